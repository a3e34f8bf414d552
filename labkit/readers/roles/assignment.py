"""Giving each role its channel and unit: as the user says, and otherwise as the names say. Nothing is guessed."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from labkit.errors import LabkitError, MappingError, Notice, ReadError, UnitError
from labkit.logs import ROLES, Role
from labkit.readers.channels.cells import tidy
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Table
from labkit.readers.roles.candidates import Candidates, find_candidates
from labkit.units import find_unit, get_unit

_FEW_ROWS = 10
"""A shorter table, beside a longer one, is a summary and not the test."""
_MOST_LISTED = 30
"""Of columns in a message."""
_PAIRS: tuple[tuple[Role, Role], ...] = (("displacement", "force"), ("vertical_displacement", "axial_load"))


@dataclass
class Assignment:
    """The roles that one table fills, and what stands in the way of the others."""

    table: Table
    chosen: dict[Role, tuple[Channel, str]] = field(default_factory=dict)
    """Each role's channel, and the unit to read it in."""
    candidates: Candidates = field(default_factory=dict)
    problems: dict[Role, LabkitError] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    def blockers(self, require: Sequence[Role]) -> list[LabkitError]:
        """Why the table cannot serve. With no role required, it must still hold a force or a displacement."""
        if require:
            return [self.problems[role] for role in require if role in self.problems]
        if any(all(role in self.chosen for role in pair) for pair in _PAIRS):
            return []
        roles = [role for pair in _PAIRS for role in pair]
        unclear = [self.problems[role] for role in roles if role in self.problems and role in self.candidates]
        return unclear or ([] if self.chosen.keys() & roles else [self.problems["force"]])


def check_roles(mapping: Mapping[str, str]) -> dict[Role, str]:
    """`mapping`, once every key is known to be a role."""
    for name in mapping:
        if name not in ROLES:
            nearest = difflib.get_close_matches(name.lower(), list(ROLES), 1, 0.5)
            hint = f'Did you mean "{nearest[0]}"? ' if nearest else ""
            raise MappingError(f'"{name}" is not a role. {hint}The roles are {", ".join(ROLES)}.')
    return {role: str(mapping[role]) for role in ROLES if role in mapping}


def assign(
    tables: Sequence[Table], given: Mapping[Role, str], from_rig: Mapping[Role, str], require: Sequence[Role]
) -> Assignment:
    """Choose the table, and each role's channel in it. `given` wins over the mapping `from_rig`.

    A column that the user has `given` must exist. One of the rig's may be absent from a log that does not need it.
    """
    catalogue = _Catalogue(tables)
    outcomes: list[Assignment] = []
    refusals: list[LabkitError] = []
    for table in tables:
        try:
            outcomes.append(_assign_table(catalogue, table, given, from_rig, require))
        except (MappingError, UnitError) as error:
            refusals.append(error)
    if not outcomes:
        raise refusals[0]
    outcomes = [outcome for outcome in outcomes if outcome.table.rows >= _FEW_ROWS] or outcomes
    fitting = [outcome for outcome in outcomes if not outcome.blockers(require)]
    if len(fitting) > 1:
        return _ask_which(catalogue, fitting)
    return fitting[0] if fitting else max(outcomes, key=lambda outcome: len(outcome.chosen | outcome.candidates))


