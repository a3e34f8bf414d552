"""The simulator against closed forms."""

import math

import numpy as np
import pytest

from labkit.devices import Device
from tests.simulation import KINDS, Bilinear, Damper, Level, Rig, Rubber, Slider, draw, simulate

STEEL = Bilinear(k1=10, k2=1, qd=50)
SPRING = Rubber(k=2, qd=0, yield_displacement=1)
LEVEL = [Level(100)]


@pytest.mark.parametrize("waveform", ["sine", "triangle"])
@pytest.mark.parametrize(
    "rig", [Rig(), Rig(uneven=0.5, stalls=3, dwell=0.05, jog=0.1, ramp_in=1, ramp_out=2, idle=0.4, force_noise=0.01)]
)
def test_a_bilinear_loop_has_its_closed_form_at_any_pace(waveform, rig):
    run = simulate(STEEL, [Level(20, 2, 0.5, waveform), Level(100, 3, 0.5, waveform)], rig)
    assert run.counts == [2, 3]
    last = run.cycles[-1]
    assert (last.amplitude, last.ke, last.ed) == pytest.approx((100, 1.5, 4 * 50 * (100 - 50 / 9)), rel=5e-4)
    assert last.xi_e == pytest.approx(0.2004, abs=2e-4)


def test_a_smooth_loop_has_dahls_closed_form():
    cycle = simulate(Bilinear(6, 1, 50, smooth=True), [Level(20, 5)]).cycles[-1]
    assert (cycle.ke, cycle.ed) == pytest.approx((1 + 2.5 * math.tanh(2), 200 * (20 - 10 * math.tanh(2))), rel=1e-4)


def test_a_slider_follows_its_load():
    cycle = simulate(Slider(0.05, 4000, 0.2, load_exponent=0.5), LEVEL, load=4000).cycles[1]
    assert (cycle.ke, cycle.ed) == pytest.approx((1 + 100 / 100, 4 * 100 * 99.8), rel=1e-3)


def test_a_slider_breaks_away_once():
    run = simulate(Slider(0.05, yield_displacement=0.5, breakaway=0.6), [Level(100, 2, 0.01, "triangle")], load=1000)
    assert [run.true["force"][cycle.span].max() for cycle in run.cycles] == pytest.approx([80, 50], rel=1e-3)


@pytest.mark.parametrize("alpha", [0.15, 0.5, 1])
def test_a_stiff_damper_dissipates_its_closed_form(alpha):
    shape = 2 ** (2 + alpha) * math.gamma(1 + alpha / 2) ** 2 / math.gamma(2 + alpha)
    cycle = simulate(Damper(30, alpha, k=1e5), LEVEL).cycles[1]
    assert cycle.ed == pytest.approx(shape * 30 * (100 * math.pi) ** alpha * 100, rel=1e-3)


@pytest.mark.parametrize(
    ("specimen", "spring"), [(Damper(2, 1, k=2 * math.pi), 0), (Rubber(1, 0, 1, 0, 0, 2 * math.pi, 1 / math.pi), 1)]
)
def test_a_maxwell_branch_at_its_corner_frequency_stores_and_loses_half(specimen, spring):
    cycle = simulate(specimen, LEVEL).cycles[2]
    assert (cycle.ke - spring, cycle.ed) == pytest.approx((math.pi, math.pi**2 * 100**2), rel=0.01)


def test_rubber_scrags_and_lead_heats():
    first, _, third = simulate(Rubber(1, 0, 1, scragging=0.4), LEVEL).cycles
    virgin = 0.75 * (1 + math.exp(-2 / 3)) / 2
    assert (first.ke, third.ke) == pytest.approx((1 + 0.4 * virgin, 1 + 0.4 * virgin * math.exp(-8 / 3)), rel=5e-3)
    hot = simulate(Bilinear(10, 1, 50, heating=0.4, heating_path=50), LEVEL).cycles[2]
    assert hot.ke == pytest.approx(1.3, rel=1e-4)


@pytest.mark.parametrize("lag", [-0.004, 0.004])
def test_a_lag_gives_a_spring_a_false_loop_but_not_in_the_truth(lag):
    run = simulate(SPRING, LEVEL, Rig(lag=lag))
    area = np.trapezoid(run.channels["force"][200:401], run.channels["displacement"][200:401])
    assert area == pytest.approx(-math.pi * 2 * 100**2 * math.sin(math.pi * lag), rel=0.01)
    assert run.cycles[1].ed == pytest.approx(0, abs=1e-6)


def test_sensors_err_by_what_is_set():
    def error(role, **settings):
        return simulate(SPRING, LEVEL, Rig(333, **settings)).channels[role] - perfect[role]

    perfect = simulate(SPRING, LEVEL, Rig(333)).channels
    assert len(perfect["time"]) == 1000
    assert error("force", force_noise=0.01).std() == pytest.approx(2, rel=0.1)
    assert error("displacement", displacement_noise=0.01).std() == pytest.approx(1, rel=0.1)
    assert np.abs(error("force", hum=0.01)).max() == pytest.approx(2, rel=0.02)
    assert np.abs(error("displacement", quantum=0.01)).max() == pytest.approx(0.5, rel=0.02)
    assert np.abs(error("displacement", backlash=0.01)).max() == pytest.approx(0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_draw_is_repeatable_and_its_cycles_are_those_ordered(kind):
    for seed in range(10):
        run = draw(seed, kind)
        assert np.array_equal(run.channels["force"], draw(seed, kind).channels["force"])
        assert Device.model_validate(run.sheet).kind == kind
        assert run.counts == [level.cycles for level in run.levels]
        assert all(before.end <= after.start for before, after in zip(run.cycles, run.cycles[1:], strict=False))
        for cycle in run.cycles:
            assert cycle.amplitude == pytest.approx(run.levels[cycle.level - 1].amplitude, rel=0.035)
        assert run.cycles[-1].ed > 0
