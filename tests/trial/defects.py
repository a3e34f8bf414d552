"""Each function plants one defect in a conforming plan and describes it, or gives None if it finds no place for it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tests.simulation.draws import spread
from tests.trial import methods
from tests.trial.plan import QUASI_STATIC, SLOW_STROKE
from tests.trial.quantities import VIEWS, values

SHOWN_SAMPLES, SHOWN_FORCE = 3, 0.1
"""A log shows a break if so many samples lack this share of the peak force, and as many before it carried it."""


@dataclass(frozen=True)
class Defect:
    kind: str
    name: str
    """The criterion, the condition, or the way of copying."""
    story: str
    serial: str | None = None
    test: str | None = None


def _pick(rng, items):
    return items[rng.integers(len(items))]


def out_of_tolerance(plan, rng, limits=()):
    """Take one criterion just beyond its grey band, or up to five such bands beyond its limit."""
    limits = limits or [limit for limit in plan.limits if limit.factor]
    criterion = _pick(rng, sorted({limit.criterion for limit in limits}))
    limit = _pick(rng, [limit for limit in limits if limit.criterion == criterion])
    where, aim = "late" if limit.late else "factors", spread(rng, 1.2, 5)
    before = [getattr(run, where) for run in limit.runs]

    def excess(step):
        for run, factors in zip(limit.runs, before, strict=True):
            run.change(**{where: factors | {limit.factor: factors.get(limit.factor, 1.0) * np.exp(step)}})
        return limit.excesses().min()

    for way in rng.permutation([-1, 1]):
        inside, beyond = (
            0.0,
            next((way * step for step in (0.12, 0.3, 0.6, 1.2, 2.4) if excess(way * step) >= aim), None),
        )
        for _ in range(0 if beyond is None else 8):
            found = excess(middle := (inside + beyond) / 2)
            if max(1, 0.75 * aim) <= found <= 1.25 * aim:
                run = limit.runs[0]
                story = f"{limit}, by {limit.factor} × {np.exp(middle):.3f}{' late in the run' * limit.late}"
                return Defect("out of tolerance", criterion, story, run.serial, run.test)
            inside, beyond = (middle, beyond) if found < aim else (inside, middle)
    for run, factors in zip(limit.runs, before, strict=True):
        run.change(**{where: factors})
    return None


def behind_a_good_run(plan, rng):
    """A run is out of tolerance, but a good one came first: in a log of its own, or earlier in the same log."""
    good = {run: replace(run, seed=run.seed + 1, _performance=None) for run in plan.runs if len(run.levels) == 1}
    limits = [limit for limit in plan.limits if limit.factor and len(limit.runs) == 1 and limit.runs[0] in good]
    # A mean or a baseline would be moved by the good run too.
    limits = [
        limit for limit in limits if not re.match("supply-mean|bounds|axial-load|restoring-spec", limit.criterion)
    ]
    if not limits or not (defect := out_of_tolerance(plan, rng, limits)):
        return None
    (run,) = (run for run, first in good.items() if (run.factors, run.late) != (first.factors, first.late))
    first = good[run]
    if rng.random() < 0.5 or run.method is not methods.cycles:
        plan.runs.insert(plan.runs.index(run), first)
        return replace(defect, story=f"{defect.story}, after a good run")
    first.levels += (replace(run.levels[0], amplitude=run.levels[0].amplitude / 2, cycles=2),)
    earlier, later = first.logged(), run.logged()
    later["time"] = later["time"] + earlier["time"][-1] + earlier["time"][1]
    run.log = {role: np.concatenate([earlier[role], later[role]]) for role in later}
    return replace(defect, story=f"{defect.story}, after a good level in its log")


def near_miss(plan, rng):
    """Beside a good run is one just outside its amplitude, with no retest to say why."""
    runs = [run for run in plan.runs if "amplitude" in run.fixed and len(run.levels) == 1]
    runs = [run for run in runs if run.method is methods.cycles]
    if not runs:
        return None
    run = _pick(rng, runs)
    errors = run.errors | {"amplitude": _off(rng, 0.06, 0.095)}
    faulty = replace(run, seed=run.seed + 1, errors=errors, _performance=None)
    off = np.abs(values(faulty, "amplitude", 0, VIEWS[0]) / run.levels[0].amplitude - 1)
    if not 0.055 < off.min() <= off.max() < 0.095:
        return None
    plan.runs.insert(plan.runs.index(run), faulty)
    story = f"its amplitude is {off.mean():.1%} off, and a good run follows"
    return Defect("wrong test", "near miss", story, run.serial, run.test)


def broken(plan, rng):
    """At any instant of the prescribed travel, the force falls for good to between nothing and a half."""
    runs = [run for run in plan.runs if run.method in (methods.cycles, methods.push, methods.clover_leaf)]
    if not runs:
        return None
    run = _pick(rng, runs)
    sound = run.performance
    force = np.hypot(sound.true["force"], sound.true.get("force_y", 0))
    # The last cycle gets more than its share, since there a break has the least to show for itself.
    instant = rng.uniform(0, 1) if rng.random() < 0.7 else rng.uniform(0.9, 1)
    run.change(rupture=(instant, rng.uniform(0, rng.choice([0.05, 0.5]))))
    at, a_sample = run.rupture_index(sound), sound.period / sound.rig.samples / sound.t[1]
    start, end = sound.prescribed.start, sound.prescribed.stop
    if run.errors["cycles"] and run.levels:
        end = sound.spans[-1][-1].start
    if plan.kind.endswith("slider"):
        # An earlier fall could be the breakaway.
        start += np.argmax(
            np.cumsum(np.abs(np.diff(sound.true["displacement"][start:]))) > 6 * run.specimen.breakaway_path
        )
    least = SHOWN_FORCE * force[sound.prescribed].max()
    carried, lacking = force[start:at] > least, force[at:end] * (1 - run.rupture[1]) > least
    if min(carried.sum(), lacking.sum()) < SHOWN_SAMPLES * a_sample:
        run.change(rupture=None)
        return None
    story = f"{run.rupture[1]:.0%} of the force is left from {sound.t[at]:.4g} s, at {instant:.1%} of the test"
    return Defect("broken", run.method.__name__.replace("_", " "), story, run.serial, run.test)


def _off(rng, least, most, way=None):
    """A factor that is off by a share between `least` and `most`, downwards or upwards."""
    return 1 + (way or rng.choice([-1, 1])) * spread(rng, least, most)


def _wrong_speed(run, rng):
    if run.pace != "slow":
        return {"speed": _off(rng, 0.2, 0.9)}
    if run.method is methods.push:
        return {"speed": spread(rng, 200, 400)}  # its ramp then takes a second or less
    if run.method is methods.breakaway:
        return {"speed": spread(rng, 3, 50)}
    now = run.velocity / SLOW_STROKE if run.velocity else run.levels[0].frequency / QUASI_STATIC
    return {"speed": spread(rng, 1.7, 8) / now}


def _wrong_temperature(run, rng):
    if run.temperature == 23:
        return {"temperature": rng.choice([-1, 1]) * spread(rng, 13, 50)}
    return {"temperature": np.sign(23 - run.temperature) * rng.uniform(6, 9)}


WRONG = {
    "amplitude": lambda run, rng: {"amplitude": _off(rng, 0.09, 0.17)},
    "reach": lambda run, rng: {"amplitude": _off(rng, 0.08, 0.4, -1)},
    "stroke": lambda run, rng: {
        "amplitude": rng.uniform(0.1, 0.6) * run.specimen.c * run.velocity / run.specimen.k / run.levels[0].amplitude
    },
    "token": lambda run, rng: {"amplitude": spread(rng, 0.02, 0.4), "speed": spread(rng, 0.01, 0.4)},
    "cycles": lambda run, rng: {"cycles": -1},
    "speed": _wrong_speed,
    "load": lambda run, rng: {"load": _off(rng, 0.18, 0.6)} if rng.random() < 0.6 else {"shed": rng.uniform(0.3, 0.68)},
    "top": lambda run, rng: {"load": _off(rng, *((0.1, 0.4) if run.duration else (0.14, 0.5)), -1)},
    "duration": lambda run, rng: {"duration": rng.uniform(0.2, 0.7 if run.method is methods.hold else 0.85)},
    "slide": lambda run, rng: {"slide": rng.uniform(0.4, 0.9)},
    "temperature": _wrong_temperature,
}
"""For each condition, errors that are beyond its tolerance and the rig's own scatter together."""


