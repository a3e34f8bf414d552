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
    """Values that are read together, all with the decimals that give the largest `digits` significant figures."""
    largest = max(map(abs, values))
    if not all(map(math.isfinite, values)) or not _PLAIN[0] <= largest < _PLAIN[1]:
        return [figures(value, digits) for value in values]
    places = max(0, digits - 1 - Decimal(f"{largest:.{digits - 1}e}").adjusted())
    return [f"{value:z.{places}f}" for value in values]


def apart(value: float, limit: float) -> list[str]:
    """A value and its limit, `evenly`, with as many more figures as it takes to tell one from the other."""
    pairs = (evenly(value, limit, digits=digits) for digits in range(4, _MOST_DIGITS + 1))
    return next((pair for pair in pairs if pair[0] != pair[1]), evenly(value, limit))
