import shutil

import pytest

from labkit.errors import ConflictError, DeniedError, ReadError, SheetError
from labkit.lab import documents, parallel
from labkit.lab.files.checking import check_batch
from labkit.lab.supplies.batches import get_batch, list_batches
from labkit.lab.supplies.ingesting import Refused, ingest, ingest_many
from labkit.lab.supplies.judging import run_id_of
from labkit.lab.supplies.runs import get_raw_file, get_run, withdraw_run
from labkit.lab.upkeep.reanalyzing import reanalyze
from labkit.lab.upkeep.verifying import verify
from labkit.lab.workers import Workers
from labkit.version import program_version
from tests.labs import SAMPLES, as_role
from tests.reports.certificate.papers import TRICKY, table, write_supply
from tests.store.tampering import head


def findings(verdict):
    """All but the names of the runs, which are positions in a file and ids in a lab."""
    return verdict.verdict, [each.model_dump(exclude={"origins", "reason"}) for each in verdict.checks]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def append(path, text):
    path.write_text(f"{path.read_text(encoding='utf-8')}\n{text}", encoding="utf-8")


@pytest.mark.parametrize("sample", ["rubber-supply", "rubber-supply-soft", "slider-supply", "damper-qualification"])
def test_a_stored_batch_is_judged_as_its_files_are_and_is_stored_once(lab, sample):
    path = SAMPLES / sample / "batch.toml"
    first = ingest(lab, path)
    assert findings(first.batch.verdict) == findings(check_batch(path))
    before, again = head(lab), ingest(lab, path, "a reason that is not needed")
    assert (again.changed, again.new_runs, again.batch, head(lab)) == (False, 0, first.batch, before)
    assert verify(lab).faults == ()


def test_a_check_is_traced_to_its_bytes_and_to_all_that_made_it(lab):
    batch = ingest(lab, SAMPLES / "rubber-supply" / "batch.toml").batch
    origin = next(each for each in batch.verdict.checks if (each.serial, each.quantity) == ("1408", "xi_e")).origins[0]
    run = get_run(lab, run_id_of(origin))
    assert get_raw_file(lab, run.id).data == (SAMPLES / "rubber-supply/logs/1408-shear-retest.csv").read_bytes()
    assert (run.evidence.mapping["force"].unit, run.device.design.ke) == ("kN", 1.05)
    assert (run.protocol_sha256, run.program_version) == (batch.verdict.protocol.sha256, program_version())
    assert get_run(lab, run.form.replaces).replaced_by == run.id


def test_all_that_a_file_declares_is_kept(lab, tmp_path):
    said = {"preload": "2 min", "specimens": 1, "axial_load": 1086, "operator": "Zoë", "rig": "press.toml"}
    path = write_supply(tmp_path, run=said)
    (tmp_path / "press.toml").write_text("specimens = 1", encoding="utf-8")
    run = get_run(lab, ingest(lab, path).batch.runs[0].id)
    assert (run.form.preload, run.evidence.declared.preload, run.form.rig, run.form.operator) == (
        120,
        120,
        "press",
        "Zoë",
    )
    assert not ingest(lab, path).changed


def test_two_findings_on_one_test_both_count(lab, tmp_path):
    path = write_supply(tmp_path)
    edit(path, "passed = true", "passed = false")
    append(path, table("[[observation]]", serial="1", test="visual", passed=True, note="After the shear test."))
    done = ingest(lab, path, "a reason, which must not let the pass replace the failure")
    assert (done.new_observations, done.batch.outcome, check_batch(path).verdict) == (2, "fail", "fail")
    assert not ingest(lab, path, "again").changed


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("batch.toml", "temperature = 23", "temperature = 24"),
        ("batch.toml", "passed = true", "passed = false"),
        ("batch.toml", "kv = 1016", "kv = 900"),
        ("device.toml", "ke = 1.05", "ke = 1.06"),
        ("0-shear.csv", "\n0.02000,", "\n0.02001,"),
    ],
)
def test_what_contradicts_the_record_needs_a_reason_and_then_supersedes(lab, tmp_path, file, old, new):
    path = write_supply(tmp_path)
    first, before = ingest(lab, path).batch, head(lab)
    edit(tmp_path / file, old, new)
    with pytest.raises(ConflictError, match="--reason"):
        ingest(lab, path)
    assert head(lab) == before
    second = ingest(as_role(lab, "technician", "ada"), path, "A slip of the pen.").batch
    assert findings(second.verdict) == findings(check_batch(path))
    assert {run.sha256 for run in first.runs} <= {run.sha256 for run in second.runs}
    for entry in (*second.runs, *second.observations):
        assert not entry.supersedes or (entry.created_by, entry.reason) == ("ada", "A slip of the pen.")
    assert not ingest(lab, path).changed
    assert verify(lab).faults == ()


def test_a_batch_grows_without_a_reason_and_forgets_nothing(lab, tmp_path):
    path = write_supply(tmp_path, ("1", "2"))
    whole = path.read_text(encoding="utf-8")
    path.write_text("[[run]]".join(whole.split("[[run]]")[:2]), encoding="utf-8")
    short = shutil.copy(path, tmp_path / "short.toml")
    assert ingest(lab, path).batch.outcome == "incomplete"
    path.write_text(whole, encoding="utf-8")
    assert (ingest(lab, path).new_runs, ingest(lab, short).batch.outcome) == (3, "pass")
    assert [warning.code for warning in ingest(lab, short).warnings] == ["not-in-file"]


