"""What needs attention now, and the search."""

import streamlit as st

from dashboard.controls.lists import rows, show_batches
from dashboard.controls.widgets import plain, search_box, status_badge, status_text
from dashboard.parts.drifting import drift_text, name_of
from dashboard.parts.starting import first_drop
from dashboard.routes import link
from dashboard.session import t
from labkit.lab.access import Lab
from labkit.lab.setup.catalog import list_device_types
from labkit.lab.supplies.batches import STATUSES, count_batches, list_batches, search
from labkit.lab.supplies.drift import get_production
from labkit.reports.sheet_words import KINDS
from labkit.store.states import Status

_STYLE = """<style>
[class*="st-key-count-"] a { padding: 0; }
[class*="st-key-count-"] a > span:first-child:not(:last-child) { display: none; }
[class*="st-key-count-"] a * { white-space: normal; }
[class*="st-key-count-"] p { font-size: 0.9rem; line-height: 1.5; }
[class*="st-key-count-"] strong { display: block; font-size: 1.75rem; }
</style>"""
_MOST_OF_A_STATUS = 4
_WATCHED_BATCHES, _WATCHED_TYPES = 20, 4


def render(lab: Lab) -> None:
    """The counts and the most urgent batches; or what the search found."""
    st.title(t("Overview"))
    counts = count_batches(lab)
    if not any(counts.values()):
        _first_steps(lab)
        return
    text = search_box(
        t("Search"),
        "overview-search",
        placeholder=t("Search by serial, batch or device type"),
        icon=":material/search:",
        label_visibility="collapsed",
    )
    if text.strip():
        _found(lab, text)
        return
    st.html(_STYLE)
    for column, status in zip(st.columns(len(STATUSES)), STATUSES, strict=True):
        with column.container(border=True, gap=None, height="stretch", key=f"count-{status}"):
            label = status_badge(status) if counts[status] else plain(status_text(status))
            link("batches", f"**{counts[status]}** {label}", status=status)
    alarms = st.container()
    _attention(lab, counts)
    with alarms:
        _drift(lab)


def _first_steps(lab: Lab) -> None:
    if not lab.actor.may("record"):
        st.info(t("The lab has not recorded any batch of yours yet. Each will appear here with its verdict."))
        return
    st.info(t("There is no batch in this lab yet. Three steps lead to a first verdict."))
    first_drop(lab)
    described = bool(list_device_types(lab, limit=1).items)
    steps = (
        ("device-types", t("Describe a device type"), t("Its kind, geometry and design values.")),
        ("batch-form", t("Set up a batch"), t("Its serials, and the standard that it is judged under.")),
        ("upload", t("Upload runs"), t("Drop the rig's files. Each shows its loops and result before it is saved.")),
    )
    for place, (column, (name, title, detail)) in enumerate(zip(st.columns(3), steps, strict=True), 1):
        with column.container(border=True, height="stretch"):
            done = place == 1 and described
            link(name, f"**{title}**", ":material/check_circle:" if done else f":material/counter_{place}:")
            st.caption(detail)
    link("quick-look", t("Or look at one log, with no set-up at all"), ":material/search_insights:")
    if lab.actor.may("manage"):
        link("settings", t("Before the first certificate, enter the lab's letterhead"), ":material/settings:")


def _attention(lab: Lab, counts: dict[Status, int]) -> None:
    urgent = [status for status in STATUSES if status != "certified" and counts[status]]
    if not urgent:
        st.success(t("Nothing needs attention: every batch is certified."), icon=":material/check_circle:")
        return
    st.subheader(t("Needs attention"))
    show_batches(
        [each for status in urgent for each in list_batches(lab, status=status, limit=_MOST_OF_A_STATUS).items]
    )
    for status in urgent:
        if counts[status] > _MOST_OF_A_STATUS:
            label = t("{status}: see all {count}", status=status_text(status)[2:], count=counts[status])
            link("batches", plain(label), ":material/arrow_forward:", status=status)


def _drift(lab: Lab) -> None:
    """Only the device types that were judged last are studied here, so that the page stays quick."""
    recent = {each.device_type_id: each.device_type for each in list_batches(lab, limit=_WATCHED_BATCHES).items}
    for type_id, name in list(recent.items())[:_WATCHED_TYPES]:
        if drifting := [each for each in get_production(lab, type_id).characteristics if each.drifting]:
            text = f"**{plain(name)} · {plain(name_of(drifting[0].check))}**  \n{plain(drift_text(drifting[0]))}"
            st.warning(text, icon=":material/trending_up:")
            link("drift", t("See its control chart"), ":material/monitoring:", type=type_id)


def _found(lab: Lab, text: str) -> None:
    found = search(lab, text)
    if not (found.serials or found.batches or found.device_types):
        st.info(t("Nothing was found. Type the beginning of a serial or a batch, or part of a device type's name."))
    if found.batches:
        st.subheader(t("Batches"))
        show_batches(found.batches)
    if found.serials:
        st.subheader(t("Devices"))
        show_batches([hit.batch for hit in found.serials], "serials", [hit.serial for hit in found.serials])
    if found.device_types:
        st.subheader(t("Device types"))
        headings = {t("Device type"): 4, t("Kind"): 3, t("Manufacturer"): 3, "": 2}
        for each, cells in rows("types", headings, found.device_types):
            with cells[0]:
                link("batches", plain(each.name), type=each.id)
            cells[1].markdown(t(KINDS[each.device.kind]))
            cells[2].markdown(plain(each.manufacturer))
            with cells[3]:
                link("drift", t("Production drift"), type=each.id)
    if found.serials or found.batches or found.device_types:
        st.caption(t("Only the first matches are listed. Type more to narrow them."))
