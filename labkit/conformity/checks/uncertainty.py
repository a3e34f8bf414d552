"""How a rig's errors pass into each quantity, to first order. docs/uncertainty.md derives the terms."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

from labkit.analysis.results import Cycle
from labkit.conformity.recorded.budget import Budget
from labkit.conformity.recorded.evidence import Evidence
from labkit.logs import Role

COVERAGE = 2.0
"""An expanded uncertainty is this many standard ones: about 95%."""

Errors = Mapping[str, float]
"""By independent source: how far a value moves when that source errs by its expanded uncertainty."""

_KN_PER_KG_MM_S2 = 1e-6
_CANCELLED = 1e-9
_SLOPES = ("k1", "k2", "restoring_stiffness", "kv", "g_static")
_FORCES = ("f1", "f2", "peak_force", "damper_force")


@dataclass(frozen=True)
class Sensitivity:
    """A quantity's relative change for a unit of each error, on one specimen."""

    force: float = 0.0
    """With the next two, for a relative change of the whole channel."""
    displacement: float = 0.0
    load: float = 0.0
    friction: float = 0.0
    """For a kN against the motion."""
    spring: float = 0.0
    """For a kN/mm in parallel, which is how a mass acts in a sine."""
    compliance: float = 0.0
    """For a mm/kN in series."""
    lead: float = 0.0
    """For a second by which the force is early."""

    def over(self, other: "Sensitivity") -> "Sensitivity":
        """That of this quantity divided by the `other`."""
        return Sensitivity(*(a - b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))


def errors_of(
    name: str, value: float, evidence: Evidence, cycle: Cycle | None, roles: Sequence[Role], load: float | None
) -> Errors | None:
    """The errors of the quantity `name`, read from the channels `roles` under the axial `load`.

    None where the rig does not state what is needed, a reading is above its sensor's range, or no model is known.
    """
    budget = evidence.budget or Budget()
    if not evidence.uncertainty or not value or (name == "xi_e" and budget.corrections.delay is None):
        return None
    found = _of_cycle(name, value, cycle, budget) if cycle else _of_reading(name, value, load)
    if found is None or (name == "kv" and len(roles) < 2):
        return None
    stated, count = budget.corrections, 1 if name == "kv" else evidence.declared.specimens
    if name == "kv":
        force, travel, mass, friction = roles[0], roles[1], 0.0, 0.0
        frame, frame_doubt = budget.vertical_frame_stiffness, stated.vertical_frame_stiffness
    else:
        force, travel, frame, frame_doubt = "force", "displacement", budget.frame_stiffness, stated.frame_stiffness
        omega = 2 * math.pi * (cycle.frequency or 0.0) if cycle else 0.0
        mass, friction = -found.spring * _KN_PER_KG_MM_S2 * omega**2 / count, found.friction / count
    stretch = found.compliance * count / frame if frame else 0.0
    drag = friction * (budget.friction + budget.friction_coefficient * (load or 0.0))
    inertia = mass * budget.moving_mass
    gains: dict[Role, float] = {
        force: found.force + drag + inertia - stretch,
        travel: found.displacement + stretch - (0.0 if "acceleration" in evidence.mapping else inertia),
    }
    if found.load:
        gains["axial_load"] = found.load
    errors = {
        "delay": found.lead * (stated.delay or 0.0),
        "friction": friction * (stated.friction or 0.0),
        "mass": mass * (stated.moving_mass or 0.0),
        "frame": stretch * (frame_doubt or 0.0) / frame if frame else 0.0,
    }
    readings = peak_readings(evidence, cycle)
    for role, gain in gains.items():
        if gain and (share := _share(evidence, budget, role, readings.get(role))) is None:
            return None
        errors[role] = gain * (share or 0.0) if gain else 0.0
    return {f"{budget.rig}: {source}": value * error for source, error in errors.items()}


def peak_readings(evidence: Evidence, cycle: Cycle | None) -> dict[Role, float]:
    """The greatest reading of each sensor in `cycle`, or else in the log, as far as the evidence tells."""
    if cycle is None:
        return evidence.peaks
    force = max(cycle.force_max or 0.0, -(cycle.force_min or 0.0)) * evidence.declared.specimens
    found: dict[Role, float | None] = {"force": force, "displacement": cycle.amplitude, "axial_load": cycle.axial_load}
    return {role: reading for role, reading in found.items() if reading}


def _share(evidence: Evidence, budget: Budget, role: Role, reading: float | None) -> float | None:
    """Below its verified range, a sensor is taken to err by as much as it may at that range's foot."""
    share, (least, greatest) = evidence.uncertainty.get(role), budget.verified.get(role, (0.0, math.inf))
    if share is None or not reading:
        return share
    return None if reading > greatest else share * max(1.0, least / reading)


