"""Taking the rig's share out of a log: the one place where a rig file changes numbers.

The order is that of the signal, backwards: the recorder's delay, the sensors' zero and sign, the frame's stretch,
the forces that never reach the device, and last the share of each specimen.
"""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from labkit.analysis.channels.spikes import bridged, find_spikes, remove_spikes
from labkit.analysis.cycles.reversals import find_turns
from labkit.analysis.loops.hysteresis import loop_area
from labkit.analysis.review.polarity import with_reversed
from labkit.analysis.signal import Signal, covariance
from labkit.digits import figures
from labkit.errors import MeasurementError, Notice
from labkit.logs import Correction, Floats, Log, Role

if TYPE_CHECKING:
    from labkit.rigs import Rig

_AXES: tuple[tuple[Role, Role], ...] = (("displacement", "force"), ("displacement_y", "force_y"))
_KN_PER_KG_MM_S2 = 1e-6
_THINNEST_LOOP = 0.02
"""Work below this share of the range of force times the stroke does not tell the force's sign."""


def correct(
    log: Log, rig: Rig | None, specimens: int | None, date: datetime.date | None, received: datetime.date
) -> Log:
    """`log` as one device felt it. `specimens` wins over the rig's count.

    `date` is that of the test. Without one, all that is known is that the test came no later than `received`.
    """
    if rig is None:
        return _per_specimen(_compression_positive(log), specimens or 1)
    # The corrections would smear a spike, or carry it into another channel.
    log = _signs(_zeros(_delays(remove_spikes(log), rig.delay.given()), rig), rig.sign.given())
    if rig.sign.axial_load is None:
        log = _compression_positive(log)
    if rig.sign.force is None and (rig.frame_stiffness or rig.moving_mass or rig.friction or rig.friction_coefficient):
        log = _dissipating(log)
    log = _friction(_inertia(_compliance(log, rig), rig), rig)
    expired = _expiry(log, rig, date, received)
    log = replace(log, uncertainty=rig.uncertainty.given(), warnings=(*log.warnings, *expired))
    return _per_specimen(log, specimens or rig.specimens)


def _changed(log: Log, code: str, message: str, channels: Mapping[Role, Floats]) -> Log:
    if not channels:
        return log
    note = Correction(code, message)
    return replace(log, channels={**log.channels, **channels}, corrections=(*log.corrections, note))


def _by_stretch(log: Log, compute: Callable[..., Floats], *channels: Floats) -> Floats:
    """`compute` on each stretch between the log's gaps."""
    edges = itertools.pairwise((0, *log.breaks, log.rows))
    return np.concatenate([compute(*(values[start:stop] for values in channels)) for start, stop in edges])


def _clock(log: Log, key: str) -> Floats:
    """The time channel, or else even steps that give the declared frequency."""
    if "time" in log.channels:
        return log.channels["time"]
    if log.frequency is None or "displacement" not in log.channels:
        raise MeasurementError(
            f"the rig's {key} cannot be corrected without time. "
            "Map a time column with --map time=COLUMN:UNIT, or give --frequency."
        )
    from labkit.analysis.channels.kinematics import leg_lengths

    return np.cumsum(1 / (2 * log.frequency * leg_lengths(log.channels["displacement"])))


def _delays(log: Log, delays: Mapping[Role, float]) -> Log:
    for role, delay in delays.items():
        if delay and role in log.channels and role != "time":
            time = _clock(log, "delay")
            shifted = _by_stretch(log, _shifted, log.channels[role], time, time + delay)
            log = _changed(log, "delay", f"{role} moved {1e3 * delay:g} ms earlier", {role: shifted})
    return log


def _shifted(values: Floats, time: Floats, wanted: Floats) -> Floats:
    """The values at the `wanted` times. Beyond either end, the last stretch is mirrored through the end's value."""
    inside = wanted.clip(time[0], time[-1])
    return np.asarray(2 * np.interp(inside, time, values) - np.interp(2 * inside - wanted, time, values))


def _zeros(log: Log, rig: Rig) -> Log:
    for role, values in log.channels.items():
        if zero := getattr(rig.zero, role, None):
            log = _changed(log, "zero", f"zero of {zero:g} kN taken from {role}", {role: values - zero})
    return log


def _signs(log: Log, signs: Mapping[Role, int]) -> Log:
    for role, values in log.channels.items():
        if signs.get(role) == -1 and role != "time":
            log = _changed(log, "sign", f"sign of {role} reversed", {role: -values})
    return log


def _compression_positive(log: Log) -> Log:
    """Many machines count compression as negative; a bearing is not tested in tension throughout."""
    load = log.channels.get("axial_load")
    if load is None or load.max() > -0.2 * load.min() or not load.any():
        return log
    return _changed(log, "sign", "sign of axial_load reversed, so that compression is positive", {"axial_load": -load})


