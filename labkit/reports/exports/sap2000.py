"""The values to type into SAP2000's link dialogs. They have not been run in SAP2000."""

import math
import textwrap

from labkit.calibration.results import Calibration, Effective
from labkit.calibration.stand_ins import carried_model
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.sliders import FP1, FP2
from labkit.models.yielding import Yielding
from labkit.reports.exports.sets import (
    effective_sets,
    is_axial,
    reference_conditions,
    statements,
    three_sets,
    vertical_stiffness,
)
from labkit.reports.exports.systems import UnitSystem
from labkit.reports.numbers import significant

Field = tuple[str, float, str]
"""A dialog's label, and its value in one of labkit's units."""

_RIGID_STROKE = 1e-3
"""SAP2000's damper needs a spring: one that the largest force stretches by this share of the stroke."""


def dialog(calibration: Calibration, units: UnitSystem) -> tuple[str, list[tuple[str, str, list[float]]]]:
    """The link type; and each field's label, unit, and nominal, lower and upper value."""
    carried = carried_model(calibration.exports["sap2000"])
    linear = effective_sets(calibration)
    columns = [_fields(law, linear[name], calibration) for name, law in three_sets(calibration, carried).items()]
    alpha = carried.parameters.get("alpha", 1.0)
    rows = [
        (same[0][0], units.name(same[0][2]), [units.convert(value, unit, alpha) for _, value, unit in same])
        for same in zip(*columns, strict=True)
    ]
    if calibration.device.is_slider:
        return "Friction Isolator", rows
    if isinstance(carried, Viscous):
        return "Damper - Exponential", rows
    return "Rubber Isolator" if isinstance(carried, Yielding) else "Linear", rows


def _fields(law: Model, linear: Effective, calibration: Calibration) -> list[Field]:
    at = calibration.design.reference
    damping = (linear.xi_e or 0) * (linear.ke or 0) / (math.pi * at.frequency) if at.frequency else 0.0
    if isinstance(law, Viscous):
        force = law.c * (at.peak_velocity or 1) ** law.alpha
        return [
            ("U1 Stiffness", law.k or force / (_RIGID_STROKE * at.amplitude), "kN/mm"),
            ("U1 Damping Coefficient", law.c, "kN·(s/mm)^alpha"),
            ("U1 Damping Exponent", law.alpha, "-"),
        ]
    kv = vertical_stiffness(calibration)
    axis, fields = ("U1", []) if is_axial(calibration) else ("U2, U3", [("U1 Effective Stiffness", kv, "kN/mm")])
    own: list[Field] = [("Effective Stiffness", linear.ke or 0.0, "kN/mm")]
    own.append(("Effective Damping", law.parameters.get("c", damping), "kN·s/mm"))
    if isinstance(law, Yielding):
        own += [("Stiffness", law.k1, "kN/mm"), ("Yield Strength", law.k1 * law.uy, "kN")]
        own.append(("Post Yield Stiffness Ratio", law.k2 / law.k1, "-"))
    if isinstance(law, FP1 | FP2):
        fields.append(("U1 Stiffness", kv, "kN/mm"))
        own += _friction(law, _design_load(calibration))
    return fields + [(f"{axis} {label}", value, unit) for label, value, unit in own]


def _design_load(calibration: Calibration) -> float:
    return calibration.device.design.axial_load or calibration.design.reference.axial_load or 0.0


def _friction(law: FP1 | FP2, load: float) -> list[Field]:
    slow, fast, rate = (law.a_lv, law.a_hv, law.alpha_dyn) if isinstance(law, FP2) else (law.mu, law.mu, 0.0)
    return [
        ("Stiffness", fast * load / law.uy, "kN/mm"),
        ("Friction Coefficient, Slow", slow, "-"),
        ("Friction Coefficient, Fast", fast, "-"),
        ("Rate Parameter", rate, "s/m"),
        ("Net Pendulum Radius", law.radius or 0.0, "mm"),
    ]


def dialog_notes(calibration: Calibration, link: str) -> list[str]:
    """How far the values of the dialog for `link` can be trusted, and where they hold."""
    notes = ["The SAP2000 values have not been run in SAP2000."]
    if link.endswith("Isolator"):
        notes.append(
            f"The reference level is {reference_conditions(calibration)}. "
            "The effective values serve linear cases, and hold only there."
        )
        if not calibration.design.reference.frequency:
            notes.append("Its frequency is not known, so Effective Damping is left at 0.")
    if calibration.device.is_slider:
        load = significant(_design_load(calibration))
        notes.append(f"The stiffness before sliding and the friction coefficients are those under {load} kN.")
    return notes


def sap2000_text(calibration: Calibration, units: UnitSystem) -> str:
    """The dialog as a table, with what it leaves out."""
    link, rows = dialog(calibration, units)
    lines = [f"SAP2000 link type: {link}", "", f"{'':36}{'nominal':>14}{'lower':>14}{'upper':>14}  unit"]
    lines += [f"{label:36}{''.join(f'{value:14.6g}' for value in values)}  {unit}" for label, unit, values in rows]
    notes = [*dialog_notes(calibration, link), *statements(calibration, units, "sap2000")]
    wrapped = (textwrap.fill("".join(c if c.isprintable() else " " for c in note), 110) for note in notes)
    return "\n".join([*lines, "", *wrapped, ""])
