"""How each kind of test is performed. Every method takes a `Run` and a generator, and gives a `Performance`."""

from dataclasses import replace

import numpy as np

from tests.simulation.motion import STEPS, move
from tests.simulation.specimens import hysteresis, steps, weakening
from tests.trial.runs import Performance
from tests.trial.variations import varied, varied_force


def _loads(run, rig, t, u, period, prescribed, rng):
    """The vertical load as a channel, or no channel. The error `shed` is its share in the test's last fifth."""
    if run.load is None:
        return {}
    load = rig.load(run.load * run.errors["load"], t, u, period, rng)
    lapse = prescribed.stop - (prescribed.stop - prescribed.start) * np.array([0.25, 0.2])
    return {"axial_load": load * np.interp(np.arange(len(t)), lapse, [1, run.errors.get("shed", 1)])}


def cycles(run, rng):
    amplitude, speed = run.errors["amplitude"], run.errors["speed"]
    speed = speed / amplitude if run.pace == "velocity" else speed
    levels = [
        replace(x, amplitude=x.amplitude * amplitude, frequency=x.frequency * speed, cycles=x.cycles + extra)
        for x, extra in zip(run.levels, [0] * (len(run.levels) - 1) + [run.errors["cycles"]], strict=True)
    ]
    period = 1 / max(level.frequency for level in levels)
    rig = run.rig(rng, period)
    motion = move(levels, rig, rng)
    t, u = motion.t, motion.u
    spans = [[slice(a, b + 1) for level, a, b in motion.spans if level == i + 1] for i in range(len(levels))]
    loads = _loads(run, rig, t, u, period, slice(spans[0][0].start, spans[-1][-1].stop), rng)
    force = varied_force(run.specimen, run.all_factors(), u, t[1], loads.get("axial_load"))
    if run.late:
        after = varied_force(run.specimen, run.all_factors(run.late), u, t[1], loads.get("axial_load"))
        onset = spans[-1][rng.integers(run.levels[-1].cycles - 1)].stop
        force += (after - force) * np.interp(np.arange(len(t)), [onset, spans[-1][-1].stop], [0, 1])
    return Performance(t, {"displacement": u, "force": force} | loads, period, rig, spans)


def _through(times, values, count=4 * STEPS):
    t = np.linspace(0, times[-1], count)
    return t, np.interp(t, times, values)


def push(run, rng):
    """A ramp past `amplitude`, perhaps with pauses, and then perhaps a return, or on until the device breaks."""
    target, ending = run.amplitude * run.errors["amplitude"], rng.choice(["stop", "return", "break"], p=[0.4, 0.4, 0.2])
    whole = run.errors["amplitude"] > 0.97 and run.test != "static-shear" and run.test != "aged"
    breaks = whole and ending == "break"
    reach = target * (rng.uniform(1.25, 1.5) if breaks else rng.uniform(1.02, 1.1) if whole else 1.02)
    rise = rng.uniform(40, 200) / run.errors["speed"]
    rig = run.rig(rng, 2 * rise)
    pauses = np.sort(rng.uniform(0.1, 0.95, rng.choice([0, 0, 1, 2]))) if whole else np.array([])
    marks = np.concatenate([[0, 0], np.repeat(pauses, 2), [1, 1], [0] * int(ending == "return")])
    spent = [abs(step) * (1 + rig.uneven * rng.uniform(-0.5, 0.5)) or rng.uniform(0.03, 0.2) for step in np.diff(marks)]
    t, u = _through(rise * np.cumsum([0, *spent]), marks * reach)
    prescribed = slice(int(np.argmax(u > 0)), int(np.argmax(u >= min(run.amplitude, u.max()))) + 1)
    loads = _loads(run, rig, t, u, rise, prescribed, rng)
    force = varied_force(run.specimen, run.all_factors(), u, t[1], loads.get("axial_load"))
    if breaks:
        force *= np.where(np.maximum.accumulate(u) > rng.uniform(1.12 * target, reach), 0.05, 1)
    true = {"displacement": rig.direction * u, "force": rig.direction * force} | loads
    return Performance(t, true, 2 * rise, rig, [[prescribed]])


def breakaway(run, rng):
    """A rest under load, logged or declared, and a slow push. The error `slide` is its length over the elastic part."""
    speed, rest = run.velocity * rng.uniform(0.4, 0.9) * run.errors["speed"], run.duration * run.errors["duration"]
    rest *= rng.uniform(1.01, 1.1)
    logs_rest = rng.random() < 0.3 and run.errors["speed"] < 1.5
    length = run.specimen.yield_displacement * run.errors["slide"] if "slide" in run.errors else rng.uniform(10, 20)
    start, sliding = 30 + rest if logs_rest else 0.1 * length / speed, length / speed
    period = sliding * min(1, 3 / length)
    rig = run.rig(rng, period)
    rig = replace(rig, samples=max(rig.samples, 100) if not logs_rest else 2 * period, load_wander=rig.load_wander / 2)
    t, u = _through([0, start, start + sliding], [0, 0, length], int(3 * STEPS * (1 + start / sliding)))
    prescribed = slice(int(np.argmax(u > 0)), len(t))
    load = _loads(run, rig, t, u, sliding, prescribed, rng)["axial_load"]
    force = varied_force(run.specimen, run.all_factors(), u, t[1], load)
    load = load * np.clip(t / 30, 0, 1) if logs_rest else load
    true = {"displacement": rig.direction * u, "force": rig.direction * force, "axial_load": load}
    return Performance(t, true, period, rig, [[prescribed]], {} if logs_rest else {"preload": round(rest)})


