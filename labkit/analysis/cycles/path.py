"""When the motion passes a given displacement on its way to a turn, or back from it."""

import numpy as np

from labkit.analysis.cycles.reversals import Turns
from labkit.analysis.signal import Signal, whole
from labkit.logs import Floats, Ints

_BANDS = 8
_PROBES_A_LEG = 192
_MOST_MEANS_A_LEG, _FEWEST_MEANS_A_LEG = 2500, 25


def moving_samples(displacement: Signal, turns: Turns, legs: Ints) -> Floats:
    """Samples that each of `legs` would take at its usual speed. Dwells and stalls do not count.

    The leg is split into bands of equal length. The quickest and the three slowest are left out.
    """
    start, length = turns.index[legs], turns.index[legs + 1] - turns.index[legs]
    probes = displacement.at(start[:, None] + length[:, None] * (np.arange(_PROBES_A_LEG) + 0.5) / _PROBES_A_LEG)
    share = (probes - turns.value[legs, None]) / (turns.value[legs + 1] - turns.value[legs])[:, None]
    band = whole(share * _BANDS).clip(0, _BANDS - 1) + _BANDS * np.arange(len(legs))[:, None]
    counts = np.sort(np.bincount(band.ravel(), minlength=_BANDS * len(legs)).reshape(-1, _BANDS))
    usual = np.maximum(counts[:, 1:5].mean(axis=1), 0.5)
    return np.asarray(np.maximum(length * usual * _BANDS / _PROBES_A_LEG, 1))


def peak_width(relative_noise: Floats, leg_samples: Floats) -> Ints:
    """Samples to average at a peak: so many that the noise left is about what they round off the sharpest corner."""
    balanced = np.cbrt(2.5 * leg_samples * relative_noise) ** 2
    least, most = leg_samples / _MOST_MEANS_A_LEG, leg_samples / _FEWEST_MEANS_A_LEG
    return np.maximum(whole(np.clip(balanced, least, most)), 1)


class Path:
    """The displacement in means of `widths` samples about each turn. Instants are fractional sample numbers.

    A turn's stretch runs from the turn before it to the turn after. Within it, a slip or a ripple hides nothing,
    since only the first and the last passage of a displacement are asked for.
    """

    def __init__(self, displacement: Signal, turns: Turns, widths: Ints, durations: Floats) -> None:
        """Each leg is shared between the widths of its two turns as the `durations` of their cycles are."""
        shares = durations[:-1] / (durations[:-1] + durations[1:])
        limits = np.concatenate([[0], turns.index[:-1] + whole(np.diff(turns.index) * shares), [displacement.last + 1]])
        if widths.max() == 1:
            self._instants, means = np.arange(displacement.last + 1.0), displacement.values
        else:
            counts = -(-np.diff(limits) // widths)
            steps = np.repeat(np.diff(limits) / np.maximum(counts, 1), counts)
            edges = np.concatenate([[0], (np.cumsum(steps) + 0.499).astype(np.int64)])
            sizes = np.diff(edges)
            self._instants, means = edges[:-1] + (sizes - 1) / 2, displacement.box(edges[:-1], sizes)
        self._origin = float(turns.value[0])
        self._means = means - self._origin
        number, first = np.arange(len(turns)), 1.0 if turns.value[0] > turns.value[1] else -1.0
        self.signs = np.where(number % 2, -first, first)
        """Of each turn: +1 at a greatest displacement, and −1 at a least."""
        at = np.searchsorted(self._instants, turns.index).clip(max=len(means) - 1)
        self._first, self._last = np.concatenate([[0], at[:-1]]), np.concatenate([at[1:] - 1, [len(means) - 1]])
        self._last[-2:] = len(means) - 1
        self._last = np.maximum(self._last, self._first)
        # Each stretch is lifted clear of the one before, and the odd turns' clear of the even turns', so that one
        # running maximum and one search serve them all.
        self._lift = 4 * float(np.ptp(self._means)) * (number + number % 2 * len(turns))
        self._forwards, self._backwards = np.empty((2, 2, len(means)))
        for parity in (0, 1):
            lift = np.repeat(self._lift[parity::2], np.diff(self._first[parity::2], append=len(means)))
            outward = self.signs[parity] * self._means
            np.maximum.accumulate(outward + lift, out=self._forwards[parity])
            np.maximum.accumulate((outward - lift)[::-1], out=self._backwards[1 - parity])

    def extreme(self, turn: Ints) -> Floats:
        """The farthest of the means at each turn."""
        return np.asarray(self._origin + self.signs[turn] * self._top(turn))

    def reaches(self, turn: Ints, level: Floats) -> Floats:
        """When the motion first gets as far as `level` on its way to `turn`; or else when it gets farthest."""
        return self._passage(turn, level, 1)

    def quits(self, turn: Ints, level: Floats) -> Floats:
        """When the motion is last as far as `level` on its way back from `turn`."""
        return self._passage(turn, level, -1)

    def _top(self, turn: Ints) -> Floats:
        return np.asarray(self._forwards[turn % 2, self._last[turn]] - self._lift[turn])

    def _passage(self, turn: Ints, level: Floats, order: int) -> Floats:
        sign, lift, count = self.signs[turn], self._lift[turn], len(self._means)
        wanted = np.minimum(sign * (level - self._origin), self._top(turn) - 5e-14 * self._lift[-2:].max())
        found = (self._forwards if order > 0 else self._backwards).ravel().searchsorted(wanted + order * lift)
        found = (found if order > 0 else 2 * count - 1 - found) - turn % 2 * count
        beyond = np.minimum(np.maximum(found, self._first[turn]), self._last[turn])
        short = np.minimum(np.maximum(beyond - order, 0), count - 1)
        there, instant = sign * self._means[beyond], self._instants[beyond]
        step = there - sign * self._means[short]
        share = np.minimum(np.maximum(there - wanted, 0) / np.where(step > 0, step, np.inf), 1)
        return np.asarray(instant + share * (self._instants[short] - instant))
