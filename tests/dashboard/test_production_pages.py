import pytest

from labkit.lab.papers.certificates import list_certificates
from labkit.lab.papers.certifying import certify
from labkit.lab.supplies.batches import batch_id_of, get_batch
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.observations import record_observations
from labkit.lab.views import ObservationForm
from labkit.reports.language import translate
from tests.dashboard import stocking
from tests.dashboard.stocking import add_soft_supply, open_tab
from tests.labs import as_role
from tests.reports.certificate.papers import write_supply

stocked = stocking.stocked

BATCH_TABS = ("Tolerance bands", "Another standard", "Runs", "Observations", "Test plan", "Certificate and reports")


def labels(page, kind):
    return [each.proto.label.replace("\\", "") for each in page.main.get(kind)]


def observe(lab, batch_id, serial, *, passed=True):
    record_observations(lab, batch_id, [ObservationForm(serial=serial, test="visual", passed=passed)])


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("overview", "Three steps lead to a first verdict"),
        ("batches", "There is no batch yet"),
        ("drift", "There are none yet"),
        ("certificates", "No certificate has been issued yet"),
        ("models", "No model has been calibrated yet"),
        ("calibrate", "upload them first"),
    ],
)
def test_an_empty_page_says_what_to_do_and_links_to_it(screen, sqlite_lab, name, advice):
    page = screen(sqlite_lab, name)
    assert advice in page.words
    assert labels(page, "page_link")


def test_the_overview_warns_of_drift_then_puts_a_failure_first(screen, stocked):
    words = screen(stocked, "overview").words
    assert "rose steadily" in words
    assert "reaches the limit of 1.260 kN/mm in about 3 batches" in words
    add_soft_supply(stocked)
    links = labels(screen(stocked, "overview"), "page_link")
    assert [label for label in links if label[:2] in ("B-", "S-", "Q-")][:2] == ["B-015", "B-013"]
    assert "Awaiting approval: see all 8" in links


@pytest.mark.parametrize(
    ("text", "hit"), [("80", "805 · B-008"), ("s-0", "S-007"), ("css", "CSS 2000/200 (simulated)")]
)
def test_the_search(screen, stocked, text, hit):
    assert hit in labels(screen(stocked, "overview").field("Search").set_value(text).run(), "page_link")


def test_batches_are_filtered_and_paged(screen, stocked, monkeypatch):
    monkeypatch.setattr("dashboard.screens.batches.PAGE_SIZE", 4)
    page = screen(stocked, "batches", type=get_batch(stocked, batch_id_of(stocked, "B-008")).device_type_id)

    def shown():
        return [label for label in labels(page, "page_link") if "-0" in label]

    assert shown() == ["B-013", "B-012", "B-011", "B-010"]
    page.press("Older")
    assert shown() == ["B-009", "B-008"]
    page.press("Newer")
    assert len(shown()) == 4
    assert "No batch meets this choice" in screen(stocked, "batches", status="fail").words


def test_a_failed_batch_opens_on_its_reason_and_cannot_be_approved(screen, stocked):
    batch = add_soft_supply(stocked)
    page = screen(stocked, "batch", id=batch)
    assert "FAIL: not conforming" in page.error[0].value.replace("\\", "")
    assert "1507 · Ke: Against design" in page.words
    assert "Clause 8.2.1.2.2, basis: unconfirmed" in page.words
    assert list(page.dataframe[0].value["name"]) == ["1507", "1501", "1504", "1511", "Whole batch"]
    assert "Issue the certificate" not in [button.label for button in page.button]
    assert "is not among those tested" in screen(stocked, "batch", id=batch, serial="1502").words
    assert "1511 · Ke" in screen(stocked, "batch", id=batch, serial="1511").words


def test_another_standard_changes_nothing(screen, stocked):
    batch = batch_id_of(stocked, "B-008")
    page = open_tab(screen(stocked, "batch", id=batch), "Another standard")
    assert "INCOMPLETE" in page.words
    assert "where 8 must be" in page.words
    assert get_batch(stocked, batch).status == "awaiting-approval"


@pytest.mark.parametrize(("code", "language"), [("Q-003", "en"), ("S-007", "it")])
def test_every_tab_of_a_batch_draws(screen, stocked, code, language):
    page = screen(stocked, "batch", id=batch_id_of(stocked, code), lang=language)
    seen = {page.words, *(open_tab(page, translate(tab, language)).words for tab in BATCH_TABS)}
    assert len(seen) == 1 + len(BATCH_TABS)


def test_users_text_stays_text(screen, sqlite_lab, tmp_path):
    serial, code = "<b>*1*</b>", ":red[$B$]"
    batch = ingest(sqlite_lab, write_supply(tmp_path / "supply", [serial], code=code, stiffness=0.6)).batch
    page = screen(sqlite_lab, "batch", id=batch.id)
    assert page.title[0].value == r"Batch \:red\[\$B\$\]"
    assert r"\<b\>\*1\*\<\/b\>" in page.error[0].value
    assert page.dataframe[0].value["name"][0] == serial


def approving(page):
    """Keep the approver's panel open for the next run, as a browser does."""
    page.session_state[next(key for key in page.session_state if key.startswith("approval-"))] = True
    return page


def test_only_the_verdict_on_the_screen_is_approved(screen, stocked):
    batch = batch_id_of(stocked, "B-008")
    page = approving(screen(stocked, "batch", id=batch)).run()
    observe(stocked, batch, "802")
    assert "judged again meanwhile" in approving(page).press("Issue the certificate").words
    assert not list_certificates(stocked).items
    assert "is issued" in approving(page).press("Issue the certificate").words


def test_an_outdated_certificate_is_revised_then_withdrawn(screen, stocked):
    batch = batch_id_of(stocked, "B-008")
    certify(stocked, batch)
    observe(stocked, batch, "802")
    page = screen(stocked, "batch", id=batch)
    assert "Download the certificate" not in labels(page, "download_button")
    assert "Give a reason" in approving(approving(page).run()).press("Issue the revision").words
    page.field("Reason for the revision").set_value("One more inspection")
    approving(page).press("Issue the revision")
    page = open_tab(screen(stocked, "batch", id=batch), "Certificate and reports")
    page.field("Reason for the withdrawal").set_value("Wrong serials")
    page.press("Withdraw it for good")
    assert [each.status for each in list_certificates(stocked).items] == ["withdrawn", "superseded"]
    words = screen(stocked, "certificates").words
    assert "✗ Withdrawn" in words
    assert "– Superseded" in words


def test_a_manufacturer_reads_and_does_not_write(screen, stocked):
    maker = as_role(stocked, "manufacturer", manufacturer="Example Bearings")
    page = screen(maker, "batch", id=batch_id_of(stocked, "B-008"))
    assert not page.main.button
    assert not {"Upload runs", "Edit"} & set(labels(page, "page_link"))
    assert "awaits an approver" in open_tab(page, "Certificate and reports").words
    assert "CSS" not in screen(maker, "overview").words


def test_drift_is_said_with_its_doubts(screen, stocked):
    page = screen(stocked, "drift")
    assert "Drifting" in page.warning[0].value
    assert "the indices are provisional" in page.words
    assert "No drift is found in these 6 batches" in page.field("Characteristic").set_value(2).run().words
    sliders = screen(stocked, "drift", type=get_batch(stocked, batch_id_of(stocked, "S-007")).device_type_id)
    assert "takes 5 batches. So far: 1" in sliders.words
    assert "Capability needs 10 devices" in sliders.words
    assert not sliders.success
