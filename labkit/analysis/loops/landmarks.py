"""The instants and values that every quantity of a cycle is read from, for all complete cycles at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.analysis.cycles.cutting import Outline, closing_tolerance
from labkit.analysis.cycles.path import Path, moving_samples, peak_width
from labkit.analysis.loops.peaks import PeakReader, Peaks
from labkit.analysis.loops.tips import Tips
from labkit.analysis.signal import Signal, median, samples_to_average
from labkit.logs import Flags, Floats, Ints

_CENTRE_BAND = 0.04
"""Share of the amplitude within which the motion counts as being at the centre, unless its noise is more."""
_POINT_PRECISION = 2e-4
"""A point of the loop is averaged until its noise is this share of the amplitude, or its window is the widest."""
_WINDOWS_A_LEG = 40
_COLOURED, _COLOURED_SHARE = 2, 0.005
"""At a peak, slow wobble passes for noise up to this many times the noise of one sample, or this share of the peak.

Any more is the motion itself, as in an earthquake.
"""


@dataclass(frozen=True)
class Landmarks:
    """Arrays with one column for each cycle. Those with two rows hold the first peak, then the second.

    Instants are fractional sample numbers.
    """

    displacement: Signal
    force: Signal
    path: Path
    turn: Ints
    """Two rows: the peaks, as numbers into the turns."""
    noise: float
    """Of displacement, as a white equivalent; likewise `force_noise`."""
    force_noise: float
    force_scale: Floats
    """Roughly half the range of force."""
    centre: Floats
    direction: Floats
    """+1 where the first peak is that of greatest displacement, and else −1."""
    start: Floats
    end: Floats
    passing: Flags
    """Two rows: whether the motion runs through the start, and through the end, without resting there."""
    timed: Floats
    """Two rows: the start and end to time the period by; NaN where the motion eases out of rest or into it."""
    intact: Flags
    """False where a gap in the log cuts into the cycle."""
    tips: Tips
    peaks: Peaks
    leg_samples: Floats
    """Samples that it would take from peak to peak at the usual speed."""
    half: Ints
    """Samples either side over which a point of the loop is averaged."""

    @cached_property
    def amplitude(self) -> Floats:
        """Half the stroke."""
        return np.asarray(np.abs(self.peaks.displacement[0] - self.peaks.displacement[1]) / 2)

    @cached_property
    def signs(self) -> Floats:
        """Two rows: +1 for the peak of greatest displacement, −1 for the other."""
        return np.array([self.direction, -self.direction])

    @cached_property
    def reach(self) -> Floats:
        """Two rows: each peak's displacement from the centre, with its sign."""
        return self.peaks.displacement - self.centre

    def approaching(self, share: Floats) -> Floats:
        """When the motion towards each peak passes `share` of the way from the centre to it."""
        return np.maximum(self.path.reaches(self.turn, self.centre + share * self.reach), self.start)

    def leaving(self, share: Floats) -> Floats:
        """When the motion back from each peak passes `share` of the way from the centre to it."""
        return np.minimum(self.path.quits(self.turn, self.centre + share * self.reach), self.end)


