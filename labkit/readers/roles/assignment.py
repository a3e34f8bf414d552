"""Giving each role its channel and unit: as the user says, and otherwise as the names say. Nothing is guessed."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from labkit.errors import LabkitError, MappingError, Notice, ReadError, UnitError
from labkit.logs import ROLES, Role
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Contents, Table
from labkit.readers.roles.candidates import Candidates, find_candidates
from labkit.readers.roles.catalogue import Catalogue
from labkit.readers.roles.companions import companions, sole_companions
from labkit.readers.roles.held_loads import check_not_held
from labkit.readers.roles.leftovers import left_out, why_not_found, why_unfilled
from labkit.units import find_unit, get_unit

_FEW_ROWS = 10
"""A shorter table, beside a longer one, is a summary and not the test."""
_PAIRS: tuple[tuple[Role, Role], ...] = (("displacement", "force"), ("vertical_displacement", "axial_load"))


@dataclass
class Assignment:
    """The roles that one table fills, and what stands in the way of the others."""

    table: Table
    companions: Sequence[Table] = ()
    """The tables that it may borrow from."""
    chosen: dict[Role, tuple[Channel, str]] = field(default_factory=dict)
    """Each role's channel, and the unit to read it in."""
    candidates: Candidates = field(default_factory=dict)
    problems: dict[Role, LabkitError] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    @property
    def test(self) -> tuple[Channel, ...]:
        """The displacement and the force that make the test, or as many of them as there are."""
        roles = next((pair for pair in _PAIRS if self.chosen.keys() >= set(pair)), (*_PAIRS[0], *_PAIRS[1]))
        return tuple(self.chosen[role][0] for role in roles if role in self.chosen)

    @property
    def borrowed(self) -> int:
        """How many of those come from its companions."""
        return sum(channel not in self.table.channels for channel in self.test)

    def has_own(self, roles: Sequence[Role]) -> bool:
        """Whether the table itself has a channel, or at least a candidate, for each of `roles`."""
        found = {role: channels[0] for role, channels in (*self.candidates.items(), *self.chosen.items())}
        return all(found.get(role) in self.table.channels for role in roles)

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
    contents: Contents, given: Mapping[Role, str], from_rig: Mapping[Role, str], require: Sequence[Role]
) -> Assignment:
    """Choose the table, and each role's channel in it. `given` wins over the mapping `from_rig`.

    A column that the user has `given` must exist. One of the rig's may be absent from a log that does not need it.
    """
    catalogue = Catalogue(contents.tables, contents.unread)
    outcomes: list[Assignment] = []
    refusals: list[LabkitError] = []
    for table in contents.tables:
        try:
            outcomes.append(_assign_table(catalogue, table, given, from_rig, require))
        except (MappingError, UnitError) as error:
            refusals.append(error)
    if not outcomes:
        raise refusals[0]
    outcomes = [outcome for outcome in outcomes if outcome.table.rows >= _FEW_ROWS] or outcomes
    fitting = [outcome for outcome in outcomes if not outcome.blockers(require)]
    # A table with a whole test of its own, though in doubt, is not passed over for one that borrows part of it.
    whole = [outcome for outcome in outcomes if outcome.has_own(require or _PAIRS[0])]
    if whole and all(outcome.borrowed for outcome in fitting) and all(each.blockers(require) for each in whole):
        outcomes, fitting = whole, []
    if not fitting:
        return max(outcomes, key=lambda outcome: (len(outcome.chosen | outcome.candidates), -outcome.borrowed))
    fitting = _distinct_tests(fitting)
    if len(fitting) > 1:
        return _ask_which(catalogue, fitting)
    fitting[0].warnings += left_out(catalogue, fitting[0].table, fitting[0].chosen, fitting[0].candidates)
    return fitting[0]


def _distinct_tests(fitting: list[Assignment]) -> list[Assignment]:
    """Those that borrow least. Two tables that borrow from each other are one test."""
    least = min(outcome.borrowed for outcome in fitting)
    tests: dict[tuple[Channel, ...], Assignment] = {}
    for outcome in sorted(fitting, key=lambda outcome: -len(outcome.chosen)):
        if outcome.borrowed == least:
            tests.setdefault(outcome.test, outcome)
    return [outcome for outcome in fitting if any(outcome is test for test in tests.values())]


