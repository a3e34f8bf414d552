"""What batches and runs refer to: manufacturers, device types and rigs."""

from sqlmodel import Session, col, select

from labkit.devices import Device
from labkit.digits import figures
from labkit.errors import ConflictError, Notice, SheetError
from labkit.lab.access import Lab, find, not_found
from labkit.lab.documents import device_of, document, rig_of
from labkit.lab.views import LONGEST_NAME, DeviceTypeView, Page, RigView, page_size
from labkit.plausibility import Doubt, doubts
from labkit.reports.sheet_words import sheet_value
from labkit.rigs import Rig
from labkit.store.ledger import Ledger
from labkit.store.queries import every, latest, one, search_key, unsuperseded
from labkit.store.tables import DeviceSheet, DeviceType, Manufacturer, RigSheet


def list_manufacturers(lab: Lab) -> list[str]:
    """The names of the manufacturers that the actor sees."""
    with lab.reading("read") as session:
        return sorted(each.name for each in every(session, Manufacturer, lab.scope(Manufacturer.id)))


def list_device_types(lab: Lab, text: str = "", before: int | None = None, limit: int = 50) -> Page[DeviceTypeView]:
    """The device types whose name holds `text`."""
    with lab.reading("read") as session:
        query = select(DeviceType).where(
            lab.scope(DeviceType.manufacturer_id),
            col(DeviceType.search_key).contains(search_key(text), autoescape=True),
            before is None or DeviceType.id < before,
        )
        size = page_size(limit)
        rows = session.exec(query.order_by(col(DeviceType.id).desc()).limit(size + 1)).all()
        items = tuple(_device_type_view(session, row) for row in rows[:size])
        return Page(items=items, next=items[-1].id if len(rows) > size else None)


def get_device_type(lab: Lab, device_type_id: int) -> DeviceTypeView:
    """One device type."""
    with lab.reading("read") as session:
        return _device_type_view(session, visible_device_type(lab, session, device_type_id))


def save_device_type(lab: Lab, manufacturer: str, device: Device, reason: str = "") -> DeviceTypeView:
    """Add a device type, or with a `reason` a new version of its sheet. Batches keep the version that they have."""
    if not manufacturer.strip() or not device.name.strip():
        raise SheetError("A device type needs a manufacturer and a name. Give both.")
    with lab.writing("record") as ledger:
        device_type = keep_device_type(ledger, keep_manufacturer(ledger, manufacturer), device)
        current = latest_sheet(ledger.session, device_type.id)
        if current is None or device_of(current.content) != device:
            if current and not reason.strip():
                raise ConflictError(f'"{device.name}" already has another sheet. Give a reason for changing it.')
            _add_sheet(ledger, device_type, device, current, reason.strip())
        return _device_type_view(ledger.session, device_type)


def unusual_values(device: Device) -> list[Notice]:
    """A warning for each value of the sheet that looks like a slip of the unit."""
    return [Notice("unusual-value", doubt_text(each)) for each in doubts(device)]


def doubt_text(doubt: Doubt) -> str:
    """The value beside its usual range, in the units of the sheet's form."""
    label, value, unit = sheet_value(doubt.key, doubt.value)
    least, greatest = (figures(sheet_value(doubt.key, end)[1], 2) for end in (doubt.least, doubt.greatest))
    unit = unit if unit in ("", "%") else f" {unit}"
    return f"{label} is {figures(value, 7)}{unit}, where {least} to {greatest}{unit} is usual for such a device."


def list_rigs(lab: Lab) -> list[RigView]:
    """The latest version of each rig."""
    with lab.reading("read-setup") as session:
        return sorted(map(_rig_view, every(session, RigSheet, unsuperseded(RigSheet))), key=lambda rig: rig.name)


def save_rig(lab: Lab, rig: Rig, reason: str = "") -> RigView:
    """Add a rig, or with a `reason` a new version of it. Runs keep the version that they were read with."""
    if not (name := _checked(rig.name, "rig")):
        raise SheetError("A rig needs a name. Give one.")
    with lab.writing("record") as ledger:
        current = latest(ledger.session, RigSheet, RigSheet.name == name)
        if current and rig_of(current.content) == rig:
            return _rig_view(current)
        if current and not reason.strip():
            raise ConflictError(f'The rig "{name}" is already set up otherwise. Give a reason for changing it.')
        return _rig_view(_add_rig(ledger, name, rig, current, reason.strip()))


