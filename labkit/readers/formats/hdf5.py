"""MATLAB 7.3 files, which are HDF5, and plain HDF5 files."""

import dataclasses
import io
import math
import warnings
from typing import Any

import h5py
import numpy as np

from labkit.readers import limits
from labkit.readers.channels.glossary import familiar_letters
from labkit.readers.contents import Contents
from labkit.readers.isolation import isolated
from labkit.readers.tables.variables import (
    COMPLEX,
    MATLAB_OBJECT,
    SPARSE,
    Described,
    Unreadable,
    cell_array,
    numbered,
    variables_contents,
)
from labkit.textfiles import decode_narrow, find_code_page

_DEEPEST = 8
_BOOKKEEPING = ("MATLAB_", "DIMENSION_", "REFERENCE_LIST", "_Netcdf", "_NC", "CLASS", "NAME", "H5PATH")
"""The attributes that MATLAB, netCDF and HDF5 keep for themselves."""
_ELSEWHERE = Unreadable("it is kept in another file. Save it in this one.")
_TOO_DEEP = Unreadable(f"it lies more than {_DEEPEST} groups deep. Save it nearer the top.")


def read_hdf5(data: bytes) -> Contents:
    """Read the vectors, matrices, records and structures. Links and data kept in other files are never followed."""
    variables, said = isolated(read_variables, data, "h5py")
    contents = variables_contents("matlab-7.3" if data.startswith(b"MATLAB") else "hdf5", variables)
    return dataclasses.replace(contents, warnings=said)


def read_variables(data: bytes) -> dict[str, Any]:
    """The file's groups as nested dictionaries. Their size is checked before any is read."""
    with h5py.File(io.BytesIO(data), "r") as file:
        sizes: list[int] = []
        file.visititems(lambda _, item: sizes.append(_unpacked_bytes(item)))
        limits.check_size("the unpacked data", sum(sizes), limits.MAX_UNPACKED_BYTES)
        return _Walk(file).group(file, _DEEPEST)


def _unpacked_bytes(item: Any) -> int:
    if not isinstance(item, h5py.Dataset) or item.shape is None or item.external or item.is_virtual:
        return 0
    return math.prod(item.shape) * max(8 * len(item.dtype.names or "1"), int(item.dtype.itemsize))


