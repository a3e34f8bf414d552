"""The form for what a batch's documents say of its customer, receipt and sampling."""

from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, cells, pick_date
from dashboard.controls.widgets import attempt, flash
from dashboard.session import t
from labkit.lab.access import Lab
from labkit.lab.papers.particulars import get_particulars, set_particulars
from labkit.lab.views import BatchView
from labkit.reports.certificate.content import Particulars
from labkit.reports.certificate.particulars import PARTICULARS

_DATES = ("received", "sampled_on")


def show_particulars(lab: Lab, batch: BatchView) -> None:
    """Anyone who sees the batch may read them."""
    old, fields, given = get_particulars(lab, batch.id), Fields(f"particulars-{batch.id}"), {}
    st.caption(t("Certificates and test reports print these. They change no verdict."))
    with st.form(fields.key, border=False, enter_to_submit=False):
        for (name, value), cell in zip(old, cells(len(PARTICULARS), 2), strict=True):
            label, key = fields.name(name, t(PARTICULARS[name])), f"{fields.key}-{name}"
            with cell:
                given[name] = _field(name, label, value, key)
        if st.form_submit_button(t("Save the particulars"), type="primary", disabled=not lab.actor.may("record")):
            with attempt():
                set_particulars(lab, batch.id, fields.build(Particulars, given))
                flash(t("The particulars are saved. An issued document gets them through a revision."))
                st.rerun()


def _field(name: str, label: str, value: Any, key: str) -> object:
    if name in _DATES:
        return pick_date(label, value, key)
    return st.checkbox(label, value, key) if isinstance(value, bool) else st.text_input(label, value, key=key)
