"""The kinds of device and the keys of a device sheet, as people read them."""

from decimal import Decimal

from labkit.devices import Kind
from labkit.reports.certificate.blocks import Words

KINDS: dict[Kind, str] = {
    "elastomeric": "Elastomeric isolator",
    "lead-rubber": "Lead-rubber isolator",
    "curved-slider": "Curved surface slider",
    "flat-slider": "Flat surface slider",
    "elasto-plastic": "Elasto-plastic device",
    "linear": "Linear device",
    "viscous": "Viscous damper",
}
_SHEET_KEYS: dict[str, tuple[str, str]] = {
    "diameter": ("Diameter", "mm"),
    "shim_diameter": ("Shim diameter", "mm"),
    "rubber_thickness": ("Total rubber thickness", "mm"),
    "layer_thickness": ("Layer thickness", "mm"),
    "radius": ("Equivalent radius", "mm"),
    "area": ("Gross area", "mm²"),
    "shim_area": ("Shim area", "mm²"),
    "displacement": ("Design displacement", "mm"),
    "displacement_bd": ("Displacement dbd", "mm"),
    "displacement_service": ("Service displacement", "mm"),
    "yield_displacement": ("Yield displacement d1", "mm"),
    "axial_load": ("Design axial load", "kN"),
    "axial_load_min": ("Least axial load", "kN"),
    "axial_load_max": ("Greatest axial load", "kN"),
    "ke": ("Equivalent stiffness Ke", "kN/mm"),
    "xi_e": ("Equivalent damping ξe", "%"),
    "kv": ("Vertical stiffness Kv", "kN/mm"),
    "qd": ("Characteristic strength Qd", "kN"),
    "k1": ("Elastic stiffness K1", "kN/mm"),
    "k2": ("Post-elastic stiffness K2", "kN/mm"),
    "mu": ("Friction μ", "%"),
    "mu_breakaway": ("Breakaway friction", "%"),
    "mu_min": ("Least friction", "%"),
    "mu_max": ("Greatest friction", "%"),
    "mu_breakaway_max": ("Greatest breakaway friction", "%"),
    "velocity": ("Design velocity", "mm/s"),
    "c": ("Damping constant C", "kN·(s/mm)^α"),
    "alpha": ("Velocity exponent α", ""),
    "shear_modulus": ("Shear modulus G", "MPa"),
    "g_static": ("Static shear modulus G", "MPa"),
    "g_dyn": ("Dynamic shear modulus Gdin", "MPa"),
    "frequency": ("Isolation frequency", "Hz"),
    "temperature_min": ("Least service temperature", "°C"),
    "temperature_max": ("Greatest service temperature", "°C"),
    "added_mechanism": ("Added mechanism", ""),
}
"""The label and the printed unit of each key of the device sheet and of the reference values."""


def sheet_value(key: str, value: float | bool) -> tuple[str, float | bool, str]:
    """The label, amount and unit with which a key of the device sheet is shown."""
    label, unit = _SHEET_KEYS.get(key, (key, ""))
    return label, 100 * value if unit == "%" else value, unit


def sheet_text(key: str, value: float | bool, say: Words) -> str:
    """A sheet's value with its unit, as it was written and never with an exponent."""
    _, amount, unit = sheet_value(key, value)
    return say("yes") if amount is True else f"{plain_number(amount, say)} {unit}".strip()


def plain_number(value: float, say: Words) -> str:
    """A number that a person gave, with no more figures than it needs."""
    return say.number(format(Decimal(f"{value:.7g}"), "f"))
