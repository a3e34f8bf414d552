"""MTS 793 (MultiPurpose TestWare, Basic TestWare) and TestSuite."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from labkit.readers.contents import Contents, Table, truncation
from labkit.readers.formats.delimited import TextFile
from labkit.readers.tables.blocks import Block
from labkit.readers.tables.notes import first_number, noted

_FIRST_LINE_793 = re.compile(rb"\W{0,4}MTS[\d*]{3}\|")
_BLOCK_793 = re.compile(rb'\n"?(Data|Cyclic) (Acquisition|Header)')
_TEST_SUITE = re.compile(rb"\n\W{0,4}(File Path|Test Run|Dateipfad|Testlauf|Pr.{1,2}flauf) ?:")


def read_mts(text: TextFile) -> Contents | None:
    """Number the stored cycles, and hold each block to the count of points that it declares."""
    contents, lines = text.contents, b"\n" + text.start
    if _TEST_SUITE.search(lines):
        return dataclasses.replace(contents, format="mts-testsuite")
    if not (_FIRST_LINE_793.match(text.start) or _BLOCK_793.search(lines)):
        return None
    tables = tuple(map(_with_cycles, contents.tables, text.groups))
    warnings = contents.warnings
    for group in text.groups:
        declared = first_number(noted(group[-1].header.notes, "points", "punkte", "punti", "puntos"))
        if declared and group[-1].rows < declared and not warnings:
            warnings = (truncation(f"its last block holds {group[-1].rows} of {declared:.0f} points"),)
    if any(re.match(r"(Data|Cyclic) Acq|Datenerf", str(row[0])) for row in text.footer) and not warnings:
        warnings = (truncation("it ends in the header of a block"),)
    return Contents("mts-793", tables, contents.metadata, warnings)


def _with_cycles(table: Table, blocks: Sequence[Block]) -> Table:
    """With the cycle that each block says it was stored at, if they all say so. A segment is half a cycle."""
    stated = [noted(block.header.notes, "stored at", "gespeichert bei") for block in blocks]
    numbers = [first_number(cells) for cells in stated]
    if any(number is None or not 0 <= number < 1e12 for number in numbers):
        return table
    cycles = np.array(numbers, dtype=np.float64)
    if any(cell.lower().startswith("segment") for cell in stated[0][:2]):
        cycles = np.ceil(cycles / 2)
    return dataclasses.replace(table, cycles=np.repeat(cycles, [block.rows for block in blocks]))
