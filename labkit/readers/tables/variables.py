"""Nested variables as tables: the shape of MATLAB files, HDF5 and JSON."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from labkit.readers import limits
from labkit.readers.channels.clocks import stated_intervals
from labkit.readers.channels.headings import make_channel
from labkit.readers.channels.vocabulary import words
from labkit.readers.contents import Channel, Contents, Table, tables_by_length
from labkit.readers.tables.attributes import described_channel, with_units

NAME_LISTS = {"columns", "names", "channels", "header", "headers", "colheaders", "fields", "labels", "varnames"}
_UNIT_LISTS = {"unit", "units"}
_VALUE_KEYS = {"data", "values", "value", "samples"}
_TIME_KEYS = {"time", "t"}


class Unreadable(NamedTuple):
    """A variable that gives no samples, and why."""

    reason: str


class Described(NamedTuple):
    """An array with its attributes, as HDF5 keeps them."""

    array: NDArray[Any]
    attributes: Mapping[str, Any]


MATLAB_OBJECT = Unreadable(
    "it is a MATLAB object, such as a table, timetable or datetime, which only MATLAB can open. "
    "Save plain vectors, or use writetable."
)
COMPLEX = Unreadable("it holds complex numbers. Save their real part.")
SPARSE = Unreadable("it is a sparse matrix. Save it as a full one.")
_TOO_MANY_SIDES = Unreadable("it has more than two dimensions. Save a vector for each channel.")


def cell_array(items: Sequence[Any]) -> Any:
    """A MATLAB cell array: a vector if its items are single values, and else a group."""
    if all(isinstance(item, str | float | int | None) for item in items):
        return np.array(items, dtype=object)
    return numbered(items)


def numbered(items: Sequence[Any]) -> dict[str, Any]:
    """A group whose members have only their place for a name."""
    return {str(number): item for number, item in enumerate(items, 1) if item is not None}


def variables_contents(format: str, variables: Mapping[str, Any]) -> Contents:
    """Tables from nested variables, whose leaves are arrays, text and scalars.

    A vector is a channel, and a matrix is a table with the channels along its shorter side.
    """
    walk = _Walk()
    with np.errstate(all="ignore"):
        tables = tuple(walk.tables("", variables))
    return Contents(format, tables, walk.metadata, unread=tuple(walk.unread))


class _Walk:
    def __init__(self) -> None:
        self.metadata: dict[str, str] = {}
        self.unread: list[Channel] = []
        self._in_seconds: set[Channel] = set()
        """The channels whose own sampling interval has a known unit."""

    def tables(self, path: str, group: Mapping[str, Any]) -> Iterator[Table]:
        prefix = f"{path}." if path else ""
        vectors: list[Channel] = []
        for name, value in group.items():
            value = _as_described(name, value, group)
            if isinstance(value, Mapping):
                yield from self.tables(prefix + name, _with_named_values(name, value))
            elif isinstance(value, Described) and value.array.ndim == 1:
                vectors.append(self._channel(prefix, path.rpartition(".")[2] if name == "signals" else "", name, value))
            elif isinstance(value, Described) and value.array.ndim == 2:
                self._note(f"{prefix}{name}.", value.attributes)
                channels = _matrix_channels(value, group) if value.array.size else []
                yield Table(with_units(channels, group), prefix + name, joinable=True)
            elif isinstance(value, Described | Unreadable):
                reason = value.reason if isinstance(value, Unreadable) else _TOO_MANY_SIDES.reason
                self.unread.append(dataclasses.replace(make_channel(name, np.empty(0)), fault=reason))
            else:
                self._note(prefix, {name: value})
        limits.check_columns(len(vectors))
        clocks = {id(each.clock) for each in vectors if each in self._in_seconds}
        for table in tables_by_length(with_units(vectors, group), path):
            clock = next((each.clock for each in table.channels if id(each.clock) in clocks), None)
            yield dataclasses.replace(table, clock=clock)

    def _channel(self, prefix: str, owner: str, name: str, value: Described) -> Channel:
        """Simulink calls a lone signal `signals`, so one without a label goes by its `owner`."""
        channel = described_channel(owner or name, value.array, value.attributes)
        intervals = stated_intervals(value.attributes)
        if intervals and intervals[0].in_seconds:
            self._in_seconds.add(channel)
        elif intervals:
            self._note(f"{prefix}{name}.", value.attributes)
        return dataclasses.replace(channel, alias=name) if owner else channel

    def _note(self, prefix: str, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            listed = isinstance(value, np.ndarray)
            self.metadata[prefix + name] = ", ".join(map(str, value.tolist())) if listed else str(value)


def _as_described(name: str, value: Any, group: Mapping[str, Any]) -> Any:
    """`value` as `Described` if it is an array of samples, or a group such as `{"unit": "kN", "values": [...]}`."""
    if isinstance(value, np.ndarray) and not _is_list_of_labels(name, value):
        # Simulink's "structure with time" is always in seconds.
        return Described(value, {"unit": "s"} if name == "time" and "signals" in group else {})
    if isinstance(value, Mapping):
        arrays = [key for key, each in value.items() if isinstance(each, np.ndarray | Described | Mapping)]
        waveform = arrays == ["Y"] and "dt" in value  # As LabVIEW names the parts of one.
        if len(arrays) == 1 and (arrays[0].lower() in _VALUE_KEYS or waveform):
            own = value[arrays[0]]
            own = Described(own, {}) if isinstance(own, np.ndarray) else own
            if isinstance(own, Described) and own.array.ndim == 1:
                return Described(own.array, {**value, **own.attributes})
    return value


def _with_named_values(name: str, group: Mapping[str, Any]) -> Mapping[str, Any]:
    """In `force = {"time": [...], "values": [...], "unit": "kN"}`, the values are the force."""
    arrays = {key.lower(): key for key, each in group.items() if isinstance(each, np.ndarray) and each.ndim == 1}
    if len(arrays) != 2 or not arrays.keys() & _TIME_KEYS or not (own := arrays.keys() & _VALUE_KEYS):
        return group
    key = arrays[own.pop()]
    return {**group, key: Described(group[key], {"title": name, **group})}


def _is_list_of_labels(name: str, value: NDArray[Any]) -> bool:
    return value.ndim == 1 and value.dtype.kind in "UO" and bool((NAME_LISTS | _UNIT_LISTS) & set(words(name)))


def _labels(places: Sequence[Mapping[str, Any]], keys: set[str], count: int) -> list[str] | None:
    """One label for each of `count` channels, from a list or from a text with commas."""
    for name, value in (item for place in places for item in place.items()):
        if not keys.intersection(words(name)[-1:]):
            continue
        if isinstance(value, str) and len(listed := value.split(",")) == count:
            return listed
        if isinstance(value, np.ndarray) and _is_list_of_labels(name, value) and len(value) == count:
            return ["" if label is None else str(label) for label in value.tolist()]
    return None


def _matrix_channels(described: Described, group: Mapping[str, Any]) -> list[Channel]:
    matrix, places = described.array, (described.attributes, group)
    if matrix.shape[1] > matrix.shape[0] and not _labels(places, NAME_LISTS, matrix.shape[1]):
        matrix = matrix.T
    count = matrix.shape[1]
    limits.check_columns(count)
    names = _labels(places, {*NAME_LISTS, "label"}, count) or [f"column {i + 1}" for i in range(count)]
    units = _labels(places, _UNIT_LISTS, count) or [""] * count
    return [
        described_channel(names[i], matrix[:, i], {**_of_column(described.attributes, i, count), "unit": units[i]})
        for i in range(count)
    ]


def _of_column(attributes: Mapping[str, Any], column: int, count: int) -> dict[str, float]:
    """The numbers among a matrix's own attributes, such as its scale: one for all its columns, or one for each."""
    numbers = {}
    for key, value in attributes.items():
        each = isinstance(value, np.ndarray) and value.shape == (count,) and value.dtype.kind in "fiu"
        if each or isinstance(value, int | float):
            numbers[key] = float(value[column] if each else value)
    return numbers
