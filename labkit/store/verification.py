"""Checking the records against the audit trail, and the archive against the records."""

import contextlib
import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, RowMapping, Table, select
from sqlmodel import Session, SQLModel

from labkit.errors import StoreError
from labkit.store import states
from labkit.store.audit import GENESIS, entry_hash, record_digest
from labkit.store.tables import RECORDS
from labkit.store.working import BatchState

FaultCode = Literal["database", "chain", "head", "record", "file", "certificate", "index"]
_TABLES = SQLModel.metadata.tables
_TRAIL, _CYCLES = _TABLES["audit_entry"], _TABLES["cycle_result"]
_ROWS_AT_ONCE = 100


@dataclass(frozen=True)
class Fault:
    """Something that is not as it was stored. `subject` is a table and an id, such as `result 12`, or a file's hash."""

    code: FaultCode
    subject: str
    message: str


def database_faults(session: Session) -> Iterator[Fault]:
    """All that can be found wrong without the archive."""
    connection = session.connection()
    yield from _page_faults(connection)
    yield from _chain_faults(connection)
    for record in RECORDS:
        yield from _record_faults(connection, _TABLES[str(record.__tablename__)])
    yield from _stray_cycles(connection)
    yield from _certificate_faults(connection)
    yield from _index_faults(session)


@contextlib.contextmanager
def forgiving_text(connection: Connection) -> Iterator[None]:
    """Read text whose bytes are no longer UTF-8, so that its row can be named. Only SQLite could hold any."""
    driver: Any = connection.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        yield
        return
    driver.text_factory = lambda data: data.decode(errors="replace")
    try:
        yield
    finally:
        with contextlib.suppress(sqlite3.Error):
            driver.text_factory = str


def parts(connection: Connection, query: Any) -> Iterator[Sequence[RowMapping]]:
    """The rows of `query`, a few at a time."""
    with connection.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)) as result:
        yield from result.mappings().partitions()


def rows(connection: Connection, query: Any) -> Iterator[RowMapping]:
    """The rows of `query`, never all in memory."""
    for part in parts(connection, query):
        yield from part


def file_fault(connection: Connection, file: RowMapping, problem: str) -> Fault:
    """`problem` with a row of `raw_file`, and what that file is to the lab."""
    run, serial, batch = _TABLES["run"], _TABLES["serial"], _TABLES["batch"]
    pdf, certificate = _TABLES["certificate_file"], _TABLES["certificate"]
    logs = select(run.c.file_name, serial.c.number, batch.c.code).select_from(run).where(run.c.raw_file_id == file.id)
    logs = logs.join(serial, serial.c.id == run.c.serial_id).join(batch, batch.c.id == run.c.batch_id).distinct()
    pdfs = select(certificate.c.number, pdf.c.language).join(pdf).where(pdf.c.pdf_id == file.id)
    uses = [
        *('the log "{}" of serial "{}" in batch "{}"'.format(*row) for row in connection.execute(logs.limit(3))),
        *("the PDF of certificate {} ({})".format(*row) for row in connection.execute(pdfs.limit(3))),
    ]
    return Fault("file", str(file.sha256), f"{problem} It is {' and '.join(uses)}." if uses else problem)


def _page_faults(connection: Connection) -> Iterator[Fault]:
    """A damaged index would hide rows from every query, though each is as it was stored."""
    if connection.dialect.name == "sqlite":
        for problem in connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars().all():
            if problem != "ok":
                yield Fault("database", "database", f"The database file is damaged: {' '.join(problem.split())}.")


def _chain_faults(connection: Connection) -> Iterator[Fault]:
    number, last_hash, last_sound = 0, GENESIS, True
    for entry in rows(connection, select(_TRAIL).order_by(_TRAIL.c.id)):
        subject, sound = f"audit_entry {entry.id}", entry_hash(dict(entry)) == entry.hash
        if entry.id > number + 1:
            lost = f"entry {number + 1} is" if entry.id == number + 2 else f"entries {number + 1} to {entry.id - 1} are"
            yield Fault("chain", f"audit_entry {number + 1}", f"The audit trail's {lost} missing.")
        elif sound and last_sound and entry.previous_hash != last_hash:
            yield Fault("chain", subject, f"The audit trail's entry {entry.id} does not follow from the one before it.")
        if not sound:
            yield Fault("chain", subject, f"The audit trail's entry {entry.id} has been changed: {entry.summary}.")
        number, last_hash, last_sound = entry.id, entry.hash, sound


