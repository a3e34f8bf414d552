import hashlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labkit.conformity.prescribed.criteria import KINDS
from labkit.conformity.prescribed.library import load_protocol, parse_protocol, protocol_ids, protocol_text
from labkit.conformity.prescribed.protocol import METHOD_CONDITIONS
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.recorded.batch import Batch
from labkit.errors import SheetError
from labkit.sheets import parse_sheet
from tests.conformity.builders import level, only, run, verdict
from tests.support import ROOT

ACCEPTANCE, QUALIFICATION = "en15129/elastomeric/acceptance", "en15129/elastomeric/qualification"
HEAD = f'id = "project"\ntitle = "Project"\nversion = 2\nextends = "{ACCEPTANCE}"\n'


def test_every_family_has_both_stages_and_each_file_its_own_id():
    european = ("elastomeric", "curved-slider", "flat-slider", "elasto-plastic", "linear", "viscous")
    families = {"lg1998": ("elastomeric", "elasto-plastic", "flat-slider"), "en15129": european, "ntc2018": european}
    expected = {f"{s}/{f}/{stage}" for s in families for f in families[s] for stage in ("qualification", "acceptance")}
    assert set(protocol_ids()) == expected
    assert [load_protocol(name).id for name in protocol_ids()] == protocol_ids()


def test_no_european_limit_is_claimed_as_read_and_ntc_acceptance_inherits_that():
    for name in protocol_ids():
        protocol = load_protocol(name)
        assert protocol.unconfirmed == (
            name.startswith("en") or (name.startswith("ntc") and name.endswith("acceptance"))
        )
        assert not name.startswith("en") or all(rule.basis != "text" for rule in protocol.criterion.values())


def test_the_hash_is_that_of_the_file():
    content = (ROOT / "protocols" / f"{ACCEPTANCE}.toml").read_bytes()
    assert load_protocol(ACCEPTANCE).sha256 == hashlib.sha256(content).hexdigest()


def test_a_project_tightens_one_limit_and_it_becomes_the_labs_own():
    tight = parse_protocol(f'{HEAD}[criterion.design-ke]\ntolerance = "10 %"'.encode(), "project.toml")
    result = verdict(tight, run("shear", level(1.2)))
    ke, xi_e = only(result, "design-ke"), only(result, "design-xi_e")
    assert (ke.status, ke.upper, ke.basis) == ("fail", pytest.approx(1.155), "lab")
    assert (xi_e.upper, xi_e.basis) == (pytest.approx(0.18), "unconfirmed")
    assert (result.protocol.id, result.protocol.version) == ("project", "2")


@pytest.mark.parametrize(
    ("change", "tests", "criteria"),
    [
        ("cycle = 2", "", "type-g_dyn type-xi_e supply-ke supply-xi_e supply-mean-ke supply-mean-xi_e"),
        ('area = "gross"', "", "type-g_static type-g_dyn"),
        ('cycle = 5\nconditions.frequency = "0.5 Hz"', "", ""),
        ('test.compression.title = "Kv"', "compression", ""),
        ('test.compression.between = ["50 %", "100 %"]', "compression", "type-kv"),
        ('test.bond.amplitude = { strain = "150 %" }', "bond", "bond"),
        ('negligible.xi_e = "20 %"', "", "type-xi_e supply-xi_e supply-mean-xi_e"),
        ('substitute = { kind = "lead-rubber", quantities = { ke = "k2" } }', "", "supply-ke supply-mean-ke"),
        (
            'conditions.frequency = "0.1 Hz"\ncriterion.supply-ke.basis = "secondary"',
            "shear",
            "type-g_dyn type-xi_e supply-xi_e supply-mean-ke supply-mean-xi_e",
        ),
    ],
)
def test_what_is_read_on_other_terms_is_no_longer_the_standards(change, tests, criteria):
    head = HEAD.replace("en15129", "lg1998")
    changed = parse_protocol(f"{head}{change}".encode(), "project.toml")
    assert {name for name, test in changed.test.items() if test.basis == "lab"} == set(tests.split())
    assert {name for name, rule in changed.criterion.items() if rule.basis == "lab"} == set(criteria.split())


def test_a_changed_setting_replaces_the_inherited_one():
    changed = parse_protocol(f'{HEAD}[test.shear]\namplitude = {{ strain = "50 %" }}'.encode(), "project.toml")
    assert only(verdict(changed, run("shear", level(amplitude=75))), "design-ke").status == "pass"


