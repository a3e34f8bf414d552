"""A calibration. It round-trips through strict JSON, and needs no log to predict, to give bounds or to export.

Units are mm, kN, s and MPa, but for the parameters that state another `unit`. Errors are model/measured − 1.
"""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.models.base import Model
from labkit.models.catalog import build_model
from labkit.notices import PlainNotice

Interval = tuple[float, float]
Importance = Literal["I", "II", "III"]
Target = Literal["opensees", "sap2000"]


class Record(BaseModel):
    """Immutable, and free of NaN."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    def changed(self, **values: Any) -> Self:
        """A copy with other `values`."""
        return self.model_copy(update=values)


class Parameter(Record):
    """`interval` holds 95%, and only a fitted parameter has one."""

    value: float
    unit: str
    interval: Interval | None = None
    status: Literal["fitted", "given", "assumed"]
    note: str | None = None


class CycleError(Record):
    """The model against one complete cycle."""

    file: str
    index: int
    level: int | None
    number: int | None
    ke_error: float | None
    ed_error: float | None


class RunError(Record):
    """The model against one run, over that run's own peak force."""

    file: str
    sha256: str | None
    rms_over_peak: float
    force_offset: float | None = Field(default=None, exclude_if=lambda offset: offset is None)
    """A constant in the measured force [kN], which the model and its errors leave out. JSON has it only if named."""


class Errors(Record):
    """RMS force error over the peak force, and each cycle's errors."""

    rms_over_peak: float
    cycles: tuple[CycleError, ...]

    def worst(self, quantity: Literal["ke_error", "ed_error"]) -> float | None:
        """The largest error of a cycle, without its sign."""
        errors = [abs(error) for cycle in self.cycles if (error := getattr(cycle, quantity)) is not None]
        return max(errors, default=None)


class Fit(Errors):
    """The errors on every complete cycle of the runs, and on what the fit did not see."""

    method: Literal["loops", "reference-cycles"]
    runs: tuple[RunError, ...]
    left_out_cycles: Errors | None
    left_out_runs: Errors | None
    same_specimen: bool
    """Whether each run was taken to remember those before it."""


class Validity(Record):
    """The tested range: least and greatest over the complete cycles."""

    amplitude: Interval
    shear_strain: Interval | None
    peak_velocity: Interval | None
    frequency: Interval | None
    axial_load: Interval | None
    temperature: Interval | None
    heat: Interval | None
    """∫N·v² dt [kN·mm²/s]."""


class MeasuredLevel(Record):
    """A level's reference cycle, as measured."""

    file: str
    level: int | None
    amplitude: float
    axial_load: float | None
    frequency: float | None
    peak_velocity: float | None
    ke: float | None
    xi_e: float | None
    mu: float | None
    damper_force: float | None
    scragging: float | None
    """ke of the level's first cycle over that of its third."""
    prior_travel: float
    """How far the specimen had travelled before the level began."""


class Effective(Record):
    """The model's third cycle of a sine at one amplitude; and its first, where the law scrags."""

    amplitude: float
    shear_strain: float | None
    ke: float | None
    """None for a damper that has no stiffness."""
    xi_e: float | None
    g_dyn: float | None
    ke_virgin: float | None = None
    xi_e_virgin: float | None = None
    g_dyn_virgin: float | None = None


class Heating(Record):
    """FP2's factor fc at one heat [kN·mm²/s]."""

    heat: float
    factor: float
    interval: Interval


class LinearUse(Record):
    """Whether a linear model may stand for the bearing (Linee Guida §3.7.2)."""

    allowed: bool
    xi_e: float
    band: float
    """The gap between the closest parallel lines that hold the loop, over the force at its end."""


class BilinearMatch(Record):
    """The model's errors on the design cycle, and whether all are within 10% (Linee Guida §3.7.2)."""

    within: bool
    force_error: float | None
    k2_error: float | None
    ed_error: float | None


class DesignValues(Record):
    """What a designer takes away. `reference` is the level nearest to the design conditions."""

    reference: MeasuredLevel
    levels: tuple[MeasuredLevel, ...]
    effective: Effective
    """At the reference level's amplitude, load and frequency."""
    curve: tuple[Effective, ...]
    asked: tuple[Effective, ...] = ()
    """At the amplitudes that the user named."""
    period: float | None = None
    static_friction_ratio: float | None = None
    """μSt/μHV under the design load, unless a_st or a_hv is assumed."""
    breakaway_ratio: float | None = None
    """Measured: the greatest, over the runs, of breakaway friction over μ in the run's first reference cycle."""
    heating: tuple[Heating, ...] = ()
    linear_model: LinearUse | None = None
    bilinear_match: BilinearMatch | None = None
    bond_strain: float | None = None


class Modification(Record):
    """λ for one effect, and where it came from."""

    effect: str
    value: float
    source: Literal["test", "user"]


class Bounds(Record):
    """Lower and upper design values of the quantity that governs the device (EN 1998-2 Annex J)."""

    quantity: Literal["ke", "mu", "damper_force"]
    nominal: float
    lower: float
    upper: float
    lower_factor: float
    upper_factor: float
    tolerance: float
    importance: Importance
    psi: float
    modifications: tuple[Modification, ...]
    missing: tuple[str, ...]
    """Effects without a λ, which the upper bound leaves out."""
    mean_values_allowed: bool
    """Whether the bounds are under 20% apart with no effect `missing` (Linee Guida §3.6.1)."""


class StandIn(Record):
    """The law that a solver carries in place of the model, and what that costs on the calibration logs."""

    model: str
    values: dict[str, float]
    axial_load: float | None = None
    """The load at which the law is frozen, if the solver's element does not feel it."""
    omits: tuple[str, ...]
    rms_over_peak: float
    """Against the measured force."""
    rms_from_model: float
    """Against the calibrated model's force, over the same peak."""


class Calibration(Record):
    """A model of one device, with the evidence for it."""

    model: str
    parameters: dict[str, Parameter]
    constants: dict[str, float]
    fit: Fit
    validity: Validity
    warnings: tuple[PlainNotice, ...]
    design: DesignValues
    bounds: Bounds
    exports: dict[Target, StandIn]
    device: Device

    def build(self) -> Model:
        """The calibrated model, ready to `predict`."""
        return build_model(self.model, self.constants | {name: p.value for name, p in self.parameters.items()})

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit calibrate --json` prints."""
        return self.model_dump(mode="json")

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> Self:
        """The calibration that `to_dict` wrote."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            place = ".".join(map(str, error.errors()[0]["loc"]))
            raise CalibrationError(f'Not a calibration: "{place}" is missing or wrong. Calibrate again.') from None
