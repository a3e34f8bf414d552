"""How long calibration takes beside the first release, and FP2's force beside an OpenSees replay of the same motion."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from labkit.lab.files.calibrating import calibrate
from labkit.lab.files.exporting import save_export
from tests.benchmarks.timing import best_calls, best_processes, report
from tests.calibration import opensees
from tests.calibration import simulated as sim
from tests.support import ROOT

SLIDER = 'kind = "curved-slider"\n[geometry]\nradius = 3100\n[design]\ndisplacement = 200\naxial_load = 1500\n'
BEARING = ROOT.parent / "shared" / "data" / "rubber-bearing"
FIRST_RELEASE = "22bbe9d"


def first_release(folder):
    """Its tree, from this checkout's history; None without one."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", FIRST_RELEASE], capture_output=True)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tree:
        tree.extractall(folder / "release", filter="data")
    return folder / "release"


def against_the_first_release(logs, sheet, release):
    def run(tree, *arguments):
        """What it prints, and its CPU seconds."""
        before = os.times()
        environment = os.environ | {"PYTHONPATH": str(tree)}
        done = subprocess.run([sys.executable, *arguments], cwd=tree, env=environment, capture_output=True, check=True)
        return done.stdout, sum(os.times()[2:4]) - sum(before[2:4])

    script = Path(__file__).with_name("calibration_times.py")
    then, now = (json.loads(run(tree, script, BEARING)[0]) for tree in (release, ROOT))
    command = ("-m", "labkit", "calibrate", "fp2", *logs, "--device", sheet)
    rounds = [[run(tree, *command)[1] for tree in (release, ROOT)] for _ in range(4)]
    then["fp2, whole process"], now["fp2, whole process"] = map(min, zip(*rounds, strict=True))
    for name, took in now.items():
        figure = f"{took:.2f} s of CPU against {then[name]:.2f} s"
        report(f"calibrating {name}, against the first release", figure, "no slower", took <= then[name])


def whole_commands(logs, sheet):
    command = ["-m", "labkit", "calibrate"]
    commands = {
        "imports": ["-c", "import labkit.lab.files.calibrating"],
        "fp2": [*command, "fp2", *logs, "--device", sheet],
    }
    if BEARING.is_dir():
        commands["scragging"] = [*command, "scragging", BEARING / "Test.mat", "--device", BEARING / "device.toml"]
        commands["scragging"] += ["--map", "displacement=d:cm", "--map", "force=f:tonf"]
    seconds = {name: cost.seconds for name, cost in best_processes(commands, repeats=3).items()}
    print(f"baseline, a process that only imports the calibration: {seconds['imports']:.2f} s")
    report("fp2 on eleven 3,000-row runs, whole process", f"{seconds['fp2']:.2f} s", "under 5 s", seconds["fp2"] < 5)
    if took := seconds.get("scragging"):
        report("scragging on the measured bearing, whole process", f"{took:.2f} s", "under 30 s", took < 30)


def against_opensees(logs, sheet, folder):
    calibration = calibrate("fp2", logs, sheet)
    save_export(calibration, "opensees-py", folder / "slider.py")
    model, (t, u, v) = calibration.build(), sim.wave(200, 0.3)
    job = {"script": folder / "slider.py", "load": 1500, "t": t, "u": u, "v": v}
    theirs = min(seconds for _, seconds in opensees.replay([job] * 5, folder))
    ours = best_calls({"fp2": lambda: model.predict(u, t, 1500, v)}, repeats=50)["fp2"]
    figure = f"{1e3 * ours:.2f} ms against {1e3 * theirs:.1f} ms, {theirs / ours:.0f}× faster"
    report("fp2's force on 3,000 samples, against OpenSees' steps alone", figure, "20× faster", theirs >= 20 * ours)


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sheet = folder / "device.toml"
        sheet.write_text(SLIDER, "utf-8")
        logs = [sim.write_csv(folder / f"run{i}.csv", run, seed=i) for i, run in enumerate(sim.fp2_runs())]
        whole_commands(logs, sheet)
        if release := first_release(folder):
            against_the_first_release(logs, sheet, release)
        if opensees.AVAILABLE:
            against_opensees(logs, sheet, folder)


if __name__ == "__main__":
    main()
