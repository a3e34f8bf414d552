"""The instants and values that every quantity of a cycle is read from, for all complete cycles at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.analysis.cycles.cutting import Outline, closing_tolerance
from labkit.analysis.cycles.reversals import Turns
from labkit.analysis.loops.peaks import RoughPeaks, fit_arrivals, fit_forces
from labkit.analysis.signal import Signal, median, samples_to_average, whole
from labkit.logs import Flags, Floats, Ints

_CENTRE_BAND = 0.04
"""Share of the amplitude within which the motion counts as being at the centre, unless its noise is more."""
_POINT_PRECISION = 2e-4
"""A point of the loop is averaged until its noise is this share of the amplitude, or its window is the widest."""
_WINDOWS_A_LEG = 40


@dataclass(frozen=True)
class Landmarks:
    """Arrays with one column for each cycle. Those with two rows hold the first peak, then the second.

    Instants are fractional sample numbers.
    """

    displacement: Signal
    force: Signal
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
    peak: Floats
    peak_force: Floats
    """On arrival at the peak."""
    peak_force_error: Floats
    arrival: Floats
    middle: Floats
    """Of any dwell, between `arrival` at the peak and `departure` from it."""
    departure: Floats
    leg_samples: Floats
    """Samples taken while moving from peak to peak."""
    half: Ints
    """Samples either side over which a point of the loop is averaged."""

    @cached_property
    def amplitude(self) -> Floats:
        """Half the stroke."""
        return np.asarray(np.abs(self.peak[0] - self.peak[1]) / 2)

    @cached_property
    def signs(self) -> Floats:
        """Two rows: +1 for the peak of greatest displacement, −1 for the other."""
        return np.array([self.direction, -self.direction])

    def approaching(self, share: Floats, half: Ints | None = None) -> Floats:
        """When the motion towards each peak passes `share` of the way from the centre to it."""
        level = self.centre + share * (self.peak - self.centre)
        begin = whole([self.start, self.departure[0]])
        return self._crossing(level, begin, whole(self.arrival) + 1, self.signs, half)

    def leaving(self, share: Floats, half: Ints | None = None) -> Floats:
        """When the motion back from each peak passes `share` of the way from the centre to it."""
        level = self.centre + share * (self.peak - self.centre)
        stop = whole([self.arrival[1], self.end]) + 1
        return self._crossing(level, whole(self.departure), stop, -self.signs, half)

    def _crossing(self, level: Floats, start: Ints, stop: Ints, direction: Floats, half: Ints | None) -> Floats:
        stop = np.minimum(np.maximum(stop, start), self.displacement.last)
        return self.displacement.crossing(level, start, stop, direction, self.half if half is None else half)


def find_landmarks(displacement: Signal, force: Signal, outline: Outline, breaks: tuple[int, ...]) -> Landmarks:
    """Locate the start, peaks and end of each cycle that regains the centre."""
    turns, cuts = outline.turns, [cut for cut in outline.cuts if cut.closing is not None]
    peaks = np.array([cut.peaks for cut in cuts]).T
    legs = np.array([(cut.entry, cut.closing) for cut in cuts]).T
    centre, direction = np.array([(cut.centre, cut.direction) for cut in cuts]).T
    signs, index, value = np.array([direction, -direction]), turns.index[peaks], turns.value[peaks]
    amplitude = np.abs(value[0] - value[1]) / 2

    leg_samples = _moving_samples(displacement, turns, peaks[0], direction)
    width = int(median(leg_samples) / _WINDOWS_A_LEG)
    noise, force_noise = displacement.white_noise(width), force.white_noise(width)
    scale = _force_scale(force, index)
    relative_noise = np.maximum(noise / amplitude, force_noise / scale)
    half = samples_to_average(relative_noise, _POINT_PRECISION, leg_samples / _WINDOWS_A_LEG) // 2

    edges = np.array([0, *breaks, displacement.last + 1])
    stretch = np.searchsorted(edges, index, side="right")
    first, last = edges[stretch - 1], edges[stretch] - 1
    rough = _rough_peaks(outline, peaks, signs, centre, (first, last), leg_samples, scale)
    arrivals = fit_arrivals(displacement, rough, noise)
    peak_force, error = fit_forces(force, rough, arrivals)

    brackets = np.maximum(turns.index[legs], first), np.minimum(turns.index[legs + 1], last)
    band = np.clip(4 * noise / np.sqrt(2 * half + 1) / amplitude, _CENTRE_BAND, 0.2)
    ends, passing, bands = _ends(displacement, brackets, band * (value - centre), centre, direction, half)
    brisk = np.abs(bands[1] - bands[0]) <= 1.5 * band * leg_samples
    timed = np.where(passing, ends, np.where(brisk, 1.5 * bands[1] - 0.5 * bands[0], np.nan))
    intact = stretch[0] == stretch[1]
    at_gap = np.array([(first[0] > 0) & (ends[0] <= first[0]), (last[1] < displacement.last) & (ends[1] >= last[1])])
    # A cycle may begin or end at a gap, if it is at the centre there.
    for side, cycle in np.argwhere(at_gap):
        short = signs[side, cycle] * (displacement.at(ends[side, cycle]) - centre[cycle])
        size = amplitude[cycle]
        intact[cycle] &= short <= closing_tolerance(size, leg_samples[cycle], displacement.noise, size)
    return Landmarks(
        displacement=displacement,
        force=force,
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
        peak=arrivals.displacement.reshape(2, -1),
        peak_force=peak_force.reshape(2, -1),
        peak_force_error=error.reshape(2, -1),
        arrival=arrivals.arrival.reshape(2, -1),
        middle=arrivals.middle.reshape(2, -1),
        departure=arrivals.departure.reshape(2, -1),
        leg_samples=leg_samples,
        half=half,
    )


def _rough_peaks(
    outline: Outline,
    peaks: Ints,
    signs: Floats,
    centre: Floats,
    stretch: tuple[Ints, Ints],
    leg_samples: Floats,
    force_scale: Floats,
) -> RoughPeaks:
    """Where to fit each of the turns numbered in `peaks`: within its `stretch` between gaps, and short of any slip."""
    index, value, every = outline.turns.index[peaks], outline.turns.value[peaks], outline.with_slips
    beside = np.searchsorted(every.index[1:-1], index) + np.array([0, 2])[:, None, None]
    before, after = every.index[beside]
    columns = {
        "index": index,
        "value": value,
        "sign": signs,
        "before": np.maximum(before, stretch[0]),
        "after": np.minimum(after, stretch[1]),
        "amplitude": np.abs(value[0] - value[1]) / 2,
        "reach": np.minimum(np.abs(value - every.value[beside]).min(axis=0), np.abs(value - centre)),
        "leg_samples": leg_samples,
        "force_scale": force_scale,
    }
    return RoughPeaks(**{name: np.broadcast_to(column, index.shape).ravel() for name, column in columns.items()})


def _moving_samples(displacement: Signal, turns: Turns, leg: Ints, direction: Floats) -> Floats:
    """Samples that each `leg` takes, less any dwell at its ends."""
    start, stop = turns.index[leg], turns.index[leg + 1]
    swing = turns.value[leg + 1] - turns.value[leg]
    half = samples_to_average(displacement.noise, np.abs(swing) / 100, (stop - start) / 20) // 2
    early, late = displacement.crossing(turns.value[leg] + swing * [[0.1], [0.9]], start, stop, -direction, half)
    return np.asarray(np.maximum((late - early) / 0.8, 1))


def _force_scale(force: Signal, index: Ints) -> Floats:
    """Roughly half the range of force in each cycle."""
    quarter = (index[1] - index[0]) / 2
    means = force.along(index[0] - quarter, index[1] + quarter, 16)
    return np.asarray(np.maximum(np.ptp(means, axis=1) / 2, 1e-100))


def _ends(
    displacement: Signal, legs: tuple[Ints, Ints], band: Floats, centre: Floats, direction: Floats, half: Ints
) -> tuple[Floats, Flags, Floats]:
    """When each cycle leaves the centre and regains it, leaving out any rest there.

    Also whether it had no rest, and when it passed three times and once the `band`, which is signed as its peak.
    """
    start, stop = legs[0], np.maximum(legs[1], legs[0])
    levels = centre + np.array([3, 1, 0, -1])[:, None, None] * band
    outer, inner, crossing, beyond = displacement.crossing(levels, start, stop, direction, half)
    # Twice the time from the outer band to the inner covers even a start from standstill.
    farthest = inner + 2 * (inner - outer)
    ends = np.clip(crossing, np.minimum(inner, farthest), np.maximum(inner, farthest))
    through = np.sign(band) * (displacement.at(beyond, half) - centre) < -0.9 * np.abs(band)
    return ends, through & (np.abs(beyond - inner) <= 3 * np.abs(inner - outer)), np.array([outer, inner])
