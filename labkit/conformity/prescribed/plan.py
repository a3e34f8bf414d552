"""The test plan: each run that a protocol asks of a device, in real units, and which are still to do."""

import math

from pydantic import Field, computed_field

from labkit.conformity.checks.on_supply import sampling_shortfall
from labkit.conformity.prescribed.conditions import Condition, Window
from labkit.conformity.prescribed.criteria import Observed, Sampling
from labkit.conformity.prescribed.programme import Requirement, programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.readings import Method
from labkit.conformity.recorded.supply import Supply
from labkit.conformity.validity.coverage import Coverage
from labkit.conformity.verdict import ProtocolStamp, Result


class PlannedRun(Result):
    """One run to make, or one observation to record."""

    test: str
    step: str | None = None
    title: str
    clause: str
    method: Method
    required: bool
    cycles: int | None = None
    conditions: dict[Condition, tuple[Window, ...]] = Field(default_factory=dict)
    """For each condition, the settings of which one must be met."""
    sine_frequency: float | None = None
    """Where amplitude and peak velocity are prescribed, the frequency [Hz] of the sine that has both."""
    between: tuple[float, ...] | None = None
    """The loads [kN] between which Kv is read."""
    conditioning: str = ""
    done: tuple[str, ...] = ()
    """The serials that have been through it."""
    to_do: tuple[str, ...] = ()
    """The serials that owe it. With none here and none done, any device may be taken."""
    failed: tuple[str, ...] = ()
    """Those of `done` that failed it, in a stored batch."""
    notes: tuple[str, ...] = ()
    """What the device sheet lacks, and why offered runs do not count."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def outstanding(self) -> bool:
        """Whether it is still to do."""
        return self.required and (bool(self.to_do) or not self.done)


class Plan(Result):
    """All that a protocol asks of one type of device."""

    protocol: ProtocolStamp
    device_type: str
    """The sheet's name, or else its kind."""
    runs: tuple[PlannedRun, ...]
    supplied: int
    tested: int
    sample_size: int | None = None
    """How many devices the protocol's sampling asks for, where the supply is known."""
    sampling_shortfall: str = ""
    owed: tuple[str, ...] = ()
    """The decisions and further tests that a stored batch's failures call for."""


def make_plan(protocol: Protocol, supply: Supply) -> Plan:
    """The plan for `supply`, which may have no serials and no runs yet."""
    programme = programme_for(protocol, supply.device)
    sampling = [rule for rule in programme.criteria.values() if isinstance(rule, Sampling) and supply.serials]
    sample_size = max((rule.required(len(supply.serials)) for rule in sampling), default=None)
    coverage = Coverage(programme, supply, in_full=sample_size == len(supply.serials))
    observed = {rule.test: rule for rule in programme.criteria.values() if isinstance(rule, Observed)}
    runs = []
    for test in protocol.test:
        requirements = programme.at(test)
        runs += [_planned_run(coverage, each) for each in requirements if each.step.method != "observation"]
        if requirements and test in observed:
            runs.append(_planned_observation(coverage, observed[test]))
    return Plan(
        protocol=protocol.stamp,
        device_type=supply.device.name or supply.device.kind,
        runs=tuple(runs),
        supplied=len(supply.serials),
        tested=len(coverage.tested),
        sample_size=sample_size,
        sampling_shortfall="; ".join(filter(None, (sampling_shortfall(coverage, rule) for rule in sampling))),
    )


def _planned_run(coverage: Coverage, requirement: Requirement) -> PlannedRun:
    step, windows, due = requirement.step, requirement.windows, coverage.due(requirement)
    sheet = coverage.programme.protocol.test[step.test]
    sine_frequency = None
    if step.method == "cycles" and all(
        each in windows and windows[each][0].upper for each in ("amplitude", "velocity")
    ):
        sine_frequency = windows["velocity"][0].target / (2 * math.pi * windows["amplitude"][0].target)
    rejected = [record.nearest.reason for record in due if record.nearest]
    return PlannedRun(
        test=step.test,
        step=step.name,
        title=sheet.title,
        clause=sheet.clause,
        method=step.method,
        required=requirement.required,
        cycles=step.cycles if step.method in ("cycles", "orbit") else None,
        conditions=windows,
        sine_frequency=sine_frequency,
        between=requirement.measurand.parameters if step.method == "compression" and requirement.measurand else None,
        conditioning=sheet.conditioning,
        done=tuple(record.serial for record in due if record.serial and record.matches),
        to_do=tuple(record.serial for record in due if record.serial and not record.matches),
        notes=tuple(rejected or requirement.unknown),
    )


def _planned_observation(coverage: Coverage, rule: Observed) -> PlannedRun:
    serials = coverage.supply.serials
    done = [serial for serial in serials if coverage.observations(rule.test, serial)]
    owing = set() if rule.optional else coverage.owing_observation(rule.test) - set(done)
    return PlannedRun(
        test=rule.test,
        title=rule.title or coverage.programme.protocol.test[rule.test].title,
        clause=rule.clause,
        method="observation",
        required=not rule.optional,
        done=tuple(done),
        to_do=tuple(serial for serial in serials if serial in owing),
    )
