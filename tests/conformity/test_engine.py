"""The rules for every protocol, on evidence written by hand."""

import pytest

from labkit.conformity.engine import reference_values
from labkit.conformity.prescribed.library import load_protocol, parse_protocol
from labkit.conformity.recorded.readings import Measurand, Reading
from labkit.devices import Geometry
from labkit.errors import Notice, SheetError
from tests.conformity.builders import DEVICE, level, observation, only, protocol, run, verdict, with_design

EN, LG = (load_protocol(f"{standard}/elastomeric/acceptance") for standard in ("en15129", "lg1998"))
EN_TYPE = load_protocol("en15129/elastomeric/qualification")


def compression(serial="1"):
    return run(
        "compression", serial=serial, readings=[Reading(Measurand("compression", (362.0, 1086.0)), {"kv": 1000.0})]
    )


def accepted(*shear, under=EN, **options):
    serials = dict.fromkeys(entry.serial for entry in shear)
    rest = [entry for serial in serials for entry in (compression(serial), observation("visual", serial=serial))]
    return verdict(under, *shear, *rest, reference={"kv": 1016}, **options)


def test_a_good_device_passes_and_the_verdict_names_its_terms():
    result = accepted(run("shear", level()))
    assert (result.verdict, result.decision_rule, result.limits_unconfirmed) == ("pass", "simple", True)
    assert (result.protocol.id, result.protocol.version, len(result.protocol.sha256)) == (EN.id, "1", 64)
    assert not accepted(run("shear", level()), confirmed=True).limits_unconfirmed


def test_no_runs_never_pass():
    assert verdict(EN, observation("visual")).verdict == "incomplete"


@pytest.mark.parametrize(
    ("condition", "inside", "outside"),
    [
        ("amplitude", 142.5, 142.4),
        ("amplitude", 157.5, 157.6),
        ("frequency", 0.45, 0.449),
        ("frequency", 0.55, 0.551),
        ("axial_load", 978, 977),
        ("axial_load", 1194, 1195),
    ],
)
def test_a_run_counts_only_within_tolerance(condition, inside, outside):
    assert accepted(run("shear", level(**{condition: inside}))).verdict == "pass"
    check = only(accepted(run("shear", level(**{condition: outside}))), "design-ke")
    assert check.status == "invalid"
    assert condition.replace("_", " ") in check.reason
    assert "the lab's own tolerance" in check.reason


@pytest.mark.parametrize(("under", "criterion", "most"), [(EN, "design-ke", 28.0), (LG, "supply-ke", 25.0)])
def test_the_standards_own_tolerance_comes_before_the_labs(under, criterion, most):
    for temperature, status in ((most, "pass"), (most + 0.1, "invalid"), (None, "invalid")):
        result = verdict(under, run("shear", level(cycles=5), temperature=temperature))
        assert only(result, criterion).status == status


@pytest.mark.parametrize("condition", ["frequency", "axial_load"])
def test_a_condition_that_is_neither_measured_nor_declared_cannot_pass(condition):
    assert (
        "neither measured nor declared" in only(accepted(run("shear", level(**{condition: None}))), "design-ke").reason
    )


def test_a_measured_temperature_wins_over_a_declared_one():
    assert "temperature is 40 °C" in only(accepted(run("shear", level(temperature=40.0))), "design-ke").reason


@pytest.mark.parametrize(("displacement", "amplitudes"), [(170, [150]), (200, [225]), (187.5, [150, 225]), (50, [30])])
def test_the_production_strain_is_the_listed_one_nearest_the_design(displacement, amplitudes):
    device = with_design(displacement=displacement)
    passing = [
        d
        for d in (30, 50, 75, 150, 170, 225)
        if accepted(run("shear", level(amplitude=d)), device=device).verdict == "pass"
    ]
    assert passing == amplitudes


def test_failures_come_first_and_outrank_missing_evidence():
    result = verdict(EN, run("shear", level(1.5)))
    assert result.verdict == "fail"
    assert [check.status for check in result.checks] == ["fail", "missing", "missing", "pass", "pass"]


def test_a_second_run_without_a_reason_replaces_nothing():
    first = run("shear", level(1.5))
    for entry in ({}, {"replaces": first.id}, {"replaces": first.id, "retest": " "}):
        result = accepted(first, run("shear", level(), entry=entry))
        assert (result.verdict, result.retests) == ("fail", ())


@pytest.mark.parametrize(
    "first", [run("shear", level(1.5)), run("shear", level(cycles=2)), run("shear", unreadable="?")]
)
def test_a_retest_with_a_reason_replaces_a_run_and_both_stay_on_record(first):
    assert accepted(first, run("shear", level())).verdict != "pass"
    result = accepted(first, run("shear", level(), entry={"replaces": first.id, "retest": "loose bolt"}))
    assert result.verdict == "pass"
    assert [(each.replaced_file, each.reason) for each in result.retests] == [(first.evidence.file, "loose bolt")]


