"""The protocols: their tests and limits, where each comes from, and the lab's confirmation of them."""

from collections import Counter

import streamlit as st

from dashboard.controls.forms import pick
from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.lists import protocol_title, when
from dashboard.controls.widgets import attempt, flash, plain, show_warnings
from dashboard.session import language, t
from dashboard.wording import basis_text, clause_text, title_of_test
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.verdict import Basis
from labkit.lab.access import Lab
from labkit.lab.setup.protocols import add_protocol, confirm_protocol, get_confirmation, list_protocols
from labkit.readers.source import Upload
from labkit.reports.protocols import BASES, criterion_rows, protocol_notes, step_rows
from labkit.reports.sheet_words import KINDS
from labkit.reports.verdicts import DECISION_RULES, UNCONFIRMED

_COLOURS: dict[Basis, str] = {"text": "green", "secondary": "blue", "unconfirmed": "orange", "lab": "gray"}


def render(lab: Lab) -> None:
    """One protocol: at first that of `?id=`."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(t("Protocols"))
        if lab.actor.may("approve"):
            with st.popover(t("Add the lab's own protocol"), icon=":material/add:"):
                _add(lab)
    protocol = _choose(lab)
    _standing(lab, protocol)
    criteria, tests, notes = st.tabs([t("Criteria"), t("Tests"), t("Notes and sources")])
    with criteria:
        rules = protocol.criterion.values()
        cells: list[list[Cell | str]] = [
            [t(rule.title or name), t(text), _tests(protocol, places), clause_text(rule.clause), _basis(rule.basis)]
            for rule, (name, places, text, *_) in zip(rules, criterion_rows(protocol), strict=True)
        ]
        show_grid([t("Criterion"), t("Requirement"), t("Test"), t("Clause"), t("Basis")], cells)
    with tests:
        sheets = [protocol.test[step.test] for step in protocol.steps]
        cells = [
            [Cell(t(test.title), place), t(conditions), clause_text(test.clause), _basis(test.basis)]
            for test, (place, _, conditions, *_) in zip(sheets, step_rows(protocol), strict=True)
        ]
        show_grid([t("Test"), t("Prescribed conditions"), t("Clause"), t("Basis")], cells)
    with notes:
        _notes(protocol)


def _choose(lab: Lab) -> Protocol:
    first, second = st.columns([1, 2])
    names = {kind: t(name) for kind, name in KINDS.items()}
    with first:
        kind = pick(t("Kind"), names, None, "protocol-kind", placeholder=t("Any"))
    protocols = {each.id: each for each in list_protocols(lab, kind)}
    titles, ids = {id: protocol_title(each) for id, each in protocols.items()}, list(protocols)
    asked = st.query_params.get("id", "en15129/elastomeric/acceptance")
    key = f"protocol-{asked}-{kind}-{language()}"
    chosen = second.selectbox(
        t("Protocol"),
        ids,
        ids.index(asked) if asked in ids else 0,
        titles.__getitem__,
        key=key,
        on_change=lambda: st.query_params.update(id=st.session_state[key]),
    )
    return protocols[chosen]


def _tests(protocol: Protocol, places: str) -> Cell:
    """The titles of the tests that `places` lists, over the ids that requirements and file names use."""
    titles = (title_of_test(protocol, step.test) for step in protocol.steps_at(*places.split(", ")))
    return Cell("; ".join(dict.fromkeys(titles)), places)


def _basis(basis: Basis) -> Cell:
    return Cell(basis_text(basis), colour=_COLOURS[basis])


def _standing(lab: Lab, protocol: Protocol) -> None:
    if found := get_confirmation(lab, protocol.sha256):
        text = t(
            "Checked against {edition} by {name} on {date}",
            edition=found.edition,
            name=found.created_by,
            date=when(found.created_at)[:10],
        )
        st.success(plain(f"{text}. {found.note}"), icon=":material/verified:")
        return
    if protocol.unconfirmed:
        st.warning(t(UNCONFIRMED), icon=":material/warning:")
    if not lab.actor.may("approve"):
        return
    with (
        st.expander(t("Confirm it against the lab's copy of the standard")),
        st.form(f"confirm-{protocol.sha256}", border=False, enter_to_submit=False),
    ):
        st.caption(t("Compare every test and limit below with the standard. Certificates will carry your name for it."))
        first, second = st.columns(2)
        edition = first.text_input(t("Edition checked against"), max_chars=200)
        note = second.text_input(t("Note"), max_chars=500)
        if st.form_submit_button(t("I have checked it")):
            with attempt():
                confirm_protocol(lab, protocol, edition, note)
                flash(t("The protocol is confirmed, for as long as it stays unchanged."))
                st.rerun()


def _notes(protocol: Protocol) -> None:
    lines = [t(note) for note in protocol_notes(protocol)]
    lines.append(t(f"Decision rule: {DECISION_RULES[protocol.decision_rule]}."))
    st.markdown("\n".join(f"- {plain(line)}" for line in lines))
    counts = Counter(
        [test.basis for test in protocol.test.values()] + [rule.basis for rule in protocol.criterion.values()]
    )
    meanings: list[list[Cell | str]] = [[_basis(basis), t(text), str(counts[basis])] for basis, text in BASES.items()]
    show_grid([t("Basis"), t("Meaning"), t("Tests and criteria")], meanings, [2])
    st.caption(
        plain(f"{t('{id}, version {version}', id=protocol.id, version=protocol.version)} · SHA-256 {protocol.sha256}")
    )
    show_warnings(protocol.warnings)


def _add(lab: Lab) -> None:
    with st.form("add-protocol", border=False, clear_on_submit=True, width=440):
        st.caption(
            t("A project's own limits, as a protocol file. Batches keep the version that they were set up with.")
        )
        file = st.file_uploader(t("Protocol file"), "toml", max_upload_size=1)
        if st.form_submit_button(t("Add the protocol")):
            if file is None:
                st.error(t("Choose a file first."))
                return
            with attempt():
                protocol = add_protocol(lab, Upload(file.name, file.getvalue()))
                flash(t("The protocol {id} is added.", id=plain(protocol.id)))
                st.query_params["id"] = protocol.id
                st.rerun()
