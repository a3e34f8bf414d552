"""The force on arrival at each peak, and how far the samples leave it open.

It is the force at the instant of arrival, unless the reversal has visibly unloaded it by then. Whatever is read is
held within the forces sampled near the peak. Arrays are as in `tips`, and forces too are counted outwards.
"""

from dataclasses import dataclass

import numpy as np

from labkit.analysis.loops.tips import AT_PEAK, Tips, depths
from labkit.analysis.signal import Signal, whole
from labkit.logs import Flags, Floats, Ints

NEAR_PEAK = 0.02
"""F⁺ lies among the forces sampled within this share of the stroke from the peak."""
_FEW, _NOISY = 2, 0.035
"""Samples are taken at their word, unless more than these are averaged either side or their noise is this share."""
_FARTHEST = 4
"""Standard deviations by which the farthest of many samples may overstate a peak."""
_STILL_FALLING = 2
"""A force that falls over the cap may fall this many times as much again by the peak. Any more is unloading."""
_STEEP = 3.5
"""An unloading this many times stiffer than the secant is that of yielding or sliding."""
_UNLOADED, _FAT = 0.91, 0.2
"""So is a fall to this share within one sample, in a loop whose height is this share of its midline's force."""
_MIRRORED = 0.25
"""A damper's force is at its midline as the rig turns, within this share of the loop's height on the cap."""
_SHOULDER = depths(0.01, 0.02, 0.04, 0.07, 0.12)
"""Where a force that leads is seen to fall, as shares of the amplitude below the peak."""


@dataclass(frozen=True)
class Peaks:
    """Displacement and force on the log's own scale, and how far the samples leave them open."""

    displacement: Floats
    force: Floats
    missed: Floats
    """How much further the motion may have gone between two samples."""
    doubt: Floats
    """How much the force may differ either way, for want of a sharper instant or of the device's kind."""
    unloaded: Floats
    """How much force the reversal had already taken away at the only samples near the peak."""
    fallen: Floats
    """How much force was lost before the peak, more suddenly than a loss of speed explains."""
    may_be_damper: Flags
    """For each cycle, whether only a device sheet can settle its stiffness."""


