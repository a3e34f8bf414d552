import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labkit.errors import LabkitError
from labkit.response.linear.secants import damping_ratio, in_series
from labkit.response.motions.spectra import ntc2018
from tests.response.builders import AUGUSTA, BILINEAR, G, block, codes, outcome, spring, statuses

AQUILA = {"code": "ntc2018", "ag": 0.334, "f0": 2.4, "tc_star": 0.36, "soil": "C"}
VISSO = {"code": "ntc2018", "ag": 0.396, "f0": 2.402, "tc_star": 0.353, "soil": "C"}
SPECTRUM = ntc2018(0.408, 2.348, 0.499, "B")


def dashpot(stiffness, xi, period):
    return xi * stiffness * period / math.pi


def values(design):
    return {each.criterion: each.value for each in design.conditions}


def test_the_augusta_building():
    found = outcome(block(spring(16.449, dashpot(16.449, 0.15, 2.4)), site=AUGUSTA))
    design = found.linear
    assert (design.period, design.xi_e, design.displacement) == pytest.approx((2.4, 0.15, 259.02), rel=5e-4)
    assert design.base_shear == pytest.approx(16.449 * 259.02, rel=5e-4)
    assert found.warnings == ()


def test_the_aquila_sliders_fail_three_linear_conditions():
    found = outcome(block({"model": "fp1", "parameters": {"mu": 0.045, "radius": 4500}}, site=AQUILA))
    design = found.linear
    assert (design.displacement, design.period) == pytest.approx((207.57, 3.028), rel=2e-3)
    assert design.xi_e == pytest.approx(0.314, abs=0.001)
    failed = {name for name, status in statuses(design.conditions).items() if status == "fail"}
    assert failed == {"linear-stiffness", "linear-damping", "linear-restoring", "static-period"}
    assert values(design)["linear-restoring"] == pytest.approx(207.57 / 2 / 4500, rel=0.01)
    assert codes(found) == ["linear-not-allowed"]


@settings(max_examples=10)
@given(k2=st.floats(5, 40), qd=st.floats(200, 2000))
def test_a_bilinear_design_satisfies_its_own_equations(k2, qd):
    design = outcome(
        block({"model": "bilinear", "parameters": {"k1": 10 * k2, "k2": k2, "qd": qd}}, site=AUGUSTA)
    ).linear
    d, stiffness = design.displacement, k2 + qd / design.displacement
    xi = 4 * qd * (d - qd / (9 * k2)) / (2 * math.pi * stiffness * d**2)
    assert (design.stiffness, design.xi_e) == pytest.approx((stiffness, xi), rel=1e-3)
    assert d == pytest.approx(SPECTRUM.displacement(2 * math.pi * math.sqrt(2.4 / stiffness), xi), rel=1e-3)


def test_a_damper_adds_energy_along_its_line_and_no_stiffness():
    design = outcome(
        block(spring(16.449), {"model": "viscous", "parameters": {"c": 30, "alpha": 0.5}}, site=AUGUSTA)
    ).linear
    d, omega = design.displacement, 2 * math.pi / 2.4
    energy = 2**2.5 * math.gamma(1.25) ** 2 / math.gamma(2.5) * 30 * omega**0.5 * d**1.5
    assert (design.period, design.xi_e) == pytest.approx((2.4, energy / (2 * math.pi * 16.449 * d**2)), rel=2e-3)
    assert design.y.xi_e == pytest.approx(0, abs=1e-9)


def test_an_isolator_on_a_pier():
    both = in_series(5.662 * (1 + 0.3j), 463.1 * (1 + 0.1j))
    assert both.real == pytest.approx(5.59825, rel=5e-4)
    assert damping_ratio(both) == pytest.approx(0.15 - 0.1 * 5.662 / 463.1, abs=2e-4)
    design = outcome(block(spring(30, pier={"mass": "50 t", "stiffness": 60}), site=AUGUSTA)).linear
    assert (design.stiffness, design.device_displacement) == pytest.approx(
        (20, math.hypot(1, 0.3) * design.displacement * 2 / 3)
    )


def test_the_visso_deck_held_at_its_abutments():
    pier = {"mass": "100 t", "stiffness": 463.1, "damping": dashpot(463.1, 0.05, 1.761)}
    isolators = [
        spring(k, dashpot(k, 0.15, 1.761), at=at, pier=pier)
        for k, at in ((5.662, [[-6e4, 0], [6e4, 0]]), (3.313, [[0, 0]]))
    ]
    deck = {"rigidity": "1.96197e9 kN·m²", "xi": "2 %"}
    design = outcome(
        block(*isolators, mass="3001.56 t", floor={"plan": ["200 m", "12 m"]}, deck=deck, site=VISSO)
    ).linear
    assert (design.y.period, design.y.xi_e, design.y.displacement) == pytest.approx((1.761, 0.068313, 287.49), rel=1e-3)
    assert design.y.base_shear == pytest.approx(2 / math.pi * 3.00156 * 12.728 * 287.49, rel=1e-3)
    found = statuses(design.conditions)
    assert [found[f"static-{name}"] for name in ("length", "spans", "pier-mass", "pier-height")] == [
        "fail",
        "fail",
        "pass",
        "missing",
    ]


