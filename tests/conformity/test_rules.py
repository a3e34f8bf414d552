"""The rules that hold in every protocol, tried on a lab's own, with closed-form logs."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.conformity.prescribed.lab_conditions import free_conditions
from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.conformity.recorded.readings import Measurand, Reading
from labkit.lab.files.checking import check_batch
from labkit.reports.language import is_translated
from tests.conformity import by_hand
from tests.conformity.builders import level, observation, only, protocol, run, verdict
from tests.conformity.by_hand import DAMPER, RUBBER, SLIDER, STEEL, TIME, F, Folder, N, U, V, bilinear, ellipse, sine

KE = {"kind": "design", "test": "a", "quantity": "ke", "tolerance": 0.2}
AT_150 = {"cycles": 3, "amplitude": 150}
FLAT = {"kind": "flat-slider", "design": SLIDER["design"]}


@pytest.fixture
def judged(tmp_path):
    """The verdict on `logs` of the one test of a lab's own protocol, whose reasons must all exist in Italian."""

    def judge(criterion, test, *logs, device=RUBBER, name="a", passed=None, **declared):
        own = protocol(criterion | {"test": name}, {name: test}, kinds=[device["kind"]])
        folder = Folder(tmp_path, "en15129/elastomeric/acceptance", device)
        del folder.batch["protocol"]
        for log in logs:
            folder.run(name, log, **declared)
        if passed:
            folder.observe(name)
        result = check_batch(folder.write(), own)
        assert [each.reason for each in result.checks if not is_translated(each.reason)] == []
        return result

    return judge


def objections(result):
    return " | ".join(f"{c.status} {c.criterion}: {c.reason}" for c in result.checks if c.status in ("fail", "invalid"))


@pytest.mark.parametrize(("declared", "status"), [(None, "pass"), (18, "pass"), (28, "pass"), (28.1, "invalid")])
def test_a_known_temperature_is_ambient(declared, status):
    assert only(verdict(protocol(KE), run("a", level(), temperature=declared))).status == status


@pytest.mark.parametrize(("start", "outcome"), [(23, "pass"), (35, "incomplete")])
def test_a_device_may_warm_itself(judged, start, outcome):
    log = sine(ellipse(), [75, 150], 3)
    log["Temperature [°C]"] = start + 2 * log[TIME]
    assert judged(KE, AT_150, log).verdict == outcome


@pytest.mark.parametrize(("frequency", "outcome"), [(0.1, "pass"), (0.11, "incomplete")])
def test_quasi_static_is_no_faster_than_a_tenth_of_a_hertz(judged, frequency, outcome):
    assert judged(KE, AT_150, sine(ellipse(), 150, 3, frequency), name="quasi-static").verdict == outcome


def test_a_static_shear_must_show_its_pace(judged):
    rule, log = {"kind": "report", "quantity": "g_static"}, sine(ellipse(), 150, 2)
    assert "not ≤ 0.1 Hz" in objections(judged(rule, {"method": "static-shear"}, log))
    del log[TIME]
    assert "frequency is neither" in objections(judged(rule, {"method": "static-shear"}, log))
    assert objections(judged(rule, {"method": "static-shear"}, log, frequency=0.05)) == ""
    push = {key: values for key, values in by_hand.push(ellipse(), 100).items() if key != TIME}
    result = judged(rule, {"method": "static-shear"}, push)
    assert (objections(result), [is_translated(each.message) for each in result.warnings]) == ("", [True])


@pytest.mark.parametrize(("tolerance", "status"), [(0.1, "reported"), (0.02, "invalid")])
def test_a_press_may_stop_short_by_the_tolerance_on_load(tolerance, status):
    test = {"a": {"method": "compression", "between": [0.5, 1]}}
    under = protocol({"kind": "report", "test": "a", "quantity": "kv"}, test, tolerances={"axial_load": tolerance})
    press = Reading(Measurand("compression", (543.0, 1086.0)), {"kv": 1000.0, "load_to": 1050.0})
    assert only(verdict(under, run("a", readings=[press]))).status == status


def test_quick_strokes_between_long_rests_are_not_static():
    under = protocol(KE | {"test": "static"}, {"static": AT_150})
    assert only(verdict(under, run("static", level(frequency=0.05, peak_velocity=470.0)))).status == "invalid"


