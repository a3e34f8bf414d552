"""The first page, and what every page repeats."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from labkit.conformity.nonconformity import is_conceded
from labkit.conformity.verdict import DecisionRule, Outcome, Status
from labkit.reports.certificate.blocks import Cell, Facts, Tone, Words
from labkit.reports.certificate.content import Content, Issue, Withdrawal
from labkit.reports.certificate.particulars import stated
from labkit.reports.certificate.records import AMENDMENTS, other_warnings
from labkit.reports.changes import ACTIONS, FINDINGS, change_row
from labkit.reports.language import long_date
from labkit.reports.sheet_words import KINDS

_RULES: dict[DecisionRule, Cell] = {
    "simple": Cell(
        "Simple acceptance",
        under="A value conforms if it lies within its limits. Measurement uncertainty is not taken into account, so "
        "the risk of false acceptance is up to 50% for a value on its limit.",
    ),
    "guard-band": Cell(
        "Guarded acceptance",
        under="A value conforms if it lies within its limits by at least its expanded measurement uncertainty, so the "
        "risk of false acceptance is at most 2.5%.",
    ),
}
_FINDINGS: dict[Outcome, Cell] = {
    "pass": Cell("Conforming", "good", "The tests show that the batch meets every criterion of the protocol."),
    "fail": Cell("Not conforming", "bad", "The batch fails at least one criterion of the protocol."),
    "incomplete": Cell("Incomplete", "doubt", "Evidence is missing or invalid, so conformity is not established."),
}
_QUALIFIED = "The tests show that the device type meets every criterion of the protocol."
_REMAINING = "The tests show that the devices which remain in the batch meet every criterion of the protocol."
_CONCEDED = "The batch fails at least one criterion. The designer's concession does not make it conform."
_MOST_CHANGES = 2
"""So many changes are spelt out on the first page."""
_UNCONFIRMED = "The limits marked unconfirmed have not been checked against a copy of the standard."
_COUNTS: dict[Status, str] = {
    "fail": "{count} failed",
    "invalid": "{count} invalid",
    "missing": "{count} missing",
    "pass": "{count} passed",
    "reported": "{count} for information",
}
_SCOPE = (
    "The results relate to the devices that were tested; the protocol's sampling rule decides how far they stand for "
    "the others. This document is not a CE marking, a declaration of performance or a certificate of constancy of "
    "performance, and it replaces none of them. It may be reproduced only in full."
)
_MOST_SERIALS = 160
"""The longest list of serials, in characters, that stands on the first page."""


@dataclass(frozen=True)
class Face:
    """The first page. `name` and `marks` stand on every page."""

    title: str
    name: str
    subtitle: str
    letterhead: Sequence[str]
    marks: Sequence[str]
    notices: Sequence[Cell]
    finding: Cell
    facts: Sequence[Facts]
    signatures: Sequence[tuple[str, Cell]]
    scope: str


def face(content: Content, say: Words) -> Face:
    """The face of a certificate or a test report."""
    issue, issuer, verdict = content.issue, content.issuer, content.verdict
    finding = _FINDINGS[verdict.verdict]
    statement = _QUALIFIED if (content.stage, verdict.verdict) == ("qualification", "pass") else finding.under
    if verdict.verdict == "pass" and any(each.removes for each in verdict.dispositions):
        statement = _REMAINING
    elif is_conceded(verdict):
        statement = _CONCEDED
    stage = "Qualification tests" if content.stage == "qualification" else "Acceptance tests"
    marks = [say("Simulated data")] * verdict.simulated + [say("Unconfirmed limits")] * verdict.limits_unconfirmed
    return Face(
        title=say("Test certificate" if content.certifies else "Test report"),
        name=say("No. {id}", id=issue.number) if issue else say("Batch {id}", id=content.subject.batch),
        subtitle=f"{say(stage)} · {say(KINDS[content.device.kind])}",
        letterhead=[issuer.name or say("Laboratory not stated"), issuer.address, issuer.contact, issuer.accreditation],
        marks=[say("Draft")] * content.draft + [say("Not a certificate")] * (not content.certifies) + marks,
        notices=_notices(content, say),
        finding=Cell(say(finding.text), finding.tone, say(statement)),
        facts=[Facts(_parties(content, say)), Facts(_testing(content, say))],
        signatures=_signatures(content, say),
        scope=say(_SCOPE),
    )


def withdrawal_face(content: Content, issue: Issue, withdrawal: Withdrawal, say: Words) -> Face:
    """The notice that the certificate with this `content` no longer holds."""
    statement = say(
        "Certificate {id} of {date} is withdrawn, and must no longer be relied on."
        if content.certifies
        else "Test report {id} of {date} is withdrawn, and must no longer be relied on.",
        id=issue.number,
        date=_day(content.made, say),
    )
    return replace(
        face(content, say),
        title=say("Notice of withdrawal"),
        name=say("Certificate no. {id}" if content.certifies else "Test report no. {id}", id=issue.number),
        notices=[],
        finding=Cell(say("Withdrawn"), "bad", statement),
        facts=[Facts([(say("Reason"), Cell(withdrawal.reason))]), Facts(_parties(content, say))],
        signatures=[(say("Date"), Cell(_day(withdrawal.at, say))), (say("Withdrawn by"), Cell(withdrawal.by))],
        scope="",
    )


def _day(moment: datetime.datetime, say: Words) -> str:
    return long_date(moment.date(), say.language)


def _notices(content: Content, say: Words) -> list[Cell]:
    notices: list[tuple[str, Tone, str]] = []
    if content.verdict.simulated:
        notices.append(
            ("Simulated data", "doubt", say("The results rest on simulated data, and attest no real device."))
        )
    if content.verdict.limits_unconfirmed:
        notices.append(("Unconfirmed limits", "doubt", say(_UNCONFIRMED)))
    if content.issue and (old := content.issue.replaces):
        text = "This cancels and replaces certificate {id} of {date}. Reason: {reason}"
        text = text if content.certifies else "This cancels and replaces test report {id} of {date}. Reason: {reason}"
        notices.append(("Revision", "plain", say(text, id=old.number, date=_day(old.issued, say), reason=old.reason)))
    notices += _history(content, say)
    return [Cell(say(title), tone, text) for title, tone, text in notices]


def _history(content: Content, say: Words) -> Iterator[tuple[str, Tone, str]]:
    verdict, more = content.verdict, say("See section 2.")
    if changes := verdict.changes:
        rows = [change_row(change, say) for change in changes]
        spelt = [say("{what} from {old} to {new}", what=row.what, old=row.old, new=row.new) for row in rows]
        text = "; ".join(spelt)
        if len(spelt) > _MOST_CHANGES or len(text) > _MOST_SERIALS:
            text = say("{count} changes", count=len(spelt))
        worst = min((change.verdict_before for change in changes), key=("fail", "incomplete", "pass").index)
        before = say("Verdict before: {finding}.", finding=say(FINDINGS[worst]))
        yield "Changed after testing began", "bad" if worst == "fail" else "doubt", f"{text}. {before} {more}"
    serials = defaultdict(list)
    for each in verdict.dispositions:
        serials[each.action].append(each.serial or say("whole batch"))
    if serials:
        text = ". ".join(f"{say(ACTIONS[action])}: {_few(which, say)}" for action, which in serials.items())
        outside = say("Rejected devices are no part of the batch.") * any(each.removes for each in verdict.dispositions)
        yield "Non-conformity", "bad", " ".join(filter(None, (f"{text}.", outside, more)))
    if content.earlier:
        issued = (f"{each.number} ({say(FINDINGS[each.finding]).lower()})" for each in content.earlier[-_MOST_CHANGES:])
        yield "Issued earlier on this batch", "plain", ", ".join(issued)


def _few(serials: Sequence[str], say: Words) -> str:
    text = ", ".join(serials)
    return text if len(text) <= _MOST_SERIALS // 2 else say("{count} in all", count=len(serials))


def _parties(content: Content, say: Words) -> list[tuple[str, Cell]]:
    subject, serials = content.subject, content.verdict.serials
    listed = ", ".join(serials)
    counts = say("{all} in the batch, {tested} tested", all=len(serials), tested=len(content.tested))
    return [
        (say("Customer"), replace(stated(subject.customer, say), under=content.particulars.customer_contact)),
        (say("Site"), stated(subject.site, say)),
        (say("Manufacturer"), stated(subject.manufacturer, say)),
        (say("Batch"), Cell(subject.batch)),
        (say("Device type"), stated(content.device.name, say)),
        (
            say("Devices"),
            Cell(
                counts,
                under=listed
                if len(listed) <= _MOST_SERIALS
                else say("listed in section 1 of the certificate" if content.certifies else "listed in section 1"),
            ),
        ),
    ]


def _testing(content: Content, say: Words) -> list[tuple[str, Cell]]:
    verdict = content.verdict
    protocol, rule = verdict.protocol, _RULES[verdict.decision_rule]
    version = say("{id}, version {version}", id=protocol.id, version=protocol.version)
    facts = [
        (say("Dates of testing"), _dates(content, say)),
        (say("Place of testing"), stated(content.particulars.place, say)),
        (say("Protocol"), Cell(say(protocol.title), under=version)),
    ]
    if confirmed := content.confirmation:
        text = "Checked against {edition} by {name} on {date}"
        day = long_date(confirmed.on, say.language)
        facts.append((say("Limits"), Cell(say(text, edition=confirmed.edition, name=confirmed.by, date=day))))
    counts = Counter(check.status for check in verdict.checks)
    tally = " · ".join(say(text, count=counts[status]) for status, text in _COUNTS.items() if counts[status])
    remarks = say(
        "corrected recordings: {corrected} · retests: {retests} · warnings: {warnings}",
        corrected=sum(bool(run.corrections) for run in content.runs),
        retests=len(verdict.retests),
        warnings=len(other_warnings(content)),
    )
    if amended := sum(notice.code in AMENDMENTS for notice in verdict.warnings):
        remarks += " · " + say("corrected or withdrawn entries: {count}", count=amended)
    if verdict.changes:
        remarks += " · " + say("changes: {count}", count=len(verdict.changes))
    agreed = content.particulars.rule_agreed
    name = say("{rule}, agreed with the customer in {where}", rule=say(rule.text), where=agreed)
    return [
        *facts,
        (say("Decision rule"), Cell(name if agreed else say(rule.text), under=say(rule.under))),
        (say("Checks"), Cell(tally, under=remarks)),
    ]


def _dates(content: Content, say: Words) -> Cell:
    days = [run.date for run in content.runs]
    known = sorted(filter(None, days or [each.date for each in content.observations]))
    if not known:
        return stated("", say)
    first, last = (long_date(day, say.language) for day in (known[0], known[-1]))
    undated = say("recordings without a date: {count}", count=days.count(None)) if None in days else ""
    return Cell(first if first == last else f"{first} – {last}", under=undated)


def _signatures(content: Content, say: Words) -> list[tuple[str, Cell]]:
    day = Cell(_day(content.made, say))
    if (issue := content.issue) is None:
        return [(say("Date of this report"), day), (say("Approved by"), Cell(say("not approved"), "quiet"))]
    signature = Cell(say("Signed digitally"), under=issue.signer) if issue.signer else Cell("")
    return [(say("Date of issue"), day), (say("Approved by"), Cell(issue.approver)), (say("Signature"), signature)]
