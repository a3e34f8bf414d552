"""The general table finder: rows of cells in, blocks of data with their headers out.

Text files and worksheets both feed it. A row that is not data is a header, a note or damage, and never vanishes:
damage stays in its place as a row without numbers.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from labkit.errors import ReadError
from labkit.logs import Floats
from labkit.readers import limits
from labkit.readers.channels.cells import Kind, Mark, Row, kind_of, read_number
from labkit.readers.tables.header_rows import Header, find_header

Numbered = tuple[int, Row]
"""A row with its line number."""

_LONG_RUN = 5
"""So many rows like damaged samples, above or below the data, are no notes."""


class Bulk(NamedTuple):
    """Many regular rows that were parsed at once: numbers, stamps, or None for a column of text.

    `mark` is the decimal mark that they were parsed with, and `line_of` gives a row's line number.
    """

    columns: Sequence[Floats | list[str] | None]
    rows: int
    mark: Mark | None
    line_of: Callable[[int], int]


@dataclass
class Rows:
    """Rows that were read one by one, with their line numbers."""

    cells: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    @property
    def rows(self) -> int:
        """How many there are."""
        return len(self.cells)


@dataclass
class Block:
    """Consecutive rows of data under one header."""

    header: Header
    parts: list[Rows | Bulk] = field(default_factory=list)

    @property
    def rows(self) -> int:
        """The number of samples."""
        return sum(part.rows for part in self.parts)

    def add(self, line: int, cells: Row) -> None:
        """Append one row; one with no cells stands for a damaged line."""
        last = self.parts[-1] if self.parts else None
        if not isinstance(last, Rows):
            self.parts.append(last := Rows())
        last.cells.append(cells)
        last.lines.append(line)


def text_columns(sample: Iterable[Row]) -> frozenset[int]:
    """The columns, such as a step's name, that hold text in most rows of data."""
    rows = [kinds for row in sample if _values(kinds := [kind_of(cell) for cell in row]) >= 2 and "number" in kinds]
    counts = Counter(i for kinds in rows for i, kind in enumerate(kinds) if kind == "text")
    return frozenset(i for i, count in counts.items() if count > 1 and count > 0.8 * len(rows))


def _values(kinds: Sequence[Kind]) -> int:
    return kinds.count("number") + kinds.count("stamp")


def is_data(row: Row, labels: frozenset[int] = frozenset(), least: int = 2) -> bool:
    """Whether `row` holds at least `least` values, and little text outside the columns in `labels`."""
    kinds = [kind for i, cell in enumerate(row) if (kind := kind_of(cell)) != "text" or i not in labels]
    filled = [kind for kind in kinds if kind != "blank"]
    values = _values(filled)
    return values >= least and "number" in filled and filled[0] != "text" and 2 * values > len(filled)