def visible_device_type(lab: Lab, session: Session, device_type_id: int) -> DeviceType:
    """The device type, if the actor sees it."""
    device_type = find(session, DeviceType, device_type_id, "device type")
    if not lab.sees(device_type.manufacturer_id):
        raise not_found("device type", device_type_id)
    return device_type


def latest_sheet(session: Session, device_type_id: int) -> DeviceSheet | None:
    """The latest version of a device type's sheet."""
    return latest(session, DeviceSheet, DeviceSheet.device_type_id == device_type_id)


def named_rig(session: Session, name: str) -> RigSheet:
    """The latest version of the rig called `name`."""
    if (rig := latest(session, RigSheet, RigSheet.name == name)) is None:
        raise SheetError(f'There is no rig "{name}" in this lab. Set it up first, or leave the rig out.')
    return rig


def keep_manufacturer(ledger: Ledger, name: str) -> Manufacturer:
    """The manufacturer called `name`, added if it is new."""
    name = _checked(name, "manufacturer")
    known = latest(ledger.session, Manufacturer, Manufacturer.name == name)
    return known or ledger.add(Manufacturer(name=name), f'manufacturer "{name}"')


def keep_device_type(ledger: Ledger, manufacturer: Manufacturer, device: Device) -> DeviceType:
    """The manufacturer's type that `device` names, added if it is new."""
    name = _checked(device.name, "device") or device.kind
    known = latest(ledger.session, DeviceType, DeviceType.manufacturer_id == manufacturer.id, DeviceType.name == name)
    new = DeviceType(manufacturer_id=manufacturer.id, name=name, search_key=search_key(name))
    return known or ledger.add(new, f'device type "{name}"')


def keep_sheet(ledger: Ledger, manufacturer: Manufacturer, device: Device, reason: str) -> DeviceSheet:
    """The stored version of `device`: any that equals it, or else a new one."""
    device_type = keep_device_type(ledger, manufacturer, device)
    versions = every(ledger.session, DeviceSheet, DeviceSheet.device_type_id == device_type.id)
    same = next((sheet for sheet in versions if device_of(sheet.content) == device), None)
    return same or _add_sheet(ledger, device_type, device, versions[-1] if versions else None, reason)


def keep_rig(ledger: Ledger, name: str, rig: Rig, reason: str) -> RigSheet:
    """The stored version of `rig`: any of that name that equals it, or else a new one."""
    versions = every(ledger.session, RigSheet, RigSheet.name == name)
    same = next((sheet for sheet in versions if rig_of(sheet.content) == rig), None)
    return same or _add_rig(ledger, name, rig, versions[-1] if versions else None, reason)


def _checked(name: str, what: str) -> str:
    """PostgreSQL cannot index a long name, and a lab must be able to move there."""
    if len(name := name.strip()) > LONGEST_NAME:
        raise SheetError(f'The {what} "{name[:40]}…" has a name of over {LONGEST_NAME} characters. Shorten it.')
    return name


def _add_sheet(ledger: Ledger, kind: DeviceType, device: Device, old: DeviceSheet | None, reason: str) -> DeviceSheet:
    sheet = DeviceSheet(
        device_type_id=kind.id,
        content=document(device),
        kind=device.kind,
        axial_load=device.design.axial_load,
        displacement=device.design.displacement or device.design.displacement_bd,
        ke=device.design.ke,
        supersedes_id=old.id if old else None,
        reason=reason if old else "",
    )
    return ledger.add(sheet, f'sheet of "{kind.name}"')


def _add_rig(ledger: Ledger, name: str, rig: Rig, old: RigSheet | None, reason: str) -> RigSheet:
    sheet = RigSheet(
        name=name, content=document(rig), supersedes_id=old.id if old else None, reason=reason if old else ""
    )
    return ledger.add(sheet, f'rig "{name}"')


def _device_type_view(session: Session, row: DeviceType) -> DeviceTypeView:
    if (sheet := latest_sheet(session, row.id)) is None:
        raise not_found("device type", row.id)
    maker = one(session, Manufacturer, row.manufacturer_id)
    return DeviceTypeView(id=row.id, manufacturer=maker.name, name=row.name, device=device_of(sheet.content))


def _rig_view(row: RigSheet) -> RigView:
    return RigView(
        id=row.id, created_at=row.created_at, created_by=row.created_by, name=row.name, rig=rig_of(row.content)
    )
