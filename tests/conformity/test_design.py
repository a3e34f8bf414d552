import math

import numpy as np
import pytest

from labkit.conformity.prescribed.design import DesignPoint, Motion, UnknownError
from labkit.devices import Device


def point(kind, motion=None, geometry=None, **design):
    device = Device.model_validate({"kind": kind, "geometry": geometry or {}, "design": design})
    return DesignPoint(device, motion)


@pytest.mark.parametrize(
    "keys", [("k1", "k2", "qd"), ("k1", "ke", "qd"), ("k1", "ke", "k2"), ("yield_displacement", "k2", "qd")]
)
def test_any_three_values_fix_a_bilinear_loop(keys):
    loop = {"k1": 21, "k2": 1, "qd": 200, "ke": 3, "yield_displacement": 10, "f1": 210, "f2": 300}
    design = point("elasto-plastic", displacement=100, **{key: loop[key] for key in keys})
    assert {name: design.value(name) for name in loop} == pytest.approx(loop)
    assert design.value("xi_e") == pytest.approx(4 * 200 * 90 / (2 * math.pi * 3 * 100**2))


def test_a_sliders_design_values_follow_the_runs_load_and_amplitude():
    design = point("curved-slider", Motion(100, 1000), {"radius": 2500}, mu=0.05, axial_load=2000, displacement=200)
    assert [design.value(name) for name in ("restoring_stiffness", "peak_force", "ed")] == pytest.approx(
        [0.4, 90, 20000]
    )


@pytest.mark.parametrize("alpha", [0.15, 0.5, 1.0])
def test_a_dampers_design_energy_is_the_integral_over_a_sine(alpha):
    phase = np.linspace(0, 2 * np.pi, 200_001)
    force = 50 * np.sign(np.cos(phase)) * np.abs(300 * np.cos(phase)) ** alpha
    design = point("viscous", Motion(amplitude=80, velocity=300), c=50, alpha=alpha)
    assert design.value("ed") == pytest.approx(np.trapezoid(force, 80 * np.sin(phase)), rel=1e-5)


def test_the_shear_modulus_gives_the_stiffness_of_rubber_but_not_of_a_lead_core():
    sheet = {"geometry": {"area": 200_000, "rubber_thickness": 160}, "shear_modulus": 0.8}
    assert point("elastomeric", **sheet).value("ke") == pytest.approx(1.0)
    with pytest.raises(UnknownError, match=r"design\.ke"):
        point("lead-rubber", **sheet, qd=100).value("ke")


def test_a_value_that_cannot_be_derived_names_its_key():
    with pytest.raises(UnknownError, match=r"design\.yield_displacement"):
        point("elasto-plastic", k2=1, qd=200).value("yield_displacement")
