"""The gaps that a structure needs from its wall and its neighbour, beside those that the codes ask for."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from labkit.logs import Floats
from labkit.response.histories.contact import facing_levels, floors_are_level, levels_are_guessed
from labkit.response.linear.design import edge_displacements, sways_of
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import Condition, Gap
from labkit.response.rules import NEEDS_RESULTS, NEEDS_RUNS, Limit
from labkit.response.structures.structure import Neighbour, Structure

_EQUAL_LEVELS = 0.7
"""EC8's reduction. A thesis gives it for equal heights; that it also needs equal floor levels is unconfirmed."""


def code_gaps(
    source: Literal["site", "slv", "records"],
    structure: Structure,
    displacements: Sequence[float],
    spectrum: Spectrum | None,
    needed: float | None = None,
) -> Gap:
    """From the two structures' `displacements`. NTC's least gap needs a `spectrum` and the storeys' heights."""
    assert structure.neighbour is not None
    other = structure.neighbour.structure
    roofs = [roof for roof in (structure.roof, other.roof) if roof is not None]
    least = min(roofs) / 100 * min(1, 2 * spectrum.ag * spectrum.s) if roofs and spectrum else 0.0
    combined = math.hypot(*displacements)
    return Gap(
        source=source,
        displacement=displacements[0],
        neighbour_displacement=displacements[1],
        ntc2018=max(sum(displacements), least),
        ec8=combined,
        ec8_equal_levels=_EQUAL_LEVELS * combined if floors_are_level(structure, other) else None,
        needed=needed,
    )


def spectral_displacements(structure: Structure, neighbour: Neighbour, spectrum: Spectrum) -> tuple[float, float]:
    """The most that each of the two moves where they face each other, the structure at its worst bound."""
    own = np.max([_floors(structure.bounded(bound), spectrum, neighbour.axis) for bound in structure.bounds], axis=0)
    moved = (own, _floors(neighbour.structure, spectrum, neighbour.axis))
    levels = facing_levels(structure, neighbour.structure)
    first, second = (
        max(sum(share * float(moved[side][floor]) for floor, share in pair[side].items()) for pair in levels)
        for side in (0, 1)
    )
    return first, second


def _floors(structure: Structure, spectrum: Spectrum, axis: int) -> Floats:
    """Each floor's displacement [mm]: by the static method if isolated, and else in the first mode at 5%."""
    if not structure.is_isolated and (mode := structure.first_mode()):
        return np.abs(mode[1]) * spectrum.displacement(mode[0])
    sways = sways_of(structure, spectrum)
    shears = np.cumsum(sways[axis].peak_forces[::-1])[::-1]
    drifts = shears / np.array([floor.stiffness or math.inf for floor in structure.floors])
    return np.asarray(edge_displacements(structure, sways)[axis] + np.cumsum(drifts))


def wall_checks(structure: Structure, needed: float | None, lacking: str) -> Iterator[Condition]:
    """The gap to the wall, if the structure gives one. `lacking` is what keeps `needed` from passing."""
    if structure.wall and structure.wall.gap is not None:
        limit = Limit("wall-gap", "Gap needed from the wall [mm]", "Structure file", "device", upper=structure.wall.gap)
        yield limit.judge(needed, NEEDS_RESULTS).unless(lacking)


def neighbour_checks(structure: Structure, gaps: Sequence[Gap], of_records: str, lacking: str) -> Iterator[Condition]:
    """The gap to the neighbour, against what is needed and what the site's code asks.

    `of_records` is what keeps the records from passing it, and `lacking` what keeps both them and the site.
    """
    if structure.neighbour is None or (given := structure.neighbour.contact.gap) is None:
        return
    other = structure.neighbour.structure
    of_levels = "Give each storey's height." if levels_are_guessed(structure, other) else ""
    limit = Limit("neighbour-gap", "Gap needed from the neighbour [mm]", "Structure file", "device", upper=given)
    needed = next((gap.needed for gap in gaps if gap.needed is not None), None)
    yield limit.judge(needed, NEEDS_RUNS).unless(of_records or of_levels)
    code = structure.site.code if structure.site else None
    if code != "ec8":
        limit = Limit("neighbour-gap-ntc2018", "Gap that NTC asks [mm]", "NTC 2018", "secondary", upper=given)
        of_least = "" if code and (structure.roof or other.roof) else "NTC's least gap needs the site and the heights."
        asked = max((gap.ntc2018 for gap in gaps), default=None)
        yield limit.judge(asked, NEEDS_RESULTS).unless(lacking or of_levels or of_least)
    if code != "ntc2018":
        limit = Limit("neighbour-gap-ec8", "Gap that EC8 asks [mm]", "EN 1998-1", "secondary", upper=given)
        yield limit.judge(max((gap.ec8 for gap in gaps), default=None), NEEDS_RESULTS).unless(lacking or of_levels)
