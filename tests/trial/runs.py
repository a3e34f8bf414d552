"""One run of a supply: what was prescribed, how the device and the rig strayed from it, and what came of it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from tests.simulation import Rig, draw_rig

SENSORS = ("samples", "lag", "backlash", "ringing", "hum", "displacement_noise", "force_noise", "quantum")
"""What stays the same through a supply's runs. The rest of a rig is drawn for each."""
SLOWEST_LOGGER = 2.0
"""[Hz]. So a slow test has more samples a cycle than its rig's fast ones, up to `MOST_SAMPLES`."""
MOST_SAMPLES = 500
SLOWEST_TO_RING = 0.2
"""[Hz]. A slower test does not excite the load train."""
SLOWEST_TO_HUM = 10.0
"""[Hz]. A slower logger integrates each reading over whole cycles of the mains."""
WIDEST_RANGE = 4
"""Where a log's levels differ by more than this factor, its sensors are chosen for the least of them."""


@dataclass(frozen=True, eq=False)
class Performance:
    """The true channels at fine, even times."""

    t: np.ndarray
    true: dict
    period: float
    """The time in which the rig takes `rig.samples` samples."""
    rig: Rig
    spans: list
    """For each level, the slices of its cycles. A run without cycles has one slice: its prescribed part."""
    declared: dict = field(default_factory=dict)
    """Further keys of the batch file's run."""
    memo: dict = field(default_factory=dict)

    @property
    def prescribed(self):
        return slice(self.spans[0][0].start, self.spans[-1][-1].stop)

    def channels(self, *, sensed):
        if sensed and "sensed" not in self.memo:
            self.memo["sensed"] = self.rig.sensed(self.t, self.true, self.period)
        return self.memo["sensed"] if sensed else self.true


@dataclass(eq=False)
class Run:
    serial: str
    test: str
    method: Callable
    specimen: object
    sheet: dict
    sensors: Rig
    device: dict
    """The factors by which this serial differs from the design, shared by its runs."""
    levels: tuple = ()
    pace: str = "free"
    """What the standard sets: "frequency", "velocity", "slow" (a greatest speed), or nothing."""
    amplitude: float | None = None
    velocity: float | None = None
    load: float | None = None
    duration: float | None = None
    temperature: float = 23.0
    spread: dict = field(default_factory=dict)
    """The range of each further factor that this run's conditions bring, such as the stiffening of age."""
    fixed: tuple = ()
    """The conditions of which a wrong value leaves the supply without this test."""
    factors: dict = field(default_factory=dict)
    late: dict = field(default_factory=dict)
    """Factors that come on gradually during the last level."""
    errors: dict = field(default_factory=dict)
    """Each condition as run over as prescribed; for `temperature` and `cycles`, the difference."""
    rupture: tuple | None = None
    """At which share of the prescribed part the device breaks, and the share of its force that is left."""
    log: dict | None = None
    """Stands in for the run's own log."""
    seed: int = 0
    _performance: Performance | None = None

    def draw(self, rng):
        """Draw afresh all that is left to chance."""
        errors = {"amplitude": 0.02, "speed": 0.04, "load": 0.04, "duration": 0}
        self.change(
            seed=int(rng.integers(2**62)),
            factors={name: rng.uniform(*limits) for name, limits in self.spread.items()},
            errors={name: 1 + rng.uniform(-most, most) for name, most in errors.items()}
            | {"temperature": rng.uniform(-1.5, 1.5), "cycles": int(rng.random() < 0.25)},
        )

    def change(self, **changes):
        vars(self).update(changes, _performance=None)

    def all_factors(self, *others):
        merged = {}
        for factors in (self.device, self.factors, *others):
            merged |= {name: merged.get(name, 1.0) * factor for name, factor in factors.items()}
        return merged

    def rig(self, rng, period):
        """The supply's sensors, and a motion with imperfections of its own."""
        rig = replace(draw_rig(rng), **{name: getattr(self.sensors, name) for name in SENSORS})
        if self.pace in ("frequency", "velocity"):
            # More would seldom be the prescribed test. Whether this is, the limits on its conditions decide.
            rig = replace(rig, uneven=0.3 * rig.uneven, dwell=0.5 * rig.dwell)
        amplitudes = [level.amplitude for level in self.levels] or [1]
        finer = min(1, WIDEST_RANGE * min(amplitudes) / max(amplitudes))
        samples = max(rig.samples, min(SLOWEST_LOGGER * period, MOST_SAMPLES))
        return replace(
            rig,
            samples=samples,
            hum=rig.hum * (samples / period >= SLOWEST_TO_HUM),
            ringing=rig.ringing * (period <= 1 / SLOWEST_TO_RING),
            **{name: finer * getattr(rig, name) for name in ("backlash", "displacement_noise", "quantum")},
        )

    @property
    def performance(self):
        if self._performance is None:
            self._performance = self._broken(self.method(self, np.random.default_rng(self.seed)))
        return self._performance

    def logged(self):
        done = self.performance
        return self.log or done.rig.record(done.t, done.true, done.period, np.random.default_rng([self.seed, 1]))

    def rupture_index(self, done):
        return round(done.prescribed.start + self.rupture[0] * (done.prescribed.stop - done.prescribed.start))

    def _broken(self, done):
        if self.rupture is None:
            return done
        left = np.where(np.arange(len(done.t)) < self.rupture_index(done), 1, self.rupture[1])
        return replace(done, true={role: x * left if role.startswith("force") else x for role, x in done.true.items()})
