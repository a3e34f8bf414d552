"""Whether a run was the prescribed test."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from labkit.analysis.results import Cycle, Level
from labkit.conformity.prescribed.conditions import Condition, Window, condition_text
from labkit.conformity.prescribed.cycle_values import reading_of
from labkit.conformity.prescribed.design import InvalidError
from labkit.conformity.prescribed.programme import Requirement
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.readings import Reading
from labkit.conformity.recorded.supply import Run
from labkit.conformity.verdict import Origin
from labkit.conformity.wording import NOT_KNOWN

Reached = dict[Condition, float | None]
"""Each condition as measured, or else as declared; None where it is neither."""

OUT_OF_ORDER = "a larger amplitude came first, and they must ascend"
_NAMES: dict[Condition, str] = {"axial_load": "axial load", "duration": "time under load"}
_LOADS = ("held_load", "load_to", "axial_load")
"""A reading's load: that which was held, that at which Kv's secant ends, or else the mean."""
_UNEVEN_SPEED = 1.25
"""A rig may move so many times faster than the sine that it aims at."""


@dataclass(frozen=True, eq=False)
class Match:
    """A run, or one level of it, held against a requirement."""

    run: Run
    requirement: Requirement
    conditions: Reached
    differs: tuple[str, ...]
    """How it is known to have been another test."""
    lacks: tuple[str, ...]
    """What keeps it from counting, though it may have been this test."""
    level: Level | None = None
    reading: Reading | None = None
    load_range: tuple[float, float] | None = None
    """The least and the greatest axial load, where it was measured."""

    @property
    def counts(self) -> bool:
        """Whether it was the prescribed test."""
        return not self.differs and not self.lacks

    @property
    def is_far(self) -> bool:
        """Whether it was plainly another test: some condition is outside its window by the window's width again."""
        return any(
            value is not None
            and all(window.miss(value) >= window.width and not window.admits(value) for window in windows)
            for condition, windows in self.requirement.windows.items()
            for value in [self.conditions.get(condition)]
        )

    @property
    def reason(self) -> str:
        """Why it does not count."""
        file = self.run.evidence.file
        return f"{file}: " + "; ".join(each.removeprefix(f"{file}: ").rstrip(".") for each in self.differs + self.lacks)

    @cached_property
    def cycles(self) -> dict[int, Cycle]:
        """The level's complete cycles, by number."""
        return self.run.evidence.cycles_of(self.level) if self.level else {}

    def origin(self, cycle: Cycle | None = None) -> Origin:
        """Where a value that was read here came from."""
        return Origin(
            run=self.run.id,
            file=self.run.evidence.file,
            sha256=self.run.evidence.sha256,
            level=self.level.level if self.level else None,
            number=cycle.number if cycle else None,
            index=cycle.index if cycle else None,
        )


def match_run(run: Run, requirement: Requirement, protocol: Protocol, objections: Sequence[str] = ()) -> list[Match]:
    """Each level of `run` held against `requirement`: first those that count, then the nearest."""
    evidence = run.evidence
    if evidence.unreadable:
        return [Match(run, requirement, {}, (), (evidence.unreadable,))]
    lacks = (*objections, *requirement.unknown)
    if requirement.step.method != "cycles":
        return [_match_reading(run, requirement, protocol, lacks)]
    if not evidence.levels:
        return [Match(run, requirement, {}, (), (evidence.no_cycles or "the log holds no complete cycle", *lacks))]
    matches = [_match_level(run, requirement, level, protocol, lacks) for level in evidence.levels]
    return sorted(matches, key=lambda match: (0, 0.0) if match.counts else (1 + len(match.differs), distance(match)))


def distance(match: Match) -> float:
    """How far a run's conditions are from a requirement's, for choosing which to explain."""
    return sum(
        min(abs(value - window.target) / (abs(value) + abs(window.target) or 1) for window in windows)
        for condition, windows in match.requirement.windows.items()
        if (value := match.conditions.get(condition)) is not None and math.isfinite(value)
    )


def _first_known(*values: float | None) -> float | None:
    return next((value for value in values if value is not None), None)


def _match_level(run: Run, requirement: Requirement, level: Level, protocol: Protocol, lacks: tuple[str, ...]) -> Match:
    evidence, declared = run.evidence, run.evidence.declared
    cycles = evidence.cycles_of(level)
    starting_temperature = evidence.start_temperatures.get(
        level.level, cycles[min(cycles)].temperature if cycles else None
    )
    conditions: Reached = {
        # Samples that miss a peak can only understate it.
        "amplitude": level.amplitude + fmean([each.bound("amplitude") for each in cycles.values()] or [0.0]) / 2,
        "frequency": _first_known(level.frequency, declared.frequency),
        "velocity": level.peak_velocity,
        "axial_load": _first_known(level.axial_load, declared.axial_load),
        "temperature": _first_known(starting_temperature, declared.temperature),
    }
    if "frequency" in requirement.windows.keys() - requirement.step.settings.keys() and level.peak_velocity:
        # Long rests between quick strokes give a low frequency, and no static test.
        pace = level.peak_velocity / (2 * math.pi * level.amplitude * _UNEVEN_SPEED)
        conditions["frequency"] = max(conditions["frequency"] or 0.0, pace)
    loads = [
        load for each in cycles.values() for load in (each.axial_load_min, each.axial_load_max) if load is not None
    ]
    load_range = (min(loads), max(loads)) if loads and evidence.axial_load is not None else None
    lacks += _too_few(max(cycles, default=0), requirement) + _load_strays(conditions, load_range, requirement)
    if protocol.test[requirement.step.test].ascending:
        # Two levels that aim at one amplitude may be twice the tolerance apart.
        larger = (1 + 2 * protocol.tolerances.amplitude) * level.amplitude
        if any(other.level < level.level and other.amplitude > larger for other in evidence.levels):
            lacks += (OUT_OF_ORDER,)
    differs, unknown = _compare(conditions, requirement)
    if not differs and (judged := cycles.get(min(protocol.cycle, max(cycles, default=0)))):
        lacks += _cycle_strays(judged, requirement)
    return Match(run, requirement, conditions, differs, (*unknown, *lacks), level=level, load_range=load_range)


