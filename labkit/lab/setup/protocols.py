"""The protocols that a lab uses, and its record of having checked them against their standards."""

from sqlmodel import Session, col, select

from labkit.conformity.prescribed.library import load_protocol, parse_protocol, protocol_ids
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.wording import suggestion
from labkit.devices import Kind
from labkit.errors import ConflictError, SheetError
from labkit.lab.access import Lab
from labkit.lab.documents import protocol_document, protocol_of
from labkit.lab.views import Stamped
from labkit.readers.source import Upload
from labkit.store.ledger import Ledger
from labkit.store.queries import latest
from labkit.store.tables import Confirmation, ProtocolCopy


class ConfirmationView(Stamped):
    """Who checked the protocol whose hash is `sha256`, when, and against which edition."""

    protocol: str
    sha256: str
    edition: str
    note: str


def list_protocols(lab: Lab, kind: Kind | None = None) -> list[Protocol]:
    """Those that come with labkit, then the lab's own, which only its staff see: a project's terms are private."""
    with lab.reading("read") as session:
        names = [*protocol_ids(), *(_own_names(session) if lab.actor.may("read-setup") else ())]
        protocols = [named_protocol(session, name) for name in names]
    return [protocol for protocol in protocols if kind is None or kind in protocol.kinds]


def add_protocol(lab: Lab, file: Upload) -> Protocol:
    """Add a protocol of the lab's own, or a new version of one. Batches keep the version that they have."""
    protocol = parse_protocol(file.data, file.name)
    if protocol.id in protocol_ids():
        raise ConflictError(f'{file.name}: "{protocol.id}" comes with labkit. Give yours an id of its own.')
    with lab.writing("approve") as ledger:
        keep_protocol(ledger, protocol)
    return protocol


def confirm_protocol(lab: Lab, protocol: str | Protocol, edition: str, note: str = "") -> ConfirmationView:
    """Record that the actor checked a protocol against `edition` of its standard. It holds until the file changes."""
    if not edition.strip():
        raise SheetError('Say which edition of the standard you checked against, such as "EN 15129:2009".')
    with lab.writing("approve") as ledger:
        copy = keep_protocol(
            ledger, named_protocol(ledger.session, protocol) if isinstance(protocol, str) else protocol
        )
        row = Confirmation(protocol_id=copy.id, edition=edition.strip(), note=note.strip())
        return _view(ledger.add(row, f'confirmation of "{copy.name}" against {row.edition}'), copy)


def get_confirmation(lab: Lab, sha256: str) -> ConfirmationView | None:
    """The latest confirmation of the protocol with this hash."""
    with lab.reading("read") as session:
        return confirmation_of(session, sha256)


def confirmation_of(session: Session, sha256: str) -> ConfirmationView | None:
    """`get_confirmation`, within a transaction."""
    query = select(Confirmation, ProtocolCopy).join(ProtocolCopy).where(ProtocolCopy.sha256 == sha256)
    found = session.exec(query.order_by(col(Confirmation.id).desc()).limit(1)).first()
    return _view(*found) if found else None


def named_protocol(session: Session, name: str) -> Protocol:
    """The protocol with the id `name`. It is never taken for a path, since it may come from another machine."""
    if name in protocol_ids():
        return load_protocol(name)
    if copy := latest(session, ProtocolCopy, ProtocolCopy.name == name):
        return protocol_of(copy.content)
    raise SheetError(f'There is no protocol "{name}". {suggestion(name, protocol_ids())}')


def keep_protocol(ledger: Ledger, protocol: Protocol) -> ProtocolCopy:
    """The stored copy of `protocol`, added if it is new."""
    if known := latest(ledger.session, ProtocolCopy, ProtocolCopy.sha256 == protocol.sha256):
        return known
    content = protocol_document(protocol)
    copy = ProtocolCopy(
        name=protocol.id, version=protocol.version, stage=protocol.stage, sha256=protocol.sha256, content=content
    )
    return ledger.add(copy, f'protocol "{protocol.id}", version {protocol.version}')


def _own_names(session: Session) -> list[str]:
    return sorted(set(session.exec(select(ProtocolCopy.name).distinct())) - set(protocol_ids()))


def _view(row: Confirmation, copy: ProtocolCopy) -> ConfirmationView:
    stamp = row.model_dump(include={"id", "created_at", "created_by", "edition", "note"})
    return ConfirmationView(**stamp, protocol=copy.name, sha256=copy.sha256)
