"""What the results rest on: the devices, and the record of runs, corrections and retests."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from labkit.conformity.validity.retests import standing
from labkit.logs import ROLES, Role
from labkit.reports.certificate.blocks import Block, Cell, Column, Facts, Group, Names, Paragraph, Section, Table, Words
from labkit.reports.certificate.content import Content, Machine, RunRecord
from labkit.reports.certificate.particulars import particulars_blocks
from labkit.reports.certificate.results import serial_column, serials_text, title_of
from labkit.reports.changes import TERMS_CHANGED
from labkit.reports.language import long_date
from labkit.reports.sheet_words import plain_number, sheet_text, sheet_value
from labkit.sensors import SensorCalibration
from labkit.units import own_unit

AMENDMENTS = ("entry-corrected", "entry-withdrawn")
"""The warnings that are printed among the corrections."""
CHANNELS: dict[Role, str] = {
    "time": "time",
    "displacement": "displacement",
    "force": "force",
    "axial_load": "axial load",
    "vertical_displacement": "vertical displacement",
    "temperature": "temperature",
    "acceleration": "acceleration",
    "displacement_y": "transverse displacement",
    "force_y": "transverse force",
}
RIG_TERMS = {
    "delay": ("delay between channels", 1e3, "ms"),
    "friction": ("rig friction", 1, "kN"),
    "moving_mass": ("moving mass", 1, "kg"),
    "frame_stiffness": ("frame stiffness", 1, "kN/mm"),
    "vertical_frame_stiffness": ("vertical frame stiffness", 1, "kN/mm"),
}
_THEIR_DATA = (
    "The geometry, the design values, the declared reference values and the serial numbers were supplied by the "
    "customer. The laboratory does not answer for them, and the finding depends on them."
)


def devices_section(content: Content, say: Words) -> Section:
    """The device sheet, the reference values, and every serial."""
    device, serials, tested = content.device, content.verdict.serials, set(content.tested)
    blocks: list[Block] = []
    declared = content.reference.model_dump(exclude_defaults=True)
    qualified = {key: declared.pop(key) for key in content.from_qualification}
    sheet = device.geometry.model_dump(exclude_defaults=True) | device.design.model_dump(exclude_defaults=True)
    for title, values in (
        (say("Geometry and design values, as supplied by the customer"), sheet),
        (say("Reference values declared for the batch"), declared),
        (say("Reference values from the qualification {batch}", batch=content.qualification), qualified),
    ):
        blocks += [Paragraph(title, "strong", lead=True), _facts(values, say)] if values else []
    names = [Cell(f"● {serial}", "strong") if serial in tested else Cell(f"○ {serial}") for serial in serials]
    across = max(1, min(10, 100 // (max(map(len, serials)) + 4)))
    blocks += [Paragraph(say("Serial numbers (● tested, ○ not tested)"), "strong", lead=True), Names(names, across)]
    return Section(say("Devices"), [*blocks, Paragraph(say(_THEIR_DATA), "quiet"), *particulars_blocks(content, say)])


def _facts(values: Mapping[str, float | bool], say: Words) -> Facts:
    facts = [(say(sheet_value(key, 0)[0]), Cell(sheet_text(key, value, say))) for key, value in values.items()]
    return Facts(facts, across=2)


def deviations_section(content: Content, say: Words) -> Section:
    """Corrections, retests and warnings. Their absence is stated too."""
    blocks: list[Block] = []
    for title, table, nothing in (
        ("Corrections", _corrections(content, say), "No correction was applied to any recording."),
        ("Retests", _retests(content, say), "No test was repeated."),
        ("Warnings", _warnings(content, say), "The analysis raised no warning."),
    ):
        blocks += [
            Paragraph(say(title), "strong", lead=True),
            table if table.groups[0].rows else Paragraph(say(nothing)),
        ]
    return Section(say("Corrections, retests and warnings"), blocks)


def _corrections(content: Content, say: Words) -> Table:
    runs: dict[str, list[RunRecord]] = defaultdict(list)
    for run in content.runs:
        for correction in run.corrections:
            runs[correction.message].append(run)
    rows = [[Cell(say.message(message)), Cell(_which(content, which, say))] for message, which in runs.items()]
    amended = (notice for notice in content.verdict.warnings if notice.code in AMENDMENTS)
    rows += [[Cell(_titled(content, say.message(notice.message), say), span=2)] for notice in amended]
    return Table([Column(say("Correction"), 50), Column(say("Recordings"), 50)], [Group(rows)])


def _which(content: Content, runs: list[RunRecord], say: Words) -> str:
    """The files; where those are all the recordings of a test, that test."""
    counts, totals = (Counter(run.test for run in each) for each in (runs, content.runs))
    whole = [test for test, count in counts.items() if count == totals[test] > 1]
    files = dict.fromkeys(run.file for run in runs if run.test not in whole)
    lines = [say("all of: {test}", test=title_of(content, test, say)) for test in whole]
    return "\n".join(filter(None, (*lines, ", ".join(files))))


def _retests(content: Content, say: Words) -> Table:
    findings = {each.id: say("passed" if each.passed else "failed") for each in content.observations}

    def entry(file: str | None, id: str) -> Cell:
        return Cell(file or say("Observation: {finding}", finding=findings[id]))

    rows = [
        [
            Cell(retest.serial),
            Cell(title_of(content, retest.test, say)),
            entry(retest.replaced_file, retest.replaced),
            entry(retest.file, retest.by),
            Cell(retest.reason),
        ]
        for retest in content.verdict.retests
    ]
    widths = {"Device": 11, "Test": 22, "Replaced": 20, "Replaced by": 22, "Reason": 25}
    return Table([Column(say(heading), width) for heading, width in widths.items()], [Group(rows)])


def _warnings(content: Content, say: Words) -> Table:
    rows = [[Cell(_titled(content, say.message(message), say))] for message in other_warnings(content)]
    return Table([Column(say("Message"), 100)], [Group(rows)])


def other_warnings(content: Content) -> list[str]:
    """Each once, but for those that are printed as corrections or as changes."""
    elsewhere = (*AMENDMENTS, TERMS_CHANGED)
    return list(dict.fromkeys(each.message for each in content.verdict.warnings if each.code not in elsewhere))


def _titled(content: Content, message: str, say: Words) -> str:
    """With each test's title in place of its quoted id."""
    for method in content.methods:
        message = message.replace(f'"{method.test}"', f"“{say(method.title)}”")
    return message


