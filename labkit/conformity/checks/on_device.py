"""Criteria on what one device did in one step."""

from collections.abc import Iterator
from dataclasses import replace

from labkit.analysis.results import Cycle
from labkit.conformity.checks.breakaway import excessive_breakaway
from labkit.conformity.checks.checker import Checker, worst
from labkit.conformity.checks.measured import (
    Measured,
    against,
    cycle_of,
    design_value,
    every_cycle,
    mean_of,
    ratio_of,
    require_sound,
)
from labkit.conformity.prescribed.criteria import (
    AgainstDesign,
    AgainstReference,
    Limit,
    Report,
    Rising,
    Spread,
    Stability,
)
from labkit.conformity.prescribed.design import DesignPoint, InvalidError, UnknownError
from labkit.conformity.prescribed.limits import Limits
from labkit.conformity.prescribed.programme import Requirement
from labkit.conformity.validity.matching import Match
from labkit.conformity.verdict import Check
from labkit.conformity.wording import listed
from labkit.digits import figures

_FALSE_START, _NEARLY = 2, 0.15
"""A level of no more cycles than this, within this share of the next one's amplitude, is a false start of it."""


def check_report(checker: Checker, rule: Report) -> Iterator[Check]:
    """Values that are required and not judged."""
    return checker.on_each(rule.test, lambda here, match: here.report(here.read(match, rule)))


def check_limit(checker: Checker, rule: Limit) -> Iterator[Check]:
    """Values against fixed limits, or the designer's."""

    def judge(here: Checker, match: Match) -> Check:
        design = here.programme.design
        if rule.implied_by and unstated(rule, design):
            return here.on_values(match, rule, lambda measured: _within_implied(here, rule, measured))
        lower, upper = (amount.resolve(design) if amount else None for amount in (rule.lower, rule.upper))
        limits = Limits(lower, upper, rule.strict)
        if not rule.advisory:
            return here.on_values(match, rule, lambda measured: here.compare(measured, limits))
        measured = here.read(match, rule)
        note = f"{'within' if limits.admit(measured.value) else 'outside'} the advised range"
        return here.report(replace(measured, note=note), lower=lower, upper=upper, margin=limits.margin(measured.value))

    return checker.on_each(rule.test, judge)


def unstated(rule: Limit, design: DesignPoint) -> list[str]:
    """Why the device sheet cannot give the rule's limits, for each that it cannot."""
    return list(filter(None, (amount.lacking(design) for amount in (rule.lower, rule.upper) if amount)))


def _within_implied(checker: Checker, rule: Limit, measured: Measured) -> Check:
    """Friction against the designer's limit on a side that has one, and the implied limit on any other."""
    design, ends = checker.programme.design, (rule.lower, rule.upper)
    stated = [end.resolve(design) if end and not end.lacking(design) else None for end in ends]
    if any(limit is not None for limit in stated):
        check = checker.compare(measured, Limits(stated[0], stated[1], rule.strict))
        if check.status != "pass":
            return check
    implied = _implied_limits(checker, rule, measured)
    lower, upper = (
        other if end and own is None else own for end, own, other in zip(ends, stated, implied, strict=True)
    )
    lacking = "; ".join(unstated(rule, design))
    if lower is None and upper is None:
        raise UnknownError(lacking)
    note = f"{lacking}; the limit is that implied by {listed(rule.implied_by)}"
    check = checker.compare(replace(measured, note=note), Limits(lower, upper))
    # Only the designer can say whether friction beyond an implied limit is acceptable.
    return check.model_copy(update={"status": "missing"}) if check.status == "fail" else check


def _implied_limits(checker: Checker, rule: Limit, measured: Measured) -> tuple[float | None, float | None]:
    design = DesignPoint(checker.programme.design.device, measured.motion)
    lowers, uppers = [], []
    for other in (checker.programme.criteria[name] for name in rule.implied_by):
        if isinstance(other, AgainstDesign):
            band = other.about(design.value(other.quantity))
            lowers += [] if band.lower is None else [design.friction_for(other.quantity, band.lower)]
            uppers += [] if band.upper is None else [design.friction_for(other.quantity, band.upper)]
    return max(lowers, default=None), min(uppers, default=None)


def check_design(checker: Checker, rule: AgainstDesign) -> Iterator[Check]:
    """Values against the design's."""
    if rule.interpolate:
        return _check_interpolated(checker, rule)

    def judge(here: Checker, match: Match) -> Check:
        check = here.on_values(match, rule, lambda measured: _against_design(here, rule, measured))
        return worst([check, *excessive_breakaway(here, rule, match)])

    return checker.on_each(rule.test, judge)


def _against_design(checker: Checker, rule: AgainstDesign, measured: Measured) -> Check:
    nominal = design_value(checker.programme, rule.quantity, measured)
    return checker.compare(measured, rule.about(nominal), nominal)


def _check_interpolated(checker: Checker, rule: AgainstDesign) -> Iterator[Check]:
    requirements = checker.programme.at(*rule.test)
    if not requirements:
        return
    checker = replace(checker, test=requirements[0].step.test)
    try:
        target = checker.programme.design.displacement_bd()
        ends = _bracket(requirements, target)
    except UnknownError as error:
        yield checker.check("missing", str(error))
        return

    def judge(here: Checker, low: Match, high: Match) -> Check:
        return _against_design(here, rule, _between(here.read(low, rule), here.read(high, rule), target))

    serials = [record.serial for record in checker.coverage.due(ends[1])] or [None]
    for here in (replace(checker, serial=serial) for serial in serials):
        low, high = (checker.coverage.of(end, here.serial) for end in ends)
        pairs = [(a, b) for a in low.matches for b in high.matches if ends[0] is not ends[1] or a is b]
        checks = [here.attempt(judge, here, *pair) for pair in pairs]
        yield worst(checks or [here.absent(record) for record in (low, high) if not record.matches])


