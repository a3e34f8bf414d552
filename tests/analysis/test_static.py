"""Compression, static shear, creep, ramps and breakaway, on simulated logs with known answers."""

import datetime
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from labkit.analysis.channels.corrections import correct
from labkit.analysis.measure import measure
from labkit.analysis.static import readings as static
from labkit.analysis.static.breakaway import breakaway_friction
from labkit.errors import MeasurementError
from labkit.lab.files.analyzing import analyze_static
from labkit.logs import Log
from tests import simulation
from tests.analysis.closed_forms import Bilinear, noisy, simulated_log
from tests.simulation import draw_rig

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
    assert static.compression(log, 400, 1200).kv == pytest.approx(expected, rel=0.005)


def test_kv_needs_the_load_to_be_reached():
    load = history([0, 1000, 0], 200)
    with pytest.raises(MeasurementError, match=r"simulated\.csv: the load never rises from 400 to 1200 kN"):
        static.compression(log_of(axial_load=load, vertical_displacement=load / 900), 400, 1200)


def test_a_press_load_that_was_divided_among_specimens_gives_no_kv():
    load, today = history([0, 2500, 0], 200), datetime.date(2026, 1, 1)
    stacked = correct(log_of(axial_load=load, vertical_displacement=load / 900), None, 2, None, today)
    assert static.compression(stacked, 400, 1200).kv == pytest.approx(900)
    press = correct(log_of(force=load, displacement=load / 900), None, 2, None, today)
    with pytest.raises(MeasurementError, match=r"divided among specimens.*--map axial_load="):
        static.compression(press, 400, 1200)


def test_a_dampers_strokes_are_no_held_load():
    stroke = history([0, 100, -100, 100, 0], 500)
    damper = log_of(force=800 * np.sign(np.gradient(stroke)), displacement=stroke)
    for reading in (static.creep, lambda log: static.hold(log, 700)):
        with pytest.raises(MeasurementError, match="pushes and pulls"):
            reading(damper)


def test_kv_is_never_taken_from_the_horizontal_displacement():
    load = history([0, 1200, 0], 200)
    with pytest.raises(MeasurementError, match="vertical_displacement"):
        static.compression(log_of(axial_load=load, force=load / 9, displacement=load / 9), 400, 1200)


@pytest.mark.parametrize(("noise", "samples"), NOISES)
@pytest.mark.parametrize("sign", [1, -1])
def test_static_shear_modulus(noise, samples, sign):
    u = sign * history([0, 0, 120, 0], samples)
    log = log_of(noise, displacement=u + 30, force=Bilinear(k1=10, k2=0.9, qd=20).force(u))
    assert static.static_shear(log, 150, 180_000).modulus == pytest.approx(900 * 150 / 180_000, rel=0.005)
    with pytest.raises(MeasurementError, match="needs loading out to 174 mm"):
        static.static_shear(log, 300, 180_000)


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
    for read in (static.creep, lambda log: static.compression(log, 400, 1200)):
        with pytest.raises(MeasurementError, match="vertical_displacement does not change beyond its noise"):
            read(pressed)
    sheared = log_of(displacement=120 * rise, force=dead(kind, len(rise), seed), axial_load=np.full(len(rise), 900.0))
    for read in (
        static.ramp,
        lambda log: static.breakaway(log, None),
        lambda log: static.static_shear(log, 150, 180_000),
    ):
        with pytest.raises(MeasurementError, match="force does not change beyond its noise"):
            read(sheared)


def test_a_falling_force_gives_no_shear_modulus():
    u = history([0, 0, 120, 0], 500)
    with pytest.raises(MeasurementError, match="force does not grow"):
        static.static_shear(log_of(displacement=u, force=np.interp(u, [0, 30, 120], [0, 100, 40])), 150, 1e5)


@pytest.mark.parametrize(("noise", "samples"), NOISES)
@pytest.mark.parametrize("top", [0.975, 0.91])
def test_a_press_that_stops_a_little_short_gives_the_secant_up_to_there(noise, samples, top):
    load = history([0, 1200, 0, 1200 * top, 1200 * top, 0], samples)
    log = log_of(noise, axial_load=load, vertical_displacement=load / 1000 + 0.3 * np.sqrt(load / 1200))
    found, span = static.compression(log, 400, 1200), 1200 * top - 400
    assert found.load_to == pytest.approx(1200 * top, rel=0.002)
    assert found.kv == pytest.approx(span / (span / 1000 + 0.3 * (np.sqrt(top) - np.sqrt(1 / 3))), rel=0.005)


