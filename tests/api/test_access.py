"""Every route of the application, with every role and with none, in a lab that serves two manufacturers."""

import contextlib
import io
import re
import shutil
import zipfile
from dataclasses import asdict
from types import SimpleNamespace

import pytest
from fastapi.routing import iter_route_contexts

from labkit.api.site import API
from labkit.lab.access import Lab
from labkit.lab.upkeep.auditing import list_audit
from labkit.store.store import Store
from tests.api.clients import bearer, client_of, enrol, ok, passing_batch, sample_log
from tests.labs import TESTER

APPROVERS = {"admin", "approver"}
STAFF = APPROVERS | {"technician"}
READERS = STAFF | {"manufacturer"}
EVERYONE = READERS | {"designer"}
OPEN = {"health", "show_sign_in", "sign_in", "show_sign_out", "sign_out"}
WHY = {"reason": "a test"}
ABSENT = 987654
CALIBRATION = {"rig": "Bench", "role": "force", "certificate": "C-1", "body": "Body"}
CALIBRATION |= {"calibrated": "2026-01-10", "expires": "2027-01-09"}
FAULT = {"sensor": "Faulty", "description": "Drift", "found": "2026-02-01"}

# Who may use each route, in an order in which all of them succeed. A new route must be added here.
ALLOWED = {
    "openapi": EVERYONE,
    "show_reference": EVERYONE,
    "who_am_i": EVERYONE,
    "search": READERS,
    "list_audit": APPROVERS,
    "list_device_types": READERS,
    "get_device_type": READERS,
    "list_rigs": STAFF,
    "list_protocols": READERS,
    "list_batches": READERS,
    "get_batch": READERS,
    "get_verdict": READERS,
    "get_plan": READERS,
    "download_report": READERS,
    "download_workbook": READERS,
    "get_run": READERS,
    "download_raw_file": READERS,
    "search_calibrations": EVERYONE,
    "get_calibration": EVERYONE,
    "download_calibration": EVERYONE,
    "create_calibration": READERS,
    "release_calibration": APPROVERS | {"manufacturer"},
    "recall_calibration": APPROVERS | {"manufacturer"},
    "list_certificates": READERS,
    "get_certificate": READERS,
    "download_certificate": READERS,
    "download_withdrawal_notice": READERS,
    "withdraw_certificate": APPROVERS,
    "issue_certificate": APPROVERS,
    "issue_report": APPROVERS,
    "review_batch": APPROVERS,
    "download_draft": APPROVERS,
    "get_particulars": READERS,
    "set_particulars": STAFF,
    "withdraw_disposition": STAFF,
    "record_disposition": STAFF,
    "list_sensors": STAFF,
    "list_touched_runs": STAFF,
    "record_sensor_calibration": STAFF,
    "withdraw_sensor_calibration": STAFF,
    "report_sensor_fault": STAFF,
    "clear_sensor_fault": APPROVERS,
    "save_device_type": STAFF,
    "save_rig": STAFF,
    "create_batch": STAFF,
    "revise_batch": STAFF,
    "record_observations": STAFF,
    "correct_observation": STAFF,
    "withdraw_observation": STAFF,
    "upload_run": STAFF,
    "correct_run": STAFF,
    "withdraw_run": STAFF,
}


def arguments(name, ids):
    """A well-formed request for the route `name`, about one manufacturer's records."""
    visual = {"serial": ids["serial"], "test": "visual", "passed": True, "note": ids["word"]}
    shear = {"serial": ids["serial"], "test": "shear", "temperature": 23}
    bodies = {
        "create_calibration": {"model": "bilinear", "runs": [ids["run_id"]]},
        "issue_certificate": {"batch_id": ids["batch_id"]} | WHY,
        "save_device_type": {"manufacturer": ids["word"], "device": {"name": "New", "kind": "linear"}},
        "issue_report": {"batch_id": ids["batch_id"]},
        "set_particulars": {"place": ids["word"]},
        "record_disposition": {"action": "reject", "serial": "failed"} | WHY,
        "record_sensor_calibration": {"calibration": CALIBRATION | {"sensor": "New"}},
        "report_sensor_fault": FAULT,
        "save_rig": {"rig": {"name": "Rig"}},
        "create_batch": {"code": "New", "device_type_id": ids["device_type_id"], "form": ids["form"]},
        "revise_batch": {"form": ids["form"] | {"site": "Site"}},
        "record_observations": [visual],
        # A correction to the same words leaves the entry current, for its withdrawal.
        "correct_observation": {"form": visual} | WHY,
        "correct_run": {"form": shear | {"operator": ids["word"]}} | WHY,
    }
    if name == "upload_run":
        return {"data": shear, "files": {"file": ("again.csv", sample_log("shear", "1205"))}}
    if name.startswith(("withdraw", "recall", "clear")) or name in bodies:
        return {"json": bodies.get(name, WHY)}
    return {"params": {"text": "S-"}} if name == "search" else {}


