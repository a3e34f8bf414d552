"""What a document says of the items and their sampling, of changed terms, and of decisions on failures."""

import datetime

from labkit.reports.certificate.blocks import Block, Cell, Column, Facts, Group, Paragraph, Section, Table, Words
from labkit.reports.certificate.content import Content, Difference
from labkit.reports.certificate.results import checks_table
from labkit.reports.changes import ACTIONS, CHANGE_HEADINGS, change_row, disposition_detail
from labkit.reports.language import long_date

PARTICULARS = {
    "customer_contact": "Customer's address and contact",
    "place": "Place of testing",
    "received": "Date of receipt",
    "condition": "Condition on receipt",
    "sampled_by": "Sampled by",
    "sampled_on": "Date of sampling",
    "sampling": "Sampling plan and method",
    "lab_sampled": "The laboratory took the sample",
    "deviations": "Deviations from the method",
    "external": "Results from other laboratories",
    "rule_agreed": "Decision rule agreed with the customer in",
}
"""The label of each field."""
_NONE_UNLESS_STATED = ("deviations", "external")
_AS_RECEIVED = "The results apply to the devices as received."


def stated(value: str | datetime.date | None, say: Words) -> Cell:
    """A person's own words or a date; or that there are none."""
    if isinstance(value, datetime.date):
        return Cell(long_date(value, say.language))
    return Cell(value) if value else Cell(say("not stated"), "quiet")


def particulars_blocks(content: Content, say: Words) -> list[Block]:
    """Receipt, sampling and method. The first page has the rest."""
    given, facts = content.particulars, []
    for key in ("received", "condition", "sampled_by", "sampled_on", "sampling", *_NONE_UNLESS_STATED):
        value = getattr(given, key)
        nothing = key in _NONE_UNLESS_STATED and not value
        facts.append((say(PARTICULARS[key]), Cell(say("none recorded")) if nothing else stated(value, say)))
    remark = [] if given.lab_sampled else [Paragraph(say(_AS_RECEIVED))]
    return [Paragraph(say("Receipt, sampling and method"), "strong", lead=True), Facts(facts), *remark]


def history_section(content: Content, say: Words) -> Section | None:
    """All that a reader must know of how the batch came to this finding."""
    verdict, blocks = content.verdict, []
    replaces = content.issue.replaces if content.issue else None
    if verdict.changes:
        rows = [[Cell(text) for text in change_row(change, say)] for change in verdict.changes]
        widths = (18, 14, 14, 17, 23, 14)
        columns = [Column(say(heading), width) for heading, width in zip(CHANGE_HEADINGS, widths, strict=True)]
        blocks += _titled(say("Changed after testing began"), Table(columns, [Group(rows)]))
    for each in verdict.dispositions:
        facts = [
            (say("Decision"), Cell(say(ACTIONS[each.action]), "strong", disposition_detail(each, say))),
            (say("Reason"), Cell(each.reason)),
            (say("Recorded by"), Cell(f"{each.by}, {long_date(each.on, say.language)}")),
        ]
        title = say("Non-conformity: {serial}", serial=each.serial or say("whole batch"))
        blocks += _titled(title, Facts(facts))
        blocks += [checks_table(content, each.checks, say)] if each.checks and each.action != "extend" else []
    if replaces and replaces.differences:
        columns = [Column(say(heading), width) for heading, width in zip(CHANGE_HEADINGS, (40, 30, 30), strict=False)]
        table = Table(columns, [Group([_difference(each, say) for each in replaces.differences])])
        blocks += _titled(say("What differs from no. {id}", id=replaces.number), table)
    return Section(say("Changes and non-conformities"), blocks) if blocks else None


def _titled(title: str, block: Block) -> list[Block]:
    return [Paragraph(title, "strong", lead=True), block]


def _difference(each: Difference, say: Words) -> list[Cell]:
    def shown(text: str) -> Cell:
        return stated("; ".join(map(say, text.split("; "))) if each.ours else text, say)

    return [Cell(": ".join(map(say, each.what)), under=each.of), shown(each.old), shown(each.new)]
