"""A run's cycles and levels as tables: for people, with units and sensible digits, and for programs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from labkit.analysis.results import Bilinear, Cycle, Level, Measurement
from labkit.logs import Log
from labkit.reports.numbers import percent, significant


@dataclass(frozen=True)
class TextTable:
    """Cells as people read them. Each heading is a name and a unit; `left` numbers the columns that are words."""

    headings: Sequence[tuple[str, str]]
    rows: Sequence[Sequence[str]]
    left: Sequence[int] = ()


def _count(value: int | None) -> str:
    return "-" if value is None else str(value)


def _three(value: float | None) -> str:
    return significant(value, 3)


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.3f}"


_NOTABLE_BOUND = 0.02
"""Ke is shown with its bound where the samples leave it open by more than this share."""
_Column = tuple[str, str, str, Callable[[Any], str]]
_CYCLE_COLUMNS: tuple[_Column, ...] = (
    ("index", "#", "", _count),
    ("level", "Level", "", _count),
    ("number", "Cycle", "", _count),
    ("amplitude", "d", "mm", significant),
    ("shear_strain", "γ", "%", percent),
    ("ke", "Ke", "kN/mm", significant),
    ("ke_open", "Ke ±", "%", percent),
    ("ed", "Ed", "J", significant),
    ("xi_e", "ξe", "%", percent),
    ("g_dyn", "G", "MPa", _three),
    ("qd", "Qd", "kN", significant),
    ("k2", "K2", "kN/mm", _three),
    ("mu", "μ", "%", lambda value: percent(value, 2)),
    ("radius", "R", "mm", significant),
    ("frequency", "f", "Hz", _three),
    ("peak_velocity", "v", "mm/s", _three),
    ("axial_load", "N", "kN", significant),
    ("temperature", "T", "°C", _three),
    ("machine_cycle", "Machine cycle", "", _count),
    ("note", "Note", "", str),
)
_LEVEL_COLUMNS: tuple[_Column, ...] = (
    ("level", "Level", "", _count),
    ("amplitude", "d", "mm", significant),
    ("shear_strain", "γ", "%", percent),
    ("cycles", "Cycles", "", _count),
    ("scragging_ke", "Ke 1/3", "", _ratio),
    ("scragging_ed", "Ed 1/3", "", _ratio),
    ("scragging_ke_last", "Ke 1/last", "", _ratio),
    ("scragging_ed_last", "Ed 1/last", "", _ratio),
    ("scragging_stable_from", "Stable from", "cycle", _count),
)
_STATIC = {
    "rising_to": ("Rising up to", "mm"),
    "peak_velocity": ("Peak velocity", "mm/s"),
    "frequency": ("As fast as a sine of", "Hz"),
    "axial_load_min": ("Least axial load", "kN"),
    "axial_load_max": ("Greatest axial load", "kN"),
    "kv": ("Kv", "kN/mm"),
    "load_from": ("From load", "kN"),
    "load_to": ("To load", "kN"),
    "g_static": ("G on the gross area", "MPa"),
    "g_static_shim": ("G on the shim area", "MPa"),
    "creep": ("Creep", "%"),
    "creep_per_decade": ("Creep a decade", "%"),
    "duration": ("Held for", "s"),
    "displacement": ("Displacement reached", "mm"),
    "force": ("Force there", "kN"),
    "rising_force": ("Force kept rising", ""),
    "axial_load": ("Axial load", "kN"),
    "velocity": ("Velocity", "mm/s"),
    "mu_breakaway": ("Breakaway friction", "%"),
    "preload_duration": ("Preloaded for", "s"),
}


def cycle_records(cycles: Sequence[Cycle]) -> list[dict[str, Any]]:
    """Every field of each cycle, unrounded."""
    return [cycle.to_dict() for cycle in cycles]


def level_records(levels: Sequence[Level]) -> list[dict[str, Any]]:
    """Every field of each level, flat: `scragging_ke`, `bilinear_k1`."""
    records = []
    for level in levels:
        record = asdict(level)
        record["bilinear"] = record["bilinear"] or dict.fromkeys(field.name for field in fields(Bilinear))
        for group in ("scragging", "bilinear"):
            record |= {f"{group}_{name}": value for name, value in record.pop(group).items()}
        records.append(record)
    return records


def cycle_table(cycles: Sequence[Cycle]) -> TextTable:
    """The cycle table, without the columns that this log cannot fill."""
    records = cycle_records(cycles)
    for record, cycle in zip(records, cycles, strict=True):
        record["note"] = f"{cycle.ramp} ramp" if cycle.ramp else "" if cycle.complete else "incomplete"
        share = cycle.bound("ke") / cycle.ke if cycle.ke and cycle.xi_e is not None else 0.0
        record["ke_open"] = share if share > _NOTABLE_BOUND else None
    return _table(_CYCLE_COLUMNS, records)


def level_table(levels: Sequence[Level]) -> TextTable:
    """Each level, with cycle 1 over cycle 3 and over the last."""
    return _table(_LEVEL_COLUMNS, level_records(levels))


def static_table(values: Mapping[str, float | bool | None]) -> TextTable:
    """The quantities of a test that has no cycles."""
    rows = []
    for name, value in values.items():
        if value is None:
            continue
        label, unit = _STATIC[name]
        number = percent(value, 2) if unit == "%" else significant(value)
        rows.append([label, ("yes" if value else "no") if isinstance(value, bool) else number, unit])
    return TextTable([("Quantity", ""), ("Value", ""), ("Unit", "")], rows, left=(0, 2))


def _table(columns: Sequence[_Column], records: list[dict[str, Any]]) -> TextTable:
    used = [column for column in columns if any(record[column[0]] not in (None, "") for record in records)]
    return TextTable(
        headings=[(name, unit) for _, name, unit, _ in used],
        rows=[[show(record[key]) for key, _, _, show in used] for record in records],
        left=[i for i, column in enumerate(used) if column[3] is str],
    )


def summary(measurement: Measurement) -> str:
    """For example, "27 complete cycles in 4 levels, and 1 incomplete"."""
    complete = sum(cycle.complete for cycle in measurement.cycles)
    text = f"{_plural(complete, 'complete cycle')} in {_plural(len(measurement.levels), 'level')}"
    return text + (
        f", and {len(measurement.cycles) - complete} incomplete" if complete < len(measurement.cycles) else ""
    )


def remarks(measurement: Measurement) -> list[str]:
    """What a reader must know to trust the tables: the centre, ramps, breakaway and corrections."""
    lines = []
    for kind, name in (("rest", "the rest position"), ("mid-stroke", "the mid-stroke")):
        if centres := [cycle.centre for cycle in measurement.cycles if cycle.centre_kind == kind]:
            low, high = (f"{round(value, 2) + 0:.2f}" for value in (min(centres), max(centres)))
            lines.append(f"Centre: {name}, {low if low == high else f'{low} to {high}'} mm.")
    for level in measurement.levels:
        if level.entry_ramp_cycles:
            ramp = _plural(level.entry_ramp_cycles, "ramp cycle")
            lines.append(f"Level {level.level} follows {ramp}, so its cycle 1 is not the first loading.")
    causes = {level.scragging.cause for level in measurement.levels}
    # Only a log with no device sheet has both a friction coefficient and scragging.
    if any(cycle.mu for cycle in measurement.cycles) and "scragging" in causes:
        lines.append("With no device sheet, μ and R take the device for a slider; they mean nothing for any other.")
    if (breakaway := measurement.cycles[0].mu_breakaway) is not None:
        lines.append(f"Breakaway friction: {percent(breakaway, 2)}%.")
    return lines + corrections(measurement.log)


def corrections(log: Log) -> list[str]:
    """A line for each change made to the channels."""
    return [f"Corrected: {each.message.rstrip('.')}." for each in log.corrections]


def _plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
