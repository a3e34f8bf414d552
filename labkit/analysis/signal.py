"""One channel, with its noise and with centred means that cost the same at any width and shift no phase.

Positions are sample numbers, and may be fractional. Methods take arrays of positions, so that one call serves
every cycle of a log.
"""

import math
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from labkit.logs import Flags, Floats, Ints

_PROBES = np.sort(np.arange(610) * 0.6180339887 % 1)
"""Where noise is measured, as shares of the log. Golden-ratio steps never lock on to the period of the motion."""
_STEPS = np.arange(8)[:, None]
_DIFFERENCES = np.array([[0, 0, 1, -2, 1, 0, 0], [0, 1, -4, 6, -4, 1, 0], [1, -6, 15, -20, 15, -6, 1]], float)
_NOISE_GAINS = np.sqrt((_DIFFERENCES**2).sum(axis=1))
NORMAL_MEDIAN = 0.6745
"""The median of |x| for x of unit normal distribution."""
NOISE_RANGE = 12
"""Standard deviations that noise alone may span, from the least of its samples to the greatest."""
FEWEST_FOR_NOISE = 50
"""In fewer samples of a cycle, noise cannot be told from the motion."""
_CLEAR_RANGE = 100
"""Not even heavily filtered noise spans this many times its noise from one sample to the next."""


def median(values: Floats) -> float:
    """The upper median; several times quicker than `np.median` on short arrays."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])


def covariance(one: Floats, other: Floats) -> float:
    """Of two channels; its sign says whether they rise together."""
    # `@` would wake the BLAS threads, which costs far more than the sum.
    return float(np.einsum("i,i", one - one.mean(), other)) / len(one)


def runs(flags: Flags) -> Ints:
    """The start and stop of each run of true flags, one run a row."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def whole(values: ArrayLike) -> Ints:
    """Rounded down to whole samples."""
    return np.floor(values).astype(np.int64)


