"""The second schema: an index of the marks by which a copied log is known."""

import contextlib
import hashlib
import json

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_AT_ONCE = 500


def upgrade() -> None:
    """Add to the first schema. No stored value changes."""
    _index_marks()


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
