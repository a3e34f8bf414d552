"""The cells of a workbook, as calamine reads them. This module runs in a process of its own, so it imports little."""

import io
import re
import zipfile
from typing import Any, NamedTuple

from labkit.errors import ReadError
from labkit.readers import limits

_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_MARKERS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}


class Worksheet(NamedTuple):
    """The used rectangle of a sheet, and the number of its first row."""

    name: str
    first: int
    rows: list[list[Any]]


def read_worksheets(data: bytes) -> tuple[str, list[Worksheet]]:
    """The workbook's format and its sheets. A formula gives the value that was saved with it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    format = _zipped_format(data) if data.startswith(b"PK") else "xls"
    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        for name in (sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
            sheet = workbook.get_sheet_by_name(name)
            if sheet.start is not None:
                limits.check_columns(sheet.width)
                _check_cells(sheet.width * sheet.height)
                sheets.append(Worksheet(name, sheet.start[0] + 1, sheet.to_python()))
    return format, sheets


def _zipped_format(data: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        format = next((format for marker, format in _MARKERS.items() if marker in archive.namelist()), None)
        if format is None:
            raise ReadError("it is a zip archive, not a workbook. Unpack it, and name the log inside.")
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_size("the unpacked workbook", unpacked, limits.MAX_WORKBOOK_BYTES)
        for name in archive.namelist():
            with archive.open(name) as part:
                if extent := _EXTENT.search(part.read(4096)):
                    columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(extent[1])))
                    _check_cells(columns * int(extent[2]))
        if damaged := archive.testzip():
            raise ReadError(f'the workbook is damaged in its part "{damaged}". Copy or save it again.')
    return format


def _check_cells(count: int) -> None:
    if count > limits.MAX_CELLS:
        raise ReadError(
            f"a sheet spans {count:,} cells, over the limit of {limits.MAX_CELLS:,}. "
            "Delete the stray cells far from the table, or save the sheet as CSV."
        )
