"""A check passes only on evidence that covers it."""

import math

import numpy as np
import pytest

from labkit.lab.files.responding import as_structure
from labkit.response.motions.scaling import matched_range
from labkit.response.study import matched_period
from tests.response.builders import (
    AUGUSTA,
    BILINEAR,
    block,
    codes,
    held,
    motion,
    outcome,
    pair,
    sample,
    spring,
    statuses,
)

STIFF = spring(2400, 100)
"""It moves 1 mm for each 1000 mm/s² that is applied slowly."""
SOFT = spring(16.449, 1.885)
"""T is 2.4 s and ξ 15%, so at Augusta it moves 259 mm."""
PAIRS = [pair(level, 5) for level in (1000, 2000, 3000)]
PLAN = {"plan": ["24 m", "12 m"]}
CORNERS = [[x, y] for x in (-12000, 12000) for y in (-6000, 6000)]
STOREY = {"mass": "100 t", "stiffness": 100, "damping": 3}


def checks(found):
    """Of the gaps, and of the first device by the last source."""
    device = next(each for each in found.devices if each.source == found.devices[-1].source)
    return statuses([*found.pounding.checks, *device.checks])


def condition(found, criterion):
    return next(each for each in (*found.linear.conditions, *found.record_checks) if each.criterion == criterion)


def damper(c, alpha=1, **keys):
    return {"model": "viscous", "parameters": {"c": c, "alpha": alpha}, **keys}


@pytest.mark.parametrize(
    ("records", "status"),
    [
        (PAIRS, "pass"),
        (PAIRS[:2], "missing"),
        ([*PAIRS, motion(held(500, 5))], "missing"),
        ([motion(held(level, 5), held(0, 5)) for level in (1, 2, 3)], "missing"),
        ([motion(held(level, 5), held(level, 5)) for level in (1, 2, 3)], "missing"),
        ([motion(held(-20000, 5), held(-20000, 5))], "fail"),
    ],
)
def test_only_enough_pairs_pass_a_gap_or_a_capacity(records, status):
    neighbour = {"structure": {"floor": [STOREY | {"stiffness": 1000}]}, "side": "+y", "gap": 10}
    found = outcome(block(STIFF | {"capacity": 10}, wall={"gap": 10}, neighbour=neighbour), *records)
    names = ("wall-gap", "neighbour-gap", "neighbour-gap-ec8", "capacity-displacement")
    assert {checks(found)[name] for name in names} == {status}
    assert checks(found)["neighbour-gap-ntc2018"] != "pass"


def test_single_components_do_not_overrule_the_linear_design():
    singles = [motion(sample(number).acceleration[:, 0], step=0.02) for number in (1, 2, 3)]
    found = outcome(block(SOFT, damper(9), site=AUGUSTA, wall={"gap": 250}), *singles, to_site=True)
    assert found.statistics[0].wall_gap_needed < 250
    assert (found.pounding.wall_gap_needed, checks(found)["wall-gap"]) == (pytest.approx(259, rel=0.002), "fail")
    assert [condition(found, name).status for name in ("record-pairs", "compatibility-srss")] == ["fail", "missing"]
    assert "single-component" in codes(found)


def test_weak_records_do_not_overrule_the_linear_design_and_strong_ones_do():
    structure = block(SOFT | {"capacity": 900}, site=AUGUSTA, wall={"gap": 200})
    records = [sample(number) for number in (1, 2, 3)]
    weak, strong = (outcome(structure, *records, to_site=True, scale=scale) for scale in (0.3, 1))
    assert weak.pounding.wall_gap_needed == pytest.approx(259, rel=0.002)
    assert (checks(weak)["wall-gap"], checks(weak)["capacity-displacement"]) == ("fail", "missing")
    assert strong.pounding.wall_gap_needed == strong.statistics[0].wall_gap_needed
    assert checks(strong)["capacity-displacement"] == "pass"


