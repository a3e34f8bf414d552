"""From measured runs to a calibration."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from labkit.calibration.bounds import BoundOptions, bounds_of
from labkit.calibration.design import design_values
from labkit.calibration.estimation import Estimate, Request
from labkit.calibration.fit_dampers import fit_viscous
from labkit.calibration.fit_hysteretic import fit_scragging, fit_yielding
from labkit.calibration.fit_sliders import fit_fp1, fit_fp2
from labkit.calibration.fit_springs import fit_am12, fit_sm, fit_softening
from labkit.calibration.offsets import zeroed
from labkit.calibration.results import Calibration, DesignValues, Fit
from labkit.calibration.runs import Run
from labkit.calibration.scoring import POOR_FIT, fit_of, validity_of
from labkit.calibration.stand_ins import stand_ins
from labkit.devices import Device
from labkit.digits import figures
from labkit.errors import CalibrationError, Notice
from labkit.models.base import Model
from labkit.models.catalog import MODELS, find_law
from labkit.models.scragging import ScraggingRubber
from labkit.models.springs import AM1, AM2
from labkit.models.yielding import BilinearSpring, BoucWen

_FITS: dict[str, Callable[[Sequence[Run], Device, Request], Estimate]] = {
    "sm": fit_sm,
    "am1": partial(fit_softening, AM1),
    "am2": partial(fit_softening, AM2),
    "am1-2": fit_am12,
    "scragging": fit_scragging,
    "bilinear": partial(fit_yielding, BilinearSpring),
    "bouc-wen": partial(fit_yielding, BoucWen),
    "fp1": fit_fp1,
    "fp2": fit_fp2,
    "viscous": fit_viscous,
}
_HYSTERETIC = (BilinearSpring, BoucWen, ScraggingRubber)
_USUAL_MODELS = {
    "elastomeric": "am1",
    "lead-rubber": "bouc-wen",
    "elasto-plastic": "bouc-wen",
    "curved-slider": "fp2",
    "flat-slider": "fp2",
    "viscous": "viscous",
}
_SAMPLE_BUDGET, _SAMPLE_BUDGET_FOR = 16000, {"scragging": 6000}
"""About how many samples a fit sees, over all its runs."""
_LEAST_A_CYCLE = 100
"""How many samples thinning leaves of each cycle for each direction, whatever the budget."""
_REFUSED_ERROR, _REFUSED_ERROR_FOR = 0.30, {"fp2": 0.20, "am1-2": math.inf}
"""The RMS force error, over the peak force, that earns a refusal. What FP2 misses by 20% is not such a slider."""
_ACTIVE = -0.02
"""A loop's fullness below which noise does not explain its running backwards."""
_CYCLE_MISS = 0.10
"""The error in a cycle's ke or ed that earns a warning."""
_DOUBTFUL_OVERSHOOT, _CLEARLY_BETTER = 0.003, 1.2
"""Peaks that pass their samples by this share of the stroke are dropped if they make the error so many times more."""
_REACHED = 0.95
"""Runs that reach this share of the design displacement have tested it."""


def suited_models(device: Device) -> list[str]:
    """The names of the models that suit this kind of device."""
    return [name for name, law in MODELS.items() if device.kind in law.kinds]


def usual_model(device: Device) -> str:
    """The name of the model to try first on this kind of device."""
    return _USUAL_MODELS.get(device.kind) or suited_models(device)[0]


def check_request(name: str, device: Device, request: Request) -> type[Model]:
    """The law called `name`, if it suits the device and has the parameters that the user fixes."""
    law = find_law(name)
    if device.kind not in law.kinds:
        raise CalibrationError(
            f'{law.name} does not suit a device of kind "{device.kind}". Use {" or ".join(suited_models(device))}, '
            "or correct the kind in the device sheet."
        )
    specs = law.specs()
    for parameter, value in request.fixed.items():
        if parameter not in specs:
            raise CalibrationError(f'{law.name} has no parameter "{parameter}". It has {", ".join(specs)}.')
        specs[parameter].check(parameter, value)
    return law


