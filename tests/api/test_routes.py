import hashlib
import io
import json
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.testclient import TestClient

from labkit.api.routes.common import safe_name
from labkit.api.site import API
from labkit.lab.supplies import batches
from labkit.reports.exports.formats import SUFFIXES
from tests.api.clients import ORIGIN, SAMPLE, client_of, ok, passing_batch, sample_log, set_up_batch, upload

AWKWARD = """=1+1 <b>"x'</b> ../%s; #[a] $(b) {c} \\ è"""


@pytest.fixture
def client(sqlite_lab):
    return client_of(sqlite_lab)


def test_an_upload_gives_the_numbers_of_the_command_line_and_is_kept_once(lab, command):
    client, log = client_of(lab), sample_log("shear")
    supply = set_up_batch(client, "alfa")
    first, again = (upload(client, supply.batch_id, supply.serial, "shear", log, date="") for _ in range(2))
    assert (first.status_code, again.status_code, first.json()) == (201, 200, again.json())
    run = first.json()
    assert (run["outcome"], run["sha256"]) == ("pass", hashlib.sha256(log).hexdigest())
    analysed = command("analyze", SAMPLE / "logs/1201-shear.csv", "--device", SAMPLE / "device.toml", "--json")
    expected = [cycle["ke"] for cycle in json.loads(analysed.stdout)["cycles"] if cycle["complete"]]
    assert [cycle["ke"] for cycle in run["cycles"] if cycle["complete"]] == expected
    assert {"mapping", "corrections", "warnings", "levels"} <= run.keys() - {"evidence"} == run.keys()
    assert client.get(f"{API}/runs/{run['id']}/file").content == log
    assert ok(client.get(f"{API}/batches/{supply.batch_id}/verdict"))["verdict"] == "incomplete"
    plan = ok(client.get(f"{API}/batches/{supply.batch_id}/plan"))
    assert {each["test"] for each in plan["runs"] if each["outstanding"]} == {"compression", "visual"}


def test_a_sheet_with_a_slip_of_the_unit_is_stored_with_a_warning(client):
    def warned(name, ke):
        new = {"manufacturer": "alfa", "device": {"name": name, "kind": "elastomeric", "design": {"ke": ke}}}
        return [each["code"] for each in ok(client.post(f"{API}/device-types", json=new))["warnings"]]

    assert (warned("Stiff", 1050), warned("Usual", 1.05)) == (["unusual-value"], [])


def test_the_schemas_have_plain_names_and_none_is_internal(client):
    schemas = ok(client.get(f"{API}/openapi.json"))["components"]["schemas"]
    assert [name for name in schemas if not name.isalpha()] == []
    assert schemas.keys() & {"BatchSummaryPage", "Evidence", "Notice", "Probe", "Reading"} == {"BatchSummaryPage"}


def test_a_static_run_gives_its_values_with_the_loads_that_they_are_between(client, command):
    supply = set_up_batch(client, "alfa")
    run = upload(client, supply.batch_id, supply.serial, "compression", sample_log("compression")).json()
    file, sheet = SAMPLE / "logs/1201-compression.csv", SAMPLE / "device.toml"
    analysed = json.loads(command("analyze", file, "--static", "compression", "--device", sheet, "--json").stdout)
    assert run["static"][0] == {"test": "compression", "values": pytest.approx(analysed["values"], rel=1e-3)}


def test_an_upload_takes_a_mapping_and_quantities_with_units(client):
    supply = set_up_batch(client, "alfa")
    log = sample_log("shear").replace(b"Displacement [mm],Force [kN]", b"P,Q")
    unmapped = upload(client, supply.batch_id, supply.serial, "shear", log, "bare.csv")
    assert (unmapped.status_code, "bare.csv" in unmapped.json()["message"]) == (422, True)
    said = {"map": ["displacement=P:mm", "force=Q:kN"], "temperature": "296.15 K"}
    run = ok(upload(client, supply.batch_id, supply.serial, "shear", log, **said))
    assert (run["outcome"], run["form"]["temperature"]) == ("pass", pytest.approx(23))


def test_saying_otherwise_of_a_stored_file_needs_a_reason(client):
    supply = set_up_batch(client, "alfa")
    place = (client, supply.batch_id, supply.serial, "shear", sample_log("shear"))
    first = ok(upload(*place))
    assert upload(*place, temperature="24").status_code == 409
    assert ok(upload(*place, temperature="24", reason="misread"))["supersedes"] == first["id"]