@pytest.mark.parametrize(("reach", "status"), [(264.6, "reported"), (264.5, "invalid")])
def test_at_least_yields_two_per_cent(reach, status):
    test = {"method": "ramp", "amplitude": {"value": 270, "bound": "at-least"}}
    under = protocol({"kind": "report", "test": "a", "quantity": "amplitude"}, {"a": test})
    ramp = Reading(Measurand("ramp", (270.0,)), {"amplitude": reach})
    assert only(verdict(under, run("a", readings=[ramp]))).status == status


@pytest.mark.parametrize(("swing", "outcome"), [(0.17, "pass"), (0.23, "incomplete")])
def test_a_load_stays_within_twice_its_tolerance_throughout(judged, swing, outcome):
    log = sine(ellipse(), 150, 3)
    result = judged(KE, AT_150 | {"axial_load": 1000}, log | {N: 1000 * (1 + swing * log[U] / 150)})
    assert (result.verdict, "load strays" in objections(result)) == (outcome, outcome != "pass")
    (load,) = (each for each in result.runs[0].conditions if each.condition == "axial_load")
    assert (load.value, load.greatest, load.target) == pytest.approx((1000, 1000 * (1 + swing), 1000), rel=0.01)


def test_the_verdict_records_what_was_reached_beside_what_is_prescribed():
    (reached,) = verdict(protocol(KE, {"a": AT_150}), run("a", level(amplitude=146.0, cycles=4), specimens=2)).runs
    assert (reached.counts, reached.cycles, reached.cycles_prescribed, reached.specimens) == (True, 4, 3, 2)
    found = {each.condition: (each.value, each.declared, each.target, each.lab_own) for each in reached.conditions}
    assert (found["amplitude"], found["temperature"]) == ((146, False, 150, False), (23, True, 23, True))


@pytest.mark.parametrize(
    ("second", "outcome"),
    [
        (level(0.7), "fail"),
        (level(0.7, amplitude=140.0), "incomplete"),
        (level(0.7, cycles=2), "incomplete"),
        (level(1.0, amplitude=140.0), "pass"),
        (level(0.7, amplitude=200.0), "pass"),
    ],
)
def test_every_level_is_evidence(second, outcome):
    assert verdict(protocol(KE, {"a": AT_150}), run("a", level(), level(amplitude=75.0), second)).verdict == outcome


def test_a_level_of_another_test_that_meets_the_conditions_is_judged_beside_the_tests_own():
    under = protocol(KE, {"a": AT_150 | {"also": ["b"]}, "b": AT_150})
    assert verdict(under, run("a", level()), run("b", level(0.7))).verdict == "fail"


@pytest.mark.parametrize(("amplitude", "outcome"), [(142.0, "incomplete"), (127.6, "incomplete"), (127.4, "pass")])
def test_a_run_that_misses_by_less_than_the_windows_width_needs_a_retest(amplitude, outcome):
    runs = run("a", level()), run("a", level(amplitude=amplitude))
    assert verdict(protocol(KE, {"a": AT_150}), *runs).verdict == outcome


@pytest.mark.parametrize(("breaks_at", "outcome"), [(200, "fail"), (265, "fail"), (300, "pass")])
def test_a_break_within_a_capacity_fails_whatever_was_observed(judged, breaks_at, outcome):
    log = by_hand.push(lambda u, *_: np.where(u < breaks_at, u, 0.03 * u), 330)
    test = {"method": "ramp", "amplitude": {"value": 270, "bound": "at-least"}}
    result = judged({"kind": "observation"}, test, log, name="bond", passed=True)
    assert (result.verdict, only(result, "strength").value) == (outcome, pytest.approx(0.03, abs=0.02))


@pytest.mark.parametrize(("last", "outcome"), [(150, "fail"), (165, "fail"), (250, "pass")])
def test_a_break_after_the_cycle_that_is_read(judged, last, outcome):
    log = sine(ellipse(), [150, last], 3)
    log[F][-280:] *= 0.05
    assert judged(KE, AT_150, log).verdict == outcome


@pytest.mark.parametrize(("crushed_at", "outcome"), [(1400, "fail"), (2500, "pass")])
def test_a_collapse_under_a_press(judged, crushed_at, outcome):
    rising = np.linspace(0, crushed_at, 300)
    log = {N: np.r_[rising, np.full(60, crushed_at)], V: np.r_[rising, np.linspace(1, 4, 60) * crushed_at] / 1000}
    test = {"method": "hold", "axial_load": {"of": "axial_load", "bound": "at-least"}}
    result = judged({"kind": "observation"}, test, log | {TIME: np.arange(360.0)}, passed=True)
    assert (result.verdict, "vertical stiffness" in only(result, "strength").reason) == (outcome, True)


