"""Secants and forces read off the loading branches of a horizontal test."""

from dataclasses import asdict, dataclass

import numpy as np

from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import smooth
from labkit.analysis.static.branches import rising_branches, values_at
from labkit.analysis.static.channels import from_rest
from labkit.analysis.static.pace import Loads, arrivals, like_frequency, loads_along
from labkit.digits import figures
from labkit.errors import MeasurementError
from labkit.logs import Log

_SECANT_STRAINS = (0.27, 0.58)


@dataclass(frozen=True)
class StaticShear(Loads):
    """The `modulus` G [MPa], from a branch as fast as a sine of `frequency` [Hz], and the loads along its secant."""

    modulus: float
    frequency: float | None


def static_shear(log: Log, rubber_thickness: float, area: float) -> StaticShear:
    """The secant between 0.27 and 0.58 of `rubber_thickness` [mm] on the last loading branch.

    `area` is in mm².
    """
    displacement, force, turns = from_rest(log, "the static shear modulus")
    low, high = (strain * rubber_thickness for strain in _SECANT_STRAINS)
    if not (branches := rising_branches(displacement, low, high, turns)):
        raise MeasurementError(
            f"{log.file}: the static shear modulus needs loading out to {figures(high)} mm (0.58 of the rubber "
            f"thickness), but the log reaches {figures(displacement.max())} mm. Check the unit, or repeat the test."
        )
    branch = branches[-1]
    near, far = values_at(displacement, force, branch, (low, high), high - low)
    if far <= near:
        raise MeasurementError(
            f"{log.file}: the force does not grow with the displacement. Check its channel with --map."
        )
    first, last = branch.start + arrivals(displacement[branch], np.array([low, high]))
    return StaticShear(
        modulus=1000 * (far - near) / (high - low) * rubber_thickness / area,
        frequency=like_frequency(log, displacement, branch, float(smooth(displacement[branch]).max())),
        **asdict(loads_along(log, slice(int(first), int(last) + 2))),
    )


def loading_secant(log: Log, low: float, high: float) -> float:
    """The secant [kN/mm] between the forces `low` and `high` [kN] on the first loading branch that spans them."""
    displacement, force, _ = from_rest(log, "the initial stiffness")
    if branches := rising_branches(force, low, high):
        near, far = values_at(force, displacement, branches[0], (low, high), high - low)
        if far > near:
            return (high - low) / (far - near)
    raise MeasurementError(
        f"{log.file}: no loading branch runs from {figures(low)} to {figures(high)} kN. Check the force's unit."
    )


def force_at(measurement: Measurement, cycle: Cycle, displacement: float) -> float:
    """The mean magnitude of the force [kN] on both loading branches, `displacement` [mm] from the centre."""
    channels = measurement.log.channels
    u, f = (channels[role][cycle.start : cycle.stop] for role in ("displacement", "force"))
    forces = []
    for sign, peak, tip in (
        (1, cycle.displacement_pos, cycle.force_pos),
        (-1, cycle.displacement_neg, cycle.force_neg),
    ):
        if peak is None or tip is None or displacement > 1.05 * (reach := sign * (peak - cycle.centre)):
            raise MeasurementError(
                f"{measurement.log.file}: cycle {cycle.index} does not reach {figures(displacement)} mm."
            )
        if displacement >= 0.98 * reach:
            forces.append(sign * tip + (cycle.k2 or 0) * (displacement - reach))
            continue
        outward = sign * (u - cycle.centre)
        stop = int(outward.argmax()) + 1
        branch = slice(int(outward[:stop].argmin()), stop)
        forces += values_at(outward, sign * f, branch, [displacement], min(displacement, reach / 2))
    return sum(forces) / 2
