"""Finding batches and reading them. Lists come from the index of states, and read no log and no verdict."""

import json
from collections.abc import Collection, Sequence
from typing import Any, get_args

from sqlalchemy import func
from sqlalchemy import select as select_columns
from sqlmodel import Session, col, select

from labkit.conformity.nonconformity import plan_disposed
from labkit.conformity.prescribed.plan import Plan
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.verdict import Verdict
from labkit.errors import ConflictError
from labkit.lab.access import Lab, not_found
from labkit.lab.files.evidence import read_evidence
from labkit.lab.setup.catalog import list_device_types
from labkit.lab.setup.protocols import list_protocols
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.judging import stored_verdict, supply_of, verdict_of
from labkit.lab.supplies.results import JobMaker, current_evidence, evidence_of, latest_results
from labkit.lab.views import BatchSummary, BatchView, Found, Page, SerialHit, page_size
from labkit.store import tables
from labkit.store.queries import Condition, begins_with, one
from labkit.store.states import Status
from labkit.store.tables import Batch, BatchRevision, DeviceType, Manufacturer, ProtocolCopy, Serial
from labkit.store.working import BatchState

STATUSES: tuple[Status, ...] = get_args(Status)
"""The most urgent first."""
_MOST_HITS = 20


def list_batches(
    lab: Lab,
    *,
    status: Status | None = None,
    device_type_id: int | None = None,
    before: int | None = None,
    limit: int = 50,
) -> Page[BatchSummary]:
    """Batches, the most recently judged first."""
    size = page_size(limit)
    with lab.reading("read") as session:
        query = select(BatchState.batch_id, BatchState.verdict_id).where(
            lab.scope(BatchState.manufacturer_id),
            status is None or BatchState.status == status,
            device_type_id is None or BatchState.device_type_id == device_type_id,
            before is None or BatchState.verdict_id < before,
        )
        rows = session.exec(query.order_by(col(BatchState.verdict_id).desc()).limit(size + 1)).all()
        items = summaries(session, [batch_id for batch_id, _ in rows[:size]])
        return Page(items=tuple(items), next=rows[size - 1][1] if len(rows) > size else None)


def count_batches(lab: Lab) -> dict[Status, int]:
    """How many batches have each status."""
    with lab.reading("read") as session:
        query = select(BatchState.status, func.count()).where(lab.scope(BatchState.manufacturer_id))
        counts = dict(session.exec(query.group_by(col(BatchState.status))).all())
    return {status: counts.get(status, 0) for status in STATUSES}


def search(lab: Lab, text: str) -> Found:
    """Serials and batches that begin with `text`, and device types whose name holds it; case does not matter."""
    text = text.replace("\0", "").strip()
    with lab.reading("read") as session:
        mine = lab.scope(Batch.manufacturer_id)
        serials = select(Serial.number, Serial.batch_id).join(Batch).where(mine, begins_with(Serial.search_key, text))
        hits = session.exec(serials.order_by(col(Serial.search_key)).limit(_MOST_HITS)).all()
        batches = select(Batch.id).where(mine, begins_with(Batch.search_key, text))
        batch_ids = session.exec(batches.order_by(col(Batch.search_key)).limit(_MOST_HITS)).all()
        by_id = {each.id: each for each in summaries(session, list({*batch_ids, *(id for _, id in hits)}))}
    return Found(
        serials=tuple(SerialHit(serial=number, batch=by_id[id]) for number, id in hits),
        batches=tuple(by_id[id] for id in batch_ids),
        device_types=list_device_types(lab, text, limit=_MOST_HITS).items,
    )


def batch_id_of(lab: Lab, code: str, manufacturer: str | None = None) -> int:
    """The id of the batch that people call `code`. Two manufacturers may use the same code."""
    with lab.reading("read") as session:
        query = select(Batch.id, Manufacturer.name).join(Manufacturer).where(Batch.code == code)
        named: Condition = manufacturer is None or Manufacturer.name == manufacturer
        found = session.exec(query.where(lab.scope(Batch.manufacturer_id), named)).all()
    if len(found) > 1:
        names = " and ".join(f'"{name}"' for _, name in found)
        raise ConflictError(f'{names} each have a batch "{code}". Choose one with --manufacturer.')
    if not found:
        raise not_found("batch", f'"{code}"')
    return found[0][0]