def _fit_model(name: str, runs: Sequence[Run], device: Device, request: Request) -> tuple[Estimate, list[Run]]:
    """The fitted model, and the thinned runs that it was fitted to."""
    law = check_request(name, device, request)
    if not runs:
        raise CalibrationError("There is no log to calibrate on. Give at least one.")
    if not law.two_directions and (in_plan := [run.file for run in runs if run.history.in_plan]):
        raise CalibrationError(
            f"{in_plan[0]}: it moves in two directions, and {law.name} acts in one. Use another log."
        )
    if request.fixed.get("c") != 0 or law in _HYSTERETIC:
        _refuse_active_loops(runs)
    if law in _HYSTERETIC:
        # In a sparse triangle, the samples just after a peak are the only ones on the elastic branch.
        runs = [replace(run, trusted=run.trusted | run.cornered) for run in runs]
    samples = sum(loop.stop - loop.start for run in runs for loop in run.loops)
    stride = samples / _SAMPLE_BUDGET_FOR.get(law.name, _SAMPLE_BUDGET)
    thinned = [run.thinned(stride, _LEAST_A_CYCLE * (1 + run.history.in_plan)) for run in runs]
    return _FITS[law.name](thinned, device, request), thinned


def _fit_either_way(
    name: str, runs: Sequence[Run], device: Device, request: Request
) -> tuple[Estimate, list[Run], Sequence[Run]]:
    """As `_fit_model`, with the runs that it took.

    In a sparse log, a rig that dwells for less than a step looks as if it had gone on to a peak. Only the force tells.
    """

    def error(fitted: Estimate, among: Sequence[Run]) -> float:
        """The samples beside a corner tell most, if the law does not need their velocity."""
        beside = isinstance(fitted.model, _HYSTERETIC)
        judged = np.concatenate([(run.known | (run.cornered & beside))[run.logged] for run in runs])
        misfit = np.concatenate([(fitted.model.force(run.history) - run.force)[run.logged] for run in among])
        return float(np.linalg.norm(misfit[judged]))

    found, thinned = _fit_model(name, runs, device, request)
    if max(run.overshoot for run in runs) > _DOUBTFUL_OVERSHOOT:
        plain = [run.as_logged() for run in runs]
        with contextlib.suppress(CalibrationError):
            other = _fit_model(name, plain, device, request)
            if _CLEARLY_BETTER * error(other[0], plain) < error(found, runs):
                return *other, plain
    return found, thinned, runs


def calibrate_runs(
    name: str, runs: Sequence[Run], device: Device, request: Request, unseen: Sequence[Run] = ()
) -> Calibration:
    """Fit the model `name` to all of `runs` at once, and try it on the `unseen` ones. Bounds take their defaults."""
    found, thinned, runs = _fit_either_way(name, runs, device, request)
    model = found.model
    for run in unseen:
        _check_unseen(model, run)
    zeros = [zeroed(run, model.force(run.history), model.name) for run in (*runs, *unseen)]
    runs, unseen = [entry.run for entry in zeros[: len(runs)]], [entry.run for entry in zeros[len(runs) :]]
    fit = fit_of(found, zeros[: len(runs)], unseen, request.progress)
    if fit.rms_over_peak > _REFUSED_ERROR_FOR.get(model.name, _REFUSED_ERROR):
        raise CalibrationError(
            f"{model.name} does not describe these runs: its RMS error is {fit.rms_over_peak:.0%} of the peak force. "
            "Check the logs with labkit analyze and any fixed value, or choose another model with labkit rank."
        )
    validity = validity_of(runs)
    design = design_values(found, runs, device, validity)
    of_runs = (*_run_warnings([*runs, *unseen], model), *(notice for entry in zeros for notice in entry.warnings))
    warnings = (*of_runs, *found.warnings, *_doubts(found, fit, design, device))
    return Calibration(
        model=model.name,
        parameters=found.parameters,
        constants=model.constants,
        fit=fit,
        validity=validity,
        warnings=warnings,
        design=design,
        bounds=bounds_of(design, device, BoundOptions(), {}),
        exports=stand_ins(model, runs, thinned, device),
        device=device,
    )


