"""The checks of one criterion on many devices, put on one scale so that they can be charted together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from labkit.conformity.verdict import Check


class Place(NamedTuple):
    """What makes checks comparable under one protocol."""

    criterion: str
    test: str | None
    step: str | None
    quantity: str | None


@dataclass(frozen=True)
class ScaledCheck:
    """A check's value, limits and nominal value on a scale."""

    value: float
    lower: float | None
    upper: float | None
    nominal: float | None

    def has_limits_of(self, other: "ScaledCheck") -> bool:
        """Whether both are held to the same limits."""
        pairs = ((self.lower, other.lower), (self.upper, other.upper))
        return all(a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-9) for a, b in pairs)


@dataclass(frozen=True)
class Scale:
    """The checks' own unit, with ratios in per cent; or, if `relative`, per cent of each check's nominal value."""

    unit: str
    relative: bool

    def read(self, check: Check) -> ScaledCheck:
        """`check`, which has a value, on this scale."""
        factor = 100.0 if check.unit == "-" else 1.0
        if self.relative:
            factor = 100 / (check.nominal or 1)
        lower, upper, nominal = (None if x is None else factor * x for x in (check.lower, check.upper, check.nominal))
        return ScaledCheck(factor * (check.value or 0.0), lower, upper, nominal)


def scale_of(checks: Sequence[Check]) -> Scale:
    """Relative where the limits follow a nominal value that differs among the checks, as a slider's does with load."""
    nominals = {check.nominal for check in checks}
    if len(nominals) > 1 and all(nominal is not None and nominal > 0 for nominal in nominals):
        return Scale("%", relative=True)
    return Scale("%" if checks[0].unit == "-" else checks[0].unit, relative=False)


def is_measured(check: Check) -> bool:
    """Whether it judged a valid measurement of one device against a limit."""
    limited = check.lower is not None or check.upper is not None
    return limited and check.status in ("pass", "fail") and check.serial is not None and check.value is not None


def by_place(checks: Iterable[Check]) -> dict[Place, list[Check]]:
    """The measured checks, gathered by what they measure."""
    places: dict[Place, list[Check]] = {}
    for check in filter(is_measured, checks):
        places.setdefault(Place(check.criterion, check.test, check.step, check.quantity), []).append(check)
    return places
