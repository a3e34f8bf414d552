"""Collapse under a press: the load falls where the travel is controlled, and the device sinks where the load is."""

import numpy as np

from labkit.analysis.signal import Signal, median, runs
from labkit.logs import Floats

_LEAST_SECANT = 0.55
"""Of its best. Rubber and liners stiffen under load, and creep of 20% a decade over three decades keeps 0.62."""
_SEATED = 0.4
"""Below this share of the greatest load the device is still bedding in, and its secant means little."""
_FURTHER = 1.1
"""Times the deflection at which the secant was best. Unloading also lowers the secant, but takes it no further."""
_BEYOND_NOISE = 5


def collapse(load: Floats, deflection: Floats) -> tuple[int, float] | None:
    """The last sample before the secant from the log's start fell for good, and the share of it that was left."""
    blur = _BEYOND_NOISE * Signal(deflection).noise
    seated = (load > _SEATED * load.max()) & (deflection > 3 * blur) & (deflection > 0.02 * deflection.max())
    if load.max() < 0.5 * np.ptp(load) or not seated.any():
        return None
    secant = load / np.maximum(deflection, 1e-100)
    best = np.maximum.accumulate(np.where(seated, load / np.maximum(deflection + blur, 1e-100), 0))
    strong = np.maximum.accumulate(np.where(secant >= 0.8 * best, deflection, 0))
    weak = (secant < _LEAST_SECANT * best) & (best > 0) & (deflection > _FURTHER * strong + blur)
    # On unloading after creep, the device is still lower than it was when it was strong.
    weak &= deflection > np.maximum.accumulate(deflection) - blur
    sinking = np.diff(np.maximum.accumulate(deflection), prepend=0) > 0
    for first, stop in runs(weak).tolist():
        if sinking[first:stop].any() and (stop - first > 1 or stop == len(weak)):
            began = np.flatnonzero(secant[:first] >= 0.8 * best[:first]).max(initial=0)
            return int(began), median(secant[first:stop] / best[first:stop])
    return None
