"""Whether devices that act along one line leave x and y independent, as the linear design takes them to be."""

from collections.abc import Iterator

import numpy as np

from labkit.response.linear.design import Sway
from labkit.response.motions.earthquakes import direction
from labkit.response.motions.spectra import USUAL_DAMPING
from labkit.response.results import Condition
from labkit.response.rules import Limit
from labkit.response.structures.structure import Structure

_METHOD = "The linear method"
SKEW = Limit("coupling-skew", "Coupling of x and y by skew devices", _METHOD, "device", upper=0.05)
"""The softer or less damped diagonal then moves within about 5% of what the axes give."""
OFFSET = Limit("coupling-twist", "Eccentricity of the damping over the plan's side", _METHOD, "device", upper=0.03)
"""The codes' limit on the eccentricity of stiffness, which takes no account of damping."""


def coupling_conditions(structure: Structure, sways: tuple[Sway, Sway]) -> Iterator[Condition]:
    """The force across the motion, and the twist, that such devices give; each in its worse direction."""
    lines = np.array([(0.0, 0.0) if each.line is None else direction(each.line) for each in structure.devices])
    if not lines.any():
        return
    offsets = structure.points - structure.centre
    arms = offsets[:, 0] * lines[:, 1] - offsets[:, 1] * lines[:, 0]
    skews, twists = [], []
    for axis, each in enumerate(sways):
        forces = each.own * lines[:, axis] / each.point.stiffness
        across = complex(forces @ lines[:, 1 - axis])
        # The spectrum follows 5% + ξ, so that is what a change of damping is measured against.
        skews += [abs(across.real), abs(across.imag) / (2 * (USUAL_DAMPING + each.point.xi_e))]
        if structure.plan:
            twists.append(abs(float(forces.imag @ arms)) / structure.plan[1 - axis])
    yield SKEW.judge(max(skews))
    if twists:
        yield OFFSET.judge(max(twists))
