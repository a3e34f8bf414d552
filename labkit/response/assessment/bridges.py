"""The floor that the static method puts under a bridge's time histories."""

from collections.abc import Iterator, Sequence

import numpy as np

from labkit.response.assessment.runs import Assessed
from labkit.response.assessment.statistics import RecordSet
from labkit.response.linear.design import sways_of
from labkit.response.results import (
    Condition,
    LinearDesign,
)
from labkit.response.rules import NEEDS_RUNS, Limit
from labkit.response.structures.structure import Structure

_BRIDGE_FLOOR = Limit("bridge-floor", "Results over the static method's", "EN 1998-2", "secondary", lower=0.8)


def bridge_floor(
    structure: Structure, linear: LinearDesign | None, records: RecordSet, assessed: Sequence[Assessed]
) -> Iterator[Condition]:
    """Displacement and base shear, along each axis and at each bound."""
    if not structure.is_bridge:
        return
    if not (linear and structure.spectrum):
        yield _BRIDGE_FLOOR.judge(None, "It needs a linear design.")
        return
    bearings = [device.is_bearing for device in structure.devices]
    sways = [sways_of(structure.bounded(bound), structure.spectrum) for bound in structure.bounds]
    static = np.array([[(each.amplitudes[bearings].max(), each.point.peak_shear) for each in pair] for pair in sways])
    found = records.by_bound(np.array([each.along.T for each in assessed]))
    yield _BRIDGE_FLOOR.judge(float((found[static > 0] / static[static > 0]).min()), NEEDS_RUNS)
