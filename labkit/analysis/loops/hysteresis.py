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
_CUT_OFF_ROUND, _CUT_OFF_SHARP = 0.5, 1.25
"""The most that the samples cut off a loop, over what thinning them would. On a curve it is a third."""
_COVERAGE = 3
"""Noise leaves a value open by so many standard errors: a supply has many cycles, and the worst governs."""
_DROPPED = 0.97
"""A force that falls to under this share in the step across the centre has met a change of speed."""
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
    product = (
        marks.noise * marks.force_noise / (marks.amplitude * np.maximum(marks.force_scale, 10 * marks.force_noise))
    )
    wanted = np.maximum(np.cbrt((marks.end - marks.start) * (product / 1e-4) ** 2), marks.leg_samples / 2500)
    widths: list[int] = np.maximum(whole(np.minimum(wanted, marks.leg_samples / 150)), 1).tolist()
    return widths


def loop_areas(marks: Landmarks, displacement: Signal, force: Signal) -> Floats:
    """∮F du of each cycle, for one direction."""
    return np.array([loop_area(*path) for path in paths(marks, (displacement, force), area_widths(marks))])


def _energies(marks: Landmarks) -> Floats:
    """Rows: ∮F du, what leaving out every other sample would cut off it, and a bound on what noise adds."""
    energies = []
    widths = area_widths(marks)
    for width, (u, f) in zip(widths, paths(marks, (marks.displacement, marks.force), widths), strict=True):
        du, df = u[1:] - u[:-1], f[1:] - f[:-1]
        corners = np.einsum("i,i", du[:-1], df[1:]) - np.einsum("i,i", du[1:], df[:-1])
        across, up = du[1:] + du[:-1], df[1:] + df[:-1]
        variance = (marks.force.noise**2 * (across @ across) + marks.displacement.noise**2 * (up @ up)) / (4 * width)
        energies.append((loop_area(u, f), abs(corners) / 4, _COVERAGE * math.sqrt(variance)))
    return np.array(energies).T


def loop_columns(marks: Landmarks) -> Columns:
    """The quantities that force and displacement alone give, with how far the samples leave them open."""
    amplitude, signs, peaks, tips = marks.amplitude, marks.signs, marks.peaks, marks.peaks.force
    energy, cut_off, energy_noise = _energies(marks)
    # A start from rest is a corner too.
    cut_off *= np.where(marks.tips.round & (np.arange(len(energy)) > 0), _CUT_OFF_ROUND, _CUT_OFF_SHARP).mean(axis=0)
    force_max, force_min = _force_extremes(marks)
    force_max, force_min = np.maximum(force_max, tips.max(axis=0)), np.minimum(force_min, tips.min(axis=0))
    ke = (signs * tips).sum(axis=0) / (2 * amplitude)
    ke_peak = (force_max - force_min) / (2 * amplitude)
    unsure = peaks.doubt.mean(axis=0) + 2 * marks.force_noise / np.sqrt(2 * marks.half + 1)
    ke_or_nan = np.where(ke > np.maximum(unsure / amplitude, LEAST_STIFFNESS * ke_peak), ke, np.nan)
    xi_e = equivalent_damping(energy, ke_or_nan, amplitude)

    # A delay between the channels shows at both peaks; what shows at one is the device's own.
    lead = peaks.fallen.min(axis=0)
    missed = peaks.missed.mean(axis=0)
    force_bound = peaks.unloaded.mean(axis=0) + np.abs(ke) * missed

    instants = marks.approaching(np.array([0, 0.25, 0.5, _RISING_UP_TO])[:, None, None])
    at_centre, at_quarter, at_half = marks.force.at(instants[:3], marks.half)
    ke_bound = (force_bound + peaks.doubt.mean(axis=0) + lead) / amplitude
    # Sparse samples understate both the energy and the work at the peak, and those two errors of ξe offset each other.
    work_share = ke_bound / ke_or_nan + missed / amplitude
    xi_e_bound = np.maximum(equivalent_damping(cut_off, ke_or_nan, amplitude), np.abs(xi_e) * work_share)
    first = marks.direction > 0
    return {
        "amplitude": amplitude,
        "ke": ke,
        "ke_peak": ke_peak,
        "ed": energy,
        "xi_e": xi_e,
        "qd": marks.direction * (_closing_force(marks) - at_centre[1]) / 2,
        "k2": ((tips - at_half) / (0.5 * marks.reach)).mean(axis=0),
        "k2_ntc": ((tips - at_quarter) / (0.75 * marks.reach)).mean(axis=0),
        "force_asymmetry": tips.sum(axis=0) / (2 * amplitude * ke_or_nan),
        "displacement_pos": peaks.displacement.max(axis=0),
        "displacement_neg": peaks.displacement.min(axis=0),
        "force_pos": np.where(first, tips[0], tips[1]),
        "force_neg": np.where(first, tips[1], tips[0]),
        "sample_pos": np.rint(np.where(first, *marks.tips.arrival)),
        "sample_neg": np.rint(np.where(first, *marks.tips.arrival[::-1])),
        "force_max": force_max,
        "force_min": force_min,
        "rising_force": _force_rises(marks, instants[0], instants[3]).astype(float),
        "amplitude_bound": missed,
        "force_bound": force_bound,
        "ke_bound": ke_bound,
        "ed_bound": np.hypot(cut_off, energy_noise),
        "xi_e_bound": np.hypot(xi_e_bound, equivalent_damping(energy_noise, ke_or_nan, amplitude)),
        "may_be_damper": peaks.may_be_damper.astype(float),
        "force_lead": lead,
        "force_quarter": (signs * at_quarter).mean(axis=0),
    }


