"""From columns of quantities to one row for each cycle and part-cycle."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from labkit.analysis.cycles.cutting import Cut, Outline
from labkit.analysis.cycles.stored_cycles import MovedBlock
from labkit.analysis.levels.grouping import Row
from labkit.analysis.loops.hysteresis import Columns
from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.signal import whole
from labkit.logs import Log


@dataclass(frozen=True)
class Loops:
    """A log, cut and measured: its columns have a value for each cycle that regains the centre."""

    outline: Outline
    marks: Landmarks
    columns: Columns
    moved: list[MovedBlock]


def cycle_rows(log: Log, loops: Loops) -> list[Row]:
    """One row for each cycle and part-cycle."""
    marks, turn_samples = loops.marks, loops.outline.turns.index.tolist()
    values = _known(loops.columns)
    noise = marks.noise / marks.amplitude
    values["noise"] = noise.tolist()
    values["scatter"] = np.minimum(12 * noise / np.sqrt(marks.leg_samples), 0.15).tolist()
    values["peaks"] = marks.reach.T.tolist()
    values["rising_force"] = [None if flag is None else bool(flag) for flag in values["rising_force"]]
    for name in ("sample_pos", "sample_neg"):
        values[name] = loops.columns[name].astype(int).tolist()
    starts = np.ceil(marks.start - 1e-6).astype(int).tolist()
    stops = (whole(marks.end + 1e-6) + 1).tolist()
    closed = zip(starts, stops, marks.intact.tolist(), zip(*values.values(), strict=True), strict=True)
    rows: list[Row] = []
    for cut in loops.outline.cuts:
        row = _outline_row(cut, len(rows) + 1, loops.outline, rows[-1]["stop"] if rows else 0)
        if cut.closed:
            start, stop, intact, quantities = next(closed)
            row.update(start=start, stop=stop, complete=intact, cut_by_gap=not intact)
            if intact:
                row.update(zip(values, quantities, strict=True))
        inside = sum(turn_samples[peak] for peak in cut.peaks) // len(cut.peaks) if cut.peaks else row["stop"] - 1
        block = bisect_right(loops.moved, inside, key=lambda each: each.start) - 1
        if block >= 0 and inside < loops.moved[block].stop:
            _put_back(row, loops.moved[block])
        if log.machine_cycles is not None:
            row["machine_cycle"] = int(log.machine_cycles[inside])
        if not is_first_loading(row):
            row.pop("mu_breakaway", None)
        while rows and not rows[-1]["complete"] and rows[-1]["start"] >= row["start"]:
            rows.pop()  # a part-cycle with no sample of its own
        if rows:
            rows[-1]["stop"] = max(min(rows[-1]["stop"], row["start"]), rows[-1]["start"] + 1)
        rows.append(row | {"index": len(rows) + 1, "start": max(row["start"], rows[-1]["stop"] if rows else 0)})
        if rows[-1]["start"] >= row["stop"]:
            rows.pop()
    if log.breaks and log.machine_cycles is None and "time" in log.channels:
        _count_lost_cycles(rows, log)
    return rows


def _known(columns: Columns) -> dict[str, list[Any]]:
    """The columns' numbers, with None for each that is not known."""
    table = np.array(list(columns.values()))
    return dict(zip(columns, np.where(np.isfinite(table), table, np.array(None)).tolist(), strict=True))


def is_first_loading(row: Row) -> bool:
    """Whether this cycle is the test's first movement out of rest."""
    return bool(row["index"] == 1 and row["centre_kind"] == "rest" and row.get("machine_cycle", 1) <= 1)


def _outline_row(cut: Cut, index: int, outline: Outline, earliest: int) -> Row:
    turns = outline.turns
    first, last = (cut.peaks[0] - 1, cut.peaks[-1] + 1) if cut.peaks else (-2, -1)
    stop = int(turns.index[last]) + 1
    return {
        "index": index,
        "complete": False,
        "centre": cut.centre,
        "centre_kind": "rest" if cut.about_rest else "mid-stroke",
        "direction": cut.direction,
        "peaks": [float(turns.value[peak]) - cut.centre for peak in cut.peaks],
        "start": min(max(earliest, int(turns.index[first])), stop - 1),
        "stop": stop,
    }


def _put_back(row: Row, block: MovedBlock) -> None:
    """Return a cycle to its place and its scale in the log."""
    row["centre_kind"] = "mid-stroke"
    for name in row.keys() & {"centre", "displacement_pos", "displacement_neg"}:
        row[name] += block.offset
    if block.rotated and row["complete"]:
        row |= {"start": block.start, "stop": block.stop}
        for name in ("sample_pos", "sample_neg"):
            row[name] = block.start + (row[name] - block.start + block.rotated) % (block.stop - block.start)


def _count_lost_cycles(rows: list[Row], log: Log) -> None:
    """Where the logger dropped out, the clock tells how many whole cycles went unrecorded."""
    time = log.channels["time"]
    complete = [row for row in rows if row["complete"] and row.get("frequency")]
    for before, after in pairwise(complete):
        if any(before["start"] < gap <= after["start"] for gap in log.breaks):
            periods = (time[after["start"]] - time[before["start"]]) * before["frequency"]
            in_step = abs(periods - round(periods)) < 0.1  # or else the rig paused along with the logger
            after["lost_before"] = max(round(periods) - (after["index"] - before["index"]), 0) if in_step else 0
