import math
import re

import numpy as np
import pytest

from labkit.errors import CalibrationError, UnitError
from labkit.reports.exports.formats import export, export_notes

GENERAL = "Link LinkType Mass Weight RotInert1 RotInert2 RotInert3 DefLength DefArea PDM2I PDM2J PDM3I PDM3J"
EVERY = "Link DOF Fixed NonLinear TransKE TransCE"
RUBBER = ("Rubber Isolator", "07 - RUBBER ISOLATOR", EVERY, f"{EVERY} DJ TransK TransYield Ratio")
SLIDER = (
    "Friction Isolator",
    "08 - SLIDING ISOLATOR",
    f"{EVERY} TransK TransC",
    f"{EVERY} DJ TransK Slow Fast Rate Radius",
)
DAMPER = ("Damper - Exponential", "04 - DAMPER", f"{EVERY} TransK TransC CExp", None)
WEN = ("Plastic (Wen)", "10 - PLASTIC (WEN)", None, f"{EVERY} DJ TransK TransYield Ratio YieldExp")
LINEAR = ("Linear", "02 - LINEAR", "Link DOF Fixed TransKE TransCE", "Link DOF Fixed TransKE TransCE DJ")
LINKS = {
    "sm": LINEAR,
    "sm link": (*LINEAR[:3], None),
    **dict.fromkeys(("am1", "am2", "am1-2", "scragging", "lead", "bilinear lead"), RUBBER),
    **dict.fromkeys(("bilinear", "bouc-wen"), WEN),
    **dict.fromkeys(("fp1", "fp1 flat", "fp2", "fp2 flat"), SLIDER),
    **dict.fromkeys(("viscous", "maxwell"), DAMPER),
}
"""The link's type and table, and the fields of its rows for U1 and for U2 and U3."""


def parse(content):
    first, *lines, last = content.decode("ascii").splitlines()
    assert re.fullmatch(r"File \S+ was saved on \d+/\d+/\d\d at \d+:\d\d:\d\d", first)
    assert (lines[0], lines[-1], last) == (" ", " ", "END TABLE DATA")
    tables = {}
    for block in "\n".join(lines[1:-1]).split("\n \n"):
        title, *rows = block.split("\n")
        assert all(re.fullmatch(r'(   \w+=("[^"]+"|[^\s"]+))+', row) and len(row) < 240 for row in rows)
        tables[re.fullmatch(r'TABLE:  "(.+)"', title)[1]] = [
            {field: value.strip('"') for field, value in (pair.split("=") for pair in row.split("   ")[1:])}
            for row in rows
        ]
    return tables


def row_of(calibration, direction="U2", link="NOMINAL", units="kN-m", period=None):
    *_, rows = parse(export(calibration, "s2k", units, period)).values()
    row = next(row for row in rows if (row["Link"], row["DOF"]) == (link, direction))
    return {field: float(value) for field, value in row.items() if field not in ("Link", "DOF", "Fixed", "NonLinear")}


def test_each_export_has_the_tables_and_fields_of_its_link(calibrations):
    for label, calibration in calibrations.items():
        link, table, axial, shear = LINKS[label]
        tables = parse(export(calibration, "s2k", "kN-m"))
        assert list(tables) == ["PROGRAM CONTROL", *(f"LINK PROPERTY DEFINITIONS {x}" for x in ("01 - GENERAL", table))]
        control, general, rows = tables.values()
        assert control == [{"ProgramName": "SAP2000", "Version": "20.1.0", "CurrUnits": "KN, m, C"}]
        sets = ("NOMINAL", "LOWER", "UPPER")
        assert general == [dict(zip(GENERAL.split(), (name, link, *"00000110000"), strict=True)) for name in sets]
        directions = [(dof, fields) for dof, fields in (("U1", axial), ("U2", shear), ("U3", shear)) if fields]
        assert [(row["Link"], row["DOF"], " ".join(row)) for row in rows] == [(x, *y) for x in sets for y in directions]
        for row in rows:
            assert (row["Fixed"], row.get("NonLinear", "No")) == ("No", "Yes" if "TransK" in row else "No")


