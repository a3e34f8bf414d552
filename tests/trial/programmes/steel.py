"""Elasto-plastic and linear devices."""

from dataclasses import replace
from functools import partial

import numpy as np

from tests.trial import methods
from tests.trial.plan import FROM_SECOND, Limit, Value

TABLES = {
    "linear": {"ke": (0.15, 0.2, 0.4, 0.1), "xi_e": (0.15, 0.15, 0.15, 0.1)},
    "elasto-plastic": {"k2": (0.15, 0.2, 0.2, 0.1), "ke": (0.15, 0.2, 0.4, 0.1), "xi_e": (0.1, 0.15, 0.15, 0.1)},
}
"""NTC's Tables 11.9.I and II."""
COLUMNS = ("supply", "aged", "temperature", "frequency")
LITTLE_HARDENING = 0.05
FIXED = ("amplitude", "cycles", "temperature")


def plan_supply(plan):
    design, d = plan.design, plan.design["displacement"]
    if plan.standard == "lg1998":
        plan.specimen = replace(plan.specimen, smooth=False, heating=plan.specimen.heating / 2)
        (_lg_acceptance if plan.stage == "acceptance" else _lg_qualification)(plan, design, d)
        return
    if plan.kind == "elasto-plastic":
        # Clear of the ratio at which the limit on K2 gives way to that on K2/K1.
        steel, ratio = plan.specimen, plan.rng.choice([plan.rng.uniform(0.015, 0.025), plan.rng.uniform(0.075, 0.12)])
        plan.specimen = steel = replace(steel, k2=ratio * steel.k1)
        force = steel.force(np.linspace(0, d / 20, 50), 1, None)[-1]
        design |= {"k1": force / (d / 20), "k2": steel.k2}
    cycle = plan.nominal(d, plan.slow)
    design |= {"ke": cycle.ke, "xi_e": cycle.xi_e}
    if plan.kind == "elasto-plastic":
        design["qd"] = (cycle.ke - design["k2"]) * d
    if plan.stage == "acceptance":
        _acceptance(plan, d)
    else:
        (_en_qualification if plan.standard == "en15129" else _ntc_qualification)(plan, d)


def _tolerances(plan, column):
    """By the quantity that the trial measures, with the name that the criterion has for it."""
    table = {(name, name): row[COLUMNS.index(column)] for name, row in TABLES[plan.kind].items()}
    if ("k2", "k2") in table:
        tolerance = table.pop(("k2", "k2"))
        if not _hardens_little(plan):
            table["ntc_k2" if plan.protocol == "ntc2018/elasto-plastic/qualification" else "either_k2", "k2"] = (
                tolerance
            )
    return table


def _hardens_little(plan):
    return plan.kind == "elasto-plastic" and plan.design["k2"] / plan.design["k1"] <= LITTLE_HARDENING


def _variation(plan, column):
    table = {name: row[COLUMNS.index(column)] for name, row in TABLES[plan.kind].items()}
    return {"force": table["ke"]} | (
        {"damping": table["xi_e"]} if plan.kind == "linear" else {"k2": 0.1, "elastic": 0.1}
    )


def _hardening(plan, run):
    if _hardens_little(plan):
        ratio = plan.design["k2"] / plan.design["k1"]
        plan.limit("design-hardening_ratio", Value(run, "hardening_ratio"), 1, ratio - 0.01, ratio + 0.01, grey=0.002)


def _judge_supply(plan, run):
    for (quantity, name), tolerance in _tolerances(plan, "supply").items():
        plan.near(f"supply-{name}", Value(run, quantity), plan.design[name], tolerance)
        for level in range(len(run.levels)) if name != "k2" else [-1]:
            if name != "ke" or plan.protocol != "ntc2018/elasto-plastic/qualification":
                plan.stable(f"cycling-{name}", run, quantity, 0.1, level=level)
    _hardening(plan, run)
    if _hardens_little(plan):
        each, third = Value(run, "hardening_ratio", FROM_SECOND), Value(run, "hardening_ratio")
        limit = Limit("cycling-hardening_ratio", (run,), lambda v: each(v) - third(v), -0.01, 0.01, "k2", True, 0.002)
        plan.limits.append(limit)


