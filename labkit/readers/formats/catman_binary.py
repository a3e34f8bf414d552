"""HBM catman's binary files: little-endian channel headers, then each channel's samples in turn."""

import dataclasses
import datetime
import math
import struct
from typing import Any, NamedTuple

import numpy as np

from labkit.errors import ReadError
from labkit.logs import Floats
from labkit.readers import limits
from labkit.readers.channels.glossary import familiar_letters
from labkit.readers.channels.headings import make_channel
from labkit.readers.contents import Channel, Contents
from labkit.readers.formats._catman import timed_tables
from labkit.textfiles import decode_narrow, find_code_page

_OLDEST_VERSION = 5012
_RESERVED_TEXTS = 32
_PRECISION_AT = 140
"""In a channel's extended header: 0 for 8-byte floats, 1 for 4-byte floats, 2 for scaled 2-byte integers."""
_SAMPLES = ("<f8", "<f4", "<u2")
_FULL_SCALE = 32767
_LAST_DAY = 100_000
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


class _Description(NamedTuple):
    texts: tuple[bytes, bytes, bytes]
    """The name, the unit and a comment."""
    length: int
    precision: int
    day: float
    start: float
    """In days, as `day` is."""
    step: float
    """In ms."""


def read_catman_binary(data: bytes) -> Contents:
    """Read a file of format 5012, which catman has written since version 5."""
    cursor = _Cursor(data)
    if (version := cursor.number("h")) < _OLDEST_VERSION:
        raise ReadError(f"catman's binary format {version} is too old to read. Export the test as ASCII.")
    samples_at, comment = cursor.number("i"), cursor.counted()
    for _ in range(_RESERVED_TEXTS):
        cursor.counted()
    count = cursor.number("h")
    limits.check_columns(count)
    cursor.take(4 * count + 8)  # The longest channel's length, each header's place, and a reduction factor.
    described = [_describe(cursor) for _ in range(count)]
    cursor.take(samples_at - cursor.position)
    code_page = find_code_page(
        b"\n".join(text for each in described for text in each.texts) + comment, familiar_letters
    )
    metadata = {"Comment": decode_narrow(comment, code_page).strip()}
    channels: list[Channel] = []
    for each in described:
        name, unit, metadata[name] = (decode_narrow(text, code_page).strip() for text in each.texts)
        channels.append(make_channel(name, _samples(cursor, each) if each.length else np.empty(0), unit))
    starts = [86400 * each.start if 0 < each.start < _LAST_DAY else math.nan for each in described]
    tables = timed_tables(channels, starts, [each.step / 1e3 for each in described])
    unread = tuple(dataclasses.replace(each, fault="it holds no samples.") for each in channels if not len(each.values))
    if described and 0 < described[0].day < _LAST_DAY:
        metadata["Date"] = f"{_DAY_ZERO + datetime.timedelta(days=described[0].day):%Y-%m-%d %H:%M}"
    return Contents("catman-binary", tables, {key: text for key, text in metadata.items() if text}, unread=unread)


def _describe(cursor: _Cursor) -> _Description:
    cursor.number("h")  # The channel's number.
    length, texts = cursor.number("i"), (cursor.counted(), cursor.counted(), cursor.counted())
    kind, _, day = cursor.number("h"), cursor.number("h"), cursor.number("d")
    extended = cursor.counted("i")
    precision = extended[_PRECISION_AT] if len(extended) > _PRECISION_AT else 0
    start, step = struct.unpack_from("<dd", extended.ljust(16, b"\0"))
    if (kind != 0 and length) or precision >= len(_SAMPLES):
        name = decode_narrow(texts[0]).strip()
        raise ReadError(
            f'catman channel "{name}" does not hold plain numbers. Export the test without it, or as ASCII.'
        )
    cursor.take(2)  # Linearisation mode and user scale, followed by their points.
    cursor.take(8 * cursor.number("B") + 2)
    cursor.counted()  # The formula.
    cursor.counted("i")  # The sensor's description.
    return _Description(texts, length, precision, day, start, step)


def _samples(cursor: _Cursor, described: _Description) -> Floats:
    kind = np.dtype(_SAMPLES[described.precision])
    low, high = (cursor.number("d"), cursor.number("d")) if kind.kind == "u" else (0.0, 0.0)
    with np.errstate(all="ignore"):
        values = np.frombuffer(cursor.take(kind.itemsize * described.length), kind).astype(np.float64)
        return low + values * ((high - low) / _FULL_SCALE) if kind.kind == "u" else values
