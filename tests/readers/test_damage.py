"""A cut or corrupted file ends in a named error or a warning: never a traceback, and never an invented sample."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import xlsxwriter

from labkit.errors import LabkitError, ReadError
from labkit.lab.files.reading import load_log
from labkit.readers import isolation, limits
from labkit.readers.detection import read_contents
from tests.readers.damage import corrupt, inspected
from tests.readers.saved import (
    DISPLACEMENT,
    FORCE,
    FORMS,
    HEADINGS,
    ROWS,
    body,
    clean,
    codes,
    read,
    saved,
    text,
    written,
    xlsx,
)

# Each of these is read in a process of its own, so a few damaged copies must do.
ISOLATED = ("xlsx", "xls", "ods", "matlab 7.3")
IN_PROCESS = (
    "clean", "utf-16", "decimal comma", "quoted decimal comma", "exponents", "aligned", "european stamps", "mts",
    "wavematrix", "bluehill gbk", "zwick", "catman ascii", "catman 8 bytes", "lvm", "lvm without time", "tdms",
    "matlab", "matlab 4", "matlab compressed", "matlab structure", "json records", "json lines", "json rows",
    "parquet",
)  # fmt: skip


@pytest.mark.parametrize("form", IN_PROCESS + ISOLATED)
def test_a_cut_file_gives_an_error_or_only_its_true_samples(form):
    data = saved(form)
    middle = 2 * len(data) // 3
    for size in (5, middle) if form in ISOLATED else (5, *range(middle, middle + 40)):
        try:
            log = read(data[:size])
        except LabkitError:
            continue
        assert log.channels["displacement"] == pytest.approx(DISPLACEMENT[: log.rows], abs=1e-5), size
        assert log.channels["force"] == pytest.approx(FORCE[: log.rows], abs=0.2 if "json" in form else 1e-3), size
        # Cut between two lines, a text file is a whole, shorter log.
        near_a_line_end = (
            data[:size].rstrip(b" ").endswith(b"\n")
            or b"\n" in data[size - 2 : size + 4]
            or (b"\n" in data[size : size + 14] and "catman" in form)
        )
        assert "truncated" in codes(log) or near_a_line_end, size


@pytest.mark.parametrize("form", IN_PROCESS + ISOLATED)
def test_a_corrupted_file_is_inspected_or_refused(form):
    data = saved(form)
    for seed in range(3 if form in ISOLATED else 25):
        if found := inspected(corrupt(data, seed)):
            assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["rows"] > 0


@pytest.mark.parametrize("form", ["mts", "catman ascii", "lvm"])
def test_a_declared_length_reveals_a_cut_between_lines(form):
    data = saved(form).replace(b"\r\nTime\t", b"\r\nPoints:\t256\r\nTime\t")
    log = read(data[: data.index(b"\n", len(data) * 2 // 3) + 1])
    assert codes(log) == ["truncated"]
    assert log.warnings[0].touches(0, log.rows)
    assert not log.warnings[0].touches(0, 200)


def test_a_number_of_free_format_cut_before_its_point_is_left_out():
    lines = body(form="{:g}")[:250]
    log = read(text(",".join(HEADINGS), *lines[:-1]) + lines[-1][: lines[-1].rindex(",") + 3])
    assert (log.rows, codes(log)) == (249, ["truncated"])


def test_a_number_of_free_format_cut_in_its_decimals_is_left_out():
    content = text(",".join(HEADINGS), *(f"{i / 7},{i / 13},{i / 17}" for i in range(1, 300))).rstrip()
    assert codes(read(content)) == []
    assert codes(read(content[:-9])) == ["truncated"]


def test_the_zeros_that_a_power_cut_leaves_are_no_samples():
    log = read(clean()[:-4] + "\0" * 4000)
    assert (log.rows, codes(log)) == (len(FORCE) - 1, ["truncated"])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (b"\xef\xbb\xbf", "the file is empty"),
        (b"\xff\xfe\r\x00\n\x00", "the file is empty"),
        (b"Time [s],Force [kN]\n", "no rows of numbers"),
        (b"%PDF-1.7 ...", "a PDF document"),
        (np.random.default_rng(0).bytes(3000), "a binary file"),
        (b'{"data": [[1, 2], [3]]}', 'row 2 of "data" has 1 values'),
        (b'{"f": [1, 2], "f": [3, 4]}', '"f" occurs twice'),
        (b"[" * 100_000, "nested too deeply"),
        (b"1," * 2500 + b"1\n", "2501 columns, over the limit of 2000"),
        (b"word " * 300_000, "over 1 MiB long"),
        (b"word\n" * 20_000, "hold no row of numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_log_is_refused_with_its_cause(data, cause):
    with pytest.raises(ReadError, match=f"^run.dat: .*{cause}"):
        read(data)


def test_a_file_over_the_limit_is_refused(monkeypatch):
    assert limits.MAX_FILE_BYTES > 2e9
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    with pytest.raises(ReadError, match="over the limit"):
        read(clean())


@pytest.mark.parametrize("form", ["matlab compressed", "parquet"])
def test_compressed_data_over_the_limit_is_refused(form, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 6000)
    with pytest.raises(ReadError, match=r"unpacked .* over the limit"):
        read(saved(form))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused():
    data = bytearray(xlsx())
    entry = data.index(b"PK\x01\x02")
    data[entry + 24 : entry + 28] = (3 * 2**30).to_bytes(4, "little")
    with pytest.raises(ReadError, match=r"unpacked workbook is 3\.0 GiB"):
        read(bytes(data))


@pytest.mark.parametrize("cell", ["Z1048576", "XFD2", "BUC60000"])
def test_a_stray_cell_far_from_the_table_is_left_out(cell):
    def write(buffer):
        with xlsxwriter.Workbook(buffer) as workbook:
            sheet = workbook.add_worksheet("Data")
            for number, row in enumerate([HEADINGS, *ROWS]):
                sheet.write_row(number, 0, row)
            sheet.write(cell, 7)

    log = read(written(write))
    assert (codes(log), log.metadata) == ([], {"Stray cells left out of Data": cell})
    assert np.array_equal(log.channels["force"], FORCE)


def test_a_sheet_that_spans_too_many_cells_is_refused():
    rows = [HEADINGS, [0, 1, 2], *[[]] * 60_000, *[[None] * 1900 + [1]] * 200]
    with pytest.raises(ReadError, match="stray cells"):
        read(xlsx({"Data": rows}))


def test_json_over_its_limit_is_refused_before_it_is_read(tmp_path, monkeypatch):
    path = tmp_path / "run.json"
    path.write_bytes(saved("json rows"))
    monkeypatch.setattr(limits, "MAX_JSON_BYTES", 1000)
    monkeypatch.delattr(Path, "read_bytes")
    with pytest.raises(ReadError, match=r"run\.json: the JSON file .* over the limit"):
        load_log(path)


@pytest.mark.parametrize("shapes", [[(2**28,)] * 3, [(2**40, 2**40)]])
def test_hdf5_over_the_limit_is_refused_before_any_is_read(shapes):
    def write(buffer):
        with h5py.File(buffer, "w") as file:
            for number, shape in enumerate(shapes):
                file.create_dataset(f"d{number}", shape, "f8", chunks=(16,) * len(shape))

    with pytest.raises(ReadError, match=r"unpacked data .* over the limit"):
        read(written(write))


def test_a_library_that_stalls_is_stopped(monkeypatch):
    monkeypatch.setattr(isolation, "_SECONDS", 0)
    monkeypatch.setattr(isolation, "_SECONDS_PER_MEGABYTE", 1e-3)
    with pytest.raises(ReadError, match="did not end"):
        read_contents(saved("xls"))


def test_every_format_is_damaged_here():
    assert {FORMS[form][0] for form in IN_PROCESS + ISOLATED} >= {format for format, _ in FORMS.values()} - {
        "mts-testsuite"
    }