def test_one_bad_log_stores_nothing_of_its_batch_and_stops_no_other(lab, tmp_path):
    paths = [write_supply(tmp_path / code, code=code) for code in "ABC"]
    (tmp_path / "A" / "0-compression.csv").write_bytes(b"%PDF-1.7")
    bad, absent, *good = ingest_many(lab, [paths[0], tmp_path / "absent.toml", *paths[1:]])
    assert (type(bad), type(absent), type(bad.error)) == (Refused, Refused, ReadError)
    assert "0-compression.csv" in str(bad.error)
    assert [findings(each.batch.verdict) for each in good] == [findings(check_batch(path)) for path in paths[1:]]
    assert [each.code for each in list_batches(lab).items] == ["C", "B"]
    assert len(list((lab.store.folder / "archive").glob("*/*"))) == 4


def test_a_log_that_changes_meanwhile_is_not_stored(sqlite_lab, tmp_path):
    path = write_supply(tmp_path / "supply")
    with pytest.raises(ConflictError, match="changed while it was read"):
        ingest(sqlite_lab, path, progress=lambda *_: append(path.with_name("0-compression.csv"), ""))
    assert head(sqlite_lab) is None


def test_hostile_text_is_stored_as_it_is(lab, tmp_path):
    serials = [*TRICKY[:3], "../../etc", "'; DROP TABLE run; --"]
    batch = ingest(lab, write_supply(tmp_path / "supply", serials, code="../%_", note="<b>=1</b>")).batch
    assert (batch.code, list(batch.form.serials), batch.observations[0].form.note) == ("../%_", serials, "<b>=1</b>")
    assert verify(lab).faults == ()
    with pytest.raises(SheetError, match="over 200 characters"):
        ingest(lab, write_supply(tmp_path / "long", manufacturer="x" * 3000))


def test_only_staff_ingest(sqlite_lab):
    with pytest.raises(DeniedError):
        ingest(
            as_role(sqlite_lab, "manufacturer", manufacturer="Example Bearings"), SAMPLES / "rubber-supply/batch.toml"
        )


def test_acceptance_takes_its_reference_from_a_stored_qualification(lab, tmp_path):
    path = write_supply(tmp_path / "supply", qualification="Q-001")
    edit(path, "kv = 1016", "")
    with pytest.raises(SheetError, match="no stored qualification"):
        ingest(lab, path)
    qualification = ingest(lab, SAMPLES / "rubber-qualification" / "batch.toml").batch
    measured = qualification.verdict.reference["kv"]
    batch = ingest(lab, path).batch
    (check,) = (each for each in batch.verdict.checks if each.quantity == "kv")
    assert (batch.outcome, check.nominal, check_batch(path).verdict) == ("pass", measured, "incomplete")
    assert measured == pytest.approx(1016, rel=0.05)
    assert measured != 1016
    with pytest.raises(SheetError, match="no stored qualification"):
        ingest(lab, write_supply(tmp_path / "rival", qualification="Q-001", manufacturer="Rival"))

    withdraw_run(lab, next(run.id for run in qualification.runs if run.form.test == "creep"), "Another specimen's.")
    list(reanalyze(lab, [batch.id], apply=True))
    verdict = get_batch(lab, batch.id).verdict
    assert (verdict.verdict, verdict.warnings[-1].code) == ("incomplete", "qualification-changed")


def test_an_interrupted_ingest_analyses_only_what_is_left(sqlite_lab, tmp_path, monkeypatch):
    paths = [write_supply(tmp_path / code, ("1", "2"), code=code) for code in "AB"]
    analysed, real = [], documents.read_evidence

    def counting(job):
        analysed.append(job.source)
        if len(analysed) == 7:
            raise KeyboardInterrupt
        return real(job)

    monkeypatch.setattr(documents, "read_evidence", counting)
    with pytest.raises(KeyboardInterrupt):
        list(ingest_many(sqlite_lab, paths))
    (journal,) = (sqlite_lab.store.folder / "unfinished").iterdir()
    journal.write_bytes(journal.read_bytes()[:-20])
    counts = []
    first, second = ingest_many(sqlite_lab, paths, progress=lambda *count: counts.append(count))
    assert (first.changed, counts, analysed[7:9]) == (False, [(2, 4), (3, 4), (4, 4)], analysed[5:7])
    assert findings(second.batch.verdict) == findings(check_batch(paths[1]))
    assert not journal.parent.exists()


def test_workers_store_what_one_process_does(sqlite_lab, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_STARTING_BYTES", 1)
    monkeypatch.setattr(parallel, "_PARCEL_JOBS", 1)
    here, real = [], documents.read_evidence
    monkeypatch.setattr(documents, "read_evidence", lambda job: here.append(job) or real(job))
    paths = [write_supply(tmp_path / code, ("1", "2"), code=code) for code in "ABC"]
    with Workers(2) as workers:
        stored = [findings(each.batch.verdict) for each in ingest_many(sqlite_lab, paths, workers=workers)]
    assert stored == [findings(check_batch(path)) for path in paths]
    assert here == [], "the workers analyse every log"
