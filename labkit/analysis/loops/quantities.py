"""Every per-cycle quantity that a log's channels and the device sheet allow, as columns."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from labkit.analysis.loops.conditions import condition_columns
from labkit.analysis.loops.friction import first_breakaway, friction_signal, radius_columns, turns_like_rubber
from labkit.analysis.loops.hysteresis import Columns, loop_areas, loop_columns, paths
from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.signal import Signal, samples_to_average
from labkit.logs import Floats, Log, Role

if TYPE_CHECKING:
    from labkit.devices import Device


def cycle_columns(marks: Landmarks, signals: Mapping[Role, Signal], log: Log, device: "Device | None") -> Columns:
    """The columns, named as the fields of `Cycle`. `signals` has `displacement_y` only if the device moves that way."""
    columns = loop_columns(marks)
    columns["travel"] = 4 * marks.amplitude
    columns |= condition_columns(marks, signals, log, columns["qd"])
    if "displacement_y" in signals:
        columns |= _two_directions(marks, signals, columns["ed"])
    if "axial_load" in columns and (device is None or device.is_slider):
        columns |= _slider(marks, signals, log, columns, device.kind if device else None)
    if device is not None and (thickness := device.geometry.rubber_thickness):
        columns["shear_strain"] = marks.amplitude / thickness
        for name, area in (("g_dyn", device.area), ("g_dyn_shim", device.shim_area)):
            if area:
                columns[name] = 1000 * columns["ke"] * thickness / area
    return columns


def _two_directions(marks: Landmarks, signals: Mapping[Role, Signal], energy_x: Floats) -> Columns:
    """Energy from both components, and the path's length. One direction's loop then has no ξe, qd or k2."""
    sideways = signals["displacement_y"]
    widths = samples_to_average(max(marks.noise, sideways.noise), 1e-4 * marks.amplitude, marks.leg_samples / 50)
    travel, reach = [], []
    for centre, (x, y) in zip(marks.centre, paths(marks, (marks.displacement, sideways), widths.tolist()), strict=True):
        travel.append(np.hypot(np.diff(x), np.diff(y)).sum())
        reach.append(np.hypot(x - centre, y - (y.max() + y.min()) / 2).max())
    unknown = np.full(len(travel), np.nan)
    energy_y = loop_areas(marks, sideways, signals["force_y"]) if "force_y" in signals else unknown
    return dict.fromkeys(("xi_e", "xi_e_bound", "qd", "k2", "k2_ntc", "damper_force", "rising_force"), unknown) | {
        "force_lead": np.zeros(len(travel)),
        "ed": energy_x + energy_y,
        "ed_y": energy_y,
        "travel": np.array(travel),
        "amplitude_resultant": np.array(reach),
    }


def _slider(marks: Landmarks, signals: Mapping[Role, Signal], log: Log, columns: Columns, kind: str | None) -> Columns:
    load = signals["axial_load"].values if "axial_load" in signals else log.axial_load or 0.0
    # A cycle in which the device lifts off has no one friction coefficient.
    loaded = np.where(columns["axial_load_min"] > 0.05 * np.abs(columns["axial_load_max"]), 1.0, np.nan)
    friction = friction_signal(marks.force, load)
    # ∮(F/N) du over the length of the path is μ; under a constant load, ed/(4·N·d).
    work = loop_areas(marks, marks.displacement, friction)
    if "displacement_y" in signals:
        if "force_y" not in signals:
            return {}
        work += loop_areas(marks, signals["displacement_y"], friction_signal(signals["force_y"], load))
        return {"mu": loaded * work / columns["travel"]}
    mu = work / columns["travel"]
    if kind is None and turns_like_rubber(marks, friction, mu):
        return {}
    found = {"mu": mu} | ({} if kind == "flat-slider" else radius_columns(marks, friction, mu, columns["axial_load"]))
    radius = float(np.nan_to_num(found["radius"][0], nan=math.inf)) if "radius" in found else math.inf
    found["mu_breakaway"] = np.r_[first_breakaway(marks, friction, radius), np.full(len(mu) - 1, np.nan)]
    return {name: loaded * column for name, column in found.items()}
