"""Passes that are not deserved, and good devices that must not be turned away."""

import numpy as np
import pytest

from labkit.conformity.prescribed.library import parse_protocol
from labkit.errors import SheetError
from labkit.lab.files.checking import check_batch
from labkit.reports.language import is_translated
from tests.conformity import by_hand
from tests.conformity.builders import only
from tests.conformity.by_hand import RUBBER, SLIDER, STEEL, TIME, Folder, N, bilinear, ellipse, pendulum, push, sine

SLIDER_SUPPLY = "en15129/curved-slider/acceptance"


def rubber_supply(path, standard="en15129", serials="1"):
    reference = {"kv": 1016, "g_static": 0.79, "g_dyn": 0.87, "xi_e": 0.15}
    folder = Folder(path, f"{standard}/elastomeric/acceptance", RUBBER, serials, reference)
    by_hand.rubber_acceptance(folder)
    return folder


def slider_supply(path, limits=None, **friction):
    folder = Folder(path, SLIDER_SUPPLY, SLIDER | {"design": SLIDER["design"] | (limits or {})})
    by_hand.slider_acceptance(folder, **friction)
    return folder


def test_without_the_designers_limits_friction_is_held_to_those_that_force_and_energy_imply(tmp_path):
    verdict = check_batch(slider_supply(tmp_path).write())
    friction, breakaway = only(verdict, "friction"), only(verdict, "service-friction")
    assert verdict.verdict == "pass"
    assert (friction.lower, friction.upper) == pytest.approx((0.85 * 0.05, 1.15 * 0.05 + 0.15 * 200 / 3100), rel=2e-3)
    assert (breakaway.lower, breakaway.upper) == (None, pytest.approx(1.15 * (0.05 + 200 / 3100)))
    assert breakaway.reason.endswith("lacks design.mu_breakaway_max; the limit is that implied by design-peak_force")
    assert [warning.code for warning in verdict.warnings] == ["implied-limit"] * 3
    assert all(map(is_translated, [friction.reason, breakaway.reason, *(each.message for each in verdict.warnings)]))


@pytest.mark.parametrize(
    ("limits", "friction", "outcome", "criterion", "status"),
    [
        ({}, {"breakaway": 3.2}, "incomplete", "service-friction", "missing"),
        ({"mu_breakaway_max": 0.2}, {"breakaway": 3.2}, "pass", "service-friction", "pass"),
        ({"mu_breakaway_max": 0.06}, {"breakaway": 1.4}, "fail", "service-friction", "fail"),
        ({}, {"friction": 0.8}, "fail", "design-ed", "fail"),
        ({}, {"friction": 1.5}, "fail", "design-peak_force", "fail"),
        ({"mu_max": 0.055}, {"friction": 1.2}, "fail", "friction", "fail"),
    ],
)
def test_only_the_designers_own_limit_fails_friction(limits, friction, outcome, criterion, status, tmp_path):
    verdict = check_batch(slider_supply(tmp_path, limits, **friction).write())
    assert (verdict.verdict, only(verdict, criterion).status) == (outcome, status)


def test_a_limit_is_implied_only_by_force_and_energy():
    text = f'id = "x"\ntitle = "x"\nversion = "1"\nextends = "{SLIDER_SUPPLY}"\ncriterion.friction.implied_by = ["no"]'
    with pytest.raises(SheetError, match=r"criterion\.friction\.implied_by"):
        parse_protocol(text.encode(), "x.toml")


def test_a_slide_without_its_preload_says_how_to_declare_it(tmp_path):
    folder = slider_supply(tmp_path)
    folder.drop("service-friction")
    folder.run("service-friction", push(pendulum(), 6, 0.1), axial_load=2000)
    check = only(check_batch(folder.write()), "service-friction")
    assert (check.status, '"preload"' in check.reason) == ("invalid", True)


def test_one_run_is_not_three_of_a_sliders_tests_and_an_assumed_amplitude_is_stated(tmp_path):
    folder = Folder(tmp_path, "en15129/curved-slider/qualification", SLIDER, "12")
    by_hand.en_slider_type(folder)
    folder.drop("overlay")
    folder.run("overlay", folder.files("dynamic-3")[0])
    verdict = check_batch(folder.write())
    assert (verdict.verdict, "which are separate runs" in verdict.checks[0].reason) == ("incomplete", True)
    (assumed,) = [each.message for each in verdict.warnings if each.code == "assumed-condition"]
    assert "design.displacement_service" in assumed
    assert is_translated(assumed)


def test_a_dynamic_run_is_not_the_static_one(tmp_path):
    folder = rubber_supply(tmp_path, "lg1998")
    folder.drop("static-shear")
    folder.run("static-shear", folder.files("shear")[0])
    assert only(check_batch(folder.write()), "type-g_static").status == "invalid"


