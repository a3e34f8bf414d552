"""The tests and their criteria, as tables."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from labkit.conformity.checks.checker import worst
from labkit.conformity.verdict import WORST_FIRST, Check, Status
from labkit.reports.certificate.blocks import Block, Cell, Column, Group, Paragraph, Section, Table, Tone, Words
from labkit.reports.certificate.content import Content
from labkit.reports.numbers import significant
from labkit.reports.uncertainties import uncertainty_text
from labkit.reports.verdicts import check_row, symbol_of

_TONES: dict[Status, Tone] = {
    "pass": "good",
    "fail": "bad",
    "invalid": "doubt",
    "missing": "doubt",
    "reported": "quiet",
}
_BASES = {
    "text": "read in the standard",
    "secondary": "from a secondary source",
    "unconfirmed": "unconfirmed",
    "lab": "the laboratory's own",
}
_UNCERTAINTY = (
    "U is the expanded uncertainty (k = 2, about 95%) that follows from the stated errors of the sensors and of the "
    "testing machine; a dash means that it was not evaluated. P is the probability that the true value conforms, and "
    "is given where it lies between 0.1% and 99.9%."
)
_NO_UNCERTAINTY = "The measurement uncertainty U was not evaluated."
_SURE = 0.001
_MANY = 11
"""From this many devices on, they are not listed twice, and the governing results are shown by themselves."""


def title_of(content: Content, test: str | None, say: Words) -> str:
    """A test's title; its id, if the protocol does not ask for it."""
    return next((say(method.title) for method in content.methods if method.test == test), test or "")


def criterion_title(content: Content, check: Check, say: Words) -> str:
    """The quantity, and what is asked of it unless that only repeats the test's title."""
    symbol = say(symbol_of(check))
    title = say(check.title) or check.criterion
    return title if not symbol else symbol if title == title_of(content, check.test, say) else f"{symbol}: {title}"


def serials_text(content: Content, serials: Sequence[str], say: Words) -> str:
    """The serials in a line; a long list that the section on devices already gives is only named."""
    if len(serials) >= _MANY:
        if sorted(serials) == sorted(content.verdict.serials):
            return say("all {count} devices", count=len(serials))
        if sorted(serials) == sorted(content.tested):
            return say("all {count} tested devices", count=len(serials))
    return ", ".join(serials)


def serial_column(content: Content, say: Words) -> Column:
    """Wide enough for the serials, within reason."""
    return Column(say("Device"), min(26, max(12, 1.3 * max(map(len, content.verdict.serials), default=0))))


def clause_text(clause: str, say: Words) -> str:
    """A clause's number after the section sign, or a table's name."""
    return "" if clause == "-" else f"§{clause}" if clause[:1].isdigit() else say(clause)


def basis_text(content: Content, check: Check, say: Words) -> str:
    """How far the limit is sourced, after any confirmation by the lab."""
    confirmed = check.basis == "unconfirmed" and not content.verdict.limits_unconfirmed
    return say("confirmed by the laboratory" if confirmed else _BASES[check.basis])


def methods_section(content: Content, say: Words) -> Section:
    """Each test, with its prescribed conditions."""
    rows = []
    for method in content.methods:
        lines = [
            ": ".join(say(part) for part in (step.label * (step.label == step.name), step.conditions) if part)
            for step in method.steps
        ]
        conditions = "\n".join(filter(None, lines)) or say("Observation")
        title = Cell(say(method.title), under=say(method.conditioning))
        rows.append([title, Cell(clause_text(method.clause, say)), Cell(conditions)])
    columns = [Column(say("Test"), 38), Column(say("Clause"), 11), Column(say("Prescribed conditions"), 51)]
    notes = [Paragraph(say(note), "quiet") for note in content.notes]
    return Section(say("Test programme"), [Table(columns, [Group(rows)]), *notes])


def results_section(content: Content, say: Words) -> Section:
    """Every check under its criterion, those that did not pass first."""
    criteria = _by_criterion(content, content.verdict.checks)
    explanation = say(
        "The reference is the design, qualification or baseline value that the limits are set about. The margin is "
        "the distance from the value to the nearer limit, less any guard band; it is negative outside the limits. "
        "Values are compared before rounding. Where several cycles are judged, the worst is shown."
    )
    blocks: list[Block] = [Paragraph(explanation, "quiet", lead=True)]
    stated = any(check.uncertainty for check in content.verdict.checks)
    blocks.append(Paragraph(say(_UNCERTAINTY if stated else _NO_UNCERTAINTY), "quiet", lead=True))
    if len({check.serial for check in content.verdict.checks} - {None}) >= _MANY:
        governing = [
            _group(content, [worst(checks)] if checks[0].value is not None else checks, say) for checks in criteria
        ]
        blocks += [
            Paragraph(say("The least favourable result of each criterion"), "strong", lead=True),
            Table(_columns(content, say), governing),
            Paragraph(say("All results"), "strong", lead=True),
        ]
    blocks.append(Table(_columns(content, say), [_group(content, checks, say) for checks in criteria]))
    return Section(say("Results"), blocks)


