"""The warnings of a response: every flag on a run, and every check that fails, in a sentence."""

from collections.abc import Iterator, Sequence

from labkit.errors import Notice
from labkit.response.assessment.demand import limits_of
from labkit.response.histories.assembly import lacks_spring
from labkit.response.histories.contact import facing_levels, levels_are_guessed
from labkit.response.motions.earthquakes import Earthquake, twins_of
from labkit.response.motions.spectra import NTC_LONGEST_PERIOD
from labkit.response.results import Condition, Demand, LinearDesign, Run
from labkit.response.structures.structure import Structure

_WIDEST, _STIFFEST = 5000.0, 0.02
"""No gap or stroke is wider [mm], and no building has a shorter period [s]."""
_FLAGS = (
    Notice("diverged", "The motion grew without bound: the devices cannot hold the structure. No result is given."),
    Notice("energy-balance", "The energy does not balance even at the shortest step. Do not rely on the results."),
    Notice("tipping", "The structure tips over the edge of its bearings, which this model cannot follow."),
    Notice("geometric-limit", "A device passes its geometric limit, where it has failed and its law means nothing."),
    Notice("buckling", "A bearing loses all its stiffness under its greatest load and displacement together."),
    Notice("beyond-tested-range", "A device goes beyond its tested range, where no test supports its law."),
    Notice("over-capacity", "A device is asked for more than it is built for."),
    Notice("uplift", "A slider lifts, or a bearing is pulled."),
    Notice("steep-slider", "A slider goes so far up its slope that its law gives too little force."),
    Notice("friction-spikes", "Static friction jumps at each reversal: peak force and acceleration are only rough."),
    Notice("impact", "The structure hits its wall or neighbour. Force and acceleration follow the assumed stiffness."),
    Notice("gap-extrapolated", "Without contact a device passes its tests or its limits: the gap needed is in doubt."),
    Notice("gap-closed", "A gap closes. With no contact law, the two pass through each other."),
)  # fmt: skip


def flag_notices(structure: Structure, runs: Sequence[Run], demands: Sequence[Demand]) -> Iterator[Notice]:
    """One for each flag, the gravest first: where it is raised, and the worst case of each limit passed."""
    failed: dict[str, dict[str, list[tuple[Condition, Demand]]]] = {}
    for source in ("linear", "records"):
        for device, demand in zip(structure.devices, (each for each in demands if each.source == source), strict=False):
            codes = {each.limit.criterion: each.code for each in limits_of(device)}
            for check in demand.checks:
                if check.status == "fail":
                    by_criterion = failed.setdefault(codes.get(check.criterion, "over-capacity"), {})
                    by_criterion.setdefault(check.criterion, []).append((check, demand))
    for flag in _FLAGS:
        cases = list(failed.get(flag.code, {}).values())
        places = ["the linear design"] if any(each.source == "linear" for found in cases for _, each in found) else []
        if flagged := sum(flag.code in run.flags for run in runs):
            places.append(f"{flagged} of {len(runs)} runs")
        worst = (max(found, key=lambda case: case[0].gravity) for found in cases)
        details = "".join(f" {demand.name}: {_sentence(check)}." for check, demand in worst)
        if places or details:
            yield Notice(flag.code, f"In {' and '.join(places) or 'the runs'}: {flag.message}{details}")


def _sentence(check: Condition) -> str:
    limit = check.upper if check.upper is not None else check.lower
    value, bound = (f"{float(f'{number or 0:.4g}'):g}" for number in (check.value, limit))
    return f"{check.title}, {value} against {bound}"


def _failures(checks: Sequence[Condition], prefix: str = "") -> str:
    return "; ".join(_sentence(each) for each in checks if each.status == "fail" and each.criterion.startswith(prefix))


