"""One log that is offered for several runs, where it cannot be the log of them all."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Run
from labkit.conformity.validity.copies import copies
from labkit.conformity.wording import listed


def reuse_objections(runs: Sequence[Run], protocol: Protocol) -> dict[str, list[str]]:
    """For each run, by id, the reasons why its log cannot also be the log of the others that offer it."""
    sharing: dict[str, dict[str, Run]] = defaultdict(dict)
    for run in runs:
        for key in filter(None, (run.evidence.sha256, run.evidence.fingerprint)):
            sharing[key][run.id] = run
    groups = [list(group.values()) for group in sharing.values() if len(group) > 1]
    by_id = {run.id: run for run in runs}
    groups += [[by_id[key] for key in keys] for keys in copies({run.id: run.evidence.excerpt for run in runs})]
    objections: dict[str, list[str]] = defaultdict(list)
    for group in groups:
        for objection in _objections(group, protocol):
            for run in group:
                if objection not in objections[run.id]:
                    objections[run.id].append(objection)
    return objections


def _objections(group: list[Run], protocol: Protocol) -> Iterator[str]:
    serials = list(dict.fromkeys(run.serial for run in group))
    # Devices that are sheared as a pair rightly share one log.
    if len(serials) > min(run.evidence.declared.specimens for run in group):
        yield f"the same log is offered for serials {listed(serials)}"
    tests = list(dict.fromkeys(run.test for run in group))
    if len({protocol.test[test].conditioning if test in protocol.test else "" for test in tests}) > 1:
        yield f"the same log is offered for {listed(tests)}, which need the device in different states"
    elif len(tests) > 1 and any(protocol.test[test].separate for test in tests if test in protocol.test):
        yield f"the same log is offered for {listed(tests)}, which are separate runs"
    for condition in ("frequency", "axial_load", "temperature"):
        if len({getattr(run.evidence.declared, condition) for run in group} - {None}) > 1:
            yield f"the same log is declared at more than one {condition.replace('_', ' ')}"