def test_the_hash_covers_the_files_that_are_extended(tmp_path):
    (tmp_path / "child.toml").write_text(HEAD.replace(ACCEPTANCE, "base.toml"), encoding="utf-8")
    hashes = set()
    for tolerance in (0.1, 0.2):
        (tmp_path / "base.toml").write_text(f"{HEAD}criterion.type-kv.tolerance = {tolerance}", encoding="utf-8")
        hashes.add(load_protocol(tmp_path / "child.toml").sha256)
    assert len(hashes) == 2
    (tmp_path / "base.toml").write_text(HEAD.replace(ACCEPTANCE, "child.toml"), encoding="utf-8")
    with pytest.raises(SheetError, match="leads back"):
        load_protocol(tmp_path / "child.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('tolerance = "30 %"', 'tolerence = "30 %"', r'criterion.type-kv.*"tolerence".*Did you mean "tolerance"'),
        ('tolerance = "30 %"', "tolerance = 30", r"criterion.type-kv.tolerance"),
        ('tolerance = "30 %"', "tolerance = nan", r"criterion.type-kv.tolerance"),
        ('tolerance = "30 %"', "", r"criterion.type-kv.*give tolerance"),
        ('kind = "reference"', 'kind = "referance"', r'criterion.type-kv.*Did you mean "reference"'),
        ('quantity = "kv"', 'quantity = "kvv"', r'criterion.type-kv.quantity.*Did you mean "kv"'),
        ('quantity = "kv"', 'quantity = "ke"', r"criterion.type-kv.test.*cannot give"),
        ('test = "shear"', 'test = "sheer"', r'criterion.design-ke.test.*Did you mean "shear"'),
        ('test = "shear"', 'test = "shear"\ncycle = 5', r"criterion.design-ke.*reads cycle 5"),
        ("cycles = 3", "cycels = 3", r'test.shear.cycels.*Did you mean "cycles"'),
        ('temperature = "23 °C"', 'temperature = "23 kN"', r"conditions.temperature.*not a unit of temperature"),
        ('{ stress = "6 MPa" }', '{ of = "displacement" }', r"conditions.axial_load.*a force is needed"),
        ('{ of = "frequency" }', '{ of = "frequncy" }', r'conditions.frequency\[2\].of.*Did you mean "frequency"'),
        (
            'method = "compression"',
            'method = "compression"\nfrequency = 1',
            r"test.compression.frequency.*cannot check",
        ),
        ('{ stress = "6 MPa" }', '{ stress = "6 MPa", tolerance = 5 }', r'conditions.axial_load.*such as "5 %"'),
        ("cycle = 3", "tolerances.amplitude = 5", r"tolerances.amplitude"),
        ('temperature = "23 °C"', 'temperature = { value = 23, tolerance = "5 %" }', r"temperature.*tolerance"),
        ('clause = "8.2.4.1.4"', "", r'criterion.sampling.clause" is missing'),
        ('basis = "unconfirmed"', 'basis = "guess"', r"test.compression.basis"),
        ("cycle = 3", 'extends = "nowhere"', r'"extends"'),
        ("cycle = 3", "cycle = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_reported_with_its_file_and_key(old, new, message):
    text = protocol_text(ACCEPTANCE)
    assert old in text
    with pytest.raises(SheetError, match=f"mine.toml: .*{message}"):
        parse_protocol(text.replace(old, new, 1).encode(), "mine.toml")


def test_an_unknown_id_offers_the_nearest():
    with pytest.raises(SheetError, match=f'Did you mean "{ACCEPTANCE}"'):
        load_protocol("EN15129/elastomeric/acceptence")


LINES = protocol_text(QUALIFICATION).splitlines()


@settings(max_examples=120)
@given(
    st.integers(0, len(LINES) - 1), st.sampled_from(["", "0", "-1", "true", '"x"', "[]", "[[]]", "{}", "{ of = 1 }"])
)
def test_any_changed_line_gives_a_clear_error_or_a_protocol_that_judges(line, value):
    changed = f"{LINES[line].partition('=')[0]}= {value}" if value else ""
    text = "\n".join([*LINES[:line], changed, *LINES[line + 1 :]])
    try:
        outcome = verdict(parse_protocol(text.encode(), "mine.toml"), run("cycling", level(cycles=10))).verdict
    except SheetError as error:
        outcome = str(error)
    assert outcome == "incomplete" or outcome.startswith("mine.toml: ")


def test_the_manuals_examples_are_valid_and_it_names_every_kind_method_and_quantity():
    manual = (ROOT / "docs/protocols.md").read_text(encoding="utf-8")
    batch, retest, tightened = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert parse_sheet(Batch, (batch + retest).encode(), "batch.toml").replaced() == {"run[2]": "run[1]"}
    assert parse_protocol(tightened.encode(), "project.toml").criterion["sampling"].required(10) == 5
    assert [name for name in (*KINDS, *METHOD_CONDITIONS, *QUANTITIES) if f"`{name}`" not in manual] == []
