"""The manual is true: its examples run, its links lead somewhere, and its references are complete."""

import contextlib
import os
import re
import shutil
import typing
from pathlib import Path

import pytest

import labkit
from labkit.conformity.prescribed.library import load_protocol
from labkit.devices import Design, Geometry, Kind
from labkit.lab.files.responding import as_structure
from labkit.rigs import load_rig
from labkit.sensors import SensorCalibration
from labkit.sheets import load_sheet
from tests.manual import PAGES, Terminal, blocks, commands, flags, prose, shell_commands, variables, warning_codes
from tests.support import ROOT, require

DOCS = ROOT / "docs"
COMMANDS = commands()
SHEETS = {
    "Device sheet": labkit.load_device,
    "Rig file": load_rig,
    "Sensor file": lambda path: load_sheet(SensorCalibration, path),
    "Batch file": labkit.check,
    "Protocol": load_protocol,
    "Structure file": as_structure,
}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(page):
    """All but the README's lines that install, which .ci/run runs, and the benchmarks."""
    found = [block for block in blocks(page) if block.language in ("sh", "python", "toml")]
    return [] if page.name == "benchmarks.md" else [block for block in found if "-m venv" not in block.text]


def spans(page):
    """What a page sets as code within its text."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def keys_in_tables(page):
    cells = re.findall(r"(?m)^\| (`[^|]*)\|", prose(page))
    return {key for cell in cells for key in re.findall(r"`([^`]+)`", cell)}


@pytest.fixture
def terminal(command, monkeypatch, tmp_path):
    """In a folder that holds only the samples, and cut off from the real home, lab and proxies."""
    require(os.name == "posix" and shutil.which("bash") and shutil.which("curl"), "the examples need bash and curl")
    for name in ("home", "scratch", "work"):
        (tmp_path / name).mkdir()
    shutil.copytree(ROOT / "sample_data", tmp_path / "work" / "sample_data")
    for name in list(os.environ):
        if name.startswith("LABKIT_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    with contextlib.closing(Terminal(command, monkeypatch, tmp_path / "scratch")) as opened:
        yield opened


def save_sheet(text):
    named = re.match(rf"# ({'|'.join(SHEETS)}): ([\w.-]+\.toml)(, continued)?\n", text)
    assert named, f'Begin with a line such as "# Device sheet: bearing.toml":\n{text}'
    kind, file, continued = named.groups()
    with Path(file).open("a" if continued else "x", encoding="utf-8") as sheet:
        sheet.write(text)
    SHEETS[kind](file)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run_in_order(page, terminal):
    names = {}
    for language, text in examples(page):
        if language == "toml":
            save_sheet(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            for line in shell_commands(text):
                terminal.type(line)


@pytest.mark.parametrize(
    "line",
    [
        "labkit check sample_data/rubber-supply-soft/batch.toml",
        "labkit protocol list   # exits with 1",
        "labkit inspect $UNSET",
        "cp absent.csv here.csv",
        "curl http://127.0.0.1:8501/api/v1/health",
    ],
)
def test_a_wrong_example_would_be_noticed(line, terminal):
    with pytest.raises(AssertionError):
        terminal.type(line)


@each_page
def test_no_example_escapes_the_tests(page):
    for language, text in blocks(page):
        assert language in ("sh", "python", "toml", "text", "nginx", ""), text
        assert language or not re.search(r"\blabkit\b", text), f"Label this block sh, or text if it cannot run:\n{text}"


@each_page
def test_python_examples_use_only_the_public_names(page):
    code = "\n".join(text for language, text in blocks(page) if language == "python")
    assert not re.search(r"from labkit\b", code), "Write `import labkit`, and `labkit.NAME`."
    assert set(re.findall(r"\blabkit\.(\w+)", code)) <= set(labkit.__all__)


@each_page
def test_every_command_and_flag_exists(page):
    lines = [line for block in blocks(page) if block.language == "text" for line in block.text.splitlines()]
    for line in lines + spans(page):
        if typed := re.search(r"(?:^|\s)(labkit(?: [a-z]+)+)(.*)", line):
            name = max((name for name in COMMANDS if f"{typed[1]} ".startswith(f"{name} ")), key=len)
            assert name == typed[1] or not hasattr(COMMANDS[name], "commands"), line
            assert set(re.findall(r"--[a-z-]+", typed[2])) <= flags(COMMANDS[name]) | {"--help"}, line
    loose = {flag for span in spans(page) if span.startswith("--") for flag in re.findall(r"--[a-z-]+", span)}
    if page.name != "benchmarks.md":
        assert loose <= {flag for command in COMMANDS.values() for flag in flags(command)}


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    targets = [target.partition("#") for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in target]
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in targets]


@each_page
def test_every_link_leads_somewhere(page):
    broken = [link for link in links(page) if not link[0].is_file() or (link[1] and link[1] not in anchors(link[0]))]
    assert broken == []


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert set(others) - {file for file, _ in links(readme)} == set()


def test_the_page_on_device_sheets_has_every_key_and_kind_and_no_other():
    keys = {*labkit.Device.model_fields, *Geometry.model_fields, *Design.model_fields} - {"geometry", "design"}
    assert keys_in_tables(DOCS / "devices.md") == keys | set(typing.get_args(Kind))


def test_the_page_on_warnings_has_every_code_and_no_other():
    assert keys_in_tables(DOCS / "warnings.md") == warning_codes()


def test_the_first_page_has_every_command_and_variable_and_no_other():
    assert keys_in_tables(DOCS / "basics.md") == {*COMMANDS["labkit"].commands, *variables()}


def test_the_page_on_python_has_every_public_name():
    assert set(labkit.__all__) <= set(spans(DOCS / "python.md"))
