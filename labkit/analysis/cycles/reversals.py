"""Where the motion turns round, beyond what noise can explain."""

from dataclasses import dataclass

import numpy as np

from labkit.analysis.signal import FEWEST_FOR_NOISE, NOISE_RANGE, Signal, samples_to_average
from labkit.logs import Floats, Ints

_SMALLEST_SWING = 0.0075
"""A movement below this share of the log's whole stroke is never a reversal."""
_BEYOND_NOISE = 9
"""Nor is one below this many standard deviations of the noise."""
_MEANS_A_LEG = 20
_LONGEST_REST = 400
"""Samples at an end of the log that are enough to know the position there."""


@dataclass(frozen=True)
class Turns:
    """The rest position, each reversal, and the final position. A leg runs from one of them to the next."""

    index: Ints
    value: Floats

    def __len__(self) -> int:
        return len(self.index)

    def only(self, kept: Ints | list[int]) -> "Turns":
        """The turns numbered in `kept`."""
        return Turns(self.index[kept], self.value[kept])


def find_turns(displacement: Signal) -> Turns | None:
    """The turns of a displacement channel; None if it holds nothing but noise."""
    values = displacement.values
    if len(values) < 3:
        return None
    low, high = float(values.min()), float(values.max())
    stroke = high - low
    if stroke == 0:
        return None
    if len(values) >= FEWEST_FOR_NOISE and (stroke < NOISE_RANGE * displacement.noise or _flickers(values)):
        return None
    leg = _shortest_large_leg(values, low, high)
    width = int(samples_to_average(displacement.noise, 1e-4 * stroke, leg / 100))
    # At constant speed a small level is brief too, and means that suit the large legs would flatten it.
    narrow = max(leg // 500, 1)
    if 2 * narrow <= width and (brief := _briefest_leg(displacement, narrow, stroke)) is not None:
        width = min(width, max(narrow // 2, brief // _MEANS_A_LEG, 1))
    # A few samples a leg leave no way to tell noise from the shape of the motion.
    noise = max(displacement.noise_of_means(w) for w in {width, max(width, leg // 50)}) if leg >= 25 else 0.0
    threshold = min(max(_SMALLEST_SWING * stroke, _BEYOND_NOISE * noise), 0.2 * stroke)

    means = displacement.blocks(0, len(values), width)
    extremes = _local_extremes(means)
    rest = _end_value(values, displacement.noise if leg >= 25 else 0.0)
    final = _end_value(values[::-1], displacement.noise if leg >= 25 else 0.0)
    inner = Turns(extremes * width + width // 2, means[extremes])
    inner = inner.only(_beyond_noise(inner.value, threshold))
    moved = np.flatnonzero(np.abs(inner.value - rest) >= threshold / 2)
    unsettled = np.flatnonzero(np.abs(inner.value - final) >= threshold / 2)
    inner = inner.only(np.arange(moved[0], unsettled[-1] + 1) if moved.size and unsettled.size else [])
    inner = inner.only(np.flatnonzero((inner.index > 0) & (inner.index < len(values) - 1)))
    turns = Turns(np.r_[0, inner.index, len(values) - 1], np.r_[rest, inner.value, final])
    return turns.only(_local_extremes(turns.value))


def _briefest_leg(displacement: Signal, width: int, stroke: float) -> int | None:
    """Samples a leg in the quickest run of three legs, as means of `width` samples show them."""
    means = displacement.blocks(0, displacement.last + 1, width)
    extremes = _local_extremes(means)
    threshold = max(_SMALLEST_SWING * stroke, _BEYOND_NOISE * displacement.noise_of_means(width))
    turns = extremes[_beyond_noise(means[extremes], threshold)]
    legs = np.diff(turns)[np.abs(np.diff(means[turns])) >= threshold][1:-1]
    return width * int(np.maximum.reduce([legs[:-2], legs[1:-1], legs[2:]]).min()) if len(legs) >= 3 else None


def _flickers(values: Floats) -> bool:
    """Whether a channel only toggles between a few neighbouring counts of its converter."""
    return len(set(values[:: len(values) // 50 + 1].tolist())) <= 3 and len(np.unique(values)) <= 3


def _shortest_large_leg(values: Floats, low: float, high: float) -> int:
    """Roughly how many samples the quickest of the large legs takes."""
    zone = (values > low + 0.7 * (high - low)).view(np.int8) - (values < low + 0.3 * (high - low)).view(np.int8)
    changes = np.flatnonzero(zone[1:] != zone[:-1])
    entered = changes[zone[changes + 1] != 0] + 1
    left = changes[zone[changes] != 0]
    previous = np.searchsorted(left, entered) - 1
    entered, left = entered[previous >= 0], left[previous[previous >= 0]]
    transits = np.sort((entered - left)[zone[entered] != zone[left]])
    # The middle 40% of the stroke takes a quarter of a sine's leg and 40% of a triangle's.
    return int(3.5 * transits[len(transits) // 10]) if transits.size else len(values)


def _end_value(values: Floats, noise: float) -> float:
    """The position at the first sample, from a line through the samples before any clear motion."""
    moved = np.abs(values[:_LONGEST_REST] - values[0]) > _BEYOND_NOISE * noise
    quiet = values[: (int(moved.argmax()) if moved.any() else len(moved)) * 2 // 3]
    if (half := len(quiet) // 2) < 3:
        return float(values[0])
    early, late = quiet[:half].mean(), quiet[half : 2 * half].mean()
    return float(early - (late - early) * (half - 1) / 2 / half)


def _local_extremes(values: Floats) -> Ints:
    """Both ends, and each point between at which the values turn; of a plateau, its first point."""
    rising, falling = values[1:] > values[:-1], values[1:] < values[:-1]
    moving = rising | falling
    if moving.all():
        turning = np.flatnonzero(rising[1:] != rising[:-1])
    else:
        moves = np.flatnonzero(moving)
        rising = rising[moves]
        turning = moves[np.flatnonzero(rising[1:] != rising[:-1])]
    return np.concatenate([[0], turning + 1, [len(values) - 1]])


def _beyond_noise(values: Floats, threshold: float) -> Ints:
    """Drop every pair of alternating extremes that is closer than `threshold` and lies within its neighbours."""
    kept = np.arange(len(values))
    while len(kept) > 100:
        before = len(kept)
        for parity in (1, 2):
            swing = np.abs(np.diff(values[kept]))
            own = swing[parity:-1:2]
            small = (own < threshold) & (own <= swing[parity - 1 : -2 : 2]) & (own <= swing[parity + 1 :: 2])
            first = parity + 2 * np.flatnonzero(small)
            kept = np.delete(kept, np.concatenate([first, first + 1]))
        if len(kept) > 0.9 * before:
            break
    stack: list[int] = []
    heights: list[float] = []
    for point, height in enumerate(values[kept].tolist()):
        while len(heights) >= 3:
            b, c = heights[-2], heights[-1]
            leg = abs(c - b)
            if leg >= threshold or leg > abs(height - c) or leg > abs(b - heights[-3]):
                break
            del stack[-2:], heights[-2:]
        stack.append(point)
        heights.append(height)
    return kept[stack]
