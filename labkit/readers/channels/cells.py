"""What one cell of a table holds: a number as some locale writes it, a date-time stamp, text, or nothing."""

import datetime
import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from labkit.readers.channels.stamps import is_stamp

Cell = str | float
Row = Sequence[Cell]
Kind = Literal["number", "stamp", "text", "blank"]
Mark = Literal[".", ","]

MISSING = (
    "", "nan", "NaN", "NAN", "-nan", "NA", "N/A", "n/a", "#N/A", "#NV", "#N/D", "null", "NULL", "None",
    "-", "--", "---", "inf", "-inf", "Inf", "-Inf", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!",
)  # fmt: skip
"""What programs write in place of a number."""

_LONGEST_NUMBER = 64
_DAY_ZERO = {(1900, 1): datetime.datetime(1899, 12, 31), (1904, 1): datetime.datetime(1904, 1, 1)}
_MISSING = frozenset(MISSING)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+([.,])?[0-9]*|([.,])[0-9]+)(?:[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
"""As 1.234, whose mark may be for decimals or for thousands."""
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '])(?:[0-9]{2,3}\1)*[0-9]{3}(?:(?!\1)([.,])[0-9]*)?")
_FORTRAN = re.compile(r"(?<=[0-9.])[dD](?=[-+][0-9]+$)")
_LEDGER_MINUS = re.compile(r"\(([0-9][0-9., ]*)\)|([0-9][0-9., ]*)-")
_TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "}
    | {chr(wide): chr(wide - 0xFEE0) for wide in range(0xFF0B, 0xFF1A)}  # Full-width digits and signs.
    | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
)
_TIDY = str.maketrans("（）［］【】〔〕｛｝＜＞〈〉", "()[][][]{}<><>", "\ufeff\u200b\u200c\u200d\u200e\u200f\x00")


class Number(NamedTuple):
    """A number's value if `mark` is the decimal mark. An `ambiguous` one, such as 1.234, may be 1000 times more."""

    value: float
    mark: Mark | None = None
    ambiguous: bool = False


@lru_cache(maxsize=1024)  # finding a table looks at the same cells several times
def read_number(cell: Cell) -> Number | None:
    """The number in `cell`, or None."""
    if not isinstance(cell, str):
        return Number(cell) if math.isfinite(cell) else None
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not (match := _PLAIN.fullmatch(cell)):
        cell = _FORTRAN.sub("e", cell.translate(_TYPOGRAPHY).strip().removeprefix("'"))
        if negative := _LEDGER_MINUS.fullmatch(cell):
            cell = f"-{negative[1] or negative[2]}"
        if not (match := _PLAIN.fullmatch(cell)):
            return _read_grouped(cell)
    mark = match[1] or match[2]
    if mark is None:
        return Number(float(cell))
    return Number(float(cell.replace(",", ".")), "." if mark == "." else ",", bool(_EITHER.fullmatch(cell)))


def _read_grouped(cell: str) -> Number | None:
    if not (match := _GROUPED.fullmatch(cell)):
        return None
    value = float(cell.replace(match[1], "").replace(",", "."))
    if match[2] == "," or match[1] == ".":
        return Number(value, ",")
    return Number(value, "." if match[2] or match[1] == "," else None)


@lru_cache(maxsize=1024)
def kind_of(cell: Cell) -> Kind:
    """Classify a cell whose ends are stripped."""
    if read_number(cell):
        return "number"
    if not isinstance(cell, str) or cell in _MISSING:
        return "blank"
    return "stamp" if is_stamp(cell) else "text"


def is_value(cell: Cell) -> bool:
    """Whether `cell` is a number or a stamp."""
    return kind_of(cell) in ("number", "stamp")


def as_cell(value: object) -> Cell:
    """A value from a workbook, JSON or a DataFrame as a cell; date-times become stamps."""
    if isinstance(value, float):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 1e300 else math.nan
    if isinstance(value, datetime.date) and (value.year, value.month) in _DAY_ZERO:
        # A spreadsheet's clock that runs past midnight becomes one of its first dates.
        clock = value.time() if isinstance(value, datetime.datetime) else datetime.time()
        value = datetime.datetime.combine(value, clock) - _DAY_ZERO[value.year, value.month]
    if total_seconds := getattr(value, "total_seconds", None):
        minutes, seconds = divmod(total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()


def tidy(text: str) -> str:
    """`text` on one line, without invisible characters or spaces at its ends, and with plain brackets."""
    return " ".join(text.translate(_TIDY).split())


def as_text(cell: Cell) -> str:
    """A cell as its author would read it."""
    return tidy(cell) if isinstance(cell, str) else f"{cell:.15g}"