def test_a_device_that_broke_between_two_logs(judged):
    logs = sine(ellipse(), 150, 3), sine(ellipse(0.3), 300, 3)
    assert judged(KE, AT_150, *logs).verdict == "pass"
    assert "invalid strength" in objections(judged(KE, AT_150, logs[0], sine(ellipse(0.2), 300, 3)))


@pytest.mark.parametrize("test", ["a", "cycling"])
@pytest.mark.parametrize(
    "broken",
    [sine(ellipse(0.03), 150, 3, 0.02), sine(ellipse(0.03), 100, 3), by_hand.push(ellipse(0.03), 380)],
    ids=["slow", "small", "ramp"],
)
def test_a_device_that_is_broken_throughout_another_log(tmp_path, broken, test):
    folder = Folder(tmp_path, "en15129/elastomeric/acceptance", RUBBER)
    del folder.batch["protocol"]
    folder.run("a", sine(ellipse(), 150, 3))
    folder.run(test, broken)
    assert "invalid strength" in objections(check_batch(folder.write(), protocol(KE)))


@pytest.mark.parametrize("fault", ["strays", "short"])
def test_a_faulty_level_that_would_fail_is_not_hidden_by_a_good_one_after_it(judged, fault):
    cycles = 3 if fault == "strays" else 2
    log = sine(ellipse(), [150, 30, 150], [cycles, 3, 3], load=1086)
    log[F] = log[F] * np.interp(log[TIME], [2 * cycles, 2 * cycles + 6], [1.25, 1])
    if fault == "strays":
        log[N] = log[N] * (1 - 0.25 * np.exp(-(((log[TIME] - 1) / 0.2) ** 2)))
    result = judged(KE, AT_150 | {"axial_load": 1086}, log)
    assert "would fail" in objections(result)
    assert result.verdict == "incomplete", objections(result)


def test_a_false_start_does_not_hide_scragging(judged):
    rule = {"kind": "stability", "quantity": "ke", "against": 1, "tolerance": 0.15}
    assert judged(rule, AT_150, sine(ellipse(), [75, 150], [1, 3])).verdict == "pass"
    assert "not the first loading" in objections(judged(rule, AT_150, sine(ellipse(), [133, 150], [1, 3])))


def test_the_cycle_that_is_read_has_the_amplitude_itself(judged):
    assert judged(KE, AT_150, sine(ellipse(), [150, 144], [2, 1])).verdict == "pass"
    assert "in cycle 3, the amplitude is 139" in objections(judged(KE, AT_150, sine(ellipse(), [150, 139], [2, 1])))


def test_a_declared_preload_does_not_outweigh_a_log_that_lifts_the_load(judged):
    rule, test = (
        {"kind": "report", "quantity": "mu_breakaway"},
        {"method": "breakaway", "duration": {"value": 1800, "bound": "at-least"}},
    )
    log = by_hand.push(lambda u, v, omega: 100 * np.minimum(u / 0.3, 1), 10, 0.1, load=2000, wait=200)
    assert objections(judged(rule, test, log, device=FLAT, preload=1800)) == ""
    log[N][50:180] = 0
    assert "time under load" in objections(judged(rule, test, log, device=FLAT, preload=1800))


def test_a_log_that_is_stretched_is_no_second_run(tmp_path):
    folder = Folder(tmp_path, "en15129/elastomeric/acceptance", RUBBER)
    del folder.batch["protocol"]
    first, second = (tmp_path / folder.run("a", sine(ellipse(), 150, 3, frequency)) for frequency in (0.5, 0.1))
    assert objections(check_batch(folder.write(), protocol(KE))) == ""
    rows, header = np.loadtxt(first, delimiter=",", skiprows=1), first.read_text().partition("\n")[0]
    np.savetxt(second, rows * [5, 1, 1], "%.9g", ",", header=header, comments="")
    assert "altered copy" in objections(check_batch(folder.write(), protocol(KE)))


@pytest.mark.parametrize(("frequency", "status"), [(0.25, "pass"), (0.05, "missing")])
def test_a_change_is_taken_at_a_like_rate(frequency, status):
    rule = {"kind": "change", "test": "b", "baseline": "a", "quantity": "ke", "tolerance": 0.2}
    own = protocol(rule, {"a": AT_150, "b": AT_150})
    assert only(verdict(own, run("a", level(frequency=0.5)), run("b", level(frequency=frequency)))).status == status


