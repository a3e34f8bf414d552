import json
import shutil

import pytest

from tests.support import ROOT

SAMPLES = ROOT / "sample_data"
KEYS = {"criterion", "serial", "status", "value", "lower", "upper", "margin", "clause", "basis", "reason"}


@pytest.mark.parametrize(
    ("folder", "protocol", "verdict", "code"),
    [
        ("rubber-supply", "ntc2018/elastomeric/acceptance", "pass", 0),
        ("rubber-supply-soft", "en15129/elastomeric/acceptance", "fail", 1),
        ("rubber-supply", "lg1998/elastomeric/acceptance", "incomplete", 3),
    ],
)
def test_json_and_exit_codes(command, folder, protocol, verdict, code):
    result = command("check", SAMPLES / folder / "batch.toml", "--protocol", protocol, "--json")
    printed = json.loads(result.stdout)
    assert (result.returncode, printed["verdict"]) == (code, verdict)
    assert all(check.keys() >= KEYS for check in printed["checks"])
    assert ("unused-test" in result.stderr) == protocol.startswith("lg")


def test_the_table_opens_with_the_failure_and_says_what_the_verdict_rests_on(command):
    lines = command("check", SAMPLES / "rubber-supply-soft/batch.toml").stdout.splitlines()
    assert lines[2].split()[:3] == ["fail", "1507", "Ke:"]
    assert all(text in lines[2] for text in ("0.840 to 1.260", "8.2.1.2.2", "unconfirmed"))
    assert not [line for line in lines if "design-ke" in line or "type-kv" in line]
    assert all(text in "\n".join(lines[-6:]) for text in ("simple acceptance", "unconfirmed", "simulated", "FAIL"))


def test_a_mistake_exits_with_2(command, tmp_path):
    shutil.copy(SAMPLES / "rubber-supply/batch.toml", tmp_path)
    result = command("check", tmp_path / "batch.toml", "--json")
    assert (result.returncode, result.stdout) == (2, "")
    assert 'key "device"' in result.stderr


def test_a_protocol_is_listed_shown_copied_validated_and_used(command, tmp_path):
    name, mine = "en15129/elastomeric/acceptance", tmp_path / "mine.toml"
    assert name in command("protocol", "list").stdout
    assert len(json.loads(command("protocol", "list", "--json").stdout)) == 30
    assert "Ke at cycle 3 within ±20% of design" in command("protocol", "show", name).stdout
    assert json.loads(command("protocol", "show", name, "--json").stdout)["criterion"]["type-kv"]["tolerance"] == 0.3
    mine.write_text(command("protocol", "show", name, "--toml").stdout.replace('"30 %"', '"1 %"'), encoding="utf-8")
    assert "valid" in command("protocol", "validate", mine).stdout
    result = command("check", SAMPLES / "rubber-supply/batch.toml", "--protocol", mine)
    assert (result.returncode, "changed-protocol" in result.stderr) == (1, True)


def test_the_manuals_tables_are_those_of_the_protocol_files(command):
    current = command("protocol", "list", "--markdown").stdout
    assert (ROOT / "docs/criteria.md").read_text(encoding="utf-8") == current, "run: labkit protocol list --markdown"


def test_the_plan_for_a_device_is_in_real_units(command):
    sheet, protocol = SAMPLES / "slider-qualification/device.toml", "en15129/curved-slider/qualification"
    rows = {
        line.split()[0]: " ".join(line.split())
        for line in command("plan", sheet, "--protocol", protocol).stdout.splitlines()
        if line
    }
    assert rows["dynamic-1"] == "dynamic-1 2000 kN 50 mm 400 mm/s (1.27 Hz) 3 23 °C to do"
    assert rows["seismic-max"].startswith("seismic-max 2800 kN 200 mm")
    sheet, protocol = SAMPLES / "rubber-supply/device.toml", "lg1998/elastomeric/qualification"
    runs = json.loads(command("plan", sheet, "--protocol", protocol, "--json").stdout)["runs"]
    aims = {
        (run["test"], run["step"]): {key: each[0]["target"] for key, each in run["conditions"].items()} for run in runs
    }
    assert aims["cycling", None] == pytest.approx(
        {"axial_load": 1085.7, "amplitude": 187.5, "temperature": 23}, abs=0.05
    )
    assert aims["lateral-capacity", "max"] == pytest.approx({"axial_load": 2250, "amplitude": 270, "temperature": 23})
    assert runs[0]["between"] == pytest.approx([325.8, 1086])


def test_the_plan_for_a_batch_says_what_is_still_to_do(command):
    batch = SAMPLES / "rubber-supply/batch.toml"
    assert "0 of 3 required steps are still to do" in command("plan", batch).stdout
    runs = json.loads(command("plan", batch, "--protocol", "lg1998/elastomeric/acceptance", "--json").stdout)["runs"]
    counts = {run["test"]: (len(run["done"]), len(run["to_do"]), run["outstanding"]) for run in runs}
    assert (counts["shear"], counts["static-shear"]) == ((4, 8, True), (0, 12, True))
