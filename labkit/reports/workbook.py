"""A batch as a workbook: its checks, runs, cycles and levels, unrounded. Text stays text, even after an "="."""

import io
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import xlsxwriter

from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.supply import Supply
from labkit.conformity.validity.retests import standing
from labkit.reports.certificate.blocks import Words
from labkit.reports.certificate.content import Content
from labkit.reports.certificate.face import face
from labkit.reports.certificate.results import basis_text, criterion_title, cycles_read, step_label, title_of
from labkit.reports.cycle_tables import cycle_records, level_records
from labkit.reports.headings import as_headed, heading_of
from labkit.reports.language import Language, translate_clause
from labkit.reports.sheet_words import sheet_value
from labkit.reports.verdicts import without_code

Row = Sequence[object]

_WIDEST_PIXELS = 480


def batch_workbook(content: Content, supply: Supply, language: Language = "en") -> bytes:
    """The workbook of a judged `supply`, whose test report has `content`."""
    say = Words(language)
    tables = {
        "Checks": _checks(content, say),
        "Runs": _runs(content, say),
        "Observations": _observations(content, say),
        "Cycles": _by_run(supply, lambda evidence: cycle_records(evidence.cycles), language),
        "Levels": _by_run(supply, lambda evidence: level_records(evidence.levels), language),
    }
    marks = " · ".join(face(content, say).marks)
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as book:
        book.set_properties({"created": content.made.replace(tzinfo=None)})
        heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#17365D"})
        _fill(book.add_worksheet(say("Summary")), list(_summary(content, say)), heading, marks)
        for name, table in tables.items():
            if len(rows := list(table)) > 1:
                sheet = book.add_worksheet(say(name))
                _fill(sheet, rows, heading, marks)
                sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
    return buffer.getvalue()


def _fill(sheet: "xlsxwriter.worksheet.Worksheet", rows: Sequence[Row], heading: object, marks: str) -> None:
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            # `write` would take text for a formula or a link.
            write = sheet.write_string if isinstance(value, str) and value else sheet.write
            write(number, column, value, None if number else heading)
    sheet.freeze_panes(1, 0)
    sheet.autofit(_WIDEST_PIXELS)
    sheet.set_landscape()
    sheet.set_footer(f"&L{marks}&R&P / &N")


def _summary(content: Content, say: Words) -> Iterator[Row]:
    first = face(content, say)
    yield first.name, " · ".join(first.marks), ""
    yield say("Verdict"), first.finding.text, first.finding.under
    yield from ((notice.text, notice.under) for notice in first.notices)
    yield from ((label, cell.text, cell.under) for group in first.facts for label, cell in group.facts)
    yield "SHA-256", content.verdict.protocol.sha256
    yield say("Date"), content.made.date().isoformat()
    yield say("Program"), f"labkit {content.program}"
    yield from ((say("Warnings"), say(notice.message)) for notice in content.verdict.warnings)
    yield ()
    for table in (content.device.geometry, content.device.design):
        for key, value in table.model_dump(exclude_defaults=True).items():
            label, amount, unit = sheet_value(key, value)
            yield say(label), amount, unit


def _headings(names: str, say: Words) -> Row:
    return [say(name) for name in names.split(", ")]


def _checks(content: Content, say: Words) -> Iterator[Row]:
    yield _headings(
        "Result, Device, Test, Step, Criterion, Unit, Value, Expanded uncertainty, Reference, Lower limit, "
        "Upper limit, Guard band, Margin, Clause, Basis, Note, File, Cycle, Identifier",
        say,
    )
    for check in content.verdict.checks:
        scale, unit = (100, "%") if check.unit == "-" else (1, check.unit)
        numbers = (check.value, check.uncertainty, check.nominal, check.lower, check.upper, check.guard, check.margin)
        file, cycles = check.origins[0].file if check.origins else None, cycles_read(check)
        yield (
            *(say(check.status), check.serial or say("whole batch"), title_of(content, check.test, say)),
            *(step_label(content, check, say), criterion_title(content, check, say), unit),
            *(None if number is None else scale * number for number in numbers),
            *(translate_clause(check.clause, say.language), basis_text(content, check, say)),
            without_code(say(check.reason)),
            *(file, cycles[0] if len(cycles) == 1 else ", ".join(map(str, cycles)), check.criterion),
        )


def _runs(content: Content, say: Words) -> Iterator[Row]:
    yield _headings(
        "Run, Device, Test, Date, Operator, File, SHA-256, Testing machine, Cycles, Corrections, Replaced by, Reason",
        say,
    )
    retests = {retest.replaced: retest for retest in content.verdict.retests if retest.file}
    for run in content.runs:
        retest = retests.get(run.id)
        yield (
            *(run.id, run.serial, title_of(content, run.test, say), run.date, run.operator, run.file, run.sha256),
            *(run.machine and run.machine.name, run.cycles, "; ".join(say(each.message) for each in run.corrections)),
            *((retest.by, retest.reason) if retest else ()),
        )


def _observations(content: Content, say: Words) -> Iterator[Row]:
    yield _headings("Device, Test, Date, Operator, Finding, Note, Replaced, Reason", say)
    kept = {each.id for each in standing(content.observations)}
    for each in content.observations:
        yield (
            *(each.serial, title_of(content, each.test, say), each.date, each.operator),
            *(say("passed" if each.passed else "failed"), each.note, each.id not in kept, each.retest),
        )


def _by_run(
    supply: Supply, records_of: Callable[[Evidence], list[dict[str, Any]]], language: Language
) -> Iterator[Row]:
    """The records of every run, without the columns that none of them fills."""
    kept = {run.id for run in standing(supply.runs)}
    records = [
        {"run": run.id, "serial": run.serial, "test": run.test, "replaced": run.id not in kept} | record
        for run in supply.runs
        for record in records_of(run.evidence)
    ]
    names = [name for name in (records[0] if records else ()) if any(each[name] is not None for each in records)]
    yield [heading_of(name, language) for name in names]
    yield from ([as_headed(name, record[name]) for name in names] for record in records)