class Signal:
    """The samples of a channel."""

    def __init__(self, values: Floats) -> None:
        self.values = values
        self.last = len(values) - 1
        self._noises: dict[int, float] = {}

    @cached_property
    def _sums(self) -> Floats:
        sums = np.empty(self.last + 2)
        sums[0] = 0.0
        np.cumsum(self.values, out=sums[1:])
        return sums

    @property
    def noise(self) -> float:
        """Standard deviation of the noise from one sample to the next."""
        return self.noise_of_means(1)

    def noise_of_means(self, width: int) -> float:
        """Standard deviation of the noise in means of `width` samples; zero if the channel is too short to tell."""
        if width not in self._noises:
            self._noises[width] = self._estimate_noise(width)
        return self._noises[width]

    def _estimate_noise(self, width: int) -> float:
        """Differences of order 2, 4 and 6 cancel the motion, and their median passes over corners and spikes."""
        room = self.last + 2 - 7 * width
        if room < 8:
            return 0.0
        probes = np.arange(room) if room <= len(_PROBES) else (_PROBES * room).astype(np.int64)
        if width == 1:
            sums = self.values.take(probes + _STEPS[:7])
        else:
            edges = self._sums.take(probes + width * _STEPS)
            sums = edges[1:] - edges[:-1]
        sizes = np.abs(_DIFFERENCES @ sums)
        live = np.abs(sums[4] - sums[2]) > 1e-9 * (sums[3].max() - sums[3].min())
        if len(live) / 4 < np.count_nonzero(live) < len(live):
            sizes = sizes[:, live]  # a stretch of frozen readings says nothing about the noise
        middle = sizes.shape[1] // 2
        sizes.partition(middle, axis=1)
        return float((sizes[:, middle] / _NOISE_GAINS).min()) / width / NORMAL_MEDIAN

    def white_noise(self, width: int) -> float:
        """The white noise that would disturb means of `width` samples as much as this channel's noise does.

        Filtered noise and coarse quantisation look small from one sample to the next, but average out slowly.
        """
        wider = (self.noise_of_means(each) * math.sqrt(each) for each in (width // 3, width) if each > 1)
        return max([self.noise, *wider])

    def is_only_noise(self, width: int) -> bool:
        """Whether the channel is constant but for its noise, as a dead sensor's is.

        `width` samples should be brief beside the motion, and long beside any filter.
        """
        spread = float(np.ptp(self.values))
        if 0 < _CLEAR_RANGE * self.noise < spread:
            return False
        if spread == 0:
            return True
        # A converter that only flickers now and then shows no noise, but its means never move by half a count.
        steps = np.abs(np.diff(self.values))
        allowed = max(NOISE_RANGE * self.noise_of_means(width), steps[steps > 0].min() / 2)
        return bool(np.ptp(self.blocks(0, self.last + 1, width)) <= allowed)

    def box(self, first: Ints, count: Ints | int) -> Floats:
        """Means of `count` samples from `first`."""
        return np.asarray((self._sums[first + count] - self._sums[first]) / count)

    def blocks(self, start: int, stop: int, width: int) -> Floats:
        """Means of successive whole blocks of `width` samples."""
        if width == 1:
            return self.values[start:stop]
        edges = self._sums[start : stop + 1 : width]
        return np.asarray((edges[1:] - edges[:-1]) / width)

    def around(self, index: Ints, half: Ints | int) -> Floats:
        """Means over `half` samples either side of `index`, narrowed at the ends of the log to stay centred."""
        half = np.minimum(half, np.minimum(index, self.last - index))
        return self.box(index - half, 2 * half + 1)

    def at(self, position: Floats, half: Ints | None = None) -> Floats:
        """Values at fractional positions: interpolated, and averaged over `half` samples either side if given."""
        position = np.minimum(np.maximum(position, 0), self.last)
        index = np.minimum(position.astype(np.int64), self.last - 1)
        if half is None:
            before, after = self.values[index], self.values[index + 1]
        else:
            before, after = self.around(np.array([index, index + 1]), half)
        return np.asarray(before + (position - index) * (after - before))

    def crossing(self, level: Floats, start: Ints, stop: Ints, direction: Floats, half: Ints) -> Floats:
        """Where the averaged signal, moving in `direction` (±1), passes `level`; the nearer end if it never does.

        It is found by bisection from `start` to `stop`, so of several crossings any one may be given.
        """
        # Whole arrays of one shape: on a few cycles, broadcasting at every step would cost more than the arithmetic.
        zeros = np.zeros(np.broadcast(level, start, stop, direction, half).shape, np.int64)
        level, low, high, direction, half = level + zeros, start + zeros, stop + zeros, direction + zeros, half + zeros
        inside = (low - half).min(initial=0) >= 0 and (high + half).max(initial=0) <= self.last
        sums, last, signed_level = self._sums, self.last + zeros, direction * level
        reach, past, total = half, half + 1, signed_level * (2 * half + 1)
        for _ in range(int((high - low).max(initial=1)).bit_length()):
            middle = (low + high) >> 1
            if not inside:  # the windows narrow at the ends of the log, as in `around`
                reach = np.minimum(half, np.minimum(middle, last - middle))
                past = reach + 1
                total = signed_level * (past + reach)
            passed = direction * (sums[middle + past] - sums[middle - reach]) >= total
            np.copyto(high, middle, where=passed)
            np.copyto(low, middle, where=~passed)
        short, beyond = direction * (self.around(np.array([low, high]), half) - level)
        short = -short
        share = np.where(beyond < 0, 1.0, short / np.where(short + beyond > 0, short + beyond, np.inf))
        return np.asarray(low + np.clip(share, 0, 1) * (high - low))

    def along(self, start: Floats, stop: Floats, count: int) -> Floats:
        """Means of `count` equal bins from each `start` to its `stop`, on a new last axis."""
        step = ((stop - start) / count)[..., None]
        half = whole(np.maximum(step - 1, 0) / 2)
        return self.at(start[..., None] + step * (np.arange(count) + 0.5), half)


def samples_to_average(noise: ArrayLike, wanted: ArrayLike, most: ArrayLike) -> Ints:
    """How many samples bring white `noise` down to `wanted`: at least one, and no more than `most`."""
    needed = np.square(np.divide(noise, np.maximum(wanted, 1e-150)).clip(max=1e9))
    return np.maximum(whole(np.minimum(needed + 0.999, most)), 1)


def smooth(values: Floats, widest: int | None = None) -> Floats:
    """A centred moving mean, just wide enough to bring the noise down to 0.02% of the range.

    It spans at most `widest` samples, by default a hundredth of the log, and rounds corners over that span.
    """
    signal = Signal(values)
    most = len(values) // 100 if widest is None else widest
    half = int(samples_to_average(signal.noise, 2e-4 * np.ptp(values), most)) // 2
    return signal.around(np.arange(len(values)), half) if half else values
