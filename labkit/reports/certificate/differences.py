"""What a revision says otherwise than the document that it replaces."""

from labkit.reports.certificate.blocks import Words
from labkit.reports.certificate.content import Content, Difference
from labkit.reports.certificate.particulars import PARTICULARS
from labkit.reports.changes import ACTIONS, FINDINGS, RULES
from labkit.reports.sheet_words import sheet_text, sheet_value
from labkit.reports.verdicts import check_row, symbol_of

_Key = tuple[tuple[str, ...], str, bool]
"""What is said, of which device or file, and whether its value is in our own words."""


def differences(old: Content, new: Content) -> tuple[Difference, ...]:
    """Each statement that was changed, added or dropped."""
    was, now = _statements(old), _statements(new)
    return tuple(
        Difference(what=key[0], of=key[1], ours=key[2], old=was.get(key, ""), new=now.get(key, ""))
        for key in dict.fromkeys((*was, *now))
        if was.get(key, "") != now.get(key, "")
    )


def _statements(content: Content) -> dict[_Key, str]:
    verdict, issuer, subject, issue = content.verdict, content.issuer, content.subject, content.issue
    theirs = {
        "Laboratory": ", ".join(filter(None, (issuer.name, issuer.address, issuer.contact, issuer.accreditation))),
        "Customer": subject.customer,
        "Site": subject.site,
        "Device type": content.device.name,
        "Serial numbers": ", ".join(verdict.serials),
        "Protocol": f"{verdict.protocol.id} ({verdict.protocol.version})",
        "Approved by": issue.approver if issue else "",
        "Signature": issue.signer if issue else "",
        **{PARTICULARS[key]: str(value or "") for key, value in content.particulars if key != "lab_sampled"},
        "Sensors": ", ".join(f"{each.sensor} ({each.certificate})" for each in content.sensors),
    }
    ours = {
        "Verdict": FINDINGS[verdict.verdict],
        "Decision rule": RULES[verdict.decision_rule],
        "Limits confirmed": "no" if verdict.limits_unconfirmed else "yes",
        "Simulated data": "yes" if verdict.simulated else "no",
        PARTICULARS["lab_sampled"]: "yes" if content.particulars.lab_sampled else "no",
        "Warnings": str(len(verdict.warnings)),
    }
    found: dict[_Key, str] = {((what,), "", False): text for what, text in theirs.items()}
    found |= {((what,), "", True): text for what, text in ours.items()}
    device = content.device
    for part, table in (((), device.geometry), ((), device.design), (("Reference",), content.reference)):
        for key, value in table.model_dump(exclude_defaults=True).items():
            found[(*part, sheet_value(key, 0)[0]), "", True] = sheet_text(key, value, Words("en"))
    for run in content.runs:
        found[("Recordings",), f"{run.serial} · {run.file}", False] = f"{run.date or '–'} · {(run.sha256 or '')[:12]}"
    for each in verdict.dispositions:
        found[("Decision",), each.serial or "", True] = ACTIONS[each.action]
    return found | _results(content)


def _results(content: Content) -> dict[_Key, str]:
    titles, found = {method.test: method.title for method in content.methods}, {}
    for check in content.verdict.checks:
        row = check_row(check)
        what = tuple(dict.fromkeys(filter(None, (titles.get(check.test or ""), symbol_of(check), check.title))))
        text = "; ".join(filter(None, (f"{row.value} {row.unit}".strip(), row.limits, check.status)))
        found[what, " · ".join(filter(None, (check.serial, check.step))), True] = text
    return found
