"""Long lists: a page at a time, each row leading to its record."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.controls.widgets import plain, status_badge
from dashboard.routes import link
from dashboard.session import language, t
from labkit.conformity.prescribed.library import protocol_ids
from labkit.conformity.prescribed.protocol import Protocol
from labkit.lab.views import BatchSummary, Page
from labkit.reports.language import decimals
from labkit.reports.numbers import significant

Item = TypeVar("Item")
PAGE_SIZE = 20
_STANDARDS = {"en15129": "EN 15129", "lg1998": "Linee Guida 1998", "ntc2018": "NTC 2018"}
_STYLE = """<style>
[class*="st-key-list-"] [data-testid="stHorizontalBlock"]:has(> .stColumn) {
  border-bottom: 1px solid #8884; padding: 0.25rem 0; }
[class*="st-key-list-"] p { font-size: 0.875rem; line-height: 1.35; margin: 0; overflow-wrap: anywhere; }
[class*="st-key-list-"] :is([data-testid="stMarkdownContainer"], [data-testid="stCaptionContainer"]) { margin: 0; }
[class*="st-key-list-"] [data-testid="stPageLink-NavLink"] { padding: 0; margin: 0; }
[class*="st-key-list-"] [data-testid="stPageLink"] * { white-space: normal; }
[class*="st-key-list-"] [data-testid="stElementContainer"]:has([data-testid="stPageLink"]) { margin: 0; }
[class*="st-key-list-"] [data-testid="stPageLink"] p { color: #0072B2; font-weight: 600; text-decoration: underline; }
[class*="st-key-list-"] [data-testid="stPageLink-NavLink"] > span:first-child:not(:last-child) { display: none; }
</style>"""


def when(instant: str) -> str:
    """A stored instant, to the minute, in the lab's time zone."""
    return f"{datetime.datetime.fromisoformat(instant).astimezone():%Y-%m-%d %H:%M}"


def number(value: float | None, digits: int = 4) -> str:
    """A number in the visitor's language."""
    return decimals(significant(value, digits), language())


def show_paged(key: str, fetch: Callable[[int | None], Page[Item]], draw: Callable[[Sequence[Item]], None]) -> bool:
    """Draw one page of `fetch(before)`, with buttons for the others. A new `key` starts anew. False if it is empty."""
    trail: list[int] = st.session_state.setdefault(f"trail-{key}", [])
    page = fetch(trail[-1] if trail else None)
    if page.items:
        draw(page.items)
    if trail or page.next is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button(t("Newer"), f"newer-{key}", on_click=trail.__delitem__, args=(-1,), disabled=not trail)
            st.button(t("Older"), f"older-{key}", on_click=trail.append, args=(page.next,), disabled=page.next is None)
            st.caption(t("Page {page}", page=len(trail) + 1))
    return bool(page.items or trail)


def rows(
    key: str, headings: Mapping[str, float], items: Sequence[Item]
) -> Iterator[tuple[Item, Sequence[DeltaGenerator]]]:
    """Each item with the cells of its row, under `headings`, which give the columns' relative widths."""
    st.html(_STYLE)
    table, widths = st.container(key=f"list-{key}", gap=None), list(headings.values())
    for cell, heading in zip(table.columns(widths, vertical_alignment="bottom"), headings, strict=True):
        cell.markdown(f"**{plain(heading)}**" if heading else "")
    for item in items:
        yield item, table.columns(widths, vertical_alignment="center")


def simulated_mark(simulated: bool) -> str:
    """Markdown to put after the name of what is simulated."""
    return f" :violet-badge[{t('Simulated data')}]" if simulated else ""


def protocol_title(protocol: Protocol) -> str:
    """A lab's own protocol may keep the title of the one that it extends, so its id comes first."""
    return t(protocol.title) if protocol.id in protocol_ids() else f"{protocol.id} · {protocol.title}"


def _protocol_name(protocol_id: str) -> str:
    standard, stage = protocol_id.partition("/")[0], protocol_id.rpartition("/")[2]
    return f"{_STANDARDS[standard]}, {t(stage)}" if protocol_id in protocol_ids() else protocol_id


def show_batches(batches: Sequence[BatchSummary], key: str = "batches", serials: Sequence[str] = ()) -> None:
    """Batches with their status; or, with one of `serials` for each, those devices."""
    first, status = (t("Serial"), t("Status of the batch")) if serials else (t("Batch"), t("Status"))
    headings = {first: 1.6, status: 2.3, t("Device type"): 3.6, t("Protocol"): 3, t("Judged"): 1.6}
    for (place, batch), cells in rows(key, headings, list(enumerate(batches))):
        serial = serials[place] if serials else None
        with cells[0]:
            link("batch", plain(f"{serial} · {batch.code}" if serial else batch.code), id=batch.id, serial=serial)
        cells[1].markdown(status_badge(batch.status))
        maker = f":gray[{plain(batch.manufacturer)}{' · ' + t('simulated') if batch.simulated else ''}]"
        cells[2].markdown(f"{plain(batch.device_type)}  \n{maker}")
        cells[3].markdown(
            f"{plain(_protocol_name(batch.protocol))}  \n:gray[{t('Devices: {count}', count=batch.devices)}]"
        )
        cells[4].markdown(plain(when(batch.judged_at)))
