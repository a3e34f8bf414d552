"""Fitting SM, AM1, AM2 and AM1-2.

Where the law describes the loops, every sample is fitted. Rubber's loops are rarely of that shape, and the fit is then
to the reference cycles: ke at every level, and ed at the design level.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from labkit.analysis.signal import Signal
from labkit.calibration.estimation import Estimate, Fallback, FitPlan, Request, estimate
from labkit.calibration.levels import SAME_LEVEL, design_reference, distinct, ratio_apart, references, strain_length
from labkit.calibration.objectives import LoopFit, leaves_only_noise, reference_objective
from labkit.calibration.runs import Loop, Run
from labkit.calibration.solver import axes_of, solve
from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.models.base import Model
from labkit.models.catalog import constants_of
from labkit.models.springs import AM1, AM2, AM12, SM, SofteningSpring
from labkit.units import KN_PER_N

_THREE_AMPLITUDES = "cycles at three or more amplitudes, from about 10% to 150% strain"
_AMPLITUDES_NEEDED = {"cs": 2, "c_rate": 2, "alpha": 3, "c_loss": 3}
"""How many amplitudes the reference cycles must have to identify each parameter."""
_PUBLISHED_CS = 0.325
_TYPICAL_ALPHA = Fallback(2.0, _THREE_AMPLITUDES, "a typical value, which is not published")


def fit_sm(runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """One stiffness and one dashpot, which belong to the design level."""
    design = design_reference(runs, device)[1]
    start = SM(k=abs(design.cycle.ke_peak or 1), c=_dashpot(SM.name, runs, design, request))
    return _fit(FitPlan(start), runs, _at_level(runs, design), _at_level(runs, design), request)


def fit_softening(law: type[SofteningSpring], runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """AM1 or AM2."""
    design = design_reference(runs, device)[1]
    levels = [loop for _, loop in references(runs)]
    start = _start(law, runs, device, request)
    if law is AM2:
        fallbacks = {
            name: Fallback(getattr(AM2, name), _THREE_AMPLITUDES) for name in ("c_loss", "c_rate", "alpha", "cs")
        }
        found = _fit(FitPlan(start, fallbacks), runs, levels, levels, request)
    else:
        fallbacks = _published_am1(device)
        found = _fit(FitPlan(start, fallbacks), runs, levels, _at_level(runs, design), request)
    return _with_caveats(found, runs)


def fit_am12(runs: Sequence[Run], device: Device, request: Request) -> Estimate:
    """AM1's published shape from the initial modulus of a fitted AM2, with the dashpot of the design level."""
    start = _start(AM12, runs, device, request)
    modulus = "k0" if start.k0 else "g0"
    inherited = {name: value for name, value in request.fixed.items() if name == modulus or (name, value) == ("c", 0)}
    am2 = fit_softening(AM2, runs, device, replace(request, fixed=inherited))
    design = _at_level(runs, design_reference(runs, device)[1])
    request = replace(request, fixed={**request.fixed, modulus: am2.parameters[modulus].value})
    plan = FitPlan(start, _published_am1(device), held=("cs", "alpha"))
    found = estimate(plan, reference_objective(runs, [], design), request)
    found = _with_caveats(replace(found, parameters=found.parameters | {modulus: am2.parameters[modulus]}), runs)
    assert isinstance(found.model, AM12)
    assert isinstance(am2.model, AM2)
    at = np.array([start.rubber_thickness])
    excess = float((found.model.stiffness(at) / am2.model.stiffness(at))[0]) - 1
    return found.warned(
        "am1-2-stiffness",
        f"am1-2 does not return the tested stiffness: at γ = 1 it is {excess:+.0%} from the fitted am2. "
        "Design with am1 or am2.",
    )


def _published_am1(device: Device) -> dict[str, Fallback]:
    te = device.geometry.rubber_thickness
    alpha = Fallback(min(te, AM1.specs()["alpha"].high), _THREE_AMPLITUDES) if te else _TYPICAL_ALPHA
    return {"alpha": alpha, "cs": Fallback(_PUBLISHED_CS, _THREE_AMPLITUDES)}


def _at_level(runs: Sequence[Run], design: Loop) -> list[Loop]:
    return [loop for _, loop in references(runs) if ratio_apart(loop.amplitude, design.amplitude) < SAME_LEVEL]


def _dashpot(name: str, runs: Sequence[Run], design: Loop, request: Request) -> float:
    """The dashpot that dissipates the design cycle's energy in a sine."""
    if request.fixed.get("c") == 0:
        return 0.0
    if untimed := [run.file for run in runs if run.history.time is None]:
        raise CalibrationError(
            f"{untimed[0]}: c of {name} needs time. Give --frequency HZ or --map time=COLUMN:UNIT; "
            "or fit the spring alone with --fix c=0."
        )
    scale = 2 * math.pi**2 * (design.cycle.frequency or 1) * design.amplitude**2
    return max(design.cycle.ed or 0, 1e-3 * abs(design.cycle.ke_peak or 1) * design.amplitude**2) / scale


