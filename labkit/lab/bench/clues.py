"""What a log's name and header say about it, in English or Italian."""

import contextlib
import datetime
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from labkit.conformity.prescribed.library import bundled_test_ids
from labkit.conformity.prescribed.protocol import Protocol
from labkit.reports.language import translate

Topic = Literal["batch", "serial", "test", "temperature", "date"]
Span = tuple[int, int]

_LABELS: dict[Topic, str] = {
    "batch": r"(batch|lot|lotto|supply|fornitura|commessa)( (id|no|n|number|code))?",
    "serial": r"(serial|s n|sn|matricola|matr|n di serie|numero di serie|seriale)( (no|n|number))?"
    r"|(specimen|sample|provino|campione|device|dispositivo)( (id|no|n|name|number))?",
    "test": r"test( (type|name|id))?|type of test|(tipo |nome )?(di )?prova|procedure|procedura",
    "temperature": r"((test|ambient|room) )?temp(erature|eratura)?( (di prova|ambiente))?( c)?",
    "date": r"(test )?date|data( (di )?prova)?",
}
_OTHER_NAMES = {
    "aged": "ageing, aging, aged shear, shear aged, invecchiato, invecchiata, invecchiamento, taglio invecchiato",
    "axial-load": "carico assiale, carico verticale",
    "benchmark": "riferimento",
    "bidirectional": "bi directional, bidirezionale",
    "bond": "aderenza",
    "compression": "compressione, vertical stiffness, rigidezza verticale",
    "compression-capacity": "load bearing capacity, capacita a compressione, capacita portante",
    "constitutive": "costitutiva, legame costitutivo",
    "creep": "compression creep, scorrimento viscoso",
    "cyclic": "ciclica, ciclico",
    "cycling": "cicli ripetuti",
    "damping-efficiency": "efficienza dissipativa, efficienza di smorzamento",
    "dynamic": "dinamica, dinamico",
    "dynamic-1": "dinamica 1",
    "dynamic-2": "dinamica 2",
    "dynamic-3": "dinamica 3",
    "dynamic-friction": "attrito dinamico",
    "elastic": "elastica, elastico",
    "frequency": "frequenza",
    "lateral-capacity": "capacita laterale",
    "low-velocity": "bassa velocita",
    "property-verification": "verifica delle proprieta, verifica proprieta",
    "quasi-static": "quasistatic, quasi statica, quasi statico",
    "seal-wear": "usura delle guarnizioni, usura guarnizioni",
    "seismic-max": "sismica max",
    "seismic-min": "sismica min",
    "service": "servizio, esercizio",
    "service-friction": "attrito di servizio, attrito in servizio, attrito servizio",
    "shear": "taglio, dynamic shear, taglio dinamico, compression shear, compressione e taglio, compressione taglio",
    "static-friction": "attrito statico, primo distacco",
    "static-shear": "shear static, taglio statico",
    "temperature": "temperatura",
    "wind": "vento",
}
_WORD = re.compile(r"[^\W_]+")
_DATE = re.compile(r"(?<!\d)(20\d\d)([-_./]?)(0[1-9]|1[0-2])\2([0-2]\d|3[01])(?!\d)")
_DEGREES = re.compile(r"(?<![^\W_])(minus|meno|(?<![^\W_])[-−])?[ _]?(\d{1,2}(?:[.,]\d)?) ?(?:°|deg)?c(?![^\W_])")
_OTHER_NUMBERS = re.compile(
    r"(?<!\d)(\d{4}[-_.]\d\d[-_.]\d\d|\d\d[-_.]\d\d[-_.]\d{4})([ _t-]\d\d[-_.:]\d\d([-_.:]\d\d)?)?(?!\d)"
    r"|\d+([.,]\d+)? ?(hz|kn|mms?|mpa|%)(?![a-z])|\(\d+\)"
    r"|(?<![a-z])(run|rep|retest|rev|copy|copia|prova|test|cycles?|cicl[oi])[ _-]?\d{1,2}(?![^\W_])"
)
_SERIAL_PREFIX = re.compile(r"(sn|matr|n)(?=\d)")
_NUMBERED = re.compile(r"(?<![^\W_])(?:(?!sn?-|n-)[a-z]{1,3}-(?=\d))?[^\W\d_]*\d[^\W_]*")
_MOST_WORDS = 8


