"""A log as points along the path that was travelled, so that forces can be compared at like displacements.

Only samples that gain ground are kept. A pause leaves one point, on arrival, and so relaxation leaves no trace.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from labkit.analysis.cycles.reversals import Turns
from labkit.analysis.signal import Signal
from labkit.analysis.strength.thinning import Thinned
from labkit.logs import Flags, Floats, Ints

_POINTS_A_LEG = 64
_NEAR = 0.05
"""The share of a leg over which lag, ringing and chatter may move a force."""
_SHORTEST_LEG = 0.04
"""Of the stroke. A shorter leg shows the rig's play and noise more than the device."""
_BEYOND_NOISE = 6
_SPARSE_LEG = 30
"""With fewer samples a leg, the loop's own corners pass for noise."""


@dataclass(frozen=True)
class Travel:
    """Points in the order of time. Positions, from rest, and forces are positive in the direction of their own leg."""

    block: Ints
    leg: Ints
    position: Floats
    force: Floats
    speed: Floats
    """Since the point before."""
    known: Flags
    """Whether the force says anything about the device."""
    start: Floats
    """The position at which each leg starts."""
    end: Floats
    noise: float
    """The most that noise moves a force."""

    @cached_property
    def first(self) -> Ints:
        """Each leg's first point."""
        return np.searchsorted(self.leg, np.arange(len(self.start)))

    @cached_property
    def length(self) -> Floats:
        """Of each leg."""
        return self.end - self.start

    @cached_property
    def reach(self) -> Floats:
        """The greatest distance from rest by the end of each leg."""
        return np.maximum.accumulate(np.abs(self.end))

    @cached_property
    def last(self) -> Ints:
        """Each leg's last point."""
        return np.asarray(np.append(self.first[1:], len(self.leg)) - 1)

    @cached_property
    def _origins(self) -> Floats:
        """The distance travelled when each leg passes rest, or would."""
        return np.cumsum(self.length) - self.end

    @cached_property
    def covered(self) -> Floats:
        """The distance travelled up to each point."""
        return np.maximum.accumulate(self._origins[self.leg] + self.position)

    @cached_property
    def _near(self) -> tuple[Ints, Ints]:
        """Rows of the points just behind each point, and just ahead of it: at least its neighbours."""
        points, steps = np.arange(len(self.leg)), np.arange(round(_NEAR * _POINTS_A_LEG) + 1)[:, None]
        near = _NEAR * self.length[self.leg]
        back, on = np.searchsorted(self.covered, [self.covered - near, self.covered + near])
        back, on = np.maximum(np.minimum(back, points - 1), 0), np.minimum(np.maximum(on - 1, points + 1), points[-1])
        return np.maximum(points - steps, back), np.minimum(points + steps, on)

    @cached_property
    def borne(self) -> Floats:
        """The force that is still there a little further on in the leg, as the crest of a ring is not."""
        return np.asarray(self.force[np.minimum(self._near[1], self.last[self.leg])].min(axis=0))

    @cached_property
    def slowest(self) -> Floats:
        """The least speed about each point: a force answers a stall early or late."""
        return np.asarray(self.speed[np.concatenate(self._near)].min(axis=0))

    @cached_property
    def steady_speed(self) -> Floats:
        """The greatest speed that each leg keeps up."""
        return self.best_of_leg(self.slowest)

    def best_so_far(self, values: Floats) -> Floats:
        """The greatest of `values` since each point's leg began."""
        lift = self.leg * (2 * np.ptp(values))
        return np.asarray(np.maximum(np.maximum.accumulate(values + lift) - lift, values))

    def best_of_leg(self, values: Floats) -> Floats:
        """The greatest of `values` in each leg."""
        return np.maximum.reduceat(values, self.first)

    def in_other_leg(self, legs: int) -> tuple[Ints, Flags]:
        """The point nearest each one's displacement, so many `legs` later, and whether that leg gets there."""
        other = np.clip(self.leg + legs, 0, len(self.start) - 1)
        position = self.position * (-1) ** (legs % 2)
        there = (other == self.leg + legs) & (position >= self.start[other]) & (position <= self.end[other])
        point = np.searchsorted(self.covered, self._origins[other] + position)
        return np.clip(point, self.first[other], self.last[other]), there

    def force_at(self, leg: Ints, position: Floats) -> Floats:
        """The force where each `leg` passes a `position`, or at its nearer end."""
        first, last = self.covered[self.first[leg]], self.covered[self.last[leg]]
        return np.interp(np.minimum(np.maximum(self._origins[leg] + position, first), last), self.covered, self.force)

    def handicap(self, leg: Ints, earlier: Ints) -> Floats:
        """How much less force `leg` has than an `earlier` one where that began: yielding since has left a set."""
        began_with = np.where(earlier > 0, -self.force[self.last[earlier - 1]], 0)
        return np.maximum(began_with - self.force_at(leg, self.start[earlier]), 0)


def travel(log: Thinned, turns: Turns) -> Travel:
    """The points of every leg between `turns`. The force gets the sign with which it resists."""
    displacement, rest = log.channels["displacement"], turns.value[0]
    signs = np.sign(np.diff(turns.value))
    start, end = signs * (turns.value[:-1] - rest), signs * (turns.value[1:] - rest)
    samples = np.diff(turns.index)
    samples[0] += 1
    leg = np.repeat(np.arange(len(signs)), samples)
    position = np.clip(signs[leg] * (displacement - rest), start[leg], end[leg])
    step = ((position - start[leg]) * (_POINTS_A_LEG / (end - start))[leg] + 0.25).astype(np.int64)
    ground = np.maximum.accumulate(leg * (_POINTS_A_LEG + 1) + step)
    block = np.flatnonzero(np.diff(ground, prepend=-1))
    if len(block) > 2 and leg[block[-2]] == leg[-1] and abs(position[block[-1]]) < _NEAR * np.abs(end).max():
        block = block[:-1]  # the rig may have stopped at the centre just before it, and a viscous force with it
    whole = np.bincount(leg[log.gaps], minlength=len(signs)) == 0
    whole &= end - start > _SHORTEST_LEG * np.ptp(turns.value)
    leg, position = leg[block], position[block]
    force = signs[leg] * log.channels["force"][block]
    # A device resists the motion, or the displacement, or both.
    resists = (force * (1 + position / np.abs(end).max(initial=1e-100))).sum() >= 0
    speed = np.abs(np.diff(displacement[block])) / np.maximum(np.diff(log.channels["time"][block]), 1e-9) + 1e-12
    noise = Signal(log.channels["force"]).noise
    if len(displacement) < _SPARSE_LEG * len(signs):
        noise = min(noise, 0.03 * float(np.abs(force).max()))
    return Travel(
        block=block,
        leg=leg,
        position=position,
        force=force if resists else -force,
        speed=np.append(speed[0], speed),
        known=log.known[block] & whole[leg],
        start=start,
        end=end,
        noise=_BEYOND_NOISE * noise,
    )
