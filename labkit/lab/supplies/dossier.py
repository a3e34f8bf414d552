"""A batch's records, loaded together: its latest revision, serials, runs and observations."""

import datetime
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

from sqlmodel import Session, col, select

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Reference
from labkit.devices import Device
from labkit.lab.access import Lab, find, not_found
from labkit.lab.documents import device_of, protocol_of
from labkit.lab.views import BatchForm, ObservationForm, ObservationView, RunForm, RunSummary
from labkit.store import tables
from labkit.store.queries import every, latest, one
from labkit.store.tables import Batch, BatchRevision, Observation, RawFile, RigSheet, Run, Serial

EntryT = TypeVar("EntryT", Run, Observation)


@dataclass
class Entries(Generic[EntryT]):
    """Every run, or every observation, that a batch has had."""

    rows: dict[int, EntryT] = field(default_factory=dict)
    successor: dict[int, int] = field(default_factory=dict)
    by_place: dict[tuple[int, str], list[EntryT]] = field(default_factory=dict)
    """By serial id and test."""

    @classmethod
    def of(cls, rows: list[EntryT]) -> "Entries[EntryT]":
        """From the rows, oldest first."""
        entries = cls()
        for row in rows:
            entries.add(row)
        return entries

    def add(self, row: EntryT) -> EntryT:
        """Take in a row that was just stored."""
        self.rows[row.id] = row
        self.by_place.setdefault((row.serial_id, row.test), []).append(row)
        if row.supersedes_id:
            self.successor[row.supersedes_id] = row.id
        return row

    def newest(self, id: int) -> EntryT:
        """The row that the corrections of `id` end in."""
        while id in self.successor:
            id = self.successor[id]
        return self.rows[id]

    def is_current(self, row: EntryT) -> bool:
        """Whether it has been neither corrected nor withdrawn."""
        return not row.void and row.id not in self.successor

    def current(self) -> list[EntryT]:
        """The rows that count, retests and the rows that they replace alike."""
        return [row for row in self.rows.values() if self.is_current(row)]

    def replaced(self, row: EntryT) -> EntryT | None:
        """The entry that `row` is a retest of, as that entry now stands."""
        earlier = self.newest(row.replaces_id) if row.replaces_id else None
        return earlier if earlier and not earlier.void else None

    def retests(self) -> dict[int, int]:
        """The id of the retest that replaces an entry, by that entry's id."""
        return {earlier.id: row.id for row in self.current() if row.replaces_id and (earlier := self.replaced(row))}


