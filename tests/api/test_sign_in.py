import html
import re
from urllib.parse import urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.requests import Request

from labkit.api.sign_in import _destination
from labkit.api.site import API
from labkit.lab.people.accounts import SESSION_COOKIE, lab_for
from tests.api.clients import ORIGIN, PASSWORD, client_of, enrol, ok

ADA = {"name": "ada", "password": PASSWORD}


@pytest.fixture
def client(sqlite_lab):
    enrol(sqlite_lab, "ada", "admin")
    return client_of(sqlite_lab)


def link(page, attribute):
    return html.unescape(re.search(rf'{attribute}="(/[^"]*)"', page.text)[1])


def test_a_deep_link_survives_a_wrong_password_and_the_sign_in(client):
    form = client.get("/batch?id=3&note=a%26b", follow_redirects=True)
    again = client.post(link(form, "action"), data=ADA | {"password": "wrong"})
    assert (again.status_code, SESSION_COOKIE in client.cookies) == (403, False)
    assert client.post(link(again, "action"), data=ADA).headers["location"] == "/batch?id=3&note=a%26b"
    assert ok(client.get(f"{API}/me"))["name"] == "ada"
    assert client.get("/login?next=/runs").headers["location"] == "/runs"


def test_the_language_follows_the_link_or_the_browser_and_is_passed_on(client):
    assert "<button>Sign in<" in client.get("/login?lang=xx").text
    assert "<button>Accedi<" in client.get("/login", headers={"accept-language": "it-IT,en"}).text
    assert "<button>Accedi<" in client.get("/batch?id=3&lang=it", follow_redirects=True).text
    italian = client.get(link(client.get("/login?next=/batch?id=3"), "href"))
    assert "non sono corretti" in client.post(link(italian, "action"), data={"name": "x"}).text
    assert client.post(link(italian, "action"), data=ADA).headers["location"] == "/batch?id=3&lang=it"


def test_next_never_leads_to_another_host(client):
    for asked in (
        "//other.example",
        "/\\other.example",
        "/\t/other.example",
        "https://other.example",
        "x",
        "/a\r\nb:c",
    ):
        assert client.post("/login", params={"next": asked}, data=ADA).headers["location"] == "/"


@given(st.text("/\\\t\n .:@?#%a", max_size=8), st.sampled_from(["", "it"]))
def test_every_destination_is_local_as_a_browser_reads_it(asked, language):
    query = f"next={''.join(f'%{ord(each):02x}' for each in asked)}&lang={language}"
    destination = _destination(Request({"type": "http", "query_string": query.encode()}))
    as_read = re.sub(r"[\t\r\n]", "", destination).replace("\\", "/")
    assert (as_read[0], as_read[:2] == "//", urlsplit(as_read).netloc) == ("/", False, "")


def test_the_cookie_is_hidden_from_scripts_and_secure_behind_tls(client, sqlite_lab):
    plain = client.post("/login", data=ADA).headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", "Max-Age=43200"} <= set(plain.split("; "))
    assert "Secure" not in plain
    told = client_of(sqlite_lab, url="https://localhost").post("/login", data=ADA)
    untold = client.post("/login", data=ADA, headers={"origin": ORIGIN.replace("http", "https")})
    assert all("; Secure" in each.headers["set-cookie"] for each in (told, untold))


def test_another_site_cannot_sign_a_browser_in(client):
    assert client.post("/login", data=ADA, headers={"origin": "http://other.example"}).status_code == 403
    assert SESSION_COOKIE not in client.cookies


def test_known_and_unknown_names_are_refused_and_throttled_alike(client):
    def tries(name):
        answers = [client.post("/login", data={"name": name, "password": "wrong"}) for _ in range(6)]
        return [(each.status_code, each.text.replace(f'value="{name}"', "")) for each in answers]

    known = tries("ada")
    assert known == tries("nobody")
    assert [status for status, _ in known] == [403] * 5 + [429]
    throttled = client.post("/login?lang=it", data=ADA)
    assert (throttled.status_code, "Riprovare tra 15 min" in throttled.text) == (429, True)
    assert 800 < int(throttled.headers["retry-after"]) <= 900


def test_what_was_typed_stays_text(client):
    page = client.post("/login", params={"next": '/"><i>'}, data={"name": '"><i>\0', "password": "secret-typed"}).text
    assert ("<i>" in page, "secret-typed" in page, "&quot;&gt;&lt;i&gt;" in page) == (False, False, True)


def test_signing_out_ends_the_session_but_another_sites_link_only_asks(client, sqlite_lab):
    client.post("/login", data=ADA)
    secret = client.cookies[SESSION_COOKIE]
    assert "<button>Sign out<" in client.get("/logout", headers={"sec-fetch-site": "cross-site"}).text
    assert lab_for(sqlite_lab.store, secret)
    assert client.post("/logout", headers={"origin": ORIGIN}).headers["location"] == "/login"
    assert (lab_for(sqlite_lab.store, secret), SESSION_COOKIE in client.cookies) == (None, False)


def test_signing_in_again_ends_the_browsers_earlier_session(client, sqlite_lab):
    client.post("/login", data=ADA)
    earlier = client.cookies[SESSION_COOKIE]
    client.post("/login", data=ADA)
    assert lab_for(sqlite_lab.store, earlier) is None
