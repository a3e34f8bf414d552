"""Fitting the viscous damper."""

from collections.abc import Sequence
from dataclasses import replace

from labkit.calibration.estimation import Estimate, Fallback, FitPlan, Request, estimate
from labkit.calibration.levels import one_speed, references
from labkit.calibration.objectives import LoopFit
from labkit.calibration.runs import Run
from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.models.dampers import Viscous

_SPRUNG_COST = 0.8
"""A spring must bring the mean square misfit below this share of the bare dashpot's."""
_LEAST_STRETCH = 0.002
"""A damper's spring counts if the largest force stretches it by this share of the amplitude."""
_LEAST_FULLNESS = 0.02
"""Thinner loops than this are a spring's, whatever dashpot stands in series with it."""


def fit_viscous(runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """The dashpot, and a spring in series if the loops show one."""
    if untimed := [run.file for run in runs if run.history.time is None]:
        raise CalibrationError(f"{untimed[0]}: viscous needs time. Give --map time=COLUMN:UNIT or --frequency HZ.")
    if all(loop.fullness < _LEAST_FULLNESS for _, loop in references(runs)):
        raise CalibrationError(
            f"{runs[0].file}: the loops dissipate almost nothing, so they show no dashpot. "
            "Check the logs with labkit analyze, and the kind in the device sheet."
        )
    fastest = max((loop for _, loop in references(runs)), key=lambda loop: loop.cycle.peak_velocity or 0)
    force, alpha = abs(fastest.cycle.ke_peak or 1) * fastest.amplitude, request.fixed.get("alpha", 0.5)
    start = Viscous(c=force / (fastest.cycle.peak_velocity or 1) ** alpha, alpha=alpha)
    plan, speeds = FitPlan(start), "a sine, or runs at two or more speeds"
    if one_speed(runs) and "alpha" not in request.fixed:
        if not device.design.alpha:
            raise CalibrationError(f"One speed cannot identify alpha of viscous. Add {speeds}, or --fix alpha=VALUE.")
        plan = FitPlan(start, {"alpha": Fallback(device.design.alpha, speeds, "the sheet's value")}, held=("alpha",))
    loops = LoopFit(runs, robust=True)
    if "k" in request.fixed:
        return estimate(plan, loops, request)
    rigid = estimate(plan, loops, request)
    try:
        sprung = estimate(replace(plan, start=start.changed({"k": 10 * force / fastest.amplitude})), loops, request)
    except CalibrationError:
        return rigid
    stretch = force / sprung.model.parameters["k"] / fastest.amplitude
    return sprung if sprung.cost < _SPRUNG_COST * rigid.cost and stretch > _LEAST_STRETCH else rigid
