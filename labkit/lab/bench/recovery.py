"""The stiffness that a device regained between two of its stored runs."""

from dataclasses import dataclass

from labkit.analysis.levels.scragging import Recovery, recovery
from labkit.analysis.results import Measurement
from labkit.lab.views import RunView


@dataclass(frozen=True)
class RunRecovery:
    """`days` is None where the dates do not tell the runs apart, and the order of recording decides."""

    earlier: RunView
    later: RunView
    recovery: Recovery
    days: int | None


def stiffness_recovery(one: tuple[RunView, Measurement], other: tuple[RunView, Measurement]) -> RunRecovery:
    """Compare two runs of one serial, given in either order."""
    first, second = one[0].form.date, other[0].form.date
    days = (second - first).days if first and second else 0
    (earlier, before), (later, after) = (one, other) if (days or other[0].id - one[0].id) > 0 else (other, one)
    return RunRecovery(earlier, later, recovery(before, after, 86400.0 * abs(days) or None), abs(days) or None)
