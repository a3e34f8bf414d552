"""HBM catman's binary files: little-endian channel headers, then each channel's samples in turn."""

import datetime
import struct
from typing import Any, NamedTuple

import numpy as np

from labkit.errors import ReadError
from labkit.logs import Floats
from labkit.readers import limits
from labkit.readers.channels.headings import make_channel
from labkit.readers.contents import Contents, tables_by_length
from labkit.textfiles import decode_narrow

_OLDEST_VERSION = 5012
_RESERVED_TEXTS = 32
_PRECISION_AT = 140
"""In a channel's extended header: 0 for 8-byte floats, 1 for 4-byte floats, 2 for scaled 2-byte integers."""
_SAMPLES = ("<f8", "<f4", "<u2")
_FULL_SCALE = 32767
_DAY_ZERO = datetime.datetime(1899, 12, 30)


class _Cursor:
    """Reads the fields in turn. A `code` is that of `struct`; a counted field begins with its length."""

    def __init__(self, data: bytes) -> None:
        self.data, self.position = data, 0

    def take(self, size: int) -> memoryview:
        if size < 0 or self.position + size > len(self.data):
            raise ReadError(
                f"the catman file is cut short or damaged at byte {self.position}: it stores one channel after "
                "another, so none of the test can be read whole. Copy or export it again."
            )
        self.position += size
        return memoryview(self.data)[self.position - size : self.position]

    def number(self, code: str) -> Any:
        return struct.unpack(f"<{code}", self.take(struct.calcsize(f"<{code}")))[0]

    def counted(self, code: str = "h") -> bytes:
        return bytes(self.take(self.number(code)))

    def text(self) -> str:
        return decode_narrow(self.counted()).strip()


class _Description(NamedTuple):
    name: str
    unit: str
    comment: str
    length: int
    precision: int
    day: float


def read_catman_binary(data: bytes) -> Contents:
    """Read a file of format 5012, which catman has written since version 5."""
    cursor = _Cursor(data)
    if (version := cursor.number("h")) < _OLDEST_VERSION:
        raise ReadError(f"catman's binary format {version} is too old to read. Export the test as ASCII.")
    samples_at, comment = cursor.number("i"), cursor.text()
    for _ in range(_RESERVED_TEXTS):
        cursor.counted()
    count = cursor.number("h")
    limits.check_columns(count)
    cursor.take(4 * count + 8)  # The longest channel's length, each header's place, and a reduction factor.
    described = [_describe(cursor) for _ in range(count)]
    cursor.take(samples_at - cursor.position)
    channels = [make_channel(each.name, _samples(cursor, each), each.unit) for each in described if each.length]
    metadata = {"Comment": comment} | {each.name: each.comment for each in described}
    if described and 0 < described[0].day < 100_000:
        metadata["Date"] = f"{_DAY_ZERO + datetime.timedelta(days=described[0].day):%Y-%m-%d %H:%M}"
    return Contents("catman-binary", tables_by_length(channels), {key: text for key, text in metadata.items() if text})


def _describe(cursor: _Cursor) -> _Description:
    cursor.number("h")  # The channel's number.
    length, name, unit, comment = cursor.number("i"), cursor.text(), cursor.text(), cursor.text()
    kind, _, day = cursor.number("h"), cursor.number("h"), cursor.number("d")
    extended = cursor.counted("i")
    precision = extended[_PRECISION_AT] if len(extended) > _PRECISION_AT else 0
    if (kind != 0 and length) or precision >= len(_SAMPLES):
        raise ReadError(
            f'catman channel "{name}" does not hold plain numbers. Export the test without it, or as ASCII.'
        )
    cursor.take(2)  # Linearisation mode and user scale, followed by their points.
    cursor.take(8 * cursor.number("B") + 2)
    cursor.counted()  # The formula.
    cursor.counted("i")  # The sensor's description.
    return _Description(name, unit, comment, length, precision, day)


def _samples(cursor: _Cursor, described: _Description) -> Floats:
    kind = np.dtype(_SAMPLES[described.precision])
    low, high = (cursor.number("d"), cursor.number("d")) if kind.kind == "u" else (0.0, 0.0)
    with np.errstate(all="ignore"):
        values = np.frombuffer(cursor.take(kind.itemsize * described.length), kind).astype(np.float64)
        return low + values * ((high - low) / _FULL_SCALE) if kind.kind == "u" else values
