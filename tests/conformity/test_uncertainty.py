"""Stated uncertainties against a Monte Carlo: the same errors are put into the samples, which are measured again."""

import math

import numpy as np
import pytest
from scipy.stats import norm, qmc

from labkit.analysis.channels.corrections import correct
from labkit.conformity.checks.uncertainty import combined, conformance, errors_of, expanded
from labkit.conformity.recorded.budget import budget_of
from labkit.conformity.recorded.evidence import Declared, gather_evidence
from labkit.conformity.recorded.readings import Measurand
from labkit.devices import Device
from labkit.logs import Log
from labkit.rigs import Rig
from tests.simulation import Bilinear, Damper, Rubber, Slider

DRAWS = 64
TIME = np.arange(1601) / 200
TRAVEL = 150 * np.sin(np.pi * TIME)
SPEED = 150 * np.pi * np.cos(np.pi * TIME)
LOAD = np.full(len(TIME), 1000.0)
LOOPS = {
    "ellipse": ("elastomeric", TRAVEL + 0.3 * SPEED / np.pi, ("ke", "ed", "xi_e", "qd", "k2", "amplitude")),
    "rubber": ("elastomeric", Rubber(0.8, 40, 15).force(TRAVEL, TIME[1], LOAD), ("ke", "ed", "xi_e", "qd", "k2")),
    "bilinear": ("lead-rubber", Bilinear(11, 1.1, 110).force(TRAVEL, TIME[1], LOAD), ("ke", "ed", "xi_e", "qd", "k2")),
    "slider": ("curved-slider", Slider(0.05, 3000).force(TRAVEL, TIME[1], LOAD), ("ed", "mu", "radius")),
    "damper": ("viscous", Damper(10, 0.5).force(TRAVEL, TIME[1], LOAD), ("ed", "damper_force")),
}
GAINS = {"force": 0.005, "displacement": 0.003, "axial_load": 0.01}
FINE = dict.fromkeys(GAINS, 0.001)
RIGS = {
    "sensors": Rig(uncertainty=GAINS, correction_uncertainty={"delay": 0.001}),
    "machine": Rig(
        specimens=2,
        moving_mass=4000,
        frame_stiffness=200,
        uncertainty=FINE,
        correction_uncertainty={"delay": 0.0005, "friction": 1.5, "moving_mass": 400, "frame_stiffness": 20},
    ),
}
ROLES = ("displacement", "force")


def evidence_of(channels, kind, rig, measurands=()):
    log = correct(Log("simulated.csv", channels), rig, None, None, None)
    declared = Declared(specimens=rig.specimens)
    found = gather_evidence(log, Device(kind=kind), measurands, declared, cyclic=not measurands)
    return found.model_copy(update={"budget": budget_of(rig, log, found.cycles)})


def draws(count):
    """Normal, stratified, and of half the expanded uncertainty."""
    return norm.ppf(qmc.Sobol(count, seed=1).random(DRAWS)) / 2


def recorded(force, rig, errors):
    """What `rig` logs of a device's true `force`, when each source errs by its share in `errors`."""
    on_force, on_travel, on_load, late, drag, heavy, stiff = errors
    doubt, gains = rig.correction_uncertainty, rig.uncertainty
    mass = (rig.moving_mass or 0) + heavy * (doubt.moving_mass or 0)
    arriving = np.sign(np.diff(TRAVEL, prepend=-1))
    cell = rig.specimens * force + drag * (doubt.friction or 0) * arriving - 1e-6 * mass * np.pi**2 * TRAVEL
    stroke = TRAVEL + (cell / (rig.frame_stiffness + stiff * doubt.frame_stiffness) if rig.frame_stiffness else 0)
    return {
        "time": TIME,
        "displacement": stroke * (1 + on_travel * gains.displacement),
        "force": np.interp(TIME - late * doubt.delay, TIME, cell) * (1 + on_force * gains.force),
        "axial_load": LOAD * (1 + on_load * gains.axial_load),
    }


