"""The first release's lab, and its backups, come through the migrations whole."""

import contextlib
import json
import shutil
import sqlite3
import zipfile

import pytest

from labkit.conformity.validity.copies import marks_of
from labkit.lab.access import Lab
from labkit.lab.upkeep.backups import restore
from labkit.lab.upkeep.verifying import verify
from labkit.store import dumps, schema
from labkit.store.store import Store
from tests.labs import TESTER
from tests.store.conftest import KEPT
from tests.store.tampering import execute
from tests.store.test_kept_lab import HEAD


@pytest.fixture
def first_folder(tmp_path):
    return shutil.copytree(KEPT, tmp_path / "first")


def rows_in(folder):
    with contextlib.closing(sqlite3.connect(folder / "labkit.sqlite")) as database:
        names = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        found = {name: database.execute(f'SELECT * FROM "{name}"') for name in names if name != "alembic_version"}
        return {
            name: [dict(zip([column[0] for column in rows.description], row, strict=True)) for row in rows]
            for name, rows in found.items()
        }


def expected_marks(results):
    return {
        (mark, result["run_id"])
        for result in results
        for mark in marks_of("", result["raw_sha256"], json.loads(result["evidence"])["fingerprint"])
    }


def test_no_stored_value_changes_and_the_old_logs_are_indexed(first_folder):
    before = rows_in(first_folder)
    Store.open(first_folder, database_url="").close()
    after = rows_in(first_folder)
    for name, rows in before.items():
        assert [{key: new[key] for key in old} for old, new in zip(rows, after[name], strict=True)] == rows
    assert {(row["mark"], row["run_id"]) for row in after["run_mark"]} == expected_marks(before["result"]) != set()


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_backup_of_the_first_schema_restores_and_verifies(database, first_folder, tmp_path, request, monkeypatch):
    with (
        contextlib.closing(Store.at(first_folder, "")) as first,
        first.connect(writing=False) as connection,
        zipfile.ZipFile(tmp_path / "first.zip", "w") as backup,
    ):
        dumps.dump_tables(connection, backup, {"head": HEAD})
        for file in (first_folder / "archive").glob("*/*"):
            dumps.dump_file(backup, file.name, file.read_bytes())
        assert [dumps.read_manifest(backup)[key] for key in ("format", "schema")] == [1, "0001"]
    if database == "postgresql":
        monkeypatch.setenv("LABKIT_DATABASE_URL", request.getfixturevalue("postgresql").create())
    restore(tmp_path / "first.zip", tmp_path / "restored")
    with contextlib.closing(Store.open(tmp_path / "restored")) as store:
        lab = Lab(store, TESTER)
        assert execute(lab, "SELECT version_num FROM alembic_version") == [(schema.REVISIONS[-1],)]
        assert verify(lab, HEAD).faults == ()
        indexed = {tuple(row) for row in execute(lab, "SELECT mark, run_id FROM run_mark")}
    assert indexed == expected_marks(rows_in(first_folder)["result"])


def test_a_damaged_result_does_not_keep_the_lab_from_opening(first_folder):
    with contextlib.closing(sqlite3.connect(first_folder / "labkit.sqlite")) as database, database:
        database.execute("UPDATE result SET evidence = CAST(x'7bff' AS TEXT) WHERE id = 2")
    with contextlib.closing(Store.open(first_folder, database_url="")) as store:
        assert [fault.subject for fault in verify(Lab(store, TESTER)).faults] == ["result 2"]
