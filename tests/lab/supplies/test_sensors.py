"""The register of sensors, and the results that a faulty one touched."""

import math

import pytest

from labkit.errors import ConflictError, DeniedError, SheetError
from labkit.lab.papers.certificates import get_certificate_pdf
from labkit.lab.papers.certifying import certify
from labkit.lab.supplies.batches import get_batch
from labkit.lab.supplies.dispositions import DispositionForm, record_disposition
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.sensors import (
    FaultForm,
    clear_fault,
    list_sensors,
    record_calibration,
    report_fault,
    touched_runs,
    withdraw_calibration,
)
from labkit.lab.upkeep.verifying import verify
from labkit.sensors import SensorCalibration
from tests.labs import SAMPLES, as_role
from tests.reports.certificate.papers import pages

CELL = {"sensor": "LC-9", "rig": "Example bearing rig", "role": "axial_load", "certificate": "C-1", "body": "Example"}


def cell(**changes):
    return SensorCalibration(**CELL | {"calibrated": "2026-01-10", "expires": "2027-01-09"} | changes)


def conforming(lab):
    """B-016, tested on 11 May 2026, without its soft bearing."""
    batch = ingest(lab, SAMPLES / "rubber-supply-rejected" / "batch.toml").batch
    record_disposition(lab, batch.id, DispositionForm(action="reject", serial="1602", reason="Too soft."))
    return batch.id


def kv_share(lab, batch_id):
    check = next(each for each in get_batch(lab, batch_id).verdict.checks if each.quantity == "kv")
    return check.uncertainty and check.uncertainty / check.value


def test_a_calibration_gives_its_uncertainty_within_its_range_and_its_dates(sqlite_lab):
    lab, batch_id = sqlite_lab, conforming(sqlite_lab)
    assert kv_share(lab, batch_id) == pytest.approx(math.hypot(0.01, 0.01))
    entry = record_calibration(lab, cell(uncertainty="2 %"))
    assert (record_calibration(lab, cell(uncertainty=0.02)), kv_share(lab, batch_id)) == (
        entry,
        pytest.approx(0.05**0.5 / 10),
    )
    with pytest.raises(ConflictError, match="Give a reason"):
        record_calibration(lab, cell(uncertainty="3 %"))
    record_calibration(lab, cell(uncertainty="2 %", least="0.1 MN", greatest="1 MN"), "Its range.")
    assert kv_share(lab, batch_id) is None
    assert "outside-verified-range" in {each.code for each in get_batch(lab, batch_id).verdict.warnings}
    entry = record_calibration(lab, cell(expires="2026-05-10"), "Its date.")
    assert get_batch(lab, batch_id).outcome == "incomplete"
    withdraw_calibration(lab, entry, "Another rig's.")
    assert (get_batch(lab, batch_id).outcome, list_sensors(lab)) == ("pass", [])
    with pytest.raises(SheetError, match="no rig"):
        record_calibration(lab, cell(rig="Another"))


def test_a_fault_finds_its_runs_and_outdates_their_certificate(lab):
    batch_id = conforming(lab)
    record_calibration(lab, cell(sensor="DT-9", role="vertical_displacement"))
    record_calibration(lab, cell(sensor="DT-8", role="vertical_displacement", calibrated="2025-01-10"))
    issued = certify(lab, batch_id).certificate
    text = " ".join(pages(get_certificate_pdf(lab, issued.id).data))
    assert ("DT-9" in text, "DT-8" in text, "Curves of the static tests" in text) == (True, False, True)
    kv = next(each.value for each in get_batch(lab, batch_id).verdict.checks if each.quantity == "kv")
    assert f"{kv:.0f} ±{kv * math.hypot(0.01, 0.01):.0f} 1016" in text
    for harmless in ({"sensor": "DT-8"}, {"sensor": "DT-9", "since": "2026-05-12"}):
        assert (
            touched_runs(lab, report_fault(lab, FaultForm(**harmless, description="Drift", found="2026-06-01"))) == []
        )
    assert get_batch(lab, batch_id).status == "certified"

    fault = report_fault(lab, FaultForm(sensor="DT-9", description="Loose", found="2026-06-01"))
    touched = [(run.serial, run.test, run.documents) for run in touched_runs(lab, fault)]
    assert touched == [(f"160{n}", "compression", (issued.number,)) for n in range(1, 5)]
    batch = get_batch(lab, batch_id)
    assert (batch.status, {c.test for c in batch.verdict.checks if c.status == "invalid"}) == (
        "certificate-outdated",
        {"compression"},
    )
    with pytest.raises(DeniedError):
        clear_fault(as_role(lab, "technician"), fault, "Fine.")
    clear_fault(lab, fault, "It came loose after these tests.")
    assert (get_batch(lab, batch_id).outcome, verify(lab).faults) == ("pass", ())
