"""Reading values off the loading branches of a test that has no cycles."""

import math
from collections.abc import Sequence

import numpy as np

from labkit.analysis.cycles.reversals import Turns, find_turns
from labkit.analysis.signal import Signal, median, runs, samples_to_average
from labkit.logs import Flags, Floats

_NEARLY = 0.02
"""A branch that stops within this share of its span from a wanted point is extended to it."""
_QUIET = 2e-4
"""Noise below this share of a channel's range needs no averaging out."""
_QUIET_REACH, _NOISY_REACH = 0.02, 0.15
"""How far either side of a point its line is fitted, as a share of the span."""
_BINS = 8
_HOLD_NOISES = 6
"""Standard deviations from the least sample of a hold to its greatest."""


def rising_branches(values: Floats, low: float, high: float, turns: Turns | None = None) -> list[slice]:
    """The stretches on which `values` rise from `low` to `high`; a smaller dip on the way does not end one."""
    if turns is None and (turns := find_turns(Signal(values))) is None:
        return []
    slack, branches, start = _NEARLY * max(high - low, abs(high)), [], None
    for index, value in zip(turns.index.tolist(), turns.value.tolist(), strict=True):
        if value <= low + slack:
            start = index
        elif value >= high - slack and start is not None:
            branches.append(slice(start, index + 1))
            start = None
    return branches


def values_at(x: Floats, y: Floats, branch: slice, levels: Sequence[float], span: float) -> list[float]:
    """`y` where `x`, rising along `branch`, passes each of `levels`: from a line through the nearby part of the branch.

    Holds at either end of the branch are left out, so the value is that on arrival. `span` sets what is nearby.
    """
    xs, ys, level = Signal(x[branch]), Signal(y[branch]), np.array(levels)
    samples = xs.last + 1
    half = samples_to_average(xs.noise, [span / 300], samples / 40) // 2
    width = 2 * int(half[0]) + 1
    means = xs.blocks(0, samples, width)
    # The levels of the holds themselves: their extreme samples lie beyond them by some of the noise.
    blur = _HOLD_NOISES * xs.noise / math.sqrt(width)
    bottom, top = (means.min(), means.max()) if width > 1 else (means[0], means[-1])
    bottom, top = median(means[means <= bottom + blur]), median(means[means >= top - blur])
    noisy = xs.noise > _QUIET * span or ys.noise > _QUIET * np.ptp(ys.values)
    reach = span * (_NOISY_REACH if noisy else _QUIET_REACH)
    clear_of_holds = max(0.004 * span, 4 * xs.noise / math.sqrt(width))
    bottom, top = bottom + clear_of_holds, top - clear_of_holds
    upper = np.minimum(np.maximum(level + reach, bottom + 2 * reach), top)
    lower = np.maximum(np.minimum(level - reach, top - 2 * reach), bottom)
    start, stop = xs.crossing(np.array([lower, upper]), np.array([0]), np.array([xs.last]), np.ones(1), half)
    # Bins in time, so that the noise of x averages out before the fit and does not flatten its slope.
    bins = zip(levels, xs.along(start, stop, _BINS), ys.along(start, stop, _BINS), strict=True)
    return [_on_line(near_x, near_y, at, span) for at, near_x, near_y in bins]


def _on_line(x: Floats, y: Floats, at: float, span: float) -> float:
    """The least-squares line through the points, read `at` one x; level if they all lie at one x."""
    spread = x - x.mean()
    slope = (spread @ y) / (spread @ spread) if np.ptp(x) > 1e-6 * span else 0.0
    return float(y.mean() + slope * (at - x.mean()))


def longest_run(flags: Flags, time: Floats | None) -> tuple[int, int]:
    """The longest run of true `flags`, in time or else in samples, as a half-open range; (0, 0) if there is none."""
    starts, stops = runs(flags).T
    if not starts.size:
        return 0, 0
    longest = (stops - starts if time is None else time[stops - 1] - time[starts]).argmax()
    return int(starts[longest]), int(stops[longest])
