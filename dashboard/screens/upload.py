"""Uploading runs: many files at once, each with its result before anything is saved."""

from functools import partial
from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, pick, pick_date
from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.widgets import attempt, flash, plain, status_badge
from dashboard.parts.checks import show_plan
from dashboard.parts.draft_view import edit_draft, show_attempt
from dashboard.parts.drafts import Draft, Pile, Trial, remove_drafts
from dashboard.parts.entering import choose_rig
from dashboard.parts.observing import observation_form, show_observations
from dashboard.parts.starting import drop_zone, first_drop, offer_new_batch
from dashboard.parts.traces import ANSWERS, reasons
from dashboard.routes import id_in_address, link
from dashboard.session import language, t
from dashboard.wording import said, title_of_test
from labkit.errors import LabkitError
from labkit.lab.access import Lab
from labkit.lab.bench.filing import record_each
from labkit.lab.setup.catalog import list_rigs
from labkit.lab.supplies.batches import get_batch, get_plan, list_batches
from labkit.lab.views import MOST_PER_PAGE, BatchSummary, RunForm
from labkit.reports.language import decimals
from labkit.reports.run_tables import key_values
from labkit.reports.verdicts import SIMULATED, UNCONFIRMED

_MOST_LINKS = 12


def render(lab: Lab) -> None:
    """The address may name the `batch`; without one, each file goes to the batch that has its serial."""
    lab.require("record")
    st.title(t("Upload runs"))
    batches: dict[int, BatchSummary] = {each.id: each for each in list_batches(lab, limit=MOST_PER_PAGE).items}
    if not batches:
        st.info(
            t("A run is saved in a batch, and there is none yet. To see a log without saving it, take a quick look.")
        )
        first_drop(lab)
        link("batch-form", t("Set up a batch"), ":material/add:")
        link("quick-look", t("Quick look"), ":material/search_insights:")
        return
    if (asked := id_in_address("batch")) is not None and asked not in batches:
        batches[asked] = get_batch(lab, asked)
    names = {
        id: f"{batches[id].code} · {batches[id].device_type} · {batches[id].manufacturer}"
        for id in sorted(batches, reverse=True)
    }
    batch_id, pile = _settings(lab, names, asked)
    drop_zone()
    with st.container():
        if pile and pile.drafts:
            _show_pile(pile, batch_id, names)
        elif not pile or not st.session_state.get("saved"):
            st.caption(t("Name each file with its serial and test, as in 1401-shear.csv, and it is placed by itself."))
    saved: list[tuple[int, int, str]] = st.session_state.get("saved", [])
    with st.container(horizontal=True):
        for _, run_id, name in saved[:_MOST_LINKS]:
            link("run", plain(name), ":material/show_chart:", id=run_id)
    placed = [draft.batch_id for draft in pile.drafts.values() if draft.batch_id] if pile else []
    if shown := batch_id or next(iter([*placed, *(batch for batch, _, _ in saved)]), None):
        _show_batch(lab, shown)


def _settings(lab: Lab, names: dict[int, str], asked: int | None) -> tuple[int | None, Pile | None]:
    """The batch, and the pile with what holds for every file; no pile while one of those fields is wrong."""
    fields, (first, second, third, fourth, fifth) = Fields("usual"), st.columns([3, 2.6, 1.9, 1.9, 2])
    last: dict[str, Any] = st.session_state.setdefault("usual", {"operator": lab.actor.full_name})
    with first:
        hint = t("From each file's name")
        batch_id = pick(t("Batch"), names, asked, "upload-batch", placeholder=hint, on_change=_note_batch)
    with second:
        if new := st.session_state.pop("rig-to-choose", None):
            st.session_state["upload-rig"] = new
        rig = choose_rig(list_rigs(lab), last.get("rig"), "upload-rig")
    with third:
        hint = t("For the files that have no temperature of their own.")
        temperature = fields.amount("temperature", t("Temperature"), "°C", last.get("temperature"), help=hint)
    with fourth:
        date = pick_date(t("Date of the test"), last.get("date"), "usual-date")
    operator = fifth.text_input(t("Operator"), last["operator"], 200, "usual-operator")
    usual = {"temperature": temperature, "date": date, "operator": operator}
    last |= usual | {"rig": rig.name if rig else None}
    with st.container(), attempt():
        fields.build(RunForm, usual | {"serial": "any", "test": "any"})
        return batch_id, Pile(lab, rig, usual)
    return batch_id, None


def _note_batch() -> None:
    if (batch_id := st.session_state["upload-batch"]) is None:
        st.query_params.pop("batch", None)
    else:
        st.query_params["batch"] = str(batch_id)


