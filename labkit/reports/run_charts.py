"""Charts of a measured run: loops, histories, scragging and friction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from labkit.analysis.levels.scragging import strain_curves
from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.trends.friction_law import friction_law
from labkit.logs import Floats, Log, Role
from labkit.reports.charts import GREY, INK, PALETTE, Chart, Series, Style, decimate, gradient

DISPLACEMENT, FORCE = "Displacement [mm]", "Force [kN]"
_MOST_LOOPS = 60
_POINTS = 24_000
_HISTORIES: dict[Role, str] = {
    "displacement": DISPLACEMENT,
    "force": FORCE,
    "axial_load": "Axial load [kN]",
    "vertical_displacement": "Vertical displacement [mm]",
    "displacement_y": "Displacement y [mm]",
    "force_y": "Force y [kN]",
    "temperature": "Temperature [°C]",
}
_CURVES: dict[str, tuple[Role, Role]] = {
    "Force and displacement": ("displacement", "force"),
    "Load and deflection": ("vertical_displacement", "axial_load"),
}


def loop_points(log: Log, start: int, stop: int, points: int) -> tuple[Floats, Floats]:
    """Displacement and force from `start` to `stop`, thinned with their peaks intact and broken at gaps."""
    return _thinned(log, "displacement", "force", start, stop, points)


def _thinned(log: Log, along: Role, up: Role, start: int, stop: int, points: int) -> tuple[Floats, Floats]:
    u, f = log.channels[along][start:stop], log.channels[up][start:stop]
    kept = decimate((u, f), points)
    gaps = np.searchsorted(kept, [gap - start for gap in log.breaks if start < gap < stop])
    return np.insert(u[kept], gaps, np.nan), np.insert(f[kept], gaps, np.nan)


def loops_chart(measurement: Measurement, chosen: int | None = None) -> Chart:
    """The loops, coloured by cycle. The cycle whose index is `chosen` shows its area and secant."""
    cycles = _shown(measurement.cycles)
    named = {cycles[i].index for i in np.linspace(0, len(cycles) - 1, min(len(cycles), 7)).round().astype(int)}
    series = []
    for i, cycle in enumerate(cycles):
        label = f"Cycle {cycle.index}" if cycle.complete else "Part-cycle"
        points = loop_points(measurement.log, cycle.start, cycle.stop + 1, min(_POINTS // len(cycles), 2000))
        colour = gradient(i / max(len(cycles) - 1, 1)) if cycle.complete else GREY
        name = label if cycle.index in named else ""
        series.append(Series(*points, name, "line" if cycle.complete else "dashed", colour, 1.2, label))
    for cycle in measurement.cycles:
        if cycle.index == chosen and cycle.complete:
            tips = np.array([[cycle.displacement_neg, cycle.displacement_pos], [cycle.force_neg, cycle.force_pos]])
            series.append(
                Series(*loop_points(measurement.log, cycle.start, cycle.stop, 2000), "Area Ed", "area", PALETTE[1])
            )
            series.append(Series(tips[0], tips[1], "Secant Ke", "line+markers", INK, 2))
    omitted = len(cycles) < len(measurement.cycles)
    return Chart(
        f"Loops: {len(cycles)} of {len(measurement.cycles)} cycles" if omitted else "Loops", DISPLACEMENT, FORCE, series
    )


def _secants(measurement: Measurement) -> Series:
    """The secant of each loop that is shown, between the two points that its Ke was read at."""
    cycles = [cycle for cycle in _shown(measurement.cycles) if cycle.complete]
    ends = [[(c.displacement_neg, c.force_neg), (c.displacement_pos, c.force_pos), (None, None)] for c in cycles]
    x, y = np.array(ends, float).reshape(-1, 2).T
    return Series(x, y, "Secant Ke", "line+markers", INK, 0.5)


def _shown(cycles: Sequence[Cycle]) -> list[Cycle]:
    """Every cycle; of a long test, the first three, an even spread, and those that hold the extremes."""
    if len(cycles) <= _MOST_LOOPS:
        return list(cycles)
    picks = {0, 1, 2, *np.linspace(0, len(cycles) - 1, _MOST_LOOPS - 7).astype(int).tolist()}
    for name, sign in (("force_max", 1), ("force_min", -1), ("displacement_pos", 1), ("displacement_neg", -1)):
        picks.add(int(np.nanargmax(sign * np.array([getattr(cycle, name) for cycle in cycles], float))))
    return [cycles[i] for i in sorted(picks)]


def history_charts(log: Log) -> list[Chart]:
    """Each channel against time, or against the sample number in a log without time."""
    charts = []
    for role, label in _HISTORIES.items():
        if (values := log.channels.get(role)) is None:
            continue
        kept = decimate((values,), 4000)
        x, x_label = (log.channels["time"][kept], "Time [s]") if "time" in log.channels else (kept + 1.0, "Sample")
        gaps = np.searchsorted(kept, log.breaks)
        line = Series(np.insert(x, gaps, np.nan), np.insert(values[kept], gaps, np.nan), width=1.2)
        charts.append(Chart(label.split(" [")[0], x_label, label, [line]))
    return charts


def scragging_charts(measurement: Measurement) -> list[Chart]:
    """Ke and ξe from cycle to cycle in each level; for a damper, which has neither, its energy."""
    stiff = any(cycle.xi_e is not None for cycle in measurement.cycles)
    quantities = [("Stiffness by cycle", "Ke [kN/mm]", "ke", 1), ("Damping by cycle", "ξe [%]", "xi_e", 100)]
    charts = []
    for title, label, name, scale in quantities if stiff else [("Energy by cycle", "Ed [J]", "ed", 1)]:
        series = []
        for level in measurement.levels:
            cycles = measurement.cycles_of(level)
            x, y = np.array([(cycle.number, getattr(cycle, name)) for cycle in cycles], float).T
            legend = f"±{level.amplitude:.3g} mm" if level.amplitude < 100 else f"±{level.amplitude:.0f} mm"
            style: Style = "line+markers" if len(cycles) <= 50 else "line"
            series.append(Series(x, scale * y, legend if len(measurement.levels) <= 16 else "", style, note=legend))
        charts.append(Chart(title, "Cycle of the level", label, series, whole_x=True))
    return charts


def strain_charts(measurement: Measurement) -> list[Chart]:
    """Virgin and scragged G(γ) and ξ(γ); Ke and amplitude stand in where the geometry is not known."""
    points = sorted(strain_curves(measurement), key=lambda point: point.amplitude)
    if len(points) < 2 or points[-1].amplitude < 1.1 * points[0].amplitude:
        return []
    strained = points[0].shear_strain is not None
    x = np.array([100 * (point.shear_strain or 0) if strained else point.amplitude for point in points])
    modulus = any(point.g_dyn_virgin or point.g_dyn_scragged for point in points)
    stiffness = (
        ("Shear modulus by amplitude", "G [MPa]", "g_dyn", 1)
        if modulus
        else ("Stiffness by amplitude", "Ke [kN/mm]", "ke", 1)
    )
    charts = []
    for title, label, name, scale in (stiffness, ("Damping by amplitude", "ξe [%]", "xi_e", 100)):
        series = []
        for state, legend in (("virgin", "Virgin (cycle 1)"), ("scragged", "Scragged (cycle 3)")):
            y = scale * np.array([getattr(point, f"{name}_{state}") for point in points], float)
            series += [Series(x[known], y[known], legend, "line+markers")] if (known := np.isfinite(y)).any() else []
        charts += (
            [Chart(title, "Shear strain γ [%]" if strained else "Amplitude [mm]", label, series)] if series else []
        )
    return charts


def friction_charts(measurements: Sequence[Measurement]) -> list[Chart]:
    """μ against velocity, load and heat, a series for each run. A quantity that does not vary gets no chart."""
    runs = [points for each in measurements if (points := friction_law([each]))]
    charts = []
    for title, label, name, scale in (
        ("Friction by velocity", "Peak velocity [mm/s]", "peak_velocity", 1),
        ("Friction by load", "Axial load [kN]", "axial_load", 1),
        ("Friction by heat", "Heat ∫N·v² dt [kN·m²/s]", "heat", 1e-6),
    ):
        xs = [scale * np.array([getattr(point, name) for point in points], float) for points in runs]
        known = np.concatenate([x[np.isfinite(x)] for x in xs] or [np.empty(0)])
        if known.size and np.ptp(known) > 0.05 * np.abs(known).max():
            names = [PurePath(points[0].file).name if len(runs) > 1 else "" for points in runs]
            series = [
                Series(x, [100 * p.mu for p in run], n, "markers") for x, run, n in zip(xs, runs, names, strict=True)
            ]
            charts.append(Chart(title, label, "μ [%]", series))
    return charts


def overview_charts(measurements: Sequence[Measurement]) -> list[Chart]:
    """What `labkit analyze --plot` draws: everything of one run, or the loops of several; then friction across them."""
    charts = []
    for each in measurements:
        loops = loops_chart(each)
        charts.append(replace(loops, title=PurePath(each.log.file).name, series=[*loops.series, _secants(each)]))
    if len(measurements) == 1:
        (only,) = measurements
        charts += [history_charts(only.log)[0], *scragging_charts(only), *strain_charts(only)]
    return charts + friction_charts(measurements)


def static_charts(log: Log) -> list[Chart]:
    """The curves of a test without cycles: force against displacement, and load against deflection."""
    charts = []
    for title, (along, up) in _CURVES.items():
        if along in log.channels and up in log.channels:
            x, y = _thinned(log, along, up, 0, log.rows, 4000)
            charts.append(Chart(title, _HISTORIES[along], _HISTORIES[up], [Series(x, y)]))
    return charts


def path_charts(log: Log) -> list[Chart]:
    """The path in plan of a test in two directions."""
    if not {"displacement", "displacement_y"} <= log.channels.keys():
        return []
    path = Series(*_thinned(log, "displacement", "displacement_y", 0, log.rows, 6000), width=1.2)
    return [Chart("Path in plan", DISPLACEMENT, _HISTORIES["displacement_y"], [path])]


def overlay_chart(runs: Mapping[str, tuple[Log, Cycle | None]]) -> Chart:
    """Several runs on one pair of axes, by name: one cycle of each, or the whole of one that has None.

    The first run decides between the horizontal and the vertical channels; a run without them is left out.
    """
    first, _ = next(iter(runs.values()))
    pairs = [pair for pair in _CURVES.values() if set(pair) <= first.channels.keys()]
    along, up = pairs[0] if pairs else ("displacement", "force")
    series = []
    for name, (log, cycle) in runs.items():
        if along in log.channels and up in log.channels:
            start, stop = (max(cycle.start - 1, 0), cycle.stop + 1) if cycle else (0, log.rows)
            series.append(Series(*_thinned(log, along, up, start, stop, _POINTS // len(runs)), name))
    return Chart("", _HISTORIES[along], _HISTORIES[up], series)
