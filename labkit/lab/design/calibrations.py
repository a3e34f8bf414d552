"""One stored calibration: reading it, exporting it, and releasing it to designers."""

import re

from sqlmodel import Session

from labkit.analysis.results import Measurement
from labkit.calibration.bounds import BoundOptions
from labkit.calibration.results import Calibration
from labkit.errors import ConflictError, Notice
from labkit.lab.access import Lab
from labkit.lab.design.cyclic_runs import counts
from labkit.lab.design.fitting import SIMULATED
from labkit.lab.design.forms import (
    BoundsForm,
    CalibrationForm,
    CalibrationView,
)
from labkit.lab.design.searching import visible_calibration
from labkit.lab.files import calibrating
from labkit.lab.supplies.dossier import Dossier, dossier_of
from labkit.lab.supplies.runs import trace_of
from labkit.readers.source import Upload
from labkit.reports.exports.formats import SUFFIXES, export
from labkit.store import tables
from labkit.store.queries import latest, one
from labkit.store.tables import Release, Run

_UNRELEASED = Notice("not-released", "This calibration has not been released for design.")
_RUNS_CHANGED = Notice(
    "runs-changed", "A run that it rests on has since been corrected, withdrawn or repeated. Ask for a new calibration."
)
_SHEET_CHANGED = Notice(
    "runs-changed", "The device sheet of a batch that it rests on has since been changed. Ask for a new calibration."
)


def release_calibration(lab: Lab, calibration_id: int, *, released: bool = True, reason: str = "") -> None:
    """Open a calibration to designers; or, with a `reason`, close it again."""
    with lab.writing("release") as ledger:
        row, _ = visible_calibration(lab, ledger.session, calibration_id)
        last = latest(ledger.session, Release, Release.calibration_id == row.id)
        if released == (last is not None and last.released):
            return
        if not released and not reason.strip():
            raise ConflictError("Designers may have used this calibration. Give a reason for taking it back.")
        new = Release(
            calibration_id=row.id, released=released, supersedes_id=last.id if last else None, reason=reason.strip()
        )
        ledger.add(new, f"{'release' if released else 'recall'} of calibration {row.id}")


def get_calibration(lab: Lab, calibration_id: int, bounds: BoundsForm | None = None) -> CalibrationView:
    """A calibration; with `bounds`, its upper and lower values are for that supply and structure.

    Its warnings, which every export repeats, also say whether it is unreleased and whether its runs still count,
    under the same device sheet. It is simulated if any of their batches is now said to be.
    """
    with lab.reading("read-released") as session:
        row, summary = visible_calibration(lab, session, calibration_id)
        form = CalibrationForm.model_validate_json(row.inputs)
        runs = _runs_used(session, form)
        simulated = any(dossier.revision.simulated for dossier, _ in runs)
        applies = {
            SIMULATED: simulated and not row.simulated,
            _UNRELEASED: not summary.released,
            _RUNS_CHANGED: not all(counts(dossier, run) for dossier, run in runs),
            _SHEET_CHANGED: any(dossier.revision.device_sheet_id != row.device_sheet_id for dossier, _ in runs),
        }
    doubts = [notice for notice, holds in applies.items() if holds]
    calibration = Calibration.model_validate_json(row.content)
    calibration = calibration.changed(warnings=(*doubts, *calibration.warnings))
    if bounds:
        calibration = calibrating.with_other_bounds(calibration, BoundOptions(**bounds.model_dump()))
    return CalibrationView(
        **dict(summary.model_copy(update={"simulated": summary.simulated or simulated})),
        calibration=calibration,
        form=form if lab.actor.may("read") else None,
        program_version=row.program_version,
    )


def export_calibration(
    lab: Lab,
    calibration_id: int,
    format: str,
    units: str = "kN-mm",
    bounds: BoundsForm | None = None,
    period: float | None = None,
) -> Upload:
    """A calibration as a file for a solver or a spreadsheet."""
    view = get_calibration(lab, calibration_id, bounds)
    data = export(view.calibration, format, units, period)
    stem = re.sub(r"[^A-Za-z0-9]+", "_", f"{view.device_type[:60]} {view.model}").strip("_").lower()
    return Upload(f"{stem}{SUFFIXES[format]}", data)


def fitted_measurements(lab: Lab, calibration_id: int) -> list[Measurement]:
    """The runs that a calibration was fitted on, read again for drawing beside the model."""
    lab.require("read")
    form = get_calibration(lab, calibration_id).form
    with lab.reading("read") as session:
        traces = [trace_of(lab, *dossier_of(lab, session, Run, run_id)) for run_id in (form.runs if form else ())]
    return [trace.measurement for trace in traces if trace.measurement]


def _runs_used(session: Session, form: CalibrationForm) -> list[tuple[Dossier, Run]]:
    """Each run that played a part in the calibration, with its batch as that now stands."""
    runs = [one(session, Run, run_id) for run_id in (*form.runs, *form.holdout, *form.aged, *form.temperature)]
    dossiers = {id: Dossier(session, one(session, tables.Batch, id)) for id in {run.batch_id for run in runs}}
    return [(dossiers[run.batch_id], run) for run in runs]