def failed_batch(client, supply):
    """A batch whose one device failed its inspection, and was rejected."""
    new = {"code": "Failed", "device_type_id": supply.device_type_id, "form": supply.form | {"serials": ["failed"]}}
    batch = ok(client.post(f"{API}/batches", json=new))["id"]
    ok(
        client.post(
            f"{API}/batches/{batch}/observations", json=[{"serial": "failed", "test": "visual", "passed": False}]
        )
    )
    decided = ok(
        client.post(f"{API}/batches/{batch}/dispositions", json={"action": "reject", "serial": "failed"} | WHY)
    )
    return {"failed_id": batch, "disposition_id": decided["verdict"]["dispositions"][0]["id"]}


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    """Each manufacturer has a passing batch, a withdrawn certificate, and a released and an unreleased calibration."""
    folder, makers = tmp_path_factory.mktemp("two-manufacturers"), {}
    with contextlib.closing(Store.open(folder, create=True, database_url="")) as store:
        lab = Lab(store, TESTER)
        client = client_of(lab)
        ok(client.post(f"{API}/rigs", json={"rig": {"name": "Bench"}}))
        for sensor in ("Faulty", "Sound"):
            register = ok(
                client.post(f"{API}/sensors/calibrations", json={"calibration": CALIBRATION | {"sensor": sensor}})
            )
        fault = ok(client.post(f"{API}/sensors/faults", json=FAULT))
        sensors = {"entry_id": register[-1]["calibrations"][0]["id"], "fault_id": fault["id"]}
        for word in ("alfa", "bravo"):
            supply = passing_batch(client, word)
            fits = [{"model": "bilinear", "runs": [supply.run_id], "bounds": {"tolerance": t}} for t in (0.2, 0.1)]
            released, unreleased = (ok(client.post(f"{API}/calibrations", json=fit))["id"] for fit in fits)
            ok(client.post(f"{API}/calibrations/{released}/release"))
            certificate = ok(client.post(f"{API}/certificates", json={"batch_id": supply.batch_id}))["certificate"]
            ok(client.post(f"{API}/certificates/{certificate['id']}/withdrawal", json=WHY))
            others = {"calibration_id": released, "unreleased": unreleased, "certificate_id": certificate["id"]}
            makers[word] = asdict(supply) | others | sensors | failed_batch(client, supply) | {"word": word}
        tokens = {role: enrol(lab, f"the-{role}", role) for role in ("admin", "approver", "technician", "designer")}
        tokens |= {word: enrol(lab, f"from-{word}", "manufacturer", word) for word in makers}
    return SimpleNamespace(folder=folder, makers=makers, tokens=tokens)


@pytest.fixture
def walk(stocked, tmp_path):
    with contextlib.closing(Store.open(shutil.copytree(stocked.folder, tmp_path / "lab"), database_url="")) as store:
        yield Walk(Lab(store, TESTER), stocked)


class Walk:
    def __init__(self, lab, stocked):
        self.lab, self.client, self.makers, self.tokens = lab, client_of(lab), stocked.makers, stocked.tokens
        routes = list(iter_route_contexts(self.client.app.routes))
        self.routes = {route.name: route for route in routes}
        assert len(self.routes) == len(routes)

    def send(self, name, ids, token=None):
        ids = ids | {"batch_id": ids["failed_id"]} if name == "record_disposition" else ids
        (method,), path = self.routes[name].methods - {"HEAD"}, self.routes[name].path.format(**ids)
        response = self.client.request(method, path, headers=bearer(token) if token else {}, **arguments(name, ids))
        assert self.lab.store.folder.parent.name not in words_of(response), f"{name} shows a path on the server"
        return response

    def head(self):
        return list_audit(self.lab, limit=1).items[0].hash


def words_of(response):
    content = response.content
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            content = b"".join(map(book.read, book.namelist()))
    return f"{response.headers} {content.decode('latin-1')}"


def test_every_route_is_walked(walk):
    assert set(walk.routes) == set(ALLOWED) | OPEN


