"""The contact laws, in the integrator's step. p is the depth of penetration, and v0 the speed of entry.

linear: F = k·p. Kelvin-Voigt: F = k·p + c·ṗ, which may pull. Hertzdamp: F = k·p^1.5·(1 + x·ṗ/v0), which may not.
"""

import math

from labkit.logs import Floats
from labkit.response.histories.arrays import Contacts, Motion
from labkit.response.histories.inlining import inner

_NEAR = 1.0
"""How close [mm] a contact must come, beyond what its speed covers in a sample, for the step to shorten."""
_SLOWEST_ENTRY = 1.0
"""In mm/s. Hertzdamp divides by the speed of entry, which a graze brings near zero."""
_MOST_DAMPING = 0.5
"""c·dt/m of a contact, above which an explicit step would be unstable."""


@inner
def closing(contacts: Contacts, deformation: Floats, rate: Floats, first: int, interval: float) -> bool:
    """Whether a contact is closed, or may close within `interval`."""
    near = False
    for i in range(len(contacts.gaps)):
        reach = deformation[first + i] + 2 * max(rate[first + i], 0.0) * interval + _NEAR
        near |= contacts.stiffness[i] > 0 and reach > contacts.gaps[i]
    return near


@inner
def collide(contacts: Contacts, motion: Motion, first: int, dt: float) -> None:
    """Set the contacts' forces, and count the impacts. The two corners of one face make one."""
    deformation, rate, force, entries = motion.deformation, motion.rate, motion.force, motion.entry_speeds
    for i in range(len(entries)):
        depth, speed = deformation[first + i] - contacts.gaps[i], rate[first + i]
        if depth <= 0 or contacts.stiffness[i] == 0:
            force[first + i] = entries[i] = 0.0
            continue
        if entries[i] == 0:
            motion.impacts[i // 2] += entries[i ^ 1] == 0
            entries[i] = max(speed, _SLOWEST_ENTRY)
        if contacts.hertz[i]:
            elastic = contacts.stiffness[i] * depth * math.sqrt(depth)
            dashpot = min(elastic * contacts.hysteresis[i] / entries[i], _MOST_DAMPING * contacts.masses[i] / dt)
            force[first + i] = max(elastic + dashpot * speed, 0.0)
        else:
            force[first + i] = contacts.stiffness[i] * depth + contacts.dashpots[i] * speed
