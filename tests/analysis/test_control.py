import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from labkit.analysis.trends.control import Drift, capability, control_limits, find_drift, least_index

ZIGZAG = np.array([1, -1, -1, 1, 1, -1, -1, 1], dtype=float)
"""No mean and no slope."""


def test_control_limits_are_2_66_mean_moving_ranges_from_the_centre():
    limits = control_limits([10, 12, 11, 15, 12])  # Moving ranges 2, 1, 4 and 3.
    assert limits.centre == 12
    assert (limits.lower, limits.upper) == pytest.approx((12 - 2.66 * 2.5, 12 + 2.66 * 2.5), abs=0.005)


def test_too_few_batches_or_devices_give_no_figure():
    assert control_limits([1, 2, 3, 4]) is None
    assert find_drift([1, 2, 3, 4], 0) is None
    assert capability([[1, 2, 3]] * 3, 0, 4) is None
    assert capability([list(range(50))] * 2, 0, 60) is None
    assert capability([[0.1] * 5] * 3, 0, 4) is None


def test_capability_of_batches_that_are_alike():
    found = capability([[9, 10, 11]] * 4, 4, 13)  # s = 1 within each, and √(8/11) over all twelve.
    assert (found.cp, found.cpk) == pytest.approx((9 / 6, 3 / 3))
    assert (found.pp, found.ppk) == pytest.approx((1.5 / math.sqrt(8 / 11), 1 / math.sqrt(8 / 11)))


def test_single_devices_take_their_scatter_from_the_moving_range():
    found = capability([[9], [11]] * 5, None, 16)
    assert (found.cp, found.pp) == (None, None)
    assert found.cpk == pytest.approx(6 / (3 * 2 / 1.128), rel=5e-4)
    assert capability([[9], [11]] * 5, 4, None).cpk == pytest.approx(found.cpk)


def test_scatter_between_batches_counts_against_capability():
    random = np.random.default_rng(1)
    batches = random.normal(100, 4, (3000, 1)) + random.normal(0, 3, (3000, 4))  # σ = 5 in all.
    found = capability(batches.tolist(), 70, 130)
    assert (found.cp, found.pp) == pytest.approx((2, 2), rel=0.03)


def test_drift_lowers_ppk_and_not_cpk():
    found = capability([[level - 1, level, level + 1] for level in np.linspace(-3, 3, 30)], -9, 9)
    assert found.cpk == pytest.approx(3)
    assert found.ppk < 1.6


def test_bissells_bound():
    assert least_index(1.33, 20) == pytest.approx(1.33 - 1.645 * math.sqrt(1 / 180 + 1.33**2 / 38), abs=1e-4)


@pytest.mark.parametrize("between", [0, 2])
def test_the_lower_bound_on_ppk_holds_95_times_in_100(between):
    random, true = np.random.default_rng(2), 6 / (3 * math.hypot(1, between))
    samples = random.normal(0, between, (600, 10, 1)) + random.normal(0, 1, (600, 10, 4))
    held = np.mean([capability(sample.tolist(), None, 6).least_ppk <= true for sample in samples])
    assert 0.92 <= held <= 0.99


@pytest.mark.parametrize("count", [5, 12, 50])
def test_a_steady_process_is_seldom_flagged_even_for_the_least_change(count):
    series = np.random.default_rng(count).normal(size=(600, count))
    assert np.mean([find_drift(means, 0) is not None for means in series]) < 0.02


def test_a_steady_and_capable_process_is_never_flagged():
    series = np.random.default_rng(3).normal(100, 0.7, size=(300, 30))
    assert [drift for means in series if (drift := find_drift(means, 4))] == []


def test_a_trend_is_the_least_squares_line_and_says_when_it_reaches_a_limit():
    drift = find_drift(100 + 2 * np.arange(8) + 0.3 * ZIGZAG, 4)
    assert (drift.kind, drift.first, drift.last) == ("trend", 0, 7)
    assert (drift.start, drift.end, drift.batches_to(120)) == pytest.approx((100, 114, 3))


@pytest.mark.parametrize("scatter", np.linspace(0.05, 0.5, 10))
def test_five_batches_trend_exactly_where_the_t_test_says(scatter):
    means = np.arange(5) + scatter * np.array([1, -2, 0, 2, -1])
    drift = find_drift(means, 0)
    assert (drift is not None and drift.kind == "trend") == (stats.linregress(range(5), means).pvalue < 0.005)


def test_a_certain_but_slight_trend_is_not_flagged():
    assert find_drift(100 + 0.1 * np.arange(10), 4) is None
    assert find_drift([7.0] * 10, 0) is None


def test_a_trend_that_ended_keeps_its_place():
    drift = find_drift([100, 102.4, 105.1, 107.4, 110.1, 112.5, 100, 99], 4)
    assert (drift.kind, drift.first, drift.last) == ("trend", 0, 5)


def test_a_step_is_a_shift_and_not_a_trend():
    means = np.concatenate([100 + 0.5 * ZIGZAG, 92 + 0.5 * ZIGZAG])
    assert find_drift(means, 4) == Drift("shift", 8, 15, 100, 92)
    assert find_drift(means[:9], 4) == Drift("shift", 8, 8, 100, 92.5)


def test_a_slow_drift_is_nearly_always_flagged_before_the_limit():
    """Ten steady batches, then 2.5% a batch towards a limit of 20%, with 1% of scatter: flagged by 15%."""
    level = np.concatenate([np.zeros(10), 2.5 * np.arange(1, 7)])
    found = [find_drift(means, 4) for means in level + np.random.default_rng(4).normal(size=(200, 16))]
    assert np.mean([drift is not None and drift.last == 15 for drift in found]) > 0.97


@settings(max_examples=40, derandomize=True)
@given(st.integers(0, 10_000), st.floats(1e-3, 1e3), st.floats(-1e3, 1e3), st.sampled_from([1, -1]))
def test_the_unit_the_origin_and_the_direction_do_not_matter(seed, scale, origin, sign):
    random = np.random.default_rng(seed)
    means = random.normal(size=15) + random.uniform(0, 1) * np.arange(15)
    one, other = find_drift(means, 2), find_drift(origin + sign * scale * means, 2 * scale)
    assert (one and (one.kind, one.first, one.last)) == (other and (other.kind, other.first, other.last))
