"""The displacement at each peak and the force on arrival there, read on the samples about it.

No waveform is assumed. The peak is the farthest mean of a few samples. Its instant lies midway between the passages
out and back just below it, or where the approach ends if the rig then dwells. The force is that at this instant,
unless the reversal has visibly unloaded it by then. Whatever is read is held within the forces sampled near the peak.

Arrays have a value for each peak. Forces and displacements are counted outwards, so that every peak is a maximum.
"""

from dataclasses import dataclass

import numpy as np

from labkit.analysis.cycles.path import Path
from labkit.analysis.signal import Signal, whole
from labkit.logs import Flags, Floats, Ints

NEAR_PEAK = 0.02
"""F⁺ lies among the forces sampled within this share of the stroke from the peak."""
_AT_PEAK = 0.001
"""Within this share of the amplitude, or within the noise, the rig is at the peak: a dwell may creep that much."""
_CAP, _CAP_NOISES, _DEEPEST_CAP = 0.004, 20, 0.3
"""The peak is timed on its cap: this share of the amplitude, or 20 times the noise, or one sample's step."""
_CAP_DEPTHS = np.array([0.25, 0.5, 0.75, 1, 1.5, 2])[:, None]
_BODY_DEPTHS = np.array([0.01, 0.02, 0.04, 0.07, 0.12, 0.3, 0.7])[:, None]
"""Below the peak, as shares of the amplitude. The last two give the loop's midline and height."""
_FEW, _NOISY = 2, 0.04
"""Samples are taken at their word, unless more than these are averaged either side or their noise is this share."""
_STEEP, _UNLOADED = 3.5, 0.75
"""An unloading this many times stiffer than the secant, or down to this share at once, is hysteretic."""
_STILL_FALLING = 2
"""A force that falls over the cap may fall this many times as much again by the peak. Any more is unloading."""


@dataclass(frozen=True)
class Turning:
    """What is known of each peak before it is read."""

    turn: Ints
    amplitude: Floats
    leg_samples: Floats
    noise: Floats
    """Of one sample of displacement; likewise of force."""
    force_noise: Floats
    half: Ints
    """Samples either side that are averaged for the displacement; likewise for the force, and for the loop's body."""
    force_half: Ints
    body_half: Ints


@dataclass(frozen=True)
class Peaks:
    """Displacement and force on the log's own scale, with their instants and how far the samples leave them open."""

    displacement: Floats
    force: Floats
    arrival: Floats
    middle: Floats
    """Of any dwell, between `arrival` at the peak and `departure` from it."""
    departure: Floats
    missed: Floats
    """How much further the motion may have gone between two samples."""
    doubt: Floats
    """How much the force may differ either way, for want of a sharper instant or of the device's kind."""
    unloaded: Floats
    """How much force the reversal had already taken away at the only samples near the peak."""
    fallen: Floats
    """How much force was lost before the peak, more suddenly than a loss of speed explains."""
    may_be_damper: Flags


def read_peaks(displacement: Signal, force: Signal, path: Path, at: Turning, *, damper: bool | None) -> Peaks:
    """Read every peak. `damper` says whether the device is a viscous damper; None if that is not known."""
    tip = _Tip(displacement, force, path, at)
    on_arrival, slowing = tip.force_on_arrival()
    at_instant, sooner, later = tip.force_at(tip.arrival + tip.lateness * [[0], [-1], [1]], at.force_half)
    now = np.maximum(at_instant, on_arrival)
    doubt = np.abs(np.maximum(sooner, on_arrival) - np.maximum(later, on_arrival)) / 2
    doubt += np.clip(on_arrival - at_instant, 0, _STILL_FALLING * slowing)

    midline, viscous = tip.viscous_tip()
    # Friction that falls with speed looks much the same, so without a sheet only a loop with no spring is taken so.
    springless = (np.abs(midline.reshape(2, -1).sum(axis=0)) < 0.1 * tip.height.reshape(2, -1).mean(axis=0))[None]
    taken = viscous & (np.repeat(springless, 2, axis=0).ravel() if damper is None else damper)
    either = viscous & (damper is None)
    doubt = np.where(either, np.abs(now - midline), np.where(taken, 0, doubt))
    read = np.where(taken, midline, now)

    shortest, least, greatest = tip.sampled()
    early, late = tip.missed()
    held = np.clip(read, least, np.maximum(greatest, tip.force_before_turning(early)))
    return Peaks(
        displacement=tip.sign * np.maximum(tip.peak, shortest),
        force=tip.sign * held,
        arrival=tip.arrival,
        middle=tip.middle,
        departure=tip.departure,
        missed=np.maximum(early, late),
        doubt=doubt + np.where(taken, np.abs(read - held), 0),
        unloaded=np.where(taken, 0, np.maximum(read - held, 0)),
        fallen=np.where(viscous | bool(damper), 0, tip.fallen(read)),
        may_be_damper=either & ~taken & (doubt > 0.02 * np.abs(midline)),
    )


