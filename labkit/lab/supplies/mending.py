"""Correcting many runs of a batch at once."""

from collections.abc import Mapping

from labkit.errors import ConflictError
from labkit.lab.access import Lab
from labkit.lab.files.evidence import read_evidence
from labkit.lab.supplies.dossier import open_dossier
from labkit.lab.supplies.entries import ArchivedLog, keep_run, require_current
from labkit.lab.supplies.judging import judge_batch
from labkit.lab.supplies.results import JobMaker
from labkit.lab.supplies.runs import _job, readable
from labkit.lab.views import RunForm
from labkit.readers.source import Upload


def correct_runs(lab: Lab, batch_id: int, forms: Mapping[int, RunForm], reason: str) -> int:
    """Supersede what was said of the runs with these ids, all or none, with one new verdict. Says how many changed."""
    if not reason.strip():
        raise ConflictError("A run is corrected only with a reason. Give one.")
    with lab.writing("record") as ledger:
        dossier = open_dossier(lab, ledger.session, batch_id)
        maker, changed = JobMaker(dossier.device, dossier.protocol), 0
        for run_id, form in sorted(forms.items()):
            if (run := dossier.runs.rows.get(run_id)) is None:
                raise ConflictError(f"Run {run_id} is not of this batch. Correct it in its own.")
            require_current(dossier.runs, run)
            sha256 = dossier.hashes[run.raw_file_id]
            file = Upload(run.file_name, ledger.archive.get(sha256))
            job, rig_sheet_id = _job(dossier, maker, file, form)
            log, evidence = ArchivedLog(file.name, sha256, len(file.data)), readable(read_evidence(job))
            changed += keep_run(ledger, dossier, log, form, rig_sheet_id, evidence, reason=reason, supersedes=run).new
        if changed:
            judge_batch(ledger, dossier)
        return changed
