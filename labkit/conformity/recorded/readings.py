"""Quantities that a protocol defines, such as Kv between two loads, each read once from a log."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import AliasChoices, Field

from labkit.analysis.results import Measurement
from labkit.analysis.static import readings as static
from labkit.analysis.static.pace import Loads
from labkit.conformity.recorded import loops, slopes
from labkit.conformity.recorded.curves import curve_changes
from labkit.conformity.recorded.loops import Values
from labkit.conformity.recorded.trajectories import orbit, stroke
from labkit.errors import MeasurementError
from labkit.logs import Log, Role

Method = Literal[
    "cycles", "orbit", "ramp", "static-shear", "breakaway", "stroke", "compression", "hold", "creep", "observation"
]
"""How a step's log is read."""

_DIPS_TO = 0.98
"""A held load keeps its limit on average, and yields the sensor's 2% once more throughout."""
_BOTH_WAYS = 0.25
"""A log that goes this share of its reach to the other side of rest is cycled, not pushed."""
_LOADED = 0.9
"""A log that begins at this share of its sliding load does not show how long the load had been on."""


@dataclass(frozen=True)
class Measurand:
    """What is to be measured: its name, and the parameters that define it, in mm and kN."""

    name: str
    parameters: Annotated[tuple[float, ...], Field(validation_alias=AliasChoices("parameters", "terms"))] = ()
    """Stored evidence may call them `terms`."""


@dataclass(frozen=True)
class Reading:
    """The values of a measurand, and from which channels; or the `problem` that stopped it."""

    measurand: Annotated[Measurand, Field(validation_alias=AliasChoices("measurand", "probe"))]
    """Stored evidence may call it `probe`."""
    values: dict[str, float] = field(default_factory=dict)
    roles: tuple[Role, ...] = ()
    problem: str = ""


def take_reading(measurand: Measurand, log: Log, measurement: Measurement | None) -> Reading:
    """Read `measurand` from a log that is free of spikes, and from its cycles where it has any."""
    try:
        if measurand.name not in _CYCLE_READERS:
            values = _READERS[measurand.name](log, *measurand.parameters)
        elif measurement is None:
            raise MeasurementError("the log holds no complete cycle")
        else:
            values = _CYCLE_READERS[measurand.name](measurement, *measurand.parameters)
    except MeasurementError as error:
        return Reading(measurand, problem=str(error))
    known = {name: float(value) for name, value in values.items() if value is not None and math.isfinite(value)}
    return Reading(measurand, known, _roles(measurand, log))


def _roles(measurand: Measurand, log: Log) -> tuple[Role, ...]:
    if measurand.name not in ("compression", "hold", "creep"):
        others: dict[str, tuple[Role, ...]] = {"orbit": ("displacement_y", "force_y"), "breakaway": ("axial_load",)}
        return ("displacement", "force", *(role for role in others.get(measurand.name, ()) if role in log.channels))
    load: Role = "axial_load" if "axial_load" in log.channels else "force"
    deflection: Role = "vertical_displacement" if "vertical_displacement" in log.channels else "displacement"
    return (load,) if measurand.name == "hold" else (load, deflection)


def _loads(found: Loads) -> Values:
    return {each.name: getattr(found, each.name) for each in fields(Loads)}


def _compression(log: Log, low: float, high: float) -> Values:
    return asdict(static.compression(log, low, high))


def _static_shear(log: Log, thickness: float, area: float) -> Values:
    found = static.static_shear(log, thickness, area)
    away = log.channels["displacement"] - log.channels["displacement"][0]
    cyclic = min(away.max(), -away.min()) > _BOTH_WAYS * np.abs(away).max()
    return {"g_static": found.modulus, "frequency": found.frequency, "cyclic": float(cyclic), **_loads(found)}


def _ramp(log: Log, required: float | None = None) -> Values:
    ramp = static.ramp(log, required)
    return {
        "amplitude": ramp.displacement,
        "rising": float(ramp.rising),
        "rising_to": ramp.rising_to,
        "frequency": ramp.peak_velocity and ramp.peak_velocity / (2 * math.pi * ramp.displacement),
        **_loads(ramp),
    }


def _breakaway(log: Log, radius: float | None = None) -> Values:
    if "axial_load" not in log.channels and log.axial_load:
        # A declared load holds throughout, so the rest before the slide is time under load.
        log = replace(log, channels={**log.channels, "axial_load": np.full(log.rows, log.axial_load)})
    found = static.breakaway(log, radius)
    travel, load = log.channels["displacement"], log.channels["axial_load"]
    stayed_on = load[: np.abs(travel - travel[0]).argmax() + 1].min() > found.axial_load / 2
    return {
        "began_loaded": float(stayed_on and load[0] >= _LOADED * found.axial_load),
        "mu_breakaway": found.mu,
        "mu_breakaway_bound": found.mu_bound,
        "velocity": found.velocity,
        "duration": found.preload_duration,
        **_loads(found),
    }


def _hold(log: Log, load: float) -> Values:
    held = static.hold(log, load, _DIPS_TO * load)
    return {"duration": held.duration, "axial_load": held.peak_load, "held_load": held.load}


def _creep(log: Log) -> Values:
    creep = static.creep(log)
    return {
        "creep": creep.ratio,
        "creep_per_decade": creep.per_decade,
        "duration": creep.duration,
        "axial_load": creep.load,
    }


_CYCLE_READERS: dict[str, Callable[..., Values]] = {
    "force-at": loops.forces_at,
    "unloading": slopes.unloading_slopes,
    "branch-bounds": slopes.branch_bounds,
    "damper-path": loops.damper_paths,
    "sliding-peaks": loops.sliding_peaks,
    "curve": curve_changes,
}
_READERS: dict[str, Callable[..., Values]] = {
    "compression": _compression,
    "static-shear": _static_shear,
    "secant": lambda log, low, high: {"secant": static.loading_secant(log, low, high)},
    "ramp": _ramp,
    "breakaway": _breakaway,
    "hold": _hold,
    "creep": _creep,
    "stroke": stroke,
    "orbit": orbit,
}
