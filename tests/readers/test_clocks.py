"""Channels that start at other times or run at other rates, and times that a file only declares."""

import datetime
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nptdms import ChannelObject, TdmsWriter

from labkit.errors import MappingError, ReadError, UnitError
from tests.readers.saved import (
    AMPLITUDE,
    DISPLACEMENT,
    ED,
    FORCE,
    HEADINGS,
    KE,
    ROWS,
    TIME,
    body,
    catman_binary,
    codes,
    lvm,
    matlab,
    read,
    text,
    written,
    xlsx,
)  # fmt: skip

NOON = np.datetime64("2024-02-01T12:00:00", "us")
MOTION = [row[1:] for row in ROWS]


def stroke(time):
    return AMPLITUDE * np.sin(np.pi * time)


def force(time):
    return KE * stroke(time) + ED / (np.pi * AMPLITUDE) * np.cos(np.pi * time)


def load(time):
    return 1000 + 10 * time


def check(log, roles=("displacement", "force"), warnings=()):
    """Each channel is what the closed form gives at the log's own times."""
    time = log.channels["time"]
    assert (codes(log), tuple(log.channels)) == (list(warnings), ("time", *roles))
    assert time[-1] - time[0] > 5.5
    for role, form in zip(roles, (stroke, force, load), strict=False):
        assert log.channels[role] == pytest.approx(form(time), abs=0.3), role


def waveform(name, form, start=0.0, step=0.01, group="Test", **stated):
    properties = {"unit_string": "mm" if form is stroke else "kN", "wf_increment": step, "wf_start_offset": start}
    return ChannelObject(group, name, form(start + step * np.arange(round(6 / step) + 1)), properties | stated)


def tdms(*channels):
    def write(buffer):
        with TdmsWriter(buffer) as writer:
            writer.write_segment(channels)

    return written(write)


STROKE, FORCES = waveform("Displacement", stroke), waveform("Force", force)


@settings(max_examples=25)
@given(st.floats(-0.2, 0.2), st.sampled_from([0.004, 0.01, 0.025]), st.sampled_from(["Test", "Bridge"]))
def test_a_tdms_channel_may_start_at_any_time_and_run_at_any_rate(start, step, group):
    log = read(tdms(STROKE, waveform("Force", force, start, step, group)))
    check(log)
    assert np.diff(log.channels["time"]) == pytest.approx(max(step, 0.01))


@pytest.mark.parametrize(
    "stated",
    [
        {"wf_start_offset": 0.0, "wf_start_time": NOON + np.timedelta64(40, "ms")},
        {"wf_start_offset": 0.01, "wf_start_time": NOON + np.timedelta64(30, "ms")},
        {"wf_start_offset": 40.0, "wf_increment": 10, "wf_xunit_string": "ms"},
        {"wf_xunit_string": "", "wf_start_time": np.datetime64("1904-01-01T00:00:00", "us")},
    ],
)
def test_every_way_that_tdms_states_a_start(stated):
    log = read(tdms(waveform("Displacement", stroke, wf_start_time=NOON), waveform("Force", force, 0.04, **stated)))
    check(log)
    assert [note.code for note in log.corrections] == ["aligned"]


@pytest.mark.parametrize(("step", "group"), [(0.1, "Test"), (1.0, "Slow"), (0.001, "Fast")])
def test_a_load_at_its_own_rate_is_used(step, group):
    log = read(tdms(STROKE, FORCES, waveform("Vertical load", load, 0.0, step, group)))
    check(log, ("displacement", "force", "axial_load"))
    assert log.rows == len(TIME)


def test_a_slow_channels_error_value_is_not_blended():
    slow = waveform("Vertical load", lambda time: np.where(np.isclose(time, 3), -1e6, load(time)), 0.0, 0.1)
    check(read(tdms(STROKE, FORCES, slow)), ("displacement", "force", "axial_load"), ["sentinel"])


def test_a_load_that_begins_late_is_doubted_until_then():
    (warning,) = read(tdms(STROKE, FORCES, waveform("Vertical load", load, 2.0, 0.1))).warnings
    assert (warning.code, warning.affects, warning.spans) == ("missing-values", ("axial_load",), ((0, 190),))


