"""When the codes allow a linear model of the devices, and the static method on it.

NTC's limits were read in theses and transcriptions, not in its text. EC8's own were not found, so NTC's stand for them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from labkit.response.linear.coupling import coupling_conditions
from labkit.response.linear.design import Sway, load_ranges
from labkit.response.linear.linearity import model_conditions
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import BoundedDesign, Condition
from labkit.response.rules import NEEDS_OVERTURNING, Limit
from labkit.response.structures.sheet import KG
from labkit.response.structures.structure import Structure

_STATIC, _GUIDE = "NTC 2018", "Linee Guida 1998"

BOUNDS = Limit("nominal-suffices", "Change of d at the bounds", "EN 1998-2", "secondary", upper=0.15)

NO_METHOD = Limit("static-method", "Static methods that the code has", _GUIDE, "secondary", lower=1)
PERIOD = Limit("static-period", "T [s]", _STATIC, "secondary", upper=3)
PERIOD_RATIO = Limit("static-period-ratio", "T over the fixed-base period", _STATIC, "secondary", lower=3)
VERTICAL = Limit("static-vertical-stiffness", "Kv over K", _STATIC, "secondary", lower=800)
BOUNCE = Limit("static-vertical-period", "Vertical period [s]", _STATIC, "secondary", upper=0.1, strict=True)
TENSION = Limit("static-tension", "Least load on a bearing [kN]", _STATIC, "secondary", lower=0)
ECCENTRICITY = Limit("static-eccentricity", "Eccentricity over the plan's side", _STATIC, "secondary", upper=0.03)
REGULAR = Limit("static-regular", "Regular in plan", _STATIC, "secondary")
HEIGHT = Limit("static-height", "Height [m]", _STATIC, "secondary", upper=20)
STOREYS = Limit("static-storeys", "Storeys", _STATIC, "secondary", upper=5)
PLAN = Limit("static-plan", "Longer side of the plan [m]", _STATIC, "secondary", upper=50, strict=True)
SUBSTRUCTURE = Limit("static-substructure", "Period of the substructure [s]", _STATIC, "secondary", upper=0.05)
PIER_HEIGHT = Limit("static-pier-height", "Height of the piers [m]", _STATIC, "secondary", upper=20, strict=True)
PIER_MASS = Limit("static-pier-mass", "Mass of the piers over the deck's", _STATIC, "secondary", upper=0.2, strict=True)
LENGTH = Limit("static-length", "Length of the deck [m]", _STATIC, "secondary", upper=150, strict=True)
PIERS = Limit("static-pier-stiffness", "Stiffest pier over the softest", _STATIC, "secondary", upper=2, strict=True)
SPANS = Limit("static-spans", "Longest span over the shortest", _STATIC, "secondary", upper=1.01)
"""The spans must be equal, which is taken as within 1%."""

_M = 1e3
_NEEDS_PLAN, _NEEDS_HEIGHTS = "Give the first floor's plan.", "Give each storey's height."


def conditions(
    structure: Structure, spectrum: Spectrum, sways: Sequence[tuple[Sway, Sway]], designs: Sequence[BoundedDesign]
) -> tuple[Condition, ...]:
    """Each condition, in its worse direction and at its worst bound. There are `sways` and a design for each bound."""
    at_bounds = [
        [
            each if bound == "nominal" else each.changed(bound=bound)
            for each in _at_one_bound(structure.bounded(bound), spectrum, pair, design)
        ]
        for bound, pair, design in zip(structure.bounds, sways, designs, strict=True)
    ]
    found = [max(alike, key=_gravity) for alike in zip(*at_bounds, strict=True)]
    if len(designs) > 1:
        moved = np.array([(each.displacement, each.y.displacement) for each in designs])
        found.append(BOUNDS.judge(float(np.abs(moved / moved[0] - 1).max())))
    return tuple(found)


def _gravity(condition: Condition) -> tuple[int, float]:
    """Rounded, so that a condition which the bounds do not change stays the nominal one."""
    return condition.gravity[0], round(condition.gravity[1], 9)


def _at_one_bound(
    structure: Structure, spectrum: Spectrum, sways: tuple[Sway, Sway], design: BoundedDesign
) -> Iterator[Condition]:
    yield from model_conditions(structure, spectrum, sways)
    yield from coupling_conditions(structure, sways)
    if spectrum.code == "lg1998":
        yield NO_METHOD.judge(0)
        return
    yield from _of_the_method(structure, sways)
    yield from (_of_a_bridge if structure.is_bridge else _of_a_building)(structure, design)


def _of_the_method(structure: Structure, sways: tuple[Sway, Sway]) -> Iterator[Condition]:
    periods = [each.point.period for each in sways]
    yield PERIOD.judge(max(periods))
    fixed = _pier_period(structure, structure.mass) if structure.is_bridge else (structure.first_mode() or (None,))[0]
    yield PERIOD_RATIO.judge(fixed and min(periods) / fixed, "Give the storeys, or the piers.")
    springs = [each.sheet.design.kv if each.sheet else None for each in structure.devices if each.is_bearing]
    kv = None if None in springs else sum(filter(None, springs))
    lacking = "Give kv in each bearing's sheet."
    yield VERTICAL.judge(kv and kv / max(float(each.supports.sum()) for each in sways), lacking)
    yield BOUNCE.judge(kv and 2 * math.pi * math.sqrt(structure.mass / kv), lacking)
    ranges = load_ranges(structure, sways)
    bearings = [device.is_bearing for device in structure.devices]
    yield TENSION.judge(None if ranges is None else float(ranges[bearings, 0].min()), NEEDS_OVERTURNING)


def _pier_period(structure: Structure, mass: float) -> float | None:
    stiffness = sum(device.pier.stiffness for device in structure.devices if device.pier)
    return 2 * math.pi * math.sqrt(mass / stiffness) if stiffness else None


def _of_a_building(structure: Structure, design: BoundedDesign) -> Iterator[Condition]:
    plan, levels = structure.plan, structure.levels
    yield ECCENTRICITY.judge(plan and float(np.abs(np.divide(design.eccentricity, plan)).max()), _NEEDS_PLAN)
    yield REGULAR.judge(None, "This is the designer's judgement.")
    height = HEIGHT.judge(None if levels is None else float(levels[-1]) / _M, _NEEDS_HEIGHTS)
    yield height.unless("Give the storeys." if structure.roof is None else "")
    yield STOREYS.judge(len(structure.floors) - 1 or None, "Give the storeys.")
    yield PLAN.judge(plan and max(plan) / _M, _NEEDS_PLAN)
    if piers := [device.pier for device in structure.devices if device.pier]:
        yield SUBSTRUCTURE.judge(max(2 * math.pi * math.sqrt(KG * pier.mass / pier.stiffness) for pier in piers))


def _of_a_bridge(structure: Structure, design: BoundedDesign) -> Iterator[Condition]:
    plan, piers = structure.plan, [device.pier for device in structure.devices if device.pier]
    heights, lacking = [pier.height for pier in piers], "Give the piers, with their heights."
    eccentricity = replace(ECCENTRICITY, title="Eccentricity over the deck's width", upper=0.05)
    yield eccentricity.judge(plan and abs(design.eccentricity[1]) / plan[1], _NEEDS_PLAN)
    yield PIER_HEIGHT.judge(max(filter(None, heights)) / _M if piers and all(heights) else None, lacking)
    yield PIER_MASS.judge(KG * sum(pier.mass for pier in piers) / structure.mass or None, lacking)
    if structure.deck is None or structure.deck.continuous:
        stiffnesses = [pier.stiffness for pier in piers]
        yield LENGTH.judge(plan and plan[0] / _M, _NEEDS_PLAN)
        yield PIERS.judge(max(stiffnesses) / min(stiffnesses) if piers else None, lacking)
        yield SPANS.judge(plan and _span_ratio(structure, plan[0]), _NEEDS_PLAN)


def _span_ratio(structure: Structure, length: float) -> float:
    """Bearings within a hundredth of the length of each other, or of an end, are one support."""
    places = sorted(device.at[0] for device in structure.devices if device.is_bearing)
    spans = np.diff([-length / 2, *places, length / 2])
    spans = spans[spans > length / 100]
    return float(spans.max() / spans.min())