def records_section(content: Content, say: Words) -> Section:
    """Each raw file with its hash, the observations, the machines, and the program."""
    protocol = content.verdict.protocol
    explanation = say(
        "The laboratory keeps each file byte for byte. Its SHA-256, printed beneath its name, identifies it."
    )
    provenance = [
        (say("Protocol"), Cell(protocol.id, under=protocol.sha256, under_tone="code")),
        (say("Program"), Cell(f"labkit {content.program}")),
        *((say("Testing machine"), machine) for machine in _machines(content, say)),
    ]
    if content.issue:
        head = Cell(say("Its last entry before this issue"), under=content.issue.audit_head, under_tone="code")
        provenance.append((say("Audit trail"), head))
    blocks: list[Block] = [Paragraph(explanation, "quiet", lead=True), _files(content, say)] if content.runs else []
    if content.observations:
        blocks += [Paragraph(say("Observations"), "strong", lead=True), _observations(content, say)]
    if content.sensors:
        blocks += [Paragraph(say("Sensors"), "strong", lead=True), _sensors(content, say)]
    blocks += [Paragraph(say("Means of testing and analysis"), "strong", lead=True), Facts(provenance)]
    return Section(say("Raw data and traceability"), blocks)


def _files(content: Content, say: Words) -> Table:
    tests, named = defaultdict(list), any(run.machine and run.machine.name for run in content.runs)
    for run in content.runs_by_serial:
        serial = Cell(run.serial, under=say("replaced") if run.replaced else "", under_tone="doubt")
        when = Cell(str(run.date or "–"), under=run.operator)
        file = Cell(run.file, under=run.sha256 or "", under_tone="code")
        tests[run.test].append([serial, when, file] + [Cell(run.machine.name if run.machine else "")] * named)
    columns = [serial_column(content, say), Column(say("Date"), 16), Column(say("File and SHA-256"), 68)]
    columns += [Column(say("Testing machine"), 18)] * named
    return Table(columns, [Group(rows, title_of(content, test, say)) for test, rows in tests.items()])


def _observations(content: Content, say: Words) -> Table:
    kept = {each.id for each in standing(content.observations)}
    tests: dict[str, dict[tuple[Cell, Cell], list[str]]] = defaultdict(lambda: defaultdict(list))
    for each in content.observations:
        finding = say("passed" if each.passed else "failed") + ("" if each.id in kept else f" ({say('replaced')})")
        cells = (Cell(str(each.date or "–"), under=each.operator), Cell(finding, under=each.note))
        tests[each.test][cells].append(each.serial)
    groups = [
        Group(
            [[Cell(serials_text(content, serials, say)), *cells] for cells, serials in rows.items()],
            title_of(content, test, say),
        )
        for test, rows in tests.items()
    ]
    return Table([Column(say("Devices"), 40), Column(say("Date"), 15), Column(say("Finding"), 45)], groups)


def _sensors(content: Content, say: Words) -> Table:
    rows = [
        [
            Cell(each.sensor, under=each.description),
            Cell(say(CHANNELS[each.role]), under=each.rig),
            Cell(each.certificate, under=each.body),
            Cell(long_date(each.calibrated, say.language)),
            Cell(long_date(each.expires, say.language)),
            Cell(share, under=verified),
        ]
        for each in content.sensors
        for share, verified in [sensor_accuracy(each, say)]
    ]
    widths = {"Sensor": 17, "Measures": 19, "Calibration certificate": 20, "Calibrated": 15, "Valid until": 15}
    columns = [Column(say(heading), width) for heading, width in (widths | {"U and verified range": 18}).items()]
    return Table(columns, [Group(rows)])


def sensor_accuracy(sensor: SensorCalibration, say: Words) -> tuple[str, str]:
    """Its uncertainty, and its verified range."""
    share = f"{plain_number(100 * sensor.uncertainty, say)}%" if sensor.uncertainty else "–"
    if sensor.greatest is None:
        return share, ""
    low, high = (plain_number(end or 0.0, say) for end in (sensor.least, sensor.greatest))
    return share, f"{say('from {low} to {high}', low=low, high=high)} {own_unit(ROLES[sensor.role])}"


def _machines(content: Content, say: Words) -> Iterator[Cell]:
    machines = {run.machine.model_dump_json(): run.machine for run in content.runs if run.machine}
    for machine in machines.values():
        yield Cell(machine.name or "–", under="; ".join(_calibration(machine, say)))


def _calibration(machine: Machine, say: Words) -> Iterator[str]:
    if machine.calibration_expires:
        yield say("calibration valid until {date}", date=machine.calibration_expires)
    shares = [f"{say(CHANNELS[role])} {plain_number(100 * share, say)}%" for role, share in machine.uncertainty.items()]
    for key, value in machine.correction_uncertainty.items():
        name, scale, unit = RIG_TERMS[key]
        shares.append(f"{say(name)} {plain_number(scale * value, say)} {unit}")
    if shares:
        yield say("expanded uncertainty: {shares}", shares=", ".join(shares))
