"""A ramp to capacity: how far it went, and how far its force kept rising."""

import math
from dataclasses import asdict, dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from labkit.analysis.cycles.reversals import Turns
from labkit.analysis.signal import Signal, median, smooth
from labkit.analysis.static.branches import rising_branches, values_at
from labkit.analysis.static.channels import from_rest
from labkit.analysis.static.pace import Loads, arrivals, loads_along, seconds_at, speeds
from labkit.logs import Flags, Floats, Log

_UNDER_WAY, _ARRIVED = 0.02, 0.995
"""Shares of the travel. What comes before is the rest, and what comes after is the hold at the end."""
_NEARLY, _BEYOND = 0.75, 1.1
"""Shares of the required travel: a push that is an attempt at it, and one after which the device owes nothing."""
_STEPS = 60
_PAUSED = 1.8
"""A step that takes this many times as long as those around it holds a pause or a stall."""
_MOST_RELAXED = 0.4
"""The share of its force that a sound device may lose in one pause."""
_LEAST_FALL = 0.01
"""Of the force: what a class 1 load cell can vouch for."""


@dataclass(frozen=True)
class Ramp(Loads):
    """The `displacement` [mm] reached from rest, broken or not, and the `force` [kN] there.

    The force kept rising up to `rising_to` [mm]. Whether it was `rising` all the way, the loads and the mean and peak
    velocity [mm/s] are those of the way out, no further than was required.
    """

    displacement: float
    force: float
    rising: bool
    rising_to: float
    velocity: float | None
    peak_velocity: float | None


def ramp(log: Log, required: float | None = None) -> Ramp:
    """The loading branch that ends farthest from rest. What happens beyond `required` [mm] is not held against it."""
    displacement, force, turns = from_rest(log, "a ramp", farthest=True)
    top = int(turns.value.argmax())
    reached, end = float(turns.value[top]), int(turns.index[top])
    branches = rising_branches(displacement, 0.3 * reached, 0.95 * reached, turns)
    branch = slice(next((each.start for each in branches if each.stop > end), 0), end + 1)
    judged = min(required or reached, reached)
    way, fell = _way_out(log, displacement, force, branch, judged)
    whole_way, ever_fell = (way, fell) if judged == reached else _way_out(log, displacement, force, branch, reached)
    if fell is None:
        fell = _other_fall(log, displacement, force, turns, top, judged)
    velocity, peak_velocity = speeds(log, displacement, branch, _UNDER_WAY * judged, _ARRIVED * judged)
    if ever_fell is None:
        tip = values_at(displacement, force, whole_way, [reached], reached / 4)[0]
    else:  # a line through a break would end far from any sample
        tip = median(force[whole_way][displacement[whole_way] >= displacement[whole_way].max() - 0.01 * reached])
    return Ramp(
        displacement=reached,
        force=tip,
        rising=fell is None,
        rising_to=next((each for each in (fell, ever_fell) if each is not None), reached),
        velocity=velocity,
        peak_velocity=peak_velocity,
        **asdict(loads_along(log, way)),
    )


def _other_fall(log: Log, displacement: Floats, force: Floats, turns: Turns, top: int, far: float) -> float | None:
    """Where the force fell on any other push, either way, that went nearly as `far` before any went beyond."""
    sizes = np.abs(turns.value)
    for turn in range(1, len(turns)):
        if sizes[turn - 1] > _BEYOND * far:
            break
        sign, push = np.sign(turns.value[turn]), slice(int(turns.index[turn - 1]), int(turns.index[turn]) + 1)
        if turn != top and sizes[turn] >= _NEARLY * far and sign * turns.value[turn - 1] < sizes[turn] / 2:
            fell = _way_out(log, sign * displacement, sign * force, push, min(float(sizes[turn]), far))[1]
            if fell is not None:
                return fell
    return None


def _way_out(log: Log, displacement: Floats, force: Floats, branch: slice, far: float) -> tuple[slice, float | None]:
    """The samples of `branch` out to `far` [mm], and the displacement from which the force fell, if it did."""
    near = min(max(_UNDER_WAY * far, float(displacement[branch.start])), far / 2)
    edges = branch.start + arrivals(displacement[branch], np.linspace(near, _ARRIVED * far, _STEPS + 1))
    way = slice(int(edges[0]), int(edges[-1]) + 2)
    # The last step is brief, so that a break on arrival is not averaged away.
    first = np.floor(np.append(edges[:-1], edges[-1] - (edges[-1] - edges[-2]) / 8)).astype(np.int64)
    counts = np.maximum(np.floor(np.append(edges[1:], edges[-1])).astype(np.int64) - first, 1)
    signal, paused = Signal(force), _paused(np.diff(seconds_at(log, edges)))
    moving = np.flatnonzero(~np.append(paused, False))
    first, counts = first[moving], counts[moving]
    means = signal.box(first, counts)

    relaxed = np.clip(-np.diff(means), 0, _MOST_RELAXED * np.abs(means[:-1])) * (np.diff(moving) > 1)
    restored = means + np.append(0, np.cumsum(relaxed))
    usual = median(counts * 1.0)
    noise = signal.white_noise(int(usual)) * (1 / np.sqrt(np.minimum(counts, usual)) + 1 / math.sqrt(usual))
    best = np.maximum.accumulate(restored)
    fallen = best - restored > 3.5 * noise + _LEAST_FALL * np.abs(best)
    if not fallen.any():
        return way, None if means[-1] > 0 else 0.0
    step = int(fallen.argmax())
    crest = slice(int(first[restored[:step].argmax()]), int(first[step] + counts[step]))
    forces = smooth(force[crest], widest=int(usual) // 4)
    last = crest.start + int(np.flatnonzero(forces >= forces.max() - noise[step] / 2)[-1])
    return way, min(float(displacement[last]), far)


def _paused(seconds: Floats) -> Flags:
    """The steps that hold a pause, and their neighbours, into which it may spill."""
    around = np.median(sliding_window_view(np.pad(seconds, 4, "edge"), 9), axis=1)
    long = seconds > _PAUSED * np.minimum(around, 2 * np.median(seconds))
    return np.asarray(np.convolve(long, np.ones(3), "same") > 0)
