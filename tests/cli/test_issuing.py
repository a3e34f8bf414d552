import json

from tests.labs import SAMPLES

SENSOR = """sensor = "LC-1"
rig = "Example bearing rig"
role = "force"
certificate = "C-1"
body = "Example Calibration"
calibrated = 2026-01-10
expires = 2027-01-09
"""


def test_from_a_failure_to_its_report_its_rejection_and_a_faulty_sensor(command, sqlite_lab, tmp_path, monkeypatch):
    monkeypatch.setenv("LABKIT_LAB", str(sqlite_lab.store.folder))
    monkeypatch.chdir(tmp_path)

    def answer(*args):
        done = command(*args, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    command("ingest", SAMPLES / "rubber-supply-rejected" / "batch.toml")
    assert answer("particulars", "B-016", "--place", "Hall 2", "--received", "2026-05-04")["place"] == "Hall 2"
    assert command("particulars", "B-016", "--received", "May").returncode == 2
    assert "Date of receipt: 2026-05-04" in command("particulars", "B-016").stdout
    assert "Date of sampling" in command("draft", "B-016", "--out", "draft.pdf").stdout
    issued = answer("issue", "B-016", "--out", "report.pdf")
    assert (issued["verdict"], answer("certificate", "list")) == ("fail", [])
    assert answer("certificate", "list", "--kind", "report") == [issued["certificate"]]
    assert "Owed: a decision is owed on 1602" in command("nonconformity", "show", "B-016").stdout
    decided = answer("nonconformity", "decide", "B-016", "reject", "--serial", "1602", "--reason", "Too soft.")
    assert (decided["verdict"], decided["owed"]) == ("pass", [])
    certified = command("certify", "B-016", "--out", "certificate.pdf")
    assert (certified.returncode, "Rejected, and not covered by this document: 1602" in certified.stderr) == (0, True)

    (tmp_path / "sensor.toml").write_text(SENSOR)
    assert command("sensor", "add", "sensor.toml").returncode == 0
    fault = answer("sensor", "fault", "LC-1", "--description", "Drift", "--found", "2026-06-01")
    assert [run["test"] for run in fault["runs"]] == ["shear"] * 4
    assert "1601-shear.csv" in command("sensor", "touched", fault["fault"]).stdout
    command("sensor", "clear", fault["fault"], "--reason", "Within its class.")
    assert "cleared: Within its class." in command("sensor", "list").stdout
    assert answer("nonconformity", "withdraw", decided["dispositions"][0]["id"], "--reason", "No.")["verdict"] == "fail"
