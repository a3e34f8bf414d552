"""A batch file on its way into the lab: its logs are identified, analysed and archived before any record is written."""

import hashlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from os import PathLike
from pathlib import PurePosixPath

from sqlmodel import Session

from labkit.conformity.recorded.evidence import Evidence
from labkit.errors import ConflictError, ReadError
from labkit.lab.access import Lab
from labkit.lab.documents import document
from labkit.lab.files.checking import open_batch
from labkit.lab.files.evidence import LogJob
from labkit.lab.files.reading import naming
from labkit.lab.parallel import Progress
from labkit.lab.supplies.dossier import Dossier
from labkit.lab.supplies.entries import ArchivedLog
from labkit.lab.supplies.results import JobMaker
from labkit.lab.supplies.revisions import batch_called
from labkit.lab.views import RunForm
from labkit.readers.source import fetch
from labkit.sheets import validate_sheet
from labkit.store.journal import Journal
from labkit.store.queries import latest
from labkit.store.tables import Manufacturer
from labkit.version import program_version

UNNAMED_MANUFACTURER = "(not stated)"
_FILES_AT_ONCE, _BYTES_AT_ONCE = 8, 32 * 2**20
_ARCHIVED_TOGETHER = 32
_READERS = 2
"""Threads that hash a batch's files. Each holds one in memory."""


class Intake:
    """One batch file. `logs` and `forms` follow its runs; a log is analysed unless it is stored or in the journal."""

    def __init__(self, lab: Lab, path: str | PathLike[str], protocol: str | None) -> None:
        self.lab, self.path, self.opened = lab, path, open_batch(path, protocol)
        batch = self.opened.batch
        self.manufacturer = batch.manufacturer.strip() or UNNAMED_MANUFACTURER
        with naming(str(path)):
            self._jobs = JobMaker(self.opened.device, self.opened.protocol)
            self.forms = [self._form(i) for i in range(len(batch.run))]
            with ThreadPoolExecutor(_READERS) as threads:
                self.logs = list(threads.map(self._identify, (run.file for run in batch.run)))
        with lab.reading("record") as session:
            stored = self._stored(session)
        new = [i for i, log in enumerate(self.logs) if (log.sha256, self.forms[i].model_dump_json()) not in stored]
        self._journal = Journal(lab.store.folder, repr((program_version(), document(self.opened.device), batch.id)))
        self._keys, noted = {i: self._key(i) for i in new}, self._journal.read()
        self.evidence = {i: Evidence.model_validate_json(noted[key]) for i, key in self._keys.items() if key in noted}
        """By the run's position. A run that is stored already has none."""
        self._waiting = [i for i in new if i not in self.evidence]
        self._archived: set[str] = set()

    def jobs(self) -> Iterator[tuple[LogJob, int]]:
        """The analyses that are still to do, each with its log's size."""
        for i in self._waiting:
            log, rig = self.logs[i], self.opened.options[i].rig
            yield self._jobs.job(self.opened.folder / log.name, log.name, self.forms[i], rig), log.size

    def collect(self, documents: Iterator[str], progress: Progress | None) -> None:
        """Take the evidence that each of `jobs` gave, and archive the logs. Refuse the batch if any of them is unfit.

        A long batch is archived as it goes, while the workers are busy.
        """
        unreadable, changed, fit = [], [], []
        for i, text in zip(self._waiting, documents, strict=False):
            evidence = Evidence.model_validate_json(text)
            if evidence.unreadable:
                unreadable.append(f"{evidence.file}: {evidence.unreadable}")
            elif evidence.sha256 != self.logs[i].sha256:
                changed.append(self.logs[i])
            else:
                self._journal.note(self._keys[i], text)
                fit.append(self.logs[i])
            self.evidence[i] = evidence
            if len(fit) == _ARCHIVED_TOGETHER and not unreadable:
                self._archive(fit)
                fit = []
            if progress:
                progress(len(self.evidence), len(self._keys))
        if unreadable:
            raise ReadError("\n".join([*unreadable, "Nothing was stored."]))
        if changed:
            raise _changed(changed[0])
        self._archive(self.logs)

    def release(self) -> None:
        """The batch is stored, and its evidence is needed no more."""
        self._journal.discard()
        self.evidence.clear()

    def _archive(self, logs: list[ArchivedLog]) -> None:
        """Most of this is waiting for a disk or a network, so small files go together."""
        new = {log.sha256: log for log in logs if log.sha256 not in self._archived}
        largest = max((log.size for log in new.values()), default=0)
        with ThreadPoolExecutor(max(1, min(_FILES_AT_ONCE, _BYTES_AT_ONCE // (largest + 1)))) as threads:
            list(threads.map(self._put, new.values()))
        self._archived.update(new)

    def _put(self, log: ArchivedLog) -> None:
        data = fetch(self.opened.folder / log.name).data
        if hashlib.sha256(data).hexdigest() != log.sha256:
            raise _changed(log)
        self.lab.store.archive.put(log.sha256, data)

    def _form(self, i: int) -> RunForm:
        """Without `retest` and `replaces`, which need the stored id of the earlier run."""
        run, options = self.opened.batch.run[i], self.opened.options[i]
        said = run.model_dump(include=RunForm.model_fields.keys() - {"map", "rig", "retest", "replaces"})
        rig = options.rig and (options.rig.name.strip() or PurePosixPath(run.rig or "").stem)
        return validate_sheet(RunForm, said | {"map": options.map, "rig": rig}, f"run[{i + 1}]")

    def _identify(self, name: str) -> ArchivedLog:
        data = fetch(self.opened.folder / name).data
        return ArchivedLog(name, hashlib.sha256(data).hexdigest(), len(data))

    def _key(self, i: int) -> str:
        """A digest of all that the evidence depends on, beside what the journal's name does."""
        rig = self.opened.options[i].rig
        given = (self.opened.protocol.sha256, self.logs[i], document(self.forms[i]), rig and document(rig))
        return hashlib.sha256(ascii(given).encode()).hexdigest()

    def _stored(self, session: Session) -> set[tuple[str, str]]:
        maker = latest(session, Manufacturer, Manufacturer.name == self.manufacturer)
        batch = batch_called(session, self.opened.batch.id, maker.id) if maker else None
        runs = Dossier(session, batch).run_summaries() if batch else []
        plain = {"retest": "", "replaces": None}
        return {(run.sha256, run.form.model_copy(update=plain).model_dump_json()) for run in runs}


def _changed(log: ArchivedLog) -> ConflictError:
    return ConflictError(f"{log.name}: the file changed while it was read. Wait until it is complete.")
