"""The controls for what is said of a run: its serial and test, its declared conditions, and what it replaces."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, cells, pick, pick_date
from dashboard.session import language, t
from dashboard.wording import title_of_test
from labkit.conformity.prescribed.protocol import Protocol
from labkit.lab.bench.choices import logged_tests
from labkit.lab.views import BatchView, RigView
from labkit.reports.language import decimals

Said = Mapping[str, Any]
"""Some fields of a RunForm."""

CONDITIONS = {
    "temperature": ("Temperature", "°C"),
    "frequency": ("Frequency", "Hz"),
    "axial_load": ("Axial load", "kN"),
    "preload": ("Preloaded for", "s"),
}


def choose_serial(batch: BatchView, first: str | None, key: str) -> str | None:
    """One of the batch's serials."""
    return pick(t("Serial"), {serial: serial for serial in batch.form.serials}, first, f"{key}-serial-{batch.id}")


def choose_test(protocol: Protocol, first: str | None, key: str) -> str | None:
    """One of the protocol's tests that have a log, or the one that is already named."""
    tests = dict.fromkeys([*logged_tests(protocol), *([first] if first else [])])
    names = {test: title_of_test(protocol, test) for test in tests}
    return pick(t("Test"), names, first, f"{key}-test-{protocol.id}")


def choose_rig(rigs: list[RigView], first: str | None, key: str) -> RigView | None:
    """One of the lab's rigs, or none."""
    name = pick(t("Rig"), {each.name: each.name for each in rigs}, first, key, placeholder=t("None: no corrections"))
    return next((each for each in rigs if each.name == name), None)


def declare(fields: Fields, said: Said, usual: Said | None = None) -> dict[str, Any]:
    """What a log does not itself record. An empty field shows in grey the `usual` value that stands in for it."""
    st.caption(t("A declared condition counts only where the log has no such channel."))
    declared: dict[str, Any] = {}
    places = cells(len(CONDITIONS) + 1, 5)
    for name, (label, unit) in CONDITIONS.items():
        standing = (usual or {}).get(name)
        hint = "" if standing is None else decimals(f"{standing:g}", language())
        with next(places):
            declared[name] = fields.amount(name, t(label), unit, said.get(name), placeholder=hint)
    st.session_state.setdefault(f"{fields.key}-specimens", said.get("specimens"))
    declared["specimens"] = next(places).number_input(
        t("Specimens"), 1, 100, None, key=f"{fields.key}-specimens", help=t("How many devices shared the force.")
    )
    return declared


def sign(fields: Fields, said: Said) -> dict[str, Any]:
    """When a test was run, and by whom."""
    left, right = st.columns(2)
    with left:
        date = pick_date(t("Date of the test"), said.get("date"), f"{fields.key}-date")
    label = fields.name("operator", t("Operator"))
    return {"date": date, "operator": right.text_input(label, said.get("operator", ""), key=f"{fields.key}-operator")}


def choose_retest(fields: Fields, batch: BatchView, said: Said, own: int | None = None) -> dict[str, Any]:
    """Which earlier run of the same serial and test this one replaces, and why. Draws nothing if there is none."""
    earlier = {
        run.id: f"{run.file} · {run.form.date or run.created_at[:10]}"
        for run in batch.runs
        if (run.form.serial, run.form.test) == (said.get("serial"), said.get("test"))
        and (run.id == said.get("replaces") or (run.current and run.replaced_by is None and run.id != own))
    }
    if not earlier:
        return {"replaces": None, "retest": ""}
    left, right = st.columns(2)
    with left:
        replaces = pick(
            t("Retest of"),
            earlier,
            said.get("replaces"),
            f"{fields.key}-replaces",
            placeholder=t("Not a retest: the earlier run counts too"),
            help=t("A retest takes the earlier run's place in the verdict. Both stay on the record."),
        )
    label, key = fields.name("retest", t("Reason for the retest")), f"{fields.key}-retest"
    reason = right.text_input(label, said.get("retest", ""), key=key, disabled=replaces is None)
    return {"replaces": replaces, "retest": reason if replaces else ""}
