import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.models.catalog import build_model
from labkit.models.sticking import StickingSlider
from tests.calibration import simulated as sim
from tests.models.test_laws import HDR

LOOP = {"k1": 10, "k2": 1, "qd": 45}
HYSTERETIC = [
    build_model("bilinear", LOOP),
    build_model("bouc-wen", LOOP | {"eta": 0.5, "k3": 1e-5}),
    build_model("bouc-wen", LOOP | {"eta": 6}),
    build_model("scragging", HDR),
    build_model("scragging", HDR | {"prestrain": 0.5, "qd": 20, "uy": 4, "eta": 1}),
]
laws = st.sampled_from(HYSTERETIC)
corners = st.lists(st.tuples(st.integers(-300, 300), st.integers(-300, 300)), min_size=1, max_size=6)


def through(points, steps):
    points = np.array([(0, 0), *points], dtype=float)
    at = np.arange(steps * (len(points) - 1) + 1) / steps
    return np.column_stack([np.interp(at, np.arange(len(points)), axis) for axis in points.T])


def turned(path, angle):
    return path @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


@given(laws, corners, st.floats(0, 6.3))
def test_along_any_line_a_law_is_what_it_is_in_one_direction(model, points, angle):
    u, heading = through(points, 20)[:, 0], [np.cos(angle), np.sin(angle)]
    assert model.predict(np.outer(u, heading)) == pytest.approx(np.outer(model.predict(u), heading), abs=1e-3)


@given(st.sampled_from([*HYSTERETIC, build_model("scragging", HDR | {"asymmetry": 0.3})]), corners, st.floats(0, 6.3))
def test_no_law_favours_an_axis(model, points, angle):
    path = through(points, 20)
    assert model.predict(turned(path, angle)) == pytest.approx(turned(model.predict(path), angle), abs=1e-3)


@given(corners)
def test_bilinear_yields_on_a_circle_however_long_the_steps(points):
    fine = through(points, 300) @ [1, 1j]
    expected = (fine + 9 * sim.circle_steps(fine, 5, parts=20))[::300]
    assert HYSTERETIC[0].predict(through(points, 1)) @ [1, 1j] == pytest.approx(expected, abs=0.2)


@given(corners, st.sampled_from([0.5, 1, 2, 6]))
def test_bouc_wen_in_plan_agrees_with_small_steps(points, eta):
    path, z, states = through(points, 1) / 10, 0j, []
    for leg in (np.diff(path @ [1, 1j]) / 5 / 3000).tolist():
        for _ in range(3000):
            z += leg - (z * abs(z) ** (eta - 2) * max(0, (z * leg.conjugate()).real) if z else 0)
        states.append(z)
    force = build_model("bouc-wen", {"k1": 0.2, "k2": 0, "qd": 1, "eta": eta}).predict(path)
    assert force[1:] @ [1, 1j] == pytest.approx(states, abs=0.005)


@given(corners, st.fixed_dictionaries({k: st.floats(0, 8) for k in ("k_soft", "k_filler", "k_hard", "k_virgin")}))
def test_no_path_in_plan_draws_work_from_scragging(points, values):
    # Out along the damaged side, across, and back along the stiffer one, again and again, with no friction to hide it.
    path = through([(300, 0), (0, 0), *[*points, (0, 0)] * 3], 400)
    force = build_model("scragging", HDR | values | {"q": 1e-6, "travel_ref": 1e6}).predict(path)
    work = np.cumsum(((force[1:] + force[:-1]) / 2 * np.diff(path, axis=0)).sum(axis=1))
    at_rest = work[799 :: 400 * (len(points) + 1)]
    assert work.min() >= 0
    assert np.diff(at_rest).min() > -1e-3 * work.max()


def test_a_circuit_that_does_no_new_damage_takes_no_work_from_the_springs():
    circuit = [(100, 0), (-10, 90), (0, 0)]
    path = through([(300, 0), (-30, 0), (0, 0), *circuit * 2], 1000)
    force = build_model("scragging", HDR | {"q": 1e-6, "travel_ref": 1e6, "k_virgin": 0}).predict(path)[-3001:]
    work = np.cumsum(((force[1:] + force[:-1]) / 2 * np.diff(path[-3001:], axis=0)).sum(axis=1))
    assert abs(work[-1]) < 1e-4 * work.max()


def test_a_sticking_slider_on_paper():
    slider = StickingSlider(radius=1000, mu_slow=0.02, mu_fast=0.06, alpha_dyn=10, k_stick=100)
    path, velocity = np.outer([0, 0.1, 50, 49.5], [0.6, 0.8]), np.outer([0, 0, 100, -100], [0.6, 0.8])
    sliding = 60 - 40 / np.e
    expected = np.outer([0, 10.1, 50 + sliding, 49.5 + sliding - 50], [0.6, 0.8])
    assert slider.predict(path, axial_load=1000, velocity=velocity) == pytest.approx(expected)


def test_a_rate_term_is_a_dashpot_and_is_left_out_aloud_without_time():
    t, u, v = sim.wave(100, 0.5, samples=100)
    for slow in HYSTERETIC:
        model = slow.changed({"c": 0.1})
        assert model.predict(u, t, velocity=v) == pytest.approx(slow.predict(u) + 0.1 * v)
        with pytest.warns(UserWarning, match="rate term"):
            assert model.predict(u) == pytest.approx(slow.predict(u))
