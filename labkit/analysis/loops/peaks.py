"""The displacement at each peak and the force on arrival there, from local fits.

The largest noisy sample overstates the amplitude and falls at the wrong instant. Instead, the approach to the peak
is fitted as a triangle's straight line or a sine's crest, followed by a dwell if the data show one. The force is
fitted on the approach alone and carried to the instant of arrival, because it may kink or jump there.
All peaks are fitted at once, each on a window sized by the noise and narrowed while the fit misses the data.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from labkit.analysis.signal import Signal, samples_to_average, whole
from labkit.logs import Flags, Floats, Ints

_BINS = np.arange(32)
"""A window is averaged into this many bins, numbered back in time from the peak."""
_HINGES = np.arange(-1, 28, 0.5)
"""The bins that are tried as the hinge: the instant of arrival, at which the approach ends and any dwell begins."""
_SHAPES = {power: np.maximum(_BINS[:, None] - _HINGES, 0) ** power for power in (1, 2)}
"""Depth below the peak, by bin and hinge: power 1 is a triangle's line, and power 2 a sine's crest."""
_SPREADS = {
    power: np.array([count * shapes[:count].var(axis=0) for count in range(1, len(_BINS) + 1)])
    for power, shapes in _SHAPES.items()
}
"""Each shape's sum of squares about its mean: a row for each count of valid bins, from 1."""
_DWELL_PROOF = {1: 18, 2: 5}
"""The χ² that a dwell must explain. A false one cuts the corner off a triangle, but barely moves a sine's crest."""
_FEWEST_SAMPLES = 5
_CLOSE_ENOUGH = 2e-4
"""A fit within this share of the amplitude is good, however small the noise."""
_SPARSE_LEG = 40
"""With fewer samples a leg, the unevenness of the motion cannot be told from noise."""
_ELLIPSE_PROOF = 10
"""The χ² by which an ellipse must beat a parabola for the force under a triangle's peak."""


