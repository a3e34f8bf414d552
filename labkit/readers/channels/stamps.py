"""Date-time stamps as seconds from the first. Only differences matter, so time zones serve only to keep them right."""

import datetime
import functools
import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from labkit.logs import Floats

_LONGEST_STAMP = 48
"""In characters."""

_DAY = 86400.0
_LONGEST_STEP = 300 * _DAY
"""No log pauses for longer: the date is yy/mm/dd, and its day was taken for the year."""
_DATE = r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[-/. ]+[^\W\d]{3,9}[-/., ]+\d{2,4}|[^\W\d]{3,9}\.? \d{1,2},? \d{4}"
# After a date, Italian Windows may write 13.45.00 for 13:45:00.
_CLOCK = (
    r"(\d{1,4})(?::|(?(1)\.(?=\d\d\.\d\d)|(?!)))(\d\d?)(?:(?::|(?<=\.\d\d)\.)(\d\d?))?(?:[.,:](\d{1,20}))?"
    r" ?([ap])?(?:\.?m\.?)? ?(?:z|utc|([-+]\d\d):?(\d\d)?)?"
)
_STAMP = re.compile(rf"(?=.)({_DATE})?(?:(?(1),?[ t_-]+)(?:{_CLOCK}))?", re.IGNORECASE)
_EASTERN_DATE = re.compile(r"^(\d{4})[年년.] ?(\d\d?)[月월.] ?(\d\d?)[日일.] ?")
_EASTERN_CLOCK = re.compile(r"(\d\d?)[時时시] ?(\d\d?)[分분] ?([\d.]+)[秒초]")
_HALF_OF_DAY = re.compile(r"(?:(午前|上午|오전)|(午後|下午|오후)) ?(.+)")
_MONTHS = (
    "ja|gen|ene", "f", "m[aä]r|mrz", "a[pvb]r", "ma[yig]", "jun|giu|juin",
    "jul|lug|juil", "a[ugo]", "se", "o", "n", "d",
)  # fmt: skip


class StampError(Exception):
    """Stamps that could be read in two ways, or in none. The argument is the row."""


def _match(cell: str) -> re.Match[str] | None:
    """The parts of a stamp, once any in Japanese, Chinese or Korean is written as a Western one."""
    if not cell.isascii():
        cell = _EASTERN_DATE.sub(r"\1-\2-\3 ", unicodedata.normalize("NFKC", cell))
        cell = _EASTERN_CLOCK.sub(r"\1:\2:\3", cell)
        cell = _HALF_OF_DAY.sub(lambda half: f"{half[3]} {'AM' if half[1] else 'PM'}", cell).strip()
    return _STAMP.fullmatch(cell)


def is_stamp(cell: str) -> bool:
    """Whether `cell` is a date, a time of day, or both."""
    return len(cell) <= _LONGEST_STAMP and bool(_match(cell))


def has_date(cell: str) -> bool:
    """Whether `cell` is a stamp with a date."""
    return bool((match := _match(cell)) and match[1])


def has_clock(cell: str) -> bool:
    """Whether `cell` is a stamp with a time of day."""
    return len(cell) <= _LONGEST_STAMP and bool((match := _match(cell)) and match[2])


def elapsed_seconds(cells: Sequence[str]) -> Floats:
    """Seconds from the first stamp; NaN for a cell that holds none.

    A date alone is midnight, as spreadsheets save it. A clock without dates passes midnight where it falls back by
    over half a day.
    """
    clock = np.full(len(cells), math.nan)
    dates: dict[str, list[int]] = {}
    for row, cell in enumerate(cells):
        if (match := _match(cell)) and (match[1] or match[2]):
            if not (match[1] or match[4] or match[5]):
                raise StampError(row)  # 12:34 may be hours and minutes, or minutes and seconds.
            clock[row] = _seconds(match) if match[2] else 0.0
            dates.setdefault(match[1] or "", []).append(row)
    known = np.isfinite(clock)
    if not known.any():
        return clock
    if list(dates) == [""]:
        period = _DAY if cells[dates[""][0]].count(":") > 1 else 3600.0
        clock[known] += period * np.cumsum(np.diff(clock[known], prepend=0.0) < -period / 2)
    elif len(dates) > 1:
        clock = _across_days(clock, dates)
    return np.asarray(clock - clock[known][0])


def _seconds(match: re.Match[str]) -> float:
    _, first, second, third, fraction, half, zone_hours, zone_minutes = match.groups()
    part = float(f"0.{fraction}") if fraction else 0.0
    if third is None and fraction:
        return 60 * int(first) + int(second) + part
    hours = int(first) % 12 + 12 * (half.lower() == "p") if half else int(first)
    zone = 3600 * int(zone_hours) + int(zone_hours[0] + (zone_minutes or "0")) * 60 if zone_hours else 0
    return 3600 * hours + 60 * int(second) + int(third or 0) + part - zone


def _across_days(clock: Floats, dates: dict[str, list[int]]) -> Floats:
    """Add the days. Where 01/02 may be either way round, only one order may run on without skipping a whole day."""
    readings: list[Floats] = []
    for day_first in (True, False):
        days = [_day(date, day_first) for date in dates]
        if None not in days:
            seconds = clock.copy()
            for day, rows in zip(days, dates.values(), strict=True):
                seconds[rows] += ((day or 0) - (days[0] or 0)) * _DAY
            readings.append(seconds)
    readings = [each for each in readings if _longest_step(each) < _LONGEST_STEP]
    if len(readings) == 2 and not np.array_equal(readings[0], readings[1], equal_nan=True):
        readings = [each for each in readings if _longest_step(each) < 2 * _DAY]
        if len(readings) == 2:
            readings = []
    if not readings:
        raise StampError(list(dates.values())[1][0])
    return readings[0]


def _longest_step(seconds: Floats) -> float:
    return float(np.abs(np.diff(seconds[np.isfinite(seconds)])).max())


@functools.lru_cache(maxsize=1024)
def _day(date: str, day_first: bool) -> int | None:
    parts = re.findall(r"\d+|[^\W\d]+", date.lower())
    named = next((part for part in parts if not part.isdecimal()), None)
    try:
        if named:
            day, year = (int(part) for part in parts if part != named)
            month = next((i for i, pattern in enumerate(_MONTHS, 1) if re.match(pattern, named)), 0)
        elif len(parts[0] if parts else "") == 4:
            year, month, day = map(int, parts)
        else:
            first, second, year = map(int, parts)
            day, month = (first, second) if day_first else (second, first)
        return datetime.date(year + 2000 * (year < 100), month, day).toordinal()
    except ValueError:
        return None
