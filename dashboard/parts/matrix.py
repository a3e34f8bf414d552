"""A batch's serials against its criteria. The chosen cell shows its check, clause and loop."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
import streamlit as st

from dashboard.controls.forms import pick_one
from dashboard.controls.widgets import attempt, plain, show_chart, status_badge, status_text
from dashboard.parts.drifting import name_of
from dashboard.parts.mending import mend_runs
from dashboard.routes import link
from dashboard.session import language, t
from dashboard.wording import basis_text, clause_text, said, title_of_test
from labkit.conformity.checks.checker import worst
from labkit.conformity.verdict import WORST_FIRST, Check
from labkit.lab.access import Lab
from labkit.lab.bench.choices import protocol_of_batch
from labkit.lab.supplies.judging import run_id_of
from labkit.lab.supplies.runs import get_trace
from labkit.lab.views import BatchView
from labkit.reports.language import decimals
from labkit.reports.run_charts import loops_chart, static_charts
from labkit.reports.verdicts import SIMULATED, UNCONFIRMED, check_row, matrix, statements, symbol_of

_Cells = Mapping[str | None, Mapping[str, Check]]
_FILLS = {"pass": "#21c35422", "fail": "#ff2b2b40", "invalid": "#ffa42140", "missing": "#ffa42128", "reported": "#8882"}
_STYLE = """<style>.st-key-matrix [data-testid="stElementToolbar"] { display: none; }</style>"""
_ROW_HEIGHT, _MOST_ROWS = 35, 11
_SAID_ABOVE = (UNCONFIRMED, SIMULATED)
"""By the batch's heading and its verdict."""
_MOST_COLUMNS = 6
_LONGEST_NAME, _NAME_WIDTH, _CELL_WIDTH = 30, 305, 95
"""Names of more characters than that would squeeze the cells, so both are then given their width in pixels."""


def show_matrix(lab: Lab, batch: BatchView) -> None:
    """At first the cell shown is the worst: of the serial in the address, if there is one."""
    mend_runs(lab, batch)
    cells = matrix(batch.verdict)
    if not cells:
        return
    asked = st.query_params.get("serial")
    if asked in batch.form.serials and asked not in cells:
        st.info(plain(t("Serial {serial} belongs to this batch, and is not among those tested.", serial=asked)))
    st.html(_STYLE)
    left, right = st.columns([7, 5], gap="medium")
    with left.container(key="matrix"):
        chosen = _choose(cells, _most_telling(cells, asked), f"matrix-{batch.verdict_id}-{asked}-{language()}")
        st.caption(t("Click a cell for its loop and clause. Devices that were not tested are not listed."))
        lines = [line for line in statements(batch.verdict) if line not in _SAID_ABOVE]
        st.caption("  \n".join(plain(said(line)) for line in lines))
    with right:
        _show_cell(lab, batch, chosen)


def _most_telling(cells: _Cells, serial: str | None) -> Check:
    """Of the checks with the worst status, one that has a loop to show."""
    rows = [cells[serial]] if serial and serial in cells else cells.values()
    checks = [check for row in rows for check in row.values()]
    return min(
        checks, key=lambda c: (WORST_FIRST.index(c.status), not c.serial, not any(origin.index for origin in c.origins))
    )


def _choose(cells: _Cells, first: Check, key: str) -> Check:
    """Serials run down the table, the worst first; where the criteria are many and the serials few, across it."""
    serials = sorted(cells, key=lambda serial: (WORST_FIRST.index(worst(cells[serial].values()).status), not serial))
    criteria = {name: check for serial in sorted(cells, key=lambda s: not s) for name, check in cells[serial].items()}
    units = {name: check_row(check).unit for row in cells.values() for name, check in row.items() if check.value}
    grid = [[cells[serial].get(name) for name in criteria] for serial in serials]
    names = [serial or t("Whole batch") for serial in serials]
    titles = [_with_unit(name_of(check), units.get(name)) for name, check in criteria.items()]
    if len(criteria) > _MOST_COLUMNS >= len(serials):
        order = sorted(range(len(criteria)), key=lambda i: _rank([row[i] for row in grid]))
        grid = [[row[i] for row in grid] for i in order]
        return _table(
            t("Criterion"), [titles[i] for i in order], list(zip(names, names, strict=True)), grid, first, key
        )
    symbols = Counter(map(symbol_of, criteria.values()))
    short = [
        _with_unit(t(symbol_of(check)), units.get(name))
        if symbol_of(check) and symbols[symbol_of(check)] == 1
        else title
        for (name, check), title in zip(criteria.items(), titles, strict=True)
    ]
    return _table(t("Serial"), names, list(zip(short, titles, strict=True)), grid, first, key)


