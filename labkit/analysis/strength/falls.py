"""Falls of force along one direction of motion: within a leg, from one cycle to the next, and over many."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from labkit.analysis.signal import runs
from labkit.analysis.strength.allowances import Allowance
from labkit.analysis.strength.travel import Travel
from labkit.logs import Flags, Floats, Ints

SLACK = 0.15
"""A force under this share of the peak is none: it may be the rig's own friction, or the load cell's zero."""
_LASTING, _LASTING_AT_END = 0.12, 0.03
"""The share of a leg that a fall must last, so as to be no ringing or lag. The end of the log may cut it short."""
_FEWEST_POINTS = 3
_ALIKE = 0.05
"""Legs start or end alike within this share of their length."""
_FRESH = 1.04
"""A peak this far above that of the cycle before is on new ground, or follows a rest."""
_STUCK = 0.3
"""The least share of its first friction that a slider keeps as it gets going."""
_SHIFT = 0.1
"""The share of the greater branch's force by which a small change in the loop moves the lesser branch."""
_LEAST_FALL = 0.05
"""Of the log's greatest force."""
_UNHARMED = 0.9
"""A fall is traced back to where the force was last this share of the expected one."""
_SAME_SHAPE = 0.2
"""Two cycles fall alike if they agree within this share of the force that they fall from."""
_STEADY, _STRICTER_WHEN_STEADY = 0.88, 0.07
"""A device that kept this share of its peak over its last cycle, or is moving steadily, is allowed so much less."""
_STRICTER_FOR_SPRINGS = 0.12
"""A spring that moves steadily has no reason for its force to fall as its displacement grows."""
_CENTRAL, _SLOWED = 0.35, 0.8
"""A smaller level sets in within the first share of the amplitude, and at under the second share of the speed."""
_SNAPPED = 0.62
"""Less than a lead core or a rubber keeps through a pause."""
_OUTLASTS_CHATTER = 12
"""Points. A friction damper that slips has its force back sooner."""
_HARDLY_FOLLOWS_SPEED = 0.2
"""An exponent of speed below that of friction."""
_CREEPING = 0.05
"""Of a leg's speed."""
_STANDS_OUT = 3
"""How many times the usual difference between two cycles a loss in the last moments must be."""
_MOST_COMPARED = 48
"""Earlier cycles that each leg is held against: all of the first, and ever fewer of the later."""


class Fall(NamedTuple):
    """The first `point` that is weak, and the `share` of the force that is left."""

    point: int
    share: float


def first_fall(path: Travel, allowed: Allowance) -> Fall | None:
    """The earliest fall that is more than is `allowed`."""
    sliding = path.known & (path.covered >= allowed.sticks_for)
    trusted = np.where(sliding, 1, _STUCK * path.known)
    borne = np.maximum(path.borne, 0) * trusted
    floor = max(path.noise, _LEAST_FALL * float(borne.max()))
    found = [*_within_leg(path, allowed, borne, floor), *_snaps(path, allowed, trusted, floor)]
    if len(path.start) > 1:
        peaks = path.best_of_leg(borne)
        fresh = peaks > _FRESH * np.append([0, 0], peaks)[:-2]
        found += [*_since_last_cycle(path, allowed, sliding, fresh, floor), *_slack_return(path, allowed, peaks, floor)]
        found += _slack_cycle(path, allowed, floor)
        # A low peak only says in which leg a sudden fall lies.
        sudden = min((path.leg[each.point] for each in found), default=np.inf)
        found += [
            each for each in _over_cycles(path, allowed, peaks, fresh, floor) if path.leg[each.point] < sudden - 1
        ]
    return min(found, default=None)


def _kept(path: Travel, allowed: Allowance, speed_ratio: Floats) -> Floats:
    """The share of a force that slowing down leaves. About the centre, all of a spring's force may be viscous."""
    central = np.abs(path.position) < _CENTRAL * np.abs(path.start[path.leg])
    viscous = allowed.springs_back & central & (speed_ratio < _SLOWED)
    return np.where(viscous, speed_ratio, allowed.at_speed(speed_ratio))


