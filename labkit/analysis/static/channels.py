"""The channels of a test that has no cycles, turned so that loading is positive."""

import numpy as np

from labkit.analysis.cycles.reversals import Turns, find_turns
from labkit.analysis.signal import Signal, covariance
from labkit.errors import MeasurementError
from labkit.logs import Floats, Log, Role

_BLOCKS = 200
"""A channel is averaged in this many blocks to tell it from noise."""
_MOST_TENSION = 0.5
"""The share of its largest force that a press's load cell may read in the other sense, as an offset."""


def vertical_load(log: Log, purpose: str) -> Floats:
    """The load [kN], positive in the sense in which it is largest: rigs differ in their sign for compression."""
    load = log.channels["axial_load"] if "axial_load" in log.channels else _press_load(log, purpose)
    return load if load.max() >= -load.min() else -load


def vertical_channels(log: Log, purpose: str) -> tuple[Floats, Floats]:
    """Load and deflection, positive in compression. A press logs them as its only force and displacement."""
    load = vertical_load(log, purpose)
    press = "vertical_displacement" not in log.channels and not {"axial_load", "force"} <= log.channels.keys()
    deflection = _response(log, "displacement" if press else "vertical_displacement", purpose)
    # Only the first loading is sure to show the sense: a device that collapses goes on sinking as its load falls.
    loaded = int((load >= 0.9 * load.max()).argmax()) + 1
    first = slice(loaded if np.ptp(load[:loaded]) > np.ptp(load) / 2 else None)
    return load, deflection if covariance(load[first], deflection[first]) >= 0 else -deflection


def from_rest(log: Log, purpose: str, *, farthest: bool = False) -> tuple[Floats, Floats, Turns]:
    """Displacement from rest, force, and the displacement's turns.

    All are positive in the direction of first motion, or else of the `farthest`.
    """
    displacement = _needed(log, "displacement", purpose)
    if (turns := find_turns(Signal(displacement))) is None:
        raise MeasurementError(
            f"{log.file}: the displacement does not move beyond its noise. Check its channel with --map."
        )
    force = _response(log, "force", purpose)
    offsets = turns.value - turns.value[0]
    turn = int((np.abs(offsets) >= (0.99 if farthest else 0.1) * np.abs(offsets).max()).argmax())
    sign = np.sign(offsets[turn])
    outward = sign * (displacement - turns.value[0])
    pushes = _pushes(outward, force, int(turns.index[turn]))
    return outward, force if pushes else -force, Turns(turns.index, sign * offsets)


def _press_load(log: Log, purpose: str) -> Floats:
    """The only force of a press, unless it is plainly a shear force or was shared as one."""
    force = _needed(log, "force", purpose)
    if any(each.code == "specimens" for each in log.corrections):
        raise MeasurementError(
            f"{log.file}: the force was divided among specimens, which suits only a shear force. "
            "Name the channels with --map axial_load=COLUMN --map vertical_displacement=COLUMN."
        )
    if min(force.max(), -force.min()) > _MOST_TENSION * np.abs(force).max():
        raise MeasurementError(
            f"{log.file}: the force pushes and pulls, so it is no axial load. Check that this is the right log."
        )
    return force


def _needed(log: Log, role: Role, purpose: str) -> Floats:
    if role not in log.channels:
        raise MeasurementError(
            f"{log.file}: {purpose} needs the {role} channel. Name it with --map {role}=COLUMN:UNIT."
        )
    return log.channels[role]


def _response(log: Log, role: Role, purpose: str) -> Floats:
    """The channel that answers the loading. A dead one would show no creep, no friction and no fall of force."""
    values = _needed(log, role, purpose)
    if Signal(values).is_only_noise(log.rows // _BLOCKS + 1):
        raise MeasurementError(
            f"{log.file}: the {role} does not change beyond its noise. Check its channel with --map."
        )
    return values


def _pushes(outward: Floats, force: Floats, end: int) -> bool:
    """Whether the force is positive on the whole of the last way out to sample `end`."""
    near = np.flatnonzero(outward[: end + 1] < 0.1 * outward[end])
    return bool(force[near[-1] if near.size else 0 : end + 1].mean() >= 0)
