"""What follows a failure: decisions on the devices that failed, and what the rest of the supply then owes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from labkit.conformity.prescribed.criteria import Sampling
from labkit.conformity.prescribed.plan import Plan, PlannedRun, make_plan
from labkit.conformity.prescribed.programme import programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Supply
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.verdict import WORST_FIRST, Check, Disposition, Verdict, outcome
from labkit.conformity.wording import listed

AFTER_FAILURE = "after-failure"
"""The criterion of the check that enough of the rest was tested."""


def judge_disposed(
    protocol: Protocol, supply: Supply, dispositions: Sequence[Disposition], judge: Callable[[Supply], Verdict]
) -> Verdict:
    """`judge` the supply without its rejected devices. A concession changes no check, so its batch still fails."""
    whole = judge(supply)
    if not dispositions:
        return whole
    rest = remaining(protocol, supply, dispositions)
    verdict, checks = whole, list(whole.checks)
    if rest.serials and rest.serials != supply.serials:
        verdict = judge(rest)
        # Only the whole supply shows that a log is a copy of a rejected device's.
        doubts = {_place(c): c for c in whole.checks if c.status == "invalid" and c.serial in rest.serials}
        checks = [check for check in verdict.checks if check.status == "fail" or _place(check) not in doubts]
        checks += doubts.values()
    if protocol.stage == "acceptance":
        checks.append(_sample_check(protocol, rest, dispositions))
    noted = tuple(
        each.model_copy(update={"checks": tuple(check for check in whole.checks if check.serial == each.serial)})
        if each.removes
        else each
        for each in dispositions
    )
    return verdict.model_copy(
        update={
            "verdict": outcome(checks),
            "checks": tuple(sorted(checks, key=lambda check: WORST_FIRST.index(check.status))),
            "dispositions": noted,
            "retests": whole.retests,
            "runs": whole.runs,
            "warnings": tuple(dict.fromkeys((*whole.warnings, *verdict.warnings))),
        }
    )


def remaining(protocol: Protocol, supply: Supply, dispositions: Sequence[Disposition]) -> Supply:
    """The supply without its rejected devices. A qualification loses none: its prototypes stand for the type."""
    gone = {each.serial for each in dispositions if each.removes and protocol.stage == "acceptance"}
    return replace(
        supply,
        serials=tuple(serial for serial in supply.serials if serial not in gone),
        runs=tuple(run for run in supply.runs if run.serial not in gone),
        observations=tuple(each for each in supply.observations if each.serial not in gone),
    )


def undecided(verdict: Verdict) -> list[str | None]:
    """The devices, and None for the whole supply, with a failure that no rejection or concession covers."""
    gone = {each.serial for each in verdict.dispositions if each.removes}
    conceded = [check for each in verdict.dispositions if each.action == "concession" for check in each.checks]
    failed = (check for check in verdict.checks if check.status == "fail" and check.serial not in gone)
    return list(dict.fromkeys(check.serial for check in failed if not any(_covers(old, check) for old in conceded)))


def is_conceded(verdict: Verdict) -> bool:
    """Whether the designer has accepted every failure, and nothing else is owed. The verdict is `fail` all the same."""
    settled = not any(check.status in ("missing", "invalid") for check in verdict.checks)
    return settled and not undecided(verdict) and any(each.action == "concession" for each in verdict.dispositions)


def plan_disposed(protocol: Protocol, supply: Supply, verdict: Verdict) -> Plan:
    """The plan, with the decisions and the tests that the failures in `verdict` call for."""
    rest = remaining(protocol, supply, verdict.dispositions)
    plan, owed = make_plan(protocol, rest), list(_decisions(protocol, verdict))
    if verdict.dispositions and protocol.stage == "acceptance":
        required, _, owing = _owed_tests(protocol, rest, verdict.dispositions)
        runs = tuple(_with_owing(protocol, run, owing, rest) for run in plan.runs)
        plan = plan.model_copy(update={"runs": runs, "sample_size": max(required, plan.sample_size or 0)})
        owed += [c.reason for c in verdict.checks if c.criterion == AFTER_FAILURE and c.status == "missing"]
    failed = {(c.test, c.step, c.serial) for c in verdict.checks if c.status == "fail"}
    runs = tuple(
        run.model_copy(update={"failed": tuple(each for each in run.done if (run.test, run.step, each) in failed)})
        for run in plan.runs
    )
    return plan.model_copy(update={"runs": runs, "owed": tuple(owed)})


def _place(check: Check) -> tuple[str | None, ...]:
    return check.criterion, check.serial, check.test, check.step


def _covers(conceded: Check, check: Check) -> bool:
    """A concession is for the shortfall that the designer saw, and for none that is greater or on the other side."""
    if _place(conceded) != _place(check):
        return False
    if conceded.value is None or check.value is None:
        return conceded.reason == check.reason
    was_low, is_low = (each.lower is not None and (each.value or 0.0) <= each.lower for each in (conceded, check))
    return was_low == is_low and (check.margin or 0.0) >= (conceded.margin or 0.0) - 1e-9 * abs(check.value)


def _decisions(protocol: Protocol, verdict: Verdict) -> Iterator[str]:
    open_ = undecided(verdict)
    if open_ and protocol.stage == "qualification":
        yield "the type has failed: qualify a changed design as a new batch, or record the designer's concession"
        return
    if serials := [serial for serial in open_ if serial]:
        yield f"a decision is owed on {listed(serials)}: reject, replace, or record the designer's concession"
    if None in open_:
        yield "the supply fails as a whole: extend the sample, or record the designer's concession"


def _own_rule(protocol: Protocol) -> Sampling | None:
    rules = (rule for rule in protocol.criterion.values() if isinstance(rule, Sampling))
    return next((rule for rule in rules if rule.after_failure is not None), None)


def _owed_tests(protocol: Protocol, rest: Supply, dispositions: Sequence[Disposition]) -> tuple[int, int, list[str]]:
    """How many devices must be tested, how many are, and which must be among those still to come."""
    tested = set(Coverage(programme_for(protocol, rest.device), rest).tested)
    named = {serial for each in dispositions for serial in each.serials} & set(rest.serials)
    required = len(tested | named)
    # Extending the sample decides nothing, and the failure still stands in the way.
    if any(each.action != "extend" and each.serial for each in dispositions):
        share = rule.after_failure if (rule := _own_rule(protocol)) else 1.0
        required = max(required, math.ceil(round((share or 0.0) * len(rest.serials), 9)))
    due = rest.serials if required == len(rest.serials) else [each for each in rest.serials if each in named]
    return required, len(tested), [serial for serial in due if serial not in tested]


def _sample_check(protocol: Protocol, rest: Supply, dispositions: Sequence[Disposition]) -> Check:
    required, tested, owing = _owed_tests(protocol, rest, dispositions)
    rule, reason = _own_rule(protocol), f"{tested} of {len(rest.serials)} devices tested"
    if tested < required:
        whose = "the protocol's rule" if rule else "the lab's rule"
        reason = f"after a failure {required} devices must be tested, by {whose}, and {tested} are"
        reason += f"; still to test: {listed(owing)}" if owing else ""
    return Check(
        criterion=AFTER_FAILURE,
        serial=None,
        status="missing" if tested < required else "pass",
        value=tested,
        lower=required,
        margin=tested - required,
        clause=rule.clause if rule else "-",
        basis=rule.basis if rule else "lab",
        title="Devices tested after a failure",
        reason=reason,
    )


def _with_owing(protocol: Protocol, run: PlannedRun, owing: Sequence[str], rest: Supply) -> PlannedRun:
    if not run.required or protocol.test[run.test].devices != "sampled":
        return run
    due = {*run.to_do, *owing} - set(run.done)
    return run.model_copy(update={"to_do": tuple(serial for serial in rest.serials if serial in due)})
