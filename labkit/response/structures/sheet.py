"""The structure file. docs/structures.md lists its keys."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from labkit.devices import Kind
from labkit.errors import UnitError
from labkit.response.motions.sites import Site
from labkit.response.structures.sizes import CLEARANCE, LAYOUT, MEMBER, OFFSET, SLAB, believable, has_unit
from labkit.sheets import Force, Fraction, Length, Sheet, Stiffness, quantity
from labkit.units import get_unit, parse_quantity

KG = 1e-6
"""One kilogram in kN·s²/mm, the mass that goes with mm, kN and s."""

ContactLaw = Literal["linear", "kelvin-voigt", "hertzdamp"]
Side = Literal["+x", "-x", "+y", "-y"]


def _mass(value: object) -> object:
    if not has_unit(value):
        raise ValueError('a mass needs its unit, as a bare number could be kg or t. Write it like "480 t"')
    return value


def _rigidity(value: object) -> float:
    """`"2e9 kN·m²"` in kN·mm²."""
    parts = re.fullmatch(r"(.*?[A-Za-z]+)[ ·*]([a-z]+\^?[2²])", value.strip()) if isinstance(value, str) else None
    if parts is None:
        raise ValueError('give it with its unit, like "2e9 kN·m²"')
    try:
        return parse_quantity(parts[1], "force") * get_unit(parts[2], "area").scale
    except UnitError as error:
        raise ValueError(str(error)) from None


Mass = Annotated[float, Field(gt=0), quantity("mass"), BeforeValidator(_mass)]
"""In kg."""
Dashpot = Annotated[float, Field(ge=0), quantity("damping")]
Coordinate = Annotated[float, quantity("length")]
Point = tuple[Coordinate, Coordinate]
Number = Annotated[float, Field(strict=True)]
Member = Annotated[Length, BeforeValidator(believable(MEMBER))]


class Floor(Sheet):
    """A rigid floor. `stiffness`, `damping` and `height` are those of the storey below it."""

    mass: Mass
    plan: tuple[Member, Member] | None = None
    """A uniform rectangle about the origin; by default that of the floor below."""
    centre: Annotated[Point, BeforeValidator(believable(OFFSET))] | None = None
    """Of its mass; by default that of the floor below, or the origin."""
    stiffness: Stiffness | None = None
    damping: Dashpot = 0.0
    height: Length | None = None

    @field_validator("height", mode="before")
    @classmethod
    def _height_is_believable(cls, height: object, info: ValidationInfo) -> object:
        return believable(MEMBER if info.data.get("stiffness") else SLAB)(height)


class Pier(Sheet):
    """A mass on a spring and a dashpot, alike in x and y."""

    mass: Mass
    stiffness: Stiffness
    damping: Dashpot = 0.0
    height: Member | None = None


class Factors(Sheet):
    """What the lower and upper bounds multiply a law by."""

    lower: Annotated[float, Field(gt=0, le=1)]
    upper: Annotated[float, Field(ge=1)]


class DeviceEntry(Sheet):
    """Like devices, one at each point."""

    name: str | None = None
    calibration: str | None = None
    model: str | None = None
    parameters: dict[str, Number] = Field(default_factory=dict)
    sheet: str | None = None
    kind: Kind | None = None
    at: Annotated[tuple[Point, ...], Field(min_length=1), BeforeValidator(believable(LAYOUT))] = ((0.0, 0.0),)
    direction: Number | None = None
    pier: Pier | None = None
    load: Force | None = None
    capacity: Annotated[Length, BeforeValidator(believable(CLEARANCE))] | None = None
    bounds: Factors | None = None

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if (self.calibration is None) == (self.model is None):
            raise ValueError("give either a calibration, or a model with its parameters")
        if self.calibration is not None and (self.parameters or self.sheet or self.kind):
            raise ValueError("a calibration has its own parameters, sheet and kind. Remove those keys")
        if self.sheet and self.kind:
            raise ValueError("the sheet has its own kind. Remove that key")
        return self


class Contact(Sheet):
    """A gap, and what happens when it closes. Without a law, nothing does."""

    gap: Annotated[float, Field(ge=0), quantity("length"), BeforeValidator(believable(CLEARANCE))] | None = None
    law: ContactLaw | None = None
    stiffness: Stiffness | None = None
    """In kN/mm; for `hertzdamp`, in kN/mm^1.5."""
    restitution: Annotated[float, Field(gt=0, le=1), quantity("ratio")] | None = None

    @model_validator(mode="before")
    @classmethod
    def _hertz_has_its_own_unit(cls, content: Any) -> Any:
        if isinstance(content, dict) and content.get("law") == "hertzdamp" and has_unit(content.get("stiffness")):
            raise ValueError("hertzdamp's stiffness is in kN/mm^1.5. Give it as a bare number")
        return content

    @model_validator(mode="after")
    def _law_is_whole(self) -> Self:
        needed = ("gap", "law", "stiffness", *(() if self.law == "linear" else ("restitution",)))
        missing = [key for key in needed if getattr(self, key) is None]
        if missing and (self.law or self.stiffness or self.restitution):
            raise ValueError(f"contact needs {' and '.join(missing)} too. Add that, or keep only the gap")
        return self


class NeighbourEntry(Contact):
    """The structure next door."""

    structure: str
    side: Side


class Deck(Sheet):
    """Makes the structure a bridge, whose length along x and width are the first floor's plan."""

    continuous: bool = True
    rigidity: Annotated[float, Field(gt=0), BeforeValidator(_rigidity)] | None = None
    """EJ for bending in plan [kN·mm²]. With it, the abutments hold the deck along y."""
    xi: Fraction = 0.02
    """The deck's own damping ratio."""


class StructureSheet(Sheet):
    """A building or a bridge on its devices."""

    name: str = ""
    floor: Annotated[tuple[Floor, ...], Field(min_length=1)]
    device: tuple[DeviceEntry, ...] = ()
    deck: Deck | None = None
    wall: Contact | None = None
    neighbour: NeighbourEntry | None = None
    site: Site | None = None
