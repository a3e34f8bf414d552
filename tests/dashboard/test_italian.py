"""Everything that the dashboard says has its Italian."""

import ast

import pytest

from dashboard import routes, session, wording
from dashboard.controls import forms, widgets
from dashboard.parts import entering, traces
from dashboard.screens import quick_look, rigs, sensors
from labkit.reports import changes, run_charts, run_tables
from labkit.reports.certificate import conditions, loops, particulars, records
from labkit.reports.language import is_translated
from tests.support import ROOT


def literals(node):
    if isinstance(node, ast.IfExp):
        return [*literals(node.body), *literals(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def spoken(file):
    """The texts that a module passes to `t`, or raises as errors."""
    calls = (node for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))) if isinstance(node, ast.Call))
    named = (call for call in calls if isinstance(call.func, ast.Name) and call.args)
    wanted = (call for call in named if call.func.id == "t" or call.func.id.endswith("Error"))
    return [text for call in wanted for text in literals(call.args[0])]


def tabled():
    """The texts that reach `t` from a table."""
    return [
        *(text for route in routes.ROUTES.values() for text in (route.title, route.section) if text),
        *(word for _, word, _ in widgets._STATUSES.values()),
        *(text for answer in traces.ANSWERS.values() for text in answer[1:3]),
        *(text for label, _, hint in rigs._CORRECTIONS.values() for text in (label, hint)),
        *(label for label, _ in (*entering.CONDITIONS.values(), *run_tables._READINGS.values())),
        *wording.ROLE_NAMES.values(),
        *wording.BASIS_NAMES.values(),
        *forms._BOUNDS.values(),
        *quick_look._STATIC_TESTS.values(),
        *run_charts._CURVES,
        *changes.CHANGE_HEADINGS,
        *(name for name, _, _ in records.RIG_TERMS.values()),
        *(text for table in (sensors.TEXTS, sensors.DATES, changes.ACTIONS, changes.TERMS) for text in table.values()),
        *(text for table in (particulars.PARTICULARS, conditions.CONDITIONS) for text in table.values()),
        *(text for table in (loops.AXES, records.CHANNELS) for text in table.values()),
    ]


def test_every_text_of_every_page_is_translated():
    texts = {*tabled(), *(text for file in (ROOT / "dashboard").rglob("*.py") for text in spoken(file))}
    assert len(texts) > 250
    assert sorted(text for text in texts if not is_translated(text)) == []


@pytest.mark.parametrize(
    ("message", "english", "italian"),
    [
        (
            'a.csv: column "Forza" has no unit. Give one with --map force=Forza:kN.',
            'a.csv: column "Forza" has no unit. Choose it under Columns.',
            'a.csv: la colonna "Forza" non ha unità di misura. Scegliere in Colonne.',
        ),
        (
            "a.csv: no column is recognised as axial_load. Name one with --map axial_load=COLUMN:UNIT, by name or "
            'number. The columns are 1 "a", 2 "b".',
            "a.csv: no column is recognised as axial load. Choose it under Columns.",
            "a.csv: nessuna colonna è riconosciuta come carico assiale. Scegliere in Colonne.",
        ),
        (
            "there is no qualification value to compare with: give kv under [reference]",
            "there is no qualification value to compare with: add “Vertical stiffness Kv” to the batch",
            "manca il valore di qualificazione per il confronto: aggiungere “Rigidezza verticale Kv” al lotto",
        ),
        (
            'Column "N", line 2: "28,648" is read as 28648, because the other columns have the other decimal mark, '
            'but it may be 28.648. Save the file with one decimal mark and no thousands marks, or write decimal = "." '
            "in a rig file to confirm.",
            'Column "N", line 2: "28,648" is read as 28648, because the other columns have the other decimal mark, '
            "but it may be 28.648. Save the file with one decimal mark and no thousands marks, or confirm the decimal "
            "mark in the rig's set-up.",
            'Colonna "N", riga 2: "28,648" è letto come 28648, perché le altre colonne usano l\'altro separatore '
            "decimale, ma potrebbe essere 28,648. Salvare il file con un solo separatore decimale e senza separatori "
            "delle migliaia, oppure confermare il separatore nelle impostazioni della macchina.",
        ),
        (
            "recorded as passed: see --map force=x, it lacks design.ke",
            "recorded as passed: see --map force=x, it lacks design.ke",
            "registrato come superato: see --map force=x, it lacks design.ke",
        ),
    ],
)
def test_messages_name_the_controls_of_the_page(monkeypatch, message, english, italian):
    for language, expected in (("en", english), ("it", italian)):
        monkeypatch.setattr(session, "language", lambda language=language: language)
        assert wording.said(message) == expected
