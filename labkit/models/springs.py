"""Elastic springs with a dashpot: SM, AM1, AM2 and AM1-2. They have no memory, so they cannot scrag.

AM1 is credited to Mazza (2018). docs/models.md gives each equation, and how far it is confirmed.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.errors import CalibrationError
from labkit.logs import Floats
from labkit.models.base import Model, parameter
from labkit.models.geometry import overlap_area, shape_factors
from labkit.models.steps import LINEAR, POSITION, SOFTENING, compilable, polar, vector
from labkit.units import KN_PER_N

_LEAST_OVERLAP = 0.2
"""The share of the critical load that a bearing keeps, however far it is sheared."""


@dataclass(frozen=True, kw_only=True)
class SM(Model):
    """F = k·u + c·v."""

    name = "sm"
    kinds = ("elastomeric", "lead-rubber", "linear", "viscous")
    law = LINEAR

    k: float = parameter("kN/mm", strength=True)
    c: float = parameter("kN·s/mm", strength=True)

    @property
    def needs(self) -> tuple[str, ...]:
        """Velocity, if it has a dashpot."""
        return ("velocity",) if self.c else ()

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """The spring's."""
        return self.k

    def greatest_damping(self, load: float = 0.0) -> float:
        """The dashpot's."""
        return self.c

    def _values(self) -> tuple[float, ...]:
        return self.k, self.c


@compilable
def linear_step(p: Floats, state: Floats, v: complex) -> complex:
    """F = k·u + c·v."""
    k, c = p[0], p[1]
    force: complex = k * vector(state, POSITION) + c * v
    return force


@dataclass(frozen=True, kw_only=True)
class SofteningSpring(Model):
    """F = G(γ)·A/te·[1 − (P/P'cr)²]·u + c(γ)·v. It has either `g0`, or `k0` = g0·A/te."""

    kinds = ("elastomeric", "lead-rubber")
    law = SOFTENING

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

    @property
    def needs(self) -> tuple[str, ...]:
        """Velocity, if it has a dashpot."""
        return ("velocity",) if self.c else ()

    @property
    def limit(self) -> float | None:
        """Where its two ends no longer overlap."""
        return self.shim_diameter or self.diameter

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """At rest and unloaded."""
        return self.k0 or (self.g0 or 0) * KN_PER_N * (self.area or 0) / self.rubber_thickness

    def greatest_damping(self, load: float = 0.0) -> float:
        """At rest."""
        return self.c

    def damping(self, strain: Floats) -> Floats:
        """The dashpot's constant [kN·s/mm] at each strain."""
        return np.asarray(_dashpot(self.packed(), strain))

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
        p = self.packed()
        stiffness: Floats = _unloaded(p, distance / self.rubber_thickness)
        if load is not None and self.feels_load:
            stiffness = stiffness * _load_factor(p, stiffness, distance, load)
        return stiffness

    def vertical_stiffness(self, kv0: float, displacement: float) -> float:
        """Kv [kN/mm] at a shear `displacement` [mm], from `kv0` at rest: the two-spring law, unconfirmed."""
        if self.diameter is None:
            raise CalibrationError("The vertical stiffness needs the diameter. Add it to the device sheet.")
        return kv0 / (1 + 48 * (displacement / (math.pi * self.diameter)) ** 2)

    def _values(self) -> tuple[float, ...]:
        te, buckling = self.rubber_thickness, 0.0
        if self.feels_load and self.shim_diameter and self.layer_thickness:
            s1, s2 = shape_factors(self.shim_diameter, self.layer_thickness, te)
            buckling = math.pi * te * s1 * s2 / (2 * math.sqrt(2))
        geometry = te, buckling, self.diameter or 0.0, self.area or 0.0
        return *geometry, self.greatest_stiffness(), self.cs, self.alpha, self.c


@dataclass(frozen=True, kw_only=True)
class AM1(SofteningSpring):
    """G(γ) = g0·[1 − cs·tanh(alpha·γ)], with a constant dashpot."""

    name = "am1"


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

    def _values(self) -> tuple[float, ...]:
        return *super()._values(), self.c_loss, self.c_rate, True


@compilable
def softening_step(p: Floats, state: Floats, v: complex, load: float) -> complex:
    """F = G(γ)·A/te·[1 − (P/P'cr)²]·u + c(γ)·v."""
    te, buckling = p[0], p[1]
    u = vector(state, POSITION)
    distance = polar(u)[0]
    stiffness = _unloaded(p, distance / te)
    if buckling > 0 and load > 0:
        stiffness *= _load_factor(p, stiffness, distance, load)
    force: complex = stiffness * u + _dashpot(p, distance / te) * v
    return force


@compilable
def _unloaded(p: Floats, strain: Any) -> Any:
    """G(γ)·A/te. AM1's tanh is written with the exponential, which is quicker."""
    k0, cs, alpha, is_am2 = p[4], p[5], p[6], p[10]
    decay = np.exp(-alpha * strain)
    return k0 * (1 - cs * (1 - decay if is_am2 else 2 / (1 + decay * decay) - 1))


@compilable
def _load_factor(p: Floats, unloaded: Any, distance: Any, load: Any) -> Any:
    """1 − (P/P'cr)², where Pcr is the `unloaded` stiffness times a length that the geometry gives."""
    buckling, diameter, area = p[1], p[2], p[3]
    critical = unloaded * buckling * np.maximum(_LEAST_OVERLAP, overlap_area(diameter, distance) / area)
    return 1 - (np.maximum(load, 0.0) / critical) ** 2


@compilable
def _dashpot(p: Floats, strain: Any) -> Any:
    """c(γ)."""
    c, c_loss, c_rate = p[7], p[8], p[9]
    return c * (1 - c_loss + c_loss * np.exp(-c_rate * strain)) if c_loss else c + 0 * strain
