"""Cutting the motion into cycles: centre, peak, opposite peak, centre."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labkit.analysis.cycles.pairing import FULL, first_peaks, mismatches
from labkit.analysis.cycles.reversals import Turns, find_turns
from labkit.analysis.cycles.slips import prevailing_centre, steady_legs, swings_about, without_settling, without_slips
from labkit.analysis.signal import Signal, median
from labkit.logs import Floats, Ints

_MINOR_SLIP = 0.3
"""A backward movement beyond this share of the leg that it interrupts makes the cycle irregular."""
_MAJOR_SLIP = 0.7
"""Beyond this share it is no slip, but a leg of its own."""
_TOUCHING = 0.05
"""A peak within this share of the swing from the centre only touches it."""
_JOG = {1: 1 / 3, 2: 1 / 5}
"""A lone peak, or a lone cycle, below this share of the level beside it is a jog, and is not listed."""
_HELD = 0.015
"""A rig holds a position to this share of its stroke."""
_LATE_START = 0.1
"""A log may begin this share of the swing past the centre, and its first cycle still count."""
_SPARSE_LEG = 8
"""With fewer samples a leg, what looks like noise is the motion itself."""


@dataclass(frozen=True)
class Cut:
    """A cycle's outline. Its `peaks` are numbers into the turns: two, or fewer in a part-cycle."""

    centre: float
    about_rest: bool
    direction: float
    peaks: tuple[int, ...]
    closed: bool = False
    """Whether it runs from the centre to both peaks and back."""


@dataclass(frozen=True)
class Outline:
    """A log's turns, without slips, and the cycles that they make."""

    turns: Turns
    cuts: list[Cut]
    doublings: Ints
    """The samples at which the motion doubles back so far that the cycle is not one loop."""
    sparse: bool
    """Whether the samples are too few for their noise to be known."""


def cut_cycles(displacement: Signal, *, two_directions: bool = False) -> Outline | None:
    """Find every cycle and part-cycle; None if the displacement does not move beyond its noise."""
    every = find_turns(displacement)
    if every is None:
        return None
    turns = every.only(without_slips(every, prevailing_centre(every), largest=_MINOR_SLIP))
    turns = turns.only(without_settling(turns))
    rest = float(turns.value[0])
    about_rest = two_directions and swings_about(rest, turns.value.min(), turns.value.max())
    centre = rest if about_rest else prevailing_centre(turns)
    kept = without_slips(turns, centre, largest=_MAJOR_SLIP, touches=not two_directions)
    main, sparse = turns.only(kept), median(np.diff(turns.index).astype(float)) < _SPARSE_LEG
    cuts = list(_Cutter(main, centre, 0.0 if sparse else displacement.noise).cuts()) if len(main) > 3 else []
    return Outline(main, cuts, np.delete(turns.index, kept), sparse)


def closing_tolerance(amplitude: float, leg_samples: float, noise: float, largest: float) -> float:
    """How far short of the centre a complete cycle may begin or end.

    That is 3% of the `largest` amplitude in the log, which sets how well the rig holds a position, but no more than
    10% of the cycle's own; or else one sample's travel; and the noise on top.
    """
    short = max(min(0.03 * largest, 0.1 * amplitude), 4.5 * amplitude / leg_samples)
    return min(short + 4 * noise, 0.35 * amplitude)


def _leg_centres(turns: Turns, prevailing: float) -> Floats:
    """The centre of a cycle that has each leg between its peaks."""
    rest = turns.value[0]
    swing, middle = np.abs(np.diff(turns.value)), (turns.value[1:] + turns.value[:-1]) / 2
    steady = steady_legs(turns, 2)
    centres = middle
    if (known := np.flatnonzero(steady)).size:
        # On a ramp a leg's own middle is lopsided, so each leg takes that of the nearest run of steady legs.
        changes = np.flatnonzero((np.diff(known) > 1) | (np.abs(np.diff(swing[known])) > 0.1 * swing[known[1:]]))
        usual = np.concatenate([np.full(len(run), np.median(run)) for run in np.split(middle[known], changes + 1)])
        nearest = usual[np.rint(np.interp(np.arange(len(swing)), known, np.arange(len(known)))).astype(int)]
        centres = np.where(np.abs(nearest - middle) <= np.where(steady, 0.1, 0.6) * swing, nearest, middle)
        # A log that ends at its mid-stroke, and began elsewhere, began in motion or was parked off its centre.
        off = abs(rest - usual[0])
        if off > _HELD * swing[known[0]] and abs(turns.value[-1] - usual[-1]) < min(off / 2, _HELD * swing[known[-1]]):
            return centres
    # How far from rest a leg's middle may lie, as a share of its swing, for rest to be its centre; -1 is never.
    reach = np.where(steady_legs(turns, 3), 1 / 4, 0.6) if prevailing == rest else np.where(steady, 1 / 6, -1)
    return np.where(np.abs(middle - rest) <= reach * swing, rest, centres)


