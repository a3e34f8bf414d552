"""A seeded simulator of devices on imperfect test rigs, in mm, kN and s.

It shares no code with labkit's analysis or models, so its truth is independent of what it tests.
`draw(seed)` gives a random log with its truth; `simulate(specimen, levels, rig)` gives a chosen one.
"""

from tests.simulation.draws import KINDS, draw, draw_rig, draw_specimen
from tests.simulation.motion import Level
from tests.simulation.rig import Rig
from tests.simulation.runs import Simulated, TrueCycle, simulate
from tests.simulation.specimens import Bilinear, Damper, Rubber, Slider

__all__ = [
    "KINDS", "Bilinear", "Damper", "Level", "Rig", "Rubber", "Simulated", "Slider", "TrueCycle",
    "draw", "draw_rig", "draw_specimen", "simulate",
]  # fmt: skip
