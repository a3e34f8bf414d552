"""A structure's whole response: the linear design, the runs, and every check on them. It reads no file."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labkit.errors import LabkitError, Notice
from labkit.response.assessment import doubts
from labkit.response.assessment.demand import demands, linear_measures
from labkit.response.assessment.gaps import code_gaps, gap_checks, spectral_displacements
from labkit.response.assessment.runs import Assessed, Assessor
from labkit.response.assessment.statistics import RecordSet
from labkit.response.histories.running import Trace
from labkit.response.histories.sweeping import Case, Progress, Runner, sweep
from labkit.response.linear.conditions import conditions
from labkit.response.linear.design import NoDesignError, bounded_design, sways_of
from labkit.response.motions.earthquakes import Earthquake, Shaking
from labkit.response.motions.scaling import Match
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import (
    Condition,
    Demand,
    Gap,
    LinearDesign,
    Outcome,
    Pounding,
    ScaledRecord,
    Statistic,
    StifferContact,
)
from labkit.response.rules import Limit
from labkit.response.structures.standing import check_stands
from labkit.response.structures.structure import Structure

STIFFER_CONTACT = 10.0
_BRIDGE_FLOOR = Limit("bridge-floor", "Results over the static method's", "EN 1998-2", "secondary", lower=0.8)


@dataclass(frozen=True, eq=False)
class Study:
    """An outcome, with what it takes to draw it. Histories are not kept, but run again when asked for."""

    structure: Structure
    earthquakes: tuple[Earthquake, ...]
    cases: tuple[Case, ...]
    outcome: Outcome

    @property
    def worst_run(self) -> int:
        """The first that diverged, or else the one with the greatest displacement."""
        moved = [run.severity for run in self.outcome.runs]
        return moved.index(max(moved))

    def governing_device(self, trace: Trace) -> int | None:
        """The bearing that moves most in `trace`; with no bearings, the device that does."""
        devices, moved = self.structure.devices, np.nan_to_num(trace.lengths("deformation"))
        return max(range(len(devices)), key=lambda index: (devices[index].is_bearing, moved[index]), default=None)

    def trace(self, run: int) -> Trace:
        """Every signal of a run."""
        return Runner(self.structure).run(self.cases[run], keep=True)


def study(
    structure: Structure,
    earthquakes: Sequence[Earthquake] = (),
    shaking: Shaking | None = None,
    *,
    workers: int = 1,
    progress: Progress | None = None,
) -> Study:
    """The linear design where the structure has a site, and a run for each earthquake, angle and bound."""
    shaking, spectrum = shaking or Shaking(), structure.spectrum
    check_stands(structure)
    if shaking.to_site and not spectrum:
        raise LabkitError(f"{structure.name}: it has no [site] to scale the records to. Add one.")
    if not (spectrum or earthquakes):
        raise LabkitError(f"{structure.name}: nothing shakes it. Add a [site], or give a record.")
    linear, devices, warnings = _linear(structure, spectrum, alone=not earthquakes) if spectrum else (None, [], [])
    match = Match.of(earthquakes, spectrum, isolated_period(linear)) if spectrum and earthquakes else None
    scales = [
        shaking.scale * each for each in (match.scales() if match and shaking.to_site else [1] * len(earthquakes))
    ]
    grid = itertools.product(zip(earthquakes, scales, strict=True), shaking.angles, structure.bounds)
    cases = tuple(Case(earthquake, scale, angle, bound) for (earthquake, scale), angle, bound in grid)
    assessed = sweep(Assessor(structure), cases, workers, progress) if cases else []
    runs = tuple(each.run for each in assessed)
    records = RecordSet.of(earthquakes, len(shaking.angles), structure.bounds, spectrum.code if spectrum else None)
    statistics = records.statistics(runs) if runs else ()
    checks: tuple[Condition, ...] = ()
    if runs:
        checks = (records.size, *(match.conditions(scales) if match else ()), *_floor(structure, linear, statistics[0]))
        devices += _demands(structure, records, assessed)
        warnings += doubts.record_notices(structure, earthquakes, checks)
    pounding = _pounding(structure, linear, records, statistics, assessed, cases)
    flags = doubts.flag_notices(structure, runs, devices)
    outcome = Outcome(
        linear=linear,
        runs=runs,
        records=tuple(map(_applied, earthquakes, scales)),
        record_checks=checks,
        statistics=statistics,
        devices=tuple(devices),
        pounding=pounding,
        warnings=(*flags, *doubts.gap_notices(pounding.checks), *warnings, *structure.warnings),
    )
    return Study(structure, tuple(earthquakes), cases, outcome)


def isolated_period(linear: LinearDesign | None) -> float | None:
    """The longer of the nominal design's periods [s]."""
    return max(linear.period, linear.y.period) if linear else None


