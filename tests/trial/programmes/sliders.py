"""Curved and flat sliders."""

from dataclasses import replace
from functools import partial

import numpy as np

from tests.simulation import Level
from tests.trial import methods
from tests.trial.plan import EACH, FROM_SECOND, Value


def plan_supply(plan):
    design, slider, between = plan.design, plan.specimen, plan.rng.uniform
    # One design friction has to serve from 50 mm/s to v_Ed, at every load, and through all the cycles.
    plan.specimen = slider = replace(
        slider,
        mu=between(0.008, 0.018) if plan.standard == "lg1998" else slider.mu,
        slow=max(slider.slow, 0.7),
        load_exponent=slider.load_exponent / 2,
        heating=slider.heating / 2,
    )
    load, d = design["axial_load"], design["displacement"]
    design |= {"mu": slider.mu * (1 - slider.heating / 3), "velocity": round(between(150, 500))}
    design |= {"axial_load_min": round(0.7 * load), "axial_load_max": round(1.3 * load)}
    if plan.standard == "lg1998":
        (_lg_acceptance if plan.stage == "acceptance" else _lg_qualification)(plan, design, d)
    elif (plan.standard, plan.stage) == ("ntc2018", "qualification"):
        _ntc_qualification(plan, design, d)
    else:
        design |= {"mu_min": design["mu"] * between(0.75, 0.9), "mu_max": design["mu"] * between(1.1, 1.25)}
        design |= {"mu_breakaway_max": 1.2 * slider.mu * (1 + slider.breakaway), "displacement_service": round(d / 5)}
        (_en_acceptance if plan.stage == "acceptance" else _en_qualification)(plan, design, d)


def _slide(plan, serial, test, amplitude, counts=3, **prescribed):
    return plan.cycles(serial, test, amplitude, counts, **{"load": plan.design["axial_load"]} | prescribed)


def _rested(slider):
    """After half an hour under load, a slow push meets as much as a fast one does at once."""
    return replace(slider, breakaway=slider.breakaway + 1 - slider.slow)


def _breakaway(plan, serial, test, fixed):
    prescribed = {"load": plan.design["axial_load"], "velocity": 0.1, "duration": 1800, "pace": "slow", "fixed": fixed}
    return Value(
        plan.run(serial, test, methods.breakaway, specimen=_rested(plan.specimen), **prescribed), "mu_breakaway"
    )


def _judge_sliding(plan, run):
    design = plan.design
    plan.near("design-peak_force", Value(run, "slider_peak", EACH), 1, 0.15)
    plan.limit("design-ed", Value(run, "slider_ed", EACH), lower=0.85)
    plan.limit(
        "friction", Value(run, "mu", EACH), design["mu"], *(design[x] / design["mu"] for x in ("mu_min", "mu_max"))
    )
    if plan.kind == "curved-slider" and run.method is methods.cycles:
        plan.limit("restoring-branches", Value(run, "branch_difference", EACH), upper=0.05)
        previous = Value(run, "restoring", slice(-1))
        plan.near("restoring-cycles", Value(run, "restoring", FROM_SECOND), previous, 0.1, late=True)
        plan.near("design-restoring_stiffness", Value(run, "restoring", "mean"), 1, 0.15)
    return run


def _production_tests(plan, serial, design, d):
    if plan.rng.random() < 0.6:
        held = {"load": 2 * design["axial_load"], "duration": 60, "fixed": ("top", "duration")}
        plan.run(serial, "compression-capacity", methods.hold, **held)
    plan.observe(serial, "compression-capacity")
    found = _breakaway(plan, serial, "service-friction", ("speed", "load", "duration", "slide", "temperature"))
    plan.limit("service-friction", found, design["mu_breakaway_max"], upper=1)
    return _judge_sliding(plan, _slide(plan, serial, "benchmark", d, velocity=50))


def _en_acceptance(plan, design, d):
    sample = (22, 0.2, 4) if plan.standard == "ntc2018" else (60, 0, 1, 20)
    for serial in plan.sample(*sample, force=0.15, curvature=0.15):
        _production_tests(plan, serial, design, d)


