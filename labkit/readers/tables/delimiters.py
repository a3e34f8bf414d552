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
_PROBES = 9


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


def find_dialect(data: bytes, end: int) -> Dialect:
    """Judge by lines spread through `data[:end]`, most of which are data in any log."""
    lines = [decode_narrow(line) for line in _sample(data, end)]
    best, most = Dialect("\t", least=1), 0
    for delimiter in _DELIMITERS:
        if not any(delimiter in line or (delimiter == SPACES and "\t" in line) for line in lines):
            continue
        rows = [split_line(line, delimiter)[:50] for line in lines]
        if delimiter == "," and 2 * sum(any(map(_TWO_NUMBERS.fullmatch, row)) for row in rows) > len(rows):
            continue  # The commas are decimal marks, in columns that spaces divide.
        labels = text_columns(rows)
        count = sum(is_data(row, labels) for row in rows)
        if count > 1.5 * most:
            best, most = Dialect(delimiter, labels), count
        if 1.5 * most >= len(lines):
            break
    return best


def _sample(data: bytes, end: int) -> list[bytes]:
    if end < 20_000:
        lines = [line for line in data[:end].splitlines() if line.strip(b" \t,;")]
        # Past the first half, a short file's header has ended.
        return [line[:2000] for line in lines[len(lines) // 2 :: len(lines) // 40 + 1]]
    starts = (data.find(b"\n", int(end * (0.2 + 0.8 * (0.618034 * i % 1))), end) + 1 for i in range(_PROBES))
    probes = (data[start : min(start + 2000, end)].splitlines() for start in starts)
    return [next((line for line in lines if line.strip(b" \t,;")), b"") for lines in probes]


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