def _within_leg(path: Travel, allowed: Allowance, borne: Floats, floor: float) -> Iterator[Fall]:
    """The force falls as the displacement grows."""
    best = path.best_so_far(borne)
    expected = best * _kept(path, allowed, path.slowest / path.best_so_far(path.slowest))
    share = allowed.at_once + _STRICTER_FOR_SPRINGS * allowed.springs_back * (
        path.slowest > path.best_so_far(path.slowest) / 2
    )
    weak = (path.force < share * expected) & (np.minimum(expected - path.force, expected) > floor)
    for fall in _lasting(path, allowed, _unless_repeated(path, weak, best), best):
        strong = np.flatnonzero(path.force[: fall.point] >= _UNHARMED * expected[: fall.point])
        yield fall._replace(point=int(strong.max(initial=0)) + 1)


def _snaps(path: Travel, allowed: Allowance, trusted: Floats, floor: float) -> Iterator[Fall]:
    """The force drops from one point to the next, and stays down, if only for the little that is left of the leg."""
    points = np.arange(len(path.leg))
    was = (path.force * trusted)[np.maximum(points - np.array([[1], [2]]), path.first[path.leg])].max(axis=0)
    ahead, speed = (_FEWEST_POINTS, path.speed) if allowed.springs_back else (_OUTLASTS_CHATTER, path.slowest)
    after = np.minimum(points + np.arange(ahead)[:, None], path.last[path.leg])
    left = path.force[after].max(axis=0)
    expected = was * _kept(
        path, allowed, speed[after[int(allowed.springs_back) :]].max(axis=0) / path.best_so_far(path.speed)
    )
    at_speed = path.slowest > path.best_so_far(path.slowest) / 2
    weak = (
        (left < np.where(at_speed, allowed.at_once + _STRICTER_WHEN_STEADY, _SNAPPED) * expected)
        & (np.minimum(expected - left, expected) > floor)
        & (left > -floor)
    )
    weak &= path.end[path.leg] - path.position > _LASTING_AT_END * path.length[path.leg]
    weak = _unless_repeated(path, weak & (points < path.last[path.leg]), path.best_so_far(was))
    for point in np.flatnonzero(weak)[:1]:
        yield Fall(int(point), float(path.force[point : point + 2].min() / was[point]))


def _unless_repeated(path: Travel, weak: Flags, best: Floats) -> Flags:
    """A fall from `best` that the cycle before or after has too is the shape of the loop."""
    weak = weak & path.known
    for legs in (-2, 2) if weak.any() else ():
        other, there = path.in_other_leg(legs)
        as_low = path.borne[other] < path.force + _SAME_SHAPE * best
        weak &= ~(there & as_low & (np.abs(best[other] - best) < _SAME_SHAPE * best))
    return weak


def _since_last_cycle(path: Travel, allowed: Allowance, sliding: Flags, fresh: Flags, floor: float) -> Iterator[Fall]:
    """The force is less than at the same displacement one cycle before, on the way out or back."""
    other, comparable = path.in_other_leg(-2)
    before = path.leg[other]
    force, start, near = path.force_at(before, path.position), path.start[before], _ALIKE * path.length[before]
    # A leg that began further back resists at least as much. To spring back as much, it must have begun alike, and
    # been brought there from as far.
    behind = start - path.start[path.leg]
    as_loaded = (behind < near) & (path.start[path.leg - 1] < path.start[before - 1] + near)
    comparable &= (behind > -near) & ((force > 0) | as_loaded) & (path.position > start + near)
    comparable &= sliding & sliding[other]
    # In a sparse log, the least speed about a point may be far under the one that gave its force.
    kept = _kept(path, allowed, path.slowest / np.maximum(path.slowest, path.speed * 2 / 3)[other])
    legs, size = np.arange(len(path.start)), np.abs(force)
    expected = size * kept - (force > 0) * path.handicap(legs, np.maximum(legs - 2, 0))[path.leg]
    greater = np.maximum(size, np.abs(path.force[path.in_other_leg(-1)[0]]))
    virgin = fresh[before] | (path.reach[path.leg - 1] > path.reach[before] + near)
    peaks = path.best_of_leg(path.force)
    steady = (before >= 2) & (peaks[before] > _STEADY * peaks[before - 2])
    share = np.where(virgin, allowed.second_pass, allowed.at_once + steady * _STRICTER_WHEN_STEADY)
    least = share * expected - _SHIFT * (greater - size)
    # A slip in the fixings shifts the whole loop, which near zero force takes a large share of it.
    margin = np.maximum(floor, SLACK * peaks[before])
    weak = comparable & (np.abs(path.force) < least) & (expected - np.sign(force) * path.force > margin)
    weak &= expected > floor
    for fall in _lasting(path, allowed, weak, force):
        sound = np.flatnonzero((~weak & (np.abs(path.force) > _UNHARMED * size) & (size > floor))[: fall.point])
        since = int(sound.max(initial=0))
        yield fall._replace(point=since + int(weak[since:].argmax()))
    yield from _at_the_end(
        path, allowed, comparable, force, np.maximum((1 - kept) * greater + size * kept - expected, floor / 2), floor
    )


