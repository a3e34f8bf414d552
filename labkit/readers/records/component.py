"""The one shape that every record's reader returns, and what they share in making it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labkit.errors import Notice, ReadError, UnitError
from labkit.logs import Floats
from labkit.units import find_unit

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
GAL = 10.0
"""In mm/s²."""
_VALUES = re.compile(rf"(?>{NUMBER})(?:[-+](?=[\d.])(?>{NUMBER}))*")
"""Fields of a fixed width touch where one is negative."""
_LONGEST_STEP = 0.1
"""In seconds. No instrument samples so slowly, so a longer one has the wrong unit."""


@dataclass(frozen=True, eq=False)
class Component:
    """Ground acceleration [mm/s²] along one axis. Sample i is at i·`step` seconds."""

    acceleration: Floats
    step: float
    format: str = "array"
    vertical: bool | None = None
    """What the file says of its axis, if anything."""
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        if not (math.isfinite(self.step) and 0 < self.step <= _LONGEST_STEP):
            raise ReadError(f"its time step is {self.step:g} s. A record needs one above 0 and up to 0.1 s.")
        if self.acceleration.ndim != 1 or len(self.acceleration) < 2:
            raise ReadError("it holds fewer than two samples. Give the whole record.")
        if not (finite := np.isfinite(self.acceleration)).all():
            raise ReadError(f"sample {np.argmin(finite) + 1} is not a number. Mend it, or fetch the record again.")


def acceleration_scale(unit: str) -> float:
    """One `unit` in mm/s²."""
    spelled = re.sub(r"/s(?:ec)?(?:/s(?:ec)?|\^?2|\*\*2|²)$", "/s²", unit.strip().lower().replace(" ", ""))
    if spelled in ("gal", "gals"):
        return GAL
    if found := find_unit(spelled, "acceleration"):
        return found.scale
    raise UnitError(f'"{unit}" is not a unit of acceleration. Use one such as g, m/s2, cm/s2 or mm/s2.')


def number(text: str, what: str) -> float:
    """The number that a header gives for `what`."""
    if not (found := re.match(rf"\s*({NUMBER})", text)):
        raise ReadError(f"its header gives no number for {what}. Fetch the record again.")
    return float(found[1].lower().replace("d", "e"))


def samples(lines: Sequence[str], skipped: int, declared: float | None = None) -> Floats:
    """The values below the first `skipped` lines, which must be as many as the header has `declared`."""
    found: list[str] = []
    for row, line in enumerate(lines[skipped:], skipped + 1):
        for field in line.split():
            if not _VALUES.fullmatch(field):
                raise ReadError(f'line {row} holds "{field[:20]}", which is not a number. Fetch the record again.')
            found += re.findall(NUMBER, field.lower().replace("d", "e"))
    if declared is not None and len(found) != declared:
        raise ReadError(f"it holds {len(found)} samples, but its header says {declared:g}. Fetch the record again.")
    return np.array(found, dtype=np.float64)
