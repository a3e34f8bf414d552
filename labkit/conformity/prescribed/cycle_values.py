"""How each quantity that is no plain field of a cycle is read from it, and how far the samples leave it open."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from labkit.analysis.levels.bilinear import FIRST_LOADING, ntc_bilinear
from labkit.analysis.results import Cycle, Level
from labkit.conformity.prescribed.design import DesignPoint, InvalidError, UnknownError
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.readings import Measurand, Reading
from labkit.conformity.recorded.slopes import of_bound
from labkit.units import KN_PER_N

Value = tuple[float | None, float]
"""A value, or None if the cycle gives none; and its bound, in the same unit."""

CURVE, BRANCH_BOUNDS = Measurand("curve"), Measurand("branch-bounds")


@dataclass(frozen=True)
class CycleSource:
    """One cycle, with all that a quantity may be read from."""

    cycle: Cycle
    level: Level
    evidence: Evidence
    design: DesignPoint
    area: str
    k2_line: str

    def field(self, name: str) -> Value:
        """One of the cycle's own quantities."""
        return getattr(self.cycle, name), self.cycle.bound(name)

    def reading(self, measurand: Measurand) -> Value:
        """What `measurand` found in this cycle."""
        values = reading_of(self.evidence, measurand).values
        return values.get(str(self.cycle.index)), values.get(of_bound(self.cycle.index), 0.0)

    def share(self, name: str) -> float:
        """The bound on one of the cycle's own quantities, as a share of it."""
        value, bound = self.field(name)
        return bound / abs(value) if value else 0.0


def reading_of(evidence: Evidence, measurand: Measurand) -> Reading:
    """What `measurand` found; `InvalidError` if it found nothing."""
    reading = evidence.reading(measurand)
    if reading is None:
        raise InvalidError(f'the log has not been analysed for "{measurand.name}" in this way: analyse it again')
    if reading.problem:
        raise InvalidError(reading.problem)
    return reading


def _ratio(numerator: Value, denominator: Value) -> Value:
    (top, top_bound), (bottom, bottom_bound) = numerator, denominator
    if top is None or not bottom:
        return None, 0.0
    return top / bottom, (top_bound + abs(top / bottom) * bottom_bound) / abs(bottom)


def g_dyn(source: CycleSource) -> Value:
    """On the area that the protocol names."""
    a_modulus = KN_PER_N * source.design.area(source.area) / source.design.stated("rubber_thickness")
    return _ratio(source.field("ke"), (a_modulus, 0.0))


def force_at_yield(design: DesignPoint) -> Measurand:
    """The force at the design's d1."""
    return Measurand("force-at", (design.yield_displacement(),))


def elastic_unloading(design: DesignPoint) -> Measurand:
    """The slope of all of a cycle at ±0.9 d1; of a larger one, that of the part before it yields again."""
    return Measurand("unloading", (1.8 * design.yield_displacement(),))


def initial_secant(design: DesignPoint) -> Measurand:
    """The secant of NTC 2018 §11.9.4, between 10% and 20% of the design force."""
    return Measurand("secant", (0.1 * design.peak_force(), 0.2 * design.peak_force()))


def damper_path(design: DesignPoint) -> Measurand | None:
    """What a damper's design energy needs from its log."""
    return Measurand("damper-path", (design.stated("alpha"),)) if design.device.kind == "viscous" else None


def sliding_peaks(design: DesignPoint) -> Measurand | None:
    """What a slider's peak force and breakaway need from its log."""
    radius = design.device.geometry.radius if design.device.kind == "curved-slider" else None
    return Measurand("sliding-peaks", (radius,) if radius else ()) if design.device.is_slider else None


def f1(source: CycleSource) -> Value:
    """On the two loading branches."""
    return source.reading(force_at_yield(source.design))


def k1(source: CycleSource) -> Value:
    """On unloading from the first peak."""
    return source.reading(elastic_unloading(source.design))


