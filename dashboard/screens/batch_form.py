"""Setting up a batch, and revising one."""

from typing import Any

import streamlit as st

from dashboard.controls.forms import Fields, pick, pick_one
from dashboard.controls.widgets import attempt, flash, plain
from dashboard.parts.starting import proposed_outline
from dashboard.routes import go, id_in_address, link
from dashboard.session import language, t
from dashboard.wording import listing
from labkit.conformity.prescribed.protocol import Protocol
from labkit.devices import Device
from labkit.errors import SheetError
from labkit.lab.access import Lab
from labkit.lab.bench.choices import list_qualifications, reference_keys
from labkit.lab.bench.outlining import Outline
from labkit.lab.bench.typed_input import parse_serials
from labkit.lab.setup.catalog import get_device_type, list_device_types
from labkit.lab.setup.protocols import get_confirmation, list_protocols
from labkit.lab.supplies.batches import get_batch
from labkit.lab.supplies.revisions import create_batch, revise_batch
from labkit.lab.views import MOST_PER_PAGE, BatchForm, BatchView, DeviceTypeView
from labkit.reports.language import decimals
from labkit.reports.numbers import significant
from labkit.reports.sheet_words import sheet_value
from labkit.reports.verdicts import UNCONFIRMED


def render(lab: Lab) -> None:
    """With `id`, revise that batch; otherwise set one up, of the device type `type` if the address gives one."""
    lab.require("record")
    old = None if (batch_id := id_in_address()) is None else get_batch(lab, batch_id)
    st.title(t("Revise batch {code}", code=plain(old.code)) if old else t("Set up a batch"))
    if not old and not list_device_types(lab, limit=1).items:
        st.info(t("A batch is of one device type, and there is none yet."))
        link("device-types", t("Set up a device type"), ":material/add:")
        return
    fields = Fields(f"batch-{old.id}-{old.verdict_id}" if old else "batch")
    proposed = (None if old else proposed_outline(lab)) or Outline("", (), ())
    if proposed.serials:
        st.info(
            t(
                "These are proposed from your files. Add the serials that were not tested, as the sample's size "
                "depends on them, and check that the protocol is the contract's."
            )
        )
    left, right = st.columns(2, gap="large")
    with left:
        device_type = get_device_type(lab, old.device_type_id) if old else _choose_type(lab)
        code = old.code if old else st.text_input(t("Batch id"), proposed.code, max_chars=200, key="batch-code")
        content = _supply(fields, old, proposed.serials)
    with right:
        if device_type:
            content |= _terms(lab, fields, device_type, old, proposed)
    reason, latest = _revision(fields) if old else ("", False)
    if st.button(t("Save the batch"), type="primary"):
        with attempt():
            if device_type is None:
                raise SheetError(t("Choose a device type."))
            form = fields.build(BatchForm, content | {"serials": _serials(content["serials"], old)})
            if old:
                revise_batch(lab, old.id, form, reason, take_latest=latest)
                flash(t("The batch is revised and judged again."))
                go("batch", id=old.id)
            created = create_batch(lab, code, device_type.id, form)
            flash(t("Batch {code} is set up. Its test plan is below.", code=plain(code)))
            go("upload", batch=created)


def _choose_type(lab: Lab) -> DeviceTypeView | None:
    found = list_device_types(lab, limit=MOST_PER_PAGE)
    if found.next:
        found = list_device_types(lab, st.text_input(t("Find by name"), key="batch-type-search"), limit=MOST_PER_PAGE)
    asked = [get_device_type(lab, type_id)] if (type_id := id_in_address("type")) is not None else []
    types = {each.id: each for each in (*asked, *found.items)}
    names = {id: f"{each.name} · {each.manufacturer}" for id, each in types.items()}
    chosen = pick(
        t("Device type"), names, next(iter(types)) if asked or len(types) == 1 else None, f"batch-type-{type_id}"
    )
    if id_in_address("logs") and not asked:
        link("device-types", t("New device type"), ":material/add:", new=0, logs=1)
    return types.get(chosen or 0)


def _serials(text: str, old: BatchView | None) -> tuple[str, ...]:
    """A stored serial is never taken for a list or a range, whatever it holds."""
    stored = set(old.form.serials if old else ())
    lines = [(line,) if line in stored else parse_serials(line) for line in map(str.strip, text.splitlines())]
    return tuple(serial for line in lines for serial in line)


