"""What is reported of each level."""

from itertools import groupby
from statistics import fmean
from typing import TYPE_CHECKING

from labkit.analysis.levels.bilinear import FIRST_LOADING, first_secant, ntc_bilinear
from labkit.analysis.levels.grouping import Row
from labkit.analysis.levels.rows import is_first_loading
from labkit.analysis.levels.scragging import level_scragging
from labkit.analysis.results import Bilinear, Cycle, Level
from labkit.logs import Log

if TYPE_CHECKING:
    from labkit.devices import Device


def summarise_levels(
    cycles: tuple[Cycle, ...], rows: list[Row], log: Log, device: "Device | None"
) -> tuple[Level, ...]:
    """The levels of `cycles`, whose `rows` hold the points that the bilinear idealisation needs."""
    kind = device.kind if device else None
    levels, from_rest = [], is_first_loading(rows[0])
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
            bilinear=_bilinear(third, log) if third and yields and from_rest else None,
        )
        levels.append(level)
    return tuple(levels)


def _mean(cycles: list[Cycle], name: str) -> float | None:
    values = [value for cycle in cycles if (value := getattr(cycle, name)) is not None]
    return fmean(values) if values else None


def _bilinear(third: Row, log: Log) -> Bilinear | None:
    """None unless the log holds the first loading from rest, out to a twentieth of this amplitude."""
    d2 = third["amplitude"]
    if (k1 := first_secant(log.channels["displacement"], log.channels["force"], FIRST_LOADING * d2, fewest=1)) is None:
        return None
    at_peak = (third["force_pos"] - third["force_neg"]) / 2
    return ntc_bilinear(d2, k1 * FIRST_LOADING * d2, third["force_quarter"], at_peak)
