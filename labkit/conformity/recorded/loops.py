"""What criteria need from the samples of each cycle, beyond its standard quantities. Each is keyed by its index."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import Signal, samples_to_average
from labkit.analysis.static import readings as static
from labkit.errors import MeasurementError

Values = dict[str, float | None]

BREAKAWAY_REACH = 0.25
"""A slider that starts from rest has left its breakaway behind by this share of the amplitude."""
_PEAK_NOISE, _WIDEST_MEAN = 0.002, 0.01
"""A peak is averaged until its noise is the first share of it, but over no more than the second share of a cycle."""
_PATH_STEPS = 96
"""So many chords follow a sine's ∮|v|^α |du| within 0.1%."""


def forces_at(measurement: Measurement, displacement: float) -> Values:
    """The force at `displacement` in each cycle that reaches it."""
    forces = Values()
    for cycle in _complete(measurement):
        with suppress(MeasurementError):
            if (cycle.amplitude or 0) > displacement:
                forces[str(cycle.index)] = static.force_at(measurement, cycle, displacement)
    return forces


def damper_paths(measurement: Measurement, alpha: float) -> Values:
    """∮|v|^α |du| of each cycle, which times C is the energy that the design law dissipates on that path."""
    channels, paths = measurement.log.channels, Values()
    displacement = Signal(channels["displacement"])
    clock = Signal(channels["time"] - channels["time"][0]) if "time" in channels else None
    for cycle in _complete(measurement):
        if not cycle.frequency or not cycle.amplitude:
            continue
        last = min(cycle.stop - 1, displacement.last)
        edges = np.unique(np.linspace(cycle.start, last, _PATH_STEPS + 1).round().astype(np.int64))
        half = (last - cycle.start) // _PATH_STEPS // 2
        steps = np.abs(np.diff(displacement.around(edges, half)))
        seconds = np.diff(clock.around(edges, half) if clock else edges / (last - cycle.start) / cycle.frequency)
        if (seconds > 0).all():
            # The chords cut the peaks and overrun the cycle's ends: they give the mean of |v|^α, and not the length.
            mean = np.average((steps / seconds) ** alpha, weights=steps)
            paths[str(cycle.index)] = float(mean) * (cycle.travel or 4 * cycle.amplitude)
    return paths


def sliding_peaks(measurement: Measurement, radius: float = math.inf) -> Values:
    """Each cycle's greatest force past any breakaway, referred sample by sample to the cycle's mean load.

    A cycle that may start from rest also gives its breakaway friction, under the key from `of_breakaway`.
    """
    channels, peaks = measurement.log.channels, Values()
    force, load = Signal(channels["force"]), Signal(channels["axial_load"]) if "axial_load" in channels else None
    for cycle in _complete(measurement):
        rows = np.arange(cycle.start, min(cycle.stop, force.last + 1))
        u = channels["displacement"][rows] - cycle.centre
        wanted = _PEAK_NOISE * np.abs(force.values[rows]).max()
        half = int(samples_to_average(force.noise, wanted, _WIDEST_MEAN * len(rows))) // 2
        forces = np.abs(force.around(rows, half))
        for tip, at in ((cycle.force_pos, u.argmax()), (cycle.force_neg, u.argmin())):
            forces[at] = max(forces[at], abs(tip or 0.0))
        if load and cycle.axial_load:
            if (carried := load.around(rows, int(_WIDEST_MEAN * len(rows)))).min() <= 0:
                raise MeasurementError(f"{measurement.log.file}: the slider carries no load in cycle {cycle.index}")
            forces *= cycle.axial_load / carried
        sliding = 0
        if 1 in (cycle.index, cycle.number) and cycle.axial_load:
            sliding = int((np.abs(u) > BREAKAWAY_REACH * (cycle.amplitude or 0.0)).argmax())
        if sliding and cycle.axial_load:
            friction = forces[:sliding] / cycle.axial_load - np.abs(u[:sliding]) / radius
            peaks[of_breakaway(cycle.index)] = float(friction.max())
        peaks[str(cycle.index)] = float(forces[sliding:].max())
    return peaks


def of_breakaway(index: int) -> str:
    """The key of the breakaway friction in the cycle, or the orbit, with this index."""
    return f"mu_breakaway.{index}"


def start_temperatures(measurement: Measurement, pause: float = 600.0) -> dict[int, float]:
    """By level, the temperature at which its test began. A device warms as it works, until it rests for `pause` [s]."""
    channels, starts = measurement.log.channels, dict[int, float]()
    if "temperature" not in channels:
        return starts
    time, before, coolest = channels.get("time"), None, math.inf
    for cycle in _complete(measurement):
        if before and (time is None or time[cycle.start] - time[before.stop - 1] > pause):
            coolest = math.inf
        if coolest == math.inf or (cycle.level and cycle.level not in starts):
            near = (cycle.stop - cycle.start) // 50 + 1
            coolest = min(coolest, float(channels["temperature"][cycle.start : cycle.start + near].mean()))
        if cycle.level:
            starts.setdefault(cycle.level, coolest)
        before = cycle
    return starts


def _complete(measurement: Measurement) -> Iterator[Cycle]:
    return (cycle for cycle in measurement.cycles if cycle.complete)
