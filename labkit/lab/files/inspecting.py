"""What is in a file: its channels with the roles that they could fill, for a person to confirm and save."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from labkit.analysis.channels.spikes import remove_spikes
from labkit.errors import LabkitError, MappingError, Notice, SheetError
from labkit.lab.files.reading import CYCLIC, DEFAULT_OPTIONS, ReadOptions, assign_roles, build_log, naming, read_file
from labkit.logs import ROLES, Role
from labkit.readers.contents import Channel, Contents
from labkit.readers.roles.assignment import Assignment
from labkit.readers.source import Source
from labkit.units import find_unit

if TYPE_CHECKING:
    from labkit.rigs import Rig

_PREVIEW_ROWS = 5


@dataclass(frozen=True)
class ChannelSummary:
    """One column of a file. The numbers are in its own unit."""

    number: int
    """From 1, through all the file's tables: what `--map` takes."""
    name: str
    unit: str | None
    role: Role | None
    candidates: tuple[Role, ...]
    """The roles that it could fill, once it is chosen or given a unit."""
    minimum: float | None
    maximum: float | None
    preview: tuple[float | None, ...]
    """Its first few values."""


@dataclass(frozen=True)
class TableSummary:
    """Channels that were sampled together."""

    name: str
    rows: int
    channels: tuple[ChannelSummary, ...]


@dataclass(frozen=True)
class Inspection:
    """A file's contents. The first table is the one that would be analysed."""

    file: str
    sha256: str
    format: str
    tables: tuple[TableSummary, ...]
    metadata: Mapping[str, str]
    warnings: tuple[Notice, ...]
    map: Mapping[Role, str]
    """The settled roles as `COLUMN:UNIT`, for `ReadOptions.map` or a rig file."""
    ready: bool
    """Whether the file can be read as a log without more from the user; if not, a `mapping` warning says why."""

    @property
    def rows(self) -> int:
        """Of the first table."""
        return self.tables[0].rows

    @property
    def channels(self) -> tuple[ChannelSummary, ...]:
        """Of the first table."""
        return self.tables[0].channels

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit inspect --json` prints."""
        return {
            "file": self.file,
            "sha256": self.sha256,
            "format": self.format,
            "rows": self.rows,
            "channels": [asdict(channel) for channel in self.channels],
            "other_tables": [asdict(table) for table in self.tables[1:]],
            "metadata": dict(self.metadata),
            "warnings": [warning.to_dict() for warning in self.warnings],
            "map": dict(self.map),
            "ready": self.ready,
        }


def inspect(source: Source, options: ReadOptions = DEFAULT_OPTIONS) -> Inspection:
    """Read a file without demanding any role of it. A mapping that names an absent column is still an error."""
    name, sha256, contents = read_file(source, options)
    with naming(name):
        roles, require = _likeliest_roles(contents, options)
    try:
        warnings, ready = remove_spikes(build_log(name, sha256, contents, roles, options, require)).warnings, True
    except LabkitError as error:
        questions = (Notice("mapping", line) for line in str(error).split("\n"))
        warnings, ready = (*contents.warnings, *questions), False
    every = [channel for table in contents.tables for channel in table.channels]
    mapping = {
        role: f"{_handle(channel, every)}:{unit}" for role, (channel, unit) in roles.chosen.items() if channel in every
    }
    ordered = {role: mapping[role] for role in ROLES if role in mapping}
    return Inspection(
        name, sha256, contents.format, _tables(contents, roles), contents.metadata, warnings, ordered, ready
    )


def _likeliest_roles(contents: Contents, options: ReadOptions) -> tuple[Assignment, tuple[Role, ...]]:
    """The roles, and those required: as for a cyclic test, unless the file holds a compression test and no more."""
    cyclic = assign_roles(contents, options, CYCLIC)
    if cyclic.blockers(CYCLIC):
        vertical = assign_roles(contents, options, ())
        measured = vertical.chosen.keys() - {"time", "temperature"}
        if measured == {"axial_load", "vertical_displacement"} and vertical.candidates.keys().isdisjoint(CYCLIC):
            return vertical, ()
    return cyclic, CYCLIC


def _handle(channel: Channel, every: list[Channel]) -> str:
    """A name outlasts a change in the order of the columns, so a number serves only where the name cannot."""
    for text in (channel.name, channel.heading):
        named = [other for other in every if text.casefold() in (other.name.casefold(), other.heading.casefold())]
        if named == [channel] and not text.isdecimal():
            return text
    return str(every.index(channel) + 1)


def _tables(contents: Contents, roles: Assignment) -> tuple[TableSummary, ...]:
    summaries, first = [], 1
    for table in contents.tables:
        channels = tuple(_summary(number, channel, roles) for number, channel in enumerate(table.channels, first))
        summaries.append((table is not roles.table, TableSummary(table.name, table.rows, channels)))
        first += len(channels)
    return tuple(summary for _, summary in sorted(summaries, key=lambda pair: pair[0]))


def _summary(number: int, channel: Channel, roles: Assignment) -> ChannelSummary:
    role, unit = next(((role, unit) for role, (own, unit) in roles.chosen.items() if own is channel), (None, None))
    known = channel.values[np.isfinite(channel.values)]
    return ChannelSummary(
        number=number,
        name=channel.name,
        unit=unit or channel.unit,
        role=role,
        candidates=(role,) if role else tuple(role for role, fitting in roles.candidates.items() if channel in fitting),
        minimum=float(known.min()) if known.size else None,
        maximum=float(known.max()) if known.size else None,
        preview=tuple(float(value) if np.isfinite(value) else None for value in channel.values[:_PREVIEW_ROWS]),
    )


def split_mapping(role: Role, text: str) -> tuple[str, str]:
    """The column and the unit of `COLUMN[:UNIT]`. A column's own name may hold a colon."""
    column, _, unit = text.rpartition(":")
    return (column, unit) if column and find_unit(unit, ROLES[role]) else (text, "")


def mapped_rig(inspection: Inspection, options: ReadOptions = DEFAULT_OPTIONS) -> Rig:
    """The rig of `options`, or a new one, with the inspection's mapping added; `labkit.rigs.rig_text` writes it.

    A unit is kept only where a person gave it, so that a later file which states another is read in its own.
    """
    from labkit.rigs import Rig

    if not inspection.ready:
        questions = " ".join(notice.message for notice in inspection.warnings if notice.code == "mapping")
        raise MappingError(f"{inspection.file}: the mapping is not complete enough to save: {questions}")
    rig = options.rig or Rig()
    stated = {str(role): text for role, text in rig.map.given().items()} | dict(options.map)
    columns = {
        role: text if split_mapping(role, stated.get(role, ""))[1] else split_mapping(role, text)[0]
        for role, text in inspection.map.items()
    }
    changes = {"map": {**rig.map.given(), **columns}, "specimens": options.specimens or rig.specimens}
    return Rig.model_validate(rig.model_dump(exclude_defaults=True) | changes)


def save_rig(inspection: Inspection, options: ReadOptions, path: Path) -> None:
    """Write `mapped_rig` to a file that does not exist yet."""
    from labkit.rigs import rig_text

    text = rig_text(mapped_rig(inspection, options))
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise SheetError(
            f"{path}: cannot be created ({error.strerror}). Give a new name in a folder that exists."
        ) from None