def _match_reading(run: Run, requirement: Requirement, protocol: Protocol, lacks: tuple[str, ...]) -> Match:
    evidence, declared = run.evidence, run.evidence.declared
    if requirement.measurand is None:
        return Match(run, requirement, {}, (), lacks or ("this test is recorded as an observation, not by a log",))
    try:
        reading = reading_of(evidence, requirement.measurand)
    except InvalidError as error:
        return Match(run, requirement, {}, (), (str(error), *lacks))
    values = reading.values
    conditions: Reached = {
        "amplitude": values.get("amplitude"),
        "frequency": _first_known(values.get("frequency"), declared.frequency),
        "velocity": values.get("velocity"),
        "duration": values.get("duration"),
        "axial_load": _first_known(*map(values.get, _LOADS), evidence.axial_load, declared.axial_load),
        "temperature": _first_known(values.get("temperature"), evidence.temperature, declared.temperature),
    }
    if values.get("began_loaded") and declared.preload is not None:
        conditions["duration"] = max(declared.preload, values.get("duration", 0.0))
    elif values.get("began_loaded") and not meets(conditions, requirement, "duration"):
        lacks += ('if the load was on before the log began, declare for how long with "preload"',)
    if "load_to" in values and values["load_to"] < (1 - protocol.tolerances.axial_load) * (
        top := reading.measurand.parameters[1]
    ):
        reached, wanted = (condition_text("axial_load", load) for load in (values["load_to"], top))
        lacks += (f"the axial load is {reached}, not {wanted}",)
    if values.get("cyclic") and conditions["frequency"] is None:
        lacks += (NOT_KNOWN["frequency"],)
    if "cycles" in values:
        lacks += _too_few(int(values["cycles"]), requirement)
    measured = "axial_load_min" in values and evidence.axial_load is not None
    load_range = (values["axial_load_min"], values["axial_load_max"]) if measured else None
    lacks += _load_strays(conditions, load_range, requirement)
    differs, unknown = _compare(conditions, requirement)
    return Match(run, requirement, conditions, differs, (*unknown, *lacks), reading=reading, load_range=load_range)


def meets(conditions: Reached, requirement: Requirement, condition: Condition) -> bool:
    """Whether one condition is known to be as prescribed, or is not prescribed."""
    value, windows = conditions.get(condition), requirement.windows.get(condition)
    return not windows or (value is not None and any(window.admits(value) for window in windows))


def _too_few(cycles: int, requirement: Requirement) -> tuple[str, ...]:
    needed = requirement.step.cycles
    return (f"too few complete cycles: {cycles}, where {needed} are needed",) if cycles < needed else ()


def _cycle_strays(cycle: Cycle, requirement: Requirement) -> tuple[str, ...]:
    """The cycle that is read must itself have the amplitude, and be within twice the tolerance on frequency."""
    reached: dict[Condition, float | None] = {"amplitude": cycle.amplitude, "frequency": cycle.frequency}
    for condition, value in reached.items():
        windows, slack = requirement.windows.get(condition), cycle.bound(condition)
        allowed = [each if condition == "amplitude" else each.doubled() for each in windows or ()]
        if value and windows and not any(each.admits(value) or each.admits(value + slack) for each in allowed):
            return (f"in cycle {cycle.number}, {_differs(condition, value, windows)}",)
    return ()


def _differs(condition: Condition, value: float, windows: Sequence[Window]) -> str:
    wanted = " or ".join(f"{window} ({window.range_text()})" for window in windows)
    return f"the {_NAMES.get(condition, condition)} is {condition_text(condition, value)}, not {wanted}"


def _load_strays(conditions: Reached, span: tuple[float, float] | None, requirement: Requirement) -> tuple[str, ...]:
    """A load that is right on average must also stay within twice its tolerance throughout."""
    mean = conditions.get("axial_load")
    met = [
        each.doubled() for each in requirement.windows.get("axial_load", ()) if mean is not None and each.admits(mean)
    ]
    if span is None or not met or any(all(map(window.admits, span)) for window in met):
        return ()
    worst = condition_text("axial_load", max(span, key=met[0].miss))
    return (f"the axial load strays to {worst}, where it must stay near {met[0]} ({met[0].range_text()})",)


def _compare(conditions: Reached, requirement: Requirement) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The conditions that are not as prescribed, and those that are not known."""
    differs, unknown = [], []
    for condition, settings in requirement.settings.items():
        value, windows = conditions.get(condition), requirement.windows.get(condition, ())
        if value is None or not math.isfinite(value):
            unknown += [NOT_KNOWN[condition]] * (not any(setting.if_known for setting in settings))
        elif windows and not any(window.admits(value) for window in windows):
            differs.append(_differs(condition, value, windows))
    return tuple(differs), tuple(unknown)
