"""What a batch's documents say of its customer, receipt and sampling. No verdict depends on it."""

from sqlmodel import Session

from labkit.lab.access import Lab
from labkit.lab.documents import document
from labkit.lab.supplies.dossier import open_dossier
from labkit.reports.certificate.content import Particulars
from labkit.store import tables
from labkit.store.queries import latest


def get_particulars(lab: Lab, batch_id: int) -> Particulars:
    """The batch's particulars; empty ones, if none were entered."""
    with lab.reading("read") as session:
        return particulars_of(session, open_dossier(lab, session, batch_id).batch.id)


def set_particulars(lab: Lab, batch_id: int, form: Particulars) -> None:
    """Set them for documents to come. An issued one gets them only through a revision."""
    with lab.writing("record") as ledger:
        batch = open_dossier(lab, ledger.session, batch_id).batch
        if particulars_of(ledger.session, batch.id) != form:
            old = latest(ledger.session, tables.Particulars, tables.Particulars.batch_id == batch.id)
            row = tables.Particulars(batch_id=batch.id, content=document(form), supersedes_id=old.id if old else None)
            ledger.add(row, f'particulars of batch "{batch.code}"')


def particulars_of(session: Session, batch_id: int) -> Particulars:
    """`get_particulars`, within a transaction."""
    row = latest(session, tables.Particulars, tables.Particulars.batch_id == batch_id)
    return Particulars.model_validate_json(row.content) if row else Particulars()
