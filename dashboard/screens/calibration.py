"""One calibration: its parameters and how far to trust them, its bounds, and the files for a solver."""

from dataclasses import replace

import streamlit as st

from dashboard.controls.forms import Fields, pick_one
from dashboard.controls.grids import Cell, show_facts, show_grid
from dashboard.controls.lists import number, rows, simulated_mark, when
from dashboard.controls.tabs import show_tabs
from dashboard.controls.widgets import attempt, flash, plain, show_charts, show_table, show_warnings
from dashboard.parts.issuing import offer
from dashboard.parts.modelling import (
    advised,
    model_description,
    model_name,
    model_title,
    release_badge,
    show_figures,
    show_remarks,
)
from dashboard.routes import id_in_address, link
from dashboard.session import language, t
from dashboard.wording import said
from labkit.calibration.bounds import EFFECTS, PSI
from labkit.calibration.results import Calibration
from labkit.lab.access import Lab
from labkit.lab.design.calibrations import export_calibration, fitted_measurements, get_calibration, release_calibration
from labkit.lab.design.forms import BoundsForm, CalibrationFilter, CalibrationView
from labkit.lab.design.searching import search_calibrations
from labkit.lab.files.calibrating import prepare_runs
from labkit.reports import calibration_tables as tables
from labkit.reports.calibration_charts import calibration_charts
from labkit.reports.exports.formats import export_notes
from labkit.reports.language import decimals
from labkit.reports.sheet_words import KINDS

_FORMATS = {
    "opensees-py": "OpenSees (Python)",
    "opensees-tcl": "OpenSees (Tcl)",
    "sap2000": "SAP2000",
    "s2k": "SAP2000 (.s2k)",
    "xlsx": "Excel",
    "json": "JSON",
}
_FORCES, _LENGTHS = ("kN", "N", "MN", "kip", "lbf"), ("m", "mm", "cm", "in", "ft")
_IN_THE_HEADING = ("simulated", "not-released", "runs-changed")
_STATUS_COLOURS = {"fitted": "green", "given": "blue", "assumed": "orange"}


def render(lab: Lab) -> None:
    """The calibration that the address names."""
    if (calibration_id := id_in_address()) is None:
        st.title(t("Calibration"))
        link("models", t("Find a model"), ":material/manage_search:")
        return
    view = get_calibration(lab, calibration_id)
    _heading(lab, view)
    show_warnings(each for each in view.calibration.warnings if each.code == "runs-changed")
    sections = {
        t("Parameters"): _parameters,
        t("Bounds and downloads"): _bounds_and_downloads,
        t("Fit"): _fit,
        t("Design values"): _design_values,
        t("Other models"): _others,
    }
    show_tabs(f"calibration-{view.id}", sections, lab, view)


def _heading(lab: Lab, view: CalibrationView) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(plain(f"{view.device_type} · {model_name(view.model)}"), width="content")
        st.markdown(release_badge(view.released) + simulated_mark(view.simulated))
        st.space("stretch")
        if lab.actor.may("release"):
            _release(lab, view)
    made = t("Calibration {id} of {date}", id=view.id, date=when(view.created_at)[:10])
    st.caption(plain(" · ".join((model_description(view.model), t(KINDS[view.device.kind]), view.manufacturer, made))))


def _release(lab: Lab, view: CalibrationView) -> None:
    label = t("Recall") if view.released else t("Release")
    with (
        st.popover(label, type="secondary" if view.released else "primary"),
        st.form(f"release-{view.id}-{view.released}", border=False, enter_to_submit=False, width=400),
    ):
        if view.released:
            reason = st.text_input(t("Reason for the recall"), max_chars=500)
            pressed = st.form_submit_button(t("Take it back from designers"))
        else:
            st.markdown(t("Every designer with an account will see its parameters, and can download them."))
            reason, pressed = "", st.form_submit_button(t("Release for design"), type="primary")
        if pressed:
            with attempt():
                release_calibration(lab, view.id, released=not view.released, reason=reason)
                flash(t("The calibration is recalled.") if view.released else t("The calibration is released."))
                st.rerun()


