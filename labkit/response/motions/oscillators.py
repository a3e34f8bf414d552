"""Response spectra of records, exact for acceleration that is linear between samples. This module loads numba."""

import math

import numpy as np
from scipy.linalg import expm

from labkit.logs import Floats
from labkit.models.compiling import compiled
from labkit.response.motions.earthquakes import Earthquake
from labkit.response.motions.spectra import USUAL_DAMPING

PERIODS = np.geomspace(0.05, 5, 101)
"""Those at which spectra are shown [s]."""
_SAMPLES_IN_A_PERIOD = 10
"""The fewest at which a peak is read, as PEER does. A step that gives fewer is divided."""
_TURNS = np.radians(np.arange(180))


@compiled
def _swing(ground: Floats, parts: int, change: Floats, path: Floats) -> None:
    u = v = 0.0
    for sample in range(len(ground) - 1):
        rise = (ground[sample + 1] - ground[sample]) / parts
        for part in range(parts):
            now = ground[sample] + part * rise
            u, v = (
                change[0, 0] * u + change[0, 1] * v + change[0, 2] * now + change[0, 3] * rise,
                change[1, 0] * u + change[1, 1] * v + change[1, 2] * now + change[1, 3] * rise,
            )
            path[sample * parts + part] = u


def _paths(earthquake: Earthquake, period: float, xi: float) -> Floats:
    """An oscillator's pseudo-acceleration [mm/s²] under each horizontal component, until a period after the end."""
    omega, parts = 2 * math.pi / period, math.ceil(_SAMPLES_IN_A_PERIOD * earthquake.step / period - 1e-9)
    dt = earthquake.step / parts
    # The state is u, v, the ground's acceleration, and its rise over a step.
    change = expm(np.array([[0, dt, 0, 0], [-(omega**2) * dt, -2 * xi * omega * dt, -dt, 0], [0, 0, 0, 1], [0] * 4]))
    quiet = np.zeros(math.ceil(period / earthquake.step))
    paths = np.empty((len(earthquake.horizontals), (len(earthquake.acceleration) + len(quiet) - 1) * parts))
    for path, axis in zip(paths, earthquake.horizontals, strict=True):
        _swing(np.concatenate([earthquake.acceleration[:, axis], quiet]), parts, np.ascontiguousarray(change), path)
    return omega**2 * paths


def component_spectra(earthquake: Earthquake, periods: Floats, xi: float = USUAL_DAMPING) -> Floats:
    """Pseudo-acceleration [mm/s²]: a row for each horizontal component, and a column for each period [s]."""
    return np.array([np.abs(_paths(earthquake, period, xi)).max(axis=1) for period in periods.tolist()]).T


def rotd50(earthquake: Earthquake, periods: Floats, xi: float = USUAL_DAMPING) -> Floats:
    """The median over all directions of a pair's pseudo-acceleration [mm/s²]."""
    directions = np.column_stack([np.cos(_TURNS), np.sin(_TURNS)])
    medians = []
    for period in periods.tolist():
        paths = _paths(earthquake, period, xi)
        lengths = np.hypot(*paths)
        # No point nearer than the least peak of a few far ones can be the peak in any direction.
        far = paths[:, [lengths.argmax(), *np.abs(directions[::30] @ paths).argmax(axis=1)]]
        outer = paths[:, lengths >= 0.999 * np.abs(directions @ far).max(axis=1).min()]
        medians.append(np.median(np.abs(directions @ outer).max(axis=1)))
    return np.array(medians)
