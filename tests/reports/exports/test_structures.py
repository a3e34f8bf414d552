"""Whole structures in OpenSees against `respond`, and what their stand-ins cost."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest

from labkit.calibration.results import StandIn
from labkit.errors import LabkitError
from labkit.lab.files.responding import as_structure
from labkit.lab.files.structure_exports import export_costs, structure_export
from labkit.reports.exports.formats import export
from labkit.response.motions.earthquakes import Shaking
from labkit.response.study import study
from tests.calibration import opensees
from tests.response.builders import AUGUSTA, BILINEAR, SAMPLES, block, motion, spring
from tests.support import require

T = np.arange(80) * 0.01
PULSE = motion(9000 * np.sin(8 * T), 7000 * np.sin(16 * T), 2000 * np.sin(12 * T), name='a {"pulse" [exit] \\')
POINTS = [[x, y] for x in (-9000, 9000) for y in (-6000, 6000)]
BASE = {"mass": "400 t", "plan": [20000, 14000], "centre": [900, -500]}
STOREY = {"mass": "300 t", "stiffness": 500, "damping": 1.5, "height": 4000}
LEAD = {"model": "bilinear", "parameters": {"k1": 15, "k2": 1.5, "qd": 110}}
SLIDER = {"model": "fp1", "parameters": {"mu": 0.06, "radius": 3500}}
DAMPER = {"model": "viscous", "parameters": {"c": 30, "alpha": 0.3}, "direction": 90, "at": [[5000, 0]]}
STEEL = {"model": "bouc-wen", "kind": "elasto-plastic", "parameters": {"k1": 20, "k2": 1, "qd": 100, "k3": 1e-5}}
WALL = {"gap": 150, "stiffness": 500, "restitution": 0.65}
STRUCTURES = {
    "storeys": {"floor": [BASE, STOREY, STOREY | {"centre": [0, 0]}], "device": [LEAD | {"at": POINTS}, DAMPER]},
    "sliders": {"floor": [BASE, STOREY], "device": [SLIDER | {"at": POINTS}, STEEL | {"direction": 30}]},
    "given loads": {
        "floor": [BASE],
        "device": [SLIDER | {"at": POINTS[:1], "load": 400}, LEAD | {"at": [*POINTS[1:], [0, 0]]}],
    },
    "piers": block(
        LEAD | {"at": [[-9000, 0], [9000, 0]], "pier": {"mass": "50 t", "stiffness": 60, "damping": 0.2}}, mass="400 t"
    ),
    "fixed base": {"floor": [STOREY, STOREY]},
    "linear wall": block(LEAD, mass="200 t", wall={"gap": 150, "stiffness": 500, "law": "linear"}),
    "damped wall": {
        "floor": [BASE],
        "device": [LEAD | {"at": POINTS}],
        "wall": WALL | {"law": "kelvin-voigt", "gap": 100},
    },
    "hertz wall": block(LEAD, mass="200 t", wall=WALL | {"law": "hertzdamp", "stiffness": 100}),
}
TCL_IN_OPENSEESPY = """
import sys, tkinter
import openseespy.opensees as ops

def word(text):
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            pass
    return text

tcl = tkinter.Tcl()

def call(name, *words):
    body = words[-1] if words[:1] == ("Plain",) and name == "pattern" else None
    found = getattr(ops, name)(*(word(x) for each in (words if body is None else words[:-1]) for x in each.split()))
    if body:
        tcl.eval(body)
    return tuple(found) if isinstance(found, list) else "" if found is None else found

