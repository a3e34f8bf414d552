"""The order of a log's samples: time that stalls or goes backwards, and gaps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from labkit.analysis.channels.continuity import Continuity
from labkit.digits import figures
from labkit.errors import Notice
from labkit.logs import Correction, Floats, Ints, Log

Locate = Callable[[int], str]
"""Says where a row lies in the file, such as "line 57"."""

_GAP = 3.5
"""A step of time this many times the steps on both sides of it is a gap; a change of sampling rate is not."""
_NEIGHBOURS = 5
_WIDER = 30
"""Steps on each side that show how uneven the clock usually is."""
_FAR = 2 * _NEIGHBOURS
"""Steps. A stamp that falls back by less may belong to rows that are repeated or swapped."""
_MOST_STRAYS = 1000
_NONE: Ints = np.empty(0, np.int64)


def is_newest_first(log: Log) -> bool:
    """Whether time never rises, and falls at most rows."""
    time = log.channels.get("time")
    if time is None or log.rows < 2 or time[-1] >= time[0]:
        return False
    steps = np.diff(time)
    return bool(steps.max() <= 0 and (steps < 0).mean() > 0.5)


def turned_round(log: Log) -> Log:
    """The log from its last row to its first, with a `time-backwards` warning that only informs."""
    message = "Time falls from row to row throughout, so the rows are read from last to first."
    return replace(
        log,
        channels={role: values[::-1].copy() for role, values in log.channels.items()},
        breaks=tuple(log.rows - row for row in reversed(log.breaks)),
        machine_cycles=None,
        warnings=(*log.warnings, Notice("time-backwards", message)),
    )


def screen_timeline(log: Log, locate: Locate, kept: Ints | None) -> Log:
    """Make time rise, and set the log's breaks. `kept` numbers the file's rows that remain, if some were left out."""
    joins = np.array(log.breaks, np.int64)
    backwards = gaps = _NONE
    missing: Floats = np.empty(0)
    if "time" in log.channels and log.rows > 1:
        steps = np.diff(log.channels["time"])
        least = float(steps.min())
        if least <= 0:
            log, backwards = _rising(log, steps, locate)
        if "time" in log.channels and (least <= 0 or steps.max() > _GAP * least):
            gaps, missing = _gaps(np.diff(log.channels["time"]))
    if not (gaps.size or joins.size or backwards.size) and kept is None and log.machine_cycles is None:
        return log
    continuity = Continuity(log)
    holes = _holes(kept, continuity)
    stored = _stored(log, np.union1d(joins, gaps))
    unexplained = ~np.isin(
        gaps, np.concatenate([stored, _NONE if kept is None else np.flatnonzero(np.diff(kept) > 1) + 1])
    )
    if unexplained.sum() > 1:
        unexplained &= ~continuity.are_logged_on_change(gaps)
    gaps, missing = gaps[unexplained], missing[unexplained]
    wide = gaps[~continuity.bridges(gaps, missing)] if gaps.size else _NONE
    seams = np.setdiff1d(backwards if "time" in log.channels else joins, stored)
    torn = seams[continuity.jumps(seams)] if seams.size else _NONE
    warnings = [*_stored_warning(log, stored), *_gap_warning(log, gaps, wide, continuity, locate)]
    if "time" not in log.channels and torn.size:
        message = f"The motion jumps where a new block begins, first at {locate(int(torn[0]))}. Export the time too."
        warnings.append(Notice("gap", message, tuple(log.channels), tuple((row - 1, row + 1) for row in torn.tolist())))
    breaks = sorted({row for row in np.concatenate([holes, stored, wide, torn]).tolist() if 0 < row < log.rows})
    return replace(log, breaks=tuple(breaks), warnings=(*log.warnings, *warnings))


def _holes(kept: Ints | None, continuity: Continuity) -> Ints:
    """The rows after those stretches of left-out rows that are too long to bridge."""
    if kept is None:
        return _NONE
    rows = np.flatnonzero(np.diff(kept) > 1) + 1
    return rows[~continuity.bridges(rows, kept[rows] - kept[rows - 1] - 1)]


def _rising(log: Log, steps: Floats, locate: Locate) -> tuple[Log, Ints]:
    """The log with a time that rises at every sample, and the rows at which it went backwards."""
    time = log.channels["time"]
    if not (steps > 0).any():
        return _without_time(log), _NONE
    tick = float(np.median(steps[steps > 0]))
    if (strays := _strays(time, tick)).size:
        log = _restamped(log, strays, tick, locate)
        time = log.channels["time"]
        steps = np.diff(time)
    backwards = np.flatnonzero(steps < 0) + 1
    if backwards.size:
        message = (
            f"Time goes backwards {len(backwards)} time{'s' if len(backwards) > 1 else ''}, first at "
            f"{locate(int(backwards[0]))}. Rows may be repeated or out of order, or the clock was reset. "
            "Export the test again, with its running time."
        )
        # Up to where the clock regains its place, no sample is sure to be where it belongs.
        regained = np.searchsorted(np.maximum.accumulate(time), time[backwards - 1], side="right")
        spans = tuple(zip((backwards - 1).tolist(), np.maximum(regained, backwards + 1).tolist(), strict=True))
        log = replace(log, warnings=(*log.warnings, Notice("time-backwards", message, tuple(log.channels), spans)))
        steps = _without_strays(time, backwards, regained, tick)
        time = time[0] + np.concatenate([[0.0], np.cumsum(np.where(steps < 0, tick, steps))])
    if (steps == 0).any():
        note = Correction(
            "repeated-time", f"{np.count_nonzero(steps == 0)} repeated times spread over the clock's tick"
        )
        log, time = replace(log, corrections=(*log.corrections, note)), _spread(time, tick)
    return replace(log, channels={**log.channels, "time": time}), backwards


def _strays(time: Floats, tick: float) -> Ints:
    """The rows whose stamps, a few at a time, lie far outside those on either side, which run on as if they did not."""
    found: list[int] = []
    last = len(time) - 1
    for fall in np.flatnonzero(np.diff(time) < -_FAR * tick)[:_MOST_STRAYS].tolist():
        # The stamps before the fall leapt ahead, or those after it fell behind.
        ahead = (range(fall + 1 - count, fall + 1) for count in range(1, min(_NEIGHBOURS, fall + 1) + 1))
        behind = (range(fall + 1, fall + 1 + count) for count in range(1, min(_NEIGHBOURS, last - fall) + 1))
        for rows in sorted((*ahead, *behind), key=len):
            if rows[0] == 0 or rows[-1] == last:
                fits = len(rows) == 1 and last > 2 * _NEIGHBOURS
            else:
                fits = 0 <= time[rows[-1] + 1] - time[rows[0] - 1] <= (len(rows) + _GAP) * tick
            if fits:
                found += rows
                break
    return np.unique(np.array(found, np.int64))


def _restamped(log: Log, strays: Ints, tick: float, locate: Locate) -> Log:
    """With the `strays` spaced evenly between their neighbours. If the motion jumps, the rows are out of place too."""
    time = log.channels["time"].copy()
    sound = np.setdiff1d(np.arange(log.rows), strays)
    time[strays] = np.interp(strays, sound, time[sound]) + tick * (strays - strays.clip(sound[0], sound[-1]))
    moved = strays[Continuity(log).are_out_of_line(strays, sound)]
    message = (
        f"The time is out of line with its neighbours in {len(strays)} of {log.rows} rows, first at "
        f"{locate(int(strays[0]))}. It is interpolated there. Check the logger's clock."
    )
    spans = tuple((max(row - 1, 0), row + 2) for row in moved.tolist())
    notice = Notice("time-backwards", message, tuple(log.channels) if spans else (), spans)
    return replace(log, channels={**log.channels, "time": time}, warnings=(*log.warnings, notice))


def _without_strays(time: Floats, backwards: Ints, regained: Ints, tick: float) -> Floats:
    """The steps of time, evened out over stamps that fall behind where the clock then goes on as if they had not."""
    steps = np.diff(time)
    for before, after in zip((backwards - 1).tolist(), regained.tolist(), strict=True):
        if after < len(time) and abs(time[after] - time[before] - (after - before) * tick) < 0.75 * tick:
            steps[before:after] = (time[after] - time[before]) / (after - before)
    return steps


def _without_time(log: Log) -> Log:
    message = f'The log is read without time: column "{log.mapping["time"].name}" never advances. Map another.'
    return replace(
        log,
        channels={role: values for role, values in log.channels.items() if role != "time"},
        mapping={role: column for role, column in log.mapping.items() if role != "time"},
        warnings=(*log.warnings, Notice("unused-channel", message, ("time",))),
    )


def _spread(time: Floats, tick: float) -> Floats:
    """Share each tick of a coarse clock among the samples that bear it. The first and last ticks are partial."""
    firsts = np.flatnonzero(np.diff(time, prepend=-np.inf) > 0)
    counts = np.diff(firsts, append=len(time))
    shares = counts.copy()
    if len(counts) > 2:
        shares[[0, -1]] = np.maximum(counts[[0, -1]], counts[[1, -2]])
    lengths = np.diff(time[firsts], append=time[-1] + tick)
    step = np.where(lengths > 1.5 * tick, tick, lengths) / shares
    starts = firsts.copy()
    starts[0] -= shares[0] - counts[0]
    return np.asarray(time + (np.arange(len(time)) - np.repeat(starts, counts)) * np.repeat(step, counts))


def _gaps(steps: Floats) -> tuple[Ints, Floats]:
    """The first row after each gap, and how many samples the gap lacks."""
    if len(steps) < 2 * _NEIGHBOURS:
        return _NONE, np.empty(0)
    padded = np.pad(steps, _NEIGHBOURS, mode="reflect")
    before, after = padded[_NEIGHBOURS - 1 : -_NEIGHBOURS - 1], padded[_NEIGHBOURS + 1 : 1 - _NEIGHBOURS]
    found = np.flatnonzero(steps > _GAP * np.minimum(before, after))
    sides = [
        np.median(padded[found[:, None] + first + np.arange(_NEIGHBOURS)], axis=1) for first in (0, _NEIGHBOURS + 1)
    ]
    ratios = steps[found] / np.maximum(np.maximum(*sides), 1e-12)
    found, ratios = found[ratios > _GAP], ratios[ratios > _GAP]
    # A clock that jitters, or stamps samples in bursts, takes long steps all the time.
    around = (found[:, None] + np.r_[-_WIDER:0, 1 : _WIDER + 1]).clip(0, len(steps) - 1)
    long_step = np.sort(steps[around], axis=1)[:, -(_WIDER // 5)]
    rare = (steps[found] > _GAP * long_step) | (len(steps) < 4 * _WIDER)
    return found[rare] + 1, ratios[rare] - 1


def _stored(log: Log, seams: Ints) -> Ints:
    """The rows at which the machine's count passes over cycles that it did not store."""
    if log.machine_cycles is None:
        return _NONE
    skips = np.flatnonzero(np.diff(log.machine_cycles) > 1) + 1
    if "time" not in log.channels or not seams.size:
        return skips
    # A block may end with the first sample of the next cycle, and then the count rises by only one across the gap.
    inner = seams[(seams > 1) & (seams < log.rows)]
    return np.union1d(skips, inner[log.machine_cycles[inner] - log.machine_cycles[inner - 2] > 1])


