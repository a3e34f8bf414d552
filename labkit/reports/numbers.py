"""Numbers as people read them."""

import math
from collections.abc import Sequence

_MOST_DIGITS = 15


def significant(value: float | None, digits: int = 4) -> str:
    """`value` to at least `digits` significant figures, with an exponent only when tiny; "-" for None."""
    if value is None or not math.isfinite(value):
        return "-"
    if value == 0:
        return "0"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return f"{value:.{digits - 1}e}" if magnitude < -4 else f"{value:.{max(0, digits - 1 - magnitude)}f}"


def percent(value: float | None, decimals: int = 1) -> str:
    """A fraction in per cent, without the sign; "-" for None."""
    return "-" if value is None or not math.isfinite(value) else f"{100 * value:.{decimals}f}"


def digits_apart(value: float, limits: Sequence[float], least: int = 4) -> int:
    """The fewest significant figures, from `least`, that tell `value` from all `limits`; `least` if it is on one."""
    counts = range(least, _MOST_DIGITS + 1)
    return next((n for n in counts if all(significant(value, n) != significant(limit, n) for limit in limits)), least)


def beside(value: float, limit: float | None) -> tuple[str, str]:
    """A value and its limit, with enough figures that rounding does not put the one on the other."""
    digits = digits_apart(value, [] if limit is None else [limit])
    return significant(value, digits), significant(limit, digits)
