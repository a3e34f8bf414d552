"""The designer's search for a calibrated device."""

from collections.abc import Sequence

import streamlit as st

from dashboard.controls.forms import Fields, pick
from dashboard.controls.lists import PAGE_SIZE, number, rows, show_paged, when
from dashboard.controls.widgets import plain, search_box
from dashboard.parts.modelling import model_description, model_name, release_badge
from dashboard.routes import link
from dashboard.session import t
from labkit.errors import SheetError
from labkit.lab.access import Lab
from labkit.lab.design.forms import CalibrationFilter, CalibrationSummary
from labkit.lab.design.searching import search_calibrations
from labkit.reports.sheet_words import KINDS


def render(lab: Lab) -> None:
    """The filter, and the calibrations that meet it."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title(t("Find a model"))
        if lab.actor.may("calibrate"):
            link("calibrate", t("Calibrate a model"), ":material/tune:")
    if not search_calibrations(lab, limit=1).items:
        if lab.actor.may("calibrate"):
            st.info(t("No model has been calibrated yet. Calibrate one on a batch's cyclic runs, then release it."))
        else:
            st.info(t("No model has been released for design yet. Ask the lab or the manufacturer to release one."))
        return
    wanted = _filter()
    if not show_paged(
        f"models-{hash(wanted)}", lambda before: search_calibrations(lab, wanted, before, PAGE_SIZE), _show
    ):
        st.info(t("No calibrated device meets all of these. Ask for less, or clear a field."))


def _filter() -> CalibrationFilter:
    first, second = st.columns(2)
    with first:
        text = search_box(t("Device type or manufacturer"), "models-search")
    names = {kind: t(name) for kind, name in KINDS.items()}
    with second:
        kind = pick(t("Kind"), names, None, "kind", placeholder=t("Any"), persist_state="session")
    labels = {
        "axial_load": (t("Design load at least"), "kN"),
        "displacement": (t("Displacement at least"), "mm"),
        "ke_min": (t("Ke from"), "kN/mm"),
        "ke_max": (t("Ke up to"), "kN/mm"),
    }
    fields, amounts = Fields("wanted"), {}
    for column, (key, (label, unit)) in zip(st.columns(len(labels)), labels.items(), strict=True):
        with column:
            amounts[key] = fields.amount(key, label, unit, placeholder=t("Any"), persist_state="session") or None
    if (amounts["ke_min"] or 0) > (amounts["ke_max"] or float("inf")):
        raise SheetError("The least Ke is above the greatest. Swap them.")
    return fields.build(CalibrationFilter, {"text": text, "kind": kind, **amounts})


def _show(calibrations: Sequence[CalibrationSummary]) -> None:
    headings = {
        t("Device type"): 3.6,
        t("Model"): 2.6,
        t("Load [kN]"): 1.1,
        t("Displ. [mm]"): 1.2,
        "Ke [kN/mm]": 1.3,
        t("RMS error"): 1.2,
        t("Status"): 1.7,
    }
    for each, cells in rows("models", headings, calibrations):
        design = each.device.design
        with cells[0].container(gap=None):
            link("calibration", plain(each.device_type), id=each.id)
            facts = [t(KINDS[each.device.kind]), each.manufacturer, *[t("simulated")] * each.simulated]
            st.markdown(f":gray[{plain(' · '.join(facts))}]")
        cells[1].markdown(f"**{plain(model_name(each.model))}**  \n:gray[{plain(model_description(each.model))}]")
        amounts = (design.axial_load, design.displacement or design.displacement_bd, each.design_ke)
        for cell, amount in zip(cells[2:5], amounts, strict=True):
            cell.markdown(plain(number(amount, 3)))
        cells[5].markdown(plain(f"{number(each.rms_over_peak and 100 * each.rms_over_peak, 2)} %"))
        cells[6].markdown(f"{release_badge(each.released)}  \n:gray[{plain(when(each.created_at)[:10])}]")
    st.caption(t("Load, displacement and Ke are the design values. Each model's page gives the range that was tested."))