class PeakReader:
    """Reads the force at `tips`. Either side, `half` samples are averaged there, and `body_half` further down."""

    def __init__(self, tips: Tips, force: Signal, noise: Floats, half: Ints, body_half: Ints, leg: Floats) -> None:
        self.tips, self.force, self.noise, self.half, self.body_half, self.leg = (
            tips,
            force,
            noise,
            half,
            body_half,
            leg,
        )
        near, far = body = depths(0.3, 0.7) * tips.amplitude
        out, back = self._at(np.array([tips.coming(body), tips.going(body)]), body_half)
        shallow, deep = (out + back) / 2
        self.slope = (shallow - deep) / (far - near)
        """Of the loop's midline. Once that is taken out, the hysteretic or viscous force is left."""
        self.midline, self.height = shallow + self.slope * near, np.maximum(out[1] - back[1], 0) / 2
        self.shoulder = tips.coming(_SHOULDER * tips.amplitude)
        self.at_speed = tips.arrival - self.shoulder[2] < _SHOULDER[2] * leg
        """Whether the rig keeps half its speed right up to the peak, as in a triangle."""

    def read(self, *, damper: bool | None) -> Peaks:
        """`damper` says whether the device is a viscous damper; None if that is not known."""
        tips = self.tips
        before, slowing = self._before_arrival()
        at_instants = self._at(tips.arrival + tips.lateness * depths(0, -1, 1), self.half)
        arriving, sooner, later = np.maximum(at_instants, before)
        doubt = np.abs(sooner - later) / 2 + np.clip(before - at_instants[0], 0, _STILL_FALLING * slowing)

        midline, viscous = self._viscous_tip()
        # Friction that falls with speed looks much the same, so without a sheet only a loop with no spring is taken so.
        springless = np.abs(midline.mean(axis=0)) < 0.05 * self.height.mean(axis=0)
        taken, either = viscous & (springless if damper is None else damper), viscous & (damper is None)
        doubt = np.where(either, np.abs(arriving - midline), np.where(taken, 0, doubt))
        dwells = tips.middle - tips.arrival > self.leg / 100
        read = np.where(taken, np.where(dwells, at_instants[0], midline), arriving)

        farthest, least, greatest = self._sampled()
        early, _ = tips.overruns()
        turned = early > AT_PEAK * tips.amplitude
        last_out, at_least, steep = self._last_on_the_way_out()
        # Where the rig turned before the farthest sample, that is already unloaded; and a damper relaxes as it stops.
        collapsed = (greatest < _UNLOADED * last_out) & (self.height > _FAT * np.abs(self.midline))
        adjacent = tips.farthest - tips.reached <= 1
        counts = (adjacent & ((turned & steep) | (collapsed & (turned | steep) & (damper is not None)))) | bool(damper)
        held = np.clip(read, least, np.where(counts, np.maximum(greatest, last_out), greatest))
        unloaded = np.maximum(np.maximum(read, np.where(turned & ~tips.round, at_least, read)) - held, 0)
        return Peaks(
            displacement=tips.sign * np.maximum(tips.peak, farthest - NEAR_PEAK * tips.amplitude),
            force=tips.sign * held,
            missed=tips.missed(),
            doubt=doubt + np.where(taken, np.abs(read - held), 0),
            unloaded=np.where(taken, 0, unloaded),
            fallen=np.where(viscous | bool(damper), 0, self._fallen(read)),
            may_be_damper=either & ~taken & (doubt.sum(axis=0) > 0.02 * np.abs(midline.sum(axis=0))),
        )

    def _at(self, instants: Floats, half: Ints) -> Floats:
        return np.asarray(self.tips.sign * self.force.at(instants, half))

    def _before_arrival(self) -> tuple[Floats, Floats]:
        """The force on arrival, from samples that surely precede the reversal; and how far it may have fallen since."""
        tips = self.tips
        half_way, cap, deeper = whole(tips.coming(tips.cap * depths(0.5, 1, 2))) + 1
        near_stop = np.maximum(whole(tips.reached), 1) + 1
        near_start = np.clip(half_way, 1, near_stop - 1)
        far_stop = np.clip(cap, 1, near_start)
        start = np.array([near_start, np.minimum(deeper, far_stop - 1)])
        count = np.array([near_stop, far_stop]) - start
        depth = tips.peak - tips.sign * tips.signal.box(start, count)
        near, far = tips.sign * self.force.box(start, count) + self.slope * depth
        slowing = _STILL_FALLING * np.maximum(far - near - 2 * self.noise * np.sqrt((1 / count).sum(axis=0)), 0)
        return near - slowing, slowing

    def _viscous_tip(self) -> tuple[Floats, Flags]:
        """The force midway between the branches at each peak; and the cycles whose force dies away to that.

        c·|v|^alpha falls to zero so steeply that no sample need show it at zero. Friction has yet to unload there.
        """
        tips = self.tips
        cap = tips.cap * depths(1, 1.5, 2)
        out, back = self._at(np.array([tips.coming(cap), tips.going(cap)]), self.half) + self.slope * cap
        midline = (out + back).mean(axis=0) / 2
        height = out[0] - midline
        turning = self._at(tips.arrival, whole(np.minimum(self.leg / 20, np.maximum(self.leg / 100, 2))))
        mirrored = np.maximum(np.abs(turning - midline), np.abs(self.midline - midline)) < _MIRRORED * height
        fat = np.abs(midline.mean(axis=0)) < self.height / 2
        return midline, (mirrored & fat & ~self.at_speed & (height < 0.95 * self.height)).all(axis=0)

    def _sampled(self) -> Floats:
        """The farthest sample at each peak, and the least and the greatest force sampled near it."""
        tips, near = self.tips, 2 * NEAR_PEAK * self.tips.amplitude
        margin = np.maximum(1.5 * near, tips.cap / 2)
        start = whole(tips.coming(margin)).ravel()
        counts = np.minimum(whole(tips.going(margin)) + 2, self.force.last + 1).ravel() - start
        offsets = np.cumsum(counts) - counts
        rows, sign = np.repeat(start - offsets, counts) + np.arange(counts.sum()), np.repeat(tips.sign, counts)
        travel, force = sign * tips.signal.values[rows], sign * self.force.values[rows]
        farthest = np.maximum.reduceat(travel, offsets).reshape(2, -1)
        # Of very many or very noisy samples, the farthest overstates the peak.
        averaged = tips.half > np.where(tips.signal.noise > _NOISY * tips.amplitude, 0, _FEW)
        farthest = np.clip(tips.peak, farthest - averaged * _FARTHEST * tips.signal.noise, farthest)
        force[travel < np.repeat(farthest - near, counts)] = np.nan
        return np.array([farthest, *(each.reduceat(force, offsets).reshape(2, -1) for each in (np.fmin, np.fmax))])

    def _last_on_the_way_out(self) -> tuple[Floats, Floats, Flags]:
        """The force at the last sample before the peak; what that leaves at the peak; whether it then unloads steeply.

        A gentle unloading moves Ke little.
        """
        tips, last = self.tips, np.floor(self.tips.reached)
        earlier, before, after = self._at(np.array([last - 1, last, tips.farthest + 1]), tips.half)
        steep = (before - after) * tips.amplitude > _STEEP * (self.midline + self.height) * tips.steps[2]
        return before, before - _STILL_FALLING * np.maximum(earlier - before, 0), steep

    def _fallen(self, at_peak: Floats) -> Floats:
        """The force lost on the way to the peak that slowing down cannot explain: the force leads, or the device fails.

        A viscous force dies away like an ellipse, give or take half. Friction may die away faster as the rig slows,
        but it does not reverse before the motion does.
        """
        lost = self._at(self.shoulder, self.body_half) - at_peak
        sudden = np.maximum(lost - 1.5 * self.height * np.sqrt(2 * _SHOULDER), 0).max(axis=0)
        return np.where(self.at_speed | (at_peak < self.midline - self.height / 4), sudden, 0)
