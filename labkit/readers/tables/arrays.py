"""Arrays as channels, and a DataFrame's columns as a table."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.errors import ReadError
from labkit.readers import limits
from labkit.readers.channels.headings import make_channel, split_heading
from labkit.readers.channels.values import read_column
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Contents, tables_by_length


def array_channel(heading: str, array: NDArray[Any], unit: str | None = None) -> Channel:
    """A channel from a vector of numbers, date-times, durations or text."""
    if array.dtype.kind in "mM":
        known = array[~np.isnat(array)]
        start = known[0] if len(known) and array.dtype.kind == "M" else np.timedelta64(0, "s")
        seconds = (array - start) / np.timedelta64(1, "s") if len(known) else np.full(len(array), math.nan)
        return Channel(split_heading(heading)[0], "s", seconds, heading, derived=True)
    if array.dtype.kind in "fiub":
        with np.errstate(all="ignore"):
            return make_channel(heading, np.ascontiguousarray(array, dtype=np.float64), unit)
    return read_column(make_channel(heading, np.empty(0), unit), array.tolist())


def named_columns(columns: Mapping[str, Any], index: Any = None) -> Contents:
    """A table from arrays of one length, such as a DataFrame's columns. Its `index` is one more if it is a time."""
    name = str(getattr(index, "name", None) or "index")
    stamped = getattr(getattr(index, "dtype", None), "kind", "") in ("m", "M")
    if stamped or meaning(split_heading(name)[0]).dimension == "time":
        columns = {**columns, name: columns.get(name, index)}
    limits.check_columns(len(columns))
    channels = []
    for heading, values in columns.items():
        try:
            array = np.array(np.where(values.mask, math.nan, values) if np.ma.isMaskedArray(values) else values)
        except ValueError:
            array = np.empty(())
        if array.ndim != 1:
            raise ReadError(f'column "{heading}" is not a list of numbers. Give one value a sample.')
        channels.append(array_channel(str(heading), array))
    if len({len(each.values) for each in channels}) > 1:
        lengths = ", ".join(f'"{each.heading}" {len(each.values)}' for each in channels)
        raise ReadError(f"the columns differ in length ({lengths}). Give each one value a sample.")
    return Contents("arrays", tables_by_length(channels))
