"""Nominal properties and capacity from a device sheet, and the mistakes in the sheet that they reveal."""

import math

from labkit.devices import Device
from labkit.errors import Notice, SheetError
from labkit.models.geometry import Nominal, nominal
from labkit.reports.numbers import beside

_AGREEMENT = 0.20
"""A stiffness in the sheet that is further than this from its geometry's earns a warning."""


def nominal_properties(
    device: Device, shear_modulus: float | None = None, rotation: float = 0.0, bond_strain: float | None = None
) -> tuple[Nominal, list[Notice]]:
    """The properties at `shear_modulus` [MPa], by default the sheet's; with a warning for each limit exceeded."""
    if device.kind not in ("elastomeric", "lead-rubber"):
        raise SheetError(f'Nominal properties are those of a rubber bearing, not of kind "{device.kind}". Check kind.')
    if shear_modulus is None:
        shear_modulus = device.require("design.shear_modulus", "the nominal properties (or --shear-modulus)")
    for name, value in (("shear modulus", shear_modulus), ("bond strain", bond_strain)):
        if value is not None and not 0 < value < math.inf:
            raise SheetError(f"The {name} is {value:g}. Give a number above zero.")
    if not abs(rotation) < 1:
        raise SheetError(f"The rotation is {rotation:g}. Give it in radians, such as 0.003.")
    found = nominal(device, shear_modulus, rotation, bond_strain)
    return found, [*_mismatches(device, found), *_excesses(found)]


def _mismatches(device: Device, found: Nominal) -> list[Notice]:
    # A lead core adds to ke; the rubber alone gives the post-elastic stiffness.
    shear = "k2" if device.kind == "lead-rubber" else "ke"
    notices = []
    for key, value in ((shear, found.ke), ("kv", found.kv)):
        declared = getattr(device.design, key)
        if declared and abs(declared / value - 1) > _AGREEMENT:
            message = f"The sheet gives {key} = {declared:.4g} kN/mm, but its geometry gives {value:.4g}."
            notices.append(Notice("sheet-mismatch", f"{message} Check both, and their units."))
    return notices


def _excesses(found: Nominal) -> list[Notice]:
    limits = (
        ("The axial load [kN]", found.axial_load, found.max_load),
        ("γs", found.gamma_s, found.gamma_s_limit),
        ("γc + γs + γα", found.gamma_total, found.gamma_total_limit),
    )
    exceeded = {
        name: beside(value, limit)
        for name, value, limit in limits
        if value is not None and limit is not None and value > limit
    }
    return [
        Notice("over-capacity", f"{name} is {value} at the design displacement, above its limit of {limit}.")
        for name, (value, limit) in exceeded.items()
    ]
