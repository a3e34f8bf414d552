"""The largest wiggles of a channel, as it is and as it would be if thinned: places that a copy of it also has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labkit.analysis.signal import NORMAL_MEDIAN, median
from labkit.logs import Flags, Floats, Ints

Singles = NDArray[np.float32]

_FEWEST_ROWS = 20
_CANDIDATES = 120
"""About how many samples are looked at, for each stride."""
_PROBES = 500
_NORMAL_70TH = 1.036
"""What 70% of |x| are under, for x of unit normal distribution."""


@dataclass(frozen=True)
class Wiggles:
    """Crests of the fourth differences between every row, every second row and so on. Sizes are shares of the range."""

    values: Floats
    span: float
    noise: float
    step: float
    """The step of the converter, or of the last digit, is no more than this."""
    stepped: bool
    """Whether it is known to be just that."""
    differences: Singles
    """Those of all strides, end to end."""
    place: Ints
    """Of each crest, in `differences`."""
    stride: Ints
    row: Ints
    """The first of the five that make each crest."""

    @property
    def height(self) -> Singles:
        """Of each crest, with its sign."""
        return self.differences[self.place]

    def have_room(self, first: int, last: int) -> Flags:
        """Whether the channel holds the samples from `first` to `last` strides after each crest's row."""
        return (self.row + first * self.stride >= 0) & (self.row + last * self.stride < len(self.values))

    def highest(self, among: Ints, wanted: Mapping[int, int]) -> Ints:
        """The highest crests `among` some: so many as are `wanted`, by stride, for each way of thinning at it."""
        most = np.zeros(self.stride.max(initial=0) + 1, np.int64)
        for stride, count in wanted.items():
            most[stride : stride + 1] = count
        way = self.stride[among] * len(most) + self.row[among] % self.stride[among]
        order = np.lexsort((-np.abs(self.height[among]), way))
        among, way = among[order], way[order]
        return among[np.arange(len(among)) - np.searchsorted(way, way) < most[self.stride[among]]]


def wiggles_of(values: Floats, strides: list[int]) -> Wiggles | None:
    """The wiggles at `strides`, of which the first is 1; None if the channel is too short, or constant."""
    rows = len(values)
    if rows < _FEWEST_ROWS:
        return None
    scaled = (values - values[0]).astype(np.float32)
    if not 0 < (span := float(scaled.max()) - float(scaled.min())) < math.inf:
        return None
    scaled /= span
    strides = [each for each in strides if rows >= each * _FEWEST_ROWS]
    differences, places = np.zeros((len(strides), rows), np.float32), []
    for number, stride in enumerate(strides):
        third = scaled
        for _ in range(3):
            third = third[stride:] - third[:-stride]
        sizes = np.abs(np.subtract(third[stride:], third[:-stride], out=differences[number, : rows - 4 * stride]))
        probes = np.sort(sizes[:: rows // _PROBES + 1])
        least = probes[-min(len(probes) * _CANDIDATES // rows + 2, len(probes))]
        places.append((sizes > least).nonzero()[0] + number * rows)
    flat, place = differences.ravel(), np.concatenate(places)
    step = np.array(strides)[place // rows]
    before, size, after = np.abs(flat.take(place + np.array([[-1], [0], [1]]) * step, mode="clip"))
    crests = (size > before) & (size >= after)
    gaps = np.diff(np.sort(values[:: rows // 2000 + 1])) / span
    gaps = gaps[gaps > 1e-9]
    least_gap = float(gaps.min(initial=1))
    counts = gaps[gaps < 4.5 * least_gap] / least_gap
    return Wiggles(
        values=values,
        span=span,
        noise=_noise(scaled, differences[0]),
        step=least_gap,
        stepped=bool(np.count_nonzero(counts < 1.2) > 2 and np.mean(np.abs(counts - np.rint(counts)) < 0.25) > 0.9),
        differences=flat,
        place=place[crests],
        stride=step[crests],
        row=place[crests] % rows,
    )


def _noise(values: Singles, fourth: Singles) -> float:
    """The least that differences of order 2, 4 and 8 show: corners inflate the higher, and curves the lower.

    Stretches in which the reading is frozen, as padding is, are passed over.
    """
    at = np.arange(0, len(values) - 8, len(values) // _PROBES + 1)
    at = at[(values[at] != values[at + 8]) | (fourth[at] != 0) | (fourth[at + 4] != 0)]
    if not at.size:
        return 0.0
    second = np.sort(np.abs(values[at + 3] - 2 * values[at + 4] + values[at + 5]))
    eighth = np.array([1, -4, 6, -4, 1], np.float32) @ fourth[at + np.arange(5)[:, None]]
    return min(
        float(second[len(second) * 7 // 10]) / math.sqrt(6) / _NORMAL_70TH,
        median(np.abs(fourth[at]).astype(float)) / math.sqrt(70) / NORMAL_MEDIAN,
        median(np.abs(eighth).astype(float)) / math.sqrt(12870) / NORMAL_MEDIAN,
    )
