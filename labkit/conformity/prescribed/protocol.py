"""A protocol: tests with their conditions, and criteria with limit, clause and basis."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, computed_field, model_validator

from labkit.conformity.prescribed.conditions import CONDITIONS, Condition, Conditions, Setting, Tolerances, When
from labkit.conformity.prescribed.criteria import (
    AgainstDesign,
    AnyCriterion,
    Compared,
    Difference,
    Limit,
    Number,
    Observed,
    OnQuantity,
    OnSteps,
    QuantityName,
    ReferenceName,
    Rising,
    Sampling,
    Spread,
    Stability,
    Text,
)
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.recorded.readings import Method
from labkit.conformity.verdict import Basis, DecisionRule, ProtocolStamp
from labkit.conformity.wording import suggestion
from labkit.devices import Kind
from labkit.errors import Notice
from labkit.sheets import Ratio, Sheet

Name = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_+-]*$")]

METHOD_CONDITIONS: dict[Method, tuple[Condition, ...]] = {
    "cycles": ("axial_load", "amplitude", "frequency", "velocity", "temperature"),
    "orbit": ("axial_load", "amplitude", "velocity", "temperature"),
    "ramp": ("axial_load", "amplitude", "temperature"),
    "static-shear": ("axial_load", "temperature"),
    "breakaway": ("axial_load", "velocity", "duration", "temperature"),
    "stroke": ("velocity", "temperature"),
    "compression": ("temperature",),
    "hold": ("axial_load", "duration", "temperature"),
    "creep": ("axial_load", "duration", "temperature"),
    "observation": (),
}
"""The conditions that a log can be held to under each method."""


class StepSheet(Conditions):
    """One run, or one level of a run. What it leaves out is taken from its test."""

    method: Method = "cycles"
    cycles: Number = 1
    between: tuple[Ratio, Ratio] | None = None
    """The shares of the design load between which a compression stiffness is read."""
    when: When | None = None
    optional: bool = False
    """Judged if it was run. A `when` that the device sheet can answer overrides this."""


class TestSheet(StepSheet):
    """A test, of one step unless it lists several."""

    __test__ = False

    title: Text
    clause: Text
    basis: Basis
    step: dict[Name, StepSheet] = Field(default_factory=dict)
    also: tuple[Name, ...] = ()
    """Other tests whose runs count for this one too, where they meet its conditions."""
    conditioning: str = ""
    """What is done to the device first. No log of another test can stand for it."""
    separate: bool = False
    """It is a run of its own, though its conditions do not tell it from another test."""
    ascending: bool = False
    devices: Literal["sampled", "one", "all"] = "sampled"
    """In acceptance, which devices need it."""


class Substitute(Sheet):
    """Devices of `kind` are judged on other quantities, if their sheet gives those and not the usual ones."""

    kind: Kind
    quantities: dict[QuantityName, QuantityName]


@dataclass(frozen=True, eq=False)
class Step:
    """A step with all that it inherits."""

    test: str
    name: str | None
    method: Method
    cycles: int
    between: tuple[float, float] | None
    when: When | None
    optional: bool
    settings: dict[Condition, tuple[Setting, ...]]

    @property
    def place(self) -> str:
        """`test`, or `test.step`."""
        return self.test if self.name is None else f"{self.test}.{self.name}"


class Protocol(Sheet):
    """One standard's programme for one family of devices at one stage."""

    id: Annotated[str, Field(pattern=r"^[\w.+-]+(/[\w.+-]+)*$")]
    title: Text
    version: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)]
    stage: Literal["qualification", "acceptance"]
    kinds: tuple[Kind, ...] = Field(min_length=1)
    extends: str | None = None
    notes: tuple[str, ...] = ()
    cycle: Number = 3
    """The reference cycle; in a step of fewer cycles, the last that was run."""
    area: Literal["gross", "shim"] = "gross"
    k2_line: Literal["half", "quarter"] = "half"
    """K2 is the slope from this share of the amplitude to the peak."""
    elastic_test: Name | None = None
    """The test whose measured K1 fixes d1. Without one, the force at d1 is read at the design's d1."""
    decision_rule: DecisionRule = "simple"
    tolerances: Tolerances = Tolerances()
    conditions: Conditions = Conditions()
    substitute: Substitute | None = None
    negligible: dict[QuantityName, Ratio] = Field(default_factory=dict)
    """Below this, a quantity is mostly noise: two such values are reported, and not compared in proportion."""
    test: dict[Name, TestSheet] = Field(min_length=1)
    criterion: dict[Name, AnyCriterion] = Field(min_length=1)
    provides: dict[ReferenceName, str] = Field(default_factory=dict)
    """For each reference value that a qualification yields, the criterion that reads it."""
    sha256: str = ""
    """Of the file, and of those that it extends. Set when it is read."""
    warnings: tuple[Notice, ...] = ()
    """Set when it is read."""

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """Every step of every test, in order."""
        return tuple(
            self._inherit(test, name, sheet)
            for test, parent in self.test.items()
            for name, sheet in (parent.step.items() or [(None, parent)])
        )

    @property
    def stamp(self) -> ProtocolStamp:
        """What identifies this protocol in a verdict."""
        return ProtocolStamp(id=self.id, title=self.title, version=self.version, sha256=self.sha256)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def unconfirmed(self) -> bool:
        """Whether any limit or test has not been checked against a copy of the standard."""
        bases = [test.basis for test in self.test.values()] + [rule.basis for rule in self.criterion.values()]
        return "unconfirmed" in bases

    def steps_at(self, *places: str) -> list[Step]:
        """The steps that `places` name, in the order of `places`."""
        return [step for place in places for step in self.steps if place in (step.test, step.place)]

    def _inherit(self, test: str, name: str | None, sheet: StepSheet) -> Step:
        def nearest(key: str, *tables: Conditions) -> Conditions:
            return next((table for table in tables if key in table.model_fields_set), tables[-1])

        own = {key: getattr(nearest(key, sheet, self.test[test]), key) for key in StepSheet.model_fields}
        settings = {
            condition: getattr(nearest(condition, sheet, self.test[test], self.conditions), condition)
            for condition in METHOD_CONDITIONS[own["method"]]
        }
        stated = {condition: setting for condition, setting in settings.items() if setting}
        return Step(test, name, own["method"], own["cycles"], own["between"], own["when"], own["optional"], stated)

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        mistakes = [*self._step_mistakes(), *self._place_mistakes()] or [*self._criterion_mistakes()]
        if self.stage == "acceptance" and not any(isinstance(rule, Sampling) for rule in self.criterion.values()):
            mistakes.append('key "criterion": an acceptance protocol needs a criterion of kind "sampling"')
        for name, criterion in self.provides.items():
            if not isinstance(self.criterion.get(criterion), OnQuantity):
                mistakes.append(f'key "provides.{name}": "{criterion}" is not a criterion on a quantity')
        if self.elastic_test and {step.method for step in self.steps_at(self.elastic_test)} != {"cycles"}:
            mistakes.append(f'key "elastic_test": "{self.elastic_test}" is not a cyclic test of this protocol')
        if mistakes:
            raise ValueError("; ".join(mistakes))
        return self

    def _step_mistakes(self) -> Iterator[str]:
        for step in self.steps:
            key = f"test.{step.test}" + (f".step.{step.name}" if step.name else "")
            sheet = self.test[step.test].step.get(step.name or "", self.test[step.test])
            for condition in sheet.model_fields_set & set(CONDITIONS):
                if getattr(sheet, condition) and condition not in METHOD_CONDITIONS[step.method]:
                    yield f'key "{key}.{condition}": the method "{step.method}" cannot check it. Remove it'
            if step.method == "compression" and not (step.between and step.between[0] < step.between[1]):
                yield f'key "{key}.between": give two shares of the design load, such as ["30 %", "100 %"]'
            if step.method == "hold" and "axial_load" not in step.settings:
                yield f'key "{key}.axial_load": give the load that is held'
            observed = any(isinstance(rule, Observed) and rule.test == step.test for rule in self.criterion.values())
            if step.method == "observation" and not observed:
                yield f'key "{key}": no criterion of kind "observation" names this test. Add one'

    def _place_mistakes(self) -> Iterator[str]:
        known = {name for step in self.steps for name in (step.test, step.place)}
        for name, rule in self.criterion.items():
            if isinstance(rule, Observed) and rule.test not in self.test:
                yield f'key "criterion.{name}.test": "{rule.test}" is not a test. {suggestion(rule.test, self.test)}'
            for key, place in _places(rule):
                if place not in known:
                    yield f'key "criterion.{name}.{key}": "{place}" is not a test or step. {suggestion(place, known)}'

    def _criterion_mistakes(self) -> Iterator[str]:
        for name, rule in self.criterion.items():
            methods = {"cycles", "ramp"} if isinstance(rule, Rising) else set(METHOD_CONDITIONS)
            if isinstance(rule, OnQuantity):
                methods = set(QUANTITIES[rule.quantity].methods)
            if isinstance(rule, Stability | Spread):
                methods &= {"cycles"}
            for key, place in _places(rule):
                for step in self.steps_at(place):
                    if step.method not in methods:
                        yield f'key "criterion.{name}.{key}": "{step.place}" ({step.method}) cannot give this quantity'
                    elif step.method == "cycles" and key == "test" and _last_cycle(rule) > step.cycles:
                        yield f'key "criterion.{name}": it reads cycle {_last_cycle(rule)}, beyond "{step.place}"'
            if isinstance(rule, Difference) and len(self.steps_at(*rule.test)) != 2:
                yield f'key "criterion.{name}.test": name exactly two steps'
            for other in rule.implied_by if isinstance(rule, Limit) else ():
                if not _bounds_friction(self.criterion.get(other), rule):
                    yield f'key "criterion.{name}.implied_by": for friction, name design criteria on ed or peak_force'


def _bounds_friction(criterion: object, limit: object) -> bool:
    on_friction = isinstance(limit, Limit) and limit.quantity in ("mu", "mu_breakaway")
    return on_friction and isinstance(criterion, AgainstDesign) and criterion.quantity in ("ed", "peak_force")


def _places(rule: object) -> list[tuple[str, str]]:
    tests = [("test", place) for place in rule.test] if isinstance(rule, OnSteps) else []
    return tests + ([("baseline", place) for place in rule.baseline] if isinstance(rule, Compared) else [])


def _last_cycle(rule: object) -> int:
    numbers = [getattr(rule, key, None) for key in ("cycle", "first", "last", "against")]
    return max((number for number in numbers if isinstance(number, int)), default=1)
