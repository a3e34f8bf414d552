"""MATLAB files of version 4, which some data loggers still write: a header, a name and a matrix, in turn."""

import struct
from typing import Any

import numpy as np

from labkit.readers.contents import Contents
from labkit.readers.tables.variables import COMPLEX, SPARSE, variables_contents

_HEADER_BYTES = 20
_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_TEXT, _SPARSE = 1, 2


def read_matlab4(data: bytes) -> Contents:
    """Read the matrices and the text. A type's digits give its byte order, precision and kind."""
    order = ">" if data[2] else "<"
    variables: dict[str, Any] = {}
    position = 0
    while position < len(data):
        code, rows, columns, imaginary, letters = struct.unpack_from(f"{order}5I", data, position)
        position += _HEADER_BYTES + letters
        name = data[position - letters : position].rstrip(b"\0").decode("latin-1")
        kind = np.dtype(order + _TYPES[code // 10 % 10])
        matrix = np.frombuffer(data, kind, rows * columns, position).reshape((rows, columns), order="F")
        position += matrix.nbytes * (2 if imaginary else 1)
        if imaginary or code % 10 == _SPARSE:
            variables[name] = COMPLEX if imaginary else SPARSE
        elif code % 10 == _TEXT and matrix.size:
            lines = [line.astype("<u2").tobytes().decode("utf-16-le", "replace").strip(" \0") for line in matrix]
            variables[name] = lines[0] if rows == 1 else np.array(lines, dtype=object)
        elif matrix.size:
            variables[name] = matrix.item() if matrix.size == 1 else np.squeeze(matrix)
    return variables_contents("matlab", variables)
