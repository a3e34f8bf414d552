"""Which of the rows above a block of data hold its names, and which its units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from labkit.readers.channels.cells import Row, as_text, is_value, kind_of
from labkit.readers.channels.headings import bare_unit, is_unit, split_heading
from labkit.readers.channels.vocabulary import meaning

_SYMBOLS = {"t", "d", "f", "u", "x", "h"}
"""Each is a unit, but is as likely to be a column's name."""
_UNITS_WITHIN = 3
"""Rows below the names."""
_AMOUNT = re.compile(r"(?<![\w.,])[\d.,]+ ?[^\d\s\])_][^\s\])]*$")
_UNIT_LABEL = re.compile(
    r"units?|unit[àa]|einheit|unit[ée]s?|unidad(es)?|[単单單]位|단위|ед\. ?изм\.?|единицы?|birim", re.IGNORECASE
)


class Header(NamedTuple):
    """Column names and units, either of which may be empty, and the rows that are neither."""

    names: list[str]
    units: list[str]
    notes: list[Row]
    certain: bool
    """The names or units mean something, so this is no stray text."""

    @property
    def has_units(self) -> bool:
        """Whether it gives the units of its columns, as a remark such as `Load: 100 kN` does not."""
        with_unit = [name for name in self.names if split_heading(name)[1] and not _AMOUNT.search(name)]
        return bool(self.units) or len(with_unit) >= 2


def find_header(rows: Sequence[Row], data: Row) -> Header:
    """The header among `rows`, which stand above the row `data`.

    The names are the row of words that scores best; on a tie, one with units right below it, and then the lowest.
    The units are a row of units just below the names, or else right above them.
    """
    width = sum(map(is_value, data))
    texts = {i: [as_text(cell) for cell in row] for i, row in enumerate(rows)}
    wide = {i: row for i, row in texts.items() if _filled(row) >= max(min(width, 2), width / 2) and _is_wordy(row)}
    if not wide:
        return Header([], [], list(rows), certain=False)
    unit_rows = [i for i, row in wide.items() if _holds_units(row)]
    above = [i for i in wide if unit_rows and i < unit_rows[-1] and i not in unit_rows]
    choices = [i for i in wide if i not in unit_rows or not above]
    best = max(choices, key=lambda i: (_score(wide[i], data) + (i + 1 in unit_rows) / 4, i))
    units_at = next((i for i in unit_rows if best < i <= best + _UNITS_WITHIN), None)
    if units_at is None and best - 1 in unit_rows and _fits_over(wide[best - 1], wide[best]):
        units_at = best - 1
    names, units = wide[best], [] if units_at is None else [bare_unit(cell) for cell in wide[units_at]]
    used = {best, units_at}
    if best in unit_rows and not units and sum(len(bare_unit(cell)) > 1 for cell in names) >= 2:
        names, units = [], [bare_unit(cell) for cell in names]
    elif _holds_directions(texts.get(best - 1, [])):
        names, used = _under_directions(texts[best - 1], names), {*used, best - 1}
    notes = [row for i, row in enumerate(rows) if i not in used]
    return Header(names, units, notes, certain=bool(units) or sum(map(_is_telling, names)) >= 2)


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _is_wordy(row: Sequence[str]) -> bool:
    kinds = [kind_of(cell) for cell in row]
    return kinds.count("text") >= max(kinds.count("number") + kinds.count("stamp"), 1)


def _holds_units(row: Sequence[str]) -> bool:
    cells = [bare_unit(cell) for cell in row if cell and not _UNIT_LABEL.fullmatch(cell)]
    known = [cell for cell in cells if is_unit(cell) and cell != "1"]
    return 2 * len(known) >= len(cells) and any(cell.lower() not in _SYMBOLS for cell in known)


def _fits_over(units: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a row above the names is their units, and not the end of a table of results."""
    named_units = any(split_heading(name)[1] for name in names)
    return len(units) == len(names) and not named_units and all(is_unit(bare_unit(cell)) for cell in units)


def _is_telling(heading: str) -> bool:
    name, unit = split_heading(heading)
    return bool(unit or meaning(name).dimension)


def _score(row: Sequence[str], data: Row) -> float:
    """Higher for a row that has a name over each number, and names that tell a quantity or a unit."""
    columns = [i for i, cell in enumerate(data) if kind_of(cell) == "number"]
    over = [row[i] for i in columns if i < len(row) and kind_of(row[i]) == "text"]
    return len(set(over)) / len(columns) * (2 if sum(map(_is_telling, set(over))) >= 2 else 1)


def _holds_directions(row: Sequence[str]) -> bool:
    named = [each for cell in row if cell and (each := meaning(cell)).dimension != "time"]
    return len(named) > 1 and all(each.direction and not each.dimension for each in named)


def _under_directions(directions: Sequence[str], names: Sequence[str]) -> list[str]:
    """Join a row such as `Horizontal, , Vertical` to the names below it; a merged cell covers those to its right."""
    joined, current = [], ""
    for i, name in enumerate(names):
        current = (directions[i] if i < len(directions) else "") or current
        joined.append(f"{current} {name}".strip() if name or (i < len(directions) and directions[i]) else "")
    return joined
