"""What the analysis of a cyclic log yields. Units are mm, kN, s, °C and MPa; None is "not known"."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from labkit.errors import Notice
from labkit.logs import Log

if TYPE_CHECKING:
    from labkit.analysis.review.strength import StrengthLoss

Cause = Literal["scragging", "core-heating", "heating", "cyclic-change"]
CentreKind = Literal["rest", "mid-stroke"]

SAME_AMPLITUDE = 0.05
"""Amplitudes within this share of each other are those of one level."""
_BOUNDED_AS = (
    dict.fromkeys(("shear_strain", "travel", "amplitude_resultant"), "amplitude")
    | dict.fromkeys(("force_max", "force_min"), "force")
    | dict.fromkeys(("ke_peak", "g_dyn", "g_dyn_shim"), "ke")
    | dict.fromkeys(("mu",), "ed")
)
"""Quantities that take their bound from another's: a force as it is, the rest in proportion."""
_CHORDS = {"k2": 0.5, "k2_ntc": 0.75}
"""Slopes that end at the peak, with the share of the amplitude that they span."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Cycle:
    """One cycle: centre, peak, opposite peak, centre. docs/measurement.md defines each quantity.

    A cycle that is not `complete` carries no stiffness, energy or friction.
    """

    index: int
    """Counts through the log, from 1."""
    level: int | None = None
    """None for a ramp cycle, and for a part-cycle that continues no level."""
    number: int | None = None
    """Counts within the level, from 1, including any cycles that the machine ran but did not store."""
    complete: bool
    amplitude: float | None = None
    ke: float | None = None
    ke_peak: float | None = None
    ed: float | None = None
    xi_e: float | None = None
    qd: float | None = None
    k2: float | None = None
    k2_ntc: float | None = None
    """NTC's own K2: the slope of the line through the loading branches at d/4 and d."""
    mu: float | None = None
    radius: float | None = None
    frequency: float | None = None
    peak_velocity: float | None = None
    axial_load: float | None = None
    axial_load_min: float | None = None
    axial_load_max: float | None = None
    temperature: float | None = None
    shear_strain: float | None = None
    g_dyn: float | None = None
    """On the gross area."""
    g_dyn_shim: float | None = None
    """On the shim area."""
    restoring_stiffness: float | None = None
    restoring_stiffness_up: float | None = None
    """Of the branch on which displacement increases."""
    restoring_stiffness_down: float | None = None
    mu_breakaway: float | None = None
    heat: float | None = None
    """∫N·v² dt from the first cycle to the middle of this cycle [kN·mm²/s]."""
    damper_force: float | None = None
    force_asymmetry: float | None = None
    rising_force: bool | None = None
    displacement_pos: float | None = None
    """d⁺, on the log's own scale."""
    displacement_neg: float | None = None
    force_pos: float | None = None
    """F⁺, the force on arrival at d⁺."""
    force_neg: float | None = None
    sample_pos: int | None = None
    """The sample nearest to where d⁺ and F⁺ were read."""
    sample_neg: int | None = None
    force_max: float | None = None
    force_min: float | None = None
    travel: float | None = None
    """Length of the path, in both directions where there are two."""
    amplitude_resultant: float | None = None
    """In two directions: the greatest distance from the centre in plan."""
    amplitude_bound: float | None = None
    """How far the samples leave the amplitude open, either way; likewise the next four, each in its quantity's unit."""
    force_bound: float | None = None
    """Of the greatest and the least force."""
    ke_bound: float | None = None
    ed_bound: float | None = None
    xi_e_bound: float | None = None
    centre: float
    centre_kind: CentreKind
    ramp: Literal["entry", "exit"] | None = None
    machine_cycle: int | None = None
    start: int
    """The cycle is `channel[start:stop]`."""
    stop: int

    def bound(self, name: str) -> float:
        """How far the samples leave the quantity `name` open, in its own unit; zero where no bound is known."""
        if name in _CHORDS:
            # A peak that was missed shortens the chord, but does not tilt it.
            missed = abs(self.ke or 0.0) * (self.amplitude_bound or 0.0) / (self.amplitude or 1.0)
            return max((self.ke_bound or 0.0) - missed, 0.0) / _CHORDS[name]
        if name in ("force_pos", "force_neg"):
            return (self.ke_bound or 0.0) * (self.amplitude or 0.0)
        if name == "damper_force" and self.damper_force and self.force_max is not None and self.force_min is not None:
            # At uneven speed the velocity peaks are hard to place, but a damper's force peaks with them.
            return max((self.force_max - self.force_min) / 2 - self.damper_force, 0.0)
        source = _BOUNDED_AS.get(name, name)
        bound: float = getattr(self, f"{source}_bound", None) or 0.0
        if source in (name, "force") or not bound:
            return bound
        value, base = getattr(self, name), getattr(self, source)
        return float(bound * abs(value / base)) if value and base else 0.0

    def to_dict(self) -> dict[str, Any]:
        """Its fields by name; many times quicker than `asdict`."""
        return {name: getattr(self, name) for name in self.__slots__}


@dataclass(frozen=True)
class Scragging:
    """Cycle 1 of a level over its cycle 3 (`ke`, `ed`) and over its last (`ke_last`, `ed_last`)."""

    ke: float | None
    ed: float | None
    ke_last: float | None
    ed_last: float | None
    stable_from: int | None
    """The cycle from which ke and ed change by under 2% a cycle."""
    cause: Cause


@dataclass(frozen=True)
class Bilinear:
    """The bilinear idealisation of NTC 2018 §11.9.5: its knee (`d1`, `f1`), two slopes and loop energy."""

    d1: float
    f1: float
    k1: float
    k2: float
    ed: float


@dataclass(frozen=True, kw_only=True, slots=True)
class Level:
    """Consecutive complete cycles of one amplitude, frequency and load."""

    level: int
    amplitude: float
    cycles: int
    """How many complete cycles the log holds of it."""
    frequency: float | None
    peak_velocity: float | None
    axial_load: float | None
    temperature: float | None
    shear_strain: float | None
    entry_ramp_cycles: int
    """Ramp cycles just before cycle 1, which pre-scrag the rubber."""
    scragging: Scragging
    bilinear: Bilinear | None


def provenance(log: Log) -> dict[str, Any]:
    """Where a result came from and what was done to its samples, as JSON."""
    return {
        "file": log.file,
        "sha256": log.sha256,
        "warnings": [warning.to_dict() for warning in log.warnings],
        "corrections": [asdict(correction) for correction in log.corrections],
        "mapping": {role: asdict(column) for role, column in log.mapping.items()},
    }


@dataclass(frozen=True, eq=False)
class Measurement:
    """A log's cycles and levels. `log` holds the channels as measured: corrected, and free of spikes."""

    log: Log
    cycles: tuple[Cycle, ...]
    levels: tuple[Level, ...]
    strength_loss: "StrengthLoss | None" = None

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Every warning from reading, correcting and measuring."""
        return self.log.warnings

    def cycles_of(self, level: Level) -> tuple[Cycle, ...]:
        """The complete cycles of `level`, in order."""
        return tuple(cycle for cycle in self.cycles if cycle.complete and cycle.level == level.level)

    def cycle(self, level: Level, number: int) -> Cycle | None:
        """Cycle `number` of `level`, if the log holds all of it."""
        return next((cycle for cycle in self.cycles_of(level) if cycle.number == number), None)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit analyze --json` prints."""
        return provenance(self.log) | {
            "cycles": [cycle.to_dict() for cycle in self.cycles],
            "levels": [asdict(level) for level in self.levels],
        }
