"""Everything that a certificate or a test report prints, in no language. A certificate's is stored beside its PDF."""

import datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, ConfigDict, Field, StringConstraints

from labkit.conformity.recorded.supply import Observation, Reference
from labkit.conformity.verdict import Outcome, Result, Verdict
from labkit.devices import Device
from labkit.logs import Correction, Role
from labkit.sensors import SensorCalibration
from labkit.sheets import Sheet

Brief = Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)]
"""Short enough for the first page."""
Prose = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]


class Issuer(Result):
    """The laboratory, as its letterhead shows it."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    name: str = ""
    address: str = ""
    contact: str = ""
    accreditation: str = ""
    logo: bytes | None = None
    """PNG or JPEG."""


class Subject(Result):
    """The batch, and whom it is for."""

    batch: str
    manufacturer: str = ""
    customer: str = ""
    site: str = ""


class Particulars(Sheet):
    """What ISO/IEC 17025 asks a report to say of the customer, the items and their sampling."""

    customer_contact: Brief = ""
    place: Brief = ""
    """Of testing."""
    received: datetime.date | None = None
    condition: Prose = ""
    sampled_by: Brief = ""
    sampled_on: datetime.date | None = None
    sampling: Prose = ""
    """Its plan and method."""
    lab_sampled: bool = False
    deviations: Prose = ""
    """From the method."""
    external: Prose = ""
    """Which results came from other laboratories."""
    rule_agreed: Brief = ""
    """The order or letter in which the customer agreed to the decision rule."""


class Difference(Result):
    """One statement, `of` a device or a file, that a revision changes. Values that are `ours` are translated."""

    what: tuple[str, ...]
    of: str = ""
    old: str
    new: str
    ours: bool = False


class Earlier(Result):
    """A document of the other kind that was issued on the batch."""

    number: str
    finding: Outcome


class Predecessor(Result):
    """The document that a revision replaces, and why."""

    number: str
    issued: AwareDatetime
    reason: str
    differences: tuple[Difference, ...] = ()


class Issue(Result):
    """The number and the approval of an issued document."""

    number: str
    approver: str
    audit_head: str
    """The hash of the audit trail's last entry at the time. Once the PDF has left the lab, it pins that history."""
    replaces: Predecessor | None = None
    signer: str = ""
    """The subject of the key's certificate, where the PDF is signed."""


class Withdrawal(Result):
    """Who withdrew a certificate, when and why."""

    at: AwareDatetime
    by: str
    reason: str


class Confirmation(Result):
    """The lab's check of a protocol against its own copy of the standard."""

    by: str
    on: datetime.date
    edition: str


class Step(Result):
    """One step of a test, with its prescribed conditions in real units."""

    name: str | None
    label: str
    """Its name; or, where that is only a number, the conditions that set it apart."""
    conditions: str


class Method(Result):
    """A test of the protocol."""

    test: str
    title: str
    clause: str
    conditioning: str = ""
    steps: tuple[Step, ...] = ()


class Trace(Result):
    """One loop, thinned [mm, kN]."""

    index: int
    """The cycle's, through its log."""
    displacement: tuple[float, ...]
    force: tuple[float, ...]


class Curve(Result):
    """A test without cycles, thinned: one channel against another."""

    x_role: Role
    y_role: Role
    x: tuple[float, ...]
    y: tuple[float, ...]


class Machine(Result):
    """A testing machine, as its rig file described it."""

    name: str
    calibration_expires: datetime.date | None = None
    uncertainty: dict[Role, float]
    correction_uncertainty: dict[str, float] = Field(default_factory=dict)


class RunRecord(Result):
    """One log. A run that a retest replaced stays on the record."""

    id: str
    serial: str
    test: str
    file: str
    sha256: str | None
    date: datetime.date | None = None
    operator: str = ""
    machine: Machine | None = None
    axial_load: float | None = None
    temperature: float | None = None
    frequencies: tuple[float, ...] = ()
    """Of its levels."""
    cycles: int = 0
    """How many are complete."""
    corrections: tuple[Correction, ...] = ()
    replaced: bool = False
    loops: tuple[Trace, ...] = ()
    curve: Curve | None = None
    traced: bool = False
    """Whether the register has the sensor of each of its channels but time."""


class Content(Result):
    """A certificate if it has an `issue` and its verdict is a pass; otherwise a test report."""

    format: Literal[1] = 1
    issue: Issue | None = None
    made: AwareDatetime
    issuer: Issuer = Issuer()
    subject: Subject
    device: Device
    stage: Literal["qualification", "acceptance"]
    methods: tuple[Method, ...]
    notes: tuple[str, ...] = ()
    """The protocol's own."""
    confirmation: Confirmation | None = None
    reference: Reference = Reference()
    qualification: str = ""
    """The stored batch that gave reference values, if any."""
    from_qualification: tuple[str, ...] = ()
    """The keys of the reference values that it gave. The others were declared for the batch."""
    verdict: Verdict
    runs: tuple[RunRecord, ...]
    observations: tuple[Observation, ...]
    program: str
    """The version of labkit that reached the verdict."""
    particulars: Particulars = Particulars()
    sensors: tuple[SensorCalibration, ...] = ()
    earlier: tuple[Earlier, ...] = ()
    draft: bool = False

    @property
    def certifies(self) -> bool:
        """Whether it is a certificate, or the draft of one. Only a pass can be."""
        return bool(self.issue or self.draft) and self.verdict.verdict == "pass"

    @property
    def runs_by_serial(self) -> list[RunRecord]:
        """The runs in the supply's order of devices, so that a retest follows the run that it replaced."""
        order = {serial: i for i, serial in enumerate(self.verdict.serials)}
        return sorted(self.runs, key=lambda run: (order.get(run.serial, len(order)), run.serial))

    @property
    def tested(self) -> list[str]:
        """The devices with a run that the verdict rests on, in the supply's order."""
        used = {origin.run for check in self.verdict.checks for origin in check.origins}
        serials = {run.serial for run in self.runs if run.id in used}
        return [serial for serial in self.verdict.serials if serial in serials]
