"""The few values that sum a run up."""

from collections.abc import Iterable, Sequence

from labkit.analysis.results import Cycle
from labkit.conformity.recorded.readings import Reading
from labkit.conformity.verdict import Check
from labkit.reports.cycle_tables import TextTable, cycle_table
from labkit.reports.numbers import percent, significant

_READINGS = {
    "kv": ("Kv", "kN/mm"),
    "g_static": ("Static shear modulus G", "MPa"),
    "secant": ("Secant stiffness", "kN/mm"),
    "creep": ("Creep", "%"),
    "creep_per_decade": ("Creep a decade", "%"),
    "mu_breakaway": ("Breakaway friction", "%"),
    "mu": ("Friction μ", "%"),
    "ed": ("Ed", "J"),
    "peak_force": ("Peak force", "kN"),
    "amplitude": ("Displacement reached", "mm"),
    "velocity": ("Velocity", "mm/s"),
    "axial_load": ("Axial load", "kN"),
    "duration": ("Held for", "s"),
}
_NOT_VALUES = ("#", "Level", "Cycle", "Machine cycle", "Note")


def leading_cycle(cycles: Sequence[Cycle], checks: Iterable[Check] = ()) -> Cycle | None:
    """The cycle to show first: that of the first check read from one, or else cycle 3 of the largest level."""
    complete = {cycle.index: cycle for cycle in cycles if cycle.complete}
    judged = (check.origins[0].index for check in checks if check.origins)
    if index := next((index for index in judged if index in complete), None):
        return complete[index]
    largest = max(complete.values(), key=lambda cycle: (cycle.level is not None, cycle.amplitude or 0), default=None)
    level = [cycle for cycle in complete.values() if largest and cycle.level == largest.level]
    return min(level, key=lambda cycle: abs((cycle.number or 0) - 3), default=None)


def cycle_values(cycle: Cycle) -> list[tuple[str, str, str]]:
    """The symbol, amount and unit of each value of one cycle."""
    table = cycle_table([cycle])
    cells = zip(table.headings, table.rows[0], strict=True)
    return [(name, amount, unit) for (name, unit), amount in cells if name not in _NOT_VALUES]


def comparable_cycle(cycles: Sequence[Cycle], other: Cycle) -> Cycle | None:
    """The cycle to hold against one of another run: in the level nearest in amplitude, and nearest in number."""
    complete = [cycle for cycle in cycles if cycle.complete and cycle.level is not None]
    nearest = min(complete, key=lambda cycle: abs((cycle.amplitude or 0) - (other.amplitude or 0)), default=None)
    level = [cycle for cycle in complete if nearest and cycle.level == nearest.level]
    return min(level, key=lambda cycle: abs((cycle.number or 0) - (other.number or 3)), default=None)


def key_values(cycle: Cycle | None, readings: Iterable[Reading]) -> list[tuple[str, str, str]]:
    """The values to know a run by in a list: two of `cycle`, or the first reading of a log without cycles."""
    if cycle is None:
        values = [(name.partition(" between")[0], amount, unit) for name, amount, unit in readings_table(readings).rows]
        return values[:1]
    known = {value[0]: value for value in cycle_values(cycle)}
    names = ("μ", "Ke") if "μ" in known else ("Ke", "ξe") if "ξe" in known else ("Ed", "v")
    return [known[name] for name in names if name in known]


def readings_table(readings: Iterable[Reading]) -> TextTable:
    """What was read from a log apart from its cycles. Kv is given with the loads that it was read between."""
    rows = []
    for reading in readings:
        for key, (name, unit) in _READINGS.items():
            if (value := reading.values.get(key)) is not None:
                label = "Kv between {:.0f} and {:.0f} kN".format(*reading.measurand.parameters) if key == "kv" else name
                rows.append((label, percent(value, 2) if unit == "%" else significant(value), unit))
    return TextTable([("Quantity", ""), ("Value", ""), ("Unit", "")], list(dict.fromkeys(rows)), left=(0, 2))
