"""Charts of a structure's response: spectra, histories, loops, orbits and peaks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from labkit.logs import Floats
from labkit.reports.charts import GREY, INK, PALETTE, Chart, Guide, Series, decimate
from labkit.response.histories.channels import device_channels, structure_channels
from labkit.response.motions.oscillators import PERIODS, component_spectra
from labkit.response.motions.scaling import LEAST, MOST, matched_range
from labkit.response.structures.structure import Placed
from labkit.response.study import Study, matched_period
from labkit.units import GRAVITY

_POINTS = 16000
"""Fewer would cut the corners of a loop."""
_TIME, _PERIOD, _DISPLACEMENT = "Time [s]", "Period [s]", "Displacement [mm]"
_BOUNDS = {"lower": "Lower bound", "nominal": "Nominal", "upper": "Upper bound"}
_Channels = Mapping[str, Floats]
_Line = tuple[Floats, Floats, dict[str, Any]]
"""Periods, accelerations, and how a `Series` draws them."""


def response_charts(study: Study, run: int | None = None) -> list[Chart]:
    """The spectra; then the peaks, and one run, by default that with the greatest displacement."""
    charts = spectrum_charts(study)
    if study.cases:
        charts += [*peak_charts(study), *run_charts(study, study.worst_run if run is None else run)]
    return charts


def spectrum_charts(study: Study) -> list[Chart]:
    """Acceleration and displacement against period: the scaled records, the site, and the linear design."""
    lines = [*_record_spectra(study), *_site_spectra(study)]
    accelerations = [Series(t, a / GRAVITY, **style) for t, a, style in lines]
    displacements = [Series(t, a * (t / (2 * np.pi)) ** 2, **style) for t, a, style in lines]
    return [
        Chart("Acceleration spectra", _PERIOD, "Se [g]", accelerations),
        Chart("Displacement spectra", _PERIOD, "Sd [mm]", displacements),
    ]


def _record_spectra(study: Study) -> Iterator[_Line]:
    pairs = zip(study.earthquakes, study.outcome.records, strict=True)
    rows = [row for earthquake, applied in pairs for row in abs(applied.scale) * component_spectra(earthquake, PERIODS)]
    for number, row in enumerate(rows):
        yield PERIODS, row, {"name": "" if number else "Records, 5%", "colour": GREY, "width": 0.7}
    if len(rows) > 1:
        yield PERIODS, np.mean(rows, axis=0), {"name": "Their mean", "colour": PALETTE[0], "width": 2.5}


def _site_spectra(study: Study) -> Iterator[_Line]:
    site, linear = study.structure.site, study.outcome.linear
    if site is None:
        return
    spectrum, periods = site.spectrum, np.linspace(0, PERIODS[-1], 1001)
    if study.earthquakes:
        matched = np.linspace(*matched_range(matched_period(study.structure, linear)), 400)
        for name, share in (("Band of compatibility", LEAST.lower or 1), ("", MOST.upper or 1)):
            yield (
                matched,
                share * spectrum.acceleration(matched),
                {"name": name, "colour": INK, "style": "dashed", "width": 1},
            )
    if linear:
        damped = spectrum.isolated(periods, linear.period, linear.xi_e)
        yield periods, damped, {"name": "Site, with the isolators' damping", "colour": PALETTE[1]}
        point = np.array([linear.period])
        yield (
            point,
            spectrum.acceleration(point, linear.xi_e),
            {"name": "Linear design", "colour": PALETTE[1], "style": "markers"},
        )
    yield periods, spectrum.acceleration(periods), {"name": "Site, 5%", "colour": INK, "width": 2}


def peak_charts(study: Study) -> list[Chart]:
    """Peak displacement by record, and by angle, where there are several."""
    bounds, runs = study.structure.bounds, study.outcome.runs
    moved = np.array([run.displacement for run in runs], dtype=np.float64).reshape(
        len(study.earthquakes), -1, len(bounds)
    )
    angles = np.array([run.angle for run in runs[: moved[0].size : len(bounds)]])
    order, numbers, charts = np.argsort(angles), np.arange(1.0, len(moved) + 1), []
    if len(moved) > 1:
        series = [
            Series(numbers, peaks, _BOUNDS[bound], "markers")
            for bound, peaks in zip(bounds, moved.max(axis=1).T, strict=True)
        ]
        charts.append(Chart("Peak displacement by record", "Earthquake", _DISPLACEMENT, series, whole_x=True))
    if len(angles) > 1:
        by_angle = zip(bounds, moved.max(axis=0)[order].T, strict=True)
        series = [Series(angles[order], peaks, _BOUNDS[bound], "line+markers") for bound, peaks in by_angle]
        charts.append(Chart("Peak displacement by angle", "Angle [°]", _DISPLACEMENT, series))
    return charts


def run_charts(study: Study, run: int) -> list[Chart]:
    """One run's histories, and the loops and orbit of the device that moves most in it."""
    trace, case, structure = study.trace(run), study.cases[run], study.structure
    channels = structure_channels(trace)
    number = next(index for index, each in enumerate(study.earthquakes, 1) if each is case.earthquake)
    flagged = " (flagged)" if study.outcome.runs[run].flags else ""
    title = f"Earthquake {number} at {case.angle:g}°: {_BOUNDS[case.bound]}{flagged}"
    ground = {axis: channels[f"ground_acceleration_{axis}"] / GRAVITY for axis in "xyz"}
    roof = f"floor{len(structure.floors)}"
    energies = {"Put in": "energy_input", "Absorbed": "energy_absorbed", "Kinetic": "energy_kinetic"}
    charts = [
        _history(title, "Ground acceleration [g]", channels, ground),
        _history("First floor", _DISPLACEMENT, channels, _in_plan(channels, "floor1_displacement")),
        _history("Top floor", "Acceleration [g]", channels, _in_plan(channels, f"{roof}_acceleration", 1 / GRAVITY)),
        _history("Base shear", "Force [kN]", channels, _in_plan(channels, "base_shear")),
    ]
    if (index := study.governing_device(trace)) is not None:
        charts += _device_charts(structure.devices[index], device_channels(trace, index))
    if "approach" in channels and structure.neighbour:
        gap = structure.neighbour.contact.gap
        guides = [] if gap is None else [Guide(gap, "Gap")]
        charts.append(
            _history("Approach to the neighbour", _DISPLACEMENT, channels, {"": channels["approach"]}, *guides)
        )
    if trace.impacts:
        charts.append(_history("Impacts", "Force [kN]", channels, {"": channels["impact_force"]}))
    return [
        *charts,
        _history("Energy", "Energy [kJ]", channels, {name: channels[key] / 1e3 for name, key in energies.items()}),
    ]


