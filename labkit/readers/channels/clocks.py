"""When a channel was sampled, as a file states it: by a rate or an interval, or by a column of times beside it."""

import dataclasses
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from labkit.logs import Floats
from labkit.readers.channels.cells import read_number
from labkit.readers.channels.headings import bare_unit
from labkit.readers.channels.vocabulary import meaning, words
from labkit.readers.contents import Channel, Contents
from labkit.units import find_unit

_RATE = re.compile(
    r"(sampl(e|ing)|acquisition|scan) ?(rate|freq(uency)?)|frequency sampling|fs|(abtast|mess)(rate|frequenz)"
    r"|frequenza (di )?(campionamento|acquisizione)|frequence d echantillonnage|frecuencia de muestreo"
)
_INTERVAL = re.compile(
    r"sampl(e|ing) ?(interval|period|time)|time ?(step|increment)|(delta |d)t|wf increment|abtast(intervall|zeit)"
    r"|(intervallo|periodo) di campionamento"
)
_OR_DURATION = re.compile(r"sampling ?time|abtastzeit")
"""Some loggers mean by this the length of the whole record."""
_AMOUNT = re.compile(r"([-+\d.,]+(?:[eE][-+]?\d+)?) ?(\S*)")
_HERTZ = {"hz": 1.0, "khz": 1e3, "s/s": 1.0, "ks/s": 1e3, "1/s": 1.0, "samples/s": 1.0, "гц": 1.0, "кгц": 1e3}
_LONGEST_NOTE = 120
_UNIT_IN_KEY = re.compile(r"(.+?)[\s_,(\[]+([^\s_,(\[\])]+)[\])]?")


class Interval(NamedTuple):
    """A sampling interval and the note that states it. Without a unit, `step` is the bare number."""

    step: float
    in_seconds: bool
    note: str


def even_clock(start: float, step: float, rows: int) -> Floats:
    """The times of `rows` samples."""
    return start + step * np.arange(rows, dtype=np.float64)


def stated_intervals(notes: Mapping[str, object]) -> list[Interval]:
    """Those among `notes` such as `Sample rate: 200 Hz` or `dt_ms = 5`. A rate without a unit is per second."""
    found = (_interval(key, str(value)) for key, value in notes.items() if isinstance(value, str | int | float))
    return [interval for interval in found if interval and 0 < interval.step < 1e9]


def _interval(key: str, value: str) -> Interval | None:
    if (
        len(key) + len(value) > _LONGEST_NOTE
        or not (amount := _AMOUNT.fullmatch(value))
        or not (number := read_number(amount[1]))
        or number.value <= 0
    ):
        return None
    name, unit = re.split(r"[./](?=\w\w)", key)[-1], bare_unit(amount[2])
    if (own := _UNIT_IN_KEY.fullmatch(name)) and (own[2].lower() in _HERTZ or find_unit(own[2], "time")):
        name, unit = own[1], unit or own[2]
    if name == "FS":  # A sensor's full scale.
        return None
    name, note = " ".join(words(name)), f"{key}: {value}"
    is_rate, is_interval = _RATE.fullmatch(name), _INTERVAL.fullmatch(name)
    if not (is_rate or is_interval):
        return None
    # 1.000 Hz is one or a thousand, but a number that a program stored is never grouped.
    sure = not (number.ambiguous and amount[2]) and not _OR_DURATION.fullmatch(name)
    if time := find_unit(unit, "time"):
        return Interval(number.value * time.scale, sure, note)
    if is_rate and (hertz := _HERTZ.get(unit.lower() or "hz")):
        return Interval(1 / (number.value * hertz), not number.ambiguous, note)
    return None if unit or number.value == 1 else Interval(number.value, name == "wf increment", note)


def with_stated_clock(contents: Contents) -> Contents:
    """`contents`, with a clock for its longest table if that has no time and the notes state one interval."""
    table = contents.tables[0]
    timed = (each for own in contents.tables if own.rows == table.rows for each in own.channels)
    if table.clock is not None or any(each.derived or _is_time(each) for each in timed):
        return contents
    if not (stated := stated_intervals(contents.metadata)):
        return contents
    # Nothing tells how long the logger paused between blocks.
    if not table.joins and all(
        each.in_seconds and math.isclose(each.step, stated[0].step, rel_tol=1e-3) for each in stated
    ):
        clock = even_clock(0.0, stated[0].step, table.rows)
        tables = (dataclasses.replace(own, clock=clock) if own.rows == table.rows else own for own in contents.tables)
        return dataclasses.replace(contents, tables=tuple(tables))
    notes = " and ".join(each.note for each in stated[:3])
    fault = f'the notes "{notes}" do not give every row a time in a known unit. Add the unit, or a column of times.'
    return dataclasses.replace(contents, unread=(*contents.unread, Channel("time", "s", np.empty(0), fault=fault)))


def _is_time(channel: Channel) -> bool:
    return meaning(channel.name).dimension == "time" or bool(find_unit(channel.unit or "", "time"))


def with_own_times(channels: Sequence[Channel]) -> tuple[tuple[Channel, ...], Floats | None]:
    """In `Time, Displacement, Time, Force`, each channel with the time before it as its clock; and the first clock."""
    first = channels[0] if channels else None
    if first is None or meaning(first.name).dimension != "time":
        return tuple(channels), None
    timing = [i for i, each in enumerate(channels) if words(each.name) == words(first.name)]
    units = [find_unit(channels[i].unit or "", "time") for i in timing]
    interleaved = len(timing) > 1 and np.diff([*timing, len(channels)]).min() > 1
    if not interleaved or None in units or any(channels[i].derived or channels[i].is_empty for i in timing):
        return tuple(channels), None
    clocks = {i: channels[i].values * unit.scale for i, unit in zip(timing, units, strict=True) if unit}
    owners = (max(at for at in timing if at <= i) for i in range(len(channels)))
    timed = tuple(dataclasses.replace(each, clock=clocks[at]) for each, at in zip(channels, owners, strict=True))
    return timed, clocks[0]
