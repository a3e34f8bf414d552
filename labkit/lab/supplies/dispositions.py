"""Deciding on a device that failed: rejecting or replacing it, extending the sample, or noting a concession."""

from typing import Self

from pydantic import model_validator

from labkit.conformity.nonconformity import undecided
from labkit.conformity.verdict import Action, Verdict
from labkit.errors import ConflictError
from labkit.lab.access import Lab, find, not_found
from labkit.lab.documents import plain_document
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.judging import judge_batch, stored_verdict
from labkit.lab.supplies.revisions import keep_batch
from labkit.lab.views import Name, Remark
from labkit.sheets import Sheet
from labkit.store import tables
from labkit.store.queries import latest, one


class DispositionForm(Sheet):
    """A decision on the failed device `serial`; without one, on a failure of the whole supply.

    `serials` is the replacement, or the further devices to test (by default all that have no run).
    A concession names the `designer` who grants it, and the `document` that does.
    """

    action: Action
    serial: Name | None = None
    reason: Remark
    serials: tuple[Name, ...] = ()
    designer: Remark = ""
    document: Remark = ""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        needs = {
            "A decision needs a reason. Give one": not self.reason,
            "Name the device that is rejected": self.action in ("reject", "replace") and not self.serial,
            "Name the one device that replaces it": self.action == "replace" and len(self.serials) != 1,
            "Only a replacement or an extension names further devices": self.action in ("reject", "concession")
            and bool(self.serials),
            "A concession needs the designer's name and the document that grants it. Give both": self.action
            == "concession"
            and not (self.designer and self.document),
        }
        if lacking := next(filter(needs.get, needs), None):
            raise ValueError(lacking)
        return self


def record_disposition(lab: Lab, batch_id: int, form: DispositionForm) -> int:
    """Put a decision on the record and judge the batch again. Returns its id. Whoever records it does not approve."""
    with lab.writing("record") as ledger:
        dossier = open_dossier(lab, ledger.session, batch_id)
        verdict = stored_verdict(ledger.session, judge_batch(ledger, dossier))
        _require_failure(dossier, verdict, form)
        serials = _further(dossier, verdict, form)
        failed = [c.model_dump(mode="json") for c in verdict.checks if (c.status, c.serial) == ("fail", form.serial)]
        content = plain_document(form.model_dump() | {"serials": serials, "checks": failed})
        subject = f'serial "{form.serial}"' if form.serial else "the supply"
        summary = f'decision "{form.action}" on {subject} of batch "{dossier.batch.code}": {form.reason}'
        row = ledger.add(tables.Disposition(batch_id=batch_id, content=content), summary)
        if form.action == "replace":
            sheet = one(ledger.session, tables.DeviceSheet, dossier.revision.device_sheet_id)
            terms = dossier.form().model_copy(update={"serials": (*dossier.serials, *serials)})
            dossier = keep_batch(ledger, dossier.batch.code, sheet, dossier.protocol, terms, form.reason)
        judge_batch(ledger, dossier)
        return row.id


def withdraw_disposition(lab: Lab, disposition_id: int, reason: str) -> int:
    """Take back a decision; a replacement stays in the batch. Returns the batch's id."""
    with lab.writing("record") as ledger:
        table = tables.Disposition
        row = find(ledger.session, table, disposition_id, "decision")
        if not lab.sees(one(ledger.session, tables.Batch, row.batch_id).manufacturer_id):
            raise not_found("decision", disposition_id)
        if not reason.strip():
            raise ConflictError("A decision is withdrawn only with a reason. Give one.")
        if row.void or latest(ledger.session, table, table.supersedes_id == row.id):
            raise ConflictError("The decision has already been withdrawn.")
        dossier = open_dossier(lab, ledger.session, row.batch_id)
        void = table(batch_id=row.batch_id, content=row.content, void=True, supersedes_id=row.id, reason=reason.strip())
        ledger.add(void, f'withdrawal of a decision on batch "{dossier.batch.code}"')
        judge_batch(ledger, dossier)
        return row.batch_id


def _require_failure(dossier: Dossier, verdict: Verdict, form: DispositionForm) -> None:
    if dossier.protocol.stage == "qualification" and form.action != "concession":
        raise ConflictError(
            "A prototype that fails is a failure of its type, which rejecting it does not undo. "
            "Qualify a changed design as a new batch, or record the designer's concession."
        )
    failed = {check.serial for check in verdict.checks if check.status == "fail"}
    gone = {each.serial for each in verdict.dispositions if each.removes}
    open_ = set(undecided(verdict)) if form.action == "concession" else failed - gone
    if form.serial not in (open_ | gone if form.action == "extend" else open_):
        subject = f'Serial "{form.serial}"' if form.serial else "The supply as a whole"
        raise ConflictError(f"{subject} has no failure that awaits this decision. Name a device that failed.")


def _further(dossier: Dossier, verdict: Verdict, form: DispositionForm) -> tuple[str, ...]:
    if form.action == "replace" and form.serials[0] in dossier.serial_ids:
        raise ConflictError(f'Serial "{form.serials[0]}" is in the batch already. Name the new device.')
    if form.action != "extend":
        return form.serials
    run = {dossier.numbers[each.serial_id] for each in dossier.runs.current()}
    untested = tuple(serial for serial in verdict.serials if serial not in run)
    if not untested:
        raise ConflictError("Every device has been tested, so the sample cannot be extended.")
    if wrong := [serial for serial in form.serials if serial not in untested]:
        raise ConflictError(f'Serial "{wrong[0]}" is no untested device of this batch. Name one that is.')
    return tuple(dict.fromkeys(form.serials)) or untested