def test_a_certificate_from_issue_to_withdrawal(client):
    empty = set_up_batch(client, "bravo")
    assert client.post(f"{API}/certificates", json={"batch_id": empty.batch_id}).status_code == 409
    approval = {"batch_id": passing_batch(client, "alfa").batch_id}
    assert client.post(f"{API}/certificates", json=approval | {"verdict_id": 1}).status_code == 409
    first, again = (client.post(f"{API}/certificates", json=approval) for _ in range(2))
    assert (first.status_code, again.status_code) == (201, 200)
    certificate = first.json()["certificate"]
    address = f"{API}/certificates/{certificate['id']}"
    assert ok(client.post(f"{address}/withdrawal", json={"reason": "wrong site"}))["status"] == "withdrawn"
    for language, sha256 in certificate["sha256"].items():
        assert hashlib.sha256(client.get(f"{address}/pdf?language={language}").content).hexdigest() == sha256
    assert any("wrong site" in entry["summary"] for entry in ok(client.get(f"{API}/audit"))["items"])


def test_a_calibration_is_found_bounded_and_exported(client):
    fit = {"model": "bilinear", "runs": [passing_batch(client, "alfa").run_id]}
    address = f"{API}/calibrations/{ok(client.post(f'{API}/calibrations', json=fit))['id']}"
    queries = {"axial_load=1 MN": 1, "axial_load=1100": 0, "ke_min=1&ke_max=1.1": 1, "released_only=true": 0}
    assert {query: len(ok(client.get(f"{API}/calibrations?{query}"))["items"]) for query in queries} == queries
    bounds = ok(client.get(f"{address}?tolerance=0.1&importance=III&modification=ageing=1.3"))["calibration"]["bounds"]
    assert (bounds["tolerance"], bounds["importance"]) == (0.1, "III")
    assert {each["effect"]: each["value"] for each in bounds["modifications"]}["ageing"] == 1.3
    for format, suffix in SUFFIXES.items():
        file = client.get(f"{address}/export", params={"format": format, "units": "kN-m"})
        assert file.headers["content-disposition"] == f'attachment; filename="alfa_hdrb_bilinear{suffix}"'
    assert client.get(f"{address}/export?units=kN-m").json()["set_units"]["length"] == "m"
    for query in ("format=dxf", "units=x", "modification=ageing", "modification=x=2", "tolerance=7", "tolerance=nan"):
        assert client.get(f"{address}/export?{query}").status_code == 422, query


def test_a_list_is_read_page_by_page(client):
    ids, seen, query = [set_up_batch(client, word).batch_id for word in "abc"], [], {"limit": 2}
    for _ in range(2):
        page = ok(client.get(f"{API}/batches", params=query))
        seen, query["before"] = seen + [each["id"] for each in page["items"]], page["next"]
    assert (seen, page["next"]) == (ids[::-1], None)


def test_awkward_names_and_notes_stay_text(lab):
    client = client_of(lab)
    supply = passing_batch(client, AWKWARD)
    batch = ok(client.get(f"{API}/batches/{supply.batch_id}"))
    assert (batch["manufacturer"], batch["form"]["serials"]) == (AWKWARD, [f"S-{AWKWARD}"])
    assert (batch["observations"][0]["form"]["note"], batch["runs"][0]["form"]["operator"]) == (AWKWARD, AWKWARD)
    assert ok(client.get(f"{API}/search", params={"text": supply.serial}))["serials"][0]["serial"] == supply.serial
    assert ok(client.get(f"{API}/search", params={"text": "%' OR '1'='1"}))["serials"] == []
    paths = (f"runs/{supply.run_id}/file", f"batches/{supply.batch_id}/report", f"batches/{supply.batch_id}/workbook")
    files = [client.get(f"{API}/{path}") for path in paths]
    for file in files:
        assert re.fullmatch(r'attachment; filename="\w[\w.-]*"', file.headers["content-disposition"], re.ASCII)
        assert file.headers["x-content-type-options"] == "nosniff"
    cells = [cell for sheet in openpyxl.load_workbook(io.BytesIO(files[2].content)) for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == AWKWARD} == {"s"}


def test_an_uploads_name_is_no_path(client, tmp_path):
    supply = set_up_batch(client, "alfa")
    run = ok(upload(client, supply.batch_id, supply.serial, "shear", sample_log("shear"), "../../page.html"))
    assert (run["file"], list(tmp_path.rglob("page.html"))) == ("page.html", [])
    assert client.get(f"{API}/runs/{run['id']}/file").headers["content-type"] == "application/octet-stream"


@pytest.mark.parametrize(
    ("name", "safe"),
    [("prova è.csv", "prova_e.csv"), ("C:\\a\\b.dat", "b.dat"), ("..", "file"), ("NUL.txt", "_NUL.txt"), ("-rf", "rf")],
)
def test_safe_names(name, safe):
    assert safe_name(name) == safe


