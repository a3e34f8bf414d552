"""From a structure file's tables to a `Structure`. The caller fetches whatever the tables name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace

from labkit.calibration.results import Calibration
from labkit.devices import Device
from labkit.errors import LabkitError, Notice, SheetError
from labkit.models.catalog import build_model, constants_of, find_law
from labkit.models.sliders import Slider
from labkit.response.structures.sheet import Contact, DeviceEntry, Factors, StructureSheet
from labkit.response.structures.standing import check_stands, static_loads
from labkit.response.structures.structure import Neighbour, Placed, Structure


@dataclass(frozen=True)
class Sources:
    """How to fetch a calibration, a device sheet or a neighbour by the name that a structure gives it."""

    calibration: Callable[[str], Calibration]
    sheet: Callable[[str], Device]
    structure: Callable[[str], Structure]


def build_structure(sheet: StructureSheet, name: str, sources: Sources) -> Structure:
    """The structure that `sheet` describes, once it is known to stand. `name` begins its errors."""
    devices: list[Placed] = []
    unrated: set[int] = set()
    warnings: list[Notice] = []
    for number, entry in enumerate(sheet.device, 1):
        try:
            first, notices = _device(entry, entry.name or f"device {number}", sources)
        except LabkitError as error:
            raise SheetError(f"{name}: device {number}: {error}") from None
        if _lacks_design_load(entry, first.sheet):
            unrated |= set(range(len(devices), len(devices) + len(entry.at)))
        devices += _at_each_point(first, entry)
        warnings += notices
    neighbour = None
    if next_door := sheet.neighbour:
        contact = Contact(**next_door.model_dump(include=set(Contact.model_fields)))
        neighbour = Neighbour(sources.structure(next_door.structure), next_door.side, contact)
    structure = Structure(
        name=name,
        floors=sheet.floor,
        devices=tuple(devices),
        deck=sheet.deck,
        wall=sheet.wall,
        neighbour=neighbour,
        site=sheet.site,
        warnings=tuple(warnings),
    )
    check_stands(structure)
    return _rated_at_own_loads(structure, unrated) if unrated else structure


def calibrated_device(calibration: Calibration, name: str) -> Placed:
    """A device at the origin, with the calibration's law, sheet, bounds and tested range."""
    bounds = Factors(lower=calibration.bounds.lower_factor, upper=calibration.bounds.upper_factor)
    model, tested = calibration.build(), calibration.validity
    return Placed(name=name, model=model, sheet=calibration.device, bounds=bounds, tested=tested)


def _device(entry: DeviceEntry, name: str, sources: Sources) -> tuple[Placed, list[Notice]]:
    if entry.model is None:
        calibration = sources.calibration(entry.calibration or "")
        return calibrated_device(calibration, name), list(_carried(calibration, name))
    sheet = sources.sheet(entry.sheet) if entry.sheet else Device(kind=entry.kind) if entry.kind else None
    stand_in = {"design_load": 1.0} if _lacks_design_load(entry, sheet) else {}
    model = build_model(entry.model, entry.parameters | stand_in, sheet)
    if sheet and sheet.kind not in model.kinds and (isinstance(model, Slider) or entry.sheet):
        raise SheetError(f'{model.name} does not suit the kind "{sheet.kind}". Check both.')
    return Placed(name=name, model=model, sheet=sheet), []


def _lacks_design_load(entry: DeviceEntry, sheet: Device | None) -> bool:
    if entry.model is None:
        return False
    law = find_law(entry.model)
    known = entry.parameters | (constants_of(law, sheet) if sheet else {})
    return "design_load" not in known and any(item.name == "design_load" for item in fields(law))


def _at_each_point(device: Placed, entry: DeviceEntry) -> Iterator[Placed]:
    for number, point in enumerate(entry.at, 1):
        yield replace(
            device,
            name=f"{device.name}.{number}" if len(entry.at) > 1 else device.name,
            at=point,
            direction=entry.direction,
            pier=entry.pier,
            load=entry.load,
            capacity=entry.capacity,
            bounds=entry.bounds or device.bounds,
        )


def _carried(calibration: Calibration, name: str) -> Iterator[Notice]:
    """What the designer must know of a calibration, who may never see its own output."""
    if codes := ", ".join(dict.fromkeys(notice.code for notice in calibration.warnings)):
        yield Notice("calibration-warnings", f"The calibration of {name} has warnings: {codes}. Read them in its file.")
    if missing := calibration.bounds.missing:
        yield Notice("bounds-incomplete", f"The upper bound of {name} leaves out {', '.join(missing)}.")


def _rated_at_own_loads(structure: Structure, unrated: set[int]) -> Structure:
    """Sliders with no design load have their friction coefficients at the load that they carry."""
    loads = static_loads(structure).tolist()
    devices = tuple(
        replace(device, model=device.model.changed({"design_load": loads[index]})) if index in unrated else device
        for index, device in enumerate(structure.devices)
    )
    notice = Notice("design-load-assumed", "A slider has no design_load, so its static load is taken for it.")
    return replace(structure, devices=devices, warnings=(*structure.warnings, notice))
