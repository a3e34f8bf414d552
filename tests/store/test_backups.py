import json
import zipfile

import pytest

from labkit.errors import DeniedError
from labkit.lab.access import open_lab
from labkit.lab.papers.certificates import get_certificate_pdf, list_certificates
from labkit.lab.supplies.batches import get_batch, list_batches
from labkit.lab.supplies.ingesting import ingest
from labkit.lab.upkeep.backups import back_up, restore
from labkit.lab.upkeep.verifying import verify
from labkit.store import schema
from tests.labs import SAMPLES, as_role
from tests.store.tampering import archived, execute, flip


def contents(lab):
    certificates = list_certificates(lab).items
    pdfs = [get_certificate_pdf(lab, each.id, language) for each in certificates for language in ("en", "it")]
    rows = {
        name: sorted(execute(lab, f'SELECT * FROM "{name}"'), key=lambda row: row[:2]) for name in schema.table_names()
    }
    return certificates, pdfs, rows, verify(lab)


def rewritten(path, member, change):
    copy = path.with_name("rewritten.zip")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(copy, "w") as new:
        for name in old.namelist():
            if (data := change(old.read(name)) if name.startswith(member) else old.read(name)) is not None:
                new.writestr(name, data)
    return copy


@pytest.fixture(params=["sqlite", "postgresql"])
def elsewhere(request, monkeypatch, tmp_path):
    """Call it to leave the first lab behind. It gives a folder, and sets the address of a blank database or none."""

    def move():
        url = request.getfixturevalue("postgresql").create() if request.param == "postgresql" else ""
        monkeypatch.setenv("LABKIT_DATABASE_URL", url)
        return tmp_path / "else where" / "lab"

    return move


def test_a_backup_restored_elsewhere_verifies_and_holds_the_same(kept_lab, elsewhere, command, tmp_path):
    file = tmp_path / "copies" / "lab.backup"
    assert command("backup", file, "--lab", kept_lab.store.folder).returncode == 0
    folder = elsewhere()
    assert command("restore", file, "--lab", folder).returncode == 0
    assert command("verify", "--lab", folder).returncode == 0
    again = command("restore", file, "--lab", folder)
    assert (again.returncode, "never overwritten" in again.stderr) == (2, True)
    with open_lab(folder) as restored:
        assert contents(restored) == contents(kept_lab)
        assert len(contents(restored)[1]) == 2


def test_a_backup_is_of_one_instant_while_others_write(lab, tmp_path, monkeypatch):
    ingest(lab, SAMPLES / "rubber-earlier-1" / "batch.toml")
    before = verify(lab)

    def write_meanwhile(done, _):
        if done == 2:
            ingest(lab, SAMPLES / "rubber-earlier-2" / "batch.toml")

    assert back_up(lab, tmp_path / "b.zip", write_meanwhile) == before
    assert len(list_batches(lab).items) == 2
    monkeypatch.delenv("LABKIT_DATABASE_URL", raising=False)
    assert restore(tmp_path / "b.zip", tmp_path / "restored") == before


def test_a_bad_backup_leaves_nothing_and_a_good_one_then_restores(sqlite_kept_lab, elsewhere, command, tmp_path):
    file = tmp_path / "b.zip"
    back_up(sqlite_kept_lab, file)
    folder, data = elsewhere(), file.read_bytes()
    for code, member, change in (
        (1, "archive/", lambda data: data + b" "),
        (1, "archive/", lambda data: None),
        (1, "tables/result", lambda data: data.replace(b"shear.csv", b"shear.csw")),
        (2, "tables/serial", lambda data: data.replace(b'"batch_id":1', b'"batch_id":7')),
        (2, "tables/audit_entry", lambda data: data.split(b"\n", 1)[1]),
        (2, "tables/run", lambda data: None),
        (2, "labkit-backup.json", lambda data: b"[]"),
        (2, "labkit-backup.json", lambda data: data.replace(b'"format": 1', b'"format": 2')),
    ):
        result = command("restore", rewritten(file, member, change), "--lab", folder)
        assert (result.returncode, "rewritten.zip" in result.stderr, folder.exists()) == (code, True, False), member
    for broken in (b"", b"not a zip", data[: len(data) // 2], data[:3000] + bytes(50) + data[3050:]):
        (tmp_path / "broken.zip").write_bytes(broken)
        assert (command("restore", tmp_path / "broken.zip", "--lab", folder).returncode, folder.exists()) == (2, False)
    assert command("restore", tmp_path / "absent.zip", "--lab", folder).returncode == 2
    assert command("restore", file, "--lab", folder).returncode == 0


def test_a_damaged_lab_is_still_backed_up_but_never_over_a_good_backup(sqlite_kept_lab, command, tmp_path):
    folder, good = sqlite_kept_lab.store.folder, tmp_path / "good.zip"
    assert command("backup", good, "--lab", folder).returncode == 0
    assert command("backup", good, "--lab", folder).returncode == 0
    data, sha256 = good.read_bytes(), get_batch(sqlite_kept_lab, 1).runs[0].sha256
    flip(archived(sqlite_kept_lab, sha256), 9)
    assert (command("backup", good, "--lab", folder).returncode, good.read_bytes()) == (1, data)

    result = command("backup", tmp_path, "--json", "--lab", folder)
    report = json.loads(result.stdout)
    assert (result.returncode, [fault["subject"] for fault in report["faults"]]) == (1, [sha256])
    assert command("restore", report["file"], "--accept-faults", "--lab", tmp_path / "salvage").returncode == 1
    with open_lab(tmp_path / "salvage") as salvaged:
        assert [fault.subject for fault in verify(salvaged).faults] == [sha256]
    assert list(tmp_path.glob(".*")) == []


def test_a_backup_replaces_no_other_file_and_needs_an_admin(sqlite_kept_lab, command, tmp_path):
    folder = sqlite_kept_lab.store.folder
    assert command("backup", folder / "labkit.sqlite", "--lab", folder).returncode == 2
    assert command("backup", folder / "labkit.sqlite" / "b.zip", "--lab", folder).returncode == 2
    assert verify(sqlite_kept_lab).ok
    with pytest.raises(DeniedError):
        back_up(as_role(sqlite_kept_lab, "approver"), tmp_path / "b.zip")
