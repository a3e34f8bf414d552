"""Every channel of a file, as the user names it in a mapping and as messages name it."""

import functools
from collections.abc import Sequence

from labkit.logs import ROLES, Role
from labkit.readers.channels.cells import tidy
from labkit.readers.channels.glossary import plain
from labkit.readers.contents import Channel, Table
from labkit.readers.roles.candidates import named_role
from labkit.units import find_unit

_MOST_LISTED = 30
"""Of columns in a message."""


class Catalogue:
    """The channels, numbered from 1 through the file's tables, and those that could not be read."""

    def __init__(self, tables: Sequence[Table], unread: Sequence[Channel] = ()) -> None:
        self.tables, self.unread = tables, unread
        self.owners = {channel: table for table in tables for channel in table.channels}
        self.numbers = {channel: number for number, channel in enumerate(self.owners, 1)}

    @functools.cached_property
    def named(self) -> dict[Role | None, list[Channel]]:
        """The channels by the role that their names speak for."""
        named: dict[Role | None, list[Channel]] = {}
        for channel in self.owners:
            named.setdefault(named_role(channel), []).append(channel)
        return named

    def describe(self, channels: Sequence[Channel]) -> str:
        """The number, name and unit of each."""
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
            return [channel for channel in table.channels if self.numbers.get(channel) == int(column)]
        for fold in (str, str.casefold, _loosely):
            for wanted in filter(None, (fold(column), fold(column).removeprefix(fold(f"{table.name}/")))):
                if found := [c for c in table.channels if wanted in map(fold, (c.heading, c.name, c.alias))]:
                    return found
        return []

    def resolve(self, tables: Sequence[Table], role: Role, text: str) -> tuple[list[Channel], str | None]:
        """The channels that `COLUMN[:UNIT]` names in the first of `tables` that has any, and its unit."""
        column, _, unit = (part.strip() for part in text.rpartition(":"))
        for table in tables:
            for name, stated in ((text, None), (column, unit or None)):
                if found := self.find(table, name):
                    suited = [channel for channel in found if find_unit(channel.unit or "", ROLES[role])]
                    return suited or found, stated
        return [], None


def _loosely(name: str) -> str:
    return plain(name).casefold()
