"""A cycle's stiffness and energy, read from a model's force and from the measured one by one rule.

Both are sums of the force at fixed samples with fixed weights. Nothing is cut, smoothed or extrapolated afresh, so a
model that has the measured force has no error, however sparse or irregular the history.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from labkit.logs import Flags, Floats, Ints
from labkit.models.history import Planar

_SAMPLES_TO_ONE_AT_A_TIP = 150
"""The force at a tip is the mean over this share of the cycle, inverted, up to the tip. It quietens a dense log."""
_LEAST_RISE = 0.2
"""Where the force from tip to tip is less than this share of its range, a ratio would tell only of timing."""
_LEAST_FULLNESS = 1e-3
"""A loop dissipates if it fills this share of the rectangle about it."""

Span = tuple[int, int, tuple[int, int]]
"""A cycle's start, stop, and the samples of arrival at d⁺ and d⁻."""


@dataclass(frozen=True, eq=False)
class Gauges:
    """Two rows of `weights` for each cycle: they give its ke and its ed over the measured ones."""

    weights: csr_array
    exists: Flags
    """False where the measured value is nothing, so that there is no ratio."""

    def errors(self, force: Planar) -> Floats:
        """Model over measured, less 1: a row of ke and ed for each cycle, with 0 where there is none."""
        return np.where(self.exists, ((self.weights @ force).real - 1).reshape(-1, 2), 0.0)


def gauges_of(spans: list[Span], displacement: Planar, measured: Planar, logged: Flags) -> Gauges:
    """From the `logged` samples. In two directions, ke is that of the main one and ed that of both."""
    rows: list[tuple[Ints, Planar]] = []
    exists, read = [], np.flatnonzero(logged)
    for start, stop, tips in spans:
        within = start + np.flatnonzero(logged[start:stop])
        u, force_range = displacement[within], np.ptp(measured[start:stop].real)
        width = min(1 + (stop - start) // _SAMPLES_TO_ONE_AT_A_TIP, int(np.searchsorted(read, min(tips))) + 1)
        at_tips = np.concatenate([read[: np.searchsorted(read, tip) + 1][-width:] for tip in tips])
        # The trapezoid rule round a closed loop weighs each force by half the way between its two neighbours.
        for samples, weights, least in (
            (at_tips, np.repeat([1.0, -1.0], width) / width, _LEAST_RISE * force_range),
            (
                within,
                (np.roll(u, -1) - np.roll(u, 1)).conj() / 2,
                _LEAST_FULLNESS * force_range * np.ptp(u.real),
            ),
        ):
            value = float((weights * measured[samples]).real.sum())
            exists.append(value > least)
            rows.append((samples, weights / value if value > least else 0 * weights))
    columns, values = (np.concatenate(part) for part in zip(*rows, strict=True))
    ends = np.cumsum([0, *(len(samples) for samples, _ in rows)])
    return Gauges(csr_array((values, columns, ends), (len(rows), len(measured))), np.reshape(exists, (-1, 2)))
