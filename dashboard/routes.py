"""The pages, and links between them. A page's address is its name: `/batch?id=3`."""

from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple, NoReturn

import streamlit as st

from dashboard.session import current_lab, language, t
from labkit.lab.access import Permission


class Route(NamedTuple):
    """`permission` decides only whether the menu lists it: labkit.lab decides what it may show."""

    title: str
    icon: str
    permission: Permission
    section: str | None
    """None for a page that is reached by links alone."""


ROUTES: dict[str, Route] = {
    "overview": Route("Overview", "home", "read", ""),
    "upload": Route("Upload runs", "upload_file", "record", "Testing"),
    "quick-look": Route("Quick look", "search_insights", "record", "Testing"),
    "batches": Route("Batches", "inventory_2", "read", "Production"),
    "drift": Route("Production drift", "monitoring", "read", "Production"),
    "certificates": Route("Certificates", "verified", "read", "Production"),
    "models": Route("Find a model", "manage_search", "read-released", "Design"),
    "calibrate": Route("Calibrate", "tune", "calibrate", "Design"),
    "device-types": Route("Device types", "layers", "read", "Set-up"),
    "rigs": Route("Rigs", "precision_manufacturing", "read-setup", "Set-up"),
    "sensors": Route("Sensors", "sensors", "read-setup", "Set-up"),
    "protocols": Route("Protocols", "rule", "read", "Set-up"),
    "settings": Route("Lab and accounts", "settings", "manage", "Set-up"),
    "audit": Route("Audit trail", "history", "audit", "Set-up"),
    "run": Route("Run", "show_chart", "read", None),
    "batch": Route("Batch", "inventory_2", "read", None),
    "batch-form": Route("Set up a batch", "edit", "record", None),
    "calibration": Route("Calibration", "function", "read-released", None),
    "account": Route("My account", "person", "read-released", None),
}


def _drawing(name: str) -> Callable[[], None]:
    def draw() -> None:
        import_module(f"dashboard.screens.{name.replace('-', '_')}").render(current_lab())

    return draw


def home() -> str:
    """The name of the first page that the user may see, which is also the one at `/`."""
    return next(name for name, route in ROUTES.items() if current_lab().actor.may(route.permission))


def page(name: str, *, alias: bool = False) -> st.Page:
    """The page called `name`. Streamlit gives the home page no address but `/`, so its `alias` answers to its name."""
    route = ROUTES[name]
    default = name == home() and not alias
    listed = route.section is not None and current_lab().actor.may(route.permission) and not alias
    return st.Page(
        _drawing(name),
        title=t(route.title),
        icon=f":material/{route.icon}:",
        url_path="home" if default else name,
        default=default,
        visibility="visible" if listed else "hidden",
    )


def _query(parameters: dict[str, object]) -> dict[str, str]:
    query = {key: str(value) for key, value in parameters.items() if value is not None}
    return query | ({"lang": language()} if language() != "en" else {})


def link(name: str, label: str, icon: str | None = None, **parameters: object) -> None:
    """A link to a page. `label` is Markdown: pass users' text through `widgets.plain`."""
    st.page_link(page(name), label=label, icon=icon, query_params=_query(parameters))


def go(name: str, **parameters: object) -> NoReturn:
    """Open a page."""
    st.switch_page(page(name), query_params=_query(parameters))


def id_in_address(key: str = "id") -> int | None:
    """The whole number that the address gives for `key`."""
    text = st.query_params.get(key, "")
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 10 else None
