"""Nominal properties and capacity of a circular laminated rubber bearing (Circolare 2019, C11.9.7)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from labkit.devices import Device
from labkit.models.steps import compilable
from labkit.units import KN_PER_N

BULK_MODULUS = 2000.0
"""Of rubber [MPa]."""
TOTAL_STRAIN_LIMIT = 5.0
_SHEAR_STRAIN_LIMIT, _BOND_SAFETY = 2.0, 1.5
"""γs ≤ min(2, γ*/1.5)."""


@compilable
def overlap_area(diameter: float, displacement: Any) -> Any:
    """Ar [mm²]: what two circles of `diameter` share when they are `displacement` apart."""
    phi = 2 * np.arccos(np.minimum(np.abs(displacement) / diameter, 1.0))
    return (phi - np.sin(phi)) * diameter**2 / 4


def shape_factors(shim_diameter: float, layer_thickness: float, rubber_thickness: float) -> tuple[float, float]:
    """S1 and S2."""
    return shim_diameter / (4 * layer_thickness), shim_diameter / rubber_thickness


@dataclass(frozen=True, kw_only=True)
class Nominal:
    """What geometry and a shear modulus promise [mm, kN, MPa]. None is "the sheet does not say enough"."""

    shear_modulus: float
    s1: float
    s2: float
    ke: float
    kv: float
    displacement: float | None = None
    overlap_area: float | None = None
    max_load: float | None = None
    """V: the greatest load at `displacement`: half of the critical one, or less where the total strain governs."""
    axial_load: float | None = None
    gamma_c: float | None = None
    gamma_s: float | None = None
    gamma_alpha: float
    gamma_total: float | None = None
    gamma_s_limit: float
    gamma_total_limit: float = TOTAL_STRAIN_LIMIT
    bond_strain: float | None = None
    """γ*: the shear strain that the bond test reached without damage."""


def nominal(device: Device, shear_modulus: float, rotation: float = 0.0, bond_strain: float | None = None) -> Nominal:
    """Stiffnesses; and, at the design displacement, largest load and `rotation` [rad], capacity and strains."""
    diameter, shim, te, ti = (
        device.require(f"geometry.{key}", "the nominal properties")
        for key in ("diameter", "shim_diameter", "rubber_thickness", "layer_thickness")
    )
    s1, s2 = shape_factors(shim, ti, te)
    modulus = shear_modulus * KN_PER_N
    compression_modulus = 1 / (1 / (6 * shear_modulus * s1**2) + 4 / (3 * BULK_MODULUS))
    d, load = device.design.displacement, device.design.axial_load_max or device.design.axial_load
    overlap = None if d is None else float(overlap_area(shim, d))
    gamma_c = 1.5 * load / (s1 * modulus * overlap) if load and overlap else None
    # γα is unconfirmed against the text.
    gamma_alpha = 3 * abs(rotation) * shim**2 / (8 * ti * te)
    spare_strain = max(TOTAL_STRAIN_LIMIT - (d or 0) / te - gamma_alpha, 0)
    return Nominal(
        shear_modulus=shear_modulus,
        s1=s1,
        s2=s2,
        ke=modulus * (device.area or math.pi * diameter**2 / 4) / te,
        kv=compression_modulus * KN_PER_N * (device.shim_area or math.pi * shim**2 / 4) / te,
        displacement=d,
        overlap_area=overlap,
        max_load=None if overlap is None else modulus * overlap * s1 * min(s2 / 2, spare_strain / 1.5),
        axial_load=load,
        gamma_c=gamma_c,
        gamma_s=None if d is None else d / te,
        gamma_alpha=gamma_alpha,
        gamma_total=None if gamma_c is None or d is None else gamma_c + d / te + gamma_alpha,
        gamma_s_limit=min(_SHEAR_STRAIN_LIMIT, math.inf if bond_strain is None else bond_strain / _BOND_SAFETY),
        bond_strain=bond_strain,
    )