def linear_notices(structure: Structure, linear: LinearDesign) -> Iterator[Notice]:
    """Where the linear design is only a first estimate."""
    if coupled := _failures(linear.conditions, "coupling"):
        message = f"The linear design takes x and y apart, and may give far too little ({coupled}). Run time histories."
        yield Notice("coupled-directions", message)
    points = [point for each in linear.designs for point in (each, each.y)]
    if (most := max(points, key=lambda point: point.peak_shear / point.base_shear)).peak_shear > most.base_shear:
        shears = f"{most.base_shear:.0f} kN becomes {most.peak_shear:.0f} kN"
        yield Notice("damper-shear", f"The linear base shear leaves out the fluid dampers. With them, {shears}.")
    if failed := [criterion for criterion in linear.failed if not criterion.startswith("coupling")]:
        message = f"The code does not allow the linear design here ({', '.join(failed)}). Run time histories."
        yield Notice("linear-not-allowed", message)
    code = structure.site.code if structure.site else None
    if (period := max(max(each.period, each.y.period) for each in linear.designs)) > NTC_LONGEST_PERIOD:
        message = f"The period reaches {period:.2f} s. The spectrum is carried on past 4 s at constant displacement."
        yield Notice("beyond-spectrum", message)
    if code == "lg1998":
        yield Notice("unconfirmed-spectrum", "The Linee Guida's η for damping is inferred from a garbled copy.")
    if code == "ec8":
        yield Notice("unconfirmed-spectrum", "EC8's plateau of 2.5 is unconfirmed, and the conditions given are NTC's.")


def record_notices(
    structure: Structure, earthquakes: Sequence[Earthquake], checks: Sequence[Condition]
) -> Iterator[Notice]:
    """Of the set, and of what the time histories take the structure for."""
    for notice in dict.fromkeys(notice for each in earthquakes for notice in each.warnings):
        names = dict.fromkeys(each.name for each in earthquakes if notice in each.warnings)
        yield Notice(notice.code, f"{'; '.join(names)}: {notice.message}")
    if len(set(twins_of(earthquakes))) < len(earthquakes):
        yield Notice(
            "repeated-record", "A record, or a component, is given more than once. The statistics count it once."
        )
    if structure.site and (failed := _failures(checks, "record-count")):
        yield Notice("few-records", f"There are too few records for a design value ({failed}).")
    if (structure.site or structure.wall or structure.neighbour) and _failures(checks, "record-pairs"):
        message = "A record shakes along one line only, so displacements and gaps may be far too small. Give X,Y."
        yield Notice("single-component", message)
    if structure.site and structure.plan:
        message = "Time histories add no accidental eccentricity. Move the floors' centre by 5% of the plan, each way."
        yield Notice("no-accidental-eccentricity", message)
    if failed := _failures(checks, "compatibility"):
        yield Notice("incompatible-records", f"The records do not match the site's spectrum ({failed}).")
    if failed := _failures(checks, "bridge"):
        yield Notice("below-static", f"A bridge's results must be raised to 80% of the static method's ({failed}).")
    if structure.deck and structure.deck.rigidity:
        yield Notice("rigid-deck", "Time histories take the deck as rigid, and as free of its abutments along y.")
    if any(map(lacks_spring, structure.devices)):
        message = "A damper has no k, so time histories give it a spring too stiff to matter. Give k, with its brace."
        yield Notice("damper-spring-assumed", message)


def structure_notices(structure: Structure) -> Iterator[Notice]:
    """Of what the structure's file leaves unsaid, or says in what may be the wrong unit."""
    other = structure.neighbour.structure if structure.neighbour else None
    if structure.twist_is_left_out:
        message = "The first floor has no plan, so nothing rotates, however eccentric the devices are. Give its plan."
        yield Notice("no-rotation", message)
    if other and levels_are_guessed(structure, other):
        message = "Without both structures' heights, floor meets floor, and the gap may be too small. Give the heights."
        yield Notice("levels-assumed", message)
    elif other and len(facing_levels(structure, other)) > 1 and (structure.is_one_mass or other.is_one_mass):
        yield Notice("levels-assumed", "One rigid mass is taken to face every floor next door. Give its storeys.")
    contacts = (structure.wall, structure.neighbour and structure.neighbour.contact)
    room = [*(each.gap for each in contacts if each), *(device.stroke for device in structure.devices)]
    if (widest := max(filter(None, room), default=0.0)) > _WIDEST:
        yield Notice("implausible-size", f"A gap or a capacity is {widest / 1000:g} m. Check its unit.")
    for part in filter(None, (structure, other)):
        if (mode := part.first_mode()) and mode[0] < _STIFFEST:
            message = f"{part.name}: its storeys have a period of {mode[0]:.2g} s. A bare stiffness is in kN/mm."
            yield Notice("implausible-size", message)


def gap_notices(checks: Sequence[Condition]) -> Iterator[Notice]:
    """Of gaps that are too small."""
    if failed := _failures(checks):
        yield Notice("gap-too-small", f"A gap is too small ({failed}).")
