"""Storing a batch file with all that it names, whole or not at all."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.batch import ObservationSheet
from labkit.errors import LabkitError, Notice, StoreError
from labkit.lab.access import Lab
from labkit.lab.documents import evidence_document
from labkit.lab.files.reading import naming
from labkit.lab.parallel import Progress, WorkerError, stream
from labkit.lab.setup.catalog import keep_manufacturer, keep_rig, keep_sheet, unusual_values
from labkit.lab.supplies.batches import batch_view
from labkit.lab.supplies.dossier import Dossier
from labkit.lab.supplies.entries import Kept, keep_observation, keep_run
from labkit.lab.supplies.intake import Intake
from labkit.lab.supplies.judging import judge_batch
from labkit.lab.supplies.revisions import keep_batch, stored_version
from labkit.lab.views import BatchForm, BatchView, ObservationForm, View
from labkit.lab.workers import Workers
from labkit.sheets import validate_sheet
from labkit.store.ledger import Ledger

BatchFile = str | PathLike[str]


class Ingested(View):
    """What an ingest did. `changed` is False when all of it was on the record already."""

    batch: BatchView
    changed: bool
    new_runs: int
    new_observations: int
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Refused:
    """Why nothing of a batch file was stored."""

    error: LabkitError


def ingest(
    lab: Lab, path: BatchFile, reason: str = "", *, progress: Progress | None = None, workers: Workers | None = None
) -> Ingested:
    """Store the batch file at `path` and judge it. What contradicts the record needs a `reason`."""
    (done,) = ingest_many(lab, [path], reason, progress=progress, workers=workers)
    if isinstance(done, Refused):
        raise done.error
    return done


def ingest_many(
    lab: Lab,
    paths: Iterable[BatchFile],
    reason: str = "",
    *,
    protocol: str | None = None,
    progress: Progress | None = None,
    workers: Workers | None = None,
) -> Iterator[Ingested | Refused]:
    """`ingest` each file in turn, while `workers` analyse the logs of the next. `progress` counts each batch's logs.

    A bad file stops no other. After an interruption, the same call skips all that was analysed.
    """
    lab.require("record")
    lab.store.require_own_archive()
    ahead, behind = itertools.tee(_intake(lab, path, protocol) for path in paths)
    jobs = (job for intake in ahead if isinstance(intake, Intake) for job in intake.jobs())
    with contextlib.closing(stream(evidence_document, jobs, workers)) as documents:
        for intake in behind:
            yield _finish(intake, documents, reason, progress) if isinstance(intake, Intake) else intake


def _intake(lab: Lab, path: BatchFile, protocol: str | None) -> Intake | Refused:
    try:
        return Intake(lab, path, protocol)
    except StoreError:
        raise
    except LabkitError as error:
        return Refused(error)


def _finish(intake: Intake, documents: Iterator[str], reason: str, progress: Progress | None) -> Ingested | Refused:
    try:
        with naming(str(intake.path)):
            intake.collect(documents, progress)
            with intake.lab.writing("record") as ledger:
                done = _store(ledger, intake, reason)
    except (StoreError, WorkerError):
        raise
    except LabkitError as error:
        return Refused(error)
    intake.release()
    return done


def _store(ledger: Ledger, intake: Intake, reason: str) -> Ingested:
    opened, batch, head = intake.opened, intake.opened.batch, ledger.head
    why = reason.strip() or f'as given with batch "{batch.id}"'
    sheet = keep_sheet(ledger, keep_manufacturer(ledger, intake.manufacturer), opened.device, why)
    terms = {name: getattr(batch, name) for name in BatchForm.model_fields} | {"protocol": opened.protocol.id}
    protocol = opened.protocol if reason.strip() else stored_version(ledger.session, batch.id, sheet, opened.protocol)
    dossier = keep_batch(ledger, batch.id, sheet, protocol, validate_sheet(BatchForm, terms, "batch"), reason)
    runs = _keep_runs(ledger, dossier, intake, reason, why)
    observations = _keep_observations(ledger, dossier, intake, reason)
    if changed := ledger.head != head:
        judge_batch(ledger, dossier, {runs[i].id: found for i, found in intake.evidence.items() if runs[i].new})
    return Ingested(
        batch=batch_view(dossier),
        changed=changed,
        new_runs=sum(each.new for each in runs),
        new_observations=sum(each.new for each in observations),
        warnings=(
            *_outdated(protocol, opened.protocol),
            *_unlisted(dossier, runs, observations),
            *unusual_values(opened.device),
        ),
    )


def _keep_runs(ledger: Ledger, dossier: Dossier, intake: Intake, reason: str, why: str) -> list[Kept]:
    replaced, listed = intake.opened.batch.replaced(), {log.sha256 for log in intake.logs}
    overwritten = {
        (dossier.numbers[run.serial_id], run.test, run.file_name): run
        for run in dossier.runs.current()
        if dossier.hashes[run.raw_file_id] not in listed
    }
    kept: dict[str, Kept] = {}
    siblings: set[int] = set()
    for i, entry in enumerate(intake.opened.batch.run):
        key, log, form, rig = f"run[{i + 1}]", intake.logs[i], intake.forms[i], intake.opened.options[i].rig
        if entry.retest:
            form = form.model_copy(update={"retest": entry.retest, "replaces": kept[replaced[key]].id})
        rig_id = keep_rig(ledger, form.rig, rig, why).id if rig and form.rig else None
        old = overwritten.pop((form.serial, form.test, log.name), None)
        kept[key] = keep_run(
            ledger, dossier, log, form, rig_id, intake.evidence.get(i), reason=reason, supersedes=old, siblings=siblings
        )
        siblings.add(kept[key].id)
    return list(kept.values())


def _keep_observations(ledger: Ledger, dossier: Dossier, intake: Intake, reason: str) -> list[Kept]:
    replaced = intake.opened.batch.replaced()
    kept: dict[str, Kept] = {}
    siblings: set[int] = set()
    for key, entry in intake.opened.batch.entries():
        if isinstance(entry, ObservationSheet):
            retest = {"retest": entry.retest, "replaces": kept[replaced[key]].id} if entry.retest else {}
            form = validate_sheet(ObservationForm, entry.model_dump(exclude={"retest"}) | retest, key)
            kept[key] = keep_observation(ledger, dossier, form, reason=reason, siblings=siblings)
            siblings.add(kept[key].id)
    return list(kept.values())


def _outdated(kept: Protocol, newest: Protocol) -> Iterator[Notice]:
    if kept.sha256 != newest.sha256:
        message = f"The batch stays under version {kept.version} of {kept.id}."
        yield Notice(
            "newer-protocol", f"{message} Give a reason (--reason) to judge it under version {newest.version}."
        )


def _unlisted(dossier: Dossier, runs: list[Kept], observations: list[Kept]) -> Iterator[Notice]:
    """Leaving an entry out of the file does not take it off the record."""
    named = {("run", each.id) for each in runs} | {("observation", each.id) for each in observations}
    entries = [*dossier.runs.current(), *dossier.observations.current()]
    if others := [entry for entry in entries if (entry.__tablename__, entry.id) not in named]:
        first = f'"{others[0].test}" of serial "{dossier.numbers[others[0].serial_id]}"'
        message = f"The batch also holds {len(others)} stored entries that the file does not list, such as {first}."
        yield Notice("not-in-file", f"{message} They still count.")