def _slope(stiffness: float) -> Sensitivity:
    return Sensitivity(force=1, displacement=-1, spring=1 / stiffness, compliance=-stiffness)


def _of_reading(name: str, value: float, load: float | None) -> Sensitivity | None:
    return {
        "kv": _slope(value),
        "g_static": Sensitivity(force=1, displacement=-1),
        "amplitude": Sensitivity(displacement=1),
        "peak_force": Sensitivity(force=1, friction=1 / value),
        "ed": Sensitivity(force=1, displacement=1),
        "mu": Sensitivity(force=1, load=-1, friction=1 / (value * load)) if load else None,
        "mu_breakaway": Sensitivity(force=1, load=-1, friction=1 / (value * load)) if load else None,
    }.get(name)


def _of_cycle(name: str, value: float, cycle: Cycle, budget: Budget) -> Sensitivity | None:
    size, ke, ed, qd = cycle.amplitude, cycle.ke or 0.0, cycle.ed, cycle.qd or 0.0
    omega = 2 * math.pi * (cycle.frequency or 0.0)
    viscous = _viscous_stiffness(cycle)
    if name == "k2":
        # The chord runs to the tip from half the amplitude, or from a quarter of it.
        foot = 0.25 if value == cycle.k2_ntc and value != cycle.k2 else 0.5
        steepness = math.sqrt(1 - foot**2) / (1 - foot)
        return replace(_slope(value), lead=-omega * (steepness + (1 + steepness**2) * viscous / value))
    if name in _SLOPES:
        return _slope(value)
    if name == "radius":
        return Sensitivity(load=1).over(_slope(cycle.restoring_stiffness)) if cycle.restoring_stiffness else None
    if not size or not ed:
        return None
    if name in _FORCES:
        # A damper's force is greatest at mid-stroke, where a mass has no acceleration.
        at_tip = name == "f2" or (name == "peak_force" and abs(ke) * size > abs(value) / 2)
        return Sensitivity(force=1, friction=1 / value, spring=at_tip * size / value)
    lag = budget.lag_work.get(cycle.index, 0.0)
    amplitude = Sensitivity(displacement=1, compliance=ke)
    energy = Sensitivity(force=1, displacement=1, friction=(cycle.travel or 4 * size) / ed, lead=lag / ed)
    known = {"amplitude": amplitude, "ed": energy, "mu": energy.over(amplitude).over(Sensitivity(load=1))}
    if qd:
        slope = ke - qd / size + viscous
        known["qd"] = Sensitivity(force=1, friction=1 / qd, compliance=-slope, lead=omega * size * slope / qd)
    if ke:
        tip = Sensitivity(force=1, friction=1 / (ke * size), spring=1 / ke, lead=-omega * viscous / ke)
        known |= dict.fromkeys(("ke", "g_dyn"), tip.over(amplitude)) | {"xi_e": energy.over(tip).over(amplitude)}
    return known.get(name)


def _viscous_stiffness(cycle: Cycle) -> float:
    """The part of Qd/d that follows the velocity. Ke − K2 is Qd/d in a plastic loop, √3 times it in an ellipse."""
    if not (cycle.qd and cycle.amplitude) or cycle.ke is None or cycle.k2 is None:
        return 0.0
    whole = cycle.qd / cycle.amplitude
    return min(whole, max(0.0, (cycle.ke - cycle.k2 - whole) / (math.sqrt(3) - 1)))


def combined(*terms: tuple[float, Errors | None]) -> Errors | None:
    """The errors of a weighted sum. A source that its terms share adds up, or cancels."""
    total: dict[str, float] = {}
    for weight, errors in terms:
        if errors is None:
            return None
        for source, error in errors.items():
            total[source] = total.get(source, 0.0) + weight * error
    return total


def expanded(errors: Errors | None, value: float) -> float | None:
    """The expanded uncertainty; None too where all that is known cancels, since none is ever zero."""
    total = math.hypot(*errors.values()) if errors else 0.0
    return total if _CANCELLED * abs(value) < total < math.inf else None


def conformance(value: float, uncertainty: float, lower: float | None, upper: float | None) -> float:
    """The probability that the true value is within the limits, given its expanded `uncertainty`. JCGM 106."""
    spread = NormalDist(value, uncertainty / COVERAGE)
    return (1.0 if upper is None else spread.cdf(upper)) - (0.0 if lower is None else spread.cdf(lower))
