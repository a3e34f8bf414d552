"""Grouping cycles into levels, numbering them, and telling ramps from levels."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from labkit.analysis.cycles.pairing import FULL
from labkit.analysis.results import SAME_AMPLITUDE
from labkit.logs import Floats

Row = dict[str, Any]
"""A cycle in the making, keyed by the fields of `Cycle`.

It also has its `peaks` from the centre and, as shares of its amplitude, the `noise` of one sample and the `scatter`
that this noise can give the amplitude. Its `pace` is the frequency that its usual speed implies.
`direction` is that of its first motion, `lost_before` counts unrecorded cycles just before it, and `force_quarter` is
the force on its loading branches at a quarter of the amplitude.
"""

_BANDS = {"amplitude": SAME_AMPLITUDE, "axial_load": 0.10, "timing": 0.25}
"""How far a level's cycles may lie from their middle value. Timing is wide, since a rig's speed is often uneven."""
_STEP = 0.10
"""A change of load or timing by this share ends a level even within its band, if both sides of it are steady."""
_STEADY_RUN = 3
"""So does a change of amplitude by 5%, with this many steady cycles on both sides: their middle was never run."""
_LOPSIDED = 0.02
"""A ramp cycle's second peak differs from its first by more than this share of their sum."""


def _logarithms(rows: list[Row], name: str) -> Floats:
    """Of a quantity of each cycle; zeros unless all have it. A load within its noise of zero is one load."""
    if any(row.get(name) is None for row in rows):
        return np.zeros(len(rows))
    values = np.array([row[name] for row in rows])
    floor = 0.25 * max(row["force_max"] - row["force_min"] for row in rows) if name == "axial_load" else 0
    return np.asarray(np.log(np.maximum(np.abs(values), floor + 1e-100)))


def _alike(rows: list[Row]) -> list[list[Row]]:
    """The complete cycles `rows` in runs of one amplitude, load and timing. A run that is not splits at its worst step.

    Timing must differ both in frequency and in pace: a stall or a change of amplitude alters only the first.
    """
    series = {name: _logarithms(rows, name)[None] for name in ("amplitude", "axial_load")}
    series["timing"] = np.array([_logarithms(rows, "frequency"), _logarithms(rows, "pace")])
    steps = {name: np.abs(np.diff(values)).min(axis=0) for name, values in series.items()}
    scatter = np.array([row["scatter"] for row in rows])
    # Sparse samples miss some peaks by more than others.
    at_most = series | {"amplitude": np.log([[row["amplitude"] + row["amplitude_bound"] for row in rows]])}
    cuts = {0, len(rows)}
    for name in ("axial_load", "timing"):
        beside = np.concatenate([[np.inf], np.abs(np.diff(series[name][0])), [np.inf]])
        clear = steps[name] > np.maximum(_STEP + 2 * scatter[1:], 5 * np.maximum(beside[:-2], beside[2:]))
        cuts.update((np.flatnonzero(clear) + 1).tolist())
    size = series["amplitude"][0]
    if len(rows) >= 2 * _STEADY_RUN:
        sides = np.lib.stride_tricks.sliding_window_view(size, _STEADY_RUN)
        wander, step = np.ptp(sides, axis=1), np.abs(np.diff(size))[_STEADY_RUN - 1 : 1 - _STEADY_RUN]
        clear = step > np.maximum(SAME_AMPLITUDE, 5 * np.maximum(wander[:-_STEADY_RUN], wander[_STEADY_RUN:]))
        cuts.update((np.flatnonzero(clear) + _STEADY_RUN).tolist())
    pending, runs = list(pairwise(sorted(cuts))), []
    while pending:
        start, stop = pending.pop()
        for name, band in _BANDS.items():
            allowed = 2 * math.atanh(max(band, scatter[start:stop].min()))
            spread = series[name][:, start:stop].max(axis=1) - at_most[name][:, start:stop].min(axis=1)
            if spread.min() > allowed:
                own = steps[name][start : stop - 1]
                limits = start + 1 + np.flatnonzero(own >= min(own.max(), max(allowed, 0.4)))
                pending += pairwise([start, *limits.tolist(), stop])
                break
        else:
            runs.append((start, stop))
    return [rows[start:stop] for start, stop in sorted(runs)]


def assign_levels(rows: list[Row]) -> None:
    """Set `level`, `number` and `ramp` on each row."""
    groups = _split_off_ramp_ends(_alike([row for row in rows if row["complete"]]))
    _mark_ramps(groups)
    _mark_half_ramps(rows)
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
    cycles = [row for group in groups for row in group]
    result: list[list[Row]] = []
    done = 0
    for group in groups:
        head, tail = 0, len(group)
        while head < tail - 1 and done + head and _is_on_ramp(*cycles[done + head - 1 : done + head + 2], order=1):
            head += 1
        while tail - 1 > head and done + tail < len(cycles):
            if not _is_on_ramp(*cycles[done + tail - 2 : done + tail + 1][::-1], order=-1):
                break
            tail -= 1
        result += [*([row] for row in group[:head]), group[head:tail], *([row] for row in group[tail:])]
        done += len(group)
    return result


def _is_on_ramp(outer: Row, row: Row, inner: Row, *, order: int) -> bool:
    """Whether the peaks grow at every turn from `outer`, through `row`, to the `inner` cycle."""
    sizes = [abs(peak) for each in (outer, row, inner) for peak in each["peaks"][::order]][:5]
    return all(later > (1 + _lopsided(row) * 0.75) * earlier for earlier, later in pairwise(sizes))


def _lopsided(row: Row) -> float:
    """The least growth that marks a ramp. The centre may be known from one noisy sample alone."""
    return float(max(_LOPSIDED, 3 * row["noise"], 2 * row["amplitude_bound"] / row["amplitude"]))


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


def _mark_half_ramps(rows: list[Row]) -> None:
    """A lone peak that is smaller than the next, or than the last, leads into a level or out of it."""
    for before, row, after in zip([None, *rows[:-1]], rows, [*rows[1:], None], strict=True):
        if len(row["peaks"]) == 1:
            for kind, other, side in (("exit", before, 0), ("entry", after, 1)):
                if other and other["complete"] and abs(row["peaks"][0]) < (1 - FULL) * abs(other["peaks"][side]):
                    row["ramp"] = kind


def _continues(part: Row, last: Row) -> bool:
    """Whether a part-cycle has done nothing that sets it apart from the level of `last`."""
    if part["complete"] or "ramp" in part or part["direction"] != last["direction"] or not part["peaks"]:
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
