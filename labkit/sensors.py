"""A sensor's calibration, as its certificate gives it."""

import datetime
from typing import Annotated, Any, Self

from pydantic import Field, StringConstraints, model_validator

from labkit.errors import UnitError
from labkit.logs import ROLES, Role
from labkit.sheets import Sheet, quantity
from labkit.units import parse_quantity

Label = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class SensorCalibration(Sheet):
    """One calibration of one sensor, which measures `role` on `rig` until another takes its place."""

    sensor: Label
    """Its identity, such as a serial or an inventory number."""
    description: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)] = ""
    rig: Label
    role: Role
    certificate: Label
    body: Label
    """Who calibrated it."""
    calibrated: datetime.date
    expires: datetime.date
    fitted: datetime.date | None = None
    """When it was put on the rig, if later than its calibration."""
    uncertainty: Annotated[float, Field(gt=0, le=0.2), quantity("ratio")] | None = None
    """Expanded (k = 2), as a share of the reading."""
    least: Annotated[float, Field(ge=0)] | None = None
    """With `greatest`, the verified range, in the role's unit."""
    greatest: Annotated[float, Field(gt=0)] | None = None

    @property
    def start(self) -> datetime.date:
        """The first day on which it served under this calibration."""
        return max(self.calibrated, self.fitted or self.calibrated)

    @model_validator(mode="before")
    @classmethod
    def _range_in_own_units(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(given.get("role"), str) or given["role"] not in ROLES:
            return given
        ends = [end for end in ("least", "greatest") if given.get(end) is not None]
        try:
            return given | {end: parse_quantity(given[end], ROLES[given["role"]]) for end in ends}
        except UnitError as error:
            raise ValueError(f"the verified range: {error}") from None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.expires < self.start:
            raise ValueError("The calibration expires before it begins. Check its dates")
        if (self.least is None) != (self.greatest is None) or (self.least or 0) >= (self.greatest or 1):
            raise ValueError("The verified range needs both its ends, the lesser first")
        return self
