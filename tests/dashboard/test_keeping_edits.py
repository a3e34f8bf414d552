"""What is typed is kept, doubted or corrected."""

import re

from playwright.sync_api import expect

from labkit.devices import Device
from labkit.lab.setup.catalog import save_device_type
from labkit.lab.supplies.batches import get_batch
from labkit.plausibility import doubts
from tests.dashboard import stocking
from tests.dashboard.stocking import add_soft_supply
from tests.servers import serving

stocked = stocking.stocked


def test_slips_of_the_unit_are_doubted():
    def doubted(**design):
        return [each.key for each in doubts(Device(kind="elastomeric", design=design))]

    assert doubted(ke=1050, xi_e=0.0015) == ["ke", "xi_e"]
    assert doubted(ke=1.05, xi_e=0.15, axial_load=1500) == []


def test_edits_made_after_clicks_are_there_after_a_reload(visit, stocked):
    save_device_type(stocked, "Maker", Device(name="Pad", kind="elastomeric", design={"displacement": 200}))
    with serving(stocked.store.folder) as url:
        user = visit(url)
        user.open()
        user.fill("Search", "B-013")
        expect(user.page).to_have_url(re.compile("q=B-013"))
        user.menu("Find a model")
        expect(user.main.get_by_label("Device type or manufacturer")).to_have_value("")

        user.menu("Device types")
        user.click("Pad", "link")
        user.see("Revise the sheet")
        user.main.get_by_text("Revise the sheet").click()
        user.fill("Design displacement [mm]", "0.25")
        user.fill("Reason for the change", "New drawing")
        user.click("Save the device type")
        user.see("Not saved yet")
        user.click("Save the device type")
        user.see("is saved")
        user.page.reload()
        user.see("0.25 mm")
        user.click("Copy as a new type", "link")
        user.see("New device type")
        user.fill("Name", "Pad 2")
        user.fill("Design displacement [mm]", "250")
        user.click("Save the device type")
        user.see("Pad 2 is saved")


def test_many_runs_are_corrected_with_one_reason_and_one_verdict(lab, screen):
    before = get_batch(lab, add_soft_supply(lab))
    page, panel = screen(lab, "batch", id=before.id), f"mend-{before.id}-{before.verdict_id}"
    page.session_state[panel] = True
    page.run()
    page.field("Runs").set_value([run.id for run in before.runs[:3]])
    page.field("Temperature [°C]").set_value("21.25")
    page.text_input(f"{panel}-reason").set_value("From the day book")
    page.session_state[panel] = True
    page.press("Save the correction")
    after = get_batch(lab, before.id)
    assert sum(run.current and run.form.temperature == 21.25 for run in after.runs) == 3
    assert after.verdict_id == before.verdict_id + 1
