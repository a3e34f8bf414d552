"""Where two things may touch, and the damping that gives a contact its restitution."""

import itertools
import math

import numpy as np
from scipy.optimize import brentq

from labkit.response.structures.structure import Structure

Level = dict[int, float]
"""A height on a structure, as the shares of its floors that move it. The ground's share is left out."""


def kelvin_voigt_dashpot(stiffness: float, mass: float, restitution: float) -> float:
    """c [kN·s/mm] = 2ζ·√(k·m), which gives `restitution` to a contact that may pull as it opens."""
    decrement = -math.log(restitution)
    return 2 * decrement / math.hypot(math.pi, decrement) * math.sqrt(stiffness * mass)


def hertzdamp_factor(restitution: float) -> float:
    """x in F = k·p^1.5·(1 + x·ṗ/v0), from x·(1 + e) = ln[(1 + x)/(1 − x·e)], which is exact for a free impact."""
    e = restitution
    if e > 0.999:
        return 1.5 * (1 - e)
    # In this form the equation stays finite at x = 1/e, which the root nears as e falls.
    return float(brentq(lambda x: (1 + x) * math.exp(-x * (1 + e)) - (1 - x * e), 0.75 * (1 - e), 1 / e + 1))


def facing_levels(own: Structure, other: Structure) -> list[tuple[Level, Level]]:
    """The heights at which two structures face each other.

    With both their storeys' heights, these are all the floors up to the lower roof. Otherwise floor meets floor.
    One rigid mass may be of any height, so it meets every floor.
    """
    if own.is_one_mass or other.is_one_mass:
        floors = itertools.product(range(len(own.floors)), range(len(other.floors)))
        return [({first: 1.0}, {second: 1.0}) for first, second in floors]
    mine, theirs = own.levels, other.levels
    if mine is None or theirs is None:
        return [({floor: 1.0}, {floor: 1.0}) for floor in range(min(len(own.floors), len(other.floors)))]
    heights = np.unique(np.concatenate([mine, theirs]).round(3))
    return [(_level(own, z), _level(other, z)) for z in heights.tolist() if z <= min(mine[-1], theirs[-1]) + 1e-3]


def levels_are_guessed(own: Structure, other: Structure) -> bool:
    """Whether floors that face each other may have been missed, for want of their heights."""
    if own.is_one_mass or other.is_one_mass or len(own.floors) == len(other.floors) == 1:
        return False
    return own.roof is None or other.roof is None


def _level(structure: Structure, height: float) -> Level:
    levels = structure.levels
    assert levels is not None
    ground = [] if structure.is_isolated else [0.0]
    units = np.eye(len(levels))
    shares = (float(np.interp(height, [*ground, *levels], [*ground, *unit])) for unit in units)
    return {floor: share for floor, share in enumerate(shares) if share > 1e-6}


def floors_are_level(own: Structure, other: Structure) -> bool:
    """Whether both are known to have their floors at the same heights, up to the same roof."""
    mine, theirs = own.levels, other.levels
    if mine is None or theirs is None or own.is_one_mass or other.is_one_mass:
        return False
    mine, theirs = mine[mine > 0], theirs[theirs > 0]
    return mine.shape == theirs.shape and bool(np.allclose(mine, theirs, rtol=0.01))
