"""The fast path for text: pyarrow parses a stretch of regular rows, or declines it whole.

Nothing here may import pandas, as pyarrow's own `to_numpy` does: it takes longer than a million rows.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from labkit.logs import Floats
from labkit.readers.channels.cells import MISSING, Kind, Mark
from labkit.readers.tables.delimiters import SPACES

_THREADED_BYTES = 2**21
_EMPTY_ROW = re.compile(rb'^[,;|\t "]+(?=\r?$)', re.MULTILINE)


def parse_rows(
    text: memoryview, delimiter: str, kinds: Sequence[Kind], mark: Mark | None, *, quoted: bool
) -> list[Floats | list[str] | None] | None:
    """The columns of `text`; None unless every row has the given kinds of cell. With no `mark`, numbers are whole.

    `quoted` says whether `text` holds any quote: parsing is a tenth quicker without them.
    """
    if mark is None and any(sign in bytes(text) for sign in {b".", b","} - {delimiter.encode()}):
        return None
    if delimiter == SPACES:
        text = memoryview(_single_spaced(bytes(text)))
    names = [str(i) for i in range(len(kinds))]
    types = {"number": pa.float64(), "blank": pa.float64(), "stamp": pa.string(), "text": pa.binary()}
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)),
            csv.ReadOptions(column_names=names, use_threads=len(text) > _THREADED_BYTES),
            csv.ParseOptions(delimiter=delimiter, quote_char='"' if quoted else False),
            csv.ConvertOptions(
                column_types={name: types[kind] for name, kind in zip(names, kinds, strict=True)},
                decimal_point=mark or ".",
                null_values=MISSING,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if any(column.null_count for column in table.columns) and _EMPTY_ROW.search(text):
        return parse_rows(memoryview(_EMPTY_ROW.sub(b"", text)), delimiter, kinds, mark, quoted=quoted)
    has_text = "text" in kinds or "stamp" in kinds
    if quoted and has_text and table.num_rows < bytes(text).rstrip().count(b"\n") + 1:
        return None  # A stray quote may have swallowed rows.
    return [
        None if kind == "text" else [cell.strip() for cell in column.to_pylist()] if kind == "stamp" else floats(column)
        for kind, column in zip(kinds, table.columns, strict=True)
    ]


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ").replace(b"\r", b"")
    while b"  " in text:
        text = text.replace(b"    ", b" ").replace(b"  ", b" ")
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n").strip(b" ")


def floats(column: Any) -> Floats:
    """A pyarrow column of float64 as an array, with NaN for null."""
    pieces = []
    for chunk in column.chunks:
        if not len(chunk):
            continue
        validity, values = chunk.buffers()
        piece = np.frombuffer(values, np.float64, len(chunk), 8 * chunk.offset)
        if chunk.null_count:
            valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
            piece = np.where(valid[chunk.offset : chunk.offset + len(chunk)], piece, math.nan)
        pieces.append(piece)
    return pieces[0] if len(pieces) == 1 else np.concatenate([np.empty(0), *pieces])
