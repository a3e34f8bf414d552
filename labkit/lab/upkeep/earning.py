"""Whether a batch's certificates would be earned today, under its stored protocol and under the newer one."""

from collections.abc import Iterator, Mapping
from typing import Literal

from sqlmodel import col, select

from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.verdict import Check, Outcome, Verdict
from labkit.errors import SheetError
from labkit.lab.files.evidence import read_evidence
from labkit.lab.setup.protocols import named_protocol
from labkit.lab.supplies.dossier import Dossier
from labkit.lab.supplies.results import JobMaker
from labkit.lab.views import View
from labkit.store.archive import Archive
from labkit.store.queries import unsuperseded
from labkit.store.tables import Certificate, Withdrawal

_MOST_CHECKS = 5


class Unearned(View):
    """A certificate that stands, though its batch would not pass `under` the stored protocol or the newer one.

    `checks` are the first of the `count` that are in the way, failures first.
    """

    certificate: str
    under: Literal["stored", "newer"]
    protocol: str
    version: str
    verdict: Outcome
    count: int
    checks: tuple[Check, ...]


def standing_certificates(dossier: Dossier) -> list[str]:
    """The numbers of those that are neither revised nor withdrawn."""
    withdrawn = select(Withdrawal.id).where(Withdrawal.certificate_id == Certificate.id).exists()
    query = select(Certificate.number).where(Certificate.batch_id == dossier.batch.id, unsuperseded(Certificate))
    return list(
        dossier.session.exec(query.where(~withdrawn, col(Certificate.finding).is_(None)).order_by(col(Certificate.id)))
    )


def newer_protocol(dossier: Dossier) -> Protocol | None:
    """What the batch's protocol has since become, in labkit or in the lab's own list; None if it is the same."""
    try:
        newest = named_protocol(dossier.session, dossier.protocol.id)
    except SheetError:
        return None
    return newest if newest.sha256 != dossier.protocol.sha256 and dossier.device.kind in newest.kinds else None


def evidence_for(
    protocol: Protocol, archive: Archive, dossier: Dossier, evidence: Mapping[int, Evidence]
) -> dict[int, Evidence]:
    """`evidence`, gathered again for each run of which `protocol` asks more than the batch's own did."""
    jobs, found = JobMaker(dossier.device, protocol, [dossier.protocol]), dict(evidence)
    own = JobMaker(dossier.device, dossier.protocol)
    for run in dossier.runs.current():
        needs, had = jobs.needs(run.test), own.needs(run.test)
        if needs.methods - had.methods or set(needs.measurands) - set(had.measurands):
            found[run.id] = read_evidence(jobs.stored_job(archive, dossier, run))
    return found


def unearned(certificates: list[str], stored: Verdict, newer: Verdict | None) -> Iterator[Unearned]:
    """An entry for each certificate, and each of the two verdicts that is no pass."""
    verdicts: dict[Literal["stored", "newer"], Verdict | None] = {"stored": stored, "newer": newer}
    for number in certificates:
        for under, verdict in verdicts.items():
            if verdict and verdict.verdict != "pass":
                checks = [
                    each
                    for status in ("fail", "invalid", "missing")
                    for each in verdict.checks
                    if each.status == status
                ]
                yield Unearned(
                    certificate=number,
                    under=under,
                    protocol=verdict.protocol.id,
                    version=verdict.protocol.version,
                    verdict=verdict.verdict,
                    count=len(checks),
                    checks=tuple(checks[:_MOST_CHECKS]),
                )
