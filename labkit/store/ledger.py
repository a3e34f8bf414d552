"""The only way in which records are written: each with its link in the audit trail, in one transaction."""

import datetime
import hashlib
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy import Double, Insert, bindparam, insert
from sqlmodel import Session, SQLModel, col, select

from labkit.errors import LabkitError
from labkit.store.archive import Archive
from labkit.store.audit import GENESIS, entry_hash, record_digest
from labkit.store.marks import index_result
from labkit.store.queries import RecordT, one
from labkit.store.tables import AuditEntry, CycleResult, RawFile, Result

_ENTRIES_AT_ONCE = 200
_FILE_ID = select(RawFile.id).where(RawFile.sha256 == bindparam("sha256"))


def now() -> str:
    """This instant as it is stored: `2026-03-31T09:30:00Z`."""
    return datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class Ledger:
    """One write transaction by `actor`. It holds the lab's write lock, so what it reads stays true until it ends."""

    def __init__(self, session: Session, archive: Archive, actor: str) -> None:
        self.session, self.archive, self.actor, self.at = session, archive, actor, now()
        last = session.exec(select(AuditEntry.id, AuditEntry.hash).order_by(col(AuditEntry.id).desc()).limit(1)).first()
        self._sequence, self._head = last or (0, GENESIS)
        self._unwritten: list[dict[str, Any]] = []

    @property
    def head(self) -> str:
        """The hash of the trail's last entry, which vouches for all before it."""
        return self._head

    def add(self, record: RecordT, summary: str, cycles: Sequence[Mapping[str, Any]] = ()) -> RecordT:
        """Store `record`, and return it with its id. `summary` says what it is to a reader of the trail.

        `cycles` are a result's rows of `CycleResult`, by column.
        """
        record.created_at, record.created_by = self.at, self.actor
        table = type(record)
        values = _values(table, vars(record))
        del values["id"]
        record.id = self.session.connection().execute(_insert(table), values).inserted_primary_key[0]  # type: ignore[index]
        children = [_values(CycleResult, cycle) | {"result_id": record.id} for cycle in cycles]
        if children:
            self.session.connection().execute(_insert(CycleResult), children)
        if isinstance(record, Result):
            index_result(self.session.connection(), record.run_id, record.raw_sha256, record.evidence)
        name, reason = str(table.__tablename__), getattr(record, "reason", "")
        digest = record_digest(name, values | {"id": record.id}, children)
        action = "supersede" if getattr(record, "supersedes_id", None) else "add"
        link = {"record_table": name, "record_id": record.id, "record_digest": digest}
        self._append(action, f"{summary}: {reason}" if reason else summary, link)
        return record

    def note(self, action: str, summary: str) -> None:
        """Put on the trail something that leaves no record, such as a change of password."""
        self._append(action, summary, dict.fromkeys(("record_table", "record_id", "record_digest")))

    def finish(self) -> None:
        """Write what is still held back, just before the transaction commits."""
        self.session.flush()
        self._write_entries()

    def keep(self, data: bytes, name: str) -> RawFile:
        """Put `data` in the archive, and return its record. The same bytes are kept once."""
        sha256 = hashlib.sha256(data).hexdigest()
        self.archive.put(sha256, data)
        return self.kept(sha256, len(data), name)

    def kept(self, sha256: str, size: int, name: str) -> RawFile:
        """The record of bytes that are already in the archive."""
        if known := self.session.connection().execute(_FILE_ID, {"sha256": sha256}).scalar():
            return one(self.session, RawFile, known)
        return self.add(RawFile(sha256=sha256, size=size), f'file "{name}"')

    def _append(self, action: str, summary: str, link: dict[str, Any]) -> None:
        entry = {"id": self._sequence + 1, "at": self.at, "actor": self.actor, "action": action, "summary": summary}
        entry |= link | {"previous_hash": self._head}
        entry = {name: _storable(value) for name, value in entry.items()}
        self._sequence, self._head = self._sequence + 1, entry_hash(entry)
        self._unwritten.append(entry | {"hash": self._head})
        if len(self._unwritten) == _ENTRIES_AT_ONCE:
            self._write_entries()

    def _write_entries(self) -> None:
        if self._unwritten:
            self.session.connection().execute(_insert(AuditEntry), self._unwritten)
            self._unwritten = []


@cache
def _insert(table: type[SQLModel]) -> Insert:
    return insert(table)


@cache
def _columns(table: type[SQLModel]) -> list[tuple[str, bool]]:
    """Each column's name, and whether it holds floats."""
    columns = SQLModel.metadata.tables[str(table.__tablename__)].columns
    return [(column.name, isinstance(column.type, Double)) for column in columns]


def _values(table: type[SQLModel], row: Mapping[str, Any]) -> dict[str, Any]:
    """The values as the database will give them back."""
    given = ((name, row.get(name), is_float) for name, is_float in _columns(table))
    return {
        name: _storable(float(value) if is_float and value is not None else value) for name, value, is_float in given
    }


def _storable(value: Any) -> Any:
    """SQLite turns NaN into NULL and PostgreSQL keeps it; PostgreSQL refuses a NUL character and SQLite keeps it."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str) and ("\0" in value or (not value.isascii() and not _is_unicode(value))):
        raise LabkitError(f"{value[:60]!r} holds a character that is not text. Remove it, or rename the file.")
    return value


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text
