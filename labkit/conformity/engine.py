"""Protocol + supply → verdict. A pure function, which knows no standard by name."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

from labkit.conformity.caveats import caveats
from labkit.conformity.checks import between_runs, on_device, on_supply
from labkit.conformity.checks.checker import Checker
from labkit.conformity.checks.strength import STRENGTH, check_strength
from labkit.conformity.prescribed import criteria
from labkit.conformity.prescribed.design import UnknownError
from labkit.conformity.prescribed.programme import Programme, programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Reference, Supply
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.validity.reached import conditions_reached
from labkit.conformity.validity.retests import earlier_runs, retests, standing
from labkit.conformity.verdict import WORST_FIRST, Check, DecisionRule, Verdict, outcome
from labkit.conformity.wording import listed
from labkit.errors import Notice, SheetError

VALID_RUN = "valid-run"
"""The criterion of a check on a run or step that no criterion of the protocol speaks for."""

_CHECKS: dict[type[criteria.Criterion], Callable[[Checker, Any], Iterable[Check]]] = {
    criteria.Sampling: on_supply.check_sampling,
    criteria.Observed: on_supply.check_observed,
    criteria.SupplyMean: on_supply.check_supply_mean,
    criteria.Agreement: on_supply.check_agreement,
    criteria.Report: on_device.check_report,
    criteria.Limit: on_device.check_limit,
    criteria.AgainstDesign: on_device.check_design,
    criteria.AgainstReference: on_device.check_reference,
    criteria.Stability: on_device.check_stability,
    criteria.Spread: on_device.check_spread,
    criteria.Rising: on_device.check_rising,
    criteria.Change: between_runs.check_change,
    criteria.ReportedChange: between_runs.check_reported_change,
    criteria.Difference: between_runs.check_difference,
    criteria.Bounds: between_runs.check_bounds,
}


def judge(
    protocol: Protocol, supply: Supply, *, decision_rule: DecisionRule | None = None, confirmed: bool = False
) -> Verdict:
    """Judge `supply`. `confirmed` says that the lab has checked this very protocol against its copy of the standard."""
    _require_consistent(supply)
    programme = programme_for(protocol, supply.device)
    coverage = Coverage(programme, supply)
    decision_rule = decision_rule or protocol.decision_rule
    checks = _on_criteria(coverage, decision_rule)
    checks += [*_unreported_steps(coverage, checks), *_unused_runs(coverage), *_unasked_failures(coverage, checks)]
    earlier = list(_earlier_failures(coverage, decision_rule))
    checks = [*check_strength(coverage), *checks, *_unrepeated(earlier, checks)]
    return Verdict(
        verdict=outcome(checks),
        checks=tuple(sorted(checks, key=lambda check: WORST_FIRST.index(check.status))),
        protocol=protocol.stamp,
        decision_rule=decision_rule,
        limits_unconfirmed=protocol.unconfirmed and not confirmed,
        simulated=supply.simulated,
        serials=supply.serials,
        retests=(*retests(supply.runs), *retests(supply.observations)),
        runs=tuple(conditions_reached(coverage)),
        reference=_provided(programme, checks),
        warnings=(*_retested_failures(supply, earlier), *caveats(coverage, checks)),
    )


def reference_values(qualification: Verdict) -> Reference:
    """The values that acceptance tests are compared with, from a qualification that passed."""
    if qualification.verdict != "pass" or not qualification.reference:
        state = f'is "{qualification.verdict}"' if qualification.verdict != "pass" else "yields no reference values"
        raise SheetError(f'The verdict under "{qualification.protocol.id}" {state}. Name a qualification that passed.')
    return Reference.model_validate(qualification.reference)


def _require_consistent(supply: Supply) -> None:
    for what, names in (
        ("serial", supply.serials),
        ("run", [run.id for run in supply.runs]),
        ("observation", [observation.id for observation in supply.observations]),
    ):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise SheetError(f'The {what} "{twice[0]}" is listed twice. List it once.')
    for entry in (*supply.runs, *supply.observations):
        if entry.serial not in supply.serials:
            raise SheetError(f'"{entry.id}" is for serial "{entry.serial}", which is not in the supply. Add it.')


def _on_criteria(coverage: Coverage, decision_rule: DecisionRule) -> list[Check]:
    return [
        check
        for name, rule in coverage.programme.criteria.items()
        for check in _apply(Checker(name, rule, coverage, guarded=decision_rule == "guard-band"))
    ]


def _earlier_failures(coverage: Coverage, decision_rule: DecisionRule) -> Iterator[Check]:
    """The checks that failed before each round of retests."""
    for earlier in earlier_runs(coverage.supply.runs):
        before = Coverage(coverage.programme, replace(coverage.supply, runs=earlier))
        checks = (*check_strength(before), *_on_criteria(before, decision_rule))
        yield from (check for check in checks if check.status == "fail")


def _unrepeated(failures: list[Check], checks: list[Check]) -> Iterator[Check]:
    """A retest at another step does not settle a failure."""
    judged = {(check.criterion, check.serial, check.test, check.step) for check in checks}
    for place, check in {(each.criterion, each.serial, each.test, each.step): each for each in failures}.items():
        if place not in judged and check.criterion != STRENGTH:
            reason = "this failed before a retest, which did not repeat it. Run it again"
            yield check.model_copy(update={"status": "invalid", "reason": reason})


def _retested_failures(supply: Supply, failures: list[Check]) -> Iterator[Notice]:
    """A warning for each entry that a retest replaced, though it was valid and failed."""
    failed = {each.id: [each.test] for each in supply.observations if not each.passed}
    for check in failures:
        for origin in check.origins:
            failed.setdefault(origin.run, []).append(check.criterion)
    for retest in (*retests(supply.runs), *retests(supply.observations)):
        if names := list(dict.fromkeys(failed.get(retest.replaced, ()))):
            what = f"{retest.replaced_file}: " if retest.replaced_file else ""
            what += f'"{retest.test}" of serial {retest.serial}'
            message = f"{what} was valid and failed ({listed(names)}) before its retest."
            yield Notice("failure-retested", message)


def _apply(checker: Checker) -> list[Check]:
    rule = checker.rule
    try:
        if rule.when and not rule.when.holds(checker.programme.design):
            return []
    except UnknownError as error:
        return [checker.check("missing", f"{error}, which decides whether this criterion applies")]
    return list(_CHECKS[type(rule)](checker, rule))


def _test_checker(coverage: Coverage, test: str, name: str = VALID_RUN, serial: str | None = None) -> Checker:
    sheet = coverage.programme.protocol.test[test]
    rule = criteria.Criterion(kind=name, title=sheet.title, clause=sheet.clause, basis=sheet.basis)
    return Checker(name, rule, coverage, guarded=False, serial=serial, test=test)


def _unreported_steps(coverage: Coverage, checks: list[Check]) -> Iterator[Check]:
    """Steps without a run that counts, where no check says so yet."""
    said = {(check.serial, check.reason) for check in checks}
    for requirement in coverage.programme.requirements:
        step = requirement.step
        for record in coverage.due(requirement) if step.method != "observation" else ():
            if not record.matches and (record.serial, record.shortfall[1]) not in said:
                yield _test_checker(coverage, step.test).at(step, record.serial).absent(record)


def _unused_runs(coverage: Coverage) -> Iterator[Check]:
    """Runs that count for no step, so that none is dropped in silence."""
    for unused in coverage.unused:
        run = unused.match.run
        checker = _test_checker(coverage, run.test, serial=run.serial)
        if unused.surplus:
            yield checker.check("reported", f"not counted: {unused.match.reason}", origins=(unused.match.origin(),))
        else:
            reason = f"{unused.match.reason}. Correct it, or replace it by a retest with a reason"
            yield checker.check("invalid", reason, origins=(unused.match.origin(),))


def _unasked_failures(coverage: Coverage, checks: list[Check]) -> Iterator[Check]:
    """A person's finding of failure stands, even in a test in which the protocol asks no observation of this device."""
    programme = coverage.programme
    asked = {check.test for check in checks if isinstance(programme.criteria[check.criterion], criteria.Observed)}
    for observation in standing(coverage.supply.observations):
        if observation.passed or observation.test in asked:
            continue
        if observation.test in programme.protocol.test:
            checker = _test_checker(coverage, observation.test, observation.test, observation.serial)
            yield on_supply.observation_check(checker, observation)
        else:
            # No clause fails the device, but a recorded defect must not end in a certificate of conformity.
            yield Check(
                criterion=observation.test,
                serial=observation.serial,
                status="invalid",
                clause="-",
                basis="lab",
                reason="recorded as failed, in a test that this protocol lacks. Settle it by a retest with a reason",
            )


def _provided(programme: Programme, checks: list[Check]) -> dict[str, float]:
    """The reference values that a qualification yields: each the mean of its criterion's good checks."""
    values = defaultdict(list)
    for check in checks:
        if check.value is not None and check.status in ("pass", "reported"):
            values[check.criterion].append(check.value)
    return {key: fmean(values[criterion]) for key, criterion in programme.provides.items() if values[criterion]}
