"""Friction and radius of a slider. Both come from F/N, so a load that varies in the cycle does no harm."""

import math

import numpy as np

from labkit.analysis.loops.hysteresis import Columns
from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.signal import Signal, whole
from labkit.analysis.static.breakaway import breakaway_friction
from labkit.logs import Floats

_BINS = 48
_BREAKAWAY = 0.05
"""The share of the amplitude within which friction has come down from its breakaway."""
_UNLOADING_DEPTHS = np.geomspace(0.012, 0.25, 9)
_SLID = 0.6
"""The share of the reversed friction at which unloading counts as over."""
_SLIDER_CROSSES, _SLIDER_REVERSES = 3.0, 8.0
"""Millimetres after a peak by which a slider's friction has changed sign, and has reversed. It usually takes 1 or 2."""
_RUBBER_REVERSES = 0.12
"""Rubber takes 12 to 20% of the amplitude to reverse. A slider in a very soft rig takes less."""


def friction_signal(force: Signal, load: Floats | float) -> Signal:
    """F/N; zero wherever the device carries no load."""
    carried = np.asarray(load)
    return Signal(force.values / np.where(carried > 0.02 * max(float(carried.max()), 0), carried, np.inf))


def radius_columns(marks: Landmarks, friction: Signal, mu: Floats, load: Floats) -> Columns:
    """Radius and restoring stiffness, from the slope of F/N on the sliding branches; NaN where that is level."""
    no_skip = np.zeros(len(mu))
    rough = _branch_slopes(marks, friction, no_skip + 0.5, no_skip)[0].mean(axis=0)
    unloading = _unloading_length(marks, friction, mu, rough)
    # Both ends of a branch lose the same length, so friction that falls with speed does not tilt it.
    limit = np.clip(1 - unloading, 0.3, 0.95)
    # A start from rest has an elastic stretch and a breakaway, which reach into the first sample after them.
    starting = np.minimum(np.maximum(unloading, _BREAKAWAY + 3 / marks.leg_samples), limit / 2)
    slopes, error = _branch_slopes(marks, friction, limit, np.where(marks.passing.all(axis=0), 0, starting))
    slope = slopes.mean(axis=0)
    curved = slope > np.maximum(4 * error, 0.01 * np.abs(mu) / marks.amplitude)
    up, down = np.where(curved, np.where(marks.direction > 0, slopes, slopes[::-1]) * load, np.nan)
    return {
        "radius": 1 / np.where(curved, slope, np.nan),
        "restoring_stiffness": (up + down) / 2,
        "restoring_stiffness_up": up,
        "restoring_stiffness_down": down,
    }


def _branch_slopes(marks: Landmarks, friction: Signal, limit: Floats, skip: Floats) -> tuple[Floats, Floats]:
    """Rows: slope of the branch in the first direction, and of the other; then the standard error of their mean.

    The first branch is in two pieces, a cycle apart. Each keeps its own intercept, since friction changes meanwhile.
    """
    shares = np.array([skip, limit])[:, None]
    # The log's first piece holds the breakaway, so the stroke that leads on into the next cycle stands for it.
    leads_on = len(skip) > 1 and np.allclose(marks.reach[:, 0], marks.reach[:, 1], rtol=0.1)
    if leads_on:
        shares[..., 0] = shares[..., 1]
    (out, _), (top, bottom) = marks.approaching(shares)
    (_, home), (from_top, from_bottom) = marks.leaving(shares)
    start, stop = np.array([out, from_bottom, from_top]), np.array([top, home, bottom])
    if leads_on:
        start[0, 0], stop[0, 0] = out[1], top[1]
    x, y = (signal.along(start, stop, _BINS) for signal in (marks.displacement, friction))
    x, y = x - x.mean(axis=2, keepdims=True), y - y.mean(axis=2, keepdims=True)
    xx, xy = (x * x).sum(axis=2), (x * y).sum(axis=2)
    spread = np.maximum(np.array([xx[0] + xx[1], xx[2]]), 1e-100)
    slopes = np.array([xy[0] + xy[1], xy[2]]) / spread
    scatter = ((y - slopes[[0, 0, 1], :, None] * x) ** 2).mean(axis=(0, 2))
    # Only the scatter of the noise counts: friction that varies with speed bends both branches alike.
    scatter = np.minimum(scatter, 4 * friction.noise**2 * _BINS / np.maximum((stop - start).mean(axis=0), _BINS))
    return slopes, np.sqrt(scatter * (1 / spread).sum(axis=0)) / 2


def _unloading_length(marks: Landmarks, friction: Signal, mu: Floats, slope: Floats) -> Floats:
    """Share of the amplitude after a peak that elastic unloading takes: thrice that to 60% of the reversed friction."""
    depths = _UNLOADING_DEPTHS[:, None, None]
    half = np.minimum(marks.half, whole(marks.leg_samples / 200))
    instants = marks.leaving(1 - depths)
    zero = friction.at(marks.approaching(np.array([[0.5], [0.5]])), marks.half).mean(axis=0)
    pendulum = slope * (1 - depths) * marks.reach
    sliding = -marks.signs * (friction.at(instants, half) - zero - pendulum) >= _SLID * mu
    sliding[-1] = True
    return np.asarray(3 * _UNLOADING_DEPTHS[sliding.argmax(axis=0)].max(axis=0))


def turns_like_rubber(marks: Landmarks, friction: Signal, mu: Floats) -> bool:
    """Whether, in most of the largest cycles, the force turns after both peaks too gradually to be friction.

    Friction that grows with speed also reverses slowly, but changes sign at once. A coarse log gets a sample's grace.
    """
    none, halfway = np.zeros(len(mu)), np.array([[0.5], [0.5]])
    slope = _branch_slopes(marks, friction, none + 0.5, none)[0].mean(axis=0)
    zero = friction.at(np.concatenate((marks.approaching(halfway), marks.leaving(halfway))), marks.half).mean(axis=0)
    half = np.minimum(marks.half, whole(marks.leg_samples / 200))

    def reversed_after(length: Floats) -> Floats:
        share = 1 - np.minimum(length / marks.amplitude, 1) * np.ones((2, 1))
        beyond = friction.at(marks.leaving(share), half) - zero - slope * share * marks.reach
        return np.asarray((-marks.signs * beyond * np.sign(mu)).max(axis=0))

    step = 2 * marks.amplitude / marks.leg_samples
    length = np.maximum(step + _SLIDER_REVERSES, _RUBBER_REVERSES * marks.amplitude)
    gradual = reversed_after(none + _SLIDER_CROSSES) < 0
    gradual &= reversed_after(length) < _SLID * np.abs(mu)
    largest = marks.amplitude >= 0.9 * marks.amplitude.max()
    return bool((gradual & (marks.amplitude > 2 * length))[largest].mean() > 0.5)


def first_breakaway(marks: Landmarks, friction: Signal, radius: float) -> float:
    """The breakaway friction on the way from rest to the first peak; NaN if nothing slid."""
    start, sliding = marks.start[0], marks.approaching(np.array([[0.15], [0.15]]))[0, 0]
    # The force builds up before the displacement leaves its noise.
    window, sign = slice(max(int(2 * start - sliding), 0), int(marks.tips.arrival[0, 0]) + 1), marks.direction[0]
    travel = marks.displacement.values[window] - marks.centre[0]
    found = breakaway_friction(sign * travel, sign * friction.values[window], radius)
    return math.nan if found is None else found
