"""Whether a structure can stand, and the load on each bearing when it does.

The floor is rigid and the bearings are alike vertically, so load varies linearly across the plan.
"""

from collections.abc import Iterator

import numpy as np

from labkit.errors import SheetError
from labkit.logs import Floats
from labkit.models.sliders import Slider
from labkit.models.springs import SofteningSpring
from labkit.response.structures.structure import Structure

_WEIGHT_SLACK = 0.05
"""How far loads that are all given may miss the weight."""
_MOMENT_SLACK = 0.1
"""How far their resultant may miss the centre of mass, over the plan's side: twice the accidental eccentricity."""
_TALLEST, _LEAST_RADIUS = 500e3, 100.0
"""No storey or pier is taller, and no slider more tightly curved [mm]."""
_OFF_LINE = 1.0
"""How far [mm] a point may lie from a line and still count as on it."""


def support_shapes(points: Floats) -> tuple[Floats, Floats]:
    """Orthonormal patterns of load over bearings at `points`, and the matrix that gives their amounts.

    Loads `shapes @ amounts @ [W, Mx, My]` have the sum W, and the first moments Σload·x and Σload·y about the
    bearings' centroid. Bearings on one line resist no moment about it: that pattern is zero.
    """
    shapes, amounts = np.zeros((len(points), 3)), np.zeros((3, 3))
    shapes[:, 0] = amounts[0, 0] = len(points) ** -0.5
    patterns, spreads, axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    for index in np.flatnonzero(spreads > _OFF_LINE * len(points) ** 0.5):
        shapes[:, 1 + index], amounts[1 + index, 1:] = patterns[:, index], axes[index] / spreads[index]
    return shapes, amounts


def static_loads(structure: Structure) -> Floats:
    """Each device's load at rest [kN]: its own where given, and otherwise its share of what is left."""
    loads = np.array([device.load or 0.0 for device in structure.devices])
    sharing = np.array([device.is_bearing and device.load is None for device in structure.devices], dtype=bool)
    if sharing.any():
        points, left = structure.points[sharing], structure.weight - loads.sum()
        moment = structure.weight * structure.centre - loads @ structure.points - left * points.mean(axis=0)
        shapes, amounts = support_shapes(points)
        loads[sharing] = shapes @ amounts @ np.array([left, *(moment if structure.plan else (0, 0))])
    return loads


def leaning_loads(structure: Structure) -> Floats:
    """What each bearing's displacement is multiplied by in the overturning moment [kN].

    Rubber hands half of its P·u to the floor. A slider is taken to hand all of it to the foundation.
    """
    shares = [0.0 if device.lifts or structure.levels is None else 0.5 for device in structure.devices]
    return np.multiply(shares, static_loads(structure))


def follows_overturning(structure: Structure) -> bool:
    """Whether the bearings' loads are known in an earthquake: that takes heights, and bearings off one line."""
    points = structure.points[[device.is_bearing for device in structure.devices]]
    return structure.levels is not None and len(points) > 0 and bool(support_shapes(points)[0].any(axis=0).all())


def check_stands(structure: Structure) -> None:
    """Refuse a structure that cannot stand, or whose parts contradict each other."""
    for part in (structure, *([structure.neighbour.structure] if structure.neighbour else [])):
        for faults in (_size_faults, _floor_faults, _support_faults, _load_faults):
            if fault := next(faults(part), None):
                raise SheetError(f"{part.name}: {fault}")


def _size_faults(structure: Structure) -> Iterator[str]:
    piers = [device.pier for device in structure.devices if device.pier]
    heights = [*(floor.height for floor in structure.floors), *(pier.height for pier in piers)]
    if (height := max(filter(None, heights), default=0.0)) > _TALLEST:
        yield f"a storey or a pier is {height / 1000:g} m high. Check the unit of its height."
    for device in structure.devices:
        if isinstance(model := device.model, Slider) and model.radius and model.radius < _LEAST_RADIUS:
            yield f"{device.name} has a radius of {model.radius:g} mm. Give it in mm, not in metres."


def _floor_faults(structure: Structure) -> Iterator[str]:
    floors = structure.floors
    for number, floor in enumerate(floors, 1):
        if number > 1 and floor.stiffness is None:
            yield f"floor {number} cannot stand, as the storey below it has no stiffness. Add stiffness to it."
        if (floor.plan or floor.centre) and not structure.plan:
            yield f"floor {number} has a plan or a centre, but the first floor has no plan. Give that one too."
        if floor.stiffness and floor.height is None and any(other.height for other in floors):
            yield f"floor {number} has no height, though others have. Give each storey's, or none."
        if floor.damping and floor.stiffness is None:
            yield "the isolation floor has no storey below it to damp. Remove its damping, or add a viscous device."
    if structure.deck and not (structure.plan and len(floors) == 1):
        yield "a deck is one floor, whose plan gives its length and width. Give just that."


def _support_faults(structure: Structure) -> Iterator[str]:
    bearings = [device for device in structure.devices if device.is_bearing]
    if structure.is_isolated and not bearings:
        yield (
            "it cannot stand, as nothing carries its weight: dampers and dissipators carry none. Add a [[device]] "
            "that is a bearing, or give the first floor a stiffness to tie it to the ground."
        )
    if structure.is_isolated and not any(each.model.greatest_stiffness(1.0) for each in bearings):
        yield "it cannot stand, as its bearings have no stiffness to hold it in place. Check their parameters."
    if bearings and not structure.is_isolated:
        yield "the first floor stands on bearings, and its stiffness also ties it to the ground. Remove one of them."
    for device in structure.devices:
        if device.is_bearing and device.direction is not None:
            yield f"{device.name} is a bearing, which acts in every direction. Remove direction, or give its kind."
        if device.load and not device.is_bearing:
            yield f"{device.name} is a damper or a dissipator, which carries no weight. Remove its load."
        if structure.plan and np.any(np.abs(device.at) > np.array(structure.plan) / 2 + _OFF_LINE):
            yield f"{device.name} lies outside the plan, which is centred on the origin. Check both, and their units."


def _load_faults(structure: Structure) -> Iterator[str]:
    if not structure.is_isolated:
        return
    loads, weight = static_loads(structure), structure.weight
    if abs(loads.sum() / weight - 1) > _WEIGHT_SLACK:
        yield f"the bearings' loads add up to {loads.sum():.0f} kN, but it weighs {weight:.0f} kN. Check both."
    if structure.plan:
        miss = np.abs(loads @ structure.points / loads.sum() - structure.centre)
        if all(device.load is None for device in structure.devices) and np.hypot(*miss) > _OFF_LINE:
            yield (
                "it cannot stand, as its bearings lie on one point or line, and its centre of mass is off it. "
                "Move them."
            )
        if np.any(miss > _MOMENT_SLACK * np.array(structure.plan)):
            yield (
                f"the bearings' loads act {np.hypot(*miss):.0f} mm from the centre of mass, so they do not balance "
                "the weight's moment. Check each load, and the floors' centre."
            )
    for device, load in zip(structure.devices, loads.tolist(), strict=True):
        if device.is_bearing and load < 1e-9 * weight:
            yield (
                f"it cannot stand, as {device.name} is left with {load:.0f} kN of the weight. Place the bearings "
                "around the centre of mass, and check any loads that you gave."
            )
        if isinstance(device.model, SofteningSpring) and device.model.stiffness(np.zeros(1), load)[0] <= 0:
            yield f"it cannot stand, as {device.name} buckles under its {load:.0f} kN. Use more or larger bearings."
