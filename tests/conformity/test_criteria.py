"""Each kind of criterion just inside, on and just outside each limit, and with NaN."""

import math

import pytest

from labkit.conformity.prescribed.criteria import KINDS
from labkit.conformity.recorded.readings import Measurand, Reading
from labkit.conformity.verdict import Verdict
from tests.conformity.builders import level, observation, only, protocol, run, verdict, with_design

KE = {"test": "a", "quantity": "ke"}
TWO = {"a": {"cycles": 3}, "b": {"cycles": 3}}
UP, DOWN = 1, -1


def one(x):
    return [run("a", level([9.0, 9.0, x]))]


def pair(x):
    return [run("a", level(x)), run("b", level(2.0))]


def two_devices(x):
    return [run("a", level(1.0)), run("a", level(x), serial="2")]


# The criterion, the runs as a function of one stiffness, and the stiffnesses that lie on its limits.
CASES = {
    "limit": (KE | {"lower": 0.4, "upper": "1400 kN/m"}, one, {0.4: DOWN, 1.4: UP}),
    "design": (KE | {"tolerance": "20 %"}, one, {0.84: DOWN, 1.26: UP}),
    "reference": (KE | {"tolerance": "30 %"}, one, {1.4: DOWN, 2.6: UP}),
    "supply-mean": (KE | {"tolerance": "5 %"}, two_devices, {0.995: DOWN, 1.205: UP}),
    "agreement": (KE | {"tolerance": "25 %"}, two_devices, {0.8: DOWN, 1.25: UP}),
    "stability": (KE | {"against": 1, "tolerance": 0.15}, lambda x: [run("a", level([2, x, 2]))], {1.7: DOWN, 2.3: UP}),
    "spread": (
        KE | {"first": 2, "last": 3, "lower": 0.7},
        lambda x: [run("a", level([9.0, 2.1, x]))],
        {1.47: DOWN, 3.0: UP},
    ),
    "change": (KE | {"baseline": "b", "minus": "20 %", "plus": "80 %"}, pair, {1.6: DOWN, 3.6: UP}),
    "difference": (KE | {"test": ["a", "b"], "tolerance": "10 %"}, pair, {1.895: DOWN, 2.105: UP}),
    "bounds": (KE | {"baseline": "b", "upper": 1.8, "psi": 0.5}, pair, {5.2: UP}),
}


def judged(kind, value, **changes):
    criterion, runs, _ = CASES[kind]
    under = protocol({"kind": kind} | criterion | changes, TWO if runs is pair else None)
    return verdict(under, *runs(value), reference={"ke": 2.0})


def test_every_kind_is_tested_here():
    assert set(KINDS) == {*CASES, "sampling", "observation", "rising", "report", "report-change"}


@pytest.mark.parametrize(("kind", "limit", "outward"), [(k, x, s) for k, c in CASES.items() for x, s in c[2].items()])
def test_inside_on_and_outside_the_limit(kind, limit, outward):
    inside, on, outside = (judged(kind, limit * (1 + side * outward * 1e-9)) for side in (-1, 0, 1))
    assert (inside.verdict, only(inside).status) == ("pass", "pass")
    assert only(on).status == ("fail" if kind == "bounds" else "pass")
    assert (outside.verdict, only(outside).status) == ("fail", "fail")
    assert only(inside).margin > only(on).margin == 0 > only(outside).margin


@pytest.mark.parametrize("kind", CASES)
@pytest.mark.parametrize("value", [math.nan, math.inf, None])
def test_a_value_that_is_no_number_never_passes(kind, value):
    result = judged(kind, value)
    assert (result.verdict, only(result).status) == ("incomplete", "invalid")
    assert Verdict.model_validate_json(result.model_dump_json()) == result


@pytest.mark.parametrize(("kind", "limit"), [("limit", 1.4), ("design", 0.84), ("change", 3.6)])
def test_a_strict_limit_fails_on_the_limit(kind, limit):
    check = only(judged(kind, limit, strict=True))
    assert check.status == "fail"
    assert "on the" in check.reason


