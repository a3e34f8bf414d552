"""A log's channels as a law needs them: time that always advances, and motion and load without noise."""

from itertools import pairwise
from statistics import median

import numpy as np

from labkit.analysis.cycles.orbits import moves_sideways
from labkit.analysis.results import Cycle
from labkit.calibration.motion import Motion, smooth_motion
from labkit.errors import CalibrationError
from labkit.logs import Floats, Log
from labkit.models.history import Planar


def motion_and_force(log: Log, time: Floats | None, lengths: Floats) -> tuple[Motion, Planar]:
    """The motion and the force, with their y as an imaginary part if the device is driven in two directions."""
    channels = log.channels
    x = smooth_motion(time, channels["displacement"], lengths, log.breaks)
    if not moves_sideways(channels):
        return x, channels["force"]
    if "force_y" not in channels:
        raise CalibrationError(
            f"{log.file}: the device moves in two directions, but the force is known in only one. "
            "Name the other with --map force_y=COLUMN:UNIT."
        )
    y = smooth_motion(time, channels["displacement_y"], lengths, log.breaks)
    motion = Motion(x.displacement + 1j * y.displacement, x.velocity + 1j * y.velocity, x.at_corner | y.at_corner)
    return motion, channels["force"] + 1j * channels["force_y"]


def cycle_samples(cycles: list[Cycle], rows: int) -> Floats:
    """At each sample, the usual length of a cycle of its level."""
    by_level: dict[int, list[int]] = {}
    for cycle in cycles:
        by_level.setdefault(cycle.level or -cycle.index, []).append(cycle.stop - cycle.start)
    usual = {level: median(lengths) for level, lengths in by_level.items()}
    owner = np.maximum(np.searchsorted([cycle.start for cycle in cycles], np.arange(rows), side="right") - 1, 0)
    samples: Floats = np.take([float(usual[cycle.level or -cycle.index]) for cycle in cycles], owner)
    return samples


def steady_time(log: Log) -> Floats:
    """Strictly increasing time, rid of the rounding in its stamps."""
    steps = np.diff(log.channels["time"])
    if not (steps > 0).any():
        raise CalibrationError(f"{log.file}: time never advances. Choose another column with --map time=COLUMN:UNIT.")
    usual = float(np.median(steps[steps > 0]))
    time: Floats = np.concatenate([[0.0], np.cumsum(np.where(steps < 0, usual, steps))])
    fresh = np.flatnonzero(np.diff(time, prepend=-1) > 0)
    time = np.interp(np.arange(log.rows), np.append(fresh, log.rows), np.append(time[fresh], time[-1] + usual))
    for start, stop in pairwise((0, *log.breaks, log.rows)):
        even = np.linspace(time[start], time[stop - 1], stop - start)
        if np.abs(time[start:stop] - even).max() < usual:
            time[start:stop] = even
    return time


def smooth_load(log: Log, lengths: Floats) -> Floats | None:
    """The axial load [kN] at each sample, rid of noise; or the stated one."""
    if "axial_load" not in log.channels:
        return None if log.axial_load is None else np.full(log.rows, log.axial_load)
    load = log.channels["axial_load"].copy()
    half = int(min(lengths.min() / 60, 50))
    # The middle of the parabola that best fits each window (Savitzky and Golay).
    weights = np.linalg.pinv(np.vander(np.arange(-half, half + 1), 3))[-1]
    for start, stop in pairwise((0, *log.breaks, log.rows)):
        if 1 < half < (stop - start) / 2:
            load[start:stop] = np.convolve(np.pad(load[start:stop], half, "reflect"), weights, "valid")
    return load