def test_a_retest_at_another_step_does_not_settle_a_failure():
    steps = {"cold": {"temperature": -20, "optional": True}, "hot": {"temperature": 40}}
    own = protocol(KE, {"a": AT_150 | {"step": steps}})
    failed = run("a", level(2.0), temperature=-20)
    retest = run("a", level(), temperature=40).model_copy(update={"replaces": failed.id, "retest": "Iced up."})
    assert "did not repeat it" in objections(verdict(own, failed, retest))


@given(ke=st.floats(0.7, 1.4), bound=st.floats(0, 0.1))
def test_a_doubt_is_weighed_against_the_margin(ke, bound):
    check = only(verdict(protocol(KE), run("a", level(ke, ke_bound=bound))))
    margin = min(ke - 0.84, 1.26 - ke)
    if abs(abs(margin) - bound) > 1e-9:
        assert check.status == ("pass" if margin > bound else "fail" if margin < -bound else "invalid")
        assert is_translated(check.reason)


@pytest.mark.parametrize(("bound", "status"), [(0.049, "pass"), (0.051, "invalid")])
@pytest.mark.parametrize(
    "rule",
    [{"kind": "stability", "against": 2, "tolerance": 0.1}, {"kind": "spread", "first": 2, "last": 3, "lower": 0.9}],
)
def test_a_comparison_of_two_cycles_takes_the_greater_bound(rule, bound, status):
    under = protocol({"test": "a", "quantity": "ke"} | rule)
    assert only(verdict(under, run("a", level([1.0, 1.0, 0.95], ke_bound=bound)))).status == status


@pytest.mark.parametrize(("bound", "status"), [(0.035, "pass"), (0.036, "invalid")])
def test_a_comparison_of_two_logs_takes_the_root_sum_of_squares(bound, status):
    under = protocol(
        {"kind": "change", "test": "a", "baseline": "b", "quantity": "ke", "tolerance": 0.1}, {"a": {}, "b": {}}
    )
    runs = (run(test, level(ke, ke_bound=bound)) for test, ke in (("a", 0.95), ("b", 1.0)))
    assert only(verdict(under, *runs)).status == status


def triangle(law, amplitude, speed, cycles):
    phase = np.linspace(0, 2 * math.pi * cycles, 400 * cycles + 1)
    u, v = amplitude * np.arcsin(np.sin(phase)) / (math.pi / 2), speed * np.sign(np.cos(phase))
    return {TIME: phase / (2 * math.pi) * 4 * amplitude / speed, U: u, F: law(u, v, 0)}


def test_a_dampers_energy_is_held_to_the_path_that_was_run(judged):
    rule = {"kind": "design", "quantity": "ed", "minus": 0.15}
    # A triangle dissipates 4·F·d, and the sine of the same peak velocity 8% less.
    check = only(judged(rule, {"cycles": 3}, triangle(by_hand.dashpot(0.82 * 80), 100, 400, 3), device=DAMPER))
    assert (check.status, check.nominal) == ("fail", pytest.approx(400 * 80 * 400**0.3, rel=0.01))
    check = only(judged(rule, {"cycles": 3}, sine(by_hand.dashpot(), 100, 3, 2 / math.pi), device=DAMPER))
    assert (check.status, check.nominal) == ("pass", pytest.approx(367.5 * 80 * 400**0.3, rel=0.005))
    for amplitude, frequency, word in ((50, 4 / math.pi, "amplitude"), (100, 0.1, "velocity")):
        log = sine(by_hand.dashpot(), amplitude, 3, frequency)
        assert f"the {word} is" in objections(judged(rule, {"cycles": 3}, log, device=DAMPER))


@pytest.mark.parametrize(
    ("length", "oil", "outcome"), [(10, 0.7, "pass"), (2, 0.1, "incomplete"), (6, 9, "incomplete")]
)
def test_a_slow_stroke_must_pass_the_oils_compression(judged, length, oil, outcome):
    steady = 40 if oil < 1 else 70
    log = by_hand.push(lambda u, *_: steady * -np.expm1(-u / oil), length, 0.1)
    rule = {"kind": "limit", "quantity": "peak_force", "upper": 48}
    test = {"method": "stroke", "velocity": {"value": 0.1, "bound": "at-most"}}
    assert judged(rule, test, log, device=DAMPER).verdict == outcome


