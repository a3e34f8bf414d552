"""Values read from runs that count, each with its origin and its uncertainty."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, replace
from statistics import fmean

from labkit.analysis.results import Cycle
from labkit.conformity.checks.uncertainty import Errors, combined, errors_of
from labkit.conformity.prescribed.conditions import Condition
from labkit.conformity.prescribed.cycle_values import CycleSource, damper_path
from labkit.conformity.prescribed.design import DesignPoint, InvalidError, Motion, UnknownError
from labkit.conformity.prescribed.programme import Programme
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.recorded.trajectories import of_orbit
from labkit.conformity.validity.matching import Match
from labkit.conformity.verdict import Origin
from labkit.digits import figures
from labkit.logs import Role

_CONDITION_ROLES: dict[Condition, Role] = {
    "amplitude": "displacement",
    "frequency": "time",
    "velocity": "time",
    "duration": "time",
    "axial_load": "axial_load",
    "temperature": "temperature",
}


@dataclass(frozen=True)
class Measured:
    """A measured value, in its quantity's unit, and the motion in which it was measured."""

    value: float
    origins: tuple[Origin, ...]
    uncertainty: float | None
    """As a fraction of the value; None where the rig does not declare it for every channel used."""
    motion: Motion
    note: str = ""
    cycle: int | None = None
    """The cycle's number, where the value is that of one cycle."""
    bound: float = 0.0
    """How far the samples leave the value open, either way, in its own unit."""
    errors: Errors | None = None
    paired: bool = False
    """Whether its limits are set about another measured value, which shares those errors."""


def read_measured(programme: Programme, match: Match, name: str, number: int | None = None) -> Measured:
    """The quantity `name` at cycle `number`, by default the reference cycle. Raises `UnknownError` without it."""
    quantity, conditions = QUANTITIES[name], match.conditions
    cycle, note = None, ""
    if match.level:
        cycle = cycle_of(match, number or min(programme.protocol.cycle, max(match.cycles)))
        source = CycleSource(
            cycle,
            match.level,
            match.run.evidence,
            programme.design,
            programme.protocol.area,
            programme.protocol.k2_line,
        )
        value, bound = quantity.reader(source) if quantity.reader else source.field(name)
        roles = quantity.roles
        load = cycle.axial_load or conditions["axial_load"]
        motion = Motion(cycle.amplitude, load, cycle.peak_velocity, cycle.travel)
        if name == "ed":
            motion = replace(motion, viscous_path=_viscous_path(source))
        if match.level.entry_ramp_cycles and cycle.number == 1:
            note = f"{match.level.entry_ramp_cycles} ramp cycles came before cycle 1"
    else:
        values, roles = (match.reading.values, match.reading.roles) if match.reading else ({}, ())
        value = values.get(of_orbit(name, number) if number and "cycles" in values else name)
        bound = values.get(f"{name}_bound", 0.0)
        motion = Motion(
            conditions["amplitude"],
            conditions["axial_load"],
            conditions["velocity"],
            values.get("travel"),
            values.get("peak_share"),
        )
    # A damper's design values follow the run's velocity, even in a test that prescribes none.
    require_sound(match, (*roles, "time") if programme.design.device.kind == "viscous" else roles, cycle)
    if value is None or not math.isfinite(value):
        where = f"cycle {cycle.number}" if cycle else "the log"
        raise InvalidError(f"{match.run.evidence.file}: {where} gives no {quantity.symbol}")
    number = cycle.number if cycle else None
    errors = errors_of(name, value, match.run.evidence, cycle, roles, motion.axial_load)
    return Measured(value, (match.origin(cycle),), _uncertainty(match, roles), motion, note, number, bound, errors)


def _viscous_path(source: CycleSource) -> float | None:
    """None where the sheet or the log cannot give it; the design energy then says what is lacking."""
    with suppress(UnknownError):
        if measurand := damper_path(source.design):
            return source.reading(measurand)[0]
    return None


