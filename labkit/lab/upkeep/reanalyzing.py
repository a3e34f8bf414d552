"""Analysing stored runs again with this version, to see what would change. Certificates are never touched."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import func
from sqlmodel import Session, col, select

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.verdict import Outcome
from labkit.conformity.verdict import Verdict as Judged
from labkit.errors import ConflictError, LabkitError, StoreError
from labkit.lab.access import Lab
from labkit.lab.documents import evidence_document
from labkit.lab.files.evidence import LogJob
from labkit.lab.parallel import Progress, stream
from labkit.lab.supplies.copies import FreshMarks
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.judging import judge_batch, stored_verdict, supply_of, verdict_of
from labkit.lab.supplies.results import JobMaker, evidence_of, keep_result, latest_results
from labkit.lab.upkeep.changes import CheckChange, Difference, check_changes, differences, evidence_differences
from labkit.lab.upkeep.earning import Unearned, evidence_for, newer_protocol, standing_certificates, unearned
from labkit.lab.views import View
from labkit.lab.workers import Workers
from labkit.readers.source import Upload
from labkit.store import states
from labkit.store.journal import Journal
from labkit.store.queries import one, unsuperseded
from labkit.store.tables import Batch, Manufacturer, Run, Verdict
from labkit.version import program_version

_MOST_DIFFERENCES = 20


class RunChange(View):
    """A run whose result differs in `count` values, of which `differences` are the first."""

    run_id: int
    serial: str
    test: str
    file: str
    count: int
    differences: tuple[Difference, ...]


class Reanalysis(View):
    """One batch, analysed again. `certificate` is the number of the one that it holds, if any."""

    batch: str
    manufacturer: str
    runs: int
    changed: bool = False
    stored: bool = False
    verdict_before: Outcome | None = None
    verdict_after: Outcome | None = None
    verdict_newer: Outcome | None = None
    """Under its protocol's newer version. Only a qualification, or a batch with a certificate, is judged so."""
    certificate: str | None = None
    unearned: tuple[Unearned, ...] = ()
    changed_runs: tuple[RunChange, ...] = ()
    changed_checks: tuple[CheckChange, ...] = ()
    problem: str = ""
    """Why it could not be analysed again. Nothing else is then known of it, and nothing is stored."""


@dataclass
class _Task:
    """A batch as it stood when its logs were sent off."""

    batch_id: int
    key: str
    known: Reanalysis
    revision_id: int = 0
    jobs: dict[int, tuple[str, LogJob]] = field(default_factory=dict)
    """By the run's id: its file's hash, and the job, which does not yet hold the bytes."""


@dataclass
class _Earlier:
    """What was found in the batches before, which bears on the next even if it is not stored."""

    marks: FreshMarks
    lapsed: set[tuple[int, bool]] = field(default_factory=set)
    """The id of each batch that would not pass, and whether that is under its newer protocol."""

    def note(self, batch_id: int, found: Reanalysis) -> None:
        for newer, outcome in ((False, found.verdict_after), (True, found.verdict_newer or found.verdict_after)):
            if outcome not in ("pass", None):
                self.lapsed.add((batch_id, newer))

    def verdict(self, dossier: Dossier, evidence: dict[int, Evidence], newer: Protocol | None) -> Judged:
        """A qualification that has lapsed gives no reference values, as when its new verdict is stored."""
        supply = supply_of(dossier, evidence, protocol=newer, fresh=self.marks)
        used = dossier.revision.qualification_id
        if used and (one(dossier.session, Verdict, used).batch_id, newer is not None) in self.lapsed:
            supply = replace(supply, reference=dossier.form().reference)
        return verdict_of(dossier, supply, newer)


def reanalyze(
    lab: Lab,
    batch_ids: Sequence[int] | None = None,
    *,
    apply: bool = False,
    reason: str = "",
    progress: Progress | None = None,
    workers: Workers | None = None,
    scheduler: str | None = None,
) -> Iterator[Reanalysis]:
    """Each batch in turn, or those given. With `apply`, results and verdicts that differ supersede the stored ones.

    `progress` counts runs. After an interruption, the same call skips the batches that were done.
    """
    with lab.reading("manage" if apply else "record") as session:
        query = select(Batch.id).where(lab.scope(Batch.manufacturer_id)).order_by(col(Batch.id))
        ids = list(session.exec(query) if batch_ids is None else dict.fromkeys(batch_ids))
        current = select(Run.batch_id, func.count()).where(unsuperseded(Run), ~col(Run.void))
        counts = dict(session.exec(current.group_by(col(Run.batch_id))).all())
    total, done = sum(counts.get(id, 0) for id in ids), 0
    journal = Journal(lab.store.folder, repr(("reanalyze", program_version(), apply, batch_ids)))
    noted, reason = journal.read(), reason.strip() or f"analysed again by labkit {program_version()}"
    ahead, behind = itertools.tee(_plan(lab, id, noted) for id in ids)
    jobs = (_loaded(lab, *job) for task in ahead for job in task.jobs.values())
    earlier, storing = _Earlier(FreshMarks()), reason if apply else None
    with contextlib.closing(earlier.marks), contextlib.closing(stream(_analyse, jobs, workers, scheduler)) as documents:
        for task in behind:
            fresh = {}
            for run_id, text in zip(task.jobs, documents, strict=False):
                fresh[run_id] = text
                if progress:
                    progress(min(done + len(fresh), total), total)
            done += task.known.runs
            found = task.known if task.key in noted else _conclude(lab, task, fresh, earlier, journal, storing)
            earlier.note(task.batch_id, found)
            yield found
    journal.discard()


