"""The quantities that a criterion can name, and how each is read from a cycle."""

from collections.abc import Callable
from dataclasses import dataclass

from labkit.analysis.results import Cycle, Level
from labkit.conformity.prescribed.design import DesignPoint, InvalidError, UnknownError
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.readings import Measurand, Method, Reading
from labkit.logs import Role
from labkit.units import KN_PER_N, Dimension, own_unit

_FIRST_LOADING = 1 / 20
"""The share of the amplitude at which the fit of NTC 2018 §11.9.5 reads the first loading."""


@dataclass(frozen=True)
class CycleSource:
    """One cycle, with all that a quantity may be read from."""

    cycle: Cycle
    level: Level
    evidence: Evidence
    design: DesignPoint
    area: str
    k2_line: str


@dataclass(frozen=True)
class Quantity:
    """A quantity. Under the method `cycles` it is `read`, or else the cycle's field of the same name."""

    symbol: str
    dimension: Dimension
    methods: tuple[Method, ...] = ("cycles",)
    read: Callable[[CycleSource], float | None] | None = None
    measurand: Callable[[DesignPoint], Measurand | None] | None = None
    """What must be taken from a cyclic log besides its cycles."""
    roles: tuple[Role, ...] = ("displacement", "force")
    follows: str | None = None
    """The cycle's field whose error bound it shares, in proportion; by default, that of its own name."""

    @property
    def unit(self) -> str:
        """The unit in which labkit holds it."""
        return own_unit(self.dimension)


def reading_of(evidence: Evidence, measurand: Measurand) -> Reading:
    """What `measurand` found; `InvalidError` if it found nothing."""
    reading = evidence.reading(measurand)
    if reading is None:
        raise InvalidError(f'the log has not been analysed for "{measurand.name}" in this way: analyse it again')
    if reading.problem:
        raise InvalidError(reading.problem)
    return reading


def _ratio(numerator: float | None, denominator: float | None) -> float | None:
    return None if numerator is None or not denominator else numerator / denominator


def _g_dyn(source: CycleSource) -> float | None:
    return _ratio(
        source.cycle.ke, KN_PER_N * source.design.area(source.area) / source.design.stated("rubber_thickness")
    )


def _force_at_yield(design: DesignPoint) -> Measurand:
    return Measurand("force-at", (design.yield_displacement(),))


def _f1(source: CycleSource) -> float | None:
    return reading_of(source.evidence, _force_at_yield(source.design)).values.get(str(source.cycle.index))


def _elastic_unloading(design: DesignPoint) -> Measurand:
    # All of a cycle at ±0.9 d1; of a larger one, the part before it yields again.
    return Measurand("unloading", (1.8 * design.yield_displacement(),))


def _k1(source: CycleSource) -> float | None:
    return reading_of(source.evidence, _elastic_unloading(source.design)).values.get(str(source.cycle.index))


def _f2(source: CycleSource) -> float | None:
    cycle = source.cycle
    return None if cycle.force_pos is None or cycle.force_neg is None else (cycle.force_pos - cycle.force_neg) / 2


def _k2(source: CycleSource) -> float | None:
    return getattr(source.cycle, "k2_ntc", source.cycle.k2) if source.k2_line == "quarter" else source.cycle.k2


def _ed(source: CycleSource) -> float | None:
    """A slider's is referred to its mean load, sample by sample: a load that varies does work of its own."""
    cycle = source.cycle
    if source.design.device.is_slider and cycle.mu is not None and cycle.axial_load and cycle.travel:
        return cycle.mu * cycle.axial_load * cycle.travel
    return cycle.ed


def damper_path(design: DesignPoint) -> Measurand | None:
    """What a damper's design energy needs from its log."""
    return Measurand("damper-path", (design.stated("alpha"),)) if design.device.kind == "viscous" else None


def sliding_peaks(design: DesignPoint) -> Measurand | None:
    """What a slider's peak force and breakaway need from its log."""
    radius = design.device.geometry.radius if design.device.kind == "curved-slider" else None
    return Measurand("sliding-peaks", (radius,) if radius else ()) if design.device.is_slider else None


def _curve_change(source: CycleSource) -> float | None:
    return reading_of(source.evidence, Measurand("curve")).values.get(str(source.cycle.index))


