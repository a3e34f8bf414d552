"""Which logs are of one recording, by the marks that they share. `recorded.signature` makes the marks."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

MARK_BYTES = 7
DRIVEN, CONCLUSIVE = 1, 2
"""The lowest two bits of a mark: it is of the channel that the rig controls; one such mark is proof of a copy."""


def marks_of(signature: str, *digests: str | None) -> set[int]:
    """The marks of a signature, with one for each digest of the whole file or of its samples."""
    data = base64.b64decode(signature)
    marks = {int.from_bytes(data[at : at + MARK_BYTES], "little") for at in range(0, len(data), MARK_BYTES)}
    for digest in filter(None, digests):
        marks.add(
            int.from_bytes(hashlib.sha256(digest.encode()).digest()[:MARK_BYTES], "little") & ~DRIVEN | CONCLUSIVE
        )
    return marks


def of_response(marks: Iterable[int]) -> set[int]:
    """Those of `marks` that come from the device's answer. Devices that are driven together share the rest."""
    return {mark for mark in marks if not mark & DRIVEN}


def prove_a_copy(shared: Collection[int]) -> bool:
    """Whether two logs that have these marks in common are of one recording."""
    return len(shared) > 1 or any(mark & CONCLUSIVE for mark in shared)


def copies(logs: Mapping[str, Collection[int]]) -> list[list[str]]:
    """Each group of keys whose marks are of one recording. The time grows with the number of marks, not of pairs."""
    first_bearer: dict[int, str] = {}
    groups = {key: [key] for key in logs}
    for key, marks in logs.items():
        shared = defaultdict(list)
        for mark in marks:
            if (other := first_bearer.setdefault(mark, key)) != key:
                shared[other].append(mark)
        for other, common in shared.items():
            if prove_a_copy(common) and groups[other] is not groups[key]:
                smaller, larger = sorted((groups[key], groups[other]), key=len)
                larger += smaller
                groups |= dict.fromkeys(smaller, larger)
    in_order = defaultdict(list)
    for key, group in groups.items():
        if len(group) > 1:
            in_order[group[0]].append(key)
    return list(in_order.values())
