"""A batch's failures with the decisions on them, and the changes to its terms."""

import streamlit as st

from dashboard.controls.forms import Fields, pick_one
from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.session import language, t
from dashboard.wording import said
from labkit.conformity.nonconformity import undecided
from labkit.conformity.verdict import Action, Verdict
from labkit.lab.access import Lab
from labkit.lab.bench.choices import protocol_of_batch
from labkit.lab.supplies.batches import get_plan
from labkit.lab.supplies.dispositions import DispositionForm, record_disposition, withdraw_disposition
from labkit.lab.views import BatchView
from labkit.reports.certificate.blocks import Words
from labkit.reports.changes import ACTIONS, CHANGE_HEADINGS, change_row, disposition_detail
from labkit.reports.language import long_date


def show_changes(verdict: Verdict) -> None:
    """Each change to what the batch is judged by, if any was made after testing began."""
    if verdict.changes:
        st.warning(t("What this batch is judged by was changed after testing began."), icon=":material/history:")
        rows = [change_row(change, Words(language())) for change in verdict.changes]
        show_grid([t(heading) for heading in CHANGE_HEADINGS], rows)


def decisions_in_brief(verdict: Verdict) -> list[str]:
    """A line of Markdown for each decision, to stand in the verdict."""
    return [
        f"**{plain(each.serial or t('Whole batch'))}** · {plain(t(ACTIONS[each.action]))}"
        for each in verdict.dispositions
    ]


def show_nonconformity(lab: Lab, batch: BatchView) -> None:
    """What was decided, what is owed, and the form for the next decision."""
    verdict, say = batch.verdict, Words(language())
    if verdict.dispositions:
        rows = [
            [
                Cell(each.serial or t("Whole batch")),
                Cell(t(ACTIONS[each.action]), disposition_detail(each, say)),
                Cell(each.reason),
                Cell(each.by, long_date(each.on, language())),
            ]
            for each in verdict.dispositions
        ]
        show_grid([t("Device"), t("Decision"), t("Reason"), t("Recorded by")], rows)
    for owed in get_plan(lab, batch.id).owed:
        st.info(plain(said(f"Owed: {owed}.")))
    if lab.actor.may("record"):
        if failed := undecided(verdict):
            _decision_form(lab, batch, failed)
        if verdict.dispositions:
            _withdrawal_form(lab, batch)


def _decision_form(lab: Lab, batch: BatchView, failed: list[str | None]) -> None:
    key = f"decide-{batch.id}-{batch.verdict_id}"
    st.subheader(t("Decide on a failure"))
    left, right = st.columns(2)
    with left:
        serial = pick_one(t("Failed device"), {each or "": each or t("Whole batch") for each in failed}, None, key)
    actions: dict[Action, str] = {}
    if protocol_of_batch(lab, batch.id).stage == "acceptance":
        actions |= {"reject": t("Reject the device"), "replace": t("Replace the device")} if serial else {}
        actions["extend"] = t("Extend the sample")
    actions["concession"] = t("Record the designer's concession")
    with right:
        action = pick_one(t("Decision"), actions, None, f"{key}-action-{bool(serial)}")
    fields = Fields(key)
    with st.form(f"{key}-{action}", border=False, enter_to_submit=False):
        given = _details(fields, batch, action)
        reason = st.text_input(t("Reason for the decision"), max_chars=500)
        if st.form_submit_button(t("Record the decision"), type="primary"):
            with attempt():
                content = {"action": action, "serial": serial or None, "reason": reason} | given
                record_disposition(lab, batch.id, fields.build(DispositionForm, content))
                flash(t("The decision is recorded. The test plan says what is owed."))
                st.rerun()


def _details(fields: Fields, batch: BatchView, action: Action) -> dict[str, object]:
    if action == "replace":
        return {"serials": [st.text_input(fields.name("serials", t("Serial of the replacement")), max_chars=200)]}
    if action == "extend":
        run = {each.form.serial for each in batch.runs if each.current}
        untested = [serial for serial in batch.verdict.serials if serial not in run]
        return {"serials": st.multiselect(t("Further devices to test"), untested, placeholder=t("All"))}
    if action == "concession":
        st.caption(t("The batch stays not conforming. Its test report names the concession."))
        return {
            "designer": st.text_input(t("Designer who grants it"), max_chars=200),
            "document": st.text_input(t("Document that grants it"), max_chars=200),
        }
    return {}


def _withdrawal_form(lab: Lab, batch: BatchView) -> None:
    key = f"undecide-{batch.id}-{batch.verdict_id}"
    names = {
        each.id: f"{each.serial or t('Whole batch')} · {t(ACTIONS[each.action])}" for each in batch.verdict.dispositions
    }
    with st.expander(t("Withdraw a decision")), st.form(key, border=False, enter_to_submit=False):
        chosen = pick_one(t("Decision to withdraw"), names, None, f"{key}-which")
        reason = st.text_input(t("Reason for the withdrawal"), max_chars=500)
        if st.form_submit_button(t("Withdraw the decision")):
            with attempt():
                withdraw_disposition(lab, chosen, reason)
                flash(t("The decision is withdrawn."))
                st.rerun()
