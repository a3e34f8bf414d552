"""Rigs: which column is which, and what each testing machine adds to a device's own response."""

import datetime
from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, cells, pick_date, pick_one
from dashboard.controls.lists import rows
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.routes import go, id_in_address, link
from dashboard.session import language, t
from dashboard.wording import ROLE_NAMES
from labkit.errors import ConflictError, SheetError
from labkit.lab.access import Lab, not_found
from labkit.lab.files.inspecting import split_mapping
from labkit.lab.setup.catalog import list_rigs, save_rig
from labkit.lab.views import RigView
from labkit.logs import ROLES, Role
from labkit.reports.certificate.records import RIG_TERMS
from labkit.reports.language import long_date
from labkit.rigs import Rig, Zero
from labkit.units import find_unit

_CORRECTIONS = {
    "moving_mass": ("Moving mass", "kg", "Between the load cell and the device. Its inertia is taken from the force."),
    "friction": ("Rig friction", "kN", "Taken from the force while the rig moves."),
    "friction_coefficient": ("Friction coefficient", "%", "Of the axial load. It adds to the rig friction."),
    "frame_stiffness": ("Frame stiffness", "kN/mm", "For a displacement that is measured at the actuator."),
    "vertical_frame_stiffness": ("Vertical frame stiffness", "kN/mm", "The same, for the vertical displacement."),
}
_UNLABELLED: dict[str, Any] = {"label_visibility": "collapsed"}
_SIGNS = {0: "auto", 1: "+1", -1: "−1"}
_WIDTHS = [2.2, 2.6, 1.2, 1.9, 1.3, 1.4, 1.6]


def render(lab: Lab) -> None:
    """The list; with `id`, that version of a rig; with `new`, an empty form."""
    rigs = list_rigs(lab)
    if (rig_id := id_in_address()) is not None:
        if (rig := next((each for each in rigs if each.id == rig_id), None)) is None:
            raise not_found("rig", rig_id)
        st.title(plain(rig.name))
        link("rigs", t("All rigs"), ":material/list:")
        _form(lab, rig)
    elif "new" in st.query_params:
        st.title(t("New rig"))
        _form(lab, None)
    else:
        _show_list(lab, rigs)


def _show_list(lab: Lab, rigs: list[RigView]) -> None:
    st.title(t("Rigs"))
    if not rigs:
        st.info(t("There is no rig yet. You need one only to remember a machine's columns, or to correct for it."))
        link("upload", t("Upload a log, and remember its columns"), ":material/upload_file:")
    if lab.actor.may("record") and st.button(t("New rig"), type="primary", icon=":material/add:"):
        go("rigs", new=0)
    headings = {t("Name"): 3.0, t("Columns"): 5.0, t("Calibration of the sensors"): 3.0}
    for each, places in rows("rigs", headings, rigs) if rigs else ():
        with places[0]:
            link("rigs", plain(each.name), id=each.id)
        columns = [split_mapping(role, text) for role, text in each.rig.map.given().items()]
        named = ", ".join(f"{column} [{unit}]" if unit else column for column, unit in columns)
        places[1].markdown(plain(named) or t("Columns are recognised by name"))
        places[2].markdown(_calibration_state(each.rig))


def _calibration_state(rig: Rig) -> str:
    """Until when the rig's calibration holds, as Markdown."""
    if (last := rig.calibration_expires) is None:
        return f":gray[{t('No calibration date')}]"
    if last < datetime.date.today():
        return f":red-badge[! {t('Calibration expired on {date}', date=long_date(last, language()))}]"
    return t("Calibrated until {date}", date=long_date(last, language()))


def _form(lab: Lab, old: RigView | None) -> None:
    fields, rig = Fields(f"rig-{old.id if old else 0}"), old.rig if old else Rig()
    with st.form(fields.key, enter_to_submit=False, border=False):
        content = _general(fields, rig, old.name if old else None)
        st.subheader(t("Corrections"))
        for (key, (label, unit, hint)), cell in zip(_CORRECTIONS.items(), cells(len(_CORRECTIONS), 5), strict=True):
            with cell:
                content[key] = fields.amount(key, t(label), unit, getattr(rig, key), help=t(hint))
        content["correction_uncertainty"] = _uncertainties(fields, rig)
        st.subheader(t("Channels"))
        st.caption(t("Give a column's name or number only where it is not recognised, and a unit where files lack it."))
        st.caption(t("A sign of −1 reverses a channel. With auto, only a plainly reversed force or load is."))
        channels = _channels(fields, rig)
        reason = st.text_input(t("Reason for the change"), key=f"{fields.key}-reason") if old else ""
        if st.form_submit_button(t("Save the rig"), type="primary", disabled=not lab.actor.may("record")):
            with attempt():
                if not old and any(each.name == content["name"] for each in list_rigs(lab)):
                    raise ConflictError(t("There is a rig of that name already. Choose another name."))
                saved = save_rig(lab, fields.build(Rig, content | _tables(channels)), reason)
                flash(t("The rig {name} is saved. Earlier runs keep the set-up that they had.", name=plain(saved.name)))
                go("rigs")


