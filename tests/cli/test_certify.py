import json

import openpyxl
import pytest

from labkit.lab.supplies.ingesting import ingest
from tests.reports.certificate.papers import pages, write_supply


@pytest.fixture
def run(command, sqlite_lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *args: command(*args, "--lab", sqlite_lab.store.folder)


def test_from_letterhead_to_withdrawal(run, sqlite_lab, tmp_path):
    ingest(sqlite_lab, write_supply(tmp_path / "batch"))
    assert "Begin one with --name" in run("letterhead").stderr
    assert run("letterhead", "--name", "Example Laboratory", "--prefix", "a b").returncode == 2
    run("letterhead", "--name", "Example Laboratory", "--prefix", "EL-")
    assert "name: Example Laboratory\naddress: Via Roma 1" in run("letterhead", "--address", "Via Roma 1").stdout

    result = run("certify", "B-1", "--out", "a.pdf", "--language", "it", "--user", "Ada Rossi", "--json")
    assert (result.returncode, "The document does not state" in result.stderr) == (0, True)
    assert [each["code"] for each in json.loads(result.stdout)["lacks"]] == [
        "not-stated",
        "no-sensors",
        "no-uncertainty",
    ]
    number = json.loads(result.stdout)["certificate"]["number"]
    first = pages((tmp_path / "a.pdf").read_bytes())[0]
    assert all(text in first for text in (f"N. {number}", "EL-", "Via Roma 1", "Ada Rossi"))
    assert "was issued earlier" in run("certify", "B-1", "--out", "b.pdf", "--language", "it").stdout

    assert run("certificate", "withdraw", number, "--reason", "Wrong site", "--out", "notice.pdf").returncode == 0
    assert "Wrong site" in pages((tmp_path / "notice.pdf").read_bytes())[0]
    assert "is withdrawn: Wrong site" in run("certificate", "get", number, "--out", "c.pdf", "--language", "it").stderr
    assert len({(tmp_path / f"{name}.pdf").read_bytes() for name in "abc"}) == 1
    assert [each["status"] for each in json.loads(run("certificate", "list", "B-1", "--json").stdout)] == ["withdrawn"]
    assert f"{number}  withdrawn  B-1" in run("certificate", "list").stdout


@pytest.mark.parametrize(
    ("terms", "code", "finding"), [({"stiffness": 0.7}, 1, "Not conforming"), ({"observed": False}, 3, "Incomplete")]
)
def test_what_does_not_pass_gets_a_report_and_no_certificate(run, sqlite_lab, tmp_path, terms, code, finding):
    ingest(sqlite_lab, write_supply(tmp_path / "batch", **terms))
    result = run("certify", "B-1", "--out", "a.pdf")
    assert (result.returncode, result.stdout) == (code, "")
    assert "cannot be certified" in result.stderr
    assert not (tmp_path / "a.pdf").exists()
    assert run("certificate", "list", "--json").stdout == "[]\n"
    assert [run("report", "B-1", "--out", name).returncode for name in ("r.pdf", "r.xlsx")] == [0, 0]
    assert finding.upper() in pages((tmp_path / "r.pdf").read_bytes())[0]
    assert openpyxl.load_workbook(tmp_path / "r.xlsx")["Summary"]["B2"].value == finding


def test_a_slip_issues_nothing_and_a_failed_write_loses_nothing(run, sqlite_lab, tmp_path):
    ingest(sqlite_lab, write_supply(tmp_path / "batch"))
    for args, message in (
        (("B-1", "--out", "a.docx"), "End the name in .pdf"),
        (("B-1", "--out", "absent/a.pdf"), "there is no folder"),
        (("B-9", "--out", "a.pdf"), 'no batch "B-9"'),
        (("B-1", "--out", "a.pdf", "--key", "absent.p12"), "signing key cannot be opened"),
    ):
        result = run("certify", *args)
        assert result.returncode == 2
        assert message in result.stderr
    assert run("certificate", "list", "--json").stdout == "[]\n"

    (tmp_path / "taken.pdf").mkdir()
    result = run("certify", "B-1", "--out", "taken.pdf")
    assert result.returncode == 2
    assert "-0001 is issued and kept in the lab" in result.stderr
    assert "-0001 was issued earlier" in run("certify", "B-1", "--out", "a.pdf").stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.pdf", "batch", "lab", "taken.pdf"]
