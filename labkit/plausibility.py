"""Values of a device sheet that are possible, but more likely a slip of the unit or the decimal point.

The ranges are wide engineering judgement, not limits of any standard. They are for warning, never for refusing.
"""

import math
from typing import NamedTuple

from labkit.devices import Device

_GRAVITY = 9806.65
_PERIODS = (0.3, 15.0)
"""Seconds. An isolator's period under its design load is usually 1.5 to 5."""
_MODULI = (0.1, 10.0)
"""MPa. Ke·t/A is usually 0.4 to 1.4, and a few times more with a lead core."""
_ISOLATOR_KE = (0.02, 100.0)
"""kN/mm, for a sheet that gives neither the rubber nor the load."""
_USUAL = {
    "diameter": (50.0, 3000.0),
    "shim_diameter": (50.0, 3000.0),
    "rubber_thickness": (5.0, 1000.0),
    "layer_thickness": (1.0, 50.0),
    "radius": (300.0, 20_000.0),
    "displacement": (2.0, 2000.0),
    "displacement_bd": (2.0, 2000.0),
    "axial_load": (5.0, 200_000.0),
    "ke": (0.005, 10_000.0),
    "xi_e": (0.01, 0.7),
    "kv": (20.0, 100_000.0),
    "qd": (0.5, 20_000.0),
    "mu": (0.002, 0.3),
    "velocity": (3.0, 5000.0),
    "alpha": (0.01, 2.0),
    "shear_modulus": (0.2, 3.0),
    "frequency": (0.05, 10.0),
}


class Doubt(NamedTuple):
    """A key of the sheet, its value, and the range that is usual for such a device, in labkit's units."""

    key: str
    value: float
    least: float
    greatest: float


def doubts(device: Device) -> list[Doubt]:
    """The values of `device` that lie outside their usual range."""
    values = device.geometry.model_dump() | device.design.model_dump()
    usual = _USUAL | _usual_for(device)
    return [
        Doubt(key, values[key], least, greatest)
        for key, (least, greatest) in usual.items()
        if values[key] is not None and not least <= values[key] <= greatest
    ]


def _usual_for(device: Device) -> dict[str, tuple[float, float]]:
    if device.kind == "linear":
        return {"xi_e": (0.0, _USUAL["xi_e"][1])}
    if device.kind == "viscous":
        return {"xi_e": (_USUAL["xi_e"][0], 1.0)}
    if device.kind == "elasto-plastic":
        return {}
    if device.area and (thickness := device.geometry.rubber_thickness):
        per_modulus = device.area / thickness / 1000
        return {"ke": (_MODULI[0] * per_modulus, _MODULI[1] * per_modulus)}
    if load := device.design.axial_load:
        stiffest, softest = (load / _GRAVITY * (2 * math.pi / period) ** 2 for period in _PERIODS)
        return {"ke": (softest, stiffest)}
    return {"ke": _ISOLATOR_KE}