def _rank(checks: Sequence[Check | None]) -> int:
    return min(WORST_FIRST.index(check.status) for check in checks if check)


def _with_unit(name: str, unit: str | None) -> str:
    return f"{name} [{unit}]" if unit else name


def _table(
    corner: str,
    names: Sequence[str],
    headings: Sequence[tuple[str, str]],
    grid: Sequence[Sequence[Check | None]],
    first: Check,
    key: str,
) -> Check:
    """Draw `grid` under `headings`, each with its tooltip, and return the check whose cell is selected."""
    columns = [str(i) for i in range(len(headings))]
    texts = [[name, *map(_cell_text, row)] for name, row in zip(names, grid, strict=True)]
    fills = [["", *(f"background-color: {_FILLS[each.status]}" if each else "" for each in row)] for row in grid]
    frame = pd.DataFrame(texts, columns=["name", *columns])
    width = _CELL_WIDTH if max(map(len, names)) > _LONGEST_NAME else None
    config = {
        column: st.column_config.TextColumn(heading, width=width, help=plain(tooltip))
        for column, (heading, tooltip) in zip(columns, headings, strict=True)
    }
    start = next((i, columns[j]) for i, row in enumerate(grid) for j, check in enumerate(row) if check is first)
    state = st.dataframe(
        frame.style.apply(lambda _: pd.DataFrame(fills, columns=frame.columns), axis=None),
        height=_ROW_HEIGHT * (min(len(grid), _MOST_ROWS) + 1) + (2 if len(grid) <= _MOST_ROWS else _ROW_HEIGHT // 2),
        hide_index=True,
        column_config={"name": st.column_config.TextColumn(corner, width=width and _NAME_WIDTH, pinned=True), **config},
        key=key,
        on_select="rerun",
        selection_mode="single-cell",
        selection_default={"selection": {"cells": [start]}},
    )
    row, column = next(iter(state.selection.cells), start)
    return (grid[row][int(column)] if column in columns else None) or worst(filter(None, grid[row]))


def _cell_text(check: Check | None) -> str:
    if check is None:
        return ""
    text = status_text(check.status)
    if check.value is None or check.status in ("missing", "invalid"):
        return text
    return f"{text.split()[0]} {decimals(check_row(check).value, language())}"


def _show_cell(lab: Lab, batch: BatchView, check: Check) -> None:
    """A cell stands for its worst check, where a criterion holds in several tests or steps."""
    peers = [each for each in batch.verdict.checks if (each.serial, each.criterion) == (check.serial, check.criterion)]
    if len(peers) > 1:
        protocol = protocol_of_batch(lab, batch.id)
        names = [f"{status_text(each.status)} · {title_of_test(protocol, each.test, each.step)}" for each in peers]
        key = f"peer-{batch.verdict_id}-{check.serial}-{check.criterion}"
        check = peers[
            pick_one(t("Test"), dict(enumerate(names)), peers.index(check), key, label_visibility="collapsed")
        ]
    row = check_row(check)
    subject = (
        f"{check.serial or t('Whole batch')} · {_with_unit(name_of(check), '%' if check.unit == '-' else check.unit)}"
    )
    lines = [f"{status_badge(check.status)} **{plain(subject)}**"]
    amounts = ((t("Value"), row.value), (t("Limits"), t(row.limits)), (t("Margin"), row.margin))
    lines.append(" · ".join(f"{name} **{plain(decimals(text, language()))}**" for name, text in amounts if text))
    lines.append(plain(said(check.reason)))
    source = t("Clause {clause}, basis: {basis}", clause=clause_text(check.clause), basis=basis_text(check.basis))
    lines.append(f":gray[{plain(source)}]")
    st.markdown("  \n".join(filter(None, lines)))
    if check.origins and (run_id := run_id_of(check.origins[0])):
        origin = check.origins[0]
        with attempt(), st.container(gap=None):
            trace = get_trace(lab, run_id)
            charts = [loops_chart(trace.measurement, origin.index)] if trace.measurement else static_charts(trace.log)
            for chart in charts[:1]:
                show_chart(replace(chart, title=""), "cell", 270)
        link(
            "run",
            plain(t("Open the run {file}", file=origin.file)),
            ":material/show_chart:",
            id=run_id,
            cycle=origin.index,
        )
