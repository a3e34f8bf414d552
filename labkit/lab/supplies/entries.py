"""Adding runs and observations to a batch: once each, as corrections, or as withdrawals."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from labkit.conformity.prescribed.library import bundled_test_ids
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.wording import suggestion
from labkit.errors import ConflictError, SheetError
from labkit.lab.documents import plain_document
from labkit.lab.supplies.dossier import Dossier, Entries, EntryT
from labkit.lab.supplies.results import keep_result
from labkit.lab.views import EntryForm, ObservationForm, RunForm
from labkit.store.ledger import Ledger
from labkit.store.tables import Observation, Run

_DECLARED = {"temperature", "frequency", "axial_load", "preload", "specimens", "map"}
_SAID = ("serial_id", "test", "date", "operator", "retest")
_SAME: dict[type, tuple[str, ...]] = {
    Run: (*_SAID, "raw_file_id", "declared", "rig_sheet_id"),
    Observation: (*_SAID, "passed", "note"),
}


@dataclass(frozen=True)
class Kept:
    """The entry's id, and whether it was added now or was on the record already."""

    id: int
    new: bool


@dataclass(frozen=True)
class ArchivedLog:
    """A log whose bytes are in the archive."""

    name: str
    sha256: str
    size: int


def keep_run(
    ledger: Ledger,
    dossier: Dossier,
    log: ArchivedLog,
    form: RunForm,
    rig_sheet_id: int | None,
    evidence: Evidence | None,
    *,
    reason: str = "",
    supersedes: Run | None = None,
    siblings: Container[int] = (),
) -> Kept:
    """Add a run with its result. Without `evidence`, it is analysed when the batch is next judged.

    The same file for the same serial and test is the same run: said otherwise, it is a correction and needs a `reason`.
    It corrects none of its `siblings`, the runs that were offered together with it.
    """
    fields = _entry_fields(dossier, dossier.runs, form)
    file = ledger.kept(log.sha256, log.size, log.name)
    dossier.hashes[file.id] = log.sha256
    declared = plain_document(form.model_dump(include=_DECLARED, exclude_defaults=True))
    run = Run(**fields, raw_file_id=file.id, file_name=log.name, declared=declared, rig_sheet_id=rig_sheet_id)
    kin = [row for row in dossier.runs.by_place.get((run.serial_id, run.test), ()) if row.raw_file_id == file.id]
    kept = _keep(ledger, dossier, dossier.runs, run, [supersedes] if supersedes else kin, siblings, reason)
    if kept.new and evidence is not None:
        keep_result(ledger, dossier, run, evidence)
    return kept


def keep_observation(
    ledger: Ledger,
    dossier: Dossier,
    form: ObservationForm,
    *,
    reason: str = "",
    supersedes: Observation | None = None,
    siblings: Container[int] = (),
) -> Kept:
    """Add an observation. Another finding on the same serial and test is a retest, or a correction with a `reason`."""
    entries = dossier.observations
    row = Observation(**_entry_fields(dossier, entries, form), passed=form.passed, note=form.note)
    alike = entries.by_place.get((row.serial_id, row.test), ())
    kin = [each for each in alike if _root(entries, each) == _root(entries, row)]
    return _keep(ledger, dossier, entries, row, [supersedes] if supersedes else kin, siblings, reason)


def withdraw(ledger: Ledger, dossier: Dossier, entries: Entries[EntryT], row: EntryT, reason: str) -> int:
    """Take an entry out of the judgement. It stays on the record, and every later verdict says that it went."""
    if not reason.strip():
        raise ConflictError("An entry is withdrawn only with a reason. Give one.")
    require_current(entries, row)
    changes: dict[str, Any] = {"void": True, "supersedes_id": row.id, "reason": reason.strip()}
    void = type(row)(**row.model_dump(exclude={"id"}) | changes)
    return entries.add(ledger.add(void, f"withdrawal of {dossier.describe(row)}")).id


def require_current(entries: Entries[EntryT], row: EntryT) -> None:
    """Refuse to change an entry that someone else has changed meanwhile."""
    if not entries.is_current(row):
        raise ConflictError(
            f"The {row.__tablename__} has already been corrected or withdrawn. Open its latest version."
        )


def check_form(dossier: Dossier, form: EntryForm) -> None:
    """Refuse a serial that the batch lacks, a test that no protocol has, and half a retest."""
    if form.serial not in dossier.serials:
        hint = suggestion(form.serial, dossier.serials) if len(dossier.serials) <= 10 else "Add it to the batch first."
        raise SheetError(f'Serial "{form.serial}" is not in batch "{dossier.batch.code}". {hint}')
    if form.test not in dossier.protocol.test and form.test not in bundled_test_ids():
        raise SheetError(f'No protocol has a test "{form.test}". {suggestion(form.test, dossier.protocol.test)}')
    if bool(form.retest) != (form.replaces is not None):
        raise SheetError("A retest needs both the entry that it replaces and a reason. Give both, or neither.")


def _entry_fields(dossier: Dossier, entries: Entries[EntryT], form: EntryForm) -> dict[str, Any]:
    check_form(dossier, form)
    serial_id = dossier.serial_ids[form.serial]
    if form.replaces is not None:
        earlier = entries.rows.get(form.replaces)
        if earlier is None or (earlier.serial_id, earlier.test) != (serial_id, form.test):
            raise SheetError(f'{form.replaces} is no "{form.test}" of serial "{form.serial}". Name one to replace.')
    return form.model_dump(mode="json", include={"test", "date", "operator", "retest"}) | {
        "batch_id": dossier.batch.id,
        "serial_id": serial_id,
        "replaces_id": form.replaces,
    }


def _root(entries: Entries[EntryT], row: EntryT) -> int | None:
    """What `row` is a retest of, whatever corrections that has had."""
    return entries.newest(row.replaces_id).id if row.replaces_id else None


def _keep(
    ledger: Ledger,
    dossier: Dossier,
    entries: Entries[EntryT],
    row: EntryT,
    kin: list[EntryT],
    siblings: Container[int],
    reason: str,
) -> Kept:
    """Add `row`, unless one of its `kin`, the earlier versions of the same entry, already says the same."""

    def says(each: EntryT) -> list[object]:
        return [_root(entries, each), *(getattr(each, name) for name in _SAME[type(row)])]

    same = [each for each in kin if not each.void and says(each) == says(row)]
    if same and (entries.is_current(same[-1]) or not reason.strip()):
        return Kept(entries.newest(same[-1].id).id, new=False)
    what = row.file_name if isinstance(row, Run) else "The observation"
    if row.replaces_id and any(entries.newest(each.id).id == _root(entries, row) for each in kin):
        raise ConflictError(f"{what} is the very one that it would replace. A retest needs a new test.")
    if kin := [each for each in kin if entries.newest(each.id).id not in siblings]:
        if not reason.strip():
            raise ConflictError(
                f"{what} differs from what is stored for {dossier.describe(kin[-1])}. Record it as a retest, or "
                "give a reason (--reason) to correct the record; the old entry stays on it."
            )
        row.supersedes_id, row.reason = entries.newest(kin[-1].id).id, reason.strip()
    return Kept(entries.add(ledger.add(row, dossier.describe(row))).id, new=True)
