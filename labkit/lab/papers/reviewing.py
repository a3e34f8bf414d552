"""What an approver sees before issuing: the draft, and what it lacks."""

from collections.abc import Iterable, Iterator

from labkit.conformity.nonconformity import undecided
from labkit.conformity.verdict import Outcome
from labkit.errors import Notice
from labkit.lab.access import Lab
from labkit.lab.papers.reporting import current_verdict, file_name, report_content
from labkit.lab.supplies.dossier import Dossier, open_dossier
from labkit.lab.supplies.judging import judge_batch
from labkit.lab.upkeep.earning import newer_protocol
from labkit.lab.views import View
from labkit.notices import ResultWarning
from labkit.readers.source import Upload
from labkit.reports.certificate.content import Content
from labkit.reports.certificate.particulars import PARTICULARS
from labkit.reports.certificate.rendering import render
from labkit.reports.changes import TERMS_CHANGED
from labkit.reports.language import Language
from labkit.store.queries import one
from labkit.store.working import BatchState

_ASKED = ("customer_contact", "place", "received", "condition", "sampled_by", "sampled_on", "sampling", "rule_agreed")
_UNSTATED = "The document does not state: "


class Review(View):
    """The verdict that would be issued, what its approver must know, and what its document `lacks`."""

    verdict_id: int
    verdict: Outcome
    cautions: tuple[ResultWarning, ...]
    lacks: tuple[ResultWarning, ...]


def review(lab: Lab, batch_id: int) -> Review:
    """Judge the batch by today's rules, as issuing would, and say what stands out."""
    judge_for_issue(lab, batch_id)
    with lab.reading("approve") as session:
        dossier = open_dossier(lab, session, batch_id)
        content, _ = report_content(lab, dossier, with_loops=False)
        found = list(cautions(dossier, content))
        verdict_id = current_verdict(dossier).id
    return Review(
        verdict_id=verdict_id,
        verdict=content.verdict.verdict,
        cautions=published(found),
        lacks=published(lacks(content)),
    )


def get_draft(lab: Lab, batch_id: int, language: Language = "en") -> Upload:
    """The document that would be issued, without its number and approver, and marked as a draft on every page."""
    judge_for_issue(lab, batch_id)
    with lab.reading("approve") as session:
        content, _ = report_content(lab, open_dossier(lab, session, batch_id), with_loops=True)
    pdf = render(content.model_copy(update={"draft": True}), language)
    return Upload(file_name("draft", content.subject.batch, language, "pdf"), pdf)


def judge_for_issue(lab: Lab, batch_id: int, *, revising: bool = False) -> None:
    """The stored verdict may be that of an older labkit, and this one answers for what it issues."""
    with lab.writing("approve") as ledger:
        dossier = open_dossier(lab, ledger.session, batch_id)
        if revising or one(ledger.session, BatchState, batch_id).status != "certified":
            judge_batch(ledger, dossier)


def published(notices: Iterable[Notice]) -> tuple[ResultWarning, ...]:
    """As a view holds them."""
    return tuple(ResultWarning(**notice.to_dict()) for notice in notices)


def cautions(dossier: Dossier, content: Content) -> Iterator[Notice]:
    """What an approver might not expect of the finding."""
    verdict = content.verdict
    yield from (notice for notice in verdict.warnings if notice.code == TERMS_CHANGED)
    if gone := [each.serial or "" for each in verdict.dispositions if each.removes]:
        yield Notice("devices-rejected", f"Rejected, and not covered by this document: {', '.join(gone)}.")
    if undecided(verdict):
        yield Notice("failure-undecided", "No decision on the failure is recorded.")
    if newer := newer_protocol(dossier):
        message = f"The batch is judged under version {dossier.protocol.version} of its protocol."
        yield Notice("newer-protocol", f"{message} Version {newer.version} is newer.")


def lacks(content: Content) -> Iterator[Notice]:
    """What ISO/IEC 17025 asks of a report, and `content` does not give."""
    issuer, given, verdict = content.issuer, content.particulars, content.verdict
    if not issuer.name or not issuer.address:
        yield Notice("no-lab-address", "The letterhead lacks the laboratory's name or address.")
    unstated = ["Customer"] * (not content.subject.customer)
    if unstated := unstated + [PARTICULARS[key] for key in _ASKED if not getattr(given, key)]:
        yield Notice("not-stated", f"{_UNSTATED}{'; '.join(unstated)}.")
    runs = [run for run in content.runs if not run.replaced]
    if undated := sum(run.date is None for run in runs):
        yield Notice("undated-runs", f"Recordings without a date of testing: {undated}.")
    if untraced := sum(not run.traced for run in runs):
        yield Notice("no-sensors", f"Recordings with a channel whose sensor is not in the register: {untraced}.")
    judged = (check for check in verdict.checks if check.quantity and check.status in ("pass", "fail"))
    if bare := sum(check.value is not None and check.uncertainty is None for check in judged):
        yield Notice("no-uncertainty", f"Results without an uncertainty: {bare}.")
