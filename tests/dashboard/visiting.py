"""Two ways to visit the dashboard: in Chromium, and without a browser."""

from urllib.parse import urlsplit

from playwright.sync_api import expect
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

from tests.support import ROOT

PATIENCE = 90_000
"""Milliseconds. Every wait is on a condition, so only a failure takes this long."""
_MOST_TABS = 4
FAILURES = ("Traceback", "Something went wrong on this page", "Qualcosa non ha funzionato")


class Visitor:
    """One person's browser at 1366×768. `page` is Playwright's, and `main` its part beside the menu."""

    def __init__(self, browser, url, locale="en-GB"):
        self.url, self.strays = url.rstrip("/"), []
        self.context = browser.new_context(viewport={"width": 1366, "height": 768}, locale=locale)
        self.context.set_default_timeout(PATIENCE)
        expect.set_options(timeout=PATIENCE)
        self.context.route(self._is_elsewhere, self._refuse)
        self.page = self.context.new_page()
        self.page.on("websocket", lambda socket: self._is_elsewhere(socket.url) and self.strays.append(socket.url))
        self.main = self.page.get_by_test_id("stMain")
        self.clicks = 0
        self.page.expose_function("countClick", self._count)
        self.page.add_init_script("addEventListener('mousedown', () => countClick(), true)")

    def _count(self):
        self.clicks += 1

    def _is_elsewhere(self, url):
        return urlsplit(url).netloc != urlsplit(self.url).netloc and not url.startswith(("data:", "blob:"))

    def _refuse(self, route):
        self.strays.append(route.request.url)
        route.abort()

    def open(self, path="/"):
        self.page.goto(self.url + path)
        expect(self.main.locator("h1").first).to_be_visible()
        self.settle()

    def settle(self):
        """Wait for the script that is running. After an action, wait first for something that it brings, with `see`."""
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
        expect(self.page.locator('[data-stale="true"], [data-testid="stSkeleton"]')).to_have_count(0)
        self.assert_sound()

    def see(self, text):
        expect(self.main.get_by_text(text).locator("visible=true").first).to_be_visible()
        self.settle()

    def menu(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.main.locator("h1").first).to_contain_text(title)
        self.settle()

    def click(self, name, role="button"):
        # A section that is still unfolding moves its button between the press and the release.
        self.page.wait_for_function(
            "() => [...document.querySelectorAll('details')].every(each => !each.getAnimations().length)"
        )
        self.main.get_by_role(role, name=name).first.click()

    def fill(self, label, text):
        field = self.main.get_by_label(label, exact=True).and_(self.page.locator("input:visible, textarea:visible"))
        field.first.fill(str(text))
        field.first.blur()

    def enter(self, texts, tabbing=False):
        """Type as a person does, so that `clicks` is true: Tab to a field that is near, and click one that is not."""
        for label, text in texts.items():
            inputs = self.page.locator("input:visible, textarea:visible")
            field = self.main.get_by_label(label, exact=True).and_(inputs).first
            for _ in range(_MOST_TABS if tabbing or label != next(iter(texts)) else 0):
                if field.evaluate("field => field === document.activeElement"):
                    break
                self.page.keyboard.press("Tab")
            if not field.evaluate("field => field === document.activeElement"):
                field.click()
            field.fill(str(text))
            if field.get_attribute("role") == "combobox":
                expect(self.page.get_by_role("option").filter(has_text=text).first).to_be_visible()
                self.page.keyboard.press("Enter")
        self.page.keyboard.press("Tab")

    def reload(self):
        self.page.reload()
        expect(self.main.locator("h1").first).to_be_visible()
        self.settle()

    def holds(self, label, text):
        field = self.main.get_by_label(label, exact=True).and_(self.page.locator("input:visible, textarea:visible"))
        expect(field.first).to_have_value(text)

    def choose(self, label, option):
        """Pick from a drop-down list the first option that holds the text `option`."""
        field = self.main.get_by_role("combobox", name=label).first
        field.click()
        field.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        self.settle()

    def drop(self, *files):
        """Give paths to the first upload field."""
        self.main.locator("input[type=file]").first.set_input_files(list(files))

    def drag_in(self, folder):
        """Drop a folder on the first upload field, as from a file manager."""
        box = self.main.get_by_test_id("stFileUploaderDropzone").first.bounding_box()
        data = {"items": [], "files": [str(folder)], "dragOperationsMask": 1}
        session = self.context.new_cdp_session(self.page)
        for step in ("dragEnter", "dragOver", "drop"):
            place = {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}
            session.send("Input.dispatchDragEvent", {"type": step, "data": data} | place)
        self.clicks += 1

    def assert_sound(self):
        """No traceback, no page that failed, and no request to another host."""
        text = self.page.locator("body").inner_text()
        assert not [failure for failure in FAILURES if failure in text], text
        assert self.page.get_by_test_id("stException").count() == 0
        assert self.strays == []


class Screen(AppTest):
    """The dashboard without a browser. Every run asserts that no page failed."""

    @classmethod
    def at(cls, name, **query):
        screen = cls(ROOT / "dashboard" / "app.py", default_timeout=PATIENCE / 1000)
        screen._page_hash = calc_hash(name)
        screen.query_params.update({key: str(value) for key, value in query.items()})
        return screen.run()

    def _run(self, *args, **kwargs):
        super()._run(*args, **kwargs)
        assert not self.exception
        assert not [error.value for error in self.error if any(failure in error.value for failure in FAILURES)]
        return self

    @property
    def words(self):
        """All the text of titles, messages and grids, with Markdown's escapes undone."""
        kinds = ("title", "subheader", "markdown", "caption", "text", "success", "info", "warning", "error")
        texts = [each.value for kind in kinds for each in getattr(self, kind)]
        return "\n".join([*texts, *(each.proto.body for each in self.get("html"))]).replace("\\", "")

    def field(self, label):
        """The first widget with this label."""
        return next(each for each in self.main if getattr(each, "label", None) == label and hasattr(each, "set_value"))

    def press(self, label):
        return self.field(label).click().run()