def _start(law: type[SofteningSpring], runs: Sequence[Run], device: Device, request: Request) -> SofteningSpring:
    design = design_reference(runs, device)[1]
    constants = constants_of(law, device)
    te, area = constants.get("rubber_thickness"), constants.get("area")
    k0 = 1.2 * max(abs(loop.cycle.ke_peak or 1) for _, loop in references(runs))
    if te and area and "k0" not in request.fixed:
        values = constants | {"g0": k0 * te / (area * KN_PER_N)}
    elif "g0" in request.fixed:
        raise CalibrationError("g0 needs diameter and rubber_thickness in the device sheet. Add them, or fix k0.")
    else:
        values = constants if te else {"rubber_thickness": strain_length(runs, device)}
        values = values | {"k0": k0}
    return law(cs=0.5, alpha=2.0, c=_dashpot(law.name, runs, design, request), **values)


def _fit(plan: FitPlan, runs: Sequence[Run], stiffness: list[Loop], energy: list[Loop], request: Request) -> Estimate:
    """Fit every loop; or, if the law has another shape, ke of the `stiffness` loops and ed of the `energy` ones."""
    if request.fixed.get("c") == 0:
        energy = []
        plan = replace(plan, held=tuple(name for name in ("c_loss", "c_rate") if name in plan.fallbacks))
    loops = LoopFit(runs, robust=True)
    try:
        found = estimate(replace(plan, start=_best_start(plan.start, loops, request)), loops, request)
        if leaves_only_noise(found.cost, runs) or _meets_references(found.model, runs, stiffness, energy):
            return found
    except CalibrationError:
        pass  # Loops of another shape need not converge; the reference cycles still may.
    amplitudes = distinct((loop.amplitude for loop in stiffness), 1 + SAME_LEVEL)
    held = tuple(name for name in plan.fallbacks if amplitudes < _AMPLITUDES_NEEDED[name] or name in plan.held)
    if amplitudes > 1 and isinstance(plan.start, AM1) and not request.published:
        # The published alpha saturates at once, and would leave cs nothing to fit.
        plan = replace(plan, fallbacks={**plan.fallbacks, "alpha": _TYPICAL_ALPHA})
    objective = reference_objective(runs, stiffness, energy)
    try:
        return estimate(replace(plan, held=held), objective, request)
    except CalibrationError:
        # Without a level of small strain, the rates can run off together with the modulus.
        rates = tuple(name for name in ("alpha", "c_loss") if name in plan.fallbacks)
        return estimate(replace(plan, held=held + rates), objective, request)


def _best_start(start: Model, loops: LoopFit, request: Request) -> Model:
    """The misfit has several valleys in alpha, so a coarse fit starts from each."""
    if isinstance(start, SM) or "alpha" in request.fixed or request.published:
        return start
    coarse = LoopFit([run.thinned(len(run.force), 24) for run in loops.runs]).objective()
    axes = {name: axis for name, axis in axes_of(start).items() if name not in request.fixed}
    starts = [start.changed({"alpha": alpha} | dict(request.fixed)) for alpha in (0.5, 3, 20)]
    best = min((solve(coarse, model, axes, rough=True) for model in starts), key=lambda solution: solution.cost).model
    return best.changed({"c": start.parameters["c"]})


def _meets_references(model: Model, runs: Sequence[Run], stiffness: list[Loop], energy: list[Loop]) -> bool:
    """Whether the reference cycles' ke is within 1% and ed within 2%, or within what their noise allows."""
    for run in runs:
        force = model.force(run.history)
        noise = [Signal(run.measurement.log.channels[role]).noise for role in ("displacement", "force")]
        for loop, (ke_error, ed_error) in zip(run.loops, run.cycle_errors(force), strict=True):
            blur = (noise[0] + noise[1] / abs(loop.cycle.ke_peak or 1)) / loop.amplitude
            if loop in stiffness and abs(ke_error or 0) > 0.01 + blur:
                return False
            if loop in energy and abs(ed_error or 0) > 0.02 + 0.2 * blur / max(loop.cycle.xi_e or 1, 1e-3):
                return False
    return True


def _with_caveats(found: Estimate, runs: Sequence[Run]) -> Estimate:
    model = found.model
    assert isinstance(model, SofteningSpring)
    factor = "The load factor 1 − (P/P'cr)² is left out"
    if unloaded := [run.file for run in runs if run.history.load is None]:
        if len(unloaded) == len(runs):
            # The modulus already holds whatever load the test had, so no later load may soften it again.
            found = replace(found, model=model.changed({"shim_diameter": None, "layer_thickness": None}))
        return found.warned("no-load", f"{factor} for {', '.join(unloaded)}: no axial load. Give --axial-load KN.")
    if not model.feels_load:
        keys = "diameter, shim_diameter, layer_thickness and rubber_thickness"
        return found.warned("no-geometry", f"{factor}: it needs {keys} in the device sheet.")
    return found
