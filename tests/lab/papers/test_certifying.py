import datetime
import hashlib
import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from matplotlib.image import imsave

from labkit.conformity.recorded.supply import Reference
from labkit.errors import ConflictError, DeniedError, LabkitError, NotFoundError, StoreError
from labkit.lab.access import Lab, local_actor
from labkit.lab.papers import certifying
from labkit.lab.papers.certificates import (
    certificate_id_of,
    get_certificate,
    get_certificate_pdf,
    get_withdrawal_notice,
    list_certificates,
)
from labkit.lab.papers.certifying import NotCertifiableError, certify, withdraw_certificate
from labkit.lab.papers.reporting import get_report, get_workbook
from labkit.lab.people.accounts import add_account
from labkit.lab.setup.catalog import save_device_type, save_rig
from labkit.lab.setup.letterheads import LetterheadForm, get_logo, set_letterhead
from labkit.lab.setup.protocols import confirm_protocol
from labkit.lab.supplies.batches import get_batch
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.observations import correct_observation, record_observations
from labkit.lab.supplies.revisions import create_batch, revise_batch
from labkit.lab.supplies.runs import correct_run, withdraw_run
from labkit.lab.views import ObservationForm
from labkit.readers.source import Upload
from labkit.rigs import Rig
from tests.labs import SAMPLES, as_role
from tests.reports.certificate.papers import pages, poppler, signing_key, write_supply

YEAR = datetime.date.today().year


@pytest.fixture
def stored(tmp_path):
    def store(lab, code="B-1", **terms):
        return ingest(lab, write_supply(tmp_path / code, code=code, **terms)).batch.id

    return store


def head(lab):
    with lab.store.writing("tester") as ledger:
        return ledger.head


def printed(lab, certificate, language="en"):
    return " ".join(pages(get_certificate_pdf(lab, certificate.id, language).data))


def observe_again(lab, batch_id, passed=True):
    old = get_batch(lab, batch_id).observations[-1]
    form = ObservationForm(serial="1", test="visual", passed=passed, note=f"look {old.id}")
    correct_observation(lab, old.id, form, "Looked again")


def test_a_certificate_is_issued_once_and_frozen_in_both_languages(lab, stored):
    batch = stored(lab)
    before = head(lab)
    first = certify(lab, batch)
    assert (first.new, first.certificate.number, first.certificate.status) == (True, f"{YEAR}-0001", "valid")
    assert [warning.code for warning in first.warnings] == ["no-letterhead"]
    assert get_batch(lab, batch).status == "certified"
    assert before in printed(lab, first.certificate)
    assert f"Certificato di prova N. {YEAR}-0001" in printed(lab, first.certificate, "it")

    after = head(lab)
    assert [certify(lab, batch, reason=reason).certificate for reason in ("", "No change")] == [first.certificate] * 2
    assert head(lab) == after
    pdf = get_certificate_pdf(lab, first.certificate.id, "it")
    assert (pdf.name, hashlib.sha256(pdf.data).hexdigest()) == (
        f"certificate-{YEAR}-0001-it.pdf",
        first.certificate.sha256["it"],
    )


def test_revisions_and_withdrawals_refer_to_the_original(lab, stored):
    batch = stored(lab)
    original = certify(lab, batch).certificate
    observe_again(lab, batch)
    assert get_certificate(lab, original.id).status == "outdated"
    with pytest.raises(ConflictError, match="rests on an earlier verdict"):
        certify(lab, batch)

    revision = certify(lab, batch, reason="A note was added").certificate
    assert (revision.number, revision.replaces) == (f"{YEAR}-0001-R1", original.number)
    assert f"cancels and replaces certificate {original.number} of" in printed(lab, revision)
    assert "was corrected by tester" in printed(lab, revision)
    assert "rettificata da tester" in printed(lab, revision, "it")
    assert not certify(lab, batch, reason="A note was added").new
    old = get_certificate(lab, original.id)
    assert (old.status, old.replaced_by, old.sha256) == ("superseded", revision.number, original.sha256)
    with pytest.raises(ConflictError, match="Withdraw that one"):
        withdraw_certificate(lab, original.id, "Wrong")
    with pytest.raises(ConflictError, match="only with a reason"):
        withdraw_certificate(lab, revision.id, " ")
    with pytest.raises(ConflictError, match="not been withdrawn"):
        get_withdrawal_notice(lab, revision.id)

    withdrawn = withdraw_certificate(lab, revision.id, "Load cell #2 *drifted*")
    assert (withdrawn.status, withdrawn.sha256) == ("withdrawn", revision.sha256)
    assert withdraw_certificate(lab, revision.id, "Load cell #2 *drifted*") == withdrawn
    (notice,) = pages(get_withdrawal_notice(lab, revision.id).data)
    assert f"Certificate {revision.number} of" in notice
    assert "Reason Load cell #2 *drifted*" in notice
    assert get_batch(lab, batch).status == "awaiting-approval"
    with pytest.raises(ConflictError, match="was withdrawn"):
        certify(lab, batch)
    assert certify(lab, batch, reason="The cell was sound").certificate.number == f"{YEAR}-0001-R2"
    assert certify(lab, stored(lab, "B-2")).certificate.number == f"{YEAR}-0002"

    page = list_certificates(lab, batch_id=batch, limit=2)
    assert [each.status for each in page.items] == ["valid", "withdrawn"]
    assert list_certificates(lab, batch_id=batch, before=page.next).items == (old,)


