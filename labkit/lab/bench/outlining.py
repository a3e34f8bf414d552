"""The batch that a pile of logs seems to be, where no stored batch holds them. A person confirms it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from labkit.conformity.prescribed.protocol import Protocol
from labkit.devices import Kind
from labkit.lab.bench.choices import logged_tests
from labkit.lab.bench.clues import Clues, Topic, named_tests
from labkit.lab.bench.placing import header_of
from labkit.readers.source import Upload


@dataclass(frozen=True)
class Outline:
    """What the names and headers give. The files cannot tell of devices that were not tested."""

    code: str
    serials: tuple[str, ...]
    tests: tuple[str, ...]

    def protocols(self, offered: Sequence[Protocol]) -> list[Protocol]:
        """Those that have the most of the tests, and of them those that ask for the fewest others."""
        ranked = [(set(logged_tests(each)), each) for each in offered]
        fits = [(len(tests & {*self.tests}), -len(tests), each) for tests, each in ranked]
        best = max((fit[:2] for fit in fits), default=(0, 0))
        return [each for shared, size, each in fits if shared and (shared, size) == best]

    def kind(self, offered: Sequence[Protocol]) -> Kind | None:
        """The first kind of device that such tests are for."""
        return next((each.kinds[0] for each in self.protocols(offered)), None)


def outline(files: Sequence[Upload], protocol: Protocol) -> Outline:
    """Read `files` for serials, a batch's id, and the tests of `protocol` or of any bundled one.

    Where names hold several numbers, one that they all share is the batch's, and the one that differs is the serial.
    """
    tests: list[str] = []
    stated: dict[Topic, list[str]] = {"batch": [], "serial": []}
    numbers: list[list[str]] = []
    for file in files:
        header = header_of(file)
        clues, texts = Clues.of(file.name, header), [file.name, *header.values()]
        in_name = named_tests(clues.name, protocol)
        named = [*in_name, *named_tests(clues.header.get("test", ""), protocol)]
        tests += named
        for topic, values in stated.items():
            values += [_as_written(clues.header[topic], texts[1:])] if topic in clues.header else []
        if named and "serial" not in clues.header:
            numbers.append([_as_written(each, texts) for each in clues.numbers(in_name.values())])
    numbers = [each for each in numbers if each]
    shared = [name for name in (numbers[0] if numbers else ()) if all(name in each for each in numbers)]
    own = [each if len(each) == 1 else [name for name in each if name not in shared] for each in numbers]
    serials = sorted({*stated["serial"], *(each[0] for each in own if len(each) == 1)}, key=_in_order)
    codes = set(stated["batch"]) or ({*shared} - {*serials} if serials else set())
    code = codes.pop() if len(codes) == 1 else f"B-{serials[0]}" if serials else ""
    return Outline(code, tuple(serials), tuple(dict.fromkeys(tests)))


def _as_written(clue: str, texts: Sequence[str]) -> str:
    """Clues are in lower case."""
    found = (re.search(re.escape(clue), text, re.IGNORECASE) for text in texts)
    return next((match[0] for match in found if match), clue)


def _in_order(serial: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), serial)