def test_an_aged_run_at_another_amplitude_is_not_the_aged_static_shear(tmp_path):
    folder = Folder(tmp_path, "lg1998/elastomeric/qualification", RUBBER)
    folder.run("static-shear", push(ellipse(0.95), 100, load=1086))
    folder.cycles("aged", ellipse(), 225, 5, load=1086)
    verdict = check_batch(folder.write())
    assert (only(verdict, "aged-g_static").value, only(verdict, "aged-ke").status) == (None, "invalid")


@pytest.mark.parametrize("test", ["shear", "compression"])
@pytest.mark.parametrize(
    ("rows", "digits", "unit"), [(slice(3, -9), "%.9g", "kN"), (slice(None), "%.4f", "kN"), (slice(None), "%.6g", "N")]
)
def test_a_copy_that_was_trimmed_rounded_or_converted_is_the_same_log(test, rows, digits, unit, tmp_path):
    folder = rubber_supply(tmp_path, serials="123")
    first, second, _ = (tmp_path / name for name in folder.files(test))
    header, *lines = first.read_text(encoding="utf-8").splitlines()
    scales = [1000 if unit == "N" and "kN" in name else 1 for name in header.split(",")]
    copy = np.loadtxt(lines, delimiter=",")[rows] * scales
    np.savetxt(second, copy, digits, ",", header=header.replace("kN", unit), comments="")
    invalid = [check for check in check_batch(folder.write()).checks if check.status == "invalid"]
    assert {check.serial for check in invalid} == {"1", "2"}
    assert all("the same log is offered for serials 1 and 2" in check.reason for check in invalid)


@pytest.mark.parametrize(
    ("column", "bare", "declared"), [(TIME, "Time", {"frequency": 0.5}), (N, "Axial load", {"axial_load": 1086})]
)
def test_a_declared_value_does_not_stand_in_for_a_channel_that_lacks_its_unit(column, bare, declared, tmp_path):
    folder, log = rubber_supply(tmp_path), sine(ellipse(), 150, 3, load=1086)
    folder.drop("shear")
    log[column] = 0.4 * log[column]
    folder.run("shear", {bare if name == column else name: values for name, values in log.items()}, **declared)
    check = only(check_batch(folder.write()), "design-ke")
    assert (check.status, "unused-channel" in check.reason) == ("invalid", True)


def test_a_recorded_defect_never_ends_in_a_pass_though_the_protocol_lacks_that_test(tmp_path):
    folder = slider_supply(tmp_path)
    folder.observe("visual", passed=False)
    verdict = check_batch(folder.write())
    assert (verdict.verdict, only(verdict, "visual").status) == ("incomplete", "invalid")
    folder.batch["observation"].append({"serial": "1", "test": "visual", "passed": True, "retest": "It was dirt."})
    assert check_batch(folder.write()).verdict == "pass"


@pytest.mark.parametrize("amplitude", [7.2, 8, 10, 16])
def test_the_elastic_slope_is_not_the_secant_of_a_cycle_that_yields(amplitude, tmp_path):
    folder = Folder(tmp_path, "lg1998/elasto-plastic/acceptance", STEEL, reference={"k1": 20})
    folder.cycles("elastic", bilinear(), amplitude, 2)
    assert only(check_batch(folder.write()), "type-k1").value == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize(
    ("device", "law", "outcome"),
    [
        ({"kind": "linear", "design": {"displacement": 100, "ke": 2, "xi_e": 0}}, ellipse(2, 0), "pass"),
        ({"kind": "linear", "design": {"displacement": 100, "ke": 2, "xi_e": 0}}, ellipse(2, 0.02), "fail"),
        ({"kind": "linear", "design": {"displacement": 100, "ke": 2, "xi_e": 0.02}}, ellipse(2, 0), "fail"),
        (STEEL | {"design": STEEL["design"] | {"k1": 6, "k2": 0.6}}, bilinear(6, 0.6), "pass"),
    ],
)
def test_the_noise_in_a_loop_without_damping_fails_nothing(device, law, outcome, tmp_path):
    folder = Folder(tmp_path, f"en15129/{device['kind']}/acceptance", device)
    folder.cycles("cyclic", law, [25, 50, 100], [5, 5, 10])
    assert check_batch(folder.write()).verdict == outcome


def test_mistakes_are_explained_in_the_batch_files_terms(command, tmp_path):
    folder = rubber_supply(tmp_path)
    folder.run("shear", by_hand.press())
    assert 'map = ["ROLE=COLUMN:UNIT"]' in command("check", folder.write()).stdout
    folder.batch["serials"] = []
    result = command("check", folder.write())
    assert (result.returncode, 'key "serials" is empty' in result.stderr) == (2, True)


