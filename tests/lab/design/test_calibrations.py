import json

import pytest

from labkit.devices import load_device
from labkit.errors import CalibrationError, ConflictError, DeniedError, NotFoundError
from labkit.lab.design.calibrations import export_calibration, fitted_measurements, get_calibration, release_calibration
from labkit.lab.design.cyclic_runs import list_cyclic_runs
from labkit.lab.design.fitting import calibrate_runs, rank_models
from labkit.lab.design.forms import BoundsForm, CalibrationFilter, CalibrationForm, RunChoice
from labkit.lab.design.searching import search_calibrations
from labkit.lab.files import calibrating
from labkit.lab.setup.catalog import save_device_type
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.revisions import revise_batch
from labkit.lab.supplies.runs import withdraw_run
from tests.labs import SAMPLES, as_role


def store(lab, name):
    return ingest(lab, SAMPLES / name / "batch.toml").batch


def runs_of(batch, test):
    return [run.id for run in batch.runs if run.form.test == test]


def rubber(lab, **options):
    batch = store(lab, "rubber-earlier-1")
    return batch, calibrate_runs(lab, CalibrationForm(model="sm", runs=runs_of(batch, "shear")[:1], **options))


def found(lab, **wanted):
    return [each.id for each in search_calibrations(lab, CalibrationFilter(**wanted)).items]


def codes(view):
    return [warning.code for warning in view.calibration.warnings]


def test_a_stored_fit_is_that_of_the_files_and_is_stored_once(sqlite_lab):
    batch, steps = store(sqlite_lab, "rubber-earlier-1"), []
    form = CalibrationForm(model="sm", runs=runs_of(batch, "shear")[:1])
    stored = calibrate_runs(sqlite_lab, form, steps.append)
    folder = SAMPLES / "rubber-earlier-1"
    direct = calibrating.calibrate("sm", folder / "logs" / "801-shear.csv", load_device(folder / "device.toml"))
    view = get_calibration(sqlite_lab, stored)
    assert view.calibration.parameters == direct.parameters
    assert (view.form, view.released, view.simulated, bool(steps)) == (form, False, True, True)
    assert calibrate_runs(sqlite_lab, form) == stored
    assert [each.log.file for each in fitted_measurements(sqlite_lab, stored)] == ["logs/801-shear.csv"]


def test_a_designer_sees_only_what_is_released_and_never_the_runs(lab):
    batch, stored = rubber(lab)
    designer = as_role(lab, "designer")

    def assert_hidden():
        assert found(designer) == []
        for ask in (get_calibration, lambda *args: export_calibration(*args, "json")):
            with pytest.raises(NotFoundError):
                ask(designer, stored)

    assert_hidden()
    release_calibration(lab, stored)
    assert found(designer) == found(lab, released_only=True) == [stored]
    assert get_calibration(designer, stored).form is None
    choice = {"runs": runs_of(batch, "shear")}
    for refused in (
        lambda: fitted_measurements(designer, stored),
        lambda: release_calibration(designer, stored, released=False, reason="x"),
        lambda: calibrate_runs(designer, CalibrationForm(model="sm", **choice)),
        lambda: rank_models(designer, RunChoice(**choice)),
        lambda: list_cyclic_runs(designer, batch.id),
        lambda: release_calibration(as_role(lab, "technician"), stored),
    ):
        with pytest.raises(DeniedError):
            refused()
    with pytest.raises(ConflictError, match="reason"):
        release_calibration(lab, stored, released=False, reason=" ")
    release_calibration(lab, stored, released=False, reason="Wrong load cell")
    assert_hidden()


def test_a_manufacturer_has_only_their_own_even_once_released(lab):
    batch, stored = rubber(lab)
    own, rival = (as_role(lab, "manufacturer", manufacturer=name) for name in (batch.manufacturer, "Rival"))
    release_calibration(own, stored)
    assert (found(own), found(rival)) == ([stored], [])
    for hidden in (
        lambda: get_calibration(rival, stored),
        lambda: export_calibration(rival, stored, "json"),
        lambda: fitted_measurements(rival, stored),
        lambda: release_calibration(rival, stored, released=False, reason="x"),
        lambda: calibrate_runs(rival, CalibrationForm(model="sm", runs=runs_of(batch, "shear"))),
        lambda: list_cyclic_runs(rival, batch.id),
        lambda: get_calibration(own, 10**30),
    ):
        with pytest.raises(NotFoundError):
            hidden()


def test_the_search_and_its_pages(lab):
    _, bearing = rubber(lab)
    benchmark = runs_of(store(lab, "slider-supply"), "benchmark")[:1]
    slider = calibrate_runs(lab, CalibrationForm(model="fp1", runs=benchmark))
    assert found(lab, kind="curved-slider") == found(lab, text="SLIDERS") == found(lab, model="FP1") == [slider]
    assert found(lab, axial_load=1086) == [slider, bearing]
    assert found(lab, axial_load=1087) == found(lab, displacement="0.2 m") == [slider]
    assert found(lab, text="%") == found(lab, ke_min=5) == []
    # The slider's sheet has no Ke. Its N/R + μN/d is 2000/3100 + 0.05·2000/200 = 1.145 kN/mm.
    assert (found(lab, ke_min=1.14, ke_max=1.15), found(lab, ke_max=1.05)) == ([slider], [bearing])
    first = search_calibrations(lab, limit=1)
    second = search_calibrations(lab, before=first.next, limit=1)
    assert ([first.items[0].id, second.items[0].id], second.next) == ([slider, bearing], None)