@pytest.mark.parametrize("lag", [0, math.pi / 2, math.pi, -math.pi / 2])
@pytest.mark.parametrize(("quantity", "expected"), [("ed", 4 * 100 * 199.5), ("peak_force", 100 + 2000 * 200 / 3100)])
def test_a_sliders_energy_and_force_are_referred_to_its_mean_load(judged, quantity, expected, lag):
    log = sine(by_hand.pendulum(), 200, 3, samples=800)
    share = 1 + 0.09 * np.sin(2 * math.pi * log[TIME] + lag)
    rule = {"kind": "design", "quantity": quantity, "tolerance": 0.15}
    check = only(judged(rule, {"cycles": 3}, log | {F: log[F] * share, N: 2000 * share}, device=SLIDER))
    assert check.value == pytest.approx(expected, rel=0.012)


@pytest.mark.parametrize(("allowed", "status"), [(0.08, "pass"), (0.07, "fail"), (None, "missing")])
def test_a_breakaway_is_held_to_its_own_limit(judged, allowed, status):
    log = sine(by_hand.pendulum(radius=math.inf), 200, 3, load=2000, samples=2000)
    log[F][:500] *= 1 + 0.55 * np.exp(-log[U][:500] / 8)
    device = FLAT | {"design": FLAT["design"] | ({"mu_breakaway_max": allowed} if allowed else {})}
    check = only(
        judged(
            {"kind": "design", "quantity": "peak_force", "cycle": "each", "tolerance": 0.15},
            {"cycles": 3},
            log,
            device=device,
        )
    )
    assert (check.status, check.quantity) == (status, "peak_force" if status == "pass" else "mu_breakaway")


CURVE = {"kind": "limit", "quantity": "curve_change", "cycle": "each", "upper": 0.05}


@pytest.mark.parametrize("samples", [41, 200, 3000])
@pytest.mark.parametrize("pinch", [0.0, 0.03, 0.08])
def test_the_whole_curve_is_held_against_the_first_loop(judged, samples, pinch):
    log = sine(bilinear(), [150, 147, 152, 150], 1, samples=samples)
    # The last cycle loses a share of the peak force, 373 kN, about the centre, and none at the peaks.
    last = slice(-samples, None)
    log[F][last] -= pinch * 373 * np.sign(log[F][last]) * np.clip(1.5 - np.abs(log[U][last]) / 60, 0, 1)
    check = only(judged(CURVE, {"cycles": 4}, log, device=STEEL))
    assert check.value == pytest.approx(pinch, abs=0.008)


def test_the_force_at_d1_is_read_where_the_measured_k1_meets_the_curve(tmp_path):
    folder = Folder(tmp_path, "lg1998/elasto-plastic/qualification", STEEL)
    folder.cycles("elastic", bilinear(k1=12), 7.2, 2, 0.05)
    folder.cycles("dynamic", bilinear(k1=12), 100, 5)
    result = check_batch(folder.write())
    (force,) = (check for check in result.checks_of("dynamic") if check.criterion == "supply-f1")
    assert (force.value, only(result, "supply-k1").status) == (pytest.approx(12 * 148 / 10.5, rel=0.01), "fail")
    assert is_translated(force.reason)


@pytest.mark.parametrize(
    ("tested", "status"), [((0, 20, 40), "pass"), ((19, 39, 40), "pass"), ((0, 20, 39), "missing")]
)
def test_each_lot_needs_its_sample(tested, status):
    under = protocol({"kind": "sampling", "lot": 20}, stage="acceptance")
    check = only(verdict(under, *(run("a", level(), serial=str(n)) for n in tested), serials=map(str, range(41))))
    assert (check.status, is_translated(check.reason)) == (status, True)


@pytest.mark.parametrize(("first", "warned"), [(level(0.7), True), (level(0.7, cycles=2), False), (level(), False)])
def test_a_verdict_says_when_a_valid_failure_was_retested(first, warned):
    runs = [run("a", first, entry={"id": "0"})]
    runs += [run("a", level(), entry={"id": str(n), "replaces": str(n - 1), "retest": "Again."}) for n in (1, 2)]
    result = verdict(protocol(KE), *runs)
    assert (result.verdict, [each.code for each in result.warnings]) == ("pass", ["failure-retested"] * warned)
    assert all(is_translated(each.message) for each in result.warnings)


