"""A log in as few blocks of samples as still follow its motion, with the load's effect on friction taken out."""

from dataclasses import dataclass

import numpy as np

from labkit.logs import Flags, Floats, Log, Role

_FEWEST_BLOCKS = 1500
_MANY_BLOCKS = 6000
_WIDEST_STEP, _WIDEST_OF_MANY = 1 / 60, 1 / 10
"""The share of the stroke that one block may span. A log of hundreds of cycles keeps some 40 blocks in each."""
_PROBES = np.arange(1000) * 0.6180339887 % 1
"""Where the motion is looked at, as shares of the log. Golden-ratio steps never lock on to its period."""
_CARRIED = 0.25
"""Under this share of its greatest load a slider is being loaded or unloaded, and F/N says nothing."""
_ROLES: tuple[Role, ...] = ("displacement", "force", "displacement_y", "force_y")


@dataclass(frozen=True)
class Thinned:
    """Means of blocks of `width` samples. A slider's forces are those that it would give under its greatest load."""

    width: int
    channels: dict[Role, Floats]
    """With a `time` even where the log has none: its samples are then taken to be evenly spaced."""
    known: Flags
    """Whether the force says anything about the device."""
    gaps: Flags
    """The blocks that hold or follow a gap."""


def thin(log: Log, slides: bool) -> Thinned:
    """The blocks of a log of displacement and force."""
    width = block_width(log.channels["displacement"])
    channels = {role: block_means(log.channels[role], width) for role in _ROLES if role in log.channels}
    count = len(channels["force"])
    channels["time"] = log.channels["time"][::width][:count] if "time" in log.channels else np.arange(float(count))
    known, gaps = np.ones(count, bool), np.zeros(count, bool)
    gaps[np.minimum(np.array(log.breaks, int) // width, count - 1)] = True
    if slides and "axial_load" in log.channels:
        load = np.abs(block_means(log.channels["axial_load"], width))
        if (greatest := load.max()) > np.abs(channels["force"]).max():
            known = load > _CARRIED * greatest
            for role in channels.keys() & {"force", "force_y"}:
                channels[role] = channels[role] * np.where(known, greatest / np.maximum(load, 1e-100), 0)
    return Thinned(width, channels, known, gaps)


def block_means(values: Floats, width: int) -> Floats:
    """Means of successive whole blocks, with no running sum of the whole channel."""
    if width == 1:
        return values
    return np.asarray(np.einsum("ij->i", values[: len(values) // width * width].reshape(-1, width)) / width)


def block_width(displacement: Floats) -> int:
    """How many samples may be averaged into one without losing the motion. A press's load serves as well."""
    widths = 2 ** np.arange((len(displacement) // _FEWEST_BLOCKS).bit_length())
    if len(widths) < 2:
        return 1
    probes = (_PROBES * (len(displacement) - widths[-1])).astype(np.int64)
    here = displacement[probes]
    steps = np.abs(displacement[probes + widths[:, None]] - here).max(axis=1)
    widest = np.where(len(displacement) / widths >= _MANY_BLOCKS, _WIDEST_OF_MANY, _WIDEST_STEP)
    too_wide = steps > widest * np.ptp(here) + steps[0]
    return int(widths[too_wide.argmax() - 1 if too_wide.any() else -1])
