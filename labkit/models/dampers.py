"""A fluid viscous damper, alone or in series with a spring."""

import math
from dataclasses import dataclass

from labkit.logs import Floats
from labkit.models.base import Model, parameter
from labkit.models.steps import DAMPER, OWN, compilable

_FORCE, _FLOW, _VELOCITY, _TOP_SPEED, _SINCE_CORNER = range(OWN, OWN + 5)
"""The state of a damper with a spring. Its flow is the dashpot's own velocity."""
_CORNER = 0.4
"""A change of velocity in one step, over the greatest speed so far, that makes a corner."""
_SETTLING, _PARTS = 6, 8
"""A stiff spring unloads soon after a corner: how many steps from one are divided, and into how many parts."""
_STAGE = 1 - math.sqrt(0.5)
"""Of Alexander's two-stage implicit Runge-Kutta rule, which is of second order and stable at any step."""
_MAX_ITERATIONS, _CONVERGED = 60, 3e-5
"""Newton's method squares its error, so a last change of this share leaves about 1e-9."""


@dataclass(frozen=True, kw_only=True)
class Viscous(Model):
    """F = c·sign(v)·|v|^alpha; with `k`, v is what a spring in series leaves to the dashpot (Maxwell)."""

    name = "viscous"
    kinds = ("viscous",)
    law = DAMPER
    two_directions = False

    c: float = parameter("kN·(s/mm)^alpha", positive=True, strength=True)
    alpha: float = parameter("-", 0.05, 2.5, positive=True)
    k: float | None = parameter("kN/mm", positive=True, strength=True, default=None)

    @property
    def needs(self) -> tuple[str, ...]:
        """Velocity, and time if it has a spring."""
        return ("velocity", "time") if self.k else ("velocity",)

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """The spring's."""
        return self.k or 0.0

    def greatest_damping(self, load: float = 0.0) -> float:
        """Nothing behind a spring. A bare dashpot's slope has no bound unless it is linear."""
        return 0.0 if self.k else self.c if self.alpha == 1 else math.inf

    def _values(self) -> tuple[float, ...]:
        return self.c, self.alpha, self.k or 0.0


@compilable
def damper_step(p: Floats, state: Floats, du: float, v: float, dt: float) -> float:
    """With a spring, dF/dt = k·(v − flow) and F = c·sign(flow)·|flow|^alpha."""
    c, alpha, k = p[0], p[1], p[2]
    if k == 0:
        return math.copysign(c * math.pow(abs(v), alpha), v)
    state[_TOP_SPEED] = max(state[_TOP_SPEED], abs(v))
    corner = abs(v - state[_VELOCITY]) > _CORNER * state[_TOP_SPEED]
    state[_VELOCITY], state[_SINCE_CORNER] = v, 0.0 if corner else state[_SINCE_CORNER] + 1
    if dt > 0:
        # The velocity is a line that covers `du` and ends at `v`. Across a corner only `du` can be believed.
        mean = du / dt
        swing = 0.0 if state[_SINCE_CORNER] <= 1 else 2 * (v - mean)
        parts = _PARTS if state[_SINCE_CORNER] <= _SETTLING else 1
        give = _STAGE * k * dt / parts
        for part in range(parts):
            before = state[_FORCE]
            _share(state, c, alpha, give, before + give * (mean + swing * ((part + _STAGE) / parts - 0.5)))
            carried = before + (state[_FORCE] - before) * (1 - _STAGE) / _STAGE
            _share(state, c, alpha, give, carried + give * (mean + swing * ((part + 1) / parts - 0.5)))
    return float(state[_FORCE])


@compilable
def _share(state: Floats, c: float, alpha: float, give: float, total: float) -> None:
    """Solves F + give·flow = `total` for the state's force and flow.

    The unknown x is whichever makes it a·x + b·x^n with n ≥ 1. That is convex, so Newton's method cannot miss.
    """
    a, b, n = (c, give, 1 / alpha) if alpha < 1 else (give, c, alpha)
    size = abs(total)
    x = abs(state[_FORCE]) / c if alpha < 1 else abs(state[_FLOW])
    for _ in range(_MAX_ITERATIONS):
        secant = b * math.pow(x, n - 1)
        if secant * x > 2 * size:  # From far above, a steep power would come down slowly.
            x = math.pow(size / b, 1 / n)
            continue
        change = ((a + secant) * x - size) / (a + n * secant)
        x -= change
        if abs(change) <= _CONVERGED * x:
            break
    linear = math.copysign(a * x, total)
    state[_FORCE] = linear if alpha < 1 else total - linear
    state[_FLOW] = (total - state[_FORCE]) / give
