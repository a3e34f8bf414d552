import json
import shutil
import subprocess
import sys

import pytest

from tests.response.builders import SAMPLES

BUILDING = SAMPLES / "building.toml"
PAIR = f"{SAMPLES / 'records/1x.csv'},{SAMPLES / 'records/1y.csv'}"
RUN_KEYS = {
    "record",
    "angle",
    "bound",
    "displacement",
    "base_shear",
    "residual",
    "rotation",
    "floor_acceleration",
    "drift",
}


def test_the_json_has_the_design_and_a_run_for_each_angle_and_bound(command):
    done = command(
        "respond", BUILDING, "--record", f"{PAIR},{SAMPLES / 'records/1z.csv'}", "--angle-step", 180, "--json"
    )
    found = json.loads(done.stdout)
    assert done.returncode == 0
    assert {"period", "xi_e", "displacement", "base_shear", "conditions"} <= found["linear"].keys()
    assert [(run["angle"], run["bound"]) for run in found["runs"]] == [
        (angle, bound) for angle in (0, 180) for bound in ("nominal", "lower", "upper")
    ]
    assert all(run[key] is not None for run in found["runs"] for key in (*RUN_KEYS, "impact_force", "separation"))
    assert "simulated" in [warning["code"] for warning in found["warnings"]]
    assert "warning [simulated] 1x.csv,1y.csv,1z.csv" in done.stderr


def test_flags_stand_beside_the_numbers_in_the_tables(command):
    done = command("respond", BUILDING, "--record", PAIR, "--scale", 4)
    peaks = done.stdout.split("\nPeaks\n")[1].splitlines()
    assert "over-capacity" in peaks[3]
    assert "impact" in peaks[4]
    assert "The hardest impact, at two stiffnesses of contact" in done.stdout


def test_a_site_alone_gives_the_design_and_its_plot(command, tmp_path):
    done = command("respond", SAMPLES / "bridge.toml", "--plot", tmp_path / "design.svg")
    assert [line.split()[:2] for line in done.stdout.splitlines()[4:6]] == [["nominal", "x"], ["nominal", "y"]]
    assert "Displacement spectra" in (tmp_path / "design.svg").read_text(encoding="utf-8")


def test_a_file_with_a_comma_in_its_name_is_one_component(command, tmp_path):
    file = shutil.copy(SAMPLES / "records/1x.csv", tmp_path / "Tolmezzo, 1976.csv")
    assert (
        json.loads(command("respond", SAMPLES / "school.toml", "--record", file, "--json").stdout)["runs"][0]["record"]
        == file.name
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SAMPLES / "school.toml",), "nothing shakes it"),
        (("absent.toml",), "absent.toml: cannot be opened"),
        ((BUILDING, "--record", "absent.AT2"), "absent.AT2: cannot be opened"),
        ((BUILDING, "--record", ""), "one, two or three components"),
        ((BUILDING, "--angle", 30), "Give at least one --record"),
        ((BUILDING, "--record", PAIR, "--scale", "nan"), "The scale is nan"),
        ((BUILDING, "--record", PAIR, "--angle", "inf"), "not a number"),
        ((BUILDING, "--record", PAIR, "--angle-step", 0), "from 1 to 360"),
        ((BUILDING, "--record", PAIR, "--unit", "mm"), "not a unit of acceleration"),
        ((BUILDING, "--plot", "response.bmp"), "End the name in"),
    ],
)
def test_bad_input_ends_in_a_message(arguments, message, command):
    done = command("respond", *arguments, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_the_other_commands_do_not_load_the_response():
    code = "import sys, labkit.cli.main; print([m for m in sys.modules if m.startswith(('labkit.response', 'numba'))])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
