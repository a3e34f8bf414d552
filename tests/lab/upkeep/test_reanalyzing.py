import contextlib
import datetime
import json
import subprocess
import sys
from dataclasses import replace
from unittest import mock

import pytest

from labkit.conformity.recorded import evidence
from labkit.errors import DeniedError
from labkit.lab import cluster, documents
from labkit.lab.files import reading
from labkit.lab.papers.certificates import get_certificate, get_certificate_pdf
from labkit.lab.papers.certifying import certify, withdraw_certificate
from labkit.lab.parallel import WorkerError
from labkit.lab.setup.protocols import add_protocol
from labkit.lab.supplies.batches import get_batch
from labkit.lab.supplies.ingesting import ingest, ingest_many
from labkit.lab.supplies.runs import get_run
from labkit.lab.upkeep.changes import differences
from labkit.lab.upkeep.reanalyzing import reanalyze
from labkit.lab.upkeep.verifying import verify
from labkit.readers.source import Upload
from labkit.store import ledger
from tests.conformity import by_hand
from tests.lab.supplies.test_copies import supply
from tests.lab.supplies.test_qualifications import store
from tests.labs import as_role, free_port
from tests.reports.certificate.papers import write_supply
from tests.store.tampering import archived, execute, flip, head


@contextlib.contextmanager
def faulty_version():
    """A labkit that reads every cycle's stiffness twice too high."""
    real = documents.read_evidence

    def doubling(job):
        evidence = real(job)
        cycles = tuple(replace(cycle, ke=cycle.ke and 2 * cycle.ke) for cycle in evidence.cycles)
        return evidence.model_copy(update={"cycles": cycles})

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(documents, "read_evidence", doubling)
        yield


def test_changes_are_reported_and_stored_only_on_request_and_no_certificate_is_altered(lab, tmp_path, command):
    ingest(lab, write_supply(tmp_path / "sound", code="sound"))
    with faulty_version():
        batch = ingest(lab, write_supply(tmp_path / "soft", code="soft", stiffness=0.5)).batch
    certificate = certify(lab, batch.id).certificate
    issued = (get_certificate_pdf(lab, certificate.id), execute(lab, "SELECT * FROM certificate"))
    before, old = head(lab), get_run(lab, batch.runs[1].id)

    report = json.loads(command("reanalyze", "--json", "--lab", lab.store.folder).stdout)
    (change,) = report["changes"]
    assert (report["runs"], report["changed_runs"], report["changed_verdicts"], head(lab)) == (4, 1, 1, before)
    assert [change[key] for key in ("batch", "verdict_before", "verdict_after")] == ["soft", "pass", "fail"]
    first = change["changed_runs"][0]["differences"][0]
    assert (first["path"], first["before"]) == ("cycles[1].ke", 2 * first["after"])
    assert ("pass", "fail") in {
        (each["before"]["status"], each["after"]["status"]) for each in change["changed_checks"]
    }

    result = command("reanalyze", "soft", "--apply", "--reason", "Stiffness mended.", "--lab", lab.store.folder)
    assert "pass → fail" in result.stdout
    assert f"Certificate {certificate.number} stays as issued" in result.stdout
    assert (get_batch(lab, batch.id).outcome, get_certificate(lab, certificate.id).status) == ("fail", "outdated")
    assert (get_certificate_pdf(lab, certificate.id), execute(lab, "SELECT * FROM certificate")) == issued
    superseding = execute(lab, "SELECT supersedes_id, reason FROM result WHERE supersedes_id IS NOT NULL")
    assert superseding == [(old.result_id, "Stiffness mended.")]
    after = head(lab)
    assert (any(each.changed for each in reanalyze(lab, apply=True)), head(lab)) == (False, after)
    assert verify(lab).faults == ()


def unearned_in(lab, **options):
    found = (entry for each in reanalyze(lab, **options) for entry in each.unearned)
    return [(each.certificate, each.under, each.version, each.verdict) for each in found]


def test_certificates_that_would_not_be_earned_are_listed_until_they_are_withdrawn(sqlite_lab, tmp_path, command):
    lab = sqlite_lab
    certify(lab, ingest(lab, write_supply(tmp_path / "sound", code="sound")).batch.id)
    with faulty_version():
        soft = certify(
            lab, ingest(lab, write_supply(tmp_path / "soft", code="soft", stiffness=0.5)).batch.id
        ).certificate
    (entry,) = json.loads(command("reanalyze", "--json", "--lab", lab.store.folder).stdout)["unearned"]
    assert [entry[key] for key in ("certificate", "batch", "under", "verdict")] == [
        soft.number,
        "soft",
        "stored",
        "fail",
    ]
    assert entry["checks"][0]["criterion"] == "design-ke"
    said = command("reanalyze", "--apply", "--lab", lab.store.folder).stdout
    assert f'no longer be earned: 1\n{soft.number}, batch "soft" of Example Bearings: fail under its stored' in said
    assert [each[0] for each in unearned_in(lab)] == [soft.number]
    withdraw_certificate(lab, soft.id, "Too soft.")
    assert unearned_in(lab) == []


