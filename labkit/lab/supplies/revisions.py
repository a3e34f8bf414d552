"""Setting up a batch, and changing what it consists of."""

from collections import Counter

from sqlmodel import Session

from labkit.conformity.engine import reference_values
from labkit.conformity.prescribed.library import protocol_ids
from labkit.conformity.prescribed.programme import programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.qualification import is_same_device
from labkit.conformity.verdict import Verdict
from labkit.devices import Device
from labkit.errors import ConflictError, SheetError
from labkit.lab.access import Lab
from labkit.lab.documents import device_of, document, plain_document
from labkit.lab.setup.catalog import latest_sheet, visible_device_type
from labkit.lab.setup.protocols import keep_protocol, named_protocol
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.judging import judge_batch
from labkit.lab.supplies.qualifications import requalified
from labkit.lab.views import LONGEST_NAME, BatchForm
from labkit.store import tables
from labkit.store.ledger import Ledger
from labkit.store.queries import latest, one, search_key
from labkit.store.tables import Batch, BatchRevision, DeviceSheet, DeviceType, Serial


def create_batch(lab: Lab, code: str, device_type_id: int, form: BatchForm) -> int:
    """Set up a batch of a device type, under its latest sheet. Returns the batch's id."""
    with lab.writing("record") as ledger:
        device_type = visible_device_type(lab, ledger.session, device_type_id)
        if batch_called(ledger.session, code.strip(), device_type.manufacturer_id):
            raise ConflictError(f'This manufacturer already has a batch "{code.strip()}". Choose another id.')
        sheet = _latest_sheet(ledger.session, device_type)
        dossier = keep_batch(ledger, code.strip(), sheet, named_protocol(ledger.session, form.protocol), form, "")
        judge_batch(ledger, dossier)
        return dossier.batch.id


def revise_batch(lab: Lab, batch_id: int, form: BatchForm, reason: str, *, take_latest: bool = False) -> None:
    """Change a batch and judge it again. With `take_latest` it moves to the latest device sheet and protocol."""
    with lab.writing("record") as ledger:
        old = open_dossier(lab, ledger.session, batch_id)
        sheet = one(ledger.session, DeviceSheet, old.revision.device_sheet_id)
        if take_latest:
            sheet = _latest_sheet(ledger.session, one(ledger.session, DeviceType, sheet.device_type_id))
        kept = form.protocol == old.protocol.id and not take_latest
        protocol = old.protocol if kept else named_protocol(ledger.session, form.protocol)
        judge_batch(ledger, keep_batch(ledger, old.batch.code, sheet, protocol, form, reason))


def batch_called(session: Session, code: str, manufacturer_id: int) -> Batch | None:
    """The manufacturer's batch with this code."""
    return latest(session, Batch, Batch.code == code, Batch.manufacturer_id == manufacturer_id)


def stored_version(session: Session, code: str, sheet: DeviceSheet, protocol: Protocol) -> Protocol:
    """The version of a bundled `protocol` that the batch is stored under, if it is: an upgrade changes no batch."""
    batch = batch_called(session, code, one(session, DeviceType, sheet.device_type_id).manufacturer_id)
    if batch is None or protocol.id not in protocol_ids() or protocol.warnings:
        return protocol
    stored = Dossier(session, batch).protocol
    return stored if stored.id == protocol.id and stored.version != protocol.version else protocol


