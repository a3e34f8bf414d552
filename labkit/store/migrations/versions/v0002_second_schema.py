"""The second schema: the marks by which a copied log is known, test reports, decisions on failures, and sensors."""

import contextlib
import hashlib
import json
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_AT_ONCE = 500


def upgrade() -> None:
    """Add to the first schema. No stored value changes."""
    _index_marks()
    op.add_column("certificate", sa.Column("finding", sa.String(), nullable=True))
    _add_records("particulars", of_batch=True)
    _add_records("disposition", _text("reason"), _void(), of_batch=True)
    _add_records("sensor_record", _text("sensor"), _text("reason"), _void())
    _add_records("sensor_fault", _text("sensor"), _text("reason"))


def _text(name: str) -> sa.Column[str]:
    return sa.Column(name, sa.String(), nullable=False)


def _void() -> sa.Column[bool]:
    return sa.Column("void", sa.Boolean(), nullable=False)


def _add_records(table: str, *columns: sa.Column[Any], of_batch: bool = False) -> None:
    """A table of JSON documents, each of which may supersede another."""
    link = (
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=f"fk_{table}_batch_id"),
    )
    op.create_table(
        table,
        sa.Column("id", sa.Integer(), nullable=False),
        *map(_text, ("created_at", "created_by", "content")),
        *columns,
        sa.Column("supersedes_id", sa.Integer(), nullable=True),
        *(link if of_batch else ()),
        sa.ForeignKeyConstraint(["supersedes_id"], [f"{table}.id"], name=f"fk_{table}_supersedes_id"),
        sa.PrimaryKeyConstraint("id", name=f"pk_{table}"),
        sa.UniqueConstraint("supersedes_id", name=f"uq_{table}_supersedes_id"),
    )
    if of_batch:
        op.create_index(f"ix_{table}_batch_id", table, ["batch_id"])


def _index_marks() -> None:
    """Results so far hold no signature, only digests of the file and of its samples, which give a mark each."""
    marks = op.create_table(
        "run_mark",
        sa.Column("mark", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("mark", "run_id", name="pk_run_mark"),
        sqlite_with_rowid=False,
    )
    connection = op.get_bind()
    last = connection.execute(sa.text("SELECT max(id) FROM run")).scalar() or 0
    # As bytes, so that a damaged row does not keep the lab from opening: `labkit verify` is there to name it.
    as_bytes = "CAST({} AS BLOB)" if connection.dialect.name == "sqlite" else "convert_to({}, 'UTF8')"
    results = sa.text(
        f"SELECT run_id, {as_bytes.format('raw_sha256')}, {as_bytes.format('evidence')} FROM result "
        "WHERE run_id >= :first AND run_id < :first + :count"
    )
    for first in range(1, last + 1, _AT_ONCE):
        rows = set()
        for run_id, sha256, evidence in connection.execute(results, {"first": first, "count": _AT_ONCE}):
            rows.add((_mark(bytes(sha256)), run_id))
            with contextlib.suppress(ValueError, LookupError, TypeError, AttributeError):
                rows.add((_mark(json.loads(bytes(evidence))["fingerprint"].encode()), run_id))
        if rows:
            connection.execute(marks.insert(), [{"mark": mark, "run_id": run_id} for mark, run_id in sorted(rows)])


def _mark(digest: bytes) -> int:
    return int.from_bytes(hashlib.sha256(digest).digest()[:7], "little") & ~1 | 2