def test_a_check_leads_to_its_loop_and_says_by_how_much():
    check = only(judged("design", 0.8))
    assert (check.value, check.nominal, check.unit, check.test) == (0.8, 1.05, "kN/mm", "a")
    assert (check.lower, check.upper, check.margin) == pytest.approx((0.84, 1.26, -0.04))
    assert (check.origins[0].level, check.origins[0].number) == (1, 3)
    assert "-23.81%" in check.reason


def test_an_advisory_range_does_not_decide():
    check = only(judged("limit", 1.5, advisory=True))
    assert (check.status, check.reason) == ("reported", "outside the advised range")


@pytest.mark.parametrize("kind", ["report", "report-change"])
def test_a_reported_value_is_required_but_cannot_make_a_pass(kind):
    under = protocol({"kind": kind} | KE | ({"baseline": "b"} if "change" in kind else {}), TWO)
    result = verdict(under, *pair(2.2))
    assert (result.verdict, only(result).status, only(result).value) == ("incomplete", "reported", 2.2)
    assert only(verdict(under, *pair(math.nan))).status == "invalid"
    assert only(verdict(under, run("b", level()))).status == "missing"


@pytest.mark.parametrize(("rising", "status"), [(True, "pass"), (False, "fail"), (None, "invalid")])
def test_rising_force_in_every_cycle_and_along_a_ramp(rising, status):
    cycles = level(rising_force=True)
    cycles[1]["rising_force"] = rising
    criterion = {"kind": "rising", "test": "a"}
    assert only(verdict(protocol(criterion), run("a", cycles))).status == status
    reading = Reading(Measurand("ramp"), {} if rising is None else {"rising": float(rising)})
    assert only(verdict(protocol(criterion, {"a": {"method": "ramp"}}), run("a", readings=[reading]))).status == status


@pytest.mark.parametrize(
    ("found", "status"), [([True], "pass"), ([False], "fail"), ([False, True], "fail"), ([], "missing")]
)
def test_observation(found, status):
    under = protocol({"kind": "observation", "test": "a"}, {"a": {"method": "observation"}})
    assert only(verdict(under, *(observation("a", passed) for passed in found))).status == status


@pytest.mark.parametrize(
    ("rule", "supplied", "required"),
    [
        ({"share": "20 %"}, 15, 3),
        ({"share": "20 %"}, 16, 4),
        ({"share": "20 %", "minimum": 4}, 3, 3),
        ({"share": "20 %", "minimum": 4}, 10, 4),
        ({"share": "20 %", "minimum": 4}, 30, 6),
        ({"share": "100 %"}, 7, 7),
        ({"lot": 20}, 20, 1),
        ({"lot": 20}, 21, 2),
    ],
)
def test_sampling(rule, supplied, required):
    under, serials = protocol({"kind": "sampling"} | rule, stage="acceptance"), [str(n) for n in range(supplied)]
    for tested, status in ((required - 1, "missing"), (required, "pass"), (required + 1, "pass")):
        runs = [run("a", level(), serial=serial) for serial in (serials[:1] + serials[:0:-1])[:tested]]
        check = only(verdict(under, *runs, serials=serials))
        assert (check.status, check.lower, check.serial) == (status, required, None)


def test_the_first_device_must_be_in_the_sample():
    under = protocol({"kind": "sampling", "first_device": True}, stage="acceptance")
    assert "the first device, 1," in only(verdict(under, run("a", level(), serial="2"), serials=["1", "2"])).reason


def test_each_cycle_the_mean_and_the_cycle_before():
    runs = run("a", level([1.27, 1.23, 0.8]))
    design = KE | {"kind": "design", "tolerance": "20 %"}
    assert only(verdict(protocol(design | {"cycle": "each"}), runs)).value == 0.8
    assert only(verdict(protocol(design | {"cycle": "mean"}), runs)).value == pytest.approx(1.1)
    check = only(verdict(protocol(KE | {"kind": "stability", "against": "previous", "tolerance": 0.1}), runs))
    assert (check.value, check.nominal) == (0.8, 1.23)


