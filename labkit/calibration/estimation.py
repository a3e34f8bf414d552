"""Fitting what the runs identify, and holding the rest."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from labkit.calibration.intervals import Uncertainty, contradicts, resolved_widths, uncertainty_of
from labkit.calibration.objectives import LoopFit, Objective
from labkit.calibration.results import Interval, Parameter
from labkit.calibration.solver import Axis, Progress, Solution, axes_of, slopes, solve
from labkit.errors import CalibrationError, Notice
from labkit.logs import Floats
from labkit.models.base import Model

_FINEST = 0.002
"""No interval is narrower than this either way: smoothing and sampling leave errors that residuals do not show."""
_NOTHING = 1e-6
"""The mean square of a misfit of 0.1% of the peak force."""
_UNKNOWN = 3.0
"""Half an interval, on a parameter's axis, at which nothing is known of it."""


@dataclass(frozen=True)
class Fallback:
    """What a parameter is held at when the runs cannot identify it."""

    value: float
    test: str
    """The test that would identify it."""
    source: str = "the published value"


@dataclass(frozen=True)
class Request:
    """What the user asks of a fit."""

    fixed: Mapping[str, float] = field(default_factory=dict)
    published: bool = False
    """Hold every parameter that has a published value at it."""
    progress: Progress | None = None


@dataclass(frozen=True)
class FitPlan:
    """How to fit one law to these runs."""

    start: Model
    fallbacks: Mapping[str, Fallback] = field(default_factory=dict)
    """In the order in which they are given up."""
    held: tuple[str, ...] = ()
    """Those that runs of this kind cannot identify, whatever the fit says."""
    essential: Mapping[str, str] = field(default_factory=dict)
    """Those without which there is no model, each with the test that would identify it."""
    too_wide: float = 0.5
    """Half an interval, on a parameter's axis, beyond which it is not identified."""
    dearest: float = math.inf
    """The most, as a share, that holding parameters may add to the mean square misfit."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted model, and how well each of its parameters is known."""

    model: Model
    parameters: dict[str, Parameter]
    uncertainty: Uncertainty
    cost: float
    loop_fit: LoopFit | None = None
    """None for a fit to the reference cycles."""
    warnings: tuple[Notice, ...] = ()

    @property
    def free(self) -> dict[str, Axis]:
        """The axes of the fitted parameters."""
        return {name: axis for name, axis in self.uncertainty.axes.items() if self.parameters[name].status == "fitted"}

    def warned(self, code: str, message: str) -> "Estimate":
        """With one more warning."""
        return replace(self, warnings=(*self.warnings, Notice(code, message)))

    def half_widths(self, quantities: Callable[[Model], Floats]) -> Floats:
        """Half of the 95% interval of each of the `quantities` that follow from the model."""
        return self.uncertainty.half_widths(
            slopes(quantities, self.model, self.uncertainty.axes, quantities(self.model))
        )


def estimate(plan: FitPlan, fit: LoopFit | Objective, request: Request) -> Estimate:
    """Fit by `plan`. A parameter that stays loose goes to its fallback, unless the runs rule that value out."""
    objective = fit.objective() if isinstance(fit, LoopFit) else fit
    start = plan.start.changed(
        {name: value for name, value in request.fixed.items() if name not in plan.start.parameters}
    )
    axes = axes_of(start)
    published = [name for name, f in plan.fallbacks.items() if request.published and f.source == Fallback.source]
    held = [name for name in dict.fromkeys((*plan.held, *published)) if name not in request.fixed]
    start = start.changed({name: plan.fallbacks[name].value for name in held} | dict(request.fixed))
    free = {name: axis for name, axis in axes.items() if name not in held and name not in request.fixed}
    solution = solve(objective, start, free, request.progress)
    ruled_out: list[str] = []
    needed: list[str] = []
    least = solution.cost
    while objective.groupings and (name := _loosest(plan, objective, solution, axes, ruled_out + needed)):
        rest = {other: axes[other] for other in solution.free if other != name}
        trial = solve(objective, solution.model.changed({name: plan.fallbacks[name].value}), rest, request.progress)
        if contradicts(objective, trial, solution):
            ruled_out.append(name)
        elif trial.cost > (1 + plan.dearest) * (least + _NOTHING):
            needed.append(name)
        else:
            solution, least = trial, min(least, trial.cost)
    _refuse_failure(plan, objective, solution, axes)

    model = solution.model
    assumed = tuple(name for name in model.parameters if name not in solution.free and name not in request.fixed)
    uncertainty = uncertainty_of(objective, solution, axes, assumed)
    widths, specs = uncertainty.of_parameters(), model.specs()
    parameters = {}
    for name, value in model.parameters.items():
        entry = Parameter(value=value, unit=specs[name].unit, status="given")
        if name in assumed:
            fallback = plan.fallbacks[name]
            note = f"Held at {fallback.source}. To identify it: {fallback.test}."
            entry = entry.changed(status="assumed", note=note)
        elif name in solution.free:
            entry = _fitted(entry, axes[name], widths[name], plan.fallbacks.get(name), name in ruled_out, plan.too_wide)
        parameters[name] = entry
    return Estimate(model, parameters, uncertainty, solution.cost, fit if isinstance(fit, LoopFit) else None)


def _loosest(plan: FitPlan, objective: Objective, solution: Solution, axes: Mapping[str, Axis], kept: list[str]) -> str:
    """The first parameter to give up, or an empty name."""
    widths = resolved_widths(objective, solution, axes)
    return next((name for name in plan.fallbacks if name not in kept and widths.get(name, 0) > plan.too_wide), "")


def _refuse_failure(plan: FitPlan, objective: Objective, solution: Solution, axes: Mapping[str, Axis]) -> None:
    name = solution.model.name
    if not (solution.converged and np.isfinite(solution.residuals).all()):
        raise CalibrationError(
            f"The fit of {name} did not converge. Check the logs with labkit analyze, fix a parameter with "
            "--fix NAME=VALUE, or choose another model with labkit rank."
        )
    widths = resolved_widths(objective, solution, axes)
    for parameter, test in plan.essential.items():
        if widths.get(parameter, 0) > _UNKNOWN:
            raise CalibrationError(
                f"These runs cannot identify {parameter} of {name}, and it has no published value. "
                f"Add {test}, or give it with --fix {parameter}=VALUE."
            )
    solution.model.check()


def _fitted(
    entry: Parameter, axis: Axis, width: float, fallback: Fallback | None, ruled_out: bool, too_wide: float
) -> Parameter:
    x, width = axis.inward(entry.value), max(width, _FINEST)
    low, high = min(axis.outward(x - width), entry.value), max(axis.outward(x + width), entry.value)
    note = None
    if width > too_wide:
        note = "Only loosely fixed by these runs." + (f" To narrow it: {fallback.test}." if fallback else "")
    if ruled_out and fallback and width > _UNKNOWN:
        low, high = (
            (max(low, fallback.value), high) if fallback.value < entry.value else (low, min(high, fallback.value))
        )
        note = f"The runs rule out {fallback.source}, {fallback.value:g}, but fix only a limit."
    interval: Interval = (low, high)
    return entry.changed(status="fitted", interval=interval, note=note)
