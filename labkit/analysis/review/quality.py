"""The warnings that need a log's cycles: too few samples, drifting load and implausible sizes."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from labkit.analysis.results import SAME_AMPLITUDE, Cycle
from labkit.digits import figures
from labkit.errors import Notice
from labkit.logs import Log

if TYPE_CHECKING:
    from labkit.devices import Device

_MIN_SAMPLES = 30
"""A polygon of 30 corners has 0.7% less area than its ellipse."""
_FEWEST_FOR_A_BOUND = 16
"""With fewer samples a cycle, they do not even show how much they miss."""
_DRIFT_NOTED = 0.05
_DRIFT_DOUBTED = 0.20
"""A load that drifts by less can stay within ±10% of its target throughout."""
_IMPLAUSIBLE = 6.0
"""No faulty device is this many times off its design, and the closest mistaken unit (tonf for kN) is further."""
_SHEAR_MODULI = (0.3, 2.5)
"""The softest and stiffest that a rubber bearing appears [MPa]."""


def review(log: Log, cycles: Sequence[Cycle], device: Device | None) -> tuple[Notice, ...]:
    """The warnings that `cycles` give cause for, beyond those already on `log`."""
    complete = [cycle for cycle in cycles if cycle.complete and cycle.amplitude]
    if not complete:
        return ()
    notices = [*_few_samples(complete), *_drifting_load(log, complete)]
    if device is not None:
        largest = max(complete, key=lambda cycle: cycle.amplitude or 0.0)
        # The strongest of the largest cycles, since a device that broke is no sign of a wrong unit.
        strongest = max(
            (each for each in complete if _same_amplitude(each, largest)), key=lambda each: each.ke_peak or 0
        )
        notices += [*_implausible_force(strongest, device), *_implausible_motion_or_load(log, largest, device)]
    return tuple(notices)


def _spans(cycles: Sequence[Cycle]) -> tuple[tuple[int, int], ...]:
    """Neighbouring cycles share their end samples, which are left out so that the doubt does not spread."""
    return tuple((cycle.start + 2, max(cycle.stop - 2, cycle.start + 3)) for cycle in cycles)


def _same_amplitude(first: Cycle, second: Cycle) -> bool:
    return math.isclose(first.amplitude or 0.0, second.amplitude or 0.0, rel_tol=SAME_AMPLITUDE)


def _few_samples(cycles: Sequence[Cycle]) -> Iterator[Notice]:
    """It only informs, since each value carries its bound; unless the samples are too few even for that."""
    if sparse := [cycle for cycle in cycles if cycle.stop - cycle.start < _MIN_SAMPLES]:
        doubted = [cycle for cycle in sparse if cycle.stop - cycle.start < _FEWEST_FOR_A_BOUND]
        fewest = min(cycle.stop - cycle.start for cycle in sparse)
        yield Notice(
            "few-samples",
            f"{len(sparse)} of {len(cycles)} cycles have under {_MIN_SAMPLES} samples (as few as {fewest}), which "
            "misses peaks and understates the loop's area. Record at least 100 samples a cycle.",
            ("displacement", "force") if doubted else (),
            _spans(doubted),
        )


def _drifting_load(log: Log, cycles: Sequence[Cycle]) -> Iterator[Notice]:
    """The mean load creeps from cycle to cycle. A step between steady loads is a new level, not drift."""
    if "axial_load" not in log.channels:
        return
    starts = [0, *(i for i in range(1, len(cycles)) if not _same_amplitude(cycles[i - 1], cycles[i])), len(cycles)]
    groups = [cycles[first:last] for first, last in itertools.pairwise(starts)]
    largest_force = max(abs(cycle.force_max or 0.0) for cycle in cycles)
    drifts = [(drift, group) for group in groups if abs(drift := _drift(group, largest_force)) > _DRIFT_NOTED]
    if drifts:
        worst, group = max(drifts, key=lambda pair: abs(pair[0]))
        doubted = [cycle for drift, group in drifts if abs(drift) > _DRIFT_DOUBTED for cycle in group]
        first, last = (figures(cycle.axial_load or 0.0) for cycle in (group[0], group[-1]))
        yield Notice(
            "drifting-load",
            f"The axial load drifts by {worst:+.0%}, from {first} kN in cycle {group[0].index} "
            f"to {last} kN in cycle {group[-1].index}. Check the vertical actuator's control.",
            ("axial_load", "force") if doubted else (),
            _spans(doubted),
        )


def _drift(group: Sequence[Cycle], largest_force: float) -> float:
    """The gradual change of the load as a share of its mean; zero where there is next to no load."""
    loads = [cycle.axial_load for cycle in group if cycle.axial_load is not None]
    if len(loads) < 2 or statistics.fmean(loads) <= 0.05 * largest_force:
        return 0.0
    changes = [after - before for before, after in itertools.pairwise(loads)]
    cap = 3 * statistics.median_low(map(abs, changes))
    gradual = sum(max(-cap, min(cap, change)) for change in changes)
    return gradual * len(loads) / len(changes) / statistics.fmean(loads)


def _expected_force(cycle: Cycle, device: Device) -> tuple[float, float] | None:
    """The least and greatest peak force [kN] that the sheet suggests at this cycle's amplitude."""
    design, geometry, amplitude = device.design, device.geometry, cycle.amplitude or 0.0
    forces = []
    if design.ke:
        forces += [design.ke * amplitude, design.ke * (design.displacement or amplitude)]
    if design.qd:
        forces += [min(design.qd, (design.k1 or math.inf) * amplitude), design.qd + (design.k2 or 0.0) * amplitude]
    if design.mu and design.axial_load:
        ratio = design.mu + amplitude / (geometry.radius or math.inf)
        forces += [ratio * design.axial_load, ratio * (cycle.axial_load or design.axial_load)]
    if design.c and design.alpha and design.alpha <= 3 and (velocity := cycle.peak_velocity):
        forces += [design.c * speed**design.alpha for speed in (velocity, design.velocity or velocity)]
    if not forces and device.area and geometry.rubber_thickness:
        strain = amplitude / geometry.rubber_thickness
        forces += [_SHEAR_MODULI[0] * device.area * strain / 1e3, _SHEAR_MODULI[1] * device.area * max(strain, 1) / 1e3]
    return (min(forces), max(forces)) if forces else None


