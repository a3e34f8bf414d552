"""A measured run made ready for fitting: its noise-free history, and which samples may be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np
from scipy.signal import savgol_filter

from labkit.analysis.cycles.orbits import moves_sideways
from labkit.analysis.loops.hysteresis import loop_area
from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import Signal
from labkit.calibration.motion import Motion, smooth_motion
from labkit.errors import CalibrationError
from labkit.logs import Flags, Floats, Ints, Log
from labkit.models.history import History, accumulate_heat

ARRIVING = 1e-100
"""A velocity that is nothing but its sign: at a peak, it gives the force on arrival."""
_STANDSTILL = 0.01
"""Below this share of a cycle's top speed, the direction of motion is in doubt."""
_REFERENCE_CYCLE = 3
_AT_REST = 0.05
"""A log starts from rest if its first force is within this share of its peak, besides noise."""
_SETTLING_CYCLES = 0.3
"""How long the hysteretic state stays unknown after a gap, or in a log that does not start from rest."""


@dataclass(frozen=True, eq=False)
class Loop:
    """A complete cycle, with the samples at which its motion arrives at d⁺ and d⁻."""

    cycle: Cycle
    start: int
    stop: int
    tips: tuple[int, int]
    reference: bool
    """Whether it stands for its level: the third cycle, or the last of a shorter level."""

    @property
    def amplitude(self) -> float:
        """As measured [mm]."""
        return self.cycle.amplitude or 0.0

    @property
    def fullness(self) -> float:
        """The energy dissipated, over the rectangle that holds the loop: 1 for pure friction, 0 for a spring."""
        rectangle = 4 * abs(self.cycle.ke_peak or 0) * self.amplitude**2
        return (self.cycle.ed or 0) / rectangle if rectangle else 0.0

    def errors(self, displacement: Floats, force: Floats) -> tuple[float | None, float | None]:
        """Model over measured, less 1, for ke and ed; None where the measured one is nothing."""
        high, low = self.tips
        ke = float((force[high] - force[low]) / (displacement[high] - displacement[low]))
        ed = loop_area(displacement[self.start : self.stop], force[self.start : self.stop])
        cycle = self.cycle
        dissipates = cycle.xi_e is None or cycle.xi_e > 1e-3
        return (
            ke / cycle.ke - 1 if cycle.ke and cycle.xi_e is not None else None,
            ed / cycle.ed - 1 if cycle.ed and dissipates else None,
        )


