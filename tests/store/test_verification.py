import contextlib
import json
import random
import sqlite3

import pytest
from sqlmodel import SQLModel

from labkit.lab.papers.certificates import list_certificates
from labkit.lab.supplies.batches import get_batch
from labkit.lab.upkeep.verifying import examine, verify, verify_folder
from labkit.store.audit import entry_hash
from labkit.store.tables import RECORDS
from tests.store.tampering import archived, execute, flip, head


def found(lab, expected_head=None):
    return {(fault.code, fault.subject) for fault in verify(lab, expected_head).faults}


def test_a_changed_byte_in_a_log_or_a_pdf_is_named(kept_lab, command):
    run, certificate = get_batch(kept_lab, 1).runs[0], list_certificates(kept_lab).items[0]
    for sha256, name in ((run.sha256, run.file), (certificate.sha256["it"], certificate.number)):
        flip(archived(kept_lab, sha256), 500)
        result = command("verify", "--lab", kept_lab.store.folder)
        assert (result.returncode, sha256 in result.stdout, name in result.stdout) == (1, True, True)
        flip(archived(kept_lab, sha256), 500)
    assert command("verify", "--lab", kept_lab.store.folder).returncode == 0
    archived(kept_lab, run.sha256).unlink()
    assert found(kept_lab) == {("file", run.sha256)}


def test_a_changed_byte_in_a_result_or_the_trail_is_named(kept_lab, command):
    execute(kept_lab, "UPDATE result SET evidence = replace(evidence, 'shear.csv', 'shear.csw') WHERE id = 2")
    execute(kept_lab, "UPDATE audit_entry SET actor = actor || 'x' WHERE id = 7")
    result = command("verify", "--json", "--lab", kept_lab.store.folder)
    report = json.loads(result.stdout)
    assert (result.returncode, report["ok"]) == (1, False)
    assert [fault["subject"] for fault in report["faults"]] == ["audit_entry 7", "result 2"]
    assert '"shear" of serial' in report["faults"][1]["message"]


def test_the_newest_kept_lab_is_whole(newest_kept_lab):
    assert not verify(newest_kept_lab).faults


def test_every_column_of_every_record_is_covered(newest_kept_lab):
    """One row of each table is changed in one column at a time."""
    names = [record.__tablename__ for record in RECORDS] + ["cycle_result", "audit_entry", "batch_state"]
    tables = [SQLModel.metadata.tables[name] for name in names]
    newest_kept_lab.store.close()
    with newest_kept_lab.store.reading() as session:
        connection = session.connection()
        connection.exec_driver_sql("PRAGMA defer_foreign_keys = ON")
        for position in range(max(len(table.columns) for table in tables)):
            # The tables are independent, so each round changes one column in all of them.
            chosen = [(table, table.columns[position]) for table in tables if position < len(table.columns)]
            chosen = [(table, column) for table, column in chosen if not column.primary_key]
            for group in (
                [each for each in chosen if each[0].name in names[:-3]],
                *([each] for each in chosen if each[0].name in names[-3:]),
            ):
                connection.exec_driver_sql("SAVEPOINT trial")
                expected = {change_one(connection, table, column) for table, column in group}
                session.expire_all()
                subjects = {fault.subject for fault in examine(session, len).faults}
                assert expected <= subjects, [column.name for _, column in group]
                connection.exec_driver_sql("ROLLBACK TO trial")


def change_one(connection, table, column):
    key = next(iter(table.primary_key)).name
    id = connection.exec_driver_sql(f'SELECT max({key}) FROM "{table.name}"').scalar()
    assert id, f"the kept lab has no {table.name}"
    name = f'"{column.name}"'
    new = {"boolean": f"NOT {name}", "double": f"coalesce({name} * 1.000000000000001 + 1e-300, 1)"}.get(
        column.type.__visit_name__,
        f"coalesce({name}, 0) + 1000" if "integer" in column.type.__visit_name__ else f"coalesce({name}, '') || 'x'",
    )
    connection.exec_driver_sql(f'UPDATE "{table.name}" SET {name} = {new} WHERE {key} = {id}')
    return f"{'result' if table.name == 'cycle_result' else table.name} {id}"


