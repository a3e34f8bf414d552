"""The conditions under which each cycle ran: frequency, velocity, load and temperature."""

from collections.abc import Mapping

import numpy as np

from labkit.analysis.loops.hysteresis import Columns
from labkit.analysis.loops.landmarks import Landmarks
from labkit.analysis.signal import Signal, whole
from labkit.logs import Floats, Log, Role

_BINS = 96
"""For the load and the path, in each cycle."""
_EDGE_PARTS = 32
"""The rate of sampling at either end of a cycle is read over this part of it."""
_FORTH, _BACK = np.r_[0:7, 22:29], np.arange(7, 22)
"""Which of `_speeds` are in the direction of first motion, and which against it."""


def condition_columns(marks: Landmarks, signals: Mapping[Role, Signal], log: Log, qd: Floats) -> Columns:
    """Measured where the log has the channel, and else as declared."""
    columns: Columns = {}
    first = whole(marks.start)
    count = whole(marks.end) + 1 - first
    if "temperature" in signals:
        columns["temperature"] = signals["temperature"].box(first, count)
    load = None
    if "axial_load" in signals:
        load = signals["axial_load"].along(marks.start, marks.end, _BINS)
    elif log.axial_load is not None:
        load = np.full((len(first), _BINS), log.axial_load)
    if load is not None:
        columns |= {"axial_load": load.mean(axis=1), "axial_load_min": load.min(axis=1)}
        columns["axial_load_max"] = load.max(axis=1)

    clock = _Clock(marks, signals.get("time"), log.frequency)
    speed, instants = _speeds(marks, clock)
    columns["damper_force"] = _damper_force(marks, speed, instants, qd)
    if clock.known:
        columns["frequency"] = 1 / clock.period
        columns["pace"] = clock.pace
        columns["peak_velocity"] = speed.max(axis=1)
        _add_heat_and_resultant(columns, marks, signals, clock, load)
    return columns


class _Clock:
    """Seconds at each instant: from the time channel, or else from a declared frequency and even sampling."""

    def __init__(self, marks: Landmarks, time: Signal | None, frequency: float | None) -> None:
        self.time, self.known = time, time is not None or frequency is not None
        instants = np.array([marks.start, marks.end, *marks.tips.middle])
        start, end, first, second = instants if time is None else time.at(instants)
        if time is not None:
            start, end = np.where(marks.passing, [start, end], _without_idling(time, marks))
        moving = (second - first) * marks.leg_samples / np.maximum(np.diff(marks.tips.middle, axis=0)[0], 1e-9)
        self.pace = 1 / np.where(moving > 0, 2 * moving, np.nan)
        """The frequency that the usual speed from peak to peak implies, whatever the rig lost in a stall."""
        period = (end - start) * (marks.timed[1] - marks.timed[0]) / np.maximum(marks.end - marks.start, 1e-9)
        # A cycle that eases out of rest or into it has no sharp limit, but its peaks are still half a period apart.
        period = np.where(np.isfinite(period), period, 2 * (second - first))
        period = np.where(period > 0, period, np.nan)
        self.period = period if time is not None or frequency is None else np.full(len(period), 1 / frequency)
        self._step = self.period / period

    def intervals(self, start: Floats, stop: Floats, count: int) -> Floats:
        """Seconds between the means of `count` bins; NaN where time stands still.

        Time is averaged just as the displacement is, so that uneven sampling does not pass for a change of speed.
        """
        if self.time is None:
            seconds = np.diff(_bin_centres(start, stop, count)) * self._step[:, None]
        else:
            seconds = np.diff(self.time.along(start, stop, count))
        return np.where(seconds > 0, seconds, np.nan)


def _without_idling(time: Signal, marks: Landmarks) -> Floats:
    """Two rows: each cycle's start and end [s], at the rate of the samples just inside. Rest may be logged slowly."""
    inward = np.maximum((marks.end - marks.start) / _EDGE_PARTS, 2) * np.arange(3)[:, None]
    start, end = time.at(marks.start + inward), time.at(marks.end - inward)
    return np.array([np.maximum(start[0], 2 * start[1] - start[2]), np.minimum(end[0], 2 * end[1] - end[2])])


def _bin_centres(start: Floats, stop: Floats, count: int) -> Floats:
    return np.asarray(start[:, None] + ((stop - start) / count)[:, None] * (np.arange(count) + 0.5))


def _speeds(marks: Landmarks, clock: _Clock) -> tuple[Floats, Floats]:
    """Speed between bin means, and when: 7 on the way out, 15 from peak to peak, 7 on the way back."""
    pieces = (
        (marks.start, marks.tips.arrival[0], 8),
        (marks.tips.departure[0], marks.tips.arrival[1], 16),
        (marks.tips.departure[1], marks.end, 8),
    )
    speeds, instants = [], []
    for start, stop, count in pieces:
        centres = _bin_centres(start, stop, count)
        steps = np.abs(np.diff(marks.displacement.along(start, stop, count)))
        speeds.append(steps / clock.intervals(start, stop, count))
        instants.append((centres[:, 1:] + centres[:, :-1]) / 2)
    speed = np.hstack(speeds)
    return np.where(np.isnan(speed).all(axis=1, keepdims=True), np.nan, np.nan_to_num(speed)), np.hstack(instants)


def _damper_force(marks: Landmarks, speed: Floats, instants: Floats, qd: Floats) -> Floats:
    """Mean |F| at the two velocity peaks. A sine's and a triangle's are at the centre, where that is `qd`."""
    rows = np.arange(len(qd))
    back, forth = (steps[speed[:, steps].argmax(axis=1)] for steps in (_BACK, _FORTH))
    fastest = marks.force.at(instants[rows, [forth, back]], marks.half)
    at_centre = (speed[:, _BACK[len(_BACK) // 2]] >= 0.97 * speed[rows, back]) & (
        speed[:, -1] >= 0.95 * speed[rows, forth]
    )
    return np.asarray(np.where(at_centre, qd, marks.direction * (fastest[0] - fastest[1]) / 2))


def _add_heat_and_resultant(
    columns: Columns, marks: Landmarks, signals: Mapping[Role, Signal], clock: _Clock, load: Floats | None
) -> None:
    """Heat, and in two directions the peak of the resultant velocity."""
    if load is None and "displacement_y" not in signals:
        return
    step = np.abs(np.diff(marks.displacement.along(marks.start, marks.end, _BINS)))
    seconds = clock.intervals(marks.start, marks.end, _BINS)
    if "displacement_y" in signals:
        step = np.hypot(step, np.diff(signals["displacement_y"].along(marks.start, marks.end, _BINS)))
        columns["peak_velocity"] = (step / seconds).max(axis=1)
    if load is not None:
        work = (load[:, 1:] + load[:, :-1]) / 2 * step**2 / seconds
        own = np.nan_to_num(work.sum(axis=1) + (work[:, 0] + work[:, -1]) / 2)
        columns["heat"] = np.cumsum(own) - own / 2
