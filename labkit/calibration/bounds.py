"""Lower and upper design values (EN 1998-2 Annex J, from a secondary source: unconfirmed against the standard)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from labkit.calibration.levels import SAME_LEVEL, ratio_apart
from labkit.calibration.results import Bounds, DesignValues, Importance, MeasuredLevel, Modification
from labkit.devices import Device
from labkit.errors import CalibrationError

PSI: dict[Importance, float] = {"I": 0.6, "II": 0.7, "III": 0.9}
EFFECTS = ("ageing", "temperature", "scragging", "contamination", "travel")
_MEAN_VALUES_SPREAD = 0.20
"""Linee Guida §3.6.1."""


@dataclass(frozen=True)
class BoundOptions:
    """What the designer says about the supply and the structure."""

    tolerance: float = 0.20
    """How far a delivered device may lie from the nominal value, either way."""
    importance: str = "II"
    modifications: Mapping[str, float] = field(default_factory=dict)
    """λ by effect, for those that the device has not been tested for."""

    def __post_init__(self) -> None:
        if not 0 <= self.tolerance < 1:
            raise CalibrationError(f"The tolerance is {self.tolerance:g}. Give a fraction, such as 0.2 for ±20%.")
        if self.importance not in PSI:
            raise CalibrationError(f'There is no importance class "{self.importance}". Use I, II or III.')
        for effect, value in self.modifications.items():
            if effect not in EFFECTS:
                raise CalibrationError(f'There is no effect "{effect}". Use one of {", ".join(EFFECTS)}.')
            if not 1 <= value < math.inf:
                raise CalibrationError(f"λ for {effect} is {value:g}. Give a factor of at least 1, such as 1.1.")


def bound_factors(tolerance: float, modifications: Sequence[float], psi: float) -> tuple[float, float]:
    """The least nominal value, and the greatest times Π[1 + (λ − 1)·ψ], over the nominal one."""
    return 1 - tolerance, (1 + tolerance) * math.prod(1 + (value - 1) * psi for value in modifications)


def governing(device: Device) -> Literal["ke", "mu", "damper_force"]:
    """The quantity whose bounds scale the model."""
    return "mu" if device.is_slider else "damper_force" if device.kind == "viscous" else "ke"


def bounds_of(
    design: DesignValues, device: Device, options: BoundOptions, tests: Mapping[str, Sequence[MeasuredLevel]]
) -> Bounds:
    """`tests` holds, by effect, the levels measured after ageing or at an extreme temperature."""
    name = governing(device)
    found = {effect: Modification(effect=effect, value=v, source="user") for effect, v in options.modifications.items()}
    measured = {effect: _change(levels, design.levels, name) for effect, levels in tests.items() if levels}
    if device.kind == "elastomeric" and design.reference.scragging:
        measured["scragging"] = design.reference.scragging
    found |= {effect: Modification(effect=effect, value=max(v, 1), source="test") for effect, v in measured.items()}

    importance = next(key for key in PSI if key == options.importance)
    lower, upper = bound_factors(options.tolerance, [entry.value for entry in found.values()], PSI[importance])
    nominal = design.effective.ke if name == "ke" else getattr(design.reference, name)
    if nominal is None:
        raise CalibrationError(
            f"{design.reference.file}: the level nearest the design gives no {name} to set bounds about. "
            "Check the log with labkit analyze: a slider must stay under load throughout the cycle."
        )
    expected = ("ageing", "temperature", *(["scragging"] if device.kind == "elastomeric" else []))
    missing = tuple(effect for effect in expected if effect not in found)
    return Bounds(
        quantity=name,
        nominal=nominal,
        lower=lower * nominal,
        upper=upper * nominal,
        lower_factor=lower,
        upper_factor=upper,
        tolerance=options.tolerance,
        importance=importance,
        psi=PSI[importance],
        modifications=tuple(found[effect] for effect in EFFECTS if effect in found),
        missing=missing,
        mean_values_allowed=not missing and (upper - lower) / lower < _MEAN_VALUES_SPREAD,
    )


def _change(changed: Sequence[MeasuredLevel], nominal: Sequence[MeasuredLevel], name: str) -> float:
    """The greatest ratio of a quantity to its value in a calibration level of the same amplitude, load and speed."""
    ratios: dict[str, list[float]] = {level.file: [] for level in changed}
    for level in changed:
        twins = [value for twin in nominal if _alike(level, twin) and (value := getattr(twin, name))]
        if twins and getattr(level, name):
            ratios[level.file].append(getattr(level, name) * len(twins) / sum(twins))
    for file, found in ratios.items():
        if not found:
            raise CalibrationError(
                f"{file}: no level matches a calibration level within 10% in amplitude, load and speed, so it gives "
                "no λ. Calibrate with the run that it repeats, or give --modification EFFECT=VALUE."
            )
    return max(ratio for found in ratios.values() for ratio in found)


def _alike(one: MeasuredLevel, other: MeasuredLevel) -> bool:
    names = ("amplitude", "axial_load", "peak_velocity")
    return all(ratio_apart(getattr(one, name), getattr(other, name)) < SAME_LEVEL for name in names)
