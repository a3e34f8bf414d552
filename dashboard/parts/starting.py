"""Dropping logs, and setting up the batch that they seem to be."""

import streamlit as st

from dashboard.parts.drafts import Draft, add_draft
from dashboard.routes import go, id_in_address
from dashboard.session import remembered, t
from labkit.lab.access import Lab
from labkit.lab.bench.outlining import Outline, outline
from labkit.lab.setup.catalog import list_device_types
from labkit.lab.setup.protocols import list_protocols
from labkit.readers.source import Upload


def drop_zone() -> None:
    """Dropped files move to the pile at once, and a new field takes this one's place."""
    key = f"drop-{st.session_state.get('drops', 0)}"

    def take() -> None:
        for file in st.session_state[key]:
            add_draft(file.file_id, Upload(file.name, file.getvalue()))
        st.session_state["drops"] = st.session_state.get("drops", 0) + 1
        st.session_state.pop("saved", None)

    st.file_uploader(
        t("Drop logs here"), accept_multiple_files=True, key=key, on_change=take, label_visibility="collapsed"
    )


def first_drop(lab: Lab) -> None:
    """For a lab with no batch: a drop leads straight on to the set-up."""
    st.markdown(t("Drop a batch's logs, or their folder. Its serials and tests are proposed from the files."))
    drop_zone()
    if (drops := st.session_state.get("drops", 0)) != st.session_state.get("drops-led-on", 0):
        st.session_state["drops-led-on"] = drops
        _lead_on(lab)
    offer_new_batch(lab)


def offer_new_batch(lab: Lab) -> None:
    """A button, if some dropped files are in no batch."""
    if _homeless() and st.button(t("Set up a batch for these files"), icon=":material/add:"):
        _lead_on(lab)


def proposed_outline(lab: Lab) -> Outline | None:
    """That of the dropped files which are in no batch, if the address asks for it with `logs=1`."""
    if not id_in_address("logs") or not (drafts := _homeless()):
        return None
    files = [draft.file for draft in drafts]
    return remembered("outline", [draft.id for draft in drafts], lambda: outline(files, list_protocols(lab)[0]))


def _homeless() -> list[Draft]:
    return [draft for draft in st.session_state.get("drafts", {}).values() if draft.batch_id is None]


def _lead_on(lab: Lab) -> None:
    if list_device_types(lab, limit=1).items:
        go("batch-form", logs=1)
    go("device-types", new=0, logs=1)
