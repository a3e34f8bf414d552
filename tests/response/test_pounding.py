import math

import numpy as np
import pytest

from labkit.response.histories.channels import structure_channels
from labkit.response.histories.contact import hertzdamp_factor
from labkit.response.motions.spectra import ntc2018
from tests.response.builders import AUGUSTA, block, codes, held, motion, outcome, run, spring, statuses, studied

KICK = motion([0, -40000, 0])
"""Leaves a free mass moving at 400 mm/s."""
FREE = spring(1e-9)


def speeds(found, name="floor1_displacement_x"):
    """Before the first impact, and after it."""
    u = found[name]
    return (u[60] - u[50]) / 0.1, (u[200] - u[190]) / 0.1


@pytest.mark.parametrize("law", ["kelvin-voigt", "hertzdamp"])
@pytest.mark.parametrize("restitution", [0.2, 0.65, 0.9, 1])
def test_a_wall_returns_the_restitution_that_was_asked_for(law, restitution):
    wall = {"gap": 400, "law": law, "stiffness": 2000, "restitution": restitution}
    before, after = speeds(structure_channels(studied(block(FREE, wall=wall), KICK).trace(0)))
    assert before == pytest.approx(400)
    assert -after / before == pytest.approx(restitution, abs=0.005)


def test_hertzdamps_usual_factor_gives_less_than_it_claims():
    assert hertzdamp_factor(0.630) == pytest.approx(8 * 0.35 / (5 * 0.65), rel=0.003)


def test_an_elastic_impact_has_the_force_of_its_energy_and_follows_the_stiffness():
    found = outcome(block(FREE, wall={"gap": 400, "law": "linear", "stiffness": 2000}), KICK)
    force = 400 * math.sqrt(2000 * 2.4)
    assert found.runs[0].impact_force == pytest.approx(force, rel=1e-3)
    assert found.pounding.stiffer_contact.impact_force == pytest.approx(math.sqrt(10) * force, rel=1e-3)
    assert found.runs[0].wall_gap_needed > 400 * 19.9
    assert {"impact", "gap-too-small"} <= set(codes(found))


def test_a_very_stiff_wall_is_followed_too():
    found = run(block(FREE, wall={"gap": 400, "law": "linear", "stiffness": 1e7}), KICK)
    assert found.impact_force == pytest.approx(400 * math.sqrt(1e7 * 2.4), rel=1e-3)


@pytest.mark.parametrize(("side", "angle"), [("+x", 0), ("-x", 180), ("+y", 90), ("-y", 270)])
def test_only_motion_towards_the_neighbour_closes_the_gap(side, angle):
    school = {"floor": [{"mass": "900 t", "stiffness": 900, "damping": 30}]}
    structure = block(spring(240, 30), neighbour={"structure": school, "side": side, "gap": 5})
    towards, away = outcome(structure, motion(held(-1000)), angles=(angle, angle + 180)).runs
    assert (towards.separation, away.separation) == pytest.approx((10 - 1, 0), abs=0.05)
    assert (towards.flags, away.flags, towards.impact_force) == (("gap-closed",), (), None)


def test_a_contact_shares_the_load_with_the_neighbour():
    school = {"floor": [{"mass": "900 t", "stiffness": 900, "damping": 30}]}
    contact = {"gap": 5, "law": "kelvin-voigt", "stiffness": 2000, "restitution": 0.3}
    found = run(
        block(spring(240, 30), neighbour={"structure": school, "side": "+x", **contact}), motion(held(-1000, 60))
    )
    assert found.impact_force == pytest.approx((9 - 5) / (1 / 240 + 1 / 900 + 1 / 2000), rel=0.005)
    assert found.separation_needed == pytest.approx(9, rel=0.005)


def test_a_floor_meets_its_neighbour_between_two_floors():
    storey = {"mass": "100 t", "stiffness": 100, "damping": 3}
    tall = {"floor": [storey | {"height": 4000}] * 2, "name": "tall"}
    low = {"floor": [storey | {"height": 6000}], "neighbour": {"structure": tall, "side": "-x"}}
    # The tall one moves 2 and 3 mm. The low one moves 1 mm at its roof, and two thirds of that at the other's floor.
    assert run(low, motion(held(-1000, 40))).separation == pytest.approx(2.5 - 1, rel=0.005)


def test_a_twisting_floor_reaches_the_wall_with_its_corner():
    devices = spring(60, 5, at=[[x, y] for x in (-4000, 4000) for y in (-3000, 3000)])
    found = run(block(devices, floor={"plan": [8000, 7000], "centre": [0, 500]}), motion(held(1000, 60)))
    assert found.wall_gap_needed == pytest.approx(10 + 3500 * 2e-4, rel=0.005)


def test_the_codes_gaps_at_both_limit_states():
    slv = {"ag": 0.286, "f0": 2.314, "tc_star": 0.447}
    school = {"floor": [{"mass": "900 t", "stiffness": 0.9 * (2 * math.pi) ** 2}]}
    isolators = spring(16.4493, 2 * 0.15 * 16.4493 * 2.4 / (2 * math.pi))
    found = outcome(
        block(isolators, site=AUGUSTA | {"slv": slv}, neighbour={"structure": school, "side": "+x", "gap": 400})
    )
    others = [ntc2018(*hazard, "B").displacement(1) for hazard in ((0.408, 2.348, 0.499), slv.values())]
    for gap, own, other in zip(found.pounding.gaps, (259.02, 182.95), others, strict=True):
        assert (gap.ntc2018, gap.ec8) == pytest.approx((own + other, math.hypot(own, other)), rel=1e-3)
        assert gap.ec8_equal_levels is None
    assert statuses(found.pounding.checks) == {"neighbour-gap": "missing", "neighbour-gap-ntc2018": "fail"}


def test_a_gap_that_rests_on_a_failed_device_is_flagged():
    slider = {"model": "fp1", "parameters": {"mu": 0.03, "radius": 500}}
    wall, push = {"gap": 50, "law": "kelvin-voigt", "stiffness": 200, "restitution": 0.3}, motion(held(12000, 5))
    assert {"impact", "gap-extrapolated"} <= set(run(block(slider, wall=wall), push).flags)
    assert "gap-extrapolated" not in run(block(slider, wall=wall), push, scale=0.5).flags
    assert run(block(spring(2400, 9), neighbour={"structure": block(slider), "side": "+x"}), push).flags == (
        "geometric-limit",
    )


def test_too_few_records_do_not_overrule_the_linear_designs_gap():
    found = outcome(block(spring(16.449, 1.885), site=AUGUSTA, wall={"gap": 200}), motion(held(100)))
    assert (found.pounding.wall_gap_needed, found.pounding.checks[0].status) == (pytest.approx(259, rel=0.002), "fail")


def test_ntcs_least_gap_and_ec8s_reduction_need_the_heights():
    stiff = {"floor": [{"mass": "100 t", "stiffness": 1e4, "height": "10 m"}]}
    gap = outcome(stiff | {"site": AUGUSTA, "neighbour": {"structure": stiff, "side": "+y"}}).pounding.gaps[0]
    assert gap.ntc2018 == pytest.approx(100 * 2 * 0.408 * 1.0168, rel=1e-3)
    assert gap.ec8_equal_levels == pytest.approx(0.7 * np.sqrt(2) * gap.displacement)
