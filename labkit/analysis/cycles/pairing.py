"""Which peaks go together as a cycle, so that each level begins at its first full peak.

A jog or half a cycle of ramp leaves a peak on its own. Of all ways to pair the peaks, the cheapest is taken: a cycle
that repeats its neighbour is free, and any other cycle or a lone peak costs about 1.
"""

import numpy as np

from labkit.analysis.cycles.reversals import Turns
from labkit.analysis.signal import median
from labkit.logs import Flags, Floats

FULL = 0.12
"""A peak within this share of the amplitude from its level's is a full one. Its cycle is then within 6% of the rest."""
_ALIKE = 0.01
"""Peaks within this share of the amplitude repeat each other, or within the rig's own scatter if that is more."""
_BALANCED, _NEARLY_REPEATED, _UNLIKE = 0.5, 0.55, 1.0
_PAUSED = 0.5
"""Added for a cycle that takes thrice as long from peak to peak as the legs beside it: the rig rested there."""
_SPLITS_A_LEVEL = 1.6
"""The cost of a cycle that takes a level's first full peak: more than to leave both a jog and a last peak alone."""
_LAST, _CUT_SHORT = 0.75, 0.25
"""The most that a lone last peak costs; and that in a log which stops in mid-motion."""


def mismatches(peaks: Floats) -> Floats:
    """For each two successive peaks, how far they are from the two before or after them, over their amplitude."""
    apart = np.concatenate([[np.inf] * 2, np.abs(peaks[2:] - peaks[:-2]), [np.inf] * 2])
    cycles = np.maximum(apart[:-1], apart[1:])
    return np.asarray(np.minimum(cycles[:-2], cycles[2:]) / (np.abs(np.diff(peaks)) / 2))


def first_peaks(turns: Turns, centres: Floats, about_rest: Flags, noise: float, *, cut_short: bool) -> list[int]:
    """The numbers of the peaks among `turns` that begin a cycle. The arrays are of each two successive peaks."""
    peaks = turns.value
    if len(peaks) < 3:
        return [0] * (len(peaks) - 1)
    amplitude, mismatch = np.abs(np.diff(peaks)) / 2, mismatches(peaks)
    apart = np.abs(peaks[2:] - peaks[:-2]) / amplitude[1:]
    scatter = median(apart[apart <= FULL]) if (apart <= FULL).any() else 0.0
    alike = np.minimum(min(max(_ALIKE, 3 * scatter), FULL / 2) + 3 * noise / amplitude, 3 * FULL)
    repeated = mismatch <= alike
    balanced = about_rest & (np.abs(peaks[1:] + peaks[:-1] - 2 * centres) <= alike * amplitude)
    splits = about_rest & np.append(repeated[1:], False) & np.append(True, apart > FULL)
    pair = np.select(
        [repeated, balanced, mismatch <= FULL, splits], [0, _BALANCED, _NEARLY_REPEATED, _SPLITS_A_LEVEL], _UNLIKE
    )
    durations = np.diff(turns.index)
    pair += _PAUSED * (durations > 3 * np.maximum(np.append(durations[1:], 0), np.append(0, durations[:-1])))
    # A lone peak costs half a cycle, and up to twice that as it comes near the size of the peaks beside it.
    size = np.abs(peaks - np.append(centres, centres[-1]))
    beside = np.maximum(np.append(size[1:], 0), np.append(0, size[:-1]))
    in_level = np.append(repeated, False) | np.append(False, repeated)
    lone = 0.51 + 0.49 * np.where(in_level, 1, np.minimum(size / np.maximum(beside, 1e-100), 1) ** 2)
    lone[-1] = min(lone[-1], _CUT_SHORT if cut_short else _LAST)
    return _cheapest(pair.tolist(), lone.tolist())


def _cheapest(pair: list[float], lone: list[float]) -> list[int]:
    """The pairing of least cost; of equal ones, that which pairs the earlier peaks."""
    cost, paired = [0.0] * (len(lone) + 1), [False] * len(lone)
    cost[-2] = lone[-1]
    for peak in reversed(range(len(pair))):
        together, alone = pair[peak] + cost[peak + 2], lone[peak] + cost[peak + 1]
        cost[peak], paired[peak] = min(together, alone), together <= alone + 1e-9
    firsts, peak = [], 0
    while peak < len(lone):
        firsts += [peak] * paired[peak]
        peak += 1 + paired[peak]
    return firsts
