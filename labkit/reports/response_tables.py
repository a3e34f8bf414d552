"""A structure's response as tables for people."""

from collections.abc import Iterator, Sequence
from typing import Any

from labkit.reports.cycle_tables import TextTable
from labkit.reports.numbers import beside, percent, significant
from labkit.response.results import Condition, Demand, LinearDesign, Outcome, Pounding
from labkit.units import GRAVITY

RULES = {
    "mean": "mean of the records",
    "worst": "worst of the records",
    "mean-plus-deviation": "mean plus one deviation",
    "too-few": "worst of too few records",
}
_MOST_RUNS = 24
"""Beyond this, only each record's worst run is listed."""
_NEGLIGIBLE = 5e-4
"""In a column's own unit."""
_PEAKS = (
    ("displacement", "d", "mm", 1),
    ("base_shear", "Shear", "kN", 1),
    ("residual", "Residual", "mm", 1),
    ("rotation", "Rotation", "mrad", 1e3),
    ("floor_acceleration", "Acceleration", "g", 1 / GRAVITY),
    ("drift", "Storey drift", "mm", 1),
    ("pier_displacement", "Pier", "mm", 1),
    ("damper_force", "Damper", "kN", 1),
    ("impact_force", "Impact", "kN", 1),
    ("separation", "Approach", "mm", 1),
)
_SOURCES = {"records": "records", "site": "site", "slv": "site at the SLV"}


def response_tables(outcome: Outcome) -> Iterator[tuple[str, TextTable]]:
    """Each table that has something to show, with its title."""
    if linear := outcome.linear:
        yield "Equivalent linear design", linear_table(linear)
        yield "Conditions of the linear design", check_table(linear.conditions)
    if outcome.runs:
        yield "Records", record_table(outcome)
        yield "Checks of the records", check_table(outcome.record_checks)
        yield "Peaks" if len(outcome.runs) <= _MOST_RUNS else "Peaks of each record's worst run", run_table(outcome)
    if len(outcome.runs) > len(outcome.statistics):
        yield "Over the set, each record at its worst angle", statistics_table(outcome)
    for source in ("records", "linear"):
        if demands := [each for each in outcome.devices if each.source == source]:
            title = "The worst device in each check" + (", by the linear design" if source == "linear" else "")
            yield title, device_table(demands)
            break
    if (gaps := gap_table(outcome.pounding)).rows:
        yield "Gaps", gaps
    if outcome.pounding.checks:
        yield "Checks of the gaps", check_table(outcome.pounding.checks)
    if outcome.pounding.stiffer_contact:
        yield "The hardest impact, at two stiffnesses of contact", impact_table(outcome)


def linear_table(linear: LinearDesign) -> TextTable:
    """A row for each bound, and for each direction where they differ."""
    rows = []
    damped = any(point.peak_shear > point.base_shear for each in linear.designs for point in (each, each.y))
    for bound, design in (("lower", linear.lower), ("nominal", linear), ("upper", linear.upper)):
        if design:
            alike = (design.period, design.xi_e) == (design.y.period, design.y.xi_e)
            for axis, point in (("x, y", design),) if alike else (("x", design), ("y", design.y)):
                shears = (point.base_shear, point.peak_shear) if damped else (point.base_shear,)
                values = (point.stiffness, point.displacement, *shears, design.device_displacement)
                rows.append([bound, axis, f"{point.period:.2f}", percent(point.xi_e), *map(significant, values)])
    headings = [("Bound", ""), ("Along", ""), ("T", "s"), ("ξe", "%"), ("K", "kN/mm"), ("d", "mm"), ("Shear", "kN")]
    headings += [("With dampers", "kN")] if damped else []
    return TextTable([*headings, ("Worst bearing", "mm")], rows, (0, 1))


def _check_cells(check: Condition) -> list[str]:
    limit, sign = (check.lower, ">≥") if check.upper is None else (check.upper, "<≤")
    value, bound = ("-", significant(limit)) if check.value is None else beside(check.value, limit)
    shown = "" if limit is None else f"{sign[not check.strict]} {bound}"
    source = check.clause if check.basis == "device" else f"{check.clause} ({check.basis})"
    source += f", at the {check.bound} bound" if check.bound else ""
    return [check.title, value, shown, check.status, check.reason or source]


_CHECK_HEADINGS = [("Check", ""), ("Value", ""), ("Limit", ""), ("Status", ""), ("Source, or what is lacking", "")]


def check_table(checks: Sequence[Condition]) -> TextTable:
    """A row for each check."""
    return TextTable(_CHECK_HEADINGS, [_check_cells(check) for check in checks], (0, 3, 4))