@given(st.text())
def test_any_name_is_made_safe(name):
    assert re.fullmatch(r"\w[\w.-]{0,150}", safe_name(name), re.ASCII)


def test_bad_input_is_told_and_changes_nothing(lab):
    client = client_of(lab)
    supply = set_up_batch(client, "alfa")
    before, huge, log = ok(client.get(f"{API}/audit")), 10**30, sample_log("shear")
    place = (client, supply.batch_id, supply.serial, "shear")

    def post(path, text):
        return client.post(f"{API}/{path}", content=text, headers={"content-type": "application/json"})

    def observe(**said):
        seen = {"serial": supply.serial, "test": "visual", "passed": True} | said
        return post(f"batches/{supply.batch_id}/observations", json.dumps([seen]))

    def new_batch(**said):
        return post("batches", json.dumps({"code": "B", "device_type_id": 1, "form": supply.form} | said))

    answers = [
        (404, client.get(f"{API}/absent")),
        (405, client.delete(f"{API}/batches/1")),
        *((404, client.get(f"{API}/{kind}/{huge}")) for kind in ("batches", "runs", "calibrations", "certificates")),
        *((422, client.get(f"{API}/{kind}?before={huge}")) for kind in ("batches", "calibrations", "audit")),
        (422, client.get(f"{API}/calibrations?axial_lod=5")),
        (404, client.get(f"{API}/batches/{supply.batch_id}/verdict?protocol=../pyproject.toml")),
        (400, client.get(f"{API}/device-types?text=%00")),
        (422, post("batches", "{")),
        (400, post("batches", "[" * 100_000)),
        (422, post("rigs", '{"rig": {"name": "R", "friction": NaN}}')),
        (422, post("rigs", '{"rig": {"name": "R"}, "\\ud800": 1}')),
        (400, post("rigs", '{"rig": {"name": "R\\u0000"}}')),
        (400, post("rigs", '{"rig": {"name": "R\\ud800"}}')),
        (404, post("calibrations", json.dumps({"model": "bilinear", "runs": [huge]}))),
        (404, new_batch(device_type_id=huge)),
        (400, new_batch(code="B\0")),
        (422, new_batch(form=supply.form | {"protocol": str(SAMPLE / "batch.toml")})),
        (422, observe(serial="absent")),
        (422, observe(replaces=huge, retest="again")),
        (400, observe(note="\0")),
        (422, upload(*place, b"")),
        (422, upload(*place, log, temperature="warm")),
        (422, upload(*place, log, temprature="23")),
        (422, upload(*place, log, map="forse=3")),
        (422, upload(*place, log, rig=str(SAMPLE / "device.toml"))),
        (422, client.post(f"{API}/batches/{supply.batch_id}/runs", data={"serial": "1", "test": "shear"})),
    ]
    for number, (status, answer) in enumerate(answers):
        assert (answer.status_code, set(answer.json())) == (status, {"code", "message"}), (number, answer.text)
    assert ok(client.get(f"{API}/audit")) == before


def test_the_servers_own_troubles_go_to_its_log_and_not_to_the_visitor(client, sqlite_lab, monkeypatch, caplog):
    supply, folder = passing_batch(client, "alfa"), sqlite_lab.store.folder
    monkeypatch.setenv("LABKIT_SIGNING_KEY", str(folder / "key.p12"))
    answers = [client.post(f"{API}/certificates", json={"batch_id": supply.batch_id})]
    (folder / "key.p12").write_bytes(b"no key")
    answers.append(client.post(f"{API}/certificates", json={"batch_id": supply.batch_id}))
    for file in folder.glob("archive/*/*"):
        file.write_bytes(b"damaged")
    answers.append(client.get(f"{API}/runs/{supply.run_id}/file"))
    monkeypatch.setattr(batches, "get_plan", lambda *_: (folder / "absent").read_bytes())
    answers.append(TestClient(client.app, ORIGIN, raise_server_exceptions=False).get(f"{API}/batches/1/plan"))
    assert [answer.status_code for answer in answers] == [503, 503, 503, 500]
    assert not any(folder.parent.name in answer.text or "Traceback" in answer.text for answer in answers)
    assert caplog.text.count(str(folder)) == 3


def test_the_reference_covers_every_route_and_loads_nothing(client):
    document, page = ok(client.get(f"{API}/openapi.json")), client.get(f"{API}/docs").text
    for path, operations in document["paths"].items():
        assert all(f"{method.upper()} {path}<" in page for method in operations)
    assert not re.search(r"<script|\bsrc=|https?://|url\(", page)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    assert document["components"]["securitySchemes"]["token"]["scheme"] == "bearer"
