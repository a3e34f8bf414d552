"""Batches, with their verdicts, plans and reports."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from labkit.api.routes.common import FILE, Before, Id, Limit, Visitor, download
from labkit.conformity.prescribed.plan import Plan
from labkit.conformity.verdict import Verdict
from labkit.lab.papers import reporting
from labkit.lab.supplies import batches, revisions
from labkit.lab.views import BatchForm, BatchSummary, BatchView, Name, Page, Remark
from labkit.reports.language import Language
from labkit.sheets import Sheet
from labkit.store.states import Status

router = APIRouter(prefix="/batches", tags=["Batches"])

_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


class NewBatch(Sheet):
    """A batch of a device type. `code` is what people call it, such as B-014."""

    code: Name
    device_type_id: int
    form: BatchForm


class BatchChange(Sheet):
    """A batch's new terms. Any change but an addition needs a `reason`.

    With `take_latest`, it moves to the latest version of its device sheet and of its protocol.
    """

    form: BatchForm
    reason: Remark = ""
    take_latest: bool = False


@router.get("")
def list_batches(
    lab: Visitor,
    status: Status | None = None,
    device_type_id: Id | None = None,
    before: Before = None,
    limit: Limit = 50,
) -> Page[BatchSummary]:
    """Batches, the most recently judged first."""
    return batches.list_batches(lab, status=status, device_type_id=device_type_id, before=before, limit=limit)


@router.post("", status_code=201)
def create_batch(lab: Visitor, new: NewBatch) -> BatchView:
    """Set up a batch, ready for its runs."""
    return batches.get_batch(lab, revisions.create_batch(lab, new.code, new.device_type_id, new.form))


@router.get("/{batch_id}")
def get_batch(lab: Visitor, batch_id: int) -> BatchView:
    """A batch with its verdict, runs and observations."""
    return batches.get_batch(lab, batch_id)


@router.post("/{batch_id}/revision")
def revise_batch(lab: Visitor, batch_id: int, change: BatchChange) -> BatchView:
    """Change a batch and judge it again. Its old terms stay on the record."""
    revisions.revise_batch(lab, batch_id, change.form, change.reason, take_latest=change.take_latest)
    return batches.get_batch(lab, batch_id)


@router.get("/{batch_id}/verdict")
def get_verdict(
    lab: Visitor,
    batch_id: int,
    protocol: Annotated[str | None, Query(description="Judge under this one instead, storing nothing.")] = None,
) -> Verdict:
    """Whether the batch conforms, with every check."""
    return batches.judge_under(lab, batch_id, protocol) if protocol else batches.get_batch(lab, batch_id).verdict


@router.get("/{batch_id}/plan")
def get_plan(lab: Visitor, batch_id: int) -> Plan:
    """The test plan, with what is still to do."""
    return batches.get_plan(lab, batch_id)


@router.get("/{batch_id}/report", **FILE)
def download_report(lab: Visitor, batch_id: int, language: Language = "en") -> Response:
    """The test report as a PDF, whatever the verdict."""
    return download(reporting.get_report(lab, batch_id, language), "application/pdf")


@router.get("/{batch_id}/workbook", **FILE)
def download_workbook(lab: Visitor, batch_id: int, language: Language = "en") -> Response:
    """The checks, runs and cycles as an Excel workbook."""
    return download(reporting.get_workbook(lab, batch_id, language), _WORKBOOK)