def test_so_too_a_failed_observation():
    entries = observation("a", False, id="0"), observation("a", replaces="0", retest="The wrong device.")
    result = verdict(protocol({"kind": "observation", "test": "a"}, {"a": {"method": "observation"}}), *entries)
    assert (result.verdict, [each.code for each in result.warnings]) == ("pass", ["failure-retested"])


def test_a_verdict_says_when_a_mapped_unit_overrules_the_files(judged):
    log = sine(ellipse(1050), 150, 3)
    result = judged(KE, AT_150, log, map={"force": "3:N"})
    assert (result.verdict, [each.code for each in result.warnings]) == ("pass", ["unit-override"])


@pytest.mark.parametrize(("passed", "outcome", "missing"), [(None, "pass", 2), (True, "pass", 1), (False, "fail", 1)])
def test_the_materials_are_judged_where_they_are_recorded(tmp_path, passed, outcome, missing):
    reference = {"kv": 1016, "g_static": 0.79, "g_dyn": 0.87, "xi_e": 0.15}
    folder = Folder(tmp_path, "lg1998/elastomeric/acceptance", RUBBER, reference=reference)
    by_hand.rubber_acceptance(folder)
    folder.observe(*["Materials"] * (passed is not None), passed=passed)
    folder.batch["run"][-1]["test"] = "SHEAR"
    result = check_batch(folder.write())
    warnings = [each.message for each in result.warnings if each.code == "not-recorded"]
    assert (result.verdict, len(warnings), all(map(is_translated, warnings))) == (outcome, missing, True)


@pytest.mark.parametrize(("radius", "outcome"), [(8000, "pass"), (8001, "incomplete")])
def test_ntc_asks_a_nearly_flat_slider_to_carry_its_load_further(tmp_path, radius, outcome):
    folder = Folder(tmp_path, "ntc2018/curved-slider/qualification", SLIDER | {"geometry": {"radius": radius}})
    by_hand.ntc_slider_type(folder)
    assert check_batch(folder.write()).verdict == outcome
    folder.run("cyclic", by_hand.push(by_hand.pendulum(radius=radius), 250, load=2000))
    assert (check_batch(folder.write()).verdict == "pass") == (radius > 8000)


def test_validate_warns_of_each_condition_that_is_left_free(command, tmp_path):
    path = tmp_path / "own.toml"
    text = 'id = "own"\ntitle = "Own"\nversion = 1\nextends = "en15129/elastomeric/acceptance"\n[test.shear]\n'
    path.write_text(text + "frequency = []\ntemperature = []", encoding="utf-8")
    result = command("protocol", "validate", path)
    said = " ".join(result.stderr.split())
    assert (result.returncode, '"shear" leaves free: frequency, velocity and temperature' in said) == (0, True)
    assert "The lab's own applies for temperature. Any frequency or velocity will count." in said
    path.write_text(text + 'frequency = []\nnot_prescribed = ["frequency"]', encoding="utf-8")
    assert command("protocol", "validate", path).stderr == ""
    assert [each.message for name in protocol_ids() for each in free_conditions(load_protocol(name))] == []


@pytest.mark.parametrize("jog", [0, 20, -20])
def test_ntcs_fit_reads_the_very_first_loading(judged, jog):
    log = sine(bilinear(), 100, 3, samples=400)
    u = np.r_[np.zeros(20), jog * np.sin(np.linspace(0, math.pi, 200)), log[U]]
    log = {TIME: log[TIME][1] * np.arange(len(u)), U: u, F: bilinear()(u)}
    for quantity, expected in (("hardening_ratio", 1.5 / 20), ("bilinear_energy", 1.0)):
        check = only(judged({"kind": "report", "quantity": quantity}, {"cycles": 3}, log, device=STEEL))
        assert check.value == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(("tilt", "ringing", "status"), [(0, 0, "pass"), (0.1, 0, "fail"), (0, 25, "invalid")])
def test_the_slopes_of_a_ringing_slider_are_left_open(judged, tilt, ringing, status):
    log = sine(by_hand.pendulum(), 200, 3, load=2000)
    log[F] += tilt * 2000 / 3100 * log[U] * (np.gradient(log[U]) > 0) + ringing * np.sin(41 * log[TIME])
    rule = {"kind": "limit", "quantity": "branch_difference", "cycle": "each", "upper": 0.05}
    assert only(judged(rule, {"cycles": 3}, log, device=SLIDER)).status == status
