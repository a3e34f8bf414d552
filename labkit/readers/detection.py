"""Recognising a file's format by its content. A format's library is imported only when that format is met."""

import dataclasses
import importlib
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from labkit.errors import LabkitError, ReadError
from labkit.readers import limits
from labkit.readers.channels.cells import Mark
from labkit.readers.channels.clocks import with_stated_clock
from labkit.readers.contents import Contents
from labkit.textfiles import decode, wide_encoding


class _BinaryFormat(NamedTuple):
    """A format's name in messages, its module in `formats/` with the function `read_<module>`, and its signature."""

    title: str
    module: str
    matches: Callable[[bytes], bool]


_HDF5 = b"\x89HDF\r\n\x1a\n"
_MATLAB_4 = re.compile(
    rb"(?:[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40])[A-Za-z]\w*\0", re.DOTALL
)
"""It has no signature: a variable's type, its rows and columns, a flag, and the length of the name that follows."""
_BINARY_FORMATS = (
    _BinaryFormat(
        "MATLAB 7.3 or HDF5 file",
        "hdf5",
        lambda data: (
            any(data.startswith(_HDF5, at) for at in (0, 512, 1024, 2048)) or data.startswith(b"MATLAB 7.3 MAT")
        ),
    ),
    _BinaryFormat(
        "MATLAB file",
        "matlab",
        lambda data: data.startswith(b"MATLAB 5.0 MAT") or data[124:128] in (b"\x00\x01IM", b"\x01\x00MI"),
    ),
    _BinaryFormat("workbook", "workbook", lambda data: data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))),
    _BinaryFormat("TDMS file", "tdms", lambda data: data.startswith(b"TDSm")),
    _BinaryFormat("Parquet file", "parquet", lambda data: data.startswith(b"PAR1") and not data[4:5].isalnum()),
    _BinaryFormat("catman file", "catman_binary", lambda data: 5000 <= int.from_bytes(data[:2], "little") < 5100),
    _BinaryFormat("MATLAB 4 file", "matlab4", lambda data: bool(_MATLAB_4.match(data))),
)

_SNIFFED_BYTES = 1000
_JSON = re.compile(rb'(\xef\xbb\xbf)*\s*(\{\s*["}]|\[\s*([\[{\]]|-?\d[^\]\n]*[,\n]))')
_BLANK = re.compile(rb"(\xef\xbb\xbf)*[\s\x00\x1a]*")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_MOST_CONTROL = 0.05
"""The share of control characters above which a file is no text."""
_NOT_LOGS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"BZh9": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"\x93NUMPY": "a NumPy array",
    b"ARROW1": "an Arrow file",
    b"SQLite format": "an SQLite database",
    b"CDF\x01": "a classic netCDF file",
    b"MDF     ": "an ASAM MDF file",
    b"Rar!": "a RAR archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"TDSh": "the index of a TDMS file",
    b"<?xml": "an XML document",
}


def read_contents(data: bytes, decimal: Mark | None = None) -> Contents:
    """Read a file of any known format; its longest table comes first. `decimal` is the mark that the user declares."""
    binary = next((format for format in _BINARY_FORMATS if format.matches(data)), None)
    contents = _read_binary(binary, data, decimal) if binary else _read_text(data, decimal)
    tables = sorted((table for table in contents.tables if table.rows), key=lambda table: -table.rows)
    if not tables and contents.unread:
        raise ReadError(f'no samples can be read. Of "{contents.unread[0].name}", {contents.unread[0].fault}')
    if not tables:
        raise ReadError(f"this {contents.format} file holds no samples. Export the test again, with its channels.")
    return with_stated_clock(dataclasses.replace(contents, tables=tuple(tables)))


def check_file_size(name: str, size: int, start: bytes) -> None:
    """Refuse a file of `size` bytes that is over the limit for the format which its first bytes show."""
    limits.check_size(f"{name}: the file", size, limits.MAX_FILE_BYTES)
    if size > limits.MAX_JSON_BYTES and _JSON.match(decode(start).encode() if wide_encoding(start) else start):
        limits.check_size(f"{name}: the JSON file", size, limits.MAX_JSON_BYTES)


def _read_binary(format: _BinaryFormat, data: bytes, decimal: Mark | None) -> Contents:
    """Whatever a library raises on a damaged file becomes a `ReadError`."""
    read = getattr(importlib.import_module(f"labkit.readers.formats.{format.module}"), f"read_{format.module}")
    try:
        with np.errstate(all="ignore"):
            # Only a workbook holds numbers as people type them.
            contents: Contents = read(data, decimal) if format.module == "workbook" else read(data)
    except LabkitError:
        raise
    except MemoryError:
        raise ReadError(
            f"the {format.title} does not fit in this computer's memory. Export fewer channels, or one test a file."
        ) from None
    except Exception as error:  # noqa: BLE001 - the libraries raise every kind
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        cause = (
            "cut short, damaged or protected by a password" if format.module == "workbook" else "cut short or damaged"
        )
        raise ReadError(f"the {format.title} is {cause} ({reason}). Copy or save it again.") from None
    return contents


def _read_text(data: bytes, decimal: Mark | None) -> Contents:
    if wide_encoding(data):
        data = decode(data).encode("utf-8", errors="replace")
    if _BLANK.fullmatch(data):
        raise ReadError("the file is empty. Export the test again.")
    kind = next((kind for start, kind in _NOT_LOGS.items() if data.startswith(start)), None)
    start = data[:_SNIFFED_BYTES].rstrip(b"\x00")
    if kind or len(_CONTROL.findall(start)) > _MOST_CONTROL * len(start):
        raise ReadError(
            f"it is {kind or 'a binary file in no format that labkit reads'}, not a log. "
            "Unpack or export the test's samples as text, with one channel a column."
        )
    if _JSON.match(start):
        from labkit.readers.formats.json import read_json

        return read_json(data)
    return _read_machine_text(data, decimal)


def _read_machine_text(data: bytes, decimal: Mark | None) -> Contents:
    """Read delimited text, and offer it to each machine's reader, which returns None for another's file."""
    from labkit.readers.formats import catman_ascii, delimited, instron, lvm, mts, zwick

    text = delimited.read_delimited(data, decimal)
    for read in (catman_ascii.read_catman_ascii, lvm.read_lvm, mts.read_mts, zwick.read_zwick, instron.read_instron):
        if contents := read(text):
            return contents
    return text.contents
