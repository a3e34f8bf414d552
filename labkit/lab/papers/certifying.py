"""Issuing, revising and withdrawing certificates and test reports.

A pass gets a certificate, and any other finding a test report. A batch has one line of each, in which at most the
last holds.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import func
from sqlmodel import Session, col, select

from labkit.conformity.verdict import Verdict
from labkit.errors import ConflictError, LabkitError, Notice
from labkit.lab.access import Lab
from labkit.lab.documents import document
from labkit.lab.papers.certificates import CertificateView, certificate_view, content_of, of_kind, open_certificate
from labkit.lab.papers.reporting import current_verdict, local_time, report_content, with_standing
from labkit.lab.papers.reviewing import cautions, judge_for_issue, lacks, published
from labkit.lab.papers.second_approver import require_second_approver
from labkit.lab.setup.letterheads import letterhead_of
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.judging import stored_verdict
from labkit.lab.views import LONGEST_NAME, View
from labkit.notices import PlainNotice, ResultWarning
from labkit.reports.certificate.content import Content, Issue, Predecessor
from labkit.reports.certificate.differences import differences
from labkit.reports.certificate.rendering import render
from labkit.reports.language import LANGUAGES
from labkit.reports.verdicts import OUTCOMES, tally
from labkit.store import states
from labkit.store.ledger import Ledger
from labkit.store.queries import one
from labkit.store.tables import Certificate, CertificateFile, Withdrawal
from labkit.version import program_version

if TYPE_CHECKING:
    from labkit.reports.certificate.signing import SigningKey

_LONGEST_REASON = 500


class NotCertifiableError(ConflictError):
    """The batch's verdict is not a pass."""

    def __init__(self, message: str, verdict: Verdict) -> None:
        super().__init__(message)
        self.verdict = verdict


class Certified(View):
    """What certifying did. `new` is False where the certificate had been issued already."""

    certificate: CertificateView
    new: bool
    warnings: tuple[PlainNotice, ...]
    cautions: tuple[ResultWarning, ...] = ()
    lacks: tuple[ResultWarning, ...] = ()
    """As in a `Review`. Neither stops the issue."""


def certify(
    lab: Lab,
    batch_id: int,
    *,
    reason: str = "",
    verdict_id: int | None = None,
    key_file: Path | None = None,
    signatory: str = "",
    any_finding: bool = False,
) -> Certified:
    """Approve a batch that passed, and freeze its certificate in every language. Repeating it changes nothing.

    A batch that has had a certificate gets another only as a revision, with a `reason`. `verdict_id` is the verdict
    that the approver has looked at. The key that signs is `key_file`, or else that of LABKIT_SIGNING_KEY, if any.
    With `any_finding`, a batch that did not pass gets a numbered test report in the same way. `signatory` is the
    approver's name and function, for one whose account gives no full name.
    """
    lab.require("approve")
    reason, key = _checked(reason), _signing_key(key_file)
    approver = _approver(lab, signatory)
    judge_for_issue(lab, batch_id, revising=bool(reason))
    # The logs are read before the lock is taken; all that was decided here is decided again under it.
    with lab.reading("approve") as session:
        dossier = open_dossier(lab, session, batch_id)
        verdict_id = current_verdict(dossier).id if verdict_id is None else verdict_id
        last = _review(lab, dossier, verdict_id, reason, any_finding=any_finding)
        if last and not reason:
            return _outcome(lab, dossier, last.id, key, new=False)
        for run in dossier.runs.current():
            lab.store.archive.get(dossier.hashes[run.raw_file_id])
        content, _ = report_content(lab, dossier, with_loops=True)
    with lab.writing("approve") as ledger:
        dossier = open_dossier(lab, ledger.session, batch_id)
        last = _review(lab, dossier, verdict_id, reason, any_finding=any_finding)
        issue = _issue(approver, ledger, last, reason, key)
        stamp = {"made": local_time(ledger.at), "issue": issue}
        draft = Content.model_validate(dict(with_standing(lab, dossier, content)) | stamp)
        if last and last.status == "valid" and (not reason or _says_the_same(ledger.session, last, draft)):
            return _outcome(lab, dossier, last.id, key, new=False)
        if last and issue.replaces:
            changed = differences(content_of(one(ledger.session, Certificate, last.id)), draft)
            issue = issue.model_copy(update={"replaces": issue.replaces.model_copy(update={"differences": changed})})
            draft = draft.model_copy(update={"issue": issue})
        return _outcome(lab, dossier, _freeze(ledger, dossier, draft, issue, last, key), key, new=True)


