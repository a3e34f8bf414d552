"""The batch file: a supply, with the files of its runs and its observations."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from labkit.conformity.recorded.supply import Reference
from labkit.conformity.verdict import DecisionRule
from labkit.conformity.wording import suggestion
from labkit.sheets import Frequency, Sheet, SignedForce, Temperature, quantity


def _label(written: object) -> object:
    is_whole_number = isinstance(written, int) and not isinstance(written, bool)
    return str(written).strip() if is_whole_number or isinstance(written, str) else written


def _mapping(written: object) -> object:
    """`map` as a table, as a list of `ROLE=COLUMN[:UNIT]`, or as one such text."""
    if isinstance(written, dict):
        return [f"{role}={column}" for role, column in written.items()]
    return [written] if isinstance(written, str) else written


def _day(written: object) -> object:
    if isinstance(written, datetime.datetime):
        return written.date()
    if isinstance(written, datetime.date):
        return written
    try:
        return datetime.datetime.fromisoformat(str(written).strip()).date()
    except ValueError:
        raise ValueError(f'"{written}" is not a date. Write it year first, as 2026-03-31') from None


Label = Annotated[str, Field(min_length=1), BeforeValidator(_label)]
File = Annotated[Label, AfterValidator(lambda path: str(PurePosixPath(path.replace("\\", "/"))))]


class EntrySheet(Sheet):
    """What a run and an observation share."""

    serial: Label
    test: Annotated[Label, AfterValidator(str.lower)]
    date: Annotated[datetime.date, BeforeValidator(_day)] | None = None
    operator: str = ""
    retest: Label | None = None
    """Why it was done again. It then replaces the earlier entry for this serial and test."""


class RunSheet(EntrySheet):
    """One log, and what it does not itself record."""

    file: File
    temperature: Temperature | None = None
    frequency: Frequency | None = None
    axial_load: Annotated[SignedForce, Field(ge=0)] | None = None
    preload: Annotated[float, Field(ge=0), quantity("time")] | None = None
    map: Annotated[tuple[str, ...], BeforeValidator(_mapping)] = ()
    rig: File | None = None
    specimens: Annotated[int, Field(ge=1)] | None = None
    replaces: File | None = None
    """The file of the run that a retest replaces, where the test has more than one."""


class ObservationSheet(EntrySheet):
    """A person's finding."""

    passed: bool
    note: str = ""


class Batch(Sheet):
    """Paths are relative to the batch file."""

    id: Label
    manufacturer: str = ""
    customer: str = ""
    site: str = ""
    simulated: bool = False
    device: File
    protocol: Label | None = None
    decision_rule: DecisionRule | None = None
    serials: tuple[Label, ...]
    reference: Reference = Reference()
    qualification: Label | None = None
    """The id of a stored qualification, which gives the values that `reference` lacks. Only `ingest` can use it."""
    run: tuple[RunSheet, ...] = ()
    observation: tuple[ObservationSheet, ...] = ()

    @model_validator(mode="after")
    def _hangs_together(self) -> Self:
        if mistakes := list(self._mistakes()):
            raise ValueError("; ".join(mistakes))
        return self

    def entries(self) -> Iterator[tuple[str, EntrySheet]]:
        """Each run and observation with its key, such as `run[3]`."""
        for table in ("run", "observation"):
            for number, entry in enumerate(getattr(self, table), 1):
                yield f"{table}[{number}]", entry

    def replaced(self) -> dict[str, str]:
        """The key of the entry that each retest replaces, by the retest's key."""
        return {key: earlier[0] for key, _, earlier in self._retests()}

    def _mistakes(self) -> Iterator[str]:
        if not self.serials:
            yield 'key "serials" is empty. List every device of the supply, tested or not'
            return
        for serial, count in Counter(self.serials).items():
            if count > 1:
                yield f'key "serials": "{serial}" is listed {count} times. List it once'
        for key, entry in self.entries():
            if entry.serial not in self.serials:
                yield f'key "{key}.serial": "{entry.serial}" is not in serials. {_which(entry.serial, self.serials)}'
            if getattr(entry, "replaces", None) and not entry.retest:
                yield f'key "{key}.retest" is missing. A run replaces another only with a stated reason'
        for key, entry, earlier in self._retests():
            if not earlier:
                yield (
                    f'key "{key}.retest": there is no earlier "{entry.test}" of serial "{entry.serial}" to replace. '
                    "Both stay on the record: list the first one before its retest"
                )
            elif len(earlier) > 1:
                remedy = 'Name its file with replaces = "..."' if isinstance(entry, RunSheet) else "Keep one of them"
                yield f'key "{key}.retest": it could replace {" or ".join(earlier)}. {remedy}'

    def _retests(self) -> Iterator[tuple[str, EntrySheet, list[str]]]:
        """Each retest, with the keys of the earlier entries that it could replace."""
        standing: dict[Any, dict[str, EntrySheet]] = {}
        for key, entry in self.entries():
            alike = standing.setdefault((type(entry), entry.serial, entry.test), {})
            if entry.retest:
                named = getattr(entry, "replaces", None)
                earlier = [each for each, other in alike.items() if named in (None, getattr(other, "file", None))]
                yield key, entry, earlier
                for each in earlier:
                    del alike[each]
            alike[key] = entry


def _which(serial: str, serials: Sequence[str]) -> str:
    padded = [known for known in serials if known.lstrip("0") == serial.lstrip("0")]
    if padded or len(serials) <= 10:
        return f'Did you mean "{padded[0]}"?' if padded else suggestion(serial, serials)
    return "Add it there, or correct it"
