"""Criteria that compare one run of a device with another."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from labkit.conformity.checks.checker import Checker, worst
from labkit.conformity.checks.measured import against, design_value, mean_of, ratio_of
from labkit.conformity.checks.uncertainty import combined
from labkit.conformity.prescribed.conditions import Condition
from labkit.conformity.prescribed.criteria import Bounds, Change, Compared, Difference, ReportedChange
from labkit.conformity.prescribed.design import InvalidError, UnknownError
from labkit.conformity.prescribed.lab_conditions import RATES
from labkit.conformity.prescribed.limits import Limits
from labkit.conformity.validity.copies import prove_a_copy
from labkit.conformity.validity.coverage import StepRecord
from labkit.conformity.validity.matching import Match, meets
from labkit.conformity.verdict import Check
from labkit.conformity.wording import listed
from labkit.digits import figures

_ALIKE = 2
"""Two runs that are each within the lab's tolerance of one target may be this many tolerances apart."""
_SLOWER, _FASTER = 0.4, 50
"""A rate that is left free, over its baseline's. A slower run would hide stiffening; a faster one may be dynamic."""


def check_change(checker: Checker, rule: Change) -> Iterator[Check]:
    """Values against the same device's baseline."""

    def judge(here: Checker, match: Match) -> Check:
        measured, base = here.read(match, rule), here.read(_baseline(here, rule, match), rule)
        nominal = base.value
        if rule.scaled:
            own, other = (design_value(here.programme, rule.quantity, each) for each in (measured, base))
            nominal *= own / other if other else math.nan
        return here.compare(against(measured, base), rule.about(nominal), nominal)

    due = checker.coverage.due_at(*rule.test)
    if rule.last_step:
        due = list({record.serial: record for record in due}.values()) if due and due[-1].serial else due[-1:]
    return (checker.on_record(record, judge) for record in due)


def check_reported_change(checker: Checker, rule: ReportedChange) -> Iterator[Check]:
    """Values beside the same device's baseline, not judged."""

    def judge(here: Checker, match: Match) -> Check:
        measured, base = here.read(match, rule), here.read(_baseline(here, rule, match), rule)
        note = f"{ratio_of(measured, base).value - 1:+.1%} from {figures(base.value)}"
        return here.report(replace(against(measured, base), note=note), nominal=base.value)

    return checker.on_each(rule.test, judge)


def check_difference(checker: Checker, rule: Difference) -> Iterator[Check]:
    """The difference between two steps, against a share of the design value."""
    steps = checker.programme.at(*rule.test)

    def are_alike(first: Match, second: Match) -> bool:
        # The rate must be the same in both, unless it is what sets the two steps apart.
        rates = [[each.requirement.windows.get(name) for name in sorted(RATES)] for each in (first, second)]
        timed = all(each.level and each.level.frequency for each in (first, second))
        alike: tuple[Condition, ...] = ("amplitude", "frequency") if timed and rates[0] == rates[1] else ("amplitude",)
        return _unlikeness(checker, first, second, alike) <= _ALIKE and not _is_same(first, second)

    def judge(here: Checker, first: Match, second: Match) -> Check:
        if not are_alike(first, second):
            raise InvalidError("the two steps need runs of their own, at one amplitude and rate")
        one, other = here.read(first, rule), here.read(second, rule)
        nominal = design_value(here.programme, rule.quantity, one)
        note = f"between {figures(one.value)} and {figures(other.value)}"
        errors = combined((1, one.errors), (-1, other.errors))
        measured = replace(against(one, other), value=abs(one.value - other.value), note=note, errors=errors)
        allowed = min(side for side in rule.band() if side is not None) * (1.0 if rule.absolute else abs(nominal))
        # The uncertainty belongs to the two readings, however small their difference.
        check = here.compare(measured, Limits(upper=allowed, strict=rule.strict), size=one.value)
        return check.model_copy(update={"nominal": nominal})

    if len(steps) != 2:
        return
    serials = list(dict.fromkeys(record.serial for step in steps for record in checker.coverage.due(step)))
    if len(serials) > 1 and None in serials:
        serials.remove(None)
    for serial in serials:
        here = replace(checker, serial=serial, test=steps[0].step.test)
        pair = [checker.coverage.of(step, serial) for step in steps]
        runs = list(product(pair[0].matches, pair[1].matches))
        checks = [here.attempt(judge, here, *two) for two in [two for two in runs if are_alike(*two)] or runs]
        yield worst(checks or [here.absent(record) for record in pair if not record.matches])


