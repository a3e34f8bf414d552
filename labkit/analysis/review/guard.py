"""The guard that every cycle passes on its way out: its points lie on its samples, or it is not to be judged."""

from collections.abc import Sequence

from labkit.analysis.loops.peaks import NEAR_PEAK
from labkit.analysis.results import Cycle
from labkit.errors import Notice
from labkit.logs import Floats, Log

_NOISES = 3
"""Standard deviations of a channel's noise by which an average may lie outside the samples that it stands for."""
_ROUNDING = 1e-9


def off_the_loop(log: Log, cycles: Sequence[Cycle], noise: float, force_noise: float) -> list[Notice]:
    """A warning for the complete cycles that report a point which their samples do not bear out."""
    displacement, force = log.channels["displacement"], log.channels["force"]
    strays = [
        cycle
        for cycle in cycles
        if cycle.complete
        and not _on_samples(
            cycle, displacement[cycle.start : cycle.stop], force[cycle.start : cycle.stop], noise, force_noise
        )
    ]
    if not strays:
        return []
    message = (
        f"The peaks of {len(strays)} cycle{'s' if len(strays) > 1 else ''}, first cycle {strays[0].index}, could not "
        "be placed on the measured loop, so their Ke is not to be trusted. Look at the plot, and repeat the test."
    )
    return [Notice("off-the-loop", message, ("displacement", "force"), tuple((c.start, c.stop) for c in strays))]


def _on_samples(cycle: Cycle, u: Floats, f: Floats, noise: float, force_noise: float) -> bool:
    top, bottom, at_top, at_bottom = cycle.displacement_pos, cycle.displacement_neg, cycle.force_pos, cycle.force_neg
    if top is None or bottom is None or at_top is None or at_bottom is None:
        return False
    highest, lowest, most, least = u.max(), u.min(), f.max(), f.min()
    slack, force_slack = (
        _NOISES * noise + _ROUNDING * (top - bottom),
        _NOISES * force_noise + _ROUNDING * (most - least),
    )
    near = NEAR_PEAK * (top - bottom) + slack
    # The farthest of very many noisy samples lies twice as far out as the slack.
    if not (-slack <= highest - top <= near + slack and -slack <= bottom - lowest <= near + slack):
        return False
    if (cycle.force_max or 0.0) > most + force_slack or (cycle.force_min or 0.0) < least - force_slack:
        return False
    for tip, close in ((at_top, u >= top - near), (at_bottom, u <= bottom + near)):
        close[:-1] |= close[1:]  # in a sparse log, the last sample on the way out may lie further off
        forces = f[close]
        if not forces.min() - force_slack <= tip <= forces.max() + force_slack:
            return False
    return True
