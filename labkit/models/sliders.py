"""Friction sliders, curved or flat: F = P·u/R + μ·P·Z, and no force in uplift.

FP2 follows Gandelli et al. (2019). docs/models.md gives each equation, and how far it is confirmed.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.logs import Floats
from labkit.models.base import Model, parameter
from labkit.models.history import MM_PER_M, History
from labkit.models.hysteresis import wen
from labkit.models.steps import HEATED_PENDULUM, OWN, PENDULUM, POSITION, compilable, keep, polar, vector
from labkit.units import GRAVITY

LEAST_LOAD = 1e-9
"""A share of the design load that keeps the power laws finite as the load vanishes."""
_Z, HEAT, _POWER, _LOAD, _FAST, _SLOW, _STATIC = OWN, *range(OWN + 2, OWN + 8)
"""The state: Wen's Z, ∫P·v² dt and its last integrand, and the three coefficients with the load that they are for."""


@dataclass(frozen=True, kw_only=True)
class Slider(Model):
    """A slider without a `radius` is flat."""

    kinds = ("curved-slider", "flat-slider")

    radius: float | None = parameter("mm", positive=True, default=None)
    uy: float = parameter("mm", 0.005, 50, positive=True, default=0.5)

    @property
    def needs(self) -> tuple[str, ...]:
        """The load."""
        return ("load",)

    @property
    def curvature(self) -> float:
        """1/R [1/mm]."""
        return 1 / (self.radius or math.inf)

    @property
    def limit(self) -> float | None:
        """Where its surface would stand upright."""
        return self.radius

    @property
    def period(self) -> float | None:
        """T = 2π·√(R/g) [s]."""
        return None if self.radius is None else 2 * math.pi * math.sqrt(self.radius / GRAVITY)


@dataclass(frozen=True, kw_only=True)
class FP1(Slider):
    """Constant friction."""

    name = "fp1"
    law = PENDULUM

    mu: float = parameter("-", 0, 1, positive=True, strength=True)

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """At a reversal."""
        return max(load, 0) * (self.curvature + self.mu / self.uy)

    def _values(self) -> tuple[float, ...]:
        return self.curvature, self.uy, self.mu


@compilable
def fp1_step(p: Floats, state: Floats, du: complex, load: float) -> complex:
    """Constant friction."""
    return _pendulum(p, state, du, load, p[2])


@compilable
def _pendulum(p: Floats, state: Floats, du: complex, load: float, mu: float) -> complex:
    """F = P·(u/R + μ·Z)."""
    curvature, uy = p[0], p[1]
    z = keep(state, _Z, wen(vector(state, _Z), du * (1 / uy), 2.0))
    force: complex = max(load, 0.0) * (curvature * vector(state, POSITION) + mu * z)
    return force


