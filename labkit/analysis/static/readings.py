"""Quantities of tests that are not cyclic: compression, static shear, creep, holds, ramps and breakaway.

Each takes a log that has been through `remove_spikes`, and raises a MeasurementError if the log cannot give the result.
"""

import math
from dataclasses import dataclass

import numpy as np

from labkit.analysis.loops.friction import first_peak, friction_signal
from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import Signal, median, samples_to_average, smooth
from labkit.analysis.static.branches import longest_run, rising_branches, values_at
from labkit.analysis.static.channels import from_rest, vertical_channels, vertical_load
from labkit.errors import MeasurementError
from labkit.logs import Floats, Ints, Log

_SECANT_STRAINS = (0.27, 0.58)
_CREEP_ORIGIN = 600.0
"""Seconds under load from which creep per decade is counted."""
_RAMP_BINS = 60


@dataclass(frozen=True)
class Creep:
    """Under `load` [kN] held for `duration` [s]: the deflection gained over that at the end of loading (`ratio`).

    `per_decade` is the share of the deflection at 10 minutes gained in each decade of time from then on; None
    if the load was held for under one decade more.
    """

    ratio: float
    per_decade: float | None
    duration: float | None
    load: float


@dataclass(frozen=True)
class Hold:
    """The longest time [s] spent at or above a load, and the greatest load [kN]."""

    duration: float | None
    peak_load: float


@dataclass(frozen=True)
class Ramp:
    """The `displacement` [mm] reached from rest, the `force` [kN] there, and whether the force kept `rising`.

    `axial_load` [kN] and `velocity` [mm/s] are means over the way out.
    """

    displacement: float
    force: float
    rising: bool
    axial_load: float | None
    velocity: float | None


@dataclass(frozen=True)
class Breakaway:
    """Friction as sliding begins, with the sliding speed [mm/s], load [kN] and time under load before it [s]."""

    mu: float
    velocity: float | None
    axial_load: float
    preload_duration: float | None


def compression_stiffness(log: Log, low: float, high: float) -> float:
    """Kv [kN/mm]: the secant between the loads `low` and `high` [kN] on the last loading branch that spans them."""
    load, deflection = vertical_channels(log, "compression stiffness")
    branches = rising_branches(load, low, high)
    if not branches:
        raise MeasurementError(
            f"{log.file}: the load never rises from {low:.4g} to {high:.4g} kN; it spans {load.min():.4g} to "
            f"{load.max():.4g} kN. Check the load's unit and the design load, or repeat the test."
        )
    near, far = values_at(load, deflection, branches[-1], (low, high), high - low)
    if far <= near:
        raise MeasurementError(f"{log.file}: the deflection does not grow with the load. Check its channel with --map.")
    return (high - low) / (far - near)


def static_shear_modulus(log: Log, rubber_thickness: float, area: float) -> float:
    """G [MPa]: the secant between 0.27 and 0.58 of `rubber_thickness` [mm] on the last loading branch.

    `area` is in mm².
    """
    displacement, force, turns = from_rest(log, "the static shear modulus")
    low, high = (strain * rubber_thickness for strain in _SECANT_STRAINS)
    if not (branches := rising_branches(displacement, low, high, turns)):
        raise MeasurementError(
            f"{log.file}: the static shear modulus needs loading out to {high:.4g} mm (0.58 of the rubber thickness), "
            f"but the log reaches {displacement.max():.4g} mm. Check the unit, or repeat the test."
        )
    near, far = values_at(displacement, force, branches[-1], (low, high), high - low)
    if far <= near:
        raise MeasurementError(
            f"{log.file}: the force does not grow with the displacement. Check its channel with --map."
        )
    return 1000 * (far - near) / (high - low) * rubber_thickness / area