def _assign_table(
    catalogue: Catalogue,
    table: Table,
    given: Mapping[Role, str],
    from_rig: Mapping[Role, str],
    require: Sequence[Role],
) -> Assignment:
    outcome = Assignment(table, companions(table, catalogue.tables))
    for role, text in {**given, **{role: text for role, text in from_rig.items() if role not in given}}.items():
        found, unit = catalogue.resolve([table, *outcome.companions], role, text)
        taken = [other for other, (channel, _) in outcome.chosen.items() if [channel] == found]
        if taken and (role in given or taken[0] not in given):
            raise MappingError(f'column "{found[0].name}" is mapped to both {taken[0]} and {role}. Give each its own.')
        if found and not taken:
            outcome.chosen[role] = _settle(catalogue, role, found, unit)
            outcome.warnings += _overridden(role, *outcome.chosen[role])
        elif not found:
            outcome.problems[role] = why_not_found(catalogue, role, text)
            if role in given:
                raise outcome.problems[role]
    _assign_by_name(catalogue, outcome, vertical=not require)
    outcome.warnings += [
        Notice("ambiguous-number", f'Column "{channel.name}", {channel.doubt}', (role,))
        for role, (channel, _) in outcome.chosen.items()
        if channel.doubt
    ]
    return outcome


def _assign_by_name(catalogue: Catalogue, outcome: Assignment, vertical: bool) -> None:
    used = [channel for channel, _ in outcome.chosen.values()]
    free = [channel for channel in outcome.table.channels if channel not in used]
    lenders = sole_companions(outcome.table, outcome.companions, catalogue.tables)
    guests = [channel for other in lenders for channel in other.channels if channel not in used]
    outcome.candidates = find_candidates(free, outcome.chosen, guests)
    if outcome.table.clock is not None and not set(outcome.candidates.get("time", ())) & set(free):
        outcome.candidates.pop("time", None)
    if vertical:
        _complete_vertical_pair(outcome)
    for role, channels in outcome.candidates.items():
        if role in outcome.problems:
            continue
        try:
            settled = _settle(catalogue, role, channels, None)
            if role == "force" and not vertical and "displacement" in outcome.chosen:
                check_not_held(channels[0], outcome.chosen["displacement"][0], [*free, *guests])
        except (ReadError, UnitError) as error:
            outcome.problems[role] = error
        else:
            outcome.chosen[role] = settled
            outcome.warnings += _assumed(catalogue, role, channels[0])
    clocks = [table.clock for table in (outcome.table, *lenders) if table.rows == outcome.table.rows]
    clock = next((each for each in clocks if each is not None), None)
    if "time" not in outcome.chosen and clock is not None:
        outcome.chosen["time"] = Channel("sampling interval", "s", clock, clock=clock), "s"
        outcome.problems.pop("time", None)
    for role in ROLES:
        if role not in outcome.chosen and role not in outcome.problems:
            outcome.problems[role] = why_unfilled(catalogue, outcome.table, role)


def _complete_vertical_pair(outcome: Assignment) -> None:
    """In a compression log, a plain "Displacement" beside a "Vertical load" is vertical too, and the reverse."""
    present = outcome.chosen.keys() | outcome.candidates.keys()
    for plain, vertical in zip(*_PAIRS, strict=True):
        lone = {role for pair in _PAIRS for role in pair} & present == {plain, *_PAIRS[1]} - {vertical}
        channels = outcome.candidates.get(plain, [])
        if lone and channels and not any(meaning(channel.name).direction for channel in channels):
            outcome.candidates[vertical] = outcome.candidates.pop(plain)


def _settle(catalogue: Catalogue, role: Role, channels: list[Channel], unit: str | None) -> tuple[Channel, str]:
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


def _assumed(catalogue: Catalogue, role: Role, channel: Channel) -> list[Notice]:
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


def _ask_which(catalogue: Catalogue, fitting: list[Assignment]) -> Assignment:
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
