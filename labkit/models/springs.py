"""Elastic springs with a dashpot: SM, AM1, AM2 and AM1-2. They have no memory, so they cannot scrag.

AM1 is credited to Mazza (2018). docs/models.md gives each equation, and how far it is confirmed.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from labkit.errors import CalibrationError
from labkit.logs import Floats
from labkit.models.base import Model, parameter
from labkit.models.geometry import overlap_area, shape_factors
from labkit.models.history import History, Planar
from labkit.units import KN_PER_N

_LEAST_OVERLAP = 0.2
"""The share of the critical load that a bearing keeps, however far it is sheared."""


@dataclass(frozen=True, kw_only=True)
class SM(Model):
    """F = k·u + c·v."""

    name = "sm"
    kinds = ("elastomeric", "lead-rubber", "linear", "viscous")
    two_directions = True

    k: float = parameter("kN/mm", strength=True)
    c: float = parameter("kN·s/mm", strength=True)

    def force(self, history: History) -> Planar:
        """The force [kN] at each sample."""
        return self.k * history.displacement + (self.c * history.need("velocity", self.name) if self.c else 0)


@dataclass(frozen=True, kw_only=True)
class SofteningSpring(Model):
    """F = G(γ)·A/te·[1 − (P/P'cr)²]·u + c(γ)·v. It has either `g0`, or `k0` = g0·A/te."""

    kinds = ("elastomeric", "lead-rubber")
    two_directions = True

    g0: float | None = parameter("MPa", positive=True, strength=True, default=None)
    k0: float | None = parameter("kN/mm", positive=True, strength=True, default=None)
    cs: float = parameter("-", 0, 0.99)
    alpha: float = parameter("-", 0.01, 2000, positive=True)
    c: float = parameter("kN·s/mm", strength=True)
    rubber_thickness: float
    area: float | None = None
    diameter: float | None = None
    shim_diameter: float | None = None
    layer_thickness: float | None = None

    @abstractmethod
    def softening(self, strain: Floats) -> Floats:
        """G(γ)/g0."""

    def damping(self, strain: Floats) -> Floats:
        """The dashpot's constant [kN·s/mm] at each strain."""
        return np.full_like(strain, self.c)

    def check(self) -> None:
        """Refuse parameters that are not physical, alone or together."""
        super().check()
        if (self.g0 is None) == (self.k0 is None) or not (self.k0 or self.area):
            raise CalibrationError(f"{self.name} takes either k0, or g0 with a device sheet that has a diameter.")

    @property
    def feels_load(self) -> bool:
        """Whether the geometry that the load factor needs is known."""
        return None not in (self.area, self.diameter, self.shim_diameter, self.layer_thickness)

    def stiffness(self, distance: Floats, load: Floats | float | None = None) -> Floats:
        """Secant stiffness [kN/mm] at `distance` [mm] from rest. Without load or geometry, the load factor is 1."""
        te = self.rubber_thickness
        k0 = self.k0 or (self.g0 or 0) * KN_PER_N * (self.area or 0) / te
        unloaded = k0 * self.softening(distance / te)
        if load is None or not (self.area and self.diameter and self.shim_diameter and self.layer_thickness):
            return unloaded
        s1, s2 = shape_factors(self.shim_diameter, self.layer_thickness, te)
        critical = math.pi * unloaded * te * s1 * s2 / (2 * math.sqrt(2))
        reduced = critical * np.maximum(_LEAST_OVERLAP, overlap_area(self.diameter, distance) / self.area)
        stiffness: Floats = unloaded * (1 - (np.maximum(load, 0) / reduced) ** 2)
        return stiffness

    def vertical_stiffness(self, kv0: float, displacement: float) -> float:
        """Kv [kN/mm] at a shear `displacement` [mm], from `kv0` at rest: the two-spring law, unconfirmed."""
        if self.diameter is None:
            raise CalibrationError("The vertical stiffness needs the diameter. Add it to the device sheet.")
        return kv0 / (1 + 48 * (displacement / (math.pi * self.diameter)) ** 2)

    def force(self, history: History) -> Planar:
        """The force [kN] at each sample."""
        distance = np.abs(history.displacement)
        force: Planar = self.stiffness(distance, history.load) * history.displacement
        if self.c:
            force = force + self.damping(distance / self.rubber_thickness) * history.need("velocity", self.name)
        return force


@dataclass(frozen=True, kw_only=True)
class AM1(SofteningSpring):
    """G(γ) = g0·[1 − cs·tanh(alpha·γ)], with a constant dashpot."""

    name = "am1"

    def softening(self, strain: Floats) -> Floats:
        """G(γ)/g0."""
        return 1 - self.cs * np.tanh(self.alpha * strain)


@dataclass(frozen=True, kw_only=True)
class AM12(AM1):
    """AM1's law, started from AM2's initial modulus."""

    name = "am1-2"


@dataclass(frozen=True, kw_only=True)
class AM2(SofteningSpring):
    """G(γ) = g0·[1 − cs + cs·exp(−alpha·γ)] and c(γ) = c·[1 − c_loss + c_loss·exp(−c_rate·γ)]."""

    name = "am2"

    cs: float = parameter("-", 0, 0.99, default=0.663)
    alpha: float = parameter("-", 0.01, 2000, positive=True, default=4.64)
    c_loss: float = parameter("-", 0, 1, default=1.0)
    c_rate: float = parameter("-", 0.01, 100, positive=True, default=-math.log(0.587))

    def softening(self, strain: Floats) -> Floats:
        """G(γ)/g0."""
        return 1 + self.cs * np.expm1(-self.alpha * strain)

    def damping(self, strain: Floats) -> Floats:
        """The dashpot's constant [kN·s/mm] at each strain."""
        return self.c * (1 + self.c_loss * np.expm1(-self.c_rate * strain))
