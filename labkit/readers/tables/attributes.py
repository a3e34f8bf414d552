"""What a file states beside an array: its label, unit, scale, mark for gaps, start and sampling interval."""

import dataclasses
import datetime
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.readers.channels.clocks import even_clock, stated_intervals
from labkit.readers.channels.headings import is_unit, split_heading, with_stated_unit
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel
from labkit.readers.tables.arrays import array_channel

UNIT_KEYS = ("unit", "units", "unit_string", "yunit", "yunits", "y_unit", "dataunits")
_LABEL_KEYS = ("name", "label", "long_name", "channel_name", "title")
_GAP_KEYS = ("_fillvalue", "missing_value")
_START_KEYS = ("t0", "start_time", "wf_start_offset", "start_offset", "time_offset")
# The scale and offset of netCDF are always still to be applied. The others are only where the values are counts.
_PACKING = ("scale_factor", "add_offset")
_SCALE_KEYS, _OFFSET_KEYS = ("scale", "slope", "multiplier", "factor"), ("offset", "intercept")


def described_channel(
    name: str, array: NDArray[Any], attributes: Mapping[str, Any], counts: bool | None = None
) -> Channel:
    """The channel that is kept under `name`. `counts` tells whether its values are stored as whole numbers."""
    stated = {key.lower(): value for key, value in attributes.items()}
    # netCDF writes a time's unit as "seconds since 2024-02-01".
    unit, label = _text(stated, UNIT_KEYS).partition(" since ")[0], _text(stated, _LABEL_KEYS)
    own = label if label and (_tells(label) or not _tells(name)) else name
    channel = dataclasses.replace(array_channel(own, array, unit), alias=name if own == label else label)
    if channel.derived:
        return channel
    channel = _scaled(channel, stated, array.dtype.kind in "iu" if counts is None else counts)
    start = _start(stated)
    if intervals := stated_intervals(stated):
        return dataclasses.replace(channel, clock=even_clock(start or 0.0, intervals[0].step, len(array)))
    return dataclasses.replace(channel, start=start)


def _start(stated: Mapping[str, Any]) -> float | None:
    """In seconds, from a number or an ISO stamp."""
    try:
        stamp = datetime.datetime.fromisoformat(_text(stated, _START_KEYS))
    except ValueError:
        return _number(stated, _START_KEYS)
    return stamp.replace(tzinfo=stamp.tzinfo or datetime.UTC).timestamp()


def _tells(heading: str) -> bool:
    named = meaning(split_heading(heading)[0])
    return bool(named.dimension or named.direction)


def _text(stated: Mapping[str, Any], keys: Sequence[str]) -> str:
    return next((stated[key] for key in keys if isinstance(stated.get(key), str) and stated[key].strip()), "")


def _number(stated: Mapping[str, Any], keys: Sequence[str]) -> float | None:
    numbers = (stated.get(key) for key in keys)
    return next((float(each) for each in numbers if isinstance(each, int | float) and abs(each) < 1e300), None)


def _scaled(channel: Channel, stated: Mapping[str, Any], counts: bool) -> Channel:
    values, doubt = channel.values, None
    if (gap := _number(stated, _GAP_KEYS)) is not None:
        values = np.where(values == gap, math.nan, values)
    scale, offset = (_number(stated, [key]) for key in _PACKING)
    if scale is None and offset is None:
        loose = _number(stated, _SCALE_KEYS), _number(stated, _OFFSET_KEYS)
        if counts and "gain" not in stated:
            scale, offset = loose
        elif loose[0] not in (None, 1) or loose[1] or (counts and _number(stated, ["gain"]) != 1):
            doubt = (
                "the file states a scale or an offset, and does not tell whether the values already have it. They "
                "are read as stored. Name them scale_factor and add_offset to have them applied, or remove them."
            )
    if scale is not None or offset is not None:
        values = values * (1.0 if scale is None else scale) + (offset or 0.0)
    return dataclasses.replace(channel, values=values, doubt=doubt or channel.doubt)


def with_units(channels: Sequence[Channel], group: Mapping[str, Any]) -> tuple[Channel, ...]:
    """Add the units stated beside the data: `units = {force: "kN"}` or `force_unit = "kN"`."""
    stated: dict[str, object] = {}
    for name, value in group.items():
        if name.lower() in UNIT_KEYS and isinstance(value, Mapping):
            stated |= value
        elif match := re.fullmatch(r"(.+?)[ _]?units?", name, re.IGNORECASE):
            stated[match[1]] = value
    units = {name: unit for name, unit in stated.items() if isinstance(unit, str) and is_unit(unit)}
    found = ((each, units.get(each.heading) or units.get(each.name) or units.get(each.alias)) for each in channels)
    return tuple(with_stated_unit(each, unit) if unit and not each.derived else each for each, unit in found)
