"""A column of cells as numbers, with the decimal mark settled by evidence and never by habit."""

import dataclasses
import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from labkit.logs import Floats
from labkit.readers.channels.cells import Cell, Mark, as_cell, kind_of, read_number
from labkit.readers.channels.stamps import StampError, elapsed_seconds, has_clock
from labkit.readers.contents import Channel, sample_number


class Numbers(NamedTuple):
    """A column read with every lone mark taken as decimal, and what is needed to revise that."""

    values: Floats
    marks: set[Mark]
    """The decimal marks that some cell proves."""
    ambiguous: dict[Mark, list[int]]
    """The rows of cells such as 1.234, by their mark."""


def read_numbers(cells: Sequence[Cell]) -> Numbers:
    """Read each cell on its own."""
    values = [math.nan] * len(cells)
    marks: set[Mark] = set()
    ambiguous: dict[Mark, list[int]] = {}
    for row, number in enumerate(map(read_number, cells)):
        if number is None:
            continue
        values[row] = number.value
        if number.mark and number.ambiguous:
            ambiguous.setdefault(number.mark, []).append(row)
        elif number.mark:
            marks.add(number.mark)
    return Numbers(np.array(values, dtype=np.float64), marks, ambiguous)


def settle_numbers(
    named: Channel, numbers: Numbers, file_marks: Collection[Mark], locate: Callable[[int], str]
) -> Channel:
    """Decide the ambiguous cells by the column's own decimal mark, or else by the file's."""
    marks, values, fault, doubt = numbers.marks or file_marks, numbers.values, None, None
    for mark, rows in numbers.ambiguous.items():
        written = f"{values[rows[0]]:.3f}".replace(".", mark)
        if len(marks) != 1:
            fault = (
                f'{locate(rows[0])}: "{written}" may be {values[rows[0]]:g} or {values[rows[0]] * 1000:.0f}, and the '
                'other numbers do not settle it. Save the file without thousands marks, or write decimal = "." or '
                'decimal = "," in a rig file and pass it with --rig.'
            )
        elif mark not in marks:
            values[rows] = np.round(values[rows] * 1000)
            # With no smaller number, such as 850, the column may as well have been pasted in from another locale.
            if not numbers.marks and len(rows) == np.count_nonzero(np.abs(values) > 0):
                doubt = (
                    f'{locate(rows[0])}: "{written}" is read as {values[rows[0]]:.0f}, because the other columns have '
                    f"the other decimal mark, but it may be {values[rows[0]] / 1000:g}. Save the file with one decimal "
                    f'mark and no thousands marks, or write decimal = "{next(iter(marks))}" in a rig file to confirm.'
                )
    return dataclasses.replace(named, values=values, fault=fault, doubt=doubt)


def holds_stamps(cells: Sequence[Cell]) -> bool:
    """Whether a column is mostly stamps with a time of day."""
    sample = [cell for cell in cells[:: len(cells) // 9 + 1] if kind_of(cell) != "blank"]
    return 2 * sum(isinstance(cell, str) and has_clock(cell) for cell in sample) > len(sample)


def read_stamps(named: Channel, cells: Sequence[Cell], locate: Callable[[int], str]) -> Channel:
    """A column of stamps as seconds from its first."""
    try:
        seconds, fault = elapsed_seconds([str(cell)[:64] for cell in cells]), None
    except StampError as error:
        row = error.args[0]
        seconds = np.full(len(cells), math.nan)
        fault = (
            f'{locate(row)}: "{cells[row]}" does not give one clear date and time. '
            "Export time in seconds, or as 2024-02-01 13:45:00."
        )
    return dataclasses.replace(named, unit="s", values=seconds, fault=fault, derived=True)


def read_column(named: Channel, items: Sequence[object]) -> Channel:
    """The channel `named`, with values from a column that stands alone, outside a text file."""
    cells = [as_cell(item) for item in items]
    if holds_stamps(cells):
        return read_stamps(named, cells, sample_number)
    return settle_numbers(named, read_numbers(cells), (), sample_number)