def test_a_run_past_a_devices_geometry_passes_nothing():
    slider = {"model": "fp1", "parameters": {"mu": 0.03, "radius": 500}}
    within, past = (outcome(block(slider, wall={"gap": 4000}), *PAIRS[:2], pair(level, 5)) for level in (3000, 12000))
    assert [checks(each)["wall-gap"] for each in (within, past)] == ["pass", "missing"]


def test_a_component_given_again_counts_for_nothing():
    x, y = sample(1).acceleration.T[:2]
    again = [motion(x, step=0.02), motion(y=[*y, 0, 0], step=0.02), motion(y, x, step=0.02)]
    once, repeated = (outcome(block(SOFT, site=AUGUSTA), *more, sample(1), sample(2)) for more in ([], again))
    assert repeated.statistics[0].records == 2
    assert [each.value for each in repeated.record_checks] == pytest.approx([each.value for each in once.record_checks])
    assert "repeated-record" in codes(repeated)


@pytest.mark.parametrize("floor", [{}, {"height": "3 m"}])
def test_one_rigid_mass_meets_every_floor_of_its_neighbour(floor):
    """The neighbour's floors move 3, 5 and 6 mm, and the mass 1 mm."""
    tall = {"floor": [STOREY | {"height": "3 m"}] * 3}
    found = outcome(block(STIFF, floor=floor, neighbour={"structure": tall, "side": "-x"}), motion(held(-1000, 40)))
    assert found.runs[0].separation == pytest.approx(6 - 1, rel=0.005)
    assert "levels-assumed" in codes(found)


@pytest.mark.parametrize(("height", "status"), [({}, "missing"), ({"height": "3 m"}, "pass")])
def test_floors_of_unknown_height_pass_no_gap(height, status):
    neighbour = {"structure": {"floor": [STOREY | {"height": "3 m"}] * 3}, "side": "+x", "gap": 500}
    found = outcome({"floor": [STOREY | height] * 2, "neighbour": neighbour}, *PAIRS)
    assert statuses(found.pounding.checks)["neighbour-gap"] == status
    assert ("levels-assumed" in codes(found)) == (status == "missing")


@pytest.mark.parametrize(("height", "status"), [("15 m", "missing"), ("21 m", "fail")])
def test_the_height_of_one_mass_is_not_its_roofs(height, status):
    assert condition(outcome(block(SOFT, floor={"height": height}, site=AUGUSTA)), "static-height").status == status


def test_the_bounds_are_compared_along_y_too():
    """Along y, K falls from 32 to 24 kN/mm, and d goes as T."""
    brace = spring(16, kind="linear", direction=90, bounds={"lower": 0.5, "upper": 1})
    found = condition(outcome(block(spring(16), brace, site=AUGUSTA)), "nominal-suffices")
    assert (found.value, found.status) == (pytest.approx(math.sqrt(32 / 24) - 1, rel=1e-3), "fail")


def test_a_device_along_y_with_no_rate_term_is_no_evidence():
    fuse = {"model": "bilinear", "kind": "elasto-plastic", "parameters": {"k1": 9, "k2": 1, "qd": 50}, "direction": 90}
    found = [outcome(block(SOFT, *more, site=AUGUSTA)) for more in ([], [fuse])]
    assert [condition(each, "linear-rate").status for each in found] == ["pass", "missing"]


def test_a_bridges_floor_holds_along_each_axis():
    bridge = block(spring(2400, 100), floor=PLAN, deck={}, site=AUGUSTA)
    found = outcome(bridge, motion(held(40000), held(2000)))
    floor = condition(found, "bridge-floor")
    assert (floor.value, floor.status) == (pytest.approx(2 / found.linear.y.displacement, rel=0.01), "fail")