def loading_secant(log: Log, low: float, high: float) -> float:
    """The secant [kN/mm] between the forces `low` and `high` [kN] on the first loading branch that spans them."""
    displacement, force, _ = from_rest(log, "the initial stiffness")
    if branches := rising_branches(force, low, high):
        near, far = values_at(force, displacement, branches[0], (low, high), high - low)
        if far > near:
            return (high - low) / (far - near)
    raise MeasurementError(
        f"{log.file}: no loading branch runs from {low:.4g} to {high:.4g} kN. Check the force's unit."
    )


def force_at(measurement: Measurement, cycle: Cycle, displacement: float) -> float:
    """The mean magnitude of the force [kN] on both loading branches, `displacement` [mm] from the centre."""
    channels = measurement.log.channels
    u, f = (channels[role][cycle.start : cycle.stop] for role in ("displacement", "force"))
    forces = []
    for sign, peak, tip in (
        (1, cycle.displacement_pos, cycle.force_pos),
        (-1, cycle.displacement_neg, cycle.force_neg),
    ):
        if peak is None or tip is None or displacement > 1.05 * (reach := sign * (peak - cycle.centre)):
            raise MeasurementError(f"{measurement.log.file}: cycle {cycle.index} does not reach {displacement:.4g} mm.")
        if displacement >= 0.98 * reach:
            forces.append(sign * tip + (cycle.k2 or 0) * (displacement - reach))
            continue
        outward = sign * (u - cycle.centre)
        stop = int(outward.argmax()) + 1
        branch = slice(int(outward[:stop].argmin()), stop)
        forces += values_at(outward, sign * f, branch, [displacement], min(displacement, reach / 2))
    return sum(forces) / 2


