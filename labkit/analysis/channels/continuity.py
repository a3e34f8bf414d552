"""Whether the motion runs on across a place where samples are missing."""

from functools import cached_property

import numpy as np

from labkit.analysis.cycles.reversals import Turns, find_turns
from labkit.analysis.signal import Signal
from labkit.logs import Flags, Floats, Ints, Log, Role

_TRACED: tuple[Role, ...] = ("displacement", "vertical_displacement", "force", "axial_load")
_EVEN = 2
"""Steps within this factor of each other are those of a logger that waits for a change."""
_SHORT = 0.03
"""Of a leg from peak to peak. A chord across that much of a sine misses its peak by 0.1% at most."""


class Continuity:
    """Questions about the step into each of some rows of a log."""

    def __init__(self, log: Log) -> None:
        self._channels = [log.channels[role] for role in _TRACED if role in log.channels] or [np.zeros(log.rows)]
        self._values = self._channels[0]

    @cached_property
    def _turns(self) -> Turns | None:
        return find_turns(Signal(self._values))

    def jumps(self, rows: Ints) -> Flags:
        """Whether the step into each row is far larger than the steps on either side of it."""
        near = (rows[:, None] + np.arange(-6, 6)).clip(0, len(self._values) - 1)
        jumped = np.zeros(len(rows), bool)
        for values in self._channels:
            steps = np.abs(np.diff(values[near]))
            jumped |= steps[:, 5] > 2.5 * np.delete(steps, 5, axis=1).max(axis=1) + 1e-3 * np.ptp(values)
        return jumped

    def are_logged_on_change(self, rows: Ints) -> Flags:
        """Whether the logger writes a row at each step of the motion, and took just one such step into each row."""
        steps = np.abs(np.diff(self._values))
        low, usual, high = np.quantile(steps[:: len(steps) // 2000 + 1], [0.1, 0.5, 0.9])
        own = steps[rows - 1]
        return np.asarray((high < _EVEN * low) & (usual < _EVEN * own) & (own < _EVEN * usual) & ~self.jumps(rows))

    def are_out_of_line(self, rows: Ints, sound: Ints) -> Flags:
        """Whether each row lies off the line through the `sound` rows by far more than the steps around it."""
        near = (rows[:, None] + np.arange(-10, 11)).clip(0, len(self._values) - 1)
        off = np.zeros(len(rows), bool)
        for values in self._channels:
            step = np.quantile(np.abs(np.diff(values[near])), 0.75, axis=1)
            off |= np.abs(values[rows] - np.interp(rows, sound, values[sound])) > 2.5 * step + 1e-3 * np.ptp(values)
        return off

    def bridges(self, rows: Ints, missing: Ints | Floats) -> Flags:
        """Whether a straight line does for the `missing` samples before each row."""
        inside = (rows > 0) & (rows < len(self._values))
        if self._turns is None:
            return np.asarray(missing <= max(1, len(self._values) / 100))
        # The shortest of the legs nearby, since a leg may hold an idle stretch. The log's ends are parts of legs.
        legs = np.diff(self._turns.index)
        whole = legs[1:-1] if len(legs) > 2 else legs
        near = (np.searchsorted(self._turns.index, rows)[:, None] + np.arange(-3, 0)).clip(0, len(whole) - 1)
        short = missing <= np.maximum(1, _SHORT * whole[near].min(axis=1))
        at = rows.clip(1, len(self._values) - 1)
        small = np.abs(self._values[at] - self._values[at - 1]) <= 0.15 * np.ptp(self._values)
        return np.asarray(short & (small | ~inside))