@dataclass(frozen=True, kw_only=True)
class FP2(Slider):
    """Friction that varies with load, velocity and heat. The defaults are the published values."""

    name = "fp2"
    law = HEATED_PENDULUM

    a_hv: float = parameter("-", 0, 1, positive=True, strength=True, default=0.045)
    a_lv: float = parameter("-", 0, 1, positive=True, strength=True, default=0.0225)
    a_st: float = parameter("-", 0, 1, positive=True, strength=True, default=0.090)
    n_hv: float = parameter("-", 0, 1.5, default=0.46)
    n_lv: float = parameter("-", 0, 1.5, default=0.37)
    n_st: float = parameter("-", 0, 1.5, default=0.60)
    alpha_dyn: float = parameter("s/m", 0.5, 2000, positive=True, default=35.0)
    alpha_st: float = parameter("s/m", 50, 20000, positive=True, default=350.0)
    c_ref: float = parameter("kN·m²/s", 1e-3, 1e12, positive=True, default=4.078e4)
    gamma: float = parameter("-", 0.1, 3, positive=True, default=0.60)
    mu_max: float = parameter("-", 0, 10, positive=True, strength=True, default=0.17047)
    design_load: float
    """N_Sd [kN]."""

    @property
    def needs(self) -> tuple[str, ...]:
        """Load, velocity, and the time over which heat builds up."""
        return "load", "velocity", "heat"

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """At a reversal, with the greatest friction at any speed."""
        fast, slow, static = self.coefficients(load)
        mu = min(max(fast, slow) + max(static - slow, 0), self.mu_max)
        return max(load, 0) * (self.curvature + float(mu) / self.uy)

    def greatest_damping(self, load: float = 0.0) -> float:
        """The rise of friction with speed, at rest."""
        fast, slow, static = self.coefficients(load)
        rise = max(fast - slow, 0) * self.alpha_dyn + max(slow - static, 0) * self.alpha_st
        return max(load, 0) * float(rise) / MM_PER_M

    def coefficients(self, load: Any) -> tuple[Any, Any, Any]:
        """μHV, μLV and μSt under `load` [kN]."""
        return _coefficients(self.packed(), load)

    def heating_factor(self, heat: Any) -> Any:
        """fc at `heat` = ∫P·v² dt [kN·m²/s]."""
        return _heating_factor(self.packed(), heat)

    def mu(self, load: Any, speed: Any, heat: Any = 0.0, returning: Any = 0.0) -> Any:
        """μ at `speed` [mm/s]. `returning` is |sign v − sign u|/2: 1 on the way to the centre, 0 away from it."""
        return _friction(self.packed(), *self.coefficients(load), speed / MM_PER_M, heat, returning)

    def friction(self, history: History) -> Floats:
        """μ at each sample."""
        load, v, heat = (history.need(channel, self.name) for channel in ("load", "velocity", "heat"))
        mu: Floats = self.mu(load, np.abs(v), heat, np.abs(np.sign(v) - np.sign(history.displacement)) / 2)
        return mu

    def _values(self) -> tuple[float, ...]:
        by_load = self.design_load, self.a_hv, self.a_lv, self.a_st, self.n_hv, self.n_lv, self.n_st
        return self.curvature, self.uy, *by_load, self.alpha_dyn, self.alpha_st, self.c_ref, self.gamma, self.mu_max


@compilable
def fp2_step(p: Floats, state: Floats, du: complex, v: complex, dt: float, load: float) -> complex:
    """Friction at this load, speed and heat."""
    speed, heading = polar(v)
    speed /= MM_PER_M
    power = max(load, 0.0) * speed * speed
    state[HEAT] += dt * (state[_POWER] + power) / 2
    state[_POWER] = power
    if load != state[_LOAD]:
        state[_LOAD] = load
        state[_FAST], state[_SLOW], state[_STATIC] = _coefficients(p, load)
    returning = polar(heading - polar(vector(state, POSITION))[1])[0] / 2
    mu = _friction(p, state[_FAST], state[_SLOW], state[_STATIC], speed, state[HEAT], returning)
    return _pendulum(p, state, du, load, mu)


@compilable
def _coefficients(p: Floats, load: Any) -> tuple[Any, Any, Any]:
    """μ = a·(P/N_Sd)^(n − 1), for fast, slow and static friction."""
    design_load, a_hv, a_lv, a_st, n_hv, n_lv, n_st = p[2], p[3], p[4], p[5], p[6], p[7], p[8]
    log = np.log(np.maximum(load / design_load, LEAST_LOAD))
    return a_hv * np.exp((n_hv - 1) * log), a_lv * np.exp((n_lv - 1) * log), a_st * np.exp((n_st - 1) * log)


@compilable
def _heating_factor(p: Floats, heat: Any) -> Any:
    c_ref, gamma = p[11], p[12]
    return np.exp(-((heat / c_ref) ** gamma))


@compilable
def _friction(p: Floats, fast: Any, slow: Any, static: Any, speed: Any, heat: Any, returning: Any) -> Any:
    """μ at `speed` [m/s]."""
    alpha_dyn, alpha_st, mu_max = p[9], p[10], p[13]
    mu = fast - (fast - slow) * np.exp(-alpha_dyn * speed) + (static - slow) * np.exp(-alpha_st * speed) * returning
    return np.minimum(np.maximum(mu * _heating_factor(p, heat), 0.0), mu_max)
