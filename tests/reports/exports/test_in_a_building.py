"""Every export under gravity, in its first mode and in earthquakes, against closed forms and labkit's own histories.

Each export in each unit system takes one of the records, cut to its strongest seconds. With LABKIT_WHOLE_RECORDS=1 the
records are whole, at their own step, which takes some minutes.
"""

import itertools
import math
import os
from dataclasses import replace

import numpy as np
import pytest

from labkit.calibration.stand_ins import carried_model
from labkit.lab.files.responding import as_earthquake, as_structure
from labkit.models.catalog import MODELS
from labkit.reports.exports.costs import carried_structure, in_parts
from labkit.reports.exports.formats import export
from labkit.response.study import study
from tests.calibration import opensees
from tests.reports.exports import building
from tests.support import require

SYSTEMS = {"kN-m": (1, 1000), "lbf-in": (4.4482216e-3, 25.4)}
RECORDS = (
    ("Rinaldi228", "Rinaldi318"),
    ("RSN125_FRIULI.A_A-TMZ000", "RSN125_FRIULI.A_A-TMZ270"),
    ("RSN181_IMPVALL.H_H-E06230", "RSN181_IMPVALL.H_H-E06140"),
    ("RSN8883_14383980_13849360", "RSN8883_14383980_13849090"),
    ("RSN6_IMPVALL.I_I-ELC180", "RSN181_IMPVALL.H_H-E06140"),
)
WHOLE = bool(os.environ.get("LABKIT_WHOLE_RECORDS"))
STEP, STRONG_STEPS = 0.01, 500


def strong_part(earthquake):
    rows = earthquake.acceleration[:: round(STEP / earthquake.step)]
    start = np.convolve((rows**2).sum(axis=1), np.ones(STRONG_STEPS - 100), "valid").argmax()
    rows = rows[start : start + STRONG_STEPS] * np.minimum(np.arange(STRONG_STEPS) / 20, 1)[:, None]
    # Without its mean, the ground ends at rest, as it does in the whole record.
    return replace(earthquake, step=STEP, acceleration=rows - rows.mean(axis=0))


def layout(calibration, calibrations):
    """Four bearings, and then any device that carries no weight."""
    kind = calibration.device.kind
    bearing = {"viscous": calibrations["fp1"], "linear": calibrations["fp1"], "elasto-plastic": calibrations["fp1"]}
    others = {"viscous": (0, 90), "linear": (0, 90), "elasto-plastic": (None,)}.get(kind, ())
    bearings = [(bearing.get(kind, calibration), at, None) for at in building.CORNERS]
    return bearings + [(calibration, (0, 0), direction) for direction in others]


def stiffness_at_rest(calibration, load):
    """From the calibrated parameters, where the stand-in keeps them."""
    p = calibration.build().parameters
    if calibration.model == "scragging":
        p = calibration.exports["opensees"].values
        return p["k2"] + sum(p[name] / p[f"uy{name[1]}"] for name in p if name[0] == "q")
    if calibration.model.startswith("am"):
        return calibration.build().predict([0, 1e-3], axial_load=load, velocity=[0, 0])[1] / 1e-3
    if calibration.model.startswith("fp"):
        return load * (p.get("mu", p.get("a_hv")) / p["uy"] + 1 / p.get("radius", math.inf))
    return 0 if calibration.model == "viscous" else p.get("k1") or p["k"]


