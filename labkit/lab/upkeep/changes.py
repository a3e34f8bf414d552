"""What differs between a stored result or verdict and a fresh one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from pydantic import JsonValue

from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.verdict import Check, Verdict
from labkit.lab.views import View

_RELATIVE, _ABSOLUTE = 1e-7, 1e-10
"""Two machines round differently, and that is no change."""
_BOOKKEEPING = ("edition", "signature")


class Difference(View):
    """One value, at a `path` such as `cycles[3].ke`; lists count from 1. None also stands for an absent value."""

    path: str
    before: JsonValue
    after: JsonValue


class CheckChange(View):
    """A check as it is stored and as it would be; None where there is no such check."""

    before: Check | None
    after: Check | None


def differences(before: Any, after: Any, path: str = "") -> Iterator[Difference]:
    """Where two JSON values differ."""
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from differences(before.get(key), after.get(key), f"{path}.{key}".lstrip("."))
    elif isinstance(before, list) and isinstance(after, list):
        for number, (old, new) in enumerate(zip_longest(before, after), 1):
            yield from differences(old, new, f"{path}[{number}]")
    elif before != after and not _close(before, after):
        yield Difference(path=path, before=before, after=after)


def evidence_differences(before: Evidence, after: Evidence) -> list[Difference]:
    """Where two analyses of a log differ: the values that changed come before those that only one of them has."""
    found = differences(before.model_dump(mode="json"), after.model_dump(mode="json"))
    return sorted(found, key=lambda each: (each.path in _BOOKKEEPING, None in (each.before, each.after)))


def check_changes(before: Verdict, after: Verdict) -> Iterator[CheckChange]:
    """The checks that differ, paired by criterion, device and step."""
    paired: dict[object, tuple[list[Check], list[Check]]] = defaultdict(lambda: ([], []))
    for side, verdict in enumerate((before, after)):
        for check in verdict.checks:
            paired[check.criterion, check.serial, check.test, check.step, check.quantity][side].append(check)
    for olds, news in paired.values():
        for old, new in zip_longest(olds, news):
            if any(differences(old and old.model_dump(mode="json"), new and new.model_dump(mode="json"))):
                yield CheckChange(before=old, after=new)


def _close(before: object, after: object) -> bool:
    if isinstance(before, float) and isinstance(after, float):
        return math.isclose(before, after, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)
    return False