def _stored_warning(log: Log, stored: Ints) -> list[Notice]:
    if not stored.size or log.machine_cycles is None:
        return []
    message = (
        f"The machine stored only some of cycles {log.machine_cycles[0]:.0f} to {log.machine_cycles[-1]:.0f}, in "
        f"{len(stored) + 1} blocks. Its cycle numbers are kept, and nothing is integrated from one block to the next."
    )
    return [Notice("gap", message)]


def _gap_warning(log: Log, gaps: Ints, wide: Ints, continuity: Continuity, locate: Locate) -> list[Notice]:
    if not gaps.size:
        return []
    lengths = log.channels["time"][gaps] - log.channels["time"][gaps - 1]
    outcome = "Nothing is integrated across a gap" if wide.size else "That is too short to change the results"
    message = (
        f"The log has {len(gaps)} gap{'s' if len(gaps) > 1 else ''} in time, the longest of {figures(lengths.max())} s "
        f"before {locate(int(gaps[lengths.argmax()]))}. {outcome}. Check that the logger kept up."
    )
    # Where the motion resumes as it stopped, the span is empty: only what reaches across the gap is in doubt.
    reach = continuity.jumps(wide).astype(np.int64)
    spans = tuple(zip((wide - reach).tolist(), (wide + reach).tolist(), strict=True))
    return [Notice("gap", message, tuple(log.channels) if spans else (), spans)]
