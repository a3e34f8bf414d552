import shutil

import pytest

from labkit.devices import Device, load_device
from labkit.lab.setup.catalog import unusual_values
from labkit.lab.supplies.ingesting import ingest
from labkit.reports.language import is_translated
from tests.labs import SAMPLES


def test_slips_of_the_unit_are_doubted_in_both_languages():
    device = Device(kind="elastomeric", design={"ke": 1050, "xi_e": 0.0015})
    assert [each.message for each in unusual_values(device)] == [
        "Equivalent stiffness Ke is 1050 kN/mm, where 0.02 to 100 kN/mm is usual for such a device.",
        "Equivalent damping ξe is 0.15%, where 1 to 70% is usual for such a device.",
    ]
    others = Device(kind="viscous", design={"alpha": 15, "velocity": 0.3, "frequency": 50, "shear_modulus": 800})
    assert [is_translated(each.message) for each in (*unusual_values(device), *unusual_values(others))] == [True] * 6


@pytest.mark.parametrize("sheet", sorted(SAMPLES.glob("*/device.toml")), ids=lambda sheet: sheet.parent.name)
def test_no_sample_sheet_is_doubted(sheet):
    assert unusual_values(load_device(sheet)) == []


def test_an_ingest_stores_a_doubted_sheet_and_warns(lab, tmp_path):
    folder = shutil.copytree(SAMPLES / "rubber-earlier-1", tmp_path / "batch")
    sheet = folder / "device.toml"
    sheet.write_text(sheet.read_text(encoding="utf-8").replace("ke = 1.05", "ke = 1050"), encoding="utf-8")
    done = ingest(lab, folder / "batch.toml")
    assert ([each.code for each in done.warnings], done.batch.device.design.ke) == (["unusual-value"], 1050)
