"""Cycles and peaks on rigs that jog, stall, lag and sample sparsely, and on motion that is no test at all."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import labkit
from labkit.analysis.measure import measure
from labkit.analysis.review.guard import off_the_loop
from labkit.analysis.signal import Signal
from labkit.errors import NoCycleError
from labkit.logs import Log
from tests.analysis.closed_forms import Bilinear, Ellipse, motion, noisy, simulated_log
from tests.analysis.on_the_loop import assert_sound
from tests.analysis.test_cycles import codes, measured, shape_of, through
from tests.simulation import Level, Rig, draw, simulate
from tests.simulation import specimens as devices


@pytest.mark.parametrize("seed", range(2000, 2120))
def test_any_device_on_any_rig_is_counted_and_read_on_its_loop(seed):
    run = draw(seed)
    result = measure(run.log())
    assert [level.cycles for level in result.levels] == run.counts
    rig, (u, force) = run.rig, (np.abs(run.true[role]).max() for role in ("displacement", "force"))
    assert_sound(result, (rig.displacement_noise + rig.quantum) * u, (rig.force_noise + rig.quantum + rig.hum) * force)


@pytest.mark.parametrize("kind", ["elastomeric", "lead-rubber", "elasto-plastic", "linear"])
@pytest.mark.parametrize("seed", range(12))
def test_the_truth_lies_within_the_bounds_of_a_sparse_log(kind, seed):
    exact = dict.fromkeys(("lag", "backlash", "ringing", "hum", "displacement_noise", "force_noise", "quantum"), 0)
    run = draw(seed, kind, samples=20 + 2.3 * seed, **exact)
    cycles = [cycle for cycle in measure(run.log()).cycles if cycle.complete and cycle.level]
    for cycle, true in zip(cycles, run.cycles, strict=True):
        # The bounds are those of sampling; a percent is left for what they are not about, such as uneven speed.
        assert abs(cycle.ke - true.ke) <= cycle.bound("ke") + 0.01 * true.ke
        assert abs(cycle.amplitude - true.amplitude) <= cycle.bound("amplitude") + 0.01 * true.amplitude
        assert abs(cycle.ed - true.ed) <= cycle.bound("ed") + 0.01 * true.ke * true.amplitude**2


def test_bounds_shrink_as_the_samples_grow():
    sparse, dense = (measure(simulated_log(Ellipse(), [100] * 3, samples=n)).cycles[1] for n in (25, 400))
    # A polygon of n corners lacks 1 − sin(2π/n)·n/(2π) of its ellipse.
    assert 0.0105 < sparse.bound("ed") / sparse.ed < 0.05
    assert all(dense.bound(name) < 1e-3 * getattr(dense, name) for name in ("amplitude", "ke", "ed", "xi_e"))


@pytest.mark.parametrize("seed", range(150))
def test_no_point_leaves_the_loop_of_a_random_walk(seed):
    rng = np.random.default_rng(seed)
    steps = rng.standard_normal(int(rng.choice([60, 300, 2000])))
    u = np.cumsum(np.convolve(steps, np.hanning(int(rng.choice([3, 9, 41]))), "same"))
    u -= np.linspace(0, u[-1], len(u))
    law = Bilinear(k1=float(rng.choice([3, 30])), k2=1, qd=0.1 * np.ptp(u))
    try:
        result = measure(Log("walk", {"displacement": u, "force": law.force(u)}))
    except NoCycleError:
        return
    assert "off-the-loop" not in codes(result)
    channels = result.log.channels
    assert_sound(result, Signal(channels["displacement"]).noise, Signal(channels["force"]).noise)


@pytest.mark.parametrize(
    "wrong", [{"force_neg": 8.0}, {"force_pos": 160.0}, {"force_min": -265.0}, {"displacement_pos": 103.0}], ids=str
)
def test_the_guard_doubts_a_cycle_whose_point_is_off_its_samples(wrong):
    result = measure(simulated_log(Bilinear(qd=50), [100] * 3, samples=200))
    first, second, third = result.cycles
    assert off_the_loop(result.log, result.cycles, 0, 0) == []
    (notice,) = off_the_loop(result.log, [first, replace(second, **wrong), third], 0, 0)
    assert (notice.code, notice.affects) == ("off-the-loop", ("displacement", "force"))
    assert [notice.touches(cycle.start, cycle.stop) for cycle in result.cycles] == [False, True, False]


@pytest.mark.parametrize("jog", [[-10], [10, 0], [-25], [8, -8], [5, -5, 0]], ids=str)
@pytest.mark.parametrize("end", [[0], [100, 0], [100]], ids=str)
def test_a_jog_puts_no_level_out_of_step(jog, end):
    result = measured(through([0, *jog, *[50, -50] * 3, *[100, -100] * 3, *end]))
    assert [(level.cycles, round(level.amplitude)) for level in result.levels] == [(3, 50), (3, 100)]
    assert all(cycle.sample_pos < cycle.sample_neg for cycle in result.cycles if cycle.complete)


@pytest.mark.parametrize("share", [0.4, 0.58, 0.85])
@pytest.mark.parametrize("cycles", [2, 3])
def test_six_full_peaks_between_half_cycles_of_ramp_are_three_cycles(share, cycles):
    result = measured(through([0, 100 * share, *[-100, 100] * cycles, -100 * share, 0]), noise=0.001)
    assert [cycle.ramp for cycle in result.cycles] == ["entry", *[None] * cycles, "exit"]
    assert [(level.cycles, level.entry_ramp_cycles) for level in result.levels] == [(cycles, 1)]


@pytest.mark.parametrize(("first", "last"), [(94, 100), (106, 100), (97, 97), (93, 104)])
def test_a_first_peak_a_little_off_is_still_the_virgin_loading(first, last):
    result = measured(through([0, first, -100, 100, -100, 100, -last, 0]))
    assert [(cycle.number, cycle.ramp) for cycle in result.cycles] == [(1, None), (2, None), (3, None)]


def test_a_level_is_within_five_percent_of_its_middle_value():
    for amplitudes, counts in (([96, 100, 104], [3]), ([100] * 3 + [110.4, 110.7, 110.4], [3, 3])):
        assert shape_of(measure(simulated_log(Ellipse(), amplitudes))) == (counts, 0)


@pytest.mark.parametrize("slip", [(5, -35), (15, -15), (30, -5)], ids=str)
@pytest.mark.parametrize("place", [1, 2, 3])
def test_a_slip_across_the_centre_is_no_cycle(slip, place):
    peaks = [100, -100] * 3
    peaks[place:place] = [each * np.sign(peaks[place]) for each in slip]
    assert shape_of(measured(through([0, *peaks, 0]))) == ([3], 0)


def test_a_long_stall_does_not_split_a_level():
    run = simulate(devices.Bilinear(10, 1, 50), [Level(100, 5)], Rig(stalls=2, stall=1.5), seed=3)
    assert shape_of(measure(run.log())) == ([5], 0)


def test_a_log_that_begins_in_motion_is_cut_at_mid_stroke():
    u = motion([100] * 3, 200)[0][4:]
    result = measured(u)
    assert shape_of(result) == ([3], 0)
    assert [(cycle.centre_kind, round(cycle.centre)) for cycle in result.cycles] == [("mid-stroke", 0)] * 3


@pytest.mark.parametrize(("shape", "lead"), [("triangle", 8), ("triangle", 20), ("sine", 70)])
def test_a_force_that_leads_is_read_as_sampled_and_doubted(shape, lead):
    u = motion([100] * 3, 1000, shape=shape, idle=0.1)[0]
    force = np.roll(Bilinear(k1=50, k2=1, qd=50).force(u), -lead)
    result = measure(Log("s", {"displacement": u[:-lead], "force": force[:-lead]}))
    (warning,) = (each for each in result.warnings if each.code == "force-leads")
    assert "`delay`" in warning.message
    assert warning.affects == ("force",)
    assert result.cycles[1].ke == pytest.approx(force[np.argmax(u)] / 100, abs=0.02)


def analyzed(shared_data, name):
    return labkit.analyze(shared_data.parent / "cases/logs" / name)


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("jog-before-test.csv", [3]),
        ("slip-across-centre.csv", [3]),
        ("small-first-level.csv", [3] * 4),
        ("peaks-only.csv", [2] * 12),
        ("start-offset.tdms", [3]),
    ],
)
def test_the_levels_of_the_shared_cases(shared_data, name, counts):
    result = analyzed(shared_data, name)
    assert (result.levels.cycles.tolist(), len(result.cycles)) == (counts, sum(counts))


@pytest.mark.parametrize(
    ("name", "ke", "warnings"),
    [("uneven-speed.csv", 1.5, []), ("uneven-bearing.csv", 1.05, []), ("force-leads.csv", 0.46, ["force-leads"])],
)
def test_the_stiffness_of_the_shared_cases(shared_data, name, ke, warnings):
    result = analyzed(shared_data, name)
    assert result.cycles.ke.tolist() == pytest.approx([ke] * 3, rel=0.03)
    assert [warning.code for warning in result.warnings] == warnings


@pytest.mark.parametrize("creep", [0.1, 0.3, 1.0])
@pytest.mark.parametrize("shape", ["sine", "triangle"])
@pytest.mark.parametrize("noise", [0, 0.001])
def test_a_dwell_that_creeps_is_read_on_arrival(creep, shape, noise):
    law, rng = Bilinear(), np.random.default_rng(0)
    u, phase = motion([100] * 3, 400, shape=shape, dwell=2)
    resting = np.diff(phase, prepend=-1) == 0
    since = np.arange(len(u)) - np.maximum.accumulate(np.where(resting, 0, np.arange(len(u))))
    gone = 1 - np.exp(-since / 300)
    channels = {"displacement": u + np.sign(u) * creep * gone, "force": law.force(u) * (1 - 0.25 * gone)}
    result = measure(Log("s", {role: noisy(values, noise, rng) for role, values in channels.items()}))
    assert [cycle.force_pos for cycle in result.cycles] == pytest.approx([145] * 3, rel=0.015)


@pytest.mark.parametrize(("first", "second"), [(50, 100), (100, 50), (50, 50), (20, 100)])
@pytest.mark.parametrize("seed", range(3))
def test_the_next_level_may_set_off_the_other_way_with_no_pause(first, second, seed):
    u = np.r_[motion([first] * 3, 200)[0], motion([second] * 3, 200, direction=-1)[0]]
    result = measured(u, noise=0.001, seed=seed)
    assert shape_of(result) == ([6] if first == second else [3, 3], 0)


def test_a_full_stroke_and_a_rest_before_the_test_are_not_its_first_cycle():
    u = np.r_[through([0, -50, 0]), np.zeros(4000), through([0, *[50, -50] * 3, 0])]
    assert [cycle.number for cycle in measured(u, noise=0.001).cycles] == [None, 1, 2, 3]


def test_half_a_cycle_of_friction_between_long_rests_is_no_spike():
    u = np.tile(motion([100], 200, shape="triangle", idle=3)[0], 3)
    result = measured(u, Bilinear(k1=1000, k2=0, qd=50), noise=0.001)
    assert codes(result) == []
    assert [cycle.ed for cycle in result.cycles] == pytest.approx([20_000] * 3, rel=0.025)


@pytest.mark.parametrize("parked", [4, 8, 15, -4, -10])
def test_a_rig_that_was_parked_off_its_centre(parked):
    u = np.r_[np.full(100, parked), through([parked, 0]), motion([100] * 3, 400, idle=0.5)[0]]
    result = measured(u, noise=0.0005)
    assert [(cycle.number, round(cycle.centre)) for cycle in result.cycles] == [(1, 0), (2, 0), (3, 0)]


@pytest.mark.parametrize("amplitudes", [(250, 275), (100, 108, 116), (200, 188)], ids=str)
def test_close_levels_that_are_each_steady_stay_apart(amplitudes):
    result = measure(simulated_log(Ellipse(), np.repeat(amplitudes, 3), 0.001, samples=400))
    assert [level.amplitude for level in result.levels] == pytest.approx(amplitudes, rel=0.005)


@pytest.mark.parametrize("shape", [{}, {"shape": "triangle", "dwell": 0.1}], ids=str)
def test_a_logger_that_waits_for_a_change_leaves_no_gap(shape):
    channels = simulated_log(Bilinear(), [100.3] * 3, samples=8000, **shape).channels
    kept = [0]
    for row, place in enumerate(channels["displacement"]):
        kept += [row] * int(abs(place - channels["displacement"][kept[-1]]) > 0.5)
    names = {"time": "Time [s]", "displacement": "Displacement [mm]", "force": "Force [kN]"}
    result = labkit.analyze(pd.DataFrame({names[role]: values[kept] for role, values in channels.items()}))
    assert (result.levels.cycles.tolist(), result.warnings) == ([3], ())