@dataclass(frozen=True)
class Clues:
    """The file's name without its folder and extension, and its header's values by topic; all in lower case."""

    name: str
    header: Mapping[Topic, str]

    @classmethod
    def of(cls, file_name: str, metadata: Mapping[str, str]) -> "Clues":
        """From a file's name and the metadata of its header."""
        name = re.sub(r"\.[a-z][a-z0-9]{0,6}$", "", re.split(r"[/\\]", file_name.casefold())[-1])
        header: dict[Topic, str] = {}
        for topic, label in _LABELS.items():
            values = [value for key, value in metadata.items() if re.fullmatch(label, " ".join(_words(key)))]
            if values and values[0].strip():
                header[topic] = _printable(values[0].strip().casefold()[:200])
        return cls(_printable(name[:255]), header)

    def date(self) -> datetime.date | None:
        """Only a date written year first, which cannot be misread."""
        match = _DATE.search(self.header.get("date", "")) or _DATE.search(self.name)
        with contextlib.suppress(ValueError):
            return datetime.date(int(match[1]), int(match[3]), int(match[4])) if match else None
        return None

    def temperature(self, taken: Iterable[Span] = ()) -> float | None:
        """In °C, unless the header and the name outside the spans `taken` disagree."""
        stated = re.fullmatch(r"([-+]?\d{1,2}(?:[.,]\d+)?) ?(?:°|deg)? ?c?", self.header.get("temperature", ""))
        found = {float(stated[1].replace(",", "."))} if stated else set()
        for match in _DEGREES.finditer(self.name):
            if not within(match.span(2), taken):
                found.add(float(match[2].replace(",", ".")) * (-1 if match[1] else 1))
        return found.pop() if len(found) == 1 else None

    def numbers(self, taken: Iterable[Span] = ()) -> list[str]:
        """The name's words with a digit, outside the spans `taken`, that are no date, condition or count: `l-07`."""
        text = self.name
        others = (match.span() for pattern in (_DATE, _OTHER_NUMBERS, _DEGREES) for match in pattern.finditer(text))
        for start, stop in [*taken, *others]:
            text = text[:start] + " " * (stop - start) + text[stop:]
        words = _NUMBERED.findall(text)
        return [word[prefix.end() :] if (prefix := _SERIAL_PREFIX.match(word)) else word for word in words]


def identifiers(text: str) -> dict[str, list[Span]]:
    """Each run of whole words that may be a serial or a batch's id, however it is punctuated, with its places."""
    words, others = list(_WORD.finditer(text)), [match.span() for match in _OTHER_NUMBERS.finditer(text)]
    found = {text: [(0, len(text))]}
    for i, first in enumerate(words):
        for last in words[i : i + _MOST_WORDS]:
            span = (first.start(), last.end())
            if not within(span, others):
                written = text[span[0] : span[1]]
                bare = written[prefix.end() :] if (prefix := _SERIAL_PREFIX.match(written)) else written
                for key in (written, bare, *(mark.join(_WORD.findall(written)) for mark in ("-", "_", "/", " "))):
                    found.setdefault(key, []).append(span)
    return found


def named_tests(text: str, protocol: Protocol) -> dict[str, Span]:
    """The tests that `text` names, of any protocol. A name within a longer one does not count."""
    names = {test: [test, *_OTHER_NAMES.get(test, "").split(", ")] for test in (*bundled_test_ids(), *protocol.test)}
    for test, sheet in protocol.test.items():
        names[test] += [sheet.title, translate(sheet.title, "it")]
    plain = "".join(unicodedata.normalize("NFD", letter)[0] for letter in text)
    found = []
    for test, phrases in names.items():
        for phrase in filter(None, map(_words, phrases)):
            if match := re.search(r"(?<![a-z])" + r"[\W_]*".join(phrase) + r"(?![^\W_])", plain):
                found.append((test, match.span()))
    return outermost(found)


def outermost(found: list[tuple[str, Span]]) -> dict[str, Span]:
    """Those that do not lie within a longer one."""
    return {name: span for name, span in found if not within(span, (each for _, each in found if each != span))}


def within(span: Span, others: Iterable[Span]) -> bool:
    """Whether any of `others` covers `span`."""
    return any(start <= span[0] and span[1] <= stop for start, stop in others)


def _words(text: str) -> list[str]:
    return _WORD.findall("".join(unicodedata.normalize("NFD", letter)[0] for letter in text.casefold()))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