def test_rows_that_are_added_or_taken_away_are_named(kept_lab):
    execute(kept_lab, "INSERT INTO manufacturer VALUES (900, 'now', 'me', 'Slipped in')")
    execute(kept_lab, "DELETE FROM confirmation")
    execute(kept_lab, "DELETE FROM cycle_result WHERE result_id = 2 AND position = 1")
    execute(kept_lab, "DELETE FROM batch_state WHERE batch_id = 1")
    ((lost,),) = execute(
        kept_lab, "DELETE FROM audit_entry WHERE record_table = 'serial' AND record_id = 1 RETURNING id"
    )
    assert found(kept_lab) == {
        ("record", "manufacturer 900"),
        ("record", "confirmation 1"),
        ("record", "result 2"),
        ("index", "batch_state 1"),
        ("chain", f"audit_entry {lost}"),
        ("record", "serial 1"),
    }


def test_a_rewritten_trail_is_betrayed_by_certificates_and_by_a_noted_head(sqlite_kept_lab):
    lab, noted = sqlite_kept_lab, verify(sqlite_kept_lab).head
    execute(lab, "UPDATE audit_entry SET actor = 'someone else' WHERE id = 3")
    previous = None
    for row in execute(lab, "SELECT * FROM audit_entry ORDER BY id"):
        entry = row._asdict() | {"previous_hash": previous or row.previous_hash}
        previous = entry_hash(entry)
        rewrite = "UPDATE audit_entry SET previous_hash = :a, hash = :b WHERE id = :id"
        execute(lab, rewrite, a=entry["previous_hash"], b=previous, id=row.id)
        if row.id == 3:
            assert found(lab) == {("chain", "audit_entry 4")}
    certificates = {("certificate", f"certificate {each.id}") for each in list_certificates(lab).items}
    assert found(lab, noted) == {("head", noted), *certificates}


def test_only_a_noted_head_shows_that_the_end_was_cut_off(kept_lab, command):
    earlier = verify(kept_lab).head
    with kept_lab.store.writing("admin") as ledger:
        ledger.note("password", "a password")
    noted = verify(kept_lab).head
    assert found(kept_lab, earlier[:16].upper()) == set()
    execute(kept_lab, "DELETE FROM audit_entry WHERE id = :id", id=head(kept_lab))
    assert found(kept_lab) == set()
    assert command("verify", "--head", noted, "--lab", kept_lab.store.folder).returncode == 1
    assert command("verify", "--head", "abc", "--lab", kept_lab.store.folder).returncode == 2


def test_bytes_that_are_no_longer_text_are_named(sqlite_kept_lab):
    sqlite_kept_lab.store.close()
    path = sqlite_kept_lab.store.folder / "labkit.sqlite"
    path.write_bytes(path.read_bytes().replace(b'"fingerprint"', b'"fing\xffrprint"'))
    assert ("record", "result 1") in found(sqlite_kept_lab)


@pytest.mark.parametrize("damage", ["header", "schema", "halved", "emptied", "deleted", "table"])
def test_a_database_too_damaged_to_open_fails_verification(sqlite_kept_lab, command, damage):
    sqlite_kept_lab.store.close()
    path = sqlite_kept_lab.store.folder / "labkit.sqlite"
    data = path.read_bytes()
    schema = data.replace(b"CREATE TABLE run", b"CREATE T\xffBLE run")
    path.write_bytes(
        {"header": b"x" + data[1:], "schema": schema, "halved": data[: len(data) // 2], "emptied": b""}.get(
            damage, data
        )
    )
    if damage == "deleted":
        path.unlink()
    if damage == "table":
        with contextlib.closing(sqlite3.connect(path)) as connection:
            connection.execute("DROP TABLE withdrawal")
    result = command("verify", "--lab", path.parent)
    assert (result.returncode, "fault [database]" in result.stdout, "labkit restore" in result.stdout) == (
        1,
        True,
        True,
    )


def test_no_changed_byte_of_the_database_file_alters_a_record_unnoticed(sqlite_kept_lab):
    sqlite_kept_lab.store.close()
    path = sqlite_kept_lab.store.folder / "labkit.sqlite"
    data = path.read_bytes()

    def records():
        with contextlib.closing(sqlite3.connect(path)) as connection:
            return [connection.execute(f'SELECT * FROM "{each.__tablename__}"').fetchall() for each in RECORDS]

    before, noticed, chance = records(), 0, random.Random(6)
    for offset in chance.sample([i for i, byte in enumerate(data) if byte], 25):
        path.write_bytes(data[:offset] + bytes([data[offset] ^ 1 << chance.randrange(8)]) + data[offset + 1 :])
        if verify_folder(path.parent).ok:
            assert records() == before
        else:
            noticed += 1
    assert noticed > 12


def test_where_there_is_no_lab_nothing_is_verified_or_made(command, tmp_path):
    result = command("verify", "--lab", tmp_path / "typo")
    assert (result.returncode, "no lab here" in result.stderr, (tmp_path / "typo").exists()) == (2, True, False)
