import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from labkit.models.catalog import MODELS, build_model
from labkit.models.stepping import step
from tests.calibration import simulated as sim
from tests.models.test_in_plan import LOOP
from tests.models.test_laws import HDR
from tests.support import ROOT

VALUES = {
    "sm": {"k": 1, "c": 0.1},
    "am1": sim.AM1,
    "am1-2": sim.AM1,
    "am2": {"g0": 2, "c": 0.1},
    "scragging": HDR | {"prestrain": 0.4, "c": 0.05, "qd": 10, "uy": 3},
    "bilinear": LOOP | {"c": 0.05},
    "bouc-wen": LOOP | {"eta": 0.7, "k3": 1e-4},
    "fp1": {"mu": 0.05, "radius": 3000},
    "fp2": sim.FP2 | {"c_ref": 100},
    "viscous": {"c": 100, "alpha": 0.15, "k": 100},
}
T = np.arange(2001) / 400


def stepped(model, u, v, load, dt):
    packed, state = model.packed(), model.initial_state()
    rows = zip(np.diff(u), v[1:], load[1:], strict=True)
    return np.array(
        [complex(*step(model.law, packed, state, d.real, d.imag, w.real, w.imag, dt, p)) for d, w, p in rows]
    )


@pytest.mark.parametrize("name", MODELS)
def test_stepping_gives_the_force_of_predict_and_stays_within_the_greatest_stiffness(name):
    model = build_model(name, VALUES[name], sim.RUBBER)
    u = 30 * T * np.sin(3 * T) + (20j * T * np.sin(4 * T) if model.two_directions else 0)
    v, load = np.gradient(u, T), 1000 + 300 * np.sin(T)
    v[0] = 0
    if model.two_directions:
        expected = model.predict(np.c_[u.real, u.imag], T, load, np.c_[v.real, v.imag]) @ [1, 1j]
    else:
        expected = model.predict(u, T, load, v)
    assert stepped(model, u, v, load, T[1]) == pytest.approx(expected[1:], abs=1e-6)

    # In no time, so that a damper has only its spring; and fast, where friction is greatest.
    speed = np.full(len(T), 1e3j if name == "fp2" else 0)
    slope = abs(np.diff(stepped(model, u, speed, np.full(len(T), 1000.0), 1e-30))) / abs(np.diff(u))[1:]
    assert 0.2 < slope.max() / model.greatest_stiffness(1000, abs(u).max()) < 1.001


@pytest.mark.parametrize(
    ("name", "values", "forces"),
    [
        ("am1", sim.AM1, [28.37, -59.17, 79.87, -87.86, 76.1]),
        ("am2", VALUES["am2"], [30.54, -59.27, 76.56, -83.44, 74.75]),
        ("scragging", HDR | {"prestrain": 0.4, "asymmetry": 0.1}, [46.94, -86.61, 111.4, -84.76, 60.37]),
        ("bilinear", LOOP, [58.07, -86.41, 98.64, -64.47, 57.54]),
        ("bouc-wen", VALUES["bouc-wen"], [45.71, -93.5, 152.01, -167.23, 165.52]),
        ("fp1", VALUES["fp1"] | {"uy": 20}, [25.76, -82.09, 77.35, -49.27, -5.44]),
        ("fp2", VALUES["fp2"], [65.12, -76.59, -18.34, 4.66, 5.68]),
        ("viscous", VALUES["viscous"] | {"k": 10}, [80.64, -182.11, 124.32, -72.13, -229.11]),
    ],
)
def test_the_laws_give_the_forces_that_the_first_release_gave(name, values, forces):
    force = build_model(name, values, sim.RUBBER).predict(5 + 30 * T * np.sin(3 * T), T, 1000 + 300 * np.sin(T))
    # That release integrated the damper by another rule, which was further from an ODE solver.
    assert force[[130, 620, 1100, 1530, 2000]] == pytest.approx(forces, abs=0.1 if name == "viscous" else 0.02)


@pytest.mark.parametrize("dt", [0.001, 0.05])
def test_a_stiff_maxwell_damper_is_stable_at_any_step(dt):
    t = np.arange(0, 4, dt)
    u = 50 * (1 - np.cos(np.pi * t))
    model = build_model("viscous", {"c": 100, "alpha": 0.15, "k": 5000})
    force = stepped(model, u, np.r_[0, np.diff(u) / dt], 0 * t, dt).real

    def rate(time, force):
        return 5000 * (50 * np.pi * np.sin(np.pi * time) - np.sign(force) * abs(force / 100) ** (1 / 0.15))

    exact = solve_ivp(rate, (0, 4), [0], "LSODA", t, rtol=1e-6, max_step=0.01).y[0]
    assert abs(force).max() == pytest.approx(abs(exact).max(), rel=0.01)
    sliding = abs(np.sin(np.pi * t[1:])) > 0.5
    assert force[sliding] == pytest.approx(exact[1:][sliding], rel=0.03)


def run(code, folder, **variables):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    environment = kept | {"PYTHONPATH": str(folder), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


CALLER = """
from labkit.models.compiling import compiled
from labkit.models.law import law

@compiled
def caller():
    return law()
"""
REPORT = "from response.caller import caller; print(caller(), sum(caller.stats.cache_hits.values()))"


@pytest.fixture
def install(tmp_path):
    """The real compiler's wrapper, a law beside it, and a caller in another folder."""
    for folder in ("labkit/models", "response"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "labkit/__init__.py").touch()
    shutil.copy(ROOT / "labkit/models/compiling.py", tmp_path / "labkit/models")
    (tmp_path / "labkit/models/law.py").write_text("import numba\nlaw = numba.njit(lambda: 1)\n")
    (tmp_path / "response/caller.py").write_text(CALLER)
    return tmp_path


def test_a_caller_is_cached_until_a_law_is_edited(install):
    assert [run(REPORT, install) for _ in range(2)] == [["1", "0"], ["1", "1"]]
    (install / "labkit/models/law.py").write_text("import numba\nlaw = numba.njit(lambda: 2)\n")
    assert run(REPORT, install) == ["2", "0"]


def test_it_compiles_where_no_cache_can_be_written(install):
    # A file in each folder's place stops root too, which permissions would not.
    blocked = install / "response/__pycache__"
    blocked.touch()
    assert run(REPORT, install, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == ["1", "0"]


def test_analyze_and_check_never_load_numba():
    code = """
import sys, labkit, labkit.cli.main
labkit.analyze("sample_data/rubber-qualification/logs/P1-strain-sweep.dat")
labkit.check("sample_data/rubber-supply/batch.toml")
labkit.build_model("fp2", {"design_load": 1000}).mu(1000, 100)
print("numba" in sys.modules)
"""
    assert run(code, ROOT) == ["False"]