def _dissipating(log: Log) -> Log:
    """Reverse a force whose loops run backwards, before the rig's share is taken from it with the wrong sign."""
    if "displacement" not in log.channels or "force" not in log.channels:
        return log
    travel, force = log.channels["displacement"], log.channels["force"]
    work = loop_area(travel, force)
    if _is_one_way(travel):
        # A ramp that stiffens would enclose a negative area with its chord, so the area under the chord is put back.
        work += float((force[0] + force[-1]) / 2 * (travel[-1] - travel[0]))
    has_loop = abs(work) > _THINNEST_LOOP * np.ptp(force) * np.ptp(travel)
    # A spring has no loop, so its slope decides.
    return log if (work if has_loop else covariance(travel, force)) >= 0 else with_reversed(log, ["force"])


def _is_one_way(travel: Floats) -> bool:
    """Whether the motion stops short of covering its stroke twice."""
    turns = find_turns(Signal(travel))
    return turns is not None and bool(np.abs(np.diff(turns.value)).sum() < 1.9 * np.ptp(turns.value))


def _axes(log: Log) -> list[tuple[Role, Role]]:
    return [(travel, force) for travel, force in _AXES if travel in log.channels and force in log.channels]


def _compliance(log: Log, rig: Rig) -> Log:
    channels = log.channels
    if stiffness := rig.frame_stiffness:
        net = {travel: channels[travel] - channels[force] / stiffness for travel, force in _axes(log)}
        log = _changed(
            log, "compliance", f"stretch of a {figures(stiffness, 6)} kN/mm frame taken from the displacement", net
        )
    if (stiffness := rig.vertical_frame_stiffness) and {"axial_load", "vertical_displacement"} <= channels.keys():
        load, deflection = channels["axial_load"], channels["vertical_displacement"]
        # The deflection may be counted upwards or downwards.
        stretch = np.copysign(1 / stiffness, covariance(load, deflection)) * load
        message = f"stretch of a {figures(stiffness, 6)} kN/mm frame taken from the vertical displacement"
        log = _changed(log, "vertical-compliance", message, {"vertical_displacement": deflection - stretch})
    return log


def _inertia(log: Log, rig: Rig) -> Log:
    if not rig.moving_mass:
        return log
    from labkit.analysis.channels.kinematics import acceleration

    net = {}
    for travel, force in _axes(log):
        measured = log.channels.get("acceleration") if travel == "displacement" else None
        if measured is None:
            measured = _by_stretch(log, acceleration, log.channels[travel], _clock(log, "moving_mass"))
        elif _opposes(measured, log.channels[travel]) and rig.sign.acceleration is None:
            log = _changed(log, "sign", "sign of acceleration reversed", {"acceleration": (measured := -measured)})
        net[force] = log.channels[force] - rig.moving_mass * _KN_PER_KG_MM_S2 * measured
    source = "measured" if "acceleration" in log.channels else "derived"
    return _changed(log, "inertia", f"{rig.moving_mass:g} kg × {source} acceleration taken from the force", net)


def _opposes(acceleration: Floats, displacement: Floats) -> bool:
    """In any motion to and fro, acceleration points to the centre; if not, the accelerometer faces the other way."""
    return covariance(acceleration, displacement) > 0


def _friction(log: Log, rig: Rig) -> Log:
    axes = _axes(log)
    if not axes or not (rig.friction or rig.friction_coefficient):
        return log
    from labkit.analysis.channels.kinematics import direction

    load = log.channels.get("axial_load", log.axial_load) if rig.friction_coefficient else 0.0
    if load is None:
        raise MeasurementError(
            "the rig's friction_coefficient needs the axial load. Map its column, or give --axial-load."
        )
    friction = (rig.friction or 0.0) + (rig.friction_coefficient or 0.0) * np.abs(load)
    net = {
        force: log.channels[force] - friction * _by_stretch(log, direction, log.channels[travel])
        for travel, force in axes
    }
    # Noise blurs the instant of each reversal. A sample that gets the wrong sign there is no fault of the sensor.
    net = {force: bridged(values, find_spikes(values, log.breaks, leaps=True)) for force, values in net.items()}
    mean = float(np.mean(friction))
    return _changed(log, "friction", f"rig friction of {figures(mean)} kN taken from the force", net)


def _per_specimen(log: Log, specimens: int) -> Log:
    """Devices sheared together share the force; stacked, each carries the whole axial load."""
    shared = {force: log.channels[force] / specimens for _, force in _AXES if force in log.channels and specimens > 1}
    return _changed(log, "specimens", f"force divided among {specimens} specimens", shared)


def _expiry(log: Log, rig: Rig, date: datetime.date | None, received: datetime.date) -> list[Notice]:
    if rig.calibration_expires is None or (date or received) <= rig.calibration_expires:
        return []
    test = f"before the test of {date}" if date else "and the test has no date to show that it came earlier"
    message = f"The rig's calibration expired on {rig.calibration_expires}, {test}. Enter the valid calibration."
    return [Notice("calibration-expired", message, tuple(log.channels))]
