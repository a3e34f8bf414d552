"""Which runs stand as the evidence for each step, on each device."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from labkit.conformity.prescribed.programme import Programme, Requirement
from labkit.conformity.recorded.supply import Observation, Run, Supply
from labkit.conformity.validity.matching import OUT_OF_ORDER, Match, distance, match_run, meets
from labkit.conformity.validity.retests import standing
from labkit.conformity.validity.reuse import altered_copies, reuse_objections
from labkit.conformity.verdict import Status


@dataclass(frozen=True)
class StepRecord:
    """The evidence for one step on one device: the runs that count, or else the one that came nearest."""

    requirement: Requirement
    serial: str | None
    matches: tuple[Match, ...] = ()
    nearest: Match | None = None
    near_misses: tuple[Match, ...] = ()
    """Further levels in the logs that count, which were all but this step."""

    @property
    def offered(self) -> bool:
        """Whether any run was meant for this step."""
        return bool(self.matches or self.nearest)

    @property
    def shortfall(self) -> tuple[Status, str]:
        """The status and the reason, where no run counts."""
        if self.nearest:
            return "invalid", self.nearest.reason
        wanted = "; ".join(filter(None, (str(self.requirement), *self.requirement.unknown)))
        return "missing", f'no run of "{self.requirement.step.place}"' + (f" ({wanted})" if wanted else "")


@dataclass(frozen=True)
class UnusedRun:
    """A run that counts for no step. One that is `surplus` was plainly another test, beside a run that does count."""

    match: Match
    surplus: bool


class Coverage:
    """A supply's runs, sorted into the steps of a programme."""

    def __init__(self, programme: Programme, supply: Supply, *, in_full: bool = False) -> None:
        """With `in_full`, every device belongs to the sample, whether or not it has a run yet."""
        self._in_full = in_full
        self.programme = programme
        self.supply = supply
        self.unused: list[UnusedRun] = []
        self._found: dict[tuple[str, Requirement], StepRecord] = {}
        self._runs: dict[tuple[str, str], list[Run]] = defaultdict(list)
        self._observations: dict[tuple[str, str], list[Observation]] = defaultdict(list)
        for observation in standing(supply.observations):
            self._observations[observation.serial, observation.test].append(observation)
        runs = standing(supply.runs)
        for run in runs:
            self._runs[run.serial, run.test].append(run)
        self._objections = altered_copies(supply.runs) | reuse_objections(runs, programme.protocol)
        for serial in dict.fromkeys(run.serial for run in runs):
            for test in programme.protocol.test:
                self._sort(serial, test)
        used = {match.run.id for record in self._found.values() for match in record.matches}
        # A run that only another test could use is no fault of its own test, unless it was all but that test too.
        self.unused = [
            each
            for each in self.unused
            if each.match.run.id not in used or (each.match.conditions and not each.match.is_far)
        ]
        tests = programme.protocol.test
        sampled = {serial for name in tests if tests[name].devices == "sampled" for serial in self.serials_with(name)}
        self.tested = [serial for serial in supply.serials if serial in sampled]
        """The sample: every device with a run."""

    def of(self, requirement: Requirement, serial: str | None) -> StepRecord:
        """The evidence for `requirement` on one device."""
        return self._found.get((serial or "", requirement)) or StepRecord(requirement, serial)

    def observations(self, test: str, serial: str | None) -> list[Observation]:
        """What stands on the record for `test` on one device."""
        return self._observations.get((serial or "", test), [])

    def serials_with(self, test: str) -> list[str]:
        """The devices with a run of `test`, good or not."""
        requirements = self.programme.at(test)
        return [
            serial
            for serial in self.supply.serials
            if self._runs.get((serial, test)) or any(self.of(each, serial).matches for each in requirements)
        ]

    def owing(self, test: str) -> list[str]:
        """The devices that must each undergo `test`; none where any one device may."""
        protocol = self.programme.protocol
        if protocol.stage == "qualification" or protocol.test[test].devices == "one":
            return []
        sampled = protocol.test[test].devices == "sampled" and not self._in_full
        return self.tested if sampled else list(self.supply.serials)

    def owing_observation(self, test: str) -> set[str]:
        """The devices that need a person's finding on `test`: those that owe the test, and any that was run in it."""
        return {*self.owing(test), *self.serials_with(test)}

    def due_at(self, *places: str) -> list[StepRecord]:
        """The records to judge for every step that `places` name."""
        return [record for requirement in self.programme.at(*places) for record in self.due(requirement)]

    def due(self, requirement: Requirement) -> list[StepRecord]:
        """The records to judge for `requirement`. One with no serial says that no device has been through it."""
        owing = set(self.owing(requirement.step.test)) if requirement.required else set()
        records = [self.of(requirement, serial) for serial in self.supply.serials]
        due = [record for record in records if record.offered or record.serial in owing]
        return due or ([StepRecord(requirement, None)] if requirement.required else [])

    def records(self) -> Iterable[StepRecord]:
        """Every record that was made, device by device."""
        return self._found.values()

    def _match(self, serial: str, test: str, requirement: Requirement) -> list[list[Match]]:
        """For each run of `test`, its levels against `requirement`, the best first."""
        runs = self._runs.get((serial, test), [])
        return [match_run(run, requirement, self.programme.protocol, self._objections.get(run.id, ())) for run in runs]

    def _sort(self, serial: str, test: str) -> None:
        """Make the record for each step of `test` on one device, and note its runs that no record accounts for."""
        requirements = self.programme.at(test)
        levels = [each for requirement in requirements for each in self._match(serial, test, requirement)]
        own = _keep_apart([match for each in levels for match in each if match is each[0] or match.counts])
        counted = {match.run.id for match in own if match.counts}
        near_misses = _near_misses(levels)
        # A run that counts for nothing is explained against the step that it comes nearest to.
        nearest: dict[str, Match] = {}
        for match in sorted(own, key=lambda each: (not each.conditions, len(each.differs), distance(each))):
            nearest.setdefault(match.run.id, match)
        explained = set()
        for requirement in requirements:
            offers = [match for match in own if match.requirement is requirement]
            matches = [match for match in offers if match.counts] + self._borrow(serial, requirement)
            meant = [match for match in offers if _is_meant(match, nearest[match.run.id], match.run.id in counted)]
            closest = meant[0] if meant and not matches and requirement.required else None
            explained |= {closest.run.id} if closest else set()
            missed = tuple(match for match in near_misses if match.requirement is requirement)
            self._found[serial, requirement] = StepRecord(requirement, serial, tuple(matches), closest, missed)
        for run, match in nearest.items():
            if run not in counted | explained:
                close = [each for each in own if each.run.id == run and each.conditions and not each.is_far]
                surplus = bool(counted and match.differs and not close)
                self.unused.append(UnusedRun(match if match in close or not close else close[0], surplus))

    def _borrow(self, serial: str, requirement: Requirement) -> list[Match]:
        """The levels that count in the runs of the tests under `also`."""
        others = self.programme.protocol.test[requirement.step.test].also
        levels = (each for other in others for each in self._match(serial, other, requirement))
        return [match for each in levels for match in each if match.counts]


def _near_misses(levels: list[list[Match]]) -> list[Match]:
    """Levels that count for no step, beside one that does, though they were all but that step."""
    matches = [(match, match.level.level) for each in levels for match in each if match.level]
    counting = defaultdict(set)
    for match, level in matches:
        if match.counts:
            counting[match.run.id].add(level)
    return [
        match
        for match, level in matches
        if (others := counting[match.run.id]) and level not in others
        if OUT_OF_ORDER not in match.lacks and not match.is_far
    ]


def _keep_apart(matches: list[Match]) -> list[Match]:
    """Within one test, a run at the frequency of one of its cyclic steps is not one of its static steps."""
    cyclic = {
        match.run.id
        for match in matches
        if match.level and (not match.differs or meets(match.conditions, match.requirement, "frequency"))
    }
    return [match for match in matches if match.requirement.step.method == "cycles" or match.run.id not in cyclic]


def _is_meant(match: Match, nearest: Match, counts_elsewhere: bool) -> bool:
    """Whether a run that does not count was an attempt at this step."""
    could_be = not match.differs and bool(match.conditions or not (counts_elsewhere or nearest.conditions))
    return could_be or (bool(match.differs) and match.differs == nearest.differs and not counts_elsewhere)
