"""Control charts and capability across the supplies of a device type."""

from collections.abc import Mapping, Sequence

import streamlit as st

from dashboard.controls.forms import pick_one
from dashboard.controls.grids import Cell, show_grid
from dashboard.controls.lists import number, rows, simulated_mark
from dashboard.controls.widgets import plain, show_chart
from dashboard.parts.choosing import choose_device_type
from dashboard.parts.drifting import drift_text, name_of
from dashboard.routes import link
from dashboard.session import language, t
from dashboard.wording import title_of_test
from labkit.analysis.trends.control import ENOUGH_DEVICES, LEAST_BATCHES, LEAST_DEVICES
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.production.study import Characteristic
from labkit.lab.access import Lab
from labkit.lab.setup.protocols import list_protocols
from labkit.lab.supplies.drift import get_production
from labkit.reports.language import decimals
from labkit.reports.production_charts import control_chart
from labkit.reports.verdicts import UNCONFIRMED


def render(lab: Lab) -> None:
    """One characteristic in full, those that drift first, and a line for each of the others."""
    st.title(t("Production drift"))
    left, right = st.columns(2)
    with left:
        device_type = choose_device_type(lab)
    production = get_production(lab, device_type.id) if device_type else None
    if not (device_type and production and production.characteristics):
        st.info(
            t("Control charts are drawn from the acceptance tests of a device type's supplies. There are none yet.")
        )
        link("batches", t("Batches"), ":material/inventory_2:")
        return
    every = production.characteristics
    names = _names(every, {each.id: each for each in list_protocols(lab, device_type.device.kind)})
    with right:
        place = pick_one(t("Characteristic"), dict(enumerate(names)), 0, f"shown-{device_type.id}")
    _finding(every[place])
    show_chart(control_chart(every[place]), "control", 330)
    st.markdown(f"**{t('Capability')}**{simulated_mark(production.simulated)}")
    headings = [
        t("Characteristic"),
        t("Drift"),
        t("Batches"),
        t("Devices"),
        "Cp",
        "Cpk",
        "Pp",
        "Ppk",
        t("Ppk at least"),
    ]
    show_grid(headings, [[name, *_cells(each)] for name, each in zip(names, every, strict=True)], range(2, 9))
    st.caption(" ".join([*_cautions(every[place]), *[t(UNCONFIRMED)] * production.limits_unconfirmed]))
    with st.expander(t("The batches on this chart")):
        _batches(every[place])


def _names(every: Sequence[Characteristic], protocols: Mapping[str, Protocol]) -> list[str]:
    """Each with its test and its protocol, where those are needed to tell it from another."""
    titles = [name_of(each.check) for each in every]
    several = len({each.protocol for each in every}) > 1
    tests = [title_of_test(protocols.get(each.protocol), each.check.test, each.check.step) for each in every]
    return [
        " · ".join(filter(None, (title, test * (titles.count(title) > 1), each.protocol * several)))
        for title, test, each in zip(titles, tests, every, strict=True)
    ]


def _finding(characteristic: Characteristic) -> None:
    groups, control = characteristic.subgroups, characteristic.control
    if characteristic.drifting:
        st.warning(f"**{t('Drifting')}.** {plain(drift_text(characteristic))}", icon=":material/trending_up:")
    elif characteristic.drift:
        st.warning(f"**{t('Drifted earlier')}.** {plain(drift_text(characteristic))}", icon=":material/history:")
    elif control is None:
        text = t(
            "Telling drift from scatter takes {least} batches. So far: {count}.", least=LEAST_BATCHES, count=len(groups)
        )
        st.info(text, icon=":material/hourglass_empty:")
    else:
        st.success(t("No drift is found in these {count} batches.", count=len(groups)), icon=":material/check_circle:")
    if control and (beyond := [each.code for each in groups if not control.lower <= each.mean <= control.upper]):
        st.caption(plain(t("Beyond the control limits, and worth a look: {batches}.", batches=", ".join(beyond))))


def _cells(characteristic: Characteristic) -> list[Cell | str]:
    if characteristic.drift:
        state = Cell(f"! {t('Drifting') if characteristic.drifting else t('Drifted earlier')}", colour="orange")
    elif characteristic.control:
        state = Cell(f"✓ {t('None found')}", colour="green")
    else:
        state = Cell(f"○ {t('Too few batches')}", colour="gray")
    found = characteristic.capability
    indices = (found.cp, found.cpk, found.pp, found.ppk, found.least_ppk) if found else (None,) * 5
    texts = ["–" if index is None else decimals(f"{index:.2f}", language()) for index in indices]
    return [state, str(len(characteristic.subgroups)), str(characteristic.devices), *texts]


def _cautions(characteristic: Characteristic) -> list[str]:
    if characteristic.capability is None:
        text = t(
            "Capability needs {least} devices from three batches, with some scatter among them.", least=LEAST_DEVICES
        )
        lines = [text]
    else:
        lines = [
            t("Cp and Cpk rest on the scatter within batches and from one to the next; Pp and Ppk on all of it."),
            t("The last column is a 95% bound, for normal scatter. A usual aim is 1.33."),
        ]
        if characteristic.devices < ENOUGH_DEVICES:
            lines.append(t("With fewer than {enough} devices, the indices are provisional.", enough=ENOUGH_DEVICES))
        if characteristic.drift:
            lines.append(t("Where production has drifted, they describe the past and predict nothing."))
    if characteristic.limits_changed:
        lines.append(t("The limits have changed over these batches. The latest are used here."))
    return lines


def _batches(characteristic: Characteristic) -> None:
    unit = characteristic.scale.unit
    titles = (t("Batch"), t("Last test"), t("Devices"), *(f"{name} [{unit}]" for name in (t("Mean"), "Min", "Max")))
    for group, cells in rows("subgroups", dict.fromkeys(titles, 1), characteristic.subgroups[::-1]):
        with cells[0]:
            link("batch", plain(group.code), id=group.batch_id)
        texts = (group.date, len(group.values), *map(number, (group.mean, min(group.values), max(group.values))))
        for cell, text in zip(cells[1:], texts, strict=True):
            cell.markdown(plain(text))
