"""Judging a stored batch from its stored results, and keeping the verdict."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from labkit.conformity.engine import judge
from labkit.conformity.nonconformity import judge_disposed
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.qualification import usable_references
from labkit.conformity.recorded import supply
from labkit.conformity.recorded.evidence import EDITION, Evidence
from labkit.conformity.verdict import Origin, Verdict
from labkit.conformity.wording import listed
from labkit.errors import Notice
from labkit.lab.documents import document, plain_document
from labkit.lab.files.evidence import read_evidence
from labkit.lab.setup.protocols import confirmation_of
from labkit.lab.setup.register import Register
from labkit.lab.supplies.copies import FreshMarks, with_copies_noted
from labkit.lab.supplies.dossier import Dossier, Entries, EntryT
from labkit.lab.supplies.history import dispositions_of, with_changes
from labkit.lab.supplies.qualifications import (
    has_turned,
    protocol_used,
    qualification_notices,
    requalified,
    supplies_resting_on,
)
from labkit.lab.supplies.results import JobMaker, evidence_of, keep_result, latest_results
from labkit.store import states, tables
from labkit.store.ledger import Ledger
from labkit.store.queries import latest, one
from labkit.store.tables import Batch, Run, Serial
from labkit.version import program_version


def run_id_of(origin: Origin) -> int | None:
    """The stored run that a check's value came from."""
    kind, _, number = origin.run.partition(" ")
    return int(number) if kind == "run" and number.isdecimal() else None


def stored_verdict(session: Session, row: tables.Verdict) -> Verdict:
    """A stored verdict. Its limits count as confirmed from the moment that its protocol is."""
    verdict = with_changes(session, row.batch_revision_id, Verdict.model_validate_json(row.content))
    if verdict.limits_unconfirmed and confirmation_of(session, verdict.protocol.sha256):
        return verdict.model_copy(update={"limits_unconfirmed": False})
    return verdict


def supply_of(
    dossier: Dossier,
    evidence: Mapping[int, Evidence],
    extra: Sequence[supply.Run] = (),
    protocol: Protocol | None = None,
    fresh: FreshMarks | None = None,
) -> supply.Supply:
    """What is put up for judgement, under the batch's protocol or another.

    It holds the current entries, with `evidence` for each run by its id, and `extra` runs. Their logs are
    looked for in the earlier batches, by the stored marks and any `fresh` ones.
    """
    revision = dossier.revision
    reference, simulated = supply.Reference.model_validate_json(revision.reference), revision.simulated
    if revision.qualification_id:
        used = one(dossier.session, tables.Verdict, revision.qualification_id)
        under, qualification = protocol_used(dossier.session, used.id), Verdict.model_validate_json(used.content)
        if (now := requalified(dossier)) is None or now.verdict == "pass":
            found = usable_references(qualification, under, protocol or dossier.protocol, dossier.device)
            reference = found.model_copy(update=reference.model_dump(exclude_none=True))
        simulated |= qualification.simulated
    evidence = _with_sensors(dossier, evidence)
    runs = [
        supply.Run(**_entry(dossier, dossier.runs, run), evidence=evidence[run.id]) for run in dossier.runs.current()
    ]
    ids = {offered.id: run.id for offered, run in zip(runs, dossier.runs.current(), strict=True)}
    observations = [
        supply.Observation(**_entry(dossier, dossier.observations, row), passed=row.passed, note=row.note)
        for row in dossier.observations.current()
    ]
    return supply.Supply(
        device=dossier.device,
        serials=dossier.serials,
        runs=tuple(with_copies_noted(dossier, [*runs, *extra], ids, fresh)),
        observations=tuple(observations),
        reference=reference,
        simulated=simulated,
    )


def verdict_of(dossier: Dossier, offered: supply.Supply, protocol: Protocol | None = None) -> Verdict:
    """Judge under the batch's protocol or another, adding the warnings that only the store can give."""
    protocol = protocol or dossier.protocol
    confirmed = confirmation_of(dossier.session, protocol.sha256) is not None
    under_rule = partial(judge, protocol, decision_rule=dossier.form().decision_rule, confirmed=confirmed)
    verdict = judge_disposed(protocol, offered, dispositions_of(dossier.session, dossier.batch.id), under_rule)
    amendments = (*_amendments(dossier, dossier.runs), *_amendments(dossier, dossier.observations))
    notices = (*amendments, *_reused(dossier), *qualification_notices(dossier, protocol))
    verdict = verdict.model_copy(update={"warnings": (*_resubmitted(offered), *verdict.warnings, *notices)})
    return with_changes(dossier.session, dossier.revision.id, verdict)


