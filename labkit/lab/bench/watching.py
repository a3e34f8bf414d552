"""Watching a rig's export folder, and storing each log once it is complete."""

import hashlib
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from sqlmodel import col, select

from labkit.conformity.prescribed.library import read_tables
from labkit.conformity.verdict import Outcome
from labkit.errors import LabkitError, StoreError
from labkit.lab.access import Lab
from labkit.lab.bench.placing import propose
from labkit.lab.files.reading import ReadOptions
from labkit.lab.setup.catalog import named_rig, save_rig
from labkit.lab.supplies.dossier import open_dossier
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.runs import get_run, record_runs
from labkit.lab.views import RunForm, View
from labkit.readers.detection import read_contents
from labkit.readers.source import Upload, fetch
from labkit.rigs import load_rig
from labkit.sheets import validate_sheet
from labkit.store.queries import one
from labkit.store.tables import BatchRevision, RawFile, Run

Status = Literal["stored", "known", "waiting", "unplaced", "refused"]
Stamp = tuple[tuple[int, int] | None, ...]
"""The size and time of a file, and of those that it names; None for one that is absent."""

_NO_LOG = re.compile(
    r"[.~].*|.*(~|\.(part|partial|tmp|temp|crdownload|filepart|lock|tdms_index))|thumbs\.db|desktop\.ini"
)
_NEW_RIG = "as given to `labkit watch`"
_GREW = "the file was still being written when it was first stored"


class Event(View):
    """What became of a file. `outcome` is that of a log's own test, or the verdict on a batch file."""

    file: str
    status: Status
    message: str = ""
    batch: str | None = None
    serial: str | None = None
    test: str | None = None
    run_id: int | None = None
    outcome: Outcome | None = None


@dataclass
class _Seen:
    stamp: Stamp
    since: float
    event: Event | None = None
    tried_under: object = None
    """The lab's setup when the file was last tried; None to try again whatever that is."""


