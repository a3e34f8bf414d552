"""Force that no law has, since every law is the same both ways: a constant offset, or a device that favours one way."""

from dataclasses import dataclass, replace

import numpy as np

from labkit.calibration.runs import Run
from labkit.digits import figures
from labkit.errors import Notice
from labkit.models.history import Planar

_LEAST_OFFSET = 0.02
"""The share of the peak force from which the mean misfit is named, if it is also no less than half the rest."""
_CLEARLY_BETTER = 0.5
"""A misfit that grows with the force must leave this share of the mean square that a constant one leaves."""


@dataclass(frozen=True, eq=False)
class Zeroed:
    """A run less its `offset` [kN], if it has one; and what there is to say of it."""

    run: Run
    offset: float | None = None
    warnings: tuple[Notice, ...] = ()


def zeroed(run: Run, force: Planar, model: str) -> Zeroed:
    """Tells from the misfit of the model's `force` whether the measured one is off zero."""
    misfit, size = (run.force - force)[run.known], np.abs(force[run.known])
    mean = misfit.mean()
    rest = float(np.mean(np.abs(misfit - mean) ** 2))
    if abs(mean) < max(_LEAST_OFFSET * run.peak_force, np.sqrt(rest) / 2):
        return Zeroed(run)
    share = (misfit * size).sum() / max(float((size * size).sum()), 1e-300)
    if np.mean(np.abs(misfit - share * size) ** 2) < _CLEARLY_BETTER * rest:
        message = (
            f"{run.file}: the force is {abs(share):.0%} greater than the model's in one direction, and as much less "
            f"in the other. {model} is the same both ways, so it holds only their mean."
        )
        return Zeroed(run, warnings=(Notice("one-way-force", message),))
    x, y = (("+" if part >= 0 else "") + figures(part, 3) for part in (mean.real, mean.imag))
    amount = f"{x} kN" + (f" in x and {y} kN in y" if run.history.in_plan else "")
    message = (
        f"{run.file}: the force has a constant offset of {amount}, as from a load cell off zero or a preload. The "
        "model and its errors leave it out. If it is the load cell's, declare its zero in a rig file."
    )
    peak = float(np.abs(run.force[run.known] - mean).max())
    return Zeroed(
        replace(run, force=run.force - mean, peak_force=peak), float(mean.real), (Notice("force-offset", message),)
    )
