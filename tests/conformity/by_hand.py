"""Closed-form logs and batch files, written from the standards' own numbers and never from labkit's test plan."""

import itertools
import json
import math

import numpy as np

RUBBER = {
    "kind": "elastomeric",
    "geometry": {"diameter": 500, "shim_diameter": 480, "rubber_thickness": 150, "layer_thickness": 6},
    "design": {"displacement": 150, "axial_load": 1086, "axial_load_min": 600, "axial_load_max": 1500}
    | {"ke": 1.05, "xi_e": 0.15, "kv": 1016},
}
SLIDER = {
    "kind": "curved-slider",
    "geometry": {"radius": 3100},
    "design": {"displacement": 200, "axial_load": 2000, "axial_load_min": 1000, "axial_load_max": 3000}
    | {"mu": 0.05, "velocity": 300},
}
STEEL = {"kind": "elasto-plastic", "design": {"displacement": 100, "k1": 20, "k2": 1.5, "qd": 148}}
DAMPER = {"kind": "viscous", "design": {"displacement": 100, "velocity": 400, "c": 80, "alpha": 0.3}}

TIME, U, F, N, V = "Time [s]", "Displacement [mm]", "Force [kN]", "Axial load [kN]", "Vertical displacement [mm]"


def ellipse(ke=1.05, xi_e=0.15):
    """A law: the force at displacements `u`, where the sine's velocity is `v` and its angular frequency `omega`."""
    return lambda u, v, omega: ke * (u + 2 * xi_e * v / omega)


def bilinear(k1=20.0, k2=1.5, qd=148.0):
    def law(u, *_):
        steps = itertools.accumulate(np.diff(u), lambda z, du: min(qd, max(-qd, z + (k1 - k2) * du)), initial=0.0)
        return k2 * u + np.fromiter(steps, float)

    return law


def pendulum(load=2000, mu=0.05, radius=3100):
    return bilinear(load / radius + mu * load / 0.5, load / radius, mu * load)


def dashpot(c=80, alpha=0.3):
    return lambda u, v, omega: c * np.sign(v) * np.abs(v) ** alpha


def sine(law, amplitudes, cycles, frequency=0.5, load=None, samples=200):
    """`cycles` cycles at each of `amplitudes`; either may be one number."""
    amplitude = np.repeat(np.atleast_1d(amplitudes), np.multiply(cycles, samples))
    amplitude = np.append(amplitude, amplitude[-1])
    omega, time = 2 * math.pi * frequency, np.arange(len(amplitude)) / (samples * frequency)
    u, v = amplitude * np.sin(omega * time), amplitude * omega * np.cos(omega * time)
    return {TIME: time, U: u, F: law(u, v, omega)} | _loaded(load, time)


def push(law, reach, speed=2.0, load=None, wait=0):
    """A ramp, after `wait` seconds at rest."""
    u = np.r_[np.zeros(wait), np.linspace(0, reach, 600)]
    time = np.r_[np.arange(wait), wait + u[wait:] / speed]
    return {TIME: time, U: u, F: law(u, speed * (u > 0), math.inf)} | _loaded(load, time)


def press(load=1086, kv=1016, hold=0, names=(N, V)):
    """Loading, a hold of `hold` seconds, and unloading."""
    force = load * np.r_[np.linspace(0, 1, 200), np.ones(hold), np.linspace(1, 0, 200)]
    return {TIME: np.arange(len(force), dtype=float), names[0]: force, names[1]: force / kv}


def creeping(load=1086, kv=1016, per_decade=0.02, days=7.1):
    """Logged every second while loading, then ever more rarely."""
    held = np.geomspace(1, days * 86400, 400)
    force = load * np.r_[np.linspace(0, 1, 60), np.ones(400)]
    gained = np.r_[np.zeros(60), per_decade * np.log10(held)]
    return {TIME: np.r_[np.arange(60), 59 + held], N: force, V: force / kv * (1 + gained)}


def clover(reach=200, speed=300, load=2000, mu=0.05, radius=3100):
    """Three orbits of the rose r = reach·sin 2θ."""
    angle = np.linspace(0, 6 * math.pi, 2401)
    position = reach * np.sin(2 * angle) * np.exp(1j * angle)
    heading = np.gradient(position)
    force = load * (position / radius + mu * heading / np.abs(heading))
    across = {"Displacement Y [mm]": position.imag, "Force Y [kN]": force.imag}
    return {TIME: angle * 2 * reach / speed, U: position.real, F: force.real, **across} | _loaded(load, angle)


def _loaded(load, like):
    return {} if load is None else {N: np.full(len(like), float(load))}


