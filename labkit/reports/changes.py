"""Changed terms and decisions on failures, as people read them on a page, in a terminal and on paper."""

from collections.abc import Sequence
from typing import NamedTuple

from labkit.conformity.verdict import Action, Disposition, Outcome, TermChange, TermValue
from labkit.conformity.wording import listed
from labkit.reports.certificate.blocks import Words
from labkit.reports.language import long_date
from labkit.reports.sheet_words import KINDS, sheet_text, sheet_value

TERMS_CHANGED = "terms-changed"
FINDINGS: dict[Outcome, str] = {"pass": "Conforming", "fail": "Not conforming", "incomplete": "Incomplete"}
RULES = {"simple": "Simple acceptance", "guard-band": "Guarded acceptance"}
ACTIONS: dict[Action, str] = {
    "reject": "Rejected",
    "replace": "Rejected and replaced",
    "extend": "Sample extended",
    "concession": "Not conforming, accepted by the designer's concession",
}
CHANGE_HEADINGS = ("What changed", "Old value", "New value", "Changed by", "Reason", "Verdict before")
TERMS = {
    "device": "Device type",
    "kind": "Kind of device",
    "qualification": "Qualification",
    "protocol": "Protocol",
    "decision_rule": "Decision rule",
    "serials": "Serial numbers",
    "simulated": "Simulated data",
}


class ChangeRow(NamedTuple):
    """A change as text, under `CHANGE_HEADINGS`."""

    what: str
    old: str
    new: str
    who: str
    why: str
    before: str


def change_row(change: TermChange, say: Words) -> ChangeRow:
    """The change in the language of `say`."""
    part, _, key = change.term.rpartition(".")
    what = say(sheet_value(key, 0)[0] if part else TERMS.get(key, key))
    why = say("added to the batch") if change.reason == "extended" else change.reason
    if change.sheet_by:
        edit = say("Device sheet edited by {name}: {reason}", name=change.sheet_by, reason=change.sheet_reason)
        why = f"{why} ({edit})"
    return ChangeRow(
        say("{name} (reference)", name=what) if part == "reference" else what,
        _value(change.term, change.old, change.new, say),
        _value(change.term, change.new, change.old, say),
        f"{change.by}, {long_date(change.on, say.language)}",
        why,
        say(FINDINGS[change.verdict_before]),
    )


def change_sentence(change: TermChange) -> str:
    """The change as a warning."""
    row = change_row(change, Words("en"))
    return (
        f"Changed after testing began: {row.what}, from {row.old} to {row.new}, by {row.who}. "
        f"Verdict before: {row.before}. Reason: {row.why}"
    )


def _value(term: str, value: TermValue, other: TermValue, say: Words) -> str:
    if isinstance(value, tuple):
        return _serials(value, other if isinstance(other, tuple) else (), say)
    if value is None:
        return say("not stated")
    if isinstance(value, bool):
        return say("yes" if value else "no")
    if isinstance(value, str):
        if term == "protocol":
            name, _, version = value.partition(", version ")
            return say("{id}, version {version}", id=name, version=version)
        words: dict[str, str] = {**{str(kind): name for kind, name in KINDS.items()}, **RULES}
        return say(words[value]) if term in ("kind", "decision_rule") and value in words else value
    return sheet_text(term.rpartition(".")[2], value, say)


def _serials(own: Sequence[str], other: Sequence[str], say: Words) -> str:
    """How many, and which of them the other list lacks; all of them, where only their order differs."""
    if set(own) == set(other):
        return ", ".join(own)
    count, only = say("{count} in all", count=len(own)), [serial for serial in own if serial not in other]
    return say("{count}, with {serials}", count=count, serials=", ".join(only)) if only else count


def disposition_detail(each: Disposition, say: Words) -> str:
    """What a decision names beside its device."""
    if each.action == "concession":
        return say("Granted by {name} in {document}", name=each.designer, document=each.document)
    text = "Replaced by {serials}" if each.action == "replace" else "Also to be tested: {serials}"
    return say(text, serials=listed(each.serials, len(each.serials)).replace(" and ", ", ")) if each.serials else ""