def wrong_test(plan, rng):
    """One run is not the prescribed test."""
    places = [
        (run, name)
        for run in plan.runs
        for name in run.fixed
        if (name != "load" or run.load) and (name != "speed" or run.pace != "free")
    ]
    name = _pick(rng, sorted({name for _, name in places}))
    run = _pick(rng, [run for run, each in places if each == name])
    errors = WRONG[name](run, rng)
    if "shed" in errors and run.method is methods.breakaway:
        return None  # the breakaway is over by then
    # In a cycle beyond those prescribed, a load that is shed would spoil nothing.
    run.change(errors=run.errors | ({"cycles": 0} if "shed" in errors else {}) | errors)
    story = ", ".join(
        f"{key} {'%+.3g' if key in ('cycles', 'temperature') else '× %.3g'}" % x for key, x in errors.items()
    )
    return Defect("wrong test", name, story, run.serial, run.test)


def _cut(log, rng):
    rows = len(log["time"])
    kept = slice(rng.integers(1, max(2, rows // 40)), rows - rng.integers(0, max(1, rows // 40)))
    return {role: x[kept] - (x[kept][0] if role == "time" else 0) for role, x in log.items()}


def _thinned(log, rng):
    kept = slice(rng.integers(2), None, rng.integers(2, 4))
    return {role: x[kept] for role, x in log.items()}


def _offset(log, rng):
    return {role: x + (role != "axial_load") * rng.uniform(-0.005, 0.005) * np.ptp(x) for role, x in log.items()}


def _scaled(log, rng):
    return {role: x * (1 if role == "time" else rng.uniform(0.99, 1.01)) for role, x in log.items()}


def _padded(log, rng):
    rows = rng.integers(5, 100, 2)
    padded = {role: np.pad(x, rows, "edge") for role, x in log.items()}
    return padded | {"time": np.arange(len(padded["time"])) * np.ptp(log["time"][:2])}


DISGUISES = {"cut": _cut, "thinned": _thinned, "offset": _offset, "scaled": _scaled, "padded": _padded}


def copied(plan, rng):
    """A run's log is that of another device, or of the same one unaged or at another temperature."""

    def asks(run):
        return run.method, run.levels, run.load, run.amplitude

    pairs = [
        (one, other)
        for one in plan.runs
        for other in plan.runs
        if asks(one) == asks(other)
        and (
            (one.serial != other.serial and (one.test, one.temperature) == (other.test, other.temperature))
            or (
                one.serial == other.serial
                and (other.test == "aged" != one.test or one.temperature != other.temperature)
            )
        )
    ]
    if not pairs:
        return None
    source, run = _pick(rng, pairs)
    names = list(rng.choice(list(DISGUISES), rng.choice(4, p=[0.1, 0.5, 0.25, 0.15]), replace=False))
    log = source.logged()
    for name in names:
        log = DISGUISES[name](log, rng)
    run.log, run._performance = log, replace(run.performance, declared=source.performance.declared)
    name = str(names[0]) if len(names) == 1 else "disguised in several ways" if names else "unchanged"
    story = f"the log is that of {source.serial}'s {source.test}: {', '.join(names) or name}"
    return Defect("copied log", name, story, run.serial, run.test)


def _reassign(plan, old, new):
    """Give a serial's runs and observations to another, or to none."""
    for run in plan.runs:
        run.serial = new if run.serial == old else run.serial
    plan.runs = [run for run in plan.runs if run.serial]
    observations = [each | {"serial": new} if each["serial"] == old else each for each in plan.observations]
    plan.observations = [each for each in observations if each["serial"]]


def unsampled(plan, rng):
    """Too few devices are tested, or enough but the wrong ones, or one of them lacks a test."""
    tested = sorted(plan.devices)
    spare = [serial for serial in plan.serials[: plan.lot] if serial not in tested]
    name = _pick(rng, ["too few", "a lot", "first unit", "a test"])
    if name == "too few" and len(tested) > 1 and plan.serials[0] != "P1":
        _reassign(plan, tested[-1], None)
    elif name == "a lot" and plan.lot and len(tested) > 1:
        _reassign(plan, tested[-1], spare[-1])
    elif name == "first unit" and plan.first_unit and spare:
        _reassign(plan, tested[0], spare[-1])
    elif name == "a test" and plan.stage == "acceptance":
        needed = [run for run in plan.runs if run.test not in ("bond", "compression-capacity")]
        plan.runs.remove(run := _pick(rng, needed))
        return Defect("unsampled", name, "the run was not made", run.serial, run.test)
    else:
        return None
    return Defect("unsampled", name, f"of {len(plan.serials)}, {sorted({run.serial for run in plan.runs})} are tested")


PLANTERS = {
    out_of_tolerance: 0.3,
    behind_a_good_run: 0.06,
    broken: 0.2,
    wrong_test: 0.21,
    near_miss: 0.03,
    copied: 0.12,
    unsampled: 0.08,
}
"""With the share of the defective supplies that is drawn for each."""
