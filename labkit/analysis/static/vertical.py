"""Tests under a press: compression stiffness, holds and creep."""

import math
from dataclasses import dataclass, replace

import numpy as np

from labkit.analysis.cycles.reversals import find_turns
from labkit.analysis.signal import Signal, median, runs, smooth
from labkit.analysis.static.branches import longest_run, rising_branches, values_at
from labkit.analysis.static.channels import vertical_channels, vertical_load
from labkit.analysis.static.pace import like_frequency
from labkit.analysis.strength.thinning import block_means, block_width
from labkit.digits import figures
from labkit.errors import MeasurementError
from labkit.logs import Log

_SHORT_OF_LOAD = 0.1
"""The share by which a press may stop short of the upper load: the usual tolerance on a load."""
_CREEP_ORIGIN = 600.0
"""Seconds under load from which creep per decade is counted."""


@dataclass(frozen=True)
class Compression:
    """`kv` [kN/mm] up to the load `load_to` [kN], on a branch as fast as a sine of `frequency` [Hz]."""

    kv: float
    load_to: float
    frequency: float | None


@dataclass(frozen=True)
class Creep:
    """Under `load` [kN] held for `duration` [s]: the deflection gained over that at the end of loading (`ratio`).

    `per_decade` is the share of the deflection at 10 minutes gained in each decade of time from then on; None
    if the load was held for under one decade more.
    """

    ratio: float
    per_decade: float | None
    duration: float | None
    load: float


@dataclass(frozen=True)
class Hold:
    """The longest time [s] for which a load was held, the mean `load` [kN] meanwhile, and the greatest of the log.

    Where it was never reached, `load` is the one that was held in its place.
    """

    duration: float | None
    load: float
    peak_load: float


def compression(log: Log, low: float, high: float) -> Compression:
    """The secant between the loads `low` and `high` [kN] on the last loading branch that spans them.

    Where the press stops a little short of `high`, the secant ends where it stopped.
    """
    load, deflection = vertical_channels(log, "compression stiffness")
    if (width := block_width(load)) > 1:
        load, deflection = block_means(load, width), block_means(deflection, width)
        log = replace(log, channels={role: log.channels[role][::width] for role in log.channels.keys() & {"time"}})
    turns = find_turns(Signal(load))
    least = max((1 - _SHORT_OF_LOAD) * high, (low + high) / 2)
    full = {each.start: each for each in rising_branches(load, low, high, turns)}
    for branch in reversed(rising_branches(load, low, least, turns)):
        top = float(smooth(load[full.get(branch.start, branch)]).max())
        if top >= least:
            break
    else:
        raise MeasurementError(
            f"{log.file}: the load never rises from {figures(low)} to {figures(high)} kN; it spans "
            f"{figures(load.min())} to {figures(load.max())} kN. Check the load's unit and the design load, or repeat "
            "the test."
        )
    branch, high = (full[branch.start], high) if branch.start in full else (branch, top)
    near, far = values_at(load, deflection, branch, (low, high), high - low)
    if far <= near:
        raise MeasurementError(f"{log.file}: the deflection does not grow with the load. Check its channel with --map.")
    return Compression((high - low) / (far - near), high, like_frequency(log, load, branch, top))


def creep(log: Log) -> Creep:
    """Creep over the last stretch of held load."""
    load, deflection = vertical_channels(log, "creep")
    level = median(load[load > 0.9 * smooth(load).max()]) if load.max() > 0 else 0.0
    band = max(4 * Signal(load).noise, 0.002 * level)
    start, stop = longest_run(load >= 0.95 * level, log.channels.get("time"))
    held = start + np.flatnonzero(load[start:stop] >= level - band)
    unloaded = np.flatnonzero(load[:start] <= 0.1 * level)
    clock = log.channels.get("time", np.arange(log.rows))
    # The crest of a cycle is brief beside the loading that leads to it.
    if not unloaded.size or len(held) < 3 or np.ptp(clock[held]) < (clock[held[0]] - clock[unloaded[-1]]) / 2:
        raise MeasurementError(
            f"{log.file}: creep needs the loading from zero and then a held load. Export the whole test."
        )
    start, stop = int(held[0]), int(held[-1]) + 1
    # The line of the loading carries the deflection to zero load and to the full load, past the noise.
    loading = slice(int(load[:start].argmin()), start + 1)
    zero, loaded = values_at(load, deflection, loading, (0.0, level), level / 2)
    if loaded <= zero:
        raise MeasurementError(f"{log.file}: the deflection does not grow with the load. Check its channel with --map.")
    total = smooth(deflection[start:stop], widest=(stop - start) // 50) - zero
    final = float(median(total[-max(len(total) // 100, 1) :]))
    if (time := log.channels.get("time")) is None:
        return Creep(final / (loaded - zero) - 1, None, None, level)
    elapsed = time[start:stop] - time[start]
    per_decade = None
    if elapsed[-1] >= 10 * _CREEP_ORIGIN:
        early = float(np.interp(_CREEP_ORIGIN, elapsed, total))
        per_decade = (final / early - 1) / math.log10(elapsed[-1] / _CREEP_ORIGIN)
    return Creep(final / (loaded - zero) - 1, per_decade, float(elapsed[-1]), level)


def hold(log: Log, load: float, least: float | None = None) -> Hold:
    """How long the axial load was held at or above `load` [kN].

    With `least` [kN], it may dip as low as that, as it does between a pump's strokes, if it keeps `load` on average.
    """
    carried = smooth(vertical_load(log, "a held load"))
    time, peak = log.channels.get("time"), float(carried.max())
    held = carried >= load
    for first, stop in runs(carried >= least).tolist() if least is not None else ():
        above = first + np.flatnonzero(held[first:stop])
        if above.size and carried[above[0] : above[-1] + 1].mean() >= load:
            held[above[0] : above[-1]] = True
    start, stop = longest_run(held, time)
    if start == stop:
        return Hold(None if time is None else 0.0, median(carried[carried >= peak - 0.05 * abs(peak)]), peak)
    duration = None if time is None else float(time[stop - 1] - time[start])
    return Hold(duration, float(carried[start:stop].mean()), peak)
