"""Whoever had a hand in what a verdict rests on does not approve it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

from labkit.errors import DeniedError
from labkit.lab.access import Lab, has_accounts
from labkit.lab.supplies.dossier import Dossier
from labkit.store.queries import every, one
from labkit.store.tables import BatchRevision, DeviceSheet, Disposition, Record, RigSheet

_CANNOT_TURN_A_VERDICT = {*Record.model_fields, "customer", "site", "supersedes_id", "reason"}
"""Of a batch's revision. Every other field can."""


def require_second_approver(lab: Lab, dossier: Dossier) -> None:
    """In a lab with accounts, refuse an actor who entered the batch's evidence or changed what it is judged by."""
    if not has_accounts(dossier.session):
        return
    name, batch = lab.actor.name, f'Batch "{dossier.batch.code}"'

    def wrote(records: Iterable[Record]) -> bool:
        return any(record.created_by.casefold() == name.casefold() for record in records)

    if wrote((*dossier.runs.rows.values(), *dossier.observations.rows.values())):
        raise DeniedError(f'{batch} holds a run or an observation that "{name}" entered. Ask another approver.')
    if wrote((*_changed_terms(dossier), *_changed_rigs(dossier))):
        raise DeniedError(f'{batch} is judged by terms, a sheet or a rig that "{name}" changed. Ask another approver.')
    if wrote(every(dossier.session, Disposition, Disposition.batch_id == dossier.batch.id)):
        raise DeniedError(f'{batch} holds a decision on a failure that "{name}" recorded. Ask another approver.')


def _changed_terms(dossier: Dossier) -> Iterator[BatchRevision | DeviceSheet]:
    """Each revision that could turn the verdict, and each device sheet that the batch was moved to."""
    revisions = every(dossier.session, BatchRevision, BatchRevision.batch_id == dossier.batch.id)
    for old, new in pairwise(revisions):
        if old.model_dump(exclude=_CANNOT_TURN_A_VERDICT) != new.model_dump(exclude=_CANNOT_TURN_A_VERDICT):
            yield new
        if old.device_sheet_id != new.device_sheet_id:
            yield one(dossier.session, DeviceSheet, new.device_sheet_id)


def _changed_rigs(dossier: Dossier) -> Iterator[RigSheet]:
    """Each version of a rig that the batch's runs were read with, after the first one of that rig."""
    versions: dict[str, dict[int, RigSheet]] = defaultdict(dict)
    for rig in filter(None, map(dossier.rig, dossier.runs.rows.values())):
        versions[rig.name][rig.id] = rig
    for used in versions.values():
        yield from list(used.values())[1:]
