"""Keeping the register of sensors, and finding the results that a faulty one touched."""

import datetime
from collections.abc import Collection, Iterator
from typing import Annotated

from pydantic import Field
from sqlalchemy import func
from sqlmodel import Session, col, select

from labkit.errors import ConflictError, SheetError
from labkit.lab.access import Lab, find, not_found
from labkit.lab.documents import document, plain_document
from labkit.lab.setup.catalog import named_rig
from labkit.lab.setup.register import CalibrationEntry, FaultView, Register
from labkit.lab.supplies.dossier import Dossier
from labkit.lab.supplies.judging import judge_batch
from labkit.lab.supplies.results import evidence_of, latest_results
from labkit.lab.views import Name, Remark, View
from labkit.sensors import SensorCalibration
from labkit.sheets import Sheet
from labkit.store.ledger import Ledger
from labkit.store.queries import latest, one, unsuperseded
from labkit.store.tables import Batch, Certificate, RigSheet, Run, SensorFault, SensorRecord, Withdrawal


class SensorView(View):
    """A sensor with its calibrations, the earliest first, and its faults."""

    name: str
    calibrations: tuple[CalibrationEntry, ...]
    faults: tuple[FaultView, ...]


class FaultForm(Sheet):
    """`found` is today unless given. `since` is the first day in doubt: by default, that of the last calibration."""

    sensor: Name
    description: Annotated[Remark, Field(min_length=1)]
    found: datetime.date | None = None
    since: datetime.date | None = None


class TouchedRun(View):
    """A run that a faulty sensor served, with the numbers of its batch's certificates and reports that stand."""

    run_id: int
    batch_id: int
    batch: str
    serial: str
    test: str
    file: str
    date: datetime.date | None
    documents: tuple[str, ...]


def list_sensors(lab: Lab) -> list[SensorView]:
    """The register, by name."""
    with lab.reading("read-setup") as session:
        register = Register.of(session)
    return [
        SensorView(
            name=name,
            calibrations=tuple(each for each in register.entries if each.calibration.sensor == name),
            faults=tuple(each for each in register.faults if each.sensor == name),
        )
        for name in sorted({each.calibration.sensor for each in register.entries})
    ]


def record_calibration(lab: Lab, calibration: SensorCalibration, reason: str = "") -> int:
    """Enter a calibration, or with a `reason` correct the one with the same sensor, rig and certificate.

    The batches that it bears on are judged again, but for those with an issued document. Returns the entry's id.
    """
    with lab.writing("record") as ledger:
        named_rig(ledger.session, calibration.rig)
        key = {"sensor", "rig", "certificate"}
        entries = Register.of(ledger.session).entries
        old = next(
            (e for e in entries if e.calibration.model_dump(include=key) == calibration.model_dump(include=key)), None
        )
        if old and old.calibration == calibration:
            return old.id
        if old and not reason.strip():
            raise ConflictError("This certificate is entered otherwise for that sensor. Give a reason to correct it.")
        row = SensorRecord(
            sensor=calibration.sensor,
            content=document(calibration),
            supersedes_id=old.id if old else None,
            reason=reason.strip() if old else "",
        )
        ledger.add(row, f'calibration "{calibration.certificate}" of sensor "{calibration.sensor}"')
        _judge_unissued(
            ledger, calibration.rig, min(calibration.start, (old.calibration if old else calibration).start)
        )
        return row.id


def withdraw_calibration(lab: Lab, entry_id: int, reason: str) -> None:
    """Take out a calibration that was entered by mistake."""
    with lab.writing("record") as ledger:
        register = Register.of(ledger.session)
        if (old := next((each.calibration for each in register.entries if each.id == entry_id), None)) is None:
            raise not_found("sensor calibration", entry_id)
        if not reason.strip():
            raise ConflictError("A calibration is withdrawn only with a reason. Give one.")
        if any(fault.sensor == old.sensor and not fault.cleared for fault in register.faults):
            raise ConflictError("This sensor has an open fault, which is traced by its calibrations. Clear that first.")
        row = SensorRecord(sensor=old.sensor, content=document(old), void=True, supersedes_id=entry_id, reason=reason)
        ledger.add(row, f'withdrawal of calibration "{old.certificate}" of sensor "{old.sensor}"')
        _judge_unissued(ledger, old.rig, old.start)


