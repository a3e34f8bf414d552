"""Motions that are judged whole, not cycle by cycle: a slow stroke, and a clover-leaf orbit."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from labkit.analysis.cycles.reversals import find_turns
from labkit.analysis.signal import Signal, runs, smooth
from labkit.conformity.recorded.loops import BREAKAWAY_REACH, of_breakaway
from labkit.errors import MeasurementError
from labkit.logs import Floats, Ints, Log, Role

_MOTION: tuple[Role, ...] = ("displacement", "time")
_LEAVES = 4
_LEG_SHARES = np.linspace(0.02, 0.98, 16)
"""Each leg of a stroke is averaged between these shares of its length, so that a rest dilutes one mean at most."""
_LEAST_LEG = 0.25
"""A movement under this share of the longest is no leg of the stroke."""
_STILL_TO_GAIN = 4
"""A force that is still rising may gain as much again over another stroke of the same length."""
_NOISE_IN_SPEED = 2
"""The fastest tenth of a steady path looks faster than it was by up to so many standard deviations of the noise."""
_ORBIT_BLOCKS = 600
"""Into how many stretches the moving part of an orbit's log is averaged."""
_AT_REST = 0.02
"""An orbit has not begun, or is over, while it stays within this share of its width from the log's end."""
_LEAST_ROWS = 10
_LEAF_TIP, _LEAF_BASE = 0.8, 0.4
"""A leaf goes out beyond the first share of the reach, and comes back within the second."""


def stroke(log: Log) -> dict[str, float | None]:
    """The greatest force [kN], speed [mm/s] and length [mm] of a slow stroke or of slow cycles, rests apart.

    The force's bound comes from what it still gained at the end of the longest leg, as while the oil is compressed.
    """
    _require(log, ("displacement", "force"))
    cuts = _leg_edges(log.channels["displacement"])
    if not (legs := [_means(log, edges) for edges, _ in cuts]):
        raise MeasurementError(f"{log.file}: the displacement shows no stroke. Check its column")
    if "time" in log.channels:
        steps, intervals = (np.concatenate([np.diff(leg[role]) for leg in legs]) for role in _MOTION)
        samples = np.concatenate([np.diff(edges)[1:] for edges, _ in cuts])
        noise = Signal(log.channels["displacement"]).noise * np.sqrt(2 / samples)
        velocity = _peak_speed(np.abs(steps), intervals, noise)
    else:
        # Of a sine at the declared frequency, which is faster than a triangle.
        velocity = log.frequency and np.pi * log.frequency * float(np.ptp(smooth(log.channels["displacement"])))
    lengths = [length for _, length in cuts]
    longest = int(np.argmax(lengths))
    return {
        "peak_force": max(float(np.abs(leg["force"]).max()) for leg in legs),
        "peak_force_bound": _STILL_TO_GAIN * _last_gain(log, cuts[longest][0], np.abs(legs[longest]["force"])),
        "velocity": velocity,
        "amplitude": max(lengths),
    }


