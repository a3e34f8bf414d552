"""Telling by its samples that a column is a load which the rig holds, and so not the force of a cyclic test."""

from collections.abc import Sequence

import numpy as np

from labkit.errors import MappingError
from labkit.logs import Floats
from labkit.readers.channels.headings import measures
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel

_SAMPLES = 2000
_STEADY = 0.6
"""A held load varies by less than this share of itself, even where it follows a building's overturning."""


def check_not_held(force: Channel, displacement: Channel, others: Sequence[Channel]) -> None:
    """Refuse a `force` that behaves as a held load, where its name or one of the `others` leaves room for doubt."""
    rivals = [each for each in others if each not in (force, displacement)]
    if _is_in_doubt(force, displacement, rivals) and _is_held(_thinned(force.values), _thinned(displacement.values)):
        raise MappingError(
            f'column "{force.name}" stays near one value while the displacement goes to and fro, so it may be '
            "the vertical load and not the force. Name one with --map force=COLUMN:UNIT, by name or number."
        )


def _is_in_doubt(force: Channel, displacement: Channel, others: Sequence[Channel]) -> bool:
    """A plain "Load" is doubted only beside another column that could be the force."""
    named = meaning(force.name)
    if named.direction == "horizontal":
        return False
    if not named.dimension or named.symbol or (named.direction and not meaning(displacement.name).direction):
        return True
    rivals = (each for each in others if "force" in measures(each.unit) or not measures(each.unit))
    return any(meaning(each.name).dimension in (None, "force") and swings(each.values) for each in rivals)


def _is_held(load: Floats, stroke: Floats) -> bool:
    """Whether `load` stays near one value while `stroke` goes to and fro."""
    known = np.isfinite(stroke) & np.isfinite(load)
    stroke, load = stroke[known], load[known]
    if not known.any():
        return False
    with np.errstate(all="ignore"):
        offset = stroke - (stroke.max() + stroke.min()) / 2
        outer = np.abs(offset) > np.ptp(stroke) / 4
        if np.count_nonzero(np.diff(offset[outer] > 0)) < 2:
            return False
        low, middle, high = np.sort(load[outer])[(np.array([0.05, 0.5, 0.95]) * outer.sum()).astype(int)]
        return bool(high - low < _STEADY * abs(middle))


def _thinned(values: Floats) -> Floats:
    return values[np.arange(_SAMPLES) * len(values) // _SAMPLES]


def swings(values: Floats) -> bool:
    """Whether the values go well to both sides of zero."""
    thinned = _thinned(values)
    low, high = (float(extreme(thinned, where=np.isfinite(thinned), initial=0)) for extreme in (np.min, np.max))
    return min(-low, high) > 0.2 * max(-low, high)
