"""What the use cases hand to the fronts. The API returns these as they are, so their fields are kept for good."""

import datetime
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from labkit.analysis.results import Cycle, Level
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.supply import Reference
from labkit.conformity.verdict import Check, DecisionRule, Outcome, Verdict
from labkit.devices import Device
from labkit.logs import Column, Correction, Role
from labkit.notices import PlainNotice
from labkit.rigs import Rig
from labkit.sheets import Frequency, Sheet, SignedForce, Temperature, quantity
from labkit.store.states import Status

Item = TypeVar("Item")
LONGEST_NAME = 200
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=LONGEST_NAME)]
Remark = Annotated[str, StringConstraints(strip_whitespace=True, max_length=5000)]
MOST_PER_PAGE = 200


class View(BaseModel):
    """Immutable, and free of NaN."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Page(View, Generic[Item]):
    """Part of a list, newest first. Pass `next` as `before` to get the following part; it is None on the last."""

    items: tuple[Item, ...]
    next: int | None = None

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        """The title in the OpenAPI document, such as `BatchSummaryPage`."""
        return f"{params[0].__name__}Page"


def page_size(limit: int) -> int:
    """`limit`, within what one page may hold."""
    return max(1, min(limit, MOST_PER_PAGE))


class Stamped(View):
    """A record: its id, and who stored it when."""

    id: int
    created_at: str
    created_by: str


class DeviceTypeView(View):
    """A device type, with its latest sheet."""

    id: int
    manufacturer: str
    name: str
    device: Device


class RigView(Stamped):
    """The latest version of a rig."""

    name: str
    rig: Rig


class BatchForm(Sheet):
    """What a batch consists of, and what it is judged against. `protocol` is an id of `protocols.list_protocols`."""

    protocol: Name
    serials: tuple[Name, ...] = Field(min_length=1)
    customer: Remark = ""
    site: Remark = ""
    simulated: bool = False
    decision_rule: DecisionRule | None = None
    reference: Reference = Reference()
    qualification: Name | None = None
    """The code of the same manufacturer's qualification batch, which gives the values that `reference` lacks."""


class BatchSummary(View):
    """A line in a list of batches."""

    id: int
    code: str
    manufacturer: str
    device_type_id: int
    device_type: str
    protocol: str
    devices: int
    simulated: bool
    outcome: Outcome
    status: Status
    judged_at: str
    certificate_id: int | None


class EntryForm(Sheet):
    """What is said of a run or an observation. A retest names the entry that it `replaces`, and says why."""

    serial: Name
    test: Annotated[Name, AfterValidator(str.lower)]
    date: datetime.date | None = None
    operator: Remark = ""
    retest: Remark = ""
    replaces: int | None = None


class RunForm(EntryForm):
    """A run's place in its batch, and what its log does not itself record. `rig` is a stored rig's name."""

    temperature: Temperature | None = None
    frequency: Frequency | None = None
    axial_load: Annotated[SignedForce, Field(ge=0)] | None = None
    preload: Annotated[float, Field(ge=0), quantity("time")] | None = None
    """How long a slider was under load before it slid [s], for a log that begins with the load on."""
    specimens: Annotated[int, Field(ge=1, le=100)] | None = None
    map: dict[Role, str] = Field(default_factory=dict)
    rig: Name | None = None


class ObservationForm(EntryForm):
    """A person's finding."""

    passed: bool
    note: Remark = ""


class EntrySummary(Stamped):
    """What runs and observations share. Only an entry that is `current` and not `replaced_by` a retest is judged."""

    batch_id: int
    current: bool
    """False once it has been corrected or withdrawn."""
    withdrawn: bool
    """True of an entry that was withdrawn, and of the one that `supersedes` it to say why."""
    superseded_by: int | None
    supersedes: int | None
    reason: str
    replaced_by: int | None


class RunSummary(EntrySummary):
    """A line in a list of runs."""

    form: RunForm
    file: str
    sha256: str


class ObservationView(EntrySummary):
    """An observation."""

    form: ObservationForm


class BatchView(BatchSummary):
    """A batch with its latest verdict, and every entry that it has ever had."""

    device: Device
    form: BatchForm
    verdict_id: int
    verdict: Verdict
    runs: tuple[RunSummary, ...]
    observations: tuple[ObservationView, ...]


class StaticValues(View):
    """What a test without cycles measured, named as `labkit analyze --static` names it."""

    test: str
    values: dict[str, float | bool]


class RunView(RunSummary):
    """A run with its latest result, and what that result was made with."""

    batch: str
    result_id: int
    mapping: dict[Role, Column]
    corrections: tuple[Correction, ...]
    warnings: tuple[PlainNotice, ...]
    cycles: tuple[Cycle, ...]
    levels: tuple[Level, ...]
    static: tuple[StaticValues, ...]
    """A test appears more than once where standards read it differently, as between other loads."""
    evidence: Evidence = Field(exclude=True)
    """For judging the run again. The API leaves it out, so that it may change."""
    device: Device
    rig: Rig | None
    protocol: str
    protocol_version: str
    protocol_sha256: str
    program_version: str
    checks: tuple[Check, ...]
    """Those of the batch's verdict on this run's serial and test."""
    outcome: Outcome


class SerialHit(View):
    """A device found by its serial."""

    serial: str
    batch: BatchSummary


class Found(View):
    """What a search found."""

    serials: tuple[SerialHit, ...]
    batches: tuple[BatchSummary, ...]
    device_types: tuple[DeviceTypeView, ...]