def statuses(folder, criterion):
    return [check.status for check in check_batch(folder.write()).checks if check.criterion == criterion]


@pytest.mark.parametrize(("k1", "status"), [(100, "pass"), (50, "fail")])
def test_a_device_that_yields_before_a_twentieth_of_its_stroke_keeps_its_own_elastic_slope(k1, status, tmp_path):
    device = {"kind": "elasto-plastic", "design": {"displacement": 100, "k1": 100, "k2": 2, "qd": 180}}
    folder = Folder(tmp_path, "ntc2018/elasto-plastic/qualification", device)
    folder.cycles("quasi-static", bilinear(k1, 2, 180), 100, 5, 0.05)
    (check,) = (c for c in check_batch(folder.write()).checks_of("quasi-static") if "design-hardening" in c.criterion)
    assert (check.status, check.value) == (status, pytest.approx(2 / k1, rel=0.15))


@pytest.mark.parametrize(
    ("loads", "runs", "status"),
    [
        ((600, 1500), [(600, 150, 1.05), (600, 180, 1.0), (1500, 150, 1.0), (1500, 180, 0.95)], "pass"),
        ((600, 1500), [(600, 150, 1.05), (600, 180, 1.0), (1500, 150, 1.0), (1500, 180, 0.8)], "fail"),
        ((600, 1500), [(600, 150, 1.05), (1500, 180, 1.05)], "invalid"),
        ((1050, 1130), [(1050, 180, 1.05), (1130, 180, 1.0)], "pass"),
        ((1050, 1130), [(1090, 180, 1.05)], "invalid"),
    ],
)
def test_the_runs_at_the_least_and_the_greatest_load_are_compared_in_like_pairs(loads, runs, status, tmp_path):
    design = {"displacement": 180, "axial_load_min": loads[0], "axial_load_max": loads[1]}
    folder = Folder(tmp_path, "ntc2018/elastomeric/qualification", RUBBER | {"design": RUBBER["design"] | design})
    for load, amplitude, ke in runs:
        folder.cycles("axial-load", ellipse(ke), amplitude, 3, load=load)
    assert statuses(folder, "axial-load-ke") == [status]


@pytest.mark.parametrize(("standard", "test"), [("en15129", "strain-sweep"), ("ntc2018", "shear")])
@pytest.mark.parametrize(("frequency", "status"), [(0.5, "pass"), (0.25, "missing")])
def test_a_run_at_the_isolation_frequency_is_not_the_one_at_half_a_hertz(standard, test, frequency, status, tmp_path):
    device = RUBBER | {"design": RUBBER["design"] | {"frequency": 0.25}}
    folder = Folder(tmp_path, f"{standard}/elastomeric/qualification", device)
    folder.cycles(test, ellipse(), 150, 3, frequency, 1086)
    for end in (0.1, 2):
        folder.cycles("frequency", ellipse(), 150, 3, end, 1086)
    assert set(statuses(folder, "frequency-ke")) == {status}


@pytest.mark.parametrize(("ambient", "expected"), [(True, ["pass", "fail"]), (False, ["missing", "missing"])])
def test_a_cold_run_is_no_baseline_though_its_test_prescribes_no_temperature(ambient, expected, tmp_path):
    folder = Folder(tmp_path, "ntc2018/viscous/qualification", by_hand.DAMPER)
    for test, c, degrees in [("constitutive", 88, -15), ("aged", 80, 23), ("temperature", 88, -15)]:
        folder.at_speed(test, by_hand.dashpot(c), 100, 3, 400, temperature=degrees)
    if ambient:
        folder.at_speed("constitutive", by_hand.dashpot(80), 100, 3, 400)
    status = {(c.criterion, c.step): c.status for c in check_batch(folder.write()).checks}
    assert [status["aged-damper_force", None], status["temperature-damper_force", "cold"]] == expected


@pytest.mark.parametrize(("shares", "status"), [((0.93, 0.93), "pass"), ((1.0, 0.7), "fail")])
def test_each_orbit_is_held_to_the_design_on_its_own_path(shares, status, tmp_path):
    folder = Folder(tmp_path, "en15129/curved-slider/qualification", SLIDER | {"geometry": {"radius": 4000}})
    folder.run("bidirectional", by_hand.clover(mu=0.05 * np.repeat(shares, [1600, 801]), radius=4000))
    checks = {check.criterion: check for check in check_batch(folder.write()).checks_of("bidirectional")}
    # On the rose, with friction and restoring force both 100 kN, their sum peaks at 175 kN.
    assert checks["design-peak_force"].nominal == pytest.approx(175, rel=0.015)
    assert checks["design-ed"].status == status
    assert checks["design-ed"].value == pytest.approx(shares[1] * 100 * 1937.7, rel=0.02)
