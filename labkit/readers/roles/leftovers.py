"""Why a role has no channel, and the times and loads that a file holds but the log goes without."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from labkit.errors import MappingError, Notice
from labkit.logs import Role
from labkit.readers.channels.headings import measures
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Table
from labkit.readers.roles.candidates import named_role
from labkit.readers.roles.catalogue import Catalogue
from labkit.readers.roles.companions import is_another_test
from labkit.readers.roles.held_loads import swings

_NEVER_IN_SILENCE: tuple[Role, ...] = ("time", "axial_load")
_MOST_TRIED = 20


def why_not_found(catalogue: Catalogue, role: Role, text: str) -> MappingError:
    """The error for a mapping that names no channel of the table."""
    if unread := catalogue.resolve([Table(tuple(catalogue.unread))], role, text)[0]:
        return MappingError(f'column "{unread[0].name}", {unread[0].fault}')
    if catalogue.resolve(catalogue.tables, role, text)[0]:
        return MappingError(
            f'column "{text}" for {role} was not sampled with the other columns. Map columns of one table; '
            "labkit inspect lists them."
        )
    listed = catalogue.describe(list(catalogue.owners))
    return MappingError(f'there is no column "{text}" for {role}. Map one of these, by name or number: {listed}.')


def why_unfilled(catalogue: Catalogue, table: Table, role: Role) -> MappingError:
    """The error for a role that no channel of `table` fits."""
    return MappingError(
        _out_of_reach(catalogue, table, role)
        or f"no column is recognised as {role}. Name one with --map {role}=COLUMN:UNIT, by name or number. "
        f"The columns are {catalogue.describe(list(catalogue.owners))}."
    )


def left_out(
    catalogue: Catalogue, table: Table, chosen: Mapping[Role, tuple[Channel, str]], candidates: Collection[Role]
) -> Iterator[Notice]:
    """A warning for a time or a load that the file may hold, though no channel is a candidate for it.

    It casts no doubt, so that a frequency or a load that the user declares still stands in.
    """
    for role in _NEVER_IN_SILENCE:
        if role in chosen or role in candidates:
            continue
        reason = _out_of_reach(catalogue, table, role)
        if not reason and role == "axial_load" and (unnamed := _possible_loads(catalogue, table, chosen)):
            reason = (
                f'column "{unnamed[0].name}" is a force whose name does not tell which. '
                f"If it is the vertical load, choose it with --map axial_load={catalogue.handle(unnamed[0])}."
            )
        if reason:
            yield Notice("unused-channel", f"The log is read without {role}: {reason}")


def _possible_loads(catalogue: Catalogue, table: Table, chosen: Mapping[Role, tuple[Channel, str]]) -> list[Channel]:
    """The unused forces without a direction that keep to one side of zero, where the test's own does not."""
    used = [channel for channel, _ in chosen.values()]
    forces = (each for each in catalogue.owners if each not in used and "force" in measures(each.unit))
    found = [each for each in forces if meaning(each.name).measured and not meaning(each.name).direction]
    if not found or "force" not in chosen or not swings(chosen["force"][0].values):
        return []
    found = [each for each in found if each in table.channels or _is_beside(table, catalogue.owners[each])]
    return [each for each in found if (np.abs(each.values) > 0).any() and not swings(each.values)]


def _is_beside(table: Table, other: Table) -> bool:
    return other.joinable and not is_another_test(table, other)


def _out_of_reach(catalogue: Catalogue, table: Table, role: Role) -> str | None:
    """Why a channel that is named for `role` cannot serve, if the file has one."""
    if unread := next((each for each in catalogue.unread if named_role(each) == role), None):
        return f'column "{unread.name}", {unread.fault}'
    for channel in catalogue.named.get(role, ())[:_MOST_TRIED]:
        if (owner := catalogue.owners[channel]) is not table and not is_another_test(table, owner):
            return (
                f'column "{channel.name}" for {role} is not known to have been sampled with the other columns. '
                "Export the channels in one table."
            )
    return None
