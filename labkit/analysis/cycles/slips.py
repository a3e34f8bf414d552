"""Which reversals belong to the test's cycles, and which are slips, chatter or settling."""

import numpy as np

from labkit.analysis.cycles.reversals import Turns
from labkit.logs import Flags, Floats

_SETTLING = 0.06
"""Movement at either end of the log below this share of the next leg is not part of a cycle."""
_SLIP_ACROSS = 0.5
"""The largest slip across the centre, as a share of the shorter leg beside it."""
_RECURRING = 0.05
"""A peak within this share of the stroke from another repeats it."""
_OFF_CENTRE = 0.6
"""A leg whose middle is further than this share of its length from a level does not reach that level."""


def steady_legs(turns: Turns, run: int) -> Flags:
    """Legs between reversals that lie in a `run` of successive legs of one length, within 10%."""
    swing = np.abs(np.diff(turns.value))
    steady = np.zeros(len(swing), bool)
    if len(swing) >= run + 2:
        legs = np.arange(1, len(swing) - run) + np.arange(run)[:, None]
        lengths = swing[legs]
        steady[legs[:, lengths.min(axis=0) > 0.9 * lengths.max(axis=0)]] = True
    return steady


def prevailing_centre(turns: Turns) -> float:
    """The rest position if the motion as a whole swings about it, or else its mid-stroke."""
    rest = float(turns.value[0])
    if len(turns) < 4:
        return rest if len(turns) < 3 or swings_about(rest, *turns.value[1:]) else float(turns.value[1:].mean())
    reversals = turns.value[1:-1]
    swing, middle = np.abs(np.diff(reversals)), (reversals[1:] + reversals[:-1]) / 2
    steady = steady_legs(turns, 2)[1:-1] & (swing > 0.1 * swing.max())
    if not steady.any():
        low, high = float(reversals.min()), float(reversals.max())
        return rest if swings_about(rest, low, high) else (low + high) / 2
    swing, middle = swing[steady], middle[steady]
    centred = np.abs(middle - rest) <= swing / 6
    if swing[centred].sum() >= swing[~centred].sum():
        return rest
    return float(np.median(middle[swing > 0.9 * swing.max()]))


def swings_about(centre: float, one: float, other: float) -> bool:
    """Whether neither peak is more than twice as far from `centre` as the other."""
    return abs((one + other) / 2 - centre) <= abs(one - other) / 6


def without_slips(turns: Turns, centre: float, *, largest: float, touches: bool = True) -> list[int]:
    """The turns that remain once slips are dropped, as numbers into `turns`.

    A slip is a backward movement that does not reach the centre, or a lone one that happens to cross it: lopsided,
    or within a level. Only those below `largest` times the longer leg beside them go. With `touches` false, a return
    to the centre that does not pass it goes too: the petals of a clover leaf do that.
    """
    value: list[float] = turns.value.tolist()
    protected = _oscillations(turns)

    def is_slip(*four: int, beside: list[int]) -> bool:
        """Whether the leg from turn `b` to turn `c` only interrupts the movement from `a` to `d`."""
        a, b, c, d = four
        own, before, after = abs(value[c] - value[b]), abs(value[b] - value[a]), abs(value[d] - value[c])
        if own > min(before, after) * (1 if touches else 1.1) or own >= largest * max(before, after):
            return False
        if not touches:
            return True
        if c == b + 1 and protected[b]:
            return False
        if all(abs((value[b] + value[c]) / 2 - level) > _OFF_CENTRE * own for level in (value[0], centre)):
            return True
        if own > _SETTLING * min(before, after) and any(
            abs(value[e] - value[o]) < _RECURRING * own for e in (b, c) for o in beside
        ):
            return False  # one of its ends is a peak of a level, and the next level sets off the other way
        lone = recur((a, d), beside) or abs(value[b] + value[c] - 2 * centre) > own / 2
        return own < (_SLIP_ACROSS if lone else _SETTLING) * min(before, after)

    def recur(ends: tuple[int, int], others: list[int]) -> bool:
        """Whether both `ends` of a movement are reached again at `others`, as they are within a level."""
        alike = _RECURRING * abs(value[ends[0]] - value[ends[1]])
        return all(any(abs(value[other] - value[end]) < alike for other in others) for end in ends)

    kept = list(range(len(turns)))
    while True:
        stack: list[int] = []
        for place, point in enumerate(kept):
            while len(stack) >= 3 and is_slip(*stack[-3:], point, beside=stack[-5:-3] + kept[place + 1 : place + 3]):
                del stack[-2:]
            stack.append(point)
        if len(stack) == len(kept):
            return kept
        kept = stack


def _oscillations(turns: Turns) -> Flags:
    """Steady legs that are a level of the test: about or from the rest position, or too large for chatter."""
    steady = steady_legs(turns, 3)
    swing = np.abs(np.diff(turns.value))
    at_rest = np.abs((turns.value[1:] + turns.value[:-1]) / 2 - turns.value[0]) <= _OFF_CENTRE * swing
    return np.asarray(steady & (at_rest | (swing >= 0.1 * swing[steady].max(initial=0))))


def without_settling(turns: Turns) -> list[int]:
    """The turns that remain once small, irregular movements before and after the test are dropped."""
    protected = _oscillations(turns)
    lead, tail = _settling(turns.value, protected), _settling(turns.value[::-1], protected[::-1])
    return [0, *range(1 + lead, len(turns) - 1 - tail), len(turns) - 1]


def _settling(value: Floats, protected: Flags) -> int:
    """How many reversals at the start are only settling."""
    free = int(protected.argmax()) if protected.any() else len(value) - 2
    spread = np.maximum.accumulate(value[: free + 1]) - np.minimum.accumulate(value[: free + 1])
    small = np.flatnonzero(spread < _SETTLING * np.abs(np.diff(value[: free + 2])))
    return int(small[-1]) if small.size else 0