def test_a_run_cannot_retest_itself_or_another_device():
    bad = run("shear", level(1.5), entry={"id": "x", "replaces": "x", "retest": "again"})
    assert accepted(bad, run("shear", level())).verdict == "fail"
    first = run("shear", level(1.5))
    assert (
        accepted(first, run("shear", level(), serial="2", entry={"replaces": first.id, "retest": "?"})).verdict
        == "fail"
    )


def test_a_further_run_at_other_conditions_is_listed_and_not_judged():
    result = accepted(run("shear", level()), run("shear", level(2.0, amplitude=30)))
    assert (result.verdict, only(result, "valid-run").status) == ("pass", "reported")


def test_a_log_offered_for_an_observed_test_must_be_that_test():
    ramp = Reading(Measurand("ramp", (375.0,)), {"amplitude": 300.0, "axial_load": 1086.0})
    check = only(verdict(LG, run("bond", readings=[ramp]), observation("bond")), "valid-run")
    assert (check.status, "amplitude is 300 mm" in check.reason) == ("invalid", True)


@pytest.mark.parametrize("key", ["sha256", "fingerprint"])
def test_one_log_serves_two_serials_only_if_they_were_tested_as_a_pair(key):
    def shared(specimens, serials):
        return accepted(*(run("shear", level(), serial=each, specimens=specimens, **{key: "same"}) for each in serials))

    assert "the same log is offered for serials 1 and 2" in only(shared(1, "12"), "design-ke", "1").reason
    assert [shared(*case).verdict for case in ((1, "12"), (2, "12"), (2, "123"))] == [
        "incomplete",
        "pass",
        "incomplete",
    ]


def test_one_log_cannot_be_both_aged_and_new_or_at_two_temperatures():
    reused = verdict(EN_TYPE, run("aged", level(), sha256="x"), run("cycling", level(cycles=10), sha256="x"))
    assert only(reused, "aged-ke").status == only(reused, "cycling-ke").status == "invalid"
    reused = verdict(EN_TYPE, *(run("temperature", level(), sha256="x", temperature=t) for t in (23, 40)))
    assert "more than one temperature" in only(reused, "temperature-hot-ke").reason


@pytest.mark.parametrize(
    ("affects", "spans", "status"),
    [
        (("force",), (), "invalid"),
        (("force",), ((250, 260),), "invalid"),
        (("time",), ((250, 260),), "invalid"),
        (("force",), ((50, 60),), "pass"),
        (("acceleration",), (), "pass"),
        ((), (), "pass"),
    ],
)
def test_a_warning_invalidates_the_checks_that_it_could_change(affects, spans, status):
    result = accepted(run("shear", level(), warnings=[Notice("clipped", "Clipped.", affects, spans)]))
    assert only(result, "design-ke").status == status
    assert [warning.code for warning in result.warnings] == ["clipped"]


def test_a_cycle_that_the_machine_did_not_store_is_not_judged():
    stored = [row for row in level(cycles=10) if row["number"] != 3]
    assert "cycle 3 is not stored" in only(accepted(run("shear", stored)), "design-ke").reason


def test_a_failed_observation_counts_on_any_device_and_any_test():
    good = [run("shear", level()), compression(), observation("visual")]
    for found in (observation("visual", False, serial="2"), observation("shear", False)):
        assert verdict(EN, *good, found, reference={"kv": 1016}).verdict == "fail"


@pytest.mark.parametrize("exempt", ["test", "criterion"])
def test_a_failed_observation_counts_where_the_device_is_exempt_from_it(exempt):
    when = {"when": {"added_mechanism": True}}
    seen = {"kind": "observation", "test": "b"} | (when if exempt == "criterion" else {})
    under = protocol(seen, {"b": {"method": "observation"} | (when if exempt == "test" else {})})
    assert verdict(under, observation("b", False)).verdict == "fail"


def test_a_dampers_energy_is_not_judged_at_a_velocity_that_is_unknown_or_in_doubt():
    under, damper = load_protocol("en15129/viscous/acceptance"), with_design(kind="viscous", c=1, alpha=1, velocity=100)

    def status(velocity, **evidence):
        # π·c·v·d: the design energy at 100 mm/s. At 200 mm/s it is another test.
        cycles = level(cycles=5, frequency=None, peak_velocity=velocity, ed=47124.0)
        result = verdict(under, run("damping-efficiency", cycles, **evidence), device=damper)
        return only(result, "damping-efficiency").status

    assert [status(velocity) for velocity in (100.0, 200.0, None)] == ["pass", "invalid", "invalid"]
    assert status(100.0, warnings=[Notice("time-gap", "A gap.", ("time",), ())]) == "invalid"


