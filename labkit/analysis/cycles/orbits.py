"""Motion in two directions, where one cycle is one circuit of the orbit: a clover leaf has four petals to it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.signal import Signal, runs, samples_to_average
from labkit.logs import Floats, Role

_NEAR = 0.12
"""Within this share of the amplitude from its starting point, the path is passing through it."""
_HELD_STILL = 0.1
"""A second axis that moves by under this share of the first is only logged, not driven."""


def moves_sideways(channels: Mapping[Role, Floats]) -> bool:
    """Whether the device is driven in two directions."""
    sideways = channels.get("displacement_y")
    return sideways is not None and bool(np.ptp(sideways) >= _HELD_STILL * np.ptp(channels["displacement"]))


def on_circuits(marks: Landmarks, sideways: Signal) -> Landmarks | None:
    """The landmarks, with each cycle running from the starting point to the next pass that heads the same way.

    None unless the orbit closes once for each cycle of the main direction.
    """
    amplitude = float(marks.amplitude.min())
    noise = max(marks.noise, sideways.noise)
    width = int(samples_to_average(noise, 2e-4 * amplitude, marks.leg_samples.min() / 100))
    path = marks.displacement.blocks(0, sideways.last + 1, width) + 1j * sideways.blocks(0, sideways.last + 1, width)
    path -= complex(marks.displacement.values[0], sideways.values[0])
    distance = np.abs(path) / amplitude
    visits = runs(distance < _NEAR).tolist()
    if len(visits) < 2:
        return None

    heading = path[visits[0][1]]
    floor = 0.005 + 4 * noise / amplitude
    starts, ends = [], []
    for first, stop in visits:
        course = path[stop] if stop < len(path) else -path[first - 1]
        if abs(np.angle(course / heading)) > np.pi / 4:
            continue
        closest = first + np.flatnonzero(distance[first:stop] <= distance[first:stop].min() + floor)
        resting = len(closest) > 0.5 * (stop - first) or first == 0 or stop == len(path)
        ends.append(closest[0] if resting else closest.mean())
        starts.append(closest[-1] if resting else closest.mean())
    if len(ends) != len(marks.start) + 1:
        return None
    start, end = (np.array(blocks) * width + (width - 1) / 2 for blocks in (starts[:-1], ends[1:]))
    return replace(marks, start=start, end=end, timed=np.array([start, end]))
