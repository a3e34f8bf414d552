"""ITACA's old files: ten header lines, then five fields of 14 characters a line."""

import re
from collections.abc import Sequence

from labkit.errors import ReadError
from labkit.readers.records.component import Component, acceleration_scale, number, samples

_HEADER_LINES = 10


def read_old_itaca(lines: Sequence[str]) -> Component | None:
    """The record, or None for another format."""
    pairs = (line.partition(":") for line in lines[:_HEADER_LINES])
    header = {re.sub(r"\(.*", "", key).strip().lower(): value.strip() for key, _, value in pairs}
    if not {"time increment", "number of data"} <= header.keys():
        return None
    title = lines[:_HEADER_LINES][-1]
    if re.search(r"veloc|displ|spectr", title, re.IGNORECASE):
        raise ReadError(f'it holds "{title.strip()}". Give the acceleration.')
    unit = re.search(r"\b[cm]?m/s(?:/s|\^?2)", title)
    values = samples(lines, _HEADER_LINES, number(header["number of data"], "the number of data"))
    vertical = axis.upper() in ("UP", "UD", "Z") if (axis := header.get("orientation")) else None
    step = number(header["time increment"], "the time increment")
    return Component(values * acceleration_scale(unit[0] if unit else "m/s2"), step, "itaca", vertical)
