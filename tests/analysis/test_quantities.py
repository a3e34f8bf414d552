"""Per-cycle quantities against closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import gamma

from labkit.analysis.measure import measure
from labkit.analysis.trends.friction_law import friction_law
from labkit.devices import Device
from labkit.logs import Log
from tests.analysis.closed_forms import Bilinear, Ellipse, Pendulum, heading, motion, noisy, simulated_log

LAWS = [Ellipse(), Bilinear(), Pendulum()]
MOTIONS = {
    "plain": {},
    "negative first": {"direction": -1},
    "offset": {"offset": 2500},
    "dwells": {"dwell": 0.2},
    "idle ends": {"idle": 1.5},
    "ramps": {"ramp": 2},
    "all at once": {"direction": -1, "offset": -900, "dwell": 0.05, "idle": 0.4, "ramp": 1},
}


def column(cycles, name):
    return [getattr(cycle, name) for cycle in cycles]


def assert_closed_form(law, count, **options):
    result = measure(simulated_log(law, [100] * count, 0.002, **options))
    assert column(result.cycles, "complete") == [True] * (count + 2 * options.get("ramp", 0))
    assert result.warnings == ()
    (level,) = result.levels
    cycles = result.cycles_of(level)
    assert column(cycles, "amplitude") == pytest.approx([100] * count, rel=0.005)
    assert column(cycles, "ke") == pytest.approx([law.ke(100)] * count, rel=0.01)
    # From rest, the elastic loading of the first bilinear cycle leaves out a triangle of qd by the yield displacement.
    virgin = law.qd**2 / (law.k1 - law.k2) / 2 if isinstance(law, Bilinear) and "ramp" not in options else 0
    assert column(cycles, "ed") == pytest.approx([law.ed(100) - virgin] + [law.ed(100)] * (count - 1), rel=0.005)


@pytest.mark.parametrize("law", LAWS, ids=repr)
@pytest.mark.parametrize("shape", ["sine", "triangle"])
@pytest.mark.parametrize("case", MOTIONS)
def test_closed_form_loops_with_noise(law, shape, case):
    for seed, samples in enumerate((2000, 8000.3)):
        assert_closed_form(law, 5, seed=seed, samples=samples, shape=shape, **MOTIONS[case])


@pytest.mark.parametrize("law", LAWS, ids=repr)
@pytest.mark.parametrize("shape", ["sine", "triangle"])
def test_closed_form_loops_in_a_dense_log(law, shape):
    assert_closed_form(law, 3, samples=100_000, shape=shape, **MOTIONS["all at once"])


@pytest.mark.parametrize("shape", ["sine", "triangle"])
def test_the_shape_of_a_bilinear_loop(shape):
    law = Bilinear()
    result = measure(simulated_log(law, [150] * 3, 0.002, shape=shape, idle=0.5))
    for cycle in result.cycles:
        assert (cycle.qd, cycle.k2, cycle.ke_peak) == pytest.approx((law.qd, law.k2, law.ke(150)), rel=0.01)
        assert cycle.xi_e == pytest.approx(2 / math.pi * 45 * (150 - 5) / (195 * 150), rel=0.01)
        assert cycle.frequency == pytest.approx(0.5, rel=0.003)
        assert cycle.peak_velocity == pytest.approx(150 * (math.pi if shape == "sine" else 2), rel=0.015)
        assert cycle.force_asymmetry == pytest.approx(0, abs=0.003)
        assert cycle.rising_force is True


@pytest.mark.parametrize("seed", range(4))
def test_a_thin_ellipse_under_triangle_motion(seed):
    assert_closed_form(Ellipse(xi=0.04), 10, seed=seed, shape="triangle")


def test_the_ntc_idealisation_of_a_bilinear_device_is_that_device():
    law = Bilinear(k1=10, k2=1, qd=90)
    bilinear = measure(simulated_log(law, [150] * 3, shape="triangle")).levels[0].bilinear
    assert (bilinear.d1, bilinear.f1, bilinear.k1, bilinear.k2) == pytest.approx((10, 100, 10, 1), rel=1e-3)
    assert bilinear.ed == pytest.approx(law.ed(150), rel=1e-3)


def test_peak_stiffness_of_an_ellipse_exceeds_its_secant():
    for cycle in measure(simulated_log(Ellipse(k=2, xi=0.2), [80] * 3, 0.002, samples=20_000)).cycles:
        assert cycle.ke_peak == pytest.approx(2 * math.hypot(1, 0.4), rel=0.002)
        assert cycle.qd == pytest.approx(0.4 * 2 * 80, rel=0.005)


def test_force_is_taken_on_arrival_where_it_relaxes_in_a_dwell():
    law = Bilinear()
    u, phase = motion([100] * 3, dwell=0.5)
    resting = np.diff(phase, prepend=-1) == 0
    since = np.arange(len(u)) - np.maximum.accumulate(np.where(resting, 0, np.arange(len(u))))
    force = law.force(u) * (0.8 + 0.2 * np.exp(-since / 300))
    rng = np.random.default_rng(0)
    result = measure(Log("simulated", {"displacement": noisy(u, 0.002, rng), "force": noisy(force, 0.002, rng)}))
    assert column(result.cycles, "ke") == pytest.approx([law.ke(100)] * 3, rel=0.005)


def test_asymmetry_and_a_falling_force():
    u, _ = motion([100] * 2)
    softening = 100 * np.sin(u / 40) + 10 * heading(u)
    assert column(measure(Log("s", {"displacement": u, "force": softening})).cycles, "rising_force") == [False] * 2
    lopsided = np.where(u > 0, 1.5, 1.0) * u + 10 * heading(u)
    cycle = measure(Log("s", {"displacement": u, "force": lopsided})).cycles[1]
    assert cycle.force_asymmetry == pytest.approx((160 - 110) / (160 + 110), rel=1e-3)


@pytest.mark.parametrize("alpha", [0.15, 0.3, 0.5, 1.0, 2.0])
@pytest.mark.parametrize(("samples", "noise"), [(2000, 0.002), (200.3, 0), (200, 0.002), (20_000, 0.002)])
def test_a_viscous_damper_has_no_damping_ratio(alpha, samples, noise):
    u, phase = motion([100] * 3, samples)
    velocity, rng = 100 * math.pi * np.cos(2 * np.pi * phase), np.random.default_rng(0)
    force = 20 * np.sign(velocity) * np.abs(velocity) ** alpha
    peak = 20 * (100 * math.pi) ** alpha
    energy = 2 * math.sqrt(math.pi) * gamma(1 + alpha / 2) / gamma(1.5 + alpha / 2) * peak * 100
    channels = {"time": 2 * phase, "displacement": noisy(u, noise, rng), "force": noisy(force, noise, rng)}
    result = measure(Log("simulated", channels))
    assert column(result.cycles, "xi_e") == [None] * 3
    assert column(result.cycles, "ed") == pytest.approx([energy] * 3, rel=0.005)
    assert column(result.cycles, "damper_force") == pytest.approx([peak] * 3, rel=0.01)
    assert result.levels[0].scragging.ke is None


@pytest.mark.parametrize("alpha", [0.15, 0.3, 0.5])
def test_a_damper_with_a_spring_needs_its_sheet_and_says_so(alpha):
    u, phase = motion([100] * 3)
    speed, rng = np.cos(2 * np.pi * phase), np.random.default_rng(0)
    force = u + 500 * np.sign(speed) * np.abs(speed) ** alpha
    log = Log("simulated", {"displacement": noisy(u, 0.002, rng), "force": noisy(force, 0.002, rng)})
    assert column(measure(log).warnings, "code") == ["kind-unknown"]
    known = measure(log, Device(kind="viscous"))
    assert (column(known.cycles, "ke"), known.warnings) == (pytest.approx([1] * 3, rel=0.03), ())


def slider_log(law, load, shape="sine", stick=0.0, noise=0.002, **options):
    u, phase = motion([200] * 4, shape=shape, **options)
    normal, rng = law.load * load(phase), np.random.default_rng(0)
    sliding = Bilinear(k1=1 / stick, k2=0, qd=1).force(u) if stick else heading(u)
    force = normal * (u / law.radius + law.mu * sliding)
    channels = {"displacement": u, "force": force, "axial_load": normal}
    return Log("simulated", {"time": np.arange(len(u)) / 500} | {r: noisy(v, noise, rng) for r, v in channels.items()})


LOADS = {
    "with position": lambda phase: 1 + 0.06 * np.sin(2 * np.pi * phase),
    "with distance": lambda phase: 1 + 0.06 * np.sin(2 * np.pi * phase) ** 2,
    "with velocity": lambda phase: 1 + 0.06 * np.cos(2 * np.pi * phase),
    "twice a cycle": lambda phase: 1 + 0.06 * np.sin(4 * np.pi * phase),
    "at its own pace": lambda phase: 1 + 0.06 * np.sin(4.1 * phase),
}


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("shape", ["sine", "triangle"])
@pytest.mark.parametrize("stick", [0, 0.5])
def test_friction_and_radius_under_a_varying_load(load, shape, stick):
    law = Pendulum()
    cycles = measure(slider_log(law, LOADS[load], shape, stick, idle=0.3)).cycles
    assert column(cycles, "mu") == pytest.approx([law.mu] * 4, rel=0.015)
    assert column(cycles, "radius") == pytest.approx([law.radius] * 4, rel=0.015)
    for cycle in cycles:
        branches = (cycle.restoring_stiffness_up, cycle.restoring_stiffness_down, cycle.restoring_stiffness)
        assert branches == pytest.approx([cycle.axial_load / law.radius] * 3, rel=0.015)


def test_a_long_elastic_unloading_does_not_tilt_the_radius():
    cycles = measure(slider_log(Pendulum(mu=0.1), np.ones_like, stick=12)).cycles
    assert column(cycles, "radius") == pytest.approx([3000] * 4, rel=0.015)


def test_friction_that_relaxes_at_rest_does_not_tilt_the_last_branch():
    log = slider_log(Pendulum(), np.ones_like, stick=0.5, idle=0.5)
    force = log.channels["force"].copy()
    force[-1000:] *= np.exp(-np.arange(1000) / 5)
    last = measure(replace(log, channels={**log.channels, "force": force})).cycles[-1]
    assert (last.restoring_stiffness_up, last.qd) == pytest.approx((1000 / 3000, 50), rel=0.015)


@pytest.mark.parametrize("speed", [30, 60, 100, 150, 400])
@pytest.mark.parametrize("radius", [3000, math.inf])
@pytest.mark.parametrize("noise", [0, 0.002])
def test_friction_that_falls_with_speed_is_not_taken_for_a_damper(speed, radius, noise):
    u, phase = motion([100] * 3)
    mu = 0.05 - 0.025 * np.exp(-0.035 * speed * np.abs(np.cos(2 * np.pi * phase)))
    force, rng = 1000 * (u / radius + mu * Bilinear(k1=2, k2=0, qd=1).force(u)), np.random.default_rng(0)
    cycles = measure(Log("s", {"displacement": noisy(u, noise, rng), "force": noisy(force, noise, rng)})).cycles
    # The tip holds the slow friction, 2.5%, or at most that of the last 0.02 mm; or else it says how far it is open.
    fastest = 0.05 - 0.025 * math.exp(-0.035 * speed * 0.02)
    for cycle in cycles:
        assert 0.024 < (cycle.ke / 1000 - 1 / radius) * 100 < fastest + 0.0005 + cycle.ke_bound / 10


def test_a_flat_slider_has_no_radius():
    cycles = measure(slider_log(Pendulum(radius=math.inf), np.ones_like, stick=0.5)).cycles
    assert column(cycles, "radius") == [None] * 4
    assert column(cycles, "mu") == pytest.approx([0.05] * 4, rel=0.01)


def test_breakaway_is_the_first_peak_of_friction():
    log = slider_log(Pendulum(), np.ones_like, "triangle", stick=0.5, noise=0, idle=0.3, samples=8000)
    u = log.channels["displacement"]
    travel = np.cumsum(np.abs(np.diff(u, prepend=0)))
    force = log.channels["force"] + 40 * np.interp(travel, [0.5, 2, 6], [0, 1, 0])
    cycles = measure(
        replace(log, channels={**log.channels, "force": noisy(force, 0.002, np.random.default_rng(0))})
    ).cycles
    assert column(cycles, "mu_breakaway") == [pytest.approx(0.09, rel=0.015), None, None, None]


def test_the_friction_law_lists_speed_load_and_heat():
    points = friction_law([measure(slider_log(Pendulum(), np.ones_like))])
    speed = 200 * 2 * math.pi / 4
    assert column(points, "peak_velocity") == pytest.approx([speed] * 4, rel=0.01)
    assert column(points, "axial_load") == pytest.approx([1000] * 4, rel=0.001)
    assert column(points, "heat") == pytest.approx([1000 * speed**2 / 2 * t for t in (2, 6, 10, 14)], rel=0.005)


def test_declared_load_and_frequency_stand_in_for_channels():
    log = simulated_log(Pendulum(), [200] * 3)
    bare = {role: log.channels[role] for role in ("displacement", "force")}
    unknown = measure(Log("simulated", bare)).cycles[1]
    assert (unknown.mu, unknown.frequency, unknown.peak_velocity, unknown.axial_load) == (None,) * 4
    cycle = measure(Log("simulated", bare, frequency=0.25, axial_load=1000)).cycles[1]
    assert (cycle.mu, cycle.radius, cycle.frequency) == pytest.approx((0.05, 3000, 0.25), rel=1e-3)
    assert cycle.peak_velocity == pytest.approx(100 * math.pi, rel=0.005)


def test_strain_and_modulus_come_from_the_device_sheet():
    geometry = {"diameter": 500, "shim_diameter": 480, "rubber_thickness": 150}
    log = replace(simulated_log(Ellipse(k=1.0472), [150] * 3), axial_load=1000)
    cycle = measure(log, Device(kind="elastomeric", geometry=geometry)).cycles[2]
    assert (cycle.shear_strain, cycle.g_dyn, cycle.g_dyn_shim) == pytest.approx(
        (1, 0.8, 0.8 * (50 / 48) ** 2), rel=1e-4
    )
    assert cycle.mu is None


ORBITS = {
    "figure of eight": lambda a: (np.sin(a), np.sin(2 * a) / 2),
    "circle": lambda a: (np.sin(a), np.cos(a)),
    "clover leaf": lambda a: (np.sin(2 * a) * np.sin(a), np.sin(2 * a) * np.cos(a)),
    "clover leaf, turned": lambda a: (np.sin(2 * a) * np.cos(a), np.sin(2 * a) * np.sin(a)),
}


@pytest.mark.parametrize("orbit", ORBITS)
def test_two_directions_take_energy_from_both_and_friction_from_the_path(orbit):
    angle, rng = np.linspace(0, 6 * np.pi, 12_001), np.random.default_rng(0)
    path = 200 * np.array(ORBITS[orbit](angle))
    step = np.gradient(path, axis=1)
    force = 1000 * (path / 3000 + 0.05 * step / np.hypot(*step))
    length = np.hypot(*np.diff(path)).sum() / 3
    roles = ("displacement", "displacement_y", "force", "force_y")
    channels = {role: noisy(values, 0.002, rng) for role, values in zip(roles, (*path, *force), strict=True)}
    result = measure(Log("simulated", channels, axial_load=1000))
    cycles = [cycle for cycle in result.cycles if cycle.complete]
    assert len(cycles) == 3
    assert result.warnings == ()
    assert column(cycles, "mu") == pytest.approx([0.05] * 3, rel=0.01)
    assert column(cycles, "ed") == pytest.approx([50 * length] * 3, rel=0.01)
    assert column(cycles, "amplitude_resultant") == pytest.approx([200] * 3, rel=0.005)


@pytest.mark.parametrize("law", [*LAWS, Ellipse(xi=0)], ids=repr)
def test_a_reversed_force_is_corrected_with_a_warning(law):
    log = simulated_log(law, [100] * 3, 0.002)
    result = measure(replace(log, channels={**log.channels, "force": -log.channels["force"]}))
    assert column(result.warnings, "code") == column(result.log.corrections, "code") == ["force-sign"]
    assert column(result.cycles, "ke") == pytest.approx([law.ke(100)] * 3, rel=0.005)


def test_a_stiff_loop_that_gives_out_energy_is_not_passed_off_as_a_sign_error():
    result = measure(simulated_log(Ellipse(xi=-0.03), [100] * 3))
    assert [(warning.code, warning.affects) for warning in result.warnings] == [("unphysical-loop", ("force",))]
    assert column(result.cycles, "ke") == pytest.approx([1.2] * 3, rel=0.001)


def test_a_clock_that_counts_from_1970_gives_the_same_speeds():
    log = simulated_log(Ellipse(), [100] * 50, frequency=2)
    result = measure(replace(log, channels={**log.channels, "time": log.channels["time"] + 1.76e9}))
    assert column(result.cycles, "peak_velocity") == pytest.approx([400 * math.pi] * 50, rel=0.005)


def test_a_slider_that_was_already_sliding_shows_no_breakaway():
    crank = 100 * (1 - np.cos(np.linspace(0, 8 * np.pi, 4001)))
    offset = Log("simulated", {"displacement": crank, "force": Pendulum().force(crank)}, axial_load=1000)
    late = replace(
        simulated_log(Pendulum(), [100] * 3), axial_load=1000, machine_cycles=100.0 + np.arange(6001) // 2000
    )
    for log in (offset, late):
        first = measure(log).cycles[0]
        assert (first.mu, first.mu_breakaway) == (pytest.approx(0.05, rel=0.01), None)
