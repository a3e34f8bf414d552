"""One batch: its verdict and why, the evidence, and its documents."""

from collections import Counter
from collections.abc import Sequence

import streamlit as st

from dashboard.controls.forms import pick_one
from dashboard.controls.lists import PAGE_SIZE, protocol_title, rows, simulated_mark
from dashboard.controls.tabs import show_tabs
from dashboard.controls.widgets import attempt, plain, show_chart, show_warnings, status_badge
from dashboard.parts.approval import show_certificate_action, show_documents
from dashboard.parts.checks import show_checks, show_plan
from dashboard.parts.deciding import decisions_in_brief, show_changes, show_nonconformity
from dashboard.parts.drifting import name_of
from dashboard.parts.matrix import show_matrix
from dashboard.parts.observing import observation_form, show_observations
from dashboard.parts.particulars import show_particulars
from dashboard.routes import id_in_address, link
from dashboard.session import t
from dashboard.wording import clause_text, listing, said, title_of_test
from labkit.conformity.production.characteristics import by_place
from labkit.conformity.verdict import Check, Verdict, outcome
from labkit.lab.access import Lab
from labkit.lab.bench.choices import observed_tests, protocol_of_batch
from labkit.lab.setup.protocols import list_protocols
from labkit.lab.supplies.batches import get_batch, get_plan, judge_under
from labkit.lab.views import BatchView, RunSummary
from labkit.reports.changes import TERMS_CHANGED
from labkit.reports.production_charts import band_chart
from labkit.reports.verdicts import OUTCOMES, UNCONFIRMED

_MOST_REASONS = 3
_CHARTS_A_PAGE, _MANY_DEVICES = 6, 20
_COUNTS = {
    "fail": "{count} failed",
    "invalid": "{count} invalid",
    "missing": "{count} missing",
    "pass": "{count} passed",
    "reported": "{count} for information",
}


def render(lab: Lab) -> None:
    """The batch that the address names."""
    if (batch_id := id_in_address()) is None:
        st.title(t("Batch"))
        link("batches", t("Choose a batch from the list"), ":material/inventory_2:")
        return
    batch = get_batch(lab, batch_id)
    _heading(lab, batch)
    _show_verdict(batch.verdict)
    show_changes(batch.verdict)
    failed = batch.outcome == "fail" or bool(batch.verdict.dispositions)
    sections = {
        t("Results"): _results,
        **({t("Non-conformity"): show_nonconformity} if failed else {}),
        t("Tolerance bands"): _bands,
        t("Another standard"): _another_standard,
        t("Runs"): _runs,
        t("Observations"): _observations,
        t("Test plan"): _plan,
        t("Particulars"): show_particulars,
        t("Certificate and reports"): show_documents,
    }
    show_tabs(f"batch-{batch.id}", sections, lab, batch)


def _heading(lab: Lab, batch: BatchView) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(t("Batch {id}", id=plain(batch.code)), width="content")
        st.markdown(status_badge(batch.status) + simulated_mark(batch.verdict.simulated))
        st.space("stretch")
        if lab.actor.may("record"):
            link("upload", t("Upload runs"), ":material/upload_file:", batch=batch.id)
            link("batch-form", t("Edit"), ":material/edit:", id=batch.id)
        with attempt():
            show_certificate_action(lab, batch)
    facts = (
        batch.device_type,
        batch.manufacturer,
        t("Devices: {count}", count=batch.devices),
        t(batch.verdict.protocol.title),
    )
    st.caption(plain(" · ".join(facts)))


def _show_verdict(verdict: Verdict) -> None:
    """The outcome, with the first few reasons for one that is not a pass."""
    box, icon = {
        "pass": (st.success, "check_circle"),
        "fail": (st.error, "cancel"),
        "incomplete": (st.warning, "pending"),
    }[verdict.verdict]
    counts: Counter[str] = Counter(check.status for check in verdict.checks)
    tally = ", ".join(t(text, count=counts[status]) for status, text in _COUNTS.items() if counts[status])
    doubt = t(UNCONFIRMED) * verdict.limits_unconfirmed
    lines = [f"**{t(OUTCOMES[verdict.verdict])}.** {t('Checks: {tally}.', tally=tally)} {doubt}"]
    alike: dict[tuple[str, str], list[Check]] = {}
    for check in verdict.checks:
        if check.status == "fail":
            alike.setdefault((check.status, check.criterion), []).append(check)
        elif verdict.verdict == "incomplete" and check.status in ("invalid", "missing"):
            alike.setdefault((check.status, check.test or check.criterion), []).append(check)
    lines += map(_reason, list(alike.values())[:_MOST_REASONS])
    if len(alike) > _MOST_REASONS:
        lines.append(t("Further reasons, among the checks: {count}.", count=len(alike) - _MOST_REASONS))
    lines += decisions_in_brief(verdict)
    box("  \n".join(lines), icon=f":material/{icon}:")


