"""How a protocol states a test's conditions, and what they come to for one device."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from labkit.conformity.prescribed.design import DESIGN_VALUES, DesignPoint, UnknownError
from labkit.conformity.prescribed.limits import Limits
from labkit.conformity.wording import suggestion
from labkit.digits import figures
from labkit.errors import UnitError
from labkit.sheets import Fraction, Ratio, Sheet, Stress
from labkit.units import KN_PER_N, Dimension, own_unit, parse_quantity

Condition = Literal["amplitude", "frequency", "velocity", "axial_load", "temperature", "duration"]

CONDITIONS: dict[Condition, Dimension] = {
    "amplitude": "length",
    "frequency": "frequency",
    "velocity": "velocity",
    "axial_load": "force",
    "temperature": "temperature",
    "duration": "time",
}

AMOUNT_KEYS = ("value", "of", "strain", "nearest_strain", "stress")
"""The keys that say what an amount or a setting is. It has exactly one."""

_LEAST_LOAD_SCALE = 0.1
"""A load's tolerance is taken on at least this share of N_Sd: one of about zero could not be held exactly."""
_SENSOR, _SENSOR_DEGREES = 0.02, 2.0
"""All that "at least" and "at most" yield, for the sensor's error: a share, and for a temperature, degrees."""
_MINUTE, _DAY = 60, 86400


def _design_name(name: str) -> str:
    if name not in DESIGN_VALUES:
        raise ValueError(f'"{name}" is not a design value. {suggestion(name, DESIGN_VALUES)}')
    return name


DesignName = Annotated[str, AfterValidator(_design_name)]


