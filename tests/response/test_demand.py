"""Each device against its capacity, its geometry and its tests."""

import pytest

import labkit
from labkit.response.rules import NEEDS_OVERTURNING
from tests.response.builders import AUGUSTA, block, codes, held, motion, outcome, pair, run, sample, spring, statuses
from tests.support import ROOT

RUBBER = ROOT / "sample_data" / "rubber-qualification"
GENTLE = [pair(level, 60) for level in (300, 290, 280)]


@pytest.fixture(scope="module")
def calibration():
    """Tested to 225 mm at 0.5 Hz, under 1086 kN."""
    return labkit.calibrate("sm", RUBBER / "logs/P1-strain-sweep.dat", RUBBER / "device.toml")


def failed(demand):
    return {name for name, status in statuses(demand.checks).items() if status == "fail"}


def test_a_calibrated_device_is_run_at_its_bounds_and_within_its_tests(calibration):
    found = outcome(block({"calibration": calibration}, mass="110.7 t"), *GENTLE)
    static = 0.1107 * 300 / calibration.parameters["k"].value
    factors = (1, calibration.bounds.lower_factor, calibration.bounds.upper_factor)
    assert [each.displacement for each in found.runs[:3]] == pytest.approx(
        [static / factor for factor in factors], rel=0.005
    )
    assert {each.reason for each in found.devices[0].checks if each.status != "pass"} == {NEEDS_OVERTURNING}
    assert "bounds-incomplete" in codes(found)


def test_loads_pass_only_where_overturning_is_followed(calibration):
    device = {"calibration": calibration, "at": [[x, y] for x in (-9000, 9000) for y in (-9000, 9000)]}
    found = outcome(block(device, mass="443 t", floor={"height": 1000, "plan": ["18 m", "18 m"]}), *GENTLE)
    assert set(statuses(found.devices[0].checks).values()) == {"pass"}


def test_beyond_its_tests_is_said_plainly(calibration):
    found = outcome(block({"calibration": calibration, "name": "north"}, mass="110.7 t"), motion(held(2000, 60)))
    assert ["beyond-tested-range" in each.flags for each in found.runs] == [False, True, False]
    assert failed(found.devices[0]) == {"tested-displacement", "capacity-displacement"}
    message = next(warning.message for warning in found.warnings if warning.code == "beyond-tested-range")
    assert message.startswith("In 1 of 3 runs: A device goes beyond its tested range")
    assert "north: Displacement [mm] within the tests" in message


@pytest.mark.parametrize(("mass", "check"), [("140 t", "tested-load"), ("80 t", "tested-least-load")])
def test_a_load_that_was_not_tested(calibration, mass, check):
    assert failed(outcome(block({"calibration": calibration}, mass=mass), motion(held(300))).devices[0]) == {check}


def test_a_dashpot_from_a_slow_test_is_not_trusted_in_an_earthquake(calibration):
    slow = calibration.changed(validity=calibration.validity.changed(frequency=(0.01, 0.01)))
    fast, found = (outcome(block({"calibration": each}, mass="110.7 t"), sample()) for each in (calibration, slow))
    assert failed(found.devices[0]) - failed(fast.devices[0]) == {"tested-frequency"}


def test_the_linear_design_is_held_against_the_same_limits(calibration):
    found = outcome(block({"calibration": calibration}, mass="110.7 t", site=AUGUSTA))
    assert found.devices[0].displacement == found.linear.lower.device_displacement
    assert {"tested-displacement", "capacity-displacement"} <= failed(found.devices[0])
    assert found.warnings[0].message.startswith("In the linear design: A device goes beyond")


def test_a_bearing_with_no_overlap_left_is_flagged():
    bearing = block(spring(1, 0.2, sheet=RUBBER / "device.toml"), mass="100 t")
    within, past = (outcome(bearing, motion(held(level, 60))) for level in (4700, 4900))
    assert ["geometric-limit" in each.runs[0].flags for each in (within, past)] == [False, True]
    assert codes(past)[0] == "geometric-limit"
    assert {"capacity-shear-strain", "capacity-stability"} <= failed(within.devices[0])


def test_the_circolares_load_at_300_mm_is_the_catalogues():
    found = outcome(block(spring(1, 0.2, sheet=RUBBER / "device.toml"), mass="100 t"), motion(held(3000, 100)))
    assert next(
        each.upper for each in found.devices[0].checks if each.criterion == "capacity-stability"
    ) == pytest.approx(1200, rel=0.015)


@pytest.mark.parametrize(
    ("level", "flags"), [(1000, ()), (3000, ("steep-slider",)), (12000, ("geometric-limit", "steep-slider"))]
)
def test_a_slider_up_its_slope(level, flags):
    assert run(block({"model": "fp1", "parameters": {"mu": 0.03, "radius": 500}}), motion(held(level))).flags == flags


def test_a_device_that_says_nothing_of_itself_passes_nothing():
    found = statuses(outcome(block(), sample()).devices[0].checks)
    assert set(found.values()) == {"missing"}
    assert "capacity-displacement" in found
