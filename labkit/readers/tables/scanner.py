"""Walking through delimited text. Regular stretches are parsed in bulk; anything else is read line by line."""

import codecs
import functools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from labkit.errors import Notice, ReadError
from labkit.readers import limits
from labkit.readers.channels.cells import Kind, Mark, Row, kind_of, read_number
from labkit.readers.channels.glossary import familiar_letters
from labkit.readers.contents import truncation
from labkit.readers.tables.blocks import Block, BlockFinder, Bulk
from labkit.readers.tables.bulk_rows import parse_rows
from labkit.readers.tables.delimiters import SPACES, find_dialect, fit_words, split_line
from labkit.readers.tables.last_line import is_half_written
from labkit.textfiles import decode_narrow, find_code_page

_LETTER = re.compile(rb"[A-DF-Za-df-z#]")
_ENDS_IN_DATA = re.compile(rb'\n[ "]*[-+]?\d[^\n]*\n\Z')
_COMMENT = re.compile(r"[#%]+ *(?=[^\W\d])(?!N/[AD]|NV|VALUE|DIV|REF)")
_IS_CONTENT = np.array([byte not in b',;|\t "\r\n' for byte in range(256)])
_LEAD_ROWS = 3
"""Rows of a block that are read one by one, to learn its columns."""
_RECENT_ROWS = 50
"""Rows that are read one by one before the numbers are taken to be whole."""
_SMALLEST_BULK, _LARGEST_BULK = 600, 2**25
"""In bytes. Below the smallest, reading line by line is quicker than calling pyarrow."""
_QUOTED_BYTES, _QUOTED_LINES = 200, 20
"""How far to look for the quote that closes a heading, and over how many lines a row of such headings may run."""


class Scan(NamedTuple):
    """What a text holds: its blocks of data, the rows after the last, and a warning if its last line is cut."""

    blocks: list[Block]
    footer: list[Row]
    delimiter: str
    warnings: tuple[Notice, ...]


def scan_text(data: bytes, decimal: Mark | None) -> Scan:
    """Sort the lines of `data` into blocks. `decimal` is the mark that the user declares."""
    scanner = _Scanner(data, decimal)
    scanner.run()
    footer = scanner.finder.finish()
    return Scan(scanner.finder.blocks, footer, scanner.dialect.delimiter, scanner.warnings)