def checks_table(content: Content, checks: Sequence[Check], say: Words) -> Table:
    """Any checks, set as the results are."""
    return Table(_columns(content, say), [_group(content, same, say) for same in _by_criterion(content, checks)])


def _by_criterion(content: Content, given: Iterable[Check]) -> list[list[Check]]:
    tests = {None: -1} | {method.test: i for i, method in enumerate(content.methods)}
    serials = {None: -1} | {serial: i for i, serial in enumerate(content.verdict.serials)}
    steps = {(method.test, step.name): i for method in content.methods for i, step in enumerate(method.steps)}
    groups = defaultdict(list)
    for check in given:
        groups[check.test, check.criterion].append(check)
    for checks in groups.values():
        checks.sort(
            key=lambda check: (
                _rank([check]),
                serials.get(check.serial, 0),
                steps.get((check.test or "", check.step), 0),
            )
        )
    return sorted(groups.values(), key=lambda checks: (_rank(checks), tests.get(checks[0].test, len(tests))))


def _rank(checks: Iterable[Check]) -> int:
    return min(WORST_FIRST.index("pass"), *(WORST_FIRST.index(check.status) for check in checks))


def _columns(content: Content, say: Words) -> list[Column]:
    serial = serial_column(content, say)
    return [
        serial,
        Column(say("Read at"), max(12, 28 - serial.width)),
        Column(say("Unit"), 8),
        Column(say("Value"), 8, "right"),
        Column("U", 9, "right"),
        Column(say("Reference"), 12, "right"),
        Column(say("Limits"), 20, "center"),
        Column(say("Margin"), 9, "right"),
        Column(say("Result"), 14, "right"),
    ]


def _group(content: Content, checks: Sequence[Check], say: Words) -> Group:
    first = checks[0]
    # Findings without a number, such as 200 visual inspections, share a row where they are alike.
    alike: dict[object, list[Check]] = defaultdict(list)
    for i, check in enumerate(checks):
        alike[(check.status, check.step, check.reason) if check.value is None else i].append(check)
    return Group(
        [row for same in alike.values() for row in _rows(content, same, say)],
        title_of(content, first.test, say) or say("Whole batch"),
        criterion_title(content, first, say),
        " · ".join(filter(None, (clause_text(first.clause, say), basis_text(content, first, say)))),
    )


def _rows(content: Content, same: Sequence[Check], say: Words) -> list[list[Cell]]:
    check, row = same[0], check_row(same[0])
    serials = serials_text(content, [each.serial or say("whole batch") for each in same], say)
    status, reason = Cell(say(check.status), _TONES[check.status]), say.message(check.reason)
    if check.value is None:
        remark = " · ".join(filter(None, (step_label(content, check, say), reason)))
        if len(same) > 1:
            return [[Cell(serials, under=remark, span=8), status]]
        return [[Cell(serials), Cell(remark, "quiet", span=7), status]]
    scale = 100 if check.unit == "-" else 1
    guard = say("guard band {width}", width=say.number(significant(scale * check.guard, 3))) if check.guard else ""
    cells = [
        Cell(serials),
        Cell(_read_at(content, check, say)),
        Cell(row.unit),
        Cell(say.number(row.value), "strong"),
        Cell(say.number(uncertainty_text(check)) or "–" * bool(check.unit)),
        Cell("" if check.nominal is None else say.number(significant(scale * check.nominal))),
        Cell(say.number(say(row.limits)), under=guard),
        Cell(say.number(row.margin)),
        replace(status, under=_chance(check, say)),
    ]
    return [cells, [Cell(""), Cell(reason, "quiet", span=8)]] if reason else [cells]


def _chance(check: Check, say: Words) -> str:
    if check.conformance is None or not _SURE < check.conformance < 1 - _SURE:
        return ""
    return say.number(f"P = {100 * check.conformance:.1f}%")


def step_label(content: Content, check: Check, say: Words) -> str:
    """The check's step as the test programme names it; empty for a test of one step."""
    steps = (step for method in content.methods if method.test == check.test for step in method.steps)
    return say(next((step.label for step in steps if step.name == check.step), check.step or ""))


def cycles_read(check: Check) -> list[int]:
    """The numbers of the cycles that the value was read from, within the governing run and level."""
    first = check.origins[0] if check.origins else None
    numbers = (o.number for o in check.origins if first and o.number and (o.run, o.level) == (first.run, first.level))
    return list(dict.fromkeys(numbers))


def _read_at(content: Content, check: Check, say: Words) -> str:
    """The step, and the cycle or cycles of the governing run."""
    cycles = cycles_read(check)
    at = say("cycles {numbers}" if len(cycles) > 1 else "cycle {numbers}", numbers=", ".join(map(str, cycles)))
    return " · ".join(filter(None, (step_label(content, check, say), at if cycles else "")))
