"""A designer's own building on exported devices, run in a process of its own: OpenSees ends it on a bad command.

It shares nothing with labkit. A rigid floor with its mass in all directions stands on a bearing at each corner.
"""

import json
import math
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np

GRAVITY = 9806.65
PLAN = (12000.0, 8000.0)
CORNERS = [(x * PLAN[0] / 2, y * PLAN[1] / 2) for x in (-1, 1) for y in (-1, 1)]


def run(jobs, folder):
    """For each job: the `loads` on its devices, the first `period`, and the `peaks` of each of its `records`.

    A job has a `weight`, its units `kn` and `mm`, and `devices`: each a script, a point, and a direction or None.
    """
    path = Path(folder) / "jobs.json"
    path.write_text(json.dumps(jobs, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x)), "utf-8")
    done = subprocess.run([sys.executable, __file__, path], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr[-2000:]
    return json.loads(path.read_text("utf-8"))


def _analysis(ops, job, kind, *integrator):
    ops.wipeAnalysis()
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.test("NormDispIncr", (1e-8 if kind == "Static" else 1e-6) / job["mm"], 50)
    ops.algorithm("Newton")
    ops.integrator(*integrator)
    ops.analysis(kind)


def _under_gravity(ops, job):
    mm, weight = job["mm"], job["weight"] / job["kn"]
    mass = weight / (GRAVITY / mm)
    about_y, about_x = (mass * (side / mm) ** 2 / 12 for side in PLAN)
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.node(1, 0.0, 0.0, 0.0, "-mass", mass, mass, mass, about_x, about_y, about_x + about_y)
    for number, (script, (x, y), direction) in enumerate(job["devices"], 1):
        # A damper is a brace, which would take weight if it could.
        angle = math.radians(direction or 0)
        offset = (0, 0, 0) if direction is None else (3000 * math.cos(angle), 3000 * math.sin(angle), 10)
        ops.node(100 + number, (x - offset[0]) / mm, (y - offset[1]) / mm, -offset[2] / mm)
        ops.node(200 + number, x / mm, y / mm, 0.0)
        ops.fix(100 + number, 1, 1, 1, 1, 1, 1)
        ops.rigidLink("beam", 1, 200 + number)
        runpy.run_path(script)["add_nominal"](number, 100 + number, 200 + number, 10 * number)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(1, 0.0, 0.0, -weight, 0.0, 0.0, 0.0)
    _analysis(ops, job, "Static", "LoadControl", 1.0)
    assert ops.analyze(1) == 0, f"gravity fails in {job['label']}"
    ops.loadConst("-time", 0.0)


def _shaken(ops, job, interval, ground, folder):
    """The peak displacement [mm] and base shear [kN]; None if it does not finish."""
    _under_gravity(ops, job)
    for axis, values in enumerate((np.transpose(ground) / job["mm"]).tolist(), 1):
        ops.timeSeries("Path", 1 + axis, "-dt", interval, "-values", *values)
        ops.pattern("UniformExcitation", 1 + axis, axis, "-accel", 1 + axis)
    moved, forces, count = folder / "moved.bin", folder / "forces.bin", len(job["devices"])
    ops.recorder("Node", "-binary", str(moved), "-node", 201, 202, 203, 204, "-dof", 1, 2, "disp")
    ops.recorder("Element", "-binary", str(forces), "-ele", *range(1, count + 1), "globalForce")
    _analysis(ops, job, "Transient", "Newmark", 0.5, 0.25)
    parts = math.ceil(interval / job["step"] - 1e-9)
    failed = ops.analyze(parts * (len(ground) - 1), interval / parts)
    ops.wipe()
    if failed:
        return None
    u, f = (
        np.fromfile(file, [("row", "f8", shape), ("end", "u1")])["row"]
        for file, shape in ((moved, (4, 2)), (forces, (count, 12)))
    )
    return job["mm"] * np.hypot(*u.T).max(), job["kn"] * np.hypot(*f[..., :2].sum(axis=1).T).max()


def _run(job, folder):
    import openseespy.opensees as ops

    _under_gravity(ops, job)
    loads = [job["kn"] * ops.eleForce(number, 3) for number in range(1, len(job["devices"]) + 1)]
    period = 2 * math.pi / math.sqrt(ops.eigen("-fullGenLapack", 1)[0])
    return {"loads": loads, "period": period, "peaks": [_shaken(ops, job, *each, folder) for each in job["records"]]}


if __name__ == "__main__":
    file = Path(sys.argv[1])
    file.write_text(json.dumps([_run(job, file.parent) for job in json.loads(file.read_text("utf-8"))]), "utf-8")
