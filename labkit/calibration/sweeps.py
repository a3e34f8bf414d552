"""Stand-ins for a model that comes with no logs: they are fitted to its own force in a simulated sweep."""

import numpy as np

from labkit.analysis.measure import measure
from labkit.calibration.results import Calibration, StandIn, Target
from labkit.calibration.runs import prepare
from labkit.calibration.stand_ins import carried_model, stalls_newton, stand_ins
from labkit.devices import Device
from labkit.logs import Floats, Log, Role
from labkit.models.base import Model

_SHARES, _CYCLES, _SAMPLES = (0.25, 0.5, 1.0), 3, 120
"""The sweep: its amplitudes over the greatest, the cycles at each, and the samples in a cycle."""
_PERIOD = 2.5
"""Of the sweep [s]: that of a usual isolated structure."""


def swept_stand_ins(model: Model, amplitude: float, load: float) -> dict[Target, StandIn]:
    """For each solver, in cycles up to `amplitude` [mm] under `load` [kN], which may be 0."""
    amplitudes = np.append(np.repeat(np.multiply(_SHARES, amplitude), _CYCLES * _SAMPLES), amplitude)
    time = np.arange(len(amplitudes), dtype=np.float64) * _PERIOD / _SAMPLES
    u = amplitudes * np.sin(2 * np.pi * time / _PERIOD)
    channels: dict[Role, Floats] = {"time": time, "displacement": u, "force": model.predict(u, time, load)}
    design = {"displacement": amplitude, "axial_load": load or None}
    device = Device.model_validate({"kind": model.kinds[0], "design": design})
    runs = [prepare(measure(Log("simulated sweep", channels, axial_load=load or None)))]
    return stand_ins(model, runs, runs, device)


def restated(calibration: Calibration) -> StandIn | None:
    """What takes the place of a stored law for OpenSees that no earthquake would converge on; None if it needs none.

    Its errors are against the stored law.
    """
    stored = carried_model(calibration.exports["opensees"])
    if not stalls_newton(stored):
        return None
    return swept_stand_ins(stored, calibration.design.reference.amplitude, 0.0)["opensees"]
