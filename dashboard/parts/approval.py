"""A batch's documents: approving it, its certificates, its test report and its workbook."""

from collections.abc import Sequence

import streamlit as st

from dashboard.controls.grids import Cell, show_facts, show_grid
from dashboard.controls.lists import when
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.parts.issuing import LONGEST_REASON, offer, on_request, show_approval
from dashboard.session import language, t
from labkit.lab.access import Lab
from labkit.lab.papers.certificates import (
    CertificateStatus,
    CertificateView,
    Kind,
    get_certificate_pdf,
    get_withdrawal_notice,
    list_certificates,
)
from labkit.lab.papers.certifying import withdraw_certificate
from labkit.lab.papers.reporting import get_report, get_workbook
from labkit.lab.views import BatchView
from labkit.reports.language import LANGUAGES, Language


def certificate_cell(status: CertificateStatus) -> Cell:
    """Where a certificate stands, as a sign and a word."""
    return {
        "valid": Cell(f"✓ {t('Valid')}", colour="green"),
        "outdated": Cell(f"! {t('Outdated')}", colour="red"),
        "superseded": Cell(f"– {t('Superseded')}", colour="gray"),
        "withdrawn": Cell(f"✗ {t('Withdrawn')}", colour="red"),
    }[status]


def show_certificate_action(lab: Lab, batch: BatchView) -> None:
    """The next step towards the batch's document: approving, or downloading it."""
    last = list_certificates(lab, batch_id=batch.id, limit=1, kind=_kind_due(batch)).items
    if batch.status == "certified" and batch.certificate_id:
        file = get_certificate_pdf(lab, batch.certificate_id, language())
        offer(file, t("Download the certificate"), "certificate", primary=True)
    elif last and last[0].status == "valid":
        offer(get_certificate_pdf(lab, last[0].id, language()), t("Download the test report"), "issued-report")
    elif lab.actor.may("approve") and (batch.runs or batch.outcome == "pass"):
        passed = batch.outcome == "pass"
        panel = st.popover(
            t("Approve") if passed else t("Report the finding"),
            type="primary" if passed else "secondary",
            icon=":material/verified:" if passed else ":material/description:",
            key=f"approval-{batch.id}-{len(last) and last[0].id}",
            on_change="rerun",
        )
        if panel.open:
            with panel:
                show_approval(lab, batch, "approve", revision=bool(last))


def _kind_due(batch: BatchView) -> Kind:
    return "certificate" if batch.outcome == "pass" else "report"


def show_documents(lab: Lab, batch: BatchView) -> None:
    """The latest document of each kind with what may be done to it, those before it, and the unnumbered ones."""
    left, right = st.columns([3, 2], gap="large")
    with left, attempt():
        st.subheader(t("Certificate"))
        if certificates := list_certificates(lab, batch_id=batch.id).items:
            _line(lab, batch, certificates)
        elif batch.outcome != "pass":
            st.info(t("Only a conforming batch can be certified. The test report can be made of any batch."))
        elif lab.actor.may("approve"):
            st.info(t("The batch conforms. Issue its certificate with Approve, at the top of the page."))
        else:
            st.info(t("The batch conforms, and awaits an approver of the lab."))
        if reports := list_certificates(lab, batch_id=batch.id, kind="report").items:
            st.subheader(t("Issued test report"))
            _line(lab, batch, reports)
    with right:
        st.subheader(t("Test report and workbook"))
        st.caption(t("They show the batch as it stands now, whatever its verdict. Neither is a certificate."))
        chosen = st.radio(
            t("Language"), list(LANGUAGES), list(LANGUAGES).index(language()), LANGUAGES.__getitem__, horizontal=True
        )
        on_request(t("Make the test report (PDF)"), lambda: get_report(lab, batch.id, chosen), "report")
        on_request(t("Make the workbook (Excel)"), lambda: get_workbook(lab, batch.id, chosen), "workbook")


def _line(lab: Lab, batch: BatchView, documents: Sequence[CertificateView]) -> None:
    _latest(lab, batch, documents[0])
    for earlier in documents[1:]:
        with st.expander(plain(f"{earlier.number} · {certificate_cell(earlier.status).text}")):
            _details(lab, earlier)


def _latest(lab: Lab, batch: BatchView, certificate: CertificateView) -> None:
    certifies = certificate.finding == "pass"
    if certificate.status == "outdated" and not certifies:
        st.info(t("The batch has been judged again since this test report was issued."))
    elif certificate.status == "outdated":
        st.error(
            t("The batch has been judged again since this certificate was issued. It must be revised or withdrawn.")
        )
    _details(lab, certificate)
    if not lab.actor.may("approve") or certificate.withdrawal:
        return
    if certificate.status == "valid":
        with st.expander(t("Revise the certificate" if certifies else "Revise the test report")):
            show_approval(lab, batch, "revise", revision=True)
    with (
        st.expander(t("Withdraw the certificate" if certifies else "Withdraw the test report")),
        st.form(f"withdraw-{certificate.id}", border=False, enter_to_submit=False),
    ):
        reason = st.text_input(t("Reason for the withdrawal"), max_chars=LONGEST_REASON)
        if st.form_submit_button(t("Withdraw it for good")):
            with attempt():
                withdraw_certificate(lab, certificate.id, reason)
                flash(
                    t(
                        "Certificate {id} is withdrawn. Send the notice to those who hold it."
                        if certifies
                        else "Test report {id} is withdrawn. Send the notice to those who hold it.",
                        id=plain(certificate.number),
                    )
                )
                st.rerun()


def _details(lab: Lab, certificate: CertificateView) -> None:
    signature = t("Signed digitally") if certificate.signed else t("Not signed digitally")
    show_grid(
        [t("Number"), t("Status"), t("Date of issue"), t("Approved by")],
        [
            [
                Cell(certificate.number, signature),
                certificate_cell(certificate.status),
                when(certificate.created_at),
                certificate.created_by,
            ]
        ],
    )
    facts = {t("Replaces"): certificate.replaces and f"{certificate.replaces}: {certificate.reason}"}
    if gone := certificate.withdrawal:
        facts[t("Withdrawn by")] = f"{gone.created_by}, {when(gone.created_at)}: {gone.reason}"
    if any(facts.values()):
        show_facts({name: fact or "" for name, fact in facts.items()})
    with st.container(horizontal=True):
        for code in LANGUAGES:
            _files(lab, certificate, code)


def _files(lab: Lab, certificate: CertificateView, code: Language) -> None:
    key = f"{certificate.id}-{code}"
    if certificate.withdrawal:
        notice = get_withdrawal_notice(lab, certificate.id, code)
        offer(notice, f"{t('Notice of withdrawal')} ({LANGUAGES[code]})", f"notice-{key}")
    kind = t("Certificate" if certificate.finding == "pass" else "Test report")
    offer(get_certificate_pdf(lab, certificate.id, code), f"{kind} ({LANGUAGES[code]})", f"pdf-{key}")
