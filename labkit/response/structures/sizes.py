"""Sizes that suggest a wrong unit. A bare length is in mm, and drawings are in metres or centimetres."""

import re
from collections.abc import Callable, Iterator

MEMBER, LAYOUT, SLAB, OFFSET, CLEARANCE = 1000.0, 500.0, 100.0, 20.0, 2.0
"""The least bare number [mm] that is believed: of a storey, a pier or a plan; of the farthest device of a group;
of the isolation floor's height; of a centre of mass; and of a gap or a capacity."""


def has_unit(value: object) -> bool:
    """Whether it is text with more in it than a number."""
    return isinstance(value, str) and not re.fullmatch(r"[-+\d.eE\s]*", value)


def _bare(value: object) -> Iterator[float]:
    if isinstance(value, list | tuple):
        for each in value:
            yield from _bare(each)
    elif isinstance(value, int | float | str) and not has_unit(value):
        try:
            yield abs(float(value))
        except (ValueError, OverflowError):
            return  # The field's own check names it.


def believable(least: float) -> Callable[[object], object]:
    """A check that refuses bare lengths of which even the greatest is under `least` [mm], unless all are zero."""

    def check(value: object) -> object:
        if 0 < (size := max(_bare(value), default=0.0)) < least:
            raise ValueError(
                f"a bare length is in mm, and {size:g} mm is too small to believe here. "
                f'Give its unit, like "{size:g} m", or "{size:g} mm" if that is meant'
            )
        return value

    return check