def check_bounds(checker: Checker, rule: Bounds) -> Iterator[Check]:
    """The upper bound over the lower: the spread of the nominal values, times each test's combined factor."""
    due = checker.coverage.due_at(*rule.test)
    yield checker.attempt(_judge_bounds, checker, rule, due)


def _judge_bounds(checker: Checker, rule: Bounds, due: list[StepRecord]) -> Check:
    lacking = list(dict.fromkeys(record.requirement.step.place for record in due if not record.matches))
    if lacking or not due:
        raise UnknownError(f"the bounds need a valid run of {listed(lacking or rule.test)}")
    ratios, spreads = defaultdict(list), []
    for match in (match for record in due for match in record.matches):
        baseline = _baseline(checker, rule, match)
        ratios[match.requirement.step.test].append(ratio_of(checker.read(match, rule), checker.read(baseline, rule)))
        peers = [
            checker.read(peer, rule)
            for record in checker.coverage.due(baseline.requirement)
            for peer in record.matches
            if _unlikeness(checker, peer, baseline, rule.alike) <= _ALIKE
        ]
        peers.sort(key=lambda measured: measured.value)
        spreads.append(ratio_of(peers[-1], peers[0]).value)
    factors = {test: max(values, key=lambda measured: measured.value) for test, values in ratios.items()}
    value = max(spreads)
    for factor in factors.values():
        value *= 1 + (max(1.0, factor.value) - 1) * rule.psi
    terms = ", ".join(f"λ {test} {max(1.0, factor.value):.3f}" for test, factor in factors.items())
    bound = value * sum(factor.bound / max(1.0, factor.value) for factor in factors.values())
    note = f"spread {max(spreads):.3f}, {terms}"
    measured = replace(mean_of(list(factors.values())), value=value, note=note, bound=bound, errors=None)
    return checker.compare(measured, Limits(upper=rule.upper, strict=True), unit="-")


def _baseline(checker: Checker, rule: Compared, match: Match) -> Match:
    """The first of the rule's baselines that this device was run through as in `match`.

    A later baseline stands in for the first: of the frequencies that its step allows, only the first's will do.
    """
    requirements = checker.programme.at(*rule.baseline)
    candidates = [
        (_unlikeness(checker, match, other, rule.alike), other)
        for requirement in requirements
        for other in checker.coverage.of(requirement, match.run.serial).matches
        if not _is_same(match, other)
        and _at_a_like_rate(checker, match, other)
        and ("frequency" not in requirement.step.settings or meets(other.conditions, requirements[0], "frequency"))
    ]
    for most in (1, _ALIKE):
        for unlikeness, other in candidates:
            if unlikeness <= most:
                return other
    conditions = dict.fromkeys((*rule.alike, *(["frequency"] if _rate_is_free(checker, match) else [])))
    alike = f" at the same {listed(list(conditions))}" if match.level and conditions else ""
    raise UnknownError(f"this device has no valid run of {' or '.join(rule.baseline)}{alike} to compare with")


def _rate_is_free(checker: Checker, match: Match) -> bool:
    """Whether the step sets no rate, though the device answers to it. Yielding steel does not."""
    free = not RATES & match.requirement.step.settings.keys()
    return free and match.level is not None and checker.programme.design.device.kind != "elasto-plastic"


def _at_a_like_rate(checker: Checker, match: Match, baseline: Match) -> bool:
    own, other = (each.level.frequency if each.level else None for each in (match, baseline))
    return not (own and other and _rate_is_free(checker, match)) or _SLOWER <= own / other <= _FASTER


def _unlikeness(checker: Checker, one: Match, other: Match, conditions: Sequence[Condition]) -> float:
    """The greatest difference in `conditions`, in multiples of the lab's tolerance.

    It is infinite where a cyclic run does not show one of them. Static readings, which have no amplitude or
    frequency, are compared on those that both show.
    """
    greatest = 0.0
    for condition in conditions:
        a, b = one.conditions.get(condition), other.conditions.get(condition)
        if a is None or b is None:
            if one.level:
                return math.inf
        elif a != b:
            scale = 1.0 if condition == "temperature" else max(abs(a), abs(b))
            tolerance = getattr(checker.programme.protocol.tolerances, condition) * scale
            greatest = max(greatest, abs(a - b) / tolerance if tolerance else math.inf)
    return greatest


def _is_same(one: Match, other: Match) -> bool:
    """Whether two matches are one level of one log, which cannot be compared with each other."""
    same_log = one.run is other.run or prove_a_copy(one.run.evidence.marks() & other.run.evidence.marks())
    return same_log and one.level == other.level
