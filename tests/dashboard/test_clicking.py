"""In Chromium, by clicks alone: how many a task takes, and that what a form saved is there after a reload."""

import re
import shutil

import pytest
from playwright.sync_api import expect

from labkit.lab.access import open_lab
from labkit.lab.people.accounts import add_account
from labkit.lab.supplies.batches import batch_id_of, get_batch
from labkit.lab.supplies.ingesting import ingest
from tests.labs import SAMPLES
from tests.servers import serving, sign_in

SHEET = {
    "Diameter [mm]": 500,
    "Total rubber thickness [mm]": 150,
    "Design displacement [mm]": 150,
    "Design axial load [kN]": 1086,
    "Equivalent stiffness Ke [kN/mm]": 1.05,
    "Equivalent damping ξe [%]": 15,
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A lab that is empty for the first test. Each of the others stores a batch of its own."""
    folder = tmp_path_factory.mktemp("clicking") / "lab"
    with open_lab(folder, create=True) as lab, serving(folder) as url:
        yield lab, url


def test_an_empty_lab_reaches_a_verdict_in_12_clicks(visit, server):
    lab, url = server
    user = visit(url)
    user.open()
    user.drag_in(SAMPLES / "rubber-earlier-1" / "logs")
    user.see("Your files are waiting")
    user.enter({"Name": "HDRB 500", "Manufacturer": "Rossi", **SHEET})
    user.click("Save the device type")
    user.see("Devices in the batch: 2 (801, 805)")
    user.holds("Batch id", "B-801")
    user.enter({"Serials": "801..808"})
    user.see("Devices in the batch: 8")
    user.choose("Protocol", "factory production control")
    user.see("Stored qualification")
    user.enter({"Vertical stiffness Kv [kN/mm]": 1016}, tabbing=True)
    user.click("Save the batch")
    user.see("Save 4 of 4")
    user.enter({"Temperature [°C]": 23})
    expect(user.main.get_by_role("row").filter(has_text="Good test")).to_have_count(4)
    user.click("Save 4 of 4")
    user.see("Runs saved: 4.")
    user.main.get_by_text("✓ Passed").click()
    user.click("Record the observation")
    user.see("Observations recorded: 2.")
    user.click("Open its verdict", "link")
    user.see("PASS: conforming")
    assert 10 <= user.clicks <= 12
    batch = get_batch(lab, batch_id_of(lab, "B-801"))
    assert (batch.protocol, batch.devices, batch.manufacturer) == ("en15129/elastomeric/acceptance", 8, "Rossi")
    assert {run.file: f"{run.form.serial}-{run.form.test}.csv" for run in batch.runs} == {
        path.name: path.name for path in (SAMPLES / "rubber-earlier-1" / "logs").iterdir()
    }


def test_six_forgotten_temperatures_are_mended_in_5_clicks(visit, server, tmp_path):
    lab, url = server
    batch = shutil.copytree(SAMPLES / "rubber-supply", tmp_path / "supply") / "batch.toml"
    batch.write_text(batch.read_text(encoding="utf-8").replace("temperature = 23\n", "", 5), encoding="utf-8")
    text = batch.read_text(encoding="utf-8").replace('1412-shear.csv"\ntemperature = 23', '1412-shear.csv"')
    batch.write_text(text, encoding="utf-8")
    assert ingest(lab, batch).batch.outcome == "incomplete"
    user = visit(url)
    user.open()
    user.click("B-014", "link")
    user.see("INCOMPLETE")
    user.main.get_by_text("Correct several runs").click()
    user.see("Save the correction")
    user.enter({"Temperature [°C]": 23, "Reason": "From the day book"})
    user.click("Save the correction")
    user.see("Runs corrected: 6.")
    assert 4 <= user.clicks <= 5
    user.reload()
    user.see("PASS: conforming")


def test_a_batch_its_runs_and_its_observations_keep_their_edits(visit, server):
    lab, url = server
    ingest(lab, SAMPLES / "lead-rubber-supply" / "batch.toml")
    user = visit(url)
    user.open()
    user.menu("Batches")
    user.click("L-003", "link")
    user.see("PASS: conforming")

    user.click("Edit", "link")
    user.see("Revise batch")
    user.enter({"Site": "Via Roma 1", "Reason for the change": "New site"})
    user.click("Save the batch")
    user.see("The batch is revised")
    user.click("Edit", "link")
    user.see("Revise batch")
    user.reload()
    user.holds("Site", "Via Roma 1")
    user.page.go_back()
    user.see("PASS: conforming")

    user.click("Observations", "tab")
    user.main.get_by_text("Retest, correct or withdraw an observation").click()
    user.main.get_by_label("Note", exact=True).last.fill("A scuffed cover")
    user.fill("Reason", "Left out")
    user.click("Correct the record")
    user.see("The observation is amended")
    user.reload()
    user.click("Observations", "tab")
    user.see("A scuffed cover")

    user.click(re.compile("^Runs$"), "tab")
    user.click("L01-shear", "link")
    for operator in ("Anna", "Bruno"):  # The second correction is of a run that the first has replaced.
        user.see("L01 ·")
        user.click("Correct or withdraw", "tab")
        user.fill("Operator", operator)
        user.fill("Reason", "Wrong name")
        before = user.page.url
        user.click("Save the correction")
        expect(user.page).not_to_have_url(before)
        user.see("The run is corrected")
    user.reload()
    user.click("Provenance", "tab")
    user.see("Bruno")


def test_the_set_up_keeps_its_edits(visit, server):
    lab, url = server
    ingest(lab, SAMPLES / "rubber-earlier-2" / "batch.toml")
    user = visit(url)
    user.open()
    user.menu("Device types")
    user.click("HDRB 500/150", "link")
    user.see("Revise the sheet")
    user.main.get_by_text("Revise the sheet").click()
    user.fill("Design displacement [mm]", "0.25")
    user.fill("Reason for the change", "New drawing")
    user.click("Save the device type")
    user.see("Design displacement is 0.25 mm, where 2 to 2000 mm is usual")
    user.click("Save the device type")
    user.see("is saved")
    user.reload()
    user.see("0.25 mm")
    user.click("Copy as a new type", "link")
    user.see("New device type")
    user.fill("Name", "Pad 2")
    user.fill("Design displacement [mm]", "250")
    user.click("Save the device type")
    user.see("Pad 2 is saved")
    user.reload()
    user.see("250 mm")

    user.menu("Rigs")
    user.click("New rig")
    user.see("Save the rig")
    user.fill("Name", "Press 1")
    user.click("Save the rig")
    user.see("The rig Press 1 is saved")
    user.click("Press 1", "link")
    user.see("Save the rig")
    user.fill("Moving mass [kg]", 850)
    user.fill("Reason for the change", "Weighed")
    user.click("Save the rig")
    user.see("The rig Press 1 is saved")
    user.click("Press 1", "link")
    user.see("Save the rig")
    user.reload()
    user.holds("Moving mass [kg]", "850")

    user.menu("Protocols")
    user.choose("Protocol", "Linee Guida")
    expect(user.page).to_have_url(re.compile("id=lg1998"))
    user.settle()
    user.main.get_by_text("Confirm it against").click()
    user.fill("Edition checked against", "Print of 1998")
    user.click("I have checked it")
    user.see("The protocol is confirmed")
    user.reload()
    user.see("Checked against Print of 1998")
    expect(user.page).to_have_url(re.compile("id=lg1998"))

    user.menu("Calibrate")
    user.click("Calibrate and open")
    user.see("The calibration is stored")
    user.click("Release")
    user.page.get_by_role("button", name="Release for design").click()
    user.see("The calibration is released")
    user.reload()
    user.see("Recall")

    user.menu("Overview")
    user.fill("Search", "901")
    expect(user.page).to_have_url(re.compile("q=901"))
    user.menu("Find a model")
    user.holds("Device type or manufacturer", "")


def test_an_account_keeps_its_token_and_its_new_password(visit, server):
    """The last test: from here on the lab asks everyone to sign in."""
    lab, url = server
    add_account(lab, "anna", "admin", "three plain words")
    user = visit(url)
    user.page.goto(url)
    sign_in(user.page, "anna", "three plain words")
    user.page.get_by_test_id("stSidebar").get_by_role("link", name="anna").click()
    user.see("API tokens")
    user.fill("What it is for", "Press 1")
    user.click("Create a token")
    user.see("Copy the token now")
    user.reload()
    user.see("Press 1")
    user.main.get_by_text("Change my password").click()
    new = "four other plain words"
    user.enter({"Current password": "three plain words", "New password": new, "The same again": new})
    user.click("Change the password")
    user.see("Your password is changed")
    user.page.reload()
    sign_in(user.page, "anna", new)
    user.see("API tokens")
