"""The real server, with Streamlit behind it."""

import contextlib
import re

import httpx2
import pytest
from playwright.sync_api import expect, sync_playwright
from streamlit.config import get_config_options
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.NewSession_pb2 import Config
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from labkit.api.site import API, MEBIBYTE, Site
from labkit.api.streamlit_app import streamlit_options
from labkit.lab.access import Lab
from labkit.lab.people.accounts import SESSION_COOKIE
from labkit.store.store import Store
from tests.api.clients import PASSWORD, bearer, client_of, enrol, set_up_batch
from tests.browsers import CHROMIUM, launch_chromium
from tests.labs import TESTER
from tests.servers import serving, sign_in
from tests.support import require


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """A client with an admin's token. The environment asks Streamlit for what labkit must turn off."""
    folder = tmp_path_factory.mktemp("served")
    with contextlib.closing(Store.open(folder, create=True, database_url="")) as store:
        lab = Lab(store, TESTER)
        set_up_batch(client_of(lab), "alfa")
        token = enrol(lab, "ada", "admin")
    env = {"STREAMLIT_CLIENT_TOOLBAR_MODE": "developer", "STREAMLIT_SERVER_BASE_URL_PATH": "elsewhere"}
    with (
        serving(folder, "--max-upload", 3, "--allow-host", "lab.example", env=env) as url,
        httpx2.Client(base_url=url, headers=bearer(token), trust_env=False, timeout=60) as client,
    ):
        yield client


def stream(server, **options):
    return connect(f"ws://127.0.0.1:{server.base_url.port}/_stcore/stream", proxy=None, open_timeout=60, **options)


def test_streamlit_tells_the_browser_our_settings(server):
    with stream(server, additional_headers={"Authorization": server.headers["authorization"]}) as socket:
        socket.send(BackMsg(rerun_script={"query_string": ""}).SerializeToString())
        session = ForwardMsg.FromString(socket.recv(60)).new_session
    assert (session.config.gather_usage_stats, session.config.toolbar_mode) == (False, Config.MINIMAL)
    assert (session.config.allow_run_on_save, session.custom_theme.primary_color) == (False, "#0B5CAD")


def test_streamlit_knows_every_option_that_we_set():
    """It passes over one that it has renamed, and its default would be back."""
    assert set(streamlit_options(Site())) <= set(get_config_options())


def test_the_websocket_needs_a_session_and_this_origin(server):
    signed_in = {"Authorization": server.headers["authorization"]}
    # Streamlit alone would let in any page on localhost.
    for options in ({}, {"origin": "http://localhost:9", "additional_headers": signed_in}):
        with pytest.raises(InvalidStatus, match="403"), stream(server, **options):
            pass


def test_an_oversized_upload_gets_its_answer_over_the_wire(server):
    declared = server.post(f"{API}/batches/1/runs", files={"file": ("big.csv", bytes(20 * MEBIBYTE))})
    chunks = (b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n', *[bytes(MEBIBYTE)] * 20)
    multipart = {"content-type": "multipart/form-data; boundary=b"}
    chunked = server.post(f"{API}/batches/1/runs", content=iter(chunks), headers=multipart)
    assert (declared.status_code, chunked.status_code) == (413, 413)


def test_a_proxy_on_this_machine_is_believed(server):
    def attempt(source, password):
        headers = {"host": "lab.example", "x-forwarded-proto": "https", "x-forwarded-for": source}
        return server.post("/login", data={"name": "ada", "password": password}, headers=headers)

    assert [attempt("192.0.2.1", "wrong").status_code for _ in range(6)] == [403] * 5 + [429]
    assert "; Secure" in attempt("192.0.2.2", PASSWORD).headers["set-cookie"]
    server.cookies.clear()


def test_in_a_browser_a_deep_link_survives_sign_in_and_reload(server):
    require(CHROMIUM, "Chromium is not installed")
    url, requested = str(server.base_url).rstrip("/"), []
    with sync_playwright() as playwright, contextlib.closing(launch_chromium(playwright)) as browser:
        page = browser.new_page(locale="en-GB")
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"{url}/batch?id=1")
        sign_in(page, "Ada", PASSWORD)
        heading = page.get_by_role("heading", name="S-alfa-batch")
        expect(heading).to_be_visible(timeout=90_000)
        page.reload()
        expect(heading).to_be_visible(timeout=90_000)
        assert page.url == f"{url}/batch?id=1"
        assert SESSION_COOKIE not in page.evaluate("document.cookie")
        expect(page.get_by_text("Deploy")).to_have_count(0)
        page.get_by_role("link", name="Sign out").click()
        expect(page).to_have_url(re.compile(r"/login$"), timeout=30_000)
        page.goto(f"{url}/batch?id=1")
        expect(page.get_by_label("Password")).to_be_visible()
    assert [each for each in requested if not each.startswith((url, "data:", "blob:"))] == []
