"""Which tables of a file were recorded together, so that one may borrow the channels that it lacks from the others."""

from collections.abc import Mapping, Sequence

import numpy as np

from labkit.errors import ReadError
from labkit.logs import Floats, Role
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Table
from labkit.readers.roles.candidates import find_candidates
from labkit.units import find_unit

_SHARED_SPAN = 0.5
"""Two tables are of one test if each runs for this share of the other's time."""
_A_DATE = 1e8
"""A later start counts its seconds from an epoch, such as 1970."""
_MOST_TABLES = 64
"""A file with more holds many tests, and each table would have to be set against every other."""


def is_another_test(table: Table, other: Table) -> bool:
    """Whether `other` repeats a force or a displacement of `table`, as a second run does."""
    names = {each.name.casefold() for each in table.channels if meaning(each.name).dimension in ("force", "length")}
    return any(each.name.casefold() in names for each in other.channels)


def own_time(table: Table) -> Floats | None:
    """The time of each row [s], where the table has one that can be set against another table's."""
    if table.clock is not None:
        return table.clock
    column = _time_column(table)
    unit = find_unit(column.unit or "", "time") if column else None
    # Stamps are counted from each table's own first.
    return None if column is None or unit is None or column.derived else column.values * unit.scale


def _time_column(table: Table) -> Channel | None:
    return next(iter(find_candidates(table.channels).get("time", ())), None)


def companions(table: Table, tables: Sequence[Table]) -> list[Table]:
    """The others of `tables` that can be paired with `table`: by time where both have one, and else by row."""
    if not table.joinable or len(tables) > _MOST_TABLES:
        return []
    others = [other for other in tables if other is not table and other.joinable]
    return [other for other in others if not is_another_test(table, other) and _run_together(table, other)]


def sole_companions(table: Table, found: Sequence[Table], tables: Sequence[Table]) -> list[Table]:
    """Those of the companions `found` that could not as well belong to another test in the file."""
    rivals = [other for other in tables if found and other is not table and is_another_test(table, other)]
    return [other for other in found if not any(_run_together(rival, other) for rival in rivals)]


def clocks_of(chosen: Mapping[Role, Channel], owners: Mapping[Channel, Table]) -> dict[Role, Floats | None]:
    """When each role's channel was sampled [s]; None where nothing but its rows sets it against the others."""
    tables = dict.fromkeys(owners[channel] for channel in chosen.values() if channel in owners)
    lags = _lags(chosen)
    times = {table: own_time(table) if len(tables) > 1 or lags else table.clock for table in tables}
    # A table without a time runs row by row with one of its length that has.
    by_rows = {table.rows: time for table, time in times.items() if time is not None}
    clocks: dict[Role, Floats | None] = {}
    for role, channel in chosen.items():
        known = (channel.clock, times[owners[channel]] if channel in owners else None, by_rows.get(len(channel.values)))
        clock = next((time for time in known if time is not None), None)
        if clock is None and role in lags:
            raise ReadError(
                f'column "{channel.name}" starts {lags[role]:g} s after the others, and the file has no time in a '
                "known unit to line them up by. Export it with one."
            )
        clocks[role] = clock + lags[role] if clock is not None and role in lags else clock
    return clocks


def _lags(chosen: Mapping[Role, Channel]) -> dict[Role, float]:
    """How much later than the others some channels start [s]. One that states no start has 0, or the earliest date."""
    starts = {role: each.start for role, each in chosen.items() if each.clock is None and role != "time"}
    stated = [start for start in starts.values() if start is not None]
    dated = all(start > _A_DATE for start in stated)
    origin = min(stated, default=0.0) if dated or len(stated) == len(starts) else 0.0
    return {role: start - origin for role, start in starts.items() if start is not None and start != origin}


def _run_together(table: Table, other: Table) -> bool:
    one, two = own_time(table), own_time(other)
    if one is not None and two is not None:
        (start, stop), (other_start, other_stop) = _span(one), _span(two)
        shared = min(stop, other_stop) - max(start, other_start)
        return shared >= _SHARED_SPAN * max(stop - start, other_stop - other_start) > 0
    first, second = _time_column(table), _time_column(other)
    same_times = first is None or second is None or np.array_equal(first.values, second.values, equal_nan=True)
    return table.rows == other.rows and same_times


def _span(time: Floats) -> tuple[float, float]:
    """From the first sample to the end of the last one's interval."""
    known = time[np.isfinite(time)]
    if len(known) < 2:
        return 0.0, 0.0
    return float(known[0]), float(known[-1] + (known[-1] - known[0]) / (len(known) - 1))
