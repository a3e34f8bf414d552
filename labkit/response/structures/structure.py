"""A structure whose devices have their laws: what every analysis takes, whether a file or a program made it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from labkit.calibration.results import Validity
from labkit.devices import Device, Kind
from labkit.errors import Notice
from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.sliders import Slider
from labkit.response.motions.sites import Site
from labkit.response.motions.spectra import Spectrum
from labkit.response.structures.sheet import KG, Contact, Deck, Factors, Floor, Pier, Side
from labkit.units import GRAVITY

Bound = Literal["nominal", "lower", "upper"]

_WEIGHTLESS: tuple[Kind, ...] = ("viscous", "elasto-plastic", "linear")
"""Dampers and dissipators."""


@dataclass(frozen=True, kw_only=True)
class Placed:
    """One device at its point [mm]."""

    name: str
    model: Model
    at: tuple[float, float] = (0.0, 0.0)
    sheet: Device | None = None
    direction: float | None = None
    """In degrees from x, for a device that acts along one line."""
    pier: Pier | None = None
    load: float | None = None
    """Its static load [kN], where that is not left to the rigid floor to share out."""
    capacity: float | None = None
    """In place of the sheet's design displacement [mm]."""
    bounds: Factors | None = None
    tested: Validity | None = None

    @property
    def is_damper(self) -> bool:
        """Whether it is a fluid damper."""
        return isinstance(self.model, Viscous) or (self.sheet is not None and self.sheet.kind == "viscous")

    @property
    def is_bearing(self) -> bool:
        """Whether it carries weight."""
        return not (self.is_damper or (self.sheet is not None and self.sheet.kind in _WEIGHTLESS))

    @property
    def lifts(self) -> bool:
        """Whether it parts rather than takes tension."""
        return isinstance(self.model, Slider) or (self.sheet is not None and self.sheet.is_slider)

    @property
    def stroke(self) -> float | None:
        """The displacement that it is built for [mm], where that is known."""
        return self.capacity or (self.sheet.design.displacement if self.sheet else None)

    @property
    def line(self) -> float | None:
        """The direction [degrees] along which alone it acts; None for a device that acts in plan."""
        return self.direction if self.direction is not None else 0.0 if self.is_damper else None

    def bounded(self, bound: Bound) -> Self:
        """The device with its law at a `bound`."""
        if bound == "nominal" or self.bounds is None:
            return self
        return replace(self, model=self.model.scaled(getattr(self.bounds, bound)))


@dataclass(frozen=True)
class Neighbour:
    """Another structure on one `side`. Its own neighbour and site play no part."""

    structure: "Structure"
    side: Side
    contact: Contact

    @property
    def axis(self) -> int:
        """0 for x and 1 for y."""
        return "xy".index(self.side[1])

    @property
    def sign(self) -> int:
        """Of a displacement towards it."""
        return 1 if self.side[0] == "+" else -1


