import csv
import hashlib
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.analysis.closed_forms import Ellipse, simulated_log
from tests.readers.saved import HEADINGS, body, text

LAW = Ellipse(k=1.2, xi=0.15)
FIXED = "index level number complete amplitude ke ke_peak ed xi_e qd k2 mu radius frequency peak_velocity axial_load"


def write(path, scale=1):
    channels = simulated_log(LAW, [50] * 3 + [100] * 3, samples=400).channels
    columns = {"Time [s]": channels["time"], "Displacement [mm]": channels["displacement"]}
    pd.DataFrame(columns | {"Force [kN]": scale * channels["force"]}).to_csv(path, index=False)
    return path


@pytest.fixture
def log(tmp_path):
    return write(tmp_path / "run.csv")


def test_the_table_has_units_and_levels(command, log):
    result = command("analyze", log)
    assert (result.returncode, result.stderr) == (0, "")
    assert "6 complete cycles in 2 levels" in result.stdout
    assert "Centre: the rest position" in result.stdout
    assert "kN/mm" in result.stdout
    assert ["6", "2", "3", "100.0", "1.200", "11309", "15.0"] in [
        line.split()[:7] for line in result.stdout.splitlines()
    ]


def test_json_is_one_line_a_log_with_warnings_apart(command, log, tmp_path):
    result = command("analyze", log, write(tmp_path / "reversed.csv", -1), "--json")
    first, second = map(json.loads, result.stdout.splitlines())
    assert (first["file"], first["sha256"]) == (str(log), hashlib.sha256(log.read_bytes()).hexdigest())
    assert set(FIXED.split()) <= first["cycles"][0].keys()
    assert [(level["level"], level["cycles"]) for level in first["levels"]] == [(1, 3), (2, 3)]
    assert first["levels"][1]["scragging"]["ke"] == pytest.approx(1, abs=1e-3)
    assert [warning["code"] for warning in second["warnings"]] == ["force-sign"]
    assert "[force-sign]" in result.stderr


def test_friction_without_a_sheet_says_what_it_assumes(command, log, tmp_path):
    (tmp_path / "d.toml").write_text('kind = "curved-slider"')
    assert "take the device for a slider" in command("analyze", log, "--axial-load", 900).stdout
    assert "take the device" not in command("analyze", log, "--axial-load", 900, "--device", tmp_path / "d.toml").stdout


def test_csv_has_one_header(command, log):
    rows = list(csv.DictReader(io.StringIO(command("analyze", log, log, "--csv").stdout)))
    assert [float(row["xi_e"]) for row in rows] == pytest.approx([0.15] * 12, rel=0.005)
    assert {row["mu"] for row in rows} == {""}


@pytest.mark.parametrize(("name", "mark"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
def test_plot(command, tmp_path, name, mark):
    assert command("analyze", write(tmp_path / "$\\bad{$.csv"), "--plot", tmp_path / name).returncode == 0
    assert (tmp_path / name).read_bytes().startswith(mark)


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("", "empty"),
        ("Displacement [mm],Note [s]\n0,1\n1,2\n2,3\n", "--map force="),
        ("Displacement [mm],Forza\n0,1\n1,2\n2,3\n", "--map force=Forza:UNIT"),
        ("Displacement [mm],Force [kN]\n0,1\n1,2\n2,3\n", "no complete cycle"),
    ],
)
def test_bad_input_exits_with_2_and_does_not_stop_other_logs(command, log, tmp_path, text, remedy):
    (tmp_path / "bad.csv").write_text(text)
    result = command("analyze", tmp_path / "bad.csv", log, "--json")
    assert result.returncode == 2
    assert "bad.csv" in result.stderr
    assert remedy in result.stderr
    assert json.loads(result.stdout)["file"] == str(log)


@pytest.mark.parametrize(
    "flags",
    [
        ["--json", "--csv"],
        ["--plot", "a.doc"],
        ["--plot", "no/such/a.png"],
        ["--rest-time", "1 h"],
        ["--device", "none.toml"],
    ],
)
def test_bad_flags_exit_with_2(command, log, flags):
    result = command("analyze", log, *flags)
    assert (result.returncode, result.stderr[:7]) == (2, "error: ")


def test_recovery_between_runs(command, tmp_path):
    runs = [
        write(tmp_path / f"{i}.csv", np.r_[np.repeat([1, 1, 1, first, 1, 1], 400), 1])
        for i, first in enumerate((1.4, 1.1))
    ]
    last = json.loads(command("analyze", *runs, "--rest-time", "24 h", "--json").stdout.splitlines()[-1])
    assert last["recovery"] == pytest.approx({"amplitude": 100, "share": 0.25, "rest_time": 86_400}, rel=0.005)


def test_a_static_shear_test(command, tmp_path):
    (tmp_path / "d.toml").write_text('kind = "elastomeric"\n[geometry]\nrubber_thickness = 100\narea = "0.1 m2"\n')
    u = np.linspace(0, 70, 300)
    pd.DataFrame({"Displacement [mm]": u, "Force [kN]": 0.8 * u}).to_csv(tmp_path / "g.csv", index=False)
    result = command("analyze", tmp_path / "g.csv", "--static", "static-shear", "--device", tmp_path / "d.toml")
    assert "G on the gross area 0.8000 MPa" in " ".join(result.stdout.split())
    assert "--device" in command("analyze", tmp_path / "g.csv", "--static", "static-shear").stderr


def test_analyze_loads_no_heavy_package(log):
    process = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "labkit", "analyze", log], capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in process.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pandas", "scipy", "matplotlib", "streamlit", "sqlalchemy"}


def test_the_date_is_compared_with_the_calibration(command, tmp_path):
    (tmp_path / "run.csv").write_text(text(",".join(HEADINGS), *body()))
    (tmp_path / "rig.toml").write_text("calibration_expires = 2020-06-30")
    for day, expired in (("2020-06-30", False), ("2020-07-01", True)):
        result = command("analyze", tmp_path / "run.csv", "--rig", tmp_path / "rig.toml", "--date", day)
        assert (result.returncode, "calibration-expired" in result.stderr) == (0, expired)
