"""A structure's whole response: the linear design, the runs, and every check on them. It reads no file."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labkit.errors import LabkitError, Notice
from labkit.response.assessment import doubts
from labkit.response.assessment.bridges import bridge_floor
from labkit.response.assessment.demand import demands, linear_measures
from labkit.response.assessment.evidence import lacking_in_design, lacking_in_records
from labkit.response.assessment.pounding import pounding_of
from labkit.response.assessment.runs import Assessed, Assessor
from labkit.response.assessment.statistics import RecordSet
from labkit.response.histories.running import Trace
from labkit.response.histories.sweeping import Case, Progress, Runner, sweep
from labkit.response.linear.design import NoDesignError
from labkit.response.linear.method import linear_design
from labkit.response.motions.earthquakes import Earthquake, Shaking
from labkit.response.motions.scaling import UNKNOWN_PERIOD, Match
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import (
    Condition,
    Demand,
    LinearDesign,
    Outcome,
    ScaledRecord,
)
from labkit.response.structures.standing import check_stands
from labkit.response.structures.structure import Structure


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
    match = Match.of(earthquakes, spectrum, matched_period(structure, linear)) if spectrum and earthquakes else None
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
        compatibility = match.conditions(scales) if match else ()
        checks = (records.size, records.pairs, *compatibility, *bridge_floor(structure, linear, records, assessed))
        warnings += doubts.record_notices(structure, earthquakes, checks)
    lacking = lacking_in_records(structure, checks, runs)
    devices += _demands(structure, records, assessed, lacking) if runs else []
    warnings += doubts.structure_notices(structure)
    pounding = pounding_of(structure, linear, records, statistics, assessed, cases, lacking)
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


def matched_period(structure: Structure, linear: LinearDesign | None) -> float | None:
    """The longest period [s] at any bound, which sets how far the records must match the site."""
    if linear:
        return max(max(each.period, each.y.period) for each in linear.designs)
    return UNKNOWN_PERIOD if structure.is_isolated else (structure.first_mode() or (None,))[0]


def _linear(
    structure: Structure, spectrum: Spectrum, *, alone: bool
) -> tuple[LinearDesign | None, list[Demand], list[Notice]]:
    try:
        linear, sways = linear_design(structure, spectrum)
    except NoDesignError as error:
        if alone and (structure.is_isolated or not structure.neighbour):
            raise NoDesignError(f"{structure.name}: there is no linear design, as {error}. Give a record.") from None
        matched = (
            " With no period known, the records are matched to the site up to 4 s." if structure.is_isolated else ""
        )
        return None, [], [Notice("no-linear-design", f"There is no linear design, as {error}.{matched}")]
    bounded = map(structure.bounded, structure.bounds)
    worst = np.max(list(map(linear_measures, bounded, sways, linear.designs)), axis=0)
    devices = demands(structure, "linear", worst, worst, lacking_in_design(structure, linear))
    return linear, devices, list(doubts.linear_notices(structure, linear))


def _applied(earthquake: Earthquake, scale: float) -> ScaledRecord:
    pga = abs(scale) * float(np.abs(earthquake.acceleration[:, :2]).max())
    duration = earthquake.step * (len(earthquake.acceleration) - 1)
    return ScaledRecord(record=earthquake.name, scale=scale, pga=pga, duration=duration)


def _demands(structure: Structure, records: RecordSet, assessed: Sequence[Assessed], lacking: str) -> list[Demand]:
    """None where a run diverged: the worst is then not known."""
    measures = np.array([each.measures for each in assessed])
    if np.isnan(measures).any():
        return []
    return demands(structure, "records", measures.max(axis=0), records.by_bound(measures).max(axis=0), lacking)
