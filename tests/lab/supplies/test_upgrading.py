"""Batches that an earlier release stored."""

import contextlib
import shutil

from labkit.conformity.prescribed import library
from labkit.lab.access import Lab
from labkit.lab.supplies import ingesting, intake
from labkit.lab.supplies.batches import get_batch, get_plan
from labkit.lab.supplies.observations import record_observations
from labkit.lab.supplies.runs import get_run
from labkit.lab.views import ObservationForm
from labkit.reports.language import is_translated
from labkit.store.store import Store
from tests.conformity import by_hand
from tests.labs import TESTER
from tests.support import ROOT


def test_old_evidence_is_gathered_again_before_it_is_judged(tmp_path):
    kept = shutil.copytree(ROOT / "tests" / "fixtures" / "lab-0001", tmp_path / "kept")
    with contextlib.closing(Store.open(kept, database_url="")) as store:
        lab = Lab(store, TESTER)
        before = get_batch(lab, 1)
        run = next(each.id for each in before.runs if each.current)
        assert not any(each.outstanding for each in get_plan(lab, 1).runs)
        assert (get_run(lab, run).evidence.edition, before.verdict.runs) == (1, ())
        record_observations(lab, 1, [ObservationForm(serial=before.form.serials[1], test="Visual", passed=True)])
        after = get_batch(lab, 1).verdict
        assert (get_run(lab, run).evidence.edition, after.verdict, after.protocol) == (
            2,
            "pass",
            before.verdict.protocol,
        )
        assert after.runs


def test_a_batch_keeps_its_version_of_a_bundled_protocol_until_a_reason_is_given(sqlite_lab, tmp_path, monkeypatch):
    folder = by_hand.Folder(tmp_path, "ntc2018/curved-slider/qualification", by_hand.SLIDER)
    by_hand.ntc_slider_type(folder)
    older = library.load_protocol(folder.batch["protocol"]).model_copy(update={"version": "1", "sha256": "0" * 64})
    with monkeypatch.context() as patch:
        patch.setattr(intake, "open_batch", lambda path, _, opener=intake.open_batch: opener(path, older))
        ingesting.ingest(sqlite_lab, folder.write())
    again = ingesting.ingest(sqlite_lab, folder.write())
    assert (again.changed, again.batch.verdict.protocol.version) == (False, "1")
    assert [(each.code, is_translated(each.message)) for each in again.warnings] == [("newer-protocol", True)]
    assert ingesting.ingest(sqlite_lab, folder.write(), reason="The new version.").batch.verdict.protocol.version == "2"
