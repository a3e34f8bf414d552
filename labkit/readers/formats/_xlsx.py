"""What calamine does not tell of an xlsx workbook: formulas without results, and stray cells far from the table.

calamine gives every cell of the rectangle that holds them all, so a stray cell is taken out before it reads.
"""

import io
import itertools
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from labkit.errors import ReadError
from labkit.readers import limits

_EXTENT = re.compile(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_LAST_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>[^<]*(?:<(?!/?c[ >])[^<]*)*</c>')
"""Not possessive: Python 3.11.2 matches a possessive group with a lookahead wrongly."""
_FORMULA = rb'<c r="([A-Z]{1,3})\d+"[^<>]*><f\b(?:[^<>]*/>|[^<>]*>[^<]*</f>)'
_WITHOUT_RESULT = re.compile(_FORMULA + rb"(?:</c>|<v ?/>|<v></v>)")
_WITH_ZERO = re.compile(_FORMULA + rb"(?:</c>|<v ?/>|<v>0?</v>)")
"""A program that cannot calculate writes 0, and asks the spreadsheet to calculate on opening."""
_CHEAP_CELLS = 1_000_000
"""A rectangle of so many costs little, however empty it is."""
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 10_000, 200, 100


class Survey(NamedTuple):
    """A sheet's columns, from 0, with formulas that may lack their results; and the stray cells that it has lost."""

    uncalculated: frozenset[int] = frozenset()
    strays: tuple[str, ...] = ()


def check_cells(count: int) -> None:
    """Refuse a sheet that spans too many cells."""
    if count > limits.MAX_CELLS:
        raise ReadError(
            f"a sheet spans {count:,} cells, over the limit of {limits.MAX_CELLS:,}. "
            "Delete the stray cells far from the table, or save the sheet as CSV."
        )


def surveyed(data: bytes) -> tuple[bytes, dict[str, Survey]]:
    """The workbook without its stray cells, and each sheet's survey by its name."""
    surveys, changed = {}, {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
        for name, part in _parts(archive).items():
            xml = archive.read(part)
            letters = set((_WITH_ZERO if pending else _WITHOUT_RESULT).findall(xml)) if b"<f" in xml else set()
            kept, strays = _without_strays(xml)
            surveys[name] = Survey(frozenset(_column(each) - 1 for each in letters), strays)
            if strays:
                changed[part] = kept
        if changed:
            with zipfile.ZipFile(buffer := io.BytesIO(), "w") as copy:
                for part in dict.fromkeys(archive.namelist()):
                    copy.writestr(part, changed.get(part) or archive.read(part))
            data = buffer.getvalue()
    return data, surveys


def _parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The part of the archive that holds each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    parts = {
        sheet.get("name", ""): targets.get(link, "")
        for sheet in sheets
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    return {name: part for name, part in parts.items() if part in archive.namelist()}


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _without_strays(xml: bytes) -> tuple[bytes, tuple[str, ...]]:
    """Only a sheet whose stated or last cell makes it span more cells than it could fill is gone through."""
    corners = [found for found in (_EXTENT.search(xml, 0, 4096), _LAST_CELL.match(xml, xml.rfind(b'<c r="'))) if found]
    span = max((_column(each[1]) for each in corners), default=0) * max((int(each[2]) for each in corners), default=0)
    if span <= max(_CHEAP_CELLS, len(xml) // 10):
        check_cells(span)
        return xml, ()
    cells = [(int(cell[2]), _column(cell[1]), cell) for cell in _FILLED_CELL.finditer(xml)]
    last_row = _last_near([row for row, _, _ in cells], _FAR_ROWS)
    last_column = _last_near([column for _, column, _ in cells], _FAR_COLUMNS)
    check_cells(last_row * last_column)
    strays = [cell for row, column, cell in cells if row > last_row or column > last_column]
    edges = [0, *(edge for cell in strays for edge in cell.span()), len(xml)]
    kept = b"".join(xml[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True))
    return kept, tuple((cell[1] + cell[2]).decode() for cell in strays)


def _last_near(places: list[int], far: int) -> int:
    """The last of `places` before a gap of `far` that only a few of them lie beyond."""
    ends = sorted(places)[-_MOST_STRAYS - 1 :]
    return next((one for one, other in itertools.pairwise(ends) if other - one > far), max(ends, default=0))
