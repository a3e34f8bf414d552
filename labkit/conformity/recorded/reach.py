"""How far a log without cycles went, and the force that this took: enough to tell a broken device from a sound one."""

from dataclasses import dataclass

import numpy as np

from labkit.analysis.strength.thinning import block_means
from labkit.logs import Log

_BLOCKS = 2000


@dataclass(frozen=True)
class Reach:
    """The greatest `displacement` [mm] and `force` [kN] from the start, and the mean `velocity` [mm/s] over the log."""

    displacement: float
    force: float
    velocity: float | None


def reach_of(log: Log) -> Reach:
    """Of a log with displacement and force. A force that was there from the start counts, so as to be lenient."""
    u, force = (block_means(log.channels[role], log.rows // _BLOCKS + 1) for role in ("displacement", "force"))
    farthest = float(np.abs(u - u[0]).max())
    seconds = float(log.channels["time"][-1] - log.channels["time"][0]) if "time" in log.channels else 0.0
    greatest = max(np.abs(force).max(), np.abs(force - force[0]).max())
    return Reach(farthest, float(greatest), farthest / seconds if seconds else None)
