"""From a judged batch to its document: decisions on failures, particulars, the draft, and test reports."""

from fastapi import APIRouter, Response

from labkit.api.routes.certificates import Approval
from labkit.api.routes.common import FILE, Reason, Visitor, download, mark_created
from labkit.lab.papers import certifying, particulars, reviewing
from labkit.lab.supplies import batches, dispositions
from labkit.lab.views import BatchView
from labkit.reports.certificate.content import Particulars
from labkit.reports.language import Language

router = APIRouter(tags=["Issuing"])


@router.post("/batches/{batch_id}/dispositions", status_code=201)
def record_disposition(lab: Visitor, batch_id: int, form: dispositions.DispositionForm) -> BatchView:
    """Decide on a failure. The batch's plan then says what is owed."""
    dispositions.record_disposition(lab, batch_id, form)
    return batches.get_batch(lab, batch_id)


@router.post("/dispositions/{disposition_id}/withdrawal")
def withdraw_disposition(lab: Visitor, disposition_id: int, why: Reason) -> BatchView:
    """Take back a decision."""
    return batches.get_batch(lab, dispositions.withdraw_disposition(lab, disposition_id, why.reason))


@router.get("/batches/{batch_id}/particulars")
def get_particulars(lab: Visitor, batch_id: int) -> Particulars:
    """What the batch's documents say of its customer, receipt and sampling."""
    return particulars.get_particulars(lab, batch_id)


@router.post("/batches/{batch_id}/particulars")
def set_particulars(lab: Visitor, batch_id: int, form: Particulars) -> Particulars:
    """Set them all, for documents to come."""
    particulars.set_particulars(lab, batch_id, form)
    return form


@router.post("/batches/{batch_id}/review")
def review_batch(lab: Visitor, batch_id: int) -> reviewing.Review:
    """Judge the batch as issuing would, and list what its document lacks."""
    return reviewing.review(lab, batch_id)


@router.post("/batches/{batch_id}/draft", **FILE)
def download_draft(lab: Visitor, batch_id: int, language: Language = "en") -> Response:
    """Judge the batch as issuing would, and answer with the draft as a PDF."""
    return download(reviewing.get_draft(lab, batch_id, language), "application/pdf")


@router.post("/reports", status_code=201)
def issue_report(lab: Visitor, approval: Approval, response: Response) -> certifying.Certified:
    """Issue the batch's finding, whatever it is. It is then fetched and withdrawn under `/certificates`."""
    done = certifying.certify(lab, **approval.model_dump(), any_finding=True)
    mark_created(response, done.new)
    return done
