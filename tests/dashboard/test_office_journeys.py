"""The manufacturer, the designer and the admin, in Chromium."""

import ast
import hashlib
import re

from playwright.sync_api import expect

from labkit.lab.design.calibrations import export_calibration
from labkit.lab.design.forms import BoundsForm
from labkit.lab.papers.certificates import list_certificates
from labkit.lab.people.accounts import add_account
from labkit.lab.supplies.batches import batch_id_of
from tests.dashboard import stocking
from tests.dashboard.stocking import SLIDER_MODEL, add_soft_supply
from tests.labs import as_role
from tests.servers import serving, sign_in

stocked = stocking.stocked

PASSWORD = "three plain words"


def download(visitor, label):
    with visitor.page.expect_download() as pending:
        visitor.click(label)
    return pending.value.suggested_filename, pending.value.path().read_bytes()


def test_from_a_conforming_batch_to_its_certificate_and_from_a_cell_to_its_run(visit, stocked):
    soft = add_soft_supply(stocked)
    with serving(stocked.store.folder) as url:
        visitor = visit(url)
        visitor.open()
        visitor.click("B-013", "link")
        visitor.see("PASS: conforming")
        visitor.page.reload()
        visitor.see("Batch B-013")
        visitor.click("Approve")
        visitor.page.get_by_role("button", name="Issue the certificate").click()
        visitor.see(re.compile(r"Certificate \d{4}-0001 is issued"))
        _, english = download(visitor, "Download the certificate")
        visitor.click("Certificate and reports", "tab")
        name, italian = download(visitor, "Certificate (Italiano)")
        (certificate,) = list_certificates(stocked).items
        assert (name, english[:5]) == (f"certificate-{certificate.number}-it.pdf", b"%PDF-")
        assert certificate.sha256 == {
            "en": hashlib.sha256(english).hexdigest(),
            "it": hashlib.sha256(italian).hexdigest(),
        }
        visitor.click("Make the test report")
        assert download(visitor, "report-B-013-en.pdf")[1].startswith(b"%PDF-")
        visitor.menu("Certificates")
        assert download(visitor, "Italiano")[1] == italian

        visitor.open(f"/batch?id={soft}")
        visitor.see("1507 · Ke: Against design")
        # The matrix is a canvas with rows of 35 pixels: this is the second device's first criterion.
        visitor.main.locator(".dvn-scroller").click(position={"x": 140, "y": 2.5 * 35})
        visitor.see("1501 · Kv: Against the type test")
        visitor.see("Clause 8.2.1.2.8")
        visitor.click("Open the run", "link")
        expect(visitor.page).to_have_url(re.compile(r"/run\?id=\d+"))
        visitor.see("1501-compression.txt")


def test_with_accounts_each_sees_their_own_and_a_designer_gets_an_opensees_file(visit, stocked):
    own, others = batch_id_of(stocked, "B-013"), batch_id_of(stocked, "S-007")
    with serving(stocked.store.folder) as url:
        admin = visit(url)
        admin.open("/settings")
        admin.click("Accounts", "tab")
        admin.see("This lab has no accounts")
        for label, text in {"Account name": "admin", "New password": PASSWORD, "The same again": PASSWORD}.items():
            admin.fill(label, text)
        admin.click("Create the admin account")
        admin.see("Sign in with it")
        admin.click("Sign in", "link")
        sign_in(admin.page, "admin", PASSWORD)
        admin.see("Lab and accounts")
        admin.page.reload()
        admin.see("Lab and accounts")
        add_account(as_role(stocked, "admin"), "maker", "manufacturer", PASSWORD, manufacturer="Example Bearings")
        add_account(as_role(stocked, "admin"), "designer", "designer", PASSWORD)

        maker = visit(url)
        maker.page.goto(f"{url}/batch?id={own}")
        sign_in(maker.page, "maker", PASSWORD)
        maker.see("Batch B-013")
        expect(maker.main.get_by_role("button", name="Approve")).to_have_count(0)
        for record, id in (("batch", others), ("calibration", SLIDER_MODEL)):
            maker.page.goto(f"{url}/{record}?id={id}")
            maker.see(f"There is no {record} {id} that you can see")
            assert not re.search("S-007|CSS|Sliders", maker.page.locator("body").inner_text())

        designer = visit(url)
        designer.page.goto(url)
        sign_in(designer.page, "designer", PASSWORD)
        designer.see("Find a model")
        designer.fill("Design load at least [kN]", 2500)
        designer.see("No calibrated device meets")
        designer.fill("Design load at least [kN]", 1500)
        designer.click("CSS 2000/200", "link")
        designer.see("95% interval")
        designer.page.reload()
        designer.see("Tested range")
        designer.click("Bounds and downloads", "tab")
        designer.see("Upper and lower bounds")
        designer.fill("Supply tolerance ± [%]", 10)
        designer.choose("Unit of length", "mm")
        designer.see("Download for OpenSees (Python) in kN, mm, s")
        name, script = download(designer, "Download for OpenSees")
        expected = export_calibration(stocked, SLIDER_MODEL, "opensees-py", "kN-mm", BoundsForm(tolerance=0.1))
        assert (name, script) == (expected.name, expected.data)
        functions = {node.name for node in ast.parse(script).body if isinstance(node, ast.FunctionDef)}
        assert functions >= {"add_nominal", "add_lower", "add_upper"}
        with designer.page.expect_download() as offered:
            designer.click("Download for OpenSees")
        assert designer.context.request.get(offered.value.url).body() == script
        assert maker.context.request.get(offered.value.url).status == 404
        designer.page.get_by_test_id("stSidebar").get_by_role("link", name="Find a model").click()
        designer.see("Design load at least [kN]")
