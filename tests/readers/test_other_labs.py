"""Files from other labs' machines, read in place."""

import numpy as np
import pytest
from scipy.io import loadmat

from labkit.analysis.measure import measure
from labkit.lab.files.inspecting import inspect
from labkit.lab.files.reading import ReadOptions, load_log
from labkit.readers.detection import read_contents
from tests.readers.damage import corrupt, inspected

FILES = [
    ("mts-cyclic/*.dat", "mts-793", 510, "Sec mm kgf segments", "time displacement force -"),
    ("mts-german/*.dat", "mts-793", 572, "d s kN kN mm mm mm mm", "- time - force displacement - - -"),
    ("catman-ascii/*.asc", "catman-ascii", 38_730, "s kN mm" + " µm/m" * 8, "time force displacement" + " -" * 8),
    ("catman-binary/2byte*", "catman-binary", 100, "s Ohm kg N Ohm V V V mm s", None),
    ("catman-binary/8byte*", "catman-binary", 100, "s Ohm kg N Ohm V V V mm s", None),
    ("labview-lvm/short.lvm", "lvm", 10, "Newtons m/s^2", None),
    ("labview-lvm/multi*", "lvm", 3, "s Volts s g", "time - - acceleration"),
    ("labview-lvm/with*", "lvm", 7, "s" + " -" * 7, "time" + " -" * 7),
    ("labview-tdms/raw1.tdms", "tdms", 2000, "Volts" + " Volts" * 6, None),
    ("labview-tdms/big*", "tdms", 3500, "- -", "- -"),
    ("zwick-style/*.csv", "zwick", 18_876, "s mm N % mm", "time displacement force - -"),
    ("steel-connection/SPC1.csv", "delimited", 33_028, "kN mm", "force displacement"),
    ("steel-connection/ufp*", "delimited", 308, "- -", "- -"),
    ("masonry-walls/FD_C6*", "delimited", 12_568, "mm kN %", "displacement force -"),
    ("masonry-walls/FD_WS*", "delimited", 623, "mm kN %", "displacement force -"),
    ("rubber-bearing/*.mat", "matlab", 26_372, "- -", "- -"),
    ("friction-damper/2Hz*", "json", 3585, "- - - - - -", None),
    ("friction-damper/0.5Hz*", "json", 14_337, "- - - - - -", None),
]


@pytest.mark.parametrize(("pattern", "format", "rows", "units", "roles"), FILES, ids=[file[0] for file in FILES])
def test_rows_channels_and_units(shared_data, pattern, format, rows, units, roles):
    found = inspect(next(shared_data.glob(pattern)))
    assert (found.format, found.rows) == (format, rows)
    assert " ".join(channel.unit or "-" for channel in found.channels) == units
    assert roles in (None, " ".join(channel.role or "-" for channel in found.channels))


def test_mts_keeps_the_machines_cycle_numbers(shared_data):
    log = load_log(next(shared_data.glob("mts-cyclic/*.dat")))
    assert log.breaks == tuple(range(51, 510, 51))
    assert log.channels["force"][0] == pytest.approx(-8.9147396 * 9.80665e-3)
    assert [cycle.machine_cycle for cycle in measure(log).cycles if cycle.complete] == list(range(100, 1001, 100))


def test_mts_blocks_with_other_columns_stay_apart(shared_data):
    found = inspect(next(shared_data.glob("mts-german/*.dat")))
    assert [(table.rows, len(table.channels)) for table in found.tables] == [(572, 8), (2, 5)]
    assert found.metadata["Länge"] == "300,3"


def test_catman_scales_its_short_samples(shared_data):
    (table,) = read_contents(next(shared_data.glob("catman-binary/2byte*")).read_bytes()).tables
    assert table.channels[0].values == pytest.approx(np.arange(100) / 300, abs=2e-5)


def test_the_mr_dampers_vectors_are_read_beside_its_matrices(shared_data):
    options = ReadOptions({"displacement": "dist:mm", "force": "forc:N", "time": "Tout:s"})
    for path in shared_data.glob("mr-damper/*.mat"):
        log = load_log(path, options)
        assert not log.warnings
        assert log.channels["force"] == pytest.approx(loadmat(path)["forc"].ravel() / 1000)


def test_matlab_agrees_with_scipy(shared_data):
    path = next(shared_data.glob("rubber-bearing/*.mat"))
    for channel in read_contents(path.read_bytes()).tables[0].channels:
        assert np.array_equal(channel.values, loadmat(path)[channel.name].ravel())


@pytest.mark.parametrize(
    "pattern", ["mts-cyclic/*.dat", "catman-binary/2byte*", "labview-lvm/short.lvm", "*tdms/raw1*"]
)
def test_corrupted_copies_are_inspected_or_refused(shared_data, pattern):
    data = next(shared_data.glob(pattern)).read_bytes()
    assert all(found is None or found.rows for found in (inspected(corrupt(data, seed)) for seed in range(25)))
