"""Device types, rigs and protocols."""

from typing import Annotated

from fastapi import APIRouter, Query

from labkit.api.routes.common import Before, Limit, Visitor
from labkit.conformity.verdict import ProtocolStamp
from labkit.devices import Device, Kind
from labkit.lab.setup import catalog, protocols
from labkit.lab.views import DeviceTypeView, Name, Page, Remark, RigView
from labkit.notices import PlainNotice
from labkit.rigs import Rig
from labkit.sheets import Sheet

router = APIRouter(tags=["Set-up"])


class NewDeviceType(Sheet):
    """A device sheet. `reason` is needed where the manufacturer already has another sheet of that name."""

    manufacturer: Name
    device: Device
    reason: Remark = ""


class SavedDeviceType(DeviceTypeView):
    """A device type as it was stored, with a warning for each value that looks like a slip of the unit."""

    warnings: tuple[PlainNotice, ...]


class NewRig(Sheet):
    """A rig file. `reason` is needed where a rig of that name is already set up otherwise."""

    rig: Rig
    reason: Remark = ""


class ProtocolSummary(ProtocolStamp):
    """A protocol that a batch can be judged under. `tests` gives each test's title by its id."""

    stage: str
    kinds: tuple[Kind, ...]
    tests: dict[str, str]


@router.get("/device-types")
def list_device_types(
    lab: Visitor, text: Annotated[str, Query(max_length=200)] = "", before: Before = None, limit: Limit = 50
) -> Page[DeviceTypeView]:
    """The device types whose name holds `text`."""
    return catalog.list_device_types(lab, text, before, limit)


@router.post("/device-types")
def save_device_type(lab: Visitor, new: NewDeviceType) -> SavedDeviceType:
    """Add a device type, or a new version of its sheet."""
    saved = catalog.save_device_type(lab, new.manufacturer, new.device, new.reason)
    return SavedDeviceType(**dict(saved), warnings=tuple(catalog.unusual_values(saved.device)))


@router.get("/device-types/{device_type_id}")
def get_device_type(lab: Visitor, device_type_id: int) -> DeviceTypeView:
    """A device type, with its latest sheet."""
    return catalog.get_device_type(lab, device_type_id)


@router.get("/rigs")
def list_rigs(lab: Visitor) -> list[RigView]:
    """The latest version of each rig."""
    return catalog.list_rigs(lab)


@router.post("/rigs")
def save_rig(lab: Visitor, new: NewRig) -> RigView:
    """Add a rig, or a new version of one."""
    return catalog.save_rig(lab, new.rig, new.reason)


@router.get("/protocols")
def list_protocols(lab: Visitor, kind: Kind | None = None) -> list[ProtocolSummary]:
    """The protocols that come with labkit and, for the lab's staff, its own."""
    return [
        ProtocolSummary(
            **dict(each.stamp),
            stage=each.stage,
            kinds=each.kinds,
            tests={id: test.title for id, test in each.test.items()},
        )
        for each in protocols.list_protocols(lab, kind)
    ]