def _in_plan(channels: _Channels, name: str, factor: float = 1.0) -> _Channels:
    return {axis: factor * channels[f"{name}_{axis}"] for axis in "xy"}


def _history(title: str, label: str, channels: _Channels, lines: _Channels, *guides: Guide) -> Chart:
    """A line that is zero throughout is left out, and keeps its colour from the others."""
    series = [
        _thinned(channels["time"], values, name, colour)
        for (name, values), colour in zip(lines.items(), PALETTE, strict=False)
        if np.nan_to_num(values).any()
    ]
    return Chart(title, _TIME, label, series, guides)


def _thinned(x: Floats, y: Floats, name: str = "", colour: str | None = None) -> Series:
    known = np.isfinite(x) & np.isfinite(y)
    kept = decimate([x[known], y[known]], _POINTS)
    return Series(x[known][kept], y[known][kept], name, colour=colour, width=1.2)


def _device_charts(device: Placed, channels: _Channels) -> Iterator[Chart]:
    u, u_y = channels["displacement"], np.nan_to_num(channels.get("displacement_y", np.zeros(1)))
    loops = [_thinned(u, channels["force"], "x" if u_y.any() else "")]
    if u_y.any():
        loops.append(_thinned(channels["displacement_y"], channels["force_y"], "y"))
    yield Chart(f"Loops of {device.name}", _DISPLACEMENT, "Force [kN]", loops)
    if u_y.any():
        radii = {"Capacity": device.stroke, "Tested": device.tested and device.tested.amplitude[1]}
        turn = np.linspace(0, 2 * np.pi, 181)
        circles = [
            Series(radius * np.cos(turn), radius * np.sin(turn), name, "dashed", colour)
            for (name, radius), colour in zip(radii.items(), PALETTE[1:], strict=False)
            if radius
        ]
        yield Chart(f"Orbit of {device.name}", "x [mm]", "y [mm]", [_thinned(u, u_y), *circles], to_scale=True)
    if np.nanmax(load := channels["axial_load"]) > np.nanmin(load):
        yield _history(f"Load on {device.name}", "Axial load [kN]", channels, {"": load})
