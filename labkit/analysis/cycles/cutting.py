"""Cutting the motion into cycles: centre, peak, opposite peak, centre."""

from dataclasses import dataclass

import numpy as np

from labkit.analysis.cycles.reversals import Turns, find_turns
from labkit.analysis.cycles.slips import prevailing_centre, steady_legs, swings_about, without_settling, without_slips
from labkit.analysis.signal import Signal
from labkit.logs import Floats

_MINOR_SLIP = 0.3
"""A backward movement beyond this share of the leg that it interrupts makes the cycle irregular."""
_MAJOR_SLIP = 0.7
"""Beyond this share it is no slip, but a leg of its own."""
_TOUCHING = 0.05
"""A peak within this share of the swing from the centre only touches it."""


@dataclass(frozen=True)
class Cut:
    """A cycle's outline, as numbers into the turns. A leg takes the number of the turn that it starts from."""

    centre: float
    about_rest: bool
    direction: float
    entry: int
    """The leg on which the cycle leaves the centre."""
    peaks: tuple[int, ...]
    """Two; fewer in a part-cycle."""
    closing: int | None
    """The leg on which it comes back; None if it never does."""
    irregular: bool = False


@dataclass(frozen=True)
class Outline:
    """A log's turns, without minor slips, and the cycles that they make."""

    turns: Turns
    cuts: list[Cut]
    with_slips: Turns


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
    main = without_slips(turns, centre, largest=_MAJOR_SLIP, touches=not two_directions)
    cutter = _Cutter(turns, main, centre, displacement.noise, two_directions)
    return Outline(turns, cutter.cuts(), every)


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
    # How far from rest a leg's middle may lie, as a share of its swing, for rest to be its centre; -1 is never.
    reach = np.where(steady, 1 / 4, 0.6) if prevailing == rest else np.where(steady, 1 / 6, -1)
    return np.where(np.abs(middle - rest) <= reach * swing, rest, centres)


class _Cutter:
    """Walks along the main turns, pairing peaks."""

    def __init__(self, turns: Turns, main: list[int], centre: float, noise: float, two_directions: bool) -> None:
        self.turns, self.main, self.noise, self.two_directions = turns, main, noise, two_directions
        self.value: list[float] = turns.value[main].tolist()
        self.index: list[int] = turns.index[main].tolist()
        self.largest = float(np.abs(np.diff(self.value)).max()) / 2
        self.centres: list[float] = _leg_centres(turns.only(main), centre).tolist()

    def cuts(self) -> list[Cut]:
        cuts: list[Cut] = []
        turn, last = 1, len(self.value) - 1
        while turn < last:
            cut, used = self._cut_at(turn)
            cuts += [cut] if cut else []
            turn += used
        if turn == last and cuts and (done := cuts[-1]).closing is not None:
            amplitude = abs(self.value[last - 1] - self.value[last - 2]) / 2
            if done.direction * (self.value[last] - done.centre) > 0.1 * amplitude + 4 * self.noise:
                cuts.append(Cut(done.centre, done.about_rest, done.direction, done.closing, (), None))
        return cuts

    def _cut_at(self, turn: int) -> tuple[Cut | None, int]:
        """The cycle whose first peak is `turn`, if there is one, and how many turns it uses up."""
        value, centre = self.value, self.centres[turn]
        direction = 1.0 if value[turn] > value[turn + 1] else -1.0
        swing = abs(value[turn] - value[turn + 1])
        before, first, second = (direction * (value[i] - centre) for i in (turn - 1, turn, turn + 1))
        if first < _TOUCHING * swing:
            return None, 1  # the motion only touches the centre here
        tolerance = closing_tolerance(swing / 2, self.index[turn + 1] - self.index[turn], self.noise, self.largest)
        has_second = -second >= _TOUCHING * swing
        if before > tolerance:
            return None, 2 if has_second else 1  # it did not come from the centre: a lead-in
        about_rest = centre == value[0]
        entry = self._legs_past(turn - 1, centre + direction * first / 2)[0]
        if not has_second or turn + 2 == len(value):
            return Cut(centre, about_rest, direction, entry, (self.main[turn],), None), 1 + has_second
        peaks = (self.main[turn], self.main[turn + 1])
        if direction * (value[turn + 2] - centre) < -tolerance:
            return Cut(centre, about_rest, direction, entry, peaks, None), 2
        closing = self._legs_past(turn + 1, centre + direction * second / 2)[-1]
        irregular = closing - entry != 2 or (self.two_directions and self.main[turn + 2] - self.main[turn - 1] != 3)
        return Cut(centre, about_rest, direction, entry, peaks, closing, irregular), 2

    def _legs_past(self, turn: int, level: float) -> list[int]:
        """The legs that pass `level` within the main leg from `turn`, or failing any, that leg's first."""
        value, legs = self.turns.value, range(self.main[turn], self.main[turn + 1], 2)
        if len(legs) == 1:
            return [legs[0]]
        return [leg for leg in legs if (value[leg] - level) * (value[leg + 1] - level) <= 0] or [legs[0]]