@pytest.mark.parametrize(("displacement", "expected"), [(150, 1.2), (180, 1.08), (225, 0.9), (240, None)])
def test_interpolation_at_the_design_displacement(displacement, expected):
    tests = {"a": {"cycles": 3, "step": {str(d): {"amplitude": d} for d in (75, 150, 225)}}}
    under = protocol(KE | {"kind": "design", "tolerance": 0.2, "interpolate": True}, tests)
    sweep = run("a", level(2.0, amplitude=75), level(1.2), level(0.9, amplitude=225))
    check = only(verdict(under, sweep, device=with_design(displacement=displacement)))
    assert (check.status, check.value) == (("pass", pytest.approx(expected)) if expected else ("missing", None))


def test_a_baseline_is_another_run_of_the_same_device_at_the_same_amplitude():
    under = protocol(KE | {"kind": "change", "baseline": "b", "tolerance": 0.2}, TWO)
    for baseline in (run("b", level(amplitude=75)), run("b", level(), serial="2"), run("b", level(), fingerprint="x")):
        assert only(verdict(under, run("a", level(), fingerprint="x"), baseline)).status == "missing"


def test_a_baseline_is_not_alike_in_a_condition_that_is_unknown():
    under = protocol(KE | {"kind": "change", "baseline": "b", "alike": ["frequency"], "tolerance": 0.2}, TWO)
    checks = [only(verdict(under, run("a", level(frequency=hz)), run("b", level()))) for hz in (0.5, None)]
    assert [check.status for check in checks] == ["pass", "missing"]


@pytest.mark.parametrize(
    ("kind", "changes"),
    [(kind, {"cycle": "each"}) for kind in CASES if kind not in ("limit", "design", "reference")]
    + [("design", {"cycle": "each", "interpolate": True}), ("limit", {"cycle": "each", "advisory": True})]
    + [("stability", {"cycle": 3}), ("spread", {"cycle": "mean"})],
)
def test_a_choice_of_cycle_that_would_not_be_followed_is_refused(kind, changes):
    with pytest.raises(ValueError, match="cycle"):
        judged(kind, 2.0, **changes)


def test_the_mean_of_cycles_is_held_to_the_design_at_their_mean_load():
    criterion = {"kind": "design", "test": "a", "quantity": "peak_force", "cycle": "mean", "tolerance": 0.15}
    cycles, peaks = level(), Reading(Measurand("sliding-peaks"), dict.fromkeys("123", 55.0))
    for row, load in zip(cycles, (1000.0, 1100.0, 1200.0), strict=True):
        row["axial_load"] = load
    slider = with_design(kind="flat-slider", mu=0.05)
    check = only(verdict(protocol(criterion, kinds=["flat-slider"]), run("a", cycles, readings=[peaks]), device=slider))
    assert check.nominal == pytest.approx(55)


@pytest.mark.parametrize("ke", [2.0, 2.01])
def test_the_guard_band_of_a_difference_is_that_of_its_two_readings(ke):
    under = protocol({"kind": "difference"} | CASES["difference"][0], TWO, decision_rule="guard-band")
    rig = {"force": 0.04, "displacement": 0.03}
    check = only(verdict(under, run("a", level(2.0), uncertainty=rig), run("b", level(ke), uncertainty=rig)))
    assert (check.status, check.guard) == ("fail", pytest.approx(math.hypot(0.1, 0.1)))


@pytest.mark.parametrize(("ke", "status"), [(1.1999999, "pass"), (1.2, "pass"), (1.2000001, "fail"), (1.3, "fail")])
def test_the_guard_band_narrows_the_limit_by_the_uncertainty(ke, status):
    under = protocol(KE | {"kind": "design", "tolerance": "20 %"})
    shear = run("a", level(ke), uncertainty={"force": 0.04, "displacement": 0.03})
    result = verdict(under, shear, decision_rule="guard-band")
    assert (result.decision_rule, only(result).status) == ("guard-band", status)
    assert only(result).guard == pytest.approx(0.05 * ke)
    assert only(verdict(under, shear)).status == ("pass" if ke < 1.26 else "fail")


def test_a_guard_band_needs_the_uncertainty():
    under = protocol(KE | {"kind": "design", "tolerance": "20 %"}, decision_rule="guard-band")
    assert only(verdict(under, run("a", level(), uncertainty={"force": 0.01}))).status == "invalid"
