"""A log that one batch holds serves no device of a later one."""

import re
import shutil

import pandas as pd
import pytest

from labkit.lab.supplies.batches import batch_id_of, get_batch
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.supplies.runs import withdraw_run
from tests.labs import SAMPLES

OBJECTION = "a copy of one that the lab holds for another device"


def supply(folder, code, *, serials="", disguised=False, simulated=False, maker=None):
    """The sample supply under another `code`, with `serials` put before each of its own."""
    path = shutil.copytree(SAMPLES / "rubber-earlier-1", folder / code) / "batch.toml"
    text = re.sub(r'(?m)^id = ".*"', f'id = "{code}"', path.read_text(encoding="utf-8"))
    text = re.sub(r'"(8\d\d)"', rf'"{serials}\1"', text).replace("simulated = true", f"simulated = {simulated}".lower())
    path.write_text(re.sub(r'(?m)^manufacturer = ".*"', f'manufacturer = "{maker or "Maker"}"', text), encoding="utf-8")
    for log in path.parent.rglob("*.csv") if disguised else ():
        frame = pd.read_csv(log, comment="#", dtype=float).iloc[3:]
        frame.iloc[:, 1:] *= 1.004
        frame.to_csv(log, index=False, float_format="%.5f")
    return path


def stored(lab, path):
    ingest(lab, path)
    return get_batch(lab, batch_id_of(lab, path.parent.name))


@pytest.mark.parametrize("disguised", [False, True])
def test_a_later_batch_cannot_borrow_a_log(lab, tmp_path, disguised):
    first = stored(lab, supply(tmp_path, "first", maker="Rival"))
    second = stored(lab, supply(tmp_path, "second", disguised=disguised))
    assert (first.outcome, second.outcome) == ("pass", "incomplete")
    invalid = [check for check in second.verdict.checks if check.status == "invalid"]
    assert {check.test for check in invalid} >= {"shear", "compression"}
    assert all(OBJECTION in check.reason for check in invalid)
    assert not re.search("Rival|first", " ".join(each.reason for each in second.verdict.checks))
    assert stored(lab, tmp_path / "first" / "batch.toml").outcome == "pass"


@pytest.mark.parametrize(("simulated", "outcome"), [(True, "pass"), (False, "incomplete")])
def test_only_a_simulated_batch_may_reuse_simulated_logs(sqlite_lab, tmp_path, simulated, outcome):
    stored(sqlite_lab, supply(tmp_path, "first", simulated=True))
    assert stored(sqlite_lab, supply(tmp_path, "second", serials="X", simulated=simulated)).outcome == outcome


def test_the_same_devices_may_be_offered_again_and_the_verdict_says_so(sqlite_lab, tmp_path):
    stored(sqlite_lab, supply(tmp_path, "first"))
    again = stored(sqlite_lab, supply(tmp_path, "second", disguised=True))
    assert again.outcome == "pass"
    assert ["the same serials" in each.message for each in again.verdict.warnings if each.code == "log-reused"] == [
        True
    ]
    assert stored(sqlite_lab, supply(tmp_path, "third", serials="X")).outcome == "incomplete"


def test_a_log_that_was_misfiled_and_withdrawn_is_free_again(sqlite_lab, tmp_path):
    for run in stored(sqlite_lab, supply(tmp_path, "first")).runs:
        withdraw_run(sqlite_lab, run.id, "These are the next supply's.")
    assert stored(sqlite_lab, supply(tmp_path, "second", serials="X")).outcome == "pass"
