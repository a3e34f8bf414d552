"""Link properties as SAP2000's text tables. The names are those of real exports, but SAP2000 has not read these."""

import math
from collections.abc import Iterator, Mapping, Sequence

from labkit.calibration.results import Calibration
from labkit.calibration.stand_ins import carried_model, wen_link
from labkit.errors import UnitError
from labkit.models.base import Model
from labkit.reports.exports.sap2000 import dialog
from labkit.reports.exports.sets import is_axial
from labkit.reports.exports.systems import UnitSystem

Row = Mapping[str, str | float]

_METRIC, _IMPERIAL = {"mm": 1.0, "cm": 10.0, "m": 1000.0}, {"in": 25.4, "ft": 304.8}
_FORCES = {"KN": 1.0, "N": 1e-3, "Kgf": 9.80665e-3, "Tonf": 9.80665, "lb": 4.4482216e-3, "Kip": 4.4482216}
_WEN = "Plastic (Wen)"
_TABLES = {
    "Linear": "02 - LINEAR",
    "Damper - Exponential": "04 - DAMPER",
    "Rubber Isolator": "07 - RUBBER ISOLATOR",
    "Friction Isolator": "08 - SLIDING ISOLATOR",
    _WEN: "10 - PLASTIC (WEN)",
}
_NONLINEAR_FIELDS = {
    "Stiffness": "TransK",
    "Damping Coefficient": "TransC",
    "Damping Exponent": "CExp",
    "Yield Strength": "TransYield",
    "Post Yield Stiffness Ratio": "Ratio",
    "Friction Coefficient, Slow": "Slow",
    "Friction Coefficient, Fast": "Fast",
    "Rate Parameter": "Rate",
    "Net Pendulum Radius": "Radius",
}
"""By their labels in the dialog."""
_GENERAL: Row = (
    dict.fromkeys(("Mass", "Weight", "RotInert1", "RotInert2", "RotInert3"), 0)
    | dict.fromkeys(("DefLength", "DefArea"), 1)
    | dict.fromkeys(("PDM2I", "PDM2J", "PDM3I", "PDM3J"), 0)
)
_SETS = ("NOMINAL", "LOWER", "UPPER")
_OPENING = "File links.s2k was saved on 1/1/00 at 0:00:00"
"""A fixed date, so that the same calibration gives the same bytes."""


def current_units(units: UnitSystem) -> str:
    """SAP2000's name for the system, if it has one."""
    for force, size in _FORCES.items():
        lengths, degrees = (_IMPERIAL, "F") if force in ("lb", "Kip") else (_METRIC, "C")
        for length, millimetres in lengths.items():
            if math.isclose(size, units.kilonewtons, rel_tol=1e-6) and math.isclose(millimetres, units.millimetres):
                return f"{force}, {length}, {degrees}"
    raise UnitError(f"SAP2000 has no units of {units.force} and {units.length}. Use kN-m, kN-mm, N-mm or kip-in.")


def s2k_text(calibration: Calibration, units: UnitSystem, period: float | None = None) -> str:
    """A link property for each set. `period` [s] is the structure's, at which the effective damping holds."""
    link, fields = dialog(calibration, units, period)
    shape: Row = {}
    if law := _dissipator(calibration):
        link, shape = _WEN, {"YieldExp": law.parameters["eta"]}
    rows = [
        {"Link": name, **row, **shape}
        for column, name in enumerate(_SETS)
        for row in _directions(link, {label: values[column] for label, _, values in fields}, is_axial(calibration))
    ]
    tables: dict[str, Sequence[Row]] = {
        "PROGRAM CONTROL": [{"ProgramName": "SAP2000", "Version": "20.1.0", "CurrUnits": current_units(units)}],
        "LINK PROPERTY DEFINITIONS 01 - GENERAL": [{"Link": name, "LinkType": link, **_GENERAL} for name in _SETS],
        f"LINK PROPERTY DEFINITIONS {_TABLES[link]}": rows,
    }
    lines = [_OPENING, " "]
    for name, table in tables.items():
        lines += [f'TABLE:  "{name}"', *map(_line, table), " "]
    return "\r\n".join([*lines, "END TABLE DATA", ""])


def _dissipator(calibration: Calibration) -> Model | None:
    if calibration.device.kind != "elasto-plastic":
        return None
    return wen_link(calibration.build(), carried_model(calibration.exports["sap2000"]))


def s2k_notes(calibration: Calibration) -> list[str]:
    """What the file, which holds no comments, adds to the notes on the dialog."""
    notes = [f"The link properties are {', '.join(_SETS)}: rename them before you import another device."]
    if law := _dissipator(calibration):
        notes.append(
            f"The dissipator is a {_WEN} link, whose knee has eta = {law.parameters['eta']:.3g} (not 2). "
            "It yields in each direction by itself."
        )
    return notes


def _directions(link: str, values: Mapping[str, float], axial: bool) -> Iterator[dict[str, str | float]]:
    """A row for each direction that the dialog has values for."""
    for direction in ("U1",) if axial else ("U1", "U2", "U3"):
        prefix = "U1 " if direction == "U1" else "U2, U3 "
        own = {label.removeprefix(prefix): value for label, value in values.items() if label.startswith(prefix)}
        if not own:
            continue
        nonlinear = {field: own[label] for label, field in _NONLINEAR_FIELDS.items() if label in own}
        if link == "Friction Isolator" and direction == "U1":
            nonlinear["TransC"] = 0.0
        row: dict[str, str | float] = {"DOF": direction, "Fixed": "No"}
        row |= {} if link == "Linear" else {"NonLinear": "Yes" if nonlinear else "No"}
        row |= {"TransKE": own.get("Effective Stiffness", 0.0), "TransCE": own.get("Effective Damping", 0.0)}
        yield row | ({} if direction == "U1" else {"DJ": 0.0}) | nonlinear


def _line(row: Row) -> str:
    def written(value: str | float) -> str:
        if isinstance(value, str):
            return f'"{value}"' if " " in value else value
        return f"{value:.9G}"

    return "".join(f"   {field}={written(value)}" for field, value in row.items())
