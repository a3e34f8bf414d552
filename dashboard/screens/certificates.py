"""Every certificate and test report that has been issued, and where each now stands."""

from collections.abc import Sequence

import streamlit as st

from dashboard.controls.lists import PAGE_SIZE, rows, show_paged, when
from dashboard.controls.widgets import plain
from dashboard.parts.approval import certificate_cell
from dashboard.routes import link
from dashboard.session import t
from labkit.lab.access import Lab
from labkit.lab.papers.certificates import (
    CertificateView,
    certificate_id_of,
    get_certificate,
    get_certificate_pdf,
    list_certificates,
)
from labkit.lab.papers.reporting import file_name
from labkit.reports.changes import FINDINGS
from labkit.reports.language import LANGUAGES


def render(lab: Lab) -> None:
    """The newest first, or the one whose number is typed."""
    st.title(t("Certificates"))
    if not list_certificates(lab, limit=1, kind="any").items:
        st.info(t("No certificate has been issued yet. A conforming batch is approved on its own page."))
        link("batches", t("Batches awaiting approval"), ":material/inventory_2:", status="awaiting-approval")
    elif number := st.text_input(t("Find a certificate by its whole number"), max_chars=100, width=360).strip():
        _show(lab, [get_certificate(lab, certificate_id_of(lab, number))])
    else:
        show_paged(
            "certificates",
            lambda before: list_certificates(lab, before=before, limit=PAGE_SIZE, kind="any"),
            lambda certificates: _show(lab, certificates),
        )


def _show(lab: Lab, certificates: Sequence[CertificateView]) -> None:
    headings = {t("Number"): 2, t("Status"): 2, t("Batch"): 1.5, t("Manufacturer"): 2.5, t("Issued"): 2, "PDF": 2.4}
    for each, cells in rows("certificates", headings, certificates):
        status = certificate_cell(each.status)
        successor = f"  \n:gray[{plain(t('by {id}', id=each.replaced_by))}]" if each.replaced_by else ""
        finding = t("Test report: {finding}", finding=t(FINDINGS[each.finding]).lower())
        kind = "" if each.finding == "pass" else f"  \n:red[{plain(finding)}]"
        cells[0].markdown(f"**{plain(each.number)}**{kind}")
        cells[1].markdown(f":{status.colour}-badge[{status.text}]{successor}")
        with cells[2]:
            link("batch", plain(each.batch), id=each.batch_id)
        cells[3].markdown(plain(each.manufacturer))
        cells[4].markdown(f"{plain(when(each.created_at))}  \n:gray[{plain(each.created_by)}]")
        buttons = cells[5].container(horizontal=True)
        for code, name in LANGUAGES.items():
            buttons.download_button(
                name,
                lambda id=each.id, code=code: get_certificate_pdf(lab, id, code).data,  # type: ignore[misc]
                file_name("certificate" if each.finding == "pass" else "report", each.number, code, "pdf"),
                "application/pdf",
                key=f"pdf-{each.id}-{code}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