def creep(log: Log) -> Creep:
    """Creep over the last stretch of held load."""
    load, deflection = vertical_channels(log, "creep")
    level = median(load[load > 0.9 * smooth(load).max()]) if load.max() > 0 else 0.0
    band = max(4 * Signal(load).noise, 0.002 * level)
    start, stop = longest_run(load >= 0.95 * level, log.channels.get("time"))
    held = start + np.flatnonzero(load[start:stop] >= level - band)
    unloaded = np.flatnonzero(load[:start] <= 0.1 * level)
    clock = log.channels.get("time", np.arange(log.rows))
    # The crest of a cycle is brief beside the loading that leads to it.
    if not unloaded.size or len(held) < 3 or np.ptp(clock[held]) < (clock[held[0]] - clock[unloaded[-1]]) / 2:
        raise MeasurementError(
            f"{log.file}: creep needs the loading from zero and then a held load. Export the whole test."
        )
    start, stop = int(held[0]), int(held[-1]) + 1
    # The line of the loading carries the deflection to zero load and to the full load, past the noise.
    loading = slice(int(load[:start].argmin()), start + 1)
    zero, loaded = values_at(load, deflection, loading, (0.0, level), level / 2)
    if loaded <= zero:
        raise MeasurementError(f"{log.file}: the deflection does not grow with the load. Check its channel with --map.")
    total = smooth(deflection[start:stop], widest=(stop - start) // 50) - zero
    final = float(median(total[-max(len(total) // 100, 1) :]))
    if (time := log.channels.get("time")) is None:
        return Creep(final / (loaded - zero) - 1, None, None, level)
    elapsed = time[start:stop] - time[start]
    per_decade = None
    if elapsed[-1] >= 10 * _CREEP_ORIGIN:
        early = float(np.interp(_CREEP_ORIGIN, elapsed, total))
        per_decade = (final / early - 1) / math.log10(elapsed[-1] / _CREEP_ORIGIN)
    return Creep(final / (loaded - zero) - 1, per_decade, float(elapsed[-1]), level)


def hold(log: Log, load: float) -> Hold:
    """How long the axial load stayed at or above `load` [kN]."""
    carried = smooth(vertical_load(log, "a held load"))
    time = log.channels.get("time")
    start, stop = longest_run(carried >= load, time)
    duration = None if time is None else float(time[stop - 1] - time[start]) if stop > start else 0.0
    return Hold(duration, float(carried.max()))


def ramp(log: Log) -> Ramp:
    """The loading branch that ends farthest from rest."""
    displacement, force, turns = from_rest(log, "a ramp", farthest=True)
    top = int(turns.value.argmax())
    reached = float(turns.value[top])
    signal, end = Signal(displacement), int(turns.index[top])
    branch = rising_branches(displacement, 0.3 * reached, 0.95 * reached, turns)
    begin = next((each.start for each in branch if each.stop > end), 0)
    half = samples_to_average(signal.noise, [reached / 2000], (end - begin) / 100) // 2
    # A dwell at the end would add relaxation, which is no fall with displacement.
    start, stop = signal.crossing(
        reached * np.array([[0.02], [0.995]]), np.array([begin]), np.array([end]), np.ones(1), half
    )
    moving = slice(int(start[0]), int(stop[0]) + 2)
    return Ramp(
        displacement=reached,
        force=values_at(displacement, force, moving, [reached], reached / 4)[0],
        rising=_keeps_rising(Signal(force), start, stop, half),
        axial_load=_load(log, moving),
        velocity=_speed(log, 0.975 * reached, start, stop),
    )


def _keeps_rising(force: Signal, start: Floats, stop: Floats, half: Ints) -> bool:
    """Whether the force ends positive, and never falls beyond its noise: in bin means, and over `half` at the end."""
    width = (stop[0] - start[0]) / _RAMP_BINS
    noise = force.white_noise(int(width)) / math.sqrt(max(width - 2, 1))
    means = np.append(force.along(start, stop, _RAMP_BINS)[0], force.at(stop - half, half))
    allowed = np.append(np.full(_RAMP_BINS, 7 * noise), 5 * (noise + force.noise / math.sqrt(2 * half[0] + 1)))
    fall = np.maximum.accumulate(means) - means
    return bool((fall <= allowed + 1e-3 * np.abs(means).max()).all() and means[-1] > 0)


def breakaway(log: Log, radius: float | None) -> Breakaway:
    """The first peak of F/N − u/R on the first movement. A flat slider has no `radius` [mm]."""
    displacement, force, turns = from_rest(log, "breakaway friction")
    top = int((turns.value > 0.25 * turns.value.max()).argmax())
    reached, end, signal = float(turns.value[top]), turns.index[top : top + 1], Signal(displacement)
    half = samples_to_average(signal.noise, [reached / 500], end / 100) // 2
    start, stop = signal.crossing(reached * np.array([[0.1], [0.9]]), 0 * end, end, np.ones(1), half)
    load = _load(log, slice(int(start[0]), int(stop[0]) + 2))
    if load is None or load <= 0:
        raise MeasurementError(f"{log.file}: friction needs a compressive axial load. Map it, or give --axial-load.")
    carried = log.channels.get("axial_load", np.full(log.rows, load))
    moved = max(float(start[0] - (stop[0] - start[0]) / 8), 0.0)
    window = slice(max(int(2 * moved - stop[0]), 0), int(stop[0]) + 1)
    friction = friction_signal(Signal(force[window]), np.where(carried[window] > load / 2, carried[window], 0)).values
    mu = first_peak(friction - displacement[window] / (radius or math.inf))
    preload = None
    if "time" in log.channels and "axial_load" in log.channels:
        time, unloaded = log.channels["time"], np.flatnonzero(carried[: int(moved)] < 0.9 * load)
        preload = max(float(time[int(moved)] - time[unloaded[-1] if unloaded.size else 0]), 0.0)
    return Breakaway(mu, _speed(log, 0.8 * reached, start, stop), load, preload)


def _load(log: Log, stretch: slice) -> float | None:
    return float(log.channels["axial_load"][stretch].mean()) if "axial_load" in log.channels else log.axial_load


def _speed(log: Log, distance: float, start: Floats, stop: Floats) -> float | None:
    if "time" not in log.channels:
        return None
    seconds = float(np.diff(Signal(log.channels["time"]).at(np.r_[start, stop]))[0])
    return distance / seconds if seconds > 0 else None
