"""Viscous dampers."""

from functools import partial

import numpy as np

from tests.simulation import Damper
from tests.trial.plan import EACH, Value


def plan_supply(plan):
    design = plan.design
    d, v = design["displacement"], design["velocity"]
    if plan.stage == "acceptance":
        sample = (12, 0.2, 4) if plan.standard == "ntc2018" else (50, 0, 1, 20)
        for serial in plan.sample(*sample, force=0.15):
            _production_tests(plan, serial, d, v)
    elif plan.standard == "en15129":
        (serial,) = plan.sample(1, force=0.12)
        _production_tests(plan, serial, d, v)
        for temperature in plan.service_range():
            _constitutive(plan, serial, d, v, temperature=temperature, spread={"force": (0.9, 1.1)})
        plan.observe(serial, "wind", "seal-wear")
    else:
        _ntc_qualification(plan, d, v)


def _constitutive(plan, serial, d, v, **prescribed):
    for share in (0.01, 0.25, 0.5, 0.75, 1):
        amplitude, fixed = d * max(share, 0.5), ("cycles", "speed", "temperature")
        run = plan.cycles(serial, "constitutive", amplitude, 3, velocity=share * v, fixed=fixed, **prescribed)
        plan.near("constitutive", Value(run, "damper_force", 2), 1, 0.15)


def _efficiency(plan, serial, d, v):
    return plan.cycles(serial, "damping-efficiency", d, 5, velocity=v, fixed=("cycles", "token", "temperature"))


def _production_tests(plan, serial, d, v):
    plan.observe(serial, "pressure")
    # So slowly, the oil leaks past the piston, and the force is in proportion to the speed.
    damper, speed = plan.specimen, plan.rng.uniform(0.03, 0.07)
    leaking = Damper(0.05 * damper.c * v**damper.alpha / speed, 1, damper.k)
    stroke = {"velocity": speed, "waveform": "triangle", "pace": "slow", "spread": {"force": (0.3, 1.8)}}
    run = plan.cycles(serial, "low-velocity", max(10, d / 8), 1, specimen=leaking, **stroke)
    run.fixed = ("speed", "stroke", "temperature")
    plan.limit("low-velocity", Value(run, "slow_force", EACH), 0.1, upper=1)
    _constitutive(plan, serial, d, v)
    plan.limit("damping-efficiency", Value(_efficiency(plan, serial, d, v), "damper_ed", EACH), lower=0.85)


def _ntc_qualification(plan, d, v):
    (serial,) = plan.sample(1, force=0.15)
    plan.design["frequency"] = frequency = v / (2 * np.pi * d)
    initial = _efficiency(plan, serial, d, v)
    plan.near("supply-damper_force", Value(initial, "damper_force"), 1, 0.15)
    plan.limit("supply-ed", Value(initial, "damper_ed"), lower=0.85)
    plan.stable("cycling-ed", initial, "ed", 0.1)
    repeat = partial(plan.cycles, serial, amplitudes=d, counts=3, fixed=("cycles", "temperature"))

    def change(run, tolerance, most_energy=np.inf):
        plan.near(f"{run.test}-damper_force", Value(run, "damper_force"), Value(initial, "damper_force"), tolerance)
        plan.limit(f"{run.test}-ed", Value(run, "damper_ed"), Value(initial, "damper_ed"), 1 - tolerance, most_energy)

    change(repeat("aged", velocity=v, spread={"force": (0.95, 1.05)}), 0.05)
    for temperature in plan.service_range():
        change(repeat("temperature", velocity=v, temperature=temperature, spread={"force": (0.95, 1.05)}), 0.05)
    for share in (0.62, 1.45):
        change(repeat("frequency", frequency=share * frequency, spread={"force": (0.9, 1.1)}), 0.1, 1.1)
