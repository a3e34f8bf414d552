"""Where a motion's velocity jumps: at a triangle's peaks, and at the ends of a dwell.

Calibration does without scipy.signal, which takes longer to import than most fits take.
"""

import bisect

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from labkit.analysis.signal import Signal
from labkit.logs import Floats

_LEAST_JUMP = 0.08
"""A corner changes the velocity by at least this share of the mean speed around it."""
_KEPT_WHEN_NARROWER = 0.3
"""A corner's jump is the same in a window half as wide, while what a smooth curve shows of one falls to an eighth."""
_STANDS_OUT = 4.0
"""In a sparse log, the motion bends this many times more at a corner than it does two samples away."""


def find_corners(signal: Signal, cycle_samples: Floats, least_noise: float) -> list[int]:
    """Samples about which a cubic needs a term in |x| too.

    Narrow windows go first, to part the two ends of a short dwell. Wide ones then find what noise hid from them.
    """
    u = signal.values
    widest = np.maximum(2 ** np.round(np.log2(cycle_samples / 14)), 4).astype(int)
    found: list[int] = []
    size = fft.next_fast_len(len(u), real=True)
    spectrum = fft.rfft(u - u.mean(), size)
    for half in sorted({max(wide // narrowing, 4) for wide in np.unique(widest).tolist() for narrowing in (1, 2, 4)}):
        if 2 * half >= len(u):
            break
        kernel, narrower = _kernel(half), _kernel(half // 2)
        jump = np.pad(np.abs(fft.irfft(spectrum * fft.rfft(kernel, size), size)[2 * half : len(u)]), half)
        noise = max(signal.white_noise(half // 3), least_noise)
        doubt = 3 * least_noise * np.linalg.norm(narrower)
        for at in _peaks(jump, max(6 * noise * float(np.linalg.norm(kernel)), 1e-9), half - 1):
            reach, place = 7 * int(widest[at]), bisect.bisect(found, at)
            least = _LEAST_JUMP * widest[at] / half * np.ptp(u[max(at - reach, 0) : at + reach]) / reach
            alone = all(abs(at - other) > half for other in found[max(place - 1, 0) : place + 1])
            if widest[at] / 4 <= half <= widest[at] and jump[at] > least and alone:
                close_up = np.abs(np.convolve(u[at - half : at + half + 1], narrower, "valid")).max()
                if close_up + doubt > _KEPT_WHEN_NARROWER * jump[at]:
                    found.insert(place, at)
    return found


def sparse_corners(time: Floats, u: Floats) -> list[int]:
    """The first sample after each corner, where a cycle has too few samples for any window."""
    slopes = np.diff(u) / np.diff(time)
    bend = np.pad(np.abs(np.diff(slopes)), 1)
    around = np.maximum(np.roll(bend, 2), np.roll(bend, -2))
    least = np.maximum(_STANDS_OUT * around, _LEAST_JUMP * np.abs(slopes).mean())
    # A corner between two samples bends the motion at both.
    return [at + int(bend[at + 1] > bend[at - 1]) for at in _peaks(bend, least, 2) if 2 <= at <= len(u) - 3]


def _peaks(values: Floats, least: Floats | float, reach: int) -> list[int]:
    """Where `values` exceed `least`, and are the first to be the greatest within `reach` samples."""
    tops = np.flatnonzero((values > least) & (values == maximum_filter1d(values, 2 * reach + 1)))
    peaks: list[int] = tops[np.diff(tops, prepend=-reach - 1) > reach].tolist()
    return peaks


def _kernel(half: int) -> Floats:
    """Gives the jump in slope at the middle of 2·`half` + 1 samples."""
    x = np.arange(-half, half + 1) / half
    kernel: Floats = np.linalg.pinv(np.column_stack([np.abs(x), np.vander(x, 4)]))[0] * 2 / half
    return kernel
