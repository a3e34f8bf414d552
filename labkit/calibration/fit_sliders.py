"""Fitting FP1 and FP2."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from labkit.calibration.estimation import Estimate, Fallback, FitPlan, Request, estimate
from labkit.calibration.levels import distinct, one_speed
from labkit.calibration.objectives import LoopFit
from labkit.calibration.results import Parameter
from labkit.calibration.runs import Run
from labkit.calibration.scoring import POOR_FIT, rms_over_peak
from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.models.sliders import FP1, FP2, Slider

_LOADS = "runs under at least two loads, 25% or more apart, such as 0.5, 1 and 2 times the design load"
_SLOW = "a run slower than 10 mm/s"
_TESTS = {
    "alpha_st": "runs at several speeds below 10 mm/s",
    "n_st": "runs slower than 10 mm/s, under at least two loads",
    "a_st": _SLOW,
    "gamma": "ten or more cycles at the design velocity, under the greatest load",
    "c_ref": "ten or more cycles at the design velocity, under the greatest load",
    "alpha_dyn": "runs at three or more speeds, from about 5 mm/s to the design velocity",
    "n_lv": f"slow {_LOADS}",
    "n_hv": f"fast {_LOADS}",
    "a_lv": _SLOW,
    "a_hv": "a run faster than 100 mm/s",
}
_STATIC = ("alpha_st", "n_st", "a_st")
_STATIC_SPEED = 10.0
"""The static term shows only below this speed [mm/s]."""
_TURNED = 0.2
"""How far apart the unit vectors of velocity and displacement are when the static term has a tenth of its weight."""
_LOAD_RATIO = 1.25
"""Loads must be this far apart to identify an exponent."""
_CAPPED_COST = 1.02
"""The published cap on μ stands if it raises the mean square misfit by less than this factor."""
_RADIUS_MISMATCH = 0.05
_TYPICAL_RADIUS = 3000.0
"""Where a fit starts [mm], if neither the loops nor the sheet give a radius."""


def fit_fp1(runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """Constant friction, the radius and the yield displacement."""
    start = FP1(mu=median(_frictions(FP1.name, runs)[0]), radius=_radius(runs, device))
    plan = FitPlan(start, _shared_fallbacks(device), essential={"mu": "a run in which the device slides"})
    return _against_sheet(estimate(plan, LoopFit(runs, robust=True), request), device)


def fit_fp2(runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """The friction law, as far as the runs' loads, speeds and heat reach."""
    if untimed := [run.file for run in runs if run.history.time is None]:
        raise CalibrationError(
            f"{untimed[0]}: fp2 needs time, since friction depends on velocity. Give --map time=COLUMN:UNIT or "
            "--frequency HZ, or calibrate fp1."
        )
    start = _start(runs, device)
    speeds = [loop.cycle.peak_velocity or 0 for run in runs for loop in run.loops if loop.reference]
    held: list[str] = []
    if distinct(_loads(runs), _LOAD_RATIO) < 2:
        held += ["n_hv", "n_lv", "n_st"]
    if one_speed(runs):
        held += ["alpha_dyn"]
    if max(speeds) < _STATIC_SPEED:
        held += ["a_hv", "n_hv", "alpha_dyn"]
    # Slow runs say most about the slow friction, so it is then the last to be given up.
    order = sorted(_TESTS, key=lambda name: name.endswith("_lv") and max(speeds) < 3 * _STATIC_SPEED)
    fallbacks = {name: Fallback(getattr(FP2, name), _TESTS[name]) for name in order} | _shared_fallbacks(device)
    plan = FitPlan(start, fallbacks, tuple(held))
    if min(speeds) > 2.5 * _STATIC_SPEED:
        found = _fit_fast_runs(plan, runs, request)
    else:
        found = _capped(plan, LoopFit(runs, robust=True), request)
    _refuse_dashpot(found, runs, max(speeds))
    return _against_sheet(found, device)


def _fit_fast_runs(plan: FitPlan, runs: Sequence[Run], request: Request) -> Estimate:
    """The static term is assumed, unless the reversals show that its published value spoils the model."""

    def worst_error(found: Estimate) -> float:
        return max(rms_over_peak([run], [found.model.force(run.history) - run.force]) for run in runs)

    sliding = LoopFit([_without_static(run) for run in runs], robust=True)
    assumed = _capped(replace(plan, held=plan.held + _STATIC), sliding, request)
    if (error := worst_error(assumed)) <= POOR_FIT:
        return assumed
    try:
        fitted = _capped(plan, LoopFit(runs, robust=True), request)
    except CalibrationError:
        return assumed
    return fitted if worst_error(fitted) < error / 2 else assumed


def _refuse_dashpot(found: Estimate, runs: Sequence[Run], speed: float) -> None:
    """With no slow friction and a low rate, FP2 is a spring and a dashpot, and would fit rubber's loops well."""
    model = found.model
    assert isinstance(model, FP2)
    if model.mu(model.design_load, speed / 20) < 0.1 * model.mu(model.design_load, speed):
        raise CalibrationError(
            f"{runs[0].file}: the force grows in proportion to velocity, as a dashpot's does and friction does not. "
            "Check the logs with labkit analyze, and the kind in the device sheet."
        )


