"""Statistical process control on batches of readings, in the order in which they were made.

The devices of one batch are more alike than those of two, so the batch's mean is the observation throughout.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri, stdtr

from labkit.logs import Floats

Batches = Sequence[Sequence[float]]

LEAST_BATCHES = 5
"""For control limits, and for telling drift from scatter."""
LEAST_DEVICES, ENOUGH_DEVICES = 10, 30
"""For capability indices at all, and for ones that are more than provisional."""
_D2 = 2 / math.sqrt(math.pi)
"""The mean range of two normal readings, in standard deviations."""
_FALSE_ALARM = 0.005
"""For each of the three searches of `find_drift`, shared among all the stretches that it tries."""
_STRETCHES = (5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50)


@dataclass(frozen=True)
class ControlLimits:
    """Three standard deviations either side of the mean of the batch means."""

    lower: float
    centre: float
    upper: float


@dataclass(frozen=True)
class Capability:
    """Cp and Cpk rest on the scatter within batches and from one to the next; Pp and Ppk on all of it, drift too."""

    cp: float | None
    cpk: float
    pp: float | None
    ppk: float
    least_ppk: float
    """Its lower bound, at 95% confidence."""


@dataclass(frozen=True)
class Drift:
    """A `trend` over the batches `first` to `last`, counted from 0; or a `shift` to a new level at `first`."""

    kind: Literal["trend", "shift"]
    first: int
    last: int
    start: float
    end: float
    """With `start`, the fitted line's ends; or the levels before and after."""

    def batches_to(self, limit: float) -> float:
        """How many batches after its last a trend would take to reach `limit`; negative if that lies behind it."""
        return (limit - self.end) * (self.last - self.first) / (self.end - self.start)


def control_limits(means: Sequence[float]) -> ControlLimits | None:
    """The limits of an individuals chart, from the mean moving range; None for too few batches."""
    if len(means) < LEAST_BATCHES:
        return None
    centre, sigma = float(np.mean(means)), _moving_sigma(means)
    return ControlLimits(centre - 3 * sigma, centre, centre + 3 * sigma)


def capability(batches: Batches, lower: float | None, upper: float | None) -> Capability | None:
    """The indices against one limit or two; None for too few devices or batches, or readings that are all the same."""
    readings = np.array([value for batch in batches for value in batch])
    if len(readings) < LEAST_DEVICES or len(batches) < 3 or not np.ptp(readings):
        return None
    mean, overall, size = float(readings.mean()), float(readings.std(ddof=1)), len(readings) / len(batches)
    squares = sum(float(np.var(batch)) * len(batch) for batch in batches)
    within = squares / max(len(readings) - len(batches), 1)
    of_means = within * float(np.mean([1 / len(batch) for batch in batches]))
    between = max(0.0, _moving_sigma([float(np.mean(batch)) for batch in batches]) ** 2 - of_means)
    short_term = math.sqrt(within + between)
    room = min(math.inf if lower is None else mean - lower, math.inf if upper is None else upper - mean)
    width = None if lower is None or upper is None else upper - lower
    # Devices that share a batch's error count for less than as many independent ones.
    independent = len(readings) / (1 + (size - 1) * max(0.0, 1 - within / overall**2))
    return Capability(
        cp=width and width / (6 * short_term),
        cpk=room / (3 * short_term),
        pp=width and width / (6 * overall),
        ppk=room / (3 * overall),
        least_ppk=least_index(room / (3 * overall), independent),
    )


def least_index(index: float, readings: float) -> float:
    """The 95% lower bound of a Cpk or Ppk from independent normal readings, by Bissell's approximation."""
    return index - float(ndtri(0.95)) * math.sqrt(1 / (9 * readings) + index**2 / (2 * (readings - 1)))


def find_drift(means: Sequence[float], least_change: float) -> Drift | None:
    """The latest trend or shift in the batch means that is beyond chance and larger than `least_change`.

    For independent normal means with no drift, the chance of finding one is under 1.5%, however many there are.
    """
    if len(means) < LEAST_BATCHES:
        return None
    values = np.asarray(means, dtype=np.float64)
    trend = max(_trends(values, least_change), key=lambda each: (each.last, -each.first), default=None)
    shift = _shift(values, least_change)
    # A shift within a trend is that trend, seen as one step.
    return shift if trend is None or (shift and shift.first > trend.last) else trend


def _moving_sigma(means: Sequence[float]) -> float:
    return float(np.abs(np.diff(means)).mean()) / _D2


def _chance(explained: Floats, left: Floats, count: int) -> Floats:
    """The two-sided p of a line or a step through `count` values, from the sums of squares explained and left."""
    with np.errstate(divide="ignore", invalid="ignore"):
        chance: Floats = 2 * stdtr(count - 2, -np.sqrt(explained * (count - 2) / np.maximum(left, 0)))
    return chance


def _steps(values: Floats) -> tuple[Floats, Floats]:
    """For a step before each value but the first: its height, and the sum of squares that it explains."""
    before = np.arange(1, len(values))
    weight = before * (len(values) - before) / len(values)
    height = -np.cumsum(values - values.mean())[:-1] / weight
    return height, weight * height**2


def _trends(values: Floats, least_change: float) -> Iterator[Drift]:
    """Stretches whose slope is significant. Those that reach the latest batch are few, and are searched apart."""
    lengths = sorted({min(length, len(values)) for length in _STRETCHES})
    earlier = max(1, sum(len(values) - length for length in lengths))
    for length in lengths:
        stretches, x = sliding_window_view(values, length), np.arange(length) - (length - 1) / 2
        slopes = stretches @ x / (x @ x)
        explained = slopes**2 * (x @ x)
        allowed = np.full(len(stretches), _FALSE_ALARM / earlier)
        allowed[-1] = _FALSE_ALARM / len(lengths)
        significant = _chance(explained, length * stretches.var(axis=1) - explained, length) < allowed
        for first in map(int, np.flatnonzero(significant & (np.abs(slopes) * (length - 1) > least_change))):
            if explained[first] > _steps(stretches[first])[1].max():
                middle, half = float(stretches[first].mean()), float(slopes[first] * x[-1])
                yield Drift("trend", first, first + length - 1, middle - half, middle + half)


def _shift(values: Floats, least_change: float) -> Drift | None:
    """The one step that best divides the values, with enough of them before it to have set a level."""
    count, earliest = len(values), LEAST_BATCHES - 1
    height, explained = (each[earliest - 1 :] for each in _steps(values))
    best = int(explained.argmax())
    chance = _chance(explained, count * values.var() - explained, count)[best]
    if not (chance < _FALSE_ALARM / len(height) and abs(height[best]) > least_change):
        return None
    first = best + earliest
    return Drift("shift", first, count - 1, float(values[:first].mean()), float(values[first:].mean()))
