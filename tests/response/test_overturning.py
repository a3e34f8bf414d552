"""Sliders whose friction follows their load, against an OpenSees model in which equilibrium alone sets the loads."""

import importlib.util

import numpy as np
import pytest

from tests.response.builders import G, motion, run, shear_building
from tests.response.opensees import shake
from tests.support import require

LOAD = 600 * G / 1000 / 6
SLIDER = {"radius": 4500, "uy": 0.5, "a_hv": 0.06, "n_hv": 0.5, "a_lv": 0.03, "n_lv": 0.6, "a_st": 0.03, "n_st": 0.6}
UNHEATED = {"c_ref": 1e12, "gamma": 3, "mu_max": 10, "design_load": LOAD}


def tower(earthquake, height, scale, vertical):
    """Three storeys on six sliders, symmetric in plan: it twists only because overturning shifts the friction."""
    ground = scale * earthquake.acceleration[150:600]
    ground[:, 2] = vertical * G * np.sin(2 * np.pi * 3 * earthquake.step * np.arange(len(ground)))
    friction = {"a_slow": 0.03 * LOAD**0.4, "n_slow": 0.6, "a_fast": 0.06 * LOAD**0.5, "n_fast": 0.5, "rate": 0.035}
    return {
        "masses": [150] * 4,
        "plan": [8000, 6000],
        "storey": [600, 2.5, height],
        "points": [[x, y] for x in (-4000, 0, 4000) for y in (-3000, 3000)],
        "bearing": {"radius": 4500, "k1": 0.06 * LOAD / 0.5, **friction},
        "ground": np.concatenate([ground, np.zeros((150, 3))]),
        "interval": earthquake.step,
        "step": 0.0025,
    }


def test_sliders_under_overturning_agree_with_opensees(recorded, tmp_path):
    require(importlib.util.find_spec("openseespy"), "OpenSees is not installed")
    earthquake = recorded("Rinaldi228.AT2", "Rinaldi318.AT2")
    jobs = [tower(earthquake, 4000, 0.7, 0.3), tower(earthquake, 14000, 1, 0)]
    for job, expected, lifts in zip(jobs, shake(jobs, tmp_path), (False, True), strict=True):
        found = run(shear_building(job, {"model": "fp2", "parameters": SLIDER | UNHEATED}), motion(*job["ground"].T))
        assert expected["rotation"] > 5e-4
        for name in ("displacement", "base_shear", "rotation", "greatest_load", "least_load"):
            assert getattr(found, name) == pytest.approx(expected[name], rel=0.03, abs=1e-9), name
        assert found.flags == (("uplift",) if lifts else ())
