"""Recording what a person found, and retesting, correcting or withdrawing it."""

from collections.abc import Sequence

import streamlit as st

from dashboard.controls.forms import pick_one
from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.widgets import attempt, flash, status_cell
from dashboard.session import t
from dashboard.wording import title_of_test
from labkit.conformity.prescribed.protocol import Protocol
from labkit.errors import SheetError
from labkit.lab.access import Lab
from labkit.lab.bench.choices import observed_tests, protocol_of_batch
from labkit.lab.supplies.observations import correct_observation, record_observations, withdraw_observation
from labkit.lab.views import BatchView, ObservationForm, ObservationView
from labkit.sheets import validate_sheet


def observation_form(lab: Lab, batch: BatchView) -> None:
    """Record one finding for any number of serials, or amend an earlier one. A mere reader gets no form."""
    protocol = protocol_of_batch(lab, batch.id)
    if not (tests := observed_tests(protocol)):
        st.caption(t("This protocol asks for no observation."))
        return
    if not lab.actor.may("record"):
        return
    _record(lab, batch, protocol, tests)
    if standing := [each for each in batch.observations if each.current and each.replaced_by is None]:
        with st.expander(t("Retest, correct or withdraw an observation")):
            _amend(lab, standing, protocol)


def show_observations(lab: Lab, batch: BatchView) -> None:
    """The observations that count."""
    protocol = protocol_of_batch(lab, batch.id)
    rows: list[list[Cell | str]] = [
        [
            status_cell("pass" if form.passed else "fail"),
            form.serial,
            title_of_test(protocol, form.test),
            form.note,
            str(form.date or ""),
        ]
        for form in (each.form for each in batch.observations if each.current and each.replaced_by is None)
    ]
    if rows:
        show_grid([t("Finding"), t("Serial"), t("Test"), t("Note"), t("Date")], rows)


def _finding(key: str, passed: bool | None = None) -> bool | None:
    names = {True: f"✓ {t('Passed')}", False: f"✗ {t('Failed')}"}
    index = None if passed is None else list(names).index(passed)
    return st.radio(t("Finding"), list(names), index, names.__getitem__, key=key, horizontal=True)


def _record(lab: Lab, batch: BatchView, protocol: Protocol, tests: Sequence[str]) -> None:
    """The serials chosen at first are those with runs and no observation. The finding is never chosen for anyone."""
    key = f"observe-{batch.id}-{len(batch.observations)}"
    tested, seen = (
        {each.form.serial for each in entries if each.current} for entries in (batch.runs, batch.observations)
    )
    due = [serial for serial in batch.form.serials if serial in tested - seen]
    with st.form(key, enter_to_submit=False):
        left, right = st.columns(2)
        titles = {test: title_of_test(protocol, test) for test in tests}
        with left:
            test = pick_one(t("Observation"), titles, None, f"{key}-test")
        serials = right.multiselect(
            t("Serials observed"),
            batch.form.serials,
            due,
            key=f"{key}-serials-{len(due)}",
            placeholder=t("Choose one or more"),
        )
        first, second, third = st.columns([2, 1, 1])
        with first:
            passed = _finding(f"{key}-passed")
        date = second.date_input(t("Date"), "today", key=f"{key}-date", format="YYYY-MM-DD")
        operator = third.text_input(t("Operator"), lab.actor.full_name, key=f"{key}-operator")
        note = st.text_input(t("Note"), key=f"{key}-note")
        if st.form_submit_button(t("Record the observation")):
            with attempt():
                if not serials or passed is None:
                    raise SheetError("Choose at least one serial, and say whether it passed.")
                said = {"test": test, "passed": passed, "date": date, "operator": operator, "note": note}
                forms = [validate_sheet(ObservationForm, said | {"serial": serial}, serial) for serial in serials]
                kept = record_observations(lab, batch.id, forms)
                flash(t("Observations recorded: {count}.", count=sum(each.new for each in kept)))
                st.rerun()


def _amend(lab: Lab, standing: Sequence[ObservationView], protocol: Protocol) -> None:
    names = {each.id: f"{each.form.serial} · {title_of_test(protocol, each.form.test)}" for each in standing}
    key = f"amend-{standing[0].batch_id}"
    chosen = pick_one(t("Recorded observation"), names, None, key)
    old = next(each for each in standing if each.id == chosen)
    with st.form(f"{key}-{old.id}", border=False, enter_to_submit=False):
        passed = _finding(f"{key}-{old.id}-passed", old.form.passed)
        note = st.text_input(t("Note"), old.form.note, key=f"{key}-{old.id}-note")
        reason = st.text_input(t("Reason"), key=f"{key}-{old.id}-reason")
        with st.container(horizontal=True):
            retest = st.form_submit_button(t("Record as a retest"), help=t("The device was inspected again."))
            correct = st.form_submit_button(t("Correct the record"), help=t("It was written down wrongly."))
            withdraw = st.form_submit_button(t("Withdraw the observation"), help=t("It was filed by mistake."))
        if not (retest or correct or withdraw):
            return
        with attempt():
            if not reason.strip():
                raise SheetError("Give a reason. It stays on the record with both versions.")
            said = old.form.model_dump() | {"passed": passed, "note": note}
            if retest:
                said |= {"retest": reason, "replaces": old.id, "date": None, "operator": lab.actor.full_name}
                record_observations(lab, old.batch_id, [validate_sheet(ObservationForm, said, old.form.serial)])
            elif correct:
                correct_observation(lab, old.id, validate_sheet(ObservationForm, said, old.form.serial), reason)
            else:
                withdraw_observation(lab, old.id, reason)
            flash(t("The observation is amended, and the batch judged again."))
            st.rerun()