def test_other_bounds_keep_every_stored_factor(sqlite_lab):
    _, stored = rubber(sqlite_lab, bounds=BoundsForm(modifications={"ageing": 1.2, "travel": 1.1}))
    scragging = next(
        each for each in get_calibration(sqlite_lab, stored).calibration.bounds.modifications if each.source == "test"
    )
    form = BoundsForm(tolerance=0.1, importance="III", modifications={"travel": 1.3})
    view = get_calibration(sqlite_lab, stored, form)
    bounds = view.calibration.bounds
    assert bounds.lower_factor == pytest.approx(0.9)
    assert bounds.upper_factor == pytest.approx(1.1 * 1.18 * 1.27 * (1 + 0.9 * (scragging.value - 1)))
    assert "modification-from-test" not in codes(view)
    overruled = get_calibration(sqlite_lab, stored, BoundsForm(modifications={"scragging": 1.0}))
    assert scragging in overruled.calibration.bounds.modifications
    assert "modification-from-test" in codes(overruled)
    exported = json.loads(export_calibration(sqlite_lab, stored, "json", "N-m", form).data)["sets"]
    assert exported["upper"]["k"]["value"] == pytest.approx(
        1e6 * bounds.upper_factor * view.calibration.parameters["k"].value
    )
    with pytest.raises(CalibrationError, match="at least 1"):
        get_calibration(sqlite_lab, stored, BoundsForm(modifications={"scragging": 0.5}))


def test_an_export_says_what_a_designer_must_not_miss(sqlite_lab):
    batch, stored = rubber(sqlite_lab)

    def script():
        return export_calibration(sqlite_lab, stored, "opensees-py").data.decode()

    assert export_calibration(sqlite_lab, stored, "opensees-py").name == "hdrb_500_150_simulated_sm.py"
    assert ["[simulated]" in script(), "[not-released]" in script(), "[runs-changed]" in script()] == [
        True,
        True,
        False,
    ]
    release_calibration(sqlite_lab, stored)
    withdraw_run(sqlite_lab, runs_of(batch, "shear")[0], "Another bearing's log")
    assert ["[not-released]" in script(), "[runs-changed]" in script()] == [False, True]


def test_a_calibration_follows_what_is_later_said_of_its_batch(sqlite_lab):
    batch = store(sqlite_lab, "rubber-earlier-1")
    revise_batch(sqlite_lab, batch.id, batch.form.model_copy(update={"simulated": False}), "Taken for real")
    stored = calibrate_runs(sqlite_lab, CalibrationForm(model="sm", runs=runs_of(batch, "shear")[:1]))
    assert not {"simulated", "runs-changed"} & set(codes(get_calibration(sqlite_lab, stored)))
    geometry = batch.device.geometry.model_copy(update={"rubber_thickness": 144.0})
    save_device_type(sqlite_lab, batch.manufacturer, batch.device.model_copy(update={"geometry": geometry}), "Measured")
    assert "runs-changed" not in codes(get_calibration(sqlite_lab, stored))
    revise_batch(sqlite_lab, batch.id, batch.form, "Simulated after all, and the sheet was wrong", take_latest=True)
    assert {"simulated", "runs-changed"} <= set(codes(get_calibration(sqlite_lab, stored)))


def test_runs_that_cannot_be_fitted_are_named(sqlite_lab):
    batch, other = store(sqlite_lab, "rubber-supply"), store(sqlite_lab, "lead-rubber-supply")
    shear, replaced = runs_of(batch, "shear")[0], next(run.id for run in batch.runs if run.replaced_by)
    for options, message in (
        ({"runs": runs_of(batch, "compression")[:1]}, "compression.csv: this run has no cycles"),
        ({"runs": [replaced]}, "1408-shear.csv: this run has been replaced"),
        ({"runs": [shear], "aged": [shear]}, "chosen twice"),
        ({"runs": [shear, runs_of(other, "shear")[0]]}, "different sheets"),
    ):
        with pytest.raises(CalibrationError, match=message):
            calibrate_runs(sqlite_lab, CalibrationForm(model="sm", **options))
    assert found(sqlite_lab) == []
    assert [run.id for run in list_cyclic_runs(sqlite_lab, batch.id)] == [
        run for run in runs_of(batch, "shear") if run != replaced
    ]


def test_the_part_that_each_run_would_play(sqlite_lab):
    runs = list_cyclic_runs(sqlite_lab, store(sqlite_lab, "rubber-qualification").id)
    parts = {run.file.removeprefix("logs/").removesuffix(".dat"): run.part for run in runs}
    assert (parts["P1-strain-sweep"], parts["P2-strain-sweep"], parts["P1-temperature-40C"]) == (
        "fit",
        None,
        "temperature",
    )
    assert (parts["P1-frequency-0.5Hz"], parts["P1-frequency-2Hz"]) == ("fit", None)
    assert [run.test for run in runs if run.part == "aged"] == ["aged"]