@pytest.mark.parametrize(
    ("label", "direction", "values"),
    [
        ("bilinear", "U2", {"TransK": 11100, "TransYield": 99.9, "Ratio": 1.1 / 11.1, "YieldExp": 20, "TransCE": 0}),
        ("bouc-wen", "U3", {"TransK": 11100, "TransYield": 99.9, "YieldExp": 1.3}),
        ("lead", "U2", {"TransK": 19100, "TransYield": 95.5, "Ratio": 1.1 / 19.1, "DJ": 0}),
        ("fp2", "U2", {"Slow": 0.031, "Fast": 0.082, "Rate": 16, "Radius": 3.1, "TransK": 1500 * 0.082 / 0.0008}),
        ("fp1 flat", "U2", {"Slow": 0.05, "Fast": 0.05, "Radius": 0}),
        ("fp1 flat", "U1", {"TransKE": 5e6, "TransK": 5e6, "TransC": 0}),
        ("maxwell", "U1", {"TransK": 30000, "TransC": 40 * 1000**0.4, "CExp": 0.4, "TransKE": 0, "TransCE": 0}),
        ("sm link", "U1", {"TransKE": 2000, "TransCE": 200}),
    ],
)
def test_values_are_those_that_the_logs_were_simulated_with(calibrations, label, direction, values):
    row = row_of(calibrations[label], direction)
    assert {field: row[field] for field in values} == pytest.approx(values, rel=0.06)


def test_other_units_and_the_bounds(calibrations):
    assert parse(export(calibrations["fp2"], "s2k", "kip-in"))["PROGRAM CONTROL"][0]["CurrUnits"] == "Kip, in, F"
    metric, lower = row_of(calibrations["fp2"]), row_of(calibrations["fp2"], link="LOWER", units="kip-in")
    assert (lower["Radius"], lower["Rate"], lower["Fast"]) == pytest.approx(
        (metric["Radius"] / 0.0254, metric["Rate"] * 0.0254, 0.8 * metric["Fast"])
    )
    with pytest.raises(UnitError, match="SAP2000 has no units"):
        export(calibrations["fp2"], "s2k", "kip-m")


@pytest.mark.parametrize("label", ["sm", "lead", "fp1"])
def test_effective_damping_gives_the_structure_its_xi_however_slow_the_test(calibrations, label):
    calibration = calibrations[label]
    mass, xi = calibration.device.design.axial_load / 9.80665, calibration.design.effective.xi_e
    if label != "sm":
        reference = calibration.design.reference.changed(frequency=0.005)
        calibration = calibration.changed(design=calibration.design.changed(reference=reference))
    own, given = row_of(calibration), row_of(calibration, period=3.0)
    assert own["TransCE"] / (2 * math.sqrt(own["TransKE"] * mass)) == pytest.approx(xi, rel=0.01)
    assert given["TransCE"] * (2 * math.pi / 3.0) / (2 * given["TransKE"]) == pytest.approx(xi, rel=0.01)


def test_effective_damping_dissipates_as_much_as_the_damper_at_the_period(calibrations):
    v = 0.150 * math.pi * np.cos(np.linspace(0, 2 * np.pi, 1000, endpoint=False))
    dashpot = np.mean(40 * 1000**0.4 * abs(v) ** 1.4) / np.mean(v**2)
    assert row_of(calibrations["viscous"], "U1", period=2.0)["TransCE"] == pytest.approx(dashpot, rel=0.02)
    notes = " ".join(export_notes(calibrations["viscous"], "s2k"))
    assert "have not been run in SAP2000" in notes
    assert "Effective Damping is left at 0" in notes
    for format, period in (("s2k", 0), ("s2k", math.nan), ("opensees-py", 2)):
        with pytest.raises(CalibrationError, match="period"):
            export(calibrations["viscous"], format, period=period)
