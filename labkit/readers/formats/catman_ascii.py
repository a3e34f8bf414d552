"""HBM catman's ASCII export."""

import dataclasses
import math
import re

import numpy as np

from labkit.readers.channels.cells import as_text
from labkit.readers.channels.clocks import stated_intervals
from labkit.readers.channels.headings import make_channel
from labkit.readers.channels.stamps import StampError, elapsed_seconds
from labkit.readers.contents import Channel, Contents, truncation
from labkit.readers.formats._catman import timed_tables
from labkit.readers.formats.delimited import TextFile
from labkit.readers.tables.notes import read_notes

_SLOT = re.compile(r"\s+CH=\d+$")
_NEARLY_ALL = 0.9
"""A channel with this share of the lines was sampled with the rest, and has lost its last values."""


def read_catman_ascii(text: TextFile) -> Contents | None:
    """Part the channels of each sampling rate, and hold the file to the count of lines that it declares."""
    if b"HBM_CATMAN_DATAFILE" not in text.start[:40]:
        return None
    table, warnings = max(text.contents.tables, key=lambda table: table.rows), text.contents.warnings
    declared = re.search(rb"MAXLINES: *(\d{1,12})", text.start)
    if declared and table.rows < int(declared[1]) and not warnings:
        warnings = (truncation(f"it holds {table.rows} of {int(declared[1])} lines"),)
    channels = [_without_slot(each) for each in table.channels]
    lengths = [int(np.flatnonzero(np.isfinite(each.values)).max(initial=-1)) + 1 for each in channels]
    shorter = [length if length < _NEARLY_ALL * table.rows else table.rows for length in lengths]
    cut = [
        dataclasses.replace(each, values=each.values[:n], clock=None) for each, n in zip(channels, shorter, strict=True)
    ]
    starts, steps = _starts(_setting(text, "T0", len(cut))), list(map(_step, _setting(text, "dt", len(cut))))
    tables = tuple(dataclasses.replace(each, locate=table.locate) for each in timed_tables(cut, starts, steps))
    unread = tuple(dataclasses.replace(each, fault="it holds no samples.") for each in cut if not len(each.values))
    return Contents("catman-ascii", tables, _metadata(text, channels), warnings, unread)


def _setting(text: TextFile, key: str, width: int) -> list[str]:
    """What the header's row of `key =value` gives for each column."""
    rows = ([as_text(cell).partition("=") for cell in row] for row in text.groups[0][0].header.notes)
    row = next((cells for cells in rows if any(name.strip() == key for name, _, _ in cells)), [])
    return [*(value.strip() for _, _, value in row), *[""] * width][:width]


def _starts(stamps: list[str]) -> list[float]:
    try:
        return list(elapsed_seconds(stamps))
    except StampError:
        return [math.nan] * len(stamps)


def _step(setting: str) -> float:
    # catman writes no thousands marks, so a further zero tells that 3,333 has three decimals.
    stated = stated_intervals({"dt": re.sub(r"[.,]\d+", r"\g<0>0", setting)})
    return stated[0].step if stated and stated[0].in_seconds else math.nan


def _without_slot(column: Channel) -> Channel:
    named = make_channel(_SLOT.sub("", column.heading), column.values, column.unit)
    return dataclasses.replace(column, name=named.name)


def _metadata(text: TextFile, channels: list[Channel]) -> dict[str, str]:
    """The file's own notes, and under each channel's name the column of settings that stands above it."""
    notes = text.groups[0][0].header.notes
    settings = [row for row in notes if len(row) >= len(channels) and row[len(channels) - 1] != ""]
    metadata: dict[str, str] = {}
    read_notes((row for row in notes if row not in settings), metadata)
    for i, each in enumerate(channels):
        metadata[each.name] = "; ".join(as_text(row[i]) for row in settings)
    return metadata
