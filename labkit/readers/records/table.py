"""A table of time and acceleration, in any format that a log may have."""

import numpy as np

from labkit.errors import ReadError, UnitError
from labkit.logs import Floats
from labkit.readers.channels.vocabulary import meaning
from labkit.readers.contents import Channel, Contents, Table
from labkit.readers.records.component import Component, acceleration_scale
from labkit.units import dimensions_of, get_unit

_HEADING = 'Head the columns like "Time [s],Acceleration [g]"'
_JITTER = 0.2
"""Of a step: how far a time may lie from an even grid. Rounding stays below it, and a lost sample does not."""


def read_table(contents: Contents, unit: str | None) -> Component:
    """The record in the longest table. `unit` serves for an acceleration that has none; bare time is then in s."""
    if not contents.tables:
        raise ReadError(f"it holds no samples. {_HEADING}.")
    table = contents.tables[0]
    time, acceleration = _columns(table)
    if not (stated := acceleration.unit or unit):
        raise UnitError(f"the acceleration has no unit. {_HEADING}, or give --unit.")
    scale = acceleration_scale(stated)
    if not (time.unit or unit):
        raise UnitError(f"the time has no unit. {_HEADING}.")
    for channel in (time, acceleration):
        if channel.fault:
            raise ReadError(channel.fault)
        if not (finite := np.isfinite(channel.values)).all():
            raise ReadError(f"{table.locate(int(np.argmin(finite)))} lacks a number. Mend it: a record has no gaps.")
    step = _even_step(time.values * get_unit(time.unit or "s", "time").scale, table)
    return Component(acceleration.values * scale, step, "table", warnings=contents.warnings)


def _columns(table: Table) -> tuple[Channel, Channel]:
    channels = [channel for channel in table.channels if not channel.is_empty]
    times = [each for each in channels if _measures(each, "time")]
    accelerations = [each for each in channels if _measures(each, "acceleration")]
    if len(channels) == 2:
        time = times[0] if times else channels[1 if accelerations == channels[:1] else 0]
        return time, next(each for each in channels if each is not time)
    if len(accelerations) > 1:
        names = ", ".join(f'"{each.name}"' for each in accelerations[:3])
        raise ReadError(f"it has several accelerations, such as {names}. Save each component as a file of its own.")
    if not (times and accelerations):
        raise ReadError(f"it is no PEER, ESM, ITACA or K-NET record, nor a table of time and acceleration. {_HEADING}.")
    return times[0], accelerations[0]


def _measures(channel: Channel, dimension: str) -> bool:
    return dimension in (*dimensions_of(channel.unit or ""), meaning(channel.name).dimension)


def _even_step(time: Floats, table: Table) -> float:
    step = float(time[-1] - time[0]) / max(len(time) - 1, 1)
    if np.abs(time - time[0] - step * np.arange(len(time))).max() > _JITTER * abs(step):
        row = int(np.argmax(np.abs(np.diff(time) - step))) + 1
        raise ReadError(f"its time step is uneven, most of all at {table.locate(row)}. Resample it at an even step.")
    return step
