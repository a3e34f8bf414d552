"""Batches on disk, of elliptical loops whose Ke and ξe are known in closed form."""

import json
import math
import zlib

import numpy as np
import pytest

from labkit.analysis.measure import measure
from labkit.conformity.engine import judge
from labkit.conformity.prescribed.library import load_protocol
from labkit.conformity.recorded.supply import Run, Supply
from labkit.conformity.verdict import Verdict, outcome
from labkit.devices import load_device
from labkit.errors import SheetError
from labkit.lab import parallel
from labkit.lab.files.checking import check_batch, check_measurement, open_batch, read_supply
from labkit.lab.files.reading import load_log
from labkit.lab.workers import Workers
from sample_data import sliders
from sample_data.bench import Bench
from sample_data.campaign import Campaign
from sample_data.specimens import Slider
from tests.conformity.builders import only

EN, LG, NTC = (f"{standard}/elastomeric/acceptance" for standard in ("en15129", "lg1998", "ntc2018"))
DEVICE = {
    "kind": "elastomeric",
    "geometry": {"diameter": 500, "shim_diameter": 480, "rubber_thickness": 150},
    "design": {"displacement": 150, "axial_load": 1086, "ke": 1.05, "xi_e": 0.15},
}
MODULUS = 1.05e3 * 150 / (math.pi * 240**2)


def noisy(seed, **channels):
    random = np.random.default_rng(zlib.crc32(seed.encode()))
    return {role: x + (role != "time") * random.normal(0, 5e-4 * x.max(), len(x)) for role, x in channels.items()}


def ellipses(seed, ke=1.05, cycles=5, amplitude=150, loss=0.0):
    """`ke` falls linearly, by the share `loss` from the middle of the first cycle to that of the last."""
    turns = np.linspace(0, cycles, 200 * cycles + 1)
    stiffness, phase = ke * (1 - loss * (turns - 0.5) / (cycles - 1)), 2 * np.pi * turns
    force = stiffness * amplitude * (np.sin(phase) + 0.3 * np.cos(phase))
    return noisy(seed, time=2 * turns, displacement=amplitude * np.sin(phase), force=force, axial_load=1086 + 0 * turns)


def supply(tested=2, size=2, stiff=1.0, **shear):
    reference = {"kv": 1016, "g_static": MODULUS * 1.05, "g_dyn": MODULUS * 1.05, "xi_e": 0.15}
    serials = [f"{n:03}" for n in range(1, size + 1)]
    campaign = Campaign(id="B", protocol=EN, device=DEVICE, serials=serials, details={"reference": reference})
    ramp = np.linspace(0, 1, 300)
    for serial in serials[:tested]:
        campaign.run(serial, "shear", ellipses(serial, 1.05 * stiff, **shear))
        campaign.run(serial, "compression", noisy(serial, force=1100 * ramp, displacement=1100 / 1016 * ramp))
        static = noisy(serial, displacement=100 * ramp, force=105 * stiff * ramp)
        campaign.run(serial, "static-shear", static, axial_load=1086)
        campaign.observe(serial, "visual", "geometry", "bond")
    return campaign


def unsettled(verdict):
    return {(check.criterion, check.status) for check in verdict.checks if check.status not in ("pass", "reported")}


@pytest.mark.parametrize("protocol", [EN, LG, NTC])
def test_a_supply_on_design_passes_each_standard(protocol, tmp_path):
    verdict = check_batch(supply().write(tmp_path), protocol)
    assert (verdict.verdict, verdict.simulated) == ("pass", True)
    assert only(verdict, "type-kv", "001").value == pytest.approx(1016, rel=0.003)


def test_a_supply_12_per_cent_stiff_passes_en_and_fails_the_linee_guida_on_the_mean_alone(tmp_path):
    batch = supply(4, 4, stiff=1.12).write(tmp_path)
    assert check_batch(batch).verdict == "pass"
    verdict = check_batch(batch, LG)
    assert (verdict.verdict, unsettled(verdict)) == ("fail", {("supply-mean-ke", "fail")})
    mean = verdict.checks[0]
    assert (mean.serial, mean.value, mean.upper) == (None, pytest.approx(1.176, rel=0.003), pytest.approx(1.1025))
    assert only(verdict, "type-g_dyn", "001").value == pytest.approx(1.12 * MODULUS, rel=0.003)


def test_a_loss_of_22_per_cent_in_ten_cycles_passes_en_cycling_and_fails_the_linee_guidas(tmp_path):
    # With d2 at 80% strain, 1.25 d2 and 100% strain are one test.
    device = DEVICE | {"design": DEVICE["design"] | {"displacement": 120}}
    campaign = Campaign(id="Q", protocol="en15129/elastomeric/qualification", device=device, serials=["P"])
    campaign.run("P", "cycling", ellipses("P", cycles=10, loss=0.22))
    batch = campaign.write(tmp_path)
    european, italian = check_batch(batch), check_batch(batch, "lg1998/elastomeric/qualification")
    assert [only(european, name).status for name in ("cycling-ke", "cycling-xi_e", "cycling-first-ke")] == ["pass"] * 3
    assert only(european, "cycling-first-ke").value == pytest.approx(0.78, abs=0.003)
    check = only(italian, "cycling-ke")
    assert (italian.verdict, check.status, check.origins[0].number) == ("fail", "fail", 10)
    assert check.value / check.nominal == pytest.approx(0.78, abs=0.003)