def test_the_peak_shear_has_the_dampers_force():
    found = outcome(block(spring(16.449), damper(500, 0.15), site=AUGUSTA))
    d, phase = found.linear.displacement, np.linspace(0, np.pi / 2, 999)
    steady = 16.449 * d * np.sin(phase) + 500 * (2 * np.pi / 2.4 * d * np.cos(phase)) ** 0.15
    assert (found.linear.base_shear, found.linear.peak_shear) == pytest.approx((16.449 * d, steady.max()), rel=2e-3)
    assert found.linear.y.peak_shear == found.linear.y.base_shear
    assert "damper-shear" in codes(found)


@pytest.mark.parametrize(
    ("devices", "coupled"),
    [
        ([damper(2, direction=45)], True),
        ([spring(4, kind="linear", direction=30)], True),
        ([damper(1, at=[[0, 6000]])], True),
        ([damper(1, direction=45), damper(1, direction=135)], False),
        ([damper(0.5, at=[[0, 6000], [0, -6000]])], False),
    ],
)
def test_devices_that_couple_the_directions_pass_nothing_by_the_linear_design(devices, coupled):
    bearings = spring(4.11, 0.2, at=CORNERS, capacity=900)
    found = outcome(block(bearings, *devices, floor=PLAN, site=AUGUSTA, wall={"gap": 900}))
    assert ("coupled-directions" in codes(found)) == coupled
    assert {checks(found)[name] for name in ("wall-gap", "capacity-displacement")} == {"missing" if coupled else "pass"}


def test_the_conditions_and_the_matched_range_hold_at_every_bound():
    structure = block(spring(16.449, bounds={"lower": 0.36, "upper": 1.2}), site=AUGUSTA, wall={"gap": 2000})
    found = outcome(structure)
    period = condition(found, "static-period")
    assert (period.value, period.status, period.bound) == (pytest.approx(4, rel=1e-4), "fail", "lower")
    assert checks(found)["wall-gap"] == "missing"
    assert matched_range(matched_period(as_structure(structure), found.linear))[1] == pytest.approx(4.8, rel=1e-4)


def test_with_no_linear_design_the_records_are_matched_to_the_spectrums_end():
    assert matched_range(matched_period(as_structure(block(site=AUGUSTA)), None))[1] == pytest.approx(4)


def test_the_rubbers_thickness_alone_gives_its_strain(tmp_path):
    (tmp_path / "sheet.toml").write_text('kind = "lead-rubber"\n[geometry]\nrubber_thickness = 100\n', encoding="utf-8")
    found = outcome(block(spring(1, 0.2, sheet=tmp_path / "sheet.toml"), mass="100 t"), motion(held(3000, 100)))
    strain = next(each for each in found.devices[0].checks if each.criterion == "capacity-shear-strain")
    assert (strain.value, strain.status) == (pytest.approx(3, rel=0.005), "fail")
    assert (found.runs[0].flags, checks(found)["capacity-stability"]) == (("over-capacity",), "missing")


@pytest.mark.parametrize(("floor", "status"), [({}, "missing"), (PLAN, "pass")])
def test_a_layout_that_cannot_twist_passes_nothing(floor, status):
    found = outcome(block(spring(600, 25, at=CORNERS, capacity=50), floor=floor), *PAIRS)
    assert (checks(found)["capacity-displacement"], "no-rotation" in codes(found)) == (status, not floor)


def test_time_histories_say_that_they_add_no_eccentricity():
    structure = block(spring(600, 25, at=CORNERS), floor=PLAN, site=AUGUSTA)
    assert "no-accidental-eccentricity" in set(codes(outcome(structure, PAIRS[0]))) - set(codes(outcome(structure)))


@pytest.mark.parametrize(
    "tables",
    [
        block(wall={"gap": "250 m"}),
        block(BILINEAR | {"capacity": "300 m"}),
        {"floor": [{"mass": "100 t"}, STOREY | {"stiffness": 1e5}], "device": [BILINEAR]},
    ],
)
def test_a_size_in_the_wrong_unit_is_flagged(tables):
    assert "implausible-size" in codes(outcome(tables | {"site": AUGUSTA}))
