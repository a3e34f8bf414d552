"""The motion that a rig really makes when it is told to run some levels."""

from dataclasses import dataclass

import numpy as np

STEPS = 800
"""Of the true motion, in a cycle of the fastest level."""
KNOTS = 100
"""In a quarter cycle, at which the pace is set."""
STALL_WIDTH = 0.06
"""In quarter cycles: the rig slows and picks up again over about this much of its command."""


@dataclass(frozen=True)
class Level:
    amplitude: float
    cycles: int = 3
    frequency: float = 0.5
    waveform: str = "sine"
    """Or "triangle"."""


@dataclass(frozen=True)
class _Swing:
    """Centre, peak, centre."""

    peak: float
    period: float
    level: int = 0
    """From 1; 0 for a jog or a ramp."""
    rest: float = 0.0
    """Before it [s]."""


@dataclass(frozen=True)
class Motion:
    t: np.ndarray
    u: np.ndarray
    spans: list
    """Of each full cycle: its level from 1, and its first and last index."""


def _swings(levels, rig, rng):
    first, last = levels[0], levels[-1]
    swings = [_Swing(first.amplitude * (i + 1) / (rig.ramp_in + 1), 1 / first.frequency) for i in range(rig.ramp_in)]
    for number, level in enumerate(levels, 1):
        for half in range(2 * level.cycles):
            short = rig.soft_start if (number, half) == (1, 0) else 0
            peak = level.amplitude * (1 - short) * (1 + rig.overshoot * rng.uniform(0.3, 1))
            rest = rig.pause / level.frequency if number > 1 and half == 0 else 0
            swings.append(_Swing(peak, 1 / level.frequency, number, rest))
    swings += [_Swing(last.amplitude * i / (rig.ramp_out + 1), 1 / last.frequency) for i in range(rig.ramp_out, 0, -1)]
    swings = [_Swing(s.peak * rig.direction * (-1) ** i, s.period, s.level, s.rest) for i, s in enumerate(swings)]
    if rig.jog:
        opening = swings[0]
        swings[0] = _Swing(opening.peak, opening.period, opening.level, 0.3 * opening.period)
        swings.insert(0, _Swing(rig.jog * first.amplitude, opening.period / 2))
    return swings


def _pace(quarters, rig, rng):
    """Periods spent between each knot and the next."""
    at = (np.arange(quarters * KNOTS) + 0.5) / KNOTS
    waves = np.sin(np.outer(rng.uniform(0.7, 5, 3), at) + rng.uniform(0, 7, (3, 1)))
    pace = (1 + rig.uneven * waves.mean(axis=0)) / (4 * KNOTS)
    for where in rng.uniform(0, quarters, rig.stalls):
        bump = np.exp(-(((at - where) / STALL_WIDTH * 2) ** 2))
        pace += rig.stall * bump / bump.sum()
    return pace.reshape(quarters, KNOTS)


def move(levels, rig, rng):
    """The true displacement at fine, even times. A log has one waveform: that of its first level."""
    swings = _swings(levels, rig, rng)
    pace = _pace(2 * len(swings), rig, rng)
    now, times, phases, starts, ends = rig.idle * swings[0].period, [], [], [], []
    for i, swing in enumerate(swings):
        now += swing.rest
        starts.append(now)
        for quarter, wait in ((2 * i, rig.dwell), (2 * i + 1, 0)):
            times.append(now + swing.period * np.concatenate([[0], np.cumsum(pace[quarter])]))
            phases.append(quarter + np.linspace(0, 1, KNOTS + 1))
            now = times[-1][-1] + wait * swing.period
        ends.append(now)
    dt = 1 / max(level.frequency for level in levels) / STEPS
    t = dt * np.arange(round((now + rig.idle * swings[-1].period) / dt) + 1)
    phase = np.interp(t, np.concatenate(times), np.concatenate(phases))
    which = np.minimum(phase // 2, len(swings) - 1).astype(int)
    out = 1 - np.abs(phase - 2 * which - 1)
    u = np.array([s.peak for s in swings])[which] * (np.sin(np.pi / 2 * out) if levels[0].waveform == "sine" else out)
    full = [i for i, swing in enumerate(swings) if swing.level]
    return Motion(t, u, [(swings[i].level, round(starts[i] / dt), round(ends[i + 1] / dt)) for i in full[::2]])
