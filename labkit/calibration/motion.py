"""The motion under a noisy displacement channel, with no shift of phase and no rounded corner.

The log is cut at its corners (a triangle's peaks, the ends of a dwell), and each piece gets the simplest curve that
its samples support: a constant, a line or a quintic spline. Velocity is that curve's slope.
"""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, make_lsq_spline
from scipy.signal import find_peaks, oaconvolve

from labkit.analysis.signal import Signal
from labkit.logs import Flags, Floats, Ints

_KNOTS_A_CYCLE = (1, 4, 6, 9, 14, 22, 34)
_LEAST_JUMP = 0.08
"""A corner changes the velocity by at least this share of the mean speed around it."""


@dataclass(frozen=True)
class Motion:
    """Displacement and its rate at each sample."""

    displacement: Floats
    velocity: Floats
    at_corner: Flags
    """True beside a corner, where a sample cannot tell which velocity it had."""


def smooth_motion(time: Floats, displacement: Floats, cycle_samples: Floats, breaks: tuple[int, ...] = ()) -> Motion:
    """The motion in `displacement`. `cycle_samples` is the length of a cycle about each sample."""
    signal = Signal(displacement)
    noise = signal.noise
    colour = min((signal.white_noise(int(cycle_samples.min() / 50)) / noise) ** 2, 30) if noise else 1
    u, v, at_corner = displacement.copy(), np.zeros(len(time)), np.zeros(len(time), dtype=bool)
    for start, stop in pairwise((0, *breaks, len(time))):
        if stop - start < 2:
            continue
        part = slice(start, stop)
        stretch = _Stretch(time[part], displacement[part], np.cumsum(1 / cycle_samples[part]), colour)
        corners = stretch.sharpened(_find_corners(displacement[part], cycle_samples[part], signal))
        for first, last in pairwise((0, *corners, stop - start)):
            curve, piece = stretch.curve(first, last), slice(start + first, start + last)
            u[piece], v[piece] = curve(time[piece]), curve(time[piece], 1)
        for corner in corners:
            at_corner[start + corner - 2 : start + corner + 2] = True
    return Motion(*_without_ripples(u, v, max(2 * noise, 1e-4 * float(np.ptp(u)))), at_corner)


def _find_corners(u: Floats, cycle_samples: Floats, signal: Signal) -> list[int]:
    """Samples about which a cubic needs a term in |x| too.

    Narrow windows go first, to part the two ends of a short dwell. Wide ones then find what noise hid from them.
    """
    widest = np.maximum(2 ** np.round(np.log2(cycle_samples / 14)), 4).astype(int)
    found: list[int] = []
    for half in sorted({max(wide // narrowing, 4) for wide in np.unique(widest).tolist() for narrowing in (1, 2, 4)}):
        if 2 * half >= len(u):
            break
        x = np.arange(-half, half + 1) / half
        kernel = np.linalg.pinv(np.column_stack([np.abs(x), np.vander(x, 4)]))[0] * 2 / half
        jump = np.pad(np.abs(oaconvolve(u, kernel, mode="valid")), half)
        noise = signal.white_noise(half // 3) * np.linalg.norm(kernel)
        for at in find_peaks(jump, height=max(6 * noise, 1e-9), distance=half)[0].tolist():
            reach, place = 7 * int(widest[at]), bisect.bisect(found, at)
            least = _LEAST_JUMP * widest[at] / half * np.ptp(u[max(at - reach, 0) : at + reach]) / reach
            alone = all(abs(at - other) > half for other in found[max(place - 1, 0) : place + 1])
            if widest[at] / 4 <= half <= widest[at] and jump[at] > least and alone:
                found.insert(place, at)
    return found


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
        yield make_lsq_spline(time, u, np.concatenate([np.full(6, ends[0]), inner, np.full(6, ends[1])]), 5)


def _turning_points(u: Floats, least: float) -> Ints:
    """The first and last sample, and each reversal that goes back by at least `least`."""
    peaks = [find_peaks(side * u, prominence=least, plateau_size=1)[1]["left_edges"] for side in (1, -1)]
    return np.unique(np.concatenate([[0, len(u) - 1], *peaks]))


def _without_ripples(u: Floats, v: Floats, least: float) -> tuple[Floats, Floats]:
    """Monotone between true reversals: a ripple left by noise would unload a hysteretic state."""
    for first, last in pairwise(_turning_points(u, least).tolist()):
        side, leg = (1 if u[last] >= u[first] else -1), slice(first, last + 1)
        u[leg] = side * np.minimum(np.maximum.accumulate(side * u[leg]), side * u[last])
        v[first + 1 : last][side * v[first + 1 : last] < 0] = 0
    return u, v
