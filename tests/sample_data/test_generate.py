import pytest

from labkit.lab.files.checking import check_batch
from labkit.lab.files.reading import load_log
from sample_data.generate import main
from tests.support import ROOT

SAMPLES = ROOT / "sample_data"


def contents(root):
    files = [path for batch in root.glob("*/batch.toml") for path in batch.parent.rglob("*") if path.is_file()]
    return {path.relative_to(root): path.read_bytes() for path in files}


def test_the_files_are_what_the_generator_writes_and_are_small_and_labelled(tmp_path):
    main([str(tmp_path)])
    fresh, kept = contents(tmp_path), contents(SAMPLES)
    assert [name for name in fresh.keys() | kept.keys() if fresh.get(name) != kept.get(name)] == []
    assert 1e6 < sum(map(len, kept.values())) < 2e6
    assert all(b"Simulated" in content[:400] for content in kept.values())


@pytest.mark.parametrize("batch", sorted(SAMPLES.glob("*/batch.toml")), ids=lambda batch: batch.parent.name)
def test_every_campaign_passes_but_for_the_soft_bearings(batch):
    verdict = check_batch(batch)
    unsettled = [
        (check.serial, check.criterion) for check in verdict.checks if check.status not in ("pass", "reported")
    ]
    soft = {"rubber-supply-soft": [("1507", "design-ke")], "rubber-supply-rejected": [("1602", "design-ke")]}
    assert unsettled == soft.get(batch.parent.name, [])
    assert verdict.simulated
    assert verdict.warnings == ()


def test_the_logs_are_in_several_machines_formats():
    logs = {path.suffix: path for path in SAMPLES.glob("*/logs/*")}
    assert len(logs) == 4
    assert len({load_log(path, require=()).format for path in logs.values()}) == 3


def test_the_earlier_supplies_drift():
    verdicts = [check_batch(batch) for batch in sorted(SAMPLES.glob("rubber-earlier-*/batch.toml"))]
    means = [sum(check.value for check in each.checks if check.criterion == "design-ke") / 2 for each in verdicts]
    assert means == sorted(means)
    # Each end scatters by up to 1.2%.
    assert means[-1] / means[0] == pytest.approx(1.095 / 0.97, rel=0.024)
