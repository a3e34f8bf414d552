"""Random devices, rigs and programmes, of the sizes that laboratories meet."""

from dataclasses import replace

import numpy as np

from tests.simulation.motion import Level
from tests.simulation.rig import Rig
from tests.simulation.runs import simulate
from tests.simulation.specimens import Bilinear, Damper, Rubber, Slider

KINDS = ("elastomeric", "lead-rubber", "curved-slider", "flat-slider", "elasto-plastic", "linear", "viscous")


def spread(rng, low, high):
    """A number whose logarithm is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def draw_rig(rng):
    """A rig with noise, and each other imperfection by chance."""

    def sometimes(chance, low, high):
        return rng.uniform(low, high) if rng.random() < chance else 0.0

    ramp = int(sometimes(0.35, 1, 5))
    return Rig(
        samples=spread(rng, 20, 500),
        uneven=sometimes(0.5, 0.05, 0.5),
        stalls=int(sometimes(0.2, 1, 4)),
        stall=rng.uniform(0.02, 0.1),
        dwell=sometimes(0.2, 0.01, 0.08),
        pause=sometimes(0.5, 0.1, 1),
        idle=sometimes(0.8, 0.05, 1),
        jog=sometimes(0.2, 0.02, 0.15) * rng.choice([-1, 1]),
        ramp_in=ramp,
        ramp_out=ramp if rng.random() < 0.7 else 0,
        soft_start=0.0 if ramp else sometimes(0.3, 0.01, 0.06),
        overshoot=sometimes(0.5, 0.002, 0.025),
        direction=int(rng.choice([-1, 1])),
        load_wander=sometimes(0.8, 0.005, 0.08),
        lag=sometimes(0.5, -0.004, 0.004),
        backlash=sometimes(0.25, 0.0002, 0.003),
        ringing=sometimes(0.3, 0.02, 0.15),
        hum=sometimes(0.3, 0.0005, 0.004),
        displacement_noise=spread(rng, 0.00005, 0.002),
        force_noise=spread(rng, 0.0002, 0.005),
        quantum=sometimes(0.5, 1 / 30000, 1 / 500),
    )


def draw_specimen(kind, rng):
    """A device, and its sheet without the values that only a test gives (`ke`, `xi_e`)."""
    between = rng.uniform
    geometry, design = {}, {}
    if kind in ("elastomeric", "lead-rubber"):
        diameter = 50 * int(rng.integers(7, 17))
        rubber, area = 6 * round(diameter * between(0.2, 0.32) / 6), np.pi * (diameter - 20) ** 2 / 4
        d, k = round(rubber * between(0.9, 1.5)), between(0.45, 0.95) * area / rubber / 1000
        geometry = {"diameter": diameter, "shim_diameter": diameter - 20, "rubber_thickness": rubber}
        geometry["layer_thickness"] = 6
        design = {"axial_load": round(6 * area / 1000)}
        if kind == "elastomeric":
            specimen = Rubber(
                k, k * d * between(0.15, 0.35), d * between(0.05, 0.12), between(0, 0.1) / d**2,
                scragging=between(0.03, 0.35), relaxation=between(0.02, 0.15), relaxation_time=spread(rng, 1, 30),
            )  # fmt: skip
        else:
            specimen = Bilinear(k * between(10, 25), k, k * d * between(0.3, 0.9), True, between(0.1, 0.4), 25 * d)
    elif kind.endswith("slider"):
        d, load = round(between(100, 350)), round(spread(rng, 500, 6000))
        radius = round(between(2200, 5000)) if kind == "curved-slider" else np.inf
        specimen = Slider(
            between(0.02, 0.09), radius, between(0.2, 1), between(0.5, 0.95), between(8, 30), between(0.1, 0.7),
            between(0.5, 3), load, between(0, 0.35), between(0, 0.25), 20 * d,
        )  # fmt: skip
        geometry = {"radius": radius} if kind == "curved-slider" else {}
        design = {"axial_load": load, "mu": specimen.mu}
    elif kind == "viscous":
        d, force, alpha = round(between(50, 250)), spread(rng, 200, 2000), rng.choice([0.15, 0.2, 0.3, 0.5, 1.0])
        velocity = round(2 * np.pi * d * between(0.25, 0.6))
        specimen = Damper(force / velocity**alpha, float(alpha), force / (d * between(0.015, 0.06)))
        design = {"velocity": velocity, "c": specimen.c, "alpha": specimen.alpha}
    elif kind == "elasto-plastic":
        d, force = round(between(30, 150)), spread(rng, 100, 1000)
        k1 = force / (d * between(0.06, 0.15))
        k2 = k1 * between(0.02, 0.1)
        specimen = Bilinear(k1, k2, force * (1 - k2 / k1), bool(rng.random() < 0.5), -between(0, 0.05), 6 * d)
        design = {"k1": k1, "k2": k2, "qd": specimen.qd}
    else:
        d, k = round(between(20, 120)), spread(rng, 2, 20)
        specimen = Bilinear(k * between(1.2, 1.35), k, k * d * between(0.06, 0.12), smooth=True)
    sheet = {"name": f"Simulated {kind}", "kind": kind, "geometry": geometry, "design": {"displacement": d} | design}
    return specimen, sheet


def draw(seed, kind=None, **rig_settings):
    """A random test with its truth. `kind` and any setting of the `Rig` may be fixed, and the rest stays as drawn."""
    rng = np.random.default_rng(seed)
    drawn = KINDS[rng.integers(len(KINDS))]
    rig = replace(draw_rig(rng), **rig_settings)
    triangle, shares = rng.random() < 0.3, [[1], [1], [0.5, 1], [0.25, 0.5, 1], [0.1, 0.2, 0.5, 1]][rng.integers(5)]
    specimen, sheet = draw_specimen(kind or drawn, rng)
    design = sheet["design"]
    # No actuator turns at full speed, so triangles are run slowly.
    frequency = spread(rng, 0.005, 0.1) if triangle else spread(rng, 0.05, 1)
    levels = [
        Level(share * design["displacement"], int(rng.integers(2, 6)), frequency, "triangle" if triangle else "sine")
        for share in shares
    ]
    run = simulate(specimen, levels, rig, load=design.get("axial_load"), seed=rng)
    if sheet["kind"] not in ("viscous", "flat-slider"):  # which are not designed by their stiffness
        design |= {"ke": float(run.cycles[-1].ke), "xi_e": float(run.cycles[-1].xi_e)}
    return replace(run, sheet=sheet)