@pytest.mark.parametrize("step", [0.01, 0.1])
def test_channels_of_another_hour_are_not_paired(step):
    check(read(tdms(STROKE, FORCES, waveform("Vertical load", load, 3600.0, step))), warnings=["unused-channel"])
    with pytest.raises(ReadError, match=r"never meet|sampled with the other"):
        read(tdms(STROKE, waveform("Force", force, 3600.0, step)))


@pytest.mark.parametrize(("start", "affects"), [(1.0, ()), (4.0, ("displacement", "force"))])
def test_time_that_only_one_of_the_pair_covers_is_not_lost_in_silence(start, affects):
    (warning,) = read(tdms(STROKE, waveform("Force", force, start))).warnings
    assert (warning.code, warning.affects) == ("missing-values", affects)
    assert f"only {6 - start:g} s of {6 + start:g} s" in warning.message


def test_a_slow_load_is_not_taken_for_the_force():
    slow = waveform("Load", load, 0.0, 0.1)
    check(read(tdms(STROKE, FORCES, slow)), warnings=["unused-channel"])
    with pytest.raises(UnitError, match="which ton"):
        read(tdms(STROKE, waveform("Force", force, unit_string="ton"), slow))
    with pytest.raises(MappingError, match="may be the vertical load"):
        read(tdms(STROKE, waveform("ai1", force), slow))


def test_a_run_does_not_borrow_from_another():
    second = [waveform(*each, group="Run 2") for each in (("Displacement", stroke), ("Force", force), ("Fz", load))]
    content = tdms(STROKE, FORCES, *second)
    with pytest.raises(MappingError, match="2 tables could be the test"):
        read(content)
    check(read(content, map={"force": "Test/Force"}))
    check(read(content, map={"force": "Run 2/Force"}), ("displacement", "force", "axial_load"))


def test_a_load_that_fits_two_runs_is_used_only_if_mapped():
    second = [waveform(*each, group="Run 2") for each in (("Displacement", stroke), ("Force", force))]
    content = tdms(STROKE, FORCES, *second, waveform("Fz", load, 0.0, 0.1, "Press"))
    check(read(content, map={"force": "Test/Force"}), warnings=["unused-channel"])
    check(read(content, map={"force": "Test/Force", "axial_load": "Fz"}), ("displacement", "force", "axial_load"))


def test_labviews_placeholder_is_no_second():
    single = {"wf_increment": 1.0, "wf_samples": 1, "wf_xunit_string": "s"}
    unclocked = tdms(waveform("Displacement", stroke, **single), waveform("Force", force, **single))
    untimed = lvm("No").replace("0.010000\t0.010000", "1.000000\t1.000000")
    for content in (unclocked, untimed.replace("601\t601", "1\t1")):
        assert tuple(read(content).channels) == ("displacement", "force")
    assert codes(read(untimed)) == ["assumed-role"]


def segment(x_columns, start=0.0, step=0.01, stamp=0.0):
    """An LVM file whose force starts at `start`, of which its stamp states `stamp`."""
    times = start + step * np.arange(round(6 / step) + 1)
    gap = "\t\t" if x_columns == "Multi" else "\t"
    clock = (datetime.datetime(2024, 2, 1, 12) + datetime.timedelta(seconds=stamp)).time()
    stated = {
        "Samples": (len(TIME), len(times)),
        "Date": ("2024/02/01",) * 2,
        "Time": ("12:00:00.000000", clock.isoformat("microseconds")),
        "Y_Unit_Label": ("mm", "kN"),
        "X0": (0.0, start - stamp),
        "Delta_X": (0.01, step),
    }
    head = ["LabVIEW Measurement\t", f"X_Columns\t{x_columns}", "***End_of_Header***\t", "Channels\t2\t\t"]
    head += [f"{key}\t{one}{gap}{other}\t" for key, (one, other) in stated.items()]
    names = "X_Value\tDisplacement\t" + "X_Value\t" * (x_columns == "Multi") + "Force\tComment"
    own = [f"{t - stamp:.6f}\t" * (x_columns == "Multi") + f"{force(t):.6f}" for t in times] + [gap[1:]] * len(TIME)
    rows = [f"{t:.6f}" * (x_columns != "No") + f"\t{stroke(t):.6f}\t{own[i]}" for i, t in enumerate(TIME)]
    return text(*head, "***End_of_Header***\t\t\t", names, *rows)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize("stated", [{"start": 0.03}, {"start": 0.03, "stamp": 0.03}, {"step": 0.0125}], ids=str)
