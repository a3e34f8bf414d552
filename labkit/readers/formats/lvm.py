"""LabVIEW measurement files (LVM)."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from labkit.errors import Notice, ReadError
from labkit.logs import Floats
from labkit.readers.channels.headings import with_stated_unit
from labkit.readers.channels.stamps import StampError, elapsed_seconds
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Contents, Table, truncation
from labkit.readers.formats.delimited import TextFile
from labkit.readers.tables.blocks import Block
from labkit.readers.tables.notes import first_number, noted
from labkit.units import find_unit

_ROUNDING = 1e-6
"""Of `Delta_X` in a header, which may have only six decimals."""


def read_lvm(text: TextFile) -> Contents | None:
    """Take units and time from the segment headers, whose cells stand over the columns that they describe."""
    if b"LabVIEW Measurement" not in text.start[:40]:
        return None
    contents, warnings = text.contents, text.contents.warnings
    last = text.groups[-1][-1]
    if last.header.names[:1] != ["X_Value"]:
        raise ReadError("the LVM file is cut short or damaged in a segment's header. Copy or export it again.")
    declared = first_number(noted(last.header.notes, "samples"))
    if declared and last.rows < declared and not warnings:
        warnings = (truncation(f"its last segment holds {last.rows} of {declared:.0f} samples"),)
    tables = tuple(map(_describe, contents.tables, text.groups))
    if first_number(noted(last.header.notes, "delta_x")) == 1:
        warnings += _placeholder(tables[-1])
    return Contents("lvm", tables, contents.metadata, warnings)


def _describe(table: Table, blocks: Sequence[Block]) -> Table:
    width, notes = len(table.channels), blocks[0].header.notes
    units = _over_columns(blocks[0], "y_unit_label", width)
    if any(_over_columns(block, "y_unit_label", width) not in (units, [""] * width) for block in blocks):
        raise ReadError("the LVM file's segments differ in their units. Save one test a file.")
    in_time = (noted(notes, "x_dimension") or ["Time"])[0] == "Time"
    x_unit = (noted(notes, "x_unit_label") or [""])[0] or ("s" if in_time else None)
    seconds = find_unit(x_unit or "", "time")
    segments = _Segments(blocks, width, seconds.scale if seconds else math.nan)
    several = sum(column.heading == "X_Value" for column in table.channels) > 1
    channels: list[Channel] = []
    written: Floats | None = None
    for at, (column, unit) in enumerate(zip(table.channels, units, strict=True)):
        if column.heading == "X_Value" and not column.is_empty:
            written = column.values * seconds.scale if seconds else None
            channels.append(dataclasses.replace(column, unit=x_unit, derived=bool(seconds), clock=written))
        elif column.heading not in ("X_Value", "Comment"):
            clock = segments.clock(at, written, several) if seconds else None
            channels.append(dataclasses.replace(with_stated_unit(column, unit) if unit else column, clock=clock))
    return dataclasses.replace(table, channels=tuple(channels), clock=channels[0].clock if channels else None)


def _over_columns(block: Block, key: str, width: int) -> list[str]:
    """The cell of the header's row `key` that stands over each column. The key itself stands over the first."""
    return ["", *noted(block.header.notes, key), *[""] * width][:width]


class _Segments:
    """What the segments' headers say of time: a row for each segment and a column for each of the table's [s]."""

    def __init__(self, blocks: Sequence[Block], width: int, seconds: float) -> None:
        def numbers(key: str) -> Floats:
            cells = (_over_columns(block, key, width) for block in blocks)
            return np.array([[first_number([cell]) for cell in row] for row in cells], dtype=np.float64)

        self._rows = [block.rows for block in blocks]
        self._counts = numbers("samples")
        self._single = self._counts[0] <= 1
        self._steps, self._offsets = seconds * numbers("delta_x"), seconds * np.nan_to_num(numbers("x0"))
        dates, times = ([cell for b in blocks for cell in _over_columns(b, key, width)] for key in ("date", "time"))
        try:
            stamps = elapsed_seconds(
                [f"{date} {time}" if time else "" for date, time in zip(dates, times, strict=True)]
            )
        except StampError:
            stamps = np.zeros(len(dates))
        self._stamps = np.nan_to_num(stamps).reshape(len(blocks), width)

    def clock(self, at: int, written: Floats | None, several: bool) -> Floats | None:
        """The times of column `at`. The X column `written` before it is its own if there are `several`."""
        if self._single[at] or not self._steps[0, at] > 0:
            return written if written is not None else self._of_single_values()
        lag = self._lag(at)
        if written is not None and several:
            return written + (lag - float(self._offsets[0, at] - self._offsets[0, 1]))
        same_rate = abs(self._steps[0, at] - self._steps[0, 1]) <= _ROUNDING
        if written is not None and (same_rate or self._single[1]):
            return written + (0.0 if self._single[1] else lag)
        return self._counted(1 if same_rate else at, None if written is None else float(written[0]), lag)

    def _lag(self, at: int) -> float:
        """How long after the first channel this one starts. LabVIEW may state that twice, as X0 and as its stamp."""
        offset, stamp = (float(starts[0, at] - starts[0, 1]) for starts in (self._offsets, self._stamps))
        return offset if abs(offset - stamp) <= _ROUNDING else offset + stamp

    def _of_single_values(self) -> Floats | None:
        """Single values have no rate, whatever `Delta_X` says, but each may have a header with its stamp."""
        if set(self._rows) == {1} and self._stamps[-1, 1] > self._stamps[0, 1]:
            return self._stamps[:, 1]
        return self._counted(1, None, 0.0) if self._steps[0, 1] > 0 and self._steps[0, 1] != 1 else None

    def _counted(self, at: int, first: float | None, lag: float) -> Floats:
        """Each segment starts at its X0, or else at its stamp if that shows a pause."""
        offsets, stamps = self._offsets[:, 1] - self._offsets[0, 1], self._stamps[:, 1] - self._stamps[0, 1]
        pieces: list[Floats] = []
        follows, step = 0.0, float(self._steps[0, at])
        for number, (rows, offset, stamp) in enumerate(zip(self._rows, offsets, stamps, strict=True)):
            own, count, most = self._steps[number, at], self._counts[number, at], np.fmax.reduce(self._counts[number])
            step = float(own) if own > 0 else step
            start = max(offset, follows) if offset or stamp < follows + step else stamp
            # Under one header there may be many packets, in each of which a slower channel fills only the first rows.
            filled = np.arange(rows) % most < count if 0 < count < most else np.ones(rows, bool)
            pieces.append(np.where(filled, start + step * (np.cumsum(filled) - 1), math.nan))
            follows = start + step * int(filled.sum())
        return np.concatenate(pieces) + lag + float(self._offsets[0, 1] if first is None else first)


def _placeholder(table: Table) -> tuple[Notice, ...]:
    """LabVIEW writes a `Delta_X` of 1 for data that has no time, and then only numbers the rows."""
    timed = any(meaning(each.name).dimension == "time" for each in table.channels)
    if timed or table.clock is None or not (np.diff(table.clock[:10]) == 1).all():
        return ()
    message = "The rows are taken to be 1 s apart, but LabVIEW also writes that for data without a time."
    return (Notice("assumed-role", f"{message} Check the frequency."),)
