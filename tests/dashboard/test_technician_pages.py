"""The technician's pages, without a browser."""

import datetime
import math

import numpy as np
import pytest

from labkit.conformity.recorded.supply import Reference
from labkit.devices import Design, Device, Geometry, load_device
from labkit.lab.bench.assessing import assess_run
from labkit.lab.bench.choices import SHEET_KEYS
from labkit.lab.bench.filing import Filing, record_each, remember_mapping
from labkit.lab.setup.catalog import list_device_types, list_rigs, save_device_type, save_rig
from labkit.lab.supplies.batches import get_batch, list_batches
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.observations import record_observations
from labkit.lab.supplies.revisions import create_batch
from labkit.lab.supplies.runs import get_run, record_runs
from labkit.lab.views import BatchForm, ObservationForm, RunForm
from labkit.readers.source import Upload
from labkit.rigs import Rig
from tests.labs import SAMPLES, as_role

ACCEPTANCE = "en15129/elastomeric/acceptance"
BEARING = load_device(SAMPLES / "rubber-supply" / "device.toml")
HOSTILE = "<img src=x> **b** :red[x] $a$"


def ellipses(name, stiffnesses=(1.05,) * 3, header="Displacement [mm],Force [kN]"):
    """Cycles of ±150 mm at 0.5 Hz under 1086 kN, each with its own Ke [kN/mm], and ξe = 15%."""
    time = np.arange(200 * len(stiffnesses) + 1) / 100
    ke = np.array(stiffnesses)[np.minimum(time // 2, len(stiffnesses) - 1).astype(int)]
    force = 150 * ke * (np.sin(math.pi * time) + 0.3 * np.cos(math.pi * time))
    rows = (f"{t},{150 * math.sin(math.pi * t):.4f},{f:.4f},1086" for t, f in zip(time, force, strict=True))
    return Upload(name, "\n".join([f"Time [s],{header},Axial load [kN]", *rows]).encode())


def shear(serial="A1", **said):
    return RunForm(serial=serial, test="shear", temperature=23, **said)


def drop(page, *files):
    return page.file_uploader[0].set_value([(file.name, file.data, "text/csv") for file in files]).run()


def fill(page, values):
    for label, value in values.items():
        page.field(label).set_value(value)
    return page


@pytest.fixture
def lab(sqlite_lab):
    return sqlite_lab


@pytest.fixture
def batch_id(lab):
    form = BatchForm(protocol=ACCEPTANCE, serials=("A1", "A2", HOSTILE), reference=Reference(kv=1016))
    return create_batch(lab, "B-1", save_device_type(lab, "Maker", BEARING).id, form)


def test_every_key_of_the_sheet_has_a_field_for_some_kind():
    offered = {key for groups in SHEET_KEYS.values() for group in groups for key in group}
    assert offered == {*Geometry.model_fields, *Design.model_fields}


def test_a_sheet_is_revised_with_a_reason_and_its_mistakes_are_named_by_label(lab, screen):
    slider = Device(name=HOSTILE, kind="curved-slider", design=Design(mu=0.07, qd=1 / 3, added_mechanism=True))
    page = screen(lab, "device-types", id=save_device_type(lab, "Maker", slider).id)
    wrong = {"Friction μ [%]": "170", "Design axial load [kN]": "2,000", "Design displacement [mm]": "5 kN"}
    fill(page, wrong).press("Save the device type")
    assert "Friction μ: it must be at most 100 %." in page.words
    assert 'Design axial load: "2,000" could be read in two ways' in page.words
    assert 'Design displacement: "5 kN" is not an amount' in page.words

    fill(page, dict(zip(wrong, ("7", "2 MN", ""), strict=True))).press("Save the device type")
    assert "Give a reason" in page.words
    fill(page, {"Reason for the change": "Load known"}).press("Save the device type")
    (saved,) = list_device_types(lab).items
    assert saved.device.design == slider.design.model_copy(update={"axial_load": 2000})


def test_a_rig_with_every_correction(lab, screen):
    typed = {
        "Name": "Press",
        "Specimens tested together": 2,
        "Decimal mark": ",",
        "Calibration valid until": datetime.date(2020, 3, 1),
        "Moving mass [kg]": "0.85 t",
        "Rig friction [kN]": "1.2",
        "Friction coefficient [%]": "0.2",
        "Frame stiffness [kN/mm]": "900",
        "Vertical frame stiffness [kN/mm]": "12000",
        "Force: Column": "Cell: 1",
        "Force: Unit": "daN",
        "Force: Sign": -1,
        "Force: Zero [kN]": "0.4",
        "Force: Delay [ms]": "4",
        "Force: Uncertainty [%]": "0.5",
    }
    page = fill(screen(lab, "rigs", new=0), typed).press("Save the rig")
    general = {"name": "Press", "specimens": 2, "decimal": ",", "calibration_expires": "2020-03-01"}
    amounts = {"moving_mass": 850, "friction": 1.2, "friction_coefficient": 0.002, "frame_stiffness": 900}
    force = {"map": "Cell: 1:daN", "sign": -1, "zero": 0.4, "delay": 0.004, "uncertainty": 0.005}
    tables = {table: {"force": value} for table, value in force.items()}
    (stored,) = list_rigs(lab)
    assert stored.rig == Rig.model_validate(general | amounts | tables | {"vertical_frame_stiffness": 12000})
    assert "Calibration expired on 1 March 2020" in page.words

    screen(lab, "rigs", id=stored.id, lang="it").press("Salva la macchina")
    assert list_rigs(lab) == [stored]


def test_a_batch_takes_a_stored_qualification_and_is_revised_with_a_reason(lab, screen):
    qualification = ingest(lab, SAMPLES / "rubber-qualification" / "batch.toml").batch
    page = fill(screen(lab, "batch-form"), {"Batch id": "B-2", "Serials": "09..11", "Protocol": ACCEPTANCE}).run()
    fill(page, {"Stored qualification": qualification.code}).run()
    assert f"Vertical stiffness Kv {qualification.verdict.reference['kv']:.0f} kN/mm" in page.words
    page.press("Save the batch")
    batch = get_batch(lab, list_batches(lab).items[0].id)
    assert (batch.form.serials, batch.form.qualification) == (("09", "10", "11"), qualification.code)

    page = fill(screen(lab, "batch-form", id=batch.id), {"Serials": "09, 11"}).press("Save the batch")
    assert "this would change the serials. Give a reason to supersede it" in page.words
    fill(page, {"Reason for the change": "Scrapped"}).press("Save the batch")
    assert get_batch(lab, batch.id).form == batch.form.model_copy(update={"serials": ("09", "11")})


def test_a_dropped_file_is_placed_by_hand_and_saved_as_a_retest(lab, batch_id, screen):
    (short,) = record_runs(lab, batch_id, [(ellipses("first.csv", (1.05, 1.05)), shear())])
    page = drop(fill(screen(lab, "upload", batch=batch_id), {"Temperature [°C]": "23"}), ellipses("again.csv"))
    assert "Choose its batch, serial and test" in page.words
    assert page.field("Save the run").disabled
    fill(page, {"Serial": "A1", "Test": "shear"}).run()
    fill(page, {"Retest of": short.id}).run()
    assert "A retest needs both" in page.words
    fill(page, {"Reason for the retest": "Stopped early"}).run()
    assert "Good test" in page.words
    assert "1.050 kN/mm" in page.words
    assert len(get_batch(lab, batch_id).runs) == 1
    page.press("Save the run")
    first, second = get_batch(lab, batch_id).runs
    assert (first.replaced_by, second.form.retest) == (second.id, "Stopped early")
    assert "A retest has replaced this run" in screen(lab, "run", id=short.id).words
    assert "already saved" in drop(page, ellipses("A1 shear.csv")).words


def test_two_files_of_one_name_are_told_apart(lab, batch_id, screen):
    page = drop(screen(lab, "upload"), ellipses("A1-shear.csv"), ellipses("A1-shear.csv", (1.2,) * 3))
    assert page.field("File").options == ["A1-shear.csv", "A1-shear.csv (2)"]


def test_a_file_of_another_batch_is_pointed_out(lab, batch_id, screen):
    record_runs(lab, batch_id, [(ellipses("a.csv"), shear())])
    create_batch(lab, "B-2", get_batch(lab, batch_id).device_type_id, BatchForm(protocol=ACCEPTANCE, serials=("C7",)))
    assert 'already saved in batch "B-1"' in drop(screen(lab, "upload"), ellipses("C7-shear.csv")).words


def test_a_run_that_fails_is_not_called_good_beside_a_worse_one(lab, batch_id):
    logs = [ellipses(f"{ke}.csv", (ke,) * 3) for ke in (0.6, 0.8, 1.05)]
    kept = record_runs(lab, batch_id, [(log, shear()) for log in logs])
    assert [assess_run(lab, get_run(lab, each.id)).answer for each in kept] == ["fails", "fails", "good"]


def test_the_baseline_of_a_failed_run_is_not_blamed(lab, batch_id):
    form = BatchForm(protocol="en15129/elastomeric/qualification", serials=("A1",))
    qualification = create_batch(lab, "Q-1", get_batch(lab, batch_id).device_type_id, form)
    runs = [
        (ellipses(f"{degrees}.csv", (ke,) * 3), RunForm(serial="A1", test="temperature", temperature=degrees))
        for degrees, ke in ((23, 1.05), (40, 0.6))
    ]
    answers = [assess_run(lab, get_run(lab, each.id)).answer for each in record_runs(lab, qualification, runs)]
    assert answers == ["no-limit", "fails"]


def test_one_file_that_cannot_be_saved_does_not_stop_the_others(lab, batch_id):
    files = [
        (ellipses("a.csv"), shear()),
        (Upload("b.csv", b""), shear("A2")),
        (ellipses("c.csv", (1,) * 3), shear("A2")),
    ]
    results = record_each(lab, [Filing(batch_id, *each) for each in files])
    assert "the file is empty" in str(results[1])
    assert [run.id for run in get_batch(lab, batch_id).runs] == [results[0].id, results[2].id]


def test_a_rig_remembers_only_the_units_that_a_person_gave(lab):
    save_rig(lab, Rig(name="Press", friction=2))
    rig = remember_mapping(lab, "Press", ellipses("a.csv", header="U,Force [kN]"), {"displacement": "2:cm"}).rig
    assert (rig.map.displacement, rig.map.force, rig.friction) == ("U:cm", "Force", 2)


def open_tab(page, run_id, title):
    page.session_state[f"tab-run-{run_id}-en"] = title
    return page


def test_a_run_is_corrected_and_withdrawn(lab, batch_id, screen):
    (run,) = record_runs(lab, batch_id, [(ellipses("a.csv"), RunForm(serial=HOSTILE, test="shear"))])
    page = screen(lab, "run", id=run.id)
    assert "Invalid test" in page.words
    assert "temperature is neither measured nor declared" in page.words
    assert page.title[0].value.startswith(r"\<img src\=x\> \*\*b\*\* \:red\[x\] \$a\$")

    def amend(page, run_id, values, button):
        fill(open_tab(page, run_id, "Correct or withdraw").run(), values)
        return open_tab(page, run_id, "Correct or withdraw").press(button)

    assert "only with a reason" in amend(page, run.id, {"Temperature [°C]": "23"}, "Save the correction").words
    assert "Good test" in amend(page, run.id, {"Reason": HOSTILE}, "Save the correction").words
    corrected = get_batch(lab, batch_id).runs[-1]
    assert (corrected.supersedes, corrected.form.temperature) == (run.id, 23)
    page = open_tab(screen(lab, "run", id=corrected.id), corrected.id, "Provenance").run()
    assert "<td>&lt;img src=x&gt; **b**" in page.words

    amend(page, corrected.id, {"Reason": "Another job's"}, "Withdraw the run")
    assert not any(each.current for each in get_batch(lab, batch_id).runs)
    assert "does not count" in screen(lab, "run", id=corrected.id).words


def test_stiffness_recovery_follows_the_dates(lab, batch_id, screen):
    """0.2 kN/mm is lost and 0.05 comes back. The later run is stored first."""
    later = ellipses("later.csv", (1.05, 1.0, 1.0)), shear(date=datetime.date(2026, 3, 8))
    earlier = ellipses("earlier.csv", (1.2, 1.1, 1.0)), shear(date=datetime.date(2026, 3, 1))
    one, other = record_runs(lab, batch_id, [later, earlier])
    page = open_tab(screen(lab, "run", id=one.id), one.id, "Compare").run()
    open_tab(fill(page, {"Runs to lay over this one": [other.id]}), one.id, "Compare").run()
    assert (
        "from earlier.csv to later.csv: 25.0% of what was lost at ±150 mm came back. Days between them: 7."
        in page.words
    )


def test_a_manufacturer_reads_only_their_own_run_and_changes_nothing(lab, batch_id, screen):
    (run,) = record_runs(lab, batch_id, [(ellipses("a.csv"), shear())])
    owner, rival = (as_role(lab, "manufacturer", manufacturer=name) for name in ("Maker", "Rival"))
    titles = [tab.label for tab in screen(owner, "run", id=run.id).tabs]
    assert "Provenance" in titles
    assert "Correct or withdraw" not in titles
    assert f"There is no run {run.id} that you can see" in screen(rival, "run", id=run.id).words
    for name in ("upload", "quick-look", "batch-form", "rigs"):
        assert "may not" in screen(owner, name).words


def test_an_observation_is_retested(lab, batch_id, screen):
    record_observations(lab, batch_id, [ObservationForm(serial="A1", test="visual", passed=False)])
    page = screen(lab, "upload", batch=batch_id)
    page.radio[-1].set_value(True)
    fill(page, {"Reason": "It was dirt"}).press("Record as a retest")
    verdict = get_batch(lab, batch_id).verdict
    assert [check.status for check in verdict.checks_of("visual")] == ["pass"]
    assert [retest.reason for retest in verdict.retests] == ["It was dirt"]


def test_a_quick_look_at_a_compression_test_and_at_no_log(lab, screen):
    rows = (f"{load},{load / 800}" for load in [*range(0, 1200, 10), *range(1200, -1, -10)])
    text = "\n".join(["Vertical load [kN],Vertical displacement [mm]", *rows])
    page = screen(lab, "quick-look")
    page.file_uploader[0].set_value(("press.csv", text.encode(), "text/csv")).run()
    assert "800.0 kN/mm" in page.words
    page.file_uploader[0].set_value(("photo.png", b"\x89PNG\r\n\x1a\n" + bytes(99), "image/png")).run()
    assert "not a log" in page.words