def _linear(
    structure: Structure, spectrum: Spectrum, *, alone: bool
) -> tuple[LinearDesign | None, list[Demand], list[Notice]]:
    bounded = [structure.bounded(bound) for bound in structure.bounds]
    try:
        if not structure.is_isolated:
            raise NoDesignError("it is not isolated")
        sways = [sways_of(each, spectrum) for each in bounded]
    except NoDesignError as error:
        if alone and (structure.is_isolated or not structure.neighbour):
            raise NoDesignError(f"{structure.name}: there is no linear design, as {error}. Give a record.") from None
        return None, [], [Notice("no-linear-design", f"There is no linear design, as {error}.")]
    designs = list(map(bounded_design, bounded, sways))
    lower, upper = designs[1:] or (None, None)
    found = conditions(structure, spectrum, sways[0], designs)
    linear = LinearDesign(**dict(designs[0]), lower=lower, upper=upper, conditions=found)
    worst = np.max(list(map(linear_measures, bounded, sways, designs)), axis=0)
    return linear, demands(structure, "linear", worst, worst), list(doubts.linear_notices(structure, linear))


def _applied(earthquake: Earthquake, scale: float) -> ScaledRecord:
    pga = abs(scale) * float(np.abs(earthquake.acceleration[:, :2]).max())
    duration = earthquake.step * (len(earthquake.acceleration) - 1)
    return ScaledRecord(record=earthquake.name, scale=scale, pga=pga, duration=duration)


def _floor(structure: Structure, linear: LinearDesign | None, nominal: Statistic) -> Iterator[Condition]:
    if structure.is_bridge and linear and nominal.displacement is not None and nominal.base_shear is not None:
        shares = (nominal.displacement / linear.device_displacement, nominal.base_shear / linear.base_shear)
        yield _BRIDGE_FLOOR.judge(min(shares))


def _demands(structure: Structure, records: RecordSet, assessed: Sequence[Assessed]) -> list[Demand]:
    """None where a run diverged: the worst is then not known."""
    measures = np.array([each.measures for each in assessed])
    if np.isnan(measures).any():
        return []
    return demands(structure, "records", measures.max(axis=0), records.by_bound(measures).max(axis=0))


def _pounding(
    structure: Structure,
    linear: LinearDesign | None,
    records: RecordSet,
    statistics: Sequence[Statistic],
    assessed: Sequence[Assessed],
    cases: Sequence[Case],
) -> Pounding:
    gaps = list(_site_gaps(structure))
    # Only enough records take the linear design's place.
    designs = linear.designs if linear and records.rule == "too-few" else []
    wall = _greatest([*(each.wall_gap_needed for each in statistics), *(each.wall_gap for each in designs)])
    if (needed := _greatest([each.separation_needed for each in statistics])) is not None:
        sides = records.by_bound(np.array([each.sides for each in assessed])).max(axis=0).tolist()
        gaps.append(code_gaps("records", structure, sides, structure.spectrum, needed))
    forces, stiffer = [each.run.impact_force or 0.0 for each in assessed], None
    if any(forces):
        hardest = forces.index(max(forces))
        run = Assessor(structure.with_contact(STIFFER_CONTACT))(cases[hardest]).run
        peaks = run.model_dump(include={"impact_force", "floor_acceleration", "displacement"})
        stiffer = StifferContact(run=hardest, factor=STIFFER_CONTACT, **peaks)
    checks = tuple(gap_checks(structure, wall, gaps))
    return Pounding(wall_gap_needed=wall, gaps=tuple(gaps), checks=checks, stiffer_contact=stiffer)


def _site_gaps(structure: Structure) -> Iterator[Gap]:
    site, neighbour = structure.site, structure.neighbour
    if site is None or neighbour is None:
        return
    try:
        yield code_gaps("site", structure, spectral_displacements(structure, neighbour, site.spectrum), site.spectrum)
        if slv := site.slv_spectrum:
            yield code_gaps("slv", structure, spectral_displacements(structure, neighbour, slv), slv)
    except NoDesignError:
        return  # The gap's check then says that it is missing.


def _greatest(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return max(known) if known and len(known) == len(values) else None