@dataclass
class Watcher:
    """A folder and those below it. It is only read, and what is done is known from the lab, so a restart loses nothing.

    `declared` holds fields of `RunForm` for every log, such as its rig; they win over what a file's name says.
    """

    lab: Lab
    folder: Path
    settle: float = 5
    """How long a file must stay unchanged to count as complete [s]."""
    batch_id: int | None = None
    declared: Mapping[str, Any] = field(default_factory=dict)
    clock: Callable[[], float] = time.monotonic
    _seen: dict[Path, _Seen] = field(default_factory=dict, init=False)

    def watch(self, *, once: bool = False) -> Iterator[Event]:
        """Look for ever; or `once`, for as long as the files that are there take to prove complete."""
        if not self.folder.is_dir():
            raise LabkitError(f"{self.folder}: there is no such folder. Name the one that the rig exports to.")
        self.lab.require("record")
        yield from self.look()
        while self._seen or not once:
            time.sleep(self.settle if once else min(max(self.settle / 2, 0.2), 5))
            yield from self.look()
            if once:
                unsettled = [path for path, seen in self._seen.items() if seen.event is None]
                yield from (self._event(path, "waiting", "It is still being written.") for path in unsettled)
                return

    def look(self) -> Iterator[Event]:
        """One pass over the folder. A file is reported once, and again only if its fate changes."""
        stamps, now = self._stamps(), self.clock()
        self._seen = {
            path: seen if (seen := self._seen.get(path)) and seen.stamp == stamp else _Seen(stamp, now)
            for path, stamp in stamps.items()
        }
        setup = self._setup()
        for path, seen in self._seen.items():
            finished = seen.event is not None and seen.event.status in ("stored", "known")
            if finished or now - seen.since < self.settle or (seen.event and seen.tried_under == setup):
                continue
            event, lasting = self._try(path, seen)
            seen.tried_under = setup if lasting else None
            if event and event != seen.event:
                seen.event = event
                yield event

    def _stamps(self) -> dict[Path, Stamp]:
        """Batch files first, each standing for all that it names; then the other logs, oldest first."""
        files = {path: stamp for path in self._files() if (stamp := _stamp(path))}
        sheets = {path: _named_by(path) for path in sorted(files) if path.suffix.lower() == ".toml"}
        taken = {*sheets, *(each for named in sheets.values() for each in named or ())}
        batches = {path: (files[path], *map(_stamp, named)) for path, named in sheets.items() if named is not None}
        logs = sorted(files.keys() - taken, key=lambda path: (files[path][1], path))
        return batches | {path: (files[path],) for path in logs}

    def _files(self) -> Iterator[Path]:
        own = self.lab.store.folder.resolve()
        for root, folders, names in os.walk(self.folder.resolve()):
            folders[:] = [name for name in folders if not name.startswith(".") and Path(root, name) != own]
            paths = (Path(root, name) for name in names if not _NO_LOG.fullmatch(name.lower()))
            yield from (path for path in paths if os.path.isfile(path))  # noqa: PTH113 - this one never raises

    def _setup(self) -> object:
        """A file that had no place may have one once a batch is added or revised."""
        try:
            with self.lab.reading("record") as session:
                return (
                    session.exec(select(BatchRevision.id).order_by(col(BatchRevision.id).desc()).limit(1)).first() or 0
                )
        except StoreError:
            return -1

    def _try(self, path: Path, seen: _Seen) -> tuple[Event | None, bool]:
        """What became of the file, and whether another try would end alike."""
        try:
            if path.suffix.lower() == ".toml":
                done = ingest(self.lab, path)
                status: Status = "stored" if done.changed else "known"
                return self._event(path, status, batch=done.batch.code, outcome=done.batch.outcome), True
            try:
                file = Upload(self._name(path), fetch(path).data)
            except LabkitError as error:
                return self._event(path, "waiting", str(error)), False
            return (self._take(path, file), True) if (_stamp(path),) == seen.stamp else (None, False)
        except StoreError as error:
            return self._event(path, "waiting", str(error)), False
        except LabkitError as error:
            return self._event(path, "refused", str(error)), True
        except Exception as error:  # noqa: BLE001 - one file must not end a watch that nobody is attending
            return self._event(path, "refused", f"labkit failed on it ({error!r}). Report this, with the file."), True

    def _take(self, path: Path, file: Upload) -> Event:
        with self.lab.reading("record") as session:
            holder = select(Run.id).join(RawFile).where(RawFile.sha256 == hashlib.sha256(file.data).hexdigest())
            if known := session.exec(holder.order_by(col(Run.id).desc())).first():
                return self._event(path, "known", f"The same file is stored as run {known}.", run_id=known)
        place = propose(self.lab, file, self.batch_id)
        if not (place.batch_id and place.serial and place.test):
            remedy = "Name it like SERIAL-TEST.csv, or upload it by hand."
            return self._event(path, "unplaced", f"{place.doubt} {remedy}")
        if _is_cut_short(file):
            return self._event(path, "waiting", "It is cut short. If the test really ended there, upload it by hand.")
        said = place.model_dump(include={"serial", "test", "temperature", "date"}) | dict(self.declared)
        form = validate_sheet(RunForm, said, file.name)
        start = self._beginning_of(file, place.batch_id, form)
        (kept,) = record_runs(self.lab, place.batch_id, [(file, form)], _GREW if start else "", supersedes=start)
        run = get_run(self.lab, kept.id)
        message = f"It supersedes run {start}: {_GREW}." if start else ""
        where = {"batch": run.batch, "serial": form.serial, "test": form.test, "run_id": run.id, "outcome": run.outcome}
        return self._event(path, "stored" if kept.new else "known", message, **where)

    def _beginning_of(self, file: Upload, batch_id: int, form: RunForm) -> int | None:
        """The run that holds the first part of this file, as the rig paused for longer than `settle`."""
        with self.lab.reading("record") as session:
            dossier = open_dossier(self.lab, session, batch_id)
            for run in dossier.runs.current():
                if (run.file_name, dossier.numbers[run.serial_id], run.test) == (file.name, form.serial, form.test):
                    stored = one(session, RawFile, run.raw_file_id)
                    if hashlib.sha256(file.data[: stored.size]).hexdigest() == stored.sha256:
                        return run.id
        return None

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder.resolve()).as_posix().encode(errors="replace").decode()

    def _event(self, path: Path, status: Status, message: str = "", **place: Any) -> Event:
        return Event(file=self._name(path), status=status, message=message.encode(errors="replace").decode(), **place)


def declare(lab: Lab, options: ReadOptions, rig: str | None, temperature: float | None) -> dict[str, Any]:
    """A watcher's `declared`. `rig` is the name of a stored rig, or a rig file, which is then stored."""
    if rig and Path(rig).is_file():
        sheet = load_rig(Path(rig))
        rig = save_rig(lab, sheet.model_copy(update={"name": sheet.name.strip() or Path(rig).stem}), _NEW_RIG).name
    elif rig:
        with lab.reading("record") as session:
            named_rig(session, rig)
    given = {name: getattr(options, name) for name in ("map", "specimens", "frequency", "axial_load")}
    declared = {
        name: value for name, value in (given | {"rig": rig, "temperature": temperature}).items() if value is not None
    }
    validate_sheet(RunForm, declared | {"serial": "any", "test": "any"}, "The options")
    return declared


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns


def _named_by(path: Path) -> list[Path] | None:
    """The files that a batch file names, as far as it can be read; None for another kind of sheet."""
    try:
        tables = read_tables(path)
    except LabkitError:
        return []
    if not tables.keys() & {"serials", "run"}:
        return None
    runs = [run for run in tables["run"] if isinstance(run, dict)] if isinstance(tables.get("run"), list) else []
    names = [tables.get("device"), tables.get("protocol"), *(run.get(key) for run in runs for key in ("file", "rig"))]
    return [Path(os.path.normpath(path.parent / name.replace("\\", "/"))) for name in names if isinstance(name, str)]


def _is_cut_short(file: Upload) -> bool:
    try:
        return any(notice.code == "truncated" for notice in read_contents(file.data).warnings)
    except LabkitError:
        return False
