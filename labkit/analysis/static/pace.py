"""How fast a stretch of a test was run, and under what load."""

import math
from dataclasses import dataclass

import numpy as np

from labkit.analysis.signal import Signal, samples_to_average, smooth
from labkit.logs import Floats, Log

_PACE_STEPS = 8
"""The peak speed is the greatest over this part of the way. It is 0.3% under a sine's, and jitter hardly moves it."""


@dataclass(frozen=True)
class Loads:
    """The axial load [kN] along a stretch: measured, or else as declared."""

    axial_load: float | None
    """The mean."""
    axial_load_min: float | None
    axial_load_max: float | None


def loads_along(log: Log, stretch: slice) -> Loads:
    """The mean, least and greatest load, with the noise averaged out of the last two."""
    if "axial_load" not in log.channels:
        return Loads(log.axial_load, log.axial_load, log.axial_load)
    load = log.channels["axial_load"][stretch]
    signal = Signal(load)
    width = int(samples_to_average(signal.noise, 0.001 * np.abs(load).max(), len(load) / 40))
    means = signal.box(np.arange(len(load) - width + 1), width)
    return Loads(float(load.mean()), float(means.min()), float(means.max()))


def arrivals(values: Floats, levels: Floats) -> Floats:
    """The fractional sample at which rising `values` first get to each of `levels`, or come nearest."""
    # Means must be brief beside the motion, however long the rest before it.
    moving = int(np.count_nonzero(np.abs(values - (levels[0] + levels[-1]) / 2) < 0.4 * (levels[-1] - levels[0])))
    furthest = np.maximum.accumulate(smooth(values, widest=moving // 40))
    after = np.clip(np.searchsorted(furthest, np.minimum(levels, furthest[-1])), 1, len(values) - 1)
    gained = np.maximum(furthest[after] - furthest[after - 1], 1e-100)
    return np.asarray(after - np.clip((furthest[after] - levels) / gained, 0, 1))


def seconds_at(log: Log, samples: Floats) -> Floats:
    """The clock at fractional `samples`; the samples themselves in a log without one."""
    return Signal(log.channels["time"]).at(samples) if "time" in log.channels else samples


def speeds(log: Log, values: Floats, branch: slice, low: float, high: float) -> tuple[float | None, float | None]:
    """The mean and the peak rate at which `values` rise from `low` to `high` on `branch`; None without time."""
    if "time" not in log.channels:
        return None, None
    levels = np.linspace(max(low, float(values[branch.start])), high, _PACE_STEPS + 1)
    taken = np.diff(seconds_at(log, branch.start + arrivals(values[branch], levels)))
    if not (taken > 0).any():
        return None, None
    step = float(levels[1] - levels[0])
    return _PACE_STEPS * step / float(taken.sum()), step / float(taken[taken > 0].min())


def like_frequency(log: Log, values: Floats, branch: slice, top: float) -> float | None:
    """The frequency [Hz] of the sine from zero to `top` whose peak speed is that of `branch`; None without time."""
    peak = speeds(log, values, branch, 0.02 * top, 0.98 * top)[1]
    return None if peak is None else peak / (2 * math.pi * top)