def _plan(lab: Lab, batch_id: int, noted: dict[str, str]) -> _Task:
    with lab.reading("record") as session:
        batch, key = one(session, Batch, batch_id), _key(session, batch_id)
        if key in noted:
            return _Task(batch_id, key, Reanalysis.model_validate_json(noted[key]))
        known = Reanalysis(
            batch=batch.code, manufacturer=one(session, Manufacturer, batch.manufacturer_id).name, runs=0
        )
        try:
            dossier = open_dossier(lab, session, batch_id)
            maker = JobMaker(dossier.device, dossier.protocol)
            jobs = {
                run.id: (dossier.hashes[run.raw_file_id], maker.job_on(b"", dossier, run))
                for run in dossier.runs.current()
            }
        except (LabkitError, ValueError) as error:
            return _Task(batch_id, key, _failed(known, error))
        return _Task(batch_id, key, known.model_copy(update={"runs": len(jobs)}), dossier.revision.id, jobs)


def _key(session: Session, batch_id: int) -> str:
    """Whatever is done to a batch gives it a new verdict, or a new certificate."""
    state = states.derive(session, batch_id)
    return f"{batch_id}-{state.verdict_id}-{state.certificate_id}" if state else str(batch_id)


def _loaded(lab: Lab, sha256: str, job: LogJob) -> tuple[LogJob | StoreError, int]:
    try:
        data = lab.store.archive.get(sha256)
    except StoreError as error:
        return error, 0
    return replace(job, source=Upload(job.name, data)), len(data)


def _analyse(job: LogJob | StoreError) -> str | StoreError:
    """A file that could not be fetched keeps its place among the results."""
    return job if isinstance(job, StoreError) else evidence_document(job)


def _conclude(
    lab: Lab,
    task: _Task,
    documents: dict[int, str | StoreError],
    earlier: _Earlier,
    journal: Journal,
    reason: str | None,
) -> Reanalysis:
    """Compare; and with a `reason`, store."""
    if task.known.problem:
        return task.known
    if lost := [each for each in documents.values() if isinstance(each, StoreError)]:
        return _failed(task.known, lost[0])
    fresh = {run_id: str(text) for run_id, text in documents.items()}
    try:
        with lab.reading("record") as session:
            found = _compare(lab, _unrevised(lab, session, task), task.known, fresh, earlier)
            key = _key(session, task.batch_id)
        if reason:
            key = _apply(lab, task, found, fresh, reason)
            found = found.model_copy(update={"stored": found.changed})
    except (LabkitError, ValueError) as error:
        return _failed(task.known, error)
    journal.note(key, found.model_dump_json(exclude_defaults=True))
    return found


def _compare(lab: Lab, dossier: Dossier, known: Reanalysis, fresh: dict[int, str], earlier: _Earlier) -> Reanalysis:
    session, results, changes, evidence = dossier.session, latest_results(dossier), [], {}
    for run in dossier.runs.current():
        old, new = results[run.id].evidence, fresh.get(run.id, results[run.id].evidence)
        stored = evidence_of(results[run.id])
        found = [] if old == new else evidence_differences(stored, now := Evidence.model_validate_json(new))
        evidence[run.id] = now if found else stored
        if evidence[run.id].signature != stored.signature:
            earlier.marks.add(dossier.batch.id, run.id, now.marks())
        if found:
            place = {"serial": dossier.numbers[run.serial_id], "test": run.test, "file": run.file_name}
            first = tuple(found[:_MOST_DIFFERENCES])
            changes.append(RunChange(run_id=run.id, count=len(found), differences=first, **place))
    if (state := states.derive(session, dossier.batch.id)) is None:
        raise StoreError("It has no verdict. Run `labkit verify`.")
    before = stored_verdict(session, one(session, Verdict, state.verdict_id))
    after, certificates, newer = earlier.verdict(dossier, evidence, None), standing_certificates(dossier), None
    if (certificates or dossier.protocol.stage == "qualification") and (protocol := newer_protocol(dossier)):
        newer = earlier.verdict(dossier, evidence_for(protocol, lab.store.archive, dossier, evidence), protocol)
    differs = before != after and any(differences(before.model_dump(mode="json"), after.model_dump(mode="json")))
    return known.model_copy(
        update={
            "changed": bool(changes) or differs,
            "verdict_before": before.verdict,
            "verdict_after": after.verdict,
            "verdict_newer": newer.verdict if newer else None,
            "certificate": certificates[-1] if certificates else None,
            "unearned": tuple(unearned(certificates, after, newer)),
            "changed_runs": tuple(changes),
            "changed_checks": tuple(check_changes(before, after)) if differs else (),
        }
    )


def _apply(lab: Lab, task: _Task, found: Reanalysis, fresh: dict[int, str], reason: str) -> str:
    with lab.writing("manage") as ledger:
        if found.changed:
            dossier = _unrevised(lab, ledger.session, task)
            results = latest_results(dossier)
            for id in (change.run_id for change in found.changed_runs):
                if results[id].evidence != fresh[id]:
                    evidence = Evidence.model_validate_json(fresh[id])
                    keep_result(ledger, dossier, dossier.runs.rows[id], evidence, results[id], reason)
            judge_batch(ledger, dossier)
        states.refresh(ledger.session, task.batch_id)
        return _key(ledger.session, task.batch_id)


def _unrevised(lab: Lab, session: Session, task: _Task) -> Dossier:
    dossier = open_dossier(lab, session, task.batch_id)
    if dossier.revision.id != task.revision_id:
        raise ConflictError("It was revised meanwhile. Analyse it again.")
    return dossier


def _failed(known: Reanalysis, error: Exception) -> Reanalysis:
    problem = (
        str(error) if isinstance(error, LabkitError) else "One of its records cannot be read. Run `labkit verify`."
    )
    return known.model_copy(update={"problem": problem})