class _Scanner:
    """Walks through the text once, feeding a block finder."""

    def __init__(self, data: bytes, decimal: Mark | None) -> None:
        self.data, self.end = data, _end_of_text(data)
        self.position = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
        self._code_page = find_code_page(data, familiar_letters)
        self.dialect = find_dialect(data, self.end, self._code_page)
        fit = fit_words if self.dialect.delimiter == SPACES else None
        self.finder = BlockFinder(self.dialect.labels, self.dialect.least, fit)
        self.warnings: tuple[Notice, ...] = ()
        self._decimal = decimal
        self._line = 0
        self._recent: list[Row] = []
        """The latest consecutive rows of data."""
        self._marks: set[Mark] = set()
        """The decimal marks that the first telling row proves."""
        self._reach = _LARGEST_BULK
        """How many bytes to offer the bulk parser next."""
        self._slow_until = 0
        """The position up to which lines are read one by one."""
        self._bulk_end = _regular_end(data, self.end)

    def run(self) -> None:
        while self.position < self.end:
            if not (self._ready_for_bulk() and self._take_bulk()):
                self._take_line()

    def _take_line(self) -> None:
        text, finished = self._next_line()
        # A spreadsheet puts a line break inside a quoted heading.
        if not self._recent and b'"' in self.data[self.position : self.position + _QUOTED_BYTES]:
            for _ in range(_QUOTED_LINES):
                if text.count('"') % 2 == 0 or self.position >= self.end:
                    break
                more, finished = self._next_line()
                text += " " + more
        comment = _COMMENT.match(text)
        row = split_line(text[comment.end() :] if comment else text, self.dialect.delimiter)
        if not finished and self._recent and is_half_written(text, row, self._recent):
            self.warnings = (truncation(f"line {self._line} is half written, and is left out"),)
        elif self.finder.feed(self._line, row, remark=bool(comment)):
            self._recent = [*self._recent[-_RECENT_ROWS:], row]
            if not self._marks:
                self._marks = {n.mark for n in map(read_number, row) if n and n.mark and not n.ambiguous}
        elif any(row):
            self._recent = []

    def _next_line(self) -> tuple[str, bool]:
        """The next line, and whether it has its line break."""
        stop = self.data.find(b"\n", self.position, min(self.position + limits.MAX_LINE_BYTES, self.end))
        self._line += 1
        if stop < 0 and self.end - self.position > limits.MAX_LINE_BYTES:
            raise ReadError(f"line {self._line} is over 1 MiB long. Save one channel a column and one sample a row.")
        line = self.data[self.position : self.end if stop < 0 else stop]
        self.position += len(line) + 1
        return decode_narrow(line, self._code_page).rstrip("\r"), stop >= 0 or line.endswith(b"\r")

    def _ready_for_bulk(self) -> bool:
        if self.position < self._slow_until or self.position + _SMALLEST_BULK > self._bulk_end:
            return False
        known = self._decimal or len(self._marks) == 1 or self.dialect.delimiter == ","
        return len(self._recent) >= (_LEAD_ROWS if known else _RECENT_ROWS)

    def _take_bulk(self) -> bool:
        """Parse as far ahead as has lately worked. A refusal shortens the reach, until single lines take over."""
        start, kinds = self.position, self._kinds()
        stop = self.data.rfind(b"\n", start, min(start + self._reach, self._bulk_end)) + 1
        # Once a stretch has been refused, stop short of the next letter, which is likely to be a header or damage.
        wary = self._reach < _LARGEST_BULK and not {"text", "stamp"}.intersection(kinds)
        if wary and stop > start and (letter := _LETTER.search(self.data, start, stop)):
            stop = self.data.rfind(b"\n", start, letter.start()) + 1
        if stop - start < _SMALLEST_BULK:
            self._slow_until, self._reach = max(stop, start) + 1, max(self._reach, 4 * _SMALLEST_BULK)
            return False
        mark, quoted = self._mark(), self.data.find(b'"', start, stop) >= 0
        columns = parse_rows(memoryview(self.data)[start:stop], self.dialect.delimiter, kinds, mark, quoted=quoted)
        if columns is None:
            self._reach = (stop - start) // 4
            if self._reach < _SMALLEST_BULK:
                self._slow_until = stop + 8 * _SMALLEST_BULK
            return self._reach >= _SMALLEST_BULK
        rows = len(next(column for column in columns if column is not None))
        line_of: Callable[[int], int] = functools.partial(_line_of, self.data, start, stop, self._line)
        if rows:
            self.finder.blocks[-1].parts.append(Bulk(columns, rows, mark, line_of))
        if stop < self.end:  # Only the lines that follow need their numbers.
            self._line += _count_lines(self.data, start, stop)
        self.position, self._reach = stop, min(2 * self._reach, _LARGEST_BULK - 1 if wary else _LARGEST_BULK)
        return True

    def _mark(self) -> Mark | None:
        if self._decimal or len(self._marks) == 1:
            return self._decimal or next(iter(self._marks))
        quoted = b'"' in self.data[self.position : self.position + _SMALLEST_BULK]
        return "." if self.dialect.delimiter == "," and not quoted else None

    def _kinds(self) -> list[Kind]:
        kinds = [kind_of(cell) for cell in self._recent[-1]]
        # A stray word in one row does not make its column text.
        return [kind if kind != "text" or i in self.dialect.labels else "number" for i, kind in enumerate(kinds)]


def _end_of_text(data: bytes) -> int:
    """Where the text ends, before any end-of-file mark and the zeros that a power cut leaves."""
    return len(data.rstrip(b"\x00\x1a")) if data.endswith((b"\x00", b"\x1a")) else len(data)


def _regular_end(data: bytes, end: int) -> int:
    """Where bulk parsing stops. A footer or an unfinished line is read slowly, with the rows that it is judged by."""
    if _ENDS_IN_DATA.search(data, max(end - 2000, 0), end):
        return end
    for _ in range(_RECENT_ROWS + 2):
        end = max(data.rfind(b"\n", max(end - limits.MAX_LINE_BYTES, 0), end), 0)
    return end + 1


def _count_lines(data: bytes, start: int, stop: int) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8, stop - start, start) == ord("\n")))


def _line_of(data: bytes, start: int, stop: int, lines_before: int, row: int) -> int:
    """The line number of `row` in a stretch that was parsed in bulk, where empty rows are passed over."""
    text = np.frombuffer(data, np.uint8, stop - start, start)
    starts = np.concatenate([[0], np.flatnonzero(text[:-1] == ord("\n")) + 1])
    filled = np.flatnonzero(np.logical_or.reduceat(_IS_CONTENT[text], starts))
    return lines_before + 1 + int(filled[min(row, len(filled) - 1)])