def _implausible_force(cycle: Cycle, device: Device) -> Iterator[Notice]:
    expected = _expected_force(cycle, device)
    if expected is None or cycle.force_max is None or cycle.force_min is None:
        return
    force = (cycle.force_max - cycle.force_min) / 2
    if not expected[0] / _IMPLAUSIBLE <= force <= expected[1] * _IMPLAUSIBLE:
        nearest = expected[0] if force < expected[0] else expected[1]
        yield Notice(
            "implausible-force",
            f"The force reaches {figures(force)} kN where the device sheet suggests about {figures(nearest)} kN. Check "
            "the unit (N for kN?), which --map force=COLUMN:UNIT sets, and that the sheet is this device's.",
            ("force",),
        )


def _implausible_motion_or_load(log: Log, cycle: Cycle, device: Device) -> Iterator[Notice]:
    design = device.design
    if design.displacement and cycle.amplitude and not 1 / 500 < cycle.amplitude / design.displacement < 8:
        yield Notice(
            "implausible-displacement",
            f"The largest amplitude is {figures(cycle.amplitude)} mm, and the design displacement "
            f"{figures(design.displacement)} mm. Check the unit, which --map displacement=COLUMN:UNIT sets.",
            ("displacement",),
        )
    needs_load = device.is_slider and "axial_load" in log.channels
    if design.axial_load and cycle.axial_load is not None:
        ratio = cycle.axial_load / design.axial_load
        if ratio > 8 or (needs_load and ratio < 1 / 50):
            yield Notice(
                "implausible-force",
                f"The axial load is {figures(cycle.axial_load)} kN, and the design load {figures(design.axial_load)} "
                "kN. Check the unit (N for kN?), which --map axial_load=COLUMN:UNIT sets.",
                ("axial_load",),
            )
