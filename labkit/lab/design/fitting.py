"""Fitting and ranking models on stored runs."""

from collections.abc import Sequence

from labkit.analysis.results import Measurement
from labkit.calibration.bounds import BoundOptions
from labkit.calibration.ranking import Ranking
from labkit.calibration.solver import Progress
from labkit.errors import CalibrationError, Notice
from labkit.lab.access import Lab
from labkit.lab.design.cyclic_runs import counts
from labkit.lab.design.forms import (
    CalibrationForm,
    RunChoice,
)
from labkit.lab.documents import device_of, document
from labkit.lab.files import calibrating
from labkit.lab.supplies.dossier import dossier_of
from labkit.lab.supplies.runs import trace_of
from labkit.store import tables
from labkit.store.queries import latest, one
from labkit.store.tables import DeviceSheet, Run
from labkit.version import program_version

SIMULATED = Notice("simulated", "The runs are simulated: no real device stands behind these parameters.")


def calibrate_runs(lab: Lab, form: CalibrationForm, progress: Progress | None = None) -> int:
    """Fit a model on stored runs of one device type, and store it unreleased. Returns its id."""
    lab.require("calibrate")
    bounds = BoundOptions(**form.bounds.model_dump())
    sheet, simulated, (runs, holdout, aged, heated) = _measured(
        lab, form.runs, form.holdout, form.aged, form.temperature
    )
    calibration = calibrating.calibrate(
        form.model,
        runs,
        device_of(sheet.content),
        fixed=form.fixed,
        published=form.published,
        holdout=holdout,
        same_specimen=form.same_specimen,
        progress=progress,
    )
    calibration = calibrating.with_bounds(calibration, bounds, aged=aged, temperature=heated)
    if simulated:
        calibration = calibration.changed(warnings=(SIMULATED, *calibration.warnings))
    row = tables.Calibration(
        device_type_id=sheet.device_type_id,
        device_sheet_id=sheet.id,
        model=calibration.model,
        rms_over_peak=calibration.fit.rms_over_peak,
        simulated=simulated,
        content=document(calibration),
        inputs=form.model_dump_json(),
        program_version=program_version(),
    )
    with lab.writing("calibrate") as ledger:
        same = (tables.Calibration.device_sheet_id == sheet.id, tables.Calibration.inputs == row.inputs)
        known = latest(ledger.session, tables.Calibration, *same)
        if known and known.content == row.content:
            return known.id
        return ledger.add(row, f'calibration of {row.model} for "{calibration.device.name}"').id


def rank_models(lab: Lab, choice: RunChoice, progress: Progress | None = None) -> Ranking:
    """Fit every model that suits the device, best first, storing nothing."""
    sheet, _, (runs, holdout) = _measured(lab, choice.runs, choice.holdout)
    device = device_of(sheet.content)
    return calibrating.rank(runs, device, holdout=holdout, same_specimen=choice.same_specimen, progress=progress)


def _measured(lab: Lab, *groups: Sequence[int]) -> tuple[DeviceSheet, bool, list[list[Measurement]]]:
    """The runs' device sheet, whether any is simulated, and each group's measurements."""
    sheets: set[int] = set()
    simulated, measured = False, []
    every_id = [run_id for group in groups for run_id in group]
    with lab.reading("calibrate") as session:
        for group in groups:
            measurements = []
            for run_id in group:
                dossier, run = dossier_of(lab, session, Run, run_id)
                if every_id.count(run_id) > 1:
                    raise CalibrationError(f"{run.file_name}: this run is chosen twice. Give each run one part.")
                if not counts(dossier, run):
                    raise CalibrationError(f"{run.file_name}: this run has been replaced. Choose the one that counts.")
                if (measurement := trace_of(lab, dossier, run).measurement) is None:
                    raise CalibrationError(f"{run.file_name}: this run has no cycles. Choose cyclic tests.")
                sheets.add(dossier.revision.device_sheet_id)
                simulated |= dossier.revision.simulated
                measurements.append(measurement)
            measured.append(measurements)
        if len(sheets) > 1:
            raise CalibrationError("The runs are of devices with different sheets. Choose runs of one device type.")
        return one(session, DeviceSheet, sheets.pop()), simulated, measured