def _record_faults(connection: Connection, table: Table) -> Iterator[Fault]:
    link = (_TRAIL.c.record_table == table.name) & (_TRAIL.c.record_id == table.c.id)
    vouched = select(table, _TRAIL.c.record_digest, _TRAIL.c.summary.label("record_summary")).outerjoin(_TRAIL, link)
    for part in parts(connection, vouched.order_by(table.c.id)):
        cycles = _cycles_of(connection, part) if table.name == "result" else {}
        for row in part:
            subject, values = f"{table.name} {row.id}", {name: row[name] for name in table.columns.keys()}  # noqa: SIM118
            if row.record_digest is None:
                yield Fault("record", subject, f"The stored {subject} has no entry in the audit trail.")
            elif record_digest(table.name, values, cycles.get(row.id, ())) != row.record_digest:
                yield Fault("record", subject, f"The stored {subject} has been changed: {row.record_summary}.")
    lost = select(_TRAIL).outerjoin(table, link).where(_TRAIL.c.record_table == table.name, table.c.id.is_(None))
    for entry in rows(connection, lost):
        subject = f"{table.name} {entry.record_id}"
        yield Fault("record", subject, f"The stored {subject} is missing: {entry.summary}.")


def _cycles_of(connection: Connection, results: Sequence[RowMapping]) -> dict[int, list[dict[str, Any]]]:
    query = select(_CYCLES).where(_CYCLES.c.result_id.between(results[0].id, results[-1].id))
    cycles = defaultdict(list)
    for cycle in connection.execute(query.order_by(_CYCLES.c.result_id, _CYCLES.c.position)).mappings():
        cycles[cycle.result_id].append(dict(cycle))
    return cycles


def _stray_cycles(connection: Connection) -> Iterator[Fault]:
    result = _TABLES["result"]
    for row in rows(connection, select(_CYCLES.c.result_id).outerjoin(result).where(result.c.id.is_(None)).distinct()):
        yield Fault(
            "record", f"result {row.result_id}", f"There are cycles of a result {row.result_id}, but no result."
        )


def _certificate_faults(connection: Connection) -> Iterator[Fault]:
    certificate, verdict, pdf = _TABLES["certificate"], _TABLES["verdict"], _TABLES["certificate_file"]
    has_pdf = select(pdf.c.id).where(pdf.c.certificate_id == certificate.c.id).exists().label("has_pdf")
    query = (
        select(certificate, verdict.c.outcome, _TRAIL.c.previous_hash, has_pdf)
        .outerjoin(verdict, (verdict.c.id == certificate.c.verdict_id) & (verdict.c.batch_id == certificate.c.batch_id))
        .outerjoin(_TRAIL, (_TRAIL.c.record_table == certificate.name) & (_TRAIL.c.record_id == certificate.c.id))
    )
    for row in rows(connection, query.order_by(certificate.c.id)):
        problems = {
            f"does not rest on a {'verdict' if row.finding else 'pass'} of its batch": row.outcome
            != (row.finding or "pass"),
            "has no PDF": not row.has_pdf,
            "was issued on another audit trail than this one": _printed_head(row.content) != row.previous_hash,
        }
        for problem in filter(problems.get, problems):
            yield Fault("certificate", f"certificate {row.id}", f"Certificate {row.number} {problem}.")


def _printed_head(content: str) -> object:
    with contextlib.suppress(ValueError, LookupError, TypeError):
        return json.loads(content)["issue"]["audit_head"]
    return ""


def _index_faults(session: Session) -> Iterator[Fault]:
    batch, index = _TABLES["batch"], _TABLES[str(BatchState.__tablename__)]
    query = select(batch.c.id, batch.c.code, index).outerjoin(index, index.c.batch_id == batch.c.id)
    for row in rows(session.connection(), query.order_by(batch.c.id)):
        try:
            state = states.derive(session, row.id)
        except (StoreError, TypeError, OverflowError):
            state = None
        if state is None or any(row[name] != value for name, value in state.model_dump().items()):
            message = f'The index does not say of batch "{row.code}" what its records do.'
            remedy = "If this is the only fault, `labkit reanalyze --apply` mends it."
            yield Fault("index", f"batch_state {row.id}", f"{message} {remedy}")
