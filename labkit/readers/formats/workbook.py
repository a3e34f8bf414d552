"""Workbooks: xlsx, xlsb, xls and ods. Each sheet goes through the same table finder as text."""

import dataclasses

import numpy as np

from labkit.errors import Notice, ReadError
from labkit.readers.channels.cells import Mark, Row, as_cell
from labkit.readers.contents import Contents, Table, truncation
from labkit.readers.formats._calamine import Worksheet, read_worksheets
from labkit.readers.isolation import isolated
from labkit.readers.tables.assembly import build_table, group_blocks, split_warnings
from labkit.readers.tables.blocks import Block, BlockFinder, Bulk, text_columns
from labkit.readers.tables.notes import read_notes

_LAST_ROW_XLS, _LAST_ROW = 65_536, 1_048_576
_BULK_ROWS = 256
_SAMPLED_ROWS = 20
_UNCALCULATED = (
    "its formulas were saved without their results. Open the workbook in a spreadsheet, let it calculate, and save it."
)


def read_workbook(data: bytes, decimal: Mark | None) -> Contents:
    """Read the tables of every worksheet. `decimal` is the mark that the user declares, for numbers kept as text."""
    (format, sheets), said = isolated(read_worksheets, data, "calamine")
    tables: list[Table] = []
    metadata: dict[str, str] = {}
    warnings: list[Notice] = [*said]
    for sheet in sheets:
        blocks, footer = _find_blocks(sheet)
        groups, place = group_blocks(blocks), f'sheet "{sheet.name}", row'
        tables += [_with_formula_faults(build_table(group, sheet.name, place, decimal), sheet) for group in groups]
        read_notes([*(row for group in groups for row in group[0].header.notes), *footer], metadata)
        warnings += split_warnings(blocks, place)
        if sheet.strays:
            metadata[f"Stray cells left out of {sheet.name}"] = ", ".join(sheet.strays)
        if sheet.first + len(sheet.rows) - 1 == (_LAST_ROW_XLS if format == "xls" else _LAST_ROW):
            warnings.append(truncation(f'sheet "{sheet.name}" is full, and a spreadsheet drops the rows beyond'))
    if not tables and any(sheet.uncalculated for sheet in sheets):
        raise ReadError(f"the workbook holds no numbers: {_UNCALCULATED}")
    return Contents(format, tuple(tables), metadata, tuple(warnings))


def _with_formula_faults(table: Table, sheet: Worksheet) -> Table:
    channels = (
        dataclasses.replace(each, fault=_UNCALCULATED)
        if at in sheet.uncalculated and not (np.abs(each.values) > 0).any()
        else each
        for at, each in enumerate(table.channels)
    )
    return dataclasses.replace(table, channels=tuple(channels))


def _find_blocks(sheet: Worksheet) -> tuple[list[Block], list[Row]]:
    """The sheet's blocks of data, and its footer. Within a block, a stretch of plain numbers is taken at once."""
    first, rows = sheet.first, sheet.rows
    second_half = rows[len(rows) // 2 :]
    sample = second_half[:: len(second_half) // _SAMPLED_ROWS + 1]
    finder = BlockFinder(text_columns([as_cell(value) for value in row] for row in sample))
    in_data = False
    for position in range(0, len(rows), _BULK_ROWS):
        stretch = rows[position : position + _BULK_ROWS]
        if in_data and {type(value) for row in stretch for value in row} <= {float, int}:
            columns = list(np.array(stretch, dtype=np.float64).T)
            finder.blocks[-1].parts.append(Bulk(columns, len(stretch), None, (first + position).__add__))
        else:
            for number, row in enumerate(stretch, first + position):
                in_data = finder.feed(number, [as_cell(value) for value in row])
    footer = finder.finish()
    return finder.blocks, footer
