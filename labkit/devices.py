"""The device sheet: what a device is, and what its designer expects of it."""

import math
from os import PathLike
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from labkit.errors import SheetError
from labkit.sheets import (
    Area,
    Force,
    Fraction,
    Frequency,
    Length,
    Sheet,
    SignedForce,
    Stiffness,
    Stress,
    Temperature,
    Velocity,
    load_sheet,
    quantity,
)

Kind = Literal["elastomeric", "lead-rubber", "curved-slider", "flat-slider", "elasto-plastic", "linear", "viscous"]


class Geometry(Sheet):
    """Dimensions [mm, mm²]."""

    diameter: Length | None = None
    shim_diameter: Length | None = None
    rubber_thickness: Length | None = None
    layer_thickness: Length | None = None
    radius: Length | None = None
    """A slider's equivalent radius of curvature."""
    area: Area | None = None
    """Gross plan area, for a bearing that is not a full circle."""
    shim_area: Area | None = None

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        pairs = (("shim_diameter", "diameter"), ("layer_thickness", "rubber_thickness"), ("shim_area", "area"))
        for part, whole in pairs:
            if (getattr(self, part) or 0) > (getattr(self, whole) or math.inf):
                raise ValueError(f"{part} is larger than {whole}. Check both, and their units")
        return self


class Design(Sheet):
    """Design values [mm, kN, s, °C, MPa]; ratios are fractions."""

    displacement: Length | None = None
    """d2 in the Italian texts; also d_bd of EN 15129 unless `displacement_bd` is given."""
    displacement_bd: Length | None = None
    displacement_service: Length | None = None
    """The largest non-seismic movement."""
    yield_displacement: Length | None = None
    """d1; qd/(k1 − k2) where it is not given."""
    axial_load: Force | None = None
    """N_Sd."""
    axial_load_min: SignedForce | None = None
    axial_load_max: Force | None = None
    ke: Stiffness | None = None
    xi_e: Fraction | None = None
    kv: Stiffness | None = None
    qd: Force | None = None
    k1: Stiffness | None = None
    k2: Annotated[float, Field(ge=0), quantity("stiffness")] | None = None
    mu: Fraction | None = None
    mu_min: Fraction | None = None
    """With `mu_max`, the designer's limits on dynamic friction."""
    mu_max: Fraction | None = None
    mu_breakaway_max: Fraction | None = None
    """The designer's limit on friction as sliding begins."""
    velocity: Velocity | None = None
    c: Annotated[float, Field(gt=0), quantity("damping")] | None = None
    """A damper's constant in F = c·v^alpha [kN·(s/mm)^alpha]."""
    alpha: Annotated[float, Field(gt=0), quantity("ratio")] | None = None
    shear_modulus: Stress | None = None
    frequency: Frequency | None = None
    """The isolation frequency."""
    temperature_min: Temperature | None = None
    temperature_max: Temperature | None = None
    added_mechanism: bool = False
    """Whether a slider carries a mechanism that adds stiffness or damping."""

    @model_validator(mode="after")
    def _ranges_ascend(self) -> Self:
        pairs = (
            ("axial_load_min", "axial_load_max"),
            ("temperature_min", "temperature_max"),
            ("mu_min", "mu_max"),
            ("k2", "k1"),
        )
        for least, greatest in pairs:
            low, high = getattr(self, least), getattr(self, greatest)
            if low is not None and high is not None and low > high:
                raise ValueError(f"{least} is larger than {greatest}. Check both, and their units")
        return self


class Device(Sheet):
    """One type of isolator or damper. A key is required only by the result that needs it."""

    name: str = ""
    kind: Kind
    geometry: Geometry = Geometry()
    design: Design = Design()

    @field_validator("kind", mode="before")
    @classmethod
    def _in_any_case(cls, kind: object) -> object:
        """`Lead-Rubber` is `lead-rubber`, also where a Turkish keyboard has made capitals of i."""
        return kind.strip().replace("İ", "i").replace("ı", "i").lower() if isinstance(kind, str) else kind

    @property
    def area(self) -> float | None:
        """Gross plan area A [mm²]."""
        return self.geometry.area or _circle(self.geometry.diameter)

    @property
    def shim_area(self) -> float | None:
        """Area A′ of the steel shims [mm²]."""
        return self.geometry.shim_area or _circle(self.geometry.shim_diameter)

    @property
    def is_slider(self) -> bool:
        """Whether the device works by sliding under its axial load."""
        return self.kind in ("curved-slider", "flat-slider")

    def require(self, key: str, purpose: str) -> float:
        """The value at `key`, such as `"geometry.rubber_thickness"`; an error naming `purpose` if it is absent."""
        table, name = key.split(".")
        value: float | None = getattr(getattr(self, table), name)
        if value is None:
            sheet = f'The device sheet of "{self.name}"' if self.name else "The device sheet"
            raise SheetError(f'{sheet} lacks "{key}", which {purpose} needs. Add {name} under [{table}].')
        return value


def _circle(diameter: float | None) -> float | None:
    return None if diameter is None else math.pi * diameter**2 / 4


def load_device(path: str | PathLike[str]) -> Device:
    """Read the device sheet at `path`."""
    return load_sheet(Device, path)


def as_device(source: Device | str | PathLike[str]) -> Device:
    """A device, given either as such or as the path of its sheet."""
    return source if isinstance(source, Device) else load_device(source)
