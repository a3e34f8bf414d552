"""Bounded least squares on a model's parameters. It draws no random number, so a fit repeats exactly."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from labkit.calibration.objectives import Objective
from labkit.logs import Floats
from labkit.models.base import Model

Progress = Callable[[str], None]
"""Receives a line of text about each step of a long fit."""

_STEP = 1e-5
_REACH = 1e5
"""An unbounded parameter stays within this factor of its starting value."""
MAX_STEPS = 150
_ROUGH = 0.02
"""A rough fit stops once a step gains less than this share."""


@dataclass(frozen=True)
class Axis:
    """The scale on which a parameter is fitted: its logarithm, or its ratio to a typical size."""

    low: float
    high: float
    size: float | None

    def inward(self, value: float) -> float:
        """The coordinate of a value."""
        value = min(max(value, self.low), self.high)
        return math.log(value) if self.size is None else value / self.size

    def outward(self, x: float) -> float:
        """The value at a coordinate, within the limits."""
        x = min(max(x, self.inward(self.low)), self.inward(self.high))
        return min(max(math.exp(x) if self.size is None else x * self.size, self.low), self.high)


def axes_of(start: Model) -> dict[str, Axis]:
    """An axis for each parameter, sized by its starting value."""
    axes, specs = {}, start.specs()
    for name, value in start.parameters.items():
        spec = specs[name]
        bounded = spec.high < math.inf
        high = spec.high if bounded else (value or 1) * _REACH
        if spec.positive:
            axes[name] = Axis(spec.low or value / _REACH, high, None)
        else:
            axes[name] = Axis(spec.low, high, 1.0 if bounded else value or 1)
    return axes


@dataclass(frozen=True, eq=False)
class Solution:
    """The best model found, with its residuals and their slopes along the axes of the `free` parameters."""

    model: Model
    free: tuple[str, ...]
    residuals: Floats
    jacobian: Floats
    converged: bool

    @property
    def cost(self) -> float:
        """The mean square residual."""
        return float(np.mean(self.residuals**2))


def slopes(function: Callable[[Model], Floats], model: Model, axes: Mapping[str, Axis], at: Floats) -> Floats:
    """A column for each of `axes`: the slope of `function`, whose value for `model` is `at`."""
    columns = np.empty((len(axes), len(at)))
    for column, (name, axis) in zip(columns, axes.items(), strict=True):
        x = axis.inward(getattr(model, name))
        step = _STEP if x + _STEP < axis.inward(axis.high) else -_STEP
        column[:] = (function(model.changed({name: axis.outward(x + step)})) - at) / step
    return columns.T


def solve(
    objective: Objective,
    start: Model,
    axes: Mapping[str, Axis],
    progress: Progress | None = None,
    *,
    rough: bool = False,
) -> Solution:
    """Fit the parameters named in `axes`, from `start`. A `rough` fit only shows about how low the misfit can go."""
    if not axes:
        residuals = objective.residuals(start)
        return Solution(start, (), residuals, np.zeros((len(residuals), 0)), converged=True)
    # The first trust region is as wide as the starting point is far from zero. Put it at 1: about a factor e.
    y0 = np.full(len(axes), 1 / math.sqrt(len(axes)))
    shift = np.array([axis.inward(getattr(start, name)) for name, axis in axes.items()]) - y0
    low, high = np.array([(axis.inward(axis.low), axis.inward(axis.high)) for axis in axes.values()]).T - shift
    last: dict[bytes, Floats] = {}

    def model_at(y: Floats) -> Model:
        return start.changed({name: axes[name].outward(x) for name, x in zip(axes, (y + shift).tolist(), strict=True)})

    def residuals_at(y: Floats) -> Floats:
        if (key := y.tobytes()) not in last:
            last.clear()
            last[key] = objective.residuals(model_at(y))
        return last[key]

    def jacobian_at(y: Floats) -> Floats:
        at = residuals_at(y)
        if progress:
            progress(f"{start.name}: fitting {len(axes)} parameters, misfit {100 * np.sqrt(np.mean(at**2)):.3f}%")
        return slopes(objective.residuals, model_at(y), axes, at)

    found = least_squares(
        residuals_at,
        np.clip(y0, low, high),
        jacobian_at,
        (low, high),
        ftol=_ROUGH if rough else 1e-6,
        xtol=1e-6,
        gtol=1e-10,
        max_nfev=MAX_STEPS,
    )
    return Solution(model_at(found.x), tuple(axes), found.fun, np.asarray(found.jac), found.status > 0)