def device_table(demands: Sequence[Demand]) -> TextTable:
    """For each check, the device that does worst in it, and how many fail."""
    found: dict[str, list[tuple[Condition, Demand]]] = {}
    for demand in demands:
        for check in demand.checks:
            found.setdefault(check.criterion, []).append((check, demand))
    rows = []
    for cases in found.values():
        check, demand = max(cases, key=lambda case: case[0].gravity)
        failing = sum(each.status == "fail" for each, _ in cases)
        rows.append([demand.name, *_check_cells(check)[:4], f"{failing} of {len(cases)}", _check_cells(check)[4]])
    return TextTable([("Device", ""), *_CHECK_HEADINGS[:4], ("Failing", ""), _CHECK_HEADINGS[4]], rows, (0, 1, 4, 6))


def record_table(outcome: Outcome) -> TextTable:
    """A row for each earthquake, as it was applied."""
    rows = [
        [str(number), each.record, significant(each.scale), significant(each.pga / GRAVITY, 3), f"{each.duration:.1f}"]
        for number, each in enumerate(outcome.records, 1)
    ]
    return TextTable([("#", ""), ("Earthquake", ""), ("Scale", ""), ("PGA", "g"), ("Duration", "s")], rows, (1,))


def _peak_table(headings: Sequence[tuple[str, str]], labelled: Sequence[tuple[list[str], Any]]) -> TextTable:
    """Columns that are empty or zero throughout are left out. The flags stand beside the numbers that they qualify."""
    columns = [peak for peak in _PEAKS if peak is _PEAKS[0] or any(getattr(row, peak[0]) for _, row in labelled)]
    rows = [
        [
            *labels,
            *(_rounded(getattr(row, name), factor) for name, _, _, factor in columns),
            ", ".join(row.flags),
        ]
        for labels, row in labelled
    ]
    named = [*headings, *((title, unit) for _, title, unit, _ in columns), ("Flags", "")]
    return TextTable(named, rows, (*range(len(headings)), len(named) - 1))


def _rounded(value: float | None, factor: float) -> str:
    if value is None:
        return "-"
    return significant(factor * value if abs(factor * value) >= _NEGLIGIBLE else 0, 3)


def run_table(outcome: Outcome) -> TextTable:
    """A row for each run; where there are many, for each record's worst."""
    each_record = len(outcome.runs) // len(outcome.records)
    labelled = []
    for number in range(len(outcome.records)):
        runs = outcome.runs[number * each_record : (number + 1) * each_record]
        shown = runs if len(outcome.runs) <= _MOST_RUNS else [max(runs, key=lambda run: run.severity)]
        labelled += [([str(number + 1), f"{run.angle:g}", run.bound], run) for run in shown]
    return _peak_table([("#", ""), ("Angle", "°"), ("Bound", "")], labelled)


def statistics_table(outcome: Outcome) -> TextTable:
    """A row for each bound."""
    return _peak_table(
        [("Bound", ""), ("Rule", "")], [([each.bound, RULES[each.rule]], each) for each in outcome.statistics]
    )


def gap_table(pounding: Pounding) -> TextTable:
    """What is needed from a wall, and from the neighbour beside what the codes ask."""
    rows = [["Wall", "", *["-"] * 5, significant(pounding.wall_gap_needed)]] if pounding.wall_gap_needed else []
    for gap in pounding.gaps:
        values = (gap.displacement, gap.neighbour_displacement, gap.ntc2018, gap.ec8, gap.ec8_equal_levels, gap.needed)
        rows.append(["Neighbour", _SOURCES[gap.source], *map(significant, values)])
    names = ("δ1", "δ2", "NTC 2018", "EC8", "EC8, level floors", "Needed")
    headings = [("Gap to", ""), ("Found from", ""), *((name, "mm") for name in names)]
    kept = range(len(headings)) if pounding.gaps else (0, len(headings) - 1)
    return TextTable(
        [headings[i] for i in kept], [[row[i] for i in kept] for row in rows], (0, 1) if pounding.gaps else (0,)
    )


def impact_table(outcome: Outcome) -> TextTable:
    """The hardest impact as assumed, and with a stiffer contact."""
    stiffer = outcome.pounding.stiffer_contact
    assert stiffer is not None
    rows = [
        [
            f"{factor:g}",
            _rounded(row.impact_force, 1),
            _rounded(row.floor_acceleration, 1 / GRAVITY),
            _rounded(row.displacement, 1),
        ]
        for factor, row in ((1, outcome.runs[stiffer.run]), (stiffer.factor, stiffer))
    ]
    return TextTable([("Stiffness", "×"), ("Impact", "kN"), ("Acceleration", "g"), ("d", "mm")], rows)
