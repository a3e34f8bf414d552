"""Terms that a hysteretic law gains only where the runs show them: a rate term, and a strain met before the test."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from operator import itemgetter

from labkit.calibration.estimation import Estimate, FitPlan, Request, estimate
from labkit.calibration.levels import largest_displacement, ratio_apart, references
from labkit.calibration.objectives import LoopFit, leaves_only_noise
from labkit.calibration.runs import Run
from labkit.calibration.solver import axes_of, solve
from labkit.errors import CalibrationError
from labkit.models.base import Model
from labkit.models.scragging import ScraggingRubber

_EARNED = 0.85
"""A term must bring the mean square misfit below this share of what it is without."""
_DECISIVE = 0.25
"""The same for a rate term that rests on the shape of the loop alone, and which must also leave only noise."""
_PACES_APART = 0.25
"""The `ratio_apart`, about 1.3, from which two cycles differ in speed or in frequency."""
_RATE_SHARE = 0.05
"""A rate term starts out as this share of the peak force."""
_PRESTRAIN_SHARES = (0.5, 1.1)
"""A prestrain starts out within the runs' largest strain, and beyond it."""
_FEW_A_CYCLE = 32
_KEPT = 0.1
"""The full fit starts where the rough one ended, but from no less than this share of each first value."""


def with_further_terms(plan: FitPlan, fit: LoopFit, request: Request, other_starts: Sequence[Model] = ()) -> Estimate:
    """Fit by `plan`, from the start that does best in a rough fit, with each further term that earns its place."""
    runs, given = fit.runs, dict(request.fixed)
    terms = {name: values for name, values in _terms(plan, runs).items() if name not in given}
    # A model that is given whole is tried as it is.
    if not (terms or other_starts) or plan.start.parameters.keys() <= given.keys():
        return estimate(plan, fit, request)
    objective = replace(fit, runs=[run.thinned(len(run.force), _FEW_A_CYCLE) for run in runs]).objective()

    def rough(start: Model) -> tuple[float, Model]:
        axes = {name: axis for name, axis in axes_of(start).items() if name not in given}
        solution = solve(objective, start.changed(given), axes, request.progress, rough=True)
        # A value sizes its axis, so one that has all but vanished would be no place to start from.
        reached = {name: max(solution.model.parameters[name], _KEPT * start.parameters[name]) for name in axes}
        return solution.cost, start.changed(reached)

    starts = [plan.start, *other_starts]
    cost, plain = min(map(rough, starts), key=itemgetter(0))
    best = plain
    for name, values in terms.items():
        if leaves_only_noise(cost, runs):
            break
        tried = [start.changed({name: value}) for start in starts for value in values]
        lower, start = min(map(rough, tried), key=itemgetter(0))
        if lower < _EARNED * cost and (
            name != "c" or _speeds_differ(runs) or (lower < _DECISIVE * cost and leaves_only_noise(lower, runs))
        ):
            cost, best, starts = lower, start, tried
    if best is not plain:
        with suppress(CalibrationError):  # The plain law may still converge.
            return estimate(replace(plan, start=best), fit, request)
    return estimate(replace(plan, start=plain), fit, request)


def _terms(plan: FitPlan, runs: Sequence[Run]) -> dict[str, list[float]]:
    """The terms that these runs could show, each with values to start from."""
    starts, cycles = {}, [loop.cycle for run in runs for loop in run.loops]
    speed = max(cycle.peak_velocity or 0 for cycle in cycles)
    if speed and all(run.history.velocity is not None for run in runs):
        starts["c"] = [_RATE_SHARE * max(run.peak_force for run in runs) / speed]
    if isinstance(plan.start, ScraggingRubber):
        largest = largest_displacement(runs) / plan.start.rubber_thickness
        starts["prestrain"] = [share * largest for share in _PRESTRAIN_SHARES]
    return starts


def _speeds_differ(runs: Sequence[Run]) -> bool:
    """Whether rate can be told from amplitude, which it cannot in a sweep at one frequency or at one speed."""
    cycles = [loop.cycle for _, loop in references(runs)]
    return any(
        min(ratio_apart(one.frequency, other.frequency), ratio_apart(one.peak_velocity, other.peak_velocity))
        > _PACES_APART
        for one, other in combinations(cycles, 2)
    )
