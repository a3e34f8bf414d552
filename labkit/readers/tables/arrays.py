"""Named arrays as channels: the shape of MATLAB files, JSON, Parquet and DataFrames."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labkit.errors import ReadError
from labkit.readers import limits
from labkit.readers.channels.headings import is_unit, make_channel, split_heading, with_stated_unit
from labkit.readers.channels.values import read_column
from labkit.readers.channels.vocabulary import words
from labkit.readers.contents import Channel, Contents, Table, tables_by_length

_NAME_LISTS = {"columns", "names", "channels", "header", "headers", "colheaders", "fields", "labels"}
_UNIT_WORDS = {"unit", "units"}
_VALUE_WORDS = {"data", "values", "value", "samples"}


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


def named_columns(columns: Mapping[str, Any]) -> Contents:
    """A table from arrays of one length, such as a DataFrame's columns."""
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


def variables_contents(format: str, variables: Mapping[str, Any]) -> Contents:
    """Tables from nested variables, whose leaves are arrays, text and scalars.

    A vector is a channel, and a matrix is a table with the channels along its shorter side.
    """
    metadata: dict[str, str] = {}
    tables = tuple(_tables("", variables, metadata))
    return Contents(format, tables, metadata)


def _tables(path: str, group: Mapping[str, Any], metadata: dict[str, str]) -> Iterator[Table]:
    prefix = f"{path}." if path else ""
    vectors: list[Channel] = []
    for name, value in group.items():
        if isinstance(value, Mapping) and (own := _described_vector(name, value)):
            vectors.append(own)
        elif isinstance(value, Mapping):
            yield from _tables(prefix + name, value, metadata)
        elif not isinstance(value, np.ndarray):
            metadata[prefix + name] = str(value)
        elif _is_list_of_labels(name, value):
            metadata[prefix + name] = ", ".join(map(str, value.tolist()))
        elif value.ndim == 1:
            vectors.append(array_channel(name, value))
        elif value.ndim == 2 and value.size:
            yield Table(_with_units(_matrix_channels(value, group), group), prefix + name)
    limits.check_columns(len(vectors))
    yield from tables_by_length(_with_units(vectors, group), path)


def _is_list_of_labels(name: str, value: NDArray[Any]) -> bool:
    return value.ndim == 1 and value.dtype.kind in "UO" and bool((_NAME_LISTS | _UNIT_WORDS) & set(words(name)))


def _described_vector(name: str, group: Mapping[str, Any]) -> Channel | None:
    """The channel in a group such as `{"unit": "kN", "values": [...]}`."""
    fields = {key.lower(): value for key, value in group.items()}
    arrays = [key for key, value in fields.items() if isinstance(value, np.ndarray)]
    if len(arrays) != 1 or arrays[0] not in _VALUE_WORDS or fields[arrays[0]].ndim != 1:
        return None
    unit = next((str(fields[key]) for key in sorted(_UNIT_WORDS) if key in fields), None)
    return array_channel(str(fields.get("name", name)), fields[arrays[0]], unit)


def _labels(group: Mapping[str, Any], keys: set[str], count: int) -> list[str] | None:
    for name, value in group.items():
        listed = isinstance(value, np.ndarray) and _is_list_of_labels(name, value) and len(value) == count
        if listed and words(name)[-1] in keys:
            return ["" if label is None else str(label) for label in value.tolist()]
    return None


def _matrix_channels(matrix: NDArray[Any], group: Mapping[str, Any]) -> list[Channel]:
    if matrix.shape[1] > matrix.shape[0] and not _labels(group, _NAME_LISTS, matrix.shape[1]):
        matrix = matrix.T
    count = matrix.shape[1]
    limits.check_columns(count)
    names = _labels(group, _NAME_LISTS, count) or [f"column {i + 1}" for i in range(count)]
    units = _labels(group, _UNIT_WORDS, count) or [""] * count
    return [array_channel(names[i], matrix[:, i], units[i]) for i in range(count)]


def _with_units(channels: list[Channel], group: Mapping[str, Any]) -> tuple[Channel, ...]:
    """Add the units stated beside the data: `units = {force: "kN"}` or `force_unit = "kN"`."""
    stated: dict[str, object] = {}
    for name, value in group.items():
        if name.lower() in _UNIT_WORDS and isinstance(value, Mapping):
            stated |= value
        elif match := re.fullmatch(r"(.+?)[ _]?units?", name, re.IGNORECASE):
            stated[match[1]] = value
    units = {name: unit for name, unit in stated.items() if isinstance(unit, str) and is_unit(unit)}
    found = ((each, units.get(each.heading) or units.get(each.name)) for each in channels)
    return tuple(with_stated_unit(each, unit) if unit and not each.derived else each for each, unit in found)