def _supply(fields: Fields, old: BatchView | None, proposed: tuple[str, ...]) -> dict[str, Any]:
    key = fields.key
    text = st.text_area(
        fields.name("serials", t("Serials")),
        "\n".join(old.form.serials if old else proposed),
        key=f"{key}-serials",
        placeholder="1401..1412, 1420",
        help=t("The whole supply, tested or not, in the order of manufacture. Two dots make a range: L01..L08."),
    )
    with attempt():
        if serials := _serials(text, old):
            shown = listing(serials) if len(serials) <= 6 else f"{', '.join(serials[:3])} … {serials[-1]}"
            st.caption(plain(t("Devices in the batch: {count} ({serials})", count=len(serials), serials=shown)))
        else:
            st.caption(t("A list, or a range with two dots."))
    first, second = st.columns(2)
    customer, site = (old.form.customer, old.form.site) if old else ("", "")
    return {
        "serials": text,
        "customer": first.text_input(fields.name("customer", t("Customer")), customer, key=f"{key}-customer"),
        "site": second.text_input(fields.name("site", t("Site")), site, key=f"{key}-site"),
        "simulated": st.checkbox(t("The data are simulated."), bool(old and old.simulated), f"{key}-simulated"),
    }


def _terms(
    lab: Lab, fields: Fields, device_type: DeviceTypeView, old: BatchView | None, proposed: Outline
) -> dict[str, Any]:
    device = old.device if old else device_type.device
    protocols = {protocol.id: protocol for protocol in list_protocols(lab, device.kind)}
    titles = {id: t(protocol.title) for id, protocol in protocols.items()}
    label, key = fields.name("protocol", t("Protocol")), f"{fields.key}-protocol-{device.kind}"
    fitting = [each.id for each in proposed.protocols(list(protocols.values()))]
    name = pick(label, titles, old.protocol if old else fitting[0] if len(fitting) == 1 else None, key)
    if name is None:
        return {}
    protocol = protocols[name]
    if protocol.unconfirmed and not get_confirmation(lab, protocol.sha256):
        st.caption(t(UNCONFIRMED))
    rules = {"": t("As the protocol says"), "simple": t("Simple acceptance"), "guard-band": t("Guarded acceptance")}
    hint = t("Under guarded acceptance, a value must lie within its limits by the rig's uncertainty.")
    rule = pick_one(t("Decision rule"), rules, old.form.decision_rule if old else None, f"{fields.key}-rule", help=hint)
    terms = {"protocol": name, "decision_rule": rule or None}
    return terms | _reference(lab, fields, device_type, protocol, device, old.form if old else None)


def _reference(
    lab: Lab, fields: Fields, device_type: DeviceTypeView, protocol: Protocol, device: Device, old: BatchForm | None
) -> dict[str, Any]:
    values, named = (old.reference.model_dump(exclude_none=True), old.qualification) if old else ({}, None)
    keys = list(dict.fromkeys([*reference_keys(protocol, device), *values]))
    if not keys and not named:
        return {}
    stored = list_qualifications(lab, device_type, protocol)
    codes = list(dict.fromkeys([*([named] if named else []), *stored]))
    qualification = pick(
        t("Stored qualification"),
        {code: code for code in codes},
        named,
        f"{fields.key}-qualification-{device_type.id}",
        placeholder=t("None: give the values below") if codes else t("None has passed: give the values below"),
        disabled=not codes,
    )
    if qualification and qualification in stored:
        found = (sheet_value(key, value) for key in keys if (value := getattr(stored[qualification], key)))
        amounts = [f"{t(label)} {decimals(significant(value), language())} {unit}" for label, value, unit in found]
        st.caption(plain(t("It found: {values}. A value given below takes its place.", values="; ".join(amounts))))
    else:
        st.caption(t("This protocol compares each device with the values from its type's qualification."))
    reference = fields.sheet_amounts([f"reference.{key}" for key in keys], values, across=2)
    return {"qualification": qualification, "reference": reference}


def _revision(fields: Fields) -> tuple[str, bool]:
    latest = st.checkbox(t("Move to the latest device sheet and protocol"), key=f"{fields.key}-latest")
    reason = st.text_input(
        t("Reason for the change"),
        key=f"{fields.key}-reason",
        help=t("Needed unless you only add serials or values. The old terms stay on the record."),
    )
    return reason, latest