def find_landmarks(
    displacement: Signal, force: Signal, outline: Outline, breaks: tuple[int, ...], *, damper: bool | None
) -> Landmarks:
    """Locate the start, peaks and end of each cycle that regains the centre.

    `damper` says whether the device is a viscous damper; None if that is not known.
    """
    turns, cuts = outline.turns, [cut for cut in outline.cuts if cut.closed]
    turn = np.array([cut.peaks for cut in cuts]).T
    centre, direction = np.array([(cut.centre, cut.direction) for cut in cuts]).T
    index, value = turns.index[turn], turns.value[turn]
    amplitude = np.abs(value[0] - value[1]) / 2

    leg_samples = moving_samples(displacement, turns, turn[0])
    width = int(median(leg_samples) / _WINDOWS_A_LEG)
    noise, force_noise = (0.0 if outline.sparse else each.white_noise(width) for each in (displacement, force))
    scale = _force_scale(force, index)
    relative_noise = np.maximum(noise / amplitude, force_noise / scale)
    half = samples_to_average(relative_noise, _POINT_PRECISION, leg_samples / _WINDOWS_A_LEG) // 2
    peak_noise = np.minimum(noise, np.maximum(_COLOURED * displacement.noise, _COLOURED_SHARE * amplitude))
    peak_force_noise = np.minimum(force_noise, np.maximum(_COLOURED * force.noise, _COLOURED_SHARE * scale))
    peak_half, force_half = peak_width(np.array([peak_noise / amplitude, peak_force_noise / scale]), leg_samples) // 2

    nearest = np.rint(np.interp(np.arange(len(turns)), turn[0] + 0.5, np.arange(len(cuts)))).astype(np.int64)
    path = Path(displacement, turns, 2 * peak_half[nearest] + 1, (index[1] - index[0] + 1.0)[nearest])
    tips = Tips(displacement, path, turn, amplitude, peak_half, peak_noise)
    peaks = PeakReader(tips, force, peak_force_noise, force_half, half, leg_samples).read(damper=damper)

    band = np.clip(4 * noise / np.sqrt(2 * peak_half + 1) / amplitude, _CENTRE_BAND, 0.2)
    ends, passing, bands = _ends(path, turn, band * (value - centre), centre)
    brisk = np.abs(bands[1] - bands[0]) <= 2 * band * leg_samples
    timed = np.where(passing, ends, np.where(brisk, 1.5 * bands[1] - 0.5 * bands[0], np.nan))
    ends, intact = _between_gaps(ends, index, breaks, displacement.last)
    # A cycle may begin or end at a gap, if it is at the centre there.
    for side, cycle in np.argwhere(np.isin(ends + np.array([[0], [1]]), breaks)) if breaks else ():
        short = np.sign(value[side, cycle] - centre[cycle]) * (displacement.at(ends[side, cycle]) - centre[cycle])
        size = amplitude[cycle]
        intact[cycle] &= short <= closing_tolerance(size, leg_samples[cycle], displacement.noise, size)
    return Landmarks(
        displacement=displacement,
        force=force,
        path=path,
        turn=turn,
        noise=noise,
        force_noise=force_noise,
        force_scale=scale,
        centre=centre,
        direction=direction,
        start=ends[0],
        end=ends[1],
        passing=passing,
        timed=timed,
        intact=intact,
        tips=tips,
        peaks=peaks,
        leg_samples=leg_samples,
        half=half,
    )


def _force_scale(force: Signal, index: Ints) -> Floats:
    """Roughly half the range of force in each cycle."""
    quarter = (index[1] - index[0]) / 2
    means = force.along(index[0] - quarter, index[1] + quarter, 16)
    return np.asarray(np.maximum(np.ptp(means, axis=1) / 2, 1e-100))


def _ends(path: Path, turn: Ints, band: Floats, centre: Floats) -> tuple[Floats, Flags, Floats]:
    """When each cycle last leaves the centre and first regains it, leaving out any rest there.

    Also whether it had no rest, and when it passed three times and once the `band`, which is signed as its peak.
    """
    levels = centre + np.array([3, 1, 0, -1])[:, None, None] * band
    before, after = turn[0] - 1, turn[1] + 1
    outer, inner, crossing, beyond = np.stack([path.quits(before, levels[:, 0]), path.reaches(after, levels[:, 1])], 1)
    # Twice the time from the outer band to the inner covers even a start from standstill.
    farthest = inner + 2 * (inner - outer)
    ends = np.clip(crossing, np.minimum(inner, farthest), np.maximum(inner, farthest))
    # Where the centre shifts from one cycle to the next, the stretch that both would claim is shared out.
    shared = np.flatnonzero(ends[1, :-1] > ends[0, 1:])
    ends[1, shared] = ends[0, shared + 1] = (ends[1, shared] + ends[0, shared + 1]) / 2
    through = (path.extreme(np.array([before, after])) - centre) / band < -0.9
    return ends, through & (np.abs(beyond - inner) <= 3 * np.abs(inner - outer)), np.array([outer, inner])


def _between_gaps(ends: Floats, peaks: Ints, breaks: tuple[int, ...], last: int) -> tuple[Floats, Flags]:
    """The `ends`, kept on their peak's side of any gap; and whether no gap lies between the two peaks."""
    edges = np.array([0, *breaks, last + 1])
    stretch = np.searchsorted(edges, peaks, side="right")
    return np.clip(ends, edges[stretch - 1], edges[stretch] - 1), stretch[0] == stretch[1]
