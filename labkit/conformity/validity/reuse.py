"""One log that is offered for several runs, where it cannot be the log of them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.signature import tested_roles
from labkit.conformity.recorded.supply import Run
from labkit.conformity.validity.copies import CONCLUSIVE, copies, marks_of, of_response
from labkit.conformity.wording import listed
from labkit.logs import Floats

_PAIR = 2
_AS_RECORDED = ("amplitude", "ke_peak", "frequency", "axial_load")
_SAME_CYCLE, _MOST_CYCLES = 0.02, 500
"""Thinning or rounding a log moves those by less than this share. So many cycles of each log are compared."""
_WHOLE = ("sha256", "fingerprint")


def reuse_objections(runs: Sequence[Run], protocol: Protocol) -> dict[str, list[str]]:
    """For each run, by id, the reasons why its log cannot also be the log of the others that offer it."""
    by_id = {run.id: run for run in runs}
    sheared = set(protocol.kinds) != {"viscous"}
    objections: dict[str, list[str]] = defaultdict(list)
    for keys in copies({run.id: run.evidence.marks() for run in runs}):
        group = [by_id[key] for key in keys]
        found = [(part, each) for part in _by_device(group) for each in _for_serials(part, sheared)]
        for part, objection in (*found, *((group, each) for each in _for_tests(group, protocol))):
            for run in part:
                objections[run.id].append(objection)
    for run in runs:
        if run.stored_for == "another device":
            objections[run.id].append("the log is a copy of one that the lab holds for another device")
    return objections


def altered_copies(runs: Sequence[Run]) -> dict[str, list[str]]:
    """The same, for cyclic runs of one device that share their noise but not their cycles, replaced runs included."""
    objections: dict[str, list[str]] = defaultdict(list)
    by_serial = defaultdict(list)
    for run in runs:
        if run.evidence.levels:
            by_serial[run.serial].append(run)
    for own in (each for each in by_serial.values() if len(each) > 1):
        by_id = {run.id: run for run in own}
        # One device's loops are alike by nature, so only the marks of plain noise will do.
        marks = {run.id: [mark for mark in marks_of(run.evidence.signature) if mark & CONCLUSIVE] for run in own}
        for keys in copies(marks):
            for one, other in permutations((by_id[key].evidence for key in keys), 2):
                if one.sha256 != other.sha256 and not _share_a_cycle(one, other):
                    objection = f"the log is an altered copy of {other.file}: they hold the same noise"
                    for key in (key for key in keys if by_id[key].evidence is one and not objections[key]):
                        objections[key].append(objection)
    return objections


def _share_a_cycle(one: Evidence, other: Evidence) -> bool:
    """As a part that was cut from a longer log does."""

    def table(evidence: Evidence) -> Floats:
        cycles = [each for each in evidence.cycles if each.complete][:_MOST_CYCLES]
        return np.array([[getattr(cycle, name) for name in _AS_RECORDED] for cycle in cycles], float)

    own, others = table(one)[:, None], table(other)
    return bool((np.isclose(own, others, rtol=_SAME_CYCLE) | np.isnan(own + others)).all(axis=2).any())


def _by_device(group: list[Run]) -> list[list[Run]]:
    """One file may hold the answers of several devices, each in its own column. Otherwise it is one device's."""
    if len({run.evidence.sha256 for run in group} - {None}) != 1 or not all(map(_answer, group)):
        return [group]
    marks = {
        run.id: of_response(marks_of(run.evidence.signature, run.evidence.fingerprint, _answer(run))) for run in group
    }
    by_id = {run.id: run for run in group}
    return [[by_id[key] for key in keys] for keys in copies(marks)]


def _answer(run: Run) -> str | None:
    """The name of the column in which the device answered."""
    column = run.evidence.mapping.get(tested_roles(run.evidence.mapping, pressed=_is_pressed(run))[1])
    return column.name if column else None


def _is_pressed(run: Run) -> bool:
    readings = [each for each in run.evidence.readings if each.values]
    return not run.evidence.levels and any(each.measurand.name in ("compression", "hold", "creep") for each in readings)


def _for_serials(group: list[Run], sheared: bool) -> Iterator[str]:
    serials = list(dict.fromkeys(run.serial for run in group))
    evidence = [run.evidence for run in group]
    unaltered = any(len(each := {getattr(one, key) for one in evidence}) == 1 and None not in each for key in _WHOLE)
    paired = all(run.evidence.declared.specimens >= _PAIR and not _is_pressed(run) for run in group)
    as_pair = unaltered and sheared and paired
    if len(serials) > (_PAIR if as_pair else 1):
        why = "" if unaltered else " (one is a copy: they hold the same noise)"
        if unaltered and any(each.declared.specimens > 1 for each in evidence):
            why = " (only a pair in shear can share one)"
        yield f"the same log is offered for serials {listed(serials)}{why}"


def _for_tests(group: list[Run], protocol: Protocol) -> Iterator[str]:
    tests = list(dict.fromkeys(run.test for run in group))
    if len({protocol.test[test].conditioning if test in protocol.test else "" for test in tests}) > 1:
        yield f"the same log is offered for {listed(tests)}, which need the device in different states"
    elif len(tests) > 1 and any(protocol.test[test].separate for test in tests if test in protocol.test):
        yield f"the same log is offered for {listed(tests)}, which are separate runs"
    for condition in ("frequency", "axial_load", "temperature"):
        if len({getattr(run.evidence.declared, condition) for run in group} - {None}) > 1:
            yield f"the same log is declared at more than one {condition.replace('_', ' ')}"
