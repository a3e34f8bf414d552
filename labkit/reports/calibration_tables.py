"""A calibration, a ranking and nominal properties as people read them."""

from collections.abc import Sequence
from pathlib import PurePath

from labkit.calibration.ranking import Ranking
from labkit.calibration.results import Bounds, Calibration, Effective, Errors, Parameter, Target, Validity
from labkit.models.geometry import Nominal
from labkit.models.history import MM2_PER_M2
from labkit.reports.cycle_tables import TextTable
from labkit.reports.numbers import beside, digits_apart, percent, significant

_NEGLIGIBLE = 1e-4
_SOLVERS = {"opensees": "OpenSees", "sap2000": "SAP2000"}
_PROPERTIES = {"ke": ("Ke", " kN/mm"), "mu": ("μ", ""), "damper_force": ("the damper force", " kN")}
_RANGES = {
    "amplitude": ("amplitude", " mm"),
    "shear_strain": ("shear strain", ""),
    "peak_velocity": ("peak velocity", " mm/s"),
    "axial_load": ("axial load", " kN"),
    "temperature": ("temperature", " °C"),
}


def parameter_table(calibration: Calibration) -> TextTable:
    """Each parameter with its interval and status."""
    rows = []
    for name, entry in calibration.parameters.items():
        interval = " to ".join(map(_figure, entry.interval)) if entry.interval else "-"
        rows.append((name, _figure(_shown_value(entry)), entry.unit, interval, entry.status))
    return TextTable([(name, "") for name in ("parameter", "value", "unit", "95% interval", "status")], rows, (0, 2, 4))


def parameter_notes(calibration: Calibration) -> list[str]:
    """Why a parameter is assumed or loose, and the test that would identify it."""
    return [f"{name}: {entry.note}" for name, entry in calibration.parameters.items() if entry.note]


def error_table(errors: Errors) -> TextTable:
    """The model's error in ke and ed on each cycle."""
    headings = [("file", ""), ("cycle", ""), ("level", ""), ("number", ""), ("ke error", "%"), ("ed error", "%")]
    rows = [
        (
            PurePath(c.file).name,
            *(str(n or "-") for n in (c.index, c.level, c.number)),
            percent(c.ke_error),
            percent(c.ed_error),
        )
        for c in errors.cycles
    ]
    return TextTable(headings, rows, (0,))


def effective_table(points: Sequence[Effective]) -> TextTable:
    """Ke, ξe and G by amplitude, without the columns that are not known."""
    columns = [
        ("amplitude", "mm", "amplitude", significant),
        ("strain", "%", "shear_strain", percent),
        ("Ke", "kN/mm", "ke", significant),
        ("ξe", "%", "xi_e", percent),
        ("G", "MPa", "g_dyn", significant),
        ("virgin Ke", "kN/mm", "ke_virgin", significant),
        ("virgin ξe", "%", "xi_e_virgin", percent),
    ]
    shown = [column for column in columns if any(getattr(point, column[2]) is not None for point in points)]
    rows = [[write(getattr(point, name)) for _, _, name, write in shown] for point in points]
    return TextTable([(heading, unit) for heading, unit, _, _ in shown], rows)


def heating_table(calibration: Calibration) -> TextTable:
    """FP2's heating factor over the tested range."""
    rows = [
        (significant(row.heat / MM2_PER_M2), f"{row.factor:.3f}", f"{row.interval[0]:.3f} to {row.interval[1]:.3f}")
        for row in calibration.design.heating
    ]
    return TextTable([("heat", "kN·m²/s"), ("heating factor", ""), ("95% interval", "")], rows)


def fit_remarks(calibration: Calibration) -> list[str]:
    """The errors, and where they were measured."""
    fit = calibration.fit
    target = "every loop" if fit.method == "loops" else "the reference cycles' ke and ed"
    lines = [f"Fitted to {target}. On all {len(fit.cycles)} cycles: {_errors(fit)}."]
    for errors, what in ((fit.left_out_cycles, "cycles left out"), (fit.left_out_runs, "cycles of the runs left out")):
        if errors:
            lines.append(f"On {len(errors.cycles)} {what}: {_errors(errors)}.")
    return [*lines, range_remark(calibration.validity)]


def range_remark(validity: Validity) -> str:
    """The tested range."""
    parts = []
    for name, (label, unit) in _RANGES.items():
        if extent := getattr(validity, name):
            parts.append(f"{label} {' to '.join(dict.fromkeys(significant(end, 3) for end in extent))}{unit}")
    return f"Tested range: {', '.join(parts)}."


