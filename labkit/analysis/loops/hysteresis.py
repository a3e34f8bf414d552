"""Stiffness, energy and shape of each force-displacement loop. NaN stands for "not known"."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.signal import Signal, samples_to_average, whole
from labkit.logs import Flags, Floats

Columns = dict[str, Floats]
"""A value for each cycle, by the name of the quantity. True and false are 1 and 0."""

_Values = TypeVar("_Values", float, Floats)
_RISING_UP_TO = 0.9
"""The share of the amplitude up to which the force must rise."""
_RISING_BINS = 18
LEAST_STIFFNESS = 0.02
"""Below this share of `ke_peak`, `ke` is taken for zero."""


def equivalent_damping(ed: _Values, ke: _Values, amplitude: _Values) -> _Values:
    """Viscous damping ratio that dissipates `ed` [kN·mm] in a cycle of `amplitude` [mm] at `ke` [kN/mm].

    Linee Guida 1998 §3.6.1; NTC 2018 §11.9.7.
    """
    return ed / (2 * math.pi * ke * amplitude**2)


def loop_area(displacement: Floats, force: Floats) -> float:
    """∮F du [kN·mm], the loop closed by a straight line."""
    u, f = displacement - displacement[0], force - force[0]
    return float(np.einsum("i,i", f[:-1], u[1:]) - np.einsum("i,i", f[1:], u[:-1])) / 2


def paths(marks: Landmarks, signals: Sequence[Signal], widths: Sequence[int]) -> Iterator[list[Floats]]:
    """Each cycle of every signal from its exact start to its exact end, in means of that cycle's width."""
    ends = [signal.at(np.array([marks.start, marks.end])).T for signal in signals]
    first, stop = (whole(marks.start) + 1).tolist(), (whole(marks.end) + 1).tolist()
    for i, width in enumerate(widths):
        yield [
            np.concatenate((end[i, :1], signal.blocks(first[i], stop[i], width), end[i, 1:]))
            for signal, end in zip(signals, ends, strict=True)
        ]


def area_widths(marks: Landmarks) -> list[int]:
    """Samples to average before integrating: noise on one channel times noise on the other adds a random area."""
    samples = marks.end - marks.start
    scale = marks.amplitude * np.maximum(np.abs(marks.peak_force[0] - marks.peak_force[1]) / 2, 10 * marks.force_noise)
    product = marks.noise * marks.force_noise / np.maximum(scale, 1e-100)
    wanted = np.maximum(np.cbrt(samples * (product / 1e-4) ** 2), marks.leg_samples / 2500)
    widths: list[int] = np.maximum(whole(np.minimum(wanted, marks.leg_samples / 150)), 1).tolist()
    return widths


def loop_areas(marks: Landmarks, displacement: Signal, force: Signal) -> Floats:
    """∮F du of each cycle, for one direction."""
    return np.array([loop_area(*path) for path in paths(marks, (displacement, force), area_widths(marks))])


def loop_columns(marks: Landmarks, energy: Floats, *, damper: bool | None) -> Columns:
    """The quantities that force and displacement alone give, for loops that enclose `energy`.

    `damper` says whether the device is a viscous damper; None if that is not known.
    """
    amplitude, signs = marks.amplitude, marks.signs
    force_max, force_min = _force_extremes(marks)
    tips, in_doubt = _with_viscous_tips(marks, force_max - force_min, damper)
    force_max, force_min = np.maximum(force_max, tips.max(axis=0)), np.minimum(force_min, tips.min(axis=0))
    ke = (signs * tips).sum(axis=0) / (2 * amplitude)
    ke_peak = (force_max - force_min) / (2 * amplitude)
    stiff = ke > np.maximum(3 * np.hypot(*marks.peak_force_error) / (2 * amplitude), LEAST_STIFFNESS * ke_peak)
    ke_or_nan = np.where(stiff, ke, np.nan)

    instants = marks.approaching(np.array([0, 0.25, 0.5, _RISING_UP_TO])[:, None, None])
    at_centre, at_quarter, at_half = marks.force.at(instants[:3], marks.half)
    first = marks.direction > 0
    return {
        "amplitude": amplitude,
        "ke": ke,
        "ke_peak": ke_peak,
        "ed": energy,
        "xi_e": equivalent_damping(energy, ke_or_nan, amplitude),
        "qd": marks.direction * (_closing_force(marks) - at_centre[1]) / 2,
        "k2": ((tips - at_half) / ((marks.peak - marks.centre) / 2)).mean(axis=0),
        "force_asymmetry": tips.sum(axis=0) / (2 * amplitude * ke_or_nan),
        "displacement_pos": marks.peak.max(axis=0),
        "displacement_neg": marks.peak.min(axis=0),
        "force_pos": np.where(first, tips[0], tips[1]),
        "force_neg": np.where(first, tips[1], tips[0]),
        "force_max": force_max,
        "force_min": force_min,
        "rising_force": _force_rises(marks, instants[0], instants[3]).astype(float),
        "may_be_damper": in_doubt.astype(float),
        "force_quarter": (signs * at_quarter).mean(axis=0),
    }


