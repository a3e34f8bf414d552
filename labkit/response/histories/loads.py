"""The bearings' loads in the integrator's step: weight, vertical motion, overturning and uplift."""

from labkit.logs import Flags, Floats
from labkit.response.histories.arrays import Devices
from labkit.response.histories.inlining import inner

_LIFTING_ROUNDS = 12
_SLACK = 1e-7
"""A stiffness against tipping that keeps the equations solvable once too few bearings touch."""
_TIPPING = 1e-4
"""The share of the weight that this stiffness may carry before the structure counts as tipping."""


@inner
def share_weight(devices: Devices, tilts: Floats, gravity: float, load: Floats, tipped: Flags) -> None:
    """Each bearing's load, with `gravity` in g and each structure's two `tilts` from its overturning moment."""
    loads, shapes, lifts, groups = devices.loads, devices.shapes, devices.lifts, devices.groups
    for group in range(len(groups) - 1):
        lifting = False
        for i in range(groups[group], groups[group + 1]):
            load[i] = gravity * loads[i] + shapes[i, 1] * tilts[2 * group] + shapes[i, 2] * tilts[2 * group + 1]
            lifting |= lifts[i] and load[i] < 0
        if lifting:
            tipped[group] |= _lift(devices, groups[group], groups[group + 1], load)


@inner
def _lift(devices: Devices, start: int, stop: int, load: Floats) -> bool:
    """Hand the pull on sliders to the bearings that still touch, keeping the total load and its moments.

    Returns whether the structure tips: then no such loads exist, and only their total is kept.
    """
    shapes, lifts = devices.shapes, devices.lifts
    q0 = q1 = q2 = 0.0
    for _ in range(_LIFTING_ROUNDS):
        # The patterns are orthonormal, so their stiffness is the identity, less the part of each bearing that lifts.
        k00 = k11 = k22 = 1 + _SLACK
        k01 = k02 = k12 = r0 = r1 = r2 = 0.0
        for i in range(start, stop):
            a, b, c = shapes[i, 0], shapes[i, 1], shapes[i, 2]
            if lifts[i] and load[i] + a * q0 + b * q1 + c * q2 < 0:
                k00, k11, k22 = k00 - a * a, k11 - b * b, k22 - c * c
                k01, k02, k12 = k01 - a * b, k02 - a * c, k12 - b * c
                r0, r1, r2 = r0 + a * load[i], r1 + b * load[i], r2 + c * load[i]
        k11, k12, k22 = k11 - k01 * k01 / k00, k12 - k01 * k02 / k00, k22 - k02 * k02 / k00
        r1, r2 = r1 - k01 * r0 / k00, r2 - k02 * r0 / k00
        before = (q0, q1, q2)
        q2 = (r2 - k12 * r1 / k11) / (k22 - k12 * k12 / k11)
        q1 = (r1 - k12 * q2) / k11
        q0 = (r0 - k01 * q1 - k02 * q2) / k00
        if (q0, q1, q2) == before:
            break
    weight = carried = 0.0
    for i in range(start, stop):
        weight += load[i]
        load[i] += shapes[i, 0] * q0 + shapes[i, 1] * q1 + shapes[i, 2] * q2
        load[i] = max(load[i], 0.0) if lifts[i] else load[i]
        carried += load[i]
    tips = _SLACK * (abs(q0) + abs(q1) + abs(q2)) > _TIPPING * weight
    for i in range(start, stop if tips else start):
        load[i] *= max(weight, 0.0) / carried if carried > 0 else 0.0
    return tips
