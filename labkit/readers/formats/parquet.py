"""Parquet files."""

import contextlib
import json
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from labkit.readers import limits
from labkit.readers.channels.clocks import stated_intervals
from labkit.readers.contents import Channel, Contents, tables_by_length
from labkit.readers.tables.attributes import described_channel, with_units
from labkit.readers.tables.bulk_rows import floats

_SCHEMA_KEYS = (b"pandas", b"ARROW:schema")


def read_parquet(data: bytes) -> Contents:
    """Read every column. A unit is in the column's name or metadata, or in the file's under `units`."""
    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    rows, columns = file.metadata.num_rows, file.metadata.num_columns
    limits.check_columns(columns)
    limits.check_size("the unpacked Parquet file", 8 * rows * columns, limits.MAX_UNPACKED_BYTES)
    table = file.read()
    stated = _values(table.schema.metadata)
    if isinstance(attributes := stated.get("PANDAS_ATTRS"), dict):
        stated |= attributes
    channels = [*map(_channel, table.schema, table.columns), *_range_index(table)]
    for field in table.schema:
        own = _values(field.metadata)
        stated |= {f"{field.name}.{key}": value for key, value in own.items() if stated_intervals({key: value})}
    metadata = {key: value if isinstance(value, str) else json.dumps(value) for key, value in stated.items()}
    return Contents("parquet", tables_by_length(with_units(channels, stated)), metadata)


def _values(metadata: dict[bytes, bytes] | None) -> dict[str, Any]:
    """Metadata as text, but for the numbers and objects that are written in JSON."""
    values: dict[str, Any] = {}
    for key, value in (metadata or {}).items():
        if key not in _SCHEMA_KEYS:
            name = key.decode(errors="replace")
            values[name] = value.decode(errors="replace")
            with contextlib.suppress(ValueError):
                values[name] = json.loads(value)
    return values


def _channel(field: Any, column: Any) -> Channel:
    kind = field.type
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        values = floats(column.cast(pa.float64(), safe=False))
    else:
        values = np.asarray(column.to_numpy())
    return described_channel(field.name, values, _values(field.metadata), counts=pa.types.is_integer(kind))


def _range_index(table: Any) -> list[Channel]:
    """pandas keeps an index of even whole numbers, such as a time in ms, as its ends and not as a column."""
    ranges = [each for each in (table.schema.pandas_metadata or {}).get("index_columns", ()) if isinstance(each, dict)]
    return [
        described_channel(str(each["name"]), each["start"] + each["step"] * np.arange(table.num_rows), {})
        for each in ranges
        if each.get("name")
    ]
