import sys

from labkit.cli.output import print_warnings
from labkit.errors import Notice


def test_a_person_gets_a_warning_once_in_words_and_a_script_gets_its_code(capsys, monkeypatch):
    warnings = [Notice("implausible-force", "Check the unit.")] * 2
    print_warnings(warnings, "a.csv")
    assert capsys.readouterr().err == "warning [implausible-force] a.csv: Check the unit.\n"
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    print_warnings(warnings, "a.csv")
    assert capsys.readouterr().err == "warning: a.csv: Check the unit.\n"