def cycle_of(match: Match, number: int) -> Cycle:
    """Cycle `number` of the matched level."""
    if number not in match.cycles:
        raise InvalidError(f"{match.run.evidence.file}: cycle {number} is not stored in the log")
    return match.cycles[number]


def every_cycle(match: Match, first: int = 1) -> list[int]:
    """From `first` on, the number of each prescribed cycle, and of any more that were run."""
    orbits = int(match.reading.values.get("cycles", 0)) if match.reading else 0
    return sorted(n for n in {*range(1, max(match.requirement.step.cycles, orbits) + 1), *match.cycles} if n >= first)


def require_sound(match: Match, roles: Iterable[Role], cycle: Cycle | None) -> None:
    """Raise `InvalidError` if a warning casts doubt on `roles` here, or on a channel that shows the conditions."""
    shown = (condition for condition in match.requirement.windows if match.conditions.get(condition) is not None)
    used = {*roles, *(_CONDITION_ROLES[condition] for condition in shown)}
    for notice in match.run.evidence.warnings:
        if used.intersection(notice.affects) and (cycle is None or notice.touches(cycle.start, cycle.stop)):
            file = match.run.evidence.file
            raise InvalidError(f"{file}: [{notice.code}] {notice.message.removeprefix(f'{file}: ').rstrip('.')}")


def _uncertainty(match: Match, roles: Sequence[Role]) -> float | None:
    declared = match.run.evidence.uncertainty
    return math.hypot(*(declared[role] for role in roles)) if all(role in declared for role in roles) else None


def design_value(programme: Programme, name: str, measured: Measured) -> float:
    """The design value of `name`, at the measured run's own load, amplitude and velocity where it depends on them."""
    try:
        return DesignPoint(programme.design.device, measured.motion).value(name)
    except InvalidError as error:
        raise InvalidError(f"{measured.origins[0].file}: {error}") from None


def mean_of(values: Sequence[Measured]) -> Measured:
    """The mean. A rig's error is common to its readings, so averaging does not lessen the uncertainty."""
    shares = [measured.uncertainty for measured in values if measured.uncertainty is not None]
    return Measured(
        fmean(measured.value for measured in values),
        tuple(origin for measured in values for origin in measured.origins),
        max(shares) if len(shares) == len(values) else None,
        _mean_motion([measured.motion for measured in values]),
        bound=fmean(measured.bound for measured in values),
        errors=combined(*((1 / len(values), measured.errors) for measured in values)),
    )


def _mean_motion(motions: Sequence[Motion]) -> Motion:
    """A field is known only if it is known for all."""
    columns = zip(*map(astuple, motions), strict=True)
    return Motion(*(None if None in column else fmean(column) for column in columns))


def against(measured: Measured, other: Measured) -> Measured:
    """`measured`, as compared with `other`: with the origins, the uncertainty and the bounds of both."""
    both = None
    if measured.uncertainty is not None and other.uncertainty is not None:
        both = math.hypot(measured.uncertainty, other.uncertainty)
    # Limits that are shares of `other` move with it, and lie about where `measured` does when it matters.
    others = other.bound * (max(abs(measured.value / other.value), 1.0) if other.value else 1.0)
    # Two cycles of one level are sampled alike and err the same way. Two logs err independently.
    one_level = len({(origin.run, origin.level) for origin in measured.origins + other.origins}) == 1
    bound = max(measured.bound, others) if one_level else math.hypot(measured.bound, others)
    origins, note = measured.origins + other.origins, measured.note or other.note
    return replace(measured, origins=origins, uncertainty=both, note=note, bound=bound, paired=True)


def ratio_of(measured: Measured, other: Measured) -> Measured:
    """`measured` over `other`, which must be positive."""
    if other.value <= 0:
        raise InvalidError(
            f"{other.origins[0].file}: the value to compare with is {figures(other.value)}, not positive"
        )
    both, ratio = against(measured, other), measured.value / other.value
    errors = combined((1 / other.value, measured.errors), (-ratio / other.value, other.errors))
    return replace(both, value=ratio, cycle=None, bound=both.bound / other.value, errors=errors)
