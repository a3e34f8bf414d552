"""Workbooks: xlsx, xlsb, xls and ods. Each sheet goes through the same table finder as text."""

import numpy as np

from labkit.readers.channels.cells import Mark, as_cell
from labkit.readers.contents import Contents, Table, truncation
from labkit.readers.formats._calamine import Worksheet, read_worksheets
from labkit.readers.isolation import isolated
from labkit.readers.tables.assembly import build_table, group_blocks
from labkit.readers.tables.blocks import BlockFinder, Bulk, text_columns
from labkit.readers.tables.notes import read_notes

_FULL_SHEETS = (65_536, 1_048_576)
_BULK_ROWS = 256


def read_workbook(data: bytes, decimal: Mark | None = None) -> Contents:
    """Read the tables of every worksheet."""
    format, sheets = isolated(read_worksheets, data)
    metadata: dict[str, str] = {}
    tables = tuple(table for sheet in sheets for table in _read_sheet(sheet, decimal, metadata))
    warnings = tuple(
        truncation(f'sheet "{sheet.name}" is full, and a spreadsheet drops the rows beyond')
        for sheet in sheets
        if sheet.first + len(sheet.rows) - 1 == _FULL_SHEETS[format != "xls"]
    )
    return Contents(format, tables, metadata, warnings)


def _read_sheet(sheet: Worksheet, decimal: Mark | None, metadata: dict[str, str]) -> list[Table]:
    name, first, rows = sheet
    sample = rows[len(rows) // 2 :: len(rows) // 40 + 1]
    finder = BlockFinder(text_columns([as_cell(value) for value in row] for row in sample))
    position, in_data = 0, False
    while position < len(rows):
        stretch = rows[position : position + _BULK_ROWS]
        if in_data and {type(value) for row in stretch for value in row} <= {float, int}:
            columns = list(np.array(stretch, dtype=np.float64).T)
            finder.blocks[-1].parts.append(Bulk(columns, len(stretch), None, (first + position).__add__))
        else:
            for number, row in enumerate(stretch, first + position):
                in_data = finder.feed(number, [as_cell(value) for value in row])
        position += len(stretch)
    footer = finder.finish()
    groups = group_blocks(finder.blocks)
    read_notes((row for group in groups for row in group[0].header.notes), metadata)
    read_notes(footer, metadata)
    return [build_table(group, name, f'sheet "{name}", row', decimal) for group in groups]
