"""A designer's unit system: one force, one length, and seconds."""

import re
from dataclasses import dataclass

from labkit.errors import UnitError
from labkit.models.base import Model
from labkit.units import find_unit

# For each unit that a model uses: its size in kN and mm, its powers of force and length, and its name elsewhere.
_UNITS = {
    "-": (1.0, 0, 0, "-"),
    "mm": (1.0, 0, 1, "{L}"),
    "mm²": (1.0, 0, 2, "{L}²"),
    "kN": (1.0, 1, 0, "{F}"),
    "kN/mm": (1.0, 1, -1, "{F}/{L}"),
    "kN/mm³": (1.0, 1, -3, "{F}/{L}³"),
    "kN·mm": (1.0, 1, 1, "{F}·{L}"),
    "kN·s/mm": (1.0, 1, -1, "{F}·s/{L}"),
    "MPa": (1e-3, 1, -2, "{F}/{L}²"),
    "s/m": (1e-3, 0, -1, "s/{L}"),
    "kN·m²/s": (1e6, 1, 2, "{F}·{L}²/s"),
}
_POWER_LAW = "kN·(s/mm)^alpha"
_CONSTANTS = {"area": "mm²", "design_load": "kN"}


@dataclass(frozen=True)
class UnitSystem:
    """The names of the units, and their sizes in kN and mm."""

    force: str
    length: str
    kilonewtons: float
    millimetres: float

    def __str__(self) -> str:
        return f"{self.force}, {self.length}, s"

    def convert(self, value: float, unit: str, alpha: float = 1.0) -> float:
        """A `value` in one of labkit's units, in this system. `alpha` is a damper's exponent."""
        size, force, length = (1.0, 1, -alpha) if unit == _POWER_LAW else _UNITS[unit][:3]
        return float(value * size / self.kilonewtons**force / self.millimetres**length)

    def name(self, unit: str) -> str:
        """What one of labkit's units becomes."""
        return ("{F}·(s/{L})^alpha" if unit == _POWER_LAW else _UNITS[unit][3]).format(F=self.force, L=self.length)

    def quantities(self, model: Model) -> dict[str, tuple[float, str]]:
        """Each of the model's parameters and constants in this system, with its unit."""
        units = {name: spec.unit for name, spec in model.specs().items()} | _CONSTANTS
        alpha = model.parameters.get("alpha", 1.0)
        return {
            name: (self.convert(value, units.get(name, "mm"), alpha), self.name(units.get(name, "mm")))
            for name, value in (model.parameters | model.constants).items()
        }

    def values(self, model: Model) -> dict[str, float]:
        """As `quantities`, without the units."""
        return {name: value for name, (value, _) in self.quantities(model).items()}


def unit_system(text: str) -> UnitSystem:
    """The system written as `kN-m`, `N,mm` or `kip-in-s`."""
    force, length, *rest = [*re.split(r"[-,_/\s]+", text.strip()), ""]
    force_unit, length_unit = find_unit(force, "force"), find_unit(length, "length")
    if not force_unit or not length_unit or rest not in ([], [""], ["s", ""]):
        raise UnitError(f'"{text}" is not a unit system. Give a force and a length, such as kN-m, N-mm or kip-in.')
    return UnitSystem(force, length, force_unit.scale, length_unit.scale)
