"""The motion about each peak: how far it went, when it got there, and when it passed each depth below.

No waveform is assumed. The peak is the farthest mean of a few samples. Its instant lies midway between the passages
out and back just below it, or where the approach ends if the rig then dwells.

Arrays have a row for each cycle's first peak and one for its second. Displacements are counted outwards.
"""

import numpy as np

from labkit.analysis.cycles.path import Path
from labkit.analysis.signal import Signal
from labkit.logs import Floats, Ints

AT_PEAK = 0.001
"""Within this share of the amplitude, or within the noise, the rig is at the peak."""
_CREEP = 0.02
"""The share of the amplitude by which a dwell may creep and still be one."""
_CAP, _CAP_NOISES, _DEEPEST_CAP = 0.004, 20, 0.3
"""The peak is timed on its cap: 0.4% of the amplitude, or 20 times the noise up to 10%, or one step up to 30%."""
_TO_THE_TOP = 0.9375 / 1.125
"""The mean depth that the middle is taken at, over the depth across which its shift is measured."""
_SLOWING = 1.3
"""The third step from a peak over the second: 1.5 to 2 in a sine, and 1 at a steady speed."""
_CREST = 1.25
"""Even the roundest crest covers the cap's last quarter in under this many times what it took for the rest."""


def depths(*shares: float) -> Floats:
    """Several depths at once, on a new first axis."""
    return np.array(shares)[:, None, None]


class Tips:
    """Both peaks of each cycle. `half` samples either side are averaged, and `noise` is that of one sample."""

    def __init__(self, signal: Signal, path: Path, turn: Ints, amplitude: Floats, half: Ints, noise: Floats) -> None:
        self.signal, self.amplitude, self.half, self.sign = signal, amplitude, half, path.signs[turn]
        self._path, self._turn, self._top = path, turn, self.sign * path.extreme(turn)
        self.farthest = self.coming(np.zeros(1))
        """The instant of the farthest mean."""
        top, left = self._top, noise / np.sqrt(2 * half + 1)
        around = np.maximum(top - self._at(self.farthest + (2 * half + 1) * depths(-3, -2, -1, 1, 2, 3)), 0)
        self.steps = around[1:5]
        """The depth of the two means before it, and of the two after."""
        self.round = (around[::5] - around[1::3] > _SLOWING * (around[1::3] - around[2:4])).all(axis=0)
        """Whether the rig is seen to slow down over the last steps, and to pick up over the next."""
        self._top = self._before_creep(left)
        step = np.where(half, 0, self.steps[1:3].max(axis=0))
        for_noise = np.clip(_CAP_NOISES * noise, _CAP * amplitude, _DEEPEST_CAP / 3 * amplitude)
        self.cap = np.clip(step, for_noise, _DEEPEST_CAP * amplitude)
        at_peak = np.minimum(np.maximum(4 * left, AT_PEAK * amplitude), self.cap / 4)
        levels = np.concatenate([at_peak[None], self.cap * depths(0.25, 0.5, 0.75, 1, 1.5, 2)])
        coming, going = self.coming(levels), self.going(levels)
        self.reached = coming[0]
        """When the motion can no longer be told from the peak. The reversal comes no sooner."""
        middles = (coming[2:] + going[2:]) / 2
        # Where the rig leaves at another speed than it came, the middle shifts with the depth that it is taken at.
        shift = (middles[3] + middles[4] - middles[0] - middles[1]) / 2
        jitter = left * (coming[2] - coming[6] + going[6] - going[2]) / (3 * self.cap)
        middle = middles[:4].mean(axis=0) - _TO_THE_TOP * (shift - np.clip(shift, -2 * jitter, 2 * jitter))
        self.middle = np.clip(middle, np.minimum(coming[0], self.farthest - 0.5), going[0] + 0.5)
        """Of any dwell, between `arrival` at the peak and `departure` from it."""
        self.arrival = np.minimum(self.middle, coming[1] + _CREST * (coming[1] - coming[4]))
        self.departure = np.maximum(self.middle, going[1] + _CREST * (going[1] - going[4]))
        self.lateness = np.minimum(np.abs(shift), going[0] - coming[0] + 1)
        """Samples by which the instant is in doubt."""
        # The greatest of many noisy means is too great; the one at the middle was not chosen for its size.
        self.peak = np.where(half, np.clip(self._at(self.middle), top - left, top + left), top)

    def coming(self, depth: Floats) -> Floats:
        """When the motion first comes within `depth` [mm] of each peak."""
        return self._path.reaches(self._turn, self.sign * (self._top - depth))

    def going(self, depth: Floats) -> Floats:
        """When it is last within `depth` [mm] of each peak."""
        return self._path.quits(self._turn, self.sign * (self._top - depth))

    def overruns(self) -> Floats:
        """How far the peak may lie beyond the farthest sample: if the rig turned before that, and if after.

        That is where the steps on both sides would meet, if they went on at their own speeds.
        """
        inner, outer = self.steps[1:3], self.steps[::3]
        rise, fall = np.maximum(outer - inner, 0), inner[::-1]
        return np.where(self.half, 0, np.maximum(fall * (rise - inner) / np.maximum(rise + fall, 1e-100), 0))

    def missed(self) -> Floats:
        """The greater overrun; or on a round crest, half as much again as a parabola through it gives."""
        before, after = self.steps[1:3]
        parabola = 1.5 * (before - after) ** 2 / np.maximum(8 * (before + after), 1e-100)
        return np.asarray(np.minimum(self.overruns().max(axis=0), np.where(self.round, parabola, np.inf)))

    def _before_creep(self, noise: Floats) -> Floats:
        """How far the rig had got when even a slow crest would have ended. A dwell may creep on from there."""
        near, far = self.coming(depths(_CREEP, 4 * _CREEP) * self.amplitude)
        stopped = near + 2 * (near - far)
        there = np.clip(self._at(stopped) + 2 * noise, self._top - _CREEP * self.amplitude, self._top)
        return np.where(stopped < self.farthest, there, self._top)

    def _at(self, instants: Floats) -> Floats:
        return np.asarray(self.sign * self.signal.at(instants, self.half))
