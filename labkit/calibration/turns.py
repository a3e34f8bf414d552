"""Peaks of the motion that fall between two samples.

A hysteretic law unloads from the true peak. Driven through the samples alone it would turn early, and stay out by its
elastic stiffness times the travel that it missed.
"""

from dataclasses import dataclass

import numpy as np

from labkit.logs import Floats, Ints

_LEAST_OVERSHOOT = 2e-4
"""A peak that passes its samples by less than this share of the stroke is taken to lie on one."""
_ROUGH = 0.5
"""So is one that passes them by less than this share of the usual fourth difference: three deviations of any noise."""
_STEADY = 0.1
"""Without time, samples are evenly paced if a parabola through three usually misses the next by under this share of a
step. Points picked from a drawing are not, and their peaks are among them."""
_SIDE = 3
"""How many samples on each side of a gap give its parabola."""
_SHARES = np.linspace(0, 1, 201)[1:-1]


@dataclass(frozen=True)
class Turns:
    """For each peak: the sample that follows it, the share of the step at which it falls, and its displacement."""

    before: Ints
    share: Floats
    peak: Floats

    def put_in(self, values: Floats) -> Floats:
        """A channel with a value at each peak, on the line between its two samples."""
        between = values[self.before - 1] + self.share * (values[self.before] - values[self.before - 1])
        return np.insert(values, self.before, between)

    def moved(self, sample: int) -> int:
        """The place of a `sample` once the peaks are put in."""
        return sample + int(np.searchsorted(self.before, sample, side="right"))


def hidden_turns(time: Floats | None, u: Floats, breaks: tuple[int, ...] = ()) -> Turns:
    """Where the parabolas that arrive at a reversal and leave it both pass its farthest sample.

    They are a triangle's two lines, or both the crest of a sine; beside a dwell, one of them is flat.
    """
    steps = np.diff(u)
    paced = time is not None or np.median(np.abs(np.diff(u, 3))) < _STEADY * np.median(np.abs(steps))
    clock = np.arange(len(u), dtype=np.float64) if time is None else time
    tops = np.flatnonzero((steps[:-1] != 0) & (steps[:-1] * steps[1:] <= 0) & paced) + 1
    gaps, sides = np.concatenate([tops, tops + 1]), np.tile(np.sign(steps[tops - 1]), 2)
    whole = (gaps >= _SIDE) & (gaps <= len(u) - _SIDE)
    for start in breaks:
        whole &= np.abs(gaps - start) >= _SIDE
    gaps, sides = gaps[whole], sides[whole, None]
    at = clock[gaps - 1, None] + _SHARES * (clock[gaps] - clock[gaps - 1])[:, None]
    reached = np.minimum(*(sides * _parabola(clock, u, first, at) for first in (gaps - _SIDE, gaps)))
    farthest = (sides * u[gaps[:, None] + np.arange(-2, 2)]).max(axis=1)
    roughness = np.median(np.abs(np.diff(u, 4))) if len(u) > 4 else 0.0
    beyond = np.flatnonzero(reached.max(axis=1) > farthest + max(_LEAST_OVERSHOOT * np.ptp(u), _ROUGH * roughness))
    beyond = beyond[np.unique(gaps[beyond], return_index=True)[1]]
    return Turns(gaps[beyond], _SHARES[reached[beyond].argmax(axis=1)], sides[beyond, 0] * reached[beyond].max(axis=1))


def _parabola(clock: Floats, u: Floats, first: Ints, at: Floats) -> Floats:
    """A row for each of `first`: the parabola through three samples from it, at that row of times."""
    (t0, t1, t2), (u0, u1, u2) = ([values[first + i, None] for i in range(_SIDE)] for values in (clock, u))
    slope = (u1 - u0) / (t1 - t0)
    curve: Floats = u0 + (at - t0) * (slope + (at - t1) * ((u2 - u1) / (t2 - t1) - slope) / (t2 - t0))
    return curve