def _reason(checks: Sequence[Check]) -> str:
    """The devices that fall short in one way, and why the first of them does."""
    serials = list(dict.fromkeys(check.serial or t("Whole batch") for check in checks))
    subject = [name_of(checks[0])] * (len({check.criterion for check in checks}) == 1)
    whose = f"{serials[0]}: " * (len(serials) > 1 and len({check.reason for check in checks}) > 1)
    return f"**{plain(listing(serials, 4))}** · {plain(' · '.join([*subject, whose + said(checks[0].reason)]))}"


def _results(lab: Lab, batch: BatchView) -> None:
    show_matrix(lab, batch)
    show_warnings(each for each in batch.verdict.warnings if each.code != TERMS_CHANGED)
    every = st.expander(t("Every check"), key=f"every-check-{batch.id}", on_change="rerun")
    if every.open:
        with every:
            show_checks(batch.verdict.checks)


def _page_of(count: int, size: int, key: str) -> slice:
    first = (st.pagination(-(-count // size), key=key) - 1) * size if count > size else 0
    return slice(first, first + size)


def _bands(lab: Lab, batch: BatchView) -> None:
    order: dict[str | None, int] = {serial: place for place, serial in enumerate(batch.verdict.serials)}
    places = list(by_place(batch.verdict.checks).items())
    if not places:
        st.info(t("No device has been measured against a limit yet."))
        return
    protocol = protocol_of_batch(lab, batch.id)
    shown = places[_page_of(len(places), _CHARTS_A_PAGE, f"bands-{batch.id}")]
    across, height = (1, 380) if any(len(checks) > _MANY_DEVICES for _, checks in shown) else (2, 300)
    for first in range(0, len(shown), across):
        for column, (place, checks) in zip(st.columns(across), shown[first : first + across], strict=False):
            with column.container(gap=None):
                show_chart(band_chart(sorted(checks, key=lambda check: order[check.serial])), f"band-{place}", height)
                facts = (title_of_test(protocol, place.test, place.step), clause_text(checks[0].clause))
                st.caption(plain(" · ".join(filter(None, facts))))
    link("drift", t("This device type from batch to batch"), ":material/monitoring:", type=batch.device_type_id)


def _another_standard(lab: Lab, batch: BatchView) -> None:
    stage = protocol_of_batch(lab, batch.id).stage
    protocols = [each for each in list_protocols(lab, batch.device.kind) if each.id != batch.protocol]
    titles = {each.id: protocol_title(each) for each in protocols if each.stage == stage}
    if not titles:
        st.info(t("No other protocol covers this kind of device."))
        return
    note = t("Nothing is stored: the batch keeps its own protocol and verdict.")
    chosen = pick_one(t("Judge the same runs under"), titles, None, f"under-{batch.id}", help=note)
    with st.spinner(t("Judging…")):
        verdict = judge_under(lab, batch.id, chosen)
    _show_verdict(verdict)
    show_checks(verdict.checks, f"under-{batch.id}-{chosen}")
    show_warnings(verdict.warnings)


def _runs(lab: Lab, batch: BatchView) -> None:
    runs = [run for run in batch.runs if run.superseded_by is None]
    if not runs:
        st.info(t("No run has been uploaded yet. The test plan says which are needed."))
        return
    text = st.text_input(t("Serial"), st.query_params.get("serial", ""), placeholder=t("All"), width=240).strip()
    runs = [run for run in runs if text.casefold() in run.form.serial.casefold()]
    protocol = protocol_of_batch(lab, batch.id)
    headings = {t("File"): 3, t("Serial"): 1.2, t("Test"): 4, t("Date"): 1.3, t("Result"): 1.8}
    for run, cells in rows("runs", headings, runs[_page_of(len(runs), PAGE_SIZE, f"runs-{batch.id}-{text}")]):
        form = run.form
        with cells[0]:
            link("run", plain(run.file), id=run.id)
        cells[1].markdown(plain(form.serial))
        note = f"  \n:gray[{plain(t('Retest: {reason}', reason=form.retest))}]" if form.retest else ""
        cells[2].markdown(plain(title_of_test(protocol, form.test)) + note)
        cells[3].markdown(plain(form.date or "–"))
        cells[4].markdown(_run_badge(run, batch.verdict))


def _run_badge(run: RunSummary, verdict: Verdict) -> str:
    if run.withdrawn or run.replaced_by:
        return f":gray-badge[– {t('withdrawn') if run.withdrawn else t('replaced')}]"
    checks = [check for check in verdict.checks_of(run.form.test) if check.serial == run.form.serial]
    if all(check.status == "reported" for check in checks):
        return status_badge("reported") if checks else f":gray-badge[– {t('not judged')}]"
    return status_badge(outcome(checks))


def _observations(lab: Lab, batch: BatchView) -> None:
    observation_form(lab, batch)
    show_observations(lab, batch)
    if not batch.observations and observed_tests(protocol_of_batch(lab, batch.id)):
        st.caption(t("No observation has been recorded yet."))


def _plan(lab: Lab, batch: BatchView) -> None:
    show_plan(get_plan(lab, batch.id))
