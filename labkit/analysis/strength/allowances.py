"""How far the force of a sound device may fall, by its kind."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from labkit.logs import Floats

if TYPE_CHECKING:
    from labkit.devices import Device

_BREAKAWAY_TRAVEL = 10.0
_VISCOUS = 1.2
"""A valved damper is linear when slow, whatever its sheet says, and a sparse log understates a fast level's speed."""


@dataclass(frozen=True)
class Allowance:
    """The least share of an earlier force that a sound device keeps."""

    virgin: float
    """Of a peak on first loading, or after a rest: scragging and the first heating take the most."""
    settled: float
    """Of a later peak."""
    at_once: float
    """Within one leg, or from one settled cycle to the next."""
    second_pass: float
    """Of the force at the same displacement on first loading. Half-way out, rubber may keep under half."""
    exponent: float
    """The force falls no faster than the speed to this power."""
    sticks_for: float = 0.0
    """The first travel [mm], in which friction may be several times what it is later."""
    springs_back: bool = False
    """Whether it pulls back for as long as it is held away from rest."""

    def at_speed(self, ratio: Floats) -> Floats:
        """The share of a force that is left at this `ratio` of its speed. A higher speed is given no credit."""
        return np.asarray(np.minimum(ratio, 1) ** self.exponent)


_UNKNOWN = Allowance(0.45, 0.55, 0.62, 0.0, _VISCOUS, _BREAKAWAY_TRAVEL)
"""It may be a pinched connection, which passes a second time through its slack with next to no force."""
_BY_KIND = {
    "elastomeric": Allowance(0.55, 0.68, 0.7, 0.4, 0.1, springs_back=True),
    "lead-rubber": Allowance(0.55, 0.62, 0.7, 0.55, 0.15, springs_back=True),
    "linear": Allowance(0.58, 0.7, 0.7, 0.6, 0.15, springs_back=True),
    "elasto-plastic": Allowance(0.68, 0.72, 0.75, 0.65, 0.05),
    "curved-slider": Allowance(0.55, 0.62, 0.7, 0.6, 0.3, _BREAKAWAY_TRAVEL),
    "flat-slider": Allowance(0.53, 0.58, 0.7, 0.58, 0.3, _BREAKAWAY_TRAVEL),
    "viscous": Allowance(0.62, 0.65, 0.7, 0.65, _VISCOUS),
}


def allowance_for(device: Device | None) -> Allowance:
    """Without a device, the most that any kind is allowed."""
    if device is None:
        return _UNKNOWN
    allowed = _BY_KIND[device.kind]
    if device.kind == "viscous":
        return replace(allowed, exponent=allowed.exponent * max(device.design.alpha or 0, 1))
    return allowed
