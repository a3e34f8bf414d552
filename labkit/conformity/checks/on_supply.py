"""Criteria on the supply as a whole, and on what people observed."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from labkit.conformity.checks.checker import Checker, worst
from labkit.conformity.checks.measured import against, design_value, mean_of
from labkit.conformity.prescribed.criteria import Agreement, Observed, Sampling, SupplyMean
from labkit.conformity.prescribed.programme import Requirement
from labkit.conformity.recorded.supply import Observation
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.validity.matching import Match
from labkit.conformity.verdict import Check
from labkit.conformity.wording import listed


def check_sampling(checker: Checker, rule: Sampling) -> Iterator[Check]:
    """Whether enough devices were tested."""
    serials = checker.coverage.supply.serials
    tested, required = len(_sampled(checker.coverage)), rule.required(len(serials))
    shortfall = sampling_shortfall(checker.coverage, rule)
    reason = shortfall or f"{tested} of {len(serials)} devices tested"
    yield checker.check(
        "missing" if shortfall else "pass", reason, value=tested, lower=required, margin=tested - required
    )


def _sampled(coverage: Coverage) -> list[str]:
    """In a qualification, whose tests may be shared out, the devices of the least-run test."""
    programme = coverage.programme
    if programme.protocol.stage == "acceptance":
        return coverage.tested
    steps = (each.step for each in programme.requirements if each.required)
    tests = dict.fromkeys(step.test for step in steps if step.method != "observation")
    return min((coverage.serials_with(test) for test in tests), key=len, default=[])


def sampling_shortfall(coverage: Coverage, rule: Sampling) -> str:
    """How the sample falls short of `rule`; empty if it does not."""
    serials, tested = coverage.supply.serials, _sampled(coverage)
    required = rule.required(len(serials))
    reasons = []
    if len(tested) < required:
        untested = [serial for serial in serials if serial not in tested]
        which = f" (not tested: {listed(untested)})" if required == len(serials) else ""
        reasons.append(f"{len(tested)} of {len(serials)} devices tested, where {required} must be{which}")
    if rule.first_device and serials and serials[0] not in tested:
        reasons.append(f"the first device, {serials[0]}, must be tested")
    size = rule.lot or len(serials) or 1
    lots = [serials[first : first + size] for first in range(0, len(serials), size)]
    if len(lots) > 1 and (bare := [lot for lot in lots if set(lot).isdisjoint(tested)]):
        names = [lot[0] if len(lot) == 1 else f"{lot[0]}…{lot[-1]}" for lot in bare]
        reasons.append(f"each lot of {size} needs a tested device, and there is none among {listed(names)}")
    return "; ".join(reasons)


def check_observed(checker: Checker, rule: Observed) -> Iterator[Check]:
    """Each observation that is owed, and any other that was made."""
    coverage = checker.coverage
    if not checker.programme.at(rule.test):
        return
    owing = set() if rule.optional else coverage.owing_observation(rule.test)
    serials: list[str | None] = [
        serial for serial in coverage.supply.serials if serial in owing or coverage.observations(rule.test, serial)
    ]
    for serial in serials or [None] * (not rule.optional):
        here = replace(checker, serial=serial, test=rule.test)
        checks = [observation_check(here, observation) for observation in coverage.observations(rule.test, serial)]
        yield worst(checks or [here.check("missing", f'no observation of "{rule.test}" is recorded')])


def observation_check(checker: Checker, observation: Observation) -> Check:
    """The check that one observation amounts to."""
    by = f" by {observation.operator}" if observation.operator else ""
    reason = f"recorded{by} as {'passed' if observation.passed else 'failed'}"
    loggable = [each for each in checker.programme.at(observation.test) if each.step.method != "observation"]
    if loggable and not any(checker.coverage.of(each, observation.serial).matches for each in loggable):
        reason += ", with no log of the test"
    if observation.note:
        reason += f": {observation.note}"
    return checker.check("pass" if observation.passed else "fail", reason)


def check_supply_mean(checker: Checker, rule: SupplyMean) -> Iterator[Check]:
    """The mean over the devices, against the design value."""
    for requirement in checker.programme.at(*rule.test):
        here = checker.at(requirement.step, None)
        if checker.coverage.due(requirement):
            yield here.attempt(_judge_mean, here, rule, requirement)


def _judge_mean(checker: Checker, rule: SupplyMean, requirement: Requirement) -> Check:
    due = checker.coverage.due(requirement)
    if lacking := [record for record in due if not record.matches]:
        serials = [record.serial for record in lacking if record.serial]
        reason = f"the mean needs a valid run on {listed(serials)}" if serials else lacking[0].shortfall[1]
        return checker.check("missing", reason)
    values = [mean_of([checker.read(match, rule) for match in record.matches]) for record in due]
    nominal = fmean(design_value(checker.programme, rule.quantity, measured) for measured in values)
    mean = replace(mean_of(values), note=f"the mean of {len(values)} device{'s' * (len(values) > 1)}")
    sampling = [each for each in checker.programme.criteria.values() if isinstance(each, Sampling)]
    if any(sampling_shortfall(checker.coverage, each) for each in sampling):
        # Devices that are still to be tested could move the mean either way.
        limits = rule.about(nominal)
        reason = f"only {mean.note} so far: more must be tested"
        return checker.check(
            "missing", reason, value=mean.value, lower=limits.lower, upper=limits.upper, nominal=nominal
        )
    return checker.compare(mean, rule.about(nominal), nominal)


def check_agreement(checker: Checker, rule: Agreement) -> Iterator[Check]:
    """The greatest value against the least, at each step that two devices were each run through."""

    def judge(here: Checker, matches: list[Match]) -> Check:
        values = sorted((here.read(match, rule) for match in matches), key=lambda measured: measured.value)
        least = values[0].value
        return here.compare(against(values[-1], values[0]), replace(rule.about(least), lower=None), least)

    checks = []
    for requirement in checker.programme.at(*rule.test):
        matches = [match for record in checker.coverage.due(requirement) for match in record.matches]
        logs = {match.run.evidence.fingerprint or match.run.id for match in matches}
        if len({match.run.serial for match in matches}) > 1 and len(logs) > 1:
            here = checker.at(requirement.step, None)
            checks.append(here.attempt(judge, here, matches))
    yield from checks or [checker.check("missing", "two devices must each be run through one of the same tests")]
