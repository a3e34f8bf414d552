"""Slopes of a cycle's branches, and how far the scatter of the samples leaves them open."""

import numpy as np

from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import Signal
from labkit.conformity.recorded.loops import BREAKAWAY_REACH, Values
from labkit.logs import Floats, Ints

_COVERAGE = 2
"""A bound is so many standard errors, as an expanded uncertainty is."""
_SLIDING = 0.9
"""A slider's branch is taken within this share of the amplitude, clear of its elastic unloading."""
_MOST_POINTS = 48
"""A denser branch is averaged down to about so many points, so that ringing and hum count as the scatter they are."""
_SHAPE = 4
"""The degree of the polynomial that follows a branch's own shape, such as friction's change with speed."""


def of_bound(index: int) -> str:
    """The key of the bound on the value for the cycle with this index."""
    return f"{index}.bound"


def unloading_slopes(measurement: Measurement, travel: float) -> Values:
    """By index, the least-squares slope over `travel` back from each cycle's first peak, and its bound."""
    channels, slopes = measurement.log.channels, Values()
    noises = [Signal(channels[role]).noise for role in ("displacement", "force")]
    for cycle in (cycle for cycle in measurement.cycles if cycle.complete):
        u, f = (channels[role][cycle.start : cycle.stop] for role in ("displacement", "force"))
        first, last = sorted((int(u.argmax()), int(u.argmin())))
        near = first + np.flatnonzero(np.abs(u[first : last + 1] - u[first]) <= travel)
        if len(np.unique(u[near])) > 2:
            slope = slopes[str(cycle.index)] = float(np.polyfit(u[near], f[near], 1)[0])
            error = np.hypot(slope * noises[0], noises[1]) / np.linalg.norm(u[near] - u[near].mean())
            slopes[of_bound(cycle.index)] = _COVERAGE * float(error)
    return slopes


def branch_bounds(measurement: Measurement) -> Values:
    """By index, the bound on the slope of one sliding branch [kN/mm], from its scatter about a smooth curve."""
    return {str(each.index): _branch_bound(measurement, each) for each in measurement.cycles if each.complete}


def _branch_bound(measurement: Measurement, cycle: Cycle) -> float | None:
    channels = {role: values[cycle.start : cycle.stop] for role, values in measurement.log.channels.items()}
    u, force = (channels["displacement"] - cycle.centre) / (cycle.amplitude or np.inf), channels["force"]
    if "axial_load" in channels and cycle.axial_load and channels["axial_load"].min() > 0:
        force = force * cycle.axial_load / channels["axial_load"]
    first, last = sorted((int(u.argmax()), int(u.argmin())))
    rows = np.flatnonzero(np.abs(u) < _SLIDING)
    rows = rows[(rows > 0) & (rows < len(u) - 2)]
    out, across, home = rows[rows < first], rows[(first < rows) & (rows < last)], rows[rows > last]
    if 1 in (cycle.index, cycle.number):
        out = out[np.abs(u[out]) > BREAKAWAY_REACH]
    errors = [_slope_error(u, force, pieces) for pieces in ([across], [out, home])]
    if errors[0] is None or not cycle.amplitude:
        return None
    return _COVERAGE * float(np.sqrt(np.mean([error**2 for error in errors if error is not None]))) / cycle.amplitude


def _slope_error(u: Floats, force: Floats, pieces: list[Ints]) -> float | None:
    """The standard error of a branch's slope. Each of its `pieces` has its own level, as friction changes meanwhile."""
    width = sum(map(len, pieces)) // _MOST_POINTS + 1
    if not (pieces := [rows for rows in pieces if len(rows) >= width]):
        return None
    xs = [_means(u[rows], width) for rows in pieces]
    x, y = np.concatenate(xs), np.concatenate([_means(force[rows], width) for rows in pieces])
    if (degree := min(_SHAPE, len(x) - len(pieces) - 2)) < 1:
        return None
    levels = np.repeat(np.eye(len(xs)), [len(each) for each in xs], axis=0)
    shapes = np.column_stack([levels, x[:, None] ** np.arange(1, degree + 1)])
    scatter, arm = y - shapes @ np.linalg.lstsq(shapes, y)[0], x - x.mean()
    # Scatter at the ends of a branch tilts it most, and that is where a rig rings.
    return float(np.linalg.norm(arm * scatter) / (arm @ arm) * np.sqrt(len(x) / (len(x) - shapes.shape[1])))


def _means(values: Floats, width: int) -> Floats:
    return np.asarray(values[: len(values) // width * width].reshape(-1, width).mean(axis=1))