class BlockFinder:
    """Sorts rows, fed in order, into blocks."""

    def __init__(self, labels: frozenset[int], least: int = 2, fit: Callable[[Row, Row], Row] | None = None) -> None:
        """`labels` and `least` are as for `is_data`. `fit` may divide a header's row again, given a row of data."""
        self.blocks: list[Block] = []
        self._pending: list[Numbered] = []
        """The rows since the last row of data."""
        self._labels, self._least, self._fit = labels, least, fit
        self._remarks: set[int] = set()
        self._width = 0
        """Of the last row of data."""

    def feed(self, line: int, row: Row, remark: bool = False) -> bool:
        """Take the next row, and tell whether it is data. A `remark` may be a header, but is never a sample."""
        if all(cell == "" for cell in row):
            return False
        limits.check_columns(len(row))
        if remark:
            self._remarks.add(line)
        if remark or not is_data(row, self._labels, self._least):
            self._hold(line, row)
            return False
        if self._pending or not self.blocks:
            self._settle_pending(row)
        self.blocks[-1].add(line, row)
        self._width = len(row)
        return True

    def finish(self) -> list[Row]:
        """The footer: the rows after the last row of data, and after any long run of damaged samples that follows."""
        damaged = self._damaged(self._pending, self._width)
        if self.blocks and len(damaged) >= _LONG_RUN:
            last = max(damaged)
            self._add_damaged([(line, row) for line, row in self._pending if line <= last], self._width)
            self._pending = [(line, row) for line, row in self._pending if line > last]
        return [row for _, row in self._pending]

    def _hold(self, line: int, row: Row) -> None:
        if self.blocks and not self._pending and _is_remnant(row):
            self.blocks[-1].add(line, row)
            return
        self._pending.append((line, row))
        if len(self._pending) > limits.MAX_HEADER_LINES:
            raise ReadError(
                f"line {self._pending[0][0]} and the {limits.MAX_HEADER_LINES} after it hold no row of numbers. "
                "Export the test as a table, with one channel a column."
            )

    def _settle_pending(self, data: Row) -> None:
        """Decide whether the rows above `data` are the header of a new block, or damage within the last."""
        pending, self._pending = self._pending, []
        # The first samples, where they lack numbers, are no part of the header.
        damaged, cut = self._damaged(pending, len(data)), len(pending)
        if not self.blocks and len(damaged) == 1 and _is_count(pending[-1][1]):
            damaged = set()
        while cut > 1 and (pending[cut - 1][0] in damaged or pending[cut - 1][0] in self._remarks):
            cut -= 1
        cut = next((i for i in range(cut, len(pending)) if pending[i][0] in damaged), len(pending))
        header = find_header([self._fit(row, data) if self._fit else row for _, row in pending[:cut]], data)
        if self._opens_block(header, data, remarks=all(line in self._remarks for line, _ in pending[:cut])):
            self.blocks.append(Block(header))
            pending = pending[cut:]
        self._add_damaged(pending, len(data))

    def _opens_block(self, header: Header, data: Row, remarks: bool) -> bool:
        if not self.blocks or (header.names and header.names == self.blocks[-1].header.names):
            return True
        # A file that gives its first table units would give them to its second.
        if remarks and len(data) == self._width and self.blocks[-1].header.has_units and not header.has_units:
            return False
        return header.certain or self._outgrows(data)

    def _damaged(self, rows: Sequence[Numbered], width: int) -> set[int]:
        """The lines among `rows` that are samples: they begin with a number, or many begin with one word, as `OVER`."""
        wide = [(line, row) for line, row in rows if len(row) == width and line not in self._remarks]
        worded = [(line, row[0]) for line, row in wide if len(set(row)) == 1 or "number" in map(kind_of, row)]
        counts = Counter(word for _, word in worded)
        repeated = {line for line, word in worded if word != "" and counts[word] >= _LONG_RUN}
        return repeated | {line for line, row in wide if _is_remnant(row, ("number",))}

    def _add_damaged(self, rows: Sequence[Numbered], width: int) -> None:
        for line, row in rows:
            if line not in self._remarks:
                self.blocks[-1].add(line, row if _is_remnant(row) or len(row) == width else ())

    def _outgrows(self, data: Row) -> bool:
        """Whether the block so far was only a line or two of numbers among the notes above the real table."""
        block = self.blocks[-1]
        first = block.parts[0]
        if block.header.certain or not isinstance(first, Rows):
            return False
        return block.rows <= 3 or (block.rows < 10 and len(first.cells[0]) != len(data))


def _is_count(row: Row) -> bool:
    """Whether a row holds only a whole number, as does the count of rows that some databases put above the data."""
    number = None if any(cell != "" for cell in row[1:]) else read_number(row[0])
    return number is not None and number.mark is None and number.value > 1 and number.value % 1 == 0


def _is_remnant(row: Row, kinds: tuple[Kind, ...] = ("number", "stamp", "blank")) -> bool:
    """Whether a row that is not data begins like data, and so is a sample that lacks values."""
    first = next(cell for cell in row if cell != "")
    return kind_of(first) in kinds and len(row) > 1
