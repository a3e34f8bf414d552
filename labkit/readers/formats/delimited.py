"""Delimited text, and what the readers of testing machines' text files are given of it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from labkit.errors import ReadError
from labkit.readers import limits
from labkit.readers.channels.cells import Mark, Row
from labkit.readers.contents import Contents
from labkit.readers.tables.assembly import build_table, group_blocks, split_warnings
from labkit.readers.tables.blocks import Block
from labkit.readers.tables.notes import read_notes
from labkit.readers.tables.scanner import scan_text

_START_BYTES = 4096
_ROW_IN_ONE_CELL = re.compile(rb'(?:\n"[-+]?\d[-+\d.eE]*[,;\t][-+\d.,;\teE ]+"\r?){2}')
"""Left by a spreadsheet that opened the file with the wrong separator, and saved it again."""


class TextFile(NamedTuple):
    """A file read as plain delimited text, with its first bytes, the blocks of each table, and its footer."""

    contents: Contents
    start: bytes
    groups: Sequence[Sequence[Block]]
    footer: Sequence[Row]

    def has_channel(self, name: re.Pattern[str]) -> bool:
        """Whether any channel's whole name matches."""
        return any(name.fullmatch(channel.name) for table in self.contents.tables for channel in table.channels)


def read_delimited(data: bytes, decimal: Mark | None) -> TextFile:
    """Read text in UTF-8 or a code page. `decimal` is the mark that the user declares."""
    data = _as_plain_lines(data)
    blocks, footer, delimiter, warnings = scan_text(data, decimal)
    if not blocks:
        raise ReadError(
            "it holds no rows of numbers, and is in no format that labkit reads. Export the test's samples as "
            "text, with one channel a column."
        )
    warnings += split_warnings(blocks)
    usual: Mark | None = "." if delimiter == "," else None
    groups = group_blocks(blocks)
    tables = tuple(
        build_table(group, f"block {number}" if len(groups) > 1 else "", decimal=decimal, usual=usual)
        for number, group in enumerate(groups, 1)
    )
    metadata: dict[str, str] = {}
    read_notes((row for group in groups for row in group[0].header.notes), metadata)
    read_notes(footer, metadata)
    return TextFile(Contents("delimited", tables, metadata, warnings), data[:_START_BYTES], groups, footer)


def _as_plain_lines(data: bytes) -> bytes:
    """With line feeds in place of the old Mac's line ends, and no quotes round whole rows."""
    if data.find(b"\n", 0, limits.MAX_LINE_BYTES) < 0:
        data = data.replace(b"\r", b"\n")
    if _ROW_IN_ONE_CELL.search(data, len(data) // 2, len(data) // 2 + 1000):
        data = re.sub(rb'(?m)^((?:\xef\xbb\xbf)?)"(.*)"(?=\r?$)', rb"\1\2", data).replace(b'""', b'"')
    return data
