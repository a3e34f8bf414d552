"""LabVIEW measurement files (LVM)."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from labkit.errors import ReadError
from labkit.logs import Floats
from labkit.readers.contents import Channel, Contents, Table, truncation
from labkit.readers.formats.delimited import TextFile
from labkit.readers.tables.blocks import Block
from labkit.readers.tables.notes import first_number, noted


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
    units = ["", *noted(notes, "y_unit_label"), *[""] * len(table.channels)]
    in_time = (noted(notes, "x_dimension") or ["Time"])[0] == "Time"
    x_unit = (noted(notes, "x_unit_label") or [""])[0] or ("s" if in_time else None)
    channels: list[Channel] = []
    clock = None
    for column, unit in zip(table.channels, units, strict=False):
        if column.heading == "X_Value" and column.is_empty:
            clock = _counted_time(blocks) if x_unit == "s" else None
        elif column.heading == "X_Value":
            channels.append(dataclasses.replace(column, unit=x_unit, derived=x_unit == "s"))
        elif column.heading != "Comment":
            channels.append(dataclasses.replace(column, name=column.heading, unit=unit) if unit else column)
    return dataclasses.replace(table, channels=tuple(channels), clock=clock)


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