def _capped(plan: FitPlan, fit: LoopFit, request: Request) -> Estimate:
    """The published cap on μ stands unless the runs show more friction than it allows."""
    if "mu_max" in request.fixed:
        return estimate(plan, fit, request)

    def with_cap(cap: float) -> Estimate:
        return estimate(plan, fit, replace(request, fixed={**request.fixed, "mu_max": cap}))

    found, cap = with_cap(FP2.specs()["mu_max"].high), FP2.mu_max
    assert isinstance(found.model, FP2)
    reached = max(float(found.model.friction(run.history)[run.trusted].max(initial=0)) for run in fit.runs)
    note = "Held at the published value. To identify it: slow runs under a very small load."
    if reached > cap:
        try:
            capped = with_cap(cap)
        except CalibrationError:
            capped = None
        if capped and capped.cost < _CAPPED_COST * found.cost:
            found = capped
        else:
            cap, note = reached, f"The runs exceed the published cap, {cap}, so it is held at the greatest μ tested."
            found = found.warned("friction-cap", note)
    entry = Parameter(value=cap, unit="-", status="assumed", note=note)
    return replace(found, model=found.model.changed({"mu_max": cap}), parameters=found.parameters | {"mu_max": entry})


def _shared_fallbacks(device: Device) -> dict[str, Fallback]:
    fallbacks = {"uy": Fallback(Slider.uy, "a slow run logged at steps under 0.1 mm", "a typical value")}
    if device.kind == "curved-slider" and device.geometry.radius:
        fallbacks["radius"] = Fallback(device.geometry.radius, "cycles of a larger amplitude", "the sheet's value")
    return fallbacks


def _frictions(name: str, runs: Sequence[Run]) -> tuple[list[float], list[float], list[float]]:
    """μ, load and peak velocity of every cycle that slides under load."""
    for run in runs:
        if run.history.load is None or np.median(run.history.load) <= 0:
            raise CalibrationError(
                f"{run.file}: {name} needs the axial load, with compression positive. "
                "Give --map axial_load=COLUMN:UNIT or --axial-load KN."
            )
    cycles = [loop.cycle for run in runs for loop in run.loops if (loop.cycle.axial_load or 0) > 0]
    loads = [cycle.axial_load or 1 for cycle in cycles]
    mus = [(cycle.ed or 0) / (load * (cycle.travel or 1)) for cycle, load in zip(cycles, loads, strict=True)]
    if not mus or not 1e-4 < median(mus) < 1:
        raise CalibrationError(
            f"{runs[0].file}: the loops show no friction coefficient between 0 and 1. "
            "Check the units of force and axial load, and that the device slides."
        )
    return np.clip(mus, 1e-4, 1).tolist(), loads, [cycle.peak_velocity or 0 for cycle in cycles]


def _radius(runs: Sequence[Run], device: Device) -> float | None:
    if device.kind == "flat-slider":
        return None
    measured = [radius for run in runs for loop in run.loops if (radius := loop.cycle.radius) and radius > 0]
    return median(measured) if measured else device.geometry.radius or _TYPICAL_RADIUS


def _loads(runs: Sequence[Run]) -> list[float]:
    """A low and a high load of each level: a load that merely wavers is one load."""
    levels = [(run.history.need("load", FP2.name), loop) for run in runs for loop in run.loops if loop.reference]
    return [float(q) for load, loop in levels for q in np.quantile(load[loop.start : loop.stop], [1 / 3, 2 / 3])]


def _start(runs: Sequence[Run], device: Device) -> FP2:
    mus, loads, speeds = map(np.array, _frictions(FP2.name, runs))
    design_load = device.require("design.axial_load", "fp2")
    at_design_load = np.minimum(mus * (loads / design_load) ** 0.4, 0.9)
    heat = max(float(run.history.need("heat", FP2.name)[-1]) for run in runs)
    slow = float(np.median(at_design_load[speeds <= 1.5 * speeds.min()]))
    return FP2(
        a_hv=float(at_design_load[speeds >= speeds.max() / 1.5].max()),
        a_lv=0.7 * slow,
        a_st=slow,
        n_hv=0.6,
        n_lv=0.6,
        c_ref=max(30 * heat, 1.0),
        radius=_radius(runs, device),
        design_load=design_load,
    )


def _without_static(run: Run) -> Run:
    """Leaves out the samples that an assumed static term would act on, lest it bias the rest."""
    velocity = run.history.need("velocity", FP2.name)
    static = (np.abs(velocity) < _STATIC_SPEED) & (
        np.abs(np.sign(velocity) - np.sign(run.history.displacement)) > _TURNED
    )
    return replace(run, trusted=run.trusted & ~static)


def _against_sheet(found: Estimate, device: Device) -> Estimate:
    fitted, declared = found.model.parameters.get("radius"), device.geometry.radius
    if fitted and declared and abs(fitted / declared - 1) > _RADIUS_MISMATCH:
        message = f"The runs give a radius of {fitted:.0f} mm, and the sheet {declared:.0f} mm."
        return found.warned("sheet-mismatch", f"{message} Check the sheet, and the unit of the axial load.")
    return found
