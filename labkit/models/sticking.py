"""Sliders that are elastic until they slip, as OpenSees has them. They stand in for FP1 and FP2, and are not fitted."""

import math
from dataclasses import dataclass

from labkit.logs import Floats
from labkit.models.base import parameter
from labkit.models.history import MM_PER_M
from labkit.models.hysteresis import slip
from labkit.models.sliders import LEAST_LOAD, Slider
from labkit.models.steps import OWN, POSITION, STICKING_PENDULUM, compilable, keep, polar, vector

_PASSES = 3
"""The normal force holds a small share of the force itself, and settles in this many passes."""


@dataclass(frozen=True, kw_only=True)
class StickingSlider(Slider):
    """F = P·u/R + f, where f has the stiffness `k_stick` until it reaches μ·P, and μ rises with speed."""

    name = "sticking-slider"
    law = STICKING_PENDULUM

    mu_fast: float = parameter("-", 0, 1, positive=True, strength=True)
    mu_slow: float = parameter("-", 0, 1, positive=True, strength=True)
    alpha_dyn: float = parameter("s/m", default=0.0)
    k_stick: float = parameter("kN/mm", positive=True)

    @property
    def needs(self) -> tuple[str, ...]:
        """The load, and velocity if friction follows it."""
        return ("load", "velocity") if self.alpha_dyn else ("load",)

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """While it sticks."""
        return self.k_stick + max(load, 0) * self.curvature

    def greatest_damping(self, load: float = 0.0) -> float:
        """The slope of friction with speed, at rest."""
        return max(load, 0) * abs(self.mu_fast - self.mu_slow) * self.alpha_dyn / MM_PER_M

    def _values(self) -> tuple[float, ...]:
        return self.curvature, self.k_stick, self.mu_fast, self.mu_slow, 1, 1, self.alpha_dyn, 1, 1


@dataclass(frozen=True, kw_only=True)
class PlasticSlider(Slider):
    """OpenSees' `singleFPBearing`: friction follows, and acts on, the force normal to the surface."""

    name = "plastic-slider"
    law = STICKING_PENDULUM

    a_hv: float = parameter("-", positive=True, strength=True)
    a_lv: float = parameter("-", positive=True, strength=True)
    n_hv: float = parameter("-", 0, 1, default=1.0)
    n_lv: float = parameter("-", 0, 1, default=1.0)
    alpha_dyn: float = parameter("s/m", default=0.0)
    design_load: float

    @property
    def needs(self) -> tuple[str, ...]:
        """The load, and velocity if friction follows it."""
        return ("load", "velocity") if self.alpha_dyn else ("load",)

    @property
    def initial_stiffness(self) -> float:
        """Before it slips [kN/mm]."""
        return self.greatest_stiffness(self.design_load)

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """While it sticks."""
        return self.design_load * self.a_hv / self.uy + max(load, 0) * self.curvature

    def greatest_damping(self, load: float = 0.0) -> float:
        """The slope of friction with speed, at rest."""
        ratio = max(load, 0) / self.design_load
        rise: float = self.a_hv * ratio**self.n_hv - self.a_lv * ratio**self.n_lv
        return self.design_load * abs(rise) * self.alpha_dyn / MM_PER_M

    def _values(self) -> tuple[float, ...]:
        friction = self.a_hv, self.a_lv, self.n_hv, self.n_lv, self.alpha_dyn
        return self.curvature, self.greatest_stiffness(), *friction, self.design_load, _PASSES


@compilable
def sticking_step(p: Floats, state: Floats, du: complex, v: complex, load: float) -> complex:
    """F = N·u/R + f, with |f| ≤ μ(N, v)·N. In one pass N is the load; more passes add the force's share, F·u/R."""
    curvature, stiffness, a_hv, a_lv, n_hv, n_lv = p[0], p[1], p[2], p[3], p[4], p[5]
    alpha_dyn, design_load, passes = p[6], p[7], int(p[8])
    slope, slowness = curvature * vector(state, POSITION), math.exp(-alpha_dyn * polar(v)[0] / MM_PER_M)
    force = stretch = 0j
    for _ in range(passes):
        normal = max(max(load, 0.0) + (force * slope.conjugate()).real, 0.0)
        ratio = max(normal / design_load, LEAST_LOAD)
        fast = a_hv if n_hv == 1 else a_hv * math.pow(ratio, n_hv - 1)
        slow = a_lv if n_lv == 1 else a_lv * math.pow(ratio, n_lv - 1)
        stretch = slip(vector(state, OWN), du, normal * (fast - (fast - slow) * slowness) / stiffness)
        force = normal * slope + stiffness * stretch
    keep(state, OWN, stretch)
    return force
