"""A run with its flags, and what the checks over a set need from it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.sliders import FP2
from labkit.response.assessment.demand import Measures, limits_of, run_measures
from labkit.response.histories.peaks import approach, axis_peaks, peaks_of, side_displacements
from labkit.response.histories.running import ENERGY_TOLERANCE, Trace
from labkit.response.histories.sweeping import Case, Runner
from labkit.response.results import Run
from labkit.response.structures.structure import Structure

_UNSUPPORTED = {"geometric-limit", "buckling", "beyond-tested-range"}
_SPIKE = 1.1
"""Static over slow friction, above which the jump between them shows in the peaks."""


class Assessed(NamedTuple):
    """A run, each device's `Measures` in it, and how far the structure and its neighbour move without contact."""

    run: Run
    measures: Floats
    sides: tuple[float, float]
    along: Floats
    """Its `axis_peaks`."""


class Assessor:
    """Runs a structure. A run with an impact is run again without contact, to find the gap that was needed."""

    def __init__(self, structure: Structure) -> None:
        self.structure, self.runner = structure, Runner(structure)
        free = structure.with_contact(None)
        self._free = self.runner if free == structure else Runner(free)
        self._limits = [limits_of(device) for device in structure.devices]

    def __call__(self, case: Case) -> Assessed:
        """The run of one case."""
        trace = self.runner.run(case)
        run = Run(
            record=case.earthquake.name, angle=case.angle, bound=case.bound, scale=case.scale, time_step=trace.time_step
        )
        measures = run_measures(trace)
        if not trace.finished:
            return Assessed(run.changed(flags=("diverged",)), measures, (np.nan, np.nan), np.full((2, 2), np.nan))
        free = self._free.run(case) if trace.impacts else trace
        flags = tuple(dict.fromkeys(self._flags(trace, free, measures)))
        run = Run.model_validate(dict(run) | peaks_of(trace, free) | {"flags": flags})
        sides = side_displacements(free) if free.finished else (np.nan, np.nan)
        return Assessed(run, measures, sides, axis_peaks(trace))

    def _passed(self, measures: Floats) -> Iterator[str]:
        for limits, row in zip(self._limits, measures.tolist(), strict=True):
            yield from (each.code for each in limits if not each.allows(Measures(*row)))

    def _flags(self, trace: Trace, free: Trace, measures: Floats) -> Iterator[str]:
        if trace.energy_error > ENERGY_TOLERANCE:
            yield "energy-balance"
        if trace.end.tipped.any():
            yield "tipping"
        yield from self._passed(measures)
        # Of the neighbour's devices only this is asked, as it would make the separation meaningless.
        reaches = zip(trace.assembly.models, trace.lengths("deformation").tolist(), strict=False)
        if any(model.limit and moved > model.limit for model, moved in reaches):
            yield "geometric-limit"
        if free is not trace and (not free.finished or _UNSUPPORTED & set(self._passed(run_measures(free)))):
            yield "gap-extrapolated"
        if any(_spikes(device.model) for device in self.structure.devices):
            yield "friction-spikes"
        if trace.impacts:
            yield "impact"
        neighbour = self.structure.neighbour
        contacts = (
            (self.structure.wall, trace.assembly.walls),
            (neighbour and neighbour.contact, trace.assembly.faces),
        )
        for contact, pairs in contacts:
            if contact and not contact.law and contact.gap is not None and (approach(trace, pairs) or 0) > contact.gap:
                yield "gap-closed"


def _spikes(model: Model) -> bool:
    """Whether friction jumps as the motion reverses, too briefly for any step to follow."""
    return isinstance(model, FP2) and model.a_st > _SPIKE * model.a_lv
