"""The conditions that each run reached, beside those prescribed, as a verdict records them."""

import math
from collections.abc import Iterator

from labkit.conformity.prescribed.conditions import CONDITIONS, Condition
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.validity.matching import Match
from labkit.conformity.verdict import ConditionReached, RunConditions
from labkit.units import own_unit


def conditions_reached(coverage: Coverage) -> Iterator[RunConditions]:
    """Of each level or run that counts, that was offered for a step and does not, or that no step could use."""
    for record in coverage.records():
        yield from map(_of_run, record.matches or filter(None, [record.nearest]))
    yield from (_of_run(unused.match) for unused in coverage.unused)


def _of_run(match: Match) -> RunConditions:
    step = match.requirement.step
    cycles = max(match.cycles, default=0) if match.level else match.reading and match.reading.values.get("cycles")
    return RunConditions(
        serial=match.run.serial,
        test=step.test,
        step=step.name,
        origin=match.origin(),
        counts=match.counts,
        specimens=match.run.evidence.declared.specimens,
        cycles=int(cycles) if cycles else None,
        cycles_prescribed=step.cycles if step.method in ("cycles", "orbit") else None,
        conditions=tuple(
            _of_condition(match, condition)
            for condition in CONDITIONS
            if condition in match.requirement.windows or match.conditions.get(condition) is not None
        ),
    )


def _of_condition(match: Match, condition: Condition) -> ConditionReached:
    value = match.conditions.get(condition)
    value = value if value is not None and math.isfinite(value) else None
    windows = match.requirement.windows.get(condition, ())
    window = min(windows, key=lambda each: 0.0 if value is None else each.miss(value), default=None)
    least, greatest = match.load_range if match.load_range and condition == "axial_load" else (None, None)
    return ConditionReached(
        condition=condition,
        unit=own_unit(CONDITIONS[condition]),
        value=value,
        declared=value is not None and _is_declared(match, condition, value),
        least=least,
        greatest=greatest,
        target=window.target if window else None,
        lower=window.lower if window else None,
        upper=window.upper if window else None,
        lab_own=bool(window and window.lab_own),
    )


def _is_declared(match: Match, condition: Condition, value: float) -> bool:
    evidence = match.run.evidence
    if condition in ("frequency", "velocity"):
        return evidence.declared.frequency is not None and "time" not in evidence.mapping
    if condition == "duration":
        return value == evidence.declared.preload
    return (
        condition != "amplitude"
        and getattr(evidence, condition) is None
        and getattr(evidence.declared, condition) is not None
    )
