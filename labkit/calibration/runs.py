"""A measured run made ready for fitting: its noise-free history, and which samples may be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from labkit.analysis.results import Cycle, Measurement
from labkit.analysis.signal import FEWEST_FOR_NOISE, Signal
from labkit.calibration.channels import cycle_samples, motion_and_force, smooth_load, steady_time
from labkit.calibration.gauges import Gauges, gauges_of
from labkit.calibration.motion import Motion
from labkit.calibration.turns import Turns, hidden_turns
from labkit.logs import Flags, Ints, Log
from labkit.models.history import History, Planar, accumulate_heat

_STANDSTILL = 0.01
"""Below this share of a cycle's top speed, the direction of motion is in doubt."""
_NEAR_PEAK = 0.02
"""The share of the stroke within which a sample may stand for a peak."""
_SAME_FORCE = 0.05
"""The share of a cycle's range of force within which a sample holds the force that was read at a peak."""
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
    def shows_energy(self) -> bool:
        """Whether its measured energy is more than what noise and sampling leave in doubt."""
        return abs(self.cycle.ed or 0) > (self.cycle.bound("ed") or 0)

    @property
    def fullness(self) -> float:
        """The energy dissipated, over the rectangle that holds the loop: 1 for pure friction, 0 for a spring."""
        rectangle = 4 * abs(self.cycle.ke_peak or 0) * self.amplitude**2
        return (self.cycle.ed or 0) / rectangle if rectangle else 0.0


