"""MATLAB 7.3 files, which are HDF5, and plain HDF5 files of the same shape."""

import io
from typing import Any

import h5py
import numpy as np

from labkit.readers import limits
from labkit.readers.contents import Contents
from labkit.readers.isolation import isolated
from labkit.readers.tables.arrays import variables_contents

_DEEPEST = 8


def read_hdf5(data: bytes) -> Contents:
    """Read the vectors, matrices and structures. Links and data kept in other files are never followed."""
    return variables_contents("matlab-7.3" if data.startswith(b"MATLAB") else "hdf5", isolated(read_variables, data))


def read_variables(data: bytes) -> dict[str, Any]:
    """The file's groups as nested dictionaries."""
    with h5py.File(io.BytesIO(data), "r") as file:
        return _Walk(file).group(file, _DEEPEST)


class _Walk:
    """Reads each object once, and counts the bytes that it unpacks."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._seen: set[Any] = set()
        self._bytes = 0

    def group(self, group: Any, depth: int) -> dict[str, Any]:
        variables: dict[str, Any] = {}
        for name in group:
            if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group) and depth and item.id not in self._seen:
                self._seen.add(item.id)
                variables[name] = self.group(item, depth - 1)
            elif isinstance(item, h5py.Dataset) and (value := self._dataset(item)) is not None:
                variables[name] = value
                if unit := _attribute(item, "unit") or _attribute(item, "units"):
                    variables[f"{name}_unit"] = unit
        return variables

    def _dataset(self, dataset: Any, nested: bool = False) -> Any:
        stored_here = not (dataset.external or dataset.is_virtual)
        if not stored_here or dataset.shape is None or {"MATLAB_empty", "MATLAB_object_decode"} & set(dataset.attrs):
            return None
        self._bytes += 8 * dataset.size
        limits.check_size("the unpacked data", self._bytes, limits.MAX_UNPACKED_BYTES)
        kind = _attribute(dataset, "MATLAB_class")
        if kind == "cell" and not nested:
            items = [self._dataset(self._file[reference], nested=True) for reference in np.ravel(dataset[()])]
            return np.array(items, dtype=object) if all(isinstance(item, str) for item in items) else None
        if dataset.dtype.kind not in "fiub":
            return None
        # MATLAB stores its arrays transposed.
        array = np.squeeze(np.asarray(dataset[()]).T if kind else dataset[()])
        if kind == "char":
            return array.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
        array = _unpacked(array, dataset.attrs)
        return array if array.ndim else array.item()


def _unpacked(stored: Any, attributes: Any) -> Any:
    """The values of a dataset that is packed as in netCDF: counts, with a scale, an offset and a mark for gaps."""
    if not {"scale_factor", "add_offset", "_FillValue"} & set(attributes):
        return stored
    scale, offset, gap = (
        np.asarray(attributes.get(name, default), dtype=np.float64).item()
        for name, default in (("scale_factor", 1), ("add_offset", 0), ("_FillValue", np.nan))
    )
    return np.where(stored == gap, np.nan, stored.astype(np.float64) * scale + offset)


def _attribute(item: Any, name: str) -> str:
    value = item.attrs.get(name, "")
    return value.decode("utf-8", errors="replace") if isinstance(value, bytes) else str(value)
