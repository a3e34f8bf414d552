"""JSON: rows as lists or objects, columns by name, or one object a line."""

import json
from typing import Any

import numpy as np

from labkit.errors import ReadError
from labkit.readers import limits
from labkit.readers.channels.cells import as_cell, kind_of
from labkit.readers.channels.glossary import familiar_letters
from labkit.readers.contents import Contents
from labkit.readers.tables.variables import NAME_LISTS, variables_contents
from labkit.textfiles import decode


def read_json(data: bytes) -> Contents:
    """Read a JSON document or JSON Lines."""
    try:
        document = _parse(decode(data, familiar_letters).strip())
        return variables_contents("json", _group(document if isinstance(document, dict) else {"data": document}))
    except json.JSONDecodeError as error:
        raise ReadError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "The file may be cut short; copy or export it again."
        ) from None
    except (RecursionError, ValueError):
        raise ReadError("the JSON is nested too deeply or holds an endless number. Export plain rows.") from None


def _parse(text: str) -> object:
    decoder = json.JSONDecoder(object_pairs_hook=_unique)
    documents, position = [], 0
    while position < len(text):
        document, position = decoder.raw_decode(text, position)
        documents.append(document)
        while text[position : position + 1].isspace():
            position += 1
    return documents[0] if len(documents) == 1 else documents


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    group = dict(pairs)
    if len(group) < len(pairs):
        repeated = next(key for key, value in pairs if group[key] is not value or sum(k == key for k, _ in pairs) > 1)
        raise ReadError(f'the key "{repeated}" occurs twice in one JSON object. Give each its own name.')
    return group


def _group(document: dict[str, Any]) -> dict[str, Any]:
    """`document` with its lists as arrays, and any rows of objects as columns beside their neighbours."""
    group: dict[str, Any] = {}
    for name, value in document.items():
        if isinstance(value, dict) and len(value) > 1 and all(map(str.isdecimal, value)):
            # Keyed by row number, as pandas writes it. Keys that were sorted as text have 10 before 2.
            rows = sorted(value, key=int) if list(value) == sorted(value) else value
            value = [value[row] for row in rows]
        if isinstance(value, dict):
            group[name] = _group(value)
        elif not isinstance(value, list):
            group[name] = value
        elif value and all(isinstance(item, list) for item in value):
            group |= _matrix(name, value)
        elif value and all(isinstance(item, dict) for item in value):
            columns = _records(name, value)
            clash = columns.keys() & (group.keys() | document.keys() - {name})
            group |= {name: columns} if clash else columns
        else:
            group[name] = _vector(value)
    return group


def _vector(items: list[Any]) -> np.ndarray[Any, Any]:
    if set(map(type, items)) <= {float, int}:
        try:
            return np.array(items, dtype=np.float64)
        except OverflowError:
            pass
    return np.fromiter(items, dtype=object, count=len(items))


def _matrix(name: str, rows: list[list[Any]]) -> dict[str, Any]:
    width = len(rows[0])
    if ragged := next((number for number, row in enumerate(rows, 1) if len(row) != width), None):
        raise ReadError(
            f'row {ragged} of "{name}" has {len(rows[ragged - 1])} values, but the first has {width}. '
            "Give every row one value a channel."
        )
    group = {}
    for label in ("columns", "units"):
        if len(rows) > 1 and all(isinstance(item, str) and kind_of(as_cell(item)) != "number" for item in rows[0]):
            group[label], rows = _vector(rows[0]), rows[1:]
    return group | {name: _vector([item for row in rows for item in row]).reshape(len(rows), width)}


def _records(name: str, records: list[dict[str, Any]]) -> dict[str, Any]:
    if any(isinstance(value, list) for value in records[0].values()):
        return {f"{name} {number}": _group(record) for number, record in enumerate(records, 1)}
    if name.lower() in NAME_LISTS and all(isinstance(record.get("name"), str) for record in records):
        units = [record.get("unit") or record.get("units") for record in records]
        return {"names": _vector([record["name"] for record in records]), "units": _vector(units)}
    keys = dict.fromkeys(key for record in records for key in record)
    limits.check_columns(len(keys))
    return {key: _vector([record.get(key) for record in records]) for key in keys}
