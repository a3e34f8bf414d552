"""A lab that an earlier version made must open for good."""

import pytest

from labkit.conformity.recorded.evidence import EDITION
from labkit.errors import ConflictError
from labkit.lab.design.calibrations import export_calibration, get_calibration
from labkit.lab.design.searching import search_calibrations
from labkit.lab.papers.certificates import get_certificate_pdf, get_withdrawal_notice, list_certificates
from labkit.lab.papers.certifying import certify
from labkit.lab.papers.particulars import set_particulars
from labkit.lab.people.sessions import sign_in
from labkit.lab.setup.letterheads import get_letterhead
from labkit.lab.supplies.batches import batch_id_of, get_batch, get_plan
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.runs import get_raw_file, get_run
from labkit.lab.upkeep.reanalyzing import reanalyze
from labkit.lab.upkeep.verifying import verify
from labkit.reports.certificate.content import Particulars
from tests.fixtures.make_lab import ACCOUNT, PASSWORD, fill
from tests.labs import SAMPLES
from tests.store.conftest import KEPT

HEAD = "4a1eb0ed2431673413d3b86c8c7e5d384a875314893f1a93849335e4c94605fa"


def test_it_verifies_and_every_kind_of_record_can_be_read(kept_lab):
    verification = verify(kept_lab, HEAD)
    assert (verification.faults, verification.files, verification.certificates) == ((), 6, 1)

    batch = get_batch(kept_lab, batch_id_of(kept_lab, "B-008"))
    assert (batch.outcome, batch.simulated, len(batch.runs)) == ("pass", True, 5)
    assert get_plan(kept_lab, batch.id)
    run = get_run(kept_lab, batch.runs[-1].id)
    assert (run.rig.name, run.reason) == ("Example rig", "The rig was left out.")
    assert run.evidence.cycles[2].ke == pytest.approx(run.device.design.ke, rel=0.2)
    assert b"Simulated" in get_raw_file(kept_lab, run.id).data

    (certificate,) = list_certificates(kept_lab).items
    assert certificate.status == "withdrawn"
    for pdf in (get_certificate_pdf(kept_lab, certificate.id, "it"), get_withdrawal_notice(kept_lab, certificate.id)):
        assert pdf.data.startswith(b"%PDF")
    (calibration,) = search_calibrations(kept_lab).items
    assert get_calibration(kept_lab, calibration.id).released
    assert export_calibration(kept_lab, calibration.id, "json").data
    assert get_letterhead(kept_lab).name.startswith("Example")
    assert sign_in(kept_lab.store, ACCOUNT, PASSWORD)


def test_work_goes_on_in_it(kept_lab):
    (certificate,) = list_certificates(kept_lab).items
    (again,) = reanalyze(kept_lab, apply=True)
    assert (again.problem, again.runs, again.verdict_after) == ("", 4, "pass")
    assert ingest(kept_lab, SAMPLES / "rubber-earlier-2" / "batch.toml").new_runs == 4
    assert certify(kept_lab, certificate.batch_id, reason="Again.").certificate.number == f"{certificate.number}-R1"
    assert verify(kept_lab, HEAD).faults == ()


def test_the_script_can_make_the_next_one(sqlite_lab):
    fill(sqlite_lab)
    verification = verify(sqlite_lab)
    assert (verification.faults, verification.certificates) == ((), 1)


def test_its_certificate_keeps_its_bytes_through_new_work(kept_lab):
    (certificate,) = list_certificates(kept_lab).items
    set_particulars(kept_lab, certificate.batch_id, Particulars(place="Hall 2"))
    certify(kept_lab, certificate.batch_id, reason="Again.")
    for language, sha256 in certificate.sha256.items():
        first = (KEPT / "archive" / sha256[:2] / sha256).read_bytes()
        assert get_certificate_pdf(kept_lab, certificate.id, language).data == first


def test_its_pass_is_judged_on_todays_evidence_before_it_is_certified(sqlite_kept_lab):
    before = get_batch(sqlite_kept_lab, batch_id_of(sqlite_kept_lab, "B-008"))

    def editions():
        return {get_run(sqlite_kept_lab, run.id).evidence.edition for run in before.runs if run.current}

    assert editions() == {1}
    with pytest.raises(ConflictError, match="judged again"):
        certify(sqlite_kept_lab, before.id, reason="Again.", verdict_id=before.verdict_id)
    assert editions() == {EDITION}
