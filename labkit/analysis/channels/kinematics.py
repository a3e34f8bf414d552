"""Direction and acceleration from a noisy displacement, over centred windows that follow the length of each leg."""

import numpy as np
from numpy.polynomial import polynomial
from scipy.signal import oaconvolve

from labkit.analysis.cycles.reversals import find_turns
from labkit.analysis.signal import Signal
from labkit.logs import Floats, Ints

_DEGREE = 4


def leg_lengths(displacement: Floats) -> Ints:
    """For each sample, the samples in the shortest leg nearby, from peak to peak."""
    turns = find_turns(Signal(displacement))
    if turns is None:
        return np.full(len(displacement), len(displacement))
    legs = np.diff(turns.index)
    whole = np.pad(legs[1:-1], 2, mode="edge") if len(legs) > 2 else np.pad(legs, 1, mode="edge")
    # A leg that holds a pause is long, and the first and last are only parts of legs.
    shortest = np.minimum(np.minimum(whole[:-2], whole[2:]), whole[1:-1])
    return np.append(np.repeat(shortest, legs), shortest[-1])


def direction(displacement: Floats) -> Floats:
    """The sign of the velocity: 1, -1, or 0 where the rig stands still."""
    signal, rows = Signal(displacement), np.arange(len(displacement))
    stroke = float(np.ptp(displacement))
    if not stroke:
        return np.zeros(len(rows))
    half = (leg_lengths(displacement) * min(np.sqrt(signal.noise / stroke), 0.05)).astype(np.int64)
    ahead, behind = (signal.around((rows + side * (half + 1)).clip(0, signal.last), half) for side in (1, -1))
    still = max(1e-9 * stroke, 2 * signal.noise / np.sqrt(half.max() + 0.5))
    signs = np.where(np.abs(ahead - behind) > still, np.sign(ahead - behind), 0.0)
    turning = np.flatnonzero((signs[1:-1] == 0) & (signs[:-2] * signs[2:] < 0)) + 1
    signs[turning] = signs[turning - 1]  # the force at a peak is that on arrival
    return signs


def acceleration(displacement: Floats, time: Floats) -> Floats:
    """The second derivative of a quartic fitted over about a quarter of a cycle: within 0.3% for a sine."""
    if len(time) <= 2 * _DEGREE:
        return np.zeros(len(time))
    halves = 2 ** np.floor(np.log2(np.maximum(leg_lengths(displacement) / 3, 2))).astype(np.int64)
    result = np.empty(len(time))
    for half in np.unique(halves).tolist():
        own = halves == half
        half = min(half, (len(time) - 1) // 2)
        rows = np.flatnonzero(own)
        first = (rows - half).clip(0, len(time) - 1 - 2 * half)
        half_span = np.maximum((time[first + 2 * half] - time[first]) / 2, 1e-12)
        result[own] = _curvature(displacement, half)[own] / half_span**2
    return result


def _curvature(values: Floats, half: int) -> Floats:
    """The fit's second derivative on a scale of one per half-window. The ends take the first and last windows' fits."""
    x = np.linspace(-1, 1, 2 * half + 1)
    fit = np.linalg.pinv(polynomial.polyvander(x, _DEGREE))
    start, end = (polynomial.polyder(fit @ window, 2) for window in (values[: len(x)], values[-len(x) :]))
    middle = oaconvolve(values, 2 * fit[2][::-1], mode="valid")
    return np.concatenate([polynomial.polyval(x[:half], start), middle, polynomial.polyval(x[half + 1 :], end)])
