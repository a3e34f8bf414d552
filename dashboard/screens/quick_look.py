"""A quick look: any log, with no set-up and nothing stored."""

from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, cells, pick
from dashboard.controls.tabs import show_tabs
from dashboard.controls.widgets import attempt, plain, show_warnings
from dashboard.parts.checks import show_checks
from dashboard.parts.entering import CONDITIONS, choose_rig, choose_test
from dashboard.parts.mapping import edit_mapping
from dashboard.parts.traces import (
    ANSWERS,
    curves,
    reasons,
    show_curves,
    show_cycle_tables,
    show_histories,
    show_loops,
    show_reading,
    show_trends,
    title_of_trends,
)
from dashboard.session import forget, remembered, t
from dashboard.wording import said
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Reference
from labkit.conformity.verdict import Verdict
from labkit.devices import Device
from labkit.errors import LabkitError
from labkit.lab.access import Lab
from labkit.lab.bench.assessing import Assessment
from labkit.lab.bench.choices import reference_keys
from labkit.lab.bench.filing import survey
from labkit.lab.bench.quick_look import Look, judge_look, look_at, sample_devices, suggested_test
from labkit.lab.files.analyzing import StaticTest, analyze_static
from labkit.lab.setup.catalog import list_device_types, list_rigs
from labkit.lab.setup.protocols import list_protocols
from labkit.lab.supplies.results import options_of
from labkit.lab.views import MOST_PER_PAGE, RunForm
from labkit.readers.source import Upload
from labkit.reports.cycle_tables import static_table
from labkit.reports.verdicts import OUTCOMES, UNCONFIRMED, statements
from labkit.sheets import parse_sheet

_STATIC_TESTS: dict[StaticTest, str] = {
    "compression": "Compression stiffness",
    "static-shear": "Static shear modulus G",
    "creep": "Creep",
    "ramp": "Ramp",
    "breakaway": "Breakaway friction",
}
_MOST_REASONS = 5


def render(lab: Lab) -> None:
    """Loops and tables from the log alone; with a device and a protocol, a verdict too."""
    lab.require("record")
    st.title(t("Quick look"))
    left, right = st.columns([1, 2.2])
    dropped = left.file_uploader(t("Log"), key="look-log")
    first, second = right.columns([2, 3])
    with first:
        device = _choose_device(lab)
    with second:
        protocol = _choose_protocol(lab, device)
    if dropped is None:
        forget("look")
        st.info(
            t("Drop any log to see its loops and cycles. Add a device and a protocol for a verdict. Nothing is stored.")
        )
        return
    file, fields = Upload(dropped.name, dropped.getvalue()), Fields("look")
    result, details = st.container(), st.container()
    with details:
        said_of_it, reference = _describe(lab, fields, file, dropped.file_id, device, protocol)
    with result, attempt():
        rig = said_of_it.pop("rig")
        form = fields.build(RunForm, said_of_it | {"serial": "1", "test": "any"})
        options = options_of(form, rig)
        with st.spinner(t("Reading the log")):
            look = remembered("look", (dropped.file_id, options, device), lambda: look_at(file, options, device))
        judged = None
        if device and protocol:
            with second:
                test = choose_test(protocol, suggested_test(protocol, file.name, look), f"look-{dropped.file_id}")
            if test:
                values = fields.build(Reference, reference)
                judged = judge_look(lab, look.trace, device, protocol, test, form.temperature, values)
            else:
                st.info(t("Choose which test this log is, to see its verdict."))
        _show(look, device, judged, f"look-{dropped.file_id}")


def _choose_device(lab: Lab) -> Device | None:
    stored = list_device_types(lab, limit=MOST_PER_PAGE).items
    devices = {f"{each.name} · {each.manufacturer}": each.device for each in stored}
    devices |= {f"{each.name} · {t('sample')}": each for each in sample_devices() if each not in devices.values()}
    choices: list[Device | None] = [None, *devices.values()]
    names = dict(enumerate([t("From a device sheet file…"), *devices]))
    chosen = pick(t("Device"), names, None, f"look-device-{len(names)}", placeholder=t("None"))
    if chosen == 0 and (sheet := st.file_uploader(t("Device sheet"), key="look-sheet", label_visibility="collapsed")):
        with attempt():
            return parse_sheet(Device, sheet.getvalue(), sheet.name)
    return choices[chosen or 0]