def test_a_sliders_energy_is_not_judged_under_an_unknown_load():
    under = protocol({"kind": "design", "test": "a", "quantity": "ed", "minus": 0.15}, kinds=["flat-slider"])
    slider = with_design(kind="flat-slider", mu=0.05)
    runs = [run("a", level(axial_load=load, ed=32580.0)) for load in (1086.0, 2000.0, None)]
    assert [only(verdict(under, each, device=slider)).status for each in runs] == ["pass", "fail", "invalid"]


def test_a_design_value_that_the_sheet_lacks_is_named():
    check = only(accepted(run("shear", level()), device=with_design(xi_e=None)), "design-xi_e")
    assert (check.status, check.reason) == ("missing", "the device sheet lacks design.xi_e")


def test_lead_rubber_is_judged_on_k2_and_qd_if_its_sheet_gives_those():
    device = with_design(kind="lead-rubber", ke=None, xi_e=None, k2=0.8, qd=60)
    result = accepted(run("shear", level(k2=0.85, qd=47.0)), device=device)
    assert (only(result, "design-k2").status, only(result, "design-qd").status) == ("pass", "fail")
    assert only(accepted(run("shear", level()), device=with_design(kind="lead-rubber")), "design-ke").status == "pass"


@pytest.mark.parametrize(
    ("name", "added", "failing"),
    [
        ("floor", 'kind = "limit"\nquantity = "xi_e"\nlower = "20 %"', "floor"),
        ("near", 'kind = "reference"\nquantity = "xi_e"\ntolerance = 0.01\nabsolute = true', "near"),
        ("design-k2", 'kind = "report"\nquantity = "k2"', "design-ke"),
    ],
)
def test_substitution_neither_changes_a_limits_unit_nor_drops_a_criterion(name, added, failing):
    head = f'id = "p"\ntitle = "P"\nversion = 1\nextends = "{EN.id}"\n'
    under = parse_protocol(f'{head}[criterion.{name}]\ntest = "shear"\nclause = "1"\n{added}'.encode(), "p.toml")
    device = with_design(kind="lead-rubber", ke=None, xi_e=None, k2=0.8, qd=60)
    result = verdict(under, run("shear", level(2.0, k2=1.6, qd=60.0)), device=device, reference={"xi_e": 0.2, "qd": 60})
    assert failing in [check.criterion for check in result.checks if check.status == "fail"]


def test_a_fallback_for_a_strain_is_declared_as_an_assumption():
    tests = {"a": {"cycles": 3, "amplitude": [{"strain": 1}, {"value": 150, "fallback": True}]}}
    under = protocol({"kind": "report", "test": "a", "quantity": "ke"}, tests)
    result = verdict(under, run("a", level()), device=DEVICE.model_copy(update={"geometry": Geometry()}))
    assert [warning.code for warning in result.warnings] == ["assumed-condition"]


def test_the_mean_of_a_part_of_the_supply_decides_nothing():
    result = verdict(LG, run("shear", level(1.15, cycles=5)), serials=["1", "2"])
    assert (result.verdict, only(result, "supply-mean-ke").value) == ("incomplete", 1.15)


@pytest.mark.parametrize(
    ("coldest", "step", "status"),
    [(0, "0", "pass"), (-5, "minus-10", "fail"), (-20, "minus-20", "missing"), (None, "minus-10", "fail")],
)
def test_the_service_range_sets_the_coldest_run(coldest, step, status):
    runs = [run("temperature", level(ke), temperature=t) for t, ke in ((23, 1.0), (0, 1.7), (-10, 1.9))]
    check = only(verdict(EN_TYPE, *runs, device=with_design(temperature_min=coldest)), "temperature-cold-ke")
    assert (check.step, check.status) == (step, status)


def test_a_sweep_must_ascend():
    result = verdict(EN_TYPE, run("strain-sweep", level(amplitude=225), level()))
    assert "must ascend" in only(result, "design-ke").reason


def test_a_dynamic_friction_is_no_reference_for_a_static_one():
    under, slider = load_protocol("lg1998/flat-slider/acceptance"), with_design(kind="flat-slider")
    slide = run(
        "static-friction", readings=[Reading(Measurand("breakaway"), {"mu_breakaway": 0.02, "axial_load": 1086.0})]
    )
    verdicts = [verdict(under, slide, device=slider, reference={key: 0.02}).verdict for key in ("mu", "mu_breakaway")]
    assert verdicts == ["incomplete", "pass"]


def test_only_a_qualification_that_passed_gives_reference_values():
    with pytest.raises(SheetError, match='is "incomplete"'):
        reference_values(verdict(EN_TYPE, compression()))


def test_the_wrong_kind_of_device_and_an_unknown_serial_are_errors():
    with pytest.raises(SheetError, match='kind = "viscous"'):
        verdict(EN, device=with_design(DEVICE, kind="viscous"))
    with pytest.raises(SheetError, match='serial "1", which is not in the supply'):
        verdict(EN, compression(), serials=["2"])
