"""From a failed batch onwards: decisions, moved limits, and numbered reports."""

import re
import shutil

import pytest

from labkit.conformity.nonconformity import is_conceded, undecided
from labkit.errors import ConflictError, DeniedError
from labkit.lab.access import Lab, local_actor
from labkit.lab.papers.certificates import (
    get_certificate,
    get_certificate_pdf,
    get_withdrawal_notice,
    list_certificates,
)
from labkit.lab.papers.certifying import NotCertifiableError, certify, withdraw_certificate
from labkit.lab.papers.particulars import set_particulars
from labkit.lab.papers.reporting import get_report, get_workbook
from labkit.lab.papers.reviewing import get_draft, review
from labkit.lab.people.accounts import add_account
from labkit.lab.setup.catalog import save_device_type
from labkit.lab.supplies import judging
from labkit.lab.supplies.batches import get_batch, get_plan
from labkit.lab.supplies.dispositions import DispositionForm, record_disposition, withdraw_disposition
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.observations import record_observations
from labkit.lab.supplies.revisions import create_batch, revise_batch
from labkit.lab.supplies.runs import correct_run, get_run, record_runs
from labkit.lab.upkeep.verifying import verify
from labkit.lab.views import ObservationForm, RunForm
from labkit.readers.source import Upload
from labkit.reports.certificate.content import Particulars
from tests.labs import SAMPLES, as_role
from tests.reports.certificate.papers import pages

SOFT, ALL_TESTED = (SAMPLES / name / "batch.toml" for name in ("rubber-supply-soft", "rubber-supply-rejected"))
UNTESTED = ("1502", "1503", "1505", "1506", "1508", "1509", "1510", "1512")
CONCESSION = {"designer": "Example Design", "document": "letter 7"}


def decide(lab, batch, action, serial, **more):
    return record_disposition(lab, batch.id, DispositionForm(action=action, serial=serial, reason="Too soft.", **more))


def printed(lab, issued, language="en"):
    return pages(get_certificate_pdf(lab, issued.certificate.id, language).data)


def shear(plan):
    return next(run for run in plan.runs if run.test == "shear")


def move_ke(lab, batch, ke):
    design = batch.device.design.model_copy(update={"ke": ke})
    device = batch.device.model_copy(update={"design": design})
    save_device_type(as_role(lab, "technician", "drafter"), batch.manufacturer, device, "New analysis.")
    revise_batch(lab, batch.id, batch.form, "Asked by the maker.", take_latest=True)


def test_the_plan_says_what_each_decision_leaves_owing(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, SOFT).batch
    plan = get_plan(lab, batch.id)
    assert (shear(plan).failed, shear(plan).to_do) == (("1507",), ())
    assert plan.owed[0].startswith("a decision is owed on 1507")

    decide(lab, batch, "extend", "1507", serials=["1508"])
    assert (get_batch(lab, batch.id).outcome, shear(get_plan(lab, batch.id)).to_do) == ("fail", ("1508",))

    replaced = decide(lab, batch, "replace", "1507", serials=["1513"])
    plan, verdict = get_plan(lab, batch.id), get_batch(lab, batch.id).verdict
    assert (verdict.verdict, shear(plan).to_do, plan.sample_size) == ("incomplete", (*UNTESTED, "1513"), 12)
    assert [(c.criterion, c.basis) for c in verdict.checks if c.status == "missing"] == [("after-failure", "lab")]
    assert "by the lab's rule" in plan.owed[0]
    assert get_run(lab, next(run.id for run in batch.runs if run.file == "logs/1507-shear.txt")).outcome == "fail"
    with pytest.raises(NotCertifiableError):
        certify(lab, batch.id)

    withdraw_disposition(lab, replaced, "Entered on the wrong batch.")
    assert undecided(get_batch(lab, batch.id).verdict) == ["1507"]


def test_a_protocols_own_rule_takes_the_place_of_the_labs(sqlite_lab, tmp_path):
    folder = shutil.copytree(SOFT.parent, tmp_path / "own")
    head = 'id = "own"\ntitle = "Own"\nversion = 1\nextends = "en15129/elastomeric/acceptance"\n'
    (folder / "own.toml").write_text(f'{head}[criterion.sampling]\nafter_failure = "40 %"\n')
    file = folder / "batch.toml"
    file.write_text(file.read_text().replace("en15129/elastomeric/acceptance", "own.toml"))
    decide(sqlite_lab, batch := ingest(sqlite_lab, file).batch, "reject", "1507")
    owed = "after a failure 5 devices must be tested, by the protocol's rule, and 3 are"
    assert get_plan(sqlite_lab, batch.id).owed == (owed,)


