"""From a judged supply to the content of its report."""

import datetime
import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from statistics import median

import numpy as np

from labkit.analysis.results import Measurement
from labkit.conformity.prescribed.programme import Requirement, programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.supply import Run, Supply
from labkit.conformity.validity.retests import standing
from labkit.conformity.verdict import Verdict
from labkit.logs import Floats, Log, Role
from labkit.reports.certificate.content import Content, Curve, Machine, Method, RunRecord, Step, Subject, Trace
from labkit.reports.charts import decimate
from labkit.rigs import Rig

_MOST_LOOPS = 30
_LOOP_POINTS = 320
_RUN_POINTS = 6000
_CURVE_POINTS = 600
_HELD = 60.0
"""A load that was held for this many seconds is shown against time."""


def gather(
    subject: Subject,
    protocol: Protocol,
    supply: Supply,
    verdict: Verdict,
    made: datetime.datetime,
    *,
    loops: Mapping[str, Sequence[Trace]],
    rigs: Mapping[str, Rig],
    program: str,
) -> Content:
    """The content of a test report, without a letterhead. `loops` and `rigs` are keyed by the run's id."""
    kept = {run.id for run in standing(supply.runs)}
    return Content(
        made=made,
        subject=subject,
        device=supply.device,
        stage=protocol.stage,
        methods=_methods(protocol, supply, verdict),
        notes=protocol.notes,
        reference=supply.reference,
        verdict=verdict,
        runs=tuple(_record(run, run.id not in kept, loops.get(run.id, ()), rigs.get(run.id)) for run in supply.runs),
        observations=supply.observations,
        program=program,
    )


def judged_cycles(verdict: Verdict) -> dict[str, set[int]]:
    """For each run, by id, the indices of the cycles that values were read from."""
    cycles = defaultdict(set)
    checks = (*verdict.checks, *(check for each in verdict.dispositions if each.removes for check in each.checks))
    for origin in (origin for check in checks for origin in check.origins):
        if origin.index is not None:
            cycles[origin.run].add(origin.index)
    return dict(cycles)


def traces(measurement: Measurement, judged: Collection[int] = ()) -> tuple[Trace, ...]:
    """The complete loops, thinned with their peaks intact; of a long test, the `judged` ones and an even spread."""
    cycles = [cycle for cycle in measurement.cycles if cycle.complete]
    spread = set(np.linspace(0, len(cycles) - 1, _MOST_LOOPS).round().astype(int).tolist())
    cycles = [cycle for i, cycle in enumerate(cycles) if i in spread or cycle.index in judged]
    found = []
    for cycle in cycles:
        u, f = (measurement.log.channels[role][cycle.start : cycle.stop + 1] for role in ("displacement", "force"))
        kept = decimate((u, f), max(100, min(_LOOP_POINTS, _RUN_POINTS // len(cycles))))
        found.append(Trace(index=cycle.index, displacement=_rounded(u[kept]), force=_rounded(f[kept])))
    return tuple(found)


def curve_of(log: Log, evidence: Evidence) -> Curve | None:
    """A log without cycles, on the axes that its test is read on."""
    readings = sorted(evidence.readings, key=lambda each: (bool(each.problem), each.measurand.name != "creep"))
    pairs: list[tuple[Role, ...]] = []
    for reading in readings:
        name, roles = reading.measurand.name, reading.roles
        pairs += {"creep": [("time", *roles[1:])], "hold": [("time", *roles)], "compression": [roles[::-1]]}.get(
            name, []
        )
    if any(each.measurand.name == "hold" and each.values.get("duration", 0) >= _HELD for each in readings):
        pairs.sort(key=lambda pair: pair[0] != "time")
    pairs += [("displacement", "force"), ("vertical_displacement", "axial_load")]
    pair = next((each for each in pairs if len(each) == 2 and all(role in log.channels for role in each)), None)
    if pair is None or log.rows < 2:
        return None
    x, y = (log.channels[role] for role in pair)
    kept = decimate((x, y), _CURVE_POINTS)
    return Curve(x_role=pair[0], y_role=pair[1], x=_rounded(x[kept]), y=_rounded(y[kept]))


def _rounded(values: Floats) -> tuple[float, ...]:
    """To a thousandth of their range or better, which is finer than a printer draws."""
    return tuple(values.round(3 - math.floor(math.log10(np.ptp(values) or 1.0))).tolist())


def _methods(protocol: Protocol, supply: Supply, verdict: Verdict) -> tuple[Method, ...]:
    """The tests and steps that are required, and the optional ones that were judged."""
    programme = programme_for(protocol, supply.device)
    judged = {(check.test, check.step) for check in verdict.checks}
    methods = []
    for test, sheet in protocol.test.items():
        due = [each for each in programme.at(test) if each.required or (test, each.step.name) in judged]
        unobserved = sheet.method == "observation" and (test, None) not in judged
        if (due or (test, None) in judged) and not unobserved:
            steps = tuple(
                Step(name=each.step.name, label=_label(each, due), conditions=each.prescribed()) for each in due
            )
            methods.append(
                Method(test=test, title=sheet.title, clause=sheet.clause, conditioning=sheet.conditioning, steps=steps)
            )
    return tuple(methods)


def _label(requirement: Requirement, siblings: Sequence[Requirement]) -> str:
    name = requirement.step.name or ""
    apart = [
        " or ".join(map(str, windows))
        for condition, windows in requirement.windows.items()
        if any(other.windows.get(condition) != windows for other in siblings)
    ]
    return ", ".join(apart) if apart and any(letter.isdigit() for letter in name) else name


def _machine(rig: Rig) -> Machine:
    return Machine(
        name=rig.name,
        calibration_expires=rig.calibration_expires,
        uncertainty=rig.uncertainty.given(),
        correction_uncertainty=rig.correction_uncertainty.model_dump(exclude_none=True),
    )


def _record(run: Run, replaced: bool, loops: Sequence[Trace], rig: Rig | None) -> RunRecord:
    evidence, declared = run.evidence, run.evidence.declared
    loads = [level.axial_load for level in evidence.levels if level.axial_load is not None]
    starting = [cycle.temperature for cycle in evidence.cycles if cycle.complete][:1]
    frequencies = (level.frequency or declared.frequency for level in evidence.levels)
    return RunRecord(
        id=run.id,
        serial=run.serial,
        test=run.test,
        file=evidence.file,
        sha256=evidence.sha256,
        date=run.date,
        operator=run.operator,
        machine=_machine(rig) if rig else None,
        axial_load=median(loads) if loads else declared.axial_load,
        temperature=next((t for t in (*starting, evidence.temperature, declared.temperature) if t is not None), None),
        frequencies=tuple(filter(None, frequencies)),
        cycles=sum(cycle.complete for cycle in evidence.cycles),
        corrections=evidence.corrections,
        replaced=replaced,
        loops=tuple(loops),
    )
