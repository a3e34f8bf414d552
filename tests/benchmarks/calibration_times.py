"""Prints, as JSON, the CPU seconds of each calibration. It runs on any release: the one that PYTHONPATH names."""

import json
import sys
import time
from pathlib import Path

import numpy as np

from labkit.lab.files.calibrating import calibrate, measure_logs
from labkit.lab.files.reading import ReadOptions
from tests.calibration import simulated as sim


def campaigns(bearing):
    waves = [sim.wave(amplitude, 0.5) for amplitude in (25, 50, 100)]
    steel = sim.measured(sim.STEEL, [(t, u, 1.1 * u + 90 * sim.wen_steps(u, 6, 1.3), None) for t, u, _ in waves])
    dashpot = [(t, u, 50 * np.sign(v) * abs(v) ** 0.3, None) for t, u, v in waves]
    sliders = sim.measured(sim.SLIDER, sim.fp2_runs())
    yield "am1", sim.measured(sim.RUBBER, sim.am1_runs()), sim.RUBBER
    yield "bilinear", steel, sim.STEEL
    yield "bouc-wen", steel, sim.STEEL
    yield "fp1", sliders[3:5], sim.SLIDER
    yield "fp2", sliders, sim.SLIDER
    yield "viscous", sim.measured(sim.DAMPER, dashpot), sim.DAMPER
    if bearing.is_dir():
        options = ReadOptions({"displacement": "d:cm", "force": "f:tonf"})
        yield "scragging", measure_logs(bearing / "Test.mat", sim.RUBBER, options), bearing / "device.toml"


def seconds(*arguments):
    start = time.process_time()
    calibrate(*arguments)
    return time.process_time() - start


if __name__ == "__main__":
    print(json.dumps({job[0]: min(seconds(*job) for _ in range(3)) for job in campaigns(Path(sys.argv[1]))}))