def test_eight_issuers_at_once_share_no_number_and_skip_none(lab, stored):
    batches = [stored(lab, f"B-{n}") for n in range(6)]
    start = threading.Barrier(8)

    def issue(batch):
        start.wait()
        return certify(lab, batch)

    with ThreadPoolExecutor(8) as pool:
        done = list(pool.map(issue, [*batches, batches[0], batches[0]]))
    assert sorted(each.certificate.number for each in done if each.new) == [f"{YEAR}-{n:04}" for n in range(1, 7)]
    assert done[0].certificate == done[6].certificate == done[7].certificate
    assert len(list_certificates(lab).items) == 6


@pytest.mark.parametrize("passed", [True, False])
def test_a_verdict_that_changes_while_the_plots_are_made_is_not_certified(sqlite_lab, stored, monkeypatch, passed):
    batch, gather = stored(sqlite_lab), certifying.report_content

    def interrupted(*args, **options):
        found = gather(*args, **options)
        observe_again(sqlite_lab, batch, passed)
        return found

    monkeypatch.setattr(certifying, "report_content", interrupted)
    with pytest.raises(ConflictError, match="judged again" if passed else "cannot be certified"):
        certify(sqlite_lab, batch)
    assert list_certificates(sqlite_lab).items == ()


def test_only_the_verdict_that_the_approver_saw_is_certified(sqlite_lab, stored):
    batch = stored(sqlite_lab)
    seen = get_batch(sqlite_lab, batch).verdict_id
    observe_again(sqlite_lab, batch)
    with pytest.raises(ConflictError, match="judged again"):
        certify(sqlite_lab, batch, verdict_id=seen)
    assert certify(sqlite_lab, batch, verdict_id=get_batch(sqlite_lab, batch).verdict_id).new


def test_a_batch_that_fails_after_its_certificate_does_not_get_it_again(sqlite_lab, stored):
    batch = stored(sqlite_lab)
    certify(sqlite_lab, batch)
    observe_again(sqlite_lab, batch, passed=False)
    for reason in ("", "Please"):
        with pytest.raises(NotCertifiableError, match="consider withdrawing"):
            certify(sqlite_lab, batch, reason=reason)


def test_a_failing_archive_or_a_changed_log_uses_no_number(sqlite_lab, stored, monkeypatch):
    batch, archive = stored(sqlite_lab), sqlite_lab.store.archive
    before, put, written = head(sqlite_lab), archive.put, []

    def full_after_one(sha256, data):
        if written:
            raise StoreError("full")
        written.append(put(sha256, data))

    with monkeypatch.context() as patch:
        patch.setattr(archive, "put", full_after_one)
        with pytest.raises(StoreError, match="full"):
            certify(sqlite_lab, batch)
    compression = get_batch(sqlite_lab, batch).runs[0].sha256
    log = next(sqlite_lab.store.folder.rglob(compression))
    sound = log.read_bytes()
    log.write_bytes(sound + b" ")
    with pytest.raises(StoreError, match="has been changed"):
        certify(sqlite_lab, batch)
    assert head(sqlite_lab) == before
    log.write_bytes(sound)
    assert certify(sqlite_lab, batch).certificate.number == f"{YEAR}-0001"