@pytest.mark.parametrize(
    ("shear", "reason"),
    [
        ({"cycles": 2}, "too few complete cycles: 2, where 3"),
        ({"amplitude": 120}, "the amplitude is 120 mm, not 150 mm"),
    ],
)
def test_a_run_that_was_not_the_test_is_invalid(shear, reason, tmp_path):
    verdict = check_batch(supply(**shear).write(tmp_path))
    assert (verdict.verdict, unsettled(verdict)) == (
        "incomplete",
        {("design-ke", "invalid"), ("design-xi_e", "invalid")},
    )
    assert reason in verdict.checks[0].reason


def test_a_missing_test_is_named(tmp_path):
    campaign = supply()
    del campaign.runs[4]
    verdict = check_batch(campaign.write(tmp_path))
    assert (verdict.verdict, verdict.checks[0].serial) == ("incomplete", "002")
    assert 'no run of "compression" (Kv between 362 and 1086 kN' in verdict.checks[0].reason


def test_five_of_thirty_devices_are_too_few_under_ntc(tmp_path):
    verdict = check_batch(supply(5, 30).write(tmp_path), NTC)
    assert (verdict.verdict, unsettled(verdict)) == ("incomplete", {("sampling", "missing")})
    assert verdict.checks[0].reason == "5 of 30 devices tested, where 6 must be"


@pytest.mark.parametrize(
    "content", [b"", b"\x00\xff" * 99, b"Time [s],Displacement [mm],Force [kN]\n0,0,0\n1,1,1\n2,2,2\n"]
)
def test_a_bad_log_hides_nothing_else(content, tmp_path):
    campaign = supply(stiff=1.3)
    campaign.logs["logs/001-shear.csv"] = content
    verdict = check_batch(campaign.write(tmp_path))
    assert [only(verdict, "design-ke", serial).status for serial in ("001", "002")] == ["invalid", "fail"]
    assert str(tmp_path) not in verdict.model_dump_json()


def test_a_log_saved_again_for_a_second_serial_is_caught(tmp_path):
    campaign = supply()
    campaign.logs["logs/002-shear.csv"] = campaign.logs["logs/001-shear.csv"].replace(b"\n", b"\r\n")
    verdict = check_batch(campaign.write(tmp_path))
    assert verdict.verdict == "incomplete"
    assert "the same log is offered for serials 001 and 002" in verdict.checks[0].reason


def test_a_rig_gives_the_pair_and_the_guard_band(tmp_path):
    campaign = supply(1, 1, stiff=2 * 1.18)
    campaign.runs[0] |= {"rig": "rig.toml"}
    campaign.logs["rig.toml"] = b"specimens = 2\n[uncertainty]\nforce = 0.02\ndisplacement = 0.01\n"
    batch = campaign.write(tmp_path)
    assert check_batch(batch).verdict == "pass"
    assert only(check_batch(batch, decision_rule="guard-band"), "design-ke").status == "fail"


def test_stored_evidence_is_judged_again_under_another_standard_without_the_logs(tmp_path):
    batch = supply(stiff=1.12).write(tmp_path)
    expected, other = check_batch(batch, LG), load_protocol(LG)
    read = read_supply(open_batch(batch), [other])
    runs = tuple(Run.model_validate_json(run.model_dump_json()) for run in read.runs)
    assert runs == read.runs
    restored = Supply(**vars(read) | {"runs": runs})
    assert judge(other, restored) == expected
    assert Verdict.model_validate(json.loads(json.dumps(expected.to_dict(), allow_nan=False))) == expected
    assert "analyse it again" in only(judge(other, read_supply(open_batch(batch))), "type-kv", "001").reason


