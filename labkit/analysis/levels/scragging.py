"""How stiffness and energy change from cycle to cycle, and between runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from labkit.analysis.results import SAME_AMPLITUDE, Cause, Cycle, Level, Measurement, Scragging
from labkit.errors import MeasurementError

_STABLE = 0.02
"""A level has settled once ke and ed change by less than this share from cycle to cycle."""
_CAUSES: dict[str | None, Cause] = {
    None: "scragging",
    "elastomeric": "scragging",
    "lead-rubber": "core-heating",
    "curved-slider": "heating",
    "flat-slider": "heating",
    "viscous": "heating",
}


def level_scragging(cycles: Sequence[Cycle], kind: str | None) -> Scragging:
    """The ratios of a level whose complete cycles are `cycles`, in a device of this `kind`."""
    numbered = {cycle.number: cycle for cycle in cycles}
    first, third = numbered.get(1), numbered.get(3)
    last = cycles[-1] if len(cycles) > 1 else None
    return Scragging(
        ke=_ratio(first, third, "ke"),
        ed=_ratio(first, third, "ed"),
        ke_last=_ratio(first, last, "ke"),
        ed_last=_ratio(first, last, "ed"),
        stable_from=_stable_from(cycles),
        cause=_CAUSES.get(kind, "cyclic-change"),
    )


def _ratio(cycle: Cycle | None, reference: Cycle | None, name: Literal["ke", "ed"]) -> float | None:
    """None where either is absent, or where the quantity is lost in its noise: a damper's ke, a spring's ed."""
    if cycle is None or reference is None:
        return None
    for each in (cycle, reference):
        if each.xi_e is None and name == "ke" and each.amplitude_resultant is None:
            return None
        if each.xi_e is not None and name == "ed" and each.xi_e < 1e-3:
            return None
    value, base = getattr(cycle, name), getattr(reference, name)
    return float(value / base) if value is not None and base is not None and base > 0 else None


def _stable_from(cycles: Sequence[Cycle]) -> int | None:
    stable = None
    for earlier, later in reversed(list(pairwise(cycles))):
        ratios = [ratio for ratio in (_ratio(later, earlier, "ke"), _ratio(later, earlier, "ed")) if ratio is not None]
        if not ratios or any(abs(ratio - 1) >= _STABLE for ratio in ratios):
            break
        stable = earlier.number
    return stable


@dataclass(frozen=True)
class StrainPoint:
    """One point of the virgin (cycle 1) and scragged (cycle 3) curves. G is on the gross area [MPa]."""

    level: int
    amplitude: float
    shear_strain: float | None
    ke_virgin: float | None
    ke_scragged: float | None
    g_dyn_virgin: float | None
    g_dyn_scragged: float | None
    xi_e_virgin: float | None
    xi_e_scragged: float | None


def strain_curves(measurement: Measurement) -> list[StrainPoint]:
    """G(γ) and ξ(γ), a point for each level. A level is virgin only if no earlier one went as far."""
    points, farthest = [], 0.0
    for level in measurement.levels:
        virgin = measurement.cycle(level, 1) if level.amplitude > (1 + SAME_AMPLITUDE) * farthest else None
        pair = (virgin, measurement.cycle(level, 3))
        values = [getattr(cycle, name, None) for name in ("ke", "g_dyn", "xi_e") for cycle in pair]
        points.append(StrainPoint(level.level, level.amplitude, level.shear_strain, *values))
        farthest = max(farthest, level.amplitude)
    return points


@dataclass(frozen=True)
class Recovery:
    """The `share` of the stiffness lost at `amplitude` [mm] that came back in `rest_time` [s]."""

    amplitude: float
    share: float
    rest_time: float | None


def recovery(earlier: Measurement, later: Measurement, rest_time: float | None = None) -> Recovery:
    """Compare two runs on one serial at the largest amplitude that they share.

    The loss is from cycle 1 to the last cycle of the earlier run; the gain is from there to cycle 1 of the later.
    """
    pairs = [(a, b) for a in earlier.levels for b in later.levels if _same_amplitude(a, b)]
    files = f"{earlier.log.file} and {later.log.file}"
    if not pairs:
        raise MeasurementError(f"{files} share no amplitude. Recovery needs the same level in both runs.")
    before, after = max(pairs, key=lambda pair: (pair[0].amplitude, -pair[1].level))
    cycles = (earlier.cycle(before, 1), earlier.cycles_of(before)[-1], later.cycle(after, 1))
    virgin, scragged, rested = (cycle.ke if cycle else None for cycle in cycles)
    if virgin is None or scragged is None or rested is None:
        raise MeasurementError(f"{files}: recovery needs cycle 1 of both runs. Export the logs from their start.")
    if virgin - scragged < 0.01 * virgin:
        raise MeasurementError(f"{earlier.log.file} lost under 1% of its stiffness, so there is none to recover.")
    return Recovery(before.amplitude, (rested - scragged) / (virgin - scragged), rest_time)


def _same_amplitude(one: Level, other: Level) -> bool:
    return abs(one.amplitude - other.amplitude) <= SAME_AMPLITUDE * one.amplitude
