"""Breakaway friction: the greatest F/N − u/R between rest and steady sliding."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from labkit.analysis.signal import Signal, median, samples_to_average, smooth
from labkit.analysis.static.channels import from_rest
from labkit.analysis.static.pace import Loads, arrivals, loads_along, speeds
from labkit.digits import figures
from labkit.errors import MeasurementError
from labkit.logs import Floats, Log

_STEADY = 0.05
"""Sliding is steady once friction stays within this share while the travel doubles, and for `_STEADY_TRAVEL`."""
_STEADY_TRAVEL = 2.0
"""[mm] A slip in the fixings is shorter."""
_STILL_RISING = 0.1
"""Friction that gains this share over the last half of a push is still elastic."""
_BRIEFEST_PEAK, _UNSEEN = 0.5, 0.6
"""A breakaway may come and go within this travel [mm] between two samples, and exceed them by this share."""
_FIRST_SHARE, _CLEAR, _UNEVEN = 0.2, 20, 2
"""Over this first share of the travel, if it is so many times the noise, a rig may run this much too fast."""
_GRIPPED = 0.9
"""So may it on the way to this share of the breakaway friction."""
_LOADED = 0.9


@dataclass(frozen=True)
class Breakaway(Loads):
    """Friction as sliding begins, with the speed [mm/s], the loads [kN] and the time under load before it [s]."""

    axial_load: float
    mu: float
    velocity: float | None
    preload_duration: float | None
    mu_bound: float = 0.0
    """How far the samples leave `mu` open."""


def breakaway_friction(displacement: Floats, friction: Floats, radius: float | None = None) -> float | None:
    """The breakaway friction of a first push; None if nothing slid. A flat slider has no `radius` [mm].

    `displacement` [mm], from rest, and `friction`, F/N, run from the rest to the end of the push, and are positive in
    its direction.
    """
    found = _peak_and_travel(displacement, friction - displacement / (radius or math.inf))
    return None if found is None else found[0]


def _peak_and_travel(displacement: Floats, friction: Floats) -> tuple[float, float, float] | None:
    """The greatest friction, the displacement by which sliding had proved steady, and the friction's bound."""
    if len(friction) < 3:
        return None
    friction, noise, width = _averaged(friction)
    if (greatest := float(friction.max())) <= 6 * noise:
        return None
    contact = max(int((friction > 0.1 * greatest).argmax()) - 1, 0)
    furthest = np.maximum.accumulate(smooth(displacement))
    travel, pushing = furthest[contact:] - furthest[contact], friction[contact:]
    # A pause, or the hold at the end, counts once.
    ground = np.flatnonzero(np.diff(np.floor(400 * np.sqrt(travel / max(travel[-1], 1e-100))), prepend=-1))
    travel, pushing = travel[ground], pushing[ground]
    half, late = np.interp([travel[-1] / 2, 0.75 * travel[-1]], travel, np.maximum.accumulate(pushing))
    final = median(pushing[travel >= 0.95 * travel[-1]])
    regained = final - np.interp(0.75 * travel[-1], travel, pushing) > 2 * _STILL_RISING * late + 6 * noise
    if len(travel) < 3 or final - half > _STILL_RISING * final + 3 * noise or (regained and final >= late):
        return None
    sliding = median(pushing[travel >= travel[-1] / 2])
    stops = np.maximum(np.searchsorted(travel, travel + np.maximum(travel, _STEADY_TRAVEL)), np.arange(len(travel)) + 1)
    steady = len(travel) - 1
    for at in range(int((pushing >= (1 - _STILL_RISING) * sliding).argmax()), len(travel), len(travel) // 50 + 1):
        if np.ptp(pushing[at : stops[at] + 1]) <= _STEADY * abs(sliding) + 6 * noise:
            steady = min(int(stops[at]), steady)
            break
    end = contact + int(ground[steady])
    # A jog before the push, either way, may have been the first to slide.
    top = int(np.abs(friction[: end + 1]).argmax())
    before, peak, after = np.abs(friction[np.clip([top - width, top, top + width], 0, len(friction) - 1)])
    # Sampling and averaging blunt a sharp peak, by up to half of what its gentler side loses in one average's width.
    bound = max(float(peak - max(before, after)) / 2, 0.0)
    if furthest[top] - furthest[max(top - 1, 0)] > _BRIEFEST_PEAK:
        bound = max(bound, _UNSEEN * float(peak))
    return float(peak), float(furthest[end]), bound


def _averaged(friction: Floats) -> tuple[Floats, float, int]:
    """Running means that are brief beside the rise of the force, to spare its peak; their noise, and their width."""
    signal, greatest = Signal(friction), float(friction.max())
    risen = int((friction >= 0.7 * greatest).argmax())
    rise = risen - int(np.flatnonzero(friction[:risen] < 0.1 * greatest).max(initial=0))
    half = int(samples_to_average(signal.noise, 0.002 * abs(greatest), rise / 6)) // 2
    return signal.around(np.arange(len(friction)), half), signal.noise / math.sqrt(2 * half + 1), 2 * half + 1


def breakaway(log: Log, radius: float | None) -> Breakaway:
    """Breakaway on the log's first large movement. A flat slider has no `radius` [mm]."""
    displacement, force, turns = from_rest(log, "breakaway friction")
    top = int((np.abs(turns.value) > 0.25 * np.abs(turns.value).max()).argmax())
    reached, way = abs(float(turns.value[top])), np.sign(turns.value[top])
    displacement, force = way * displacement, way * force
    push = slice(int(turns.index[top - 1]), int(turns.index[top]) + 1)
    start, stop, arrived = push.start + arrivals(displacement[push], reached * np.array([0.1, 0.9, 0.99]))
    load = loads_along(log, slice(int(start), int(stop) + 2)).axial_load
    if load is None or load <= 0:
        raise MeasurementError(f"{log.file}: friction needs a compressive axial load. Map it, or give --axial-load.")
    carried = log.channels.get("axial_load", np.full(log.rows, load))
    window = slice(int(arrived) + 2)
    friction = force[window] / np.where(carried[window] > load / 2, carried[window], np.inf)
    if (
        found := _peak_and_travel(displacement[window], friction - displacement[window] / (radius or math.inf))
    ) is None:
        raise MeasurementError(
            f"{log.file}: nothing slid: the force is still rising where the push ends, at {figures(reached, 3)} mm. "
            "Repeat the test, and push on until the friction is steady."
        )
    mu, slid, bound = found
    start, stop = push.start + arrivals(displacement[push], slid * np.array([0.1, 0.9]))
    moved = int(max(start - (stop - start) / 8, 0))
    velocity = speeds(log, displacement, push, 0.1 * slid, 0.9 * slid)[0]
    # A slow tail must not hide a quick start, which is where the breakaway lies.
    gripped = float(displacement[(friction >= _GRIPPED * mu).argmax()])
    for high in (_FIRST_SHARE * slid, gripped):
        if velocity and high > _CLEAR * Signal(displacement).noise:
            velocity = max(velocity, (speeds(log, displacement, push, high / 4, high)[0] or 0.0) / _UNEVEN)
    return Breakaway(
        mu=mu,
        mu_bound=bound,
        velocity=velocity,
        preload_duration=_preload(log, moved, load),
        **asdict(loads_along(log, slice(moved, int(stop) + 2))),
    )


def _preload(log: Log, moved: int, load: float) -> float | None:
    if not {"time", "axial_load"} <= log.channels.keys():
        return None
    time, unloaded = log.channels["time"], np.flatnonzero(log.channels["axial_load"][:moved] < _LOADED * load)
    return max(float(time[moved] - time[unloaded.max(initial=0)]), 0.0)
