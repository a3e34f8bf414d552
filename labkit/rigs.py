"""The rig file: a testing machine's channel mapping, and what it adds to the device's own response."""

import datetime
import json
from os import PathLike
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BeforeValidator, Field

from labkit.errors import SheetError
from labkit.logs import ROLES, Role
from labkit.sheets import Force, Fraction, Sheet, SignedForce, Stiffness, load_sheet, quantity

T = TypeVar("T")

ColumnText = Annotated[
    str, Field(min_length=1), BeforeValidator(lambda value: str(value) if type(value) is int else value)
]
"""`COLUMN[:UNIT]`. A bare number in the file is the column's number."""
Delay = Annotated[float, Field(gt=-1, lt=1), quantity("time")]


class ByRole(Sheet, Generic[T]):
    """A value for some of the roles."""

    time: T | None = None
    displacement: T | None = None
    force: T | None = None
    axial_load: T | None = None
    vertical_displacement: T | None = None
    temperature: T | None = None
    acceleration: T | None = None
    displacement_y: T | None = None
    force_y: T | None = None

    def given(self) -> dict[Role, T]:
        """The roles that have a value."""
        return {role: value for role in ROLES if (value := getattr(self, role)) is not None}


class Columns(ByRole[ColumnText]):
    """The column of each role: COLUMN[:UNIT]."""


class Signs(ByRole[Literal[1, -1]]):
    """−1 for each channel that is recorded reversed."""


class Delays(ByRole[Delay]):
    """How late each channel is recorded [s]."""


class Uncertainties(ByRole[Fraction]):
    """Each channel's relative uncertainty."""


class Zero(Sheet):
    """What each load cell reads with no load on it [kN]."""

    force: SignedForce | None = None
    force_y: SignedForce | None = None
    axial_load: SignedForce | None = None


class CorrectionUncertainty(Sheet):
    """How well the rig's own share is known: expanded uncertainties (k = 2), each in its correction's unit."""

    delay: Annotated[float, Field(gt=0, lt=1), quantity("time")] | None = None
    """Between force and displacement, after any correction."""
    friction: Force | None = None
    moving_mass: Annotated[float, Field(gt=0), quantity("mass")] | None = None
    frame_stiffness: Stiffness | None = None
    vertical_frame_stiffness: Stiffness | None = None


class Rig(Sheet):
    """One testing machine, as set up for one kind of test. docs/rigs.md describes each key."""

    name: str = ""
    decimal: Literal[".", ","] | None = None
    """The decimal mark of its text files, for those that leave it in doubt."""
    specimens: Annotated[int, Field(ge=1, strict=True)] = 1
    moving_mass: Annotated[float, Field(gt=0), quantity("mass")] | None = None
    """Between the load cell and the device [kg]."""
    friction: Force | None = None
    friction_coefficient: Annotated[float, Field(ge=0, le=0.1), quantity("ratio")] | None = None
    """Of the axial load; it adds to `friction`."""
    frame_stiffness: Stiffness | None = None
    vertical_frame_stiffness: Stiffness | None = None
    calibration_expires: datetime.date | None = None
    """The last day on which the sensors' calibration holds."""
    map: Columns = Columns()
    sign: Signs = Signs()
    zero: Zero = Zero()
    delay: Delays = Delays()
    uncertainty: Uncertainties = Uncertainties()
    correction_uncertainty: CorrectionUncertainty = CorrectionUncertainty()


def load_rig(path: str | PathLike[str]) -> Rig:
    """Read the rig file at `path`."""
    rig = load_sheet(Rig, path)
    if not rig.model_fields_set:
        raise SheetError(f"{path}: the rig file is empty. Give it a [map] or a correction, or leave it out.")
    return rig


def rig_text(rig: Rig) -> str:
    """`rig` as the text of a rig file."""
    content = rig.model_dump(exclude_defaults=True)
    tables = {name: table for name, table in content.items() if isinstance(table, dict)}
    lines = [_entry(key, value) for key, value in content.items() if key not in tables]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *(_entry(key, value) for key, value in table.items())]
    return "\n".join(lines).lstrip() + "\n"


def _entry(key: str, value: Any) -> str:
    if isinstance(value, str):
        return f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return f"{key} = {value}"
