"""What catman's two formats share: each channel states its own start, T0, and its own interval, dt."""

import dataclasses
import math
from collections.abc import Sequence

from labkit.readers.channels.clocks import even_clock
from labkit.readers.contents import Channel, Table, tables_by_length

_SAME_RATE = 1e-5
"""catman keeps the interval of its time channels in single precision."""


def timed_tables(channels: Sequence[Channel], starts: Sequence[float], steps: Sequence[float]) -> tuple[Table, ...]:
    """A table for each length. `starts` and `steps` are in seconds, and NaN where the file does not state them."""
    origin = min(filter(math.isfinite, starts), default=0.0)
    rates = [step for step in steps if 0 < step < 1e9]
    timed = []
    for channel, start, step in zip(channels, starts, steps, strict=True):
        rate = next((rate for rate in rates if math.isclose(rate, step, rel_tol=_SAME_RATE)), None)
        # A date in days holds nothing finer than a microsecond.
        offset = round(start - origin, 5) if math.isfinite(start) else 0.0
        timed.append(
            dataclasses.replace(channel, clock=even_clock(offset, rate, len(channel.values)) if rate else None)
        )
    return tuple(
        dataclasses.replace(table, clock=next((each.clock for each in table.channels if each.clock is not None), None))
        for table in tables_by_length(timed)
    )
