"""Devices: each gives its force [kN] along a motion `u` [mm], in steps of `dt` [s], under `load` [kN]."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtbtrs
from scipy.signal import lfilter

SCRAGGING_PATH = 3.0
"""Amplitudes of travel in which virgin stiffness falls by 1/e: rubber has all but settled by its third cycle."""


def steps(u):
    return np.diff(u, prepend=u[0])


def hysteresis(u, yield_displacement, *, smooth):
    """The state, from -1 to 1, of an elastic-plastic element, or of Dahl's if `smooth`. Exact on each stroke."""
    du = steps(u)
    moving = np.flatnonzero(du)
    turns = moving[1:][np.diff(np.sign(du[moving])) != 0]
    z = np.zeros_like(u)
    for start, stop in zip([*moving[:1], *turns], [*turns, len(u)], strict=False):
        travel = (u[start:stop] - u[start - 1]) / yield_displacement
        if smooth:
            way = np.sign(du[start])
            z[start:stop] = way + (z[start - 1] - way) * np.exp(-np.abs(travel))
        else:
            z[start:stop] = np.clip(z[start - 1] + travel, -1, 1)
    return z


def virginity(u):
    """How much of the greatest strain so far is new: 3/4 on first loading, and fading with travel."""
    reach = np.maximum(np.maximum.accumulate(np.abs(u)), 1e-9)
    wear = np.cumsum(np.abs(steps(u)) / (SCRAGGING_PATH * reach))
    return np.cumsum(steps(reach) * np.exp(wear)) * np.exp(-wear) / reach


def weakening(u, loss, path):
    """A strength that tends from 1 to 1 - `loss`, by 1/e in each `path` [mm] travelled."""
    return 1 - loss * -np.expm1(-np.cumsum(np.abs(steps(u))) / path)


@dataclass(frozen=True)
class Bilinear:
    """Steel, a lead core in rubber, or with a small `qd` a linear device. `smooth` rounds the corners."""

    k1: float
    k2: float
    qd: float
    smooth: bool = False
    heating: float = 0.0
    """The share of `qd` that is lost in the end; negative for steel that hardens."""
    heating_path: float = 2000.0

    def force(self, u, dt, load):
        z = hysteresis(u, self.qd / (self.k1 - self.k2), smooth=self.smooth)
        return self.k2 * u + self.qd * z * weakening(u, self.heating, self.heating_path)


@dataclass(frozen=True)
class Rubber:
    """A high-damping bearing: a spring that stiffens, smooth hysteresis, a branch that relaxes, and scragging."""

    k: float
    qd: float
    yield_displacement: float
    hardening: float = 0.0
    """The spring's secant is k (1 + hardening u²) [1/mm²]."""
    scragging: float = 0.0
    """Cycle 1 is stiffer than cycle 3 by about half of this."""
    relaxation: float = 0.0
    """The stiffness of the branch that relaxes, over `k`."""
    relaxation_time: float = 5.0

    def force(self, u, dt, load):
        kept = np.exp(-dt / self.relaxation_time)
        stretch = lfilter([np.sqrt(kept)], [1, -kept], steps(u))
        spring = self.k * (u * (1 + self.hardening * u**2) + self.relaxation * stretch)
        settled = spring + self.qd * hysteresis(u, self.yield_displacement, smooth=True)
        return settled * (1 + self.scragging * virginity(u))


@dataclass(frozen=True)
class Slider:
    """Curved, or flat if `radius` is infinite. `mu` is the friction when fast, cool and at `rated_load`."""

    mu: float
    radius: float = np.inf
    yield_displacement: float = 0.3
    slow: float = 1.0
    """Friction at no speed, over `mu`."""
    speed: float = 20.0
    """In which the gap between slow and fast friction closes by 1/e [mm/s]."""
    breakaway: float = 0.0
    """What sticking adds to the first friction, over `mu`. It fades in `breakaway_path` [mm] of sliding."""
    breakaway_path: float = 1.5
    rated_load: float = 1000.0
    load_exponent: float = 0.0
    heating: float = 0.0
    heating_path: float = 3000.0

    def force(self, u, dt, load):
        z = hysteresis(u, self.yield_displacement, smooth=False)
        slid = np.cumsum(np.abs(steps(u - self.yield_displacement * z)))
        share = 1 - (1 - self.slow) * np.exp(-np.abs(steps(u)) / dt / self.speed)
        share = share + self.breakaway * np.exp(-slid / self.breakaway_path)
        mu = self.mu * share * (load / self.rated_load) ** -self.load_exponent
        return load * (u / self.radius + mu * weakening(u, self.heating, self.heating_path) * z)


@dataclass(frozen=True)
class Damper:
    """A dashpot, F = c v^alpha, in series with the stiffness `k` of its oil and its mountings."""

    c: float
    alpha: float
    k: float = np.inf

    def force(self, u, dt, load):
        v = steps(u) / dt
        force = self.c * np.sign(v) * np.abs(v) ** self.alpha
        if np.isinf(self.k):
            return force
        # Backward Euler, with Newton's method on the whole history at once: a loop over steps is ten times slower.
        most, give = np.abs(force).max(), 1 / (self.k * dt)
        bands = np.full((2, len(u)), -give, order="F")
        for _ in range(200):
            fluidity = np.abs(force / self.c) ** (1 / self.alpha - 1) / self.c
            bands[0] = give + fluidity / self.alpha
            excess = give * np.diff(force, prepend=0) + fluidity * force - v
            change = dtbtrs(bands, excess, uplo="L")[0]
            force = np.clip(force - change, -most, most)
            if np.abs(change).max() <= 1e-6 * most:
                return force
        raise ArithmeticError(f"{self} did not converge")