def _bracket(requirements: list[Requirement], target: float) -> tuple[Requirement, Requirement]:
    """The steps next below and above the amplitude `target`; one step twice, if it is at `target`."""
    amplitudes = {each: each.windows["amplitude"][0].target for each in requirements if "amplitude" in each.windows}
    below = [each for each, amplitude in amplitudes.items() if Limits(upper=target).admit(amplitude)]
    above = [each for each, amplitude in amplitudes.items() if Limits(lower=target).admit(amplitude)]
    if not below or not above:
        unknown = [reason for each in requirements for reason in each.unknown if "amplitude" not in each.windows]
        raise UnknownError(unknown[0] if unknown else f"the test's amplitudes do not span the design {target:g} mm")
    return max(below, key=amplitudes.__getitem__), min(above, key=amplitudes.__getitem__)


def _between(low: Measured, high: Measured, amplitude: float) -> Measured:
    start, end = low.motion.amplitude or 0.0, high.motion.amplitude or 0.0
    if start == end:
        return low
    value = low.value + (high.value - low.value) * (amplitude - start) / (end - start)
    note = f"interpolated at {figures(amplitude)} mm, between {figures(start)} and {figures(end)} mm"
    mean = mean_of([high, low])
    return replace(
        mean,
        value=value,
        bound=max(low.bound, high.bound),
        motion=replace(mean.motion, amplitude=amplitude, travel=None),
        note=note,
    )


def check_reference(checker: Checker, rule: AgainstReference) -> Iterator[Check]:
    """Values against the qualification's."""
    nominal: float | None = getattr(checker.coverage.supply.reference, rule.quantity)

    def judge(here: Checker, measured: Measured) -> Check:
        if nominal is None:
            reason = f"there is no qualification value to compare with: give {rule.quantity} under [reference]"
            return here.check("missing", reason, value=measured.value, origins=measured.origins)
        return here.compare(measured, rule.about(nominal), nominal)

    return checker.on_each(rule.test, lambda here, match: here.on_values(match, rule, lambda each: judge(here, each)))


def check_stability(checker: Checker, rule: Stability) -> Iterator[Check]:
    """Each cycle against one other."""

    def judge_cycle(here: Checker, match: Match, number: int) -> Check:
        other = number - 1 if rule.against == "previous" else rule.against
        measured, base = (here.measure(match, rule.quantity, each) for each in (number, other))
        return here.compare(against(measured, base), rule.about(base.value), base.value)

    def judge(here: Checker, match: Match) -> Check:
        skipped = 1 if rule.against == "previous" else rule.against
        numbers = [number for number in every_cycle(match, rule.first) if number != skipped]
        if not numbers:
            raise InvalidError(f"{match.run.evidence.file}: there is no second cycle to compare")
        check = worst([here.attempt(judge_cycle, here, match, number) for number in numbers])
        return _from_first_loading(check, match) if rule.against == 1 else check

    return checker.on_each(rule.test, judge)


def check_spread(checker: Checker, rule: Spread) -> Iterator[Check]:
    """The least value over the greatest."""

    def judge(here: Checker, match: Match) -> Check:
        values = [here.measure(match, rule.quantity, n) for n in range(rule.first, rule.last + 1)]
        values.sort(key=lambda measured: measured.value)
        check = here.compare(ratio_of(values[0], values[-1]), Limits(lower=rule.lower), unit="-")
        return _from_first_loading(check, match) if rule.first == 1 else check

    return checker.on_each(rule.test, judge)


def _from_first_loading(check: Check, match: Match) -> Check:
    """A change since cycle 1 cannot pass if a false start of nearly that size took the virgin loading."""
    evidence, own = match.run.evidence, match.level
    before = next((each for each in evidence.levels if own and each.level == own.level - 1), None)
    if check.status != "pass" or not own or not before or before.cycles > _FALSE_START:
        return check
    if abs(before.amplitude / own.amplitude - 1) > _NEARLY:
        return check
    reason = f"{evidence.file}: a cycle of nearly this amplitude came first, so cycle 1 is not the first loading"
    return check.model_copy(update={"status": "invalid", "reason": reason})


def check_rising(checker: Checker, rule: Rising) -> Iterator[Check]:
    """Whether the force rose with the displacement."""

    def judge_cycle(here: Checker, match: Match, number: int | None) -> Check:
        cycle: Cycle | None = None if number is None else cycle_of(match, number)
        require_sound(match, ("displacement", "force"), cycle)
        rising = cycle.rising_force if cycle else match.reading.values.get("rising") if match.reading else None
        where = f"in cycle {number}" if cycle else "along the ramp"
        if rising is None:
            raise InvalidError(f"{match.run.evidence.file}: it cannot be told whether the force rises {where}")
        reason = "" if rising else f"the force falls as the displacement grows {where}"
        return here.check("pass" if rising else "fail", reason, origins=(match.origin(cycle),))

    def judge(here: Checker, match: Match) -> Check:
        numbers = every_cycle(match) if match.level else [None]
        return worst([here.attempt(judge_cycle, here, match, number) for number in numbers])

    return checker.on_each(rule.test, judge)
