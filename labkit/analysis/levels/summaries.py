"""What is reported of each level."""

from itertools import groupby
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from labkit.analysis.levels.bilinear import ntc_bilinear
from labkit.analysis.levels.grouping import Row
from labkit.analysis.levels.rows import is_first_loading
from labkit.analysis.levels.scragging import level_scragging
from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.results import Bilinear, Cycle, Level

if TYPE_CHECKING:
    from labkit.devices import Device


def summarise_levels(
    cycles: tuple[Cycle, ...], rows: list[Row], marks: Landmarks, device: "Device | None"
) -> tuple[Level, ...]:
    """The levels of `cycles`, whose `rows` hold the points that the bilinear idealisation needs."""
    kind = device.kind if device else None
    levels = []
    members = (cycle for cycle in cycles if cycle.complete and cycle.level is not None)
    for number, group in groupby(members, key=lambda cycle: cycle.level or 0):
        own = list(group)
        ramps = 0
        while ramps < own[0].index - 1 and cycles[own[0].index - 2 - ramps].ramp == "entry":
            ramps += 1
        third = next((rows[cycle.index - 1] for cycle in own if cycle.number == 3), None)
        yields = kind in (None, "elasto-plastic", "lead-rubber", "linear")
        level = Level(
            level=number,
            amplitude=fmean(cycle.amplitude or 0 for cycle in own),
            cycles=len(own),
            frequency=_mean(own, "frequency"),
            peak_velocity=_mean(own, "peak_velocity"),
            axial_load=_mean(own, "axial_load"),
            temperature=_mean(own, "temperature"),
            shear_strain=_mean(own, "shear_strain"),
            entry_ramp_cycles=ramps,
            scragging=level_scragging(own, kind),
            bilinear=_bilinear(third, rows[0], marks) if third and yields else None,
        )
        levels.append(level)
    return tuple(levels)


def _mean(cycles: list[Cycle], name: str) -> float | None:
    values = [value for cycle in cycles if (value := getattr(cycle, name)) is not None]
    return fmean(values) if values else None


def _bilinear(third: Row, first: Row, marks: Landmarks) -> Bilinear | None:
    """None unless the log holds the first loading from rest, out to a twentieth of this amplitude."""
    d2 = third["amplitude"]
    if not (first["complete"] and is_first_loading(first)) or abs(first["peaks"][0]) < d2 / 20:
        return None
    half = np.minimum(marks.half[:1], int(marks.leg_samples[0] / 200))
    instant = marks.approaching(d2 / 20 / np.abs(marks.reach))[0, :1]
    first_loading = float(marks.direction[0] * marks.force.at(instant, half)[0])
    return ntc_bilinear(d2, first_loading, third["force_quarter"], (third["force_pos"] - third["force_neg"]) / 2)