def test_with_accounts_nobody_approves_their_own_entries(sqlite_lab, stored):
    add_account(sqlite_lab, "root", "admin", "a long enough phrase 1")
    for name in ("uploader", "observer", "third"):
        add_account(sqlite_lab, name, "approver", "a long enough phrase 2", full_name=f"Dr {name.title()}")
    uploader, observer, third = (
        Lab(sqlite_lab.store, local_actor(sqlite_lab.store, name)) for name in ("uploader", "observer", "third")
    )
    batch = stored(uploader, observed=False)
    record_observations(observer, batch, [ObservationForm(serial="1", test="visual", passed=True)])
    observe_again(uploader, batch)
    for approver in (uploader, observer):
        with pytest.raises(DeniedError, match="another approver"):
            certify(approver, batch)
    assert "Dr Third" in printed(third, certify(third, batch).certificate)


def test_nor_a_batch_whose_terms_sheet_or_rig_they_changed(sqlite_lab, stored):
    lab, batch = sqlite_lab, get_batch(sqlite_lab, stored(sqlite_lab, stiffness=1.35))
    run, device = batch.runs[0], batch.device
    save_rig(lab, Rig(name="Press"))
    run_id = correct_run(lab, run.id, run.form.model_copy(update={"rig": "Press"}), "On the press")
    add_account(lab, "root", "admin", "a long enough phrase 1")
    barred = ("sheet", "mover", "reference", "rig")
    by = {name: as_role(lab, "approver", name=name) for name in (*barred, "clerk")}

    stiffer = device.model_copy(update={"design": device.design.model_copy(update={"ke": 1.4})})
    save_device_type(by["sheet"], batch.manufacturer, stiffer, "As built")
    revise_batch(by["mover"], batch.id, batch.form, "The new sheet", take_latest=True)
    form = batch.form.model_copy(update={"reference": Reference(kv=1000)})
    revise_batch(by["reference"], batch.id, form, "Another value")
    revise_batch(by["clerk"], batch.id, form.model_copy(update={"customer": "Example Construction"}), "")
    save_rig(by["rig"], Rig(name="Press", calibration_expires=datetime.date(2099, 1, 1)), "Calibrated")
    correct_run(lab, run_id, run.form.model_copy(update={"rig": "Press", "operator": "Ada"}), "Read again")
    assert (batch.outcome, get_batch(lab, batch.id).outcome) == ("fail", "pass")
    for name in barred:
        with pytest.raises(DeniedError, match="another approver"):
            certify(by[name], batch.id)
    assert certify(by["clerk"], batch.id).new


def test_a_certificate_answers_for_its_qualification(sqlite_lab, tmp_path):
    lab, path = sqlite_lab, write_supply(tmp_path, qualification="Q-001")
    path.write_text(path.read_text("utf-8").replace("kv = 1016", "qd = 12.5"), "utf-8")
    qualification = ingest(lab, SAMPLES / "rubber-qualification" / "batch.toml").batch
    batch = ingest(lab, path).batch.id
    certificate = certify(lab, batch).certificate
    declared, qualified = printed(lab, certificate).split("Reference values from the qualification Q-001")
    assert "Reference values declared for the batch Characteristic strength Qd 12.5 kN" in declared
    assert ("Vertical stiffness Kv" in qualified, "12.5 kN" in qualified) == (True, False)

    withdraw_run(lab, next(run.id for run in qualification.runs if run.form.test == "creep"), "Another specimen's.")
    assert get_certificate(lab, certificate.id).status == "outdated"
    assert (get_batch(lab, batch).outcome, get_batch(lab, batch).status) == ("incomplete", "certificate-outdated")
    with pytest.raises(NotCertifiableError, match="consider withdrawing"):
        certify(lab, batch)


