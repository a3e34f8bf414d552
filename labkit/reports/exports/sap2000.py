"""The values to type into SAP2000's link dialogs. They have not been run in SAP2000."""

import math
import textwrap

from labkit.calibration.results import Calibration, Effective
from labkit.calibration.stand_ins import carried_model
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.sliders import FP1, FP2
from labkit.models.springs import SM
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
from labkit.units import GRAVITY

Field = tuple[str, float, str]
"""A dialog's label, and its value in one of labkit's units."""

_RIGID_STROKE = 1e-3
"""SAP2000's damper needs a spring: one that the largest force stretches by this share of the stroke."""


def dialog(
    calibration: Calibration, units: UnitSystem, period: float | None = None
) -> tuple[str, list[tuple[str, str, list[float]]]]:
    """The link type; and each field's label, unit, and nominal, lower and upper value.

    `period` [s] is the structure's, at which the effective damping holds.
    """
    carried = carried_model(calibration.exports["sap2000"])
    linear = effective_sets(calibration)
    columns = [
        _fields(law, linear[name], calibration, period) for name, law in three_sets(calibration, carried).items()
    ]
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


def period_under(load: float | None, ke: float | None) -> float | None:
    """Of the mass that weighs `load` [kN] on a spring of `ke` [kN/mm]."""
    return 2 * math.pi * math.sqrt(load / (GRAVITY * ke)) if load and ke and min(load, ke) > 0 else None


def _own_period(calibration: Calibration, ke: float | None) -> float | None:
    """Of a structure that stands on such bearings alone. A slider's Ke is proportional to the load that it is for."""
    if not vertical_stiffness(calibration):
        return None
    tested = calibration.design.reference.axial_load if calibration.device.is_slider else None
    return period_under(tested or _design_load(calibration), ke)


def _effective_damping(law: Model, linear: Effective, calibration: Calibration, period: float | None) -> float:
    """The dashpot that dissipates as much as the device at the structure's period; 0 where that is not known."""
    if isinstance(law, SM) and is_axial(calibration):
        return law.c
    period = period or _own_period(calibration, linear.ke)
    if not period:
        return 0.0
    if isinstance(law, Viscous):
        omega, alpha = 2 * math.pi / period, law.alpha
        shape = 2 ** (2 + alpha) * math.gamma(1 + alpha / 2) ** 2 / math.gamma(2 + alpha) / math.pi
        return float(shape * law.c * (omega * calibration.design.reference.amplitude) ** (alpha - 1))
    return (linear.xi_e or 0) * (linear.ke or 0) * period / math.pi


def _fields(law: Model, linear: Effective, calibration: Calibration, period: float | None) -> list[Field]:
    at, damping = calibration.design.reference, _effective_damping(law, linear, calibration, period)
    if isinstance(law, Viscous):
        force = law.c * (at.peak_velocity or 1) ** law.alpha
        return [
            ("U1 Stiffness", law.k or force / (_RIGID_STROKE * at.amplitude), "kN/mm"),
            ("U1 Damping Coefficient", law.c, "kN·(s/mm)^alpha"),
            ("U1 Damping Exponent", law.alpha, "-"),
            ("U1 Effective Damping", damping, "kN·s/mm"),
        ]
    kv, axis = vertical_stiffness(calibration) or 0.0, "U1" if is_axial(calibration) else "U2, U3"
    fields: list[Field] = [("U1 Effective Stiffness", kv, "kN/mm")] if kv else []
    own: list[Field] = [("Effective Stiffness", linear.ke or 0.0, "kN/mm")]
    own.append(("Effective Damping", damping, "kN·s/mm"))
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


def dialog_notes(calibration: Calibration, link: str, period: float | None = None) -> list[str]:
    """How far the values of the dialog for `link` can be trusted, and where they hold."""
    notes = ["The SAP2000 values have not been run in SAP2000."]
    if link.endswith("Isolator"):
        notes.append(
            f"The reference level is {reference_conditions(calibration)}. "
            "The effective values serve linear cases, and hold only there."
        )
    if link != "Linear" or not is_axial(calibration):
        notes.append(_damping_note(calibration, period))
    if calibration.device.is_slider:
        load = significant(_design_load(calibration))
        notes.append(f"The stiffness before sliding and the friction coefficients are those under {load} kN.")
    return notes


def _damping_note(calibration: Calibration, period: float | None) -> str:
    if period:
        return f"Effective Damping holds at the structure's period of {period:.3g} s, and only there."
    if own := _own_period(calibration, calibration.design.effective.ke):
        return (
            f"Effective Damping holds at one period: that of the bearing's load on each set's Ke, {own:.3g} s for the "
            "nominal one. Give --period if the structure's is another."
        )
    return "Effective Damping is left at 0, as it holds only at the structure's period. Give that with --period."


def sap2000_text(calibration: Calibration, units: UnitSystem, period: float | None = None) -> str:
    """The dialog as a table, with what it leaves out."""
    link, rows = dialog(calibration, units, period)
    lines = [f"SAP2000 link type: {link}", "", f"{'':36}{'nominal':>14}{'lower':>14}{'upper':>14}  unit"]
    lines += [f"{label:36}{''.join(f'{value:14.6g}' for value in values)}  {unit}" for label, unit, values in rows]
    notes = [*dialog_notes(calibration, link, period), *statements(calibration, units, "sap2000")]
    wrapped = (textwrap.fill("".join(c if c.isprintable() else " " for c in note), 110) for note in notes)
    return "\n".join([*lines, "", *wrapped, ""])