def withdraw_certificate(lab: Lab, certificate_id: int, reason: str) -> CertificateView:
    """Record that a certificate no longer holds. Its PDFs stay as they were issued."""
    with lab.writing("approve") as ledger:
        view = certificate_view(ledger.session, open_certificate(lab, ledger.session, certificate_id).id)
        if not (reason := _checked(reason)):
            raise ConflictError("A certificate is withdrawn only with a reason. Give one.")
        if view.withdrawal and view.withdrawal.reason == reason:
            return view
        if view.withdrawal:
            raise ConflictError(f"Certificate {view.number} has already been withdrawn: {view.withdrawal.reason}")
        if view.replaced_by:
            raise ConflictError(f"Certificate {view.number} was replaced by {view.replaced_by}. Withdraw that one.")
        ledger.add(Withdrawal(certificate_id=view.id, reason=reason), f"withdrawal of certificate {view.number}")
        states.refresh(ledger.session, view.batch_id)
        return certificate_view(ledger.session, view.id)


def _checked(reason: str) -> str:
    if len(reason := reason.strip()) > _LONGEST_REASON:
        raise LabkitError(f"The reason is printed on a first page. Keep it within {_LONGEST_REASON} characters.")
    return reason


def _approver(lab: Lab, signatory: str) -> str:
    """An account is always named, so that nobody signs as another."""
    actor, signatory = lab.actor, " ".join(signatory.split())
    if len(signatory) > LONGEST_NAME:
        raise LabkitError(f"The approver's name is printed on a first page. Keep it within {LONGEST_NAME} characters.")
    if actor.full_name or not signatory:
        return actor.full_name or actor.name
    return signatory if actor.role == "sole-user" else f"{signatory} ({actor.name})"


def _signing_key(file: Path | None) -> "SigningKey | None":
    if not (name := file or os.environ.get("LABKIT_SIGNING_KEY")):
        return None
    from labkit.reports.certificate.signing import load_key

    try:
        data = Path(name).read_bytes()
    except OSError as error:
        raise LabkitError(f"{name}: the signing key cannot be opened ({error.strerror}). Check the path.") from None
    return load_key(data, os.environ.get("LABKIT_SIGNING_PASSWORD", ""), str(name))


def _review(lab: Lab, dossier: Dossier, verdict_id: int, reason: str, *, any_finding: bool) -> CertificateView | None:
    """Refuse unless the batch may be certified, or already is. Returns its last document of the kind that is due."""
    session, row, batch = dossier.session, current_verdict(dossier), f'Batch "{dossier.batch.code}"'
    reporting = any_finding and row.outcome != "pass"
    line = (Certificate.batch_id == dossier.batch.id, of_kind("report" if reporting else "certificate"))
    last_id = session.exec(select(func.max(Certificate.id)).where(*line)).one()
    last = certificate_view(session, last_id) if last_id else None
    if not reporting and (verdict := stored_verdict(session, row)).verdict != "pass":
        message = f"{batch} cannot be certified. {OUTCOMES[verdict.verdict]} ({tally(verdict.checks)})."
        if last and last.status == "outdated":
            message += f" Its certificate {last.number} rests on an earlier verdict: consider withdrawing it."
        raise NotCertifiableError(f"{message} A test report can be made of any batch.", verdict)
    if row.id != verdict_id:
        raise ConflictError(f"{batch} has been judged again meanwhile. Look at its new verdict, and certify again.")
    if last and last.status == "valid" and not reason:
        return last
    require_second_approver(lab, dossier)
    if last and not reason:
        state = "was withdrawn" if last.withdrawal else "rests on an earlier verdict"
        kind = "test report" if reporting else "certificate"
        raise ConflictError(f"{batch}: its {kind} {last.number} {state}. Give a reason (--reason) to revise it.")
    return last


