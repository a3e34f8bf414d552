"""Where a log belongs: the batch, serial and test that its name and header point to."""

import datetime
from collections.abc import Collection, Mapping

from sqlmodel import Session, col, select

from labkit.errors import LabkitError
from labkit.lab.access import Lab
from labkit.lab.bench.clues import Clues, Span, identifiers, named_tests, outermost, within
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.views import View
from labkit.readers.detection import read_contents
from labkit.readers.source import Upload
from labkit.store.queries import search_key
from labkit.store.tables import Batch, Serial

_MOST_BATCHES = 20


class Proposal(View):
    """What a file seems to be. Each field is None where the file does not say, or says two things."""

    batch_id: int | None = None
    batch: str | None = None
    serial: str | None = None
    test: str | None = None
    temperature: float | None = None
    date: datetime.date | None = None
    doubt: str = ""
    """Why the batch, the serial or the test is None."""


def propose(lab: Lab, file: Upload, batch_id: int | None = None) -> Proposal:
    """Place `file` by its name and header: within the batch `batch_id`, or in whichever batch has its serial."""
    lab.require("record")
    clues = Clues.of(file.name, header_of(file))
    with lab.reading("record") as session:
        batch_ids = _candidates(lab, session, clues) if batch_id is None else [batch_id]
        proposals = [_within(open_dossier(lab, session, id), clues) for id in batch_ids]
    if len(proposals) == 1:
        return proposals[0]
    holders = [each for each in proposals if each.serial and each.test] or [each for each in proposals if each.serial]
    if len(holders) == 1 and len(proposals) < _MOST_BATCHES:
        return holders[0]
    serials, tests = {each.serial for each in holders}, {each.test for each in holders}
    doubt = f"It could belong to batch {_either([each.batch or '' for each in holders or proposals][:5])}."
    return Proposal(
        serial=serials.pop() if len(serials) == 1 else None,
        test=tests.pop() if len(tests) == 1 else None,
        date=clues.date(),
        doubt=doubt if proposals else "Its name and header give no serial of a stored batch.",
    )


def header_of(file: Upload) -> Mapping[str, str]:
    """An unreadable file is still placed by its name: recording it says what is wrong."""
    try:
        return read_contents(file.data).metadata
    except LabkitError:
        return {}


def _candidates(lab: Lab, session: Session, clues: Clues) -> list[int]:
    """The batches that the file names; failing that, those with a serial that it names."""
    mine = select(Batch.id).where(lab.scope(Batch.manufacturer_id)).distinct().limit(_MOST_BATCHES)
    codes = [*identifiers(clues.name), *identifiers(clues.header.get("batch", ""))]
    numbers = [*identifiers(clues.name), *identifiers(clues.header.get("serial", ""))]
    named, holding = col(Batch.search_key).in_(codes), col(Serial.search_key).in_(numbers)
    for query in (mine.join(Serial).where(named, holding), mine.where(named), mine.join(Serial).where(holding)):
        if found := session.exec(query).all():
            return sorted(found)
    return []


def _within(dossier: Dossier, clues: Clues) -> Proposal:
    protocol, code = dossier.protocol, search_key(dossier.batch.code)
    in_name = named_tests(clues.name, protocol)
    taken = [*in_name.values(), *identifiers(clues.name).get(code, ())]
    serials = _serials(dossier, clues.name, taken)
    stated = _serials(dossier, clues.header.get("serial", ""), [])
    # An aged specimen's test is not the plain one, even under a protocol that has no test for it.
    named = {*in_name, *named_tests(clues.header.get("test", ""), protocol)} & {*protocol.test, "aged"}
    serial, serial_doubt = _only({*serials, *stated}, "serial", dossier)
    test, test_doubt = _only(named if named & protocol.test.keys() else (), "test", dossier)
    if serial and not stated and any(letter.isdigit() for letter in clues.header.get("serial", "")):
        serial, serial_doubt = None, f'Its name gives serial "{serial}", but its header "{clues.header["serial"]}".'
    if test and protocol.test[test].method == "observation":
        test, test_doubt = None, f'"{test}" is an observation, which has no log.'
    return Proposal(
        batch_id=dossier.batch.id,
        batch=dossier.batch.code,
        serial=serial,
        test=test,
        temperature=clues.temperature([*taken, *serials.values()]),
        date=clues.date(),
        doubt=f"{serial_doubt} {test_doubt}".strip(),
    )


def _serials(dossier: Dossier, text: str, taken: list[Span]) -> dict[str, Span]:
    spans = identifiers(text)
    found = [(number, span) for number in dossier.serials for span in spans.get(search_key(number), ())]
    return outermost([(number, span) for number, span in found if not within(span, taken)])


def _only(found: Collection[str], what: str, dossier: Dossier) -> tuple[str | None, str]:
    if len(found) == 1:
        return next(iter(found)), ""
    if found:
        return None, f"Its {what} could be {_either(sorted(found))}."
    return None, f'Its name and header give no {what} of batch "{dossier.batch.code}".'


def _either(names: list[str]) -> str:
    return " or ".join(f'"{name}"' for name in names)