def _peak_force(source: CycleSource) -> float | None:
    cycle = source.cycle
    if measurand := sliding_peaks(source.design):
        return reading_of(source.evidence, measurand).values.get(str(cycle.index))
    return None if cycle.force_max is None or cycle.force_min is None else max(cycle.force_max, -cycle.force_min)


def _branch_difference(source: CycleSource) -> float | None:
    up, down = source.cycle.restoring_stiffness_up, source.cycle.restoring_stiffness_down
    return None if up is None or down is None else _ratio(abs(up - down), min(abs(up), abs(down)))


def _initial_secant(design: DesignPoint) -> Measurand:
    # The secant of NTC 2018 §11.9.4, between 10% and 20% of the design force.
    return Measurand("secant", (0.1 * design.peak_force(), 0.2 * design.peak_force()))


def _linearity(source: CycleSource) -> float | None:
    return _ratio(source.cycle.ke, reading_of(source.evidence, _initial_secant(source.design)).values.get("secant"))


def _hardening_ratio(source: CycleSource) -> float | None:
    """K2 over the bilinear fit's K1; or over the unloading slope, if the device yields before the fit's point."""
    try:
        yields_early = source.design.yield_displacement() < _FIRST_LOADING * source.level.amplitude
    except UnknownError:
        yields_early = False
    fitted = source.level.bilinear.k1 if source.level.bilinear else None
    return _ratio(_k2(source), _k1(source) if yields_early else fitted)


def _bilinear_energy(source: CycleSource) -> float | None:
    return _ratio(source.level.bilinear.ed, source.cycle.ed) if source.level.bilinear else None


_UNDER_LOAD: tuple[Role, ...] = ("displacement", "force", "axial_load")

QUANTITIES: dict[str, Quantity] = {
    "ke": Quantity("Ke", "stiffness"),
    "xi_e": Quantity("ξe", "ratio"),
    "ed": Quantity("Ed", "energy", ("cycles", "orbit"), _ed, damper_path),
    "qd": Quantity("Qd", "force"),
    "k1": Quantity("K1", "stiffness", read=_k1, measurand=_elastic_unloading),
    "k2": Quantity("K2", "stiffness", read=_k2),
    "f1": Quantity("force at d1", "force", read=_f1, measurand=_force_at_yield),
    "f2": Quantity("force at the peaks", "force", read=_f2, follows="force_pos"),
    "g_dyn": Quantity("Gdin", "stress", read=_g_dyn, follows="ke"),
    "hardening_ratio": Quantity("K2/K1", "ratio", read=_hardening_ratio, measurand=_elastic_unloading, follows="k2"),
    "bilinear_energy": Quantity("bilinear over measured Ed", "ratio", read=_bilinear_energy, follows="ed"),
    "linearity": Quantity(
        "Ke over the initial secant", "ratio", read=_linearity, measurand=_initial_secant, follows="ke"
    ),
    "peak_force": Quantity(
        "peak force", "force", ("cycles", "orbit", "stroke"), _peak_force, sliding_peaks, follows="amplitude"
    ),
    "curve_change": Quantity(
        "change of the curve from cycle 1", "ratio", read=_curve_change, measurand=lambda _: Measurand("curve")
    ),
    "amplitude": Quantity("displacement reached", "length", ("cycles", "orbit", "ramp")),
    "damper_force": Quantity("damper force", "force"),
    "mu": Quantity("μ", "ratio", ("cycles", "orbit"), roles=_UNDER_LOAD),
    "radius": Quantity("R", "length", roles=_UNDER_LOAD),
    "restoring_stiffness": Quantity("restoring stiffness", "stiffness", roles=_UNDER_LOAD),
    "branch_difference": Quantity("difference between branches", "ratio", read=_branch_difference, roles=_UNDER_LOAD),
    "mu_breakaway": Quantity("breakaway μ", "ratio", ("breakaway",)),
    "kv": Quantity("Kv", "stiffness", ("compression",)),
    "g_static": Quantity("G", "stress", ("static-shear",)),
    "creep": Quantity("creep", "ratio", ("creep",)),
    "creep_per_decade": Quantity("creep a decade", "ratio", ("creep",)),
}
