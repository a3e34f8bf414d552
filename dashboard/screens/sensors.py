"""The register of sensors: their calibrations, their faults, and the results that a fault touched."""

import datetime
from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, cells, pick_date, pick_one
from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.lists import rows
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.routes import go, id_in_address, link
from dashboard.session import language, t
from dashboard.wording import ROLE_NAMES
from labkit.lab.access import Lab, not_found
from labkit.lab.setup.catalog import list_rigs
from labkit.lab.setup.register import FaultView
from labkit.lab.supplies import sensors
from labkit.lab.supplies.sensors import FaultForm, SensorView
from labkit.logs import ROLES, Role
from labkit.reports.certificate.blocks import Words
from labkit.reports.certificate.records import sensor_accuracy
from labkit.reports.language import long_date
from labkit.sensors import SensorCalibration
from labkit.units import own_unit

TEXTS = {
    "sensor": "Sensor",
    "description": "Description",
    "certificate": "Calibration certificate",
    "body": "Calibrated by",
}
DATES = {"calibrated": "Calibrated", "expires": "Valid until", "fitted": "Put on the rig, if later"}


def render(lab: Lab) -> None:
    """The list; with `id`, the sensor that has this calibration; with `new`, an empty form."""
    register = sensors.list_sensors(lab)
    if (entry_id := id_in_address()) is not None:
        sensor = next((each for each in register if any(entry.id == entry_id for entry in each.calibrations)), None)
        if sensor is None:
            raise not_found("sensor", entry_id)
        _show_sensor(lab, sensor)
    elif "new" in st.query_params:
        st.title(t("New sensor"))
        _calibration_form(lab, None)
    else:
        _show_list(lab, register)


def _show_list(lab: Lab, register: list[SensorView]) -> None:
    st.title(t("Sensors"))
    if not list_rigs(lab):
        st.info(t("A sensor belongs to a rig, and there is no rig yet."))
        link("rigs", t("Rigs"), ":material/precision_manufacturing:")
    elif lab.actor.may("record") and st.button(t("New sensor"), type="primary", icon=":material/add:"):
        go("sensors", new=0)
    headings = {t("Sensor"): 3.0, t("Rig"): 3.0, t("Measures"): 2.0, t("Status"): 4.0}
    for each, places in rows("sensors", headings, register) if register else ():
        last = each.calibrations[-1]
        with places[0]:
            link("sensors", plain(each.name), id=last.id)
        places[1].markdown(plain(last.calibration.rig))
        places[2].markdown(t(ROLE_NAMES[last.calibration.role]))
        places[3].markdown(_state(each))


def _day(day: datetime.date) -> str:
    return long_date(day, language())


def _state(sensor: SensorView) -> str:
    last = sensor.calibrations[-1].calibration
    if any(not fault.cleared and fault.found >= last.calibrated for fault in sensor.faults):
        return f":red-badge[✗ {t('Faulty')}]"
    if last.expires < datetime.date.today():
        return f":red-badge[! {t('Calibration expired on {date}', date=_day(last.expires))}]"
    return t("Calibrated until {date}", date=_day(last.expires))


def _show_sensor(lab: Lab, sensor: SensorView) -> None:
    st.title(plain(sensor.name))
    link("sensors", t("All sensors"), ":material/list:")
    st.markdown(_state(sensor))
    headings = ["Calibration certificate", "Rig", "Calibrated", "Valid until", "U and verified range"]
    lines = [
        [
            Cell(each.certificate, each.body),
            Cell(each.rig, t(ROLE_NAMES[each.role])),
            Cell(_day(each.calibrated)),
            Cell(_day(each.expires)),
            Cell(*sensor_accuracy(each, Words(language()))),
        ]
        for each in (entry.calibration for entry in reversed(sensor.calibrations))
    ]
    show_grid([t(heading) for heading in headings], lines)
    for fault in reversed(sensor.faults):
        _show_fault(lab, fault)
    if lab.actor.may("record"):
        with st.expander(t("Enter or correct a calibration")):
            _calibration_form(lab, sensor.calibrations[-1].calibration)
        with st.expander(t("Report a fault")):
            _fault_form(lab, sensor)
        with st.expander(t("Withdraw a calibration")):
            _withdrawal_form(lab, sensor)


