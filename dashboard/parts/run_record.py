"""A stored run's record: where its numbers came from, and how it is corrected or withdrawn."""

import streamlit as st

from dashboard.controls.forms import Fields
from dashboard.controls.grids import show_facts
from dashboard.controls.lists import when
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.parts.entering import CONDITIONS, choose_retest, choose_rig, choose_serial, choose_test, declare, sign
from dashboard.parts.mapping import edit_mapping
from dashboard.parts.traces import columns_text
from dashboard.routes import go, link
from dashboard.session import language, remembered, t
from labkit.conformity.prescribed.protocol import Protocol
from labkit.errors import ConflictError
from labkit.lab.access import Lab
from labkit.lab.bench.filing import survey
from labkit.lab.setup.catalog import list_rigs
from labkit.lab.supplies.runs import correct_run, get_raw_file, withdraw_run
from labkit.lab.views import BatchView, RunForm, RunView
from labkit.reports.language import decimals


def show_provenance(lab: Lab, run: RunView) -> None:
    """The raw file, and all that its result was made with."""
    form, file = run.form, get_raw_file(lab, run.id)
    with st.container(horizontal=True):
        st.download_button(
            t("Download the raw file"), file.data, file.name, icon=":material/download:", on_click="ignore"
        )
        if run.supersedes:
            link("run", t("Open the earlier version"), ":material/history:", id=run.supersedes)
        if form.replaces:
            link("run", t("Open the run that this retest replaces"), ":material/history:", id=form.replaces)
    declared = [
        f"{t(label)} {decimals(f'{value:g}', language())} {unit}"
        for name, (label, unit) in CONDITIONS.items()
        if (value := getattr(form, name)) is not None
    ]
    show_facts(
        {
            t("File"): run.file,
            "SHA-256": run.sha256,
            t("Date of the test"): str(form.date or t("not stated")),
            t("Operator"): form.operator or t("not stated"),
            t("Saved"): f"{when(run.created_at)} · {run.created_by}",
            t("Rig"): form.rig or t("None: no corrections"),
            t("Calibration valid until"): str(run.rig.calibration_expires or "") if run.rig else "",
            t("Columns"): columns_text(run.evidence.mapping),
            t("Declared conditions"): "; ".join(declared),
            t("Specimens"): str(run.evidence.declared.specimens),
            t("Corrections"): "; ".join(t(each.message) for each in run.evidence.corrections) or t("none"),
            t("Reason for the retest"): form.retest,
            t("Reason for the change"): run.reason,
            t("Device type"): run.device.name,
            t("Protocol"): t("{id}, version {version}", id=run.protocol, version=run.protocol_version)
            + f" (SHA-256 {run.protocol_sha256[:12]})",
            t("Program"): f"labkit {run.program_version}",
        }
    )


def amend_run(lab: Lab, run: RunView, batch: BatchView, protocol: Protocol) -> None:
    """Say something else of the run, or take it out of the verdict. Either way the old version stays."""
    fields, said = Fields(f"amend-run-{run.id}"), run.form.model_dump()
    st.caption(t("Nothing is erased: the old version stays on the record, and the verdict says that it was changed."))
    fields.name("serial", t("Serial"))
    fields.name("test", t("Test"))
    first, second, third = st.columns([2, 4, 3])
    with first:
        said["serial"] = choose_serial(batch, run.form.serial, fields.key)
    with second:
        said["test"] = choose_test(protocol, run.form.test, fields.key)
    with third:
        rig = choose_rig(list_rigs(lab), run.form.rig, f"{fields.key}-rig")
    if rig and rig.name == run.form.rig and rig.rig != run.rig:
        st.warning(t("This rig's set-up has changed since. A correction reads the log with the new set-up."))
    said |= {"rig": rig.name if rig else None} | declare(fields, said) | sign(fields, said)
    said |= choose_retest(fields, batch, said, run.id)
    with st.expander(t("Columns"), icon=":material/table_chart:"), attempt():
        columns = remembered(
            "run-columns", (run.id, rig), lambda: survey(get_raw_file(lab, run.id), rig.rig if rig else None)
        )
        said["map"] = edit_mapping(columns, run.form.map, fields.key)
    reason = st.text_input(t("Reason"), key=f"{fields.key}-reason")
    with st.container(horizontal=True):
        correct = st.button(t("Save the correction"), type="primary")
        withdraw = st.button(
            t("Withdraw the run"), help=t("For a run that was filed by mistake. A poor test is retested.")
        )
    if correct:
        with st.spinner(t("Saving, and judging the batch")):
            corrected = correct_run(lab, run.id, fields.build(RunForm, said), reason)
        if corrected == run.id:
            raise ConflictError(t("Nothing differs from what is stored."))
        flash(t("The run is corrected, and the batch judged again."))
        go("run", id=corrected)
    if withdraw:
        withdraw_run(lab, run.id, reason)
        flash(t("{file} is withdrawn, and the batch judged again.", file=plain(run.file)))
        go("batch", id=run.batch_id)
