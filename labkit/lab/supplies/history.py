"""What was done to a batch's terms once its results were known, and what was decided on its failures."""

import datetime
import json
from collections.abc import Iterator
from itertools import pairwise

from sqlmodel import Session, col, select

from labkit.conformity.verdict import Disposition, TermChange, TermValue, Verdict
from labkit.errors import Notice
from labkit.lab.documents import device_of, protocol_of
from labkit.reports.changes import TERMS_CHANGED, change_sentence
from labkit.store import tables
from labkit.store.queries import every, latest, one, unsuperseded
from labkit.store.tables import BatchRevision, DeviceSheet, ProtocolCopy


def full_name(session: Session, name: str) -> str:
    """How a document names the person who is on the record as `name`."""
    account = latest(session, tables.Account, tables.Account.name == name)
    return account.full_name if account and account.full_name else name


def dispositions_of(session: Session, batch_id: int) -> list[Disposition]:
    """The decisions that stand, oldest first."""
    table = tables.Disposition
    rows = every(session, table, table.batch_id == batch_id, ~col(table.void), unsuperseded(table))
    return [
        Disposition.model_validate(json.loads(row.content) | {"id": row.id, "by": row.created_by, "on": _day(row)})
        for row in rows
    ]


def with_changes(session: Session, revision_id: int, verdict: Verdict) -> Verdict:
    """`verdict` with each change up to its revision. They come from the records, so an old verdict gets them too."""
    revision = one(session, BatchRevision, revision_id)
    if verdict.changes or revision.supersedes_id is None or not (changes := tuple(_changes(session, revision))):
        return verdict
    notices = (Notice(TERMS_CHANGED, change_sentence(change)) for change in changes)
    return verdict.model_copy(update={"changes": changes, "warnings": (*verdict.warnings, *notices)})


def _day(row: tables.Record) -> datetime.date:
    return datetime.date.fromisoformat(row.created_at[:10])


def _changes(session: Session, last: BatchRevision) -> Iterator[TermChange]:
    revisions = every(session, BatchRevision, BatchRevision.batch_id == last.batch_id, BatchRevision.id <= last.id)
    judged = tables.Verdict
    query = select(judged.batch_revision_id, judged.outcome, judged.inputs).where(judged.batch_id == last.batch_id)
    verdicts = session.exec(query.order_by(col(judged.id))).all()
    begun = next((id for id, _, inputs in verdicts if any(json.loads(inputs).values())), last.id)
    for old, new in pairwise(revision for revision in revisions if revision.id >= begun):
        before = [outcome for id, outcome, _ in verdicts if id <= old.id][-1]
        stamp = {"by": new.created_by, "on": _day(new), "reason": new.reason, "verdict_before": before}
        was, now = _terms(session, old), _terms(session, new)
        if was["protocol"] == now["protocol"] and old.protocol_id != new.protocol_id:
            for terms, revision in ((was, old), (now, new)):
                terms["protocol"] = (
                    f"{terms['protocol']} ({one(session, ProtocolCopy, revision.protocol_id).sha256[:12]})"
                )
        for term in dict.fromkeys((*was, *now)):
            if was.get(term) != now.get(term):
                edit = _sheet_edit(session, old, new, term)
                yield TermChange.model_validate(
                    {"term": term, "old": was.get(term), "new": now.get(term)} | stamp | edit
                )


def _sheet_terms(sheet: DeviceSheet) -> dict[str, TermValue]:
    device = device_of(sheet.content)
    parts = {part: getattr(device, part).model_dump(exclude_defaults=True) for part in ("geometry", "design")}
    values = {f"{part}.{key}": value for part, given in parts.items() for key, value in given.items()}
    return {"device": device.name, "kind": device.kind, **values}


def _terms(session: Session, revision: BatchRevision) -> dict[str, TermValue]:
    """All that the batch is judged by, with the reference values that its qualification offers."""
    protocol = protocol_of(one(session, ProtocolCopy, revision.protocol_id).content)
    reference, qualification = {}, None
    if revision.qualification_id:
        used = one(session, tables.Verdict, revision.qualification_id)
        reference, qualification = json.loads(used.content)["reference"], one(session, tables.Batch, used.batch_id).code
    reference |= {key: value for key, value in json.loads(revision.reference).items() if value is not None}
    return {
        **_sheet_terms(one(session, DeviceSheet, revision.device_sheet_id)),
        **{f"reference.{key}": value for key, value in reference.items()},
        "qualification": qualification,
        "protocol": f"{protocol.id}, version {protocol.version}",
        "decision_rule": revision.decision_rule or protocol.decision_rule,
        "serials": tuple(json.loads(revision.serials)),
        "simulated": revision.simulated,
    }


def _sheet_edit(session: Session, old: BatchRevision, new: BatchRevision, term: str) -> dict[str, str]:
    """Who wrote the value into the device sheet and why, where that is not just who moved the batch to it."""
    sheet = one(session, DeviceSheet, new.device_sheet_id)
    while sheet.supersedes_id and sheet.id > old.device_sheet_id:
        earlier = one(session, DeviceSheet, sheet.supersedes_id)
        if _sheet_terms(earlier).get(term) != _sheet_terms(sheet).get(term):
            same = (sheet.created_by, sheet.reason) == (new.created_by, new.reason)
            return {} if same else {"sheet_by": sheet.created_by, "sheet_reason": sheet.reason}
        sheet = earlier
    return {}
