"""The one shape that every reader returns."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from labkit.errors import Notice
from labkit.logs import ROLES, Floats


@dataclass(frozen=True, eq=False)
class Channel:
    """One column, in the unit that the file gives it. A cell without a number is NaN."""

    name: str
    unit: str | None
    values: Floats
    heading: str = ""
    """The name as the file writes it, with any unit."""
    fault: str | None = None
    """Why the numbers cannot be trusted. It is an error only if the channel is used."""
    derived: bool = False
    """Time worked out by labkit or by the logger, such as from date-time stamps."""
    doubt: str | None = None
    """Why the numbers may be misread. It is a warning only if the channel is used."""
    clock: Floats | None = None
    """The time of each sample [s], where the file states one for each channel."""
    start: float | None = None
    """When its first sample was taken [s], where the file states that but no interval."""
    alias: str = ""
    """The name that the file keeps it under, where a label gives another."""

    @property
    def is_empty(self) -> bool:
        """Whether no cell holds a number."""
        starts_with_number = len(self.values) > 0 and math.isfinite(self.values[0])
        return not (self.fault or starts_with_number or np.isfinite(self.values).any())


def sample_number(row: int) -> str:
    """The place of a row in a file that has no lines."""
    return f"sample {row + 1}"


@dataclass(frozen=True, eq=False)
class Table:
    """Channels of equal length that were sampled together."""

    channels: tuple[Channel, ...]
    name: str = ""
    joins: tuple[int, ...] = ()
    """The first row of each block after the first, where the file repeats its header."""
    cycles: Floats | None = None
    """The cycle number of each row, where the blocks' headers state it."""
    clock: Floats | None = None
    """The time of each row [s], where the file states a sampling interval and has no column for it."""
    locate: Callable[[int], str] = sample_number
    """Names a row's place in the file, such as "line 12"."""
    joinable: bool = False
    """Whether it may hold part of the same test as another table, which a block of text or a worksheet does not."""

    @property
    def rows(self) -> int:
        """The number of samples."""
        return len(self.channels[0].values) if self.channels else 0


@dataclass(frozen=True, eq=False)
class Contents:
    """All that a file holds."""

    format: str
    tables: tuple[Table, ...]
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    unread: tuple[Channel, ...] = ()
    """What has a name but gives no samples, each with the reason as its `fault`."""


def tables_by_length(channels: Iterable[Channel], name: str = "") -> tuple[Table, ...]:
    """One joinable table for each length of channel: channels of unlike length cannot be paired by row."""
    groups: dict[int, list[Channel]] = {}
    for channel in channels:
        groups.setdefault(len(channel.values), []).append(channel)
    return tuple(Table(tuple(group), name, joinable=True) for rows, group in groups.items() if rows)


def library_warning(library: str, message: str, harmless: bool = False) -> Notice:
    """What the library that reads a format said of the file. Unless known to be `harmless`, it doubts every number."""
    said = " ".join(message.split())[:200].rstrip(".")
    text = f'{library} warns of this file: "{said}". Save or export it again.'
    return Notice("reader-warning", text, () if harmless else tuple(ROLES))


def truncation(evidence: str) -> Notice:
    """The warning for a file that ends early."""
    return Notice("truncated", f"The file is cut short: {evidence}. Copy or export it again if the test ran longer.")
