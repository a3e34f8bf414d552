"""Falls of force in a test in two directions, where there are no legs to compare."""

import numpy as np

from labkit.analysis.signal import median, runs
from labkit.analysis.strength.allowances import Allowance
from labkit.analysis.strength.falls import SLACK
from labkit.analysis.strength.thinning import Thinned

_STEP = 0.06
"""From one point of the path to the next, as a share of the greatest distance from rest."""
_MOST_EARLIER = 300
_MOST_POINTS = 1500
_FEWEST_POINTS = 4
_SAME_HEADING = 0.1
"""As a difference in the cosine between the heading and the way out."""
_ACROSS = 0.7
"""Spring and friction at right angles give at least this share of their sum."""


def orbit_fall(log: Thinned, allowed: Allowance) -> tuple[int, float] | None:
    """The block at which the resultant force first falls, and the share left.

    A device that is alike in all directions resists more the further out it is, and the more directly it heads out.
    So each point that is not heading in is held against the earlier ones that were no further out.
    Any point is also held against the least force with which the device passed that way before.
    """
    channels = log.channels
    place = channels["displacement"] + 1j * channels["displacement_y"]
    place = place - place[0]
    reach = np.abs(place).max()
    # Counted on a grid, so that the noise of a rig at rest adds next to no distance.
    covered = np.cumsum(np.abs(np.diff(np.round(place / (_STEP * reach)), prepend=0)))
    block = np.flatnonzero(np.diff(covered // max(covered[-1] / _MOST_POINTS, 1), prepend=-1))
    moves = np.diff(place[block])
    moved = np.abs(moves) > _STEP * reach / 4
    speed = np.abs(moves)[moved] / np.maximum(np.diff(channels["time"][block])[moved], 1e-9)
    block, moves = block[1:][moved], moves[moved]
    radius, heading = np.abs(place[block]), np.cos(np.angle(moves) - np.angle(place[block] - moves / 2))
    force = np.hypot(channels["force"], channels["force_y"])[block]
    sliding = np.cumsum(np.abs(moves)) > allowed.sticks_for
    kept = np.flatnonzero(log.known[block] & sliding)
    if len(kept) < _FEWEST_POINTS:
        return None
    now, then = kept[:, None], kept[:: len(kept) // _MOST_EARLIER + 1]
    earlier = np.where(then < now, force[then] * allowed.at_speed(speed[now] / speed[then]), np.nan)
    outward = (heading > -_SAME_HEADING) & (radius > 3 * _STEP * reach)
    nearer = outward[now] & outward[then] & (radius[then] < radius[now] + _STEP * reach / 2)
    turned = np.where(heading[then] < heading[now] + _SAME_HEADING, 1, _ACROSS)
    way = moves / np.abs(moves)
    again = np.abs(place[block][now] - place[block][then]) / reach + np.abs(way[now] - way[then]) / 4 < 1.5 * _STEP
    again &= then < now - _FEWEST_POINTS
    least = np.fmin.reduce(np.where(again, earlier, np.nan), axis=1)
    expected = np.fmax(np.fmax.reduce(np.where(nearer, turned * earlier, np.nan), axis=1), least)
    telling = expected > SLACK * force.max()
    kept, share = kept[telling], force[kept][telling] / expected[telling]
    weak = runs(share < allowed.virgin)
    for first, stop in weak[np.diff(weak)[:, 0] >= _FEWEST_POINTS][:1]:
        return int(block[kept[first]]), median(share[first:stop])
    return None
