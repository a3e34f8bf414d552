"""A result's uncertainty as people read it."""

import math

from labkit.conformity.verdict import Check


def uncertainty_text(check: Check) -> str:
    """To two figures, as the GUM asks, and in per cent for a ratio; empty where there is none."""
    if not check.uncertainty:
        return ""
    value = check.uncertainty * (100 if check.unit == "-" else 1)
    places = 1 - math.floor(math.log10(float(f"{value:.1e}")))
    return f"±{round(value, places):.{max(0, places)}f}"
