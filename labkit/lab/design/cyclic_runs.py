"""The runs of a batch that a model can be calibrated on, and the part that each would usually play."""

from collections import Counter
from typing import Literal

from labkit.conformity.recorded.evidence import Evidence
from labkit.lab.access import Lab
from labkit.lab.supplies.batches import stored_evidence
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.views import View
from labkit.store.tables import Run

Part = Literal["fit", "aged", "temperature"]
_AMBIENT = (15.0, 30.0)
"""°C."""
_SAME_RATE = 0.25


class CyclicRun(View):
    """A run that counts and has complete cycles in one direction. `amplitude` is its greatest."""

    id: int
    serial: str
    test: str
    file: str
    cycles: int
    amplitude: float
    part: Part | None
    """`fit` for the ambient runs of the most tested device; `aged` and `temperature` for those that could give a λ."""


def list_cyclic_runs(lab: Lab, batch_id: int) -> list[CyclicRun]:
    """In the order in which they were stored. No log is read."""
    with lab.reading("calibrate") as session:
        dossier = open_dossier(lab, session, batch_id)
        evidence = stored_evidence(dossier)
        runs = [run for run in dossier.runs.current() if counts(dossier, run) and _is_usable(evidence[run.id])]
        parts = {run.id: _part(dossier, run, evidence[run.id]) for run in runs}
        tested = Counter(run.serial_id for run in runs if parts[run.id] == "fit")
        most = max(tested, key=tested.__getitem__, default=None)
        fitted = _at_one_rate(
            dossier, {run.id: evidence[run.id] for run in runs if (parts[run.id], run.serial_id) == ("fit", most)}
        )
        return [
            CyclicRun(
                id=run.id,
                serial=dossier.numbers[run.serial_id],
                test=run.test,
                file=run.file_name,
                cycles=sum(level.cycles for level in evidence[run.id].levels),
                amplitude=max(level.amplitude for level in evidence[run.id].levels),
                part=None if parts[run.id] == "fit" and run.id not in fitted else parts[run.id],
            )
            for run in runs
        ]


def counts(dossier: Dossier, run: Run) -> bool:
    """Whether the run has been neither corrected, withdrawn nor replaced by a retest."""
    return dossier.runs.is_current(run) and run.id not in dossier.runs.retests()


def _at_one_rate(dossier: Dossier, runs: dict[int, Evidence]) -> set[int]:
    """Of a rubber bearing, those near the longest one's frequency: a dashpot cannot match rubber at several."""
    rates = {id: evidence.levels[-1].frequency for id, evidence in runs.items()}
    usual = rates[max(runs, key=lambda id: len(runs[id].cycles))] if runs else None
    if dossier.device.kind not in ("elastomeric", "lead-rubber") or not usual:
        return set(runs)
    return {id for id, rate in rates.items() if not rate or abs(rate / usual - 1) < _SAME_RATE}


def _is_usable(evidence: Evidence) -> bool:
    return bool(evidence.levels) and "displacement_y" not in evidence.mapping


def _part(dossier: Dossier, run: Run, evidence: Evidence) -> Part:
    test = dossier.protocol.test.get(run.test)
    if test and test.conditioning:
        return "aged"
    # What was declared comes first: a channel may be a sensor on the device, which warms as it works.
    temperature = evidence.temperature if evidence.declared.temperature is None else evidence.declared.temperature
    return "fit" if temperature is None or _AMBIENT[0] <= temperature <= _AMBIENT[1] else "temperature"