def _force_extremes(marks: Landmarks) -> Floats:
    """Rows: the greatest and the least force, averaged just enough that noise does not inflate them."""
    widths = samples_to_average(marks.force_noise, 3e-4 * marks.force_scale, marks.leg_samples / 50)
    extremes = []
    first, stop = (whole(marks.start) + 1).tolist(), (-whole(1e-6 - marks.end)).tolist()
    for start, end, width in zip(first, stop, widths.tolist(), strict=True):
        means = marks.force.blocks(start, max(end, start + width), width)
        extremes.append((means.max(), means.min()))
    return np.array(extremes).T


def _closing_force(marks: Landmarks) -> Floats:
    """The force on regaining the centre, from the approach alone: the log may end there, or the rig may stop."""
    short = np.maximum((marks.displacement.at(marks.end) - marks.centre) / marks.reach[1], 0)
    instants = marks.leaving(short + np.array([0.03, 0.09])[:, None, None])[:, 1]
    # Nothing is read across a stop or a step down to a slower level, where a damper's force drops.
    last = np.floor(instants[0]) - marks.half
    before, after = marks.direction * marks.force.at(np.array([last, last + 2 * marks.half + 1]), marks.half)
    instants = np.where(after < _DROPPED * before, [last, np.minimum(instants[1], last - 1)], instants)
    (near, far), (f_near, f_far) = marks.displacement.at(instants, marks.half), marks.force.at(instants, marks.half)
    run = np.where(np.abs(near - far) > 0.01 * marks.amplitude, near - far, np.inf)
    return np.asarray(f_near + (f_near - f_far) * (marks.centre - near) / run)


def _force_rises(marks: Landmarks, start: Floats, stop: Floats) -> Flags:
    """Whether the force never falls, beyond its noise, on either loading branch from `start` to `stop`."""
    force = marks.signs[..., None] * marks.force.along(start, stop, _RISING_BINS)
    fall = (np.maximum.accumulate(force, axis=2) - force).max(axis=2)
    noise = marks.force_noise / np.sqrt(np.maximum((stop - start) / _RISING_BINS - 2, 1))
    return np.asarray((fall <= 6.5 * noise + 1e-4 * np.abs(force).max(axis=2)).all(axis=0))
