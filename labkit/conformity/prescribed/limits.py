"""The one place where a value is compared with a limit."""

import math
from dataclasses import dataclass

# A limit such as 1.2 × 1.05 is not exact in binary; a value this close to it, relatively, is on it.
_ON_LIMIT = 1e-12


@dataclass(frozen=True)
class Limits:
    """A range, open on a side that is None. A value on a limit is inside unless the limits are `strict`."""

    lower: float | None = None
    upper: float | None = None
    strict: bool = False

    def margin(self, value: float, guard: float = 0.0) -> float:
        """The distance from `value` to the nearer limit, less `guard`: negative outside, and NaN for NaN or ±inf."""
        if not math.isfinite(value):
            return math.nan
        sides = [(sign * (value - limit) - guard, limit) for sign, limit in self._sides()]
        if any(math.isnan(distance) for distance, _ in sides):
            return math.nan
        distance, limit = min(sides, default=(math.inf, 0.0))
        return 0.0 if abs(distance) <= _ON_LIMIT * abs(limit) else distance

    def admit(self, value: float, guard: float = 0.0) -> bool:
        """Whether `value` is inside by at least `guard`. NaN never is."""
        margin = self.margin(value, guard)
        return margin > 0 if self.strict else margin >= 0

    def _sides(self) -> list[tuple[int, float]]:
        return [(sign, limit) for sign, limit in ((1, self.lower), (-1, self.upper)) if limit is not None]
