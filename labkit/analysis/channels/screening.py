"""Screening a log's samples as they are read: missing values, sentinels, the clock, gaps and clipping."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from labkit.analysis.channels.clipping import clipped_channels, frozen_channels
from labkit.analysis.channels.continuity import Continuity
from labkit.analysis.channels.timeline import Locate, is_newest_first, screen_timeline, turned_round
from labkit.analysis.signal import runs
from labkit.errors import Notice, ReadError
from labkit.logs import ROLES, Flags, Floats, Ints, Log, Role
from labkit.units import get_unit

_SENTINELS = (1e6, 999_999.0, 9_999_999.0, 99_999.0, 9999.0, 7999.0, 6999.0, 999.0, 999.9, 999.99, 32_767.0, 32_768.0)
"""What loggers write, with either sign, for an overflow or a broken sensor. catman writes -1000000."""
_BEYOND_ANY_READING = 1e20
_MOTION: tuple[Role, ...] = ("time", "displacement", "force", "displacement_y", "force_y")


def screen(raw: Log, locate: Locate) -> Log:
    """Convert `raw` from the units in its mapping, leave out the rows that lack a reading, and warn.

    In `raw`, a missing value is NaN, and `breaks` are the places where the file starts a new block.
    """
    log, kept = _without_holes(raw, locate)
    if newest_first := is_newest_first(log):
        locate = _from_the_end(locate, raw.rows)
        log, kept = _without_holes(turned_round(raw), locate)
    log = screen_timeline(log, locate if kept is None else lambda row: locate(int(kept[row])), kept)
    last_line = 0 if newest_first else max(log.rows - 1, 0)
    ending = ((last_line, last_line + 1),)
    warnings = tuple(
        replace(notice, affects=tuple(log.channels), spans=ending) if notice.code == "truncated" else notice
        for notice in log.warnings
    )
    return replace(log, warnings=(*warnings, *clipped_channels(log), *frozen_channels(log)))


def _from_the_end(locate: Locate, rows: int) -> Locate:
    return lambda row: locate(rows - 1 - row)


def _converted(raw: Log, role: Role) -> Floats:
    unit, values = get_unit(raw.mapping[role].unit, ROLES[role]), raw.channels[role]
    if unit.scale == 1 and unit.offset == 0:
        return values
    with np.errstate(all="ignore"):
        return values * unit.scale + unit.offset


def _faults(raw: Log) -> Iterator[tuple[Role, str, Flags]]:
    """For each channel that has them, its rows without a number and its rows with a sentinel."""
    for role, values in raw.channels.items():
        low, high = float(values.min()), float(values.max())
        finite = np.isfinite(low) and np.isfinite(high)
        if not finite:
            yield role, "missing-values", ~np.isfinite(values)
        if not finite or any(abs(end) in _SENTINELS or abs(end) > _BEYOND_ANY_READING for end in (low, high)):
            sentinel = sentinels(values, role)
            if sentinel.any():
                yield role, "sentinel", sentinel


def sentinels(values: Floats, role: Role) -> Flags:
    """A sentinel's value is a reading like any other where the channel comes near it."""
    sizes = np.abs(values)
    huge = np.isfinite(values) & (sizes > _BEYOND_ANY_READING)
    suspect = np.isin(sizes, _SENTINELS)
    others = values[np.isfinite(values) & ~suspect & ~huge]
    if not others.size:
        return np.asarray(huge | (values == -1e6))
    # A round positive value is as likely to be a test's own target, so it must lie further out.
    size = float(np.abs(others).max())
    far = (values < others.min() - 0.25 * size) | (values > others.max() + 2 * size)
    # A held load of exactly 1000000 N is no sentinel, even where the log shows only that and zero.
    held = role == "axial_load" and np.count_nonzero(values == 1e6) > len(values) / 2
    return np.asarray(huge | (suspect & far & ~(held & (values == 1e6))))


def _without_holes(raw: Log, locate: Locate) -> tuple[Log, Ints | None]:
    """The converted log, and which of the file's rows it keeps (None for all).

    A row without its time, displacement or force is left out. The slower channels are bridged.
    """
    channels = {role: _converted(raw, role) for role in raw.channels}
    faults = list(_faults(raw))
    if not faults:
        return replace(raw, channels=channels), None
    cyclic = "displacement" in channels and "force" in channels
    vital = [role for role in channels if role in _MOTION or (not cyclic and role != "temperature")]
    bad = {role: np.logical_or.reduce([rows for own, _, rows in faults if own == role]) for role, _, _ in faults}
    lost = np.logical_or.reduce([np.zeros(raw.rows, bool), *(bad[role] for role in vital if role in bad)])
    kept = np.flatnonzero(~lost)
    if len(kept) < raw.rows / 2:
        role, code, rows = max((fault for fault in faults if fault[0] in vital), key=lambda fault: fault[2].sum())
        raise ReadError(f"{_describe(raw, role, code, rows, locate)}. Too few are left; map another column as {role}.")
    for role in bad.keys() - set(vital):
        sound = np.flatnonzero(~bad[role])
        if sound.size:
            channels[role] = np.interp(np.arange(raw.rows), sound, channels[role][sound])
        else:
            del channels[role]
    log = replace(
        raw,
        channels={role: values[kept] for role, values in channels.items()},
        mapping={role: raw.mapping[role] for role in channels},
        breaks=tuple(np.searchsorted(kept, raw.breaks).tolist()),
        machine_cycles=None if raw.machine_cycles is None else raw.machine_cycles[kept],
    )
    return replace(log, warnings=(*log.warnings, *_hole_warnings(raw, log, faults, vital, kept, locate))), kept


def _describe(raw: Log, role: Role, code: str, rows: Flags, locate: Locate) -> str:
    first = int(rows.argmax())
    what = f"the logger's error value {raw.channels[role][first]:.10g}" if code == "sentinel" else "no number"
    return f'column "{raw.mapping[role].name}" has {what} in {rows.sum()} of {raw.rows} rows, first at {locate(first)}'


def _hole_warnings(
    raw: Log, log: Log, faults: list[tuple[Role, str, Flags]], vital: list[Role], kept: Ints, locate: Locate
) -> Iterator[Notice]:
    continuity = Continuity(log)
    told: list[Flags] = []
    for role, code, rows in faults:
        if role in vital and any(np.array_equal(rows, other) for other in told):
            continue  # A damaged line takes every column with it.
        holes = runs(rows)
        starts, stops = np.searchsorted(kept, holes).T
        if role in vital:
            told.append(rows)
            harmful = ~continuity.bridges(starts, holes[:, 1] - holes[:, 0])
            spans = tuple((max(row - 1, 0), row + 1) for row in starts[harmful].tolist())
            fate, affects = "Those rows are left out", tuple(log.channels)
        else:
            long = holes[:, 1] - holes[:, 0] > raw.rows / (10 if role == "temperature" else 200)
            spans = tuple(zip(starts[long].tolist(), stops[long].tolist(), strict=True))
            fate, affects = "They are interpolated" if role in log.channels else "The channel is left out", (role,)
        message = f"{_describe(raw, role, code, rows, locate)}. {fate}. Check the sensor and the export."
        yield Notice(code, f"C{message[1:]}", affects if spans else (), spans)
