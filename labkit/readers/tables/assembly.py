"""From blocks of cells to tables of channels. Blocks are joined only where their columns are the same."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from labkit.errors import Notice, ReadError
from labkit.logs import Floats
from labkit.readers.channels.cells import Cell, Mark, Row, is_value, kind_of
from labkit.readers.channels.clocks import with_own_times
from labkit.readers.channels.headings import make_channel
from labkit.readers.channels.stamps import has_clock, has_date
from labkit.readers.channels.values import Numbers, holds_stamps, read_numbers, read_stamps, settle_numbers
from labkit.readers.contents import Channel, Table
from labkit.readers.tables.blocks import Block, Bulk, Rows

Part = Rows | Bulk
Piece = Sequence[Cell] | Floats
"""One column of one part."""

_SAMPLED_ROWS = 50


def group_blocks(blocks: Sequence[Block]) -> list[list[Block]]:
    """The blocks of each table. A block that repeats the names without the units belongs with the one before."""
    groups: dict[tuple[object, ...], list[Block]] = {}
    units: dict[tuple[str, ...], tuple[str, ...]] = {}
    for number, block in enumerate(blocks):
        names = _trimmed(block.header.names)
        units[names] = _trimmed(block.header.units) or units.get(names, ())
        groups.setdefault((names, units[names]) if names else (number,), []).append(block)
    return list(groups.values())


def split_warnings(blocks: Sequence[Block], place: str = "line") -> tuple[Notice, ...]:
    """Warn of the first header without units between two tables of one width: it may be a remark within one test."""
    return tuple(
        Notice(
            "split-table",
            f"The {block.rows} rows from {_locator(block.parts, place)(0)} are read as another table, because the "
            "text above them looks like a header. If it is a remark within the test, delete it.",
        )
        for before, block in itertools.pairwise(blocks)
        if not block.header.has_units
        and _trimmed(block.header.names) not in (_trimmed(before.header.names), _trimmed(blocks[0].header.names))
        and before.header.certain
        and _width(block.parts) == _width(before.parts)
    )[:1]


def _trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    return tuple(cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)])


def build_table(
    blocks: Sequence[Block], name: str = "", place: str = "line", decimal: Mark | None = None, usual: Mark | None = None
) -> Table:
    """One table from `blocks`. `decimal` is the mark that the user declares; `usual` serves where nothing tells."""
    parts = [part for block in blocks for part in block.parts]
    locate = _locator(parts, place)
    width = _width(parts)
    header = blocks[0].header
    columns = _columns(parts, width)
    numbers = {i: _numbers(pieces, parts) for i, pieces in enumerate(columns) if not _is_stamps(pieces)}
    marks = {decimal} if decimal else {mark for each in numbers.values() for mark in each.marks}
    channels = []
    for i in range(width):
        heading, unit = (cells[i] if i < len(cells) else "" for cells in (header.names, header.units))
        named = make_channel(heading or f"column {i + 1}", np.empty(0), unit)
        if i not in numbers:
            channels.append(read_stamps(named, _with_dates(columns, i), locate))
            continue
        # The declared mark yields only to a column that proves the other.
        own = numbers[i]._replace(marks={decimal}) if decimal and len(numbers[i].marks) != 1 else numbers[i]
        channels.append(settle_numbers(named, own, marks or ({usual} if usual else ()), locate))
    while channels and len(channels) > len(_trimmed(header.names)) and channels[-1].is_empty:
        channels.pop()
    joins = tuple(itertools.accumulate(block.rows for block in blocks[:-1]))
    timed, clock = with_own_times(_check_names(channels, header.names, header.certain, locate))
    return Table(timed, name, joins, clock=clock, locate=locate)


def _locator(parts: Sequence[Part], place: str) -> Callable[[int], str]:
    starts = [0, *itertools.accumulate(part.rows for part in parts)]
    finders = [part.line_of if isinstance(part, Bulk) else part.lines.__getitem__ for part in parts]

    def locate(row: int) -> str:
        index = int(np.searchsorted(starts, row, side="right")) - 1
        return f"{place} {finders[index](row - starts[index])}"

    return locate


def _width(parts: Sequence[Part]) -> int:
    counts: Counter[int] = Counter()
    for part in parts:
        counts.update({len(part.columns): part.rows} if isinstance(part, Bulk) else map(len, filter(None, part.cells)))
    return counts.most_common(1)[0][0]


def _columns(parts: Sequence[Part], width: int) -> list[list[Piece]]:
    """Each column's piece of each part. In a row with too few or too many cells, no cell is sure of its column."""
    needed = _needed_width(parts, width)
    columns: list[list[Piece]] = [[] for _ in range(width)]
    for part in parts:
        pieces: Sequence[Piece | None]
        if isinstance(part, Rows):
            pieces = list(zip(*(_aligned(row, width, needed) for row in part.cells), strict=True))
        elif len(part.columns) >= needed and not any(map(_has_numbers, part.columns[width:])):
            pieces = part.columns
        else:
            pieces = ()
        for column, piece in itertools.zip_longest(columns, pieces[:width]):
            column.append(np.full(part.rows, math.nan) if piece is None else piece)
    return columns


