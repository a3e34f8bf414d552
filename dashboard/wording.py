"""The library's messages as a page says them: translated, and naming the page's controls in place of flags and keys."""

import re
from collections.abc import Iterable

from dashboard.session import language, t
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.verdict import Basis
from labkit.logs import Role
from labkit.reports.language import translate_clause
from labkit.reports.sheet_words import sheet_value
from labkit.reports.verdicts import without_code

ROLE_NAMES: dict[Role, str] = {
    "time": "Time",
    "displacement": "Displacement",
    "force": "Force",
    "axial_load": "Axial load",
    "vertical_displacement": "Vertical displacement",
    "temperature": "Temperature",
    "acceleration": "Acceleration",
    "displacement_y": "Displacement y",
    "force_y": "Force y",
}
BASIS_NAMES: dict[Basis, str] = {
    "text": "the standard's text",
    "secondary": "secondary source",
    "unconfirmed": "unconfirmed",
    "lab": "not from the standard",
}

_MAP = r'--map(?: \w+=[^\s,."]+)?'
_ADVICE = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (rf"(?:Name (?:one|it)|Give one) with {_MAP}(?:, by name or number)?\.", "Choose it under Columns."),
        (rf"Name the channels with {_MAP} {_MAP}\.", "Choose it under Columns."),
        (rf"Choose one, as in {_MAP}\.", "Choose it under Columns."),
        (rf"Confirm it with {_MAP}, or map another\.", "Confirm it under Columns."),
        (r"(?<=tables could be the test\. )Choose .*", "Choose it under Columns."),
        (r"Map one of these, by name or number: .*", "Choose it under Columns."),
        (r"(?<=under Columns\.) The columns are .*", ""),
        (rf"Map a time column with {_MAP}, or give --frequency\.", "Choose a time column, or declare the frequency."),
        (r"Map (?:it|its column), or give --axial-load\.", "Choose its column, or declare it."),
        (rf", (?:which {_MAP} sets|as in {_MAP})", ""),
        (rf"with {_MAP}", "under Columns"),
        (r"\(give its column and unit with `map`\)", "(choose it under Columns)"),
        (r" For a ramp, compression or creep test, use --static\.", ""),
        (r"; labkit inspect lists them|: `labkit protocol list` shows them| \(--reason\)", ""),
        (r"Give its sheet with --device\.", "Choose a device."),
        (r"Declare the sign in (?:a|the) rig file\.", "Declare the sign in the rig's set-up."),
        (r'write decimal = "." in a rig file to confirm', "confirm the decimal mark in the rig's set-up"),
        (r" Add \w+ under \[\w+\]\.", " Add it to the device type."),
        (r"give (\w+) under \[reference\]", r"add reference.\1 to the batch"),
    )
]
_KEY = re.compile(r'(lacks|add|manca|aggiungere) "?(?:design|geometry|reference)\.(\w+)"?')
_ROLE = re.compile(r"\b(?:axial_load|vertical_displacement|displacement_y|force_y)\b(?![\w.\"])|(?<=as )\w+_\w+(?=\.)")
_QUOTING_A_PERSON = re.compile(r"recorded (?:by|as) |Retest of |The (?:run|observation) \"")


def said(message: str) -> str:
    """One line of an error, a warning or a check's reason, as plain text in the visitor's language."""
    if _QUOTING_A_PERSON.match(message):
        return t(message)
    for pattern, replacement in _ADVICE:
        message = pattern.sub(replacement, message)
    text = _KEY.sub(lambda found: f"{found[1]} “{t(sheet_value(found[2], 0)[0])}”", _translated(message))
    return _ROLE.sub(lambda found: found[0].replace("_", " "), without_code(text))


def _translated(message: str) -> str:
    """Whole where the catalogues can; otherwise a sentence at a time."""
    if (whole := t(message)) != message:
        return whole
    return " ".join(t(sentence) for sentence in re.split(r"(?<=[^\s.]\.) (?=[A-Z])", message))


def title_of_test(protocol: Protocol | None, test: str | None, step: str | None = None) -> str:
    """A test's title under `protocol`, with any step; its id if only another standard has it."""
    title = t(protocol.test[test].title) if protocol and test and test in protocol.test else test or ""
    return f"{title} ({t(step)})" if step else title


def clause_text(clause: str) -> str:
    """A standard's clause, in the visitor's language."""
    return translate_clause(clause, language())


def basis_text(basis: Basis) -> str:
    """Where a limit comes from, in words that need no legend."""
    return t(BASIS_NAMES[basis])


def listing(names: Iterable[str], most: int = 6) -> str:
    """Users' names, such as serials, cut short where there are many."""
    every = list(names)
    if len(every) <= most:
        return ", ".join(every)
    return t("{names} and {count} more", names=", ".join(every[: most - 1]), count=len(every) - most + 1)
