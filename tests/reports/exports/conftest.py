import numpy as np
import pytest

from labkit.devices import Device
from labkit.lab.files.calibrating import calibrate
from labkit.models.catalog import build_model
from tests.calibration import simulated as sim

FLAT = Device(kind="flat-slider", design={"axial_load": 1500, "kv": 5000})
LEAD = sim.RUBBER.model_copy(update={"kind": "lead-rubber"})
SCRAGGING = {"k_stable": 0.4, "k_soft": 1.2, "k_hard": 0.2, "k_virgin": 0.2, "k_filler": 5.0, "q": 6.0}


@pytest.fixture(scope="session")
def calibrations():
    """One small simulated calibration for each law that an export can carry."""
    t, u, v = sim.wave(150, 0.5, samples=200)
    plan = [(0.7, 30), (1.5, 30), (0.7, 300), (1.5, 300)]
    rubber = sim.am1_runs(strains=(0.2, 0.5, 1), samples=100)
    damper = [(t, u, 40 * np.sign(v) * abs(v) ** 0.4, None)]
    maxwell = [(t, u, build_model("viscous", {"c": 40, "alpha": 0.4, "k": 30}).predict(u, t), None)]
    scragged = [(t, u, build_model("scragging", SCRAGGING, sim.RUBBER).predict(u), None)]
    shape = {"gamma_soft": 1, "gamma_filler": 0.06, "gamma_hard": 0.8, "travel_ref": 100, "h_peak": 1, "h_strain": 1}
    cases = {
        "sm": ("sm", sim.RUBBER, rubber, {}),
        "sm link": ("sm", Device(kind="linear"), [(t, u, 2 * u + 0.2 * v, None)], {}),
        "am1": ("am1", sim.RUBBER, rubber, {}),
        "am2": ("am2", sim.RUBBER, rubber, {}),
        "am1-2": ("am1-2", sim.RUBBER, rubber, {}),
        "scragging": ("scragging", sim.RUBBER, scragged, shape),
        "bilinear": ("bilinear", sim.STEEL, [(t, u, 1.1 * u + 10 * sim.plastic_steps(u, 9), None)], {}),
        "bouc-wen": ("bouc-wen", sim.STEEL, [(t, u, 1.1 * u + 90 * sim.wen_steps(u, 9, 1.3), None)], {}),
        "bilinear lead": ("bilinear", LEAD, [(t, u, 1.1 * u + 10 * sim.plastic_steps(u, 9), 1100)], {}),
        "lead": ("bouc-wen", LEAD, [(t, u, 1.1 * u + 90 * sim.wen_steps(u, 5, 0.3), 1100)], {}),
        "fp1 flat": ("fp1", FLAT, [(t, u, 1500 * 0.05 * sim.wen_steps(u, 1), 1500)], {}),
        "fp1": ("fp1", sim.SLIDER, [(t, u, 1500 * (u / 3100 + 0.05 * sim.wen_steps(u, 1)), 1500)], {}),
        "fp2": ("fp2", sim.SLIDER, sim.fp2_runs(plan=plan, samples=200), {}),
        "fp2 flat": ("fp2", FLAT, sim.fp2_runs(sim.FP2 | {"radius": np.inf, "n_hv": 1.1}, plan, samples=200), {}),
        "viscous": ("viscous", sim.DAMPER, damper, {}),
        "maxwell": ("viscous", sim.DAMPER, maxwell, {}),
    }
    return {
        label: calibrate(model, sim.measured(device, runs), device, fixed=fixed)
        for label, (model, device, runs, fixed) in cases.items()
    }