class _Tip:
    """The motion and the force about each peak."""

    def __init__(self, displacement: Signal, force: Signal, path: Path, at: Turning) -> None:
        self.displacement, self.force, self.at, self.sign = displacement, force, at, path.signs[at.turn]
        top, noise = self.sign * path.extreme(at.turn), at.noise / np.sqrt(2 * at.half + 1)
        self.farthest = farthest = path.reaches(at.turn, self.sign * top)
        self.around = top - self.travel_at(farthest + (2 * at.half + 1) * np.arange(-2, 3)[:, None])
        """Depth below the farthest mean, of it and of two more on each side."""
        step = np.where(at.half, 0, np.maximum(self.around[1], self.around[3]))
        self.cap = np.clip(np.maximum(_CAP_NOISES * at.noise, step), _CAP * at.amplitude, _DEEPEST_CAP * at.amplitude)
        at_peak = np.minimum(np.maximum(4 * noise, _AT_PEAK * at.amplitude), self.cap / 4)
        depths = np.vstack([at_peak, self.cap * _CAP_DEPTHS, at.amplitude * _BODY_DEPTHS])
        levels, body = self.sign * (top - depths), 1 + len(_CAP_DEPTHS)
        coming, going = path.reaches(at.turn, levels), path.quits(at.turn, levels)
        self.first, self.coming, self.going = coming[0], coming[1:body], going[1:body]
        self.body, self.body_back = coming[body:], going[body:]

        middles = (self.coming + self.going) / 2
        self.middle = np.clip(middles[1:5].mean(axis=0), np.minimum(coming[0], farthest - 0.5), going[0] + 0.5)
        self.lateness = np.abs(middles[1:3].mean(axis=0) - middles[4:].mean(axis=0)).clip(max=going[0] - coming[0] + 1)
        """Samples by which the instant is in doubt: as far as it shifts with the depth that it is taken at."""
        # Even the roundest crest covers the cap's last quarter in about the time that it took for the rest.
        self.arrival = np.minimum(self.middle, self.coming[0] + 1.25 * (self.coming[0] - self.coming[3]))
        self.departure = np.maximum(self.middle, self.going[0] - 1.25 * (self.going[3] - self.going[0]))
        # The greatest of many noisy means is too great; the one at the middle was not chosen for its size.
        self.peak = np.where(at.half, np.clip(self.travel_at(self.middle), top - noise, top + noise), top)

        out, back = self.force_at(np.array([self.body, self.body_back]), at.body_half)
        (shallow, deep), (near, far) = (out[-2:] + back[-2:]) / 2, _BODY_DEPTHS[-2:] * at.amplitude
        self.slope = (shallow - deep) / (far - near)
        """Of the loop's midline, which leaves the hysteretic or viscous force once it is taken out."""
        self.midline, self.height = shallow + self.slope * near, np.maximum(out[-1] - back[-1], 0) / 2

    def travel_at(self, instants: Floats) -> Floats:
        return np.asarray(self.sign * self.displacement.at(instants, self.at.half))

    def force_at(self, instants: Floats, half: Ints) -> Floats:
        return np.asarray(self.sign * self.force.at(instants, half))

    def force_on_arrival(self) -> tuple[Floats, Floats]:
        """The force on arrival, from samples that surely precede the reversal; and by how much it was falling there."""
        near_stop = np.maximum(whole(self.first), 1) + 1
        near_start = np.clip(whole(self.coming[1]) + 1, 1, near_stop - 1)
        far_stop = np.clip(whole(self.coming[3]) + 1, 1, near_start)
        start = np.array([near_start, np.minimum(whole(self.coming[5]) + 1, far_stop - 1)])
        count = np.array([near_stop, far_stop]) - start
        depth = self.peak - self.sign * self.displacement.box(start, count)
        near, far = self.sign * self.force.box(start, count) + self.slope * depth
        slowing = _STILL_FALLING * np.maximum(far - near - self.at.force_noise * np.sqrt((4 / count).sum(axis=0)), 0)
        return near - slowing, slowing

    def viscous_tip(self) -> tuple[Floats, Flags]:
        """The force midway between the branches at the peak, and whether it has died away to that, as a damper's does.

        c·|v|^alpha falls to zero so steeply that no sample need show it at zero. Friction has yet to unload there.
        """
        out, back = self.force_at(np.array([self.coming[3:], self.going[3:]]), self.at.force_half)
        midline = ((out + back) / 2 + self.slope * self.cap * _CAP_DEPTHS[3:]).mean(axis=0)
        height = out[0] + self.slope * self.cap - midline
        at_reversal = self.force_at(
            self.middle, whole(np.clip(self.at.leg_samples / 20, 0, np.maximum(self.at.leg_samples / 100, 2)))
        )
        mirrored = np.maximum(np.abs(at_reversal - midline), np.abs(self.midline - midline)) < 0.25 * height
        viscous = (mirrored & (height < 0.95 * self.height)).reshape(2, -1).all(axis=0)
        spring = np.abs(midline.reshape(2, -1).mean(axis=0))
        return midline, np.tile(viscous, 2) & (np.tile(spring, 2) < self.height / 2)

    def sampled(self) -> tuple[Floats, Floats, Floats]:
        """The least displacement that the samples allow at each peak, and the least and greatest force near it."""
        at, start = self.at, whole(np.minimum(self.body[3], self.coming[1]))
        counts = np.minimum(whole(np.maximum(self.body_back[3], self.going[1])) + 2, self.force.last + 1) - start
        offsets = np.cumsum(counts) - counts
        rows, sign = np.repeat(start - offsets, counts) + np.arange(counts.sum()), np.repeat(self.sign, counts)
        travel, force = sign * self.displacement.values[rows], sign * self.force.values[rows]
        # Of very many or very noisy samples, the farthest is no guide to the peak.
        farthest = np.maximum.reduceat(travel, offsets)
        farthest = np.where(
            (at.half > _FEW) | ((at.half > 0) & (at.noise > _NOISY * at.amplitude)),
            np.minimum(farthest, self.peak),
            farthest,
        )
        near = travel >= np.repeat(farthest - 2 * NEAR_PEAK * at.amplitude, counts)
        force[~near] = np.nan
        return farthest - NEAR_PEAK * at.amplitude, np.fmin.reduceat(force, offsets), np.fmax.reduceat(force, offsets)

    def missed(self) -> Floats:
        """Rows: how far the peak may lie beyond the farthest sample, if the rig turned before it, and if after it.

        That is where the steps on both sides would meet, if they went on at their own speeds.
        """
        two_before, before, _, after, two_after = self.around.clip(min=0)
        inner = np.array([before, after])
        rise, fall = np.maximum([two_before - before, two_after - after], 0), inner[::-1]
        beyond = fall * (rise - inner) / np.maximum(rise + fall, 1e-100)
        return np.asarray(np.where(self.at.half, 0, beyond.clip(min=0)))

    def force_before_turning(self, overrun: Floats) -> Floats:
        """The force at the last sample on the way out, where the farthest sample is already on the way back.

        That needs the rig to have turned before it, by `overrun`. A gentle unloading moves Ke little, and is let be.
        """
        before, farthest, after = self.force_at(self.farthest + np.arange(-1, 2)[:, None], self.at.half)
        steep = (before - after) * self.at.amplitude > _STEEP * (self.midline + self.height) * self.around[3]
        steep |= farthest < _UNLOADED * before
        return np.asarray(np.where(steep & (overrun > _AT_PEAK * self.at.amplitude), before, -np.inf))

    def fallen(self, at_peak: Floats) -> Floats:
        """The force lost on the way to the peak that slowing down cannot explain: the force leads, or the device fails.

        A viscous force dies away like an ellipse. Friction may die away faster as the rig slows, but it does not
        reverse before the motion does.
        """
        depths = _BODY_DEPTHS[:5]
        lost = self.force_at(self.body[:5], self.at.body_half) - at_peak
        sudden = (lost - 1.5 * self.height * np.sqrt(2 * depths)).max(axis=0)
        at_speed = self.arrival - self.body[2] < _BODY_DEPTHS[2] * self.at.leg_samples
        reversed_already = at_peak < self.midline - self.height / 4
        return np.asarray(np.where((at_speed | reversed_already) & (sudden > 0), sudden, 0))
