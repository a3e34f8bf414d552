"""MATLAB files of versions 5 to 7: tagged elements, each a matrix or a compressed one.

SciPy's reader is not used, because one damaged byte can crash its process.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from labkit.readers import limits
from labkit.readers.contents import Contents
from labkit.readers.tables.variables import COMPLEX, MATLAB_OBJECT, SPARSE, cell_array, numbered, variables_contents

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    17: "u2",
    18: "u4",
}
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800


class _Element(NamedTuple):
    type: int
    body: memoryview


def read_matlab(data: bytes) -> Contents:
    """Read the vectors, matrices, text, cells and structures of a MAT-file."""
    parser = _Parser("<" if data[126:128] == b"IM" else ">")
    variables: dict[str, Any] = {}
    elements = list(parser.elements(memoryview(data)[_HEADER_BYTES:]))
    limits.check_size("the unpacked data", sum(map(parser.unpacked_size, elements)), limits.MAX_UNPACKED_BYTES)
    for element in elements:
        name, value = parser.matrix(parser.unpacked(element))
        if name and value is not None:
            variables[name] = value
    return variables_contents("matlab", variables)


class _Parser:
    def __init__(self, order: str) -> None:
        self._order = order

    def elements(self, data: memoryview) -> Iterator[_Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, position)
            if kind >> 16:  # Up to four bytes share their tag's second half.
                yield _Element(kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)])
                position += 8
                continue
            if position + 8 + size > len(data):
                raise ValueError(f"{position + 8 + size - len(data)} bytes of a variable are missing")
            yield _Element(kind, data[position + 8 : position + 8 + size])
            position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def unpacked_size(self, element: _Element) -> int:
        if element.type != _COMPRESSED:
            return 0
        return int(struct.unpack(f"{self._order}II", zlib.decompressobj().decompress(element.body, 8))[1])

    def unpacked(self, element: _Element) -> _Element:
        if element.type != _COMPRESSED:
            return element
        stream = zlib.decompressobj()
        body = stream.decompress(element.body, self.unpacked_size(element) + 16)
        if not stream.eof:
            raise ValueError("a compressed variable does not end where it should")
        return next(self.elements(memoryview(body)))

    def matrix(self, element: _Element) -> tuple[str, Any]:
        """A variable's name and value; the value is None for a kind that holds no channel."""
        if element.type != _MATRIX:
            raise ValueError(f"an element of type {element.type} stands where a variable should")
        if not element.body:
            return "", None
        first, *rest = self.elements(element.body)
        flags = int(self._numbers(first)[0])
        kind = flags & 0xFF
        if kind == _OPAQUE:  # It has no shape before its name.
            return bytes(rest[0].body).decode("latin-1"), MATLAB_OBJECT
        shape, name, parts = self._numbers(rest[0]).tolist(), bytes(rest[1].body).decode("latin-1"), rest[2:]
        if kind == _SPARSE:
            return name, SPARSE
        if flags & _COMPLEX or kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return name, COMPLEX if flags & _COMPLEX else MATLAB_OBJECT
        if not math.prod(shape):
            return name, "" if kind == _CHAR else None
        if kind in _NUMERIC:
            array = np.squeeze(self._numbers(parts[0]).reshape(shape, order="F"))
            return name, array if array.ndim else array.item()
        if kind == _CHAR:
            return name, self._text(parts[0], shape[0])
        return name, cell_array([self.matrix(part)[1] for part in parts]) if kind == _CELL else self._structures(parts)

    def _numbers(self, element: _Element) -> NDArray[Any]:
        return np.frombuffer(element.body, self._order + _TYPES[element.type])

    def _text(self, element: _Element, lines: int) -> Any:
        if element.type == _UTF8:
            letters = bytes(element.body).decode("utf-8", errors="replace")
        else:
            letters = self._numbers(element).astype("<u2").tobytes().decode("utf-16-le", errors="replace")
        rows = [letters[line::lines].strip() for line in range(min(lines, len(letters)))]
        return rows[0] if lines == 1 else np.array(rows, dtype=object)

    def _structures(self, parts: list[_Element]) -> Any:
        width, listed = int(self._numbers(parts[0])[0]), bytes(parts[1].body)
        names = [listed[at : at + width].partition(b"\0")[0].decode("latin-1") for at in range(0, len(listed), width)]
        values = [self.matrix(part)[1] for part in parts[2:]]
        records = [
            {name: value for name, value in zip(names, values[at : at + len(names)], strict=True) if value is not None}
            for at in range(0, len(values), len(names) or 1)
        ]
        return records[0] if len(records) == 1 else numbered(records)
