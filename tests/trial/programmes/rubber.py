"""Elastomeric and lead-rubber bearings."""

from dataclasses import replace
from functools import partial

import numpy as np

from tests.trial import methods
from tests.trial.plan import FROM_SECOND, Limit, Value

LOOP = ("ke", "xi_e")
STRAINS = np.array([0.05, 0.1, 0.2, 0.5, 1, 1.5, 2, 2.5])
DAY = 86400


def plan_supply(plan):
    design, te = plan.design, plan.sheet["geometry"]["rubber_thickness"]
    design["displacement"] = te if plan.rng.random() < 0.4 else round(te * plan.rng.uniform(1.3, 1.6))
    if plan.standard == "lg1998" and plan.kind == "lead-rubber":
        # A core that heats much cannot stay within 15% of its first cycle.
        plan.specimen = replace(plan.specimen, heating=plan.specimen.heating / 2)
    cycle = plan.nominal(design["displacement"], 0.5, 5 if plan.standard == "lg1998" else 3)
    design |= {"ke": cycle.ke, "xi_e": cycle.xi_e, "kv": round(cycle.ke * plan.rng.uniform(800, 1500))}
    design |= {"axial_load_min": round(0.5 * design["axial_load"]), "axial_load_max": round(1.4 * design["axial_load"])}
    if plan.standard == "lg1998":
        programme = _lg_acceptance if plan.stage == "acceptance" else _lg_qualification
    elif plan.stage == "acceptance":
        programme = _en_acceptance
    else:
        programme = _en_qualification if plan.standard == "en15129" else _ntc_qualification
    programme(plan, design, design["displacement"], te)


def _shear(plan, serial, test, amplitudes, counts=3, **prescribed):
    prescribed = {"frequency": 0.5, "load": plan.design["axial_load"]} | prescribed
    return plan.cycles(serial, test, amplitudes, counts, **prescribed)


def _compression(plan, serial, test="compression", **prescribed):
    load = plan.design["axial_load"]
    return plan.run(serial, test, methods.compression, load=load, fixed=("top", "temperature"), **prescribed)


def _push(plan, serial, test, amplitude, load=None, **prescribed):
    prescribed.setdefault("fixed", ("reach", "load", "temperature"))
    return plan.run(
        serial, test, methods.push, amplitude=amplitude, load=load or plan.design["axial_load"], **prescribed
    )


def _static_shear(plan, serial, te, test="static-shear", **prescribed):
    return _push(
        plan, serial, test, 0.6 * te, pace="slow", fixed=("reach", "speed", "load", "temperature"), **prescribed
    )


def _within(tolerance):
    return dict.fromkeys(("force", "damping"), (1 - tolerance, 1 + tolerance))


def _changes(plan, name, run, baseline, tolerance, cycle=3, level=-1):
    for quantity in LOOP:
        plan.near(f"{name}-{quantity}", Value(run, quantity, cycle), Value(baseline, quantity, cycle, level), tolerance)


def _load_difference(plan, shear, tolerance, cycle):
    least, most = (
        shear("axial-load", load=plan.design[f"axial_load_{end}"], spread=_within(tolerance / 2))
        for end in ("min", "max")
    )
    for q in LOOP:
        plan.alike(f"axial-load-{q}", Value(most, q, cycle), Value(least, q, cycle), plan.design[q], tolerance)


def _en_acceptance(plan, design, d, te):
    ntc = plan.standard == "ntc2018"
    tested = plan.sample(22, 0.2, 4 if ntc else 1, first_unit=not ntc, force=0.2, damping=0.2, kv=0.3)
    plan.reference["kv"] = design["kv"]
    for serial in tested:
        plan.near("type-kv", Value(_compression(plan, serial), "kv"), design["kv"], 0.3)
        run = _shear(plan, serial, "shear", te * STRAINS[np.abs(STRAINS - d / te).argmin()])
        for quantity in LOOP:
            plan.near(f"design-{quantity}", Value(run, quantity), design[quantity], 0.2)
        plan.observe(serial, "visual")