@pytest.mark.parametrize("token", [None, "labkit_never-issued"])
def test_a_stranger_gets_nothing_but_sign_in_and_health(walk, token):
    before = walk.head()
    for name in walk.routes:
        response = walk.send(name, walk.makers["alfa"], token)
        assert "alfa" not in words_of(response), name
        if name == "show_reference":
            assert response.headers["location"].startswith("/login?")
        elif name not in OPEN:
            assert (response.status_code, response.json()["code"]) == (401, "sign-in-needed"), name
    assert walk.head() == before


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_each_role_can_do_what_it_may_and_no_more(walk, role):
    token = walk.tokens["alfa" if role == "manufacturer" else role]
    for name, allowed in ALLOWED.items():
        before = walk.head()
        response = walk.send(name, walk.makers["alfa"], token)
        if role in allowed:
            assert response.is_success, f"{name}: {response.text}"
        else:
            assert (response.status_code, walk.head()) == (403, before), name
            assert "alfa hdrb" not in response.text.lower()
    for name in OPEN:
        assert "HDRB" not in walk.send(name, walk.makers["alfa"], token).text


@pytest.mark.parametrize(("own", "other"), [("alfa", "bravo"), ("bravo", "alfa")])
def test_a_manufacturer_cannot_tell_anothers_records_from_absent_ones(walk, own, other):
    theirs, before = walk.makers[other], walk.head()
    absent = theirs | {key: ABSENT for key in theirs if key.endswith("_id")}
    for name in ALLOWED:
        hidden, missing = walk.send(name, theirs, walk.tokens[own]), walk.send(name, absent, walk.tokens[own])
        assert other not in words_of(hidden), name
        assert hidden.status_code == missing.status_code, name
        assert re.sub(r"\d+", "N", hidden.text) == re.sub(r"\d+", "N", missing.text), name
        assert "{" not in walk.routes[name].path or hidden.status_code in (403, 404), name
    assert walk.head() == before


def test_a_manufacturers_own_records_and_files_hold_nothing_of_anothers(walk):
    seen = {}
    for name in ALLOWED:
        seen[name] = words_of(walk.send(name, walk.makers["alfa"], walk.tokens["alfa"]))
        assert "bravo" not in seen[name], name
    listings = ("search", "list_device_types", "list_batches", "search_calibrations", "list_certificates")
    for name in (*listings, "download_raw_file", "download_workbook"):
        assert "alfa" in seen[name], name
        assert "bravo" in words_of(walk.send(name, walk.makers["bravo"], walk.tokens["admin"])), name


def test_filters_do_not_widen_what_a_manufacturer_sees(walk):
    theirs = walk.makers["bravo"]
    for query in (
        f"batches?device_type_id={theirs['device_type_id']}",
        f"batches/{theirs['batch_id']}/verdict?protocol={theirs['form']['protocol']}",
        f"calibrations?device_type_id={theirs['device_type_id']}",
        "calibrations?text=bravo",
        "calibrations?released_only=true",
        f"certificates?batch_id={theirs['batch_id']}",
        "device-types?text=bravo",
        "search?text=s-bravo",
    ):
        assert "bravo" in walk.client.get(f"{API}/{query}", headers=bearer(walk.tokens["admin"])).text, query
        assert "bravo" not in walk.client.get(f"{API}/{query}", headers=bearer(walk.tokens["alfa"])).text, query


@pytest.mark.parametrize("part", ["runs", "holdout", "aged", "temperature"])
def test_anothers_run_cannot_be_slipped_into_a_fit(walk, part):
    fit = {"model": "bilinear", "runs": [walk.makers["alfa"]["run_id"]], part: [walk.makers["bravo"]["run_id"]]}
    assert walk.client.post(f"{API}/calibrations", json=fit, headers=bearer(walk.tokens["alfa"])).status_code == 404


def test_a_designer_sees_only_what_is_released(walk):
    token = walk.tokens["designer"]
    found = ok(walk.send("search_calibrations", walk.makers["alfa"], token))["items"]
    assert {each["id"] for each in found} == {maker["calibration_id"] for maker in walk.makers.values()}
    for maker in walk.makers.values():
        assert ok(walk.send("get_calibration", maker, token))["form"] is None
        for name in ("get_calibration", "download_calibration"):
            assert walk.send(name, maker | {"calibration_id": maker["unreleased"]}, token).status_code == 404
    ok(walk.send("recall_calibration", walk.makers["alfa"], walk.tokens["alfa"]))
    assert walk.send("get_calibration", walk.makers["alfa"], token).status_code == 404


def test_an_approver_cannot_certify_their_own_upload(walk):
    alfa = walk.makers["alfa"]
    ok(walk.send("upload_run", alfa, walk.tokens["approver"]))
    refused = walk.send("issue_certificate", alfa, walk.tokens["approver"])
    assert (refused.status_code, "another approver" in refused.text) == (403, True)
    assert walk.send("issue_certificate", alfa, walk.tokens["admin"]).status_code == 201
