"""A limit that a code or a device sets, and the one place where a value is held against it."""

import math
from dataclasses import dataclass

from labkit.response.results import Basis, Condition

NEEDS_OVERTURNING = "Overturning needs the heights, and bearings off one line."
NEEDS_PAIRS = "It needs records with both horizontal components."
NEEDS_RUNS = "It needs runs that finish without contact."
NEEDS_RESULTS = "It needs a linear design, or runs that finish without contact."
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Limit:
    """What is asked, by whom, and how well that is known. A `strict` limit is not met by a value on it."""

    criterion: str
    title: str
    clause: str
    basis: Basis
    lower: float | None = None
    upper: float | None = None
    strict: bool = False

    def allows(self, value: float) -> bool:
        """Whether `value` meets the limit."""
        slack = max(abs(value), 1) * (-_ROUNDING if self.strict else _ROUNDING)
        return (self.lower is None or value + slack >= self.lower) and (
            self.upper is None or value - slack <= self.upper
        )

    def judge(self, value: float | None, lacking: str = "") -> Condition:
        """`value` against the limit. Without one the condition is missing, and `lacking` says what it needs."""
        if value is None or not math.isfinite(value):
            return Condition(status="missing", reason=lacking, **vars(self))
        return Condition(status="pass" if self.allows(value) else "fail", value=value, **vars(self))
