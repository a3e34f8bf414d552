import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import cumulative_trapezoid, solve_ivp

from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.models.catalog import build_model
from tests.calibration import simulated as sim

HDR = {"k_stable": 0.35, "k_soft": 1.3, "k_filler": 7, "k_hard": 0.2, "k_virgin": 0.2, "q": 6, "rubber_thickness": 150}


def secant_and_energy(u, force, samples=1000):
    """Of the last cycle of a sine."""
    u, force = u[-samples - 1 :], force[-samples - 1 :]
    return (force[samples // 4] - force[3 * samples // 4]) / np.ptp(u), np.trapezoid(force, u)


def test_sm_gives_the_damping_ratio_that_its_dashpot_was_made_for():
    t, u, _ = sim.wave(100, 0.4)
    ke, ed = secant_and_energy(u, build_model("sm", {"k": 2, "c": 0.15 * 2 * 2.5 / math.pi}).predict(u, t))
    assert (ke, ed / (2 * math.pi * ke * 100**2)) == pytest.approx((2, 0.15), rel=1e-3)


def test_am1_under_load_and_in_two_directions():
    t, u, v = sim.wave(420, 0.5)
    model, expected = build_model("am1", sim.AM1, sim.RUBBER), sim.am1_force(sim.AM1, u, v, 1100)
    assert model.predict(u, t, 1100, v) == pytest.approx(expected)
    assert model.predict(np.outer(u, [0.6, -0.8]), t, 1100) == pytest.approx(np.outer(expected, [0.6, -0.8]), abs=0.02)
    assert model.vertical_stiffness(1000, math.pi * 500 / 4) == pytest.approx(250)


def test_published_ratios_of_am1_and_am2():
    geometry = {"k0": 1, "rubber_thickness": 150}
    am1 = build_model("am1", geometry | {"cs": 0.325, "alpha": 150, "c": 0})
    assert 150 / am1.predict([150])[0] == pytest.approx(1.481, abs=1e-3)
    am2 = build_model("am2", geometry | {"c": 1})
    still, moving = am2.predict([150, 150], velocity=[0, 1])
    assert (150 / still, moving - still) == pytest.approx((2.92, 0.587), rel=3e-3)


def test_fp1_has_the_textbook_stiffness_damping_and_period():
    _, u, _ = sim.wave(200, 1)
    model = build_model("fp1", {"mu": 0.05, "uy": 0.01, "radius": 4000})
    ke, ed = secant_and_energy(u, model.predict(u, axial_load=1000))
    assert ke == pytest.approx(1000 * (1 / 4000 + 0.05 / 200))
    assert ed / (2 * math.pi * ke * 200**2) == pytest.approx(2 / math.pi * 0.05 / (0.05 + 200 / 4000), rel=1e-3)
    assert model.period == pytest.approx(4.013, abs=1e-3)


def test_fp2_agrees_with_stepping_under_a_varying_load():
    t, u, v = sim.wave(200, 0.1)
    load = 1500 + 1400 * np.sin(t)
    force = build_model("fp2", sim.FP2, sim.SLIDER).predict(u, t, load, v)
    assert force == pytest.approx(sim.fp2_force(sim.FP2, t, u, v, load), abs=0.5)


def test_published_fp2_has_4_5_per_cent_at_the_design_load_and_is_capped():
    model = build_model("fp2", {"design_load": 3000})
    assert (model.mu(3000, 1000), model.mu(3, 1000)) == pytest.approx((0.045, 0.17047))


@pytest.mark.parametrize(("name", "values"), [("fp1", {"mu": 0.05}), ("fp2", {})])
def test_sliders_carry_nothing_in_uplift(name, values):
    force = build_model(name, values, sim.SLIDER).predict([0, 50, 100, 150], [0, 1, 2, 3], [900, 0, -200, 900])
    assert list(force[1:3]) == [0, 0]
    assert force[3] > 900 * 150 / 3100


def test_a_slider_on_a_circle_feels_the_pendulum_inwards_and_friction_along_its_path():
    angle = np.linspace(0, 6, 4000)
    outward, along = np.c_[np.cos(angle), np.sin(angle)], np.c_[-np.sin(angle), np.cos(angle)]
    force = build_model("fp1", {"mu": 0.05, "uy": 0.1}, sim.SLIDER).predict(155 * outward, axial_load=1000)
    assert force[50:] == pytest.approx(50 * (outward + along)[50:], abs=0.2)


def test_bilinear_on_paper():
    force = build_model("bilinear", {"k1": 10, "k2": 1, "qd": 45}).predict([0, 5, 20, 10, 0, -20])
    assert force == pytest.approx([0, 50, 65, -35, -45, -65])


@pytest.mark.parametrize("alpha", [0.15, 0.5, 1, 1.8])
def test_a_maxwell_damper_agrees_with_an_ode_solver(alpha):
    t, u, v = sim.wave(50, 0.5, cycles=1)
    c = 500 / 157**alpha

    def rate(time, force):
        return 60 * (50 * np.pi * np.cos(np.pi * time) - np.sign(force) * abs(force / c) ** (1 / alpha))

    exact = solve_ivp(rate, (0, 2), [0], "LSODA", t, rtol=1e-7).y[0]
    assert build_model("viscous", {"c": c, "alpha": alpha, "k": 60}).predict(u, t, velocity=v) == pytest.approx(
        exact, abs=2
    )


@given(
    st.lists(st.floats(-500, 500), min_size=1, max_size=8),
    st.fixed_dictionaries({name: st.floats(0, 8) for name in ("k_soft", "k_filler", "k_hard", "k_virgin", "h_strain")}),
    st.floats(1, 200),
    st.floats(-0.3, 0.3),
)
def test_scragging_never_gives_back_more_work_than_it_took(peaks, values, travel_ref, asymmetry):
    corners = [0, *peaks, 0]
    u = np.interp(np.arange(600 * len(corners) - 599) / 600, np.arange(len(corners)), corners)
    force = build_model("scragging", HDR | values | {"travel_ref": travel_ref, "asymmetry": asymmetry}).predict(u)
    assert cumulative_trapezoid(force, u).min() >= -1e-9


@given(st.floats(-250, 250), st.floats(0.5, 150))
def test_scragged_rubber_dissipates_on_every_repeated_loop(centre, amplitude):
    u = centre + sim.wave(amplitude, 1, samples=200)[1]
    force = build_model("scragging", HDR).scragged(3).predict(u)
    assert np.trapezoid(force[-201:], u[-201:]) > -1e-4 * amplitude**2


def test_scragging_softens_for_good_ignores_sampling_and_stays_stable():
    virgin = build_model("scragging", HDR)
    _, u, _ = sim.wave(150, 1)
    force = virgin.predict(u)
    assert force[250] > 1.1 * force[2250]
    assert virgin.scragged(1.5).predict(u)[250] < force[2250]
    assert virgin.predict(u[::10]) == pytest.approx(force[::10], abs=0.01 * force.max())
    assert np.diff(virgin.predict(np.linspace(0, 900, 900))).min() > 0
    _, endless, _ = sim.wave(450, 1, cycles=300, samples=40)
    ke, ed = secant_and_energy(endless, virgin.predict(endless), 40)
    assert ke > HDR["k_stable"]
    assert ed > 0


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: build_model("am3", {}), "Use one of sm, am1"),
        (lambda: build_model("fp1", {"mu": 0.05, "r": 1}), 'no parameter "r"'),
        (lambda: build_model("fp2", {}), "lacks design_load"),
        (lambda: build_model("fp1", {"mu": 0.05}, Device(kind="curved-slider")), "lacks radius"),
        (lambda: build_model("fp1", {"mu": 5}), "mu = 5 is not physical"),
        (lambda: build_model("fp2", {"design_load": 0}), "design_load = 0 is not physical"),
        (lambda: build_model("bilinear", {"k1": 1, "k2": 2, "qd": 3}), "not above k2"),
        (lambda: build_model("am1", sim.AM1 | {"rubber_thickness": 150}), "either k0, or g0"),
        (lambda: build_model("fp1", {"mu": 0.05}).predict([0, 1]), "Give axial_load"),
        (lambda: build_model("sm", {"k": 1, "c": 1}).predict([0, 1]), "Give time"),
        (lambda: build_model("sm", {"k": 1, "c": 1}).predict([0, 1], [1, 1]), "time must increase"),
        (lambda: build_model("sm", {"k": 1, "c": 1}).predict([0, 1], [0, 1, 2]), "each of the 2 samples"),
        (lambda: build_model("sm", {"k": 1, "c": 0}).predict([0, math.nan]), "not finite"),
        (lambda: build_model("viscous", {"c": 1, "alpha": 1}).predict([[0, 0], [1, 1]], [0, 1]), "one direction"),
    ],
)
def test_mistakes_are_named(attempt, message):
    with pytest.raises(CalibrationError, match=message):
        attempt()