@dataclass(frozen=True)
class _Arrays:
    """Fields that each hold a value for every peak."""

    def only(self, chosen: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def put(self, chosen: Ints, other: Self) -> None:
        for field in fields(self):
            getattr(self, field.name)[chosen] = getattr(other, field.name)


@dataclass(frozen=True)
class RoughPeaks(_Arrays):
    """Where to look. `sign` is +1 at a maximum; `before` and `after` are the turns either side."""

    index: Ints
    value: Floats
    sign: Floats
    before: Ints
    after: Ints
    amplitude: Floats
    reach: Floats
    """How far from the peak the motion on both sides is known to be monotone."""
    leg_samples: Floats
    """Samples taken while moving from peak to peak."""
    force_scale: Floats


@dataclass(frozen=True)
class Arrivals(_Arrays):
    """The fitted approach: at τ samples before `arrival`, depth below the peak is `rate`·τ^`power`."""

    displacement: Floats
    arrival: Floats
    middle: Floats
    """The middle of any dwell."""
    departure: Floats
    power: Floats
    rate: Floats
    doubt: Floats
    """Samples by which `arrival` may be late; infinite where the peak is simply the extreme sample."""


def _depth_share(rough: RoughPeaks, relative_noise: Floats) -> Floats:
    """The share of the amplitude to fit: 30% at 0.2% noise and 1000 samples a leg, less in cleaner or denser logs."""
    for_noise = 0.3 * np.cbrt((relative_noise / 0.002) ** 2 * 1000 / rough.leg_samples)
    return np.asarray(np.clip(np.maximum(for_noise, 2 * _FEWEST_SAMPLES / rough.leg_samples), 4e-3, 0.7))


def fit_arrivals(displacement: Signal, rough: RoughPeaks, noise: float) -> Arrivals:
    """The displacement and the instants of each peak. `noise` is the displacement's white equivalent."""
    narrowest = 2 * _FEWEST_SAMPLES / rough.leg_samples
    share = _depth_share(rough, noise / rough.amplitude)
    index = rough.index.astype(float)
    zeros = np.zeros(len(index))
    result = Arrivals(rough.value.copy(), index.copy(), index.copy(), index.copy(), zeros + 1, zeros, zeros + np.inf)
    pending = np.arange(len(index))
    for _ in range(4):
        peaks = rough.only(pending)
        fitted, usable, good = _fit_approach(displacement, peaks, share[pending], noise)
        result.put(pending[usable], fitted.only(np.flatnonzero(usable)))
        share[pending] /= 3
        pending = pending[usable & ~good & (share[pending] > narrowest[pending] / 3)]
        pending = pending[share[pending] * rough.amplitude[pending] > 5 * displacement.noise]
        if not pending.size:
            break
    return result


def _fit_approach(signal: Signal, peaks: RoughPeaks, share: Floats, noise: float) -> tuple[Arrivals, Flags, Flags]:
    """One fit of each peak; whether there were samples enough to trust it; whether it meets them within the noise."""
    depth = np.minimum(share * peaks.amplitude, 0.7 * peaks.reach)
    half = samples_to_average(noise, depth / 1000, peaks.leg_samples * depth / peaks.amplitude / 5) // 2
    level = peaks.value - peaks.sign * depth * np.array([[1], [0.25], [0.25], [1]])
    start, stop = np.array([peaks.before] * 2 + [peaks.index] * 2), np.array([peaks.index] * 2 + [peaks.after] * 2)
    far, near, near_out, far_out = signal.crossing(level, start, stop, peaks.sign * [[1], [1], [-1], [-1]], half)
    span, span_out = np.maximum(near - far, 1e-9), np.maximum(far_out - near_out, 1e-9)
    # The chords of both sides meet above the peak of a triangle or a sine, even at unequal speeds.
    middle = near + (near_out - near) * span / (span + span_out)

    means, valid, width, nearest = _bins_before(signal, far, np.minimum(middle, near + 2.5 * span))
    count = valid.sum(axis=1)
    below = peaks.sign[:, None] * (peaks.value[:, None] - means) / peaks.amplitude[:, None] * valid
    variance = (noise / peaks.amplitude) ** 2 / width
    no_dwell = np.maximum((nearest - middle) / width, -1)
    line = _fit_hinge(below, valid, 1, no_dwell, variance)
    # 1 − cos φ, mapped to φ²/2, is an exact parabola in time.
    crest = _fit_hinge(below * (1 + below / 6 + below**2 * 2 / 45 + below**3 / 70), valid, 2, no_dwell, variance)
    crest[3] /= (1 + below.sum(axis=1) / np.maximum(count, 1) / 3) ** 2
    curved = crest[3] + crest[4] < line[3] + line[4]
    hinge, top, slope, misfit, _ = np.where(curved, crest, line)

    power = np.where(curved, 2.0, 1.0)
    arrival = nearest - hinge * width
    departure = np.maximum(near_out - (arrival - near) * span_out / span, arrival)
    top_value = peaks.value - peaks.sign * top * peaks.amplitude
    doubt = _arrival_doubt(np.maximum(arrival - far, 0), noise / depth, curved, peaks.leg_samples)
    fitted = Arrivals(top_value, arrival, middle, departure, power, slope / width**power, doubt)
    sparse = peaks.leg_samples < _SPARSE_LEG
    good = _within_noise(misfit, count, np.where(sparse, 0, variance), np.where(sparse, 1e-3, _CLOSE_ENOUGH))
    # In a sparse log, only a close fit may replace the extreme sample.
    close = good | ((variance < 0.01**2) & (misfit < 3 * count * variance))
    usable = (count >= 4) & (slope > 0) & (arrival > far) & (close | ~sparse)
    return fitted, usable, good


def _arrival_doubt(length: Floats, noise: Floats, curved: Flags, leg_samples: Floats) -> Floats:
    """Samples by which an arrival may be late, when fitted on `length` samples whose depth has this relative `noise`.

    A crest is flat, so its instant is five times less sure than that of a corner.
    """
    doubt = np.maximum(np.where(curved, 50, 10) * noise * np.sqrt(length) + 0.01 * length, 0.3)
    doubt = np.where(curved | (leg_samples < 50), doubt, np.maximum(doubt, 1))
    return np.asarray(np.minimum(doubt, 0.3 + 0.15 * length))


def _bins_before(signal: Signal, start: Floats, end: Floats) -> tuple[Floats, Floats, Ints, Floats]:
    """Means of equal bins counted back from `end`; 1 for each that lies after `start`; width; the nearest's centre."""
    first, last = whole(start) + 1, whole(end + 1e-6)
    width = np.maximum(-((first - last - 1) // len(_BINS)), 1)
    begin = (last + 1)[:, None] - width[:, None] * (_BINS + 1)
    means = signal.box(np.clip(begin, 0, None), width[:, None])
    return means, (begin >= np.maximum(first, 0)[:, None]).astype(float), width, last - (width - 1) / 2


def _fit_hinge(below: Floats, valid: Floats, power: int, no_dwell: Floats, variance: Floats) -> Floats:
    """Fit `below` = top + slope·(bin − hinge)₊^power. Rows: hinge, top, slope, squared misfit, cost of a dwell."""
    count = np.maximum(valid.sum(axis=1, keepdims=True), 1)
    centred = (below - below.sum(axis=1, keepdims=True) / count) * valid
    spread = _SPREADS[power][whole(count[:, 0]) - 1]
    # Row by row, since one large product would wake the BLAS threads.
    explained = np.vecmat(centred, _SHAPES[power]) ** 2 / np.maximum(spread, 1e-9)
    best = np.where(count - 2.5 > _HINGES, explained, -1).argmax(axis=1)
    # The misfit has a kink at every bin, so the grid's best is refined by a step along the shape's slope.
    hinge = np.maximum(_HINGES[best], np.maximum(no_dwell, 0) if power == 1 else no_dwell)
    hinge = np.maximum(hinge + np.clip(_hinge_step(below, valid, power, hinge), -0.5, 0.5), no_dwell)

    both = np.array([no_dwell, hinge])
    shape = np.maximum(_BINS - both[..., None], 0) ** power * valid
    mean = shape.sum(axis=2, keepdims=True) / count
    shape = (shape - mean) * valid
    slope = (shape * centred).sum(axis=2) / np.maximum((shape**2).sum(axis=2), 1e-9)
    misfit = ((centred - slope[..., None] * shape) ** 2).sum(axis=2)
    top = below.sum(axis=1) / count[:, 0] - slope * mean[..., 0]
    # A dwell must explain more than noise would, and more than the rig's own departure from the ideal shape.
    proof = _DWELL_PROOF[power] * variance + 1e-14
    cost = np.array([0 * variance, np.maximum(proof, 2 * (misfit[1] - 1.5 * count[:, 0] * variance))])
    fits = np.array([both, top, slope, misfit, cost])
    return np.where(misfit[1] + cost[1] < misfit[0], fits[:, 1], fits[:, 0])


def _hinge_step(below: Floats, valid: Floats, power: int, hinge: Floats) -> Floats:
    """One Gauss-Newton step of the hinge, in bins."""
    beyond = np.maximum(_BINS - hinge[:, None], 0)
    derivative = np.sign(beyond) if power == 1 else 2 * beyond
    (_, slope, shift), _, _ = _regress(below, valid, beyond**power, derivative)
    return np.asarray(-shift / np.where(slope > 0, slope, np.inf))


def _regress(values: Floats, valid: Floats, one: Floats, other: Floats) -> tuple[Floats, Floats, Floats]:
    """Least squares on a constant and two shapes: coefficients, squared misfit, and the constant's variance factor."""
    count, columns = np.maximum(valid.sum(axis=1), 1), np.array([values, one, other])
    means = np.vecdot(columns, valid) / count
    y, p, q = centred = (columns - means[..., None]) * valid
    (py, pp, pq), (qy, _, qq) = np.vecdot(centred[1:, None], centred)
    pp, qq = pp * (1 + 1e-12) + 1e-100, qq * (1 + 1e-12) + 1e-100
    determinant = pp * qq - pq**2
    a, b = (py * qq - qy * pq) / determinant, (qy * pp - py * pq) / determinant
    misfit = ((y - a[:, None] * p - b[:, None] * q) ** 2).sum(axis=1)
    leverage = 1 / count + (means[1] ** 2 * qq - 2 * means[1] * means[2] * pq + means[2] ** 2 * pp) / determinant
    return np.array([means[0] - a * means[1] - b * means[2], a, b]), misfit, leverage


def _within_noise(misfit: Floats, count: Floats, variance: Floats, close_enough: Floats | float) -> Flags:
    """Whether χ² is within four standard deviations of its mean, allowing for noise that is a little underrated."""
    freedom = np.maximum(count - 3, 1)
    return np.asarray(misfit <= 1.35 * (freedom + 4 * np.sqrt(2 * freedom)) * variance + count * close_enough**2)


def fit_forces(force: Signal, rough: RoughPeaks, arrivals: Arrivals) -> tuple[Floats, Floats]:
    """The force on arrival at each peak, and its standard error.

    Only white noise may excuse a misfit here. A window narrowed in vain merely leaves more noise, whereas
    one kept too wide misses the fall in force that rubber shows just before the peak.
    """
    scale, noise = rough.force_scale, force.noise
    arrivals = replace(arrivals, doubt=_clear_of_jump(force, rough, arrivals))
    # Too few samples for a fit: the last one before the reversal.
    result = force.values[whole(arrivals.arrival + 0.05).clip(0, force.last)].copy()
    error, elliptical = np.zeros(len(result)), np.zeros(len(result), bool)
    depth = np.minimum(_depth_share(rough, noise / scale), 0.7 * rough.reach / rough.amplitude)
    window = (depth / np.maximum(arrivals.rate, 1e-100)) ** (1 / arrivals.power)
    window = np.minimum(
        np.maximum(window, 8 * arrivals.doubt), np.minimum(arrivals.arrival - rough.before, 0.45 * rough.leg_samples)
    )
    pending = np.flatnonzero(window >= arrivals.doubt + 2.5)
    widest = True
    while pending.size:
        peaks, span = arrivals.only(pending), window[pending]
        means, valid, width, nearest = _bins_before(force, peaks.arrival - span, peaks.arrival - peaks.doubt)
        count = valid.sum(axis=1)
        variance = (noise / scale[pending]) ** 2 / width
        lead = (peaks.arrival - nearest)[:, None] + width[:, None] * _BINS
        ellipse, parabola = _fit_tip(means / scale[pending, None], valid, peaks, lead)
        # Under a sine the ellipse's shape is the velocity. Under a triangle it extrapolates badly, and needs proof.
        # The peaks of a log are of one kind, so they may also prove it together.
        evidence = (parabola[1] - ellipse[1]) / (variance + 1e-13) * (peaks.power == 1)
        together = evidence.clip(-_ELLIPSE_PROOF, _ELLIPSE_PROOF).sum() > 8 + 0.3 * len(evidence)
        elliptical[pending] |= (evidence > _ELLIPSE_PROOF) | together
        proven = elliptical[pending] & (evidence > -_ELLIPSE_PROOF)
        tip, misfit, leverage = np.where((peaks.power == 2) | proven, ellipse, parabola)
        spread = np.sqrt(variance * np.abs(leverage))
        # A narrower fit that is itself imprecise replaces the wider one only where the two really differ.
        differs = np.abs(tip - result[pending] / scale[pending]) > 3 * spread
        better = (count >= 3) & (widest | differs | (spread < 1.5e-3))
        result[pending[better]] = (tip * scale[pending])[better]
        error[pending[better]] = (spread * scale[pending])[better]
        widest = False
        window[pending] *= 0.6
        room = window[pending] >= 3 * peaks.doubt + 3
        pending = pending[room & ~_within_noise(misfit, count, variance, _CLOSE_ENOUGH)]
    return result, error


def _clear_of_jump(force: Signal, rough: RoughPeaks, arrivals: Arrivals) -> Floats:
    """The doubt, widened to pass any sudden fall in force just before it: friction had already reversed there."""
    fitted = np.isfinite(arrivals.doubt)
    doubt = np.where(fitted, arrivals.doubt, 0)
    end = np.maximum(arrivals.arrival - doubt, 0)
    means, valid, width, nearest = _bins_before(force, end - 6 * doubt - 6, end)
    falls = rough.sign[:, None] * np.diff(means) * valid[:, 1:]
    usual = np.sort(np.abs(falls))[:, -3]
    sudden = falls > np.maximum(4 * usual, 0.03 * rough.force_scale)[:, None]
    sudden &= _BINS[1:] <= valid.sum(axis=1, keepdims=True) / 2
    past = (sudden * _BINS[1:]).max(axis=1)
    return np.where(fitted & (past > 0), arrivals.arrival - nearest + (past - 0.5) * width, arrivals.doubt)


def _fit_tip(force: Floats, valid: Floats, peaks: Arrivals, lead: Floats) -> list[Floats]:
    """Force as an ellipse and as a parabola in depth. Rows of each: tip, squared misfit, the tip's variance factor."""
    rate, curved = peaks.rate[:, None], peaks.power[:, None] == 2
    depth = np.minimum(np.where(curved, 1 - np.cos(np.sqrt(2 * rate) * lead), rate * lead), 2)
    fits = []
    for shape in (np.sqrt(depth * (2 - depth)), depth**2):
        coefficients, misfit, leverage = _regress(force, valid, depth, shape)
        fits.append(np.array([coefficients[0], misfit, leverage]))
    return fits