def _parameters(lab: Lab, view: CalibrationView) -> None:
    calibration = view.calibration
    left, right = st.columns([3, 2], gap="large")
    with left:
        cells: list[list[Cell | str]] = [
            [
                name,
                decimals(value, language()),
                unit,
                decimals(t(interval), language()),
                Cell(t(status), said(calibration.parameters[name].note or ""), _STATUS_COLOURS[status]),
            ]
            for name, value, unit, interval, status in tables.parameter_table(calibration).rows
        ]
        show_grid([t("Parameter"), t("Value"), t("Unit"), t("95% interval"), t("Status")], cells, (1, 3))
        st.caption(t("The intervals are those of the fit. They leave out the scatter between devices: use the bounds."))
    with right:
        st.markdown(f"**{t('Tested range')}**")
        show_facts(_tested_range(calibration))
        show_remarks(tables.fit_remarks(calibration)[:-1])
        for warning in calibration.warnings:
            if warning.code not in _IN_THE_HEADING:
                st.warning(plain(advised(warning.message)), icon=":material/warning:")


def _tested_range(calibration: Calibration) -> dict[str, str]:
    validity = calibration.validity
    extents = (
        (t("Amplitude"), validity.amplitude, 1, "mm"),
        (t("Shear strain γ"), validity.shear_strain, 100, "%"),
        (t("Peak velocity"), validity.peak_velocity, 1, "mm/s"),
        (t("Frequency"), validity.frequency, 1, "Hz"),
        (t("Axial load"), validity.axial_load, 1, "kN"),
        (t("Temperature"), validity.temperature, 1, "°C"),
    )
    return {
        name: f"{' … '.join(dict.fromkeys(number(scale * end, 3) for end in extent))} {unit}"
        for name, extent, scale, unit in extents
        if extent
    }


def _bounds_and_downloads(lab: Lab, view: CalibrationView) -> None:
    left, right = st.columns([3, 2], gap="large")
    with left:
        st.subheader(t("Upper and lower bounds"))
        form = _bounds_form(view)
        bounds = get_calibration(lab, view.id, form).calibration.bounds
        name, scale = {"ke": ("Ke [kN/mm]", 1), "mu": ("μ [%]", 100), "damper_force": (t("Force [kN]"), 1)}[
            bounds.quantity
        ]
        sets = {t("Lower"): bounds.lower, t("Nominal"): bounds.nominal, t("Upper"): bounds.upper}
        for column, (label, value) in zip(st.columns(3), sets.items(), strict=True):
            column.metric(plain(f"{label}, {name}"), number(scale * value), border=True)
        show_remarks(tables.bound_remarks(bounds)[1:])
        st.caption(t("The bounds follow EN 1998-2 Annex J from a secondary source, unconfirmed against the standard."))
    with right:
        st.subheader(t("Download"))
        _download(lab, view, form)


def _bounds_form(view: CalibrationView) -> BoundsForm:
    """The designer's entries outlast a visit to another tab."""
    bounds, key = view.calibration.bounds, f"bounds-{view.id}"
    stored = {each.effect: each for each in bounds.modifications}
    fields, modifications = Fields(key), {}
    first, second = st.columns(2)
    with first:
        tolerance = fields.amount("tolerance", t("Supply tolerance ±"), "%", bounds.tolerance, persist_state="session")
    with second:
        classes = {name: decimals(f"{name} (ψ = {psi:g})", language()) for name, psi in PSI.items()}
        importance = pick_one(
            t("Importance class"), classes, bounds.importance, f"{key}-class", persist_state="session"
        )
    for column, effect in zip(st.columns(len(EFFECTS)), EFFECTS, strict=True):
        label, known = f"λ {t(effect)}", stored.get(effect)
        with column:
            if known and known.source == "test":
                st.text_input(label, number(known.value), disabled=True)
            else:
                value = known.value if known else None
                modifications[effect] = fields.amount(
                    effect, label, "", value, placeholder=t("None"), persist_state="session"
                )
    given = {effect: value for effect, value in modifications.items() if value is not None}
    return fields.build(BoundsForm, {"tolerance": tolerance, "importance": importance, "modifications": given})


