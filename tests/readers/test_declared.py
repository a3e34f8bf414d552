"""Labels, units and scales that a file declares, and the true cause of a refusal."""

import json
import logging
import struct
import warnings

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from labkit.errors import ReadError
from labkit.readers.isolation import isolated
from tests.readers import saved
from tests.readers.saved import DISPLACEMENT, FORCE, HEADINGS, NAMES, ROWS, TIME, UNITS, codes, read, written
from tests.readers.test_clocks import FORCES, STROKE, check, force, stroke, tdms, waveform

COUNTS = np.round((FORCE - 10) / 0.01).astype(np.int16)


def hdf5(fill, matlab=False):
    def write(buffer):
        with h5py.File(buffer, "w", userblock_size=512 * matlab) as file:
            fill(file)

    return b"MATLAB 7.3 MAT-file".ljust(128) + written(write)[128:] if matlab else written(write)


def lists_beside(file):
    file["data"], file["columns"], file["units"] = ROWS, list(NAMES), np.array(UNITS, "S")


def lists_as_attributes(file):
    file["log"] = np.array(ROWS).T
    file["log"].attrs.update(channel_names=list(NAMES), units=", ".join(UNITS))


def records(file):
    file["log"] = np.rec.fromarrays([TIME, DISPLACEMENT, FORCE], names=NAMES)
    file["log"].attrs["units"] = list(UNITS)


def labelled_counts(file):
    file.attrs["sample_rate"] = 100
    file["a/ch1"], file["b/ch2"] = DISPLACEMENT, COUNTS
    file["a/ch1"].attrs.update(long_name="水平変位".encode("cp932"), units=np.array([b"mm"]))
    file["b/ch2"].attrs.update(label="Force", Unit="kN", scale=0.01, offset=10)


def array_of_structures(file):
    def kept(name, value):
        letters = isinstance(value, str)
        dataset = file.create_dataset(name, data=np.array([*map(ord, value)], "<u2")[:, None] if letters else value)
        dataset.attrs["MATLAB_class"] = b"char" if letters else b"double"
        return dataset.ref

    file.create_group("ch").attrs["MATLAB_class"] = b"struct"
    for field, values in {"name": NAMES, "unit": UNITS, "data": (TIME, DISPLACEMENT, FORCE)}.items():
        references = [[kept(f"#refs#/{field}{i}", value)] for i, value in enumerate(values)]
        file.create_dataset(f"ch/{field}", data=references, dtype=h5py.ref_dtype)


@pytest.mark.parametrize("fill", [lists_beside, lists_as_attributes, records, labelled_counts, array_of_structures])
def test_the_shapes_of_hdf5(fill):
    check(read(hdf5(fill, matlab=fill is array_of_structures)))


def test_packed_counts_are_scaled_and_their_gaps_are_missing():
    def fill(file):
        file["d_mm"], file["ch2"] = DISPLACEMENT, np.where(np.arange(len(TIME)) == 7, -32767, COUNTS)
        file["ch2"].attrs.update(name="Force", scale_factor=[0.01], add_offset=10, _FillValue=np.int16(-32767))

    log = read(hdf5(fill), map={"force": "ch2:kN"})
    assert codes(log) == ["missing-values"]
    assert log.channels["force"] == pytest.approx(np.delete(FORCE, 7), abs=0.005)


def test_a_scale_that_may_be_applied_already_is_doubted():
    content = {"d [mm]": DISPLACEMENT.tolist(), "F": {"unit": "kN", "scale": 20, "values": FORCE.tolist()}}
    assert [(each.code, each.affects) for each in read(json.dumps(content)).warnings] == [
        ("ambiguous-number", ("force",))
    ]


def test_json_columns_may_be_objects():
    columns = [{"name": name, "unit": unit} for name, unit in zip(NAMES, UNITS, strict=True)]
    check(read(json.dumps({"columns": columns, "data": ROWS})))


