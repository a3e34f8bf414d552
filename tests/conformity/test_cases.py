"""The batches in ../shared/cases/verdicts: each gets its verdict, for the true reason."""

import csv
import re

import pytest

from labkit.lab.files.checking import check_batch
from labkit.reports.language import is_translated
from tests.support import ROOT, require

CASES = ROOT.parent / "shared" / "cases" / "verdicts"
BROKEN = "fail strength: .*in cycle {}, the device loses strength"
COPIED = "invalid .*(copy|same log)"
REASONS = {
    "rupture-in-cycle-4": BROKEN.format(4),
    "rupture-after-cycle-3": BROKEN.format(4),
    "rupture-end-of-cycle-3": BROKEN.format(3),
    "rupture-steel-cycle-10": BROKEN.format(10),
    "lg-steel-breaks-in-cycle-10": BROKEN.format(10),
    "ntc-d2-rupture": BROKEN.format(2),
    "bond-rupture-in-log": "fail strength: S0-bond.csv",
    "second-level-rubber": "fail design-ke: .*below the lower limit",
    "scrag-hidden": "fail cycling-ke: .*below the lower limit",
    "lg-steel-pinched": "fail cycling-curve",
    "breakaway-early-slip": "fail service-friction: .*above the upper limit",
    "breakaway-never-slid": "invalid service-friction: .*slid",
    "efficiency-slow-hides": "invalid damping-efficiency: .*the amplitude is 1 mm.*the velocity is",
    "slow-stroke-0.5mm": "invalid low-velocity: .*the amplitude is 0.[45]",
    "viscous-at-80C": "invalid .*the temperature is 80 °C",
    "capacity-load-shed": "invalid lateral-capacity: .*the axial load",
    "hold-1.81": "invalid valid-run: .*the axial load is 36.. kN, not ≥ 4000 kN",
    "capacity-1.72": "invalid lateral-capacity: .*the amplitude is 257.. mm, not ≥ 270 mm",
    "static-at-0.5Hz": "invalid type-g_static: .*the frequency is .*, not ≤ 0.1 Hz",
    "ntc-17-29": "(invalid|missing) .*(≤ -15|≥ 45) °C",
    "specimens-4-one-compression": "invalid type-kv: .*serials",
    "lots-unsampled": "missing sampling: each lot of 20",
    "failed-run-short": "invalid valid-run: .*the amplitude is 142.* mm.*retest",
    "copy-trim-first-cycle": COPIED,
    "copy-tared": COPIED,
    "copy-extra-column": COPIED,
    "slider-load-lag-pass": "fail design-ed: .*below the lower limit of .*, -25",
    "ntc-k2-undeserved-pass": "fail supply-k2: .*below the lower limit of .*, -1[78]",
}
"""What one of the worst checks must say. The other batches conform."""
CONFORMING = [
    "slider-load-wander-peak",
    "half-cycle-ramps",
    "first-peak-0.94",
    "capacity-pushed-to-failure",
    "capacity-with-holds",
    "compression-top-0.975",
    "lgq-cycling-slow",
]


@pytest.mark.parametrize("case", [*REASONS, *CONFORMING])
def test_the_verdict_and_its_reason(case):
    require(CASES.is_dir(), "the cases are not in ../shared/cases")
    with (CASES / "expected.csv").open(encoding="utf-8") as table:
        right = {row["folder"]: row["right"] for row in csv.DictReader(table)}[case]
    verdict = check_batch(CASES / case / "batch.toml")
    assert verdict.verdict in (("fail", "incomplete") if right == "not pass" else (right,))
    if right != "pass":
        assert any(
            re.match(REASONS[case], f"{check.status} {check.criterion}: {check.reason}") for check in verdict.checks[:3]
        ), verdict.checks[:3]
        assert is_translated(verdict.checks[0].reason), verdict.checks[0].reason