def f2(source: CycleSource) -> Value:
    """The mean size of the force at the two peaks."""
    (top, bound), (bottom, _) = source.field("force_pos"), source.field("force_neg")
    return None if top is None or bottom is None else (top - bottom) / 2, bound


def k2(source: CycleSource) -> Value:
    """On the line that the protocol names."""
    return source.field("k2_ntc" if source.k2_line == "quarter" else "k2")


def ed(source: CycleSource) -> Value:
    """A slider's is referred to its mean load, sample by sample: a load that varies does work of its own."""
    cycle = source.cycle
    if source.design.device.is_slider and cycle.mu is not None and cycle.axial_load and cycle.travel:
        return _ratio(source.field("mu"), (1 / (cycle.axial_load * cycle.travel), 0.0))
    return source.field("ed")


def peak_force(source: CycleSource) -> Value:
    """A slider's leaves out the breakaway, and is referred to its mean load. Samples that miss the peak miss it too."""
    cycle, peak = source.cycle, None
    if measurand := sliding_peaks(source.design):
        peak, _ = source.reading(measurand)
    elif cycle.force_max is not None and cycle.force_min is not None:
        peak = max(cycle.force_max, -cycle.force_min)
    return peak, (peak or 0.0) * source.share("amplitude")


def of_both_branches(name: str) -> Callable[[CycleSource], Value]:
    """The reader of the restoring stiffness, or of the radius, which is as open in proportion."""

    def read(source: CycleSource) -> Value:
        value, _ = source.field(name)
        share, _ = _ratio((_branch_bound(source), 0.0), source.field("restoring_stiffness"))
        return value, abs((value or 0.0) * (share or 0.0)) / math.sqrt(2)

    return read


def branch_difference(source: CycleSource) -> Value:
    """As a share of the lesser restoring stiffness."""
    up, down = source.cycle.restoring_stiffness_up, source.cycle.restoring_stiffness_down
    if up is None or down is None:
        return None, 0.0
    return _ratio((abs(up - down), math.sqrt(2) * _branch_bound(source)), (min(abs(up), abs(down)), 0.0))


def _branch_bound(source: CycleSource) -> float:
    bound, _ = source.reading(BRANCH_BOUNDS)
    if bound is None:
        raise InvalidError(f"{source.evidence.file}: cycle {source.cycle.number} gives no restoring stiffness")
    return bound


def linearity(source: CycleSource) -> Value:
    """Ke over the initial secant."""
    secant = reading_of(source.evidence, initial_secant(source.design)).values.get("secant")
    return _ratio(source.field("ke"), (secant, 0.0))


def _first_slope(source: CycleSource) -> Value:
    """The K1 of the bilinear fit. Where the log does not show the first loading, the unloading slope stands for it."""
    return (source.level.bilinear.k1, 0.0) if source.level.bilinear else k1(source)


def hardening_ratio(source: CycleSource) -> Value:
    """K2 over the bilinear fit's K1; or over the unloading slope, if the device yields before the fit's point."""
    yields_early = False
    with suppress(UnknownError):
        yields_early = source.design.yield_displacement() < FIRST_LOADING * source.level.amplitude
    return _ratio(k2(source), k1(source) if yields_early else _first_slope(source))


def bilinear_energy(source: CycleSource) -> Value:
    """The energy of the bilinear loop of NTC 2018 §11.9.5 over the cycle's."""
    d2, (slope, _), (peak, _), (hardening, _) = (
        source.cycle.amplitude,
        _first_slope(source),
        f2(source),
        source.field("k2_ntc"),
    )
    if d2 is None or slope is None or peak is None or hardening is None:
        return None, 0.0
    fitted = ntc_bilinear(d2, slope * FIRST_LOADING * d2, peak - 0.75 * d2 * hardening, peak)
    return _ratio((fitted.ed if fitted else None, 0.0), source.field("ed"))
