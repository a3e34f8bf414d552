"""The records. A row is written once, with an entry in the audit trail, and is never changed or deleted.

A correction is a new row that `supersedes_id` the old one, with a `reason`. Instants are ISO 8601 text in UTC and
documents are JSON text, so that every database gives back the very bytes that were hashed. A later version may add a
table or a nullable column; it may not change a stored value, because the audit trail holds each row's digest.
"""

from typing import Any

from sqlalchemy import BigInteger, Double, Index, Text, UniqueConstraint
from sqlmodel import Field, SQLModel

SQLModel.metadata.naming_convention = {
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "fk": "fk_%(table_name)s_%(column_0_name)s",
    "pk": "pk_%(table_name)s",
}


def _link(table: str, *, index: bool = True) -> Any:
    return Field(foreign_key=f"{table}.id", index=index)


def _optional_link(table: str, *, index: bool = False, unique: bool = False) -> Any:
    return Field(default=None, foreign_key=f"{table}.id", index=index, unique=unique)


def _number(*, index: bool = False) -> Any:
    return Field(default=None, sa_type=Double, index=index)


def _search_key() -> Any:
    """The name in lower case, ordered by code point so that a prefix is a range of its index."""
    return Field(sa_type=Text().with_variant(Text(collation="C"), "postgresql"), index=True)


class Record(SQLModel):
    """What every record has. `Ledger.add` fills these in."""

    id: int = Field(default=None, primary_key=True)
    created_at: str = ""
    created_by: str = ""


class RawFile(Record, table=True):
    """Bytes in the archive: a log, a certificate or a logo."""

    __tablename__ = "raw_file"
    sha256: str = Field(unique=True)
    size: int = Field(sa_type=BigInteger)


class Manufacturer(Record, table=True):
    """Whose devices these are. Every record below a manufacturer is hidden from the others."""

    name: str = Field(unique=True)


class DeviceType(Record, table=True):
    """A manufacturer's product."""

    __tablename__ = "device_type"
    __table_args__ = (UniqueConstraint("manufacturer_id", "name"),)
    manufacturer_id: int = _link("manufacturer", index=False)
    name: str
    search_key: str = _search_key()


class DeviceSheet(Record, table=True):
    """One version of a device type's sheet. The numbers repeat its design values, for searching."""

    __tablename__ = "device_sheet"
    device_type_id: int = _link("device_type")
    content: str
    kind: str = Field(index=True)
    axial_load: float | None = _number(index=True)
    displacement: float | None = _number()
    ke: float | None = _number()
    supersedes_id: int | None = _optional_link("device_sheet", unique=True)
    reason: str = ""


class RigSheet(Record, table=True):
    """One version of a rig's mapping and corrections."""

    __tablename__ = "rig_sheet"
    name: str = Field(index=True)
    content: str
    supersedes_id: int | None = _optional_link("rig_sheet", unique=True)
    reason: str = ""


class ProtocolCopy(Record, table=True):
    """A protocol as it stood when it was used, with all that it inherits."""

    __tablename__ = "protocol_copy"
    name: str = Field(index=True)
    version: str
    stage: str
    sha256: str = Field(unique=True)
    content: str


class Confirmation(Record, table=True):
    """Someone checked a protocol against the lab's own copy of its standard."""

    protocol_id: int = _link("protocol_copy")
    edition: str
    note: str = ""


class Batch(Record, table=True):
    """A supply or a qualification, known to its manufacturer by its `code`."""

    __table_args__ = (UniqueConstraint("code", "manufacturer_id"),)
    manufacturer_id: int = _link("manufacturer")
    code: str
    search_key: str = _search_key()


class BatchRevision(Record, table=True):
    """What a batch consists of, and what it is judged against."""

    __tablename__ = "batch_revision"
    batch_id: int = _link("batch")
    device_sheet_id: int = _link("device_sheet", index=False)
    protocol_id: int = _link("protocol_copy", index=False)
    serials: str
    """A JSON list, in the order of manufacture."""
    reference: str
    qualification_id: int | None = Field(default=None, index=True)
    """The verdict that gives the other reference values. No foreign key, as verdicts refer to revisions."""
    decision_rule: str | None = None
    customer: str = ""
    site: str = ""
    simulated: bool = False
    supersedes_id: int | None = _optional_link("batch_revision", unique=True)
    reason: str = ""


class Serial(Record, table=True):
    """One device."""

    __table_args__ = (UniqueConstraint("batch_id", "number"),)
    batch_id: int = _link("batch", index=False)
    number: str
    search_key: str = _search_key()


class Entry(Record):
    """What runs and observations share."""

    batch_id: int = _link("batch")
    serial_id: int = _link("serial")
    test: str
    date: str | None = None
    operator: str = ""
    retest: str = ""
    """Why the test was done again, where it replaces an earlier one."""
    void: bool = False
    """Whether this row only withdraws the one that it supersedes."""
    reason: str = ""


class Run(Entry, table=True):
    """One log of one test on one device, with what was declared about it."""

    raw_file_id: int = _link("raw_file")
    file_name: str
    declared: str
    """JSON: map, specimens, frequency, axial_load, temperature, preload."""
    rig_sheet_id: int | None = _optional_link("rig_sheet")
    replaces_id: int | None = _optional_link("run")
    supersedes_id: int | None = _optional_link("run", unique=True)


class Observation(Entry, table=True):
    """A person's finding on what no log shows."""

    passed: bool
    note: str = ""
    replaces_id: int | None = _optional_link("observation")
    supersedes_id: int | None = _optional_link("observation", unique=True)


