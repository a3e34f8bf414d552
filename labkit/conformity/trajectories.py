"""Motions that are judged whole, not cycle by cycle: a slow stroke, and a clover-leaf orbit."""

import numpy as np

from labkit.analysis.signal import smooth
from labkit.errors import MeasurementError
from labkit.logs import Floats, Log, Role

_LEAVES = 4
_STROKE_BLOCKS, _ORBIT_BLOCKS = 30, 600
"""Into how many stretches a log is averaged."""
_LEAST_ROWS = 10
_LEAST_STROKE = 10
"""A stroke spans more than this many times the displacement's noise."""
_LEAF_TIP, _LEAF_BASE = 0.8, 0.4
"""A leaf goes out beyond the first share of the reach, and comes back within the second."""


def stroke(log: Log) -> dict[str, float | None]:
    """The greatest force [kN] and speed [mm/s] of a slow stroke or cycle."""
    means = _block_means(log, ("displacement", "force"), _STROKE_BLOCKS)
    displacement = means["displacement"]
    if np.ptp(displacement) <= _LEAST_STROKE * np.median(np.abs(np.diff(displacement, 2))):
        raise MeasurementError(f"{log.file}: the displacement shows no stroke. Check its column")
    if "time" in means:
        velocity = _peak_speed(np.abs(np.diff(displacement)), means["time"])
    else:
        # Of a sine at the declared frequency, which is faster than a triangle.
        velocity = log.frequency and np.pi * log.frequency * float(np.ptp(smooth(log.channels["displacement"])))
    return {"peak_force": float(np.abs(means["force"]).max()), "velocity": velocity}


def orbit(log: Log) -> dict[str, float | None]:
    """A clover leaf's reach, speed and number of orbits, and the energy, path and friction of its mean orbit."""
    means = _block_means(log, ("time", "displacement", "displacement_y", "force", "force_y"), _ORBIT_BLOCKS)
    x, y = (means[role] - (means[role].max() + means[role].min()) / 2 for role in ("displacement", "displacement_y"))
    reach = np.hypot(x, y)
    far = reach > _LEAF_TIP * reach.max()
    decided = far[far | (reach < _LEAF_BASE * reach.max())]
    leaves = int(np.count_nonzero(decided[:-1] & ~decided[1:]))
    across, along = np.linalg.eigvalsh(np.cov(x, y))
    if leaves < _LEAVES or across < along / 2:
        raise MeasurementError(f"{log.file}: the motion is not a clover leaf of four leaves in two directions")
    orbits = leaves / _LEAVES
    steps = np.hypot(np.diff(x), np.diff(y))
    energy = abs(float(np.trapezoid(means["force"], x) + np.trapezoid(means["force_y"], y)))
    load = float(means["axial_load"].mean()) if "axial_load" in means else log.axial_load
    return {
        "cycles": leaves // _LEAVES,
        "amplitude": float(reach.max()),
        "velocity": _peak_speed(steps, means["time"]),
        "axial_load": load,
        "travel": float(steps.sum()) / orbits,
        "ed": energy / orbits,
        "mu": energy / (load * float(steps.sum())) if load else None,
        "peak_force": float(np.hypot(means["force"], means["force_y"]).max()),
    }


def _block_means(log: Log, needed: tuple[Role, ...], blocks: int) -> dict[Role, Floats]:
    """Every channel averaged over `blocks` stretches or a few more, which quiets noise without shifting phase."""
    if lacking := [role for role in needed if role not in log.channels]:
        raise MeasurementError(f"{log.file}: there is no {' and no '.join(lacking)} channel. Give it with `map`")
    if log.rows < _LEAST_ROWS:
        raise MeasurementError(f"{log.file}: {log.rows} rows are too few. Export the whole test")
    size = max(1, log.rows // blocks)
    whole = log.rows // size * size
    return {role: data[:whole].reshape(-1, size).mean(axis=1) for role, data in log.channels.items()}


def _peak_speed(steps: Floats, time: Floats) -> float | None:
    """The speed reached over a tenth of the path, which noise does not inflate as it does a maximum."""
    intervals = np.diff(time)
    if (intervals <= 0).any():
        return None
    return float(np.quantile(steps / intervals, 0.9, weights=steps, method="inverted_cdf"))
