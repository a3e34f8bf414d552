import numpy as np
import pytest

from labkit.conformity.recorded.trajectories import orbit, stroke
from labkit.errors import MeasurementError
from labkit.logs import Log


def log(rows, **channels):
    random = np.random.default_rng(1)
    noisy = {role: x + (role != "time") * random.normal(0, 0.002 * x.max(), rows) for role, x in channels.items()}
    return Log("path.csv", noisy, axial_load=1000.0)


def stroke_of(length, velocity):
    force = {"peak_force": pytest.approx(30, rel=0.01), "peak_force_bound": pytest.approx(0, abs=0.3)}
    return force | {"amplitude": pytest.approx(length, rel=0.01), "velocity": velocity}


@pytest.mark.parametrize("rows", [400, 100_000])
def test_a_slow_stroke_and_a_slow_sine(rows):
    time = np.linspace(0, 1000, rows)
    steady = stroke(log(rows, time=time, displacement=0.08 * time, force=30 + 0 * time))
    assert steady == stroke_of(80, pytest.approx(0.08, rel=0.02))
    phase = 2 * np.pi * time / 1000
    sine = stroke(log(rows, time=time, displacement=10 * np.sin(phase), force=30 * np.cos(phase)))
    assert sine == stroke_of(20, pytest.approx(0.0628, rel=0.05))


@pytest.mark.parametrize(("cycles", "rest"), [(5, 0), (30, 0), (1, 6000)])
def test_neither_many_cycles_nor_a_long_rest_hides_a_strokes_force_and_speed(cycles, rest):
    phase = np.linspace(0, 2 * np.pi * cycles, 200 * cycles + 1)
    u, f = (np.pad(each, rest) for each in (10 * np.sin(phase), 30 * np.cos(phase)))
    found = stroke(log(len(u), time=5.0 * np.arange(len(u)), displacement=u, force=f))
    assert found == stroke_of(20, pytest.approx(0.0628, rel=0.05))


def test_standing_still_is_no_stroke():
    with pytest.raises(MeasurementError, match="no stroke"):
        stroke(log(600, time=np.arange(600.0), displacement=np.ones(600), force=np.ones(600)))


@pytest.mark.parametrize(("rows", "rest"), [(1200, 0), (60_000, 0), (1200, 12_000)])
def test_a_clover_leaf_under_coulomb_friction(rows, rest):
    angle = np.linspace(0, 6 * np.pi, rows)
    path = 200 * np.sin(2 * angle) * np.exp(1j * angle)
    force = 50 * np.gradient(path) / np.abs(np.gradient(path))
    channels = {"displacement": path.real, "displacement_y": path.imag, "force": force.real, "force_y": force.imag}
    # The four-leaf rose of unit radius is 9.6884 long, and fastest at its centre.
    expected = {"cycles": 3, "amplitude": 200, "velocity": 400, "axial_load": 1000, "travel": 1937.7, "mu": 0.05}
    expected |= {"ed": 96884, "peak_force": 50}
    channels = {role: np.pad(values, rest) for role, values in channels.items()}
    found = orbit(log(rows + 2 * rest, time=angle[1] * np.arange(rows + 2 * rest), **channels))
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=0.02)


def test_one_full_orbit_does_not_lend_its_reach_to_two_short_ones():
    angle = np.linspace(0, 6 * np.pi, 1200)
    path = np.where(angle < 2 * np.pi, 200, 170) * np.sin(2 * angle) * np.exp(1j * angle)
    channels = {"displacement": path.real, "displacement_y": path.imag, "force": path.real, "force_y": path.imag}
    assert orbit(log(1200, time=angle, **channels))["amplitude"] == pytest.approx(180, rel=0.01)


def test_a_line_in_any_direction_is_no_clover_leaf():
    angle = np.linspace(0, 12 * np.pi, 1200)
    for share in (0.01, 1.0):
        x, y = 200 * np.sin(angle), 200 * share * np.sin(angle)
        with pytest.raises(MeasurementError, match="not a clover leaf"):
            orbit(log(1200, time=angle, displacement=x, displacement_y=y, force=x, force_y=y))
