"""A supply as its standard sees it: the runs that it needs, and the limits on their true values."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tests.simulation import Level, draw_rig, draw_specimen, simulate
from tests.simulation.draws import spread
from tests.trial import methods
from tests.trial.quantities import VIEWS, values
from tests.trial.runs import Run

GREY = 0.02
"""The standards allow a sensor 2%, so a value nearer than this to its limit has no verdict that must be right."""
EACH, FROM_SECOND = slice(None), slice(1, None)
QUASI_STATIC = 0.1
"""[Hz]"""
SLOW_STROKE = 0.1
"""[mm/s]"""
FACTORS = {
    "xi_e": "damping", "qd": "damping", "k2": "k2", "ntc_k2": "k2", "either_k2": "k2", "hardening_ratio": "k2",
    "bilinear_energy": "pinch", "linearity": "elastic", "fall": "droop", "restoring": "curvature",
    "branch_difference": "tilt", "mu_breakaway": "sticking", "kv": "kv", "creep": "creep", "creep_per_decade": "creep",
}  # fmt: skip
"""What moves each quantity, where that is not `force`."""


@dataclass(frozen=True)
class Value:
    """A quantity of a run: in one cycle (from 1; the last, if there are fewer), a slice of them, or their mean."""

    run: Run
    quantity: str
    cycle: int | slice | str = 3
    level: int = -1

    def __call__(self, view):
        found = values(self.run, self.quantity, self.level, view)
        if self.cycle == "mean":
            return found.mean()
        return found[self.cycle if isinstance(self.cycle, slice) else min(self.cycle, len(found)) - 1]


@dataclass(frozen=True, eq=False)
class Limit:
    criterion: str
    runs: tuple
    """Those which it judges, without their baselines."""
    value: Callable
    """Of a view. It is a ratio to a nominal value, unless `grey` says otherwise."""
    lower: float = -np.inf
    upper: float = np.inf
    factor: str | None = "force"
    """What takes a run beyond it. None for a condition of the test, or a limit that is only to be kept."""
    late: bool = False
    """Whether that must happen during the run."""
    grey: float = GREY

    def excesses(self):
        """How far the worst value is beyond the limit, in each view, in widths of the grey band."""
        found = [self.value(view) for view in VIEWS]
        return np.array([np.max(np.maximum(self.lower - x, x - self.upper)) for x in found]) / self.grey

    @property
    def met(self):
        return bool(self.excesses().max() <= -1)

    def __str__(self):
        found = np.concatenate([np.atleast_1d(self.value(view)) for view in VIEWS])
        return f"{self.criterion}: {found.min():.4g} to {found.max():.4g}, limits {self.lower:.4g} to {self.upper:.4g}"


@dataclass
class Plan:
    protocol: str
    kind: str
    rng: np.random.Generator
    serials: list = field(default_factory=list)
    devices: dict = field(default_factory=dict)
    """The factors of each serial that is tested."""
    lot: int | None = None
    first_unit: bool = False
    runs: list = field(default_factory=list)
    observations: list = field(default_factory=list)
    limits: list = field(default_factory=list)
    reference: dict = field(default_factory=dict)

    def __post_init__(self):
        self.standard, self.family, self.stage = self.protocol.split("/")
        self.specimen, self.sheet = draw_specimen(self.kind, self.rng)
        self.design, self.sensors = self.sheet["design"], draw_rig(self.rng)
        self.slow = spread(self.rng, 0.005, 0.05)
        self.slow_waveform = str(self.rng.choice(["sine", "triangle"]))

    def nominal(self, amplitude, frequency, cycle=3):
        """A cycle of the device as designed, on a perfect rig."""
        levels = [Level(amplitude, cycle, frequency)]
        return simulate(self.specimen, levels, load=self.design.get("axial_load")).cycles[-1]

    def sample(self, most, share=1.0, minimum=1, lot=None, *, first_unit=False, **tolerances):
        """Make up to `most` devices, and give the fewest that must be tested, each varied within `tolerances`."""
        count = int(self.rng.integers(1, most + 1))
        self.serials, self.lot, self.first_unit = [f"S{i + 1:02}" for i in range(count)], lot, first_unit
        lots = [self.serials[i : i + (lot or count)] for i in range(0, count, lot or count)]
        tested = {self.serials[0]} if first_unit else {str(self.rng.choice(each)) for each in lots}
        while len(tested) < min(count, max(minimum, np.ceil(share * count - 1e-9))):
            tested.add(str(self.rng.choice(self.serials)))
        for serial in sorted(tested):
            self.devices[serial] = {name: 1 + self.rng.uniform(-most, most) for name, most in tolerances.items()}
        return sorted(tested)

    def service_range(self):
        """The coldest and the hottest temperature. NTC has its own, for a sheet that gives none."""
        if self.standard == "ntc2018" and self.rng.random() < 0.5:
            return -15, 45
        self.design["temperature_min"], self.design["temperature_max"] = int(self.rng.choice([0, -10, -20])), 40
        return self.design["temperature_min"], 40

    def run(self, serial, test, method, *, specimen=None, **prescribed):
        specimen = specimen or self.specimen
        run = Run(serial, test, method, specimen, self.sheet, self.sensors, self.devices[serial], **prescribed)
        run.draw(self.rng)
        self.runs.append(run)
        if run.load and method in (methods.cycles, methods.push, methods.breakaway, methods.clover_leaf):
            self._condition("load", Value(run, "load", "mean"), run.load, 0.9, 1.1)
        return run

    def cycles(self, serial, test, amplitudes, counts, *, frequency=None, velocity=None, waveform="sine", **prescribed):
        """A cyclic run at a `frequency`, at a peak `velocity`, or with neither, quasi-static."""
        pace = prescribed.pop("pace", "frequency" if frequency else "velocity" if velocity else "slow")
        waveform = self.slow_waveform if not (frequency or velocity) else waveform
        turn = 2 * np.pi if waveform == "sine" else 4
        levels = tuple(
            Level(float(a), int(n), velocity / (turn * a) if velocity else frequency or self.slow, waveform)
            for a, n in np.broadcast(np.atleast_1d(amplitudes), counts)
        )
        prescribed.setdefault("fixed", ("amplitude", "cycles", "speed", "load", "temperature"))
        run = self.run(serial, test, methods.cycles, levels=levels, pace=pace, velocity=velocity, **prescribed)
        for i, level in enumerate(levels):
            self._condition("amplitude", Value(run, "amplitude", EACH, i), level.amplitude, 0.95, 1.05, 0.005)
            if pace == "frequency":
                self._condition("speed", Value(run, "frequency", EACH, i), frequency, 0.9, 1.1)
            elif pace == "velocity":
                self._condition("speed", Value(run, "velocity", EACH, i), velocity, 0.9, 1.1)
            elif pace == "slow":
                fastest = SLOW_STROKE if velocity else 2 * np.pi * QUASI_STATIC * level.amplitude
                self._condition("speed", Value(run, "velocity", EACH, i), fastest, -np.inf, 1)
        return run

    def _condition(self, name, value, nominal, lower, upper, grey=GREY):
        self.limits.append(Limit(name, (value.run,), lambda view: value(view) / nominal, lower, upper, None, grey=grey))

    def observe(self, serial, *tests):
        self.observations += [{"serial": serial, "test": test, "passed": True} for test in tests]

    def limit(self, criterion, value, nominal=1.0, lower=-np.inf, upper=np.inf, **options):
        """`value` over `nominal`, which may be a `Value` too, lies between `lower` and `upper`."""
        options.setdefault("factor", FACTORS.get(value.quantity, "force"))
        if options["factor"] == "damping" and self.kind == "elasto-plastic":
            options["factor"] = "elastic"  # which is all that steel of a given Ke and K2 has left to vary

        def ratio(view):
            return value(view) / (nominal(view) if callable(nominal) else nominal)

        self.limits.append(Limit(criterion, (value.run,), ratio, lower, upper, **options))

    def near(self, criterion, value, nominal, tolerance, **options):
        self.limit(criterion, value, nominal, 1 - tolerance, 1 + tolerance, **options)

    def stable(self, criterion, run, quantity, tolerance, against=3, level=-1):
        """From its second cycle on."""
        baseline = Value(run, quantity, against, level)
        options = {"late": True} if level in (-1, len(run.levels) - 1) else {"factor": None}
        self.near(criterion, Value(run, quantity, FROM_SECOND, level), baseline, tolerance, **options)

    def mean_near(self, criterion, parts, nominal, tolerance):
        def mean(view):
            return np.mean([part(view) for part in parts]) / nominal

        runs, factor = tuple(part.run for part in parts), FACTORS.get(parts[0].quantity, "force")
        self.limits.append(Limit(criterion, runs, mean, 1 - tolerance, 1 + tolerance, factor))

    def alike(self, criterion, one, other, nominal, tolerance):
        """Two values differ by at most `tolerance` of `nominal`."""
        self.near(criterion, one, lambda view: one(view) / (1 + (one(view) - other(view)) / nominal), tolerance)

    def rising(self, criterion, run):
        # Any fall is a failure, but one of under twice the grey band cannot be told from a sensor's error.
        self.limit(criterion, Value(run, "fall", EACH), upper=GREY * 1.1)
