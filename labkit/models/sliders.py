"""Friction sliders, curved or flat: F = P·u/R + μ·P·Z, and no force in uplift.

FP2 follows Gandelli et al. (2019). docs/models.md gives each equation, and how far it is confirmed.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.logs import Floats
from labkit.models.base import Model, parameter
from labkit.models.history import MM_PER_M, History, Planar
from labkit.models.hysteresis import elastic_part, wen
from labkit.units import GRAVITY

_LEAST_LOAD = 1e-9
"""A share of the design load that keeps the power laws finite as the load vanishes."""


@dataclass(frozen=True, kw_only=True)
class Slider(Model):
    """A slider without a `radius` is flat."""

    kinds = ("curved-slider", "flat-slider")
    two_directions = True

    radius: float | None = parameter("mm", positive=True, default=None)
    uy: float = parameter("mm", 0.005, 50, positive=True, default=0.5)

    @abstractmethod
    def friction(self, history: History) -> Floats | float:
        """μ at each sample."""

    @property
    def period(self) -> float | None:
        """T = 2π·√(R/g) [s]."""
        return None if self.radius is None else 2 * math.pi * math.sqrt(self.radius / GRAVITY)

    def force(self, history: History) -> Planar:
        """The force [kN] at each sample."""
        u, load = history.displacement, np.maximum(history.need("load", self.name), 0)
        force: Planar = load * (u / (self.radius or math.inf) + self.friction(history) * wen(u, self.uy))
        return force


@dataclass(frozen=True, kw_only=True)
class FP1(Slider):
    """Constant friction."""

    name = "fp1"

    mu: float = parameter("-", 0, 1, positive=True, strength=True)

    def friction(self, history: History) -> float:
        """μ."""
        return self.mu


@dataclass(frozen=True, kw_only=True)
class FP2(Slider):
    """Friction that varies with load, velocity and heat. The defaults are the published values."""

    name = "fp2"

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

    def coefficients(self, load: Any) -> tuple[Any, Any, Any]:
        """μHV, μLV and μSt under `load` [kN]."""
        ratio = np.log(np.maximum(load / self.design_load, _LEAST_LOAD))
        pairs = ((self.a_hv, self.n_hv), (self.a_lv, self.n_lv), (self.a_st, self.n_st))
        fast, slow, static = (a * np.exp((n - 1) * ratio) for a, n in pairs)
        return fast, slow, static

    def heating_factor(self, heat: Any) -> Any:
        """fc at `heat` = ∫P·v² dt [kN·m²/s]."""
        return np.exp(-((heat / self.c_ref) ** self.gamma))

    def mu(self, load: Any, speed: Any, heat: Any = 0.0, returning: Any = 0.0) -> Any:
        """μ at `speed` [mm/s]. `returning` is |sign v − sign u|/2: 1 on the way to the centre, 0 away from it."""
        fast, slow, static = self.coefficients(load)
        v = speed / MM_PER_M
        mu = fast - (fast - slow) * np.exp(-self.alpha_dyn * v)
        mu = mu + (static - slow) * np.exp(-self.alpha_st * v) * returning
        return np.clip(mu * self.heating_factor(heat), 0, self.mu_max)

    def friction(self, history: History) -> Floats:
        """μ at each sample."""
        load, v, heat = (history.need(channel, self.name) for channel in ("load", "velocity", "heat"))
        mu: Floats = self.mu(load, np.abs(v), heat, np.abs(np.sign(v) - np.sign(history.displacement)) / 2)
        return mu


@dataclass(frozen=True, kw_only=True)
class PlasticSlider(Slider):
    """The slider as OpenSees has it: elastic until it slips, with friction on the force normal to the surface."""

    name = "plastic-slider"
    two_directions = False

    a_hv: float = parameter("-", positive=True, strength=True)
    a_lv: float = parameter("-", positive=True, strength=True)
    n_hv: float = parameter("-", 0, 1, default=1.0)
    n_lv: float = parameter("-", 0, 1, default=1.0)
    alpha_dyn: float = parameter("s/m", default=0.0)
    design_load: float

    @property
    def initial_stiffness(self) -> float:
        """Before it slips [kN/mm]."""
        return self.design_load * (self.a_hv / self.uy + 1 / (self.radius or math.inf))

    def friction(self, history: History) -> Floats:
        """μ at each sample."""
        ratio = np.maximum(history.need("load", self.name) / self.design_load, _LEAST_LOAD)
        fast, slow = self.a_hv * ratio ** (self.n_hv - 1), self.a_lv * ratio ** (self.n_lv - 1)
        speed = np.abs(history.need("velocity", self.name)) / MM_PER_M if self.alpha_dyn else 0
        mu: Floats = fast - (fast - slow) * np.exp(-self.alpha_dyn * speed)
        return mu

    def force(self, history: History) -> Floats:
        """The force [kN] at each sample."""
        u, load = history.displacement, np.maximum(history.need("load", self.name), 0)
        slope, stiffness = u / (self.radius or math.inf), self.design_load * self.a_hv / self.uy
        force = np.zeros(len(u))
        for _ in range(3):  # The normal force holds a small share of the force itself.
            normal = np.maximum(load + force * slope, 0)
            slip_force = normal * self.friction(History(u, history.velocity, load=normal))
            force = normal * slope + stiffness * elastic_part(u, slip_force / stiffness)
        return force
