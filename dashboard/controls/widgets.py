"""Pieces that every page uses, so that the same thing looks the same everywhere."""

import contextlib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dashboard.controls.grids import Cell
from dashboard.session import language, t
from dashboard.wording import said
from labkit.errors import LabkitError, Notice
from labkit.reports.charts import Chart
from labkit.reports.cycle_tables import TextTable
from labkit.reports.language import decimals
from labkit.reports.screen import figure

_LONGEST_SEARCH = 200
_Colour = Literal["green", "red", "orange", "blue", "gray"]
_STATUSES: dict[str, tuple[str, str, _Colour]] = {
    "pass": ("✓", "Pass", "green"),
    "fail": ("✗", "Fail", "red"),
    "invalid": ("!", "Invalid", "orange"),
    "missing": ("○", "Missing", "orange"),
    "reported": ("i", "Reported", "gray"),
    "incomplete": ("○", "Incomplete", "orange"),
    "awaiting-approval": ("→", "Awaiting approval", "blue"),
    "certified": ("✓", "Certified", "green"),
    "certificate-outdated": ("!", "Certificate outdated", "red"),
}


def plain(text: object) -> str:
    """Users' text, made safe to put in Markdown, which most of Streamlit's labels and messages are."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def status_text(status: str) -> str:
    """A status as a sign and a word, for tables: never colour alone."""
    sign, word, _ = _STATUSES[status]
    return f"{sign} {t(word)}"


def status_badge(status: str) -> str:
    """A status as Markdown."""
    return f":{_STATUSES[status][2]}-badge[{status_text(status)}]"


def status_cell(status: str) -> Cell:
    """A status for `grids.show_grid`."""
    return Cell(status_text(status), colour=_STATUSES[status][2])


def show_error(message: str) -> None:
    """The message of a LabkitError."""
    st.error("  \n".join(plain(said(line)) for line in message.splitlines()), icon=":material/error:")


@contextlib.contextmanager
def attempt() -> Iterator[None]:
    """Show bad input as a message in place, and carry on after the block."""
    try:
        yield
    except LabkitError as error:
        show_error(str(error))


def show_warnings(warnings: Iterable[Notice]) -> None:
    """One box for each kind of warning, with each of its sentences once."""
    alike: dict[str, dict[str, None]] = {}
    for warning in warnings:
        alike.setdefault(warning.code, {})[plain(said(warning.message))] = None
    for sentences in alike.values():
        st.warning("  \n".join(sentences), icon=":material/warning:")


def show_chart(chart: Chart, key: str | None = None, height: int = 380) -> None:
    """A chart, in the visitor's language."""
    drawn = figure(chart.translated(t), height).update_layout(separators=decimals("0.0", language())[1] + "\u202f")
    st.plotly_chart(drawn, key=key, theme=None, config={"displaylogo": False})


def show_charts(charts: Sequence[Chart], key: str, height: int = 320) -> None:
    """Charts, two across."""
    for first in range(0, len(charts), 2):
        for offset, (column, chart) in enumerate(zip(st.columns(2), charts[first : first + 2], strict=False)):
            with column:
                show_chart(chart, f"{key}-{first + offset}", height)


def show_table(table: TextTable) -> None:
    """A table of `labkit.reports`, in the visitor's language."""
    names = [f"{t(name)} [{t(unit)}]" if unit else t(name) for name, unit in table.headings]
    rows = [
        [t(cell) if i in table.left else decimals(cell, language()) for i, cell in enumerate(row)] for row in table.rows
    ]
    columns = {
        str(i): st.column_config.TextColumn(name, alignment="left" if i in table.left else "right")
        for i, name in enumerate(names)
    }
    st.dataframe(pd.DataFrame(rows, columns=list(columns)), hide_index=True, column_config=columns)


def search_box(label: str, key: str, **options: Any) -> str:
    """A field whose text is the address's `q`. Each page has a `key` of its own, so that a search stays on its page."""

    def keep() -> None:
        st.query_params["q"] = st.session_state[key]

    st.session_state.setdefault(key, st.query_params.get("q", "")[:_LONGEST_SEARCH])
    return st.text_input(label, key=key, max_chars=_LONGEST_SEARCH, on_change=keep, **options) or ""


def flash(message: str) -> None:
    """Confirm something at the top of the next page that is drawn. `message` is Markdown."""
    st.session_state["flash"] = message


def show_flash() -> None:
    """Draw the message left by `flash`, once. Its place is always kept, so that the page below keeps its state."""
    place = st.empty()
    if message := st.session_state.pop("flash", None):
        place.success(message, icon=":material/check_circle:")
