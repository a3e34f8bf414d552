"""A device as a spring with damping: its complex stiffness Ke·(1 + 2iξ) in a steady cycle."""

import functools
import math

import numpy as np

from labkit.analysis.loops.hysteresis import loop_area
from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.history import make_history
from labkit.models.sliders import Slider

_SAMPLES = 200
"""In each cycle, which puts the loop's area within 0.02%."""
_CYCLES = 3
"""The last is read, as in a test."""
_STICKING = 10
"""In a cycle of under this many uy a slider hardly slides, and its loop's area says little of μ. Its tips serve."""
_PHASE = 2 * np.pi * np.arange(_CYCLES * _SAMPLES + 1) / _SAMPLES
_SINE, _COSINE = np.sin(_PHASE), np.round(np.cos(_PHASE), 12)
CYCLE = _SINE[-_SAMPLES - 1 :]
"""The displacement through the cycle that is read, for a unit amplitude."""


def cycle_force(model: Model, amplitude: float, period: float, load: float) -> Floats:
    """The force [kN] at each sample of `CYCLE`."""
    omega = 2 * math.pi / period
    history = make_history(amplitude * _SINE, _PHASE / omega, load, amplitude * omega * _COSINE)
    return model.force(history)[-_SAMPLES - 1 :]


@functools.lru_cache(maxsize=4096)
def complex_stiffness(model: Model, amplitude: float, period: float, load: float) -> complex:
    """Ke + i·Ed/(π·d²) [kN/mm] at `amplitude` [mm] and `period` [s], under `load` [kN].

    A slider's Ke is P·(1/R + μ/d) with the μ of its loop's area, and a fluid damper's is zero.
    """
    force = cycle_force(model, amplitude, period, load)
    ed = loop_area(amplitude * CYCLE, force)
    ke = 0.0 if isinstance(model, Viscous) else float(force[_SAMPLES // 4] - force[3 * _SAMPLES // 4]) / (2 * amplitude)
    if isinstance(model, Slider):
        sliding = -math.expm1(-amplitude / (_STICKING * model.uy))
        ke += sliding * (load / (model.radius or math.inf) + ed / (4 * amplitude**2) - ke)
    return complex(ke, max(ed, 0) / (math.pi * amplitude**2))


def in_series(one: complex, other: complex) -> complex:
    """Two complex stiffnesses that carry the same force. The form is inferred from a thesis' worked bridges."""
    return one * other / (one + other)


def damping_ratio(stiffness: complex) -> float:
    """ξ of a complex stiffness."""
    return stiffness.imag / (2 * stiffness.real)
