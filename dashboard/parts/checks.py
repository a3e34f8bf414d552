"""Checks and test plans on screen."""

from collections.abc import Sequence

import streamlit as st

from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.widgets import plain, status_cell
from dashboard.session import language, t
from dashboard.wording import basis_text, clause_text, listing, said
from labkit.conformity.prescribed.plan import Plan, PlannedRun
from labkit.conformity.verdict import WORST_FIRST, Check
from labkit.reports.language import decimals
from labkit.reports.plans import plan_row, plan_summary
from labkit.reports.uncertainties import uncertainty_text
from labkit.reports.verdicts import check_row

_MOST_CHECKS = 60


def show_checks(checks: Sequence[Check], key: str = "checks", *, serials: bool = True) -> None:
    """Value, limits, margin, clause, basis and reason of each check, the worst first. A long list is paged by `key`."""
    ordered = sorted(checks, key=lambda check: WORST_FIRST.index(check.status))
    if len(ordered) > _MOST_CHECKS:
        first = (st.pagination(-(-len(ordered) // _MOST_CHECKS), key=f"{key}-page") - 1) * _MOST_CHECKS
        ordered = ordered[first : first + _MOST_CHECKS]
    headings = [t("Result"), t("Serial"), t("Criterion"), t("Value"), t("Limits"), t("Margin"), t("Clause")]
    kept = [i for i in range(len(headings)) if serials or i != 1]
    rows = [[cells[i] for i in kept] for cells in map(_check_cells, ordered)]
    show_grid([headings[i] for i in kept], rows, [kept.index(i) for i in (3, 4, 5)])


def _check_cells(check: Check) -> list[Cell | str]:
    row = check_row(check)

    def amount(numbers: str) -> str:
        return f"{numbers} {row.unit}".strip() if numbers else ""

    step = f" ({t(check.step)})" if check.step else ""
    return [
        status_cell(check.status),
        check.serial or t("whole batch"),
        Cell(t(row.title or row.criterion) + step, said(check.reason)),
        Cell(amount(decimals(row.value, language())), decimals(uncertainty_text(check), language())),
        amount(decimals(t(row.limits), language())),
        amount(decimals(row.margin, language())),
        Cell(clause_text(check.clause), basis_text(check.basis)),
    ]


def show_plan(plan: Plan) -> None:
    """What the protocol asks for in real units, with what is still to do first."""
    st.markdown(" ".join(plain(said(line)) for line in plan_summary(plan)))
    runs = sorted(plan.runs, key=lambda run: (not run.outstanding, not run.done))
    headings = [t("State"), t("Test"), t("Prescribed conditions"), t("Done on"), t("Still to do on")]
    show_grid(headings, [_plan_cells(run) for run in runs])


def _plan_cells(run: PlannedRun) -> list[Cell | str]:
    row = plan_row(run)
    if run.outstanding:
        state = Cell(f"○ {t('To do')}", colour="orange")
    elif run.failed:
        state = Cell(f"✗ {t('Fail')}", listing(run.failed), colour="red")
    else:
        state = Cell(f"✓ {t('Done')}", colour="green") if run.done else Cell(f"– {t('Optional')}", colour="gray")
    count = f"{run.cycles} cycle{'s' * (run.cycles > 1)}" if run.cycles else row.cycles
    settings = [count if count != run.method else "", row.amplitude, row.rate, row.load, row.temperature]
    conditions = " · ".join(decimals(t(setting), language()) for setting in settings if setting)
    remarks = "; ".join([*([t(run.conditioning)] if run.conditioning else []), *map(said, run.notes[:3])])
    return [
        state,
        Cell(t(run.title) + (f" ({t(run.step)})" if run.step else ""), clause_text(run.clause)),
        Cell(t("Observation") if run.method == "observation" else conditions, remarks),
        listing(run.done),
        listing(run.to_do) or (t("any device") if run.outstanding else ""),
    ]
