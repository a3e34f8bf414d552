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
from labkit.readers.channels.cells import Kind, Mark, Row, kind_of
from labkit.readers.tables.header_rows import Header, find_header


class Bulk(NamedTuple):
    """Many regular rows that were parsed at once: numbers, stamps, or None for a column of text."""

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
        """`fit` may divide a header's row again, once it is given a row of the data."""
        self.blocks: list[Block] = []
        self._pending: list[tuple[int, Row]] = []
        """The rows since the last row of data, with their line numbers."""
        self._labels, self._least, self._fit = labels, least, fit
        self._remarks: set[int] = set()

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
        return True

    def finish(self) -> list[Row]:
        """The footer: the rows after the last row of data."""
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
        pending, self._pending = self._pending, []
        # A first row of data that lacks numbers is no part of the header.
        cut = len(pending)
        while cut > 1 and len(pending[cut - 1][1]) == len(data) and _is_remnant(pending[cut - 1][1], ("number",)):
            cut -= 1
        rows = [self._fit(row, data) if self._fit else row for _, row in pending[:cut]]
        header = find_header(rows, data)
        repeated = bool(self.blocks and header.names) and header.names == self.blocks[-1].header.names
        if not self.blocks or header.certain or repeated or self._outgrows(data):
            self.blocks.append(Block(header))
            pending = pending[cut:]
        for line, row in pending:
            if line not in self._remarks:
                self.blocks[-1].add(line, row if _is_remnant(row) or len(row) == len(data) else ())

    def _outgrows(self, data: Row) -> bool:
        """Whether the block so far was only a line or two of numbers among the notes above the real table."""
        block = self.blocks[-1]
        first = block.parts[0]
        if block.header.certain or not isinstance(first, Rows):
            return False
        return block.rows <= 3 or (block.rows < 10 and len(first.cells[0]) != len(data))


def _is_remnant(row: Row, kinds: tuple[Kind, ...] = ("number", "stamp", "blank")) -> bool:
    """Whether a row that is not data begins like data, and so is a sample that lacks values."""
    first = next(cell for cell in row if cell != "")
    return kind_of(first) in kinds and len(row) > 1
