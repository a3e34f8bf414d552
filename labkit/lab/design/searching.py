"""Finding the calibrations that an actor may see."""

import sys
from typing import Any

from sqlalchemy import or_
from sqlmodel import Session, col, select

from labkit.conformity.prescribed.design import DesignPoint, UnknownError
from labkit.devices import Device
from labkit.lab.access import Lab, find, not_found
from labkit.lab.design.forms import (
    CalibrationFilter,
    CalibrationSummary,
)
from labkit.lab.documents import device_of
from labkit.lab.views import Page, Stamped, page_size
from labkit.store import tables
from labkit.store.queries import Condition, every, search_key, unsuperseded
from labkit.store.tables import DeviceSheet, DeviceType, Manufacturer, Release


def search_calibrations(
    lab: Lab, wanted: CalibrationFilter | None = None, before: int | None = None, limit: int = 50
) -> Page[CalibrationSummary]:
    """The calibrations that the actor sees and that meet the filter, newest first."""
    size = page_size(limit)
    with lab.reading("read-released") as session:
        conditions = _conditions(session, wanted or CalibrationFilter())
        conditions.append(before is None or tables.Calibration.id < before)
        items = _summaries(lab, session, conditions, size + 1)
    return Page(items=tuple(items[:size]), next=items[size - 1].id if len(items) > size else None)


def visible_calibration(
    lab: Lab, session: Session, calibration_id: int
) -> tuple[tables.Calibration, CalibrationSummary]:
    """The record and its summary, if the actor sees it."""
    row = find(session, tables.Calibration, calibration_id, "calibration")
    if not (found := _summaries(lab, session, [tables.Calibration.id == row.id], 1)):
        raise not_found("calibration", calibration_id)
    return row, found[0]


def _design_ke(device: Device) -> float | None:
    """At the design displacement and load. A slider's sheet seldom states it, and a damper has none."""
    point = DesignPoint(device)
    try:
        return point.peak_force() / point.amplitude() if device.is_slider and not device.design.ke else point.ke()
    except UnknownError:
        return None


def _has_stiffness(session: Session, least: float, greatest: float) -> Condition:
    calibrated = select(tables.Calibration.device_sheet_id)
    unstated = every(session, DeviceSheet, col(DeviceSheet.ke).is_(None), col(DeviceSheet.id).in_(calibrated))
    implied = [each.id for each in unstated if (ke := _design_ke(device_of(each.content))) and least <= ke <= greatest]
    return or_(col(DeviceSheet.ke).between(least, greatest), col(DeviceSheet.id).in_(implied))


def _released() -> Any:
    standing = (Release.calibration_id == tables.Calibration.id, col(Release.released), unsuperseded(Release))
    return select(Release.id).where(*standing).exists()


def _conditions(session: Session, wanted: CalibrationFilter) -> list[Condition]:
    text = wanted.text.replace("\0", "").strip()
    in_name = col(DeviceType.search_key).contains(search_key(text), autoescape=True)
    return [
        not text or or_(in_name, col(Manufacturer.name).icontains(text, autoescape=True)),
        wanted.kind is None or DeviceSheet.kind == wanted.kind,
        wanted.model is None or tables.Calibration.model == wanted.model.lower(),
        wanted.device_type_id is None or DeviceType.id == wanted.device_type_id,
        wanted.axial_load is None or col(DeviceSheet.axial_load) >= wanted.axial_load,
        wanted.displacement is None or col(DeviceSheet.displacement) >= wanted.displacement,
        not (wanted.ke_min or wanted.ke_max)
        or _has_stiffness(session, wanted.ke_min or 0.0, wanted.ke_max or sys.float_info.max),
        not wanted.released_only or _released(),
    ]


def _summaries(lab: Lab, session: Session, conditions: list[Condition], limit: int) -> list[CalibrationSummary]:
    """The one query through which any calibration is seen."""
    row = tables.Calibration
    columns = {name: getattr(row, name) for name in (*Stamped.model_fields, "model", "rms_over_peak", "simulated")}
    columns |= {"manufacturer": Manufacturer.name, "device_type_id": DeviceType.id, "device_type": DeviceType.name}
    columns |= {"sheet": DeviceSheet.content, "released": _released()}
    query = (
        select(*(column.label(name) for name, column in columns.items()))
        .select_from(row)
        .join(DeviceSheet, col(DeviceSheet.id) == row.device_sheet_id)
        .join(DeviceType, col(DeviceType.id) == row.device_type_id)
        .join(Manufacturer, col(Manufacturer.id) == DeviceType.manufacturer_id)
        .where(lab.scope(DeviceType.manufacturer_id), lab.actor.may("read") or _released(), *conditions)
    )
    found = session.connection().execute(query.order_by(col(row.id).desc()).limit(limit)).mappings()
    rows = [(each, device_of(each["sheet"])) for each in found]
    return [CalibrationSummary(**each, device=device, design_ke=_design_ke(device)) for each, device in rows]
