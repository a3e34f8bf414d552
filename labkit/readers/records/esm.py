"""The `.ASC` files of ESM and ITACA: `KEY: value` lines, then one value a line."""

import re
from collections.abc import Sequence

from labkit.errors import ReadError, UnitError
from labkit.readers.records.component import NUMBER, Component, acceleration_scale, number, samples

_HEADER_LINES = 100
"""There are about 64, but newer files join two keys on a line."""


def read_esm(lines: Sequence[str]) -> Component | None:
    """The record, or None for another format."""
    head = lines[:_HEADER_LINES]
    if not any("SAMPLING_INTERVAL_S:" in line or line.startswith("EVENT_NAME:") for line in head):
        return None
    start = next((row for row, line in enumerate(head) if re.fullmatch(NUMBER, line.strip())), len(head))
    header = "\n".join(lines[:start])

    def value(key: str, pattern: str = ".*") -> str:
        """The next key may follow with nothing between, so a value is known by its `pattern`."""
        found = re.search(rf"{key}:[ \t]*({pattern})", header)
        return found[1].strip() if found else ""

    if (kind := value("DATA_TYPE")) and not re.match(r"ACCELERATION(?!.*SPECTR)", kind, re.IGNORECASE):
        raise ReadError(f'its DATA_TYPE is "{kind}". Give the acceleration, which is in the ACC file.')
    if not (unit := value("UNITS", r"[a-z/^*²\d]+") or value("UNITS")):
        raise UnitError('its header gives no unit. It should have a line such as "UNITS: cm/s^2".')
    values = samples(lines, start, number(value("NDATA"), "NDATA")) * acceleration_scale(unit)
    vertical = stream.endswith("Z") if (stream := value("STREAM", r"\w{3}")) else None
    return Component(values, number(value("SAMPLING_INTERVAL_S"), "SAMPLING_INTERVAL_S"), "esm", vertical)
