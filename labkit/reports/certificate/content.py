"""Everything that a certificate or a test report prints, in no language. A certificate's is stored beside its PDF."""

import datetime
from typing import Literal, Self

from pydantic import AwareDatetime, ConfigDict, model_validator

from labkit.conformity.recorded.supply import Observation, Reference
from labkit.conformity.verdict import Result, Verdict
from labkit.devices import Device
from labkit.logs import Correction, Role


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


class Predecessor(Result):
    """The certificate that a revision replaces, and why."""

    number: str
    issued: AwareDatetime
    reason: str


class Issue(Result):
    """What makes a report a certificate."""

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


class Machine(Result):
    """A testing machine, as its rig file described it."""

    name: str
    calibration_expires: datetime.date | None = None
    uncertainty: dict[Role, float]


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


class Content(Result):
    """A certificate if it has an `issue`; otherwise a test report."""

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

    @model_validator(mode="after")
    def _only_a_pass_is_certified(self) -> Self:
        if self.issue and self.verdict.verdict != "pass":
            raise ValueError(f'a verdict of "{self.verdict.verdict}" cannot be certified')
        return self

    @property
    def runs_by_serial(self) -> list[RunRecord]:
        """The runs in the supply's order of devices, so that a retest follows the run that it replaced."""
        order = {serial: i for i, serial in enumerate(self.verdict.serials)}
        return sorted(self.runs, key=lambda run: order[run.serial])

    @property
    def tested(self) -> list[str]:
        """The devices with a run that the verdict rests on, in the supply's order."""
        used = {origin.run for check in self.verdict.checks for origin in check.origins}
        serials = {run.serial for run in self.runs if run.id in used}
        return [serial for serial in self.verdict.serials if serial in serials]
