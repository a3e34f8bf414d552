"""Filing a pile of logs: each stands or falls by itself, and a mapping that worked is kept for its rig."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sqlmodel import col, select

from labkit.conformity.recorded.evidence import Evidence
from labkit.errors import LabkitError, Notice, StoreError
from labkit.lab.access import Lab
from labkit.lab.files.inspecting import Inspection, inspect, mapped_rig
from labkit.lab.files.reading import ReadOptions
from labkit.lab.setup.catalog import list_rigs, save_rig
from labkit.lab.supplies.entries import Kept
from labkit.lab.supplies.runs import record_runs
from labkit.lab.views import RigView, RunForm
from labkit.logs import Role
from labkit.readers.source import Upload
from labkit.rigs import Rig
from labkit.store.queries import unsuperseded
from labkit.store.tables import Batch, RawFile, Run


@dataclass(frozen=True)
class Filing:
    """A log, with its place."""

    batch_id: int
    file: Upload
    form: RunForm


def record_each(lab: Lab, filings: Sequence[Filing]) -> list[Kept | LabkitError]:
    """Record every log that can be, and say why the others cannot. A batch is judged once where all its logs are."""
    results: dict[int, Kept | LabkitError] = {}
    for batch_id in dict.fromkeys(filing.batch_id for filing in filings):
        group = {i: filing for i, filing in enumerate(filings) if filing.batch_id == batch_id}
        try:
            kept = record_runs(lab, batch_id, [(filing.file, filing.form) for filing in group.values()])
            results |= zip(group, kept, strict=True)
        except StoreError:
            raise
        except LabkitError as error:
            results |= {i: record_each(lab, [each])[0] if len(group) > 1 else error for i, each in group.items()}
    return [results[i] for i in range(len(filings))]


def reuse_warnings(lab: Lab, batch_id: int, evidence: Evidence) -> list[Notice]:
    """A warning if the very same file stands in another batch. Within one batch, the checks say so themselves."""
    with lab.reading("record") as session:
        query = (
            select(Batch.code)
            .join(Run, col(Run.batch_id) == Batch.id)
            .join(RawFile, col(RawFile.id) == Run.raw_file_id)
        )
        elsewhere = (RawFile.sha256 == evidence.sha256, Batch.id != batch_id, lab.scope(Batch.manufacturer_id))
        code = session.exec(query.where(*elsewhere, unsuperseded(Run), col(Run.void).is_(False))).first()
    message = f'The same file is already saved in batch "{code}". Check that it is the right log.'
    return [] if code is None else [Notice("log-reused", message)]


def survey(file: Upload, rig: Rig | None) -> Inspection:
    """A file's columns, for a person to map: as the rig reads them, or by their names if its mapping does not fit."""
    try:
        return inspect(file, ReadOptions(rig=rig))
    except LabkitError:
        if rig is None:
            raise
        return inspect(file, ReadOptions(rig=Rig(decimal=rig.decimal)))


def remember_mapping(lab: Lab, name: str, file: Upload, mapping: Mapping[Role, str]) -> RigView:
    """Keep the columns that `file` is read by for the rig called `name`, which is added if it is new."""
    rig = next((each.rig for each in list_rigs(lab) if each.name == name.strip()), Rig(name=name.strip()))
    options = ReadOptions({str(role): text for role, text in mapping.items()}, rig)
    return save_rig(lab, mapped_rig(inspect(file, options), options), f"Columns as in {file.name}")
