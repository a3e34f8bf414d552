"""The bilinear idealisation of NTC 2018 §11.9.5."""

import numpy as np

from labkit.analysis.results import Bilinear
from labkit.analysis.signal import median
from labkit.logs import Floats

FIRST_LOADING = 1 / 20
"""The share of the amplitude at which the first loading is read."""
_FARTHEST_PAST = 1.7
"""A chord to a sample more than so many times as far out as that point may cut across the yield."""
_UNSTRESSED = 0.2
"""A device that starts with more than this share of the force at that point has been loaded before."""


def first_secant(displacement: Floats, force: Floats, point: float, *, fewest: int = 3) -> float | None:
    """The secant [kN/mm] of the log's very first movement, be it a jog or a ramp, out to `point` [mm].

    There is none if the log starts under force or turns back before that point, or has under `fewest` samples near it.
    """
    reach = 1024
    while reach < len(displacement) and np.ptp(displacement[:reach]) < 3 * point:
        reach *= 4
    u, f = displacement[:reach], force[:reach]
    rest = slice(max(int((np.abs(u - u[0]) > point / 4).argmax()) // 2, 1))
    origin, unloaded = median(u[rest]), median(f[rest])
    past = int((np.abs(u - origin) >= point).argmax())
    way = np.sign(u[past] - origin)
    out, rise = way * (u[: past + 1] - origin), way * (f[: past + 1] - unloaded)
    near = out > point / 3
    distinct = len(np.unique(out[near]))
    if distinct < fewest or out.min() < -point / 4 or (np.maximum.accumulate(out) - out).max() > point / 2:
        return None
    if distinct < 3:
        if out[-1] > _FARTHEST_PAST * point:
            return None
        secant = float(np.interp(point, out[-2:], rise[-2:])) / point
    else:
        secant = float(np.polyfit(out[near] / point - 1, rise[near], 1 + (distinct > 5))[-1]) / point
    return secant if abs(unloaded) < _UNSTRESSED * secant * point else None


def ntc_bilinear(d2: float, first_loading: float, at_quarter: float, at_peak: float) -> Bilinear | None:
    """Idealise a loop of amplitude `d2` [mm]; None where the two lines do not meet within it.

    Forces [kN]: `first_loading` at d2/20 on the first loading; `at_quarter` and `at_peak` at d2/4 and d2 on cycle 3.
    """
    k1 = first_loading / (FIRST_LOADING * d2)
    k2 = (at_peak - at_quarter) / (0.75 * d2)
    intercept = at_peak - k2 * d2
    if k1 <= k2 or not 0 < (d1 := intercept / (k1 - k2)) < d2:
        return None
    return Bilinear(d1=d1, f1=k1 * d1, k1=k1, k2=k2, ed=4 * intercept * (d2 - d1))
