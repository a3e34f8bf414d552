"""How a text file separates its cells."""

import csv
import re
from typing import NamedTuple

from labkit.readers.channels.cells import Row, kind_of
from labkit.readers.channels.headings import bare_unit, is_unit
from labkit.readers.tables.blocks import is_data, text_columns
from labkit.textfiles import decode_narrow

SPACES = " "
# A comma comes late because it also marks decimals, and spaces last because they also pad the others.
_DELIMITERS = ("\t", ";", "|", ",", SPACES)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_DATE_AND_CLOCK = re.compile(r"(?<!\S)(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}) (\d\d?:\d\d\S*(?: [AP]M)?)")
_TWO_NUMBERS = re.compile(r"\d+(?:[eE][-+]?\d+)?(?:\s+[-+]?\d+)+")
_FILLED_LINE = re.compile(rb"(?<![^\r\n])[ \t,;]*[^ \t,;\r\n][^\r\n]*")
_SHORT_FILE = 20_000
"""In bytes. A longer file is probed at a few places, and never split into lines."""
_PROBES, _SAMPLED_LINES, _SAMPLED_BYTES, _SAMPLED_CELLS = 9, 20, 2000, 50
_GOLDEN = 0.618034
"""Probes this share of the file apart cannot keep falling on a header that repeats."""
_CLEARLY_MORE = 1.5
"""A later delimiter must find this many times more rows of data than an earlier one."""


class Dialect(NamedTuple):
    """The delimiter, the columns that hold text, and how many values make a row of data."""

    delimiter: str
    labels: frozenset[int] = frozenset()
    least: int = 2


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, unquoted and stripped."""
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(_DATE_AND_CLOCK.sub(r'"\1 \2"', line))]
    if '"' in line:
        try:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        except csv.Error:
            pass
    return [cell.strip() for cell in line.split(delimiter)]


def find_dialect(data: bytes, end: int, code_page: str | None) -> Dialect:
    """Judge by lines spread through `data[:end]`, most of which are data in any log."""
    lines = [decode_narrow(line, code_page) for line in _sample(data, end)]
    best, most = Dialect("\t", least=1), 0
    for delimiter in _DELIMITERS:
        if not any(delimiter in line or (delimiter == SPACES and "\t" in line) for line in lines):
            continue
        rows = [split_line(line, delimiter)[:_SAMPLED_CELLS] for line in lines]
        if delimiter == "," and 2 * sum(any(map(_TWO_NUMBERS.fullmatch, row)) for row in rows) > len(rows):
            continue  # The commas are decimal marks, in columns that spaces divide.
        labels = text_columns(rows)
        count = sum(is_data(row, labels) for row in rows)
        if count > _CLEARLY_MORE * most:
            best, most = Dialect(delimiter, labels), count
        if _CLEARLY_MORE * most >= len(lines):
            break
    return best


def _sample(data: bytes, end: int) -> list[bytes]:
    if end < _SHORT_FILE:
        lines = [line for line in data[:end].splitlines() if line.strip(b" \t,;")]
        # Past the first half, a short file's header has ended.
        return [line[:_SAMPLED_BYTES] for line in lines[len(lines) // 2 :: len(lines) // (2 * _SAMPLED_LINES) + 1]]
    # Past the first fifth, a long file's has.
    starts = (data.find(b"\n", int(end * (0.2 + 0.8 * (_GOLDEN * i % 1))), end) + 1 for i in range(_PROBES))
    probes = (_FILLED_LINE.search(data, start, min(start + _SAMPLED_BYTES, end)) for start in starts)
    return [line[0] if line else b"" for line in probes]


def fit_words(words: Row, data: Row) -> Row:
    """Regroup the words of a space-separated header, so that `Axial Force (kN)` stands over one column."""
    texts = [str(word) for word in words]
    if len(texts) == len(data) + 1 and texts[0] in "#%":
        texts = texts[1:]
    if len(texts) <= len(data) or any(kind_of(text) == "number" for text in texts[:1]):
        return texts
    for ends_name in (lambda word: word.endswith((")", "]")), lambda word: is_unit(bare_unit(word))):
        names, current = [], []
        for text in texts:
            current.append(text)
            if ends_name(text):
                names.append(" ".join(current))
                current = []
        if len(names) == len(data) and not current:
            return names
    glued = re.sub(r" (?![(\[])", "\n", " ".join(texts)).split("\n")
    return glued if len(glued) == len(data) else [" ".join(texts)]
