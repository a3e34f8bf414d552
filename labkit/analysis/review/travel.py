"""A log as points along the path that was travelled, so that forces can be compared at like displacements.

Only samples that gain ground are kept. A pause leaves one point, on arrival, and so relaxation leaves no trace.
"""

from dataclasses import dataclass

import numpy as np

from labkit.analysis.cycles.reversals import Turns
from labkit.logs import Flags, Floats, Ints, Log, Role

POINTS_A_LEG = 64
_FEWEST_BLOCKS = 1500
_WIDEST_STEP = 1 / 40
"""The share of the stroke that one block of samples may span."""
_PROBES = np.arange(1000) * 0.6180339887 % 1
_CARRIED = 0.25
"""Under this share of its greatest load a slider is being loaded or unloaded, and F/N says nothing."""


@dataclass(frozen=True)
class Thinned:
    """Means of blocks of `width` samples. A slider's forces are those that it would give under its greatest load."""

    width: int
    channels: dict[Role, Floats]
    known: Flags
    """Whether the force says anything about the device."""


def thin(log: Log, slides: bool) -> Thinned:
    """`log` in as few blocks as still follow its motion. Without a clock, samples are taken to be evenly spaced."""
    width = _block_width(log.channels["displacement"])
    roles: list[Role] = ["displacement", "force", "displacement_y", "force_y"]
    channels = {role: _means(log.channels[role], width) for role in roles if role in log.channels}
    count = len(channels["force"])
    channels["time"] = log.channels["time"][::width][:count] if "time" in log.channels else np.arange(float(count))
    known = np.ones(count, bool)
    if slides and "axial_load" in log.channels:
        load = np.abs(_means(log.channels["axial_load"], width))
        if (greatest := load.max()) > np.abs(channels["force"]).max():
            known = load > _CARRIED * greatest
            for role in channels.keys() & {"force", "force_y"}:
                channels[role] = channels[role] * np.where(known, greatest / np.maximum(load, 1e-100), 0)
    return Thinned(width, channels, known)


def _means(values: Floats, width: int) -> Floats:
    if width == 1:
        return values
    return np.asarray(np.einsum("ij->i", values[: len(values) // width * width].reshape(-1, width)) / width)


def _block_width(displacement: Floats) -> int:
    widths = 2 ** np.arange((len(displacement) // _FEWEST_BLOCKS).bit_length())
    if len(widths) < 2:
        return 1
    probes = (_PROBES * (len(displacement) - widths[-1])).astype(np.int64)
    here = displacement[probes]
    steps = np.abs(displacement[probes + widths[:, None]] - here).max(axis=1)
    too_wide = steps > _WIDEST_STEP * np.ptp(here) + steps[0]
    return int(widths[too_wide.argmax() - 1 if too_wide.any() else -1])


@dataclass(frozen=True)
class Travel:
    """Points in the order of time. Positions and forces are positive in the direction of each point's own leg."""

    block: Ints
    leg: Ints
    position: Floats
    force: Floats
    speed: Floats
    """Since the point before."""
    start: Floats
    """The position at which each leg starts."""
    end: Floats
    first: Ints
    """Each leg's first point."""
    pitch: float
    """Further than any two positions lie apart."""

    @property
    def key(self) -> Floats:
        """A number that rises from each point to the next."""
        return self.leg * self.pitch + self.position

    def best_so_far(self, values: Floats) -> Floats:
        """The greatest of `values` since each point's leg began."""
        lift = self.leg * (np.ptp(values) + 1)
        return np.asarray(np.maximum.accumulate(values + lift) - lift)


def travel(channels: dict[Role, Floats], turns: Turns) -> Travel:
    """The points of every leg between `turns`, with positions counted from rest."""
    rest, pitch = turns.value[0], 4 * float(np.ptp(channels["displacement"]))
    signs = np.sign(np.diff(turns.value))
    start, end = signs * (turns.value[:-1] - rest), signs * (turns.value[1:] - rest)
    lengths = np.diff(turns.index)
    lengths[0] += 1
    leg = np.repeat(np.arange(len(signs)), lengths)
    position = signs[leg] * (channels["displacement"] - rest)
    step = np.clip((position - start[leg]) * (POINTS_A_LEG / (end - start))[leg] + 0.25, 0, POINTS_A_LEG).astype(int)
    ground = np.maximum.accumulate(leg * (POINTS_A_LEG + 1) + step)
    block = np.flatnonzero(np.diff(ground, prepend=-1))
    leg = leg[block]
    moved = np.abs(np.diff(channels["displacement"][block]))
    speed = moved / np.maximum(np.diff(channels["time"][block]), 1e-9) + 1e-12
    return Travel(
        block=block,
        leg=leg,
        position=position[block],
        force=signs[leg] * channels["force"][block],
        speed=np.append(speed[0], speed),
        start=start,
        end=end,
        first=np.searchsorted(leg, np.arange(len(signs))),
        pitch=pitch,
    )
