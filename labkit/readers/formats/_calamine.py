"""The cells of a workbook, as calamine reads them. This module runs in a process of its own, so it imports little."""

import io
import zipfile
from typing import Any, NamedTuple

from labkit.errors import ReadError
from labkit.readers import limits
from labkit.readers.formats._xlsx import Survey, check_cells, surveyed

_MARKERS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsb", "content.xml": "ods"}


class Worksheet(NamedTuple):
    """The used rectangle of a sheet, and the number of its first row."""

    name: str
    first: int
    rows: list[list[Any]]
    uncalculated: frozenset[int]
    """The columns of `rows` with formulas that may have been saved without their results."""
    strays: tuple[str, ...]
    """The cells far from the others, which are left out."""


def read_worksheets(data: bytes) -> tuple[str, list[Worksheet]]:
    """The workbook's format and its sheets. A formula gives the value that was saved with it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    format = _zipped_format(data) if data.startswith(b"PK") else "xls"
    data, surveys = surveyed(data) if format == "xlsx" else (data, {})
    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as workbook:
        for name in (sheet.name for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
            sheet, survey = workbook.get_sheet_by_name(name), surveys.get(name, Survey())
            if sheet.start is not None:
                limits.check_columns(sheet.width)
                check_cells(sheet.width * sheet.height)
                uncalculated = frozenset(column - sheet.start[1] for column in survey.uncalculated)
                sheets.append(Worksheet(name, sheet.start[0] + 1, sheet.to_python(), uncalculated, survey.strays))
    return format, sheets


def _zipped_format(data: bytes) -> str:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        format = next((format for marker, format in _MARKERS.items() if marker in archive.namelist()), None)
        if format is None:
            raise ReadError("it is a zip archive, not a workbook. Unpack it, and name the log inside.")
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_size("the unpacked workbook", unpacked, limits.MAX_WORKBOOK_BYTES)
        if damaged := archive.testzip():
            raise ReadError(f'the workbook is damaged in its part "{damaged}". Copy or save it again.')
    return format
