"""One time history, at a step that its energy balance accepts."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.errors import SheetError
from labkit.logs import Floats
from labkit.response.histories.arrays import Extremes, Motion, at_rest, layout
from labkit.response.histories.assembly import Assembly
from labkit.response.histories.integrator import integrate
from labkit.response.histories.time_step import Steps

QUIET, SETTLED = 20.0, 5.0
"""How long [s] a run goes on after its record, and the last part of that, over which the residual is read."""
ENERGY_TOLERANCE = 0.005
_HALVINGS = 4
_SHORTEST_STEP = 2e-6
"""In seconds. A structure that needs less has a period of microseconds, and so a wrong unit."""
_CONTACT_RESERVE = 20
"""An impact is still followed at this many times the step that it asks for."""


@dataclass(frozen=True, eq=False)
class Trace:
    """What a run leaves. Signals are named as the views of a `Motion`."""

    assembly: Assembly
    interval: float
    """Between the record's samples [s]."""
    time_step: float
    finished: bool
    whole: Extremes
    settled: Extremes
    end: Motion
    ground: Floats | None
    kept: Floats
    """With `ground`, only where asked for: the signals at each of the record's samples."""

    @cached_property
    def _places(self) -> dict[str, slice]:
        return layout(self.assembly.system)

    def least(self, name: str) -> Floats:
        """Of each of these signals."""
        return self.whole.least[self._places[name]]

    def greatest(self, name: str) -> Floats:
        """Of each of these signals."""
        return self.whole.greatest[self._places[name]]

    def farthest(self, name: str) -> Floats:
        """From zero, either way."""
        return np.maximum(self.greatest(name), -self.least(name))

    def lengths(self, name: str) -> Floats:
        """The greatest length of each pair of these signals."""
        place = self._places[name]
        return np.sqrt(self.whole.squares[place.start // 2 : place.stop // 2])

    def resting(self, name: str) -> Floats:
        """The middle of each of these signals as the run ends."""
        return ((self.settled.least + self.settled.greatest) / 2)[self._places[name]]

    def history(self, name: str) -> Floats:
        """A column for each of these signals."""
        return self.kept[:, self._places[name]]

    @property
    def times(self) -> Floats:
        """Of the samples that were kept [s]."""
        return np.linspace(0, self.interval * (len(self.kept) - 1), len(self.kept))

    @property
    def impacts(self) -> int:
        """On the structure's wall and on its neighbour."""
        walls, faces = self.assembly.walls, self.assembly.faces
        return int(self.end.impacts[np.array([*walls, *faces]) - walls[0]].sum())

    @property
    def energy_error(self) -> float:
        """The greatest miss of the balance, over the greatest energy put in."""
        put_in, _, _, miss = self.farthest("energy").tolist()
        return math.inf if not self.finished else miss / put_in if put_in else 0.0


def run_history(assembly: Assembly, steps: Steps, ground: Floats, interval: float, *, keep: bool = False) -> Trace:
    """The response to `ground` [mm/s²], with the step halved until the energy balances, or too often."""
    if min(steps.free, _CONTACT_RESERVE * steps.contact) < _SHORTEST_STEP:
        raise SheetError(
            f"{assembly.structure.name}: it is so stiff or so damped for its mass that it needs a time step of "
            f"{steps.contact:.1e} s. Check the units of each mass, stiffness and damping."
        )
    ground = np.concatenate([ground, np.zeros((round(QUIET / interval), 3))])
    parts, contact_parts = (math.ceil(interval / max(each, _SHORTEST_STEP) - 1e-9) for each in steps)
    for halving in range(_HALVINGS + 1):
        trace = run_at(assembly, ground, interval, parts << halving, contact_parts << halving, keep=keep)
        if trace.energy_error <= ENERGY_TOLERANCE:
            break
    return trace


def run_at(assembly: Assembly, ground: Floats, interval: float, parts: int, contact_parts: int, *, keep: bool) -> Trace:
    """The response with each `interval` of `ground` cut into `parts`, or into `contact_parts` near an impact."""
    motion = at_rest(assembly.system, assembly.states)
    signals, late = len(motion.signals), len(ground) - 1 - round(SETTLED / interval)
    kept = np.full((len(ground) if keep else 0, signals), np.nan)
    kept[:1] = motion.signals
    early, settled = Extremes.fresh(signals), Extremes.fresh(signals)
    stretches = ((ground[: late + 1], early, kept[1 : late + 1]), (ground[late:], settled, kept[late + 1 :]))
    finished = all(
        integrate(assembly.system, motion, shaking, interval, parts, contact_parts, extremes, rows)
        for shaking, extremes, rows in stretches
    )
    whole = early.joined(settled)
    return Trace(assembly, interval, interval / parts, finished, whole, settled, motion, ground if keep else None, kept)
