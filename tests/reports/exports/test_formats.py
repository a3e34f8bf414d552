import io
import json
import math
import re

import openpyxl
import pytest

from labkit.calibration.results import Calibration
from labkit.errors import CalibrationError, UnitError
from labkit.reports.exports.formats import SUFFIXES, export
from labkit.reports.exports.sap2000 import dialog
from labkit.reports.exports.systems import unit_system
from tests.calibration import simulated as sim


def test_a_stored_calibration_gives_the_same_exports(calibrations):
    for calibration in calibrations.values():
        stored = Calibration.from_dict(json.loads(json.dumps(calibration.to_dict(), allow_nan=False)))
        assert stored == calibration
        for format in SUFFIXES:
            assert export(stored, format, "kip-in") == export(calibration, format, "kip-in")


def test_json_holds_three_sets_in_the_chosen_units(calibrations):
    content = json.loads(export(calibrations["am1"], "json", "N-m"))
    nominal, lower = content["sets"]["nominal"], content["sets"]["lower"]
    assert nominal["g0"] == {"value": pytest.approx(1.7e6, rel=0.02), "unit": "N/m²"}
    assert nominal["c"] == {"value": pytest.approx(0.09e6, rel=0.02), "unit": "N·s/m"}
    assert nominal["rubber_thickness"]["value"] == pytest.approx(0.15)
    assert lower["g0"]["value"] == pytest.approx(0.8 * nominal["g0"]["value"])
    assert lower["cs"] == nominal["cs"]
    assert content["parameters"]["g0"]["unit"] == "MPa"
    # A key that named the chosen units for the whole file would be read as those of the bounds too.
    assert set(content) - set(calibrations["am1"].to_dict()) == {"sets", "set_units"}


def test_an_export_says_where_its_bounds_and_linear_values_hold(calibrations):
    def notes(label, format):
        return " ".join(export(calibrations[label], format).decode().replace("#", "").split())

    # A slider's Ke is proportional to its load, and these runs are not at the design load of 1500 kN.
    load = calibrations["fp2"].design.reference.axial_load
    assert load == pytest.approx(0.7 * 1500, rel=0.02)
    assert f"under {load:.0f} kN. The effective values serve linear cases, and hold only there" in notes(
        "fp2", "sap2000"
    )
    assert "friction coefficients are those under 1500 kN" in notes("fp2", "sap2000")
    speed = re.search(r"reference level: .*? at (\d+) mm/s", notes("viscous", "opensees-py"))
    assert float(speed[1]) == pytest.approx(150 * math.pi, rel=0.01)
    lower = dialog(calibrations["am1"], unit_system("kN-mm"))[1][1][2][1]
    assert lower < 0.99 * calibrations["am1"].bounds.lower
    assert f"the sets give Ke = {lower:.4f} (lower)" in notes("am1", "opensees-tcl")
    assert "the sets give" not in notes("bilinear", "opensees-tcl")


@pytest.mark.parametrize(
    ("label", "link", "fields"),
    [
        (
            "bilinear",
            "Rubber Isolator",
            {"U2, U3 Stiffness": 11100, "U2, U3 Yield Strength": 99.9, "U2, U3 Post Yield Stiffness Ratio": 1.1 / 11.1},
        ),
        (
            "fp2",
            "Friction Isolator",
            {
                "U2, U3 Friction Coefficient, Fast": 0.082,
                "U2, U3 Rate Parameter": 16,
                "U2, U3 Net Pendulum Radius": 3.1,
            },
        ),
        (
            "maxwell",
            "Damper - Exponential",
            {"U1 Stiffness": 30000, "U1 Damping Coefficient": 40 * 1000**0.4, "U1 Damping Exponent": 0.4},
        ),
        ("sm link", "Linear", {"U1 Effective Stiffness": 2000, "U1 Effective Damping": 200}),
    ],
)
def test_sap2000_dialogs_in_kilonewtons_and_metres(calibrations, label, link, fields):
    found, rows = dialog(calibrations[label], unit_system("kN-m"))
    assert found == link
    assert {name: sets[0] for name, _, sets in rows if name in fields} == pytest.approx(fields, rel=0.04)
    assert b"have not been run in SAP2000" in export(calibrations[label], "sap2000")


def test_the_workbook_keeps_text_as_text(calibrations):
    calibration = calibrations["fp2"]
    cycles = tuple(
        cycle.changed(file=name) for cycle, name in zip(calibration.fit.cycles, ("=1+1", "{=2}"), strict=False)
    )
    content = export(calibration.changed(fit=calibration.fit.changed(cycles=cycles)), "xlsx", "kN-m")
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert [(cell.value, cell.data_type) for cell in book["Cycles"]["A"][1:]] == [("=1+1", "s"), ("{=2}", "s")]
    rows = {row[0]: row for row in book["Parameters"].iter_rows(values_only=True)}
    _, unit, nominal, _, _, low, high, status, _ = rows["radius"]
    assert (unit, status) == ("m", "fitted")
    assert low < nominal < high
    assert nominal == pytest.approx(sim.FP2["radius"] / 1000, rel=0.01)


def test_unknown_formats_and_units_are_refused(calibrations):
    with pytest.raises(CalibrationError, match="opensees-py"):
        export(calibrations["sm"], "abaqus")
    for text in ("kN", "m-kN", "kN-m-min", ""):
        with pytest.raises(UnitError, match="kN-m"):
            export(calibrations["sm"], "json", text)
