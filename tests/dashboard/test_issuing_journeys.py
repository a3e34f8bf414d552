"""A failed batch, a moved limit and the register of sensors, in Chromium. Every form is reached by clicking."""

import re

from playwright.sync_api import expect

from labkit.lab.supplies.ingesting import ingest
from tests.dashboard.test_office_journeys import download
from tests.labs import SAMPLES
from tests.reports.certificate.papers import pages
from tests.servers import serving


def open_soft_supply(visit, lab, url):
    ingest(lab, SAMPLES / "rubber-supply-soft" / "batch.toml")
    visitor = visit(url)
    visitor.open()
    return visitor


def reload(visitor, text):
    visitor.page.reload()
    visitor.see(text)


def field(visitor, label):
    return visitor.main.get_by_role("textbox", name=label).locator("visible=true").first


def test_from_a_failed_batch_to_its_issued_report(visit, sqlite_lab):
    with serving(sqlite_lab.store.folder) as url:
        visitor = open_soft_supply(visit, sqlite_lab, url)
        visitor.click("B-015", "link")
        visitor.click("Particulars", "tab")
        visitor.fill("Place of testing", "Hall 2")
        visitor.click("Save the particulars")
        visitor.see("The particulars are saved")
        visitor.click("Non-conformity", "tab")
        visitor.see("a decision is owed on 1507")
        visitor.choose("Decision", "concession")
        visitor.fill("Designer who grants it", "Example Design")
        visitor.fill("Document that grants it", "letter 7")
        visitor.fill("Reason for the decision", "Used under the stairs")
        visitor.click("Record the decision")
        visitor.see("The decision is recorded")
        reload(visitor, "accepted by the designer's concession")
        visitor.click("Particulars", "tab")
        expect(field(visitor, "Place of testing")).to_have_value("Hall 2")

        visitor.click("Report the finding")
        expect(visitor.page.get_by_text("What the document lacks")).to_be_visible()
        visitor.page.get_by_label("Your name and function").fill("Example Approver")
        visitor.page.get_by_role("button", name="Issue the test report").click()
        visitor.see(re.compile(r"Test report \d{4}-0001 is issued"))
        face = pages(download(visitor, "Download the test report")[1])[0]
        assert all(words in face for words in ("NOT CONFORMING", "concession: 1507", "Hall 2", "Example Approver"))

        visitor.click("Non-conformity", "tab")
        visitor.see("by the lab's rule")
        visitor.main.get_by_text("Withdraw a decision").click()
        visitor.fill("Reason for the withdrawal", "Refused after all")
        visitor.click("Withdraw the decision")
        visitor.see("The decision is withdrawn")
        reload(visitor, "FAIL: not conforming")
        expect(visitor.main.get_by_text("concession")).to_have_count(0)


def test_from_a_moved_limit_to_the_pdf_and_from_a_sensor_to_its_fault(visit, sqlite_lab):
    with serving(sqlite_lab.store.folder) as url:
        visitor = open_soft_supply(visit, sqlite_lab, url)
        visitor.menu("Device types")
        visitor.click("HDRB 500/150", "link")
        visitor.main.get_by_text("Revise the sheet").click()
        visitor.fill("Equivalent stiffness Ke [kN/mm]", "0.95")
        visitor.fill("Reason for the change", "New analysis")
        visitor.click("Save the device type")
        visitor.see("is saved")
        visitor.menu("Batches")
        visitor.click("B-015", "link")
        visitor.click("Edit", "link")
        visitor.main.get_by_text(re.compile("latest")).first.click()
        visitor.fill("Reason for the change", "Asked by the maker")
        visitor.click("Save the batch")
        visitor.see("was changed after testing began")
        visitor.click("Approve")
        expect(visitor.page.get_by_test_id("stPopoverBody")).to_contain_text("Asked by the maker")
        visitor.page.get_by_role("button", name="Make the draft").click()
        expect(visitor.page.get_by_role("button", name="draft-B-015-en.pdf")).to_be_visible()
        visitor.page.get_by_role("button", name="Issue the certificate").click()
        visitor.see(re.compile(r"Certificate \d{4}-0001 is issued"))
        face = pages(download(visitor, "Download the certificate")[1])[0]
        assert "Ke from 1.05 kN/mm to 0.95 kN/mm. Verdict before: Not conforming." in face

        visitor.menu("Rigs")
        visitor.click("Example bearing rig", "link")
        visitor.fill("U: delay between channels [ms]", "0.8")
        visitor.fill("Reason for the change", "Measured")
        visitor.click("Save the rig")
        visitor.see("is saved")
        visitor.click("Example bearing rig", "link")
        visitor.see("Corrections")
        reload(visitor, "Corrections")
        expect(field(visitor, "U: delay between channels")).to_have_value("0.8")

        visitor.menu("Sensors")
        visitor.click("New sensor")
        for label, text in {"Sensor": "LC-7", "Calibration certificate": "C-1", "Calibrated by": "Example"}.items():
            visitor.fill(label, text)
        for place, day in enumerate(("20260110", "20990109")):
            visitor.main.get_by_test_id("stDateInput").nth(place).get_by_role("spinbutton").first.click()
            visitor.page.keyboard.type(day)
            visitor.page.keyboard.press("Escape")
        visitor.fill("Expanded uncertainty [%]", "0.7")
        visitor.click("Save the calibration")
        visitor.see("The calibration is saved")
        visitor.main.get_by_text("Report a fault").click()
        visitor.fill("What is wrong", "It drifts")
        visitor.click("Record the fault")
        visitor.see("The fault is recorded")
        reload(visitor, "1507-shear.txt")
        visitor.see("0.7%")
        visitor.fill("Why the results stand", "Within its class")
        visitor.click("Clear the fault")
        visitor.see("Cleared: Within its class")
        reload(visitor, "Cleared: Within its class")
        visitor.main.get_by_text("Withdraw a calibration").click()
        visitor.fill("Reason for the withdrawal", "Another rig's")
        visitor.click("Withdraw the calibration")
        visitor.see("The calibration is withdrawn")
        reload(visitor, "New sensor")
        expect(visitor.main.get_by_text("LC-7")).to_have_count(0)
