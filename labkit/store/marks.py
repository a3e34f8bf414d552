"""The index of which run bears which mark of noise. It finds the earlier copies of a log in a lab of any size."""

import json
from collections.abc import Collection, Iterator

from sqlalchemy import Connection, bindparam, select
from sqlmodel import SQLModel

from labkit.conformity.validity.copies import marks_of
from labkit.store.working import RunMark

_MARKS, _RUNS = SQLModel.metadata.tables[str(RunMark.__tablename__)], SQLModel.metadata.tables["run"]
_AT_ONCE = 2000
_MOST_BEARERS = 50
"""On average, for each mark. Only a log that was stored over and over has more, and the first are proof enough."""
_INSERTS = {
    "sqlite": "INSERT INTO run_mark (mark, run_id) VALUES (?, ?) ON CONFLICT DO NOTHING",
    "postgresql": "INSERT INTO run_mark (mark, run_id) SELECT unnest(%s::bigint[]), %s ON CONFLICT DO NOTHING",
}
_BEARERS = (
    select(_MARKS.c.mark, _MARKS.c.run_id)
    .join(_RUNS, _RUNS.c.id == _MARKS.c.run_id)
    .where(_MARKS.c.mark.in_(bindparam("marks", expanding=True)), _RUNS.c.batch_id != bindparam("batch_id"))
    .limit(_AT_ONCE * _MOST_BEARERS)
)


def index_result(connection: Connection, run_id: int, raw_sha256: str, evidence: str) -> None:
    """Note the marks in a result's `evidence`. Those of the run's earlier results stay: they are of the same file."""
    said = json.loads(evidence)
    marks = sorted(marks_of(said.get("signature", ""), said.get("fingerprint"), raw_sha256))
    rows = [(mark, run_id) for mark in marks] if connection.dialect.name == "sqlite" else [(marks, run_id)]
    if marks:
        connection.exec_driver_sql(_INSERTS[connection.dialect.name], rows)


def bearers(connection: Connection, marks: Collection[int], batch_id: int) -> Iterator[tuple[int, int]]:
    """Each of `marks` that a run outside the batch bears, with that run's id."""
    wanted = sorted(marks)
    for start in range(0, len(wanted), _AT_ONCE):
        part = connection.execute(_BEARERS, {"marks": wanted[start : start + _AT_ONCE], "batch_id": batch_id})
        yield from ((mark, run_id) for mark, run_id in part)
