"""Analysing stored runs, and keeping the results."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy.orm import defer
from sqlmodel import col, select

from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.conformity.prescribed.programme import programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import EDITION, Evidence
from labkit.devices import Device
from labkit.lab.documents import document, rig_of
from labkit.lab.files.evidence import LogJob, Needs, needs_of, read_evidence
from labkit.lab.files.reading import ReadOptions
from labkit.lab.supplies.dossier import Dossier
from labkit.lab.views import RunForm
from labkit.readers.source import Source, Upload
from labkit.rigs import Rig
from labkit.store.archive import Archive
from labkit.store.ledger import Ledger
from labkit.store.queries import unsuperseded
from labkit.store.tables import CycleResult, Result, Run
from labkit.version import program_version

_CYCLE_COLUMNS = sorted(CycleResult.model_fields.keys() - {"result_id", "position"})


class JobMaker:
    """Says how each log of a batch is analysed: for its own protocol, and for the other standards' at that stage."""

    def __init__(self, device: Device, protocol: Protocol, others: Sequence[Protocol] = ()) -> None:
        self.device = device
        at_stage = (load_protocol(name) for name in protocol_ids() if name.endswith(f"/{protocol.stage}"))
        alike = [each for each in at_stage if device.kind in each.kinds]
        self._programmes = [programme_for(each, device) for each in (protocol, *others, *alike)]
        self._needs: dict[str, Needs] = {}

    def needs(self, test: str) -> Needs:
        """What is taken from a log of `test`."""
        if test not in self._needs:
            self._needs[test] = needs_of(test, self._programmes)
        return self._needs[test]

    def job(self, source: Source, name: str, form: RunForm, rig: Rig | None) -> LogJob:
        """The analysis of one log."""
        needs, options = self.needs(form.test), options_of(form, rig)
        return LogJob(source, name, self.device, needs, options, form.temperature, form.preload)

    def stored_job(self, archive: Archive, dossier: Dossier, run: Run) -> LogJob:
        """The analysis of a stored run, with its bytes from the archive."""
        return self.job_on(archive.get(dossier.hashes[run.raw_file_id]), dossier, run)

    def job_on(self, data: bytes, dossier: Dossier, run: Run) -> LogJob:
        """The analysis of `data`, with all that was said of a stored run."""
        rig, source = dossier.rig(run), Upload(run.file_name, data)
        job = self.job(source, run.file_name, dossier.run_form(run), rig_of(rig.content) if rig else None)
        # An undated test is no later than its upload, whatever has become of the rig's calibration since.
        return replace(job, options=replace(job.options, received=datetime.date.fromisoformat(run.created_at[:10])))


def options_of(form: RunForm, rig: Rig | None) -> ReadOptions:
    """How a run's log is read."""
    mapping = {str(role): column for role, column in form.map.items()}
    return ReadOptions(mapping, rig, form.specimens, form.frequency, form.axial_load, form.date)


def latest_results(dossier: Dossier, *, lazily: bool = False) -> dict[int, Result]:
    """The latest result of each of the batch's runs, by the run's id. `lazily`, evidence is fetched only if used."""
    query = select(Result).join(Run, col(Run.id) == Result.run_id).where(Run.batch_id == dossier.batch.id)
    if lazily:
        query = query.options(defer(Result.evidence))  # type: ignore[arg-type]
    return {result.run_id: result for result in dossier.session.exec(query.where(unsuperseded(Result)))}


def evidence_of(result: Result) -> Evidence:
    """What a stored result holds."""
    return Evidence.model_validate_json(result.evidence)


def current_evidence(archive: Archive, dossier: Dossier) -> dict[int, Evidence]:
    """The evidence of each run that stands, by its id, to be judged now. What is too old for that is gathered again."""
    results, jobs = latest_results(dossier), None
    evidence = {run.id: evidence_of(results[run.id]) for run in dossier.runs.current()}
    for run in dossier.runs.current():
        if evidence[run.id].edition < EDITION:
            jobs = jobs or JobMaker(dossier.device, dossier.protocol)
            evidence[run.id] = read_evidence(jobs.stored_job(archive, dossier, run))
    return evidence


def keep_result(
    ledger: Ledger, dossier: Dossier, run: Run, evidence: Evidence, old: Result | None = None, reason: str = ""
) -> Result:
    """Store the evidence that `run` gave under the dossier's device sheet and protocol, superseding any `old`."""
    result = Result(
        run_id=run.id,
        raw_sha256=dossier.hashes[run.raw_file_id],
        device_sheet_id=dossier.revision.device_sheet_id,
        protocol_id=dossier.revision.protocol_id,
        program_version=program_version(),
        evidence=document(evidence),
        supersedes_id=old.id if old else None,
        reason=reason if old else "",
    )
    cycles = [
        {"position": cycle.index} | {name: getattr(cycle, name) for name in _CYCLE_COLUMNS}
        for cycle in evidence.cycles
        if cycle.complete
    ]
    return ledger.add(result, f"result of {dossier.describe(run)}", cycles)
