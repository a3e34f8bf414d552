"""Text that could be misread."""

import datetime

import numpy as np
import pytest

from labkit.errors import MappingError, ReadError, UnitError
from labkit.readers.channels.cells import Number, read_number
from labkit.readers.channels.stamps import StampError, elapsed_seconds
from labkit.rigs import Rig
from tests.readers.saved import DISPLACEMENT, FORCE, HEADINGS, ROWS, TIME, body, codes, read, text, xlsx

HEADER = ",".join(HEADINGS)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("12", Number(12)),
        ("-0,5", Number(-0.5, ",")),
        ("0.123", Number(0.123, ".")),
        ("1234,567", Number(1234.567, ",")),
        ("1.234", Number(1.234, ".", ambiguous=True)),
        ("1.234.567", Number(1234567, ",")),
        ("1,234.5", Number(1234.5, ".")),
        ("1 234", Number(1234)),
        ("1,5E-003", Number(0.0015, ",")),
        ("1.5D+02", Number(150, ".")),
        ("(12.5)", Number(-12.5, ".")),
        ("12,5-", Number(-12.5, ",")),
        ("\uff11\uff12", Number(12)),
        ("1.2.3", None),
        ("1,234,5", None),
        ("1_000", None),
        ("12 kN", None),
    ],
)
def test_numbers(cell, number):
    assert read_number(cell) == number


AMBIGUOUS = text("d [mm];F [N]", "1;1.250", "2;2.500", "3;950")


def test_a_mark_that_nothing_settles_is_an_error():
    with pytest.raises(ReadError, match=r'column "F", line 2: "1.250" may be 1.25 or 1250.*decimal = '):
        read(AMBIGUOUS)


@pytest.mark.parametrize(("decimal", "first"), [(".", 0.00125), (",", 1.25)])
def test_the_rig_settles_the_mark(decimal, first):
    assert read(AMBIGUOUS, rig=Rig(decimal=decimal)).channels["force"][0] == pytest.approx(first)


def test_the_only_evidence_for_the_mark_may_come_late():
    rows = [f"{i};{1 + i % 7}.250" for i in range(3000)]
    log = read(text("d [mm];F [N]", *rows, "3000,5;2.250"))
    assert log.channels["force"][[0, 1500, -1]] == pytest.approx([1.25, 3.25, 2.25])


def test_a_column_may_have_its_own_mark():
    log = read(text("d [mm];F [kN]", *(f"{u:.3f};" + f"{f:.3f}".replace(".", ",") for _, u, f in ROWS), "0.0;0,5"))
    assert log.channels["displacement"][:-1] == pytest.approx(DISPLACEMENT, abs=1e-3)
    assert log.channels["force"][:-1] == pytest.approx(FORCE, abs=1e-3)


def test_commas_that_both_divide_and_mark_decimals_are_an_error():
    with pytest.raises(ReadError, match="line 2 has 6 values, but the header has 3 names"):
        read(text(HEADER, *body(",", ",")))


@pytest.mark.parametrize("row", [1, 300, 590])
@pytest.mark.parametrize(
    "damage",
    ["{t},{u},", "{t},{u},#N/A", "{t},OVER,{f}", "{t},{f}", "{t},{u},1,{f}", "ERR,ERR,ERR", "paused", '{t},"{u},{f}'],
)
def test_a_damaged_line_is_left_out_and_named(damage, row):
    lines = body()
    t, u, f = lines[row].split(",")
    lines[row] = damage.format(t=t, u=u, f=f)
    log = read(text(HEADER, "", *lines))
    assert set(codes(log)) == {"missing-values"}
    assert f"line {row + 3}" in log.warnings[0].message
    assert not any(warning.affects for warning in log.warnings)
    assert np.array_equal(log.channels["force"], np.delete(FORCE, row))


@pytest.mark.parametrize("line", ["0.0,OVER,OVER", "#DIV/0!,0.0,28.6"])
def test_a_damaged_first_line_is_no_header(line):
    log = read(text(HEADER, line, *body()[1:]))
    assert (codes(log), log.rows) == (["missing-values"], len(ROWS) - 1)


@pytest.mark.parametrize("above", ["Example et al. 2001, Specimen 3\t\n601\t", "601\t", "d\tF\n601\t"])
def test_a_count_of_rows_above_the_data_is_no_sample(above):
    log = read(text(above, *body("\t", rows=[row[1:] for row in ROWS])), map={"displacement": "1:mm", "force": "2:kN"})
    assert (codes(log), log.rows) == ([], 601)


