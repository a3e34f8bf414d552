"""Reading a log: from a file or arrays to screened and corrected channels."""

from __future__ import annotations

import contextlib
import datetime
import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from labkit.analysis.channels.alignment import aligned, leading_role
from labkit.analysis.channels.corrections import correct
from labkit.analysis.channels.screening import screen
from labkit.errors import LabkitError, MappingError, Notice, ReadError
from labkit.lab.tuning import meanwhile
from labkit.logs import ROLES, Column, Log, Role
from labkit.readers.contents import Contents
from labkit.readers.detection import read_contents
from labkit.readers.roles.assignment import Assignment, assign, check_roles
from labkit.readers.roles.companions import clocks_of
from labkit.readers.roles.cycle_counters import machine_cycles
from labkit.readers.source import Source, fetch

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from labkit.rigs import Rig

CYCLIC: tuple[Role, ...] = ("displacement", "force")


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a log."""

    map: Mapping[str, str] = field(default_factory=dict)
    """Role to `COLUMN[:UNIT]`. It wins over the rig's mapping."""
    rig: Rig | None = None
    specimens: int | None = None
    frequency: float | None = None
    """For a log without time [Hz]."""
    axial_load: float | None = None
    """For a log without that channel [kN]."""
    date: datetime.date | None = None
    """Of the test, for the rig's calibration expiry."""
    received: datetime.date | None = None
    """When the log came in, which bounds a missing `date`. It is today unless the log was stored earlier."""

    def __post_init__(self) -> None:
        check_roles(self.map)
        if self.specimens is not None and not (self.specimens >= 1 and self.specimens % 1 == 0):
            raise ReadError(f"specimens is {self.specimens}. Give a whole number from 1.")
        if self.frequency is not None and not 0 < self.frequency < math.inf:
            raise ReadError(f"the frequency is {self.frequency}. Give a number of Hz above zero.")
        if self.axial_load is not None and not 0 <= self.axial_load < math.inf:
            raise ReadError(f"the axial load is {self.axial_load}. Give it in kN, with compression positive.")


DEFAULT_OPTIONS = ReadOptions()


def read_options(
    map: Sequence[str] | None = None,
    rig: Path | None = None,
    specimens: int | None = None,
    frequency: float | None = None,
    axial_load: float | None = None,
) -> ReadOptions:
    """The options that the command line's flags give."""
    mapping: dict[str, str] = {}
    for entry in map or ():
        role, _, column = (part.strip() for part in entry.partition("="))
        if not column:
            raise MappingError(f'--map "{entry}" is not ROLE=COLUMN[:UNIT]. Write it like --map force=Load:kN.')
        if mapping.setdefault(role, column) != column:
            raise MappingError(f"--map gives {role} twice. Keep one.")
    if rig is None:
        return ReadOptions(mapping, None, specimens, frequency, axial_load)
    from labkit.rigs import load_rig

    return ReadOptions(mapping, load_rig(rig), specimens, frequency, axial_load)


def load_log(source: Source, options: ReadOptions = DEFAULT_OPTIONS, require: Sequence[Role] = CYCLIC) -> Log:
    """Read a file, give each role its channel, convert the units, screen the samples and correct for the rig.

    The channels are finite and of equal length. Pass `require=()` for a log that may hold only vertical channels.
    """
    name, sha256, contents = read_file(source, options)
    with naming(name):
        return build_log(name, sha256, contents, assign_roles(contents, options, require), options, require)


def log_from_columns(
    columns: Mapping[str, ArrayLike],
    options: ReadOptions = DEFAULT_OPTIONS,
    require: Sequence[Role] = CYCLIC,
    name: str = "data",
) -> Log:
    """As `load_log`, from named arrays such as `{"Force [kN]": ...}`."""
    from labkit.readers.tables.arrays import named_columns

    with naming(name):
        contents = named_columns(dict(columns.items()), getattr(columns, "index", None))
        if not contents.tables:
            raise ReadError("there are no samples. Give at least a displacement and a force.")
        return build_log(name, None, contents, assign_roles(contents, options, require), options, require)


@contextlib.contextmanager
def naming(file: str) -> Iterator[None]:
    """Put the file's name before each line of an error."""
    try:
        yield
    except LabkitError as error:
        raise type(error)("\n".join(f"{file}: {line}" for line in str(error).split("\n"))) from None


def read_file(source: Source, options: ReadOptions) -> tuple[str, str, Contents]:
    """The name, SHA-256 and contents of a file."""
    upload, digest = fetch(source), hashlib.sha256()
    with naming(upload.name), meanwhile(lambda: digest.update(upload.data), len(upload.data)):
        contents = read_contents(upload.data, options.rig.decimal if options.rig else None)
    return upload.name, digest.hexdigest(), contents


def assign_roles(contents: Contents, options: ReadOptions, require: Sequence[Role]) -> Assignment:
    """The table and channels that `options` and the channels' names select."""
    return assign(contents, check_roles(options.map), options.rig.map.given() if options.rig else {}, require)


def build_log(
    name: str, sha256: str | None, contents: Contents, roles: Assignment, options: ReadOptions, require: Sequence[Role]
) -> Log:
    """The screened and corrected log of the channels in `roles`."""
    if blockers := roles.blockers(require):
        raise type(blockers[0])("\n".join(dict.fromkeys(map(str, blockers))))
    chosen = {role: roles.chosen[role] for role in ROLES if role in roles.chosen}
    owners = {channel: table for table in (roles.table, *roles.companions) for channel in table.channels}
    clocks = clocks_of({role: channel for role, (channel, _) in chosen.items()}, owners)
    leader = leading_role(clocks)
    table = owners[chosen[leader][0]]
    raw = Log(
        file=name,
        channels={role: channel.values for role, (channel, _) in chosen.items()},
        sha256=sha256,
        format=contents.format,
        mapping={role: Column(channel.name, unit) for role, (channel, unit) in chosen.items()},
        metadata=contents.metadata,
        warnings=(*contents.warnings, *roles.warnings, *_unused(roles)),
        breaks=table.joins,
        machine_cycles=machine_cycles(table),
        frequency=options.frequency,
        axial_load=options.axial_load,
    )
    raw, kept = aligned(raw, clocks, leader)
    received = options.received or datetime.date.today()
    locate = table.locate if kept is None else lambda row: table.locate(int(kept[row]))
    return correct(screen(raw, locate), options.rig, options.specimens, options.date, received)


def _unused(roles: Assignment) -> list[Notice]:
    """A role that no result demands is left out, with a warning, where its channel or unit is in doubt."""
    return [
        Notice("unused-channel", f"The log is read without {role}: {roles.problems[role]}", (role,))
        for role in roles.candidates
        if role in roles.problems
    ]