def _en_qualification(plan, design, d, te):
    (serial,) = plan.sample(1, force=0.2, damping=0.2, kv=0.3)
    shear, load = partial(_shear, plan, serial, amplitudes=te), design["axial_load"]
    amplitudes = te * STRAINS[: np.searchsorted(STRAINS, d / te) + 1]
    sweep = shear("strain-sweep", amplitudes=amplitudes)
    for q in LOOP:

        def at_design(view, q=q):
            if view[1] and amplitudes[-1] <= 1.05 * d:  # then the last level is itself a test at the design strain
                return Value(sweep, q)(view)
            levels = range(len(amplitudes))
            return np.interp(d, *([Value(sweep, name, 3, i)(view) for i in levels] for name in ("amplitude", q)))

        factor = "force" if q == "ke" else "damping"
        plan.limits.append(
            Limit(f"design-{q}", (sweep,), lambda v, f=at_design, q=q: f(v) / design[q], 0.8, 1.2, factor)
        )
    middle = shear("frequency", fixed=())
    for frequency in (0.1, 2):
        _changes(plan, "frequency", shear("frequency", frequency=frequency, spread=_within(0.2)), middle, 0.2)
    cold, hot = plan.service_range()
    mean = shear("temperature", fixed=())
    varied = [shear("temperature", temperature=hot, spread=_within(0.2))]
    _changes(plan, "temperature-hot", varied[0], mean, 0.2)
    for temperature in range(0, cold - 1, -10):
        stiffer = {"force": (0.9, 1.8 if temperature == cold else 1.2), "damping": (0.85, 1.3)}
        varied.append(shear("temperature", temperature=temperature, spread=stiffer))
    for q in LOOP:
        plan.limit(f"temperature-cold-{q}", Value(varied[-1], q), Value(mean, q), 0.8, 1.8)
    aged = shear("aged", spread=_within(0.2))
    cycling = shear("cycling", counts=10)
    _aged_and_bounds(plan, aged, varied, [(mean, -1), (middle, -1), (cycling, -1), (sweep, 4)])
    for name, q, first, least in (("ke", "ke", 1, 0.7), ("xi_e", "xi_e", 1, 0.7), ("first-ke", "ke", 0, 0.6)):
        ten = Value(cycling, q, slice(first, 10))
        plan.limit(f"cycling-{name}", ten, lambda view, ten=ten: ten(view).max(), least, late=True)
    if plan.rng.random() < 0.6:
        plan.run(serial, "compression-capacity", methods.hold, load=load, duration=180, fixed=("top", "duration"))
    for end in ("min", "max"):
        plan.rising("rising-force", _push(plan, serial, "lateral-capacity", 1.15 * d, design[f"axial_load_{end}"]))
    _compression(plan, serial)
    plan.limit("creep", Value(_creep(plan, serial, 600_000), "creep_per_decade"), 0.2, upper=1)
    plan.observe(serial, "compression-capacity", "lateral-capacity")


def _aged_and_bounds(plan, aged, at_temperatures, unaged):
    """Any of the `unaged` levels is a fair baseline, so a limit is kept or broken against them all."""
    for q in LOOP:
        factor = "force" if q == "ke" else "damping"
        baselines = [Value(run, q, 3, level) for run, level in unaged]

        def baseline(view, baselines=baselines):
            found = [each(view) for each in baselines]
            return (min, max)[view[1]](found)

        def bounds(view, q=q, baseline=baseline):
            """The factors of temperature and of age, at ψ = 0.7. By one reading, those under 1 lower the bound."""
            groups = [[Value(run, q)(view) / baseline(view) for run in runs] for runs in (at_temperatures, [aged])]
            upper, lower = (np.prod([1 + 0.7 * (end(1, *group) - 1) for group in groups]) for end in (max, min))
            return upper / (1, lower)[view[1]] / 1.8

        plan.near(f"aged-{q}", Value(aged, q), baseline, 0.2)
        plan.limits.append(Limit(f"bounds-{q}", (at_temperatures[-1],), bounds, upper=1, factor=factor))


def _creep(plan, serial, duration):
    most = 6 if plan.standard == "en15129" else 2.2
    prescribed = {"load": plan.design["axial_load"], "duration": duration, "fixed": ("duration",)}
    return plan.run(serial, "creep", methods.creep, spread={"creep": (0.3, most)}, **prescribed)


def _ntc_qualification(plan, design, d, te):
    (serial,) = plan.sample(1, force=0.2, damping=0.2, kv=0.3)
    shear = partial(_shear, plan, serial, amplitudes=d)
    plan.limit("supply-kv", Value(_compression(plan, serial), "kv"), design["kv"], 0.7)
    run = shear("shear")
    for quantity in LOOP:
        plan.near(f"supply-{quantity}", Value(run, quantity), design[quantity], 0.2)
    _changes(plan, "aged", shear("aged", spread=_within(0.2)), run, 0.2)
    for temperature in plan.service_range():
        _changes(plan, "temperature", shear("temperature", temperature=temperature, spread=_within(0.2)), run, 0.2)
    _changes(plan, "frequency", shear("frequency", frequency=0.1, spread=_within(0.2)), run, 0.2)
    _load_difference(plan, shear, 0.15, 3)


