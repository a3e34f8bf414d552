"""Numbers within a sentence. Tables, whose digits line up, use `labkit.reports.numbers`."""

import math
from decimal import Decimal

_MOST_DIGITS = 15
_PLAIN = (1e-6, 1e15)
"""Beyond these sizes nobody can count the zeros, and the value is a fault to be shown as it is."""


def figures(value: float, digits: int = 4) -> str:
    """`value` to `digits` significant figures, with no exponent and no trailing zeros: 157500, 1.05, 0.00002."""
    text = f"{value + 0.0:.{digits}g}"
    return f"{Decimal(text):f}" if _PLAIN[0] <= abs(value) < _PLAIN[1] else text


def evenly(*values: float, digits: int = 4) -> list[str]:
    """Values that are read together, with the same decimals: `digits` figures for the largest, 2 for any other."""
    largest = max(map(abs, values), default=0.0)
    if not all(map(math.isfinite, values)) or not _PLAIN[0] <= largest < _PLAIN[1]:
        return [figures(value, digits) for value in values]
    least = min(size for size in map(abs, values) if size >= _PLAIN[0])
    places = max(0, _places(largest, digits), _places(least, 2))
    return [f"{value:z.{places}f}" for value in values]


def apart(value: float, *limits: float) -> list[str]:
    """A value and its limits, `evenly`, with as many more figures as it takes to tell it from each of them."""
    tries = (evenly(value, *limits, digits=digits) for digits in range(4, _MOST_DIGITS + 1))
    return next((texts for texts in tries if texts[0] not in texts[1:]), evenly(value, *limits))


def _places(size: float, digits: int) -> int:
    return digits - 1 - Decimal(f"{size:.{digits - 1}e}").adjusted()