@dataclass(frozen=True, eq=False)
class Run:
    """A log as a fit sees it, with `force` in kN. Displacement counts from the device's rest position.

    In two directions, force and motion are x + iy.
    """

    measurement: Measurement
    history: History
    force: Planar
    known: Flags
    """Within a cycle or part-cycle, where the motion and the hysteretic state are known. Errors are taken there."""
    trusted: Flags
    """Known, moving, and free of doubt. The fit rests on these."""
    loops: tuple[Loop, ...]
    peak_force: float
    from_rest: bool
    """Whether the log starts with no force."""
    logged: Flags
    """False at a peak that fell between two samples: the motion passes through it, but no force was read there."""
    cornered: Flags
    """Untrusted only for lying beside a corner. That puts its velocity in doubt, but not its displacement."""

    @property
    def file(self) -> str:
        """The log's name."""
        return self.measurement.log.file

    @property
    def repeats_cycles(self) -> bool:
        """Whether it is a test programme, whose levels repeat a cycle, and not an earthquake."""
        return len(self.loops) >= 2 * len({loop.cycle.level for loop in self.loops})

    @cached_property
    def gauges(self) -> Gauges:
        """Compare a model's ke and ed with the measured ones, in each of `loops`."""
        spans = [(loop.start, loop.stop, loop.tips) for loop in self.loops]
        return gauges_of(spans, self.history.displacement, self.force, self.logged)

    def cycle_errors(self, force: Planar) -> list[tuple[float | None, float | None]]:
        """For each of `loops`, ke and ed of `force` over the measured ones, less 1; None where those are nothing."""
        rows = zip(self.loops, self.gauges.errors(force).tolist(), self.gauges.exists.tolist(), strict=True)
        return [
            (ke if stiff and loop.cycle.xi_e is not None else None, ed if dissipates and loop.shows_energy else None)
            for loop, (ke, ed), (stiff, dissipates) in rows
        ]

    def samples_of(self, loops: Sequence[Loop]) -> Flags:
        """True within `loops`."""
        inside = np.zeros(len(self.force), dtype=bool)
        for loop in loops:
            inside[loop.start : loop.stop] = True
        return inside

    def thinned(self, stride: float, least: int) -> "Run":
        """One sample in `stride`, but at least `least` of each cycle, and its ends and reversals."""
        u = self.history.displacement
        turns = [np.flatnonzero(np.diff(np.sign(np.diff(axis)))) + 1 for axis in (u.real, u.imag)]
        kept = [np.concatenate(turns), np.arange(0, len(u), int(max(stride, 1)))]
        for loop in self.loops:
            if (loop.stop - loop.start) / max(stride, 1) < least:
                kept[1] = kept[1][(kept[1] < loop.start) | (kept[1] >= loop.stop)]
                kept.append(np.arange(loop.start, loop.stop, max((loop.stop - loop.start) // least, 1)))
            kept.append(np.array([loop.start, *loop.tips, loop.stop - 1]))
        return self._at(np.unique(np.concatenate(kept)))

    @property
    def overshoot(self) -> float:
        """The most that a peak between two samples passes them both, over the stroke."""
        u, peaks = self.history.displacement.real, np.flatnonzero(~self.logged)
        return float(np.abs(u[peaks] - u[[peaks - 1, peaks + 1]]).min(axis=0).max(initial=0) / np.ptp(u))

    def as_logged(self) -> "Run":
        """Without the peaks between samples, and so without trust in the samples beside its corners."""
        return replace(self, cornered=np.zeros_like(self.cornered))._at(np.flatnonzero(self.logged))

    def _at(self, samples: Ints) -> "Run":
        loops = []
        for loop in self.loops:
            start, stop, high, low = np.searchsorted(samples, [loop.start, loop.stop, *loop.tips]).tolist()
            loops.append(replace(loop, start=start, stop=stop, tips=(high, low)))
        channels = {name: getattr(self, name)[samples] for name in ("force", "known", "trusted", "logged", "cornered")}
        return replace(self, history=self.history.at(samples), loops=tuple(loops), **channels)


def prepare(measurement: Measurement) -> Run:
    """Smooth the motion and the load, and mark the cycles."""
    log = measurement.log
    cycles = [cycle for cycle in measurement.cycles if cycle.complete]
    lengths = cycle_samples(cycles, log.rows)
    time = steady_time(log) if "time" in log.channels else None
    motion, force = motion_and_force(log, time, lengths)
    u, v = motion.displacement, motion.velocity
    references = _references(cycles)
    loops = tuple(Loop(c, c.start, c.stop, _tips(motion, force, c), c.index in references) for c in cycles)
    for tip in (tip for loop in loops for tip in loop.tips if motion.at_corner[tip]):
        # Its force is that on arrival, so its velocity is too.
        v[tip] = v[next((i for i in range(tip, 0, -1) if not motion.at_corner[i]), 0)]
    if time is None:
        time = np.cumsum(1 / (lengths * log.frequency)) if log.frequency else None
        v = v * lengths * (log.frequency or 1)

    peak = max(max(abs(cycle.force_max or 0), abs(cycle.force_min or 0)) for cycle in cycles)
    if np.iscomplexobj(force):
        peak = float(np.abs(force[cycles[0].start : cycles[-1].stop]).max())
    noise = Signal(force.real).noise if lengths[0] >= FEWEST_FOR_NOISE else 0
    from_rest = bool(abs(force[0]) < _AT_REST * peak + min(3 * noise, _AT_REST * peak))
    origin = u[0] if from_rest and cycles[0].centre_kind != "rest" else cycles[0].centre
    if np.iscomplexobj(u):
        sideways = u.imag[cycles[0].start : cycles[0].stop]
        origin = complex(origin.real, u[0].imag if from_rest else (sideways.max() + sideways.min()) / 2)
    load = smooth_load(log, lengths)
    heat = None if time is None or load is None else accumulate_heat(time, v, load, log.breaks)
    history = History(u - origin, None if time is None else v, time, load, heat)
    known = np.ones(log.rows, dtype=bool)
    known[0] = False  # A motion that starts at speed has a corner there.
    known[: measurement.cycles[0].start] = known[max(cycle.stop for cycle in measurement.cycles) :] = False
    for start in log.breaks if from_rest else (0, *log.breaks):
        known[start : start + int(_SETTLING_CYCLES * lengths[start])] = False
    sound, clear = _without_doubts(log, known & _moving(measurement, v)), ~motion.at_corner
    logged = np.ones(log.rows, dtype=bool)
    run = Run(measurement, history, force, known & clear, sound & clear, loops, peak, from_rest, logged, sound & ~clear)
    if history.in_plan:
        return run
    return _through(run, hidden_turns(time if "time" in log.channels else None, history.displacement, log.breaks))


def _through(run: Run, turns: Turns) -> Run:
    """The run with a sample at each of `turns`. It keeps the velocity and the force of arrival, and is never judged."""
    at, old = turns.before, run.history
    time, load, heat = (None if values is None else turns.put_in(values) for values in (old.time, old.load, old.heat))
    history = History(
        np.insert(old.displacement, at, turns.peak),
        None if old.velocity is None else np.insert(old.velocity, at, old.velocity[at - 1]),
        time,
        load,
        heat,
    )
    loops = []
    for loop in run.loops:
        start, stop, high, low = map(turns.moved, (loop.start, loop.stop, *loop.tips))
        loops.append(replace(loop, start=start, stop=stop, tips=(high, low)))
    return replace(
        run,
        history=history,
        force=np.insert(run.force, at, run.force[at - 1]),
        loops=tuple(loops),
        known=np.insert(run.known, at, False),
        trusted=np.insert(run.trusted, at, False),
        logged=np.insert(run.logged, at, False),
        cornered=np.insert(run.cornered, at, False),
    )


def in_sequence(runs: Sequence[Run]) -> list[Run]:
    """The runs as successive tests of one specimen, each remembering the motion of those before it."""
    chained, earlier = [], np.zeros(0)
    for run in runs:
        chained.append(replace(run, history=replace(run.history, earlier=earlier)))
        earlier = np.concatenate([earlier, run.thinned(len(run.force), 4).history.displacement])
    return chained


def _references(cycles: list[Cycle]) -> set[int]:
    """The index of each level's reference cycle; of every cycle where none belongs to a level."""
    chosen: dict[int, Cycle] = {}
    for cycle in cycles:
        if cycle.level is not None and (
            cycle.level not in chosen or (chosen[cycle.level].number or 0) < _REFERENCE_CYCLE
        ):
            chosen[cycle.level] = cycle
    return {cycle.index for cycle in chosen.values() or cycles}


def _tips(motion: Motion, force: Planar, cycle: Cycle) -> tuple[int, int]:
    """The last samples up to each peak that still hold F⁺ and F⁻, the forces on arrival.

    Friction and a damper's force turn over with the velocity, so at a standstill or a corner no model can be held to
    the measured force. A sample near the peak that is surely moving is preferred.
    """
    span = slice(cycle.start, cycle.stop)
    u, v, measured = (values.real[span] for values in (motion.displacement, motion.velocity, force))
    moving = ~motion.at_corner[span] & (np.abs(v) > _STANDSTILL * np.abs(v).max())
    tips = []
    for side, sample, read in ((1, cycle.sample_pos, cycle.force_pos), (-1, cycle.sample_neg, cycle.force_neg)):
        peak = int(np.argmax(side * u) if sample is None else np.clip(sample - cycle.start, 0, len(u) - 1))
        near = side * (u[peak] - u) <= _NEAR_PEAK * np.ptp(u)
        holds = np.abs(measured - (measured[peak] if read is None else read)) <= _SAME_FORCE * np.ptp(measured)
        holds[peak + 1 :] = False
        close = near | (np.arange(len(u)) == peak - 1)
        choices = (np.flatnonzero(holds & near & moving & (side * v > 0)), np.flatnonzero(holds & close), [peak])
        tips.append(cycle.start + int(next(found for found in choices if len(found))[-1]))
    return tips[0], tips[1]


def _moving(measurement: Measurement, v: Planar) -> Flags:
    """Each sample is held against the top speed of the cycle that it lies in or follows."""
    starts, speed = [0, *(cycle.start for cycle in measurement.cycles[1:])], np.abs(v)
    moving: Flags = speed > _STANDSTILL * np.repeat(np.maximum.reduceat(speed, starts), np.diff([*starts, len(v)]))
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