@dataclass(frozen=True, eq=False)
class Run:
    """A log as a fit sees it, with `force` in kN. Displacement counts from the device's rest position."""

    measurement: Measurement
    history: History
    force: Floats
    known: Flags
    """Within a cycle or part-cycle, where the motion and the hysteretic state are known. Errors are taken there."""
    trusted: Flags
    """Known, moving, and free of doubt. The fit rests on these."""
    loops: tuple[Loop, ...]
    peak_force: float

    @property
    def file(self) -> str:
        """The log's name."""
        return self.measurement.log.file

    def samples_of(self, loops: Sequence[Loop]) -> Flags:
        """True within `loops`."""
        inside = np.zeros(len(self.force), dtype=bool)
        for loop in loops:
            inside[loop.start : loop.stop] = True
        return inside

    def thinned(self, stride: float, least: int) -> "Run":
        """One sample in `stride`, but at least `least` of each cycle, and its ends and reversals."""
        u = self.history.displacement
        kept = [np.flatnonzero(np.diff(np.sign(np.diff(u)))) + 1, np.arange(0, len(u), int(max(stride, 1)))]
        for loop in self.loops:
            if (loop.stop - loop.start) / max(stride, 1) < least:
                kept[1] = kept[1][(kept[1] < loop.start) | (kept[1] >= loop.stop)]
                kept.append(np.arange(loop.start, loop.stop, max((loop.stop - loop.start) // least, 1)))
            kept.append(np.array([loop.start, *loop.tips, loop.stop - 1]))
        samples = np.unique(np.concatenate(kept))
        loops = []
        for loop in self.loops:
            start, stop, high, low = np.searchsorted(samples, [loop.start, loop.stop, *loop.tips]).tolist()
            loops.append(replace(loop, start=start, stop=stop, tips=(high, low)))
        channels = {name: getattr(self, name)[samples] for name in ("force", "known", "trusted")}
        return replace(self, history=self.history.at(samples), loops=tuple(loops), **channels)


def prepare(measurement: Measurement) -> Run:
    """Smooth the motion and the load, and mark the cycles."""
    log = measurement.log
    cycles = [cycle for cycle in measurement.cycles if cycle.complete]
    _refuse_two_directions(log)
    lengths = _cycle_samples(cycles, log.rows)
    clock = _steady_time(log) if "time" in log.channels else np.arange(log.rows, dtype=np.float64)
    motion = smooth_motion(clock, log.channels["displacement"], lengths, log.breaks)
    u, v, force = motion.displacement, motion.velocity, log.channels["force"]
    time: Floats | None = clock
    if "time" not in log.channels:
        time = np.cumsum(1 / (lengths * log.frequency)) if log.frequency else None
        v = v * lengths * (log.frequency or 1)

    references = _references(cycles)
    loops = tuple(Loop(c, c.start, c.stop, _tips(motion, v, c), c.index in references) for c in cycles)
    peak = max(max(abs(cycle.force_max or 0), abs(cycle.force_min or 0)) for cycle in cycles)
    from_rest = abs(force[0]) < _AT_REST * peak + 3 * Signal(force).noise
    origin = u[0] if from_rest and cycles[0].centre_kind != "rest" else cycles[0].centre
    load = _load(log, lengths)
    heat = None if time is None or load is None else accumulate_heat(time, v, load, log.breaks)
    history = History(u - origin, None if time is None else v, time, load, heat)
    known = ~motion.at_corner
    known[: measurement.cycles[0].start] = known[max(cycle.stop for cycle in measurement.cycles) :] = False
    for start in log.breaks if from_rest else (0, *log.breaks):
        known[start : start + int(_SETTLING_CYCLES * lengths[start])] = False
    return Run(measurement, history, force, known, _without_doubts(log, known & _moving(measurement, v)), loops, peak)


def in_sequence(runs: Sequence[Run]) -> list[Run]:
    """The runs as successive tests of one specimen, each remembering the motion of those before it."""
    chained, earlier = [], np.zeros(0)
    for run in runs:
        chained.append(replace(run, history=replace(run.history, earlier=earlier)))
        earlier = np.concatenate([earlier, run.thinned(len(run.force), 4).history.displacement])
    return chained


def _refuse_two_directions(log: Log) -> None:
    if moves_sideways(log.channels):
        raise CalibrationError(
            f"{log.file}: the device moves in two directions. Calibrate on runs in one direction; the model then "
            "predicts both."
        )


def _cycle_samples(cycles: list[Cycle], rows: int) -> Floats:
    """At each sample, the usual length of a cycle of its level."""
    by_level: dict[int, list[int]] = {}
    for cycle in cycles:
        by_level.setdefault(cycle.level or -cycle.index, []).append(cycle.stop - cycle.start)
    usual = {level: median(lengths) for level, lengths in by_level.items()}
    owner = np.maximum(np.searchsorted([cycle.start for cycle in cycles], np.arange(rows), side="right") - 1, 0)
    samples: Floats = np.take([float(usual[cycle.level or -cycle.index]) for cycle in cycles], owner)
    return samples


def _steady_time(log: Log) -> Floats:
    """Strictly increasing time, rid of the rounding in its stamps."""
    steps = np.diff(log.channels["time"])
    if not (steps > 0).any():
        raise CalibrationError(f"{log.file}: time never advances. Choose another column with --map time=COLUMN:UNIT.")
    usual = float(np.median(steps[steps > 0]))
    time: Floats = np.concatenate([[0.0], np.cumsum(np.where(steps < 0, usual, steps))])
    fresh = np.flatnonzero(np.diff(time, prepend=-1) > 0)
    time = np.interp(np.arange(log.rows), np.append(fresh, log.rows), np.append(time[fresh], time[-1] + usual))
    for start, stop in pairwise((0, *log.breaks, log.rows)):
        even = np.linspace(time[start], time[stop - 1], stop - start)
        if np.abs(time[start:stop] - even).max() < usual:
            time[start:stop] = even
    return time


def _load(log: Log, lengths: Floats) -> Floats | None:
    if "axial_load" not in log.channels:
        return None if log.axial_load is None else np.full(log.rows, log.axial_load)
    load = log.channels["axial_load"].copy()
    window = 2 * int(min(lengths.min() / 60, 50)) + 1
    for start, stop in pairwise((0, *log.breaks, log.rows)):
        if 3 < window <= stop - start:
            load[start:stop] = savgol_filter(load[start:stop], window, 2)
    return load


def _references(cycles: list[Cycle]) -> set[int]:
    """The index of each level's reference cycle; of every cycle where none belongs to a level."""
    chosen: dict[int, Cycle] = {}
    for cycle in cycles:
        if cycle.level is not None and (
            cycle.level not in chosen or (chosen[cycle.level].number or 0) < _REFERENCE_CYCLE
        ):
            chosen[cycle.level] = cycle
    return {cycle.index for cycle in chosen.values() or cycles}


def _tips(motion: Motion, v: Floats, cycle: Cycle) -> tuple[int, int]:
    """The samples of arrival at d⁺ and d⁻. At a smooth reversal, `v` there is set to its limit on arrival."""
    top = np.abs(v[cycle.start : cycle.stop]).max()
    tips = []
    for side in (1, -1):
        tip = cycle.start + int(np.argmax(side * motion.displacement[cycle.start : cycle.stop]))
        last_fast = cycle.start + int(np.flatnonzero(side * v[cycle.start : tip + 1] > 0.2 * top).max(initial=0))
        if motion.at_corner[last_fast] and (side * v[last_fast + 1 : tip + 1]).max(initial=0) < 0.05 * top:
            tip = last_fast
        else:
            v[tip] = side * ARRIVING
        tips.append(tip)
    return tips[0], tips[1]


def _moving(measurement: Measurement, v: Floats) -> Flags:
    moving = np.zeros(len(v), dtype=bool)
    for cycle in measurement.cycles:
        speed = np.abs(v[cycle.start : cycle.stop])
        moving[cycle.start : cycle.stop] = speed > _STANDSTILL * speed.max(initial=0)
    return moving


def _without_doubts(log: Log, trusted: Flags) -> Flags:
    """Leaves out what a warning casts doubt on, unless that is most of the log."""
    sound = trusted.copy()
    for notice in log.warnings:
        if {"displacement", "force", "axial_load"} & set(notice.affects):
            for start, stop in notice.spans:
                sound[start:stop] = False
    return sound if sound.sum() > trusted.sum() / 2 else trusted


def loop_positions(run: Run) -> Ints:
    """For each sample, the position in `run.loops` of the cycle that it lies in or follows."""
    starts = [loop.start for loop in run.loops]
    return np.maximum(np.searchsorted(starts, np.arange(len(run.force)), side="right") - 1, 0)