class _Walk:
    """Reads each group once, and counts the bytes that it unpacks, since many names may lead to one array."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._seen: set[Any] = set()
        self._bytes = 0

    def group(self, group: Any, depth: int) -> dict[str, Any]:
        variables: dict[str, Any] = {}
        by_element = []
        for name in group:
            link = None if name.startswith("#") else group.get(name, getlink=True)
            if isinstance(link, h5py.ExternalLink):
                variables[name] = _ELSEWHERE
            elif isinstance(link, h5py.HardLink) and _is_field_of_array(item := group[name]):
                by_element.append((name, self._referred(item, depth)))
            elif isinstance(link, h5py.HardLink) and (value := self._item(item, depth)) is not None:
                variables[name] = value
        if by_element:
            names, columns = zip(*by_element, strict=True)
            rows = zip(*columns, strict=False)
            records = [{name: each for name, each in zip(names, row, strict=True) if each is not None} for row in rows]
            variables |= numbered(records)
        return _notes(_attributes(group)) | variables

    def _referred(self, dataset: Any, depth: int) -> list[Any]:
        return [self._item(self._file[each], depth - 1) if each else None for each in np.ravel(dataset[()])]

    def _item(self, item: Any, depth: int) -> Any:
        if "MATLAB_object_decode" in item.attrs or "MATLAB_sparse" in item.attrs:
            return SPARSE if "MATLAB_sparse" in item.attrs else MATLAB_OBJECT
        if depth <= 0:
            return _TOO_DEEP
        if isinstance(item, h5py.Dataset):
            return self._dataset(item, depth)
        if not isinstance(item, h5py.Group) or item.id in self._seen:
            return None
        self._seen.add(item.id)
        return self.group(item, depth - 1)

    def _dataset(self, dataset: Any, depth: int) -> Any:
        if dataset.external or dataset.is_virtual:
            return _ELSEWHERE
        if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
            return None
        self._bytes += _unpacked_bytes(dataset)
        limits.check_size("the unpacked data", self._bytes, limits.MAX_UNPACKED_BYTES)
        if h5py.check_ref_dtype(dataset.dtype):
            return cell_array(self._referred(dataset, depth))
        kind = _plain(dataset.attrs.get("MATLAB_class", ""))
        # MATLAB stores its arrays transposed.
        array = np.asarray(dataset[()]).T if kind else np.asarray(dataset[()])
        if kind == "char":
            rows = np.atleast_2d(np.squeeze(array)).astype("<u2")
            lines = [row.tobytes().decode("utf-16-le", errors="replace").strip() for row in rows]
            return lines[0] if len(lines) == 1 else np.array(lines, dtype=object)
        if array.dtype.kind == "c" or array.dtype.names == ("real", "imag"):
            return COMPLEX
        if array.dtype.names:
            return _records(array, _attributes(dataset))
        value, attributes = _plain(array), _attributes(dataset)
        is_numbers = isinstance(value, np.ndarray) and value.dtype.kind != "O"
        return Described(value, attributes) if is_numbers and attributes else value


def _is_field_of_array(item: Any) -> bool:
    """MATLAB keeps an array of structures by field: each is a list of references that has no class of its own."""
    is_list = isinstance(item, h5py.Dataset) and item.shape and h5py.check_ref_dtype(item.dtype)
    return bool(is_list) and "MATLAB_class" not in item.attrs and "MATLAB_class" in item.parent.attrs


def _records(array: Any, attributes: dict[str, Any]) -> dict[str, Any]:
    """A table of records as a group of its columns. Its `units` may list one for each."""
    columns = {name: value for name in array.dtype.names if (value := _plain(array[name])) is not None}
    units = attributes.get("units")
    units = units.split(",") if isinstance(units, str) else units
    if isinstance(units, list | np.ndarray) and len(units) == len(array.dtype.names):
        attributes["units"] = {name: str(unit).strip() for name, unit in zip(array.dtype.names, units, strict=True)}
    return _notes(attributes) | columns


def _notes(attributes: dict[str, Any]) -> dict[str, Any]:
    """A group's attributes, with any array as text, since it is no channel."""
    return {
        name: ", ".join(map(str, each.ravel().tolist())) if isinstance(each, np.ndarray) else each
        for name, each in attributes.items()
    }


def _attributes(item: Any) -> dict[str, Any]:
    stated = {}
    for name in (name for name in item.attrs if not name.startswith(_BOOKKEEPING)):
        try:
            stated[name] = _plain(item.attrs[name])
        except (OSError, TypeError) as error:
            warnings.warn(f"attribute {name} of {item.name} cannot be read: {error}", stacklevel=1)
    return {name: value for name, value in stated.items() if value is not None}


def _plain(stored: Any) -> Any:
    """A number, a text, or an array of either; None for anything else."""
    array = np.squeeze(np.asarray(stored))
    if array.dtype.kind in "SUO" and all(isinstance(each, bytes | str) for each in array.flat):
        texts = _decoded(array.ravel().tolist())
        array = np.array(texts, dtype=object).reshape(array.shape)
    elif array.dtype.kind not in "fiub":
        return None
    return array if array.ndim else array.item()


def _decoded(texts: list[bytes | str]) -> list[str]:
    """h5py gives a text as bytes, or with escapes for those that are not UTF-8."""
    stored = [each if isinstance(each, bytes) else each.encode("utf-8", errors="surrogateescape") for each in texts]
    code_page = find_code_page(b" ".join(stored), familiar_letters)
    return [decode_narrow(each, code_page) for each in stored]
