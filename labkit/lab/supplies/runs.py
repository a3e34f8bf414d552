"""A batch's runs: trying a log, recording it, correcting it, and reading it back."""

from collections.abc import Sequence
from dataclasses import dataclass

from labkit.analysis.measure import measure
from labkit.analysis.results import Measurement
from labkit.conformity.recorded import supply
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.verdict import Check, Outcome, Verdict, outcome
from labkit.errors import ConflictError, NoCycleError, ReadError
from labkit.lab.access import Lab
from labkit.lab.documents import device_of, rig_of
from labkit.lab.files.evidence import LogJob, read_evidence
from labkit.lab.files.reading import load_log
from labkit.lab.setup.catalog import named_rig
from labkit.lab.supplies.dossier import Dossier, dossier_of, open_dossier
from labkit.lab.supplies.entries import ArchivedLog, Kept, check_form, keep_run, require_current, withdraw
from labkit.lab.supplies.judging import judge_batch, stored_verdict, supply_of, verdict_of
from labkit.lab.supplies.results import JobMaker, current_evidence, evidence_of
from labkit.lab.supplies.static_values import static_values
from labkit.lab.views import RunForm, RunView
from labkit.logs import Log
from labkit.readers.source import Upload
from labkit.store import tables
from labkit.store.queries import latest, one
from labkit.store.tables import Result, Run


@dataclass(frozen=True, eq=False)
class Trace:
    """A log's samples, for drawing; with its cycles, if it has any."""

    log: Log
    measurement: Measurement | None


@dataclass(frozen=True, eq=False)
class Preview:
    """What recording a log would give. `checks` and `outcome` are those of its own serial and test."""

    evidence: Evidence
    trace: Trace
    checks: tuple[Check, ...]
    outcome: Outcome
    verdict: Verdict
    stored_as: int | None
    """The run that already holds this file for this serial and test."""


def preview_run(lab: Lab, batch_id: int, file: Upload, form: RunForm) -> Preview:
    """Analyse and judge a log as if it were recorded, storing nothing."""
    with lab.reading("record") as session:
        dossier = open_dossier(lab, session, batch_id)
        job, _ = _job(dossier, JobMaker(dossier.device, dossier.protocol), file, form)
        evidence = readable(read_evidence(job))
        known = current_evidence(lab.store.archive, dossier)
        place = (evidence.sha256, dossier.serial_ids[form.serial], form.test)
        twins = [
            run for run in dossier.runs.current() if (dossier.hashes[run.raw_file_id], run.serial_id, run.test) == place
        ]
        replaces = None if form.replaces is None else f"run {form.replaces}"
        said = form.model_dump(include={"serial", "test", "date", "operator", "retest"})
        extra = [] if twins else [supply.Run(id="new run", replaces=replaces, evidence=evidence, **said)]
        verdict = verdict_of(dossier, supply_of(dossier, known | {run.id: evidence for run in twins}, extra))
    checks = _own_checks(verdict, form)
    return Preview(evidence, _trace(job, evidence), checks, outcome(checks), verdict, twins[0].id if twins else None)


def record_runs(
    lab: Lab, batch_id: int, runs: Sequence[tuple[Upload, RunForm]], reason: str = "", *, supersedes: int | None = None
) -> list[Kept]:
    """Store logs in a batch, all or none, and judge it again. A log that is already there is not stored twice.

    `supersedes` is a run of the batch whose file the one log corrects, for a `reason`.
    """
    with lab.reading("record") as session:
        before = open_dossier(lab, session, batch_id)
        if supersedes is not None and (len(runs) != 1 or supersedes not in before.runs.rows):
            raise ConflictError(f"Run {supersedes} is superseded only by one log of its own batch. Give just that one.")
        maker = JobMaker(before.device, before.protocol)
        jobs = [_job(before, maker, file, form) for file, form in runs]
    found = [readable(read_evidence(job)) for job, _ in jobs]
    logs = [
        ArchivedLog(file.name, each.sha256 or "", len(file.data)) for (file, _), each in zip(runs, found, strict=True)
    ]
    lab.store.require_own_archive()
    for (file, _), log in zip(runs, logs, strict=True):
        lab.store.archive.put(log.sha256, file.data)
    with lab.writing("record") as ledger:
        dossier = open_dossier(lab, ledger.session, batch_id)
        fresh = dossier.revision.id == before.revision.id
        old = None if supersedes is None else dossier.runs.rows[supersedes]
        kept = [
            keep_run(
                ledger, dossier, log, form, rig_sheet_id, evidence if fresh else None, reason=reason, supersedes=old
            )
            for (_, form), (_, rig_sheet_id), log, evidence in zip(runs, jobs, logs, found, strict=True)
        ]
        if any(each.new for each in kept):
            judge_batch(ledger, dossier)
        return kept