def test_torsion_by_hand():
    """The centre of stiffness is at y = −3 m; r² = (16·12² + 12·3² + 4·9²)/16 = 171 m² about it."""
    devices = [spring(k, at=[[-12000, y], [12000, y]]) for k, y in ((6, -6000), (2, 6000))]
    design = outcome(block(*devices, floor={"plan": ["24 m", "12 m"]}, site=AUGUSTA)).linear
    along_x, along_y = 1 + (3 + 0.6) * 9 / 171, 1 + 1.2 * 12 / 171
    assert design.eccentricity == (0, 3000)
    assert design.device_displacement / design.displacement == pytest.approx(
        math.hypot(along_x, 0.3 * along_y), rel=1e-4
    )
    assert design.wall_gap / design.displacement == pytest.approx(along_x)
    assert values(design)["static-eccentricity"] == pytest.approx(0.25)


def test_the_bounds_give_the_displacement_and_the_force():
    design = outcome(block(spring(16.449, bounds={"lower": 0.64, "upper": 1.44}), site=AUGUSTA)).linear
    assert (design.lower.period, design.upper.period) == pytest.approx((3, 2), rel=1e-4)
    assert (
        design.lower.displacement / design.displacement,
        design.upper.base_shear / design.base_shear,
    ) == pytest.approx((1.25, 1.2))
    assert values(design)["nominal-suffices"] == pytest.approx(0.25)


def test_a_buildings_conditions(tmp_path):
    (tmp_path / "sheet.toml").write_text('kind = "elastomeric"\n[design]\nkv = 4000\n', encoding="utf-8")
    bearings = spring(4, 0.4, at=[[x, y] for x in (-4000, 4000) for y in (-3000, 3000)], sheet=tmp_path / "sheet.toml")
    floors = [{"mass": "1200 t", "plan": [8000, 6000]}, {"mass": "1200 t", "stiffness": 300, "height": "40 m"}]
    design = outcome({"floor": floors, "device": [bearings], "site": AUGUSTA}).linear
    loss = 0.4 * math.sqrt(16 / 2.4)
    moment = design.base_shear / 2 * 40000 + 2.4 * G * design.displacement / 2
    expected = {
        "static-period-ratio": math.sqrt(2.4 / 16 * 300 / 1.2),
        "static-vertical-stiffness": 1000,
        "static-vertical-period": 2 * math.pi * math.sqrt(2.4 / 16000),
        "static-tension": 0.6 * G - moment / 12000 - 0.3 * moment / 16000,
        "static-height": 40,
    }
    assert {name: values(design)[name] for name in expected} == pytest.approx(expected)
    assert values(design)["linear-rate"] == pytest.approx(abs(4 + 1.3j * loss) / abs(4 + 1j * loss) - 1, rel=1e-3)
    assert [statuses(design.conditions)[name] for name in expected] == ["pass", "pass", "pass", "fail", "fail"]


def test_what_is_not_known_does_not_pass():
    found = statuses(outcome(block(BILINEAR, site=AUGUSTA)).linear.conditions)
    known = {name for name, status in found.items() if status != "missing"}
    assert known == {"linear-damping", "linear-stiffness", "linear-restoring", "static-period"}


def test_the_guidelines_have_no_static_method_and_an_unconfirmed_eta():
    found = outcome(block(spring(16.449, 1), site={"code": "lg1998", "ag": 0.35, "soil": "B"}))
    assert statuses(found.linear.conditions)["static-method"] == "fail"
    assert "unconfirmed-spectrum" in codes(found)


def test_a_period_beyond_the_spectrum_is_flagged():
    assert "beyond-spectrum" in codes(outcome(block(spring(4, 0.5), site=AUGUSTA)))


def test_a_slider_that_never_slides_still_has_a_design():
    design = outcome(
        block({"model": "fp1", "parameters": {"mu": 0.3, "radius": 3000}}, site=AUGUSTA | {"ag": 0.03})
    ).linear
    assert design.displacement < 0.5
    assert 0.03 < design.base_shear / (2.4 * G) < 0.03 * 1.2 * 2.348


@given(st.floats(0.01, 0.6), st.floats(0.005, 0.2), st.sampled_from(["fp1", "fp2"]))
def test_a_sliders_design_settles_between_sticking_and_sliding(ag, mu, model):
    friction = {"mu": mu} if model == "fp1" else {"a_hv": mu, "a_lv": mu / 2, "a_st": mu}
    site = AUGUSTA | {"ag": ag}
    design = outcome(block({"model": model, "parameters": {"radius": 3000, **friction}}, site=site)).linear
    expected = ntc2018(ag, 2.348, 0.499, "B").displacement(design.period, design.xi_e)
    assert design.displacement == pytest.approx(expected, rel=1e-4)


def test_bearings_that_buckle_on_the_way_give_no_design():
    rubber = {"diameter": 500, "shim_diameter": 480, "layer_thickness": 6, "rubber_thickness": 150, "area": 196350}
    device = {"model": "am1", "parameters": {"g0": 0.8, "cs": 0.3, "alpha": 2, "c": 0.05, **rubber}}
    with pytest.raises(LabkitError, match="no linear design, as its devices have no stiffness left"):
        outcome(block(device, mass="400 t", site=AUGUSTA))
