import pytest

from dashboard.parts.accounts import ROLES
from dashboard.parts.modelling import MODEL_NAMES
from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.lab.people import accounts
from labkit.lab.people.tokens import list_tokens
from labkit.lab.setup.letterheads import get_letterhead
from labkit.lab.setup.protocols import get_confirmation, list_protocols
from labkit.models.catalog import MODELS
from labkit.reports.language import is_translated
from labkit.reports.protocols import BASES, criterion_rows, step_rows
from tests.dashboard import stocking
from tests.labs import as_role
from tests.passwords import quick_hashing

stocked = stocking.stocked

PASSWORD = "three plain words"
ACCEPTANCE = "en15129/elastomeric/acceptance"


def enter(page, entries):
    for label, value in entries.items():
        page.field(label).set_value(value)
    return page


@pytest.fixture
def admin(sqlite_lab):
    with quick_hashing():
        accounts.add_account(sqlite_lab, "admin", "admin", PASSWORD)
        yield as_role(sqlite_lab, "admin")


def test_every_model_role_and_requirement_has_its_words_in_italian():
    assert (set(MODEL_NAMES), set(ROLES)) == (set(MODELS), set(accounts.ROLES))
    texts = [description for _, description in MODEL_NAMES.values()]
    texts += [*BASES.values(), *(text for role in ROLES.values() for text in role)]
    for protocol in map(load_protocol, protocol_ids()):
        texts += [row[2] for row in (*criterion_rows(protocol), *step_rows(protocol))]
    assert sorted({text for text in texts if not is_translated(text)}) == []


def test_a_protocol_is_confirmed_by_an_approver_alone(screen, sqlite_lab):
    assert not screen(as_role(sqlite_lab, "technician"), "protocols").main.button
    page = screen(sqlite_lab, "protocols", id=ACCEPTANCE)
    assert "Ke at cycle 3 within ±20% of design" in page.words
    assert "Say which edition" in page.press("I have checked it").words
    enter(page, {"Edition checked against": "EN 15129:2009"}).press("I have checked it")
    assert "Checked against EN 15129:2009 by tester" in page.words
    assert "Some limits are unconfirmed" not in page.words
    assert get_confirmation(sqlite_lab, load_protocol(ACCEPTANCE).sha256)


def test_the_labs_own_protocol(screen, sqlite_lab):
    page = screen(sqlite_lab, "protocols")
    page.file_uploader[0].set_value(("broken.toml", b"id = ", "text/plain"))
    assert "broken.toml" in page.press("Add the protocol").words
    own = f'id = "site-9"\ntitle = "<i>Site 9</i>"\nversion = "1"\nextends = "{ACCEPTANCE}"\n'
    page.file_uploader[0].set_value(("site.toml", own.encode(), "text/plain"))
    assert "The protocol site-9 is added" in page.press("Add the protocol").words
    assert page.field("Protocol").value == list_protocols(sqlite_lab)[-1].id == "site-9"


def test_the_letterhead(screen, sqlite_lab):
    page = screen(sqlite_lab, "settings")
    assert "Give the name of the lab" in page.press("Save the letterhead").words
    enter(page, {"Name of the lab": "Example Lab", "Prefix of certificate numbers": "L B"})
    assert "A prefix begins" in page.press("Save the letterhead").words
    enter(page, {"Prefix of certificate numbers": "LB-"}).press("Save the letterhead")
    assert (get_letterhead(sqlite_lab).name, get_letterhead(sqlite_lab).prefix) == ("Example Lab", "LB-")


def test_accounts_are_added_and_disabled_but_an_admin_stays(screen, admin):
    page = screen(admin, "settings")
    enter(page, {"Account name": "checker", "Role": "approver", "New password": PASSWORD, "The same again": "x"})
    assert "The two passwords differ" in page.press("Add the account").words
    enter(page, {"The same again": PASSWORD}).press("Add the account")
    assert "last admin" in enter(page, {"Active": False}).press("Save the account").words
    enter(enter(page, {"Account": "checker"}).run(), {"Active": False}).press("Save the account")
    standing = [(each.name, each.role, each.active) for each in accounts.list_accounts(admin)]
    assert standing == [("admin", "admin", True), ("checker", "approver", False)]


def test_a_token_is_shown_once_and_can_be_revoked(screen, admin):
    page = enter(screen(admin, "account"), {"What it is for": "Rig 2"}).press("Create a token")
    secret = page.code[0].value
    assert accounts.lab_for(admin.store, secret).actor.name == "admin"
    assert not page.run().code
    page.press("Revoke")
    assert (accounts.lab_for(admin.store, secret), list_tokens(admin)[0].live) == (None, False)


def test_changing_ones_password_needs_the_present_one(screen, admin):
    page = screen(admin, "account")
    enter(page, {"Current password": "wrong", "New password": "four other words", "The same again": "four other words"})
    assert page.press("Change the password").error
    assert "Sign in again" in enter(page, {"Current password": PASSWORD}).press("Change the password").words


def test_verifying_finds_an_altered_file(screen, stocked):
    page = screen(stocked, "audit")
    assert "verdict &quot;pass&quot; on batch &quot;B-013&quot;" in page.words
    assert "The lab is intact" in page.press("Verify the lab").words
    file = next(path for path in (stocked.store.folder / "archive").rglob("*") if path.is_file())
    file.chmod(0o600)
    file.write_bytes(b"altered")
    assert "The lab is not as it was stored. Faults: 1" in page.press("Verify the lab").words
    assert not page.success


@pytest.mark.parametrize("name", ["settings", "audit"])
def test_a_technician_is_refused(screen, sqlite_lab, name):
    page = screen(as_role(sqlite_lab, "technician"), name)
    assert "may not" in page.error[0].value
    assert not page.main.button


def test_a_clause_takes_no_decimal_comma_in_italian(screen, sqlite_lab):
    words = screen(sqlite_lab, "protocols", id="en15129/curved-slider/acceptance", lang="it").words
    assert (">8.3<" in words, ">8,3<" in words) == (True, False)