def design_remarks(calibration: Calibration) -> list[str]:
    """What a designer takes away, besides the tables."""
    design, lines = calibration.design, []
    at = design.reference
    load = f" under {significant(at.axial_load)} kN" if at.axial_load else ""
    pace = f" at {significant(at.frequency, 3)} Hz" if at.frequency else ""
    worn = ", after the travel of the smaller test levels; virgin is its first" if design.effective.ke_virgin else ""
    lines.append(f"The table is the model's third cycle of a sine{load}{pace}{worn}.")
    for value, text in (
        (design.period, "Pendulum period: {} s."),
        (design.static_friction_ratio, "Static over fast friction under the design load: {}."),
        (design.breakaway_ratio, "Breakaway over sliding friction, as measured: {}."),
        (design.bond_strain, "Bond-test strain γ*: {}."),
    ):
        if value is not None:
            lines.append(text.format(significant(value, 3)))
    if linear := design.linear_model:
        lines.append(
            f"A linear model may {'' if linear.allowed else 'not '}be used (Linee Guida §3.7.2): ξe is "
            f"{_against(100 * linear.xi_e, 10, 1)}% (at most 10%), and the loop's height "
            f"{_against(linear.band, 0.4, 2)}·F(d2) (at most 0.4)."
        )
    if match := design.bilinear_match:
        force, slope, energy = (
            "not judged" if error is None else f"{_against(100 * error, 10, 1)}%"
            for error in (match.force_error, match.k2_error, match.ed_error)
        )
        lines.append(
            f"The design cycle is {'' if match.within else 'not '}matched within 10% (Linee Guida §3.7.2): end force "
            f"{force}, slope {slope}, energy {energy}."
        )
    return lines


def bound_remarks(bounds: Bounds) -> list[str]:
    """The bounds, and each factor's source."""
    name, unit = _PROPERTIES[bounds.quantity]
    lower, nominal, upper = map(significant, (bounds.lower, bounds.nominal, bounds.upper))
    lines = [
        f"Bounds on {name}: lower {lower}, nominal {nominal}, upper {upper}{unit}, for a supply within "
        f"±{100 * bounds.tolerance:g}% and importance class {bounds.importance} (ψ = {bounds.psi:g})."
    ]
    sources = {"test": "from this device's tests", "user": "given by the user"}
    lines += [f"λ for {entry.effect}: {entry.value:.3f}, {sources[entry.source]}." for entry in bounds.modifications]
    if bounds.missing:
        lines.append(f"The upper bound leaves out {' and '.join(bounds.missing)}: there is no test and no λ was given.")
    return [*lines, f"Mean values may {'' if bounds.mean_values_allowed else 'not '}be used (Linee Guida §3.6.1)."]


def carried_remark(calibration: Calibration, target: Target) -> str:
    """What a solver cannot represent, and what that costs."""
    law, solver = calibration.exports[target], _SOLVERS[target]
    if not law.omits:
        return f"{solver} carries the whole model."
    return (
        f"{solver} cannot represent: {'; '.join(law.omits)}. On the calibration logs its RMS force error is "
        f"{percent(law.rms_over_peak)}% of the peak force, against {percent(calibration.fit.rms_over_peak)}% for the "
        f"model; the two differ by {percent(law.rms_from_model)}%."
    )


def ranking_table(ranking: Ranking) -> TextTable:
    """The models, best first."""
    errors = ("RMS error", "left out", "worst ke", "worst ed")
    rows = [
        (model, str(fitted), *(percent(x, 2) for x in rest))
        for model, fitted, *rest in map(dict.values, ranking.to_dict()["ranking"])
    ]
    return TextTable([("model", ""), ("fitted", "parameters"), *((name, "%") for name in errors)], rows, (0,))


def nominal_table(found: Nominal) -> TextTable:
    """Each nominal property that the sheet allows, with its limit."""
    rows = (
        ("Shear modulus G", found.shear_modulus, None, "MPa"),
        ("Shape factor S1", found.s1, None, ""),
        ("Shape factor S2", found.s2, None, ""),
        ("Ke", found.ke, None, "kN/mm"),
        ("Kv", found.kv, None, "kN/mm"),
        ("Displacement", found.displacement, None, "mm"),
        ("Overlap area Ar", found.overlap_area, None, "mm²"),
        ("Greatest load V", found.max_load, None, "kN"),
        ("Axial load", found.axial_load, found.max_load, "kN"),
        ("Bond-test strain γ*", found.bond_strain, None, ""),
        ("γc", found.gamma_c, None, ""),
        ("γs", found.gamma_s, found.gamma_s_limit, ""),
        ("γα", found.gamma_alpha, None, ""),
        ("γc + γs + γα", found.gamma_total, found.gamma_total_limit, ""),
    )
    cells = [(name, *beside(x, limit), unit) for name, x, limit, unit in rows if x is not None]
    return TextTable([(name, "") for name in ("property", "value", "limit", "unit")], cells, (0, 3))


def _against(value: float, limit: float, decimals: int) -> str:
    """`value` to `decimals`, or to more where that would round its size onto `limit`."""
    if round(abs(value), decimals) != limit:
        return f"{value:.{decimals}f}"
    return significant(value, digits_apart(abs(value), [limit], least=3))


def _shown_value(entry: Parameter) -> float:
    """A fit approaches a limit of zero without reaching it. What is left over reads as 0."""
    if entry.interval is None:
        return entry.value
    low, high = entry.interval
    return 0 if low <= 0 <= high and abs(entry.value) < _NEGLIGIBLE * min(high - low, 1) else entry.value


def _figure(value: float) -> str:
    return f"{value:.3e}" if abs(value) >= 1e6 else significant(value)


def _errors(errors: Errors) -> str:
    worst = [
        f"{name} within {percent(x)}%"
        for name, x in (("ke", errors.worst("ke_error")), ("ed", errors.worst("ed_error")))
        if x
    ]
    return ", ".join([f"RMS error {percent(errors.rms_over_peak, 2)}% of the peak force", *worst])
