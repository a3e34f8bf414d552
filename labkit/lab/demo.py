"""The simulated sample campaign, taken through the ordinary path: ingest, calibrate, release, certify."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from labkit.conformity.recorded.batch import Batch
from labkit.errors import ConflictError
from labkit.lab.access import Lab
from labkit.lab.demo_papers import LETTERHEAD, do_paperwork
from labkit.lab.design.calibrations import release_calibration
from labkit.lab.design.fitting import calibrate_runs
from labkit.lab.design.forms import CalibrationFilter, CalibrationForm
from labkit.lab.design.searching import search_calibrations
from labkit.lab.setup.letterheads import get_letterhead, set_letterhead
from labkit.lab.supplies.batches import get_batch, list_batches
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.views import MOST_PER_PAGE, BatchView
from labkit.resources import bundled
from labkit.sheets import load_sheet


class _Fit(NamedTuple):
    campaign: str
    model: str
    serial: str
    tests: tuple[str, ...]


_CAMPAIGNS = (
    "steel-qualification",
    "damper-qualification",
    "slider-qualification",
    "rubber-qualification",
    *(f"rubber-earlier-{number}" for number in range(1, 7)),
    "lead-rubber-supply",
    "slider-supply",
    "rubber-supply",
    "rubber-supply-rejected",
    "rubber-supply-soft",
)
_FITS = (
    _Fit(
        "slider-qualification",
        "fp2",
        "S1",
        ("benchmark", "dynamic-1", "dynamic-2", "dynamic-3", "seismic-min", "seismic-max"),
    ),
    _Fit("rubber-qualification", "am1", "P1", ("strain-sweep",)),
    _Fit("rubber-qualification", "scragging", "P1", ("strain-sweep",)),
)


def load_demo(lab: Lab, progress: Callable[[str], None] = lambda _: None) -> None:
    """Fill an empty lab with the sample campaign. What an earlier call stored, and what was done since, is left."""
    lab = Lab(lab.store, replace(lab.actor, name="demo"))
    stored = {batch.code: batch for batch in list_batches(lab, limit=MOST_PER_PAGE).items}
    files = {name: bundled("sample_data") / name / "batch.toml" for name in _CAMPAIGNS}
    codes = {name: load_sheet(Batch, file).id for name, file in files.items()}
    first = stored.get(codes[_CAMPAIGNS[0]])
    if stored and not (first and first.simulated):
        raise ConflictError(
            f"{lab.store.folder}: this lab holds records of its own, and nothing can be taken out of a lab again. "
            "Give the demo a new folder with --lab."
        )
    if get_letterhead(lab) is None:
        set_letterhead(lab, LETTERHEAD)

    batches = {}
    for number, (name, file) in enumerate(files.items(), 1):
        if known := stored.get(codes[name]):
            batches[name] = get_batch(lab, known.id)
        else:
            progress(f"Storing and judging batch {number} of {len(files)}")
            batches[name] = ingest(lab, file).batch
    for fit in _FITS:
        batch = batches[fit.campaign]
        if not search_calibrations(lab, CalibrationFilter(device_type_id=batch.device_type_id, model=fit.model)).items:
            progress(f"Calibrating {fit.model}")
            release_calibration(lab, calibrate_runs(lab, _form(fit, batch)))
    do_paperwork(lab, batches, progress)


def _form(fit: _Fit, batch: BatchView) -> CalibrationForm:
    runs = [run for run in batch.runs if run.current and run.replaced_by is None]
    return CalibrationForm(
        model=fit.model,
        runs=tuple(run.id for run in runs if run.form.serial == fit.serial and run.form.test in fit.tests),
        aged=tuple(run.id for run in runs if run.form.test == "aged"),
        temperature=tuple(run.id for run in runs if run.form.test == "temperature"),
    )