def test_a_failure_is_reported_and_the_rest_certified_without_the_rejected_device(lab):
    batch = ingest(lab, ALL_TESTED).batch
    report = certify(lab, batch.id, any_finding=True, signatory="Example Approver")
    number = report.certificate.number
    assert (report.certificate.finding, get_batch(lab, batch.id).status) == ("fail", "fail")
    assert (list_certificates(lab).items, certify(lab, batch.id, any_finding=True).new) == ((), False)
    sheets = printed(lab, report)
    assert all(words in sheets[0] for words in ("Test report", number, "NOT CONFORMING", "Example Approver"))
    assert all("NOT A CERTIFICATE" in page for page in sheets)

    decide(lab, batch, "reject", "1602")
    certificate = certify(lab, batch.id)
    face = printed(lab, certificate)[0]
    assert certificate.certificate.number == number.replace("0001", "0002")
    assert all(words in face for words in ("Rejected: 1602", "1601, 1603, 1604", f"{number} (not conforming)"))
    assert get_certificate(lab, report.certificate.id).status == "outdated"
    assert printed(lab, report) == sheets
    withdraw_certificate(lab, report.certificate.id, "Overtaken.")
    assert f"Test report {number} of" in pages(get_withdrawal_notice(lab, report.certificate.id).data)[0]
    assert get_workbook(lab, batch.id).data.startswith(b"PK")
    assert verify(lab).faults == ()


def test_a_rejected_devices_log_serves_no_other(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, ALL_TESTED).batch
    decide(lab, batch, "replace", "1602", serials=["1605"])
    logs = {
        "compression": ALL_TESTED.parent / "logs/1602-compression.csv",
        "shear": SAMPLES / "rubber-supply/logs/1401-shear.csv",
    }
    forms = {test: RunForm(serial="1605", test=test, temperature=23) for test in logs}
    record_runs(lab, batch.id, [(Upload(file.name, file.read_bytes()), forms[test]) for test, file in logs.items()])
    record_observations(lab, batch.id, [ObservationForm(serial="1605", test="visual", passed=True)])
    checks = get_batch(lab, batch.id).verdict.checks
    assert {(c.serial, c.test, c.status) for c in checks if c.status != "pass"} == {("1605", "compression", "invalid")}


def test_a_concession_never_conforms_and_covers_no_greater_shortfall(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, ALL_TESTED).batch
    decide(lab, batch, "concession", "1602", **CONCESSION)
    verdict = get_batch(lab, batch.id).verdict
    assert (verdict.verdict, is_conceded(verdict), get_plan(lab, batch.id).owed) == ("fail", True, ())
    with pytest.raises(NotCertifiableError):
        certify(lab, batch.id)
    text = " ".join(printed(lab, certify(lab, batch.id, any_finding=True)))
    assert all(words in text for words in ("NOT CONFORMING", "does not make it conform", "Example Design in letter 7"))
    move_ke(lab, batch, 1.1)
    assert undecided(get_batch(lab, batch.id).verdict) == ["1602"]


def test_what_cannot_be_decided(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, ALL_TESTED).batch
    for action, serial, more, message in (
        ("reject", "1601", {}, "no failure"),
        ("concession", None, CONCESSION, "no failure"),
        ("replace", "1602", {"serials": ["1603"]}, "in the batch already"),
        ("extend", "1602", {}, "Every device has been tested"),
    ):
        with pytest.raises(ConflictError, match=message):
            decide(lab, batch, action, serial, **more)
    with pytest.raises(ValueError, match="designer's name"):
        decide(lab, batch, "concession", "1602")
    prototypes = ingest(lab, SAMPLES / "steel-qualification" / "batch.toml").batch
    with pytest.raises(ConflictError, match="failure of its type"):
        decide(lab, prototypes, "reject", prototypes.form.serials[0])

    add_account(lab, "admin", "admin", "three plain words")
    admin = Lab(lab.store, local_actor(lab.store, "admin"))
    decide(admin, batch, "reject", "1602")
    with pytest.raises(DeniedError, match="decision on a failure"):
        certify(admin, batch.id)


