"""LabVIEW measurement files (LVM)."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from labkit.errors import ReadError
from labkit.logs import Floats
from labkit.readers.channels.cells import Row
from labkit.readers.channels.headings import with_stated_unit
from labkit.readers.contents import Channel, Contents, Table, truncation
from labkit.readers.formats.delimited import TextFile
from labkit.readers.tables.blocks import Block
from labkit.readers.tables.notes import first_number, noted

_SAME_RATE = 1.01
"""Intervals within this factor differ only by the rounding of the header."""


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
    return Contents("lvm", tuple(map(_describe, contents.tables, text.groups)), contents.metadata, warnings)


def _describe(table: Table, blocks: Sequence[Block]) -> Table:
    notes = blocks[0].header.notes
    units = _over_columns(notes, "y_unit_label", table)
    if any(
        _over_columns(block.header.notes, "y_unit_label", table) not in (units, [""] * len(units)) for block in blocks
    ):
        raise ReadError("the LVM file's segments differ in their units. Save one test a file.")
    in_time = (noted(notes, "x_dimension") or ["Time"])[0] == "Time"
    x_unit = (noted(notes, "x_unit_label") or [""])[0] or ("s" if in_time else None)
    channels: list[Channel] = []
    clock = None
    for column, unit, fault in zip(table.channels, units, _rate_faults(notes, table), strict=True):
        column = dataclasses.replace(column, fault=column.fault or fault)
        if column.heading == "X_Value" and column.is_empty:
            clock = _counted_time(blocks) if x_unit == "s" else None
        elif column.heading == "X_Value":
            channels.append(dataclasses.replace(column, unit=x_unit, derived=x_unit == "s"))
        elif column.heading != "Comment":
            channels.append(with_stated_unit(column, unit) if unit else column)
    return dataclasses.replace(table, channels=tuple(channels), clock=clock)


def _over_columns(notes: Sequence[Row], key: str, table: Table) -> list[str]:
    """The cell of the header's row `key` that stands over each column. The key itself stands over the first."""
    return ["", *noted(notes, key), *[""] * len(table.channels)][: len(table.channels)]


def _rate_faults(notes: Sequence[Row], table: Table) -> list[str | None]:
    """A waveform that is slower than the fastest does not share its rows' times. Single values have no rate."""
    counts, steps = (
        [first_number([cell]) or 0 for cell in _over_columns(notes, key, table)] for key in ("samples", "delta_x")
    )
    intervals = [step if count > 1 else 0 for count, step in zip(counts, steps, strict=True)]
    fastest = min(filter(None, intervals), default=0)
    return [
        f"its samples are {interval:g} s apart, and those of another column {fastest:g} s. Export them at one rate."
        if interval > _SAME_RATE * fastest > 0
        else None
        for interval in intervals
    ]


def _counted_time(blocks: Sequence[Block]) -> Floats | None:
    """Time for a file that writes no X column; none unless its channels and segments share one interval."""
    stated = {first_number([cell]) for block in blocks for cell in noted(block.header.notes, "delta_x") if cell}
    interval = stated.pop() if len(stated) == 1 else None
    if not interval or interval < 0:
        return None
    pieces: list[Floats] = []
    for block in blocks:
        follows = float(pieces[-1][-1]) + interval if pieces else 0.0
        start = max(first_number(noted(block.header.notes, "x0")) or 0.0, follows)
        pieces.append(start + interval * np.arange(block.rows, dtype=np.float64))
    return np.concatenate(pieces)
