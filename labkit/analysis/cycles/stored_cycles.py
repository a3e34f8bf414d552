"""Logs that store only some cycles, in blocks with gaps between."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from labkit.logs import Floats, Log, Role


@dataclass(frozen=True)
class MovedBlock:
    """Samples `start` to `stop`, less `offset` [mm] in displacement, and `rotated` by so many samples."""

    start: int
    stop: int
    offset: float
    rotated: int


def aligned_blocks(log: Log) -> tuple[Mapping[Role, Floats], list[MovedBlock]]:
    """The channels, with the blocks lined up so that they can be cut as one motion; and the blocks that moved.

    A specimen may creep between blocks, so each is brought to the mid-stroke of the first. A machine may store a
    cycle from peak to peak; that loop is closed, so starting it at mid-stroke takes nothing from across a gap.
    """
    if log.machine_cycles is None or not log.breaks:
        return log.channels, []
    channels = {role: values.copy() for role, values in log.channels.items()}
    moved, direction, centre = [], 0.0, None
    for start, stop in pairwise((0, *log.breaks, log.rows)):
        block = log.channels["displacement"][start:stop]
        if len(block) < 8 or not (half := float(np.ptp(block)) / 2):
            continue
        middle = float(block.min()) + half
        swing = (block - middle) / half
        sides = np.sign(swing[np.abs(swing) > 0.5])
        crossings = np.count_nonzero(np.diff(sides))
        closed = abs(swing[-1] - swing[0]) <= max(0.1, 10 / len(block))
        if not crossings or (crossings == 1 and not closed):
            continue
        centre = middle if centre is None else centre
        direction = direction or float(sides[0] if abs(swing[0]) < 0.5 else -sides[0])
        offset = middle - centre if abs(middle - centre) > 0.02 * half else 0.0
        channels["displacement"][start:stop] -= offset
        rotated = 0
        if closed and crossings <= 2 and not (abs(swing[0]) < 0.03 and sides[0] == direction):
            lowest = int((direction * swing).argmin())
            rising = direction * np.roll(swing, -lowest)
            rotated = lowest + int(np.abs(rising[: rising.argmax() + 1]).argmin())
            for role in channels.keys() - {"time"}:
                channels[role][start:stop] = np.roll(channels[role][start:stop], -rotated)
        if offset or rotated:
            moved.append(MovedBlock(start, stop, offset, rotated))
    return channels, moved