def test_parquet_states_units_and_scales_in_several_places():
    frame = pd.DataFrame({"d": DISPLACEMENT, "F": FORCE}, pd.RangeIndex(0, 6010, 10, name="time_ms"))
    frame.attrs["units"] = {"d": "mm", "F": "kN"}
    check(read(written(frame.to_parquet)))
    packed = pa.field("F", pa.int16(), metadata={"unit": "kN", "scale_factor": "0.01", "add_offset": "10"})
    schema = pa.schema([("d_mm", pa.float64()), packed], {"sample_rate": "100 Hz"})
    check(read(written(lambda buffer: pq.write_table(pa.table([DISPLACEMENT, COUNTS], schema=schema), buffer))))


def scaled(kind):
    stated = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": kind, "NI_Scaling_Status": "unscaled"}
    stated |= {"NI_Scale[0]_Linear_Slope": 20.0, "NI_Scale[0]_Linear_Y_Intercept": 0.0}
    return waveform("Force", lambda time: force(time) / 20, **stated)


def test_a_tdms_scale_is_applied_or_refused_by_name():
    check(read(tdms(STROKE, scaled("Linear"))))
    with pytest.raises(ReadError, match='column "Force", its "Reciprocal" scale cannot be applied'):
        read(tdms(STROKE, scaled("Reciprocal")))


def test_what_nptdms_warns_of_travels_with_the_log():
    data = bytearray(tdms(STROKE, FORCES))
    data[8:12] = struct.pack("<i", 4799)
    (warning,) = read(bytes(data)).warnings
    assert (warning.code, "4799" in warning.message) == ("reader-warning", True)
    assert logging.getLogger("nptdms.reader").isEnabledFor(logging.WARNING)


def complain(data):
    warnings.warn("odd block", stacklevel=1)
    return data


def test_what_a_library_warns_of_in_its_own_process_is_passed_on():
    result, (warning,) = isolated(complain, b"log", "h5py")
    assert (result, warning.code, "odd block" in warning.message) == (b"log", "reader-warning", True)


def test_tdms_names_in_a_code_page_stay_apart():
    data = tdms(waveform("AAAA", stroke), waveform("BBBB", force))
    log = read(data.replace(b"AAAA", "位移".encode("gbk")).replace(b"BBBB", "荷载".encode("gbk")))
    check(log)
    assert log.mapping["force"].name == "荷载"


@pytest.mark.parametrize(("lost", "tail"), [(0, bytes(4096)), (0, b"\xff" * 99), (0, bytes(9)), (800, bytes(4096))])
def test_a_tdms_file_is_read_up_to_a_power_cut(lost, tail):
    data = saved.tdms()
    log = read(data[: len(data) - lost] + tail)
    assert codes(log) == ["truncated"]
    assert np.array_equal(log.channels["force"], FORCE[: len(FORCE) - lost // 8])


@pytest.mark.parametrize("in_1904", [False, True])
def test_a_spreadsheets_clock_runs_over_midnight(in_1904):
    def write(buffer):
        with xlsxwriter.Workbook(buffer, {"date_1904": in_1904}) as workbook:
            sheet, clock = workbook.add_worksheet(), workbook.add_format({"num_format": "hh:mm:ss.000"})
            sheet.write_row(0, 0, ["Time", *HEADINGS[1:]])
            for number, (time, *values) in enumerate(ROWS, 1):
                sheet.write(number, 0, 1 + (time - 3) / 86400, clock)
                sheet.write_row(number, 1, values)

    check(read(written(write)))


@pytest.mark.parametrize("result", ["", 0])
def test_formulas_without_results_are_named(result):
    def write(buffer):
        with xlsxwriter.Workbook(buffer) as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_row(0, 1, [*HEADINGS, "raw"])
            for number, (time, displacement, value) in enumerate(ROWS, 1):
                sheet.write_row(number, 1, [time, displacement, None, value / 20])
                sheet.write_formula(number, 3, f"=20*E{number + 1}", None, result)

    with pytest.raises(ReadError, match='column "Force", its formulas were saved without their results'):
        read(written(write))


def test_a_variable_that_cannot_be_read_is_named():
    with pytest.raises(ReadError, match='column "force", it holds complex numbers'):
        read(saved.matlab({"d_mm": DISPLACEMENT, "force_kN": FORCE + 1j}))
    with pytest.raises(ReadError, match='Of "log", it has more than two dimensions'):
        read(saved.matlab({"log": np.zeros((3, 4, 5))}))
