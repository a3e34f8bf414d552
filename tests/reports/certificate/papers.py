"""Simulated supplies to certify, a key to sign with, and poppler to read the PDFs back."""

import datetime
import json
import shutil
import subprocess

import numpy as np
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12

from labkit.analysis.measure import measure
from labkit.conformity.engine import judge
from labkit.lab.files.checking import open_batch, read_supply
from labkit.lab.files.reading import load_log
from labkit.reports.certificate.content import Content, Issue, Issuer, Subject
from labkit.reports.certificate.gathering import gather, traces
from tests.support import ROOT, require

SAMPLE = ROOT / "sample_data" / "rubber-supply"
MADE = datetime.datetime(2026, 3, 31, 9, 30, tzinfo=datetime.UTC)
TRICKY = ["=1+1", '#panic("x")', "*b* _i_ $x$", "<b>&amp;</b>", "../../etc", "\"q\" 'r'", "{id} \\n @a"]


def table(name, **values):
    return "\n".join([name, *(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()), ""])


def write_supply(folder, serials=("1",), *, code="B-1", stiffness=1.0, observed=True, run=None, note="", **batch):
    """A batch file in which every serial is tested. Each log is a sample's, scaled a little, with its own noise."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(SAMPLE / "device.toml", folder)
    terms = {"manufacturer": "Example Bearings", "simulated": True, "protocol": "en15129/elastomeric/acceptance"}
    parts = [table("", id=code, device="device.toml", serials=list(serials), **terms | batch)]
    parts.append(table("[reference]", kv=1016))
    random = np.random.default_rng([*code.encode()])
    for test, scale in (("compression", 1.0), ("shear", stiffness)):
        header, *lines = (SAMPLE / "logs" / f"1401-{test}.csv").read_text(encoding="utf-8").splitlines()[1:]
        rows = np.loadtxt(lines, delimiter=",")
        for i, serial in enumerate(serials):
            own = rows.copy()
            own[:, 1:] += random.normal(0, 0.001 * np.ptp(rows[:, 1:], axis=0), own[:, 1:].shape)
            own[:, 2] *= scale * random.uniform(0.95, 1.05)
            np.savetxt(folder / f"{i}-{test}.csv", own, "%.5f", ",", header=header, comments="")
            said = {"file": f"{i}-{test}.csv", "temperature": 23, "date": "2026-03-09"} | (run or {})
            parts.append(table("[[run]]", serial=serial, test=test, **said))
    for serial in serials if observed else ():
        parts.append(table("[[observation]]", serial=serial, test="visual", passed=True, note=note))
    (folder / "batch.toml").write_text("\n".join(parts), encoding="utf-8")
    return folder / "batch.toml"


def judged(batch, *, certified=True):
    """The content of a batch file's certificate or test report, and its supply."""
    opened = open_batch(batch)
    supply = read_supply(opened)
    verdict = judge(opened.protocol, supply, decision_rule=opened.batch.decision_rule)
    loops, rigs = {}, {}
    for run, options in zip(supply.runs, opened.options, strict=True):
        if run.evidence.levels:
            loops[run.id] = traces(measure(load_log(opened.folder / run.evidence.file, options), opened.device))
        if options.rig:
            rigs[run.id] = options.rig
    subject = Subject(batch=opened.batch.id, **opened.batch.model_dump(include={"manufacturer", "customer", "site"}))
    content = gather(subject, opened.protocol, supply, verdict, MADE, loops=loops, rigs=rigs, program="9.8.7")
    issue = Issue(number="2026-0042", approver="Niccolò Šťastný", audit_head="ab" * 32) if certified else None
    return Content(**dict(content) | {"issue": issue, "issuer": Issuer(name="Example Laboratory")}), supply


def poppler(tool, *args, pdf=None):
    require(shutil.which(tool), f"{tool} (poppler-utils) is not installed")
    return subprocess.run([tool, *args], input=pdf, capture_output=True, check=False).stdout.decode()


def pages(pdf):
    """The text of each page, with single spaces."""
    text = poppler("pdftotext", "-layout", "-enc", "UTF-8", "-", "-", pdf=pdf)
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


def signing_key(password, days_left=30):
    """A PKCS #12 file with a self-signed certificate."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Example Laboratory Seal")])
    end = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days=days_left)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, end - datetime.timedelta(days=365), end)
    lock = serialization.BestAvailableEncryption(password.encode())
    return pkcs12.serialize_key_and_certificates(b"lab", key, builder.sign(key, hashes.SHA256()), None, lock)
