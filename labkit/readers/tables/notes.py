"""The notes above and below a table: as metadata, or looked up by their key."""

import re
from collections.abc import Iterable, Sequence

from labkit.readers.channels.cells import Row, as_text, read_number

_MAX_NOTES = 500
_MAX_LENGTH = 500
_MAX_REPEATS = 21
"""Of one key, each with another value."""


def read_notes(rows: Iterable[Row], metadata: dict[str, str]) -> None:
    """Add each `key: value` or title among `rows` to `metadata`. A key that repeats with another value is numbered."""
    for row in rows:
        cells = [text for cell in row if (text := as_text(cell).strip("#* "))]
        if not cells or len(metadata) >= _MAX_NOTES:
            continue
        if pair := re.fullmatch(r"([^\W\d][^:=|]{0,60}?)\s*(?::(?![\\/])|=)\s*(.+)", cells[0]):
            cells[:1] = pair.groups()
        key, values = (cells[0].rstrip(" :="), cells[1:]) if len(cells) > 1 else ("Note", cells)
        value = " ".join(values if len(set(values)) > 2 else dict.fromkeys(values))[:_MAX_LENGTH]
        numbered = (key if number == 1 else f"{key} {number}" for number in range(1, _MAX_REPEATS + 1))
        if free := next((name for name in numbered if metadata.get(name, value) == value), None):
            metadata[free] = value


def noted(notes: Sequence[Row], *keys: str) -> list[str]:
    """The cells after the first in the last of `notes` that begins with one of `keys`, given in lower case."""
    rows = [row for row in notes if row and as_text(row[0]).rstrip(" :").lower() in keys]
    return [as_text(cell) for cell in rows[-1][1:]] if rows else []


def first_number(cells: Sequence[str]) -> float | None:
    """The first number among `cells`."""
    return next((number.value for number in map(read_number, cells) if number), None)
