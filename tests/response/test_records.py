import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.errors import LabkitError
from labkit.lab.files.responding import as_earthquake
from labkit.readers.source import Upload
from tests.response.builders import G, motion

VALUES = np.array([0, 0.125, -0.25, -0.0625, 0.5, -0.375, 0.25])
"""In m/s², 0.02 s apart."""


def fields(values, width=14):
    rows = ("".join(f"{value:{width}.7E}" for value in values[at : at + 5]) for at in range(0, len(values), 5))
    return "\n".join(rows) + "\n"


def peer(
    sizes="NPTS=     7, DT=   .0200 SEC,   0 POLE @ 30.0 HZ",
    unit="ACCELERATION TIME SERIES IN UNITS OF G",
    values=VALUES,
):
    return (
        f"PEER NGA STRONG MOTION DATABASE RECORD\nAn event, A station, 90\n{unit}\n{sizes}\n{fields(values * 1000 / G)}"
    )


def esm(**changes):
    keys = {"EVENT_NAME": "X", "SAMPLING_INTERVAL_S": "0.020000", "NDATA": 7, "STREAM": "HNE", "UNITS": "cm/s^2"}
    keys |= {"PGA_CM/S^2": 50, "DATA_TYPE": "ACCELERATION", "USER5": ""} | changes
    return "".join(f"{key}: {value}\n" for key, value in keys.items()) + "".join(f"{100 * value}\n" for value in VALUES)


def knet(duration=1):
    header = {"Origin Time": "2018/01/24", **{f"Key {row}": "" for row in range(12)}, "Sampling Freq(Hz)": "50Hz"}
    header |= {"Duration Time(s)": duration, "Dir.": "N-S", "Scale Factor": "100(gal)/16"}
    return "".join(f"{key:18}{value}\n" for key, value in header.items()) + " ".join(
        f"{16 * value + 900:.0f}" for value in VALUES
    )


def table(heading="Time [s],Acceleration [m/s2]\n", times=0.02 * np.arange(7), row="{:.2f},{}\n"):  # noqa: B008
    return heading + "".join(map(row.format, times, VALUES))


OLD_ITACA = (
    "Event Date & Time : 1976-05-06\nStation : X\nNetwork : Y\nOrientation : NS\nProcessing : Z\nFilter : 0.1 - 25\n"
    "Time Increment (s) : 0.02\nNumber of Data : 7\nPGA (m/s/s) : 0.5\nAcceleration time series in m/s/s\n"
) + fields(VALUES)


def read(text, unit=None):
    return as_earthquake(Upload("quake.txt", text.encode()), unit)


@pytest.mark.parametrize(
    "text",
    [
        peer(),
        peer("    7    .0200    NPTS, DT").replace("\n", "\r\n"),
        esm(),
        esm().replace("HNE\n", "HNE"),
        esm().replace("0.020000\n", "0.020000 "),
        esm().replace("ACCELERATION\n", "ACCELERATION").replace("s^2\n", "s^2"),
        OLD_ITACA,
        table(),
        table("t (s)\ta (m/s^2)\n", row="{:.2f}\t{}\n"),
        table("Tempo [ms];Accelerazione [m/s²]\n", 20 * np.arange(7), "{};{}\n").replace(".", ","),
        table("Acceleration [m/s2],Time [s]\n", row="{1},{0:.2f}\n"),
        table("Time [s],Velocity [m/s],Acceleration [m/s2]\n", row="{:.2f},1.5,{}\n"),
    ],
)
def test_every_format_gives_the_same_motion(text):
    found = read(text)
    assert found.step == pytest.approx(0.02)
    assert found.acceleration == pytest.approx(np.column_stack([1000 * VALUES, 0 * VALUES, 0 * VALUES]), rel=1e-6)
    assert found.warnings == ()


def test_knet_loses_its_mean_and_is_said_to_be_unfiltered():
    found = read(knet())
    assert found.acceleration[:, 0] == pytest.approx(1000 * (VALUES - VALUES.mean()))
    assert [warning.code for warning in found.warnings] == ["unfiltered-record"]


def test_a_unit_may_be_given_for_bare_columns_but_never_overrules_the_files():
    assert read(table("", row="{:.2f} {}\n"), "gal").acceleration[:, 0] == pytest.approx(10 * VALUES)
    assert read(table(), "g").acceleration[:, 0] == pytest.approx(1000 * VALUES)