def _refuse_active_loops(runs: Sequence[Run]) -> None:
    for run in runs:
        if median(loop.fullness for loop in run.loops) < _ACTIVE:
            raise CalibrationError(
                f"{run.file}: the loops give out energy, which no passive device does. "
                "Check the log with labkit analyze: one channel may lag the other."
            )


def _check_unseen(model: Model, run: Run) -> None:
    try:
        model.force(run.thinned(len(run.force), 8).history)
    except CalibrationError:
        raise CalibrationError(
            f"{run.file}: it lacks the time or the axial load that {model.name} needs. "
            "Give --map, --frequency or --axial-load."
        ) from None


def _run_warnings(runs: Sequence[Run], model: Model) -> Iterator[Notice]:
    for run in runs:
        log = run.measurement.log
        for notice in log.warnings:
            yield Notice(notice.code, notice.message if log.file in notice.message else f"{log.file}: {notice.message}")
        if "time" not in log.channels and log.frequency and {"c", "alpha_dyn"} & set(model.parameters):
            message = f"velocities rest on the stated {log.frequency:g} Hz and on evenly spaced samples."
            yield Notice("stated-frequency", f"{log.file}: {message}")
        if log.breaks and model.name in ("fp2", "scragging"):
            message = "the heat and travel of what the log does not hold are not counted. Calibrate on whole logs."
            yield Notice("history-gap", f"{log.file}: {message}")


def _doubts(found: Estimate, fit: Fit, design: DesignValues, device: Device) -> Iterator[Notice]:
    model = found.model
    if "rubber_thickness" in model.constants and not device.geometry.rubber_thickness:
        length = model.constants["rubber_thickness"]
        yield Notice("no-rubber-thickness", f"The sheet has no rubber_thickness, so γ here is u over {length:g} mm.")
    if assumed := [name for name, p in found.parameters.items() if p.status == "assumed" and name != "mu_max"]:
        yield Notice(
            "assumed-parameter", f"Not identified by these runs: {', '.join(assumed)}. Each one's note names a test."
        )
    worst = max(fit.runs, key=lambda run: run.rms_over_peak)
    if worst.rms_over_peak > POOR_FIT:
        message = f"{worst.file}: the RMS error of {model.name} is {worst.rms_over_peak:.0%} of the peak force."
        yield Notice("poor-fit", f"{message} Compare the models with labkit rank.")
    # A damper is not judged by its stiffness, which is all but nil.
    for quantity in ("ed_error",) if device.kind == "viscous" else ("ke_error", "ed_error"):
        misses = [(error, c) for c in fit.cycles if abs(error := getattr(c, quantity) or 0) > _CYCLE_MISS]
        if misses:
            error, cycle = max(misses, key=lambda miss: abs(miss[0]))
            yield Notice(
                "misses-cycles",
                f"{model.name} misses {quantity[:2]} by over {_CYCLE_MISS:.0%} in {len(misses)} of {len(fit.cycles)} "
                f"cycles; at worst by {error:+.0%}, in cycle {cycle.index} of {cycle.file}.",
            )
    if design.bilinear_match and not design.bilinear_match.within:
        message = "The loop misses the design cycle's end force, post-elastic slope or energy by over 10%"
        yield Notice("bilinear-mismatch", f"{message}, which Linee Guida §3.7.2 does not allow.")
    wanted, tested = device.design.displacement, max(level.amplitude for level in design.levels)
    if wanted and tested < _REACHED * wanted:
        yield Notice(
            "untested-design", f"The runs reach {figures(tested)} mm, short of the design {figures(wanted)} mm."
        )
