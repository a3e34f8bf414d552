"""Loss of strength: a force well below what the same device gave earlier, by more than its kind explains.

It is looked for in any log, whether or not it has cycles.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from labkit.analysis.cycles.reversals import find_turns
from labkit.analysis.signal import Signal, median
from labkit.analysis.static.channels import vertical_channels
from labkit.analysis.strength.allowances import Allowance, allowance_for
from labkit.analysis.strength.collapse import collapse
from labkit.analysis.strength.falls import SLACK, first_fall
from labkit.analysis.strength.orbits import orbit_fall
from labkit.analysis.strength.thinning import Thinned, block_means, thin
from labkit.analysis.strength.travel import Travel, travel
from labkit.digits import figures
from labkit.errors import MeasurementError, Notice
from labkit.logs import Floats, Log

if TYPE_CHECKING:
    from labkit.devices import Device

_FEWEST_SAMPLES = 8
_VERTICAL_BLOCKS = 4000
_OFF_LINE = 0.1
"""A path is in two directions if it is wider than this share of its length."""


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
    """The first loss of strength in a log of displacement and force; None if it shows none.

    The kind of `device` sets how much of a fall is explained. Without one, as much is as for any kind.
    """
    if not {"displacement", "force"} <= log.channels.keys() or log.rows < _FEWEST_SAMPLES:
        return None
    allowed, thinned = allowance_for(device), thin(log, slides=device is None or device.is_slider)
    if _is_orbit(thinned):
        x, y = thinned.channels["displacement"], thinned.channels["displacement_y"]
        away, found = np.hypot(x - x[0], y - y[0]), orbit_fall(thinned, allowed)
    else:
        if (turns := find_turns(Signal(thinned.channels["displacement"]))) is None or len(turns) < 2:
            return None
        away = thinned.channels["displacement"] - turns.value[0]
        found = _along_line(thinned, travel(thinned, turns), away, allowed)
    return None if found is None else _loss(away, thinned.width, *found)


def vertical_collapse(log: Log) -> StrengthLoss | None:
    """The same for a compression, hold or creep test: the device sinks while its load falls, or does not rise.

    Distances are deflections, and the share is that of the vertical secant. None if the log has no deflection.
    """
    try:
        load, deflection = vertical_channels(log, "a collapse")
    except MeasurementError:
        return None
    width = log.rows // _VERTICAL_BLOCKS + 1
    load, deflection = (block_means(each, width) for each in (load, deflection))
    away = deflection - deflection[0]
    found = collapse(load - load[0], away)
    return None if found is None else _loss(away, width, *found)


def _loss(away: Floats, width: int, block: int, share: float) -> StrengthLoss:
    reached = float(np.abs(away[: block + 1]).max())
    return StrengthLoss(block * width, float(away[block]), reached, min(max(share, 0.0), 1.0))


def strength_notice(loss: StrengthLoss) -> Notice:
    """The warning for `loss`. It casts no doubt on a channel: the fall is the result."""
    return Notice(
        "strength-loss",
        f"The device loses strength at {figures(loss.displacement)} mm from rest (sample {loss.sample + 1}): "
        f"{loss.share:.0%} of its earlier force is left. Inspect the device, its fixings and the load cell.",
    )


def _is_orbit(log: Thinned) -> bool:
    """Whether the path leaves a line, or runs along one that the first displacement hardly sees."""
    if not {"displacement_y", "force_y"} <= log.channels.keys():
        return False
    return bool(np.ptp(log.channels["displacement_y"]) > _OFF_LINE * np.ptp(log.channels["displacement"]))


def _along_line(log: Thinned, path: Travel, away: Floats, allowed: Allowance) -> tuple[int, float] | None:
    """The last block before the earliest fall, and the share that the fall left."""
    if (found := first_fall(path, allowed)) is None:
        return _slack_at_end(log, away) if allowed.springs_back else None
    point, share = found
    before, after = int(path.block[max(point - 1, 0)]), int(path.block[point])
    steps = np.abs(np.diff(log.channels["force"][before : after + 1]))
    return before + int(steps.argmax() if steps.size else 0), share


def _slack_at_end(log: Thinned, away: Floats) -> tuple[int, float] | None:
    """A spring that ends the log held at its farthest, with next to no force, broke there."""
    force, distance = np.abs(log.channels["force"]), np.abs(away)
    if distance[-1] < 0.99 * distance.max() or not log.known[-1]:
        return None
    arrival = int(np.flatnonzero(distance < 0.95 * distance.max()).max(initial=0))
    held, left = float(force[arrival:].max()), median(force[-3:])
    if held < 0.5 * force.max() or left >= SLACK * held:
        return None
    return arrival + int(np.flatnonzero(force[arrival:] > 0.5 * held)[-1]), left / held
