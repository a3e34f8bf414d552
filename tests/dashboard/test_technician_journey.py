"""A technician's day, in Chromium."""

import hashlib
import re

import pytest
from playwright.sync_api import expect

from labkit.lab.access import open_lab
from labkit.lab.setup.catalog import list_rigs
from labkit.lab.supplies.batches import get_batch, list_batches
from tests.labs import SAMPLES
from tests.servers import serving

LOGS = SAMPLES / "rubber-supply" / "logs"
SHEET = {
    "Diameter [mm]": "0.5 m",
    "Shim diameter [mm]": 480,
    "Total rubber thickness [mm]": 150,
    "Design displacement [mm]": 150,
    "Design axial load [kN]": 1086,
    "Equivalent stiffness Ke [kN/mm]": "1,05",
    "Equivalent damping ξe [%]": 15,
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """The folder and the address of a lab that begins empty."""
    folder = tmp_path_factory.mktemp("technician") / "lab"
    with open_lab(folder, create=True):
        pass
    with serving(folder) as url:
        yield folder, url


def unlabelled(folder, name):
    """A sample log as a rig that names nothing would write it."""
    rows = (LOGS / name).read_text(encoding="utf-8").splitlines()[2:]
    (folder / name).write_text("\n".join(["Time [s],AI0,AI1,Vertical load [kN]", *rows]), encoding="utf-8")
    return folder / name


def row(visitor, text):
    return visitor.main.get_by_role("row").filter(has_text=text).first


def set_up_a_batch(user):
    user.open("/upload")
    user.click("Set up a batch", "link")
    user.click("Set up a device type", "link")
    user.see("There is no device type yet")
    user.fill("Name", "HDRB *500*")
    user.choose("Manufacturer", "Rossi & <Figli>")
    for label, text in SHEET.items():
        user.fill(label, text)
    user.click("Save the device type")
    user.see("The device type HDRB *500* is saved.")

    user.click("Set up a batch", "link")
    user.fill("Batch id", "B-1")
    user.fill("Serials", "1401..1408")
    user.see("Devices in the batch: 8")
    user.choose("Protocol", "factory production control")
    user.fill("Vertical stiffness Kv [kN/mm]", 1016)
    user.click("Save the batch")
    user.see("3 of 3 required steps are still to do.")


def test_from_an_empty_lab_to_a_verdict(visit, server, tmp_path):
    folder, url = server
    user = visit(url)
    set_up_a_batch(user)

    (tmp_path / "1402-shear.csv").write_bytes(b"")
    user.drop(
        unlabelled(tmp_path, "1401-shear.csv"),
        tmp_path / "1402-shear.csv",
        LOGS / "1401-compression.csv",
        LOGS / "1404-compression.csv",
    )
    expect(row(user, "1402-shear.csv")).to_contain_text("the file is empty")
    expect(row(user, "1401-compression.csv")).to_contain_text("temperature is neither measured nor declared")
    user.fill("Temperature [°C]", 23)
    expect(row(user, "1401-compression.csv")).to_contain_text("Good test")
    expect(row(user, "1401-shear.csv")).to_contain_text("Cannot be saved")
    assert "--map" not in user.main.inner_text()

    for role, column, unit in (("Displacement", "AI0", "mm"), ("Force", "AI1", "kN")):
        user.choose(role, column)
        user.choose(f"{role}: unit", unit)
    expect(row(user, "1401-shear.csv")).to_contain_text("Good test")
    user.fill("Name of the rig", "Press 2")
    user.click("Remember for the rig")
    user.see("These columns are remembered for Press 2")
    user.click("Save 3 of 4")
    user.see("Runs saved: 3. Files left on the list: 1.")
    user.click("Clear the list")
    expect(user.main.get_by_text("the file is empty")).to_have_count(0)
    expect(row(user, "Shear at the listed strain")).to_contain_text("To do")
    user.settle()

    user.drop(unlabelled(tmp_path, "1404-shear.csv"))  # With the rig known, its result needs no click at all.
    user.see("Good test")
    expect(user.main.locator(".js-plotly-plot")).to_contain_text("Secant Ke")
    user.click("Save the run")
    user.see("Runs saved: 1.")

    user.click("Observations", "tab")
    user.main.get_by_text("✓ Passed").click()
    user.click("Record the observation")
    user.see("Observations recorded: 2.")
    expect(user.main.locator(".stMarkdownBadge")).to_have_text("✓ Pass")

    user.click("1404-shear.csv", "link")
    user.see("Good test")
    user.choose("Cycle", "1")
    expect(user.page).to_have_url(re.compile(r"/run\?id=\d+&cycle=1$"))
    first_cycle = row(user, "Ke").inner_text()
    user.page.reload()
    user.see("1404 · Shear")
    expect(row(user, "Ke")).to_have_text(first_cycle, use_inner_text=True)
    user.click("Provenance", "tab")
    with user.page.expect_download() as download:
        user.click("Download the raw file")
    raw = (tmp_path / "1404-shear.csv").read_bytes()
    assert download.value.path().read_bytes() == raw
    user.see(hashlib.sha256(raw).hexdigest())

    with open_lab(folder) as lab:
        (summary,) = list_batches(lab).items
        batch, (rig,) = get_batch(lab, summary.id), list_rigs(lab)
    assert (batch.outcome, batch.manufacturer, len(batch.runs)) == ("pass", "Rossi & <Figli>", 4)
    assert (batch.device.geometry.diameter, batch.device.design.ke, batch.device.design.xi_e) == (500, 1.05, 0.15)
    assert (rig.rig.map.displacement, rig.rig.map.force) == ("AI0:mm", "AI1:kN")


def test_a_quick_look_at_the_measured_bearing(visit, server, shared_data):
    folder, url = server
    archived = sorted(path for path in folder.rglob("*") if path.is_file() and path.parent != folder)
    user = visit(url)
    user.open("/quick-look")
    user.drop(shared_data / "rubber-bearing" / "Test.mat")
    user.see("Choose it under Columns")
    for role, column, unit in (("Displacement", "· d", "cm"), ("Force", "· f", "tonf")):
        user.choose(role, column)
        user.choose(f"{role}: unit", unit)
    expect(user.main.locator(".js-plotly-plot")).to_contain_text("27 complete cycles in 4 levels")

    user.choose("Device", "From a device sheet file")
    user.main.locator(".st-key-look-sheet input").set_input_files(shared_data / "rubber-bearing" / "device.toml")
    expect(user.main.get_by_role("combobox", name="Protocol")).to_be_enabled()
    user.choose("Protocol", "factory production control")
    user.see("INCOMPLETE: evidence is missing or invalid")
    verdict = user.main.get_by_test_id("stAlert").filter(has_text="INCOMPLETE")
    for lack in ("temperature is neither measured", "frequency is neither measured", '"compression"', '"visual"'):
        expect(verdict).to_contain_text(lack)
    user.page.get_by_test_id("stSidebar").get_by_text("Italiano").click()
    user.see("la temperatura non è né misurata né dichiarata")
    expect(user.main.locator(".js-plotly-plot")).to_contain_text("27 cicli completi in 4 livelli")
    user.click(re.compile("^Cicli$"), "tab")
    expect(user.main.get_by_test_id("stDataFrame").first.locator("table")).to_contain_text("Ke [kN/mm]")
    assert sorted(path for path in folder.rglob("*") if path.is_file() and path.parent != folder) == archived
