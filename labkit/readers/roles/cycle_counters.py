"""The machine's own cycle numbers, for a log that stores only some cycles."""

import re

import numpy as np

from labkit.logs import Floats
from labkit.readers.channels.vocabulary import words
from labkit.readers.contents import Channel, Table

_COUNTER = re.compile(
    r"(total |elapsed |machine |n |no |nr |numero (di |de )?|nombre de )?"
    r"(cycles?|cicl[oi]s?|(gesamt)?zykl(us|en)(zahl|nummer|zahler)?)"
    r"( (count|counter|number|no|nr|index|total[ei]?s?|gesamt))?"
)
_SEGMENTS = re.compile(r"segment[a-z]*", re.IGNORECASE)
_CYCLES = re.compile(r"cycles?|cicl[oi]s?|zyklen", re.IGNORECASE)


def machine_cycles(table: Table) -> Floats | None:
    """The number of the cycle that each row lies in; None unless the numbers show that cycles were left out."""
    counters = [numbers for channel in table.channels if (numbers := _numbers(channel)) is not None]
    if table.cycles is not None:
        return _within_blocks(table, table.cycles, counters[0]) if counters else table.cycles
    return next((numbers for numbers in counters if (np.diff(numbers) > 1).any()), None)


def _numbers(channel: Channel) -> Floats | None:
    """A counter that never falls, as cycle numbers from 1. MTS counts the segments or cycles that are finished."""
    name = " ".join(words(channel.name))
    if _SEGMENTS.fullmatch(channel.unit or ""):
        numbers = np.floor(channel.values / 2) + 1
    elif _CYCLES.fullmatch(channel.unit or "") and not _COUNTER.fullmatch(name):
        numbers = np.floor(channel.values) + 1
    elif _COUNTER.fullmatch(name):
        numbers = np.floor(channel.values)
    else:
        return None
    known = np.abs(numbers) < 1e12
    if not known.any() or (np.diff(numbers[known]) < 0).any():
        return None
    return np.maximum.accumulate(np.where(known, numbers, numbers[known][0]))


def _within_blocks(table: Table, stated: Floats, counter: Floats) -> Floats:
    """Each block's header gives its first cycle, and the counter those that follow."""
    starts = np.array([0, *table.joins])
    return np.asarray(stated + counter - np.repeat(counter[starts], np.diff(starts, append=table.rows)))
