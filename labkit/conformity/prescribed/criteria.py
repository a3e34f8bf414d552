"""The vocabulary of criteria that a protocol file may use. docs/protocols.md describes each kind."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializeAsAny,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labkit.conformity.prescribed.conditions import Amount, Condition, When, read_amount
from labkit.conformity.prescribed.design import DESIGN_VALUES
from labkit.conformity.prescribed.limits import Limits
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.recorded.supply import Reference
from labkit.conformity.verdict import Basis
from labkit.conformity.wording import suggestion
from labkit.sheets import Fraction, Ratio, Sheet


def _quantity_name(name: str) -> str:
    if name not in QUANTITIES:
        raise ValueError(f'"{name}" is not a quantity. {suggestion(name, QUANTITIES)}')
    return name


def _has_design_value(name: str) -> str:
    if name not in DESIGN_VALUES:
        raise ValueError(f'"{name}" has no design value. {suggestion(name, set(DESIGN_VALUES) & set(QUANTITIES))}')
    return name


def _reference_name(name: str) -> str:
    if name not in Reference.model_fields:
        raise ValueError(f'"{name}" is not a reference value. {suggestion(name, Reference.model_fields)}')
    return name


QuantityName = Annotated[str, AfterValidator(_quantity_name)]
ReferenceName = Annotated[str, AfterValidator(_reference_name)]
Number = Annotated[int, Field(ge=1, strict=True)]
Text = Annotated[str, Field(min_length=1)]
Places = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(lambda named: [named] if isinstance(named, str) else named)
]
"""Tests, or single steps written `test.step`."""


class Criterion(Sheet):
    """What every criterion has."""

    kind: str
    title: str = ""
    clause: Text
    basis: Basis
    when: When | None = None


class Sampling(Criterion):
    """Enough devices were tested: the most that `share`, `minimum` and `lot` ask for, but no more than there are."""

    share: Fraction = 0.0
    minimum: Number = 1
    lot: Annotated[Number | None, BeforeValidator(lambda size: None if size is False else size)] = None
    """Each run of so many devices, in order of manufacture, needs one tested. `false` lifts an inherited size."""
    first_device: bool = False
    """The first device made must be among them."""
    after_failure: Fraction | None = None
    """The share of the rest that must be tested once a device has failed. Without it, the lab's rule is all."""

    def required(self, supplied: int) -> int:
        """How many of `supplied` devices must be tested."""
        lots = math.ceil(supplied / self.lot) if self.lot else 0
        return max(1, min(supplied, max(self.minimum, lots, math.ceil(round(self.share * supplied, 9)))))


class Observed(Criterion):
    """A person recorded that the device passed `test`."""

    test: str
    optional: bool = False
    """Judged where it is recorded; the verdict warns where it is not."""


class OnSteps(Criterion):
    """A criterion on what logs show."""

    test: Places


class Rising(OnSteps):
    """The force rose with the displacement: in every cycle, or all along a ramp."""


class OnQuantity(OnSteps):
    """A criterion on one quantity."""

    quantity: QuantityName
    cycle: Number | Literal["each", "mean"] | None = None
    """By default, the protocol's reference cycle."""

    @model_validator(mode="after")
    def _follows_its_cycle(self) -> Self:
        if self.cycle is not None and isinstance(self, Stability | Spread):
            raise ValueError('this kind reads many cycles, and takes no "cycle". Remove it')
        if self.cycle == "each" and not self._can_judge_each_cycle():
            raise ValueError('cycle = "each": this criterion reads one value from a run. Give a number, or "mean"')
        return self

    def _can_judge_each_cycle(self) -> bool:
        return False


class Report(OnQuantity):
    """The value is required, and has no limit."""


class Limit(OnQuantity):
    """The value lies between `lower` and `upper`. An `advisory` range is reported and not judged."""

    lower: Amount | None = None
    upper: Amount | None = None
    strict: bool = False
    advisory: bool = False
    implied_by: tuple[str, ...] = ()
    """For friction: the criteria on a slider's force and energy that bound it where the sheet sets no limit."""

    @field_validator("lower", "upper", mode="before")
    @classmethod
    def _in_own_unit(cls, written: object, info: ValidationInfo) -> object:
        name = info.data.get("quantity")
        return None if written is None or name is None else read_amount(written, QUANTITIES[name].dimension)

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.lower is None and self.upper is None:
            raise ValueError("give lower, upper or both")
        fixed = [end.times * end.value for end in (self.lower, self.upper) if end and end.value is not None]
        if fixed != sorted(fixed):
            raise ValueError("lower is above upper")
        return self

    def _can_judge_each_cycle(self) -> bool:
        return not self.advisory


