import json
import shutil

import pytest

from labkit.conformity.prescribed.library import load_protocol, protocol_text
from tests.labs import SAMPLES
from tests.reports.certificate.papers import write_supply

SOFT = SAMPLES / "rubber-supply-soft" / "batch.toml"
PROTOCOL = "en15129/elastomeric/acceptance"
KEYS = ("criterion", "serial", "status", "value", "lower", "upper", "margin", "clause", "basis", "reason")


def checks(report):
    return [[check[key] for key in KEYS] for check in report["checks"]]


def test_ingest_makes_the_lab_and_reports_as_check_does(command, tmp_path, monkeypatch):
    monkeypatch.setenv("LABKIT_LAB", str(tmp_path / "new" / "lab"))
    results = [command("ingest", SOFT, "--json", "--user", "Ada") for _ in range(2)]
    first, again = (json.loads(result.stdout) for result in results)
    assert [result.returncode for result in results] == [0, 0]
    assert (first["batch"], first["verdict"], first["new_runs"], again["changed"]) == ("B-015", "fail", 8, False)
    assert checks(first) == checks(again) == checks(json.loads(command("check", SOFT, "--json").stdout))
    assert command("ingest", SOFT).stdout.endswith('Batch "B-015" was stored already. Verdict: fail.\n')
    assert {entry["actor"] for entry in json.loads(command("audit", "--json").stdout)["items"]} == {"Ada"}
    assert json.loads(command("verify", "--json").stdout)["head"] in command("verify").stdout


def test_a_bad_batch_among_good_ones_exits_with_2(command, tmp_path):
    result = command("ingest", tmp_path / "absent.toml", write_supply(tmp_path), "--json", "--lab", tmp_path / "lab")
    assert (result.returncode, json.loads(result.stdout)["batch"], "absent.toml" in result.stderr) == (2, "B-1", True)
    assert command("ingest", SOFT, "--lab", tmp_path / "batch.toml").returncode == 2


def test_watch_once(command, tmp_path):
    lab, export, batch = ("--lab", tmp_path / "lab"), tmp_path / "export", write_supply(tmp_path, ("77",))
    batch.write_text(batch.read_text(encoding="utf-8").split("[[run]]")[0], encoding="utf-8")
    command("ingest", batch, *lab)
    assert command("watch", export, "--once", *lab).returncode == 2
    export.mkdir()
    shutil.copy(tmp_path / "0-shear.csv", export / "77_taglio.csv")
    (tmp_path / "pair.toml").write_text("specimens = 2", encoding="utf-8")
    options = ("--once", "--settle", "0.01", "--temperature", "23", "--rig", tmp_path / "pair.toml", *lab)
    result = command("watch", export, *options)
    assert (result.returncode, result.stdout) == (
        0,
        'stored: 77_taglio.csv: "shear" of serial "77" in batch "B-1": fail.\n',
    )
    shutil.copy(tmp_path / "0-compression.csv", export / "monday.csv")
    result = command("watch", export, "--json", *options)
    assert (result.returncode, [json.loads(line)["status"] for line in result.stdout.splitlines()]) == (
        2,
        ["known", "unplaced"],
    )
    assert command("watch", export, "--once", "--temperature", "-400", *lab).returncode == 2


def test_a_confirmation_says_who_when_which_edition_and_which_file(command, tmp_path):
    lab, batch = ("--lab", tmp_path / "lab", "--user", "Eva"), write_supply(tmp_path)

    def unconfirmed():
        return json.loads(command("ingest", batch, "--json", *lab).stdout)["limits_unconfirmed"]

    (tmp_path / "edited.toml").write_text(protocol_text(PROTOCOL) + "\n# edited\n", encoding="utf-8")
    assert "no-edition" in command("protocol", "confirm", tmp_path / "edited.toml", *lab).stderr
    assert unconfirmed()
    done = json.loads(command("protocol", "confirm", PROTOCOL, "--edition", "EN 15129:2009", "--json", *lab).stdout)
    assert (done["created_by"], done["edition"], done["sha256"]) == (
        "Eva",
        "EN 15129:2009",
        load_protocol(PROTOCOL).sha256,
    )
    assert not unconfirmed()
    assert command("protocol", "confirm", "en15129/nonesuch", *lab).returncode == 2


@pytest.mark.parametrize("words", [("backup",), ("watch", "--once"), ("protocol", "confirm")])
def test_a_path_that_the_system_refuses_is_bad_input(command, sqlite_lab, words):
    result = command(*words, "a" * 300, "--lab", sqlite_lab.store.folder)
    assert (result.returncode, result.stderr.startswith("error: ")) == (2, True)
