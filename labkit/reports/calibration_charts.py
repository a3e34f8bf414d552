"""A calibrated model beside what was measured. Only the loops and the cycles' friction need the runs."""

from collections.abc import Sequence
from pathlib import PurePath

import numpy as np

from labkit.calibration.results import Calibration
from labkit.calibration.runs import Loop, Run
from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.history import MM2_PER_M2
from labkit.models.sliders import FP1, FP2
from labkit.reports.charts import GREY, PALETTE, Chart, Series, decimate

_LOOP_POINTS = 6000
_MOST_LOOP_CHARTS = 12
_BLUE, _RED = PALETTE[:2]


def calibration_charts(calibration: Calibration, runs: Sequence[Run] = ()) -> list[Chart]:
    """Loops, each cycle's errors, and the curves that suit the device."""
    model = calibration.build()
    charts = [chart for run in runs[:_MOST_LOOP_CHARTS] for chart in loop_charts(model, run)]
    charts.append(error_chart(calibration))
    if isinstance(model, FP1 | FP2):
        return charts + friction_charts(calibration, model, runs)
    return charts if calibration.device.kind == "viscous" else charts + strain_charts(calibration)


def loop_charts(model: Model, run: Run) -> list[Chart]:
    """The measured force and the model's, against displacement; in x and in y if the run has two directions."""
    channels = run.history.displacement, run.force, model.force(run.history)
    charts = []
    for axis in ("x", "y") if run.history.in_plan else ("",):
        u, measured, force = (channel.imag if axis == "y" else channel.real for channel in channels)
        # Half of the points follow the travel, or an earthquake's few large loops would be drawn as polygons.
        travel = np.cumsum(np.abs(np.diff(u, prepend=u[0])))
        along = np.searchsorted(travel, np.linspace(0, travel[-1], _LOOP_POINTS // 2))
        kept = np.union1d(decimate([u, measured, force], _LOOP_POINTS // 2), along)
        series = [
            Series(u[kept], measured[kept], "Measured", colour=GREY, width=1.2),
            Series(u[kept], force[kept], "Model", colour=_RED, width=0.7),
        ]
        title = f"{PurePath(run.file).name}: {model.name}{axis and f' ({axis})'}"
        charts.append(Chart(title, "Displacement [mm]", "Force [kN]", series))
    return charts


def error_chart(calibration: Calibration) -> Chart:
    """Where the model misses."""
    cycles = calibration.fit.cycles
    count = list(range(1, len(cycles) + 1))
    series = [
        Series(count, 100 * _column(cycles, name), label, "line+markers")
        for name, label in (("ke_error", "Ke"), ("ed_error", "Ed"))
    ]
    return Chart("Error by cycle", "Cycle, through all runs", "Model / measured − 1 [%]", series, whole_x=True)


def strain_charts(calibration: Calibration) -> list[Chart]:
    """G(γ) and ξ(γ); Ke in place of G, and amplitude in place of γ, where the geometry is not known."""
    curve, levels = calibration.design.curve, calibration.design.levels
    first = curve[0]
    per_mm = 100 * first.shear_strain / first.amplitude if first.shear_strain else 1.0
    x_label = "Shear strain γ [%]" if first.shear_strain else "Amplitude [mm]"
    stiffness = ("Stiffness", "Ke [kN/mm]", "ke", 1.0)
    if first.g_dyn and first.ke:
        stiffness = ("Shear modulus", "G [MPa]", "ke", first.g_dyn / first.ke)
    charts, x = [], per_mm * _column(curve, "amplitude")
    for title, label, name, scale in (stiffness, ("Damping", "ξe [%]", "xi_e", 100.0)):
        series = [
            Series(per_mm * _column(levels, "amplitude"), scale * _column(levels, name), "Measured", "markers", _BLUE),
            Series(x, scale * _column(curve, name), "Model", "line" if len(x) > 1 else "markers", _RED),
        ]
        if first.ke_virgin:
            series.append(Series(x, scale * _column(curve, f"{name}_virgin"), "Model, virgin", "dashed", _RED))
        charts.append(Chart(title, x_label, label, series))
    return charts


def friction_charts(calibration: Calibration, model: FP1 | FP2, runs: Sequence[Run]) -> list[Chart]:
    """μ against velocity, load and heat.

    Each line varies one of them from the reference level's conditions. A point is the friction measured as a cycle
    passes the centre, carried by the model to those conditions in the other two.
    """
    validity, at = calibration.validity, calibration.design.reference
    usual = {"load": at.axial_load or 1.0, "speed": at.peak_velocity or 0.0, "heat": 0.0}
    points = [point for run in runs for loop in run.loops if (point := _at_centre(run, loop))]

    def mu(conditions: dict[str, float]) -> float:
        return float(model.mu(**conditions)) if isinstance(model, FP2) else model.mu

    heat = validity.heat and (validity.heat[0] / MM2_PER_M2, validity.heat[1] / MM2_PER_M2)
    charts = []
    for name, extent, title, label in (
        ("speed", validity.peak_velocity, "Friction by velocity", "Velocity [mm/s]"),
        ("load", validity.axial_load, "Friction by load", "Axial load [kN]"),
        ("heat", heat, "Friction by heat", "Heat ∫P·v² dt [kN·m²/s]"),
    ):
        if extent:
            x = np.linspace(max(0.9 * extent[0], 0.05 * extent[1]) if name == "load" else 0, 1.05 * extent[1], 200)
            carried = [100 * value * mu(usual | {name: own[name]}) / max(mu(own), 1e-9) for value, own in points]
            series = [Series([own[name] for _, own in points], carried, "Measured", "markers", _BLUE)] if points else []
            series.append(Series(x, [100 * mu(usual | {name: each}) for each in x], "Model", colour=_RED))
            charts.append(Chart(title, label, "μ [%]", series))
    return charts


def _at_centre(run: Run, loop: Loop) -> tuple[float, dict[str, float]] | None:
    """μ and its conditions as the stroke between the peaks leaves the rest position, where no static term acts."""
    history, stroke = run.history, np.arange(min(loop.tips), max(loop.tips))
    if history.in_plan:
        return None
    past = history.displacement[stroke] * np.sign(loop.tips[0] - loop.tips[1])
    near = stroke[(past > loop.amplitude / 50) & (past < loop.amplitude / 4)]
    if history.load is None or not near.size or history.load[near].min() <= 0:
        return None
    means = {"load": history.load, "speed": history.velocity, "heat": history.heat}
    conditions = {name: 0.0 if values is None else float(np.abs(values[near]).mean()) for name, values in means.items()}
    u, friction = history.displacement[near], run.force[near] / history.load[near]
    at_rest_position = np.polynomial.polynomial.polyfit(u, friction, min(1, near.size - 1))[0]
    return abs(float(at_rest_position)), conditions


def _column(records: Sequence[object], name: str) -> Floats:
    return np.array([getattr(record, name) for record in records], dtype=np.float64)