def test_who_may_issue_and_who_may_read(sqlite_lab, stored):
    batch = stored(sqlite_lab)
    certificate = certify(sqlite_lab, batch).certificate
    withdraw_certificate(sqlite_lab, certificate.id, "A mistake")
    owner = as_role(sqlite_lab, "manufacturer", manufacturer="Example Bearings")
    rival = as_role(sqlite_lab, "manufacturer", manufacturer="Rival")
    designer = as_role(sqlite_lab, "designer")
    for other in (owner, designer, as_role(sqlite_lab, "technician"), as_role(sqlite_lab, "operator")):
        with pytest.raises(DeniedError):
            certify(other, batch, reason="Mine")
        with pytest.raises(DeniedError):
            withdraw_certificate(other, certificate.id, "A mistake")
    with pytest.raises(DeniedError):
        set_letterhead(as_role(sqlite_lab, "approver"), LetterheadForm(name="Mine"))
    for read, key in (
        (get_certificate, certificate.id),
        (get_certificate_pdf, certificate.id),
        (get_withdrawal_notice, certificate.id),
        (certificate_id_of, certificate.number),
        (get_report, batch),
        (get_workbook, batch),
        (lambda lab, id: list_certificates(lab, batch_id=id).items, batch),
    ):
        assert read(owner, key)
        with pytest.raises(NotFoundError):
            read(rival, key)
        with pytest.raises(DeniedError):
            read(designer, key)
    assert list_certificates(rival).items == ()


def test_a_new_letterhead_or_confirmation_reaches_only_a_revision(sqlite_lab, stored):
    lab, batch, logo = sqlite_lab, stored(sqlite_lab), io.BytesIO()
    original = certify(lab, batch).certificate
    imsave(logo, [[0, 1], [1, 0]], format="png")
    set_letterhead(lab, LetterheadForm(name="Example Laboratory", prefix="EL/"), Upload("logo.png", logo.getvalue()))
    confirm_protocol(lab, "en15129/elastomeric/acceptance", "EN 15129:2009")
    again = certify(lab, batch)
    assert again.certificate == original
    assert [warning.code for warning in again.warnings] == ["letterhead-changed", "limits-confirmed"]

    revision = certify(lab, batch, reason="Limits confirmed").certificate
    text = printed(lab, revision)
    assert "Checked against EN 15129:2009 by tester" in text
    assert "unconfirmed" not in text.lower()
    assert " image " in poppler("pdfimages", "-list", "-", pdf=get_certificate_pdf(lab, revision.id).data)
    assert certify(lab, stored(lab, "B-2")).certificate.number == f"EL/{YEAR}-0002"
    assert not certify(lab, batch, reason="Limits confirmed").new

    for damaged in (b"<svg/>", logo.getvalue()[:40]):
        with pytest.raises(LabkitError, match="cannot be printed as a logo"):
            set_letterhead(lab, LetterheadForm(name="Other"), Upload("logo.png", damaged))
    set_letterhead(lab, LetterheadForm(name="Other"))
    assert get_logo(lab) == logo.getvalue()


def test_the_signature_covers_the_whole_file(sqlite_lab, stored, tmp_path, monkeypatch):
    batch, key, pdf = stored(sqlite_lab), tmp_path / "key.p12", tmp_path / "signed.pdf"
    monkeypatch.setenv("LABKIT_SIGNING_KEY", str(key))
    monkeypatch.setenv("LABKIT_SIGNING_PASSWORD", "pàss")
    for data, message in ((signing_key("other"), "Check its password"), (signing_key("pàss", -1), "valid only from")):
        key.write_bytes(data)
        with pytest.raises(LabkitError, match=message):
            certify(sqlite_lab, batch)
    key.write_bytes(signing_key("pàss"))
    certificate = certify(sqlite_lab, batch).certificate
    assert (certificate.signed, certificate.number) == (True, f"{YEAR}-0001")
    assert "Example Laboratory Seal" in printed(sqlite_lab, certificate)
    data = get_certificate_pdf(sqlite_lab, certificate.id, "it").data
    pdf.write_bytes(data)
    finding = poppler("pdfsig", "-nocert", str(pdf))
    assert "Total document signed" in finding
    assert "Signature is Valid" in finding
    pdf.write_bytes(data.replace(b"-0001", b"-0002", 1))
    assert "Digest Mismatch" in poppler("pdfsig", "-nocert", str(pdf))


def test_a_batch_without_a_run_has_a_report_and_a_workbook(sqlite_lab, stored):
    other = get_batch(sqlite_lab, stored(sqlite_lab))
    batch = create_batch(sqlite_lab, "../B:2", other.device_type_id, other.form)
    report = get_report(sqlite_lab, batch, "it")
    assert report.name == "report-B-2-it.pdf"
    assert "INCOMPLETO" in pages(report.data)[0]
    assert get_workbook(sqlite_lab, batch).data.startswith(b"PK")
