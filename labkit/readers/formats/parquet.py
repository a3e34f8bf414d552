"""Parquet files."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from labkit.readers import limits
from labkit.readers.channels.headings import make_channel
from labkit.readers.contents import Channel, Contents, tables_by_length
from labkit.readers.tables.arrays import array_channel
from labkit.readers.tables.bulk_rows import floats

_SCHEMA_KEYS = (b"pandas", b"ARROW:schema")


def read_parquet(data: bytes) -> Contents:
    """Read every column. A unit is in the column's name, or in its metadata under `unit`."""
    file = pq.ParquetFile(pa.BufferReader(data), page_checksum_verification=True)
    rows, columns = file.metadata.num_rows, file.metadata.num_columns
    limits.check_columns(columns)
    limits.check_size("the unpacked Parquet file", 8 * rows * columns, limits.MAX_UNPACKED_BYTES)
    table = file.read()
    stated = (table.schema.metadata or {}).items()
    metadata = {_text(key): _text(value) for key, value in stated if key not in _SCHEMA_KEYS}
    return Contents("parquet", tables_by_length(map(_channel, table.schema, table.columns)), metadata)


def _text(data: bytes) -> str:
    return data.decode("utf-8", errors="replace")


def _channel(field: Any, column: Any) -> Channel:
    stated = field.metadata or {}
    unit = _text(stated.get(b"unit") or stated.get(b"units") or b"")
    kind = field.type
    if pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return make_channel(field.name, floats(column.cast(pa.float64(), safe=False)), unit)
    return array_channel(field.name, np.asarray(column.to_numpy()), unit)
