import datetime
import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.analysis.measure import measure
from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.verdict import Basis, Outcome, Status
from labkit.devices import load_device
from labkit.lab.files.reading import load_log
from labkit.reports import cycle_tables, language, run_charts, verdicts
from labkit.reports.language import catalogue, decimals, is_translated, long_date, translate
from labkit.reports.protocols import protocol_notes
from tests.support import ROOT


def untranslated(texts):
    return sorted({text for text in texts if not is_translated(text)})


def test_every_bundled_protocol_is_covered():
    texts = []
    for protocol in map(load_protocol, protocol_ids()):
        texts += [protocol.title, *protocol_notes(protocol), *(rule.title for rule in protocol.criterion.values())]
        texts += [text for test in protocol.test.values() for text in (test.title, test.conditioning)]
        texts += [step.name for step in protocol.steps if step.name and not re.search(r"\d", step.name)]
    assert len(set(texts)) > 150
    assert untranslated(texts) == []
    assert {test for id in protocol_ids() for test in load_protocol(id).test} <= catalogue("ids").keys()


def test_the_words_of_a_verdict_are_covered():
    texts = [*get_args(Status), *get_args(Basis), *get_args(Outcome), verdicts.UNCONFIRMED, verdicts.SIMULATED]
    texts += [*verdicts.OUTCOMES.values(), *verdicts.DECISION_RULES.values()]
    assert untranslated([*texts, *(quantity.symbol for quantity in QUANTITIES.values())]) == []


@pytest.mark.parametrize(
    ("sample", "log"), [("rubber-qualification", "P1-strain-sweep.dat"), ("slider-qualification", "S1-benchmark.csv")]
)
def test_the_words_of_charts_and_cycle_tables_are_covered(sample, log):
    folder = ROOT / "sample_data" / sample
    run = measure(load_log(folder / "logs" / log), load_device(folder / "device.toml"))
    charts = [run_charts.loops_chart(run, 2), *run_charts.history_charts(run.log), *run_charts.scragging_charts(run)]
    texts = [cycle_tables.summary(run), *cycle_tables.remarks(run)]
    for chart in [*charts, *run_charts.strain_charts(run), *run_charts.friction_charts([run])]:
        texts += [chart.title, chart.x_label, chart.y_label, *(series.name for series in chart.series)]
    for table in (cycle_tables.cycle_table(run.cycles), cycle_tables.level_table(run.levels)):
        texts += [name for name, _ in table.headings]
    assert untranslated(texts) == []


@pytest.mark.parametrize(
    ("english", "italian"),
    [
        ("Cycle 3", "Ciclo 3"),
        ("Force [kN]", "Forza [kN]"),
        ("±7.5 mm", "±7,5 mm"),
        ("0.8400 to 1.260", "da 0,8400 a 1,260"),
        ("1 fail, 16 pass", "1 non conforme, 16 conforme"),
        ("Ke: Against design", "Ke: Rispetto al progetto"),
        ("Table 11.9.IV", "Tab. 11.9.IV"),
        (
            "cycle 3 is below the lower limit, -25.76% from 1.05",
            "il ciclo 3 è sotto il limite inferiore, -25,76% rispetto a 1,05",
        ),
        (
            "logs/1.5.csv: the temperature is 30.5 °C, not 23 °C (18 °C to 28 °C, the lab's own tolerance)",
            "logs/1.5.csv: temperatura: 30,5 °C anziché 23 °C (da 18 °C a 28 °C, tolleranza del laboratorio)",
        ),
        (
            'The qualification "Q-1.5" has been judged again, and no longer passes.',
            'La qualificazione "Q-1.5" è stata rivalutata e non risulta più conforme.',
        ),
        (
            "the bounds need a valid run of aged, own-test and temperature.cold",
            "i limiti richiedono una prova valida di invecchiamento, own-test e temperatura.a freddo",
        ),
        ('no observation of "visual" is recorded', 'nessuna osservazione registrata per "esame visivo"'),
        ("Something that no catalogue holds, at 1.5 mm", "Something that no catalogue holds, at 1.5 mm"),
    ],
)
def test_translations(english, italian):
    assert translate(english, "it") == italian
    assert translate(english, "en") == english


@given(st.text(min_size=1) | st.sampled_from(["pass", "1.5 mm; Cycle 3", "{words}", "force: pass"]))
def test_a_persons_note_is_never_translated(note):
    assert translate(f"recorded by Ada as passed: {note}", "it") == f"registrato da Ada come superato: {note}"


def test_numbers_and_dates():
    assert decimals("1016.5 kN.", "it") == "1016,5 kN."
    assert decimals("1016.5", "en") == "1016.5"
    assert long_date(datetime.date(2026, 3, 9), "it") == "9 marzo 2026"
    assert long_date(datetime.date(2026, 12, 31), "en") == "31 December 2026"


@pytest.mark.parametrize("table", ["texts", "patterns"])
def test_the_catalogues_keep_every_field_and_agree_with_each_other(table):
    for file in Path(language.__file__).with_name("italian").glob("*.toml"):
        for english, italian in tomllib.loads(file.read_text(encoding="utf-8")).get(table, {}).items():
            assert set(re.findall(r"\{\w+\}", english)) == set(re.findall(r"\{\w+\}", italian)), english
            assert catalogue(table)[english] == italian, f'{file.name} translates "{english}" in another way'