class Dossier:
    """One batch, within one transaction."""

    def __init__(self, session: Session, batch: Batch) -> None:
        self.session, self.batch = session, batch
        revision = latest(session, BatchRevision, BatchRevision.batch_id == batch.id)
        if revision is None:
            raise not_found("batch", batch.id)
        self.revision = revision
        self.device: Device = device_of(one(session, tables.DeviceSheet, revision.device_sheet_id).content)
        self.protocol: Protocol = protocol_of(one(session, tables.ProtocolCopy, revision.protocol_id).content)
        self.serials: tuple[str, ...] = tuple(json.loads(revision.serials))
        self._rigs: dict[int, RigSheet] = {}

    @cached_property
    def serial_ids(self) -> dict[str, int]:
        """The id of each serial that the batch has ever had, by its number."""
        return dict(self.session.exec(select(Serial.number, Serial.id).where(Serial.batch_id == self.batch.id)).all())

    @cached_property
    def numbers(self) -> dict[int, str]:
        """Each serial's number, by its id."""
        return {id: number for number, id in self.serial_ids.items()}

    @cached_property
    def runs(self) -> Entries[Run]:
        """Every run."""
        return Entries.of(every(self.session, Run, Run.batch_id == self.batch.id))

    @cached_property
    def observations(self) -> Entries[Observation]:
        """Every observation."""
        return Entries.of(every(self.session, Observation, Observation.batch_id == self.batch.id))

    @cached_property
    def hashes(self) -> dict[int, str]:
        """The SHA-256 of each run's file, by the file's id."""
        query = select(RawFile.id, RawFile.sha256).join(Run, col(Run.raw_file_id) == RawFile.id)
        return dict(self.session.exec(query.where(Run.batch_id == self.batch.id)).all())

    def rig(self, run: Run) -> RigSheet | None:
        """The version of the rig that `run` is read with."""
        if run.rig_sheet_id is not None and run.rig_sheet_id not in self._rigs:
            self._rigs[run.rig_sheet_id] = one(self.session, RigSheet, run.rig_sheet_id)
        return self._rigs.get(run.rig_sheet_id or 0)

    def describe(self, entry: Run | Observation) -> str:
        """An entry in words, for the audit trail and for messages."""
        serial = self.numbers[entry.serial_id]
        return f'{entry.__tablename__} "{entry.test}" of serial "{serial}" in batch "{self.batch.code}"'

    def form(self) -> BatchForm:
        """The batch as it was entered."""
        revision, qualification = self.revision, None
        if revision.qualification_id:
            judged = one(self.session, tables.Verdict, revision.qualification_id)
            qualification = one(self.session, Batch, judged.batch_id).code
        return BatchForm.model_validate(
            revision.model_dump(include={"customer", "site", "simulated", "decision_rule"})
            | {"protocol": self.protocol.id, "serials": self.serials, "qualification": qualification}
            | {"reference": Reference.model_validate_json(revision.reference)}
        )

    def run_form(self, run: Run) -> RunForm:
        """A run as it was entered."""
        rig = self.rig(run)
        return RunForm(**self._entry_form(run), **json.loads(run.declared), rig=rig.name if rig else None)

    def observation_form(self, observation: Observation) -> ObservationForm:
        """An observation as it was entered."""
        return ObservationForm(**self._entry_form(observation), passed=observation.passed, note=observation.note)

    def run_summaries(self, only: int | None = None) -> list[RunSummary]:
        """Every run, or the one whose id is `only`."""
        retests = self.runs.retests()
        return [
            RunSummary(
                **_standing(run, self.runs, retests),
                form=self.run_form(run),
                file=run.file_name,
                sha256=self.hashes[run.raw_file_id],
            )
            for run in self.runs.rows.values()
            if only in (None, run.id)
        ]

    def observation_views(self) -> list[ObservationView]:
        """Every observation."""
        retests = self.observations.retests()
        return [
            ObservationView(**_standing(row, self.observations, retests), form=self.observation_form(row))
            for row in self.observations.rows.values()
        ]

    def _entry_form(self, entry: Run | Observation) -> dict[str, Any]:
        return {
            "serial": self.numbers[entry.serial_id],
            "test": entry.test,
            "date": datetime.date.fromisoformat(entry.date) if entry.date else None,
            "operator": entry.operator,
            "retest": entry.retest,
            "replaces": entry.replaces_id,
        }


def _standing(row: EntryT, entries: Entries[EntryT], retests: dict[int, int]) -> dict[str, Any]:
    return {name: getattr(row, name) for name in ("id", "created_at", "created_by", "batch_id", "reason")} | {
        "withdrawn": row.void or entries.rows[entries.successor.get(row.id, row.id)].void,
        "current": entries.is_current(row),
        "superseded_by": entries.successor.get(row.id),
        "supersedes": row.supersedes_id,
        "replaced_by": retests.get(row.id),
    }


def open_dossier(lab: Lab, session: Session, batch_id: int) -> Dossier:
    """The batch's dossier, if the actor sees it."""
    batch = find(session, Batch, batch_id, "batch")
    if not lab.sees(batch.manufacturer_id):
        raise not_found("batch", batch_id)
    return Dossier(session, batch)


def dossier_of(lab: Lab, session: Session, table: type[EntryT], entry_id: int) -> tuple[Dossier, EntryT]:
    """A run or an observation with its batch's dossier, if the actor sees it."""
    what = str(table.__tablename__)
    entry = find(session, table, entry_id, what)
    batch = one(session, Batch, entry.batch_id)
    if not lab.sees(batch.manufacturer_id):
        raise not_found(what, entry_id)
    return Dossier(session, batch), entry
