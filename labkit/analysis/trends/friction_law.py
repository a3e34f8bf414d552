"""The measured friction law: μ against velocity, load and accumulated heat, across cycles and runs."""

from collections.abc import Iterable
from dataclasses import dataclass

from labkit.analysis.results import Measurement


@dataclass(frozen=True)
class FrictionPoint:
    """One complete cycle: `mu` at its `peak_velocity` [mm/s], `axial_load` [kN] and `heat` ∫N·v² dt [kN·mm²/s]."""

    file: str
    index: int
    mu: float
    peak_velocity: float | None
    axial_load: float | None
    heat: float | None


def friction_law(measurements: Iterable[Measurement]) -> list[FrictionPoint]:
    """A point for each cycle that has a friction coefficient. Heat counts from the start of each run."""
    return [
        FrictionPoint(each.log.file, cycle.index, cycle.mu, cycle.peak_velocity, cycle.axial_load, cycle.heat)
        for each in measurements
        for cycle in each.cycles
        if cycle.mu is not None
    ]
