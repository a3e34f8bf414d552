import datetime
import hashlib
import io

import openpyxl
import pytest

from labkit.reports.cycle_tables import cycle_records, level_records
from labkit.reports.headings import HEADINGS
from labkit.reports.language import is_translated
from labkit.reports.workbook import batch_workbook
from tests.reports.certificate.papers import SAMPLE, TRICKY, judged, write_supply


def opened(batch, language="en"):
    return openpyxl.load_workbook(io.BytesIO(batch_workbook(*judged(batch, certified=False), language)))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_the_workbook_holds_numbers_as_numbers():
    book = opened(SAMPLE / "batch.toml")
    assert book.sheetnames == ["Summary", "Checks", "Runs", "Observations", "Cycles", "Levels"]
    assert "Simulated data" in book["Summary"]["B1"].value
    check = next(
        row for row in records(book["Checks"]) if (row["Identifier"], row["Device"]) == ("design-xi_e", "1401")
    )
    assert [check[name] for name in ("Lower limit", "Reference", "Upper limit")] == pytest.approx([12, 15, 18])
    assert check["Margin"] == pytest.approx(3 - abs(check["Value"] - 15))
    cycle = next(row for row in records(book["Cycles"]) if (row["Device"], row["Cycle"]) == ("1401", 3))
    assert cycle["Equivalent damping ξe [%]"] == pytest.approx(check["Value"])
    (replaced,) = (row for row in records(book["Runs"]) if row["Replaced by"])
    assert replaced["SHA-256"] == hashlib.sha256((SAMPLE / "logs" / "1408-shear.csv").read_bytes()).hexdigest()
    assert replaced["Date"] == datetime.datetime(2026, 3, 9)
    assert {row["Run"] for row in records(book["Cycles"]) if row["Replaced"]} == {replaced["Run"]}


def test_users_text_stays_text(tmp_path):
    serials = [*TRICKY, "{=1+1}", "<r>a & b</r>", "007", "https://example.org"]
    book = opened(write_supply(tmp_path, serials, code="=B", customer="=A1", note="+1"), "it")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell.value for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    assert [(row["Dispositivo"], row["Nota"]) for row in records(book["Osservazioni"])] == [(s, "+1") for s in serials]
    assert ("Committente", "=A1", None) in book["Riepilogo"].values


def test_a_mean_names_all_its_cycles():
    checks = records(opened(SAMPLE.with_name("slider-supply") / "batch.toml")["Checks"])
    assert {row["Cycle"] for row in checks if row["Identifier"] == "design-restoring_stiffness"} == {"1, 2, 3"}
    assert {row["Cycle"] for row in checks if row["Identifier"] == "design-ed"} == {3}


def test_every_field_of_a_cycle_and_a_level_has_a_heading_in_both_languages():
    _, supply = judged(SAMPLE / "batch.toml", certified=False)
    evidence = next(run.evidence for run in supply.runs if run.evidence.levels)
    assert {*cycle_records(evidence.cycles)[0], *level_records(evidence.levels)[0]} <= HEADINGS.keys()
    assert [name for name, _ in HEADINGS.values() if not is_translated(name)] == []


def test_an_uncertainty_stands_beside_its_value_in_the_same_unit():
    batch = SAMPLE.with_name("rubber-supply-soft") / "batch.toml"
    checks = judged(batch, certified=False)[0].verdict.checks
    stated = [100 * check.uncertainty for check in checks if check.criterion == "design-xi_e"]
    rows = [row for row in records(opened(batch)["Checks"]) if row["Identifier"] == "design-xi_e"]
    assert len(rows) == 4
    assert [row["Expanded uncertainty"] for row in rows] == pytest.approx(stated)