class Folder:
    """A batch being written. With `bare`, frequencies and steady loads are declared and not logged."""

    def __init__(self, path, protocol, device, serials=("1",), reference=None, bare=False):
        self.path, self.bare, self.device, self._numbers = path, bare, device, itertools.count()
        self.batch = {"id": "B", "device": "device.toml", "protocol": protocol, "serials": list(serials)}
        self.batch |= {"reference": reference or {}, "run": [], "observation": []}

    def run(self, test, log, serial="1", **declared):
        """File `log`, with 0.2% of noise; or the file of that name. Returns the name."""
        number = next(self._numbers)
        name = log if isinstance(log, str) else f"{number}-{test}.csv"
        if not isinstance(log, str):
            log = dict(log)
            if self.bare and N in log and np.ptp(log[N]) == 0:
                declared.setdefault("axial_load", float(log.pop(N)[0]))
            if "frequency" in declared and self.bare:
                del log[TIME]
            rng = np.random.default_rng(number)
            noisy = [x + (key != TIME) * rng.normal(0, 0.002 * np.abs(x).max(), len(x)) for key, x in log.items()]
            np.savetxt(self.path / name, np.transpose(noisy), "%.9g", ",", header=",".join(log), comments="")
        self.batch["run"].append({"serial": serial, "test": test, "file": name, "temperature": 23} | declared)
        return name

    def cycles(self, test, law, amplitudes, cycles, frequency=0.5, load=None, **declared):
        return self.run(test, sine(law, amplitudes, cycles, frequency, load), frequency=frequency, **declared)

    def at_speed(self, test, law, amplitude, cycles, speed, load=None, **declared):
        return self.cycles(test, law, amplitude, cycles, speed / (2 * math.pi * amplitude), load, **declared)

    def observe(self, *tests, serial="1", passed=True):
        self.batch["observation"] += [{"serial": serial, "test": test, "passed": passed} for test in tests]

    def files(self, test):
        return [run["file"] for run in self.batch["run"] if run["test"] == test]

    def drop(self, test):
        self.batch["run"] = [run for run in self.batch["run"] if run["test"] != test]

    def write(self):
        for name, table in (("device", self.device), ("batch", self.batch)):
            text = "\n".join(f"{key} = {_toml(value)}" for key, value in table.items())
            (self.path / f"{name}.toml").write_text(text, encoding="utf-8")
        return self.path / "batch.toml"


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value)


def rubber_acceptance(folder):
    """What all three standards ask of each tested bearing."""
    for serial in folder.batch["serials"]:
        folder.run("compression", press(names=(F, U) if folder.bare else (N, V)), serial)
        folder.run("static-shear", push(ellipse(0.95), 100, load=1086), serial)
        folder.cycles("shear", ellipse(), 150, 5, load=1086, serial=serial)
        folder.observe("visual", "geometry", "bond", serial=serial)


def en_rubber_type(folder):
    folder.cycles("strain-sweep", ellipse(), [7.5, 15, 30, 75, 150], 3, load=1086)
    for frequency in (0.1, 0.5, 2):
        folder.cycles("frequency", ellipse(), 150, 3, frequency, 1086)
    for temperature, ke in ((40, 0.95), (23, 1.05), (0, 1.2), (-10, 1.35), (-20, 1.5)):
        folder.cycles("temperature", ellipse(ke), 150, 3, load=1086, temperature=temperature)
    folder.cycles("cycling", ellipse(), 150, 10, load=1086)
    folder.cycles("aged", ellipse(1.15), 150, 3, load=1086)
    for load in (600, 1500):
        folder.run("lateral-capacity", push(ellipse(), 1.15 * 150, load=load))
    folder.run("compression-capacity", press(hold=180))
    folder.run("compression", press())
    folder.run("creep", creeping())
    folder.observe("compression-capacity", "lateral-capacity")


def italian_rubber_type(folder):
    """What the Linee Guida and NTC ask between them."""
    folder.run("compression", press())
    folder.run("static-shear", push(ellipse(0.95), 100, load=1086))
    folder.cycles("shear", ellipse(), 150, 5, load=1086)
    folder.cycles("aged", ellipse(1.1), 150, 5, load=1086)
    if folder.batch["protocol"].startswith("lg1998"):
        folder.run("aged", press(kv=1060))
        folder.run("aged", push(ellipse(1.0), 100, load=1086))
    folder.cycles("strain-sweep", ellipse(), [7.5, 75, 105, 150, 300], 5, load=1086)
    folder.cycles("cycling", ellipse(), 187.5, 10, load=1086)
    folder.cycles("frequency", ellipse(), 150, 3, 0.1, 1086)
    for temperature, ke in ((45, 0.98), (-15, 1.15)):
        folder.cycles("temperature", ellipse(ke), 150, 5, load=1086, temperature=temperature)
    for load, share in ((600, 0.5), (1500, 1.5)):
        folder.cycles("axial-load", ellipse(), 150, 5, load=load)
        folder.run("lateral-capacity", push(ellipse(), 270, load=share * load))
    folder.run("creep", creeping())
    folder.run("bond", push(ellipse(), 375, load=1086))
    folder.observe("bond")


