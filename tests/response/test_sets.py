"""Sets of records: their scaling, their compatibility, and the statistics over them."""

import statistics

import numpy as np
import pytest
from scipy import signal

from labkit.errors import LabkitError
from labkit.lab.files.responding import as_structure
from labkit.response.motions.spectra import ntc2018
from labkit.response.study import study
from tests.response.builders import AUGUSTA, block, codes, held, motion, outcome, pair, sample, spring, statuses

STIFF = spring(2400, 100)
"""It moves 1 mm for each 1000 mm/s² that is applied slowly."""
PEAKS = (3, 1, 4, 2, 9, 6, 5)


def pushes(peaks):
    return [motion(held(1000 * peak, 10)) for peak in peaks]


@pytest.mark.parametrize(
    ("count", "site", "rule", "expected"),
    [
        (7, AUGUSTA, "mean", statistics.mean(PEAKS)),
        (6, AUGUSTA, "worst", 9),
        (3, AUGUSTA, "worst", 4),
        (2, AUGUSTA, "too-few", 3),
        (4, {"code": "lg1998", "ag": 0.3, "soil": "A"}, "mean-plus-deviation", 2.5 + statistics.stdev(PEAKS[:4])),
        (3, {"code": "lg1998", "ag": 0.3, "soil": "A"}, "too-few", 4),
    ],
)
def test_each_codes_rule(count, site, rule, expected):
    found = outcome(block(STIFF, site=site), *pushes(PEAKS[:count]))
    assert (found.statistics[0].rule, found.statistics[0].displacement) == (rule, pytest.approx(expected, rel=0.002))
    assert ("few-records" in codes(found)) == (rule == "too-few")


def test_a_record_given_again_does_not_earn_the_mean():
    found = outcome(block(STIFF), *pushes((1, 2, 3, 1, 2, 3, 1)))
    assert (len(found.runs), found.statistics[0].records, found.statistics[0].rule) == (7, 3, "worst")
    assert codes(found) == ["repeated-record"]


def test_each_bound_has_its_own_statistic_and_each_record_counts_at_its_worst_angle():
    brace = spring(2400, direction=0, kind="linear")
    found = outcome(block(STIFF | {"bounds": {"lower": 0.5, "upper": 2}}, brace), *pushes((1, 2, 3)), angles=(0, 90))
    assert [(run.angle, run.bound) for run in found.runs[:4]] == [
        (0, "nominal"),
        (0, "lower"),
        (0, "upper"),
        (90, "nominal"),
    ]
    assert [each.displacement for each in found.statistics] == pytest.approx([3, 6, 1.5], rel=0.005)


def test_capacity_is_held_against_the_design_value_and_a_run_is_flagged_by_its_own():
    found = outcome(block(STIFF | {"capacity": 5.5}), *(pair(1000 * peak, 10) for peak in PEAKS))
    assert [bool(run.flags) for run in found.runs] == [peak > 5.5 for peak in PEAKS]
    assert statuses(found.devices[0].checks)["capacity-displacement"] == "pass"
    assert found.warnings[0].message.startswith("In 2 of 7 runs")


def test_scaled_pairs_just_reach_the_site_by_another_solver():
    structure, pairs = (
        block(spring(16.449, 1.9), site=AUGUSTA),
        [sample(1), motion(*3 * sample(2).acceleration.T[:2], step=0.02)],
    )
    assert "incompatible-records" in codes(outcome(structure, *pairs))
    found = outcome(structure, *pairs, to_site=True)
    assert found.records[0].scale / found.records[1].scale == pytest.approx(3, rel=0.03)
    ratios = []
    for period in (0.15, 0.5, 1.2, 2.88):
        omega = 2 * np.pi / period
        oscillator = signal.cont2discrete(([omega**2], [1, 0.1 * omega, omega**2]), 0.02, "foh")
        peaks = [
            np.abs(signal.lfilter(oscillator[0][0], oscillator[1], pair.acceleration.T)).max(axis=1) for pair in pairs
        ]
        srss = [np.hypot(*peak[:2]) * applied.scale for peak, applied in zip(peaks, found.records, strict=True)]
        ratios.append(np.mean(srss) / ntc2018(0.408, 2.348, 0.499, "B").acceleration(period))
    assert 1.3 * 0.999 <= min(ratios) < 1.3 * 1.1
    # The samples are made for another site, so once they reach this one at long periods they pass it at short ones.
    assert list(statuses(found.record_checks).values())[2:] == ["pass", "fail", "pass"]


def test_scaling_needs_a_site_and_a_record_that_moves():
    with pytest.raises(LabkitError, match=r"no \[site\]"):
        outcome(block(), sample(), to_site=True)
    with pytest.raises(LabkitError, match="zero throughout"):
        outcome(block(site=AUGUSTA), motion([0, 0]), to_site=True)


def test_a_bridges_results_must_reach_four_fifths_of_the_static_ones():
    bridge = block(spring(20, 2, pier={"mass": "50 t", "stiffness": 400, "damping": 1}), site=AUGUSTA)
    weak, strong = (outcome(bridge, sample(), scale=scale) for scale in (1, 4))
    assert [statuses(each.record_checks)["bridge-floor"] for each in (weak, strong)] == ["fail", "pass"]
    assert "below-static" in codes(weak)


def test_the_cores_share_the_runs_without_changing_them():
    structure, earthquakes, seen = as_structure(block()), [sample(number) for number in (1, 2, 3)], []
    shared = study(structure, earthquakes, workers=3, progress=lambda *count: seen.append(count))
    assert shared.outcome == study(structure, earthquakes).outcome
    assert seen == [(1, 3), (2, 3), (3, 3)]
