"""What a stored supply takes from its stored qualification, and what follows when that is judged again."""

import math
from collections.abc import Iterator

from sqlmodel import Session, col, select

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.qualification import unlike_references, usable_references
from labkit.conformity.verdict import Verdict
from labkit.conformity.wording import listed
from labkit.errors import Notice
from labkit.lab.documents import protocol_of
from labkit.lab.supplies.dossier import Dossier
from labkit.store import tables
from labkit.store.queries import latest, one, unsuperseded
from labkit.store.tables import Batch, BatchRevision

_ROUNDING = 5e-4
"""A value that was copied to four figures is the same value."""


def protocol_used(session: Session, verdict_id: int) -> Protocol:
    """The protocol that a qualification's verdict was reached under."""
    revision = one(session, BatchRevision, one(session, tables.Verdict, verdict_id).batch_revision_id)
    return protocol_of(one(session, tables.ProtocolCopy, revision.protocol_id).content)


def requalified(dossier: Dossier) -> Verdict | None:
    """The latest verdict on the batch's qualification, if it no longer passes or gives other reference values."""
    if not dossier.revision.qualification_id:
        return None
    used = one(dossier.session, tables.Verdict, dossier.revision.qualification_id)
    last = latest(dossier.session, tables.Verdict, tables.Verdict.batch_id == used.batch_id)
    if last is None or last.id == used.id:
        return None
    was, now = Verdict.model_validate_json(used.content), Verdict.model_validate_json(last.content)
    return now if has_turned(was, now) else None


def has_turned(was: Verdict, now: Verdict) -> bool:
    """Whether two verdicts on a qualification differ in what a supply takes from it."""
    return (now.verdict, now.reference) != (was.verdict, was.reference)


def supplies_resting_on(session: Session, batch_id: int) -> list[Batch]:
    """The batches that now name this one as their qualification."""
    verdicts = select(tables.Verdict.id).where(tables.Verdict.batch_id == batch_id)
    naming = col(BatchRevision.qualification_id).in_(verdicts)
    query = select(Batch).join(BatchRevision).where(naming, unsuperseded(BatchRevision))
    return sorted(session.exec(query), key=lambda batch: batch.id)


def qualification_notices(dossier: Dossier, protocol: Protocol) -> Iterator[Notice]:
    """What a verdict under `protocol` must say about the batch's qualification."""
    if not dossier.revision.qualification_id:
        return
    name = dossier.form().qualification
    if now := requalified(dossier):
        state = "gives other reference values than those used" if now.verdict == "pass" else "no longer passes"
        message = f'The qualification "{name}" has been judged again, and {state}.'
        yield Notice("qualification-changed", message)
    under = protocol_used(dossier.session, dossier.revision.qualification_id)
    used = Verdict.model_validate_json(one(dossier.session, tables.Verdict, dossier.revision.qualification_id).content)
    stored = usable_references(used, under, protocol, dossier.device)
    for key, typed in dossier.form().reference.model_dump(exclude_none=True).items():
        if (found := getattr(stored, key)) is not None and not math.isclose(typed, found, rel_tol=_ROUNDING):
            message = (
                f'The reference value {key} = {typed:.4g} is used, where the qualification "{name}" found {found:.4g}.'
            )
            yield Notice("reference-overridden", message)
    if unlike := unlike_references(under, protocol, dossier.device):
        message = f"Not used, as {under.id} measures it on other terms: {listed(unlike)}."
        yield Notice("unused-qualification", message)