class Banded(OnQuantity):
    """A criterion whose limits are shares of another value. Of `tolerance` and `minus` or `plus`, the tighter holds."""

    tolerance: Fraction | None = None
    minus: Fraction | None = None
    plus: Annotated[Ratio, Field(le=5)] | None = None
    absolute: bool = False
    """The tolerance is in the quantity's own unit."""
    strict: bool = False

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.band() == (None, None):
            raise ValueError("give tolerance, minus or plus")
        return self

    def band(self) -> tuple[float | None, float | None]:
        """How far below and above a value may lie; None for no limit."""
        minus, plus = (
            min((share for share in (self.tolerance, side) if share is not None), default=None)
            for side in (self.minus, self.plus)
        )
        return minus, plus

    def about(self, nominal: float) -> Limits:
        """The limits about `nominal`."""
        minus, plus = self.band()
        scale = 1.0 if self.absolute else abs(nominal)
        lower = None if minus is None else nominal - minus * scale
        return Limits(lower, None if plus is None else nominal + plus * scale, self.strict)


class OnDesign(Banded):
    """A criterion that needs the quantity's design value."""

    quantity: Annotated[QuantityName, AfterValidator(_has_design_value)]


class AgainstDesign(OnDesign):
    """Each device's value is near the design value."""

    interpolate: bool = False
    """Read between the steps, at the design displacement."""

    def _can_judge_each_cycle(self) -> bool:
        return not self.interpolate


class SupplyMean(OnDesign):
    """The mean over the devices is near the design value."""


class Difference(OnDesign):
    """The values at two steps differ by a small share of the design value."""

    test: Annotated[Places, Field(min_length=2, max_length=2)]


class AgainstReference(Banded):
    """Each device's value is near that of the qualification."""

    quantity: Annotated[QuantityName, AfterValidator(_reference_name)]

    def _can_judge_each_cycle(self) -> bool:
        return True


class Stability(Banded):
    """Every cycle from `first` on is near cycle `against`, or near the one before it."""

    against: Number | Literal["previous"]
    first: Number = 2


class Spread(OnQuantity):
    """The least value over the greatest, from cycle `first` to cycle `last`, is at least `lower`."""

    first: Number
    last: Number
    lower: Fraction

    @model_validator(mode="after")
    def _spans_cycles(self) -> Self:
        if self.first >= self.last:
            raise ValueError("first must come before last")
        return self


class Compared(OnQuantity):
    """A criterion that compares runs with the first `baseline` on the same device that was run `alike`."""

    baseline: Places
    alike: tuple[Condition, ...] = ("amplitude",)


class Change(Compared, Banded):
    """The value is near the baseline's. With `last_step`, only the last step that the device needs is judged."""

    last_step: bool = False
    scaled: bool = False
    """The baseline is first scaled, by the design law, to the run's own amplitude, velocity and load."""

    @model_validator(mode="after")
    def _can_be_scaled(self) -> Self:
        if self.scaled:
            _has_design_value(self.quantity)
        return self


class ReportedChange(Compared):
    """The change from the baseline is required, and has no limit."""


class Bounds(Compared):
    """Upper over lower bound is below `upper`. Each test gives a factor λ, taken as 1 + (λ − 1)·`psi`."""

    upper: Annotated[Ratio, Field(gt=1)]
    psi: Fraction = 1.0
    """The combination factor ψ."""


class Agreement(Banded):
    """At least two devices were tested, and the greatest value is near the least."""


KINDS: dict[str, type[Criterion]] = {
    "sampling": Sampling,
    "observation": Observed,
    "rising": Rising,
    "report": Report,
    "limit": Limit,
    "design": AgainstDesign,
    "supply-mean": SupplyMean,
    "difference": Difference,
    "reference": AgainstReference,
    "stability": Stability,
    "spread": Spread,
    "change": Change,
    "report-change": ReportedChange,
    "bounds": Bounds,
    "agreement": Agreement,
}


def _by_kind(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    kind = str(table.get("kind", ""))
    if kind not in KINDS:
        problem = f'kind = "{kind}" is not a kind of criterion' if kind else "kind is missing"
        raise ValueError(f"{problem}. {suggestion(kind, KINDS)}")
    if unknown := [key for key in table if key not in KINDS[kind].model_fields]:
        hint = suggestion(unknown[0], KINDS[kind].model_fields)
        raise ValueError(f'unknown key "{unknown[0]}" for a criterion of kind "{kind}". {hint}')
    return KINDS[kind].model_validate(table)


AnyCriterion = Annotated[SerializeAsAny[Criterion], BeforeValidator(_by_kind)]
"""A criterion as it is written, read into the class that its `kind` names."""
