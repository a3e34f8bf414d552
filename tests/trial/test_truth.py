"""The trial's own truth against closed forms, and its supplies against what they claim to be."""

import math

import numpy as np
import pytest

from tests.simulation import Bilinear, Damper, Level, Rig, Slider
from tests.trial import methods
from tests.trial.programmes import PROTOCOLS
from tests.trial.quantities import VIEWS, values
from tests.trial.runs import Run
from tests.trial.supplies import draw_supply

EXACT = {"amplitude": 1, "speed": 1, "load": 1, "duration": 1, "cycles": 0}
SHEET = {
    "design": {"k1": 10, "k2": 1, "qd": 50, "mu": 0.05, "c": 20, "alpha": 0.3, "axial_load": 1000, "kv": 800},
    "geometry": {"radius": 4000},
}
STEEL, SLIDER = Bilinear(10, 1, 50), Slider(0.05, 4000, 0.2, breakaway=0.5)


def true(quantity, specimen, method=methods.cycles, **prescribed):
    run = Run("1", "test", method, specimen, SHEET, Rig(), {}, levels=(Level(100),), errors=EXACT, **prescribed)
    run.rig = lambda rng, period: Rig(idle=0.1)
    return np.array([values(run, quantity, -1, view) for view in VIEWS])


@pytest.mark.parametrize(
    ("quantity", "factors", "expected"),
    [
        ("ke", {}, 1.5),
        ("xi_e", {}, 200 * (100 - 50 / 9) / (2 * math.pi * 15000)),
        ("f1", {}, 500 / 9),
        ("either_k2", {}, 1),
        ("hardening_ratio", {}, 0.1),
        ("bilinear_energy", {}, 1),
        ("velocity", {}, 100 * math.pi),
        ("ke", {"force": 1.2, "damping": 1.3, "k2": 0.8, "elastic": 2}, 1.8),
        ("qd", {"damping": 1.3, "pinch": 2}, 32.5),
        ("ntc_k2", {"k2": 0.8}, 0.8),
    ],
)
def test_a_bilinear_loop(quantity, factors, expected):
    assert true(quantity, STEEL, factors=factors)[:, -1] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(
    ("quantity", "factors", "expected"),
    [
        ("mu", {"force": 1.1}, 0.055),
        ("slider_ed", {"force": 0.8}, 0.8),
        ("slider_peak", {"force": 1.3}, 0.09 / 0.075),
        ("restoring", {"curvature": 1.2}, 1.2),
        ("branch_difference", {"tilt": 1.01}, 0.01),
    ],
)
def test_a_slider(quantity, factors, expected):
    assert true(quantity, SLIDER, load=1000, factors=factors)[:, -1] == pytest.approx(expected, rel=6e-3)


def test_a_clover_leaf_and_a_breakaway():
    orbit = true("mu", SLIDER, methods.clover_leaf, load=1000, velocity=300)
    assert orbit == pytest.approx(0.05, rel=1e-3)
    sticking = true("mu_breakaway", SLIDER, methods.breakaway, load=1000, velocity=0.1, duration=1800)
    assert sticking == pytest.approx(0.075, rel=2e-3)


@pytest.mark.parametrize("quantity", ["damper_force", "damper_ed"])
def test_a_damper(quantity):
    assert true(quantity, Damper(22, 0.3)) == pytest.approx(1.1, rel=2e-3)


@pytest.mark.parametrize("seed", range(0, 5 * len(PROTOCOLS), 13))
def test_a_supply_is_what_it_claims_and_its_seed_gives_the_same_files(seed, tmp_path):
    supply = draw_supply(seed)
    if supply.defect is None:
        assert all(limit.met for limit in supply.plan.limits)
    elif supply.defect.kind == "out of tolerance":
        named = [limit for limit in supply.plan.limits if limit.criterion == supply.defect.name]
        assert max(limit.excesses().min() for limit in named) >= 1
    supply.write(tmp_path / "first")
    draw_supply(seed).write(tmp_path / "again")
    for file in (tmp_path / "first").iterdir():
        assert file.read_bytes() == (tmp_path / "again" / file.name).read_bytes()
