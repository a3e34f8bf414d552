"""A device that broke between two logs: one of them has a fraction of the force that the other leads one to expect."""

from collections.abc import Iterator
from dataclasses import dataclass

from labkit.analysis.results import Cycle
from labkit.conformity.recorded.supply import Run
from labkit.devices import Device

_WEAK = 0.5
"""Neither scragging nor heat takes a device under this share of the force of its last cycles in another run."""
_SHORTEST = 0.25
"""A run under this share of the other's amplitude may not have taken up the slack of its fixings."""
_UNSEEN = 0.01
"""A share of the other run's force that the load cell may not show."""
_RATE = {"elasto-plastic": (0.02, 0.8), "curved-slider": (0.3, 0.25), "flat-slider": (0.3, 0.25)}
_RUBBER_RATE = (0.1, 0.5)
"""By kind: the power of the speed that the force falls with at most, and the share that is left however slow."""
_ALIKE, _ALIKE_DEGREES = 0.2, 10.0
_UNLIKE = 0.4
"""The share of the force that another load or temperature may leave: cold rubber is over twice as stiff."""


@dataclass(frozen=True)
class Effort:
    """The last cycle of a level, or a log without cycles: how far and how fast it went, and the force [kN] it took."""

    run: Run
    amplitude: float
    velocity: float | None
    force: float
    axial_load: float | None
    temperature: float | None
    cycle: Cycle | None = None


def weak_runs(device: Device, runs: list[Run]) -> Iterator[tuple[Effort, Effort]]:
    """For each of one device's `runs` that is too weak: its weakest effort, and the one that shows it so."""
    efforts = [effort for run in runs for effort in _efforts(run)] if len(runs) > 1 else []
    # A first loading may hold a breakaway or a virgin peak, and a force in doubt may be too great.
    sound = [each for each in efforts if each.cycle and not any(w.affects for w in each.run.evidence.warnings)]
    for run in runs:
        pairs = [
            (weak, other)
            for weak in efforts
            for other in sound
            if weak.run is run is not other.run and weak.force < _WEAK * _least_force(weak, other, device)
        ]
        if pairs:
            yield min(pairs, key=lambda pair: pair[0].force / pair[1].force)


def _efforts(run: Run) -> Iterator[Effort]:
    evidence, declared = run.evidence, run.evidence.declared
    for level, cycle in {each.level: each for each in evidence.cycles if each.complete and each.level}.items():
        if cycle.amplitude and cycle.force_max is not None and cycle.force_min is not None:
            temperature = evidence.start_temperatures.get(level, declared.temperature)
            force = (cycle.force_max - cycle.force_min) / 2
            yield Effort(run, cycle.amplitude, cycle.peak_velocity, force, cycle.axial_load, temperature, cycle)
    if reach := evidence.reach:
        load, temperature = evidence.axial_load or declared.axial_load, evidence.temperature or declared.temperature
        yield Effort(run, reach.displacement, reach.velocity, reach.force, load, temperature)


def _least_force(effort: Effort, other: Effort, device: Device) -> float:
    """The least force that a device which gave `other` would give under the conditions of `effort`."""
    if effort.amplitude < _SHORTEST * other.amplitude:
        return 0.0
    share = min(effort.amplitude / other.amplitude, 1)
    slower = min((effort.velocity or 0.0) / other.velocity, 1) if other.velocity else float(effort.velocity is None)
    if device.kind == "viscous":
        share *= slower ** max(device.design.alpha or 0, 1) if other.velocity else 0
    else:
        power, least = _RATE.get(device.kind, _RUBBER_RATE)
        share *= max(slower**power, least)
    load, other_load = effort.axial_load or 0.0, other.axial_load or 0.0
    if device.is_slider:
        share *= min(load / other_load, 1) if other_load else 0
    elif abs(load - other_load) > _ALIKE * max(load, other_load):
        share *= _UNLIKE
    degrees = effort.temperature, other.temperature
    if degrees[0] is not None and degrees[1] is not None and degrees[0] - degrees[1] > _ALIKE_DEGREES:
        share *= _UNLIKE
    return share * other.force if share > _UNSEEN else 0.0
