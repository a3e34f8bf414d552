"""Time histories against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labkit.errors import SheetError
from labkit.lab.files.responding import as_structure
from labkit.response.histories.assembly import assemble
from labkit.response.histories.channels import device_channels, structure_channels
from labkit.response.histories.running import ENERGY_TOLERANCE, run_history
from labkit.response.histories.time_step import Steps
from tests.response.builders import BILINEAR, G, block, codes, held, motion, outcome, run, sample, spring, studied

CORNERS = [[x, y] for x in (-4000, 4000) for y in (-3000, 3000)]
PLAN = {"plan": [8000, 6000]}
PENDULUM = {"model": "fp1", "parameters": {"mu": 0.05, "radius": 3000}}
GRIPPING = {"model": "fp1", "parameters": {"mu": 1, "radius": 3000, "uy": 5}}
LAWS = [
    BILINEAR,
    PENDULUM,
    {"model": "bouc-wen", "parameters": BILINEAR["parameters"]},
    {"model": "am1", "parameters": {"k0": 40, "cs": 0.5, "alpha": 2, "c": 2, "rubber_thickness": 150}},
    {"model": "scragging", "parameters": {"k_stable": 15, "k_soft": 5, "q": 100, "rubber_thickness": 150}},
]


def test_a_damped_oscillator_follows_its_closed_form():
    omega, xi = math.pi, 0.1
    found = structure_channels(
        studied(block(spring(omega**2, 2 * xi * omega), mass="1000 t"), motion(np.full(500, 100))).trace(0)
    )
    t, damped = found["time"][:500], omega * math.sqrt(1 - xi**2)
    free = np.exp(-xi * omega * t) * (np.cos(damped * t) + xi * omega / damped * np.sin(damped * t))
    assert found["floor1_displacement_x"][:500] == pytest.approx(-100 / omega**2 * (1 - free), abs=1e-3)
    assert found["energy_input"][499] == pytest.approx(-100 * found["floor1_displacement_x"][499], rel=1e-4)


def test_a_fixed_base_reports_its_first_storey():
    floors = [{"mass": "100 t", "stiffness": 50, "damping": 1}, {"mass": "300 t", "stiffness": 20, "damping": 1}]
    found = run({"floor": floors}, motion(held(1000, 60)))
    assert (found.base_shear, found.displacement, found.drift) == pytest.approx((400, 8, 15), rel=0.005)


def test_a_record_is_turned_anticlockwise_and_scaled():
    found = structure_channels(studied(block(spring(240, 20)), motion(held(1000)), angles=(30,), scale=2).trace(0))
    peak = [found[f"floor1_displacement_{axis}"][1000] for axis in "xy"]
    assert peak == pytest.approx([-20 * math.cos(math.pi / 6), -10], rel=0.005)


@pytest.mark.parametrize("device", LAWS, ids=lambda device: device["model"])
@settings(max_examples=3)
@given(angle=st.floats(1, 359))
def test_no_direction_is_favoured(device, angle):
    straight, turned = outcome(block(device), sample(), angles=(0, angle)).runs
    assert (turned.displacement, turned.base_shear) == pytest.approx(
        (straight.displacement, straight.base_shear), rel=1e-4
    )


def test_an_eccentric_mass_twists_the_floor_by_statics():
    found = run(block(spring(60, 5, at=CORNERS), floor=PLAN | {"centre": [0, 500]}), motion(held(1000, 60)))
    twist = 2400 * 500 / (4 * 60 * 5000**2)
    assert found.rotation == pytest.approx(twist, rel=0.005)
    assert found.displacement == pytest.approx(math.hypot(10 + 3000 * twist, 4000 * twist), rel=0.005)


def test_a_damper_acts_along_its_own_line():
    damper = {"model": "viscous", "parameters": {"c": 3, "alpha": 1}}
    along_x, along_y = (
        motion(*np.roll([sample().acceleration[:, 0], np.zeros(1251)], turn, axis=0)) for turn in (0, 1)
    )
    damped, bare = run(block(spring(20, 3)), along_x), run(block(spring(20)), along_x)
    found = run(block(spring(20), damper | {"direction": 90}), along_y)
    assert (found.displacement, found.base_shear) == pytest.approx((damped.displacement, damped.base_shear))
    assert found.bearing_shear == pytest.approx(20 * found.displacement)
    assert run(block(spring(20), damper), along_y).displacement == pytest.approx(bare.displacement)


def test_a_damper_with_no_spring_is_given_one_too_stiff_to_matter():
    bare, stiff = (
        outcome(block(spring(20), {"model": "viscous", "parameters": {"c": 200, "alpha": 0.15, **k}}), sample())
        for k in ({}, {"k": 1e6})
    )
    assert bare.runs[0].displacement == pytest.approx(stiff.runs[0].displacement, rel=0.002)
    assert "damper-spring-assumed" in set(codes(bare)) - set(codes(stiff))


def test_vertical_motion_scales_the_load_and_a_sliders_force_with_it():
    shaking = motion(held(1000), None, held(0.5 * G))
    found = device_channels(studied(block(PENDULUM), shaking).trace(0), 0)
    assert found["axial_load"][1000] == pytest.approx(1.5 * 2.4 * G)
    sliding = np.diff(found["displacement"]).argmin()
    load, u = found["axial_load"][sliding], found["displacement"][sliding]
    assert load > 1.3 * 2.4 * G
    assert found["force"][sliding] == pytest.approx(load * (u / 3000 - 0.05), rel=1e-3)


def tower(device, at, height):
    upper = {"mass": "300 t", "stiffness": 3000, "damping": 30, "height": height}
    return {"floor": [{"mass": "100 t", "height": 500, **PLAN}, upper], "device": [device | {"at": at}]}


def loads_at_the_peak(structure, level):
    found = studied(structure, motion(held(level)))
    return found.trace(0).history("load")[1000], found.outcome.runs[0]


def test_overturning_loads_the_side_that_the_mass_leans_on():
    loads, found = loads_at_the_peak(tower(GRIPPING, CORNERS, 5500), 1000)
    shift = (100 * 500 + 300 * 6000) / 8000 / 2
    assert loads == pytest.approx(0.1 * G + shift * np.array([1, 1, -1, -1]), rel=0.002)
    assert found.flags == ()


def test_a_slider_that_lifts_hands_its_load_on_and_a_rubber_bearing_is_pulled():
    row, weight, moment = [[-4000, 0], [0, 0], [4000, 0]], 0.4 * G, 3 * (100 * 500 + 300 * 14000)
    loads, found = loads_at_the_peak(tower(GRIPPING, row, 13500), 3000)
    assert loads == pytest.approx([moment / 4000, weight - moment / 4000, 0], abs=0.002 * weight)
    assert (found.flags, found.least_load) == (("uplift",), 0)
    loads, found = loads_at_the_peak(tower(spring(100, 5), row, 13500), 3000)
    assert found.least_load == pytest.approx(weight / 3 - (moment + weight * 4 / 2) / 8000, abs=0.002 * weight)
    assert found.flags == ("uplift",)


def test_rubber_hands_half_of_its_leaning_moment_to_the_floor():
    loads, _ = loads_at_the_peak(tower(spring(10, 2), CORNERS, 5500), 1000)
    found = studied(tower(spring(1, 0.3), CORNERS, 5500), motion(held(1000, 100))).trace(0).history("load")[5000]
    assert found[0] - loads[0] == pytest.approx(0.4 * G * (100 - 10) / 2 / 8000 / 2, rel=0.05)


def test_a_structure_that_tips_is_flagged_and_keeps_its_weight():
    loads, found = loads_at_the_peak(tower(GRIPPING, CORNERS, 19500), 3000)
    assert "tipping" in found.flags
    assert loads == pytest.approx([0.2 * G, 0.2 * G, 0, 0], rel=1e-4)


@pytest.mark.parametrize("interval", [0.02, 0.04])
def test_the_energy_balance_shortens_a_step_that_is_too_long(interval):
    """The period is 0.1 s, so the longer step is unstable, and the shorter one only inaccurate."""
    assembly, ground = assemble(as_structure(block(spring(3948, 2), mass="1000 t"))), sample().acceleration[:400]
    coarse, fine = (run_history(assembly, Steps(step, step), ground, interval) for step in (interval, 2e-4))
    assert coarse.time_step <= interval / 4
    assert coarse.energy_error <= ENERGY_TOLERANCE
    assert coarse.farthest("force")[0] == pytest.approx(fine.farthest("force")[0], rel=0.02)


def test_a_balance_that_is_never_met_is_flagged(monkeypatch):
    for module in ("histories.running", "assessment.runs"):
        monkeypatch.setattr(f"labkit.response.{module}.ENERGY_TOLERANCE", 1e-15)
    found = outcome(block(), motion(held(1000, 1)))
    assert found.runs[0].flags == ("energy-balance",)
    assert codes(found) == ["energy-balance"]


def test_a_storey_that_is_all_but_rigid_is_run_stably():
    floors = [{"mass": "1200 t"}, {"mass": "1200 t", "stiffness": 5e6}]
    found, rigid = run({"floor": floors, "device": [BILINEAR]}, sample()), run(block(), sample())
    assert found.displacement == pytest.approx(rigid.displacement, rel=1e-3)


def test_a_mass_in_the_wrong_unit_is_refused_rather_than_run_for_hours():
    with pytest.raises(SheetError, match="Check the units"):
        run(block(spring(1, 5), mass="2.4 kg"), sample())


def test_a_run_that_diverges_gives_no_number():
    rubber = {"diameter": 500, "shim_diameter": 480, "layer_thickness": 6, "rubber_thickness": 150, "area": 196350}
    device = {"model": "am1", "parameters": {"g0": 0.8, "cs": 0.3, "alpha": 2, "c": 0.05, **rubber}}
    found = outcome(block(device, mass="400 t"), sample(1), sample(2), scale=5)
    assert [each.flags for each in found.runs] == [("diverged",)] * 2
    assert {found.runs[0].displacement, found.runs[0].base_shear, found.statistics[0].displacement} == {None}
    assert (codes(found)[0], found.devices, found.pounding.wall_gap_needed) == ("diverged", (), None)


def test_friction_that_jumps_at_each_reversal_is_flagged():
    found = outcome(block({"model": "fp2", "parameters": {"radius": 3000}}), motion(held(1000, 1)))
    assert found.runs[0].flags == ("friction-spikes",)
    assert {"friction-spikes", "design-load-assumed"} <= set(codes(found))
