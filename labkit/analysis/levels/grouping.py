"""Grouping cycles into levels, numbering them, and telling ramps from levels."""

from dataclasses import dataclass
from typing import Any

from labkit.analysis.results import SAME_AMPLITUDE

Row = dict[str, Any]
"""A cycle in the making, keyed by the fields of `Cycle`.

It also has its `peaks` from the centre and, as shares of its amplitude, the `noise` of one sample and the `scatter`
that this noise can give the amplitude. Its `pace` is the frequency that the time between its own peaks implies.
`direction` is that of its first motion, `lost_before` counts unrecorded cycles just before it, and `force_quarter` is
the force on its loading branches at a quarter of the amplitude.
"""

_TOLERANCES = {"amplitude": SAME_AMPLITUDE, "frequency": 0.10, "pace": 0.10, "axial_load": 0.10}
_LOPSIDED = 0.02
"""A ramp cycle's second peak differs from its first by more than this share of their sum."""


@dataclass
class _Group:
    """Consecutive complete cycles that are alike."""

    rows: list[Row]
    totals: dict[str, float]

    def admits(self, row: Row) -> bool:
        # Where the amplitude changes between two peaks, the cycles on both sides gain or lose time but keep their pace.
        timing = self._differs(row, "frequency") and self._differs(row, "pace")
        return not (timing or self._differs(row, "amplitude") or self._differs(row, "axial_load"))

    def _differs(self, row: Row, name: str) -> bool:
        if row.get(name) is None or name not in self.totals:
            return False
        mean, tolerance = self.totals[name] / len(self.rows), max(_TOLERANCES[name], 2 * row["scatter"])
        # A load channel that reads only noise must not split a level.
        floor = 0.05 * (row["force_max"] - row["force_min"]) if name == "axial_load" else 0
        return bool(abs(row[name] - mean) > tolerance * max(abs(mean), abs(row[name])) + floor)

    def add(self, row: Row) -> None:
        self.rows.append(row)
        for name in _TOLERANCES:
            if row.get(name) is not None and (name in self.totals or len(self.rows) == 1):
                self.totals[name] = self.totals.get(name, 0) + row[name]
            else:
                self.totals.pop(name, None)


def assign_levels(rows: list[Row]) -> None:
    """Set `level`, `number` and `ramp` on each row."""
    found: list[_Group] = []
    for row in rows:
        if row["complete"]:
            if not found or not found[-1].admits(row):
                found.append(_Group([], {}))
            found[-1].add(row)
    groups = _split_off_ramp_ends([group.rows for group in found])
    _mark_ramps(groups)
    levels = [group for group in groups if "ramp" not in group[0]]
    for level, group in enumerate(levels, 1):
        members = rows[group[0]["index"] - 1 : group[-1]["index"]]
        following = rows[group[-1]["index"] : group[-1]["index"] + 1]
        members += [row for row in following if _continues(row, group[-1])]
        previous = rows[group[0]["index"] - 2] if group[0]["index"] > 1 else None
        if previous and "level" not in previous and previous.get("cut_by_gap") and _continues(previous, group[0]):
            members.insert(0, previous)
            previous = None
        _number(members, level, previous)


def _growth(row: Row) -> float:
    """How much larger the second peak is than the first, as a share of their sum."""
    first, second = row["peaks"]
    return float((abs(second) - abs(first)) / (abs(second) + abs(first)))


def _split_off_ramp_ends(groups: list[list[Row]]) -> list[list[Row]]:
    """A long ramp's last cycles come within 5% of its level, and its neighbours of each other; they are still ramp."""
    result: list[list[Row]] = []
    for group in groups:
        usual = sorted(map(_growth, group))[len(group) // 2]
        usual = usual if len(group) > 2 else 0.0
        head, tail = 0, len(group)
        while head < tail - 1 and _is_on_ramp(group[head], group[head + 1], _growth(group[head]) - usual):
            head += 1
        while tail - 1 > head and _is_on_ramp(group[tail - 1], group[tail - 2], usual - _growth(group[tail - 1])):
            tail -= 1
        result += [*([row] for row in group[:head]), group[head:tail], *([row] for row in group[tail:])]
    return result


def _is_on_ramp(row: Row, inner: Row, growth: float) -> bool:
    return bool(growth > _lopsided(row) and row["amplitude"] < (1 - _lopsided(row)) * inner["amplitude"])


def _lopsided(row: Row) -> float:
    """The least growth that marks a ramp. The centre may be known from one noisy sample alone."""
    return float(max(_LOPSIDED, 3 * row["noise"]))


def _mark_ramps(groups: list[list[Row]]) -> None:
    """A ramp is single cycles, lopsided as a changing amplitude makes them, that lead up to a level or down from it."""
    for kind, order, sign in (("entry", groups[::-1], 1), ("exit", groups, -1)):
        level: list[Row] | None = None
        amplitude = 0.0
        for group in order:
            row = group[0]
            if len(group) == 1 and level is not None and "ramp" not in row and row["amplitude"] < amplitude:
                usual = _growth(level[len(level) // 2]) if len(level) > 1 else 0
                if sign * (_growth(row) - usual) > _lopsided(row):
                    row["ramp"], amplitude = kind, row["amplitude"]
                    continue
            steady = len(group) > 1 or abs(_growth(row)) <= _lopsided(row)
            level, amplitude = (group if steady and "ramp" not in row else None), row["amplitude"]


def _continues(part: Row, last: Row) -> bool:
    """Whether a part-cycle has done nothing that sets it apart from the level of `last`."""
    if part["complete"] or part["direction"] != last["direction"] or not part["peaks"]:
        return False
    return bool(abs(part["peaks"][0] - last["peaks"][0]) <= SAME_AMPLITUDE * last["amplitude"])


def _number(members: list[Row], level: int, previous: Row | None) -> None:
    """Number a level's cycles from 1, counting those that the machine ran but the log lacks."""
    number = 1
    if (counter := members[0].get("machine_cycle")) is not None:
        before = previous.get("machine_cycle") if previous else 0
        if before is not None and counter > before + 1:
            number = counter  # the level may have begun anywhere in the gap, so the machine's count is all there is
    for i, row in enumerate(members):
        if i and counter is not None:
            number += max(row["machine_cycle"] - members[i - 1]["machine_cycle"], 1)
        elif i:
            number += 1 + row.get("lost_before", 0)
        row |= {"level": level, "number": number}
