"""A rig's imperfections, and what its sensors make of the true motion. `Rig()` is perfect."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from tests.simulation.specimens import hysteresis, steps

MAINS = 50.0
RINGS_A_CYCLE = 30
"""The load train's resonance over the test's frequency: 15 Hz at 0.5 Hz."""
RING_DAMPING = 0.08


@dataclass(frozen=True)
class Rig:
    """Times are in periods unless marked. Errors of a sensor are shares of the greatest value that it reads."""

    samples: float = 200
    """In a cycle of the fastest level."""
    uneven: float = 0.0
    """How far the pace strays from the command, as a share."""
    stalls: int = 0
    """Near-stops at random instants, each of `stall` periods."""
    stall: float = 0.05
    dwell: float = 0.0
    """At every peak."""
    pause: float = 0.0
    """At the centre, between levels."""
    idle: float = 0.0
    """At rest, before and after."""
    jog: float = 0.0
    """One move out and back before the test, over the first amplitude. It may be negative."""
    ramp_in: int = 0
    """Half-cycles of growing amplitude before the first level."""
    ramp_out: int = 0
    soft_start: float = 0.0
    """The share by which the first full peak falls short."""
    overshoot: float = 0.0
    """Each peak passes its command by up to this share."""
    direction: int = 1
    load_wander: float = 0.0
    """The most by which the vertical load strays, partly with time and partly with the motion."""
    lag: float = 0.0
    """Of the force behind the displacement [s]; negative where it leads."""
    backlash: float = 0.0
    """The whole play of the displacement transducer."""
    ringing: float = 0.0
    """After a step in force, as a share of the step."""
    hum: float = 0.0
    displacement_noise: float = 0.0
    force_noise: float = 0.0
    quantum: float = 0.0
    """One step of the converter."""

    def load(self, nominal, t, u, period, rng):
        """The true vertical load [kN]."""
        with_time, way, phase = rng.uniform(0.2, 0.8), rng.uniform(-1, 1), rng.uniform(0, 2 * np.pi)
        x = u / (np.abs(u).max() or 1)
        drift = np.sin(2 * np.pi * t / (period * rng.uniform(1.5, 6)) + phase)
        coupled = way * x + (1 - abs(way)) * (2 * x**2 - 1)
        return nominal * (1 + self.load_wander * (with_time * drift + (1 - with_time) * coupled))

    def sensed(self, t, true, period):
        """The fine channels with the errors that no analysis of a log can undo: lag, ringing and backlash."""
        sensed = dict(true)
        for role, values in true.items():
            if role.startswith("force") and (self.lag or self.ringing):
                sensed[role] = np.interp(t - self.lag, t, values + self._ring(values, t[1] / period))
            elif role.startswith("displacement") and (play := self.backlash * np.abs(values).max() / 2):
                sensed[role] = values - play * hysteresis(values, play, smooth=False)
        return sensed

    def record(self, t, true, period, rng):
        """The logged channels, from the true ones on the fine, even times `t`."""
        interval = period / self.samples
        times = np.arange(rng.uniform(0, interval) if self.idle else 0, t[-1] + 1e-9 * period, interval)
        logged = {"time": times - times[0]}
        for role, values in self.sensed(t, true, period).items():
            scale, read = np.abs(true[role]).max(), np.interp(times, t, values)
            if role.startswith("force"):
                read += self.hum * scale * np.sin(2 * np.pi * (MAINS + rng.normal(0, 0.03)) * times + rng.uniform(0, 7))
            noise = self.displacement_noise if "displacement" in role else self.force_noise
            read += rng.normal(0, noise * scale, len(times))
            step = self.quantum * scale
            logged[role] = np.round(read / step) * step if step else read
        return logged

    def _ring(self, force, periods_a_step):
        turn = 2 * np.pi * RINGS_A_CYCLE * periods_a_step
        kept = np.exp(-RING_DAMPING * turn)
        return self.ringing * lfilter([0, kept * np.sin(turn)], [1, -2 * kept * np.cos(turn), kept**2], steps(force))
