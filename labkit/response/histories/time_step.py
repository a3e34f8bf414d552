"""The time step that a structure needs, from its highest frequency and its strongest damping."""

import math
from typing import NamedTuple

import numpy as np

from labkit.logs import Floats
from labkit.response.histories.assembly import Assembly

_ACCURATE = 0.35
"""ω·dt at which the highest mode's period errs by 0.5%, and those that carry the response by far less."""
_FINE_ENOUGH = 1.25e-3
"""A step [s] that follows every frequency that an earthquake holds. A shorter one serves only to stay stable."""
_STABLE, _STABLE_DAMPING = 1.0, 0.5
"""ω·dt and c·dt/m. The scheme is stable while (ω·dt)² + 4·c·dt/m < 4."""
_LONGEST = 2.5e-3
"""In seconds. A longer step places the instant at which a slider breaks away too coarsely."""
_IN_CONTACT = 0.01
"""ω·dt in an impact, whose force may jump as it begins."""
_OVERLOAD = 2.0
"""Overturning and vertical motion are taken to raise a bearing's load by up to this factor."""
_REACH = 500.0
"""The displacement [mm] up to which a law that hardens is allowed for."""
_IMPACT_SPEED = 2000.0
"""In mm/s: sets the depth at which a Hertzian contact's stiffness is read."""


class Steps(NamedTuple):
    """The longest steps [s] in free motion and in an impact. The energy balance may shorten both."""

    free: float
    contact: float


def steps_for(assembly: Assembly) -> Steps:
    """The steps for a structure with every device at its stiffest."""
    system, contacts = assembly.system, assembly.system.contacts
    rows = system.rows.dense(len(system.masses)) / np.sqrt(system.masses)

    def highest(values: Floats, first: int = 0) -> float:
        """The greatest eigenvalue, when the rows from `first` have these stiffnesses or dashpots."""
        part = rows[first : first + len(values)]
        return max(float(np.linalg.eigvalsh(part.T @ (values[:, None] * part))[-1]), 1e-12)

    loaded = list(zip(assembly.models, (_OVERLOAD * system.devices.loads).tolist(), strict=True))
    stiffness = np.repeat([model.greatest_stiffness(load, _REACH) for model, load in loaded], 2)
    damping = np.repeat([model.greatest_damping(load) for model, load in loaded], 2)
    omega = math.sqrt(highest(np.concatenate([stiffness, system.springs])))
    decay = highest(np.concatenate([damping, system.dashpots]))
    free = min(max(_ACCURATE / omega, _FINE_ENOUGH), _STABLE / omega, _STABLE_DAMPING / decay, _LONGEST)
    depth = (1.25 * contacts.masses * _IMPACT_SPEED**2 / np.maximum(contacts.stiffness, 1e-12)) ** 0.4
    tangents = contacts.stiffness * np.where(contacts.hertz, 1.5 * np.sqrt(depth), 1)
    impact = math.sqrt(highest(tangents, len(stiffness) + len(system.springs)))
    return Steps(free, min(free, _IN_CONTACT / impact))