def _has_numbers(piece: Piece | None) -> bool:
    return isinstance(piece, np.ndarray) and bool(np.isfinite(piece).any())


def _needed_width(parts: Sequence[Part], width: int) -> int:
    """Up to the last column of values: a row may leave off trailing separators and remarks."""
    rows = (row for part in parts if isinstance(part, Rows) for row in part.cells if len(row) == width)
    filled = (i + 1 for row in itertools.islice(rows, _SAMPLED_ROWS) for i, cell in enumerate(row) if is_value(cell))
    return max(filled, default=width)


def _aligned(row: Row, width: int, needed: int) -> Row:
    if len(row) == width:
        return row
    if len(row) < needed or any(map(is_value, row[needed:])):
        return [""] * width
    return [*row[:width], *[""] * (width - len(row))]


def _is_stamps(pieces: Sequence[Piece]) -> bool:
    longest = max(pieces, key=len)
    return not isinstance(longest, np.ndarray) and holds_stamps(longest)


def _cells(pieces: Sequence[Piece]) -> list[Cell]:
    return [cell for piece in pieces for cell in ([""] * len(piece) if isinstance(piece, np.ndarray) else piece)]


def _with_dates(columns: Sequence[Sequence[Piece]], at: int) -> list[Cell]:
    """The stamps of the column `at`. Times of day are joined to the nearest column of dates, if there is one."""
    clocks = _cells(columns[at])
    if has_date(_first_stamp(clocks)):
        return clocks
    for other in sorted(range(len(columns)), key=lambda i: abs(i - at)):
        dates = _cells(columns[other])
        if has_date(first := _first_stamp(dates)) and not has_clock(first):
            return [f"{date} {clock}" if clock else "" for date, clock in zip(dates, clocks, strict=True)]
    return clocks


def _first_stamp(cells: Sequence[Cell]) -> str:
    return next((str(cell) for cell in cells if cell != "" and kind_of(cell) == "stamp"), "")


def _numbers(pieces: Sequence[Piece], parts: Sequence[Part]) -> Numbers:
    """One column from its pieces. A piece that was parsed in bulk proves its mark if it has decimals."""
    whole = Numbers(np.empty(sum(map(len, pieces))), set(), {})
    start = 0
    for piece, part in zip(pieces, parts, strict=True):
        if isinstance(piece, np.ndarray):
            values = piece
            if isinstance(part, Bulk) and part.mark and part.mark not in whole.marks and _has_decimals(piece):
                whole.marks.add(part.mark)
        else:
            values, marks, ambiguous = read_numbers(piece)
            whole.marks.update(marks)
            for mark, rows in ambiguous.items():
                whole.ambiguous.setdefault(mark, []).extend(start + row for row in rows)
        whole.values[start : start + len(piece)] = values
        start += len(piece)
    return whole


def _has_decimals(values: Floats) -> bool:
    return any(value % 1 > 0 for value in values[:: len(values) // _SAMPLED_ROWS + 1].tolist())


def _check_names(
    channels: list[Channel], names: Sequence[str], certain: bool, locate: Callable[[int], str]
) -> list[Channel]:
    """With fewer names than columns, there is no telling which column each name stands over."""
    if not names or len(channels) <= len(names):
        return channels
    if certain:
        raise ReadError(
            f"{locate(0)} has {len(channels)} values, but the header has {len(names)} names. Name every column. "
            "If commas both separate the columns and mark decimals or thousands, export with semicolons."
        )
    return [dataclasses.replace(each, name=f"column {i}", unit=None, heading="") for i, each in enumerate(channels, 1)]