@pytest.mark.parametrize("rows", [[0], [1], [300], [300, 301, 302], [100, 400], [599]])
@pytest.mark.parametrize("stamp", [2.88e8, 60.0])
def test_a_stray_time_is_put_back_in_line(rows, stamp):
    lines = [[stamp, *row[1:]] if number in rows else row for number, row in enumerate(ROWS)]
    log = read(text(HEADER, *body(rows=lines)))
    assert [(warning.code, warning.affects) for warning in log.warnings] == [("time-backwards", ())]
    assert (log.channels["time"], log.breaks) == (pytest.approx(TIME), ())


def test_a_row_out_of_place_is_doubted():
    log = read(text(HEADER, *body(rows=[*ROWS[:300], ROWS[50], *ROWS[301:]])))
    assert [(warning.code, warning.spans) for warning in log.warnings] == [("time-backwards", ((299, 302),))]


def test_a_column_mostly_of_text_is_an_error():
    lines = [line + ("" if i % 3 == 0 else " kN") for i, line in enumerate(body())]
    with pytest.raises(ReadError, match=r'column "Force" has no number in \d+ of 601 rows, first at line 3'):
        read(text(HEADER, *lines))


def test_a_channel_with_units_in_its_cells_is_not_passed_over_in_silence():
    log = read(text(HEADER, *(line.replace(",", " s,", 1) for line in body())))
    assert codes(log) == ["unused-channel"]
    assert 'column "Time" holds no plain numbers' in log.warnings[0].message


def test_a_dash_in_the_row_of_units_is_no_unit():
    assert read(text(HEADER, "-,-,-", *body())).mapping["force"].unit == "kN"


def test_no_header_needs_a_mapping_by_number():
    with pytest.raises(MappingError, match=r"--map displacement=COLUMN:UNIT"):
        read(text(*body()))
    log = read(text("Shear test", *body()), map={"displacement": "2:cm", "force": "3:daN"})
    assert log.channels["displacement"] == pytest.approx(10 * DISPLACEMENT)
    assert log.channels["force"] == pytest.approx(FORCE / 100)


def test_blocks_in_other_units_are_not_mixed():
    content = text(HEADER, *body()[:400], HEADER.replace("kN", "N"), *body()[400:])
    with pytest.raises(MappingError, match=r'2 tables could be the test.*"block 2" \(201 rows\) with --map force=6'):
        read(content)
    assert read(content, map={"force": "6"}).channels["force"] == pytest.approx(FORCE[400:] / 1000)


def test_each_sheet_of_a_workbook_can_be_chosen():
    content = xlsx({"Run 1": [HEADINGS, *ROWS], "Run 2": [HEADINGS, *ROWS[:300]]})
    with pytest.raises(MappingError, match='"Run 1"'):
        read(content)
    assert read(content, map={"force": "Run 2/Force"}).rows == 300


def test_directions_above_the_names_belong_to_them():
    rows = [(*row, 1000) for row in ROWS]
    log = read(text(",Horizontal,,Vertical", "Time,Stroke,Force,Force", "s,mm,kN,kN", *body(rows=rows)))
    assert {role: column.name for role, column in log.mapping.items()} == {
        "time": "Time",
        "displacement": "Horizontal Stroke",
        "force": "Horizontal Force",
        "axial_load": "Vertical Force",
    }


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["2024-03-31T01:59:59+01:00", "2024-03-31T03:00:01+02:00"], 2),
        (["31 Dec 2023 23:59:59", "1 Jan 2024 00:00:00.5"], 1.5),
        (["13/02/2024 10:00", "20/02/2024 10:00"], 7 * 86400),
        (["2/1/24 11:59:59 AM", "2/1/24 12:00:01 PM"], 2),
        (["2024年2月1日 23時59分59秒", "2024年2月2日 0時00分01.5秒"], 2.5),
        (["2024. 2. 1. 오전 11:59:59", "2024. 2. 1. 오후 12:00:01"], 2),
        (["2024/2/1 下午 12:59:59", "2024/2/1 下午 01:00:01"], 2),
        (["59:59.5", "00:00.5"], 1),
    ],
)
def test_stamps(stamps, seconds):
    assert elapsed_seconds(stamps).tolist() == [0, seconds]


@pytest.mark.parametrize("stamps", [["01/02/2024 10:00", "05/02/2024 10:00"], ["10:00", "10:30"]])
def test_stamps_that_read_two_ways_are_refused(stamps):
    with pytest.raises(StampError):
        elapsed_seconds(stamps)


def test_a_column_whose_every_number_may_be_thousands_is_doubted():
    def loaded(first):
        return text(";".join([*HEADINGS, "Axial load [kN]"]), body(";")[0] + first, *body(";", after=";28,648")[1:])

    log = read(loaded(";28,648"))
    assert [(warning.code, warning.affects) for warning in log.warnings] == [("ambiguous-number", ("axial_load",))]
    for settled in (read(loaded(";28,648"), rig=Rig(decimal=".")), read(loaded(";850"))):
        assert (codes(settled), settled.channels["axial_load"][-1]) == ([], 28648)