def _choose_protocol(lab: Lab, device: Device | None) -> Protocol | None:
    protocols = {each.id: each for each in list_protocols(lab, device.kind)} if device else {}
    titles = {id: t(protocol.title) for id, protocol in protocols.items()}
    hint = t("None") if device else t("Choose a device first")
    return protocols.get(
        pick(t("Protocol"), titles, None, "look-protocol", placeholder=hint, disabled=not device) or ""
    )


def _describe(
    lab: Lab, fields: Fields, file: Upload, file_id: str, device: Device | None, protocol: Protocol | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Some fields of a RunForm, with the rig itself; and any reference values."""
    columns_place = st.container()
    with st.expander(t("Declared conditions and rig"), icon=":material/thermostat:"):
        st.caption(t("A declared condition counts only where the log has no such channel."))
        places, declared = cells(5, 5), dict[str, Any]()
        for name in ("temperature", "frequency", "axial_load"):
            with next(places):
                declared[name] = fields.amount(name, t(CONDITIONS[name][0]), CONDITIONS[name][1])
        declared["specimens"] = next(places).number_input(t("Specimens"), 1, 100, None, key="look-specimens")
        with next(places):
            chosen = choose_rig(list_rigs(lab), None, "look-rig")
        keys = reference_keys(protocol, device) if device and protocol else []
        if keys:
            st.caption(t("This protocol compares each device with the values from its type's qualification."))
        reference = fields.sheet_amounts(keys, {}, across=5)
    rig = chosen.rig if chosen else None
    try:
        columns = remembered("look-columns", (file_id, rig), lambda: survey(file, rig))
    except LabkitError:
        return declared | {"rig": rig}, reference
    with columns_place, st.expander(t("Columns"), expanded=not columns.ready, icon=":material/table_chart:"):
        return declared | {"rig": rig, "map": edit_mapping(columns, {}, f"look-{file_id}")}, reference


def _show(look: Look, device: Device | None, judged: tuple[Verdict, Assessment] | None, key: str) -> None:
    trace, checks = look.trace, judged[1].checks if judged else ()
    with st.container():
        if judged:
            _show_verdict(*judged)
        show_warnings(trace.log.warnings)

    def show_result() -> None:
        if trace.measurement:
            show_loops(trace.measurement, key, checks)
        else:
            _show_static(look, device, key)
        show_reading(trace.log.mapping, trace.log.corrections)

    views = {t("Loops") if trace.measurement else t("Curve"): show_result}
    views[t("Time histories")] = lambda: show_histories(trace.log, key)
    if trace.measurement:
        views[t("Cycles")] = lambda: show_cycle_tables(trace)
        views[title_of_trends(device)] = lambda: show_trends(trace, key)
    if judged:
        views[t("Checks")] = lambda: _show_checks(judged[0])
    show_tabs(key, views)


def _show_verdict(verdict: Verdict, own: Assessment) -> None:
    _, name, _, _ = ANSWERS[own.answer]
    lacking = [said(check.reason) for check in verdict.checks if check.status == "missing" and not check.origins]
    why = list(dict.fromkeys([*reasons(own), *(reason[:1].upper() + reason[1:] for reason in lacking)]))
    lines = [f"**{t(OUTCOMES[verdict.verdict])}** · {t('This log')}: {t(name)}"]
    lines += [f"- {plain(reason)}" for reason in why[:_MOST_REASONS]]
    lines += [f"- {t('More under Checks.')}"] * (len(why) > _MOST_REASONS)
    lines += [f"\n:small[{t(UNCONFIRMED)}]"] * verdict.limits_unconfirmed
    {"pass": st.success, "fail": st.error, "incomplete": st.warning}[verdict.verdict]("\n".join(lines))


def _show_checks(verdict: Verdict) -> None:
    show_checks(verdict.checks, "look", serials=False)
    st.caption("  \n".join(plain(t(line)) for line in statements(verdict)))


def _show_static(look: Look, device: Device | None, key: str) -> None:
    log, values = look.trace.log, None
    if look.no_cycles:
        st.info(plain(said(look.no_cycles)))
    names = {test: t(name) for test, name in _STATIC_TESTS.items()}
    first: StaticTest | None = None if look.no_cycles else "compression"
    if test := pick(t("Measure it as"), names, first, f"{key}-static", width=320):
        with attempt():
            values = static_table(analyze_static(log, test, device).values)
    show_curves(curves(log), values, key)
