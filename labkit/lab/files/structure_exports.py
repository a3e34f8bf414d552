"""Exporting a whole structure, and what the exports' laws cost it. Structures and records are as for `respond`."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from labkit.calibration.results import Calibration
from labkit.errors import LabkitError
from labkit.lab.files.exporting import load_calibration
from labkit.lab.files.responding import RecordSource, StructureSource, as_earthquake, as_structure
from labkit.reports.exports.costs import Costs, costs_of
from labkit.reports.exports.structures import Script, check_format, structure_script
from labkit.reports.exports.systems import unit_system
from labkit.response.linear.design import NoDesignError
from labkit.response.motions.earthquakes import Earthquake, Shaking
from labkit.response.structures.sheet import StructureSheet
from labkit.response.study import study
from labkit.sheets import load_sheet

_NO_COST = "What these laws cost the structure is not known: that takes a site with a linear design, or a record."


def export_costs(
    structure: StructureSource,
    records: Sequence[RecordSource] = (),
    shaking: Shaking | None = None,
    *,
    unit: str | None = None,
) -> Costs:
    """How far each solver's laws move the linear design and the runs."""
    built = as_structure(structure)
    return costs_of(built, _calibrations(structure), _earthquakes(records, shaking, unit), shaking)


def structure_export(
    structure: StructureSource,
    format: str = "opensees-py",
    units: str = "kN-mm",
    records: Sequence[RecordSource] = (),
    shaking: Shaking | None = None,
    *,
    unit: str | None = None,
) -> Script:
    """An OpenSees script that holds the records, scaled and turned, and says what its laws cost."""
    check_format(format)
    system, shaking, built = unit_system(units), shaking or Shaking(), as_structure(structure)
    calibrations, earthquakes = _calibrations(structure), _earthquakes(records, shaking, unit)
    scales = [shaking.scale] * len(earthquakes)
    if shaking.to_site:
        scales = [each.scale for each in study(built, earthquakes, replace(shaking, angles=(0.0,))).outcome.records]
    applied = [
        replace(each, name=each.name + (f" at {angle:g}°" if angle else ""), acceleration=each.turned(angle, scale))
        for each, scale in zip(earthquakes, scales, strict=True)
        for angle in shaking.angles
    ]
    try:
        alone = replace(built, neighbour=None)
        costs = costs_of(alone, calibrations, applied, targets=("opensees",)) if applied or built.site else None
    except NoDesignError:
        costs = None
    remark = costs.remark("opensees") if costs else _NO_COST
    return structure_script(built, calibrations, format, system, applied, [remark])


def _earthquakes(records: Sequence[RecordSource], shaking: Shaking | None, unit: str | None) -> list[Earthquake]:
    if not records and shaking not in (None, Shaking()):
        raise LabkitError("Angles and scales apply to records. Give at least one --record.")
    return [as_earthquake(record, unit) for record in records]


def _calibrations(source: StructureSource) -> list[Calibration]:
    """Those that the devices of a structure name, once it is known to be valid."""
    if isinstance(source, Mapping):
        folder, named = Path(), [entry.get("calibration") for entry in source.get("device", ())]
    elif isinstance(source, str | os.PathLike):
        folder, named = Path(source).parent, [entry.calibration for entry in load_sheet(StructureSheet, source).device]
    else:
        return []
    return [each if isinstance(each, Calibration) else load_calibration(folder / each) for each in named if each]
