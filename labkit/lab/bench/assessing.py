"""Was this test good? One run's own part in a verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from labkit.conformity.prescribed.programme import programme_for
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.supply import Run
from labkit.conformity.verdict import Check, Verdict
from labkit.lab.access import Lab
from labkit.lab.supplies.batches import get_batch
from labkit.lab.supplies.dossier import open_dossier
from labkit.lab.supplies.judging import supply_of, verdict_of
from labkit.lab.supplies.results import current_evidence
from labkit.lab.supplies.runs import Preview
from labkit.lab.views import RunForm, RunView

Answer = Literal["good", "fails", "invalid", "unjudged", "no-limit", "not-counted"]
"""`unjudged`: valid, but a value to compare it with is lacking. `no-limit`: valid, and only reported."""


@dataclass(frozen=True)
class Assessment:
    """The answer for one run, and the checks that were read from it."""

    answer: Answer
    checks: tuple[Check, ...]


def assess(checks: Iterable[Check]) -> Assessment:
    """What the checks that were read from one run say of it. What the batch as a whole still lacks is not its fault."""
    checks = tuple(checks)
    statuses = {check.status for check in checks if check.serial or check.status in ("pass", "fail")}
    answers: dict[str, Answer] = {"fail": "fails", "invalid": "invalid", "missing": "unjudged", "pass": "good"}
    if status := next((status for status in answers if status in statuses), None):
        return Assessment(answers[status], checks)
    surplus = any(check.reason.startswith("not counted") for check in checks)
    return Assessment("not-counted" if surplus else "no-limit", checks)


def _judging(verdict: Verdict, run: Run) -> list[Check]:
    """The checks that judge `run`, and not those for which it is only another run's baseline."""

    def judges(check: Check) -> bool:
        names = [origin.run for origin in check.origins]
        joint = check.serial is None or (check.test == run.test and check.step is None)
        return run.id in (names if joint else names[:1])

    return list(filter(judges, verdict.checks))


def assess_preview(lab: Lab, batch_id: int, form: RunForm, preview: Preview) -> Assessment:
    """The answer for a log that is not saved yet."""
    name = "new run" if preview.stored_as is None else f"run {preview.stored_as}"
    return _assess_in(lab, batch_id, preview.verdict, _run(name, form, preview.evidence))


def assess_run(lab: Lab, run: RunView) -> Assessment:
    """The answer for a stored run; for one that no longer counts, the answer that it would have on its own."""
    verdict = get_batch(lab, run.batch_id).verdict
    return _assess_in(lab, run.batch_id, verdict, _run(f"run {run.id}", run.form, run.evidence))


def _run(name: str, form: RunForm, evidence: Evidence) -> Run:
    return Run(id=name, serial=form.serial, test=form.test, evidence=evidence)


def _assess_in(lab: Lab, batch_id: int, verdict: Verdict, run: Run) -> Assessment:
    """A verdict names only the worst of several runs of one step, so the run is also judged without its rivals."""
    with lab.reading("read") as session:
        dossier = open_dossier(lab, session, batch_id)
        if not programme_for(dossier.protocol, dossier.device).served_by(run.test):
            return Assessment("not-counted", ())
        supply = supply_of(dossier, current_evidence(lab.store.archive, dossier))
        baselines = [each for each in supply.runs if each.serial == run.serial and each.test != run.test]
        alone = verdict_of(dossier, replace(supply, serials=(run.serial,), runs=(run, *baselines), observations=()))
    checks = _judging(verdict, run)
    known = {(check.criterion, check.test, check.step) for check in checks}
    hidden = [c for c in _judging(alone, run) if c.serial and (c.criterion, c.test, c.step) not in known]
    return assess([*checks, *hidden])
