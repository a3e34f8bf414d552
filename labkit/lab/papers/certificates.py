"""Issued certificates and test reports: finding them, and fetching their frozen PDFs."""

import datetime
from typing import Literal

from sqlmodel import Session, col, select

from labkit.conformity.verdict import Outcome
from labkit.errors import ConflictError
from labkit.lab.access import Lab, find, not_found
from labkit.lab.papers.reporting import file_name
from labkit.lab.supplies.history import full_name
from labkit.lab.views import Page, Stamped, page_size
from labkit.readers.source import Upload
from labkit.reports.certificate import content as printed
from labkit.reports.certificate.rendering import render_withdrawal
from labkit.reports.language import Language
from labkit.store.queries import Condition, every, latest, one
from labkit.store.tables import Batch, Certificate, CertificateFile, Manufacturer, RawFile, Withdrawal
from labkit.store.working import BatchState

Kind = Literal["certificate", "report", "any"]
CertificateStatus = Literal["valid", "outdated", "superseded", "withdrawn"]
"""`outdated`: neither revised nor withdrawn, though its batch, or that batch's qualification, has been judged anew."""


class WithdrawalView(Stamped):
    """Who withdrew a certificate, when and why."""

    reason: str


class CertificateView(Stamped):
    """A certificate, which `created_by` approved. `replaces` and `replaced_by` are other certificates' numbers."""

    number: str
    status: CertificateStatus
    batch_id: int
    batch: str
    manufacturer: str
    verdict_id: int
    signed: bool
    sha256: dict[Language, str]
    """Of the PDF in each language."""
    replaces: str | None
    reason: str
    """Why it replaces that one."""
    replaced_by: str | None
    withdrawal: WithdrawalView | None
    finding: Outcome = "pass"
    """Any but a pass makes it a test report, and no certificate."""


def list_certificates(
    lab: Lab, *, batch_id: int | None = None, before: int | None = None, limit: int = 50, kind: Kind = "certificate"
) -> Page[CertificateView]:
    """Certificates, test reports or both, of any status, the newest first."""
    size = page_size(limit)
    with lab.reading("read") as session:
        if batch_id is not None and not lab.sees(find(session, Batch, batch_id, "batch").manufacturer_id):
            raise not_found("batch", batch_id)
        query = select(Certificate.id).join(Batch).where(lab.scope(Batch.manufacturer_id))
        query = query.where(batch_id is None or Batch.id == batch_id, before is None or Certificate.id < before)
        query = query.where(of_kind(kind))
        ids = session.exec(query.order_by(col(Certificate.id).desc()).limit(size + 1)).all()
        items = tuple(certificate_view(session, id) for id in ids[:size])
    return Page(items=items, next=ids[size - 1] if len(ids) > size else None)


def of_kind(kind: Kind) -> Condition:
    """The condition that a row of `Certificate` is a document of this kind."""
    certifies = col(Certificate.finding).is_(None)
    return kind == "any" or (certifies if kind == "certificate" else ~certifies)


def certificate_id_of(lab: Lab, number: str) -> int:
    """The id of the certificate that bears `number`."""
    with lab.reading("read") as session:
        query = select(Certificate.id).join(Batch).where(lab.scope(Batch.manufacturer_id))
        found = session.exec(query.where(Certificate.number == number.replace("\0", "").strip())).first()
    if found is None:
        raise not_found("certificate", f'"{number}"')
    return found


def get_certificate(lab: Lab, certificate_id: int) -> CertificateView:
    """A certificate, with where it now stands."""
    with lab.reading("read") as session:
        return certificate_view(session, open_certificate(lab, session, certificate_id).id)


def get_certificate_pdf(lab: Lab, certificate_id: int, language: Language = "en") -> Upload:
    """The PDF, byte for byte as it was issued, even if it has been withdrawn since."""
    with lab.reading("read") as session:
        view = certificate_view(session, open_certificate(lab, session, certificate_id).id)
    kind = "certificate" if view.finding == "pass" else "report"
    return Upload(file_name(kind, view.number, language, "pdf"), lab.store.archive.get(view.sha256[language]))


def get_withdrawal_notice(lab: Lab, certificate_id: int, language: Language = "en") -> Upload:
    """A page to send to those who hold a withdrawn certificate."""
    with lab.reading("read") as session:
        row = open_certificate(lab, session, certificate_id)
        if (withdrawal := latest(session, Withdrawal, Withdrawal.certificate_id == row.id)) is None:
            raise ConflictError(f"Certificate {row.number} has not been withdrawn, so there is no notice.")
        number, content, by = row.number, content_of(row), full_name(session, withdrawal.created_by)
        at = datetime.datetime.fromisoformat(withdrawal.created_at).astimezone(content.made.tzinfo)
        notice = printed.Withdrawal(at=at, by=by, reason=withdrawal.reason)
    return Upload(file_name("withdrawal", number, language, "pdf"), render_withdrawal(content, notice, language))


def open_certificate(lab: Lab, session: Session, certificate_id: int) -> Certificate:
    """The certificate's record, if the actor sees it."""
    row = find(session, Certificate, certificate_id, "certificate")
    if not lab.sees(one(session, Batch, row.batch_id).manufacturer_id):
        raise not_found("certificate", certificate_id)
    return row


def content_of(certificate: Certificate) -> printed.Content:
    """All that a certificate says."""
    return printed.Content.model_validate_json(certificate.content)


def certificate_view(session: Session, certificate_id: int) -> CertificateView:
    """`get_certificate`, within a transaction. The content, which may be megabytes, is not loaded."""
    columns = [column for column in Certificate.metadata.tables["certificate"].columns if column.name != "content"]
    row = session.connection().execute(select(*columns).where(Certificate.id == certificate_id)).one()
    batch = one(session, Batch, row.batch_id)
    files = every(session, CertificateFile, CertificateFile.certificate_id == row.id)
    withdrawal = latest(session, Withdrawal, Withdrawal.certificate_id == row.id)
    replaced_by = session.exec(select(Certificate.number).where(Certificate.supersedes_id == row.id)).first()
    current = one(session, BatchState, row.batch_id).verdict_id == row.verdict_id
    standing = "valid" if current else "outdated"
    return CertificateView.model_validate(
        row._asdict()
        | {
            "status": "withdrawn" if withdrawal else "superseded" if replaced_by else standing,
            "finding": row.finding or "pass",
            "batch": batch.code,
            "manufacturer": one(session, Manufacturer, batch.manufacturer_id).name,
            "signed": all(file.signed for file in files),
            "sha256": {file.language: one(session, RawFile, file.pdf_id).sha256 for file in files},
            "replaces": session.exec(select(Certificate.number).where(Certificate.id == row.supersedes_id)).first(),
            "replaced_by": replaced_by,
            "withdrawal": withdrawal.model_dump() if withdrawal else None,
        }
    )