def _uncertainties(fields: Fields, rig: Rig) -> dict[str, float | None]:
    st.caption(t("How well these are known: expanded uncertainties, which pass into that of each result."))
    found = {}
    for (key, (name, _, unit)), cell in zip(RIG_TERMS.items(), cells(len(RIG_TERMS), 5), strict=True):
        with cell:
            value = getattr(rig.correction_uncertainty, key)
            found[key] = fields.amount(f"correction_uncertainty.{key}", f"U: {t(name)}", unit, value)
    return found


def _general(fields: Fields, rig: Rig, name: str | None) -> dict[str, Any]:
    key, (first, second, third, fourth) = fields.key, st.columns(4)
    marks = {"": t("As the file shows"), ".": t("Point"), ",": t("Comma")}
    with fourth:
        expires = pick_date(t("Calibration valid until"), rig.calibration_expires, f"{key}-expires")
    with third:
        mark = pick_one(t("Decimal mark"), marks, rig.decimal, f"{key}-mark")
    return {
        "name": first.text_input(t("Name"), name or "", 200, f"{key}-name", disabled=name is not None).strip(),
        "specimens": second.number_input(
            t("Specimens tested together"), 1, max(100, rig.specimens), rig.specimens, key=f"{key}-specimens"
        ),
        "decimal": mark or None,
        "calibration_expires": expires,
    }


def _channels(fields: Fields, rig: Rig) -> dict[Role, dict[str, Any]]:
    headings = ["", t("Column"), t("Unit"), t("Sign"), t("Zero"), t("Delay"), t("Uncertainty")]
    units = ["", "", "", "", " [kN]", " [ms]", " [%]"]
    for column, heading, unit in zip(st.columns(_WIDTHS), headings, units, strict=True):
        column.caption(heading + unit)
    return {role: _channel(fields, rig, role) for role in ROLES}


def _channel(fields: Fields, rig: Rig, role: Role) -> dict[str, Any]:
    name, key = t(ROLE_NAMES[role]), f"{fields.key}-{role}"
    title, *places = st.columns(_WIDTHS, vertical_alignment="center")
    title.markdown(name)
    column, unit = split_mapping(role, getattr(rig.map, role) or "")
    row: dict[str, Any] = {
        "column": places[0].text_input(f"{name}: {t('Column')}", column, key=f"{key}-column", **_UNLABELLED),
        "unit": places[1].text_input(f"{name}: {t('Unit')}", unit, key=f"{key}-unit", **_UNLABELLED),
    }
    if role != "time":
        with places[2]:
            sign = pick_one(f"{name}: {t('Sign')}", _SIGNS, getattr(rig.sign, role), f"{key}-sign", **_UNLABELLED)
        row["sign"] = sign or None
    amounts = (("zero", t("Zero"), "kN"), ("delay", t("Delay"), "ms"), ("uncertainty", t("Uncertainty"), "%"))
    for place, (table, heading, shown) in zip(places[3:], amounts, strict=True):
        value = getattr(getattr(rig, table), role, None)
        if value is not None or (role in Zero.model_fields if table == "zero" else role != "time"):
            with place:
                row[table] = fields.amount(f"{table}.{role}", f"{name}: {heading}", shown, value, **_UNLABELLED)
    return row


def _tables(channels: dict[Role, dict[str, Any]]) -> dict[str, dict[Role, Any]]:
    for role, row in channels.items():
        column, unit, name = row["column"].strip(), row["unit"].strip(), t(ROLE_NAMES[role])
        if unit and not column:
            raise SheetError(t("{channel}: a unit needs its column. Give the column too.", channel=name))
        if unit and not find_unit(unit, ROLES[role]):
            raise SheetError(t("{channel}: “{unit}” is not a unit that suits it.", channel=name, unit=unit))
        row["map"] = f"{column}:{unit}" if unit else column or None
    return {
        table: {role: row[table] for role, row in channels.items() if row.get(table) is not None}
        for table in ("map", "sign", "zero", "delay", "uncertainty")
    }
