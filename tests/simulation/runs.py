"""One simulated test: what was logged, and the truth, taken from the fine motion before any sensor."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pyarrow.csv

from labkit.logs import Log
from tests.simulation.motion import move
from tests.simulation.rig import Rig

HEADINGS = {
    "time": "Time [s]",
    "displacement": "Displacement [mm]",
    "force": "Force [kN]",
    "axial_load": "Axial load [kN]",
    "vertical_displacement": "Vertical displacement [mm]",
    "displacement_y": "Displacement Y [mm]",
    "force_y": "Force Y [kN]",
}


@dataclass(frozen=True)
class TrueCycle:
    level: int
    number: int
    """Within its level, from 1."""
    start: float
    """[s] on the true clock, which is ahead of the log's by less than one sample."""
    end: float
    amplitude: float
    ke: float
    ed: float
    span: slice
    """Of the true channels."""

    @property
    def xi_e(self):
        """It means nothing for a viscous damper, whose `ke` is only that of its oil."""
        return self.ed / (2 * np.pi * self.ke * self.amplitude**2)


def true_cycle(level, number, t, u, force, span):
    u, force = u[span], force[span]
    high, low = u.argmax(), u.argmin()  # the first of equals, so on arrival
    ed = np.trapezoid(np.append(force, force[0]), np.append(u, u[0]))
    ke = (force[high] - force[low]) / (u[high] - u[low])
    return TrueCycle(level, number, t[span][0], t[span][-1], (u[high] - u[low]) / 2, ke, ed, span)


def write_csv(channels, path):
    """Sensors' readings get the seven digits that loggers write."""
    columns = {HEADINGS[role]: x.round(6) if role == "time" else x.astype(np.float32) for role, x in channels.items()}
    pyarrow.csv.write_csv(pyarrow.table(columns), path)
    return path


@dataclass(frozen=True, eq=False)
class Simulated:
    channels: dict
    """As logged, by role."""
    true: dict
    """The same roles, fine and free of the sensors' errors."""
    cycles: list
    """Every full cycle. Jogs and ramps are none."""
    specimen: object
    levels: list
    rig: Rig
    sheet: dict = field(default_factory=dict)
    """The device sheet, as its TOML file would be read."""

    @property
    def kind(self):
        return self.sheet["kind"]

    @property
    def counts(self):
        """The number of full cycles in each level."""
        return list(Counter(cycle.level for cycle in self.cycles).values())

    def log(self, name="simulated.csv"):
        return Log(name, self.channels)

    def write(self, path):
        return write_csv(self.channels, path)


def simulate(specimen, levels, rig=None, *, load=None, seed=0):
    """Run `levels` on `specimen`. With a vertical `load` [kN], which a slider needs, the log has that channel."""
    rig, rng = rig or Rig(), np.random.default_rng(seed)
    motion = move(levels, rig, rng)
    t, u, period = motion.t, motion.u, 1 / max(level.frequency for level in levels)
    loads = None if load is None else rig.load(load, t, u, period, rng)
    force = specimen.force(u, t[1], loads)
    true = {"displacement": u, "force": force} | ({} if load is None else {"axial_load": loads})
    cycles, seen = [], Counter()
    for level, first, last in motion.spans:
        seen[level] += 1
        cycles.append(true_cycle(level, seen[level], t, u, force, slice(first, last + 1)))
    return Simulated(rig.record(t, true, period, rng), {"time": t} | true, cycles, specimen, list(levels), rig)