def test_an_empty_line_after_every_row():
    log = read(text(HEADER, *body(after="\n") * 3))
    assert np.array_equal(log.channels["force"], np.tile(FORCE, 3))


def test_directions_above_the_names_and_beside_a_time():
    log = read(text("Time,Horizontal,,Vertical", ",Displacement,Force,Force", "s,mm,kN,kN", *body(after=",1000")))
    assert (codes(log), list(log.channels)) == ([], ["time", "displacement", "force", "axial_load"])
    assert np.array_equal(log.channels["force"], FORCE)


def test_units_that_contradict_each_other_are_refused():
    content = text("Time,Displacement [mm],Force [N]", "s,mm,kN", *body())
    with pytest.raises(UnitError, match="N or kN"):
        read(content)
    assert np.array_equal(read(content, map={"force": "Force:kN"}).channels["force"], FORCE)


def test_a_clock_with_points_needs_its_date():
    assert elapsed_seconds(["05/03/2024 23.59.59,5", "06/03/2024 00.00.01"]).tolist() == [0, 1.5]
    assert np.isnan(elapsed_seconds(["10.11.12", "10.11"])[1])


def test_stamps_of_an_unknown_form_are_not_dropped_in_silence():
    rows = [f"Tue Mar 05 10:00:00 2024,{u},{f}" for _, u, f in ROWS]
    assert codes(read(text(",".join(["Timestamp", *HEADINGS[1:]]), *rows))) == ["unused-channel"]


@pytest.mark.parametrize("remark", ["# paused, force check, load ok", "# Time: 12:00,Force: 100 kN,Temp: 23 °C"])
def test_a_remark_that_names_quantities_does_not_end_the_log(remark):
    log = read(text(HEADER, *body()[:400], remark, *body()[400:]))
    assert codes(log) == []
    assert np.array_equal(log.channels["force"], FORCE)


@pytest.mark.parametrize(
    ("line", "workbook"), [("Load step,1086 kN,50 mm/s", False), ("Pause,oil temperature high,load held", True)]
)
def test_rows_below_a_doubtful_header_are_not_left_out_in_silence(line, workbook):
    rows = [HEADINGS, *ROWS[:400], line.split(","), *ROWS[400:]]
    log = read(xlsx({"Data": rows}) if workbook else text(*(",".join(map(str, row)) for row in rows)))
    assert (log.rows, codes(log)) == (400, ["split-table"])
    assert "201 rows from " + ('sheet "Data", row 404' if workbook else "line 403") in log.warnings[0].message


@pytest.mark.parametrize("damage", ["OVER,{u},{f}", "ERR,ERR,ERR", "# alarm\n{t},OVER,OVER"])
@pytest.mark.parametrize("lost", [slice(0, 200), slice(401, None)])
def test_damaged_lines_at_either_end_are_no_notes(damage, lost):
    lines = body()
    lines[lost] = [damage.format(t=t, u=u, f=f) for t, u, f in ROWS[lost]]
    log = read(text(HEADER, *lines))
    assert set(codes(log)) == {"missing-values"}
    assert "200 of 601 rows" in log.warnings[0].message
    assert np.array_equal(log.channels["force"], np.delete(FORCE, lost))


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("Force x 1000", "N"), ("Force x 1000 N", "N"), ("Force (x1000 N)", "N"), ("Force_kN", "N"), ("Force in N", "kN")],
)
def test_a_row_of_units_does_not_overrule_the_name(heading, unit):
    content = text(f"Time,Displacement,{heading}", f"s,mm,{unit}", *body())
    with pytest.raises(UnitError, match="is not a unit of force"):
        read(content)
    assert np.array_equal(read(content, map={"force": "Force:kN"}).channels["force"], FORCE)


def test_a_lone_letter_after_the_name_yields_to_the_row_of_units():
    assert read(text("Time,Displacement,Forza T", "s,mm,kN", *body())).mapping["force"].unit == "kN"


DAILY = [datetime.datetime(2024, 2, 13, 10) + datetime.timedelta(hours=25 * day) for day in range(7)]


def test_the_date_may_follow_the_time_of_day():
    rows = [f"{stamp:%H:%M:%S,%Y-%m-%d},{day},{2 * day}" for day, stamp in enumerate(DAILY)]
    log = read(text(",".join(["Time", "Date", *HEADINGS[1:]]), *rows))
    assert log.channels["time"].tolist() == [25 * 3600 * day for day in range(7)]


def test_days_are_not_taken_for_years():
    with pytest.raises(StampError):
        elapsed_seconds([f"{stamp:%y/%m/%d %H:%M:%S}" for stamp in DAILY])
