"""Logs that the lab already holds in another batch, which is never named: it may be a competitor's."""

import math
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence

from sqlmodel import col, select

from labkit.conformity.recorded import supply
from labkit.conformity.validity.copies import prove_a_copy
from labkit.devices import Device
from labkit.lab.documents import device_of
from labkit.lab.supplies.dossier import Dossier
from labkit.store.marks import bearers
from labkit.store.queries import unsuperseded
from labkit.store.tables import BatchRevision, DeviceSheet, Run, Serial
from labkit.store.working import BatchState

_AT_ONCE = 500


class FreshMarks:
    """The marks of runs that were analysed again but not stored. They go to a temporary file if there are many."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.execute("CREATE TABLE bears (mark, run_id, batch_id, PRIMARY KEY (mark, run_id)) WITHOUT ROWID")

    def add(self, batch_id: int, run_id: int, marks: Collection[int]) -> None:
        """Note that a run bears `marks`."""
        rows = ((mark, run_id, batch_id) for mark in marks)
        self._database.executemany("INSERT OR IGNORE INTO bears VALUES (?, ?, ?)", rows)

    def bearers(self, marks: Collection[int], batch_id: int) -> Iterator[tuple[int, int]]:
        """As `store.marks.bearers`."""
        for mark in marks:
            query = "SELECT mark, run_id FROM bears WHERE mark = ? AND batch_id != ? LIMIT 50"
            yield from self._database.execute(query, (mark, batch_id))

    def close(self) -> None:
        """Forget them all."""
        self._database.close()


def with_copies_noted(
    dossier: Dossier, runs: Sequence[supply.Run], ids: Mapping[str, int], fresh: FreshMarks | None = None
) -> list[supply.Run]:
    """`runs`, each saying whose log it was first. `ids` are those of the stored ones; any other is the newest of all.

    A simulated batch may borrow what it likes.
    """
    if dossier.revision.simulated:
        return list(runs)
    own: dict[int, list[str]] = defaultdict(list)
    for run in runs:
        for mark in run.evidence.marks():
            own[mark].append(run.id)
    found = set(bearers(dossier.session.connection(), own, dossier.batch.id))
    found.update(fresh.bearers(own, dossier.batch.id) if fresh else ())
    shared = defaultdict(list)
    for mark, other in found:
        for key in own[mark]:
            if other < ids.get(key, math.inf):
                shared[key, other].append(mark)
    sources = [pair for pair, marks in shared.items() if prove_a_copy(marks)]
    if not sources:
        return list(runs)
    devices = _devices({other for _, other in sources}, dossier)
    held_for: dict[str, set[Hashable]] = defaultdict(set)
    for key, other in sources:
        held_for[key] |= {devices[other]} if other in devices else set()
    maker = dossier.batch.manufacturer_id
    return [_noted(run, held_for[run.id], _identity(maker, run.serial, dossier.device)) for run in runs]


def _identity(manufacturer_id: int, serial: str, device: Device) -> Hashable:
    """A maker's serial names one device of its kind and size, whatever its type is called in this batch or that."""
    return manufacturer_id, serial, device.kind, device.geometry.model_dump_json()


def _devices(run_ids: set[int], dossier: Dossier) -> dict[int, Hashable]:
    """The device of each run that still stands. One that was withdrawn as misfiled has no claim."""
    query = (
        select(Run.id, BatchState.manufacturer_id, Serial.number, DeviceSheet.content)
        .join(Serial, col(Serial.id) == Run.serial_id)
        .join(BatchState, col(BatchState.batch_id) == Run.batch_id)
        .join(BatchRevision, col(BatchRevision.id) == BatchState.batch_revision_id)
        .join(DeviceSheet, col(DeviceSheet.id) == BatchRevision.device_sheet_id)
        .where(~col(Run.void), unsuperseded(Run))
    )
    wanted = sorted(run_ids)
    parts = (wanted[start : start + _AT_ONCE] for start in range(0, len(wanted), _AT_ONCE))
    return {
        id: _identity(maker, serial, device_of(sheet))
        for part in parts
        for id, maker, serial, sheet in dossier.session.exec(query.where(col(Run.id).in_(part)))
    }


def _noted(run: supply.Run, held_for: set[Hashable], own: Hashable) -> supply.Run:
    if not held_for:
        return run
    return run.model_copy(update={"stored_for": "this serial" if held_for == {own} else "another device"})