@pytest.mark.parametrize("noise", [0, 0.002])
def test_the_pace_and_the_load_are_those_of_the_branch_that_is_read(noise):
    time = np.r_[np.linspace(0, 200, 2000, endpoint=False), np.linspace(200, 202, 201)]
    u = 150 * np.sin(2 * np.pi * np.where(time < 200, time / 200, (time - 200) / 2))
    load = np.where(time < 200, 1000, 800 + u)
    found = static.static_shear(log_of(noise, time, displacement=u, force=u, axial_load=load), 150, 1e5)
    assert found.frequency == pytest.approx(0.5, rel=0.05)
    assert (found.axial_load_min, found.axial_load_max) == pytest.approx((840.5, 887), rel=0.01)
    pressed = log_of(noise, np.linspace(0, 40, 1001), axial_load=(load := history([0, 900, 0], 500)), displacement=load)
    assert static.compression(pressed, 300, 900).frequency == pytest.approx(1 / (2 * np.pi * 20), rel=0.03)
    assert static.compression(log_of(axial_load=load, displacement=load), 300, 900).frequency is None


def test_a_hold_may_dip_between_the_strokes_of_a_pump():
    time = np.linspace(0, 100, 2001)
    log = log_of(0, time, axial_load=np.interp(time, [0, 10, 90, 100], [0, 1, 1, 0]) * (2000 + 50 * np.sin(time)))
    assert static.hold(log, 1960).duration < 6
    assert static.hold(log, 1960, 1920).duration == pytest.approx(80, abs=2)
    assert static.hold(log, 1960, 1920).load == pytest.approx(2000, rel=0.002)
    assert static.hold(log, 2020, 1920).duration < 3
    assert static.hold(log, 2200).load == pytest.approx(2000, rel=0.005)


def pushed(times, places, specimen, seed, kept=lambda t, u: 1.0, load=lambda t, u: 1000 + 0 * t, **settings):
    """The log of straight moves on a drawn rig. The device keeps the share `kept` of its force."""
    rng, t = np.random.default_rng(seed), np.linspace(0, times[-1], 8000)
    u = np.interp(t, times, places)
    true = {"displacement": u, "force": specimen.force(u, t[1], load(t, u)) * kept(t, u), "axial_load": load(t, u)}
    rig = replace(draw_rig(rng), **{"samples": rng.choice([150, 600, 4000]), "lag": 0.01, "ringing": 0} | settings)
    return Log("simulated.csv", rig.record(t, true, times[-1], rng))


RELAXING = simulation.Rubber(1, 25, 8, relaxation=0.3, relaxation_time=10)
PAUSES = [0, 5, 35, 65, 95, 125, 155, 185], [0, 0, 90, 90, 180, 180, 270, 270]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("specimen", [RELAXING, simulation.Bilinear(20, 0.05, 200)], ids=["rubber", "steel"])
def test_relaxation_in_a_pause_is_no_fall(specimen, seed):
    found = static.ramp(pushed(*PAUSES, specimen, seed))
    assert (found.rising, found.rising_to) == (True, found.displacement)
    assert found.displacement == pytest.approx(270, rel=0.01)
    assert found.peak_velocity == pytest.approx(3, rel=0.06)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(("at", "share", "where"), [(80, 0.85, 135), (50, 0.3, 90), (152, 0.1, 261)])
def test_a_break_between_pauses_or_in_one_is_a_fall(seed, at, share, where):
    found = static.ramp(pushed(*PAUSES, RELAXING, seed, kept=lambda t, u: np.where(t < at, 1, share)))
    assert not found.rising
    assert found.rising_to == pytest.approx(where, abs=8)


