"""Checks and the verdict that they add up to. Both are stored and restored as strict JSON."""

import datetime
from collections.abc import Iterable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from labkit.notices import PlainNotice

Status = Literal["pass", "fail", "missing", "invalid", "reported"]
Outcome = Literal["pass", "fail", "incomplete"]
Basis = Literal["text", "secondary", "unconfirmed", "lab"]
DecisionRule = Literal["simple", "guard-band"]
Action = Literal["reject", "replace", "extend", "concession"]
TermValue = bool | float | str | tuple[str, ...] | None

WORST_FIRST: tuple[Status, ...] = ("fail", "invalid", "missing", "pass", "reported")


class Result(BaseModel):
    """Immutable, and free of NaN."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Origin(Result):
    """Where a value was read: a run and, in a cyclic log, the cycle, named as `labkit analyze` names it."""

    run: str
    file: str
    sha256: str | None = None
    level: int | None = None
    number: int | None = None
    """Of the cycle within its level, from 1."""
    index: int | None = None
    """Of the cycle through the whole log, from 1."""


class Check(Result):
    """One criterion on one device, or on the whole supply where `serial` is None."""

    criterion: str
    serial: str | None
    status: Status
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    margin: float | None = None
    """From the value to the nearer limit, less any guard band, in `unit`; negative outside."""
    clause: str
    basis: Basis
    reason: str = ""
    title: str = ""
    test: str | None = None
    step: str | None = None
    quantity: str | None = None
    unit: str = ""
    """`"-"` for a ratio, which is held as a fraction; empty for a count."""
    nominal: float | None = None
    """The design, reference or baseline value that the limits are set about."""
    strict: bool = False
    """Whether a value on the limit fails."""
    guard: float | None = None
    bound: float | None = None
    """How far the samples leave the value open, either way, in `unit`. A limit nearer than that is not decided."""
    uncertainty: float | None = None
    """Expanded (k = 2), in `unit`, from the rig's stated errors; None where they do not give one."""
    conformance: float | None = None
    """The probability that the true value is within limits that are not themselves measured."""
    origins: tuple[Origin, ...] = ()
    """The governing one first."""


class ConditionReached(Result):
    """One condition of a run, beside the setting that it met or came nearest to. All values are in `unit`."""

    condition: str
    unit: str
    value: float | None
    """None where it is neither measured nor declared."""
    declared: bool = False
    least: float | None = None
    """With `greatest`, the range of a measured load."""
    greatest: float | None = None
    target: float | None = None
    """None where nothing is prescribed."""
    lower: float | None = None
    upper: float | None = None
    lab_own: bool = False
    """Whether the lab, and not the standard, sets the target."""


class RunConditions(Result):
    """What a run, or one level of it, reached in the step that it counts for or was meant for."""

    serial: str
    test: str
    step: str | None = None
    origin: Origin
    counts: bool
    specimens: int = 1
    cycles: int | None = None
    cycles_prescribed: int | None = None
    conditions: tuple[ConditionReached, ...] = ()


class Retest(Result):
    """A run or observation that replaced another."""

    serial: str
    test: str
    replaced: str
    by: str
    reason: str
    replaced_file: str | None = None
    file: str | None = None


class TermChange(Result):
    """A change to what a batch is judged by, made after its first result. `term` is a key such as `design.ke`."""

    term: str
    old: TermValue
    new: TermValue
    by: str
    on: datetime.date
    reason: str
    verdict_before: Outcome
    sheet_by: str = ""
    """With `sheet_reason`: who edited the device sheet itself and why, where that was a step of its own."""
    sheet_reason: str = ""


class Disposition(Result):
    """A decision on a device that failed, or on a failure of the whole supply where `serial` is None."""

    id: int
    action: Action
    serial: str | None
    reason: str
    by: str
    on: datetime.date
    serials: tuple[str, ...] = ()
    """The replacement, or the further devices to test."""
    designer: str = ""
    document: str = ""
    checks: tuple[Check, ...] = ()
    """Every check of a rejected device; otherwise the failures as they stood at the decision."""

    @property
    def removes(self) -> bool:
        """Whether the device leaves the supply."""
        return self.action in ("reject", "replace")


class ProtocolStamp(Result):
    """The protocol that a verdict was reached under."""

    id: str
    title: str
    version: str
    sha256: str


class Verdict(Result):
    """Whether a supply conforms, with every check, failures first."""

    verdict: Outcome
    checks: tuple[Check, ...]
    protocol: ProtocolStamp
    decision_rule: DecisionRule
    limits_unconfirmed: bool
    """Whether some limits have not been checked against a copy of their standard."""
    simulated: bool = False
    serials: tuple[str, ...] = ()
    retests: tuple[Retest, ...] = ()
    runs: tuple[RunConditions, ...] = ()
    """The conditions that were reached, beside those prescribed."""
    reference: dict[str, float] = {}
    """The values that a qualification found, for its acceptance tests."""
    warnings: tuple[PlainNotice, ...] = ()
    changes: tuple[TermChange, ...] = ()
    dispositions: tuple[Disposition, ...] = ()
    """A rejected device is here, and in neither `serials` nor `checks`."""

    def checks_of(self, test: str) -> tuple[Check, ...]:
        """The checks on one test, a rejected device's too; `outcome` of them says whether that test was good."""
        rejected = (each for each in self.dispositions if each.removes and each.serial not in self.serials)
        checks = (*self.checks, *(check for each in rejected for check in each.checks))
        return tuple(check for check in checks if check.test == test)

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit check --json` prints, and `model_validate` reads back."""
        return self.model_dump(mode="json")


def outcome(checks: Iterable[Check]) -> Outcome:
    """Any failure fails. Otherwise a pass needs every check settled, and at least one of them passed."""
    statuses = {check.status for check in checks}
    if "fail" in statuses:
        return "fail"
    return "pass" if "pass" in statuses and not statuses & {"missing", "invalid"} else "incomplete"
