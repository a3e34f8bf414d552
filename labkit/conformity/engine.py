"""Protocol + supply → verdict. A pure function, which knows no standard by name."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from statistics import fmean
from typing import Any

from labkit.conformity import comparison_checks, criteria, device_checks, supply_checks
from labkit.conformity.checker import Checker
from labkit.conformity.design import UnknownError
from labkit.conformity.findings import Findings
from labkit.conformity.programme import Programme, programme_for
from labkit.conformity.protocol import Protocol
from labkit.conformity.retests import retests, standing
from labkit.conformity.supply import Reference, Supply
from labkit.conformity.verdict import WORST_FIRST, Check, DecisionRule, Verdict, outcome
from labkit.conformity.wording import listed
from labkit.errors import Notice, SheetError

VALID_RUN = "valid-run"
"""The criterion of a check on a run or step that no criterion of the protocol speaks for."""

_CHECKS: dict[type[criteria.Criterion], Callable[[Checker, Any], Iterable[Check]]] = {
    criteria.Sampling: supply_checks.check_sampling,
    criteria.Observed: supply_checks.check_observed,
    criteria.SupplyMean: supply_checks.check_supply_mean,
    criteria.Agreement: supply_checks.check_agreement,
    criteria.Report: device_checks.check_report,
    criteria.Limit: device_checks.check_limit,
    criteria.AgainstDesign: device_checks.check_design,
    criteria.AgainstReference: device_checks.check_reference,
    criteria.Stability: device_checks.check_stability,
    criteria.Spread: device_checks.check_spread,
    criteria.Rising: device_checks.check_rising,
    criteria.Change: comparison_checks.check_change,
    criteria.ReportedChange: comparison_checks.check_reported_change,
    criteria.Difference: comparison_checks.check_difference,
    criteria.Bounds: comparison_checks.check_bounds,
}


def judge(
    protocol: Protocol, supply: Supply, *, decision_rule: DecisionRule | None = None, confirmed: bool = False
) -> Verdict:
    """Judge `supply`. `confirmed` says that the lab has checked this very protocol against its copy of the standard."""
    _require_consistent(supply)
    programme = programme_for(protocol, supply.device)
    findings = Findings(programme, supply)
    decision_rule = decision_rule or protocol.decision_rule
    checks = [
        check
        for name, rule in programme.criteria.items()
        for check in _apply(Checker(name, rule, findings, guarded=decision_rule == "guard-band"))
    ]
    checks += [*_unreported_steps(findings, checks), *_stray_runs(findings), *_unasked_failures(findings, checks)]
    return Verdict(
        verdict=outcome(checks),
        checks=tuple(sorted(checks, key=lambda check: WORST_FIRST.index(check.status))),
        protocol=protocol.stamp,
        decision_rule=decision_rule,
        limits_unconfirmed=protocol.unconfirmed and not confirmed,
        simulated=supply.simulated,
        serials=supply.serials,
        retests=(*retests(supply.runs), *retests(supply.observations)),
        reference=_provided(programme, checks),
        warnings=(*dict.fromkeys(_assumptions(findings, checks)), *_warnings(programme, supply)),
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


def _apply(checker: Checker) -> list[Check]:
    rule = checker.rule
    try:
        if rule.when and not rule.when.holds(checker.programme.design):
            return []
    except UnknownError as error:
        return [checker.check("missing", f"{error}, which decides whether this criterion applies")]
    return list(_CHECKS[type(rule)](checker, rule))


def _test_checker(findings: Findings, test: str, name: str = VALID_RUN, serial: str | None = None) -> Checker:
    sheet = findings.programme.protocol.test[test]
    rule = criteria.Criterion(kind=name, title=sheet.title, clause=sheet.clause, basis=sheet.basis)
    return Checker(name, rule, findings, guarded=False, serial=serial, test=test)


def _unreported_steps(findings: Findings, checks: list[Check]) -> Iterator[Check]:
    """Steps without a run that counts, where no check says so yet."""
    said = {(check.serial, check.reason) for check in checks}
    for requirement in findings.programme.requirements:
        step = requirement.step
        for finding in findings.due(requirement) if step.method != "observation" else ():
            if not finding.matches and (finding.serial, finding.shortfall[1]) not in said:
                yield _test_checker(findings, step.test).at(step, finding.serial).absent(finding)


def _stray_runs(findings: Findings) -> Iterator[Check]:
    """Runs that count for no step, so that none is dropped in silence."""
    for stray in findings.strays:
        run = stray.match.run
        checker = _test_checker(findings, run.test, serial=run.serial)
        if stray.surplus:
            yield checker.check("reported", f"not counted: {stray.match.reason}", origins=(stray.match.origin(),))
        else:
            reason = f"{stray.match.reason}. Correct it, or replace it by a retest with a reason"
            yield checker.check("invalid", reason, origins=(stray.match.origin(),))


def _unasked_failures(findings: Findings, checks: list[Check]) -> Iterator[Check]:
    """A person's finding of failure stands, even in a test in which the protocol asks no observation of this device."""
    programme = findings.programme
    asked = {check.test for check in checks if isinstance(programme.criteria[check.criterion], criteria.Observed)}
    for observation in standing(findings.supply.observations):
        if observation.passed or observation.test in asked:
            continue
        if observation.test in programme.protocol.test:
            checker = _test_checker(findings, observation.test, observation.test, observation.serial)
            yield supply_checks.observation_check(checker, observation)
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


def _assumptions(findings: Findings, checks: list[Check]) -> Iterator[Notice]:
    """What was used in place of values that the device sheet lacks."""
    programme = findings.programme
    measured = {check.criterion for check in checks if check.value is not None}
    for name, rule in programme.criteria.items():
        if name in measured and isinstance(rule, criteria.Limit) and rule.implied_by:
            for lacking in device_checks.unstated(rule, programme.design):
                message = f'"{name}" is judged on the limit that the other criteria imply, as {lacking}.'
                yield Notice("implied-limit", message)
    for requirement in programme.requirements:
        if any(finding.matches for finding in findings.due(requirement)):
            for settings in requirement.step.settings.values():
                lacks = [setting.lacking(programme.design) for setting in settings if not setting.fallback]
                if 0 < len(lacks) < len(settings) and all(lacks):
                    message = f'"{requirement.step.test}" is accepted as it was run, as {lacks[0]}.'
                    yield Notice("assumed-condition", message)


def _warnings(programme: Programme, supply: Supply) -> Iterator[Notice]:
    yield from programme.protocol.warnings
    tests = dict.fromkeys(entry.test for entry in (*supply.runs, *standing(supply.observations)))
    unused = [test for test in tests if not programme.served_by(test)]
    if unused:
        message = f"Not judged, as {programme.protocol.id} does not ask for it: {listed(unused, most=len(unused))}."
        yield Notice("unused-test", message)
    for run in standing(supply.runs):
        for notice in run.evidence.warnings if run.test not in unused else ():
            file = run.evidence.file
            yield Notice(notice.code, notice.message if file in notice.message else f"{file}: {notice.message}")