class Result(Record, table=True):
    """The analysis of a run. `evidence` is JSON, and holds the mapping, corrections, warnings, cycles and levels."""

    run_id: int = _link("run")
    raw_sha256: str
    device_sheet_id: int = _link("device_sheet", index=False)
    protocol_id: int = _link("protocol_copy", index=False)
    program_version: str
    evidence: str
    supersedes_id: int | None = _optional_link("result", unique=True)
    reason: str = ""


class CycleResult(SQLModel, table=True):
    """A result's complete cycles as columns, for SQL. They are hashed with their result."""

    __tablename__ = "cycle_result"
    result_id: int = Field(default=None, foreign_key="result.id", primary_key=True)
    position: int = Field(primary_key=True)
    """The cycle's `index`."""
    level: int | None = None
    number: int | None = None
    amplitude: float | None = _number()
    ke: float | None = _number()
    ed: float | None = _number()
    xi_e: float | None = _number()
    qd: float | None = _number()
    k2: float | None = _number()
    mu: float | None = _number()
    radius: float | None = _number()
    frequency: float | None = _number()
    peak_velocity: float | None = _number()
    axial_load: float | None = _number()


class Verdict(Record, table=True):
    """A batch as judged at one time. `inputs` is JSON: the ids of the results and observations that it rests on."""

    batch_id: int = _link("batch")
    batch_revision_id: int = _link("batch_revision", index=False)
    outcome: str
    content: str
    inputs: str
    program_version: str
    supersedes_id: int | None = _optional_link("verdict", unique=True)


class Calibration(Record, table=True):
    """A fitted model. `inputs` is JSON: the ids of its runs by their part in the fit, and the fit's options."""

    device_type_id: int = _link("device_type")
    device_sheet_id: int = _link("device_sheet")
    model: str
    rms_over_peak: float | None = _number()
    simulated: bool = False
    content: str
    inputs: str
    program_version: str


class Release(Record, table=True):
    """A calibration is opened to designers, or closed again."""

    calibration_id: int = _link("calibration")
    released: bool
    supersedes_id: int | None = _optional_link("release", unique=True)
    reason: str = ""


class Letterhead(Record, table=True):
    """How the lab presents itself on its documents. `content` is JSON."""

    content: str
    logo_id: int | None = _optional_link("raw_file")
    supersedes_id: int | None = _optional_link("letterhead", unique=True)


class Certificate(Record, table=True):
    """An issued certificate or test report; `created_by` approved it. `content` is JSON: all that it says."""

    number: str = Field(unique=True)
    batch_id: int = _link("batch")
    verdict_id: int = _link("verdict", index=False)
    content: str
    program_version: str
    supersedes_id: int | None = _optional_link("certificate", unique=True)
    reason: str = ""
    finding: str | None = None
    """Of a test report: `fail` or `incomplete`. A certificate has none."""


class CertificateFile(Record, table=True):
    """A certificate's PDF in one language, frozen when it was issued."""

    __tablename__ = "certificate_file"
    __table_args__ = (UniqueConstraint("certificate_id", "language"),)
    certificate_id: int = _link("certificate", index=False)
    language: str
    pdf_id: int = _link("raw_file", index=False)
    signed: bool = False


class Withdrawal(Record, table=True):
    """A certificate no longer holds."""

    certificate_id: int = Field(foreign_key="certificate.id", unique=True)
    reason: str


class Particulars(Record, table=True):
    """What a batch's documents say of it that no verdict depends on. `content` is JSON."""

    batch_id: int = _link("batch")
    content: str
    supersedes_id: int | None = _optional_link("particulars", unique=True)


class Disposition(Record, table=True):
    """A decision on a failure. `content` is JSON. A `void` row withdraws the one that it supersedes."""

    batch_id: int = _link("batch")
    content: str
    void: bool = False
    supersedes_id: int | None = _optional_link("disposition", unique=True)
    reason: str = ""


class SensorRecord(Record, table=True):
    """One calibration of a sensor. `content` is JSON. A `void` row withdraws the one that it supersedes."""

    __tablename__ = "sensor_record"
    sensor: str
    content: str
    void: bool = False
    supersedes_id: int | None = _optional_link("sensor_record", unique=True)
    reason: str = ""


class SensorFault(Record, table=True):
    """A sensor was found faulty. `content` is JSON. A row that supersedes it clears it, for its `reason`."""

    __tablename__ = "sensor_fault"
    sensor: str
    content: str
    supersedes_id: int | None = _optional_link("sensor_fault", unique=True)
    reason: str = ""


class Account(Record, table=True):
    """One version of a user's standing. Passwords and tokens are no records: see `working`."""

    name: str = Field(index=True)
    full_name: str = ""
    role: str
    manufacturer_id: int | None = _optional_link("manufacturer")
    active: bool = True
    supersedes_id: int | None = _optional_link("account", unique=True)
    reason: str = ""


class AuditEntry(SQLModel, table=True):
    """One link of the audit trail: a record was added, or something happened that leaves no record."""

    __tablename__ = "audit_entry"
    __table_args__ = (Index(None, "record_table", "record_id"),)
    id: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    """Counts from 1 without gaps."""
    at: str
    actor: str
    action: str
    summary: str
    record_table: str | None = None
    record_id: int | None = None
    record_digest: str | None = None
    previous_hash: str
    hash: str


RECORDS: tuple[type[Record], ...] = (
    RawFile, Manufacturer, DeviceType, DeviceSheet, RigSheet, ProtocolCopy, Confirmation, Batch, BatchRevision, Serial,
    Run, Observation, Result, Verdict, Calibration, Release, Letterhead, Certificate, CertificateFile, Withdrawal,
    Account, Particulars, Disposition, SensorRecord, SensorFault,
)  # fmt: skip
"""Every table that the audit trail covers, each after those that it refers to."""