def _en_qualification(plan, design, d):
    plan.serials = ["P1", "P2"]
    for serial in plan.serials:
        plan.devices[serial] = {"force": plan.rng.uniform(0.9, 1.1), "curvature": plan.rng.uniform(0.88, 1.12)}
    slide = partial(_slide, plan, "P1", velocity=design["velocity"])
    benchmark = _production_tests(plan, "P1", design, d)
    second = _judge_sliding(plan, _slide(plan, "P2", "benchmark", d, velocity=50))
    if plan.kind == "curved-slider":
        one, other = (Value(run, "restoring", "mean") for run in (second, benchmark))
        plan.limit("restoring-specimens", one, other, 1 / 1.15, 1.15, grey=0.03)
    else:
        second.fixed = ()
    waveform = plan.slow_waveform
    service = slide("service", design["displacement_service"], 20, velocity=5, waveform=waveform)
    plan.limit("service-mu", Value(service, "mu", EACH), design["mu_max"], upper=1)
    for test, share in (("dynamic-1", 0.25), ("dynamic-2", 0.5), ("dynamic-3", 1), ("overlay", 1)):
        _judge_sliding(plan, slide(test, share * d))
    _judge_sliding(plan, slide("property-verification", d))
    for end in ("min", "max"):
        _judge_sliding(plan, slide(f"seismic-{end}", d, load=design[f"axial_load_{end}"]))
    orbit = {"levels": (Level(d),), "velocity": design["velocity"], "load": design["axial_load"], "pace": "velocity"}
    fixed = ("amplitude", "cycles", "speed", "load", "temperature")
    _judge_sliding(plan, plan.run("P1", "bidirectional", methods.clover_leaf, fixed=fixed, **orbit))
    aged = slide("aged", d, velocity=50, spread={"force": (0.8, 1.2)})
    plan.near("aged-mu", Value(aged, "mu", "mean"), Value(benchmark, "mu", "mean"), 0.2)


def _ntc_qualification(plan, design, d):
    (serial,) = plan.sample(1, force=0.15)
    run = _slide(plan, serial, "cyclic", d, 5, velocity=design["velocity"])
    run.fixed = ("amplitude", "cycles", "load", "temperature")  # the code sets no speed
    plan.stable("cycling-mu", run, "mu", 0.25)
    if d / 2 / plan.specimen.radius < 0.0125 * 1.2:
        # Its force gains under 1.25% of the weight in the outer half of its travel, or nearly so.
        fixed = ("reach", "load") if np.isinf(plan.specimen.radius) else ()
        plan.run(serial, "lateral-capacity", methods.push, amplitude=1.25 * d, load=design["axial_load"], fixed=fixed)
        plan.observe(serial, "lateral-capacity")


def _lg_static(plan, serial):
    return _breakaway(plan, serial, "static-friction", ("load", "slide", "temperature"))


def _lg_acceptance(plan, design, d):
    plan.reference["mu_breakaway"] = plan.specimen.mu * (1 + plan.specimen.breakaway)
    for serial in plan.sample(4, force=0.1):
        plan.near("type-mu_breakaway", _lg_static(plan, serial), plan.reference["mu_breakaway"], 0.1, factor="force")


def _lg_qualification(plan, design, d):
    tested, extremes, runs = plan.sample(40, 0.05, force=0.1), plan.service_range(), []
    fixed = ("amplitude", "load", "temperature")
    slide = partial(_slide, plan, amplitude=d, counts=5, frequency=0.5, fixed=fixed)
    for serial in tested:
        plan.limit("mu_breakaway-range", _lg_static(plan, serial), 0.03, upper=1)
        runs.append(slide(serial, "dynamic-friction"))
        plan.limit("mu-range", Value(runs[-1], "mu", 5), 0.03, upper=1)
        plan.near("supply-mu", Value(runs[-1], "mu", 5), design["mu"], 0.15)
        _lg_changes(plan, partial(slide, serial), Value(runs[-1], "mu", 5), extremes)
    plan.mean_near("supply-mean-mu", [Value(run, "mu", 5) for run in runs], design["mu"], 0.05)


def _lg_changes(plan, slide, initial, extremes):
    plan.near("aged-mu", Value(slide("aged", spread={"force": (0.9, 1.1)}), "mu", 5), initial, 0.1)
    for temperature in extremes:
        run = slide("temperature", temperature=temperature, spread={"force": (0.85, 1.15)})
        plan.near("temperature-mu", Value(run, "mu", 5), initial, 0.15)
    least, most = (
        Value(slide("axial-load", load=plan.design[f"axial_load_{end}"], spread={"force": (0.97, 1.03)}), "mu", 5)
        for end in ("min", "max")
    )
    plan.alike("axial-load-mu", most, least, plan.design["mu"], 0.1)