def clover_leaf(run, rng):
    """A slider's orbits on r = d sin 2θ, with friction along the path."""
    level, slider = run.levels[0], varied(run.specimen, run.all_factors(), None)
    d, count = level.amplitude * run.errors["amplitude"], level.cycles + run.errors["cycles"]
    period = 2 * np.pi * d / (run.velocity * run.errors["speed"])
    rig = replace(run.rig(rng, period), ringing=0)
    orbit, idle = 2 * STEPS, round(rig.idle * STEPS)
    index = np.arange(count * orbit + 2 * idle + 1)
    t, angle = index * period / STEPS, 2 * np.pi * np.clip((index - idle) / orbit, 0, count)
    at = d * np.sin(2 * angle) * np.exp(1j * angle)
    spans = [slice(idle + i * orbit, idle + (i + 1) * orbit + 1) for i in range(count)]
    load = _loads(run, rig, t, np.abs(at), period, slice(idle, spans[-1].stop), rng)["axial_load"]
    step = steps(at)
    share = 1 - (1 - slider.slow) * np.exp(-np.abs(step) / t[1] / slider.speed)
    mu = slider.mu * share * (load / slider.rated_load) ** -slider.load_exponent
    mu = mu * weakening(at, slider.heating, slider.heating_path)
    force = load * (at / slider.radius + mu * np.sign(step))
    true = {"displacement": at.real, "displacement_y": at.imag, "force": force.real, "force_y": force.imag}
    return Performance(t, true | {"axial_load": load}, period, rig, [spans])


def _deflection(run, load):
    """A bearing beds down, then is nearly linear, with a thin loop."""
    design = run.sheet["design"]
    share, whole = load / design["axial_load"], design["axial_load"] / design.get("kv", 2000)
    shape = share + 0.1 * -np.expm1(-share / 0.08) - 0.02 * hysteresis(share, 0.1, smooth=True)
    return whole * shape / run.all_factors().get("kv", 1.0)


def compression(run, rng):
    """One to three loadings to about the design load."""
    count, period = rng.integers(1, 4), rng.uniform(60, 240)
    top = run.load * (run.errors["load"] + 0.015)
    marks = np.array([0, 0, *[1, 1, 0.02] * count])
    spent = [abs(step) / 2 or rng.uniform(0.01, 0.1) for step in np.diff(marks)]
    times = period * np.cumsum([0, *spent])
    t, load = _through(times, top * marks)
    last = slice(np.searchsorted(t, times[-4]), np.searchsorted(t, times[-3]) + 1)
    true = {"axial_load": load, "vertical_displacement": _deflection(run, load)}
    return Performance(t, true, period, run.rig(rng, period), [[last]])


def hold(run, rng):
    """At least `load` for at least `duration`."""
    held = run.duration * run.errors["duration"] * rng.uniform(1.03, 1.3)
    t, share = _through(np.cumsum([0, 5, 30, held, 30, 5]), [0, 0, 1, 1, 0, 0])
    rig = run.rig(rng, t[-1])
    load = share * replace(rig, load_wander=rig.load_wander / 10).load(run.load, t, share, held, rng)
    load *= run.errors["load"] + 0.05
    true = {"axial_load": load, "vertical_displacement": _deflection(run, load)}
    return Performance(t, true, t[-1], rig, [[slice(*np.searchsorted(t, [35, 35 + held]))]])


def creep(run, rng):
    """Loaded in five minutes and logged every two, a bearing gains the same share in each decade of time."""
    loading, interval = 300, 120
    t = np.arange(0, 2 * loading + run.duration * run.errors["duration"] * rng.uniform(1.005, 1.05), interval / 2)
    load = run.load * run.errors["load"] * np.clip(t / loading - 0.4, 0, 1)
    rate = 0.03 * run.all_factors().get("creep", 1.0)
    deflection = _deflection(run, load) * (1 + rate * np.log10(1 + np.maximum(t - 1.4 * loading, 0) / 600))
    rig = replace(run.rig(rng, interval), samples=1, idle=0)
    held = slice(int(np.searchsorted(t, 1.4 * loading)), len(t))
    return Performance(t, {"axial_load": load, "vertical_displacement": deflection}, interval, rig, [[held]])
