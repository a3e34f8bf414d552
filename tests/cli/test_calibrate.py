import json

import numpy as np
import pytest

from tests.calibration import simulated as sim

SHEET = """
name = "HDRB 500/150"
kind = "elastomeric"
[geometry]
diameter = 500
shim_diameter = 480
rubber_thickness = 150
layer_thickness = 6
[design]
displacement = 150
axial_load = 1100
"""


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    """The arguments that name a simulated campaign in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "device.toml").write_text(SHEET, "utf-8")
    runs = sim.am1_runs(strains=(0.2, 0.5, 1), samples=200)
    return [*(sim.write_csv(f"run{i}.csv", run) for i, run in enumerate(runs)), "--device", "device.toml"]


def test_json_is_alone_on_stdout_and_exports_later_without_the_logs(command, campaign, tmp_path):
    done = command("calibrate", "am1", *campaign, "--json", "--at", 100, "--export", "opensees-py", "--out", "a.py")
    found = json.loads(done.stdout)
    assert done.returncode == 0
    assert {"model", "parameters", "fit", "validity", "warnings"} <= found.keys()
    assert {name: entry["value"] for name, entry in found["parameters"].items()} == pytest.approx(sim.AM1, rel=0.05)
    assert [entry["unit"] for entry in found["parameters"].values()] == ["MPa", "-", "-", "kN·s/mm"]
    assert found["fit"]["cycles"][4].keys() == {"file", "index", "level", "number", "ke_error", "ed_error"}
    assert found["design"]["asked"][0]["amplitude"] == 100
    assert "fitting" in done.stderr
    assert "OpenSees cannot represent" in done.stderr

    (tmp_path / "am1.json").write_text(done.stdout, "utf-16")
    assert command("export", "am1.json", "opensees-py", "--out", "b.py").returncode == 0
    assert (tmp_path / "b.py").read_bytes() == (tmp_path / "a.py").read_bytes()


def test_the_table_the_bounds_and_the_plot(command, campaign, tmp_path):
    pull = np.linspace(0, 390, 400)
    sim.write_csv("bond.csv", (None, pull, pull, None))
    flags = ["--fix", "cs=0.55", "--modification", "ageing=1.2", "--importance", "iii", "--tolerance", "10%"]
    done = command("calibrate", "am1", *campaign, *flags, "--bond", "bond.csv", "--plot", "fit.svg")
    assert done.returncode == 0
    for text in ("given", "95% interval", "λ for ageing: 1.200, given by the user", "±10%", "ψ = 0.9", "γ*: 2.60"):
        assert text in done.stdout
    assert "<svg" in (tmp_path / "fit.svg").read_text("utf-8")


def test_rank_lists_what_it_could_not_fit(command, campaign):
    _, u, _ = sim.wave(150, 1, samples=60)
    sim.write_csv("lrb.csv", (None, u, u + 9 * sim.plastic_steps(u, 10), None))
    found = json.loads(command("rank", "lrb.csv", *campaign[-2:], "--json").stdout)
    assert found["ranking"][0]["model"] == "bilinear"
    assert {entry["model"] for entry in found["refused"]} >= {"sm", "am1", "am2"}


@pytest.mark.parametrize(
    ("model", "flags", "message"),
    [
        ("fp2", [], 'does not suit a device of kind "elastomeric"'),
        ("am9", [], "Use one of sm, am1"),
        ("am1", ["--fix", "beta=1"], "It has g0"),
        ("am1", ["--fix", "cs=0,5"], "NAME=NUMBER"),
        ("am1", ["--fix", "cs=2"], "not physical"),
        ("am1", ["--export", "json"], "go together"),
        ("am1", ["--export", "json", "--out", "run0.csv"], "overwrite an input"),
        ("am1", ["--export", "json", "--out", "absent/a.json"], "cannot be written"),
        ("am1", ["--holdout", "run0.csv"], "same file"),
        ("am1", ["--at", "400"], "outside the tested range"),
    ],
)
def test_bad_input_gets_exit_2_and_no_parameters(command, campaign, model, flags, message):
    done = command("calibrate", model, *campaign, "--json", *flags)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


@pytest.mark.parametrize("content", ["", "[1]", '{"model": "am1"}'])
def test_export_refuses_what_is_not_a_calibration(command, tmp_path, content):
    (tmp_path / "a.json").write_text(content, "utf-8")
    done = command("export", tmp_path / "a.json", "json", "--out", tmp_path / "b.json")
    assert done.returncode == 2
    assert "a.json" in done.stderr


def test_nominal_catches_a_wrong_sheet(command, campaign, tmp_path):
    assert "shear_modulus" in command("nominal", "device.toml").stderr
    assert "1016" in command("nominal", "device.toml", "--shear-modulus", 0.8).stdout
    (tmp_path / "wrong.toml").write_text(SHEET + "shear_modulus = 0.8\nke = 1050\naxial_load_max = 4000", "utf-8")
    found = json.loads(command("nominal", "wrong.toml", "--json").stdout)
    assert [warning["code"] for warning in found["warnings"]] == ["sheet-mismatch", "over-capacity"]