def _lg_shear(plan, serial, d, te, **prescribed):
    """Its first level is at γ = 1, and its last at d2."""
    run = _shear(plan, serial, "shear", sorted({te, d}), 5, **prescribed)
    for quantity in LOOP:
        plan.near(f"supply-{quantity}", Value(run, quantity, 5), plan.design[quantity], 0.15)
    return run


def _lg_means(plan, runs):
    for q in LOOP:
        plan.mean_near(f"supply-mean-{q}", [Value(run, q, 5) for run in runs], plan.design[q], 0.05)


def _bond(plan, serial, te):
    if plan.rng.random() < 0.6:
        _push(plan, serial, "bond", 2.5 * te)
    plan.observe(serial, "bond")


def _lg_acceptance(plan, design, d, te):
    a_modulus = 1000 * te / (np.pi * plan.sheet["geometry"]["shim_diameter"] ** 2 / 4)
    unit, u = plan.nominal(te, 0.5, 5), np.linspace(0, 0.6 * te, 200)
    static = np.ptp(np.interp([0.27 * te, 0.58 * te], u, plan.specimen.force(u, 0.5, None))) / (0.31 * te)
    plan.reference |= {"kv": design["kv"], "g_static": static * a_modulus, "g_dyn": unit.ke * a_modulus}
    plan.reference["xi_e"] = unit.xi_e
    runs = []
    for serial in plan.sample(3, force=0.1, damping=0.1, kv=0.1):
        runs.append(_lg_shear(plan, serial, d, te))
        found = [Value(runs[-1], "g_dyn", 5, 0), Value(runs[-1], "xi_e", 5, 0)]
        found += [Value(_compression(plan, serial), "kv"), Value(_static_shear(plan, serial, te), "g_static")]
        for value in found:
            plan.near(f"type-{value.quantity}", value, plan.reference[value.quantity], 0.1)
        _bond(plan, serial, te)
        plan.observe(serial, "geometry")
    _lg_means(plan, runs)


def _lg_qualification(plan, design, d, te):
    (serial,) = plan.sample(1, force=0.05, damping=0.05, kv=0.3)
    shear = partial(_shear, plan, serial, amplitudes=d, counts=5)
    _compression(plan, serial)
    static = _static_shear(plan, serial, te)
    # At d2 = te the sweep repeats the shear test: either is its evidence, and both are judged.
    run = _lg_shear(plan, serial, d, te, **({"fixed": ()} if d == te else {}))
    sweep = shear("strain-sweep", amplitudes=te * np.array([0.05, 0.5, 0.7, 1, 2]))
    _lg_means(plan, [run])
    plan.limit("g_dyn-range", Value(run, "g_dyn", 5, 0), 1, 0.4, 1.4, grey=0.028)
    plan.limit("g_dyn-range", Value(sweep, "g_dyn", 5, 3), 1, 0.4, 1.4, grey=0.028, factor=None)
    if d == te:
        for quantity in LOOP:
            plan.near(f"supply-mean-{quantity}", Value(sweep, quantity, 5, 3), design[quantity], 0.05, factor=None)
    pace = {"frequency": float(plan.rng.choice([0.1, 0.5])), "pace": "free"}
    cycling = shear("cycling", amplitudes=1.25 * d, counts=10, **pace)
    for q in LOOP:
        plan.near(f"cycling-{q}", Value(cycling, q, FROM_SECOND), Value(cycling, q, 1), 0.15, late=True)
    plan.rising("rising-force", cycling)
    _changes(plan, "aged", shear("aged", spread=_within(0.1)), run, 0.1, 5)
    aged = _static_shear(plan, serial, te, "aged", spread={"force": (0.95, 1.15)})
    aged.fixed = ()  # the aged bearing's cycles could be taken for it
    plan.limit("aged-g_static", Value(aged, "g_static"), Value(static, "g_static"), upper=1.15)
    _compression(plan, serial, "aged", spread={"kv": (1, 1.2)})
    for temperature in plan.service_range():
        _changes(plan, "temperature", shear("temperature", temperature=temperature, spread=_within(0.15)), run, 0.15, 5)
    _load_difference(plan, shear, 0.1, 5)
    plan.limit("creep", Value(_creep(plan, serial, 7 * DAY), "creep"), 0.2, upper=1)
    for load in (0.5 * design["axial_load_min"], 1.5 * design["axial_load_max"]):
        plan.rising("lateral-capacity", _push(plan, serial, "lateral-capacity", 1.8 * te, load))
    _bond(plan, serial, te)