@pytest.mark.parametrize("seed", range(6))
def test_a_ramp_is_judged_no_further_than_was_required(seed):
    kept, load = (lambda t, u: np.where(u < 500, 1, 0.1)), (lambda t, u: np.interp(u, [300, 400], [2000, 700]))
    log = pushed([0, 100], [0, 520], RELAXING, seed, kept, load)
    enough, whole = static.ramp(log, 270), static.ramp(log)
    assert whole.force == pytest.approx(0.1 * (520 + 25 + 0.3 * 52), rel=0.1)
    assert (enough.rising, whole.rising, static.ramp(log, 510).rising) == (True, False, False)
    assert (enough.displacement, enough.rising_to, whole.rising_to) == pytest.approx((520, 500, 500), rel=0.015)
    assert (enough.axial_load_min, whole.axial_load_min, whole.axial_load_max) == pytest.approx(
        (2000, 700, 2000), rel=0.03
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("way", [1, -1])
def test_breakaway_on_drawn_rigs(seed, way):
    slider = simulation.Slider(0.05, 3000, 0.5, breakaway=0.6, breakaway_path=2)
    log = pushed([0, 30, 150, 160], [0, 0, way * 12, way * 12], slider, seed, samples=2000)
    found = static.breakaway(log, 3000)
    assert (found.mu, found.velocity) == pytest.approx((0.08, 0.1), rel=0.03)


@pytest.mark.parametrize("noise", [0, 0.003])
@pytest.mark.parametrize(
    ("places", "frictions", "expected"),
    [
        ([0, 0.25, 0.3, 0.8, 1.8, 6], [0, 0.059, 0.053, 0.13, 0.05, 0.05], 0.13),
        ([0, 0.1, 1.1, 1.6, 3, 9], [0, 0.02, 0.02, 0.09, 0.05, 0.05], 0.09),
        ([0, 0.5, 2, 30, 35, 40], [0, 0.06, 0.04, 0.04, 0.09, 0.04], 0.06),
        ([0, 0.5, 5], [0, 0.04, 0.04], 0.04),
        ([0, 0.25], [0, 0.062], None),
        ([0, 1, 1.25], [0, 0, 0.062], None),
        ([0, 0.25, 0.3, 0.34], [0, 0.059, 0.053, 0.06], None),
    ],
    ids=["early dip", "fixings slip", "later bump", "no peak", "elastic", "play, then elastic", "dip, then elastic"],
)
def test_breakaway_is_the_greatest_friction_before_steady_sliding(noise, places, frictions, expected):
    u = history([0, 0, places[-1]], 4000)
    log = log_of(noise, displacement=u, force=1000 * (np.interp(u, places, frictions) + u / 3000))
    found = breakaway_friction(log.channels["displacement"], log.channels["force"] / 1000, 3000)
    assert found == (expected and pytest.approx(expected, rel=0.02))
    if expected is None:
        with pytest.raises(MeasurementError, match="nothing slid"):
            static.breakaway(replace(log, axial_load=1000), 3000)


@pytest.mark.parametrize("jog", [2, -2])
def test_a_jog_that_slid_took_the_breakaway(jog):
    slider = simulation.Slider(0.05, breakaway=0.6, breakaway_path=1)
    log = pushed([0, 10, 30, 50, 60, 260], [0, 0, jog, 0, 0, 20], slider, 0, samples=4000)
    assert static.breakaway(log, None).mu == pytest.approx(0.08, rel=0.03)


def test_analyze_says_how_far_a_ramp_rose_and_warns_of_its_break():
    log = pushed([0, 100], [0, 400], RELAXING, 1, kept=lambda t, u: np.where(u < 300, 1, 0.05))
    result = analyze_static(log, "ramp").to_dict()
    assert (result["values"]["rising_force"], result["values"]["rising_to"]) == (False, pytest.approx(300, abs=4))
    assert [each["code"] for each in result["warnings"]] == ["strength-loss"]


@pytest.mark.parametrize("samples", [30, 100, 500, 4000])
@pytest.mark.parametrize("top", [990, 1000, 1002, 1020])
def test_creep_in_a_hold_at_the_top_does_not_soften_kv(samples, top):
    load = history([0, top, 0, top, top, top, 0], samples)
    deflection = load / 800 + 0.1 * -np.expm1(-3 * np.maximum(np.arange(len(load)) / samples - 3, 0))
    for rng in map(np.random.default_rng, range(10)):
        channels = {"axial_load": rng.normal(load, 2), "vertical_displacement": rng.normal(deflection, 0.001)}
        assert static.compression(Log("simulated.csv", channels), 333, 1000).kv == pytest.approx(800, rel=0.015)


@pytest.mark.parametrize(("weak", "reaches"), [(1, (134, -135)), (-1, (135, -134))])
def test_a_fall_on_the_shorter_of_two_pushes_counts(weak, reaches):
    u = np.interp(np.arange(3001), [0, 1000, 3000], [0, *reaches])
    sound = 4 * u + 288 * np.tanh(u / 8)
    falling = sound * np.interp(weak * u, [100, 120], [1, 0.8])
    assert [static.ramp(Log("s", {"displacement": u, "force": f}), 132).rising for f in (sound, falling)] == [
        True,
        False,
    ]


@pytest.mark.parametrize("quick", [0.35, 1.5])
def test_a_slow_tail_does_not_hide_a_quick_breakaway(quick):
    u = np.linspace(0, 12, 1201)
    channels = {"time": np.interp(u, [0, quick, 12], [0, quick, 211.5]), "displacement": u}
    channels["force"] = np.interp(u, [0, 0.3, 1.5], [0, 120, 80])
    assert static.breakaway(Log("s", channels, axial_load=2000), None).velocity > 0.4
