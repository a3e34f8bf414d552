"""A stored batch's test report and workbook, whatever its verdict. Neither is stored."""

import datetime
import json
import re

from sqlmodel import col, select

from labkit.conformity.recorded.supply import Run, Supply
from labkit.conformity.verdict import Result, Verdict
from labkit.lab.access import Lab
from labkit.lab.documents import rig_of
from labkit.lab.papers.particulars import particulars_of
from labkit.lab.setup.letterheads import issuer_of
from labkit.lab.setup.protocols import confirmation_of
from labkit.lab.setup.register import Register
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.history import full_name
from labkit.lab.supplies.judging import stored_verdict, supply_of
from labkit.lab.supplies.results import evidence_of
from labkit.lab.supplies.runs import trace_of
from labkit.logs import Role
from labkit.readers.source import Upload
from labkit.reports.certificate.content import Confirmation, Content, Earlier, RunRecord, Subject
from labkit.reports.certificate.gathering import curve_of, gather, judged_cycles, traces
from labkit.reports.certificate.rendering import render
from labkit.reports.language import Language
from labkit.reports.workbook import batch_workbook
from labkit.sensors import SensorCalibration
from labkit.store import tables
from labkit.store.ledger import now
from labkit.store.queries import one, unsuperseded
from labkit.store.working import BatchState


def get_report(lab: Lab, batch_id: int, language: Language = "en") -> Upload:
    """The test report as a PDF. It has no number and no approver, and says on each page that it is no certificate."""
    with lab.reading("read") as session:
        dossier = open_dossier(lab, session, batch_id)
        content, _ = report_content(lab, dossier, with_loops=True)
    return Upload(file_name("report", content.subject.batch, language, "pdf"), render(content, language))


def get_workbook(lab: Lab, batch_id: int, language: Language = "en") -> Upload:
    """The checks, runs, observations, cycles and levels as an Excel workbook. No log is read."""
    with lab.reading("read") as session:
        content, supply = report_content(lab, open_dossier(lab, session, batch_id), with_loops=False)
    name = file_name("results", content.subject.batch, language, "xlsx")
    return Upload(name, batch_workbook(content, supply, language))


def file_name(kind: str, subject: str, language: Language, suffix: str) -> str:
    """A name for a download that is safe on any system, whatever `subject` holds."""
    return f"{kind}-{re.sub(r'[^A-Za-z0-9]+', '-', subject).strip('-')[:60]}-{language}.{suffix}"


def current_verdict(dossier: Dossier) -> tables.Verdict:
    """The verdict on the batch as it now stands."""
    return one(dossier.session, tables.Verdict, one(dossier.session, BatchState, dossier.batch.id).verdict_id)


def local_time(instant: str) -> datetime.datetime:
    """A stored instant in this machine's zone, so that a document bears the lab's own date."""
    return datetime.datetime.fromisoformat(instant).astimezone()


def report_content(lab: Lab, dossier: Dossier, *, with_loops: bool) -> tuple[Content, Supply]:
    """The current verdict with the very results that it rests on. Loops are drawn from the archived logs."""
    session, revision, row = dossier.session, dossier.revision, current_verdict(dossier)
    results = [one(session, tables.Result, id) for id in json.loads(row.inputs)["results"]]
    supply = supply_of(dossier, {result.run_id: evidence_of(result) for result in results})
    verdict = stored_verdict(session, row)
    judged, replaced, loops, rigs = judged_cycles(verdict), dossier.runs.retests(), {}, {}
    register, curves = Register.of(session), {}
    sensors: dict[str, dict[Role, SensorCalibration]] = {}
    for run, stored in zip(supply.runs, dossier.runs.current(), strict=True):
        if rig := dossier.rig(stored):
            rigs[run.id], sensors[run.id] = rig_of(rig.content), register.serving(rig.name, stored, run.evidence)
        if with_loops and stored.id not in replaced and not run.evidence.unreadable:
            trace = trace_of(lab, dossier, stored)
            if run.evidence.levels and trace.measurement:
                loops[run.id] = traces(trace.measurement, judged.get(run.id, ()))
            else:
                curves[run.id] = curve_of(trace.log, run.evidence)

    def completed(record: RunRecord, run: Run) -> RunRecord:
        traced = run.evidence.mapping.keys() - {"time"} <= sensors.get(run.id, {}).keys()
        return record.model_copy(update={"curve": curves.get(run.id), "traced": traced})

    maker = one(session, tables.Manufacturer, dossier.batch.manufacturer_id).name
    subject = Subject(batch=dossier.batch.code, manufacturer=maker, customer=revision.customer, site=revision.site)
    content = gather(
        subject,
        dossier.protocol,
        supply,
        verdict,
        local_time(now()),
        loops=loops,
        rigs=rigs,
        program=row.program_version,
    )
    form = dossier.form()
    taken = tuple(key for key, value in supply.reference if value is not None and getattr(form.reference, key) is None)
    content = content.model_copy(
        update={
            "qualification": form.qualification or "",
            "from_qualification": taken,
            "runs": tuple(map(completed, content.runs, supply.runs)),
            "sensors": tuple(dict.fromkeys(each for used in sensors.values() for each in used.values())),
        }
    )
    return with_standing(lab, dossier, content), supply


def with_standing(lab: Lab, dossier: Dossier, content: Content) -> Content:
    """`content` with what the lab says of itself and of the protocol, which can change without a new verdict."""
    session, confirmation = dossier.session, None
    if found := confirmation_of(session, content.verdict.protocol.sha256):
        by, on = full_name(session, found.created_by), local_time(found.created_at).date()
        confirmation = Confirmation(by=by, on=on, edition=found.edition)
    return content.model_copy(
        update={
            "issuer": issuer_of(lab, session),
            "confirmation": confirmation,
            "verdict": _with_full_names(dossier, stored_verdict(session, current_verdict(dossier))),
            "particulars": particulars_of(session, dossier.batch.id),
            "earlier": _earlier(dossier, certifies=content.verdict.verdict == "pass"),
        }
    )


def _with_full_names(dossier: Dossier, verdict: Verdict) -> Verdict:
    def named(each: Result, *fields: str) -> Result:
        return each.model_copy(update={field: full_name(dossier.session, getattr(each, field)) for field in fields})

    changes = tuple(named(each, "by", "sheet_by") for each in verdict.changes)
    dispositions = tuple(named(each, "by") for each in verdict.dispositions)
    return verdict.model_copy(update={"changes": changes, "dispositions": dispositions})


def _earlier(dossier: Dossier, *, certifies: bool) -> tuple[Earlier, ...]:
    """A certificate names the batch's test reports, and a test report its certificate."""
    table = tables.Certificate
    withdrawn = select(tables.Withdrawal.id).where(tables.Withdrawal.certificate_id == table.id).exists()
    query = select(table.number, table.finding).where(table.batch_id == dossier.batch.id, unsuperseded(table))
    rows = dossier.session.exec(query.where(~withdrawn).order_by(col(table.id)))
    others = (
        {"number": number, "finding": finding or "pass"} for number, finding in rows if bool(finding) == certifies
    )
    return tuple(map(Earlier.model_validate, others))