def keep_batch(
    ledger: Ledger, code: str, sheet: DeviceSheet, protocol: Protocol, form: BatchForm, reason: str
) -> Dossier:
    """The batch with these terms: new, as it was, or revised. Any change but an addition needs a `reason`.

    With a reason, it also takes up the reference values of a qualification that has been judged again.
    """
    session, device = ledger.session, device_of(sheet.content)
    programme_for(protocol, device)
    if not 0 < len(code) <= LONGEST_NAME:
        raise SheetError(f"A batch needs an id of 1 to {LONGEST_NAME} characters.")
    if twice := [serial for serial, count in Counter(form.serials).items() if count > 1]:
        raise SheetError(f'Serial "{twice[0]}" is listed twice. List it once.')
    maker = one(session, DeviceType, sheet.device_type_id).manufacturer_id
    batch = batch_called(session, code, maker)
    old = Dossier(session, batch) if batch else None
    requalify = bool(old and reason.strip() and (now := requalified(old)) and now.verdict == "pass")
    if old:
        changes = _changes(old, sheet, protocol, form)
        if not changes and old.form() == form and not requalify:
            return old
        _check_change(old, form, changes, reason)
    batch = batch or ledger.add(Batch(manufacturer_id=maker, code=code, search_key=search_key(code)), f'batch "{code}"')
    same_qualification = old and old.form().qualification == form.qualification and "the device sheet" not in changes
    revision = BatchRevision(
        batch_id=batch.id,
        device_sheet_id=sheet.id,
        protocol_id=keep_protocol(ledger, protocol).id,
        serials=plain_document(form.serials),
        reference=document(form.reference),
        qualification_id=old.revision.qualification_id
        if old and same_qualification and not requalify
        else _qualification(session, form, maker, device),
        supersedes_id=old.revision.id if old else None,
        reason=(reason.strip() or "extended") if old else "",
        **form.model_dump(include={"customer", "site", "simulated", "decision_rule"}),
    )
    ledger.add(revision, f'terms of batch "{code}"')
    for number in form.serials:
        if not old or number not in old.serial_ids:
            ledger.add(Serial(batch_id=batch.id, number=number, search_key=search_key(number)), f'serial "{number}"')
    return Dossier(session, batch)


def _latest_sheet(session: Session, device_type: DeviceType) -> DeviceSheet:
    if (sheet := latest_sheet(session, device_type.id)) is None:
        raise SheetError(f'"{device_type.name}" has no device sheet. Add one.')
    return sheet


def _changes(old: Dossier, sheet: DeviceSheet, protocol: Protocol, form: BatchForm) -> list[str]:
    """What would be altered, and not merely added."""
    was = old.form()
    now = form.reference.model_dump()
    altered = {
        "the device sheet": device_of(sheet.content) != old.device,
        "the protocol": protocol.sha256 != old.protocol.sha256,
        "the serials": form.serials[: len(was.serials)] != was.serials,
        "the reference values": any(
            now[key] != value for key, value in was.reference.model_dump(exclude_none=True).items()
        )
        or (was.qualification is not None and form.reference != was.reference),
        "the qualification": was.qualification not in (None, form.qualification),
        "the decision rule": was.decision_rule != form.decision_rule,
        "the customer": was.customer not in ("", form.customer),
        "the site": was.site not in ("", form.site),
        "whether it is simulated": was.simulated != form.simulated,
    }
    return [what for what, differs in altered.items() if differs]


def _check_change(old: Dossier, form: BatchForm, changes: list[str], reason: str) -> None:
    if changes and not reason.strip():
        raise ConflictError(
            f'Batch "{old.batch.code}" is already stored, and this would change {" and ".join(changes)}. '
            "Give a reason (--reason) to supersede it; the old terms stay on the record."
        )
    entries = [*old.runs.current(), *old.observations.current()]
    if dropped := sorted({old.numbers[entry.serial_id] for entry in entries} - set(form.serials)):
        raise ConflictError(f'Serial "{dropped[0]}" has tests on the record. Withdraw them before you remove it.')


def _qualification(session: Session, form: BatchForm, manufacturer_id: int, device: Device) -> int | None:
    """The id of the named qualification's latest verdict, which must be a pass on the same device."""
    if form.qualification is None:
        return None
    if (batch := batch_called(session, form.qualification, manufacturer_id)) is None:
        raise SheetError(f'This manufacturer has no stored qualification "{form.qualification}". Ingest it first.')
    if not is_same_device(Dossier(session, batch).device, device):
        raise SheetError(
            f'"{form.qualification}" qualified a device of another kind, geometry or law, whose values do not carry '
            "over. Give the reference values for this device instead."
        )
    row = latest(session, tables.Verdict, tables.Verdict.batch_id == batch.id)
    if row is None:
        raise SheetError(f'"{form.qualification}" has no verdict. Ingest it again.')
    reference_values(Verdict.model_validate_json(row.content))
    return row.id
