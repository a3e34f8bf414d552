"""The reference cycles of a campaign, and the one nearest to the design conditions."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from labkit.analysis.results import Cycle
from labkit.calibration.results import MeasuredLevel
from labkit.calibration.runs import Loop, Run
from labkit.devices import Device

SAME_LEVEL = 0.1
"""Amplitudes, loads or speeds that are less than this `ratio_apart` count as the same."""


def references(runs: Sequence[Run]) -> list[tuple[Run, Loop]]:
    """The reference cycle of every level of every run."""
    return [(run, loop) for run in runs for loop in run.loops if loop.reference]


def design_reference(runs: Sequence[Run], device: Device) -> tuple[Run, Loop]:
    """The level nearest to the design displacement (else γ = 1, else the largest), then load, then speed."""
    found = references(runs)
    design = device.design
    amplitude = design.displacement or device.geometry.rubber_thickness or max(loop.amplitude for _, loop in found)
    speed = design.velocity or (design.frequency and 2 * math.pi * design.frequency * amplitude)
    speed = speed or max(loop.cycle.peak_velocity or 0 for _, loop in found)

    def distance(cycle: Cycle) -> float:
        # The weights only set an order: amplitude matters most, and speed least.
        apart = 10 * ratio_apart(cycle.amplitude, amplitude) + 3 * ratio_apart(cycle.axial_load, design.axial_load)
        return apart + 0.3 * ratio_apart(cycle.peak_velocity, speed)

    return min(found, key=lambda entry: distance(entry[1].cycle))


def strain_length(runs: Sequence[Run], device: Device) -> float:
    """The rubber thickness, or the length that stands for it where the sheet has none."""
    largest = max(loop.amplitude for run in runs for loop in run.loops)
    return device.geometry.rubber_thickness or device.design.displacement or float(f"{largest:.3g}")


def largest_displacement(runs: Sequence[Run]) -> float:
    """The farthest that any run goes from rest [mm]."""
    return max(float(np.abs(run.history.displacement).max()) for run in runs)


def ratio_apart(one: float | None, other: float | None) -> float:
    """|ln(one/other)|; 0 where either is not known."""
    return abs(math.log(one / other)) if one and other and one > 0 and other > 0 else 0.0


def distinct(values: Iterable[float | None], ratio: float) -> int:
    """How many of the positive `values` lie more than `ratio` apart."""
    count, last = 0, 0.0
    for value in sorted(value for value in values if value and value > 0):
        if value > ratio * last:
            count, last = count + 1, value
    return count


def one_speed(runs: Sequence[Run]) -> bool:
    """Whether the runs all move at about one speed: a triangle does, while a sine sweeps through many."""
    speeds = [np.abs(run.history.velocity[run.trusted]) for run in runs if run.history.velocity is not None]
    return distinct((float(q) for speed in speeds if speed.size for q in np.quantile(speed, [0.15, 0.85])), 1.5) < 2


def measured_level(run: Run, loop: Loop) -> MeasuredLevel:
    """What a reference cycle measured."""
    cycle = loop.cycle
    level = next((level for level in run.measurement.levels if level.level == cycle.level), None)
    shared = {name: getattr(cycle, name) for name in MeasuredLevel.model_fields if hasattr(cycle, name)}
    start = next(each.start for each in run.loops if each is loop or (level and each.cycle.level == level.level))
    path = np.concatenate([run.history.earlier, run.history.displacement[: start + 1]])
    travel = float(np.abs(np.diff(path)).sum())
    return MeasuredLevel(file=run.file, scragging=level.scragging.ke if level else None, prior_travel=travel, **shared)