def _issue(approver: str, ledger: Ledger, last: CertificateView | None, reason: str, key: "SigningKey | None") -> Issue:
    replaces = None
    if last:
        issued = content_of(one(ledger.session, Certificate, last.id)).made
        replaces = Predecessor(number=last.number, issued=issued, reason=reason)
    return Issue(
        number=_revised(last.number) if last else _next_number(ledger.session, local_time(ledger.at).year),
        approver=approver,
        audit_head=ledger.head,
        replaces=replaces,
        signer=key.name if key else "",
    )


def _next_number(session: Session, year: int) -> str:
    """PREFIX2026-0001. The count runs through the year without a gap, whatever becomes of the prefix."""
    originals = select(Certificate.number).where(
        col(Certificate.supersedes_id).is_(None), col(Certificate.number).contains(f"{year}-")
    )
    count = sum(bool(re.search(rf"{year}-\d+$", number)) for number in session.exec(originals))
    letterhead = letterhead_of(session)
    return f"{letterhead.prefix if letterhead else ''}{year}-{count + 1:04}"


def _revised(number: str) -> str:
    """2026-0001-R1, then 2026-0001-R2."""
    revision = re.fullmatch(r"(.+)-R(\d+)", number)
    return f"{revision[1]}-R{int(revision[2]) + 1}" if revision else f"{number}-R1"


def _says_the_same(session: Session, last: CertificateView, draft: Content) -> bool:
    def substance(content: Content) -> str:
        return content.model_dump_json(exclude={"made": True, "issue": {"number", "audit_head", "replaces"}})

    return substance(content_of(one(session, Certificate, last.id))) == substance(draft)


def _freeze(
    ledger: Ledger,
    dossier: Dossier,
    content: Content,
    issue: Issue,
    last: CertificateView | None,
    key: "SigningKey | None",
) -> int:
    number, kind = issue.number, "certificate" if content.certifies else "test report"
    row = Certificate(
        number=number,
        batch_id=dossier.batch.id,
        verdict_id=current_verdict(dossier).id,
        content=document(content),
        program_version=program_version(),
        supersedes_id=last.id if last else None,
        reason=issue.replaces.reason if issue.replaces else "",
        finding=None if content.certifies else content.verdict.verdict,
    )
    ledger.add(row, f'{kind} {number} of batch "{dossier.batch.code}"')
    for language in LANGUAGES:
        pdf = render(content, language)
        file = ledger.keep(key.sign(pdf) if key else pdf, f"{kind} {number} ({language})")
        link = CertificateFile(certificate_id=row.id, language=language, pdf_id=file.id, signed=key is not None)
        ledger.add(link, f"PDF of {kind} {number} ({language})")
    states.refresh(ledger.session, dossier.batch.id)
    return row.id


def _outcome(lab: Lab, dossier: Dossier, certificate_id: int, key: "SigningKey | None", *, new: bool) -> Certified:
    content = content_of(one(dossier.session, Certificate, certificate_id))
    view = certificate_view(dossier.session, certificate_id)
    warnings = _warnings(content, with_standing(lab, dossier, content), unsigned=bool(key) and not view.signed)
    lacking = list(lacks(content))
    if content.issue and content.issue.approver == view.created_by and " " not in view.created_by:
        lacking.append(Notice("login-name", "The approver is named by a login name, and not in full."))
    return Certified(
        certificate=view,
        new=new,
        warnings=tuple(warnings),
        cautions=published(cautions(dossier, content)),
        lacks=published(lacking),
    )


def _warnings(issued: Content, today: Content, *, unsigned: bool) -> Iterator[Notice]:
    revise = "Certify with a reason (--reason) to revise it."
    if not today.issuer.name:
        yield Notice("no-letterhead", f"The certificate names no laboratory. Use `labkit letterhead`. {revise}")
    if issued.issuer != today.issuer:
        yield Notice("letterhead-changed", f"The letterhead has changed since the certificate was issued. {revise}")
    if issued.particulars != today.particulars:
        yield Notice("particulars-changed", f"The batch's particulars have changed since the issue. {revise}")
    if issued.verdict.limits_unconfirmed and not today.verdict.limits_unconfirmed:
        yield Notice("limits-confirmed", f"The limits were confirmed after the certificate was issued. {revise}")
    if unsigned:
        yield Notice("not-signed", f"The certificate was issued without a signature. {revise}")
