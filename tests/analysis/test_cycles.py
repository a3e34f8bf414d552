"""Cutting: how many cycles there are, where their centre is, and which level they belong to."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from labkit.analysis.measure import measure
from labkit.errors import NoCycleError
from labkit.logs import Log
from tests.analysis.closed_forms import Bilinear, Ellipse, motion, noisy, simulated_log


def through(points, step=0.25):
    """Straight motion through `points` at constant speed."""
    travel = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    return np.interp(np.arange(0, travel[-1] + step / 2, step), travel, points)


def measured(u, law=Bilinear(qd=9), noise=0.0, seed=0):  # noqa: B008
    rng = np.random.default_rng(seed)
    return measure(Log("simulated", {"displacement": noisy(u, noise, rng), "force": noisy(law.force(u), noise, rng)}))


def shape_of(measurement):
    return [level.cycles for level in measurement.levels], sum(not cycle.complete for cycle in measurement.cycles)


def codes(measurement):
    return [warning.code for warning in measurement.warnings]


def test_ten_point_loop_on_paper():
    u = np.array([0, 1, 2, 1, 0, -1, -2, -1, 0, 0.0])
    f = np.array([2, 3, 4, -1, -2, -3, -4, 1, 2, 2.0])
    (cycle,) = measure(Log("paper", {"displacement": u, "force": f})).cycles
    # A parallelogram with corners (2, 4), (1, −1), (−2, −4), (−1, 1): 4 high and 3 wide.
    assert (cycle.complete, cycle.amplitude, cycle.ke) == (True, 2, 2)
    assert (cycle.ed, cycle.qd, cycle.k2) == pytest.approx((12, 2, 1))
    assert cycle.xi_e == pytest.approx(12 / (2 * np.pi * 2 * 4))
    assert (cycle.frequency, cycle.mu, cycle.centre_kind) == (None, None, "rest")


@pytest.mark.parametrize(
    ("end", "expected"), [(3, ([3], 0)), (2.999, ([3], 0)), *((x, ([3], 1)) for x in (3.1, 3.25, 3.5, 3.75, 3.95))]
)
def test_a_trailing_part_cycle_is_listed_but_not_measured(end, expected):
    u, phase = motion([100] * 4)
    result = measured(u[phase <= end], noise=0.002)
    assert shape_of(result) == expected
    assert all(cycle.ke is None and cycle.ed is None for cycle in result.cycles if not cycle.complete)


@pytest.mark.parametrize("samples", [20, 37, 200])
def test_a_log_that_stops_one_sample_short_is_complete(samples):
    assert shape_of(measured(motion([100] * 5, samples)[0][:-1])) == ([5], 0)


@pytest.mark.parametrize("shape", ["sine", "triangle"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("seed", range(3))
def test_a_strain_sweep_keeps_every_level(shape, order, seed):
    amplitudes = 1.5 * np.array([5, 10, 20, 50, 100, 150, 200, 250])[::order]
    result = measure(simulated_log(Ellipse(), np.repeat(amplitudes, 3), 0.002, seed, shape=shape, idle=seed))
    assert shape_of(result) == ([3] * 8, 0)
    assert [level.amplitude for level in result.levels] == pytest.approx(amplitudes, rel=0.04)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("noise", "samples"), [(0.002, 200), (0.004, 2000)])
def test_noise_does_not_split_the_smallest_level(seed, noise, samples):
    log = simulated_log(
        Bilinear(), np.repeat([7.5, 30, 375], 3), noise, seed, samples=samples, shape="triangle", dwell=0.1, idle=1
    )
    assert shape_of(measure(log)) == ([3] * 3, 0)


@pytest.mark.parametrize("repeats", [1, 2, 3])
def test_a_sweep_at_constant_speed_keeps_every_level(repeats):
    peaks = [sign * d for d in (10, 20, 50, 100, 250, 20, 200) for _ in range(repeats) for sign in (1, -1)]
    result = measured(through([0, *peaks, 0], 0.1), noise=0.001)
    assert [level.cycles for level in result.levels] == [repeats] * 7


@pytest.mark.parametrize("at", [-0.9, -0.4, 0.0, 0.01, 0.5, 0.97])
@pytest.mark.parametrize("size", [1.5, 5])
def test_backward_slips_make_no_cycles(at, size):
    x = 100 * at
    result = measured(through([0, 100, -100, 100, x - size / 2, x + size / 2, -100, 100, -100, 0]), noise=0.002)
    assert (shape_of(result), codes(result)) == (([3], 0), [])
    assert [cycle.amplitude for cycle in result.cycles] == pytest.approx([100] * 3, rel=0.005)


def test_settling_before_and_after_makes_no_cycles():
    result = measured(through([0, -3, 1, -1, 100, -100, 100, -100, 3, -2, 0]))
    assert shape_of(result) == ([2], 0)
    assert result.cycles[0].start < np.argmax(result.log.channels["displacement"] > 50)


def test_a_large_backward_movement_is_flagged():
    result = measured(through([0, 100, -100, 100, 20, 90, -100, 100, -100, 0]))
    assert shape_of(result) == ([3], 0)
    (warning,) = result.warnings
    assert warning.code == "irregular-cycle"
    assert [warning.touches(cycle.start + 2, cycle.stop - 2) for cycle in result.cycles] == [False, True, False]


@pytest.mark.parametrize("kind", ["filtered", "hum", "quantised"])
@pytest.mark.parametrize("seed", range(3))
def test_coloured_noise_makes_no_cycles(kind, seed):
    u, phase = motion([100] * 5, 4000, idle=3, dwell=0.2)
    rng, law = np.random.default_rng(seed), Ellipse()
    filtered = lfilter([1], [1, -0.9], rng.standard_normal(len(u)))
    spoiled = {
        "filtered": u + 0.2 * filtered / filtered.std(),
        "hum": u + 0.28 * np.sin(np.arange(len(u)) * 0.157 + seed),
        "quantised": np.round((u + 0.05 * rng.standard_normal(len(u))) / 0.4) * 0.4,
    }[kind]
    result = measure(Log("simulated", {"displacement": spoiled, "force": law.force(u, phase)}))
    assert (shape_of(result), codes(result)) == (([5], 0), [])
    assert [cycle.ke for cycle in result.cycles] == pytest.approx([law.k] * 5, rel=0.005)


@pytest.mark.parametrize("role", ["displacement", "force"])
@pytest.mark.parametrize("width", [1, 3])
def test_spikes_are_removed_with_a_warning(role, width):
    law = Bilinear()
    log = simulated_log(law, [100] * 4, 0.002, idle=0.5)
    values = log.channels[role].copy()
    for place, size in ((300, 500), (1500, 40), (2000, -30), (3333, -900), (0, 700)):
        values[place : place + (width if place else 1)] += size
    result = measure(replace(log, channels={**log.channels, role: values}))
    assert (shape_of(result), codes(result)) == (([4], 0), ["spike"])
    assert [cycle.ke for cycle in result.cycles] == pytest.approx([law.ke(100)] * 4, rel=0.005)
    assert [cycle.ed for cycle in result.cycles[1:]] == pytest.approx([law.ed(100)] * 3, rel=0.005)


def test_a_crank_rig_started_at_one_end_is_cut_at_mid_stroke():
    result = measured(50 * (1 - np.cos(np.linspace(0, 10 * np.pi, 10001))), noise=0.002)
    assert shape_of(result) == ([4], 1)
    assert {cycle.centre_kind for cycle in result.cycles} == {"mid-stroke"}
    assert [cycle.centre for cycle in result.cycles] == pytest.approx([50] * 5, abs=0.3)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("ramp", [0, 2])
def test_an_offset_test_is_cut_at_mid_stroke(direction, ramp):
    law = Bilinear(qd=9)
    u = np.r_[through([0, 100]), 100 + motion([20] * 4, direction=direction, idle=0.2, ramp=ramp)[0], through([100, 0])]
    result = measured(u, law, noise=0.0005)
    (level,) = [level for level in result.levels if level.cycles > 1]
    cycles = result.cycles_of(level)
    assert [cycle.centre for cycle in cycles] == pytest.approx([100] * 4, abs=0.2)
    assert [cycle.ed for cycle in cycles[1:]] == pytest.approx([law.ed(20)] * 3, rel=0.005)


def test_one_sided_levels_each_have_their_own_centre():
    result = measured(through([0, *[10, 0] * 3, *[40, 0] * 3, *[100, 0] * 3], 0.1))
    assert shape_of(result) == ([3, 3, 2], 1)
    assert [level.amplitude for level in result.levels] == pytest.approx([5, 20, 50], rel=0.005)


def test_the_first_direction_may_change_between_levels():
    u = np.r_[motion([50] * 3, idle=0.2)[0], motion([100] * 3, direction=-1, idle=0.2)[0]]
    assert shape_of(measured(u, noise=0.002)) == ([3, 3], 0)


@pytest.mark.parametrize("ramp", [1, 2, 5, 12])
def test_ramps_belong_to_no_level(ramp):
    result = measure(simulated_log(Ellipse(), [100] * 3, 0.002, ramp=ramp, idle=0.5))
    assert [cycle.ramp for cycle in result.cycles] == ["entry"] * ramp + [None] * 3 + ["exit"] * ramp
    assert [cycle.number for cycle in result.cycles] == [None] * ramp + [1, 2, 3] + [None] * ramp
    assert result.levels[0].entry_ramp_cycles == ramp


def test_a_change_of_frequency_or_load_starts_a_level():
    u = np.concatenate([motion([100] * 3, samples)[0][:-1] for samples in (2000, 400, 400)])
    load = np.where(np.arange(len(u)) < 7200, 1000.0, 1500.0)
    channels = {"time": np.arange(len(u)) / 200, "displacement": u, "force": Bilinear().force(u), "axial_load": load}
    levels = measure(Log("simulated", channels)).levels
    assert [level.cycles for level in levels] == [3, 3, 3]
    assert [level.frequency for level in levels] == pytest.approx([0.1, 0.5, 0.5], rel=0.005)
    assert [level.axial_load for level in levels] == pytest.approx([1000, 1000, 1500], rel=0.005)


@pytest.mark.parametrize("begin", [0, 0.25, 0.4, 0.75])
@pytest.mark.parametrize("creep", [0, 150])
def test_stored_cycles_keep_the_machines_numbers(begin, creep):
    stored, law = [1, 2, 3, 10, 100], Ellipse()
    phase = np.concatenate([number - 1 + begin + np.arange(200) / 200 for number in stored])
    u = 100 * np.sin(2 * np.pi * phase)
    channels = {"time": phase * 2, "displacement": u, "force": law.k * (u + 30 * np.cos(2 * np.pi * phase))}
    breaks = (600, 800) if begin == 0 else (200, 400, 600, 800)
    channels["displacement"] = u + np.repeat([0, 0, 0, creep, 2 * creep], 200)
    result = measure(Log("simulated", channels, breaks=breaks, machine_cycles=np.repeat(stored, 200).astype(float)))
    assert [(cycle.number, cycle.machine_cycle) for cycle in result.cycles] == list(zip(stored, stored, strict=True))
    assert [cycle.ed for cycle in result.cycles] == pytest.approx([law.ed(100)] * 5, rel=0.002)
    assert [cycle.ke for cycle in result.cycles] == pytest.approx([law.k] * 5, rel=0.002)
    assert [cycle.frequency for cycle in result.cycles] == pytest.approx([0.5] * 5, rel=0.005)
    assert result.cycles[-1].displacement_pos == pytest.approx(100 + 2 * creep, rel=0.001)


@pytest.mark.parametrize(
    ("lost", "numbers"), [((2100, 2300), [1, 3, 4, 5, 6]), ((2900, 5100), [1, 4, 5, 6]), ((100, 300), [2, 3, 4, 5, 6])]
)
def test_nothing_is_integrated_across_a_gap(lost, numbers):
    law = Ellipse()
    log = simulated_log(law, [100] * 6)
    channels = {role: np.delete(values, slice(*lost)) for role, values in log.channels.items()}
    complete = [cycle for cycle in measure(Log("simulated", channels, breaks=lost[:1])).cycles if cycle.complete]
    assert [cycle.number for cycle in complete] == numbers
    assert [cycle.ed for cycle in complete] == pytest.approx([law.ed(100)] * len(numbers), rel=0.001)


def _noise(seed, pole=0.0):
    return lfilter([1], [1, -pole], np.random.default_rng(seed).standard_normal(20_000))


@pytest.mark.parametrize(
    ("u", "f"),
    [
        (np.zeros(500), np.zeros(500)),
        (np.ones(1), np.ones(1)),
        (np.arange(500.0), np.arange(500.0)),
        (through([0, 50, 0]), through([0, 50, 0])),
        (through([0, 50, -50]), through([0, 50, -50])),
        (_noise(0), _noise(1)),
        (_noise(0, 0.98), _noise(1, 0.98)),
        (np.round(_noise(0) / 3), _noise(1)),
        (motion([100] * 10)[0][:20_000], _noise(1)),
        (motion([100] * 3)[0], np.full(6001, 7.0)),
        (motion([100] * 3)[0], _noise(1, 0.9)[:6001]),
    ],
)
def test_a_log_without_a_cycle_says_what_to_do(u, f):
    with pytest.raises(NoCycleError, match=r"run7\.csv: no complete cycle.*--map"):
        measure(Log("run7.csv", {"displacement": u, "force": f}))


@pytest.mark.parametrize("amplitudes", [[7.5, 15, 30, 75, 150, 375], [375, 7.5]])
def test_a_noisy_sweep_at_constant_speed_keeps_its_brief_levels(amplitudes):
    peaks = np.repeat(amplitudes, 6) * np.tile([1, -1], 3 * len(amplitudes))
    result = measured(through([0, *peaks, 0], step=0.1), noise=0.002)
    assert shape_of(result) == ([3] * len(amplitudes), 0)
    assert [level.amplitude for level in result.levels] == pytest.approx(amplitudes, rel=0.04)


def test_a_change_of_amplitude_between_peaks_is_no_change_of_frequency():
    peaks = np.r_[0, np.repeat([15, 30, 100, 20], 6) * np.tile([1, -1], 12), 0]
    instants = np.r_[0, np.arange(24) + 0.5, 24]
    time = np.linspace(0, 24, 7201)
    u = np.interp(time, instants, peaks)
    log = Log("simulated.csv", {"time": time, "displacement": u, "force": 1.2 * u})
    assert shape_of(measure(log)) == ([3] * 4, 0)
