"""Recognising a log that was copied and then trimmed, rounded or converted: it still holds the same noise."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from labkit.analysis.signal import NORMAL_MEDIAN
from labkit.logs import Flags, Floats, Ints

Excerpt = tuple[tuple[float, ...], ...]
"""A few consecutive samples of each channel."""

_LENGTH = 40
_SHIFT = 6
"""By how many rows two excerpts of one log may be out of step."""
_BLOCK = 8
"""How many excerpts are compared with all the others at once."""
_ALIKE = 0.2
"""Two recordings differ by more than their noise; a copy, by less than this share of it."""
_STORED = 1e-6
"""The relative precision of an excerpt."""
_MEDIAN_FOURTH_DIFFERENCE = NORMAL_MEDIAN * np.sqrt(70)
"""The median size of a fourth difference of normal noise, in standard deviations: its weights 1, 4, 6, 4, 1 give 70."""


def excerpt_of(channels: Sequence[Floats]) -> Excerpt:
    """The samples from where the first channel first covers half its reach, a place that trimming does not move."""
    if not channels or not len(channels[0]):
        return ()
    reach = np.abs(channels[0])
    start = int((reach >= reach.max() / 2).argmax())
    if start + _LENGTH > len(reach):
        return ()
    return tuple(tuple(float(f"{value:.7g}") for value in each[start : start + _LENGTH]) for each in channels)


def copies(excerpts: Mapping[str, Excerpt]) -> Iterator[list[str]]:
    """Each group of keys whose excerpts are of one recording."""
    by_channels = defaultdict(list)
    for key, excerpt in excerpts.items():
        if excerpt:
            by_channels[len(excerpt)].append(key)
    for keys in by_channels.values():
        samples = np.array([excerpts[key] for key in keys])
        windows = np.lib.stride_tricks.sliding_window_view(samples, _LENGTH - 2 * _SHIFT, axis=2)
        allowed = _ALIKE * _noise(samples)
        for own, others, shifts in _near_pairs(windows[:, -1], allowed[:, -1]):
            same = _only_rounded(windows[others, :, shifts], windows[own, :, _SHIFT], allowed[own])
            if len(group := sorted(set(others[same].tolist()))) > 1:
                yield [keys[each] for each in group]


def _near_pairs(windows: Floats, allowed: Floats) -> Iterator[tuple[int, Ints, Ints]]:
    """Each noisy excerpt whose middle window lies within `allowed` (RMS) of a window of another, in one channel.

    With it come the excerpts and the shifts of all such windows, its own among them. No copy is further off.
    """
    _, shifts, length = windows.shape
    every = windows.reshape(-1, length)
    squares = np.einsum("ij,ij->i", every, every)
    noisy = np.flatnonzero(allowed)
    for block in (noisy[start : start + _BLOCK] for start in range(0, len(noisy), _BLOCK)):
        middles = block * shifts + _SHIFT
        # |a − b|² for all pairs from one product. Its rounding is far less than the hundredth added to the bound.
        distances = -2 * every[middles] @ every.T
        distances += squares
        distances += squares[middles, None]
        for own, near in zip(block.tolist(), distances <= 1.01 * length * allowed[block, None] ** 2, strict=True):
            others, at = np.divmod(np.flatnonzero(near), shifts)
            if (others != own).any():
                yield own, others, at


def _noise(samples: Floats) -> Floats:
    """The standard deviation of each excerpt's noise, from fourth differences; zero where there is none."""
    noise = np.median(np.abs(np.diff(samples, 4)), axis=-1) / _MEDIAN_FOURTH_DIFFERENCE
    return np.where(noise > 10 * _STORED * np.abs(samples).max(axis=-1), noise, 0.0)


def _only_rounded(others: Floats, own: Floats, allowed: Floats) -> Flags:
    """Which of `others` differ from `own` in no channel by more than rounding, which is small and has no bias."""
    errors = (others - own) * np.sign(own)
    size = np.sqrt(np.mean(errors**2, axis=-1))
    rounded = (size <= allowed) & (np.abs(errors.mean(axis=-1)) <= 0.7 * size)
    return np.asarray((rounded | (size <= _STORED * np.abs(own).max(axis=-1))).all(axis=-1))
