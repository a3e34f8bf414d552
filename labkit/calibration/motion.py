"""The motion under a noisy displacement channel, with no shift of phase and no rounded corner.

The log is cut at its corners (a triangle's peaks, the ends of a dwell), and each piece gets the simplest curve that
its samples support: a constant, a line or a quintic spline. Velocity is that curve's slope. The samples are the
authority: the curve gains knots wherever they leave it, and no point ends further from its sample than noise explains.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline, make_lsq_spline

from labkit.analysis.signal import Signal
from labkit.calibration.corners import find_corners, sparse_corners
from labkit.logs import Flags, Floats, Ints
from labkit.models.history import Planar

_KNOTS_A_CYCLE = (1, 4, 6, 9, 14, 22, 34)
_SPARSE = 36
"""With fewer samples in a cycle, noise cannot be told from the motion, and matters little beside a step."""
_STRAY = 5.0
"""How many standard deviations of noise may part a sample from the curve."""
_FINEST = 2e-4
"""The share of the stroke to which the curve follows a log that has no noise."""
_BESIDE_CORNERS = 20
"""How many of a cycle's fourth differences its corners may disturb."""
_MOST_REFINEMENTS = 8


@dataclass(frozen=True)
class Motion:
    """Displacement and its rate at each sample."""

    displacement: Planar
    velocity: Planar
    at_corner: Flags
    """True beside a corner, where a sample cannot tell which velocity it had."""


def smooth_motion(
    time: Floats | None, displacement: Floats, cycle_samples: Floats, breaks: tuple[int, ...] = ()
) -> Motion:
    """The motion in `displacement`. `cycle_samples` is the length of a cycle about each sample.

    Without `time`, velocity is in mm a sample.
    """
    clock = np.arange(len(displacement), dtype=np.float64) if time is None else time
    sparse, cycles = np.median(cycle_samples) < _SPARSE, float(np.sum(1 / cycle_samples))
    signal, floor = Signal(displacement), _FINEST * float(np.ptp(displacement))
    noise, scatter, colour = (0.0, 0.0, 1.0) if sparse else _noise(signal, cycles, int(cycle_samples.min() / 50))
    allowed = _STRAY * scatter + floor
    u, v, at_corner = displacement.copy(), np.zeros(len(clock)), np.zeros(len(clock), dtype=bool)
    for start, stop in pairwise((0, *breaks, len(clock))):
        if stop - start < 2:
            continue
        part = slice(start, stop)
        stretch = _Stretch(clock[part], displacement[part], np.cumsum(1 / cycle_samples[part]), colour)
        if sparse:
            corners = sparse_corners(stretch.time, stretch.u)
        else:
            corners = stretch.sharpened(
                find_corners(Signal(stretch.u) if breaks else signal, cycle_samples[part], noise)
            )
        for first, last in pairwise((0, *corners, stop - start)):
            curve = stretch.through(first, last) if sparse else stretch.faithful(first, last, allowed)
            piece = slice(start + first, start + last)
            u[piece], v[piece] = curve(clock[piece]), curve(clock[piece], 1)
        for corner in corners:
            reach = 1 if sparse else 2
            at_corner[start + corner - reach : start + corner + reach] = True
    if time is None:
        # Samples that are unevenly spaced look noisy. Only noise also makes them step backwards.
        allowed = min(allowed, _STRAY * _backward_step(displacement, cycles))
    u = np.clip(u, displacement - allowed, displacement + allowed)
    return Motion(*_without_ripples(u, v, max(min(2 * noise, 2 * allowed), floor / 2)), at_corner)


