"""Certificates."""

from fastapi import APIRouter, Response

from labkit.api.routes.common import FILE, Before, Id, Limit, Reason, Visitor, download, mark_created
from labkit.lab.papers import certificates, certifying
from labkit.lab.papers.certificates import CertificateView
from labkit.lab.views import Page, Remark
from labkit.reports.language import Language
from labkit.sheets import Sheet

router = APIRouter(prefix="/certificates", tags=["Certificates"])


class Approval(Sheet):
    """The batch to certify. With `verdict_id`, the one you looked at, a newer verdict is refused.

    A `reason` revises the batch's last certificate.
    `signatory` is your name and function, if your account has no full name.
    """

    batch_id: int
    verdict_id: int | None = None
    reason: Remark = ""
    signatory: Remark = ""


@router.get("")
def list_certificates(
    lab: Visitor,
    batch_id: Id | None = None,
    before: Before = None,
    limit: Limit = 50,
    kind: certificates.Kind = "certificate",
) -> Page[CertificateView]:
    """Certificates of any status, the newest first. `kind` gives the numbered test reports instead, or too."""
    return certificates.list_certificates(lab, batch_id=batch_id, before=before, limit=limit, kind=kind)


@router.post("", status_code=201)
def issue_certificate(lab: Visitor, approval: Approval, response: Response) -> certifying.Certified:
    """Certify a batch that passed; any other is a conflict. Sent again, it answers 200."""
    certified = certifying.certify(lab, **approval.model_dump())
    mark_created(response, certified.new)
    return certified


@router.get("/{certificate_id}")
def get_certificate(lab: Visitor, certificate_id: int) -> CertificateView:
    """A certificate, with where it now stands."""
    return certificates.get_certificate(lab, certificate_id)


@router.get("/{certificate_id}/pdf", **FILE)
def download_certificate(lab: Visitor, certificate_id: int, language: Language = "en") -> Response:
    """The PDF as it was issued, even if it has been withdrawn since."""
    return download(certificates.get_certificate_pdf(lab, certificate_id, language), "application/pdf")


@router.post("/{certificate_id}/withdrawal")
def withdraw_certificate(lab: Visitor, certificate_id: int, why: Reason) -> CertificateView:
    """Record that a certificate no longer holds."""
    return certifying.withdraw_certificate(lab, certificate_id, why.reason)


@router.get("/{certificate_id}/withdrawal", **FILE)
def download_withdrawal_notice(lab: Visitor, certificate_id: int, language: Language = "en") -> Response:
    """A PDF to send to those who hold a withdrawn certificate."""
    return download(certificates.get_withdrawal_notice(lab, certificate_id, language), "application/pdf")
