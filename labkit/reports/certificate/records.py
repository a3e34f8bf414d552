"""What the results rest on: the devices, and the record of runs, corrections and retests."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from labkit.conformity.validity.retests import standing
from labkit.reports.certificate.blocks import Block, Cell, Column, Facts, Group, Names, Paragraph, Section, Table, Words
from labkit.reports.certificate.content import Content, Machine, RunRecord
from labkit.reports.certificate.results import serial_column, serials_text, title_of

_SHEET_KEYS: dict[str, tuple[str, str]] = {
    "diameter": ("Diameter", "mm"),
    "shim_diameter": ("Shim diameter", "mm"),
    "rubber_thickness": ("Total rubber thickness", "mm"),
    "layer_thickness": ("Layer thickness", "mm"),
    "radius": ("Equivalent radius", "mm"),
    "area": ("Gross area", "mm²"),
    "shim_area": ("Shim area", "mm²"),
    "displacement": ("Design displacement", "mm"),
    "displacement_bd": ("Displacement dbd", "mm"),
    "displacement_service": ("Service displacement", "mm"),
    "yield_displacement": ("Yield displacement d1", "mm"),
    "axial_load": ("Design axial load", "kN"),
    "axial_load_min": ("Least axial load", "kN"),
    "axial_load_max": ("Greatest axial load", "kN"),
    "ke": ("Equivalent stiffness Ke", "kN/mm"),
    "xi_e": ("Equivalent damping ξe", "%"),
    "kv": ("Vertical stiffness Kv", "kN/mm"),
    "qd": ("Characteristic strength Qd", "kN"),
    "k1": ("Elastic stiffness K1", "kN/mm"),
    "k2": ("Post-elastic stiffness K2", "kN/mm"),
    "mu": ("Friction μ", "%"),
    "mu_breakaway": ("Breakaway friction", "%"),
    "mu_min": ("Least friction", "%"),
    "mu_max": ("Greatest friction", "%"),
    "mu_breakaway_max": ("Greatest breakaway friction", "%"),
    "velocity": ("Design velocity", "mm/s"),
    "c": ("Damping constant C", "kN·(s/mm)^α"),
    "alpha": ("Velocity exponent α", ""),
    "shear_modulus": ("Shear modulus G", "MPa"),
    "g_static": ("Static shear modulus G", "MPa"),
    "g_dyn": ("Dynamic shear modulus Gdin", "MPa"),
    "frequency": ("Isolation frequency", "Hz"),
    "temperature_min": ("Least service temperature", "°C"),
    "temperature_max": ("Greatest service temperature", "°C"),
    "added_mechanism": ("Added mechanism", ""),
}
"""The label and the printed unit of each key of the device sheet and of the reference values."""


def sheet_value(key: str, value: float | bool) -> tuple[str, float | bool, str]:
    """The label, amount and unit with which a key of the device sheet is shown."""
    label, unit = _SHEET_KEYS.get(key, (key, ""))
    return label, 100 * value if unit == "%" else value, unit


def devices_section(content: Content, say: Words) -> Section:
    """The device sheet, the reference values, and every serial."""
    device, serials, tested = content.device, content.verdict.serials, set(content.tested)
    blocks: list[Block] = []
    declared = content.reference.model_dump(exclude_defaults=True)
    qualified = {key: declared.pop(key) for key in content.from_qualification}
    sheet = device.geometry.model_dump(exclude_defaults=True) | device.design.model_dump(exclude_defaults=True)
    for title, values in (
        (say("Geometry and design values, as declared"), sheet),
        (say("Reference values declared for the batch"), declared),
        (say("Reference values from the qualification {batch}", batch=content.qualification), qualified),
    ):
        blocks += [Paragraph(title, "strong", lead=True), _facts(values, say)] if values else []
    names = [Cell(f"● {serial}", "strong") if serial in tested else Cell(f"○ {serial}") for serial in serials]
    across = max(1, min(10, 100 // (max(map(len, serials)) + 4)))
    blocks += [Paragraph(say("Serial numbers (● tested, ○ not tested)"), "strong", lead=True), Names(names, across)]
    return Section(say("Devices"), blocks)


def _facts(values: Mapping[str, float | bool], say: Words) -> Facts:
    facts = []
    for key, value in values.items():
        label, amount, unit = sheet_value(key, value)
        text = say("yes") if amount is True else say.number(f"{amount:.7g}")
        facts.append((say(label), Cell(f"{text} {unit}".strip())))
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
    rows = [[Cell(say(message)), Cell(_which(content, which, say))] for message, which in runs.items()]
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
    rows = [[Cell(notice.code, "code"), Cell(say(notice.message))] for notice in content.verdict.warnings]
    return Table([Column(say("Code"), 20), Column(say("Message"), 80)], [Group(rows)])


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


def _machines(content: Content, say: Words) -> Iterator[Cell]:
    machines = {run.machine.model_dump_json(): run.machine for run in content.runs if run.machine}
    for machine in machines.values():
        yield Cell(machine.name or "–", under="; ".join(_calibration(machine, say)))


def _calibration(machine: Machine, say: Words) -> Iterator[str]:
    if machine.calibration_expires:
        yield say("calibration valid until {date}", date=machine.calibration_expires)
    if machine.uncertainty:
        shares = (
            f"{say(role).replace('_', ' ')} {say.number(f'{100 * share:g}')}%"
            for role, share in machine.uncertainty.items()
        )
        yield say("expanded uncertainty: {shares}", shares=", ".join(shares))