def _noise(signal: Signal, cycles: float, brief: int) -> tuple[float, float, float]:
    """The noise from one sample to the next, its full size, and how many samples count as one.

    Filtered noise looks small from one sample to the next, and shows its size only in means of `brief` samples.
    """
    # A converter's steps can leave most differences at nothing, so their mean counts too, less what corners add.
    squares = np.sort(np.diff(signal.values, 4) ** 2)[: -math.ceil(_BESIDE_CORNERS * cycles)]
    noise = max(signal.noise, math.sqrt(squares.mean() / math.comb(8, 4)) if squares.size else 0)
    if not noise:
        return 0.0, 0.0, 1.0
    means = signal.noise_of_means(max(brief // 3, 1)), signal.noise_of_means(max(brief, 1)) / 2
    return noise, max(noise, *means), float(np.clip((signal.white_noise(brief) / noise) ** 2, 1, 30))


def _backward_step(u: Floats, cycles: float) -> float:
    """The usual size of the reversals that so many `cycles` do not account for; 0 if there are none."""
    sizes = np.sort(np.abs(np.diff(u[_turning_points(u, 0)])))[: -(2 * math.ceil(cycles) + 2)]
    return float(np.median(sizes)) if sizes.size else 0.0


@dataclass(frozen=True)
class _Stretch:
    """Samples without a gap. `phase` counts cycles, so that knots follow the pace of the motion."""

    time: Floats
    u: Floats
    phase: Floats
    colour: float
    """How many samples count as one, where the noise has been filtered."""

    def sharpened(self, corners: list[int]) -> list[int]:
        """Each corner moved to the first sample after the curves on its two sides meet."""
        edges = (0, *corners, len(self.u))
        curves = [self.curve(first, last, margin=2) for first, last in pairwise(edges)] if corners else []
        moved = []
        for i, corner in enumerate(corners):
            reach = max(min(corner - edges[i], edges[i + 2] - corner) // 4, 1)
            near = self.time[corner - reach : corner + reach + 1]
            crossings = np.flatnonzero(np.diff(curves[i](near) > curves[i + 1](near))) + 1 - reach
            moved.append(corner + int(min(crossings, key=abs, default=0)))
        return moved

    def through(self, first: int, last: int) -> BSpline[np.float64]:
        """The curve that passes through each of the samples `first` to `last`."""
        return make_interp_spline(self.time[first:last], self.u[first:last], min(3, last - first - 1))

    def faithful(self, first: int, last: int, allowed: float) -> BSpline[np.float64]:
        """The `curve`, with more knots wherever it strays from a sample by more than is `allowed`."""
        time, u, curve = self.time[first:last], self.u[first:last], self.curve(first, last)
        for _ in range(_MOST_REFINEMENTS):
            strays = np.flatnonzero(np.abs(curve(time) - u) > allowed)
            edges = np.searchsorted(time, np.unique(curve.t))
            spans = np.unique(np.minimum(np.searchsorted(edges, strays, side="right"), len(edges) - 1))
            spans = spans[edges[spans] - edges[spans - 1] >= 6]
            inner = np.union1d(edges[1:-1], (edges[spans] + edges[spans - 1]) // 2)
            if not spans.size or len(inner) + 6 > len(u) / 1.5:
                break
            curve = _quintic(time, u, time[inner])
        return curve

    def curve(self, first: int, last: int, margin: int = 0) -> BSpline[np.float64]:
        """The curve through samples `first` to `last`, less a `margin`, that the Bayesian criterion prefers."""
        part = slice(first + margin, last - margin) if last - first > 8 * margin else slice(first, last)
        time, u = self.time[part], self.u[part]
        floor = len(u) * (1e-7 * float(np.abs(u).max())) ** 2 + 1e-200
        scored: list[tuple[float, BSpline[np.float64]]] = []
        for curve in _candidates(time, u, self.phase[part]):
            misfit = float(np.sum((curve(time) - u) ** 2)) + floor
            scored.append((len(u) / self.colour * math.log(misfit) + len(curve.c) * math.log(len(u)), curve))
            if len(scored) > 5 and scored[-1][0] > scored[-2][0] > scored[-3][0]:
                break
        return min(scored, key=lambda entry: entry[0])[1]


def _candidates(time: Floats, u: Floats, phase: Floats) -> Iterator[BSpline[np.float64]]:
    ends = np.array([time[0], time[-1]])
    yield BSpline(ends, np.array([u.mean()]), 0)
    for degree in (1, 3):
        if len(u) > 2 * degree - 1:
            yield make_lsq_spline(time, u, np.repeat(ends, degree + 1), degree)
    most = int((len(u) - 6) / 2.5)
    counts = {min(math.ceil((phase[-1] - phase[0]) * knots), most) for knots in _KNOTS_A_CYCLE}
    for count in sorted(count for count in counts if count > 0):
        samples = np.interp(np.linspace(phase[0], phase[-1], count + 1), phase, np.arange(len(u)))
        samples = np.unique(np.round(samples / 2) * 2 if count > len(u) / 40 else samples)
        inner = np.interp(samples[(samples > 2) & (samples < len(u) - 3)], np.arange(len(u)), time)
        yield _quintic(time, u, inner)


def _quintic(time: Floats, u: Floats, knots: Floats) -> BSpline[np.float64]:
    knots = np.concatenate([np.full(6, time[0]), knots, np.full(6, time[-1])])
    try:
        return make_lsq_spline(time, u, knots, 5, method="norm-eq")
    except np.linalg.LinAlgError:  # Very uneven steps need the slower method.
        return make_lsq_spline(time, u, knots, 5)


def _turning_points(u: Floats, least: float) -> Ints:
    """The first and last sample, and each reversal that goes back by at least `least`."""
    moves = np.flatnonzero(np.diff(u))
    extremes = moves[:-1][np.diff(np.sign(np.diff(u)[moves])) != 0] + 1
    turns, side = [0], 0.0
    for at in (*extremes.tolist(), len(u) - 1):
        change = float(u[at] - u[turns[-1]])
        if change * side > 0:
            turns[-1] = at
        elif change and abs(change) >= least:
            turns.append(at)
            side = math.copysign(1, change)
    return np.unique([*turns, len(u) - 1])


def _without_ripples(u: Floats, v: Floats, least: float) -> tuple[Floats, Floats]:
    """Monotone between true reversals: a ripple left by noise would unload a hysteretic state."""
    for first, last in pairwise(_turning_points(u, least).tolist()):
        side, leg = (1 if u[last] >= u[first] else -1), slice(first, last + 1)
        u[leg] = side * np.minimum(np.maximum.accumulate(side * u[leg]), side * u[last])
        v[first + 1 : last][side * v[first + 1 : last] < 0] = 0
    return u, v