def _sequence(plan, serial, d):
    run = plan.cycles(serial, "cyclic", [d / 4, d / 2, d], [5, 5, 10], fixed=FIXED)
    _judge_supply(plan, run)


def _acceptance(plan, d):
    sample = (12, 0.2, 4) if plan.standard == "ntc2018" else (99, 0.02)
    for serial in plan.sample(*sample, **_variation(plan, "supply")):
        _sequence(plan, serial, d)


def _en_qualification(plan, d):
    (serial,) = plan.sample(1, **_variation(plan, "supply"))
    _sequence(plan, serial, d)
    ramp = plan.run(serial, "lateral-capacity", methods.push, amplitude=1.32 * d, fixed=("reach", "temperature"))
    plan.rising("rising-force", ramp)


def _ntc_qualification(plan, d):
    (serial,) = plan.sample(1, **_variation(plan, "supply"))
    initial = plan.cycles(serial, "quasi-static", d, 5, fixed=(*FIXED, "speed"))
    _judge_supply(plan, initial)
    if plan.kind == "linear":
        plan.limit("linear-xi_e", Value(initial, "xi_e"), 0.15, upper=1)
        plan.near("linearity", Value(initial, "linearity"), 1, 0.2)
    else:
        plan.near("bilinear-energy", Value(initial, "bilinear_energy"), 1, 0.1)

    def change(test, baseline, **prescribed):
        spread = {name: (1 - most, 1 + most) for name, most in _variation(plan, test).items()}
        run = plan.cycles(serial, test, d, 3, spread=spread, fixed=FIXED, **prescribed)
        for (quantity, name), tolerance in _tolerances(plan, test).items():
            plan.near(f"{test}-{name}", Value(run, quantity), Value(baseline, quantity), tolerance)
        _hardening(plan, run)

    change("aged", initial)
    for temperature in plan.service_range():
        change("temperature", initial, temperature=temperature)
    middle = plan.cycles(serial, "frequency", d, 3, frequency=0.5, fixed=())
    for frequency in (0.3, 0.75):
        change("frequency", middle, frequency=frequency)


def _elastic(plan, serial, design):
    d1 = design["qd"] / (design["k1"] - design["k2"])
    run = plan.cycles(serial, "elastic", 0.95 * d1, int(plan.rng.choice([2, 5])), fixed=("temperature",))
    return Value(run, "elastic_slope", 5)


def _lg_acceptance(plan, design, d):
    plan.reference["k1"] = design["k1"]
    for serial in plan.sample(4, force=0.1):
        plan.near("type-k1", _elastic(plan, serial, design), design["k1"], 0.1)
        plan.observe(serial, "geometry")


def _lg_qualification(plan, design, d):
    nominal = {"f1": design["qd"] * design["k1"] / (design["k1"] - design["k2"]), "f2": design["qd"] + design["k2"] * d}
    runs = {"quasi-static": [], "dynamic": []}
    for serial in plan.sample(40, 0.05, force=0.12):
        _elastic(plan, serial, design)
        cycles = partial(plan.cycles, serial)
        runs["quasi-static"].append(cycles("quasi-static", d, 10))
        runs["dynamic"].append(cycles("dynamic", d, 5, frequency=0.5))
        cycling = cycles("cycling", 1.5 * d, 10, fixed=FIXED)
        plan.stable("cycling-*", cycling, "f2", 0.05, against=1)
        narrowing = Value(cycling, "qd", FROM_SECOND), Value(cycling, "qd", 1)
        plan.limits.append(_curve_limit(cycling, *narrowing))
        plan.rising("rising-force", cycling)
    for each in runs.values():
        for force, value in nominal.items():
            for run in each:
                plan.near(f"supply-{force}", Value(run, force, 5), value, 0.15)
            plan.mean_near(f"supply-mean-{force}", [Value(run, force, 5) for run in each], value, 0.05)


def _curve_limit(run, height, first_height):
    """The loop's height at the centre stays within 5% of cycle 1's: of that height, or of the peak force."""

    def change(view):
        return (height(view) - first_height(view)) / (first_height, Value(run, "f2", 1))[view[1]](view)

    return Limit("cycling-*", (run,), change, -0.05, 0.05, "pinch", late=True)
