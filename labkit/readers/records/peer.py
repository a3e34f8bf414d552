"""PEER's `.AT2`: four header lines, then several values a line."""

import re
from collections.abc import Sequence

from labkit.errors import ReadError, UnitError
from labkit.readers.records.component import NUMBER, Component, acceleration_scale, number, samples

_SIZES = (
    re.compile(rf"\s*NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({NUMBER})", re.IGNORECASE),
    re.compile(rf"\s*(\d+)\s+({NUMBER})\s+NPTS\s*,\s*DT", re.IGNORECASE),
)
_VERTICAL = re.compile(r",\s*(UP|DWN|DOWN|UD|V|VER|VERT|VRT|\w\wZ)\s*(\(.*)?$", re.IGNORECASE)


def read_peer(lines: Sequence[str]) -> Component | None:
    """The record, or None for another format."""
    sizes = next((found for pattern in _SIZES if len(lines) > 3 and (found := pattern.match(lines[3]))), None)
    if sizes is None:
        return None
    if re.search(r"VELOCITY|DISPLACEMENT", lines[2], re.IGNORECASE):
        raise ReadError("it holds velocity or displacement. Give the acceleration, which is in the .AT2 file.")
    if not (unit := re.search(r"UNITS OF ([\w/^*]+)", lines[2], re.IGNORECASE)):
        raise UnitError('line 3 gives no unit. It should read "ACCELERATION TIME SERIES IN UNITS OF G".')
    values = samples(lines, 4, int(sizes[1])) * acceleration_scale(unit[1])
    return Component(values, number(sizes[2], "DT"), "peer", True if _VERTICAL.search(lines[1]) else None)