def _radius(folder):
    return folder.device.get("geometry", {}).get("radius", math.inf)


def _sliding(folder, load=2000, share=1.0):
    return pendulum(load, share * folder.device["design"]["mu"], _radius(folder))


def slider_acceptance(folder, breakaway=1.1, friction=1.0):
    folder.run("compression-capacity", press(4000, hold=60))
    folder.run("service-friction", push(_sliding(folder, share=breakaway), 6, 0.1, 2000, wait=1800))
    folder.at_speed("benchmark", _sliding(folder, share=friction), 200, 3, 50, 2000)
    folder.observe("compression-capacity")


def en_slider_type(folder):
    slider_acceptance(folder)
    folder.at_speed("benchmark", _sliding(folder), 200, 3, 50, 2000, serial="2")
    folder.at_speed("aged", _sliding(folder), 200, 3, 50, 2000)
    folder.at_speed("service", _sliding(folder), 30, 20, 5, 2000)
    for test, amplitude, load in (
        ("dynamic-1", 50, 2000),
        ("dynamic-2", 100, 2000),
        ("dynamic-3", 200, 2000),
        ("overlay", 200, 2000),
        ("property-verification", 200, 2000),
        ("seismic-max", 200, 3000),
        ("seismic-min", 200, 1000),
    ):
        folder.at_speed(test, _sliding(folder, load), amplitude, 3, 300, load)
    folder.run("bidirectional", clover(mu=folder.device["design"]["mu"], radius=_radius(folder)))


def ntc_slider_type(folder):
    folder.at_speed("cycling", _sliding(folder), 200, 5, 50, 2000)
    if folder.device["kind"] == "flat-slider":
        folder.run("lateral-capacity", push(_sliding(folder), 250, load=2000))


def lg_slider(folder):
    folder.run("static-friction", push(_sliding(folder), 10, 0.1, 2000))
    for test, load, temperature in (
        ("dynamic-friction", 2000, 23),
        ("aged", 2000, 23),
        ("temperature", 2000, -10),
        ("temperature", 2000, 40),
        ("axial-load", 1000, 23),
        ("axial-load", 3000, 23),
    ):
        folder.cycles(test, _sliding(folder, load), 200, 5, load=load, temperature=temperature)


def lg_steel(folder):
    for test, amplitude, cycles, frequency in (
        ("elastic", 7.2, 2, 0.05),
        ("quasi-static", 100, 10, 0.02),
        ("dynamic", 100, 5, 0.5),
        ("cycling", 150, 10, 0.02),
    ):
        folder.cycles(test, bilinear(), amplitude, cycles, frequency)
    folder.observe("geometry")


def displacement_dependent(folder, law):
    """What EN 15129 and NTC ask between them of a linear or a non-linear device."""
    folder.cycles("cyclic", law, [25, 50, 100], [5, 5, 10], 0.1)
    folder.run("lateral-capacity", push(law, 132))
    folder.cycles("aged", law, 100, 3)
    for temperature, frequency in ((-15, 0.1), (45, 1.0)):
        folder.cycles("temperature", law, 100, 3, temperature=temperature)
        folder.cycles("frequency", law, 100, 3, frequency)


def en_damper(folder):
    folder.at_speed("low-velocity", dashpot(), 10, 1, 0.1)
    for temperature in (23, -15, 45) if "qualification" in folder.batch["protocol"] else (23,):
        for speed in (4, 100, 200, 300, 400):
            folder.at_speed("constitutive", dashpot(), 100, 3, speed, temperature=temperature)
    folder.at_speed("damping-efficiency", dashpot(), 100, 5, 400)
    folder.observe("pressure", "wind", "seal-wear")


def ntc_damper_type(folder):
    folder.at_speed("damping-efficiency", dashpot(), 100, 5, 400)
    folder.at_speed("aged", dashpot(), 100, 3, 400)
    for temperature, frequency in ((-15, 0.3), (45, 0.7)):
        folder.at_speed("temperature", dashpot(), 100, 3, 400, temperature=temperature)
        folder.cycles("frequency", dashpot(), 100, 3, frequency)
