"""The gaps of a response: which source each is taken from, and whether that source covers it."""

from collections.abc import Iterator, Sequence

import numpy as np

from labkit.response.assessment.evidence import lacking_in_design
from labkit.response.assessment.gaps import code_gaps, neighbour_checks, spectral_displacements, wall_checks
from labkit.response.assessment.runs import Assessed, Assessor
from labkit.response.assessment.statistics import RecordSet
from labkit.response.histories.sweeping import Case
from labkit.response.linear.design import NoDesignError
from labkit.response.linear.method import linear_design
from labkit.response.results import (
    Gap,
    LinearDesign,
    Pounding,
    Statistic,
    StifferContact,
)
from labkit.response.rules import NEEDS_RESULTS
from labkit.response.structures.structure import Structure

STIFFER_CONTACT = 10.0


def pounding_of(
    structure: Structure,
    linear: LinearDesign | None,
    records: RecordSet,
    statistics: Sequence[Statistic],
    assessed: Sequence[Assessed],
    cases: Sequence[Case],
    of_records: str,
) -> Pounding:
    """Gaps needed and given. `of_records` is what the records lack as evidence."""
    gaps = list(_site_gaps(structure))
    of_design = lacking_in_design(structure, linear)
    of_site = _lacking_in_site_gaps(structure, of_design) if gaps else NEEDS_RESULTS
    # Only records that lack nothing take the linear design's place.
    designs = linear.designs if linear and of_records else []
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

    def unless_either(spectral: str) -> str:
        """One source that lacks nothing is enough."""
        return of_records and spectral and (of_records if assessed else spectral)

    checks = (
        *wall_checks(structure, wall, unless_either(of_design)),
        *neighbour_checks(structure, gaps, of_records, unless_either(of_site)),
    )
    return Pounding(wall_gap_needed=wall, gaps=tuple(gaps), checks=checks, stiffer_contact=stiffer)


def _lacking_in_site_gaps(structure: Structure, of_design: str) -> str:
    """The linear design must hold for each of the two that is isolated."""
    if structure.is_isolated and of_design:
        return of_design
    if structure.spectrum and structure.neighbour and (other := structure.neighbour.structure).is_isolated:
        try:
            return lacking_in_design(other, linear_design(other, structure.spectrum)[0])
        except NoDesignError:
            return NEEDS_RESULTS
    return ""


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
