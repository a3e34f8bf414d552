"""Compression, static shear, creep, ramps and breakaway, on simulated logs with known answers."""

import datetime

import numpy as np
import pytest
from scipy.signal import lfilter

from labkit.analysis.channels.corrections import correct
from labkit.analysis.measure import measure
from labkit.analysis.static import readings as static
from labkit.errors import MeasurementError
from labkit.logs import Log
from tests.analysis.closed_forms import Bilinear, noisy, simulated_log

NOISES = [(0, 40), (0, 2000), (0.002, 2000), (0.002, 20_000)]


def history(points, samples):
    return np.interp(np.linspace(0, len(points) - 1, samples * (len(points) - 1) + 1), range(len(points)), points)


def log_of(noise=0.0, time=None, **channels):
    rng = np.random.default_rng(3)
    spoiled = {role: noisy(values, noise, rng) for role, values in channels.items()}
    return Log("simulated.csv", spoiled | ({} if time is None else {"time": time}))


@pytest.mark.parametrize(("noise", "samples"), NOISES)
@pytest.mark.parametrize("roles", [("axial_load", "vertical_displacement"), ("force", "displacement")])
@pytest.mark.parametrize("sign", [1, -1])
def test_kv_is_the_secant_on_the_last_loading_branch(noise, samples, roles, sign):
    load = history([0, 1200, 0, 1200, 1200, 0], samples)
    bedded = history([1.3, 1.3, 1, 1, 1, 1], samples)
    crept = history([0, 0, 0, 0, 0.2, 0.2], samples)
    deflection = bedded * (load / 1000 + 0.3 * np.sqrt(load / 1200)) + crept
    expected = 800 / (0.8 + 0.3 * (1 - np.sqrt(1 / 3)))
    log = log_of(noise, **{roles[0]: sign * load, roles[1]: sign * deflection})
    assert static.compression_stiffness(log, 400, 1200) == pytest.approx(expected, rel=0.005)


def test_kv_needs_the_load_to_be_reached():
    load = history([0, 1000, 0], 200)
    with pytest.raises(MeasurementError, match=r"simulated\.csv: the load never rises from 400 to 1200 kN"):
        static.compression_stiffness(log_of(axial_load=load, vertical_displacement=load / 900), 400, 1200)


def test_a_press_load_that_was_divided_among_specimens_gives_no_kv():
    load, today = history([0, 2500, 0], 200), datetime.date(2026, 1, 1)
    stacked = correct(log_of(axial_load=load, vertical_displacement=load / 900), None, 2, None, today)
    assert static.compression_stiffness(stacked, 400, 1200) == pytest.approx(900)
    press = correct(log_of(force=load, displacement=load / 900), None, 2, None, today)
    with pytest.raises(MeasurementError, match=r"divided among specimens.*--map axial_load="):
        static.compression_stiffness(press, 400, 1200)


def test_a_dampers_strokes_are_no_held_load():
    stroke = history([0, 100, -100, 100, 0], 500)
    damper = log_of(force=800 * np.sign(np.gradient(stroke)), displacement=stroke)
    for reading in (static.creep, lambda log: static.hold(log, 700)):
        with pytest.raises(MeasurementError, match="pushes and pulls"):
            reading(damper)


def test_kv_is_never_taken_from_the_horizontal_displacement():
    load = history([0, 1200, 0], 200)
    with pytest.raises(MeasurementError, match="vertical_displacement"):
        static.compression_stiffness(log_of(axial_load=load, force=load / 9, displacement=load / 9), 400, 1200)


@pytest.mark.parametrize(("noise", "samples"), NOISES)
@pytest.mark.parametrize("sign", [1, -1])
def test_static_shear_modulus(noise, samples, sign):
    u = sign * history([0, 0, 120, 0], samples)
    log = log_of(noise, displacement=u + 30, force=Bilinear(k1=10, k2=0.9, qd=20).force(u))
    assert static.static_shear_modulus(log, 150, 180_000) == pytest.approx(900 * 150 / 180_000, rel=0.005)
    with pytest.raises(MeasurementError, match="needs loading out to 174 mm"):
        static.static_shear_modulus(log, 300, 180_000)


@pytest.mark.parametrize(("noise", "samples"), NOISES)
def test_loading_secant_and_force_at(noise, samples):
    log = simulated_log(Bilinear(k1=4, k2=1, qd=90), [150] * 3, noise, samples=8 * samples, shape="triangle")
    assert static.loading_secant(log, 24, 48) == pytest.approx(4, rel=0.03)
    result = measure(log)
    forces = [static.force_at(result, result.cycles[2], x) for x in (30, 75, 150)]
    assert forces == pytest.approx([120, 165, 240], rel=0.005)