def judge_batch(ledger: Ledger, dossier: Dossier, just_stored: Mapping[int, Evidence] | None = None) -> tables.Verdict:
    """Judge the batch as it now stands, and store the verdict unless it is the last one over again.

    A run whose result was made under another device sheet or protocol, or lacks what judging now needs, is first
    analysed again. If the batch is a qualification and its verdict turns, so may those of the supplies that rest on
    it: they are judged too. The evidence `just_stored`, by run id, need not be read back.
    """
    known, revision, jobs = just_stored or {}, dossier.revision, None
    results = latest_results(dossier, lazily=len(known) == len(dossier.runs.current()))
    found = {}
    for run in dossier.runs.current():
        old, why = results.get(run.id), "the batch's sheet or protocol changed"
        if old and (old.device_sheet_id, old.protocol_id) == (revision.device_sheet_id, revision.protocol_id):
            found[run.id], why = known.get(run.id) or evidence_of(old), "judging now needs more from the log"
        if run.id not in found or found[run.id].edition < EDITION:
            jobs = jobs or JobMaker(dossier.device, dossier.protocol)
            found[run.id] = read_evidence(jobs.stored_job(ledger.archive, dossier, run))
            results[run.id] = keep_result(ledger, dossier, run, found[run.id], old, why)
    used = [results[run.id] for run in dossier.runs.current()]
    verdict = verdict_of(dossier, supply_of(dossier, found))
    inputs = {"results": [each.id for each in used], "observations": [row.id for row in dossier.observations.current()]}
    last = latest(ledger.session, tables.Verdict, tables.Verdict.batch_id == dossier.batch.id)
    same_inputs = last and (last.batch_revision_id, last.inputs) == (revision.id, plain_document(inputs))
    if last and same_inputs and document(stored_verdict(ledger.session, last)) == document(verdict):
        return last
    row = tables.Verdict(
        batch_id=dossier.batch.id,
        batch_revision_id=revision.id,
        outcome=verdict.verdict,
        content=document(verdict),
        inputs=plain_document(inputs),
        program_version=program_version(),
        supersedes_id=last.id if last else None,
    )
    ledger.add(row, f'verdict "{verdict.verdict}" on batch "{dossier.batch.code}"')
    states.refresh(ledger.session, dossier.batch.id)
    resting = supplies_resting_on(ledger.session, dossier.batch.id) if last else []
    if last and resting and has_turned(Verdict.model_validate_json(last.content), verdict):
        for batch in resting:
            judge_batch(ledger, Dossier(ledger.session, batch))
    return row


def _with_sensors(dossier: Dossier, evidence: Mapping[int, Evidence]) -> Mapping[int, Evidence]:
    rigged = [(run, rig.name) for run in dossier.runs.current() if (rig := dossier.rig(run))]
    if not rigged:
        return evidence
    register = Register.of(dossier.session)
    return {**evidence, **{run.id: register.applied(rig, run, evidence[run.id]) for run, rig in rigged}}


def _entry(dossier: Dossier, entries: Entries[EntryT], row: EntryT) -> dict[str, Any]:
    earlier = entries.replaced(row)
    return {
        "id": f"{row.__tablename__} {row.id}",
        "serial": dossier.numbers[row.serial_id],
        "test": row.test,
        "date": datetime.date.fromisoformat(row.date) if row.date else None,
        "operator": row.operator,
        "retest": row.retest,
        "replaces": f"{row.__tablename__} {earlier.id}" if earlier else None,
    }


def _amendments(dossier: Dossier, entries: Entries[EntryT]) -> Iterator[Notice]:
    """A correction or a withdrawal can turn a verdict, so every verdict after it says so."""
    for row in entries.rows.values():
        if row.supersedes_id:
            old = entries.rows[row.supersedes_id]
            what = f'The {row.__tablename__} "{old.test}" of serial {dossier.numbers[old.serial_id]}'
            deed = "withdrawn" if row.void else "corrected"
            yield Notice(
                f"entry-{deed}", f"{what} was {deed} by {row.created_by} on {row.created_at[:10]}: {row.reason}"
            )


def _resubmitted(offered: supply.Supply) -> Iterator[Notice]:
    """A maker's serial is taken to name one device, in whichever batch. The approver must know of it."""
    if serials := list(dict.fromkeys(run.serial for run in offered.runs if run.stored_for == "this serial")):
        yield Notice(
            "log-reused",
            f"An earlier batch holds the same logs under the same serials: {listed(serials)}. "
            "Check that these are the same devices.",
        )


def _reused(dossier: Dossier) -> Iterator[Notice]:
    """Logs that an earlier batch holds for another device. That batch is not named: it may be a competitor's."""
    own, other = aliased(Run), aliased(Run)
    query = (
        select(own.id, Serial.number, Batch.manufacturer_id)
        .select_from(own)
        .join(other, (col(other.raw_file_id) == own.raw_file_id) & (col(other.id) < own.id))
        .join(Serial, col(Serial.id) == other.serial_id)
        .join(Batch, col(Batch.id) == other.batch_id)
        .where(own.batch_id == dossier.batch.id, other.batch_id != dossier.batch.id)
    )
    reused = {
        run_id
        for run_id, number, maker in dossier.session.exec(query.distinct())
        if (number, maker) != (dossier.numbers[dossier.runs.rows[run_id].serial_id], dossier.batch.manufacturer_id)
    }
    for run in dossier.runs.current():
        if run.id in reused:
            message = (
                f"{run.file_name}: the same file was stored earlier for another device. Check that it is the right log."
            )
            yield Notice("log-reused", message)
