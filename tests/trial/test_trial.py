"""A slice of the standing trial, and a check that the trial can tell a wrong verdict."""

from dataclasses import replace

import pytest

from labkit.conformity.prescribed.library import protocol_ids
from tests.trial.judging import judge, try_seed
from tests.trial.programmes import PROTOCOLS
from tests.trial.supplies import draw_supply

LEAST_PERFECT = 0.8
"""A round is too small to measure a rate, which is the benchmark's job. This only catches a collapse."""


def test_every_bundled_protocol_is_tried():
    assert sorted(PROTOCOLS) == sorted(protocol_ids())


@pytest.mark.parametrize("turn", range(4))
def test_no_defect_passes_and_no_conforming_supply_fails(turn):
    results = [try_seed(turn * len(PROTOCOLS) + number) for number in range(len(PROTOCOLS))]
    assert [str(result) for result in results if result.wrong] == []
    misses = [str(result) for result in results if not result.perfect]
    assert len(misses) <= (1 - LEAST_PERFECT) * len(results), "\n".join(misses)


def test_a_verdict_that_belies_the_truth_is_counted_wrong(tmp_path):
    good, bad = draw_supply(0), draw_supply(36)
    assert judge(replace(good, defect=bad.defect), tmp_path / "good").wrong
    assert judge(replace(bad, defect=None), tmp_path / "bad").wrong
