"""A calibration as a workbook. Text stays text, even where it begins with "="."""

import datetime
import io
from collections.abc import Iterable, Sequence

import xlsxwriter

from labkit.calibration.results import Calibration, Record
from labkit.models.history import MM2_PER_M2
from labkit.reports.calibration_tables import carried_remark
from labkit.reports.exports.sap2000 import dialog, dialog_notes
from labkit.reports.exports.sets import statements, three_sets
from labkit.reports.exports.systems import UnitSystem

Rows = list[Sequence[object]]

_UNITS = {"amplitude": "mm", "ke": "kN/mm", "g_dyn": "MPa", "heat": "kN·m²/s"}


def workbook(calibration: Calibration, units: UnitSystem, period: float | None = None) -> bytes:
    """Sheets of parameters, effective properties, errors, SAP2000's values and notes."""
    link, fields = dialog(calibration, units, period)
    notes = [*statements(calibration, units), *(carried_remark(calibration, target) for target in calibration.exports)]
    sheets: dict[str, Rows] = {
        "Parameters": _parameters(calibration, units),
        "Effective": _records(calibration.design.curve, units),
        "Heating": _records((row.changed(heat=row.heat / MM2_PER_M2) for row in calibration.design.heating), units),
        "Cycles": _records(calibration.fit.cycles, units),
        "SAP2000": [(link, "unit", "nominal", "lower", "upper"), *((label, unit, *x) for label, unit, x in fields)],
        "Notes": [("Notes",), *((note,) for note in (*notes, *dialog_notes(calibration, link, period)))],
    }
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(
        buffer, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # The same calibration gives the same bytes.
        bold = book.add_format({"bold": True})
        for name, rows in sheets.items():
            if rows:
                sheet = book.add_worksheet(name)
                for number, row in enumerate(rows):
                    _write(sheet, number, row, None if number else bold)
                sheet.freeze_panes(1, 0)
                sheet.autofit()
    return buffer.getvalue()


def _write(sheet: "xlsxwriter.worksheet.Worksheet", number: int, row: Sequence[object], style: object) -> None:
    for column, value in enumerate(row):
        # `write` would take text such as "{=1+1}" for an array formula.
        (sheet.write_string if isinstance(value, str) else sheet.write)(number, column, value, style)


def _parameters(calibration: Calibration, units: UnitSystem) -> Rows:
    sets = [units.quantities(model) for model in three_sets(calibration, calibration.build()).values()]
    alpha = calibration.build().parameters.get("alpha", 1.0)
    rows: Rows = [("name", "unit", "nominal", "lower", "upper", "95% from", "95% to", "status", "note")]
    for name, (_, unit) in sets[0].items():
        entry = calibration.parameters.get(name)
        ends = (
            [units.convert(end, entry.unit, alpha) for end in entry.interval]
            if entry and entry.interval
            else [None] * 2
        )
        status = (entry.status, entry.note) if entry else ("constant", None)
        rows.append((name, unit, *(each[name][0] for each in sets), *ends, *status))
    return rows


def _records(records: Iterable[Record], units: UnitSystem) -> Rows:
    """A column for each field that any record has a value for."""
    table = [record.model_dump(exclude={"interval"}) for record in records]
    names = [name for name in (table[0] if table else ()) if any(row[name] is not None for row in table)]
    own = {name: unit for name in names if (unit := _UNITS.get(name.removesuffix("_virgin")))}
    rows: Rows = [[f"{name} [{units.name(own[name])}]" if name in own else name for name in names]] if table else []
    for row in table:
        rows.append([units.convert(row[n], own[n]) if n in own and row[n] is not None else row[n] for n in names])
    return rows
