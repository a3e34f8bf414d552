"""Retests: a run or an observation replaces another only with a stated reason, and both stay on the record."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

from labkit.conformity.recorded.supply import Entry, Run
from labkit.conformity.verdict import Retest

EntryT = TypeVar("EntryT", bound=Entry)


def is_retest(entry: Entry) -> bool:
    """Whether the entry names another that it replaces, and says why."""
    return entry.replaces not in (None, entry.id) and bool(entry.retest.strip())


def standing(entries: Sequence[EntryT]) -> list[EntryT]:
    """The entries that no retest has replaced. A retest without a reason replaces nothing."""
    replaced = {(entry.replaces, entry.serial, entry.test) for entry in entries if is_retest(entry)}
    return [entry for entry in entries if (entry.id, entry.serial, entry.test) not in replaced]


def earlier_runs(runs: Sequence[Run]) -> Iterator[tuple[Run, ...]]:
    """The runs as they were before the latest retests, then before the retests that came before those, and so on."""
    while done := {retest.by for retest in retests(runs)}.intersection(run.id for run in standing(runs)):
        runs = tuple(run for run in runs if run.id not in done)
        yield runs


def retests(entries: Sequence[Entry]) -> Iterator[Retest]:
    """Each replacement, as a verdict lists it."""
    by_id = {entry.id: entry for entry in entries}
    for entry in entries:
        replaced = by_id.get(entry.replaces or "")
        if replaced and is_retest(entry) and (replaced.serial, replaced.test) == (entry.serial, entry.test):
            yield Retest(
                serial=entry.serial,
                test=entry.test,
                replaced=replaced.id,
                by=entry.id,
                reason=entry.retest,
                replaced_file=replaced.evidence.file if isinstance(replaced, Run) else None,
                file=entry.evidence.file if isinstance(entry, Run) else None,
            )