def test_a_certificate_is_also_held_against_the_newer_version_of_its_protocol(sqlite_lab, tmp_path):
    def version(number, changes=""):
        return f'id = "own"\ntitle = "Own"\nversion = {number}\nextends = "en15129/elastomeric/acceptance"\n{changes}'

    lab, file = sqlite_lab, write_supply(tmp_path, protocol="own.toml")
    file.with_name("own.toml").write_text(version(1), encoding="utf-8")
    number = certify(lab, ingest(lab, file).batch.id).certificate.number
    add_protocol(lab, Upload("own.toml", version(2, "[test.compression]\nbetween = [0.4, 0.95]").encode()))
    assert unearned_in(lab) == []
    add_protocol(lab, Upload("own.toml", version(3, "[test.shear]\ncycles = 9").encode()))
    before = head(lab)
    assert (unearned_in(lab, apply=True), head(lab)) == ([(number, "newer", "3", "incomplete")], before)


@pytest.mark.parametrize("apply", [False, True])
def test_a_copy_from_another_batch_is_found_though_neither_was_stored_with_a_signature(sqlite_lab, tmp_path, apply):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(evidence, "log_signature", lambda log, pressed: "")
        files = supply(tmp_path, "first"), supply(tmp_path, "second", serials="X", disguised=True)
        numbers = [certify(sqlite_lab, ingest(sqlite_lab, file).batch.id).certificate.number for file in files]
    assert [each[0] for each in unearned_in(sqlite_lab, apply=apply)] == numbers[1:]


@pytest.mark.parametrize("apply", [False, True])
def test_a_supply_falls_with_its_qualification(sqlite_lab, tmp_path, apply):
    lab = sqlite_lab
    store(lab, tmp_path, "Q", "ntc2018/elastomeric/qualification", by_hand.RUBBER, by_hand.italian_rubber_type)
    european = "en15129/elastomeric/acceptance"
    rests = store(lab, tmp_path, "B", european, by_hand.RUBBER, by_hand.rubber_acceptance, qualification="Q")
    number = certify(lab, rests.id).certificate.number
    with pytest.MonkeyPatch.context() as patch:
        real = documents.read_evidence
        lost = {"levels": (), "no_cycles": "its cycles are not found"}
        patch.setattr(
            documents,
            "read_evidence",
            lambda job: real(job).model_copy(update=lost if job.device.name == "Q" else {}),
        )
        assert [(each[0], each[3]) for each in unearned_in(lab, apply=apply)] == [(number, "incomplete")]


def test_an_undated_run_stays_valid_after_its_rigs_calibration_lapses(sqlite_lab, tmp_path, monkeypatch):
    def undated_supply(code):
        file = write_supply(tmp_path / code, code=code, run={"rig": "rig.toml"})
        file.write_text(file.read_text(encoding="utf-8").replace('date = "2026-03-09"', ""), encoding="utf-8")
        file.with_name("rig.toml").write_text('name = "Press"\ncalibration_expires = 2020-06-30', encoding="utf-8")
        return file

    with monkeypatch.context() as earlier:
        earlier.setattr(ledger, "now", lambda: "2020-06-30T12:00:00Z")
        earlier.setattr(reading, "datetime", mock.Mock(**{"date.today.return_value": datetime.date(2020, 6, 30)}))
        assert ingest(sqlite_lab, undated_supply("in-time")).batch.outcome == "pass"
    assert ingest(sqlite_lab, undated_supply("late")).batch.outcome == "incomplete"
    again = [(each.batch, each.changed, each.verdict_after) for each in reanalyze(sqlite_lab)]
    assert again == [("in-time", False, "pass"), ("late", False, "incomplete")]


def test_a_damaged_log_is_reported_and_the_other_batches_are_done(sqlite_lab, tmp_path, command):
    with faulty_version():
        first, _ = ingest_many(sqlite_lab, [write_supply(tmp_path / code, code=code) for code in "AB"])
    flip(archived(sqlite_lab, first.batch.runs[0].sha256), 0)
    result = command("reanalyze", "--apply", "--lab", sqlite_lab.store.folder)
    assert (result.returncode, first.batch.runs[0].sha256 in result.stderr) == (1, True)
    assert [get_batch(sqlite_lab, id).outcome for id in (1, 2)] == ["fail", "pass"]


