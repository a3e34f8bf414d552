"""How far the whole force-displacement curve of each cycle departs from the first cycle's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import Signal
from labkit.logs import Floats

_MOST_POINTS = 100
"""A denser leg is averaged down to about so many points."""
_TIP = 0.01
"""This share of the stroke at each end of a leg is left out: there the force relaxes, or has already turned."""
_STRETCH = 0.04
"""A departure is the mean over this share of a leg's points, so that the noisiest sample is not taken for one."""
_NOISE_SLACK = 3
"""How many standard deviations of its noise a displacement may be off by."""


@dataclass(frozen=True)
class _Leg:
    """From one peak towards the other. Displacement and force are positive in the direction of travel."""

    start: float
    u: Floats
    f: Floats
    noise: float


def curve_changes(measurement: Measurement) -> dict[str, float | None]:
    """By index, each cycle's greatest difference in force from its level's first loop, over that loop's peak force.

    Forces are compared at one displacement and direction. The first loop runs from the first peak to the same peak
    again, and so leaves out the first loading.
    """
    channels = measurement.log.channels
    signals = Signal(channels["displacement"]), Signal(channels["force"])
    changes: dict[str, float | None] = {}
    for level in measurement.levels:
        cycles = measurement.cycles_of(level)
        if len(cycles) < 2 or cycles[0].number != 1 or not _adjoin(*cycles[:2]):
            continue
        peaks = [sorted(_peaks(signals[0].values, cycle)) for cycle in cycles]
        first = [_leg(*signals, *ends) for ends in pairwise((*peaks[0], peaks[1][0]))]
        scale = float(np.mean([leg.f.max(initial=0.0) for leg in first]))
        if scale <= 0 or min(len(leg.u) for leg in first) < 4:
            continue
        changes[str(cycles[0].index)] = 0.0
        for before, cycle, (_, left), (top, bottom) in zip(cycles, cycles[1:], peaks, peaks[1:], strict=False):
            pieces = [(first[0], top, bottom, top), (first[1], bottom, cycle.stop - 1, bottom)]
            if _adjoin(before, cycle):
                pieces.append((first[1], left, top, cycle.start))
            missed = 2 * max(each.bound("amplitude") for each in (cycles[0], before, cycle))
            departures = (_departure(_leg(*signals, *ends), base, missed) for base, *ends in pieces)
            changes[str(cycle.index)] = max(departures) / scale
    return changes


def _adjoin(before: Cycle, cycle: Cycle) -> bool:
    return (before.number or 0) + 1 == cycle.number


def _peaks(displacement: Floats, cycle: Cycle) -> tuple[int, int]:
    u = displacement[cycle.start : cycle.stop]
    return cycle.start + int(u.argmax()), cycle.start + int(u.argmin())


def _leg(displacement: Signal, force: Signal, start: int, stop: int, since: int = 0) -> _Leg:
    """The leg between two samples: its points from the sample `since` on, where each gains ground."""
    sign = np.sign(displacement.values[stop] - displacement.values[start])
    half = (stop - start) // _MOST_POINTS // 2
    rows = np.arange(max(start + half, since), stop - half + 1, 2 * half + 1)
    u, f = (sign * signal.around(rows, half) for signal in (displacement, force))
    gains = np.diff(np.maximum.accumulate(u), prepend=-np.inf) > 0
    return _Leg(sign * displacement.values[start], u[gains], f[gains], displacement.noise / np.sqrt(2 * half + 1))


def _departure(leg: _Leg, base: _Leg, missed: float) -> float:
    """The greatest difference in force that the rig and the sampling do not explain.

    A steep unloading moves with the peak that it starts from, so a point may be held against `base` at its own
    displacement, or at the same distance from the peak, or anywhere between. The samples may have `missed` either
    peak by so much [mm].
    """
    tip = _TIP * (base.u[-1] - base.start)
    inside = (leg.u > max(leg.start, base.start) + tip) & (leg.u < min(leg.u.max(initial=0.0), base.u[-1]) - tip)
    if not inside.any():
        return 0.0
    u, f, shift = leg.u[inside], leg.f[inside], base.start - leg.start
    slack = _NOISE_SLACK * leg.noise + missed
    places = u + np.array([[min(shift, 0) - slack], [0.0], [max(shift, 0) + slack]])
    expected, cut = np.interp(places, base.u, base.f), _cut_corner(base, places)
    beyond = f - np.clip(f, (expected - cut).min(axis=0), (expected + cut).max(axis=0))
    width = min(max(round(_STRETCH * len(base.u)), 1), len(beyond))
    return float(np.abs(np.convolve(beyond, np.ones(width) / width, "valid")).max())


def _cut_corner(base: _Leg, places: Floats) -> Floats:
    """How far a corner between two samples could lie from their chord: where the neighbouring chords would meet."""
    slopes = np.diff(base.f) / np.diff(base.u)
    bends = np.abs(np.diff(slopes, prepend=slopes[0], append=slopes[-1]))
    chord = np.clip(np.searchsorted(base.u, places) - 1, 0, len(slopes) - 1)
    ahead, behind = np.abs(places - base.u[chord]), np.abs(base.u[chord + 1] - places)
    return np.asarray(np.minimum(bends[chord] * ahead, bends[chord + 1] * behind))