def report_fault(lab: Lab, form: FaultForm) -> int:
    """Record a fault. The checks on its channel become invalid, in certified batches too. Returns the fault's id."""
    with lab.writing("record") as ledger:
        found = form.found or datetime.date.today()
        entries = (each.calibration for each in Register.of(ledger.session).entries)
        days = [each.calibrated for each in entries if each.sensor == form.sensor and each.calibrated <= found]
        if not days:
            raise SheetError(f'The register has no calibration of a sensor "{form.sensor}" by {found}. Enter it first.')
        if (since := form.since or max(days)) > found:
            raise SheetError("The fault cannot begin after it was found. Check both dates.")
        content = plain_document({"since": str(since), "found": str(found), "description": form.description})
        row = ledger.add(SensorFault(sensor=form.sensor, content=content), f'fault of sensor "{form.sensor}"')
        _judge_touched(ledger, row.id)
        return row.id


def clear_fault(lab: Lab, fault_id: int, reason: str) -> None:
    """Record an approver's finding that the results stand in spite of a fault."""
    with lab.writing("approve") as ledger:
        old = find(ledger.session, SensorFault, fault_id, "sensor fault")
        if not reason.strip():
            raise ConflictError("A fault is cleared only with a reason. Give one.")
        if old.supersedes_id or latest(ledger.session, SensorFault, SensorFault.supersedes_id == old.id):
            raise ConflictError("The fault has already been cleared.")
        row = SensorFault(sensor=old.sensor, content=old.content, supersedes_id=old.id, reason=reason.strip())
        ledger.add(row, f'clearing of a fault of sensor "{old.sensor}"')
        _judge_touched(ledger, old.id)


def touched_runs(lab: Lab, fault_id: int) -> list[TouchedRun]:
    """The runs that the sensor served while it may have been faulty."""
    with lab.reading("read-setup") as session:
        return [
            each for each in _touched(session, fault_id) if lab.sees(one(session, Batch, each.batch_id).manufacturer_id)
        ]


def _touched(session: Session, fault_id: int) -> Iterator[TouchedRun]:
    register = Register.of(session)
    if (fault := next((each for each in register.faults if each.id == fault_id), None)) is None:
        raise not_found("sensor fault", fault_id)
    rigs = {each.calibration.rig for each in register.entries if each.calibration.sensor == fault.sensor}
    for dossier in _batches_on(session, rigs, fault.since):
        results, documents = latest_results(dossier), _standing_documents(dossier)
        for run in dossier.runs.current():
            rig = dossier.rig(run)
            if rig and fault in (each for each, _ in register.touching(rig.name, run, evidence_of(results[run.id]))):
                yield TouchedRun(
                    run_id=run.id,
                    batch_id=run.batch_id,
                    batch=dossier.batch.code,
                    serial=dossier.numbers[run.serial_id],
                    test=run.test,
                    file=run.file_name,
                    date=datetime.date.fromisoformat(run.date) if run.date else None,
                    documents=documents,
                )


def _batches_on(session: Session, rigs: Collection[str], since: datetime.date) -> Iterator[Dossier]:
    day = func.coalesce(Run.date, func.substr(Run.created_at, 1, 10))
    query = select(Run.batch_id).join(RigSheet).where(col(RigSheet.name).in_(rigs), day >= str(since)).distinct()
    return (Dossier(session, one(session, Batch, id)) for id in sorted(session.exec(query)))


def _standing_documents(dossier: Dossier) -> tuple[str, ...]:
    withdrawn = select(Withdrawal.id).where(Withdrawal.certificate_id == Certificate.id).exists()
    query = select(Certificate.number).where(Certificate.batch_id == dossier.batch.id, unsuperseded(Certificate))
    return tuple(sorted(dossier.session.exec(query.where(~withdrawn))))


def _judge_unissued(ledger: Ledger, rig: str, since: datetime.date) -> None:
    for dossier in _batches_on(ledger.session, [rig], since):
        if not _standing_documents(dossier):
            judge_batch(ledger, dossier)


def _judge_touched(ledger: Ledger, fault_id: int) -> None:
    for batch_id in sorted({run.batch_id for run in _touched(ledger.session, fault_id)}):
        judge_batch(ledger, Dossier(ledger.session, one(ledger.session, Batch, batch_id)))
