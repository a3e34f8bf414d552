"""What an approver sees and does to issue a batch's certificate or test report."""

from collections.abc import Callable

import streamlit as st

from dashboard.controls.widgets import attempt, flash, plain
from dashboard.parts.deciding import show_changes
from dashboard.routes import link
from dashboard.session import language, t
from dashboard.wording import said
from labkit.lab.access import Lab
from labkit.lab.papers.certifying import certify
from labkit.lab.papers.reviewing import Review, get_draft, review
from labkit.lab.setup.letterheads import get_letterhead
from labkit.lab.views import BatchView
from labkit.readers.source import Upload
from labkit.reports.changes import TERMS_CHANGED
from labkit.reports.verdicts import SIMULATED, UNCONFIRMED

LONGEST_REASON = 500


def offer(file: Upload, label: str, key: str, *, primary: bool = False) -> None:
    """A button that downloads `file`."""
    st.download_button(
        label,
        file.data,
        file.name,
        key=key,
        on_click="ignore",
        type="primary" if primary else "secondary",
        icon=":material/download:",
    )


def on_request(label: str, make: Callable[[], Upload], key: str) -> None:
    """A button that makes a document, and then offers it."""
    if st.button(label, key=f"make-{key}"):
        with attempt():
            with st.spinner(t("Making the document…"), show_time=True):
                file = make()
            offer(file, plain(file.name), key, primary=True)


def show_approval(lab: Lab, batch: BatchView, key: str, *, revision: bool) -> None:
    """What is approved is the verdict that was on the screen, even if a run has arrived since it was drawn."""
    found, slot, passed = review(lab, batch.id), f"seen-{key}-{batch.id}", batch.outcome == "pass"
    if found.verdict_id != batch.verdict_id:
        flash(t("The batch has been judged again by today's rules. Look at its verdict before you issue."))
        st.rerun()
    seen = st.session_state.get(slot, batch.verdict_id)
    st.session_state[slot] = batch.verdict_id
    with st.container(width=620):
        _show_review(lab, batch, found)
        on_request(t("Make the draft (PDF)"), lambda: get_draft(lab, batch.id, language()), f"draft-{key}")
        with st.form(f"{key}-{batch.id}", border=False, enter_to_submit=False):
            st.caption(t("It is issued in your name, in English and Italian, and cannot be edited afterwards."))
            name = ""
            if not lab.actor.full_name:
                name = st.text_input(t("Your name and function"), st.session_state.get("signatory", ""), 200)
            reason = st.text_input(t("Reason for the revision"), max_chars=LONGEST_REASON) if revision else ""
            first = t("Issue the certificate" if passed else "Issue the test report")
            if st.form_submit_button(t("Issue the revision") if revision else first, type="primary"):
                st.session_state["signatory"] = name
                if revision and not reason.strip():
                    st.error(t("Give a reason. It is printed on the revised certificate."))
                else:
                    _issue(lab, batch, seen, reason, name)


def _show_review(lab: Lab, batch: BatchView, found: Review) -> None:
    verdict = batch.verdict
    show_changes(verdict)
    cautions = [t(UNCONFIRMED)] * verdict.limits_unconfirmed + [t(SIMULATED)] * verdict.simulated
    cautions += [plain(said(each.message)) for each in found.cautions if each.code != TERMS_CHANGED]
    if count := sum(each.code != TERMS_CHANGED for each in verdict.warnings):
        cautions.append(t("Warnings to read first, under Results: {count}.", count=count))
    if cautions:
        st.warning(" ".join(cautions))
    if found.lacks:
        lines = (f"- {plain(said(each.message))}" for each in found.lacks)
        st.markdown("\n".join([f"**{t('What the document lacks')}**", *lines]))
    if get_letterhead(lab) is None and lab.actor.may("manage"):
        link("settings", t("Enter the letterhead"), ":material/settings:")


def _issue(lab: Lab, batch: BatchView, seen: int, reason: str, name: str) -> None:
    with attempt():
        with st.spinner(t("Making the document…"), show_time=True):
            done = certify(lab, batch.id, reason=reason, verdict_id=seen, signatory=name, any_finding=True)
        number, certifies = plain(done.certificate.number), done.certificate.finding == "pass"
        if done.new:
            flash(t("Certificate {id} is issued." if certifies else "Test report {id} is issued.", id=number))
        elif certifies:
            flash(t("Nothing has changed, so certificate {id} stands.", id=number))
        else:
            flash(t("Nothing has changed, so test report {id} stands.", id=number))
        st.rerun()
