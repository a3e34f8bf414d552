"""A verdict as people read it."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from labkit.conformity.checks.checker import worst
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.verdict import WORST_FIRST, Check, DecisionRule, Outcome, Verdict
from labkit.digits import apart, evenly, figures
from labkit.reports.changes import ACTIONS
from labkit.reports.numbers import significant

OUTCOMES: dict[Outcome, str] = {
    "pass": "PASS: conforming",
    "fail": "FAIL: not conforming",
    "incomplete": "INCOMPLETE: evidence is missing or invalid",
}
DECISION_RULES: dict[DecisionRule, str] = {
    "simple": "simple acceptance",
    "guard-band": "guarded acceptance, with the rig's uncertainty as the guard band",
}
UNCONFIRMED = "Some limits are unconfirmed: they have not been checked against a copy of the standard."
SIMULATED = "The data are simulated."
_CODE = re.compile(r"(?:^|(?<=: ))\[[a-z]+(?:-[a-z]+)*\] ")


@dataclass(frozen=True)
class CheckRow:
    """A check as text. Ratios are in per cent."""

    status: str
    serial: str
    criterion: str
    test: str
    value: str
    limits: str
    margin: str
    unit: str
    clause: str
    basis: str
    title: str
    reason: str


def symbol_of(check: Check) -> str:
    """What the check measures, as it is written; empty if it measures nothing."""
    return QUANTITIES[check.quantity].symbol if check.quantity in QUANTITIES else ""


def without_code(reason: str) -> str:
    """A check's reason, in either language, without the code of the warning that it quotes. That is for programs."""
    return _CODE.sub("", reason)


def check_row(check: Check) -> CheckRow:
    """The check with enough digits to tell its value from its limits."""
    scale, unit = (100.0, "%") if check.unit == "-" else (1.0, check.unit)
    value, lower, upper, margin = (
        None if number is None else scale * number for number in (check.value, check.lower, check.upper, check.margin)
    )
    numbers = [number for number in (value, lower, upper) if number is not None]
    # A margin of 0 puts the value on its limit, though the two may differ in their last binary digit.
    texts = apart(*numbers) if value is not None and check.margin != 0 else evenly(*numbers)
    if not check.unit:
        texts = [figures(number, 6) for number in numbers]
    shown = "" if value is None else texts.pop(0)
    room = "" if margin is None else significant(margin, 3) if check.unit else figures(margin, 6)
    limits = " to ".join(texts)
    if (lower is None) != (upper is None):
        limits = f"{('≥≤', '><')[check.strict][lower is None]} {limits}"
    return CheckRow(
        status=check.status,
        serial=check.serial or "supply",
        criterion=check.criterion,
        test=".".join(filter(None, (check.test, check.step))),
        value=shown,
        limits=limits,
        margin="+" * (margin is not None and margin > 0) + room,
        unit=unit if value is not None else "",
        clause=check.clause,
        basis=check.basis,
        title=": ".join(filter(None, (symbol_of(check), check.title))),
        reason=without_code(check.reason),
    )


def tally(checks: Iterable[Check]) -> str:
    """How many checks have each status, the worst first."""
    counts = Counter(check.status for check in checks)
    return ", ".join(f"{counts[status]} {status}" for status in WORST_FIRST if counts[status])


def statements(verdict: Verdict) -> list[str]:
    """What must be said wherever the verdict is shown."""
    protocol = verdict.protocol
    lines = [
        f"Protocol: {protocol.id}, version {protocol.version} (SHA-256 {protocol.sha256[:12]}). {protocol.title}.",
        f"Decision rule: {DECISION_RULES[verdict.decision_rule]}.",
    ]
    for retest in verdict.retests:
        what = f"{retest.file or retest.by} replaces {retest.replaced_file or retest.replaced}"
        lines.append(f"Retest of {retest.test} on {retest.serial}: {what}. Reason: {retest.reason}")
    lines += [
        f"{ACTIONS[each.action]}: {each.serial or 'supply'}. Reason: {each.reason}" for each in verdict.dispositions
    ]
    return lines + [UNCONFIRMED] * verdict.limits_unconfirmed + [SIMULATED] * verdict.simulated


def reasons(checks: Iterable[Check]) -> list[str]:
    """Why checks did not pass: each reason once, with the devices and criteria that it holds for."""
    criteria: dict[tuple[str, str, str | None], dict[str, None]] = {}
    for check in checks:
        if check.status != "pass" and (check.status != "reported" or check.value is None):
            name = symbol_of(check) or check.title or check.criterion
            criteria.setdefault((check.status, without_code(check.reason), check.serial), {})[name] = None
    serials: dict[tuple[str, str, str], list[str]] = {}
    for (status, reason, serial), names in criteria.items():
        serials.setdefault((status, reason, ", ".join(names)), []).append(serial or "supply")
    return [f"{status} ({', '.join(which)}) {names}: {reason}" for (status, reason, names), which in serials.items()]


def matrix(verdict: Verdict) -> dict[str | None, dict[str, Check]]:
    """The governing check of each criterion, for the supply (None) and then each serial that has any."""
    cells: dict[str | None, dict[str, Check]] = {serial: {} for serial in (None, *verdict.serials)}
    for check in verdict.checks:
        row = cells[check.serial]
        row[check.criterion] = worst([row.get(check.criterion, check), check])
    return {serial: row for serial, row in cells.items() if row}
