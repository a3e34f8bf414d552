"""Telling by its samples that a column is a load which the rig holds, and so not the force of a cyclic test."""

from collections.abc import Sequence

import numpy as np

from labkit.logs import Floats
from labkit.readers.channels.headings import measures
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel

_SAMPLES = 2000
_STEADY = 0.6
"""A held load varies by less than this share of itself, even where it follows a building's overturning."""


def is_held_load(force: Channel, displacement: Channel, others: Sequence[Channel]) -> bool:
    """Whether `force` stays near one value while `displacement` goes to and fro, and its name leaves room for doubt.

    A plain "Load" is doubted only beside one of the `others` that could be the force.
    """
    named = meaning(force.name)
    if named.direction == "horizontal":
        return False
    rivals = [each for each in others if "force" in measures(each.unit) or not measures(each.unit)]
    unlike = named.direction == "axial" and meaning(displacement.name).direction != "axial"
    rivals = [each for each in rivals if meaning(each.name).dimension in (None, "force")]
    if named.dimension and not named.symbol and not unlike and not any(swings(each.values) for each in rivals):
        return False
    if len(force.values) != len(displacement.values):
        return False
    stroke, load = _thinned(displacement.values), _thinned(force.values)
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
    return values[:: len(values) // _SAMPLES + 1]


def swings(values: Floats) -> bool:
    """Whether the values go well to both sides of zero."""
    thinned = _thinned(values)
    low, high = (float(extreme(thinned, where=np.isfinite(thinned), initial=0)) for extreme in (np.min, np.max))
    return min(-low, high) > 0.2 * max(-low, high)
