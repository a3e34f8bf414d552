"""Device types: finding one, reading its sheet, and setting one up or revising it."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, pick_one
from dashboard.controls.grids import show_facts
from dashboard.controls.lists import PAGE_SIZE, rows, show_paged
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.parts.starting import proposed_outline
from dashboard.routes import go, id_in_address, link
from dashboard.session import language, t
from labkit.devices import Device, Geometry, Kind
from labkit.errors import ConflictError
from labkit.lab.access import Lab
from labkit.lab.bench.choices import SHEET_KEYS
from labkit.lab.setup.catalog import (
    doubt_text,
    get_device_type,
    list_device_types,
    list_manufacturers,
    save_device_type,
)
from labkit.lab.setup.protocols import list_protocols
from labkit.lab.views import DeviceTypeView
from labkit.plausibility import doubts
from labkit.reports.language import decimals
from labkit.reports.sheet_words import KINDS, sheet_value


def render(lab: Lab) -> None:
    """The list; with `id`, one type; with `new`, the form, which begins as a copy of any type that `new` names."""
    if (type_id := id_in_address()) is not None:
        _show_type(lab, get_device_type(lab, type_id))
    elif (source := id_in_address("new")) is not None:
        lab.require("record")
        st.title(t("New device type"))
        _form(lab, get_device_type(lab, source) if source else None, revising=False)
    else:
        _show_list(lab)


def _show_list(lab: Lab) -> None:
    st.title(t("Device types"))
    if not list_device_types(lab, limit=1).items:
        st.info(t("There is no device type yet. A device type holds the design values that its tests are judged by."))
        if lab.actor.may("record"):
            _form(lab, None, revising=False)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        text = st.text_input(t("Find by name"), key="type-search", icon=":material/search:")
        if lab.actor.may("record") and st.button(t("New device type"), type="primary", icon=":material/add:"):
            go("device-types", new=0)
    if not show_paged(f"types-{text}", lambda before: list_device_types(lab, text, before, PAGE_SIZE), _show_rows):
        st.info(t("No device type has that in its name."))


def _show_rows(device_types: Sequence[DeviceTypeView]) -> None:
    headings = {t("Name"): 3, t("Kind"): 2.2, t("Manufacturer"): 2.2, t("Design values"): 4.2}
    for each, cells in rows("types", headings, device_types):
        with cells[0]:
            link("device-types", plain(each.name), id=each.id)
        cells[1].markdown(t(KINDS[each.device.kind]))
        cells[2].markdown(plain(each.manufacturer))
        cells[3].markdown(plain(_outline(each.device)))


def _values(device: Device) -> dict[str, Any]:
    return device.geometry.model_dump() | device.design.model_dump()


def _amount(key: str, value: float | bool) -> str:
    _, amount, unit = sheet_value(key, value)
    return t("yes") if amount is True else decimals(f"{amount:.10g} {unit}".strip(), language())


def _outline(device: Device) -> str:
    values = _values(device)
    symbols = {"displacement": "d", "axial_load": "N", "ke": "Ke", "xi_e": "ξe", "qd": "Qd", "mu": "μ", "alpha": "α"}
    return " · ".join(f"{symbol} {_amount(key, values[key])}" for key, symbol in symbols.items() if values[key])


def _show_type(lab: Lab, device_type: DeviceTypeView) -> None:
    st.title(plain(device_type.name))
    st.text(f"{t(KINDS[device_type.device.kind])} · {device_type.manufacturer}")
    with st.container(horizontal=True):
        if lab.actor.may("record"):
            link("batch-form", t("Set up a batch"), ":material/add:", type=device_type.id)
            link("device-types", t("Copy as a new type"), ":material/content_copy:", new=device_type.id)
        link("drift", t("Production drift"), ":material/monitoring:", type=device_type.id)
        link("device-types", t("All device types"), ":material/list:")
    given = [
        (key, value) for key, value in _values(device_type.device).items() if value is not None and value is not False
    ]
    half = (len(given) + 1) // 2
    for column, part in zip(st.columns(2), (given[:half], given[half:]), strict=True):
        with column:
            show_facts({t(sheet_value(key, value)[0]): _amount(key, value) for key, value in part})
    if lab.actor.may("record"):
        with st.expander(t("Revise the sheet")):
            st.caption(t("A batch keeps the sheet that it was set up with, until the batch itself is revised."))
            _form(lab, device_type, revising=True)


def _form(lab: Lab, old: DeviceTypeView | None, *, revising: bool) -> None:
    fields = Fields(f"type-{old.id if old else 0}-{revising}")
    if proposed := proposed_outline(lab):
        st.info(t("Your files are waiting. First give the design values that they will be judged by."))
    first_kind = old.device.kind if old else proposed.kind(list_protocols(lab)) if proposed else None
    first, second, third = st.columns(3)
    name = first.text_input(t("Name"), old.name if old else "", 200, f"{fields.key}-name", disabled=revising)
    makers = list_manufacturers(lab)
    maker = second.selectbox(
        t("Manufacturer"),
        makers,
        makers.index(old.manufacturer) if old else None,
        key=f"{fields.key}-maker",
        placeholder=t("Choose one, or type a new name"),
        accept_new_options=True,
        disabled=revising,
    )
    kinds = {kind: t(label) for kind, label in KINDS.items()}
    with third:
        kind = pick_one(t("Kind"), kinds, first_kind, f"{fields.key}-kind", disabled=revising)
    with st.form(f"{fields.key}-form", enter_to_submit=False, border=not revising):
        st.caption(t("Give what you know: a check that lacks a value says so. Other units work too, as in 0.5 m."))
        content = {"name": name.strip(), "kind": kind} | _sheet(fields, kind, old.device if old else None)
        reason = st.text_input(t("Reason for the change"), key=f"{fields.key}-reason") if revising else ""
        if st.form_submit_button(t("Save the device type"), type="primary"):
            with attempt():
                device = fields.build(Device, content)
                if not _is_meant(device, old.device if old and revising else None, fields.key):
                    return
                saved = _save(lab, maker or "", device, reason, revising=revising)
                flash(t("The device type {name} is saved.", name=plain(saved.name)))
                if proposed:
                    go("batch-form", type=saved.id, logs=1)
                go("device-types", id=saved.id)


def _is_meant(device: Device, stored: Device | None, key: str) -> bool:
    """Unusual values are shown once, and stand if they are saved again. Those already `stored` are not asked about."""
    found = [each for each in doubts(device) if stored is None or each not in doubts(stored)]
    if not found or st.session_state.get(f"{key}-doubts") == found:
        return True
    st.session_state[f"{key}-doubts"] = found
    lines = [t(doubt_text(each)) for each in found]
    lines.append(t("Not saved yet. Check these values and their units; if they are right, save again."))
    st.warning("  \n".join(map(plain, lines)), icon=":material/warning:")
    return False


def _sheet(fields: Fields, kind: Kind, old: Device | None) -> dict[str, dict[str, Any]]:
    values = _values(old if old and old.kind == kind else Device(kind=kind))
    usual, further = SHEET_KEYS[kind]
    stated = [key for key, value in values.items() if value is not None and value is not False]
    others = [key for key in dict.fromkeys([*further, *stated]) if key not in usual]

    def table(key: str) -> str:
        return "geometry" if key in Geometry.model_fields else "design"

    given = fields.sheet_amounts([f"{table(key)}.{key}" for key in usual], values)
    with st.expander(t("Further values, which qualification tests and bounds need")):
        given |= fields.sheet_amounts([f"{table(key)}.{key}" for key in others], values)
    return {name: {key: value for key, value in given.items() if table(key) == name} for name in ("geometry", "design")}


def _save(lab: Lab, maker: str, device: Device, reason: str, *, revising: bool) -> DeviceTypeView:
    try:
        return save_device_type(lab, maker, device, reason)
    except ConflictError:
        if revising:
            raise
        raise ConflictError(t("This manufacturer already has a type of that name. Choose another name.")) from None
