"""Tables that are not records, and do change: secrets, and indexes of where each batch stands and of its logs."""

from sqlalchemy import BigInteger, Index
from sqlmodel import Field, SQLModel

import labkit.store.tables  # noqa: F401 - the foreign keys below, and the naming convention


class BatchState(SQLModel, table=True):
    """Where a batch stands now, so that lists need not work it out. `states.derive` defines it."""

    __tablename__ = "batch_state"
    __table_args__ = (
        Index(None, "status", "verdict_id"),
        Index(None, "manufacturer_id", "status", "verdict_id"),
        Index(None, "manufacturer_id", "verdict_id"),
        Index(None, "device_type_id", "verdict_id"),
        Index("ix_batch_state_production", "device_type_id", "stage", "simulated", "last_tested", "batch_id"),
    )
    batch_id: int = Field(foreign_key="batch.id", primary_key=True, sa_column_kwargs={"autoincrement": False})
    manufacturer_id: int = Field(foreign_key="manufacturer.id")
    device_type_id: int = Field(foreign_key="device_type.id")
    batch_revision_id: int = Field(foreign_key="batch_revision.id")
    verdict_id: int = Field(foreign_key="verdict.id", index=True)
    certificate_id: int | None = Field(default=None, foreign_key="certificate.id")
    """The latest certificate that is neither revised nor withdrawn."""
    status: str
    stage: str
    """Its protocol's."""
    simulated: bool
    last_tested: str | None = None
    """The day of its last run, which is the day that run was stored if it states none."""


class RunMark(SQLModel, table=True):
    """A run's log bears a mark of noise. Results define it, and `marks` keeps it."""

    __tablename__ = "run_mark"
    __table_args__ = ({"sqlite_with_rowid": False},)
    mark: int = Field(primary_key=True, sa_type=BigInteger, sa_column_kwargs={"autoincrement": False})
    run_id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    """No foreign key: checking one would double the cost of the hundred rows that a run has."""


class Credential(SQLModel, table=True):
    """An account's password, hashed. An old one is not kept."""

    account_name: str = Field(primary_key=True)
    password_hash: str


class Token(SQLModel, table=True):
    """A sign-in session or an API token. Only the SHA-256 of its secret is kept."""

    id: int = Field(default=None, primary_key=True)
    account_name: str = Field(index=True)
    kind: str
    label: str = ""
    secret_sha256: str = Field(unique=True)
    created_at: str
    expires_at: str | None = None
    revoked_at: str | None = None


class SignInFailure(SQLModel, table=True):
    """A recent wrong password, for throttling."""

    __tablename__ = "sign_in_failure"
    id: int = Field(default=None, primary_key=True)
    account_name: str = Field(index=True)
    source: str = Field(default="", index=True)
    at: str
