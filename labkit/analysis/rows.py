"""From columns of quantities to one row for each cycle and part-cycle."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labkit.analysis.cutting import Cut, Outline
from labkit.analysis.landmarks import Landmarks
from labkit.analysis.levels import Row
from labkit.analysis.loops import Columns, rising_force
from labkit.analysis.stored import MovedBlock
from labkit.logs import Log


@dataclass(frozen=True)
class Reading:
    """A log, cut and measured: its columns have a value for each cycle that regains the centre."""

    outline: Outline
    marks: Landmarks
    columns: Columns
    moved: list[MovedBlock]


def cycle_rows(log: Log, reading: Reading) -> list[Row]:
    """One row for each cycle and part-cycle."""
    marks, turns = reading.marks, reading.outline.turns
    values = {
        name: [x if math.isfinite(x) else None for x in column.tolist()] for name, column in reading.columns.items()
    }
    values["noise"] = (marks.displacement.noise / marks.amplitude).tolist()
    values["scatter"] = (
        (12 * marks.displacement.noise / marks.amplitude / np.sqrt(marks.leg_samples)).clip(max=0.15).tolist()
    )
    values["peaks"] = (marks.peak - marks.centre).T.tolist()
    if "amplitude_resultant" not in values:
        values["rising_force"] = rising_force(marks).tolist()
    starts, stops = (
        np.ceil(marks.start - 1e-6).astype(int).tolist(),
        (np.floor(marks.end + 1e-6).astype(int) + 1).tolist(),
    )
    rows: list[Row] = []
    closed = iter(range(len(starts)))
    for cut in reading.outline.cuts:
        row = _outline_row(cut, len(rows) + 1, reading.outline, rows[-1]["stop"] if rows else 0)
        if cut.closing is not None:
            i = next(closed)
            row |= {"start": starts[i], "stop": stops[i], "cut_by_gap": not marks.whole_cycle[i]}
            if marks.whole_cycle[i]:
                row |= {name: column[i] for name, column in values.items()}
                row["complete"] = True
        inside = int(turns.index[list(cut.peaks)].mean()) if cut.peaks else row["stop"] - 1
        block = bisect_right(reading.moved, inside, key=lambda each: each.start) - 1
        if block >= 0 and inside < reading.moved[block].stop:
            _put_back(row, reading.moved[block])
        if log.machine_cycles is not None:
            row["machine_cycle"] = int(log.machine_cycles[inside])
        if not is_first_loading(row):
            row.pop("mu_breakaway", None)
        rows.append(row)
    if log.breaks and log.machine_cycles is None and "time" in log.channels:
        _count_lost_cycles(rows, log)
    return rows


def is_first_loading(row: Row) -> bool:
    """Whether this cycle is the test's first movement out of rest."""
    return bool(row["index"] == 1 and row["centre_kind"] == "rest" and row.get("machine_cycle", 1) <= 1)


def _outline_row(cut: Cut, index: int, outline: Outline, earliest: int) -> Row:
    turns = outline.turns
    last = min((cut.peaks[-1] if cut.peaks else cut.entry) + 1, len(turns) - 1)
    stop = int(turns.index[last]) + 1
    return {
        "index": index,
        "complete": False,
        "centre": cut.centre,
        "centre_kind": "rest" if cut.about_rest else "mid-stroke",
        "direction": cut.direction,
        "irregular": cut.irregular,
        "peaks": [float(turns.value[peak]) - cut.centre for peak in cut.peaks],
        "start": min(max(earliest, int(turns.index[cut.entry])), stop - 1),
        "stop": stop,
    }


def _put_back(row: Row, block: MovedBlock) -> None:
    """Return a cycle to its place and its scale in the log."""
    row["centre_kind"] = "mid-stroke"
    for name in row.keys() & {"centre", "displacement_pos", "displacement_neg"}:
        row[name] += block.offset
    if block.rotated and row["complete"]:
        row |= {"start": block.start, "stop": block.stop}


def _count_lost_cycles(rows: list[Row], log: Log) -> None:
    """Where the logger dropped out, the clock tells how many whole cycles went unrecorded."""
    time = log.channels["time"]
    complete = [row for row in rows if row["complete"] and row.get("frequency")]
    for before, after in pairwise(complete):
        if any(before["start"] < gap <= after["start"] for gap in log.breaks):
            periods = (time[after["start"]] - time[before["start"]]) * before["frequency"]
            in_step = abs(periods - round(periods)) < 0.1  # or else the rig paused along with the logger
            after["lost_before"] = max(round(periods) - (after["index"] - before["index"]), 0) if in_step else 0