class _Cutter:
    """Makes cycles and part-cycles of the turns, of which the first and last are only the ends of the log."""

    def __init__(self, turns: Turns, centre: float, noise: float) -> None:
        self.value: list[float] = turns.value.tolist()
        self.index: list[int] = turns.index.tolist()
        self.noise, self.largest, self.last = noise, float(np.abs(np.diff(turns.value)).max()) / 2, len(turns) - 1
        peaks, centres = turns.value[1:-1], _leg_centres(turns, centre)[1:-1]
        self.centres: list[float] = [centres[0], *centres.tolist(), centres[-1]]
        self.in_level: list[bool] = [False, *(mismatches(peaks) <= FULL).tolist(), False]
        # Whether the log stops beyond the centre, on its way to a further peak.
        ahead = (self.value[-1] - centres[-1]) * np.sign(peaks[-2] - peaks[-1])
        least = 0.05 * abs(peaks[-1] - peaks[-2]) + 4 * noise
        self.under_way = ahead > least
        firsts = first_peaks(
            Turns(turns.index[1:-1], peaks), centres, centres == self.value[0], noise, cut_short=abs(ahead) > least
        )
        self.firsts = {first + 1 for first in firsts}

    def cuts(self) -> Iterator[Cut]:
        turn, cut = 1, None
        while turn < self.last:
            peaks = (turn, turn + 1) if turn in self.firsts else (turn,)
            if (cut := self._cut(peaks)) is not None:
                yield cut
            turn += len(peaks)
        if cut is not None and cut.closed and self.under_way:
            yield Cut(cut.centre, cut.about_rest, cut.direction, ())

    def _cut(self, peaks: tuple[int, ...]) -> Cut | None:
        """None for a jog, a mere touch of the centre, or a lead-in that does not come from the centre."""
        turn, value = peaks[0], self.value
        centre, direction = self.centres[turn], 1.0 if value[turn] > value[turn + 1] else -1.0
        swing = abs(value[turn] - value[turn + 1])
        before, first, second = (direction * (value[i] - centre) for i in (turn - 1, turn, turn + 1))
        tolerance = closing_tolerance(swing / 2, self.index[turn + 1] - self.index[turn], self.noise, self.largest)
        touching = _TOUCHING * swing + (0 if self.in_level[turn] else 3 * self.noise)
        lead_in = before > max(tolerance, _LATE_START * swing * (turn == 1))
        if first < touching or lead_in or self._is_jog(peaks, centre, peaks[-1] + 1):
            return None
        if len(peaks) == 1 or -second < touching:
            return (
                None
                if self._is_jog(peaks[:1], centre, peaks[-1] + 1)
                else Cut(centre, centre == value[0], direction, peaks[:1])
            )
        closed = direction * (value[turn + 2] - centre) >= -tolerance
        return Cut(centre, centre == value[0], direction, peaks, closed)

    def _is_jog(self, peaks: tuple[int, ...], centre: float, after: int) -> bool:
        """Whether these peaks are small beside the next, and repeat nothing. A whole cycle must be beside a level."""
        if len(peaks) == 2 and self.in_level[peaks[0]]:
            return False
        size = max(abs(self.value[peak] - centre) for peak in peaks)
        before = peaks[0] - 1
        return any(
            size < _JOG[len(peaks)] * abs(self.value[turn] - centre) and (len(peaks) == 1 or self.in_level[leg])
            for turn, leg in ((before, before - 1), (after, after))
            if 0 < turn < self.last
        )
