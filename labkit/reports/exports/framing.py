"""A structure as OpenSees nodes and elements, on the assumptions of labkit's own time histories."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from labkit.models.base import Model
from labkit.reports.exports.elements import Mounting
from labkit.reports.exports.scripts import Code, Command
from labkit.reports.exports.systems import UnitSystem
from labkit.response.histories.contact import hertzdamp_factor, kelvin_voigt_dashpot
from labkit.response.motions.earthquakes import direction
from labkit.response.structures.sheet import KG, Contact
from labkit.response.structures.standing import static_loads, support_shapes
from labkit.response.structures.structure import Placed, Structure

_SETTLEMENT = 0.01
"""How far the weight compresses the bearings [mm], which makes them all but rigid."""
_STIFF = 1e4
"""A storey's axial stiffness over its lateral one. It resists bending as that spring would at `_ARM` [mm]."""
_ARM = 1e4
_LINK_LENGTH = 1000.0
"""Of a device that acts along a line [mm]."""
_LEAST_REACH = 200.0
"""The least amplitude that a device's tables are laid out for [mm]."""
_HELD = (1, 1, 1, 1, 1, 1)


class Framing:
    """The `commands` that build `structure`, whose devices have their stand-in laws. Floor n's centre is node n.

    `function_for` gives the name of the script's function that adds a device.
    """

    def __init__(self, structure: Structure, units: UnitSystem, function_for: Callable[[Model, Mounting], str]) -> None:
        self.structure, self.units = structure, units
        self.commands: list[Command] = [("wipe",), ("model", "basic", "-ndm", 3, "-ndf", 6)]
        self.gauges: list[tuple[int, int]] = []
        """The foot and top of each bearing, or else of the lowest storey."""
        self.shears: list[int] = []
        """The elements whose forces add up to the base shear."""
        self.weights: list[tuple[int, float]] = []
        """Each bearing's top, with its static load."""
        self._tags = itertools.count(len(structure.floors) + 1)
        self._levels = np.zeros(len(structure.floors)) if structure.levels is None else structure.levels
        self._floors()
        loads = static_loads(structure)
        for device, load, vertical in zip(structure.devices, loads.tolist(), self._verticals(), strict=True):
            mounting = Mounting(device.line is not None, vertical, max(device.stroke or 0, _LEAST_REACH), load)
            self._device(device, load, function_for(device.model, mounting))
        if structure.wall and structure.wall.law:
            self._wall(structure.wall)

    def _node(self, at: Sequence[float], level: float, *, on: int | None = None, fixed: Sequence[int] = ()) -> int:
        tag = next(self._tags)
        self.commands.append(("node", tag, *(self.units.convert(x, "mm") for x in (*at, level))))
        self.commands.append(("fix", tag, *fixed) if on is None else ("rigidLink", "beam", on, tag))
        return tag

    def _elastic(self, stiffness: float, damping: float = 0.0, unit: str = "kN/mm") -> int:
        tag = next(self._tags)
        values = (self.units.convert(x, unit) for x in (stiffness, damping))
        self.commands.append(("uniaxialMaterial", "Elastic", tag, *values))
        return tag

    def _link(self, foot: int, top: int, materials: dict[int, int]) -> int:
        """With a material for each direction: 1, 2 and 3 are along Z, X and Y, and 4 to 6 about them."""
        tag = next(self._tags)
        words: Command = ("-mat", *materials.values(), "-dir", *materials, "-orient", 0, 0, 1, 1, 0, 0)
        self.commands.append(("element", "twoNodeLink", tag, foot, top, *words))
        return tag

    def _floors(self) -> None:
        structure, convert = self.structure, self.units.convert
        for index, floor in enumerate(structure.floors):
            node, level, mass = index + 1, float(self._levels[index]), float(structure.masses[index])
            gyration = float((structure.plans[index] ** 2).sum()) / 12
            moving, turning = convert(mass, "kN/mm"), convert(mass * gyration, "kN·mm")
            self.commands.append(("node", node, *(convert(x, "mm") for x in (*structure.centres[index], level))))
            self.commands.append(("mass", node, moving, moving, 0.0, 0.0, 0.0, turning))
            rocking = self._rocking_held() if floor.stiffness is None else (0, 0)
            if held := [axis for axis, holds in zip((5, 6, 4), (*rocking, not structure.plan), strict=True) if holds]:
                # The Transformation handler gives wrong results if a node that others follow is fixed in part.
                spring = self._elastic(_STIFF * structure.weight * _ARM, unit="kN·mm")
                ground = self._node(structure.centres[index].tolist(), level, fixed=_HELD)
                self._link(ground, node, dict.fromkeys(held, spring))
            if floor.stiffness is not None:
                self._storey(index, floor.stiffness, floor.damping, gyration)

    def _storey(self, index: int, k: float, c: float, gyration: float) -> None:
        origin = (0.0, 0.0)
        foot = self._node(origin, self._levels[index - 1], on=index) if index else self._node(origin, 0, fixed=_HELD)
        top = self._node(origin, self._levels[index], on=index + 1)
        shear, bending = self._elastic(k, c), self._elastic(_STIFF * k * _ARM**2, unit="kN·mm")
        twist = self._elastic(k * (gyration or 1), c * gyration, "kN·mm")
        link = self._link(
            foot, top, dict(enumerate((self._elastic(_STIFF * k), shear, shear, twist, bending, bending), 1))
        )
        if not index:
            self.gauges.append((foot, top))
            self.shears.append(link)

    def _rocking_held(self) -> tuple[int, int]:
        """About X and Y. The floor is held where its bearings, all on one line, would let it turn."""
        points = self.structure.points[[device.is_bearing for device in self.structure.devices]]
        spanned = int(support_shapes(points)[0][:, 1:].any(axis=0).sum())
        level_x, level_y = (np.ptp(points, axis=0) == 0).tolist()
        return (0, 0) if spanned == 2 else (int(level_y), int(level_x)) if level_x or level_y else (1, 1)

    def _verticals(self) -> list[float | None]:
        """Alike, so that loads vary linearly across the plan; where they do not, in proportion to each load."""
        devices, loads = self.structure.devices, static_loads(self.structure)
        bearings = np.array([device.is_bearing for device in devices], dtype=bool)
        if bearings.any() and all(device.load is None for device in devices) and self._rocking_held() != (1, 1):
            loads[bearings] = loads[bearings].mean()
        return [load / _SETTLEMENT or None for load in loads.tolist()]

    def _device(self, device: Placed, load: float, function: str) -> None:
        top, at = self._node(device.at, 0, on=1), np.array(device.at)
        if device.line is not None:
            at -= _LINK_LENGTH * np.array(direction(device.line))
        foot = self._node(at.tolist(), 0, fixed=(0, 0, 1, 1, 1, 1) if device.pier else _HELD)
        if pier := device.pier:
            mass, spring = self.units.convert(KG * pier.mass, "kN/mm"), self._elastic(pier.stiffness, pier.damping)
            self.commands.append(("mass", foot, mass, mass, 0.0, 0.0, 0.0, 0.0))
            self._link(self._node(at.tolist(), 0, fixed=_HELD), foot, {2: spring, 3: spring})
        element, *_ = itertools.islice(self._tags, 3)
        self.commands.append((Code(function, function), element, foot, top, element))
        self.shears.append(element)
        if device.is_bearing:
            self.gauges.append((foot, top))
            self.weights.append((top, self.units.convert(load, "kN")))

    def _wall(self, wall: Contact) -> None:
        """Each side meets the floor at its two corners, with half of its stiffness at each."""
        convert, level = self.units.convert, self._levels[0]
        k, gap, e = (wall.stiffness or 0) / 2, -convert(wall.gap or 0, "mm"), wall.restitution or 1
        tag, stiffness = next(self._tags), convert(k, "kN/mm")
        material: Command = ("ElasticPPGap", tag, stiffness, -1e30, gap)
        if wall.law == "kelvin-voigt":
            dashpot = kelvin_voigt_dashpot(k, float(self.structure.masses[0]) / 2, e)
            material = ("ViscoelasticGap", tag, stiffness, convert(dashpot, "kN·s/mm"), gap)
        if wall.law == "hertzdamp":
            material = ("Hertzdamp", tag, stiffness * self.units.millimetres**0.5, hertzdamp_factor(e), gap)
        self.commands.append(("uniaxialMaterial", *material))
        for signs in itertools.product((1, -1), repeat=2):
            at = (signs * self.structure.plans[0] / 2).tolist()
            corner, ground = self._node(at, level, on=1), self._node(at, level, fixed=_HELD)
            for axis, sign in enumerate(signs):
                foot, top = (corner, ground)[::sign]
                self._link(foot, top, {2 + axis: tag})