@pytest.mark.parametrize("rig", RIGS.values(), ids=RIGS)
@pytest.mark.parametrize(("kind", "force", "names"), LOOPS.values(), ids=LOOPS)
def test_a_cycles_uncertainties_are_those_of_a_monte_carlo(kind, force, names, rig):
    nominal = evidence_of(recorded(force, rig, np.zeros(7)), kind, rig)
    cycles = [evidence_of(recorded(force, rig, errors), kind, rig).cycles[2] for errors in draws(7)]
    cycle, ratios = nominal.cycles[2], {}
    for name in names:
        value = getattr(cycle, name)
        stated = expanded(errors_of(name, value, nominal, cycle, ROLES, 1000.0), value)
        ratios[name] = round(stated / (2 * np.std([getattr(each, name) for each in cycles])), 3)
    assert ratios == pytest.approx(dict.fromkeys(names, 1), abs=0.15)


def test_that_of_kv_is_too():
    shares = {"axial_load": 0.01, "vertical_displacement": 0.005}
    rig = Rig(
        vertical_frame_stiffness=4000, uncertainty=shares, correction_uncertainty={"vertical_frame_stiffness": 200}
    )
    load = 550 * (1 - np.cos(np.linspace(0, 2 * np.pi, 201)))

    def press(on_load, on_travel, stiff):
        deflection = (load / 1000 + load / (4000 + 200 * stiff)) * (1 + 0.005 * on_travel)
        channels = {"axial_load": load * (1 + 0.01 * on_load), "vertical_displacement": deflection}
        return evidence_of(channels, "elastomeric", rig, [Measurand("compression", (300.0, 1000.0))])

    nominal = press(0, 0, 0)
    (reading,) = nominal.readings
    stated = expanded(errors_of("kv", reading.values["kv"], nominal, None, reading.roles, None), 1000)
    assert stated == pytest.approx(2 * np.std([press(*each).readings[0].values["kv"] for each in draws(3)]), rel=0.15)


@pytest.fixture(scope="module")
def ellipse():
    return evidence_of(recorded(LOOPS["ellipse"][1], RIGS["sensors"], np.zeros(7)), "elastomeric", RIGS["sensors"])


def share(name, evidence, **budget):
    evidence = evidence.model_copy(update={"budget": evidence.budget.model_copy(update=budget)})
    value = getattr(evidence.cycles[2], name)
    found = expanded(errors_of(name, value, evidence, evidence.cycles[2], ROLES, None), value)
    return found and found / value


def test_gains_cancel_in_damping_and_a_delay_does_not(ellipse):
    # d ln ξ = ωτ (1 / 2ξ + 2ξ) for an ellipse.
    assert share("xi_e", ellipse) == pytest.approx(math.pi * 0.001 * (1 / 0.3 + 0.3), rel=0.02)
    assert share("xi_e", ellipse, corrections=Rig().correction_uncertainty) is None


def test_a_share_holds_only_within_the_verified_range(ellipse):
    peak = 150 * math.hypot(1, 0.3)

    def gains_alone(verified):
        return share("k2", ellipse, verified={"force": verified}, corrections=Rig().correction_uncertainty)

    assert gains_alone((10, 500)) == pytest.approx(math.hypot(0.005, 0.003))
    assert gains_alone((4 * peak, 5000)) == pytest.approx(math.hypot(0.02, 0.003), rel=0.01)
    assert gains_alone((10, 100)) is None


def test_one_rigs_errors_do_not_average_out_and_two_rigs_do():
    assert expanded(combined((0.5, {"a": 2.0}), (0.5, {"a": 2.0})), 1) == 2
    assert expanded(combined((0.5, {"a": 2.0}), (0.5, {"b": 2.0})), 1) == pytest.approx(math.sqrt(2))
    assert combined((1, {"a": 2.0}), (1, None)) is None


@pytest.mark.parametrize(("value", "chance"), [(10, 0.5), (9, 0.97725), (11, 0.02275)])
def test_the_probability_of_conformance(value, chance):
    assert conformance(value, 1.0, 0.0, 10.0) == pytest.approx(chance, abs=1e-5)