def _lasting(path: Travel, allowed: Allowance, weak: Flags, earlier: Floats) -> Iterator[Fall]:
    """The first stretch of `weak` points that is no passing dip."""
    if not weak.any():
        return
    first, stop = runs(weak).T
    scale = _leg_length(path, first)
    if allowed.springs_back:
        # A spring that loses half its force on first loading has it back at twice the displacement.
        scale = np.where(path.leg[first] == 0, np.maximum(path.position[first], scale / 4), scale)
    lasts = (path.covered[stop - 1] - path.covered[first] >= _LASTING * scale) & (stop - first >= _FEWEST_POINTS)
    lasts |= (stop == len(weak)) & _before_the_stop(path, allowed, first)
    for begin, end in zip(first[lasts][:1], stop[lasts], strict=False):
        yield Fall(int(begin), float(np.quantile(path.force[begin:end] / earlier[begin:end], 0.2)))


def _leg_length(path: Travel, points: Ints) -> Floats:
    """Of each point's leg, or of the one before if that was longer: the last may be cut short."""
    return np.maximum(path.length[path.leg[points]], path.length[np.maximum(path.leg[points] - 1, 0)])


def _before_the_stop(path: Travel, allowed: Allowance, points: Ints) -> Flags:
    """Whether the test was still running at `points`. A rig that is let go creeps on as its force dies away.

    A force that follows the speed may be seen to fall just before the rig is seen to stop.
    """
    to_go = path.covered[-1] - path.covered[points]
    needed = 0 if allowed.exponent < _HARDLY_FOLLOWS_SPEED else _LASTING_AT_END
    running = path.speed[points] > _CREEPING * path.steady_speed[path.leg[points]]
    return np.asarray(running & (to_go >= needed * _leg_length(path, points)))