def test_a_moved_limit_is_on_the_verdict_before_the_approver_and_on_the_paper(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, SOFT).batch
    move_ke(lab, batch, 0.95)
    verdict = get_batch(lab, batch.id).verdict
    (change,) = verdict.changes
    assert (verdict.verdict, change.term, change.old, change.new) == ("pass", "design.ke", 1.05, 0.95)
    assert (change.by, change.sheet_by, change.verdict_before) == ("tester", "drafter", "fail")
    (caution,) = (each for each in review(lab, batch.id).cautions if each.code == "terms-changed")
    assert "from 1.05 kN/mm to 0.95 kN/mm, by tester" in caution.message
    issued = certify(lab, batch.id)
    face, *rest = printed(lab, issued)
    assert "Ke from 1.05 kN/mm to 0.95 kN/mm. Verdict before: Not conforming." in face
    assert all(word in " ".join(rest) for word in ("tester", "Asked by the maker.", "drafter", "analysis."))
    assert "da 1,05 kN/mm a 0,95 kN/mm. Esito precedente: Non conforme." in printed(lab, issued, "it")[0]


def test_a_verdict_stored_without_its_changes_gets_them_from_the_history(sqlite_lab, monkeypatch):
    lab, batch = sqlite_lab, ingest(sqlite_lab, ALL_TESTED).batch
    with monkeypatch.context() as as_the_first_release:
        as_the_first_release.setattr(judging, "with_changes", lambda session, revision, verdict: verdict)
        move_ke(lab, batch, 0.95)
        stored = get_batch(lab, batch.id)
    assert (stored.verdict.changes, review(lab, batch.id).verdict_id) == ((), stored.verdict_id)
    assert [(each.old, each.new) for each in get_batch(lab, batch.id).verdict.changes] == [(1.05, 0.95)]


def test_every_term_counts_but_only_once_testing_has_begun(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, ALL_TESTED).batch
    terms = {"serials": (*batch.form.serials, "1605"), "protocol": "ntc2018/elastomeric/acceptance", "site": "Other"}
    form = batch.form.model_copy(update=terms | {"reference": batch.form.reference.model_copy(update={"kv": 900.0})})
    empty = create_batch(lab, "Empty", batch.device_type_id, batch.form)
    for batch_id in (batch.id, empty):
        revise_batch(lab, batch_id, form, "Why.")
    assert [each.term for each in get_batch(lab, batch.id).verdict.changes] == ["reference.kv", "protocol", "serials"]
    assert get_batch(lab, empty).verdict.changes == ()


def test_the_draft_and_its_lacks_and_what_a_revision_changes(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, SAMPLES / "rubber-earlier-1" / "batch.toml").batch
    lacks = {each.code: each.message for each in review(lab, batch.id).lacks}
    assert lacks.keys() == {"no-lab-address", "not-stated", "no-sensors", "no-uncertainty"}
    assert all("DRAFT" in page for page in pages(get_draft(lab, batch.id).data))
    assert {each.code for each in certify(lab, batch.id).lacks} == {*lacks, "login-name"}
    set_particulars(lab, batch.id, Particulars(place="Hall 2", received="2025-04-01"))
    revised = certify(lab, batch.id, reason="The place was left out.")
    assert "Place of testing" in lacks["not-stated"]
    assert not any("Place of testing" in each.message for each in revised.lacks)
    text = " ".join(printed(lab, revised))
    assert "Place of testing not stated Hall 2 Date of receipt not stated 2025-04-01" in text.split("What differs")[1]


def test_corrected_entries_are_never_said_to_be_none(sqlite_lab):
    lab, batch = sqlite_lab, ingest(sqlite_lab, SAMPLES / "rubber-earlier-1" / "batch.toml").batch
    run = batch.runs[1]
    correct_run(lab, run.id, run.form.model_copy(update={"temperature": 24.0, "date": None}), "Misread.")
    text = " ".join(pages(get_report(lab, batch.id).data))
    assert "No correction was applied" not in text
    assert re.search(r"Corrections .*Misread\. Retests", text)
    assert "entry-corrected" not in text