def _show_pile(pile: Pile, batch_id: int | None, names: dict[int, str]) -> None:
    drafts, bar = list(pile.drafts.values()), st.empty()

    def show_progress(number: int, draft: Draft) -> None:
        text = t("Reading {file} ({number} of {all})", file=plain(draft.file.name), number=number + 1, all=len(drafts))
        bar.progress(number / len(drafts), text)

    for number, draft in enumerate(drafts):
        if draft.proposed_for is None:
            show_progress(number, draft)
        pile.place(draft, batch_id)
    summary, actions = st.container(), st.container(horizontal=True, vertical_alignment="center")
    with st.container(border=True):
        chosen, answer, result = edit_draft(pile, names)
    attempts = {each.id: pile.attempt(each, partial(show_progress, number, each)) for number, each in enumerate(drafts)}
    bar.empty()
    show_attempt(chosen, attempts[chosen.id], answer, result)
    if len(drafts) > 1:
        rows = [_summary_row(pile, draft, attempts[draft.id]) for draft in drafts]
        with summary, st.container(height=330 if len(rows) > 7 else "content", border=False):
            show_grid([t("Result"), t("File"), t("Batch"), t("Serial"), t("Test"), t("Values")], rows)
    ready = {id: each for id, each in attempts.items() if isinstance(each, Trial) and each.stored_as is None}
    with actions:
        _actions(pile, ready, chosen)


def _summary_row(pile: Pile, draft: Draft, tried: Trial | LabkitError | None) -> list[Cell | str]:
    values = ""
    if tried is None:
        state, why = Cell(f"? {t('Not placed')}", colour="blue"), said(draft.doubt)
    elif isinstance(tried, LabkitError):
        state = Cell(f"✗ {t('Cannot be saved')}", colour="red")
        why = said(str(tried).splitlines()[0].removeprefix(f"{draft.file.name}: "))
    elif tried.stored_as:
        state, why = Cell(f"= {t('Already saved')}", colour="gray"), ""
    else:
        sign, name, _, colour = ANSWERS[tried.assessment.answer]
        state, why = Cell(f"{sign} {t(name)}", colour=colour), next(iter(reasons(tried.assessment)), "")
        why = why or (t("Warnings: {count}", count=len(tried.warnings)) if tried.warnings else "")
        found = key_values(tried.cycle, tried.evidence.readings)
        values = " · ".join(f"{t(name)} {decimals(amount, language())} {unit}" for name, amount, unit in found)
    code, protocol = (pile.batch(draft.batch_id).code, pile.protocol(draft.batch_id)) if draft.batch_id else ("", None)
    place = [Cell(text or "", whole=True) for text in (code, draft.said.get("serial"))]
    test = title_of_test(protocol, draft.said.get("test"))
    return [state, Cell(draft.file.name, why), *place, test, Cell(values, whole=True)]


def _actions(pile: Pile, ready: dict[str, Trial], chosen: Draft) -> None:
    label = (
        t("Save the run")
        if len(pile.drafts) == 1
        else t("Save {count} of {all}", count=len(ready), all=len(pile.drafts))
    )
    if st.button(label, "save-runs", type="primary", icon=":material/save:", disabled=not ready):
        _save(pile, ready)
    if len(pile.drafts) > 1:
        if st.button(t("Save only the file below"), disabled=chosen.id not in ready):
            _save(pile, {chosen.id: ready[chosen.id]})
        st.button(t("Remove the file below"), on_click=remove_drafts, args=(chosen.id,))
    offer_new_batch(pile.lab)
    st.button(t("Clear the list"), on_click=remove_drafts, args=tuple(pile.drafts), type="tertiary")
    st.caption(t("Not saved yet. An invalid or failed test is saved too, and stays on the record."))


def _save(pile: Pile, ready: dict[str, Trial]) -> None:
    with st.spinner(t("Saving, and judging the batch")):
        results = record_each(pile.lab, [trial.filing for trial in ready.values()])
    saved = []
    for (id, trial), result in zip(ready.items(), results, strict=True):
        if isinstance(result, LabkitError):
            pile.drafts[id].refusal = trial.filing, result
        else:
            saved.append((trial.filing.batch_id, result.id, trial.filing.file.name))
            remove_drafts(id)
    st.session_state["saved"] = saved
    if saved:
        left = t("Files left on the list: {count}.", count=len(pile.drafts)) if pile.drafts else ""
        flash(f"{t('Runs saved: {count}.', count=len(saved))} {left}")
    st.rerun()


def _show_batch(lab: Lab, batch_id: int) -> None:
    batch = get_batch(lab, batch_id)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader(t("Batch {id}", id=plain(batch.code)), width="content")
        st.markdown(status_badge(batch.outcome), width="content")
        link("batch", t("Open its verdict"), ":material/inventory_2:", id=batch.id)
        link("batch-form", t("Revise the batch"), ":material/edit:", id=batch.id)
    if remarks := [UNCONFIRMED] * batch.verdict.limits_unconfirmed + [SIMULATED] * batch.verdict.simulated:
        st.caption(" ".join(map(t, remarks)))
    planned, tabs = get_plan(lab, batch_id), [t("Test plan"), t("Observations")]
    only_observations_left = {run.method for run in planned.runs if run.outstanding} == {"observation"}
    plan, observations = st.tabs(tabs, default=tabs[only_observations_left], key=f"next-{only_observations_left}")
    with plan:
        show_plan(planned)
    with observations:
        show_observations(lab, batch)
        observation_form(lab, batch)