def correct_run(lab: Lab, run_id: int, form: RunForm, reason: str) -> int:
    """Supersede what was said of a run, such as its serial, mapping or rig. Returns the corrected run's id."""
    if not reason.strip():
        raise ConflictError("A run is corrected only with a reason. Give one.")
    with lab.writing("record") as ledger:
        dossier, run = dossier_of(lab, ledger.session, Run, run_id)
        require_current(dossier.runs, run)
        sha256 = dossier.hashes[run.raw_file_id]
        file = Upload(run.file_name, ledger.archive.get(sha256))
        job, rig_sheet_id = _job(dossier, JobMaker(dossier.device, dossier.protocol), file, form)
        log, evidence = ArchivedLog(file.name, sha256, len(file.data)), readable(read_evidence(job))
        kept = keep_run(ledger, dossier, log, form, rig_sheet_id, evidence, reason=reason, supersedes=run)
        judge_batch(ledger, dossier)
        return kept.id


def withdraw_run(lab: Lab, run_id: int, reason: str) -> None:
    """Take a run that was filed by mistake out of the judgement."""
    with lab.writing("record") as ledger:
        dossier, run = dossier_of(lab, ledger.session, Run, run_id)
        withdraw(ledger, dossier, dossier.runs, run, reason)
        judge_batch(ledger, dossier)


def get_run(lab: Lab, run_id: int) -> RunView:
    """A run with its stored result. Its log is not read."""
    with lab.reading("read") as session:
        dossier, run = dossier_of(lab, session, Run, run_id)
        (summary,), result = dossier.run_summaries(only=run.id), _result(dossier, run)
        protocol, rig = one(session, tables.ProtocolCopy, result.protocol_id), dossier.rig(run)
        judged = latest(session, tables.Verdict, tables.Verdict.batch_id == run.batch_id)
        counts = judged is not None and summary.current and summary.replaced_by is None
        checks = _own_checks(stored_verdict(session, judged), summary.form) if judged and counts else ()
        evidence = evidence_of(result)
        return RunView(
            **dict(summary),
            batch=dossier.batch.code,
            result_id=result.id,
            mapping=evidence.mapping,
            corrections=evidence.corrections,
            warnings=evidence.warnings,
            cycles=evidence.cycles,
            levels=evidence.levels,
            static=static_values(evidence.readings),
            evidence=evidence,
            device=device_of(one(session, tables.DeviceSheet, result.device_sheet_id).content),
            rig=rig_of(rig.content) if rig else None,
            protocol=protocol.name,
            protocol_version=protocol.version,
            protocol_sha256=protocol.sha256,
            program_version=result.program_version,
            checks=checks,
            outcome=outcome(checks),
        )


def get_raw_file(lab: Lab, run_id: int) -> Upload:
    """A run's log, byte for byte."""
    with lab.reading("read") as session:
        dossier, run = dossier_of(lab, session, Run, run_id)
        return Upload(run.file_name, lab.store.archive.get(dossier.hashes[run.raw_file_id]))


def get_trace(lab: Lab, run_id: int) -> Trace:
    """A run's samples, read again from the archive as they were for its result."""
    with lab.reading("read") as session:
        dossier, run = dossier_of(lab, session, Run, run_id)
        return trace_of(lab, dossier, run)


def trace_of(lab: Lab, dossier: Dossier, run: Run) -> Trace:
    """`get_trace`, within a transaction."""
    job = JobMaker(dossier.device, dossier.protocol).stored_job(lab.store.archive, dossier, run)
    return _trace(job, evidence_of(_result(dossier, run)))


def readable(evidence: Evidence) -> Evidence:
    """`evidence`, or the error that kept its file from being read."""
    if evidence.unreadable:
        raise ReadError(f"{evidence.file}: {evidence.unreadable}")
    return evidence


def _job(dossier: Dossier, maker: JobMaker, file: Upload, form: RunForm) -> tuple[LogJob, int | None]:
    check_form(dossier, form)
    rig = named_rig(dossier.session, form.rig) if form.rig else None
    return maker.job(file, file.name, form, rig_of(rig.content) if rig else None), rig.id if rig else None


def _result(dossier: Dossier, run: Run) -> Result:
    """The run's latest result; for a withdrawal, that of the run withdrawn."""
    while (result := latest(dossier.session, Result, Result.run_id == run.id)) is None:
        run = one(dossier.session, Run, run.supersedes_id or 0)
    return result


def _trace(job: LogJob, evidence: Evidence) -> Trace:
    log = load_log(job.source, job.options, require=())
    try:
        measurement = measure(log, job.device) if evidence.cycles else None
    except NoCycleError:
        measurement = None
    return Trace(measurement.log if measurement else log, measurement)


def _own_checks(verdict: Verdict, form: RunForm) -> tuple[Check, ...]:
    return tuple(check for check in verdict.checks_of(form.test) if check.serial == form.serial)
