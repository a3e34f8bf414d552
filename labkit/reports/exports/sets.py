"""What the exports share: the three sets, the stiffness along the axis, and the statements that go with them."""

import math

from labkit.calibration.design import effective
from labkit.calibration.results import Calibration, Effective, Target
from labkit.models.base import Model
from labkit.reports.calibration_tables import bound_remarks, carried_remark, range_remark
from labkit.reports.exports.systems import UnitSystem
from labkit.reports.numbers import significant

_RIGID = 1e4
"""A vertical stiffness that the sheet does not give is this many times the effective horizontal one."""
_SAME_BOUND = 1e-3
"""A set's Ke that lies within this share of its bound is not remarked on."""


def factors(calibration: Calibration) -> dict[str, float]:
    """What multiplies stiffness and strength, or friction, in each set."""
    return {"nominal": 1.0, "lower": calibration.bounds.lower_factor, "upper": calibration.bounds.upper_factor}


def three_sets(calibration: Calibration, model: Model) -> dict[str, Model]:
    """The nominal, lower and upper `model`."""
    return {name: model.scaled(factor) for name, factor in factors(calibration).items()}


def effective_sets(calibration: Calibration) -> dict[str, Effective]:
    """Ke and ξe of each set of the calibrated model, at the reference level."""
    at, levels = calibration.design.reference, calibration.design.levels
    models = three_sets(calibration, calibration.build())
    return {name: effective(model, at.amplitude, at, levels, calibration.device) for name, model in models.items()}


def reference_conditions(calibration: Calibration) -> str:
    """Those that are known of the reference level, as in "at 150.0 mm, at 0.500 Hz, at 471 mm/s, under 1100 kN"."""
    at = calibration.design.reference
    conditions = (
        ("at {} mm", at.amplitude, 4),
        ("at {} Hz", at.frequency, 3),
        ("at {} mm/s", at.peak_velocity, 3),
        ("under {} kN", at.axial_load, 4),
    )
    return ", ".join(text.format(significant(value, digits)) for text, value, digits in conditions if value)


def is_axial(calibration: Calibration) -> bool:
    """Whether the device is a link that acts along its axis, not a bearing that shears."""
    return calibration.device.kind in ("viscous", "linear")


def vertical_stiffness(calibration: Calibration) -> float | None:
    """The sheet's kv, or one that is all but rigid [kN/mm]. None for a damper or a dissipator: they carry no weight."""
    if is_axial(calibration) or calibration.device.kind == "elasto-plastic":
        return None
    return calibration.device.design.kv or float(f"{_RIGID * abs(calibration.design.effective.ke or 0):.2g}")


def statements(calibration: Calibration, units: UnitSystem, target: Target | None = None) -> list[str]:
    """What a designer must know before using the numbers."""
    lines = [
        f"Model {calibration.model}, calibrated by labkit. Units: {units}.",
        f"RMS force error on the calibration logs: {calibration.fit.rms_over_peak:.1%} of the peak force.",
        f"Device: {calibration.device.name or calibration.device.kind}.",
        range_remark(calibration.validity),
        *bound_remarks(calibration.bounds),
        *_sets_apart_from_bounds(calibration),
        f"The bounds are for the reference level: {reference_conditions(calibration)}.",
    ]
    if target:
        lines.append(carried_remark(calibration, target))
        if calibration.device.kind == "elasto-plastic":
            lines.append("A dissipator carries no weight, so it has no vertical stiffness to speak of.")
        elif not is_axial(calibration):
            source = "the sheet's kv" if calibration.device.design.kv else "all but rigid, as the sheet has no kv"
            lines.append(f"The vertical stiffness is not calibrated: it is {source}.")
    return lines + [f"Warning [{notice.code}]: {notice.message}" for notice in calibration.warnings]


def _sets_apart_from_bounds(calibration: Calibration) -> list[str]:
    """Under load, the Ke of AM1 and AM2 changes by more than the factor on their modulus."""
    bounds = calibration.bounds
    if bounds.quantity != "ke":
        return []
    sets = effective_sets(calibration)
    lower, upper = sets["lower"].ke or 0, sets["upper"].ke or 0
    if all(math.isclose(*pair, rel_tol=_SAME_BOUND) for pair in ((lower, bounds.lower), (upper, bounds.upper))):
        return []
    return [
        f"The critical load follows the modulus, so the sets give Ke = {significant(lower)} (lower) and "
        f"{significant(upper)} kN/mm (upper)."
    ]