def get_batch(lab: Lab, batch_id: int) -> BatchView:
    """A batch with its verdict and entries."""
    with lab.reading("read") as session:
        return batch_view(open_dossier(lab, session, batch_id))


def batch_view(dossier: Dossier) -> BatchView:
    """`get_batch`, within a transaction."""
    session = dossier.session
    row = one(session, tables.Verdict, one(session, BatchState, dossier.batch.id).verdict_id)
    return BatchView(
        **dict(summaries(session, [dossier.batch.id])[0]),
        device=dossier.device,
        form=dossier.form(),
        verdict_id=row.id,
        verdict=stored_verdict(session, row),
        runs=tuple(dossier.run_summaries()),
        observations=tuple(dossier.observation_views()),
    )


def get_plan(lab: Lab, batch_id: int) -> Plan:
    """The batch's test plan, with what is still to do."""
    with lab.reading("read") as session:
        dossier = open_dossier(lab, session, batch_id)
        supply = supply_of(dossier, current_evidence(lab.store.archive, dossier))
        row = one(session, tables.Verdict, one(session, BatchState, batch_id).verdict_id)
        return plan_disposed(dossier.protocol, supply, stored_verdict(session, row))


def judge_under(lab: Lab, batch_id: int, protocol_id: str) -> Verdict:
    """The same supply under another protocol. Nothing is stored; a log is read only if its result lacks a reading."""
    protocol = next((each for each in list_protocols(lab) if each.id == protocol_id), None)
    with lab.reading("read") as session:
        dossier = open_dossier(lab, session, batch_id)
        if protocol is None:
            raise not_found("protocol", f'"{protocol_id}"')
        evidence = current_evidence(lab.store.archive, dossier)
        jobs = JobMaker(dossier.device, protocol, [dossier.protocol])
        for run in dossier.runs.current():
            needs, known = jobs.needs(run.test), evidence[run.id]
            lacks_cycles = "cycles" in needs.methods and not known.cycles
            if lacks_cycles or any(known.reading(measurand) is None for measurand in needs.measurands):
                evidence[run.id] = read_evidence(jobs.stored_job(lab.store.archive, dossier, run))
        return verdict_of(dossier, supply_of(dossier, evidence, protocol=protocol), protocol)


def stored_evidence(dossier: Dossier) -> dict[int, Evidence]:
    """The latest evidence of each run, by the run's id."""
    return {run_id: evidence_of(result) for run_id, result in latest_results(dossier).items()}


def summaries(session: Session, batch_ids: Sequence[int]) -> list[BatchSummary]:
    """The batches in the order given. The caller has checked that the actor sees them."""
    found = {row["id"]: row for row in _summary_rows(session, batch_ids)}
    return [BatchSummary(**found[id], devices=len(json.loads(found[id]["serials"]))) for id in batch_ids]


def _summary_rows(session: Session, batch_ids: Collection[int]) -> Sequence[Any]:
    columns = {
        "id": Batch.id,
        "code": Batch.code,
        "manufacturer": Manufacturer.name,
        "device_type_id": DeviceType.id,
        "device_type": DeviceType.name,
        "protocol": ProtocolCopy.name,
        "serials": BatchRevision.serials,
        "simulated": BatchRevision.simulated,
        "outcome": tables.Verdict.outcome,
        "status": BatchState.status,
        "judged_at": tables.Verdict.created_at,
        "certificate_id": BatchState.certificate_id,
    }
    query: Any = select_columns(*(col(column).label(name) for name, column in columns.items())).select_from(BatchState)
    for table, key in (
        (Batch, BatchState.batch_id),
        (Manufacturer, BatchState.manufacturer_id),
        (DeviceType, BatchState.device_type_id),
        (BatchRevision, BatchState.batch_revision_id),
        (ProtocolCopy, BatchRevision.protocol_id),
        (tables.Verdict, BatchState.verdict_id),
    ):
        query = query.join(table, col(table.id) == key)
    return list(session.connection().execute(query.where(col(BatchState.batch_id).in_(batch_ids))).mappings())
