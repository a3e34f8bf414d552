"""The export formats by name."""

import json
from collections.abc import Callable

from labkit.calibration.results import Calibration
from labkit.errors import CalibrationError
from labkit.reports.exports.opensees import python_script, tcl_script
from labkit.reports.exports.sap2000 import sap2000_text
from labkit.reports.exports.sets import three_sets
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


_WRITERS: dict[str, Callable[[Calibration, UnitSystem], str | bytes]] = {
    "json": _json,
    "xlsx": workbook,
    "opensees-py": python_script,
    "opensees-tcl": tcl_script,
    "sap2000": sap2000_text,
}
SUFFIXES = {"json": ".json", "xlsx": ".xlsx", "opensees-py": ".py", "opensees-tcl": ".tcl", "sap2000": ".txt"}


def check_export(format: str, units: str) -> UnitSystem:
    """The unit system, if both it and the format exist."""
    if format not in _WRITERS:
        raise CalibrationError(f'There is no export format "{format}". Use one of {", ".join(_WRITERS)}.')
    return unit_system(units)


def export(calibration: Calibration, format: str, units: str = "kN-mm") -> bytes:
    """The file's bytes. `units` is a force and a length, such as `kN-m`."""
    system = check_export(format, units)
    content = _WRITERS[format](calibration, system)
    return content.encode("utf-8") if isinstance(content, str) else content
