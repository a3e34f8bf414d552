"""The export formats by name."""

import json
from collections.abc import Callable

from labkit.calibration.results import Calibration
from labkit.errors import CalibrationError
from labkit.reports.calibration_tables import carried_remark
from labkit.reports.exports.opensees import python_script, tcl_script
from labkit.reports.exports.s2k import current_units, s2k_notes, s2k_text
from labkit.reports.exports.sap2000 import dialog, dialog_notes, sap2000_text
from labkit.reports.exports.sets import statements, three_sets
from labkit.reports.exports.systems import UnitSystem, unit_system
from labkit.reports.exports.workbook import workbook


def _json(calibration: Calibration, units: UnitSystem) -> str:
    """The calibration in labkit's units, and under `sets` the parameters in the designer's, which are `set_units`."""
    sets = {
        name: {key: {"value": value, "unit": unit} for key, (value, unit) in units.quantities(model).items()}
        for name, model in three_sets(calibration, calibration.build()).items()
    }
    system = {"force": units.force, "length": units.length, "time": "s"}
    return json.dumps(calibration.to_dict() | {"set_units": system, "sets": sets}, indent=2, allow_nan=False) + "\n"


_WRITERS: dict[str, Callable[[Calibration, UnitSystem], str]] = {
    "json": _json,
    "opensees-py": python_script,
    "opensees-tcl": tcl_script,
}
_WITH_PERIOD: dict[str, Callable[[Calibration, UnitSystem, float | None], str | bytes]] = {
    "xlsx": workbook,
    "sap2000": sap2000_text,
    "s2k": s2k_text,
}
"""Those that hold an effective damping."""
SUFFIXES = {
    "json": ".json",
    "xlsx": ".xlsx",
    "opensees-py": ".py",
    "opensees-tcl": ".tcl",
    "sap2000": ".txt",
    "s2k": ".s2k",
}
_PERIODS = (0.01, 100.0)


def check_export(format: str, units: str, period: float | None = None) -> UnitSystem:
    """The unit system, if it and the format exist and suit each other."""
    if format not in SUFFIXES:
        raise CalibrationError(f'There is no export format "{format}". Use one of {", ".join(SUFFIXES)}.')
    if period is not None and format not in _WITH_PERIOD:
        raise CalibrationError(f"{format} has no use for a period. Give one only for {', '.join(_WITH_PERIOD)}.")
    if period is not None and not _PERIODS[0] <= period <= _PERIODS[1]:
        raise CalibrationError(f"A period of {period:g} s is not a structure's. Give one in seconds, such as 2.5.")
    system = unit_system(units)
    if format == "s2k":
        current_units(system)
    return system


def export(calibration: Calibration, format: str, units: str = "kN-mm", period: float | None = None) -> bytes:
    """The file's bytes. `units` is a force and a length, such as `kN-m`; `period` is the structure's [s]."""
    system = check_export(format, units, period)
    content = (
        _WITH_PERIOD[format](calibration, system, period)
        if format in _WITH_PERIOD
        else _WRITERS[format](calibration, system)
    )
    return content.encode("utf-8") if isinstance(content, str) else content


def export_notes(calibration: Calibration, format: str, units: str = "kN-mm", period: float | None = None) -> list[str]:
    """What to tell whoever takes the file: what a solver leaves out, and for `s2k` all that it has no place for."""
    if format != "s2k":
        return [carried_remark(calibration, target) for target in calibration.exports if format.startswith(target)]
    system = unit_system(units)
    link = dialog(calibration, system, period)[0]
    return [
        *dialog_notes(calibration, link, period),
        *s2k_notes(calibration),
        *statements(calibration, system, "sap2000"),
    ]