def _calibration_form(lab: Lab, old: SensorCalibration | None) -> None:
    fields, was = Fields(f"sensor-{old.sensor if old else ''}"), dict(old or {})
    left, right = st.columns(2)
    with left:
        names = {rig.name: rig.name for rig in list_rigs(lab)} or {"": ""}
        rig = pick_one(fields.name("rig", t("Rig")), names, was.get("rig"), f"{fields.key}-rig")
    with right:
        roles: dict[Role, str] = {role: t(ROLE_NAMES[role]) for role in ROLES}
        role = pick_one(t("Measures"), roles, was.get("role", "force"), f"{fields.key}-role")
    given: dict[str, Any] = {"rig": rig, "role": role}
    with st.form(fields.key, border=False, enter_to_submit=False):
        for (name, label), cell in zip(TEXTS.items(), cells(4), strict=True):
            fixed = name == "sensor" and old is not None
            given[name] = cell.text_input(fields.name(name, t(label)), was.get(name, ""), 200, disabled=fixed)
        for (name, label), cell in zip(DATES.items(), cells(3), strict=True):
            with cell:
                given[name] = pick_date(fields.name(name, t(label)), was.get(name), f"{fields.key}-{name}")
        unit = own_unit(ROLES[role])
        amounts = {
            "uncertainty": (t("Expanded uncertainty"), "%"),
            "least": (t("Verified from"), unit),
            "greatest": (t("Verified up to"), unit),
        }
        for (name, (label, shown)), cell in zip(amounts.items(), cells(3), strict=True):
            with cell:
                given[name] = fields.amount(name, label, shown, was.get(name))
        reason = st.text_input(t("Reason, if this corrects the same certificate")) if old else ""
        if st.form_submit_button(t("Save the calibration"), type="primary"):
            with attempt():
                entry_id = sensors.record_calibration(lab, fields.build(SensorCalibration, given), reason)
                flash(t("The calibration is saved."))
                go("sensors", id=entry_id)


def _fault_form(lab: Lab, sensor: SensorView) -> None:
    fields = Fields(f"fault-{sensor.name}-{len(sensor.faults)}")
    with st.form(fields.key, border=False, enter_to_submit=False):
        st.caption(t("The checks that rest on this sensor become invalid, and their certificates outdated."))
        given: dict[str, Any] = {"description": st.text_input(fields.name("description", t("What is wrong")))}
        left, right = st.columns(2)
        with left:
            given["found"] = pick_date(t("Found on"), datetime.date.today(), f"{fields.key}-found")
        with right:
            given["since"] = pick_date(t("In doubt since, if not its last calibration"), None, f"{fields.key}-since")
        if st.form_submit_button(t("Record the fault")):
            with attempt():
                sensors.report_fault(lab, fields.build(FaultForm, given | {"sensor": sensor.name}))
                flash(t("The fault is recorded."))
                st.rerun()


def _withdrawal_form(lab: Lab, sensor: SensorView) -> None:
    key, names = f"unenter-{sensor.name}", {each.id: each.calibration.certificate for each in sensor.calibrations}
    with st.form(key, border=False, enter_to_submit=False):
        chosen = pick_one(t("Calibration to withdraw"), names, None, f"{key}-which")
        reason = st.text_input(t("Reason for the withdrawal"), max_chars=500)
        if st.form_submit_button(t("Withdraw the calibration")):
            with attempt():
                sensors.withdraw_calibration(lab, chosen, reason)
                flash(t("The calibration is withdrawn."))
                go("sensors")


def _show_fault(lab: Lab, fault: FaultView) -> None:
    st.subheader(t("Fault found on {date}", date=_day(fault.found)))
    runs = sensors.touched_runs(lab, fault.id)
    count = t("Runs touched since {date}: {count}.", date=_day(fault.since), count=len(runs))
    st.markdown(f"{plain(fault.description)}  \n{count}")
    if runs:
        lines = [[r.batch, r.serial, r.file, _day(r.date) if r.date else "–", ", ".join(r.documents)] for r in runs]
        show_grid([t("Batch"), t("Device"), t("File"), t("Date"), t("Issued documents")], lines)
    if fault.cleared:
        st.info(plain(t("Cleared: {reason}", reason=fault.cleared)))
    elif lab.actor.may("approve"):
        with st.form(f"clear-{fault.id}", border=False, enter_to_submit=False):
            reason = st.text_input(t("Why the results stand"), max_chars=500)
            if st.form_submit_button(t("Clear the fault")):
                with attempt():
                    sensors.clear_fault(lab, fault.id, reason)
                    st.rerun()
