import runpy
import shutil
import subprocess
import sys
import types

import numpy as np
import pytest

from labkit.calibration.stand_ins import carried_model
from labkit.reports.exports.formats import export
from tests.calibration import opensees
from tests.calibration import simulated as sim
from tests.support import require

SYSTEMS = {"kN-m": (1, 1000, "nominal"), "lbf-in": (4.4482216e-3, 25.4, "upper")}
HOSTILE = 'B\\\nimport os\r# coding: rot13 """ [exec rm] {$x} μ \uff3c'


def test_each_export_reproduces_its_law_in_opensees_in_two_unit_systems(calibrations, tmp_path):
    require(opensees.AVAILABLE, "openseespy is not installed")
    t, u, _ = sim.wave(150, 0.2, cycles=1, samples=1200)
    u *= np.tanh(4 * t)  # OpenSees starts at rest.
    v = np.gradient(u, t)
    jobs, expected = [], []
    for label, calibration in calibrations.items():
        stand_in = calibration.exports["opensees"]
        load = 0 if calibration.device.kind in ("viscous", "linear", "elasto-plastic") else stand_in.axial_load or 2000
        for system, (kn, mm, bound) in SYSTEMS.items():
            script = tmp_path / f"{len(jobs)}.py"
            script.write_bytes(export(calibration, "opensees-py", system))
            jobs.append({"script": script, "set": bound, "load": load / kn, "t": t, "u": u / mm, "v": v / mm})
            law = carried_model(stand_in).scaled(calibration.bounds.upper_factor if bound == "upper" else 1)
            expected.append((f"{label} in {system}", law.predict(u, t, load, v), kn))
    errors = {
        label: abs(kn * force - law)[1:].max() / abs(law).max()
        for (label, law, kn), (force, _) in zip(expected, opensees.replay(jobs, tmp_path), strict=True)
    }
    assert {label: error for label, error in errors.items() if not error < 0.02} == {}


def _python_commands(script, monkeypatch):
    commands = []
    ops = types.ModuleType("openseespy.opensees")
    ops.__getattr__ = lambda name: lambda *words: commands.append([name, *map(str, words)])
    ops.nodeCoord = lambda node: [node // 9]
    monkeypatch.setitem(sys.modules, "openseespy", types.SimpleNamespace(opensees=ops))
    monkeypatch.setitem(sys.modules, "openseespy.opensees", ops)
    module = runpy.run_path(script, run_name="__main__")
    for name in ("lower", "upper"):
        module[f"add_{name}"](7, 8, 9, 20)
    return commands


def test_tcl_runs_the_same_commands_whatever_the_device_is_called(calibrations, tmp_path, monkeypatch):
    require(shutil.which("tclsh"), "tclsh is not installed")
    for calibration in calibrations.values():
        named = calibration.changed(device=calibration.device.model_copy(update={"name": HOSTILE}))
        (tmp_path / "device.py").write_bytes(export(named, "opensees-py", "N-mm"))
        (tmp_path / "device.tcl").write_bytes(export(named, "opensees-tcl", "N-mm"))
        driver = "proc unknown args {puts $args}\nproc nodeCoord n {expr {$n / 9}}\n"
        driver += "set argv0 device.tcl\nsource device.tcl\n"
        driver += "add_lower 7 8 9 20\nadd_upper 7 8 9 20\n"
        done = subprocess.run(["tclsh"], input=driver, capture_output=True, text=True, cwd=tmp_path, check=True)
        commands = [line.split() for line in done.stdout.splitlines()]
        assert commands == _python_commands(str(tmp_path / "device.py"), monkeypatch)
        assert [command[2] for command in commands if command[0] == "element" and int(command[2]) > 0] == [*"177"]


def test_friction_is_written_for_loads_in_the_chosen_units(calibrations, tmp_path, monkeypatch):
    calibration = calibrations["fp2"]
    (tmp_path / "device.py").write_bytes(export(calibration, "opensees-py", "N-mm"))
    friction = next(c for c in _python_commands(str(tmp_path / "device.py"), monkeypatch) if c[0] == "frictionModel")
    a_slow, n_slow, a_fast, n_fast, rate = map(float, friction[3:8])
    assert a_fast * 1.5e6 ** (n_fast - 1) == pytest.approx(sim.FP2["a_hv"], rel=0.03)
    assert a_slow * 1.5e6 ** (n_slow - 1) == pytest.approx(sim.FP2["a_lv"], rel=0.03)
    assert rate == pytest.approx(0.016, rel=0.05)


def test_an_export_says_what_it_leaves_out_and_what_that_costs(calibrations):
    calibration = calibrations["fp2 flat"]
    law = calibration.exports["opensees"]
    text = " ".join(export(calibration, "opensees-py").decode("ascii").replace("#", "").split())
    assert "cannot represent: heating; the static friction term" in text
    assert "n_hv above 1" in text
    assert f"RMS force error is {100 * law.rms_over_peak:.1f}%" in text
    assert law.rms_over_peak > 2 * calibration.fit.rms_over_peak
    exact = calibrations["bilinear"].exports["opensees"]
    assert (exact.omits, exact.rms_from_model) == ((), 0)
