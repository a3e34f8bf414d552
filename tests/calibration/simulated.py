"""Simulated campaigns. The laws are written out again here, stepping sample by sample, to check the product against."""

import math

import numpy as np

from labkit.analysis.measure import measure
from labkit.devices import Device
from labkit.lab.files.reading import DEFAULT_OPTIONS, log_from_columns

GEOMETRY = {"diameter": 500, "shim_diameter": 480, "rubber_thickness": 150, "layer_thickness": 6}
RUBBER = Device(kind="elastomeric", geometry=GEOMETRY, design={"displacement": 150, "axial_load": 1100})
SLIDER = Device(kind="curved-slider", geometry={"radius": 3100}, design={"displacement": 200, "axial_load": 1500})
STEEL = Device(kind="elasto-plastic", design={"displacement": 100})
DAMPER = Device(kind="viscous")

AM1 = {"g0": 1.7, "cs": 0.55, "alpha": 3.2, "c": 0.09}
FP2 = {
    "a_hv": 0.082, "a_lv": 0.031, "a_st": 0.06, "n_hv": 0.75, "n_lv": 0.62, "n_st": 0.8,
    "alpha_dyn": 16.0, "alpha_st": 500.0, "c_ref": 9000.0, "gamma": 0.8, "uy": 0.8, "radius": 3100.0,
}  # fmt: skip
# Load over the design load, and peak velocity [mm/s].
ELEVEN_RUNS = (
    (1, 3), (1, 20), (1, 60), (1, 150), (1, 400), (0.5, 5), (0.5, 100), (0.5, 400), (2, 5), (2, 100), (2, 400),
)  # fmt: skip


def wave(amplitude, frequency, cycles=3, samples=1000, shape="sine"):
    """Time, displacement and velocity."""
    t = np.arange(cycles * samples + 1) / (samples * frequency)
    phase = 2 * np.pi * frequency * t
    if shape == "sine":
        return t, amplitude * np.sin(phase), amplitude * 2 * np.pi * frequency * np.cos(phase)
    return t, amplitude * np.arcsin(np.sin(phase)) * 2 / np.pi, 4 * amplitude * frequency * np.sign(np.cos(phase))


def wen_steps(u, uy, eta=2):
    """Wen's equation by the midpoint rule, in steps of at most uy/5."""
    z, states = 0.0, [0.0]
    for du in np.diff(u).tolist():
        parts = int(5 * abs(du) / uy) + 1
        h = du / parts / uy
        for _ in range(parts if z * math.copysign(1, du) < 1 - 1e-9 else 0):
            middle = z + h / 2 * (1 - abs(z) ** eta * (z * h > 0))
            z += h * (1 - abs(middle) ** eta * (middle * h > 0))
        states.append(z)
    return np.array(states)


def plastic_steps(u, limit):
    stretch, states = 0.0, [0.0]
    for du, most in zip(np.diff(u), np.broadcast_to(limit, len(u))[1:], strict=True):
        stretch = min(max(stretch + du, -most), most)
        states.append(stretch)
    return np.array(states)


def circle_steps(u, limit, parts=8):
    """The same for a path x + iy, by radial return in `parts` of each step."""
    stretch, states = 0j, [0j]
    for du in (np.diff(u) / parts).tolist():
        for _ in range(parts):
            stretch += du
            stretch /= max(abs(stretch) / limit, 1)
        states.append(stretch)
    return np.array(states)


def am1_force(p, u, v, load):
    d, shim, te, ti = GEOMETRY.values()
    area = np.pi * d**2 / 4
    g = p["g0"] * (1 - p["cs"] * np.tanh(p["alpha"] * abs(u) / te))
    phi = 2 * np.arccos(abs(u) / d)
    critical = np.pi * g * (shim / (4 * ti)) * (shim / te) * area / (2 * np.sqrt(2)) / 1000
    critical *= np.maximum(0.2, (phi - np.sin(phi)) * d**2 / 4 / area)
    return g * area / te / 1000 * (1 - (load / critical) ** 2) * u + p["c"] * v


def heating(p, heat):
    return np.exp(-((heat / p["c_ref"]) ** p["gamma"]))


def fp2_force(p, t, u, v, load, cap=0.17047):
    speed, load = abs(v) / 1000, np.broadcast_to(load, len(u))
    hv, lv, st = (p[f"a_{k}"] * (load / SLIDER.design.axial_load) ** (p[f"n_{k}"] - 1) for k in ("hv", "lv", "st"))
    mu = hv - (hv - lv) * np.exp(-p["alpha_dyn"] * speed)
    mu += (st - lv) * np.exp(-p["alpha_st"] * speed) * abs(np.sign(v) - np.sign(u)) / 2
    power = load * speed**2
    heat = np.r_[0, np.cumsum(np.diff(t) * (power[1:] + power[:-1]) / 2)]
    return load * (u / p["radius"] + np.minimum(mu * heating(p, heat), cap) * wen_steps(u, p["uy"]))


def columns(t, u, force, load=None, noise=0.002, rng=None):
    """A log's columns, with `noise` times each channel's peak added to it."""
    rng = rng or np.random.default_rng(0)
    channels = {"Displacement [mm]": u, "Force [kN]": force}
    channels |= {} if load is None else {"Axial load [kN]": np.broadcast_to(load, len(u))}
    noisy = {name: x + noise * abs(x).max() * rng.standard_normal(len(u)) for name, x in channels.items()}
    return noisy if t is None else {"Time [s]": t} | noisy


def measured(device, runs, noise=0.002, seed=0, options=DEFAULT_OPTIONS):
    """A measurement of each (time, displacement, force, load) in `runs`."""
    rng = np.random.default_rng(seed)
    logs = [
        log_from_columns(columns(*run, noise=noise, rng=rng), options, name=f"run{i}") for i, run in enumerate(runs)
    ]
    return [measure(log, device) for log in logs]


def am1_runs(p=AM1, strains=(0.1, 0.25, 0.5, 1, 1.5), load=1100, shape="sine", samples=400):
    waves = [wave(150 * strain, 0.5, samples=samples, shape=shape) for strain in strains]
    return [(t, u, am1_force(p, u, v, load or 0), load) for t, u, v in waves]


def fp2_runs(p=FP2, plan=ELEVEN_RUNS, shape="sine", samples=1000, sway=0.0, cap=0.17047):
    """`sway` is the share by which the load varies with displacement."""
    runs = []
    for share, speed in plan:
        t, u, v = wave(200, speed / (200 * (2 * np.pi if shape == "sine" else 4)), samples=samples, shape=shape)
        load = share * SLIDER.design.axial_load * (1 + sway * u / 200)
        runs.append((t, u, fp2_force(p, t, u, v, load, cap), load))
    return runs


def write_csv(path, run, seed=0):
    table = columns(*run, rng=np.random.default_rng(seed))
    np.savetxt(path, np.column_stack(list(table.values())), "%.8g", ",", header=",".join(table), comments="")
    return path


def values(calibration):
    return {name: entry.value for name, entry in calibration.parameters.items()}


def with_status(calibration, status):
    return {name for name, entry in calibration.parameters.items() if entry.status == status}


def codes(calibration):
    return {notice.code for notice in calibration.warnings}
