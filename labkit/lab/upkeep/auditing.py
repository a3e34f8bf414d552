"""Reading the audit trail."""

from sqlmodel import col, select

from labkit.lab.access import Lab
from labkit.lab.views import Page, View, page_size
from labkit.store.tables import AuditEntry


class AuditView(View):
    """Who did what, and when. `hash` vouches for this entry and for all before it."""

    id: int
    at: str
    actor: str
    action: str
    summary: str
    record_kind: str | None
    """What was stored, such as `run`, `verdict` or `certificate`; null where the deed leaves no record."""
    record_id: int | None
    hash: str


def list_audit(lab: Lab, before: int | None = None, limit: int = 50) -> Page[AuditView]:
    """The audit trail, the latest entry first."""
    size = page_size(limit)
    with lab.reading("audit") as session:
        query = select(AuditEntry).where(before is None or AuditEntry.id < before)
        rows = session.exec(query.order_by(col(AuditEntry.id).desc()).limit(size + 1)).all()
        items = tuple(AuditView(**row.model_dump(), record_kind=row.record_table) for row in rows[:size])
    return Page(items=items, next=items[-1].id if len(rows) > size else None)