class _Catalogue:
    """Every channel of a file, numbered from 1 through its tables."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.owners = {channel: table for table in tables for channel in table.channels}
        self.numbers = {channel: number for number, channel in enumerate(self.owners, 1)}

    def describe(self, channels: Sequence[Channel]) -> str:
        shown = [f'{self.numbers[c]} "{c.name}"' + (f" [{c.unit}]" if c.unit else "") for c in channels[:_MOST_LISTED]]
        return ", ".join(shown) + (", ..." if len(channels) > _MOST_LISTED else "")

    def handle(self, channel: Channel) -> str:
        """How to name `channel` in --map, in a way that any shell accepts."""
        unique = sum(other.name == channel.name for other in self.owners) == 1
        return channel.name if unique and channel.name.isidentifier() else str(self.numbers[channel])

    def find(self, table: Table, column: str) -> list[Channel]:
        """The channels of `table` that `column` names: by number, name or heading, or as `Table/name`."""
        column = tidy(column)
        if column.isdecimal() and len(column) < 9 and 1 <= int(column) <= len(self.numbers):
            return [channel for channel in table.channels if self.numbers[channel] == int(column)]
        for fold in (str, str.casefold):
            for wanted in (fold(column), fold(column).removeprefix(fold(f"{table.name}/"))):
                if found := [c for c in table.channels if wanted and wanted in (fold(c.heading), fold(c.name))]:
                    return found
        return []

    def resolve(self, table: Table, role: Role, text: str) -> tuple[list[Channel], str | None]:
        """The channels that `COLUMN[:UNIT]` names, and its unit."""
        found, unit = self.find(table, text), None
        if not found and ":" in text:
            text, _, unit = (part.strip() for part in text.rpartition(":"))
            found = self.find(table, text)
        suited = [channel for channel in found if find_unit(channel.unit or "", ROLES[role])]
        return suited or found, unit or None


def _assign_table(
    catalogue: _Catalogue,
    table: Table,
    given: Mapping[Role, str],
    from_rig: Mapping[Role, str],
    require: Sequence[Role],
) -> Assignment:
    outcome = Assignment(table)
    for role, text in {**given, **{role: text for role, text in from_rig.items() if role not in given}}.items():
        found, unit = catalogue.resolve(table, role, text)
        taken = [other for other, (channel, _) in outcome.chosen.items() if [channel] == found]
        if taken and (role in given or taken[0] not in given):
            raise MappingError(f'column "{found[0].name}" is mapped to both {taken[0]} and {role}. Give each its own.')
        if found and not taken:
            outcome.chosen[role] = _settle(catalogue, role, found, unit)
            outcome.warnings += _overridden(role, *outcome.chosen[role])
        elif not found:
            outcome.problems[role] = _not_found(catalogue, role, text)
            if role in given:
                raise outcome.problems[role]
    _assign_by_name(catalogue, outcome, vertical=not require)
    outcome.warnings += [
        Notice("ambiguous-number", f'Column "{channel.name}", {channel.doubt}', (role,))
        for role, (channel, _) in outcome.chosen.items()
        if channel.doubt
    ]
    return outcome


def _assign_by_name(catalogue: _Catalogue, outcome: Assignment, vertical: bool) -> None:
    used = [channel for channel, _ in outcome.chosen.values()]
    free = [channel for channel in outcome.table.channels if channel not in used]
    outcome.candidates = find_candidates(free, outcome.chosen)
    if vertical:
        _complete_vertical_pair(outcome)
    for role, channels in outcome.candidates.items():
        if role in outcome.problems:
            continue
        try:
            outcome.chosen[role] = _settle(catalogue, role, channels, None)
        except (ReadError, UnitError) as error:
            outcome.problems[role] = error
        else:
            outcome.warnings += _assumed(catalogue, role, channels[0])
    if "time" not in outcome.chosen and outcome.table.clock is not None:
        outcome.chosen["time"] = Channel("sampling interval", "s", outcome.table.clock), "s"
        outcome.problems.pop("time", None)
    for role in ROLES:
        if role not in outcome.chosen and role not in outcome.problems:
            outcome.problems[role] = MappingError(
                f"no column is recognised as {role}. Name one with --map {role}=COLUMN:UNIT, by name or number. "
                f"The columns are {catalogue.describe(list(catalogue.owners))}."
            )


def _complete_vertical_pair(outcome: Assignment) -> None:
    """In a compression log, a plain "Displacement" beside a "Vertical load" is vertical too, and the reverse."""
    present = outcome.chosen.keys() | outcome.candidates.keys()
    for plain, vertical in zip(*_PAIRS, strict=True):
        lone = {role for pair in _PAIRS for role in pair} & present == {plain, *_PAIRS[1]} - {vertical}
        channels = outcome.candidates.get(plain, [])
        if lone and channels and not any(meaning(channel.name).direction for channel in channels):
            outcome.candidates[vertical] = outcome.candidates.pop(plain)


def _settle(catalogue: _Catalogue, role: Role, channels: list[Channel], unit: str | None) -> tuple[Channel, str]:
    """The one channel among `channels` and the unit to read it in; otherwise an error that says what to map."""
    channel, dimension = channels[0], ROLES[role]
    option = f"--map {role}={catalogue.handle(channel)}"
    if len(channels) > 1:
        raise MappingError(
            f"{len(channels)} columns could be {role}: {catalogue.describe(channels)}. Choose one, as in {option}."
        )
    if channel.fault:
        raise ReadError(f'column "{channel.name}", {channel.fault}')
    if channel.is_empty:
        raise MappingError(
            f'column "{channel.name}" holds no plain numbers. Keep units and remarks out of its cells, '
            f"or choose another with --map {role}=COLUMN."
        )
    unit = unit or channel.unit
    if unit is None:
        raise UnitError(f'column "{channel.name}" has no unit. Give one with {option}:UNIT.')
    try:
        get_unit(unit, dimension)
    except UnitError as error:
        raise UnitError(f'column "{channel.name}": {error}, as in {option}:UNIT.') from None
    return channel, unit


def _assumed(catalogue: _Catalogue, role: Role, channel: Channel) -> list[Notice]:
    named = meaning(channel.name)
    if role in ("time", "temperature") or named.dimension or named.direction:
        return []
    message = (
        f'Column "{channel.name}" is taken as {role} only because no other has a unit that fits. '
        f"Confirm it with --map {role}={catalogue.handle(channel)}, or map another."
    )
    return [Notice("assumed-role", message)]


def _overridden(role: Role, channel: Channel, unit: str) -> list[Notice]:
    stated = find_unit(channel.unit or "", ROLES[role])
    if stated in (None, find_unit(unit, ROLES[role])):
        return []
    message = f'The file gives "{channel.name}" in {channel.unit}, but it is read in {unit}, as the mapping says.'
    return [Notice("unit-override", message)]


def _not_found(catalogue: _Catalogue, role: Role, text: str) -> MappingError:
    channels = list(catalogue.owners)
    tables = dict.fromkeys(catalogue.owners.values())
    if any(catalogue.resolve(table, role, text)[0] for table in tables):
        return MappingError(
            f'column "{text}" for {role} was not sampled with the other columns. Map columns of one table; '
            "labkit inspect lists them."
        )
    return MappingError(
        f'there is no column "{text}" for {role}. Map one of these, by name or number: {catalogue.describe(channels)}.'
    )


def _ask_which(catalogue: _Catalogue, fitting: list[Assignment]) -> Assignment:
    """Several tables could be the test: the outcome is the first, with a question in place of its roles."""
    first = fitting[0]
    role = next(role for role in ("force", "axial_load", *first.chosen) if role in first.chosen)
    options = [
        f'"{other.table.name or number}" ({other.table.rows} rows) with '
        f"--map {role}={catalogue.numbers[other.chosen[role][0]]}"
        for number, other in enumerate(fitting[:10], 1)
        if role in other.chosen
    ]
    question = MappingError(f"{len(fitting)} tables could be the test. Choose {', or '.join(options)}.")
    candidates = {role: [channel] for role, (channel, _) in first.chosen.items()}
    return Assignment(first.table, candidates=candidates, problems=dict.fromkeys(ROLES, question))
