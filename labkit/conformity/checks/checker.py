"""Turns measured values and limits, or the want of them, into checks on one criterion."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from labkit.conformity.checks.measured import Measured, every_cycle, mean_of, read_measured
from labkit.conformity.checks.uncertainty import combined, conformance, expanded
from labkit.conformity.prescribed.criteria import Banded, Criterion, OnQuantity
from labkit.conformity.prescribed.design import InvalidError, UnknownError
from labkit.conformity.prescribed.limits import Limits
from labkit.conformity.prescribed.programme import Programme
from labkit.conformity.prescribed.protocol import Step
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.validity.coverage import Coverage, StepRecord
from labkit.conformity.validity.matching import Match
from labkit.conformity.verdict import WORST_FIRST, Check, Status
from labkit.digits import apart, evenly, figures


@dataclass(frozen=True)
class Checker:
    """Makes the checks on the criterion `name`, for one device and step or for the whole supply."""

    name: str
    rule: Criterion
    coverage: Coverage
    guarded: bool
    serial: str | None = None
    test: str | None = None
    step: str | None = None

    @property
    def programme(self) -> Programme:
        """What is asked of the devices."""
        return self.coverage.programme

    def at(self, step: Step, serial: str | None) -> "Checker":
        """The checker for one step on one device."""
        return replace(self, serial=serial, test=step.test, step=step.name)

    def check(self, status: Status, reason: str = "", **fields: Any) -> Check:
        """A check with this criterion's clause and basis."""
        rule = self.rule
        known: dict[str, Any] = {"test": self.test, "step": self.step, "title": rule.title}
        if isinstance(rule, OnQuantity):
            known |= {"quantity": rule.quantity, "unit": QUANTITIES[rule.quantity].unit}
        return Check(
            criterion=self.name,
            serial=self.serial,
            status=status,
            clause=rule.clause,
            basis=rule.basis,
            reason=reason,
            **known | fields,
        )

    def report(self, measured: Measured, **fields: Any) -> Check:
        """A value that is not judged."""
        fields["uncertainty"] = expanded(measured.errors, measured.value)
        return self.check("reported", measured.note, value=measured.value, origins=measured.origins, **fields)

    def compare(
        self,
        measured: Measured,
        limits: Limits,
        nominal: float | None = None,
        *,
        size: float | None = None,
        **fields: Any,
    ) -> Check:
        """Judge `measured` under the decision rule. Its uncertainty is a share of `size`, by default its own value."""
        size = measured.value if size is None else size
        guard = abs(size) * measured.uncertainty if self.guarded and measured.uncertainty is not None else None
        uncertainty, chance = expanded(measured.errors, measured.value), None
        if uncertainty and not measured.paired:
            guard = None if guard is None else max(guard, uncertainty)
            chance = conformance(measured.value, uncertainty, limits.lower, limits.upper)
        margin = limits.margin(measured.value, guard or 0.0)
        if not math.isfinite(margin):
            raise InvalidError(f"{measured.origins[0].file}: the value or its limit is not a number")
        status: Status = "pass"
        reason = ""
        if self._is_negligible(measured.value, nominal):
            note = "both values are too small to compare in proportion"
            return self.report(replace(measured, note=note), nominal=nominal, **fields)
        bound = measured.bound
        if not limits.admit(measured.value, -bound):
            status, reason = "fail", _excess(measured, limits, nominal, fields.get("unit", self._unit))
        elif self.guarded and guard is None:
            status, reason = "invalid", "the guard band needs the rig's uncertainty for each channel used"
        elif not limits.admit(measured.value, (guard or 0.0) - bound):
            status, reason = "fail", "within the limit, but by less than the guard band"
        elif not limits.admit(measured.value, (guard or 0.0) + bound):
            remedy = "a longer stroke" if self._is_stroke() else "more samples a cycle"
            doubt = f"the log leaves the value open by ±{figures(bound, 2)}, and the limit is nearer than that"
            status, reason = "invalid", f"{measured.origins[0].file}: {doubt}. Repeat the test with {remedy}"
        return self.check(
            status,
            "; ".join(filter(None, (reason, measured.note))),
            value=measured.value,
            lower=limits.lower,
            upper=limits.upper,
            margin=margin,
            nominal=nominal,
            strict=limits.strict,
            guard=guard,
            bound=bound or None,
            uncertainty=uncertainty,
            conformance=chance,
            origins=measured.origins,
            **fields,
        )

    @property
    def _unit(self) -> str:
        return QUANTITIES[self.rule.quantity].unit if isinstance(self.rule, OnQuantity) else ""

    def _is_stroke(self) -> bool:
        return any(each.step.method == "stroke" for each in self.programme.at(self.test or ""))

    def _is_negligible(self, value: float, nominal: float | None) -> bool:
        if nominal is None or not isinstance(self.rule, Banded) or self.rule.absolute:
            return False
        return max(abs(value), abs(nominal)) < self.programme.protocol.negligible.get(self.rule.quantity, 0.0)

    def attempt(self, judge: Callable[..., Check], *args: Any) -> Check:
        """`judge(*args)`; or, where a value that it needs cannot be had, a check that says why."""
        try:
            return judge(*args)
        except UnknownError as error:
            origins = tuple(arg.origin() for arg in args if isinstance(arg, Match))
            return self.check("invalid" if isinstance(error, InvalidError) else "missing", str(error), origins=origins)

    def absent(self, record: StepRecord) -> Check:
        """The check where no run counts."""
        return self.check(*record.shortfall, origins=(record.nearest.origin(),) if record.nearest else ())

    def on_each(self, places: Iterable[str], judge: Callable[["Checker", Match], Check]) -> Iterator[Check]:
        """One check for each step and device: the worst of `judge` over the runs that count."""
        return (self.on_record(record, judge) for record in self.coverage.due_at(*places))

    def on_record(self, record: StepRecord, judge: Callable[["Checker", Match], Check]) -> Check:
        """The worst of `judge` over the runs of one record."""
        here = self.at(record.requirement.step, record.serial)
        if not record.matches:
            return here.absent(record)
        checks = [here.attempt(judge, here, match) for match in record.matches]
        for match in record.near_misses:
            if (check := here.attempt(judge, here, match)).status == "fail":
                reason = (
                    f"{match.reason}; but that level would fail: {check.reason}. Replace it by a retest with a reason"
                )
                checks.append(check.model_copy(update={"status": "invalid", "reason": reason}))
        return worst(checks)

    def measure(self, match: Match, name: str, number: int | None = None) -> Measured:
        """The quantity `name` of `match` at cycle `number`, by default the reference cycle."""
        measured = read_measured(self.programme, match, name, number)
        if name == "f1" and (elastic := self.programme.protocol.elastic_test):
            return self._at_measured_yield(match, measured, elastic)
        return measured

    def _at_measured_yield(self, match: Match, at_design: Measured, elastic: str) -> Measured:
        """The force where the measured K1's line from the origin meets the curve, given that at the design's d1."""
        matches = [each for record in self.coverage.due_at(elastic) for each in record.matches]
        if not (matches := [each for each in matches if each.run.serial == match.run.serial] or matches):
            raise UnknownError(f"d1 needs the K1 of a valid run of {elastic}")
        k1 = mean_of([read_measured(self.programme, each, "k1") for each in matches])
        k2 = read_measured(self.programme, match, "k2", at_design.cycle).value
        if k1.value <= k2:
            raise InvalidError(f"{k1.origins[0].file}: K1 is no steeper than K2, so there is no d1")
        d1 = (at_design.value - k2 * self.programme.design.yield_displacement()) / (k1.value - k2)
        note = f"at the measured d1 of {figures(d1)} mm"
        errors = combined((k1.value * d1 / at_design.value, at_design.errors)) if at_design.value else None
        origins = at_design.origins + k1.origins
        return replace(at_design, value=k1.value * d1, origins=origins, note=note, errors=errors)

    def read(self, match: Match, rule: OnQuantity) -> Measured:
        """The one value that `rule` reads from `match`: at its cycle, or the mean of the prescribed cycles."""
        if match.level and rule.cycle == "mean":
            numbers = range(1, match.requirement.step.cycles + 1)
            return mean_of([self.measure(match, rule.quantity, number) for number in numbers])
        return self.measure(match, rule.quantity, rule.cycle if isinstance(rule.cycle, int) else None)

    def on_values(self, match: Match, rule: OnQuantity, judge: Callable[[Measured], Check]) -> Check:
        """The worst of `judge` over the values that `rule` reads from `match`."""
        if rule.cycle != "each" or match.requirement.step.method not in ("cycles", "orbit"):
            return judge(self.read(match, rule))

        def judge_cycle(source: Match, number: int) -> Check:
            return judge(self.measure(source, rule.quantity, number))

        return worst([self.attempt(judge_cycle, match, number) for number in every_cycle(match)])


def worst(checks: Iterable[Check]) -> Check:
    """The check with the worst status, and of those the least margin."""
    return min(checks, key=lambda check: (WORST_FIRST.index(check.status), check.margin or 0.0))


def _excess(measured: Measured, limits: Limits, nominal: float | None, unit: str) -> str:
    """Such as "cycle 3 gives 0.7779 kN/mm, below the lower limit of 0.8400 kN/mm, -25.91% from 1.05 kN/mm"."""
    side = "lower" if not Limits(lower=limits.lower, strict=limits.strict).admit(measured.value) else "upper"
    place = "on" if limits.margin(measured.value) == 0 else "below" if side == "lower" else "above"
    scale, unit = (100, "%") if unit == "-" else (1, f" {unit}".rstrip())
    value, limit = (evenly if place == "on" else apart)(scale * measured.value, scale * getattr(limits, side))
    subject = f"cycle {measured.cycle} gives" if measured.cycle else "the value is"
    text = f"{subject} {value}{unit}, {place} the {side} limit of {limit}{unit}"
    return f"{text}, {measured.value / nominal - 1:+.2%} from {figures(scale * nominal)}{unit}" if nominal else text
