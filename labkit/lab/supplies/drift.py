"""Production across the supplies of a device type. It rests on their stored verdicts: no log is read."""

from dataclasses import dataclass

from sqlmodel import Session, col, select

from labkit.conformity.production.study import Characteristic, JudgedBatch, characteristics
from labkit.lab.access import Lab
from labkit.lab.setup.catalog import visible_device_type
from labkit.lab.supplies.judging import stored_verdict
from labkit.store.queries import one
from labkit.store.tables import Batch, Verdict
from labkit.store.working import BatchState

MOST_BATCHES = 50


@dataclass(frozen=True)
class Production:
    """The characteristics of a device type's latest `batches` supplies."""

    batches: int
    simulated: bool
    limits_unconfirmed: bool
    characteristics: tuple[Characteristic, ...]


def get_production(lab: Lab, device_type_id: int) -> Production:
    """Control limits, capability and drift. Left out are qualifications, and simulated supplies beside real ones."""
    with lab.reading("read") as session:
        type_id = visible_device_type(lab, session, device_type_id).id
        batches = _supplies(session, type_id, simulated=False) or _supplies(session, type_id, simulated=True)
    return Production(
        batches=len(batches),
        simulated=any(batch.verdict.simulated for batch in batches),
        limits_unconfirmed=any(batch.verdict.limits_unconfirmed for batch in batches),
        characteristics=tuple(characteristics(batches)),
    )


def _supplies(session: Session, device_type_id: int, *, simulated: bool) -> list[JudgedBatch]:
    """The latest, oldest first, by the day of each one's last run."""
    day = col(BatchState.last_tested)
    query = (
        select(Batch.id, Batch.code, day, BatchState.verdict_id)
        .select_from(BatchState)
        .join(Batch, col(Batch.id) == BatchState.batch_id)
        .where(BatchState.device_type_id == device_type_id, BatchState.stage == "acceptance")
        .where(BatchState.simulated == simulated, day.is_not(None))
        .order_by(day.desc(), col(BatchState.batch_id).desc())
    )
    return [
        JudgedBatch(id, code, str(date), stored_verdict(session, one(session, Verdict, verdict_id)))
        for id, code, date, verdict_id in reversed(session.exec(query.limit(MOST_BATCHES)).all())
    ]
