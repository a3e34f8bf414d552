"""Where each batch stands, derived from its records."""

from typing import Literal

from sqlalchemy import func
from sqlmodel import Session, col, select

from labkit.store.queries import one, unsuperseded
from labkit.store.tables import Batch, BatchRevision, Certificate, DeviceSheet, ProtocolCopy, Run, Verdict, Withdrawal
from labkit.store.working import BatchState

Status = Literal["fail", "certificate-outdated", "awaiting-approval", "incomplete", "certified"]
"""`certificate-outdated`: the batch was judged again after its certificate was issued."""


def derive(session: Session, batch_id: int) -> BatchState | None:
    """The state that a batch's records imply; None before its first verdict."""
    judged = select(Verdict.id, Verdict.outcome, Verdict.batch_revision_id).where(Verdict.batch_id == batch_id)
    if (verdict := session.exec(judged.order_by(col(Verdict.id).desc()).limit(1)).first()) is None:
        return None
    verdict_id, outcome, revision_id = verdict
    withdrawn = select(Withdrawal.id).where(Withdrawal.certificate_id == Certificate.id).exists()
    standing = select(Certificate.id, Certificate.verdict_id).where(
        Certificate.batch_id == batch_id, col(Certificate.finding).is_(None), unsuperseded(Certificate), ~withdrawn
    )
    certificates = session.exec(standing.order_by(col(Certificate.id))).all()
    status = "awaiting-approval" if outcome == "pass" else outcome
    if certificates:
        status = "certified" if all(basis == verdict_id for _, basis in certificates) else "certificate-outdated"
    revision = one(session, BatchRevision, revision_id)
    day = func.max(func.coalesce(Run.date, func.substr(Run.created_at, 1, 10)))
    last_tested = select(day).where(Run.batch_id == batch_id, ~col(Run.void), unsuperseded(Run))
    return BatchState(
        batch_id=batch_id,
        manufacturer_id=one(session, Batch, batch_id).manufacturer_id,
        device_type_id=one(session, DeviceSheet, revision.device_sheet_id).device_type_id,
        batch_revision_id=revision.id,
        verdict_id=verdict_id,
        certificate_id=certificates[-1][0] if certificates else None,
        status=status,
        stage=one(session, ProtocolCopy, revision.protocol_id).stage,
        simulated=revision.simulated,
        last_tested=session.exec(last_tested).one(),
    )


def refresh(session: Session, batch_id: int) -> None:
    """Bring the index up to date, after a verdict, a certificate or a withdrawal."""
    if state := derive(session, batch_id):
        session.merge(state)
        session.flush()