def _download(lab: Lab, view: CalibrationView, bounds: BoundsForm) -> None:
    chosen = st.selectbox(
        t("Solver or format"), list(_FORMATS), format_func=_FORMATS.__getitem__, key="format", persist_state="session"
    )
    first, second = st.columns(2)
    force = first.selectbox(t("Unit of force"), _FORCES, key="force-unit", persist_state="session")
    length = second.selectbox(t("Unit of length"), _LENGTHS, key="length-unit", persist_state="session")
    file = export_calibration(lab, view.id, chosen, f"{force}-{length}", bounds)
    label = t("Download for {format} in {force}, {length}, s", format=_FORMATS[chosen], force=force, length=length)
    offer(file, plain(label), "export", primary=True)
    st.caption(t("The file holds the nominal, lower and upper sets, with the bounds as they are set here."))
    if notes := export_notes(view.calibration, chosen, f"{force}-{length}"):
        st.info("  \n".join(plain(said(note)) for note in notes))
    if chosen in ("sap2000", "s2k"):
        st.warning(t("These values have not been run in SAP2000. Check one loop there before relying on them."))


def _fit(lab: Lab, view: CalibrationView) -> None:
    """Someone who may not read the runs gets the charts that need none."""
    runs = []
    if view.form:
        with attempt(), st.spinner(t("Reading the runs…")):
            runs = prepare_runs(fitted_measurements(lab, view.id), view.form.same_specimen)
    show_charts(calibration_charts(view.calibration, runs), "fit")
    with st.expander(t("Error by cycle")):
        headings = [
            ("File", ""),
            ("Cycle", ""),
            ("Level", ""),
            ("Cycle of the level", ""),
            ("Ke error", "%"),
            ("Ed error", "%"),
        ]
        show_table(replace(tables.error_table(view.calibration.fit), headings=headings))
    if view.form:
        with st.container(horizontal=True):
            for run_id, run in zip(view.form.runs, view.calibration.fit.runs, strict=False):
                link("run", plain(run.file), ":material/show_chart:", id=run_id)


def _design_values(lab: Lab, view: CalibrationView) -> None:
    calibration = view.calibration
    left, right = st.columns([3, 2], gap="large")
    with left:
        for table in (tables.effective_table(calibration.design.curve), tables.heating_table(calibration)):
            if table.rows:
                show_figures(table)
    with right:
        show_remarks(tables.design_remarks(calibration))


def _others(lab: Lab, view: CalibrationView) -> None:
    found = search_calibrations(lab, CalibrationFilter(device_type_id=view.device_type_id)).items
    headings = {t("Model"): 4, t("RMS error"): 1.5, t("Status"): 2, t("Date"): 2}
    for each, cells in rows("others", headings, found):
        with cells[0]:
            if each.id == view.id:
                st.markdown(f"**{plain(model_title(each.model))}** :gray[({t('this one')})]")
            else:
                link("calibration", plain(model_title(each.model)), id=each.id)
        cells[1].markdown(plain(f"{number(each.rms_over_peak and 100 * each.rms_over_peak, 2)} %"))
        cells[2].markdown(release_badge(each.released))
        cells[3].markdown(plain(when(each.created_at)))
    st.caption(t("Each error is on that calibration's own runs, which may differ."))
    if lab.actor.may("calibrate"):
        link("calibrate", t("Compare the models on the same runs"), ":material/tune:", type=view.device_type_id)