def _at_the_end(
    path: Travel, allowed: Allowance, comparable: Flags, before: Floats, doubt: Floats, floor: float
) -> Iterator[Fall]:
    """The last legs followed the cycle `before` closely, and from some point on give one small share of it.

    The force may be passing through zero there, so this weighs the whole of what is left, and not each point.
    """
    points = np.flatnonzero(comparable & (path.leg >= path.leg[-1] - 2))
    if len(points) <= _FEWEST_POINTS or points[-1] < len(comparable) - 1:
        return
    now, then = path.force[points], before[points]
    terms = np.array([np.ones(len(points)), then * then, now * then, now * now, doubt[points] ** 2])
    count, then_then, now_then, now_now, doubted = np.cumsum(terms[:, ::-1], axis=1)[:, ::-1]
    share = now_then / np.maximum(then_then, 1e-100)
    lost, misfit = (1 - share) ** 2 * then_then, now_now - share * now_then
    at = int(np.where(points >= path.first[-2], lost, 0).argmax())
    usual = np.square(now - then)[max(at - len(points) // 8, 0) : at]
    if not usual.size or abs(share[at]) >= allowed.at_once or not _before_the_stop(path, allowed, points[[at]])[0]:
        return
    # The last sample may be from after the stop, and have relaxed: alone, it must lack a tenth of the peak.
    if lost[at] > max(
        doubted[at], (2 * floor / count[at]) ** 2, _STANDS_OUT**2 * max(misfit[at], count[at] * usual.mean())
    ):
        yield Fall(int(points[at]), float(share[at]))


def _over_cycles(path: Travel, allowed: Allowance, peaks: Floats, fresh: Flags, floor: float) -> Iterator[Fall]:
    """A leg's peak is less than that of any earlier leg, in its direction, that lay within it."""
    count = len(path.start)
    greatest = path.best_of_leg(path.force)
    earlier = np.unique(np.minimum(np.geomspace(1, count, _MOST_COMPARED) // 2 * 2 + [[0], [1]], count - 1)).astype(int)
    leg, near = np.arange(count)[:, None], _ALIKE * path.length[earlier]
    whole = np.minimum.reduceat(path.known, path.first)
    comparable = (earlier < leg) & ((leg - earlier) % 2 == 0) & whole[leg] & whole[earlier]
    comparable &= (path.start[leg] < path.start[earlier] + near) & (path.end[leg] > path.end[earlier] - near)
    # A stall between two samples lowers one of these speeds, and a brief rush raises the other.
    speeds = path.steady_speed, path.best_of_leg(path.speed)
    kept = allowed.at_speed(np.minimum(*(speed[leg] / speed[earlier] for speed in speeds)))
    expected = peaks[earlier] * kept - path.handicap(leg, earlier)
    # A leg that hardly gets past zero force has no peak to speak of.
    comparable &= expected > np.maximum(2 * floor, -path.force[path.first[earlier]] / 2)
    settled = ~fresh[earlier] & (path.reach[leg] < path.reach[earlier] + near)
    least = np.where(settled, allowed.settled, allowed.virgin)
    share = np.where(comparable, greatest[leg] / np.maximum(expected, 1e-100), np.inf)
    if (weak := np.argwhere(share < least)).size:
        last, column = weak[0]
        began = (share[:, column] < (1 + least[last, column]) / 2).argmax()
        top = path.first[began] + path.force[path.first[began] : path.last[began] + 1].argmax()
        yield Fall(int(top), float(share[last, column]))


def _slack_cycle(path: Travel, allowed: Allowance, floor: float) -> Iterator[Fall]:
    """Two legs in turn of a spring have next to none of the secant of the longest leg before them.

    A sound rubber that hardened in that leg may keep under a third of it.
    """
    if not allowed.springs_back:
        return
    swing = path.best_of_leg(path.force) + path.best_of_leg(-path.force)
    legs, whole = np.arange(len(swing)), np.minimum.reduceat(path.known, path.first)
    longest = np.maximum.accumulate(np.where(path.length >= np.maximum.accumulate(path.length), legs, 0))
    slowed = allowed.at_speed(path.steady_speed / path.steady_speed[longest])
    expected = swing[longest] * path.length / path.length[longest] * slowed
    weak = whole & whole[longest] & (swing < SLACK * expected) & (expected > 2 * floor)
    for leg in np.flatnonzero(weak[:-1] & weak[1:])[:1]:
        yield Fall(int(path.first[leg]), float(swing[leg] / expected[leg]))


def _slack_return(path: Travel, allowed: Allowance, peaks: Floats, floor: float) -> Iterator[Fall]:
    """A whole leg has next to no force, after one that had: the device broke near the peak, or while held there."""
    under_way = path.position - path.start[path.leg] > _ALIKE * path.length[path.leg]
    most = path.best_of_leg(np.where(path.known, np.abs(path.force) * under_way, np.inf))[1:]
    expected = peaks[:-1] * allowed.at_speed(path.steady_speed[1:] / path.steady_speed[:-1])
    slack = (most < SLACK * expected) & (expected > 3 * floor) & (path.length[1:] > 0.8 * path.reach[:-1])
    # Where the force is back in the leg after, or was as low a cycle before, it is the loop's own shape.
    slack[:-1] &= peaks[2:] < allowed.virgin * peaks[:-2]
    before = path.best_of_leg(np.abs(path.force[path.in_other_leg(-2)[0]]) * under_way)[1:]
    slack[2:] &= before[2:] > 2 * SLACK * expected[:-2]
    for leg in np.flatnonzero(slack)[:1]:
        strong = np.flatnonzero(path.force[: path.first[leg + 1]] > peaks[leg] / 2)
        yield Fall(int(strong[-1]) + 1, float(most[leg] / expected[leg]))
