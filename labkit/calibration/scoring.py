"""A model's errors against the measured runs, and the range that the runs cover."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from labkit.calibration.estimation import Estimate
from labkit.calibration.offsets import Zeroed
from labkit.calibration.results import CycleError, Errors, Fit, Interval, RunError, Validity
from labkit.calibration.runs import Run
from labkit.calibration.solver import Progress, solve
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.history import MM2_PER_M2, Planar

POOR_FIT = 0.05
"""A run's RMS force error, over its peak force, that earns a warning."""

Places = Collection[tuple[int, int]]
"""Cycles, each as the position of its run and its position within that run."""


def rms_over_peak(runs: Sequence[Run], errors: Sequence[Planar]) -> float:
    """The RMS of force `errors`, an array a run, over the peak force."""
    within = np.concatenate([error[run.known] for run, error in zip(runs, errors, strict=True)])
    return float(np.sqrt(np.mean(np.abs(within) ** 2))) / max(run.peak_force for run in runs)


def score(model: Model, runs: Sequence[Run], only: Places | None = None) -> Errors:
    """The errors of the model's force on all of `runs`, or `only` on some of their cycles."""
    cycles, misfits, forces = [], [], forces_of(model, runs)
    bare_dashpot = isinstance(model, Viscous) and model.k is None
    for number, (run, force) in enumerate(zip(runs, forces, strict=True)):
        loops = [loop for i, loop in enumerate(run.loops) if only is None or (number, i) in only]
        misfits.append((force - run.force)[run.known if only is None else run.known & run.samples_of(loops)])
        for loop, (ke, ed) in zip(run.loops, run.cycle_errors(force), strict=True):
            if loop in loops:
                place = {name: getattr(loop.cycle, name) for name in ("index", "level", "number")}
                cycles.append(CycleError(file=run.file, ke_error=None if bare_dashpot else ke, ed_error=ed, **place))
    rms = float(np.sqrt(np.mean(np.abs(np.concatenate(misfits)) ** 2))) / max(run.peak_force for run in runs)
    return Errors(rms_over_peak=rms, cycles=tuple(cycles))


def forces_of(model: Model, runs: Sequence[Run]) -> list[Planar]:
    """The model's force along each run."""
    return [model.force(run.history) for run in runs]


def fit_of(found: Estimate, fitted: Sequence[Zeroed], unseen: Sequence[Run], progress: Progress | None) -> Fit:
    """The errors on the `fitted` runs, on cycles left out of a second fit, and on the `unseen` runs."""
    runs = [entry.run for entry in fitted]
    forces = forces_of(found.model, runs)
    each = [
        RunError(
            file=run.file,
            sha256=run.measurement.log.sha256,
            rms_over_peak=rms_over_peak([run], [force - run.force]),
            force_offset=entry.offset,
        )
        for entry, run, force in zip(fitted, runs, forces, strict=True)
    ]
    return Fit(
        **dict(score(found.model, runs)),
        method="loops" if found.loop_fit else "reference-cycles",
        runs=tuple(each),
        left_out_cycles=_left_out(found, runs, progress),
        left_out_runs=score(found.model, unseen) if unseen else None,
        same_specimen=any(run.history.earlier.size > 0 for run in runs),
    )


def _left_out(found: Estimate, runs: Sequence[Run], progress: Progress | None) -> Errors | None:
    """Every third cycle, against a fit without them; or, after a fit to the reference cycles, all the others."""
    places = [(number, i) for number, run in enumerate(runs) for i in range(len(run.loops))]
    if found.loop_fit is None:
        others = {(number, i) for number, i in places if not runs[number].loops[i].reference}
        return score(found.model, runs, others) if others else None
    if len(places) < 3:
        return None
    # The pattern slips at each run, lest runs of three cycles all lose the same one.
    unseen = {(number, i) for number, i in places if (number + i) % 3 == 1} or {places[1]}
    refit = solve(found.loop_fit.objective(unseen), found.model, found.free, progress)
    return score(refit.model, runs, unseen)


def validity_of(runs: Sequence[Run]) -> Validity:
    """The range of the complete cycles."""
    cycles = [loop.cycle for run in runs for loop in run.loops]

    def extent(*names: str) -> Interval | None:
        return _extent(getattr(cycle, name) for cycle in cycles for name in names)

    heats = [float(run.history.heat[-1]) for run in runs if run.history.heat is not None]
    return Validity(
        amplitude=extent("amplitude", "amplitude_resultant") or (0, 0),
        shear_strain=extent("shear_strain"),
        peak_velocity=extent("peak_velocity"),
        frequency=extent("frequency"),
        axial_load=extent("axial_load_min", "axial_load_max"),
        temperature=extent("temperature"),
        heat=(0, max(heats) * MM2_PER_M2) if heats else None,
    )


def _extent(values: Iterable[float | None]) -> Interval | None:
    known = [value for value in values if value is not None]
    return (min(known), max(known)) if known else None
