"""The conditions that each run reached, beside those prescribed."""

from collections import defaultdict

from labkit.conformity.verdict import ConditionReached, RunConditions
from labkit.reports.certificate.blocks import Block, Cell, Column, Group, Paragraph, Section, Table, Words
from labkit.reports.certificate.content import Content
from labkit.reports.certificate.results import serial_column, title_of
from labkit.reports.numbers import significant

CONDITIONS = {
    "amplitude": "Amplitude",
    "frequency": "Frequency",
    "velocity": "Peak velocity",
    "axial_load": "Axial load",
    "temperature": "Temperature",
    "duration": "Duration",
}
_LEGEND = (
    "What each recording reached, below what the protocol prescribes and its tolerance. A value marked “declared” "
    "was stated by the operator, and not measured."
)


def conditions_section(content: Content, say: Words) -> Section | None:
    """A table for each test, with a row for each run and step."""
    tests: dict[str, dict[str | None, list[RunConditions]]] = defaultdict(lambda: defaultdict(list))
    for run in content.verdict.runs:
        tests[run.test][run.step].append(run)
    order = {method.test: i for i, method in enumerate(content.methods)}
    blocks: list[Block] = [Paragraph(say(_LEGEND), "quiet", lead=True)]
    blocks += [
        _table(content, test, tests[test], say) for test in sorted(tests, key=lambda t: order.get(t, len(order)))
    ]
    return Section(say("Conditions reached"), blocks) if tests else None


def _table(content: Content, test: str, steps: dict[str | None, list[RunConditions]], say: Words) -> Table:
    runs = [run for each in steps.values() for run in each]
    units = {each.condition: each.unit for run in runs for each in run.conditions}
    names, counted = [name for name in CONDITIONS if name in units], any(run.cycles_prescribed for run in runs)
    columns = [Column(say("Device"), serial_column(content, say).width + 4)]
    columns += [Column(f"{say(CONDITIONS[name])} [{units[name]}]", 18, "right") for name in names]
    columns += [Column(say("Cycles"), 9, "right")] * counted
    labels = {step.name: step.label for method in content.methods if method.test == test for step in method.steps}
    groups = []
    for step, same in steps.items():
        rows: list[list[Cell]] = []
        last = None
        for run in same:
            found = {each.condition: each for each in run.conditions}
            asked = [Cell(say("Prescribed"), "strong"), *(_prescribed(found.get(name), say) for name in names)]
            asked += [Cell(str(run.cycles_prescribed or "–"), "strong")] * counted
            device = Cell(run.serial, under="" if run.counts else say("does not count"), under_tone="doubt")
            reached = [device, *(_reached(found.get(name), say) for name in names)]
            rows += [asked] * (asked != last) + [reached + [Cell(str(run.cycles or "–"))] * counted]
            last = asked
        groups.append(Group(rows, title_of(content, test, say), say(labels.get(step) or step or "")))
    return Table(columns, groups)


def _number(value: float, condition: str, say: Words) -> str:
    return say.number(f"{value:.1f}" if condition == "temperature" else significant(value, 4 if value >= 10 else 3))


def _span(low: float | None, high: float | None, condition: str, say: Words) -> str:
    ends = [_number(end, condition, say) for end in (low, high) if end is not None]
    if len(ends) == 2:
        return say("from {low} to {high}", low=ends[0], high=ends[1])
    return f"{'≤' if low is None else '≥'} {ends[0]}" if ends else ""


def _prescribed(each: ConditionReached | None, say: Words) -> Cell:
    if each is None or each.target is None:
        return Cell("–", "quiet")
    span, own = _span(each.lower, each.upper, each.condition, say), say("the laboratory's own") * each.lab_own
    if (each.lower is None) != (each.upper is None):
        return Cell(span, "strong", own)
    return Cell(_number(each.target, each.condition, say), "strong", "\n".join(filter(None, (span, own))))


def _reached(each: ConditionReached | None, say: Words) -> Cell:
    if each is None or each.value is None:
        return Cell("–", "quiet")
    under = say("declared") if each.declared else _span(each.least, each.greatest, each.condition, say)
    return Cell(_number(each.value, each.condition, say), under=under)