def test_lvm_channels_keep_their_own_times(x_columns, stated):
    check(read(segment(x_columns, **stated)))


def test_catman_gives_a_start_and_an_interval_for_each_channel():
    slow = np.arange(61) / 10
    columns = [
        ("Weg", "mm", 45323.5, 10, stroke(TIME)),
        ("Kraft", "kN", 45323.5 + 0.04 / 86400, 10, force(TIME + 0.04)),
        ("Vertikalkraft", "kN", 45323.5, 100, load(slow)),
    ]
    check(read(catman_binary(columns=columns)), ("displacement", "force", "axial_load"))
    head = ["HBM_CATMAN_DATAFILE_40", "", "Weg CH=1\tKraft CH=2\tVertikalkraft CH=3", "mm\tkN\tkN"]
    head += ["\t".join(["T0 =01.02.24 12:00:00"] * 3), "dt =10 ms\tdt =10,000 ms\tdt =100 ms", ""]
    loads = [f"\t{value:.1f}" for value in load(slow)] + ["\t"] * len(TIME)
    check(read(text(*head, *map(str.__add__, body("\t", rows=MOTION), loads))), ("displacement", "force", "axial_load"))


def test_a_time_beside_each_column_of_text():
    rows = np.column_stack([TIME, stroke(TIME), TIME + 0.035, force(TIME + 0.035)])
    check(read(text("Time 1 [s],Displacement [mm],Time 2 [s],Force [kN]", *body(rows=rows))))


def test_structures_with_a_time_each():
    late = TIME[::2] + 0.015
    simulink = {
        "disp": {"time": TIME, "signals": {"values": stroke(TIME), "label": "", "dimensions": 1}},
        "scope": {"time": late, "signals": {"values": force(late), "label": "Force [kN]", "dimensions": 1}},
    }
    check(read(matlab(simulink), map={"displacement": "disp:mm"}))
    waveforms = {
        "Displacement": {"unit": "mm", "t0": 0, "sample_rate": 100, "values": stroke(TIME).tolist()},
        "Force": {"unit": "kN", "t0": 0.04, "sample_rate": 100, "values": force(TIME + 0.04).tolist()},
    }
    check(read(json.dumps(waveforms)))


@pytest.mark.parametrize("starts", [(0, 0.04), (None, 0.04), ("2024-02-01T12:00:00", "2024-02-01T12:00:00.040")])
def test_a_start_that_is_stated_beside_one_column_of_times(starts):
    channels = {
        "Displacement": {"unit": "mm", "start_time": starts[0], "values": stroke(TIME).tolist()},
        "Force": {"unit": "kN", "start_time": starts[1], "values": force(TIME + 0.04).tolist()},
    }
    check(read(json.dumps(channels | {"time_s": TIME.tolist()})))
    with pytest.raises(ReadError, match=r'"Force" starts 0\.04 s after the others'):
        read(json.dumps(channels))


@pytest.mark.parametrize(
    "note", ["Sample rate: 100 Hz", "Sampling interval [ms],10", "dt = 0.01 s", "Abtastrate,0.1,kHz", "采样频率,100Hz"]
)
def test_a_stated_interval_stands_in_for_a_column_of_times(note):
    check(read(text(note, ",".join(HEADINGS[1:]), *body(rows=MOTION))))


@pytest.mark.parametrize(
    "content",
    [
        lambda: matlab({"d_mm": DISPLACEMENT, "F_kN": FORCE, "dt": 0.01}),
        lambda: matlab({"d_mm": DISPLACEMENT, "F_kN": FORCE, "time_s": TIME[:-1]}),
        lambda: matlab({"d_mm": DISPLACEMENT, "F_kN": FORCE, "time_s": TIME + 0j}),
        lambda: matlab({"d_mm": DISPLACEMENT, "F_kN": FORCE, "time_s": TIME, "Fz_kN": load(TIME[::10])}),
        lambda: xlsx({"Test": [HEADINGS, *ROWS], "Press": [["Time [s]", "Vertical load [kN]"], *[[0, 1000]] * 20]}),
        lambda: text(",".join([*HEADINGS, "Vertical load"]), *body(after=",")),
        lambda: tdms(STROKE, FORCES, ChannelObject("Test", "Vertical load", np.empty(0))),
    ],
)
def test_a_time_or_a_load_that_cannot_be_used_is_named(content):
    assert codes(read(content())) == ["unused-channel"]
