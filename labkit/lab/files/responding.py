"""Responding: from a structure and records, as files or as objects, to a `Study`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from labkit.calibration.results import Calibration
from labkit.devices import Device, load_device
from labkit.errors import Notice, ReadError, SheetError
from labkit.lab.files.exporting import load_calibration
from labkit.lab.files.reading import naming
from labkit.lab.workers import Workers
from labkit.readers.records.component import Component, acceleration_scale
from labkit.readers.records.detection import is_simulated, read_component
from labkit.readers.source import Source, Upload, fetch
from labkit.response.motions.earthquakes import Earthquake, Shaking, combine
from labkit.response.structures.building import Sources, build_structure
from labkit.response.structures.sheet import StructureSheet
from labkit.response.structures.structure import Structure
from labkit.sheets import load_sheet, validate_sheet

if TYPE_CHECKING:
    from labkit.response.histories.sweeping import Progress
    from labkit.response.study import Study

StructureSource = str | os.PathLike[str] | Mapping[str, Any] | Structure
Part = Source | tuple[str, Component]
"""A component's file, or its name and samples."""
RecordSource = Source | Sequence[Part | None] | Earthquake

_SIMULATED = Notice("simulated", "The motion is simulated: no instrument recorded it.")


def respond(
    structure: StructureSource,
    records: Sequence[RecordSource] = (),
    shaking: Shaking | None = None,
    *,
    unit: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Study:
    """The response of `structure` to its site and to `records`, on `workers` cores or on all of them."""
    built, earthquakes = as_structure(structure), [as_earthquake(record, unit) for record in records]
    from labkit.response.study import study  # Only now, so that bad input is refused without waiting for numba.

    return study(built, earthquakes, shaking, workers=Workers(workers).count, progress=progress)


def as_structure(source: StructureSource, *, alone: bool = False) -> Structure:
    """A structure from its file, or from that file's tables; with `alone`, without its neighbour.

    In tables, a `calibration`, a `sheet` or the neighbour's `structure` may be the object in place of its path.
    """
    if isinstance(source, Structure):
        return replace(source, neighbour=None) if alone else source
    objects: dict[str, Any] = {}
    if isinstance(source, Mapping):
        name, folder = str(source.get("name") or "structure"), Path()
        sheet = validate_sheet(StructureSheet, _with_names(source, objects), name)
    elif isinstance(source, str | os.PathLike):
        name, folder, sheet = os.fspath(source), Path(source).parent, load_sheet(StructureSheet, source)
    else:
        raise SheetError(f"A structure cannot be a {type(source).__name__}. Give its file, or a dict of its tables.")
    sources = Sources(
        calibration=lambda key: objects[key] if key in objects else load_calibration(folder / key),
        sheet=lambda key: objects[key] if key in objects else load_device(folder / key),
        structure=lambda key: as_structure(objects.get(key, folder / key), alone=True),
    )
    return build_structure(sheet.model_copy(update={"neighbour": None}) if alone else sheet, name, sources)


def _with_names(tables: Mapping[str, Any], objects: dict[str, Any]) -> dict[str, Any]:
    """The tables with a name in place of each object, which is put in `objects`."""
    kinds = {"calibration": Calibration, "sheet": Device, "structure": Mapping | Structure}

    def named(key: str, value: object) -> object:
        if key in kinds and isinstance(value, kinds[key]):
            objects[name := f"<{key} {len(objects)}>"] = value
            return name
        if isinstance(value, Mapping):
            return {inner: named(inner, each) for inner, each in value.items()}
        if isinstance(value, list | tuple):
            return [named(key, each) for each in value]
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return {key: named(key, value) for key, value in tables.items()}


def as_earthquake(record: RecordSource, unit: str | None = None) -> Earthquake:
    """One earthquake from its x, y and z files, or from text that lists them with commas. Any may be left out."""
    if isinstance(record, Earthquake):
        return record
    if unit is not None:
        acceleration_scale(unit)
    parts: Sequence[Part | None]
    if isinstance(record, str) and not os.path.isfile(record):  # noqa: PTH113 - Path's raises on a long name
        parts = [part.strip() or None for part in record.split(",")]
    else:
        parts = [record] if isinstance(record, str | os.PathLike | Upload) else record
    names, components = [], []
    for part in parts:
        name, component = ("", None) if part is None else _component(part, unit)
        names.append(name)
        components.append(component)
    return combine(",".join(names) or "record", components)


def _component(source: Part, unit: str | None) -> tuple[str, Component]:
    if isinstance(source, tuple) and isinstance(source[-1], Component):
        return source
    if not isinstance(source, str | os.PathLike | Upload):
        raise ReadError(f"A record cannot be a {type(source).__name__}. Give its files, or a table with its time.")
    upload = fetch(source)
    with naming(upload.name):
        component = read_component(upload.data, unit)
    label = (_SIMULATED,) if is_simulated(upload.data) else ()
    return Path(upload.name).name, replace(component, warnings=(*label, *component.warnings))