@dataclass(frozen=True, kw_only=True)
class Structure:
    """Rigid floors, from the lowest upwards, on their devices. `name` begins its errors."""

    name: str
    floors: tuple[Floor, ...]
    devices: tuple[Placed, ...] = ()
    deck: Deck | None = None
    wall: Contact | None = None
    neighbour: Neighbour | None = None
    site: Site | None = None
    warnings: tuple[Notice, ...] = ()

    @property
    def is_isolated(self) -> bool:
        """Whether it stands on bearings, rather than on a storey tied to the ground."""
        return self.floors[0].stiffness is None

    @property
    def is_bridge(self) -> bool:
        """Whether it has a deck, or is a single mass on piers."""
        return self.deck is not None or (len(self.floors) == 1 and any(each.pier for each in self.devices))

    @property
    def plan(self) -> tuple[float, float] | None:
        """Of the first floor [mm]. Without one, nothing rotates."""
        return self.floors[0].plan

    @property
    def is_one_mass(self) -> bool:
        """Whether it is a rigid mass on bearings, which says nothing of how tall it is."""
        return self.is_isolated and len(self.floors) == 1

    @property
    def twist_is_left_out(self) -> bool:
        """Whether its devices are laid out in plan, though nothing rotates."""
        return not self.plan and bool(self.points.any())

    @property
    def spectrum(self) -> Spectrum | None:
        """Its site's."""
        return self.site.spectrum if self.site else None

    @cached_property
    def masses(self) -> Floats:
        """Of each floor [kN·s²/mm]."""
        return np.array([KG * floor.mass for floor in self.floors])

    @property
    def mass(self) -> float:
        """Of all the floors [kN·s²/mm]."""
        return float(self.masses.sum())

    @property
    def weight(self) -> float:
        """Of all the floors [kN]."""
        return self.mass * GRAVITY

    @cached_property
    def plans(self) -> Floats:
        """A row for each floor: its sides along x and y [mm], or zeros."""
        return _inherited([floor.plan for floor in self.floors])

    @cached_property
    def centres(self) -> Floats:
        """A row for each floor: its centre of mass [mm]."""
        return _inherited([floor.centre for floor in self.floors])

    @property
    def centre(self) -> Floats:
        """Of the whole mass, in plan [mm]."""
        centre: Floats = self.masses @ self.centres / self.mass
        return centre

    @cached_property
    def points(self) -> Floats:
        """A row for each device: its x and y [mm]."""
        return np.array([device.at for device in self.devices], dtype=np.float64).reshape(-1, 2)

    @property
    def levels(self) -> Floats | None:
        """Each floor's height above the bearings or the ground [mm]; None unless every storey has its height."""
        heights = [floor.height or (None if floor.stiffness else 0.0) for floor in self.floors]
        return np.cumsum(np.array(heights, dtype=np.float64)) if None not in heights and any(heights) else None

    @property
    def roof(self) -> float | None:
        """The top floor's level [mm]. One mass has none, as its height is that of its centre."""
        return None if self.levels is None or self.is_one_mass else float(self.levels[-1])

    @property
    def bounds(self) -> tuple[Bound, ...]:
        """Those at which it is analysed."""
        return ("nominal", "lower", "upper") if any(device.bounds for device in self.devices) else ("nominal",)

    def bounded(self, bound: Bound) -> Self:
        """The structure with all its devices at a `bound`. A neighbour stays nominal."""
        return replace(self, devices=tuple(device.bounded(bound) for device in self.devices))

    def with_contact(self, stiffer: float | None) -> Self:
        """The structure with its contacts `stiffer` times as stiff, or with none at all for None."""

        def changed(contact: Contact) -> Contact:
            if stiffer is None or contact.stiffness is None:
                return Contact(gap=contact.gap)
            return contact.model_copy(update={"stiffness": stiffer * contact.stiffness})

        neighbour = self.neighbour and replace(self.neighbour, contact=changed(self.neighbour.contact))
        return replace(self, wall=self.wall and changed(self.wall), neighbour=neighbour)

    def first_mode(self) -> tuple[float, Floats] | None:
        """The period [s] with the base held, and each floor's displacement in that mode for a unit Sd."""
        first = int(self.is_isolated)
        springs, masses = np.array([floor.stiffness for floor in self.floors[first:]]), self.masses[first:]
        if not len(springs):
            return None
        drifts = (np.eye(len(masses)) - np.eye(len(masses), k=-1)) / np.sqrt(masses)
        squares, shapes = np.linalg.eigh(drifts.T @ (springs[:, None] * drifts))
        shape = shapes[:, 0] / np.sqrt(masses)
        return 2 * math.pi / math.sqrt(squares[0]), np.concatenate([np.zeros(first), shape * (masses @ shape)])


def _inherited(pairs: list[tuple[float, float] | None]) -> Floats:
    rows = [(0.0, 0.0)]
    for pair in pairs:
        rows.append(pair or rows[-1])
    return np.array(rows[1:])
