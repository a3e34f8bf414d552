"""Loss of strength: a force well below what the same device gave earlier, by more than its kind explains."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from labkit.analysis.cycles.reversals import find_turns
from labkit.analysis.review.travel import thin, travel
from labkit.analysis.signal import Signal, runs
from labkit.errors import Notice
from labkit.logs import Log

if TYPE_CHECKING:
    from labkit.devices import Device


@dataclass(frozen=True)
class StrengthLoss:
    """A loss that began at `sample`, `displacement` [mm] from rest, and left `share` of the force.

    `reached` [mm] is the greatest distance from rest up to then.
    """

    sample: int
    displacement: float
    reached: float
    share: float


def strength_loss(log: Log, device: Device | None = None) -> StrengthLoss | None:
    """The first loss of strength in any log of displacement and force; None if it shows none."""
    if not {"displacement", "force"} <= log.channels.keys():
        return None
    thinned = thin(log, device is None or device.is_slider)
    if (turns := find_turns(Signal(thinned.channels["displacement"]))) is None:
        return None
    path = travel(thinned.channels, turns)
    best = path.best_so_far(path.force) * path.speed / path.best_so_far(path.speed)
    for first, stop in runs((best > 0.15 * path.force.max()) & (path.force < 0.3 * best)).tolist():
        if stop - first >= 6:
            at = int(path.block[first])
            away = thinned.channels["displacement"][: at + 1] - turns.value[0]
            share = max(float(path.force[first] / best[first]), 0.0)
            return StrengthLoss(at * thinned.width, float(away[-1]), float(np.abs(away).max()), share)
    return None


def strength_notice(loss: StrengthLoss) -> Notice:
    """The warning for `loss`. It casts no doubt on a channel: the fall is the result."""
    return Notice(
        "strength-loss",
        f"The device loses strength at {loss.displacement:.4g} mm from rest (sample {loss.sample + 1}): "
        f"{loss.share:.0%} of its earlier force is left. Inspect the device, its fixings and the load cell.",
    )