def test_several_processes_give_the_same_verdict(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_STARTING_BYTES", 1)
    batch, counts = supply().write(tmp_path), []
    with Workers(2) as workers:
        assert check_batch(batch, workers=workers, progress=lambda *count: counts.append(count)) == check_batch(batch)
    assert counts == [(done, 6) for done in range(1, 7)]


def test_logs_too_large_to_read_ahead_give_the_same_verdict(tmp_path, monkeypatch):
    batch = supply().write(tmp_path)
    ahead = check_batch(batch)
    monkeypatch.setattr("labkit.lab.files.evidence._LARGEST_AHEAD", 0)
    assert check_batch(batch) == ahead


def test_one_upload_is_judged_without_a_batch(tmp_path):
    supply().write(tmp_path)
    device = load_device(tmp_path / "device.toml")
    measurement = measure(load_log(tmp_path / "logs/001-shear.csv"), device)
    verdict = check_measurement(measurement, device, EN, "shear", temperature=23)
    assert (verdict.verdict, outcome(verdict.checks_of("shear"))) == ("incomplete", "pass")
    assert outcome(check_measurement(measurement, device, EN, "shear").checks_of("shear")) == "incomplete"
    with pytest.raises(SheetError, match='Did you mean "shear"'):
        check_measurement(measurement, device, EN, "sheer")


def test_the_measured_bearing_is_incomplete_and_what_it_lacks_is_named(shared_data, tmp_path):
    folder = shared_data / "rubber-bearing"
    batch = tmp_path / "batch.toml"
    batch.write_text(
        f"id = 1\ndevice = '{folder / 'device.toml'}'\nprotocol = '{EN}'\nserials = [1]\n[[run]]\nserial = 1\n"
        f"test = 'shear'\nfile = '{folder / 'Test.mat'}'\nmap = {{ displacement = 'd:cm', force = 'f:tonf' }}\n",
        encoding="utf-8",
    )
    verdict = check_batch(batch)
    assert verdict.verdict == "incomplete"
    reasons = " ".join(check.reason for check in verdict.checks)
    for lacking in (
        "frequency is neither",
        "axial load is neither",
        "temperature is neither",
        '"compression"',
        '"visual"',
    ):
        assert lacking in reasons


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("batch", 'test = "shear"', 'test = "sheer"', r'"run\[1\].test".*Did you mean "shear"'),
        ("batch", 'test = "visual"', 'test = "visaul"', r'"observation\[1\].test".*Did you mean "visual"'),
        ("batch", 'serial = "001"', "serial = 1", r'"run\[1\].serial".*Did you mean "001"'),
        ("batch", '"001", "002"', '"001", "002", "001"', r'"serials".*listed 2 times'),
        ("batch", "001-shear.csv", "gone.csv", r'"run\[1\].file": there is no file'),
        ("batch", "temperature = 23", "temprature = 23", r'"run\[1\].temprature".*Did you mean "temperature"'),
        ("batch", "temperature = 23", 'map = ["forza=2"]', r'"run\[1\].map"'),
        ("batch", "temperature = 23", 'rig = "gone.toml"', r'"run\[1\].rig"'),
        ("batch", "temperature = 23", 'retest = "slipped"', r'"run\[1\].retest": there is no earlier'),
        ("batch", "temperature = 23", 'replaces = "a.csv"', r'"run\[1\].retest" is missing'),
        ("batch", "date = 2026-01-12", 'date = "01/02/2026"', r'"run\[1\].date".*year first'),
        ("batch", "passed = true", 'passed = "maybe"', r'"observation\[1\].passed"'),
        ("batch", "kv = 1016", "kv = -1", r'"reference.kv"'),
        ("batch", "/acceptance", "/acceptence", r'"protocol".*Did you mean'),
        ("batch", "device.toml", "gone.toml", r'"device": there is no file'),
        ("device", "xi_e = 0.15", "xi_e = 15", r'"design.xi_e"'),
        ("device", "xi_e = 0.15", "mu_min = 0.2\nmu_max = 0.1", r'"design": mu_min is larger'),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_key(file, old, new, message, tmp_path):
    batch = supply(1).write(tmp_path)
    path = tmp_path / f"{file}.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new, 1), encoding="utf-8")
    with pytest.raises(SheetError, match=f"{file}.toml: .*{message}"):
        check_batch(batch)


def test_a_retest_among_several_runs_names_the_one_that_it_replaces(tmp_path):
    campaign = supply(1, 1, stiff=1.3)
    campaign.run("001", "shear", ellipses("small", amplitude=30), "small")
    campaign.run("001", "shear", ellipses("again"), "again", retest="Wrong load cell.")
    with pytest.raises(SheetError, match=r"could replace run\[1\] or run\[4\]"):
        check_batch(campaign.write(tmp_path))
    campaign.runs[-1] |= {"replaces": ".\\logs\\001-shear.csv"}
    verdict = check_batch(campaign.write(tmp_path))
    assert (verdict.verdict, verdict.retests[0].replaced) == ("pass", "run[1]")


@pytest.mark.parametrize(
    ("logged", "declared", "status"),
    [
        ("all", {}, "pass"),
        ("slide", {}, "invalid"),
        ("slide", {"preload": "30 min"}, "pass"),
        ("loading", {"preload": 1800}, "invalid"),
    ],
)
def test_a_preload_may_be_declared_unless_the_log_shows_otherwise(logged, declared, status, tmp_path):
    record = Bench("preload").breakaway(Slider(), 2000, preload=1830 if logged == "all" else 60)
    if logged == "loading":
        record["axial_load"][:10] *= np.linspace(0, 1, 10)
    campaign = Campaign(id="S", protocol="en15129/curved-slider/acceptance", device=sliders.DEVICE, serials=["1"])
    campaign.run("1", "service-friction", record, **declared)
    assert only(check_batch(campaign.write(tmp_path)), "service-friction").status == status


def test_a_stored_qualification_is_not_silently_ignored(tmp_path):
    campaign = supply(1, 1)
    campaign.details = {"qualification": "Q-001"}
    verdict = check_batch(campaign.write(tmp_path))
    assert (verdict.verdict, verdict.warnings[0].code) == ("incomplete", "unused-qualification")