def _last_gain(log: Log, edges: Ints, force: Floats) -> float:
    """What `force` gained in the last quarter of a leg, beyond what a rise in speed explains."""
    clock = log.channels["time"][edges] if "time" in log.channels else edges
    seconds, quarter = np.maximum(np.diff(clock), 1e-100), max(len(force) // 4, 1)
    explained = force[:-quarter] * np.maximum(seconds[:-quarter] / seconds[-1], 1.0)
    return max(float(force[-1] - explained.max()), 0.0)


def _leg_edges(displacement: Floats) -> list[tuple[Ints, float]]:
    """For each leg, the rows at which it first passes each of `_LEG_SHARES`, and its length."""
    if (turns := find_turns(Signal(displacement))) is None:
        return []
    legs, lengths = [], np.diff(turns.value)
    for number in np.flatnonzero(np.abs(lengths) >= _LEAST_LEG * np.abs(lengths).max(initial=0.0)):
        start, stop = turns.index[number : number + 2]
        covered = np.maximum.accumulate((displacement[start : stop + 1] - turns.value[number]) / lengths[number])
        legs.append((np.unique(start + np.searchsorted(covered, _LEG_SHARES)), abs(float(lengths[number]))))
    return [(edges, length) for edges, length in legs if len(edges) > 2]


def orbit(log: Log, friction_reach: float | None = None, radius: float = np.inf) -> dict[str, float | None]:
    """A clover leaf's mean reach, speed and number of orbits, and the energy, path and friction of a mean orbit.

    Each orbit's own energy, friction and peak force are named as by `of_orbit`. `friction_reach` is a curved slider's
    design μ·R [mm]. Its friction acts along the path and its restoring force towards the centre, so on this path they
    add up to only `peak_share` of the peak that a straight stroke gives. Rests at either end are left out.
    Forces are referred, sample by sample, to the mean load, and the breakaway is kept apart from the peak force.
    """
    _require(log, ("time", "displacement", "displacement_y", "force", "force_y"))
    means = _means(log, _orbit_edges(log.channels["displacement"] + 1j * log.channels["displacement_y"]))
    x, y = (means[role] - (means[role].max() + means[role].min()) / 2 for role in ("displacement", "displacement_y"))
    reach = np.hypot(x, y)
    far = reach > _LEAF_TIP * reach.max()
    decided = far[far | (reach < _LEAF_BASE * reach.max())]
    leaves = int(np.count_nonzero(decided[:-1] & ~decided[1:]))
    across, along = np.linalg.eigvalsh(np.cov(x, y))
    if leaves < _LEAVES or across < along / 2:
        raise MeasurementError(f"{log.file}: the motion is not a clover leaf of four leaves in two directions")
    orbits = leaves / _LEAVES
    tips = [reach[start:stop].max() for start, stop in runs(reach > _LEAF_BASE * reach.max()) if far[start:stop].any()]
    position, force = x + 1j * y, means["force"] + 1j * means["force_y"]
    steps = np.abs(np.diff(position))
    path = np.r_[0, np.cumsum(steps)]
    travel = float(path[-1]) / orbits
    load = float(means["axial_load"].mean()) if "axial_load" in means else log.axial_load
    carried = means.get("axial_load", np.full(len(force), load or 1.0))
    if carried.min() <= 0:
        raise MeasurementError(f"{log.file}: the slider carries no load over part of the orbit. Check the load")
    force *= (load or 1.0) / carried
    work = np.r_[0, np.cumsum(((force[1:] + force[:-1]).conj() * np.diff(position)).real / 2)]
    sliding = path > BREAKAWAY_REACH * reach.max()

    def per_orbit(start: float, stop: float) -> dict[str, float | None]:
        """Of the stretch between two distances along the path."""
        energy = float(np.ptp(np.interp([start, stop], path, work))) * travel / (stop - start)
        peak = float(np.abs(force[sliding & (start <= path) & (path <= stop)]).max(initial=0.0))
        return {"ed": energy, "mu": energy / (load * travel) if load else None, "peak_force": peak}

    found = per_orbit(0, float(path[-1])) | {
        "cycles": leaves // _LEAVES,
        "amplitude": float(np.mean(tips)),
        "velocity": _peak_speed(steps, np.diff(means["time"])),
        "axial_load": load,
        "travel": travel,
    }
    if load:
        found |= {"axial_load_min": float(carried.min()), "axial_load_max": float(carried.max())}
        found[of_breakaway(1)] = float(np.abs(force / load - position / radius)[~sliding].max())
    if "temperature" in means:
        found["temperature"] = float(means["temperature"][0])
    for number, ends in enumerate(pairwise(travel * np.arange(leaves // _LEAVES + 1)), 1):
        found |= {of_orbit(name, number): value for name, value in per_orbit(*ends).items()}
    if friction_reach is not None:
        heading = np.exp(1j * np.angle(np.gradient(position)))
        found["peak_share"] = float(np.abs(position + friction_reach * heading).max() / (reach.max() + friction_reach))
    return found


def of_orbit(name: str, number: int) -> str:
    """The key under which `orbit` gives the quantity `name` for one orbit, counted from 1."""
    return f"{name}.{number}"


def _orbit_edges(position: NDArray[np.complex128]) -> Ints:
    """Rows that cut the motion, given as x + iy, into about `_ORBIT_BLOCKS` stretches."""
    still = _AT_REST * np.ptp(position.real)
    start = int((np.abs(position - position[0]) > still).argmax())
    stop = len(position) - int((np.abs(position[::-1] - position[-1]) > still).argmax())
    if stop - start < _LEAST_ROWS:
        start, stop = 0, len(position)
    start, stop = max(start - 1, 0), min(stop + 1, len(position))
    return np.arange(start, stop + 1, max(1, round((stop - start) / _ORBIT_BLOCKS)))


def _require(log: Log, needed: tuple[Role, ...]) -> None:
    if lacking := [role for role in needed if role not in log.channels]:
        raise MeasurementError(f"{log.file}: there is no {' and no '.join(lacking)} channel. Give it with `map`")
    if log.rows < _LEAST_ROWS:
        raise MeasurementError(f"{log.file}: {log.rows} rows are too few. Export the whole test")


def _means(log: Log, edges: Ints) -> dict[Role, Floats]:
    """Every channel averaged between successive rows of `edges`, which quiets noise without shifting phase."""
    first, last = edges[0], edges[-1]
    return {
        role: np.add.reduceat(data[first:last], edges[:-1] - first) / np.diff(edges)
        for role, data in log.channels.items()
    }


def _peak_speed(steps: Floats, intervals: Floats, noise: Floats | float = 0.0) -> float | None:
    """The speed reached over a tenth of the path, less what the `noise` of each step explains."""
    if (intervals <= 0).any():
        return None
    speeds = (steps - _NOISE_IN_SPEED * noise) / intervals
    fastest = np.quantile(speeds, 0.9, weights=steps, method="inverted_cdf")
    return float(max(fastest, steps.sum() / intervals.sum()))
