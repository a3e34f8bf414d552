"""Declaring the same conditions for many runs at once."""

import streamlit as st

from dashboard.controls.forms import Fields, cells, distinct
from dashboard.controls.widgets import attempt, flash
from dashboard.parts.entering import CONDITIONS
from dashboard.routes import go
from dashboard.session import t
from labkit.errors import ConflictError
from labkit.lab.access import Lab
from labkit.lab.supplies.mending import correct_runs
from labkit.lab.views import BatchView, RunForm


def mend_runs(lab: Lab, batch: BatchView) -> None:
    """One form, one reason and one new verdict. The runs that declare no temperature are chosen at first."""
    runs = {run.id: run for run in batch.runs if run.current and run.replaced_by is None}
    if not runs or not lab.actor.may("record"):
        return
    fields = Fields(f"mend-{batch.id}-{batch.verdict_id}")
    panel = st.expander(t("Correct several runs"), key=fields.key, on_change="rerun")
    if not panel.open:
        return
    with panel, st.form(f"{fields.key}-form", enter_to_submit=False, border=False), attempt():
        names = distinct({run.id: f"{run.form.serial} · {run.file}" for run in runs.values()})
        lacking = [run.id for run in runs.values() if run.form.temperature is None]
        chosen = st.multiselect(t("Runs"), list(names), lacking, names.__getitem__, f"{fields.key}-runs")
        st.caption(t("A declared condition counts only where the log has no such channel."))
        given = {}
        for (name, (label, unit)), cell in zip(CONDITIONS.items(), cells(len(CONDITIONS)), strict=True):
            with cell:
                if (value := fields.amount(name, t(label), unit, placeholder=t("As it is"))) is not None:
                    given[name] = value
        reason = st.text_input(t("Reason"), key=f"{fields.key}-reason")
        if st.form_submit_button(t("Save the correction"), type="primary"):
            forms = {each: fields.build(RunForm, runs[each].form.model_dump() | given) for each in chosen}
            if not given or not (count := correct_runs(lab, batch.id, forms, reason)):
                raise ConflictError(t("Nothing differs from what is stored."))
            flash(t("Runs corrected: {count}. The batch is judged again.", count=count))
            go("batch", id=batch.id)
