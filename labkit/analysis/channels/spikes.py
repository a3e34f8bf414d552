"""Spikes: a few samples that leave the signal and come straight back."""

from dataclasses import replace

import numpy as np

from labkit.analysis.signal import Signal
from labkit.errors import Notice
from labkit.logs import Correction, Floats, Ints, Log

_WIDEST = 5
"""Samples in a spike."""
_WIDEST_BURST = 200
"""A longer stray than a spike is bridged too, but too much is lost to trust the cycle that holds it."""
_SPARSE = 0.05
"""Where more of the steps than this are jumps, a few samples within the usual range may be half a cycle."""
_TOLERATED_SHARE = 0.01
"""With more of a channel's samples replaced than this, its numbers are in doubt."""


def remove_spikes(log: Log) -> Log:
    """Bridge each spike with a straight line, and warn (`spike`)."""
    for role, values in log.channels.items():
        spikes = (
            np.empty(0, np.int64)
            if role == "time"
            else find_spikes(values, log.breaks, leaps=role in ("force", "force_y"))
        )
        if role in ("axial_load", "vertical_displacement"):
            spikes = spikes[spikes > 0]  # a slow logger may show the whole loading as its first step
        if not spikes.size:
            continue
        what = f"{len(spikes)} spike sample{'s' if len(spikes) > 1 else ''} in {role}"
        many = len(spikes) > max(_WIDEST, _TOLERATED_SHARE * len(values))
        stretches = np.split(spikes, np.flatnonzero(np.diff(spikes) > 1) + 1)
        bursts = tuple((int(each[0]), int(each[-1]) + 1) for each in stretches if len(each) > _WIDEST)
        notice = Notice(
            "spike",
            f"{what}, the first at sample {spikes[0] + 1}, replaced by interpolation. Check the sensor's cable.",
            affects=(role,) if many or bursts else (),
            spans=() if many else bursts,
        )
        log = replace(
            log,
            channels={**log.channels, role: bridged(values, spikes)},
            warnings=(*log.warnings, notice),
            corrections=(*log.corrections, Correction("spike", f"{what} replaced by interpolation")),
        )
    return log


def bridged(values: Floats, spikes: Ints) -> Floats:
    """`values` with a straight line in place of the samples numbered in `spikes`."""
    if not spikes.size:
        return values
    sound = np.setdiff1d(np.concatenate([spikes - 1, spikes + 1]).clip(0, len(values) - 1), spikes)
    repaired = values.copy()
    repaired[spikes] = np.interp(spikes, sound, values[sound])
    return repaired


def find_spikes(values: Floats, breaks: tuple[int, ...] = (), *, leaps: bool = False) -> Ints:
    """The samples of every spike and burst. A step, a corner or a coarsely sampled peak is none.

    Nor is a jump across one of `breaks`. A channel of under 30 samples is too short to tell, and has none.
    A channel that `leaps` by nature, as friction does, has a burst only beyond its other values or at zero.
    """
    if len(values) < 30:
        return np.empty(0, np.int64)
    steps = values[1:] - values[:-1]
    if (largest := np.abs(steps, out=steps).max()) <= (least := 10 * Signal(values).noise):
        return np.empty(0, np.int64)
    probe = np.sort(values[:: len(values) // 2000 + 1])
    low, high = probe[len(probe) // 100], probe[-1 - len(probe) // 100]
    if largest <= (least := max(least, 0.01 * (high - low), 1e-3 * min(abs(low), abs(high)))):
        return np.empty(0, np.int64)
    if (flicker := 2.5 * steps[steps > 0].min()) < 0.01 * min(abs(low), abs(high)):
        least = max(least, flicker)  # a steady channel that toggles between two counts shows no noise
    jumps = np.setdiff1d(np.flatnonzero(steps > least), np.array(breaks, np.int64) - 1, assume_unique=True)
    if not jumps.size:
        return jumps
    found = [_spikes_of_width(values, steps, jumps, width, least) for width in range(1, _WIDEST + 1)]
    if len(jumps) > _SPARSE * len(values):
        found = [
            rows[(values[rows] < low) | (values[rows] > high)] if wide else rows for wide, rows in enumerate(found)
        ]
    bursts = _bursts(values, steps, jumps, high - low)
    if leaps and bursts:
        usual = np.abs(np.delete(values, np.concatenate(bursts))).max()
        bursts = [rows for rows in bursts if not 0.1 * usual < abs(values[rows].mean()) < 1.5 * usual]
    found += bursts
    for end, rest in ((0, values[1:]), (len(values) - 1, values[:-1])):
        nearby = steps[1:4] if end == 0 else steps[-4:-1]
        margin = max(0.5 * (high - low), 10 * nearby.max(), least)
        if not rest.min() - margin <= values[end] <= rest.max() + margin:
            found.append(np.array([end]))
    return np.unique(np.concatenate(found))


def _bursts(values: Floats, steps: Floats, jumps: Ints, span: float) -> list[Ints]:
    """Samples between a great leap and the leap back, where the channel is far longer without any.

    Friction leaps too, but there and back at equal intervals.
    """
    leaps = jumps[(steps[jumps] > 0.25 * span) & (jumps > 0) & (jumps < len(steps) - 1)]
    out, back = leaps[:-1], leaps[1:]
    widths, calm = back - out, np.diff(leaps, prepend=0, append=len(steps))
    alone = (np.minimum(calm[:-2], calm[2:]) > 4 * widths) & (widths <= min(_WIDEST_BURST, len(values) / 30))
    height = np.minimum(steps[out], steps[back])
    abrupt = height > 10 * np.maximum(steps[out - 1], steps[back + 1])
    opposite = (values[out + 1] - values[out]) * (values[back + 1] - values[back]) < 0
    found = alone & abrupt & opposite & (widths > _WIDEST) & (np.abs(values[back + 1] - values[out]) < 0.5 * height)
    return list(map(np.arange, out[found] + 1, back[found] + 1))


def _spikes_of_width(values: Floats, steps: Floats, jumps: Ints, width: int, least: float) -> Ints:
    """Spikes that begin just after one of `jumps` and last `width` samples."""
    before = jumps[(jumps >= 1) & (jumps + width + 1 < len(steps))]
    before = before[steps[before + width] > least]
    after = before + width + 1
    inside = before[:, None] + np.arange(1, width + 1)
    height = np.abs(values[inside] - (values[before] + values[after])[:, None] / 2).min(axis=1)
    around = np.c_[before[:, None] - np.arange(1, 5), after[:, None] + np.arange(4)]
    usual = steps[around.clip(0, len(steps) - 1)].max(axis=1, initial=0)
    abrupt = np.minimum(steps[before], steps[after - 1]) > 3 * usual
    returns = np.abs(values[after] - values[before]) < 0.3 * height + (width + 1) * usual
    return np.asarray(inside[abrupt & returns & (height > least)].ravel())