def _force_extremes(marks: Landmarks) -> Floats:
    """Rows: the greatest and the least force, averaged just enough that noise does not inflate them."""
    widths = samples_to_average(marks.force_noise, 3e-4 * marks.force_scale, marks.leg_samples / 50)
    extremes = []
    for start, end, width in zip(whole(marks.start).tolist(), whole(marks.end).tolist(), widths.tolist(), strict=True):
        means = marks.force.blocks(start + 1, max(end + 1, start + 1 + width), width)
        extremes.append((means.max(), means.min()))
    return np.array(extremes).T


def _closing_force(marks: Landmarks) -> Floats:
    """The force on regaining the centre, from the approach alone: the log may end there, or the rig may stop."""
    short = np.maximum((marks.displacement.at(marks.end) - marks.centre) / (marks.peak[1] - marks.centre), 0)
    instants = marks.leaving(short + np.array([0.03, 0.09])[:, None, None])[:, 1]
    (near, far), (f_near, f_far) = marks.displacement.at(instants, marks.half), marks.force.at(instants, marks.half)
    run = np.where(np.abs(near - far) > 0.01 * marks.amplitude, near - far, np.inf)
    return np.asarray(f_near + (f_near - f_far) * (marks.centre - near) / run)


def _with_viscous_tips(marks: Landmarks, force_range: Floats, damper: bool | None) -> tuple[Floats, Flags]:
    """The force at each peak, taken from the loop's midline where its height follows a power of the velocity.

    c·|v|^alpha falls to zero at the peak too steeply for any fit of the approach to follow. Friction does not fall.
    Also, for each cycle, whether it could be either, so that only a device sheet can settle its stiffness.
    """
    tips = marks.peak_force
    kept = np.abs(tips[0] - tips[1]) / np.maximum(force_range, 1e-100)
    if not (kept < 0.99).any():
        return tips, np.zeros(len(kept), bool)
    depth = np.array([0.015, 0.04, 0.1, 0.25, 0.5, 0.85])
    share = (1 - depth)[:, None, None]
    half = np.minimum(marks.half, whole(marks.leg_samples / 80))
    coming, going = marks.force.at(np.array([marks.approaching(share, half), marks.leaving(share, half)]), half)
    height, midline = marks.signs * (coming - going) / 2, (coming + going) / 2
    log_height = np.log(np.maximum(height, 1e-100))
    _, exponent, off_power_law = _line(np.log(depth * (2 - depth)) / 2, log_height)
    tip, _, off_straight = _line(depth, midline)
    noise = (marks.force.noise + marks.displacement.noise * force_range / marks.amplitude) / np.sqrt(2 * half + 1)
    exactly = (off_power_law * height[0] < 1.5 * noise) & (off_straight < 1.5 * noise) & (exponent > 0.5)
    # Where a fifth of the force is gone by the peak, a damper may match more loosely. So may friction that falls with
    # speed, which must not be taken for one: hence, unless the sheet says "viscous", a close match, no spring,
    # and a force that has already reversed at the peak, where a slider's has yet to unload.
    loosely = (off_power_law < 0.025) & (off_straight < 0.015 * height[-1]) & (exponent > 0.05) & (kept < 0.8)
    closely = (off_power_law < 0.004 + 2 * noise / np.maximum(height[0], 1e-100)) & (np.abs(tip) < 0.05 * height[-1])
    at_reversal = marks.force.at(marks.middle, np.maximum(whole(marks.leg_samples / 100), 2))
    has_reversed = np.abs(at_reversal - tip) < 0.25 * height[0]
    nearly = loosely & (closely & has_reversed if damper is None else damper)
    agrees = np.abs(tip - tips) < 0.015 * force_range
    on_midline = (nearly | (exactly & agrees & (kept < 0.99))).all(axis=0)
    in_doubt = (loosely & has_reversed & ~agrees).all(axis=0) & ~on_midline & (damper is None)
    return np.where(on_midline, tip, tips), in_doubt


def _line(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Intercept and slope of a line for each peak of each cycle, along `y`'s first axis, and their RMS residual."""
    middle, mean = x.mean(), y.mean(axis=0)
    offset = (x - middle)[:, None, None]
    slope = (offset * y).sum(axis=0) / (offset**2).sum()
    return mean - slope * middle, slope, np.sqrt(((y - mean - slope * offset) ** 2).mean(axis=0))


def _force_rises(marks: Landmarks, start: Floats, stop: Floats) -> Flags:
    """Whether the force never falls, beyond its noise, on either loading branch from `start` to `stop`."""
    force = marks.signs[..., None] * marks.force.along(start, stop, _RISING_BINS)
    fall = (np.maximum.accumulate(force, axis=2) - force).max(axis=2)
    noise = marks.force_noise / np.sqrt(np.maximum((stop - start) / _RISING_BINS - 2, 1))
    return np.asarray((fall <= 6.5 * noise + 1e-4 * np.abs(force).max(axis=2)).all(axis=0))