@pytest.mark.parametrize(
    ("name", "samples", "step", "peak"),
    [
        ("Rinaldi228.AT2", 1991, 0.01, 0.87406 * G),
        ("HL.DLFA..HNE.D.20190728.160908.C.ACC.ASC", 13876, 0.005, 2.27973),
        ("AOM0081801241951.NS", 13800, 0.01, 361.85),
        ("KNG007_EW_Y.txt", 15000, 0.02, 0.17308 * G),
    ],
)
def test_other_labs_records(name, samples, step, peak, recorded):
    found = recorded(name)
    assert len(found.acceleration) == samples
    assert (found.step, np.abs(found.acceleration).max()) == pytest.approx((step, peak), rel=1e-4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table(""), "acceleration has no unit"),
        (table("Time,Acceleration\n"), "acceleration has no unit"),
        (table("Time,Acceleration [g]\n"), "time has no unit"),
        (table("Time [s],Displacement [mm]\n"), "not a unit of acceleration"),
        (table(times=[0, 0.02, 0.04, 0.08, 0.1, 0.12, 0.14]), "uneven, most of all at line 5"),
        (table(times=20 * np.arange(7)), "time step is 20 s"),
        (table(times=-0.02 * np.arange(7)), "time step is -0.02 s"),
        (table().replace("-0.25", ""), "line 4 lacks a number"),
        (table("Time [s],Ax [g],Ay [g]\n", row="{:.2f},{},1\n"), "several accelerations"),
        ("0.1\n0.2\n0.3\n", "no PEER, ESM, ITACA or K-NET record"),
        ("", "empty"),
        (peer(unit="ACCELERATION TIME SERIES"), "line 3 gives no unit"),
        (peer(unit="VELOCITY TIME SERIES IN UNITS OF CM/S"), "velocity or displacement"),
        (peer(values=VALUES[:6]), "holds 6 samples, but its header says 7"),
        (peer().replace("0.0000000E+00", "NaN"), 'line 5 holds "NaN"'),
        (esm(UNITS=""), "gives no unit"),
        (esm(DATA_TYPE="DISPLACEMENT"), "DISPLACEMENT"),
        (esm(NDATA=8), "holds 7 samples"),
        (esm(SAMPLING_INTERVAL_S=""), "no number for SAMPLING_INTERVAL_S"),
        (knet(duration=60), "holds 7 samples"),
    ],
)
def test_a_bad_record_is_refused_by_name(text, message):
    with pytest.raises(LabkitError, match=f"^quake.txt: .*{message}"):
        read(text)


@given(st.sampled_from([peer(), esm(), knet(), OLD_ITACA, table()]), st.data())
def test_a_damaged_record_is_read_or_refused(text, data):
    start = data.draw(st.integers(0, len(text)))
    damaged = (
        text[:start]
        + data.draw(st.text("0123456789.-eE \n:,x", max_size=4))
        + text[start + data.draw(st.integers(0, 40)) :]
    )
    try:
        found = read(damaged)
    except LabkitError:
        return
    assert np.isfinite(found.acceleration).all()


def test_components_of_unlike_length_and_step_are_put_on_one_clock():
    files = [Upload("x", table().encode()), None, Upload("z", table(times=0.01 * np.arange(7)).encode())]
    found = as_earthquake(files)
    assert (found.name, found.step, found.horizontals) == ("x,,z", pytest.approx(0.01), (0,))
    assert found.acceleration[:3, 0] == pytest.approx([0, 62.5, 125])
    assert found.acceleration[:, 2] == pytest.approx([*1000 * VALUES, *[0] * 6])


def test_a_vertical_component_in_a_horizontal_place_and_an_absurd_peak_are_doubted():
    assert [warning.code for warning in read(esm(STREAM="HNZ")).warnings] == ["record-axis"]
    assert [warning.code for warning in motion([0, 100 * G]).warnings] == ["implausible-record"]


@pytest.mark.parametrize("places", [[], [None, None, 0], [0, 0, 0, 0]])
def test_an_earthquake_has_a_horizontal_component_and_at_most_three(places):
    with pytest.raises(LabkitError, match="one, two or three components"):
        as_earthquake([None if place is None else Upload("x", table().encode()) for place in places])
