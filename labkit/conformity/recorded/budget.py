"""What is known of the errors of the rig that a log came from. Uncertainties are expanded, with k = 2."""

from collections.abc import Iterable

import numpy as np
from pydantic import BaseModel, ConfigDict

from labkit.analysis.results import Cycle
from labkit.logs import Log, Role
from labkit.rigs import CorrectionUncertainty, Rig


class Budget(BaseModel):
    """All that uncertainty needs beside each channel's share of its reading."""

    model_config = ConfigDict(frozen=True)

    rig: str = ""
    """Logs of one rig share its errors."""
    corrections: CorrectionUncertainty = CorrectionUncertainty()
    friction: float = 0.0
    """With the next four, what was taken from the log. A gain error acts on the reading, before that."""
    friction_coefficient: float = 0.0
    moving_mass: float = 0.0
    frame_stiffness: float | None = None
    vertical_frame_stiffness: float | None = None
    lag_work: dict[int, float] = {}
    """By a cycle's index: ∮ dF/dt du, the energy that it gains for each second by which the force is early."""
    verified: dict[Role, tuple[float, float]] = {}
    """The range of readings within which a sensor's share holds."""


def budget_of(rig: Rig, log: Log, cycles: Iterable[Cycle]) -> Budget:
    """The budget of a `log` that was corrected for `rig`."""
    timed = (cycle for cycle in cycles if cycle.complete and cycle.frequency)
    return Budget(
        rig=rig.name,
        corrections=rig.correction_uncertainty,
        friction=rig.friction or 0.0,
        friction_coefficient=rig.friction_coefficient or 0.0,
        moving_mass=rig.moving_mass or 0.0,
        frame_stiffness=rig.frame_stiffness,
        vertical_frame_stiffness=rig.vertical_frame_stiffness,
        lag_work={cycle.index: _lag_work(log, cycle) for cycle in timed} if rig.correction_uncertainty.delay else {},
    )


def _lag_work(log: Log, cycle: Cycle) -> float:
    u, force = (log.channels[role][cycle.start : cycle.stop + 1] for role in ("displacement", "force"))
    return float(np.diff(force) @ np.diff(u)) * (len(u) - 1) * (cycle.frequency or 0.0)


def peaks_of(log: Log, specimens: int) -> dict[Role, float]:
    """The greatest reading of each load cell, and the greatest travel of each transducer from where it began."""
    found: dict[Role, float] = {}
    for role, values in log.channels.items():
        if len(values) and role not in ("time", "temperature"):
            origin = values[0] if "displacement" in role else 0.0
            found[role] = float(np.abs(values - origin).max()) * (specimens if role.startswith("force") else 1)
    return found