def test_applying_mends_the_index_and_needs_an_admin(sqlite_lab, tmp_path):
    ingest(sqlite_lab, write_supply(tmp_path / "supply"))
    execute(sqlite_lab, "DELETE FROM batch_state")
    with pytest.raises(DeniedError):
        list(reanalyze(as_role(sqlite_lab, "technician"), apply=True))
    assert [each.changed for each in reanalyze(sqlite_lab, apply=True)] == [False]
    assert verify(sqlite_lab).faults == ()


@pytest.mark.parametrize("apply", [False, True])
def test_an_interrupted_reanalysis_carries_on_and_reports_in_full(sqlite_lab, tmp_path, monkeypatch, apply):
    with faulty_version():
        list(ingest_many(sqlite_lab, [write_supply(tmp_path / code, code=code) for code in "ABC"]))
    with contextlib.closing(reanalyze(sqlite_lab, apply=apply)) as interrupted:
        early = [next(interrupted), next(interrupted)]
    counts = []
    report = list(reanalyze(sqlite_lab, apply=apply, progress=lambda *count: counts.append(count)))
    assert (report[:2], counts) == (early, [(5, 6), (6, 6)])
    assert [(each.changed, each.stored) for each in report] == [(True, apply)] * 3
    assert not (sqlite_lab.store.folder / "unfinished").exists()


def test_rounding_is_no_change_but_anything_else_is():
    before = {"a": [1.0, 2.0, None], "b": "x", "c": 1e-13}
    after = {"a": [1.0 + 1e-12, 2.00001, 0.0, 4], "c": -1e-13}
    assert [each.path for each in differences(before, after)] == ["a[2]", "a[3]", "a[4]", "b"]


@contextlib.contextmanager
def dask_cluster(folder):
    """A scheduler and two workers, all on loopback."""
    from distributed import LocalCluster

    quiet = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", **quiet) as local:
        address = local.scheduler_address
        options = ["--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        options += ["--nthreads", "1", "--local-directory", str(folder)]
        workers = [
            subprocess.Popen([sys.executable, "-m", "distributed.cli.dask_worker", address, "--name", name, *options])
            for name in "01"
        ]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_that_loses_a_worker_gives_what_one_process_does(sqlite_lab, tmp_path, monkeypatch):
    with faulty_version():
        list(ingest_many(sqlite_lab, [write_supply(tmp_path / code, list("12345678"), code=code) for code in "ABCDEF"]))
    here = list(reanalyze(sqlite_lab))
    assert sum(len(each.changed_runs) for each in here) == 48
    with dask_cluster(tmp_path / "dask") as (local, workers):
        under_way = []

        def kill_the_busier(done, _):
            if done == 10:
                busy = {int(each.name): len(each.processing) for each in list(local.scheduler.workers.values())}
                victim = max(busy, key=busy.get)
                under_way.append(busy[victim])
                workers[victim].kill()

        monkeypatch.setattr(documents, "read_evidence", None)  # This process must leave it all to the cluster.
        assert list(reanalyze(sqlite_lab, scheduler=local.scheduler_address, progress=kill_the_busier)) == here
        assert (under_way[0] > 0, len(local.scheduler.workers)) == (True, 1)

        with monkeypatch.context() as patch:
            patch.setattr(cluster, "program_version", lambda: "0.0.1+other")
            with pytest.raises(WorkerError, match="Install the same on all"):
                list(reanalyze(sqlite_lab, [1], scheduler=local.scheduler_address))

        monkeypatch.setattr(cluster, "_WAIT_SECONDS", 2)
        with pytest.raises(WorkerError, match="the cluster failed"):
            list(reanalyze(sqlite_lab, scheduler=local.scheduler_address, progress=lambda *_: local.close()))


def test_a_scheduler_that_is_not_there_is_bad_input(sqlite_lab, tmp_path, command, monkeypatch):
    ingest(sqlite_lab, write_supply(tmp_path / "supply"))
    monkeypatch.setattr(cluster, "_WAIT_SECONDS", 0.2)
    result = command("reanalyze", "--scheduler", f"tcp://127.0.0.1:{free_port()}", "--lab", sqlite_lab.store.folder)
    assert (result.returncode, "no Dask scheduler answers" in result.stderr) == (2, True)
