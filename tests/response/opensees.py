"""A building on bearings as an OpenSees model, run in a process of its own: OpenSees ends the process on a bad command.

It shares nothing with labkit. Each bearing is an element with its own vertical spring under a rigid floor, and each
storey a link between masses at their heights, so the loads on the bearings follow from equilibrium alone.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

GRAVITY = 9806.65
_FLOOR, _TOP, _FOOT = 1, 100, 200


def shake(jobs, folder):
    """The peaks of each job, and the CPU seconds that its steps took.

    A job has `masses` [t], a `plan`, a `storey` (stiffness, damping, height), `points`, a `bearing`, rows of `ground`
    acceleration that are `interval` apart, and the time `step`.
    """
    path = Path(folder) / "jobs.json"
    path.write_text(json.dumps(jobs, default=lambda array: array.tolist()), "utf-8")
    done = subprocess.run([sys.executable, __file__, path], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(path.read_text("utf-8"))


def _build(ops, job):
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    gyration = float(np.sum(np.square(job["plan"]))) / 12
    k, c, height = job["storey"]
    for tag, stiffness, damping in ((1, 1e7, 0), (2, k, c), (3, k * gyration, c * gyration), (4, 1e17, 0)):
        ops.uniaxialMaterial("Elastic", tag, float(stiffness), float(damping))
    for index, tonnes in enumerate(job["masses"]):
        mass, node = tonnes / 1000, _FLOOR + index
        ops.node(node, 0.0, 0.0, float(index * height), "-mass", mass, mass, mass, 0.0, 0.0, mass * gyration)
        if index:
            links = ("-mat", 1, 2, 2, 3, 4, 4, "-dir", 1, 2, 3, 4, 5, 6, "-orient", 1.0, 0.0, 0.0)
            ops.element("twoNodeLink", index, node - 1, node, *links)
    # The vertical springs are so stiff, and so damped, that the floor neither rocks nor bounces.
    ops.uniaxialMaterial("Elastic", 5, 1e6, 300.0)
    ops.uniaxialMaterial("Elastic", 6, 1.0)
    springs = ("-P", 5, "-T", 6, "-My", 6, "-Mz", 6, "-orient", 0.0, 0.0, 1.0, 1.0, 0.0, 0.0)
    bearing = job["bearing"]
    if "radius" in bearing:
        friction = [float(bearing[key]) for key in ("a_slow", "n_slow", "a_fast", "n_fast", "rate")]
        ops.frictionModel("VelNormalFrcDep", 1, *friction, 0.0, 0.0, 10.0)
    for index, (x, y) in enumerate(job["points"]):
        top, foot = _TOP + index, _FOOT + index
        ops.node(top, float(x), float(y), 0.0)
        ops.node(foot, float(x), float(y), 0.0)
        ops.fix(foot, 1, 1, 1, 1, 1, 1)
        ops.rigidLink("beam", _FLOOR, top)
        if "radius" in bearing:
            ops.element(
                "singleFPBearing",
                top,
                foot,
                top,
                1,
                float(bearing["radius"]),
                float(bearing["k1"]),
                *springs,
                "-iter",
                50,
                1e-8,
            )
        else:
            k1, k2, qd = (float(bearing[key]) for key in ("k1", "k2", "qd"))
            ops.element("elastomericBearingPlasticity", top, foot, top, k1, qd, k2 / k1, 0.0, 2.0, *springs)


def _analysis(ops, integrator, kind):
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("BandGeneral")
    ops.test("NormDispIncr", 1e-4, 100)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(kind)


def _run(job, folder):
    import openseespy.opensees as ops

    _build(ops, job)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    for index, tonnes in enumerate(job["masses"]):
        ops.load(_FLOOR + index, 0.0, 0.0, -tonnes / 1000 * GRAVITY, 0.0, 0.0, 0.0)
    _analysis(ops, ("LoadControl", 1.0), "Static")
    assert ops.analyze(1) == 0
    ops.loadConst("-time", 0.0)
    for axis, values in enumerate(np.transpose(job["ground"]).tolist(), 1):
        ops.timeSeries("Path", 1 + axis, "-dt", job["interval"], "-values", *values)
        ops.pattern("UniformExcitation", 1 + axis, axis, "-accel", 1 + axis)
    tops = range(_TOP, _TOP + len(job["points"]))
    moved, forces = folder / "moved.bin", folder / "forces.bin"
    ops.recorder("Node", "-binary", str(moved), "-node", *tops, "-dof", 1, 2, 6, "disp")
    ops.recorder("Element", "-binary", str(forces), "-ele", *tops, "basicForce")
    _analysis(ops, ("Newmark", 0.5, 0.25), "Transient")
    start = time.process_time()
    assert ops.analyze(round((len(job["ground"]) - 1) * job["interval"] / job["step"]), job["step"]) == 0
    seconds = time.process_time() - start
    ops.wipe()
    u, f = (
        np.fromfile(file, [("row", "f8", (len(tops), n)), ("end", "u1")])["row"]
        for file, n in ((moved, 3), (forces, 6))
    )
    return {
        "displacement": np.hypot(u[..., 0], u[..., 1]).max(),
        "rotation": np.abs(u[..., 2]).max(),
        "base_shear": np.hypot(f[..., 1].sum(axis=1), f[..., 2].sum(axis=1)).max(),
        "least_load": -f[..., 0].max(),
        "greatest_load": -f[..., 0].min(),
        "seconds": seconds,
    }


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_text(json.dumps([_run(job, file.parent) for job in json.loads(file.read_text("utf-8"))]), "utf-8")
