"""The elastic spectra of NTC 2018, EN 1998-1 and the Linee Guida 1998. docs/earthquakes.md says what each rests on."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from labkit.logs import Floats
from labkit.units import GRAVITY

Code = Literal["ntc2018", "ec8", "lg1998"]

NTC_LONGEST_PERIOD = 4.0
ISOLATED_FROM = 0.8
"""The isolators' damping applies from this share of the isolated period upwards."""
USUAL_DAMPING = 0.05

TOPOGRAPHY = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}
NTC_SOILS = {
    # SS = a − b·F0·ag, between the next two; CC = c·TC*^n.
    "A": (1.0, 0.0, 1.0, 1.0, 1.0, 0.0),
    "B": (1.4, 0.4, 1.0, 1.2, 1.10, -0.20),
    "C": (1.7, 0.6, 1.0, 1.5, 1.05, -0.33),
    "D": (2.4, 1.5, 0.9, 1.8, 1.25, -0.50),
    "E": (2.0, 1.1, 1.0, 1.6, 1.15, -0.40),
}
EC8_SOILS = {
    # S, TB and TC of type 1, then of type 2.
    "A": ((1.0, 0.15, 0.4), (1.0, 0.05, 0.25)),
    "B": ((1.2, 0.15, 0.5), (1.35, 0.05, 0.25)),
    "C": ((1.15, 0.2, 0.6), (1.5, 0.1, 0.25)),
    "D": ((1.35, 0.2, 0.8), (1.8, 0.1, 0.3)),
    "E": ((1.4, 0.15, 0.5), (1.6, 0.05, 0.25)),
}
LG_SOILS = {"A": (1.0, 0.1, 0.4), "B": (1.0, 0.15, 0.6), "C": (0.9, 0.2, 0.8)}


@dataclass(frozen=True)
class Spectrum:
    """A horizontal elastic spectrum: `ag` in g, the soil factor `s`, and the corner periods in s."""

    code: Code
    ag: float
    s: float
    f0: float
    tb: float
    tc: float
    td: float

    def eta(self, xi: float) -> float:
        """η for the damping ratio `xi`. The Linee Guida's is inferred from a garbled copy."""
        if self.code == "lg1998":
            return max(math.cbrt(7 / (2 + 100 * xi)), 0.7)
        return max(math.sqrt(10 / (5 + 100 * xi)), 0.55)

    def acceleration(self, period: ArrayLike, xi: float = USUAL_DAMPING) -> Floats:
        """Se [mm/s²]. The last branch goes on without end."""
        t, plateau = np.asarray(period, dtype=np.float64), self.eta(xi) * self.f0
        falling = self.tc / np.maximum(t, self.tc) * self.td / np.maximum(t, self.td)
        shape = np.where(t < self.tb, 1 + (plateau - 1) * t / self.tb, plateau * falling)
        return self.ag * GRAVITY * self.s * shape

    def displacement(self, period: float, xi: float = USUAL_DAMPING) -> float:
        """Sd [mm]."""
        return float(self.acceleration(period, xi)) * (period / (2 * math.pi)) ** 2

    def isolated(self, period: Floats, isolated_period: float, xi: float) -> Floats:
        """Se [mm/s²] with the isolators' damping at long periods, and 5% below them."""
        damped = period >= ISOLATED_FROM * isolated_period
        return np.where(damped, self.acceleration(period, xi), self.acceleration(period))


def ntc2018(ag: float, f0: float, tc_star: float, soil: str, topography: str = "T1") -> Spectrum:
    """NTC 2018's."""
    a, b, least, most, c, n = NTC_SOILS[soil]
    tc = c * tc_star**n * tc_star
    s = min(max(a - b * f0 * ag, least), most) * TOPOGRAPHY[topography]
    return Spectrum("ntc2018", ag, s, f0, tc / 3, tc, 4 * ag + 1.6)


def ec8(ag: float, soil: str, type: int = 1) -> Spectrum:
    """EN 1998-1's, with the recommended values. Its F0 of 2.5 is unconfirmed."""
    s, tb, tc = EC8_SOILS[soil][type - 1]
    return Spectrum("ec8", ag, s, 2.5, tb, tc, 2.0 if type == 1 else 1.2)


def lg1998(ag: float, soil: str) -> Spectrum:
    """The Linee Guida's."""
    s, tb, tc = LG_SOILS[soil]
    return Spectrum("lg1998", ag, s, 2.5, tb, tc, 3.0)