@pytest.mark.parametrize("noise", [0, 0.002])
def test_creep(noise):
    time = np.r_[np.linspace(0, 60, 600), 60 + np.geomspace(0.1, 6e5, 3000)]
    load = np.minimum(time / 60, 1) * 1000
    deflection = load / 500 * (1 + 0.03 * np.log10(1 + np.maximum(time - 60, 0) / 6))
    found = static.creep(log_of(noise, time, axial_load=load, vertical_displacement=deflection + 0.4))
    assert found.ratio == pytest.approx(0.15, abs=0.004)
    assert found.per_decade == pytest.approx((1.15 / (1 + 0.03 * np.log10(101)) - 1) / 3, abs=0.001)
    assert (found.duration, found.load) == pytest.approx((6e5, 1000), rel=0.002)


def test_creep_loaded_between_two_samples():
    time = np.arange(1000) * 600.0
    deflection = np.r_[0, 2 + 0.1 * np.log10(1 + time[:-1] / 600)]
    found = static.creep(log_of(0, time, axial_load=np.r_[0, np.full(999, 1000.0)], vertical_displacement=deflection))
    assert found.ratio == pytest.approx(0.15, abs=0.001)


@pytest.mark.parametrize("noise", [0, 0.002])
def test_hold(noise):
    log = log_of(noise, np.linspace(0, 400, 4001), axial_load=history([0, 2000, 2000, 2000, 0], 1000))
    assert static.hold(log, 1900).duration == pytest.approx(210, abs=0.5)
    assert static.hold(log, 2100).duration == 0
    assert static.hold(log, 1900).peak_load == pytest.approx(2000, rel=0.002)


@pytest.mark.parametrize(("noise", "samples"), NOISES)
@pytest.mark.parametrize(("tip", "rising"), [(360, True), (315, True), (290, False)])
def test_ramp(noise, samples, tip, rising):
    u = history([0, 0, 300, 300, 0], samples)
    force = np.interp(u, [0, 20, 270, 300], [0, 60, 310, tip]) * history([1, 1, 1, 0.8, 0.8], samples)
    found = static.ramp(log_of(noise, np.linspace(0, 400, len(u)), displacement=-u, force=-force))
    assert found.rising is rising
    assert (found.displacement, found.velocity) == pytest.approx((300, 3), rel=0.005)
    assert found.force == pytest.approx(tip, rel=0.02)


def test_the_ramp_after_a_cyclic_test_is_the_one_that_counts():
    u = history([0, 100, -100, 100, -100, 132], 1000)
    found = static.ramp(log_of(0.002, displacement=u, force=Bilinear().force(u)))
    assert (found.displacement, found.force, found.rising) == (
        pytest.approx(132, rel=0.005),
        pytest.approx(177, rel=0.005),
        True,
    )


@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("peak", [0.06, 0.04])
def test_breakaway_after_a_preload(noise, peak):
    time = np.arange(0, 1960, 0.1)
    u, load = 0.1 * np.maximum(time - 1860, 0), np.minimum(time / 30, 1) * 1000
    force = load * (np.interp(u, [0, 0.5, 2], [0, peak, 0.04]) + u / 3000)
    found = static.breakaway(log_of(noise, time, displacement=u, force=force, axial_load=load), 3000)
    assert (found.mu, found.velocity, found.axial_load) == pytest.approx((peak, 0.1, 1000), rel=0.015)
    assert found.preload_duration == pytest.approx(1833, abs=1)


def test_the_crest_of_a_cycle_is_no_held_load():
    time = np.linspace(0, 6, 3001)
    load = 1000 * np.sin(np.pi * time)
    with pytest.raises(MeasurementError, match="held load"):
        static.creep(log_of(time=time, axial_load=load, vertical_displacement=load / 800))


def dead(kind, rows, seed):
    """What a sensor that has come loose records."""
    white = np.random.default_rng(seed).standard_normal(rows)
    readings = {"white": white, "filtered": lfilter([1], [1, -0.8], white), "flicker": np.round(white / 4)}
    return 5 + 0.01 * readings.get(kind, np.zeros(rows))


@pytest.mark.parametrize("kind", ["white", "filtered", "flicker", "constant"])
@pytest.mark.parametrize("seed", range(4))
def test_a_dead_sensor_gives_no_reading(kind, seed):
    rise = history([0, 1, 1, 1], 2000)
    pressed = log_of(axial_load=1200 * rise, vertical_displacement=dead(kind, len(rise), seed))
    for read in (static.creep, lambda log: static.compression_stiffness(log, 400, 1200)):
        with pytest.raises(MeasurementError, match="vertical_displacement does not change beyond its noise"):
            read(pressed)
    sheared = log_of(displacement=120 * rise, force=dead(kind, len(rise), seed), axial_load=np.full(len(rise), 900.0))
    for read in (
        static.ramp,
        lambda log: static.breakaway(log, None),
        lambda log: static.static_shear_modulus(log, 150, 180_000),
    ):
        with pytest.raises(MeasurementError, match="force does not change beyond its noise"):
            read(sheared)


def test_a_falling_force_gives_no_shear_modulus():
    u = history([0, 0, 120, 0], 500)
    with pytest.raises(MeasurementError, match="force does not grow"):
        static.static_shear_modulus(log_of(displacement=u, force=np.interp(u, [0, 30, 120], [0, 100, 40])), 150, 1e5)