tcl.createcommand("unknown", call)
tcl.createcommand("puts", print)
tcl.eval("rename load {}")
tcl.call("set", "argv0", sys.argv[1])
tcl.call("source", sys.argv[1])
"""


def printed(script, folder, tcl=False):
    """The numbers on each line that the script prints."""
    require(opensees.AVAILABLE, "openseespy is not installed")
    (path := folder / "structure").write_text(script.text, "ascii")
    command = [sys.executable, *(["-c", TCL_IN_OPENSEESPY] if tcl else []), path]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr[-2000:]
    return [
        [float(x) for x in re.findall(r"(?:period|displacement|shear) (\S+)", line)]
        for line in done.stdout.splitlines()
    ]


@pytest.mark.parametrize("label", STRUCTURES)
def test_a_structure_moves_in_opensees_as_it_does_in_respond(label, tmp_path):
    units, kn, mm = ("kip-in", 4.4482216, 25.4) if len(label) % 2 else ("N-m", 1e-3, 1000)
    _, peaks = printed(structure_export(STRUCTURES[label], "opensees-py", units, [PULSE]), tmp_path)
    run = study(as_structure(STRUCTURES[label]), [PULSE]).outcome.runs[0]
    assert np.multiply(peaks, (mm, kn)) == pytest.approx((run.displacement, run.base_shear), rel=0.03)
    assert "wall" not in label or run.impacts


def test_the_tcl_script_gives_the_same_results_at_each_bound_and_angle(tmp_path):
    pytest.importorskip("tkinter")
    tables = block(LEAD | {"bounds": {"lower": 0.8, "upper": 1.44}}, spring(0.5, 0.02), mass="200 t")
    shaking = Shaking((30.0,), 0.5)
    python, tcl = (
        printed(structure_export(tables, f"opensees-{name}", "kN-m", [PULSE], shaking), tmp_path, name == "tcl")
        for name in ("py", "tcl")
    )
    assert tcl == python
    periods = [2 * math.pi * math.sqrt(0.2 / (15 * factor + 0.5)) for factor in (1, 0.8, 1.44)]
    assert [line[0] for line in python[::2]] == pytest.approx(periods, rel=0.002)
    runs = study(as_structure(tables), [PULSE], shaking).outcome.runs
    assert [1000 * line[0] for line in python[1::2]] == pytest.approx([run.displacement for run in runs], rel=0.01)


def test_the_sample_building_runs_and_says_that_its_neighbour_is_left_out(tmp_path):
    script = structure_export(SAMPLES / "building.toml")
    assert all(0.1 < period < 5 for (period,) in printed(script, tmp_path))
    assert any("neighbour is left out" in note for note in script.notes)
    assert any("move this structure's displacement by up to" in note for note in script.notes)
    with pytest.raises(LabkitError, match="opensees-py or opensees-tcl"):
        structure_export(SAMPLES / "building.toml", "s2k")


def test_a_law_that_is_carried_whole_costs_nothing():
    costs = export_costs(block(BILINEAR, site=AUGUSTA), [PULSE])
    assert [(cost.target, cost.record) for cost in costs.costs][:2] == [("opensees", None), ("opensees", PULSE.name)]
    assert (costs.worst("opensees", "displacement"), costs.omits["opensees"], costs.warnings) == (0, (), ())
    assert costs.omits["sap2000"] == ("the shape of the knee",)
    assert costs.worst("sap2000", "displacement") != 0
    json.dumps(costs.to_dict(), allow_nan=False)


def test_the_cost_is_that_of_the_calibrations_own_stand_in(calibrations):
    """On the spectrum's branch of constant velocity, a quarter of the stiffness doubles d and halves the shear."""
    calibration = calibrations["sm"]
    stiff = {name: entry.changed(value={"k": 4.0, "c": 0.0}[name]) for name, entry in calibration.parameters.items()}
    soft = calibration.exports["opensees"].changed(values={"k": 1.0, "c": 0.0})
    calibration = calibration.changed(parameters=stiff, exports=calibration.exports | {"opensees": soft})
    costs = export_costs(block({"calibration": calibration}, mass="110 t", site=AUGUSTA))
    first = costs.costs[0]
    assert (first.displacement.change, first.base_shear.change) == pytest.approx((1, -0.5), rel=0.005)
    assert [notice.code for notice in costs.warnings] == ["export-cost"] * 2  # SAP2000 has its own stand-in.


def test_a_cost_that_cannot_be_run_is_not_given_as_nothing():
    pier = {"model": "bouc-wen", "pier": {"mass": "50 t", "stiffness": 600}}
    costs = export_costs(block(BILINEAR | pier, site=AUGUSTA))
    assert costs.worst("opensees", "displacement") is None
    assert [notice.code for notice in costs.warnings] == ["export-cost-unknown"]


@pytest.mark.parametrize(
    ("label", "old", "new"), [("lead", "BoucWen", "Plasticity"), ("viscous", "'Viscous'", "Damper")]
)
def test_a_calibration_stored_with_a_law_that_stalls_is_exported_with_one_that_runs(calibrations, label, old, new):
    calibration = calibrations[label]
    law = calibration.build()
    stored = StandIn(model=law.name, values=law.parameters, omits=(), rms_over_peak=0.002, rms_from_model=0)
    text = export(calibration.changed(exports=calibration.exports | {"opensees": stored}), "opensees-py").decode()
    assert (old in text, new in text) == (False, True)
    assert 0 < float(re.search(r"moves the force by (\S+)%", " ".join(text.replace("#", "").split()))[1]) < 5
