"""A 20-bearing building beside the same model in OpenSees; a whole study of it; and the shake table's predictions."""

import json
import os
import tempfile
import time
from pathlib import Path

import numpy as np

import labkit
from labkit.lab.files.responding import as_earthquake, as_structure
from labkit.response.study import study
from tests.benchmarks.timing import process_cost, report
from tests.response import shake_table
from tests.response.builders import SAMPLES, shear_building
from tests.response.opensees import shake
from tests.support import ROOT

DATA = ROOT.parent / "shared" / "data"
PAIRS = [
    [DATA / "ground-motions" / name for name in pair]
    for pair in (
        ("Rinaldi228.AT2", "Rinaldi318.AT2"),
        ("RSN181_IMPVALL.H_H-E06140.AT2", "RSN181_IMPVALL.H_H-E06230.AT2"),
        ("RSN125_FRIULI.A_A-TMZ000.AT2", "RSN125_FRIULI.A_A-TMZ270.AT2"),
    )
]
BUILDING = {
    "masses": [480] * 5,
    "plan": [32000, 20000],
    "storey": [800, 2.25, 3200],
    "points": [[x, y] for x in range(-15000, 15001, 7500) for y in range(-9000, 9001, 6000)],
    "bearing": {"k1": 6.3, "k2": 0.63, "qd": 57},
}
BILINEAR = {"model": "bilinear", "parameters": BUILDING["bearing"]}
PEAKS = ("displacement", "base_shear", "greatest_load")


def against_opensees(folder):
    """OpenSees takes the record's own step, the longest that sees every sample. Only its stepping is timed."""
    earthquake, structure = as_earthquake(PAIRS[0]), as_structure(shear_building(BUILDING, BILINEAR))
    job = BUILDING | {"ground": np.concatenate([earthquake.acceleration, np.zeros((2000, 3))]), "interval": 0.01}
    seconds = []
    for _ in range(6):
        start = time.process_time()
        ours = dict(study(structure, [earthquake]).outcome.runs[0])
        seconds.append(time.process_time() - start)
    fine, *repeats = shake([job | {"step": step} for step in (0.00125, 0.01, 0.01, 0.01)], folder)
    theirs = min(repeats, key=lambda each: each["seconds"])
    for name, found, took in (("labkit", ours, min(seconds)), ("OpenSees", theirs, theirs["seconds"])):
        error = max(abs(found[peak] / fine[peak] - 1) for peak in PEAKS)
        print(f"{name}: {took:.3f} CPU s, peaks within {error:.3%} of OpenSees at 1.25 ms")
    ratio = theirs["seconds"] / min(seconds)
    report("20 bearings under one pair, against OpenSees", f"{ratio:.0f}× faster", "30×", ratio >= 30)


def structure_file(folder, device):
    def value(item):
        return (
            "{" + ", ".join(f"{key} = {each}" for key, each in item.items()) + "}"
            if isinstance(item, dict)
            else json.dumps(item)
        )

    tables = shear_building(BUILDING, device)
    lines = [
        [f"[[{name}]]", *(f"{key} = {value(item)}" for key, item in table.items())]
        for name in tables
        for table in tables[name]
    ]
    (folder / "building.toml").write_text("\n".join(line for table in lines for line in table), encoding="utf-8")
    return folder / "building.toml"


def whole_studies(folder):
    """Three measured pairs stand for seven. Each is run in full, however often it is given."""
    devices = {"bilinear": BILINEAR | {"bounds": {"lower": 0.8, "upper": 1.3}}}
    for model, sample, logs in (
        ("scragging", "rubber-qualification", ["P1-strain-sweep.dat"]),
        (
            "fp2",
            "slider-qualification",
            [f"S1-{name}.csv" for name in ("dynamic-1", "dynamic-3", "seismic-min", "service")],
        ),
    ):
        source = SAMPLES.parent / sample
        calibration = labkit.calibrate(model, [source / "logs" / log for log in logs], source / "device.toml")
        (folder / f"{model}.json").write_text(json.dumps(calibration.to_dict()), encoding="utf-8")
        devices[model] = {"calibration": f"{model}.json"}
    records = [f"--record={x},{y}" for x, y in (3 * PAIRS)[:7]]
    for model, device in devices.items():
        before = os.times().children_user
        cost = process_cost(
            "-m", "labkit", "respond", structure_file(folder, device), *records, "--angle-step", 30, "--json"
        )
        figure, met = (
            f"{cost.seconds:.1f} s ({os.times().children_user - before:.1f} CPU s), {cost.megabytes:.0f} MB",
            cost.seconds < 20 and cost.megabytes < 1000,
        )
        report(f"7 pairs × 12 angles × 3 bounds on {model}, whole process", figure, "under 20 s and 1 GB", met)


def predictions():
    tests = {name: shake_table.measured(DATA, name) for name in shake_table.TESTS}
    for fitted, shaken in tests.items():
        calibration = shake_table.calibrated(shaken)
        for name in [other for other in tests if other != fitted]:
            run, displacement, shear = shake_table.predicted(calibration, tests[name])
            figure = f"displacement {displacement:+.1%}, base shear {shear:+.1%} {' '.join(run['flags'])}"
            report(
                f"fitted on {fitted}, predicting {name}",
                figure,
                "15% and 20%",
                abs(displacement) < 0.15 and abs(shear) < 0.2,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_opensees(Path(scratch))
        whole_studies(Path(scratch))
    predictions()
