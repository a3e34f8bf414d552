"""The warnings that come of reading the loops: a motion that doubles back, a force that leads, a kind unknown."""

from bisect import bisect
from collections.abc import Iterator

from labkit.analysis.levels.grouping import Row
from labkit.errors import Notice
from labkit.logs import Ints

_NOTABLE_FALL = 0.1
"""A share of the cycle's peak force. A smaller fall before the peak only widens the bound of Ke."""


def reading_notices(rows: list[Row], doublings: Ints) -> Iterator[Notice]:
    """For the complete cycles among `rows`. The motion doubles back at the samples `doublings`."""
    complete, samples = [row for row in rows if row["complete"]], doublings.tolist()
    if odd := [row for row in complete if bisect(samples, row["start"]) < bisect(samples, row["stop"])]:
        message = (
            f"The motion doubles back within {_counted(odd)}, so the energy is not that of one loop. "
            "Check the displacement history."
        )
        yield Notice("irregular-cycle", message, ("displacement",), _spans(odd))
    if early := [row for row in complete if row["force_lead"] > _NOTABLE_FALL * _peak_force(row)]:
        message = (
            f"The force falls before the peak in {_counted(early)}, so Ke is too low and the energy too high. "
            "If the displacement is recorded later than the force, give its `delay` in the rig file."
        )
        yield Notice("force-leads", message, ("force",), _spans(early))
    if any(row["may_be_damper"] for row in complete):
        message = (
            "The loops could be those of a viscous damper, whose Ke is far lower than shown. "
            "Give the device sheet, so that the force at the peaks is read for the right kind of device."
        )
        yield Notice("kind-unknown", message)


def _peak_force(row: Row) -> float:
    return float(row["force_max"] - row["force_min"]) / 2


def _counted(rows: list[Row]) -> str:
    return f"{len(rows)} cycle{'s' if len(rows) > 1 else ''}, first in cycle {rows[0]['index']}"


def _spans(rows: list[Row]) -> tuple[tuple[int, int], ...]:
    return tuple((row["start"], row["stop"]) for row in rows)
