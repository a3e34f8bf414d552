"""What surrounds every page: the menu, the language, the signed-in user and the handling of errors."""

import logging

import streamlit as st

from dashboard.controls import grids
from dashboard.controls.widgets import attempt, plain, show_flash
from dashboard.routes import ROUTES, home, link, page
from dashboard.session import language, sign_in, t
from labkit.lab.access import Lab
from labkit.reports.language import LANGUAGES

_ICON = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">
<path d="M3 27 8 14 29 5 24 18Z" fill="#56B4E9" stroke="#0072B2" stroke-width="3" stroke-linejoin="round"/></svg>"""
_STYLE = """
[data-testid="stMainBlockContainer"] { padding: 2.5rem 2.5rem 3rem; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
h1 { font-size: 1.75rem !important; padding: 0.25rem 0 0.5rem !important; }
h2, h3 { font-size: 1.2rem !important; }
[data-testid="stMetricValue"] { font-size: 1.5rem; }
[data-testid="stHeaderActionElements"] { display: none; }
[data-testid="stSidebarNavLink"] span { line-height: 1.6; }
[data-testid="stNavSectionHeader"] { margin-top: 0.25rem; }
[data-testid="stSidebar"] a[href^="/logout"] { color: #0b5cad; font-size: 0.875rem; margin-left: 2rem; }
[data-testid="stAlertContainer"] { padding: 0.6rem 0.9rem; }
[data-testid="stAlertContentWarning"] { color: #664d03; }
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid="stMain"] [data-testid="stPageLink-NavLink"] { background: none; }
[data-testid="stMain"] [data-testid="stPageLink-NavLink"] :is(span, p) { color: #0b5cad; font-weight: 600; }
[data-testid="stFileUploaderDropzone"] { padding: 0.5rem 0.75rem; min-height: 0; border: 1px dashed #8888; }
[data-testid="stFileUploaderDropzone"] button p { font-size: 0; }
[data-testid="stFileUploaderDropzoneInstructions"] span { font-size: 0; }
[data-testid="stFileUploaderDropzone"] button p::after { content: var(--choose); font-size: 0.875rem; }
[data-testid="stFileUploaderDropzoneInstructions"] span::after { content: var(--drop); font-size: 0.875rem; }
"""
"""Streamlit's upload field speaks English only, so its words are replaced."""


def show() -> None:
    """Draw the page that the address names."""
    st.set_page_config(page_title="labkit", page_icon=_ICON, layout="wide", initial_sidebar_state=250)
    words = f':root {{ --choose: "{t("Browse")}"; --drop: "{t("or drop files here")}"; }}'
    st.html(f"<style>{words}{_STYLE}{grids.STYLE}</style>")
    try:
        with attempt():
            _show_page()
    except Exception:
        logging.getLogger("labkit").exception("A page failed")
        st.error(t("Something went wrong on this page. Your records are safe, and the server's log has the details."))


def _show_page() -> None:
    if (lab := sign_in()) is None:
        st.title("labkit")
        st.html(f'<a href="" target="_self">{t("Sign in")}</a>')
        return
    menu: dict[str, list[st.Page]] = {}
    for name, route in ROUTES.items():
        menu.setdefault(t(route.section) if route.section else "", []).append(page(name))
    menu[""].append(page(home(), alias=True))
    chosen = st.navigation(menu, expanded=True)
    with st.sidebar:
        if sum(each.visibility == "visible" for pages in menu.values() for each in pages) == 1:
            # Streamlit draws no menu of one page, which would leave a designer no way back to it.
            link(home(), t(ROUTES[home()].title), f":material/{ROUTES[home()].icon}:")
        _footer(lab)
    st.set_page_config(page_title=f"{chosen.title} · labkit")
    _keep_address(chosen)
    show_flash()
    chosen.run()


def _keep_address(chosen: st.Page) -> None:
    """A link within one page leaves the browser's address as it was, and the next click would go back to that."""
    address = chosen.url_path, st.query_params.to_dict()
    before, st.session_state["address"] = st.session_state.get("address", address), address
    if before[0] == address[0] and before[1] != address[1]:
        st.query_params.from_dict(address[1])


def _footer(lab: Lab) -> None:
    st.segmented_control(
        t("Language"),
        list(LANGUAGES),
        format_func=lambda code: LANGUAGES[code],
        key="language",
        required=True,
        label_visibility="collapsed",
    )
    if st.query_params.get("lang", "en") != language():
        st.query_params["lang"] = language()
    if lab.actor.role != "sole-user":
        link("account", plain(lab.actor.full_name or lab.actor.name), ":material/person:")
        st.html(f'<a href="/logout?lang={language()}" target="_self">{t("Sign out")}</a>')
