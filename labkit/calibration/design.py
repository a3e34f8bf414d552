"""What a designer takes from a calibrated model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from labkit.analysis.loops.hysteresis import LEAST_STIFFNESS, equivalent_damping, loop_area
from labkit.analysis.signal import Signal
from labkit.calibration.estimation import Estimate
from labkit.calibration.levels import SAME_LEVEL, design_reference, measured_level, ratio_apart, references
from labkit.calibration.results import (
    BilinearMatch,
    Calibration,
    DesignValues,
    Effective,
    Heating,
    LinearUse,
    MeasuredLevel,
    Validity,
)
from labkit.calibration.runs import Loop, Run
from labkit.devices import Device
from labkit.digits import figures
from labkit.errors import CalibrationError
from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.history import MM2_PER_M2, Planar, make_history
from labkit.models.scragging import ScraggingRubber
from labkit.models.sliders import FP2, Slider
from labkit.models.yielding import Yielding
from labkit.units import KN_PER_N

_ARRIVING = 1e-100
"""A velocity that is nothing but its sign: at a peak, it gives the force on arrival."""
_SAMPLES = 400
"""In one cycle of the sine that a model is taken through."""
_CURVE_POINTS = 13
_RANGE_SLACK = 0.02
"""A rig misses its nominal amplitude by about this much."""
_HEAT_SHARES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 1)
"""Of the greatest heat tested, at which the heating factor is given."""
_LINEAR_DAMPING, _LINEAR_BAND = 0.10, 0.4
"""The most ξe, and the widest loop over its end force, that a linear model may stand for (Linee Guida §3.7.2)."""
_BILINEAR_ERROR = 0.10
"""Linee Guida §3.7.2."""


def effective(
    model: Model, amplitude: float, conditions: MeasuredLevel, levels: Sequence[MeasuredLevel], device: Device
) -> Effective:
    """Ke, ξe and G of the model in three cycles of a sine, at the load and frequency of `conditions`.

    A law that wears with travel first goes as far as the specimen had when its `levels` reached this amplitude.
    """
    phase = 2 * np.pi * np.arange(3 * _SAMPLES + 1) / _SAMPLES
    omega = 2 * math.pi * (conditions.frequency or 1)
    u, v = amplitude * np.sin(phase), amplitude * omega * np.cos(phase)
    v[_SAMPLES // 4 :: _SAMPLES // 2] = _ARRIVING * u[_SAMPLES // 4 :: _SAMPLES // 2]  # at each peak, on arrival
    history = make_history(u, phase / omega, conditions.axial_load, v)
    force = model.force(replace(history, earlier=_lead_in(amplitude, levels)))
    te = device.geometry.rubber_thickness

    def of_cycle(number: int, suffix: str) -> dict[str, float | None]:
        loop = slice((number - 1) * _SAMPLES, number * _SAMPLES + 1)
        ke = float(force[loop][_SAMPLES // 4] - force[loop][3 * _SAMPLES // 4]) / (2 * amplitude)
        stiff = ke > LEAST_STIFFNESS * np.ptp(force[loop]) / (2 * amplitude)
        return {
            f"ke{suffix}": ke if stiff or device.kind != "viscous" else None,
            f"xi_e{suffix}": equivalent_damping(loop_area(u[loop], force[loop]), ke, amplitude) if stiff else None,
            f"g_dyn{suffix}": ke * te / (device.area * KN_PER_N) if te and device.area else None,
        }

    values = of_cycle(3, "") | (
        of_cycle(1, "_virgin") if isinstance(model, ScraggingRubber) and not model.prestrain else {}
    )
    return Effective.model_validate({"amplitude": amplitude, "shear_strain": te and amplitude / te} | values)


def _lead_in(amplitude: float, levels: Sequence[MeasuredLevel]) -> Floats:
    """Cycles of at most half the amplitude, with the travel that the tests had before it."""
    firsts: dict[float, float] = {}
    for level in levels:
        if all(ratio_apart(level.amplitude, seen) > 0.05 for seen in firsts):
            firsts[level.amplitude] = level.prior_travel
    amplitudes = sorted(firsts)
    travel = float(np.interp(amplitude, amplitudes, [firsts[each] for each in amplitudes]))
    cycles = math.ceil(travel / (2 * amplitude))
    path: Floats = np.tile([1.0, 0, -1, 0], cycles) * travel / (4 * max(cycles, 1))
    return path


def effective_at(calibration: Calibration, amplitude: float) -> Effective:
    """Ke and ξe at an amplitude [mm] within the tested range."""
    low, high = calibration.validity.amplitude
    if not low * (1 - _RANGE_SLACK) <= amplitude <= high * (1 + _RANGE_SLACK):
        raise CalibrationError(
            f"{amplitude:g} mm is outside the tested range, {figures(low)} to {figures(high)} mm. Test at that "
            "amplitude."
        )
    design = calibration.design
    return effective(calibration.build(), amplitude, design.reference, design.levels, calibration.device)


def design_values(found: Estimate, runs: Sequence[Run], device: Device, validity: Validity) -> DesignValues:
    """Everything that follows from the model and the measured design cycle."""
    model = found.model
    run, loop = design_reference(runs, device)
    reference, levels = measured_level(run, loop), tuple(measured_level(*entry) for entry in references(runs))
    low, high = validity.amplitude
    amplitudes = np.geomspace(low, high, _CURVE_POINTS).tolist() if high > 1.1 * low else [reference.amplitude]
    wanted = device.design.displacement
    at_design = wanted is not None and ratio_apart(loop.amplitude, wanted) < SAME_LEVEL
    identified = isinstance(model, FP2) and all(found.parameters[a].status != "assumed" for a in ("a_st", "a_hv"))
    return DesignValues(
        reference=reference,
        levels=levels,
        effective=effective(model, reference.amplitude, reference, levels, device),
        curve=tuple(effective(model, amplitude, reference, levels, device) for amplitude in amplitudes),
        period=model.period if isinstance(model, Slider) else None,
        static_friction_ratio=model.parameters["a_st"] / model.parameters["a_hv"] if identified else None,
        breakaway_ratio=_breakaway_ratio(runs),
        heating=_heating(found, validity.heat[1]) if isinstance(model, FP2) and validity.heat else (),
        linear_model=_linear_use(run, loop) if at_design and device.kind == "elastomeric" else None,
        bilinear_match=_bilinear_match(model, run, loop) if isinstance(model, Yielding) else None,
    )


def _breakaway_ratio(runs: Sequence[Run]) -> float | None:
    ratios = []
    for run in runs:
        first = run.loops[0].cycle
        steady = next((loop.cycle for loop in run.loops if loop.reference), first)
        if first.mu_breakaway and steady.mu:
            ratios.append(first.mu_breakaway / steady.mu)
    return max(ratios, default=None)


def _heating(found: Estimate, greatest: float) -> tuple[Heating, ...]:
    heats = greatest * np.array(_HEAT_SHARES)

    def factors(model: Model) -> Floats:
        assert isinstance(model, FP2)
        return np.asarray(model.heating_factor(heats / MM2_PER_M2))

    rows = zip(heats.tolist(), factors(found.model).tolist(), found.half_widths(factors).tolist(), strict=True)
    return tuple(Heating(heat=c, factor=fc, interval=(max(fc - half, 0), min(fc + half, 1))) for c, fc, half in rows)


def _linear_use(run: Run, loop: Loop) -> LinearUse | None:
    ke, xi_e = loop.cycle.ke, loop.cycle.xi_e
    if not ke or xi_e is None or run.history.in_plan:
        return None
    width = max((loop.stop - loop.start) // 60, 1)  # Noise would widen the band.
    u, force = (
        np.convolve(values[loop.start : loop.stop], np.full(width, 1 / width), "valid")
        for values in (run.history.displacement, run.force)
    )
    gap = minimize_scalar(lambda slope: np.ptp(force - slope * ke * u), bounds=(0, 2), method="bounded").fun
    band = float(gap) / (ke * loop.amplitude)
    return LinearUse(allowed=xi_e <= _LINEAR_DAMPING and band <= _LINEAR_BAND, xi_e=xi_e, band=band)


def _bilinear_match(model: Yielding, run: Run, loop: Loop) -> BilinearMatch:
    modelled = model.force(run.history)
    force, ed = run.cycle_errors(modelled)[run.loops.index(loop)]
    # A slope so slight that noise alone would move it by 10% is not judged.
    least = max(0.01 * abs(loop.cycle.ke or 0), 10 * Signal(run.force.real).noise / (loop.amplitude / 2))
    slope, measured = (_end_slope(run, loop, each) for each in (modelled, run.force))
    k2 = slope / measured - 1 if measured > least else None
    within = all(abs(error) <= _BILINEAR_ERROR for error in (force, k2, ed) if error is not None)
    return BilinearMatch(within=within, force_error=force, k2_error=k2, ed_error=ed)


def _end_slope(run: Run, loop: Loop, force: Planar) -> float:
    """The post-elastic slope: the mean of the lines that best fit each branch from half the amplitude to its tip."""
    u, slopes = run.history.displacement.real, []
    for side, tip in zip((1, -1), loop.tips, strict=True):
        half = np.flatnonzero(side * (u[tip] - u[:tip]) >= loop.amplitude / 2).max(initial=0)
        branch = half + np.flatnonzero(run.logged[half : tip + 1])
        along = u[branch] - u[branch].mean()
        slopes.append(along @ force[branch].real / (along @ along) if along.any() else 0.0)
    return float(np.mean(slopes))