@pytest.fixture(scope="module")
def results(calibrations, shared_data, tmp_path_factory):
    """For each export and unit system: what OpenSees found, and what it should have."""
    require(opensees.AVAILABLE, "openseespy is not installed")
    folder, records = tmp_path_factory.mktemp("building"), itertools.cycle(RECORDS)
    jobs, expected = [], []
    for number, (label, system) in enumerate(itertools.product(calibrations, SYSTEMS)):
        devices = layout(calibrations[label], calibrations)
        load = devices[0][0].device.design.axial_load
        files = [shared_data / "ground-motions" / f"{name}.AT2" for name in next(records)]
        earthquake = as_earthquake(files[: 1 + (number + number // 2) % 2])
        earthquake = earthquake if WHOLE else strong_part(earthquake)
        entries = [{"calibration": each, "at": [at], "direction": direction} for each, at, direction in devices]
        structure = as_structure(
            {"floor": [{"mass": f"{4 * load / 9.80665} t", "plan": building.PLAN}], "device": entries}
        )
        carried = in_parts(carried_structure(structure, [each for each, *_ in devices], "opensees")[0])
        nominal = replace(carried, devices=tuple(replace(device, bounds=None) for device in carried.devices))
        run = study(nominal, [earthquake]).outcome.runs[0]
        stiffness = sum(stiffness_at_rest(each, load) for each, _, direction in devices if direction != 90)
        period = 2 * math.pi * math.sqrt(4 * load / building.GRAVITY / stiffness)
        loads, radius = [load] * 4 + [0] * (len(devices) - 4), devices[0][0].device.geometry.radius or math.inf
        expected.append({"loads": loads, "period": period, "run": run, "radius": radius})
        scripts = []
        for each, at, direction in devices:
            (script := folder / f"{number}-{each is calibrations[label]}.py").write_bytes(
                export(each, "opensees-py", system)
            )
            scripts.append((script, at, direction))
        kn, mm = SYSTEMS[system]
        step = STEP / 2 if devices[0][0].device.is_slider else STEP  # A slider that sticks has a period of 0.2 s.
        record = (earthquake.step, earthquake.acceleration[:, :2])
        job = {"weight": 4 * load, "kn": kn, "mm": mm, "step": step, "devices": scripts, "records": [record]}
        jobs.append(job | {"label": f"{label} in {system}"})
    return {job["label"]: pair for job, *pair in zip(jobs, building.run(jobs, folder), expected, strict=True)}


def test_every_model_and_kind_has_the_commands_of_one_that_is_run(calibrations):
    def commands(calibration, kind):
        other = calibration.changed(device=calibration.device.model_copy(update={"kind": kind}))
        return export(other, "opensees-py").partition(b"\nimport ")[2]

    for name, law in MODELS.items():
        run = [each for each in calibrations.values() if each.model == name]
        for kind in law.kinds:
            assert any(commands(each, kind) == commands(each, each.device.kind) for each in run), (name, kind)


def test_bearings_carry_the_weight_and_dampers_and_dissipators_none(results):
    for label, (found, expected) in results.items():
        assert found["loads"] == pytest.approx(expected["loads"], abs=0.1), label


def test_the_first_period_is_that_of_the_stiffness_at_rest(results):
    for label, (found, expected) in results.items():
        assert found["period"] == pytest.approx(expected["period"], rel=0.02), label


def test_plain_newton_finishes_each_record(results):
    assert [label for label, (found, _) in results.items() if not found["peaks"][0]] == []


FAR_OUT = pytest.mark.xfail(
    reason="Beyond a third of its radius in plan, singleFPBearing's shear is over 3% above the plastic slider's",
    raises=AssertionError,
)


@pytest.mark.parametrize("far_out", [False, pytest.param(True, marks=FAR_OUT)])
def test_the_peaks_are_those_of_the_same_law(results, far_out):
    errors = {}
    for label, (found, expected) in results.items():
        run = expected["run"]
        if (run.displacement > expected["radius"] / 3) == far_out:
            errors[label] = np.abs(np.divide(found["peaks"][0], (run.displacement, run.base_shear)) - 1).max()
    print(f"Of {len(errors)} runs, the worst peak is {max(errors.values(), default=0):.2%} out.")
    assert {label: error for label, error in errors.items() if not error < 0.03} == {}


def test_no_stand_in_is_a_law_that_stalls_newton(calibrations):
    laws = {label: carried_model(each.exports["opensees"]) for label, each in calibrations.items()}
    assert {laws[label].name for label in ("bouc-wen", "lead", "scragging")} == {"layers"}
    assert laws["viscous"].k
    for label in ("bouc-wen", "lead"):
        model, far = calibrations[label].build(), np.linspace(0, 2000, 500)
        assert laws[label].predict(far)[-1] == pytest.approx(model.predict(far)[-1], rel=1e-3)
        assert calibrations[label].exports["opensees"].rms_from_model < 0.025
