"""Which values a stored qualification may give to a supply."""

import pytest

from labkit.conformity.prescribed.library import load_protocol
from labkit.errors import SheetError
from labkit.lab.bench.choices import list_qualifications
from labkit.lab.setup.catalog import get_device_type
from labkit.lab.supplies.batches import judge_under
from labkit.lab.supplies.ingesting import ingest
from labkit.reports.language import is_translated
from tests.conformity import by_hand
from tests.conformity.by_hand import RUBBER, STEEL, Folder


def store(lab, path, code, protocol, device, programme, **batch):
    (path / code).mkdir()
    folder = Folder(path / code, protocol, device | {"name": code})
    folder.batch |= {"id": code, "manufacturer": "Maker", **batch}
    programme(folder)
    return ingest(lab, folder.write()).batch


def against_type(verdict):
    return {check.quantity: check.status for check in verdict.checks if check.criterion.startswith("type-")}


def test_values_that_were_read_on_other_terms_are_not_used(sqlite_lab, tmp_path):
    lab, european, italian = sqlite_lab, "en15129/elastomeric/acceptance", "lg1998/elastomeric/acceptance"
    typed = store(lab, tmp_path, "Q", "ntc2018/elastomeric/qualification", RUBBER, by_hand.italian_rubber_type)
    supply = store(lab, tmp_path, "B", european, RUBBER, by_hand.rubber_acceptance, qualification="Q")
    assert (supply.outcome, supply.verdict.warnings[-1].code) == ("pass", "unused-test")

    # NTC reads Gdin on the gross area, and both it and the damping at cycle 3; the Linee Guida do neither.
    verdict = judge_under(lab, supply.id, italian)
    assert against_type(verdict) == {"kv": "pass", "g_static": "missing", "g_dyn": "missing", "xi_e": "missing"}
    assert verdict.warnings[-1].code == "unused-qualification"
    assert "g_dyn and xi_e" in verdict.warnings[-1].message
    assert is_translated(verdict.warnings[-1].message)
    offered = list_qualifications(lab, get_device_type(lab, supply.device_type_id), load_protocol(italian))
    assert (offered["Q"].kv, offered["Q"].g_dyn, offered["Q"].xi_e) == (typed.verdict.reference["kv"], None, None)


def test_a_device_without_geometry_is_told_from_another_by_its_law(sqlite_lab, tmp_path):
    store(sqlite_lab, tmp_path, "Q", "lg1998/elasto-plastic/qualification", STEEL, by_hand.lg_steel)
    protocol, stiffer = "lg1998/elasto-plastic/acceptance", STEEL | {"design": STEEL["design"] | {"k1": 40}}
    assert store(sqlite_lab, tmp_path, "A", protocol, STEEL, by_hand.lg_steel, qualification="Q").outcome == "pass"
    with pytest.raises(SheetError, match="values do not carry over"):
        store(sqlite_lab, tmp_path, "B", protocol, stiffer, by_hand.lg_steel, qualification="Q")


@pytest.mark.parametrize(("typed", "warned"), [(18, True), (None, False)])
def test_a_verdict_says_when_a_typed_reference_overrides_the_qualifications(sqlite_lab, tmp_path, typed, warned):
    found = store(sqlite_lab, tmp_path, "Q", "lg1998/elasto-plastic/qualification", STEEL, by_hand.lg_steel).verdict
    given = {"qualification": "Q", "reference": {"k1": typed or round(found.reference["k1"], 2)}}
    supply = store(sqlite_lab, tmp_path, "A", "lg1998/elasto-plastic/acceptance", STEEL, by_hand.lg_steel, **given)
    messages = [each.message for each in supply.verdict.warnings if each.code == "reference-overridden"]
    assert [("k1 = 18 " in each, is_translated(each)) for each in messages] == [(True, True)] * warned
