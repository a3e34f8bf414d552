"""Telling a half-written last line from a whole one that merely lacks its line break."""

import itertools
import re
from collections.abc import Sequence

from labkit.readers.channels.cells import Row, is_value, kind_of, read_number

_FRACTION = re.compile(r"[.,]\d*(?:[eE][-+]?\d*)?$")
_ENOUGH_ROWS = 10
"""To know a column's format."""
_FAR_SHORTER = 0.7
"""As a share of the digits that nine numbers in ten reach."""
_LEAP = 3
"""Times the longest recent step."""


def is_half_written(text: str, row: Sequence[str], before: Sequence[Row]) -> bool:
    """Whether the line `text`, split into `row`, stops short of the rows of data `before` it."""
    previous = before[-1]
    last = max(i for i, cell in enumerate(previous) if is_value(cell))
    if not any(row) or (kind_of(row[0]) == "text" and row[0][0].isalpha() and kind_of(previous[0]) != "text"):
        return False  # A footer.
    if len(row) <= last or text.count('"') % 2:
        return True
    if len(row) > last + 1 or text.endswith('"'):
        return False
    column = [str(cells[last]) for cells in before if len(cells) > last]
    if kind_of(row[last]) != kind_of(previous[last]):
        return True
    if kind_of(row[last]) == "stamp":
        return len(row[last]) < len(column[-1])
    return _lacks_decimals(row[last], column) or _lacks_digits(row[last], column) or _leaps(row[last], column)


def _decimals(cell: str) -> int:
    return len(match[0]) if (match := _FRACTION.search(cell)) else 0


def _lacks_decimals(cell: str, column: Sequence[str]) -> bool:
    """In a column of fixed format, every number ends in as many digits."""
    lengths = set(map(_decimals, column))
    return cell[-1] in ".," or (len(column) >= _ENOUGH_ROWS and len(lengths) == 1 and _decimals(cell) < lengths.pop())


def _digits(cell: str) -> int:
    return len(re.sub(r"\D", "", cell.lower().partition("e")[0]).lstrip("0"))


def _lacks_digits(cell: str, column: Sequence[str]) -> bool:
    """In a column of free format, a number far shorter than the others is cut, unless it is a round one."""
    is_round = not re.search(r"[.,]\d*[1-9]", cell)
    usual = sorted(map(_digits, column))[len(column) // 10]
    is_free = len(column) >= _ENOUGH_ROWS and len(set(map(_decimals, column))) > 1
    return is_free and not is_round and _digits(cell) < _FAR_SHORTER * usual


def _leaps(cell: str, column: Sequence[str]) -> bool:
    """In a column of free format, a number cut before its point or in its exponent is far from the one before."""
    values = [number.value for number in map(read_number, (*column, cell)) if number]
    steps = [abs(after - before) for before, after in itertools.pairwise(values)]
    lost_exponent = "e" in column[-1].lower()
    shorter = len(cell) < len(column[-1]) and (lost_exponent or not _decimals(cell))
    return shorter and len(steps) > 3 and steps[-1] > _LEAP * max(steps[:-1])