class Amount(Sheet):
    """A fixed `value`, or `times` the design value named by `of`."""

    value: float | None = None
    of: DesignName | None = None
    times: Annotated[Ratio, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        keys = [key for key in AMOUNT_KEYS if key in type(self).model_fields]
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")
        return self

    def resolve(self, design: DesignPoint) -> float:
        """The amount for one device."""
        return self.times * (design.value(self.of) if self.of else self.value or 0.0)

    def targets(self, design: DesignPoint) -> list[float]:
        """The values that it stands for on one device."""
        return [self.resolve(design)]

    def lacking(self, design: DesignPoint) -> str:
        """Why the device sheet cannot give it; empty if it can."""
        try:
            self.targets(design)
        except UnknownError as error:
            return str(error)
        return ""


def read_amount(written: object, dimension: Dimension) -> object:
    """An amount as written (`6`, `"6 kN"` or a table), as a table whose value is in labkit's unit of `dimension`."""
    if isinstance(written, Amount):
        return written
    table: dict[str, Any] = dict(written) if isinstance(written, dict) else {"value": written}
    if table.get("value") is not None:
        try:
            table["value"] = parse_quantity(table["value"], dimension)
        except UnitError as error:
            raise ValueError(str(error)) from None
    measures = {"strain": "length", "nearest_strain": "length", "stress": "force"}
    if isinstance(table.get("of"), str) and table["of"] in DESIGN_VALUES:
        measures["of"] = DESIGN_VALUES[table["of"]].dimension
    for key, measured in measures.items():
        if table.get(key) is not None and measured != dimension:
            raise ValueError(f"{key} = {table[key]!r} gives a {measured}, and a {dimension} is needed here")
    return table


class Setting(Amount):
    """One acceptable value of a condition."""

    strain: Ratio | None = None
    nearest_strain: tuple[Ratio, ...] | None = Field(default=None, min_length=1)
    """Whichever of these is nearest the design strain."""
    stress: Stress | None = None
    bound: Literal["near", "at-least", "at-most"] = "near"
    tolerance: Ratio | None = None
    """The standard's own: a fraction, or degrees for a temperature."""
    fallback: bool = False
    """Used only where the device sheet lacks what the other settings need."""
    lab_own: bool = False
    """The standard sets none: this one is the lab's."""
    if_known: bool = False
    """A run that neither shows nor declares the condition still counts."""

    def targets(self, design: DesignPoint) -> list[float]:
        """The value to aim for; two where the design strain lies midway between listed ones."""
        if self.stress is not None:
            return [self.times * KN_PER_N * self.stress * design.loaded_area()]
        strains = [] if self.strain is None else [self.strain]
        if self.nearest_strain:
            distances = {strain: round(abs(strain - design.strain()), 9) for strain in self.nearest_strain}
            strains = [strain for strain, distance in distances.items() if distance == min(distances.values())]
        return [self.times * strain * design.stated("rubber_thickness") for strain in strains] or [self.resolve(design)]


def _settings(dimension: Dimension) -> BeforeValidator:
    def read(written: object) -> object:
        settings = written if isinstance(written, list | tuple) else [written]
        for setting in settings:
            if isinstance(setting, dict):
                _check_tolerance(setting.get("tolerance"), dimension)
        return [read_amount(setting, dimension) for setting in settings]

    return BeforeValidator(read)


def _check_tolerance(written: object, dimension: Dimension) -> None:
    """A bare 5 that was meant as per cent would let any run count."""
    if dimension == "temperature" and isinstance(written, str):
        raise ValueError(f'tolerance = "{written}": give a temperature\'s in degrees, as a bare number')
    if dimension != "temperature" and isinstance(written, int | float) and written > 1:
        raise ValueError(f'tolerance = {written:g} is over 100%. Give a fraction, or text such as "5 %"')


class Conditions(Sheet):
    """Each condition lists the settings that satisfy it. One that is left out is inherited; `[]` lifts it."""

    amplitude: Annotated[tuple[Setting, ...], _settings("length")] = ()
    frequency: Annotated[tuple[Setting, ...], _settings("frequency")] = ()
    velocity: Annotated[tuple[Setting, ...], _settings("velocity")] = ()
    axial_load: Annotated[tuple[Setting, ...], _settings("force")] = ()
    temperature: Annotated[tuple[Setting, ...], _settings("temperature")] = ()
    duration: Annotated[tuple[Setting, ...], _settings("time")] = ()
    not_prescribed: tuple[Condition, ...] = ()
    """Those that are left unset on purpose. It only quiets a warning: the lab's own conditions still apply."""


class Tolerances(Sheet):
    """The lab's own tolerances, for conditions that a standard gives none for: fractions, and degrees."""

    amplitude: Fraction = 0.05
    frequency: Fraction = 0.10
    velocity: Fraction = 0.10
    axial_load: Fraction = 0.10
    temperature: Annotated[float, Field(ge=0)] = 5.0
    duration: Fraction = _SENSOR


class When(Sheet):
    """Makes a step, test or criterion apply only to some devices."""

    of: DesignName | None = None
    above: float | None = None
    below: float | None = None
    at_most: float | None = None
    added_mechanism: bool | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        bounded = any(bound is not None for bound in (self.above, self.below, self.at_most))
        if (self.of is not None) != bounded or (not bounded and self.added_mechanism is None):
            raise ValueError('give "of" with above, below or at_most; or give added_mechanism')
        return self

    def holds(self, design: DesignPoint) -> bool:
        """Whether it applies to this device. Raises `UnknownError` where the sheet does not say."""
        if self.added_mechanism not in (None, design.device.design.added_mechanism):
            return False
        if self.of is None:
            return True
        value = design.value(self.of)
        return Limits(self.above, self.below, strict=True).admit(value) and Limits(upper=self.at_most).admit(value)


@dataclass(frozen=True)
class Window:
    """A setting in real units: the value to aim for, and the range that counts."""

    condition: Condition
    target: float
    lower: float | None
    upper: float | None
    lab_tolerance: bool
    """Whether the range comes from the lab's own tolerance."""
    lab_own: bool = False
    """Whether the value to aim for is the lab's own too."""
    width: float = 0.0
    """Of the range; for one that is open on a side, that which the lab's tolerance would give it."""

    def admits(self, value: float) -> bool:
        """Whether a run at `value` counts."""
        return Limits(self.lower, self.upper).admit(value)

    def miss(self, value: float) -> float:
        """How far `value` lies outside the range; negative inside."""
        return -Limits(self.lower, self.upper).margin(value)

    def doubled(self) -> "Window":
        """With twice the tolerance."""
        lower, upper = (None if end is None else 2 * end - self.target for end in (self.lower, self.upper))
        return replace(self, lower=lower, upper=upper)

    def __str__(self) -> str:
        sign = "≥ " if self.upper is None else "≤ " if self.lower is None else ""
        return sign + condition_text(self.condition, self.target)

    def range_text(self) -> str:
        """The range that counts, and whose tolerance it is."""
        ends = [condition_text(self.condition, end) for end in (self.lower, self.upper) if end is not None]
        span = ("from " if self.upper is None else "up to " if self.lower is None else "") + " to ".join(ends)
        if self.lab_own:
            return f"{span}, the lab's own condition"
        return f"{span}, the lab's own tolerance" if self.lab_tolerance else span


def choices_text(windows: Iterable[Window]) -> str:
    """The values to aim for, each once."""
    return " or ".join(dict.fromkeys(map(str, windows)))


def condition_text(condition: Condition, value: float) -> str:
    """A condition's value with its unit."""
    unit = own_unit(CONDITIONS[condition])
    if condition == "duration" and value >= 2 * _MINUTE:
        value, unit = (value / _DAY, "days") if value >= 2 * _DAY else (value / _MINUTE, "min")
    return f"{figures(value)} {unit}"


def resolve_windows(
    condition: Condition, settings: Iterable[Setting], design: DesignPoint, tolerances: Tolerances
) -> tuple[Window, ...]:
    """The windows that satisfy a condition. Raises `UnknownError` if the sheet lacks what every setting needs."""
    found: dict[bool, list[Window]] = {False: [], True: []}
    lacking = []
    for setting in settings:
        try:
            targets = setting.targets(design)
        except UnknownError as error:
            lacking.append(error)
        else:
            found[setting.fallback] += [_window(condition, setting, target, design, tolerances) for target in targets]
    if lacking and not found[False] and not found[True]:
        raise lacking[0]
    windows = tuple(dict.fromkeys(found[False] or found[True]))
    if windows and all(window.upper is None for window in windows):
        return (min(windows, key=lambda window: window.lower or 0.0),)
    return windows


def _window(condition: Condition, setting: Setting, target: float, design: DesignPoint, lab: Tolerances) -> Window:
    either_side: float = getattr(lab, condition)
    if setting.bound == "near":
        tolerance = either_side = either_side if setting.tolerance is None else setting.tolerance
    else:
        sensor = min(either_side, _SENSOR_DEGREES if condition == "temperature" else _SENSOR)
        tolerance = sensor if setting.tolerance is None else setting.tolerance
    scale = 1.0 if condition == "temperature" else abs(target)
    if condition == "axial_load":
        scale = max(scale, _LEAST_LOAD_SCALE * (design.device.design.axial_load or 0.0))
    return Window(
        condition,
        target,
        None if setting.bound == "at-most" else target - tolerance * scale,
        None if setting.bound == "at-least" else target + tolerance * scale,
        lab_tolerance=setting.tolerance is None,
        lab_own=setting.lab_own,
        width=2 * either_side * scale,
    )
