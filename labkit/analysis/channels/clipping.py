"""Clipping and freezing: a channel stays at exactly one value while the device goes on.

Sound logs have flat tops too: a dwell, a held load, a peak within one count of the converter, the plateau of a
simulated friction or plastic law. A flat top is clipping only on positive evidence.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from labkit.analysis.signal import Signal, runs
from labkit.digits import figures
from labkit.errors import Notice
from labkit.logs import ROLES, Floats, Ints, Log, Role
from labkit.units import own_unit

_PARTNERS: dict[Role, Role] = {
    "displacement": "force", "force": "displacement",
    "displacement_y": "force_y", "force_y": "displacement_y",
    "vertical_displacement": "axial_load", "axial_load": "vertical_displacement",
}  # fmt: skip
_SHORTEST = 3
"""Samples in a flat that may be clipping."""
_NOTABLE = 0.02
"""The least change that matters, as a share of a channel's range."""
_SHEAR_FORCES: tuple[Role, ...] = ("force", "force_y")
_MOST_COUNTS = 40
_SHORTEST_FROZEN = 12
_MOVING = 0.1
"""The rig is moving if it covers this share of the stroke."""


def clipped_channels(log: Log) -> Iterator[Notice]:
    """A `clipped` warning for each force or displacement that is held at a limit of its sensor."""
    for role, partner in _PARTNERS.items():
        values = log.channels.get(role)
        if values is None:
            continue
        low, high = float(values.min()), float(values.max())
        limits = {}
        for sign, limit in ((-1, low), (1, high)):
            # A channel that rests at zero, as a load does out of contact, is at no limit.
            if high > low and abs(limit) > _NOTABLE * (high - low) and np.count_nonzero(values == limit) >= _SHORTEST:
                flats = runs(values == limit)
                if np.diff(flats).max() < _SHORTEST:
                    continue
                depth = sign * (limit - values) / (high - low)
                if _is_clipped(depth, flats, log.channels.get(partner), role in _SHEAR_FORCES):
                    limits[limit] = flats
        if limits:
            flats = np.concatenate(list(limits.values()))
            yield Notice(
                "clipped",
                f"The {role} is clipped at {' and '.join(figures(limit, 5) for limit in limits)} "
                f"{own_unit(ROLES[role])} in {np.diff(flats).sum()} samples, so its peaks are lost. "
                "Repeat the test with a wider range on that channel.",
                (role,),
                tuple(sorted(map(tuple, flats.tolist()))),
            )


def frozen_channels(log: Log) -> Iterator[Notice]:
    """A `frozen` warning for each force that keeps exactly one value, short of its extremes, while the rig moves."""
    for role in _SHEAR_FORCES:
        force, travel = log.channels.get(role), log.channels.get(_PARTNERS[role])
        if force is None or travel is None or not (flats := _frozen(force, travel)):
            continue
        start, stop = flats[0]
        yield Notice(
            "frozen",
            f"The {role} stays at exactly {figures(force[start], 5)} kN from sample {start + 1} to {stop} while the "
            "rig moves. Check the load cell's cable and the logger, and repeat the test.",
            (role,),
            tuple(flats),
        )


def _frozen(force: Floats, travel: Floats) -> list[tuple[int, int]]:
    """A simulated law may be flat too, in its slack or on a plateau; but it has no noise, and a reversal ends that."""
    repeats = force[1:] == force[:-1]
    if not _SHORTEST_FROZEN <= np.count_nonzero(repeats) + 1 < len(force):
        return []
    flats = runs(repeats)
    flats = flats[np.diff(flats)[:, 0] + 1 >= _SHORTEST_FROZEN]
    low, high, stroke = force.min(), force.max(), np.ptp(travel)
    # A coarse converter leaves many flats, so their travel is judged by a few samples of each.
    probes = travel[np.linspace(flats[:, 0], flats[:, 1], 9).astype(np.int64)]
    suspect = (np.ptp(probes, axis=0) > _MOVING * stroke) & (low < force[flats[:, 0]]) & (force[flats[:, 0]] < high)
    moving = [(first, last + 1) for first, last in flats[suspect].tolist()]
    if not moving:
        return []
    depth = np.delete((high - force) / (high - low), np.concatenate([np.arange(a + 1, b) for a, b in moving]))
    if _is_noisy(depth, _resolution(depth)):
        return moving
    return [(a, b) for a, b in moving if _doubles_back(travel[a:b], stroke)]


def _doubles_back(travel: Floats, stroke: float) -> bool:
    """Whether the motion goes both ways, and over more of the `stroke` than any device is slack."""
    rise, fall = ((each - np.minimum.accumulate(each)).max() for each in (travel, -travel))
    return bool(min(rise, fall) > _MOVING * stroke and max(rise, fall) > 0.7 * stroke)


@dataclass(frozen=True)
class _Flat:
    """The longest stretch at the extreme. `depth` is each sample's distance from it, as a share of the range."""

    depth: Floats
    start: int
    stop: int

    @property
    def length(self) -> int:
        return self.stop - self.start


def _is_clipped(depth: Floats, flats: Ints, partner: Floats | None, is_shear_force: bool) -> bool:
    """Whether the `flats` at one extreme are clipping. `partner` is a force's displacement, or the reverse."""
    inner = flats[(flats[:, 0] > 0) & (flats[:, 1] < len(depth)) & (np.diff(flats)[:, 0] >= _SHORTEST)]
    choice = inner if inner.size else flats
    flat = _Flat(depth, *choice[np.diff(choice).argmax()].tolist())
    resolution = _resolution(depth)
    repeats = depth[1:] == depth[:-1]
    held_for = len(depth) / np.count_nonzero(~repeats)
    # Only a channel that repeats other values too can owe a flat top to its converter's step.
    coarse = (repeats & (depth[1:] > 0) & (depth[1:] < 1)).any()
    if flat.length < 1.5 * held_for or not _has_shoulders(flat, resolution if coarse else 0.0):
        return False
    travel = None if partner is None or not np.ptp(partner) else (partner - partner.min()) / np.ptp(partner)
    if travel is not None and np.ptp(_thirds(travel[flat.start : flat.stop])) < _NOTABLE / 8:
        return False
    if _is_noisy(depth, resolution):
        return not coarse or flat.length > _SHORTEST + 1  # a few counts of noise can repeat by chance
    if travel is None or not inner.size or _fades_in(depth, resolution if coarse else 0.0):
        return False
    if not is_shear_force:
        return _goes_out_and_back(flat, travel)
    # A plateau may flicker by a count or two. Far wider steps are those of sparse samples, not of a converter.
    plateaus = runs(depth <= (min(2.5 * resolution, 2 * _NOTABLE) if coarse else 0.0))
    start, stop = plateaus[np.searchsorted(plateaus[:, 0], flat.start, side="right") - 1].tolist()
    return start > 0 and stop < len(depth) and not _is_yielding(_Flat(depth, start, stop), travel)


def _resolution(depth: Floats) -> float:
    """The converter's step, or next to nothing for a channel that is not quantised."""
    steps = np.diff(np.unique(depth[depth > 0][:: len(depth) // 20_000 + 1]), prepend=0.0)
    steps = steps[steps > 1e-9]
    if not steps.size:
        return 0.0
    # In a sparse log even the least step between two readings may be several counts.
    counts = steps[:200] / steps.min() * np.arange(1, _MOST_COUNTS + 1)[:, None]
    fits = np.abs(counts - counts.round()).max(axis=1) < 0.1
    return float(steps.min() / (fits.argmax() + 1)) if fits.any() else float(steps.min()) * (len(steps) > 200)


def _has_shoulders(flat: _Flat, resolution: float) -> bool:
    """Whether the signal falls away on both sides of the flat by more than a round peak within one count would."""
    reach = flat.length // 2 + 1
    sides = flat.depth[max(flat.start - reach, 0) : flat.start], flat.depth[flat.stop : flat.stop + reach]
    return bool(min(side.max() for side in sides if side.size) > max(5.5 * resolution, _NOTABLE / 4))


def _thirds(values: Floats) -> Floats:
    """Means of three parts, without the ends, where the flat may overlap the motion by a sample."""
    edge = (len(values) + 3) // 10
    return np.array([part.mean() for part in np.array_split(values[edge : len(values) - edge], 3)])


def _is_noisy(depth: Floats, resolution: float) -> bool:
    """Whether the channel has noise away from its extremes. If so, a stretch without any is not the sensor's."""
    free = (depth > 0) & (depth < depth.max())
    third = np.diff(depth, 3)[free[:-3] & free[1:-2] & free[2:-1] & free[3:]]
    if len(third) < 20:
        return False
    alternates = np.mean(third[1:] * third[:-1] < 0) > 0.5
    return bool(alternates and np.median(np.abs(third)) > max(6 * resolution, 1e-4))


def _fades_in(depth: Floats, resolution: float) -> bool:
    """Whether the signal nears its extreme ever more slowly, as a smooth friction law does, with no corner."""
    close = max(0.002, 1.01 * resolution)
    nearest = np.count_nonzero((depth > 0) & (depth <= close))
    return bool(nearest > 0.85 * np.count_nonzero((depth > close) & (depth <= 0.05)))


def _goes_out_and_back(flat: _Flat, partner: Floats) -> bool:
    """Whether the partner crests while this channel is flat. In a dwell it relaxes or creeps: fast, then slowly."""
    first, middle, last = _thirds(partner[flat.start : flat.stop])
    # The partner's sign is unknown; its crest is on the side to which it has moved since mid-range.
    since = np.flatnonzero(flat.depth[: flat.start] > 0.5)
    outwards = np.sign(first - partner[since[-1] if since.size else 0])
    # Within one count of a dwell a stiff device may unload, but its force does not first go on rising.
    rise = (outwards * (partner[flat.start : flat.stop] - partner[flat.start])).max()
    if rise < _NOTABLE / 8 + 6 * Signal(partner).noise:
        return False
    return bool(outwards * (middle - (first + last) / 2) > _NOTABLE / 8 and outwards * (middle - last) > _NOTABLE / 8)


def _is_yielding(flat: _Flat, travel: Floats) -> bool:
    """Whether a flat force is sliding or yielding: it lasts until the reversal, and begins as steeply as it ends."""
    during = travel[flat.start : flat.stop]
    direction = np.sign(during[flat.length // 3] - travel[flat.start - 1])
    furthest = (direction * during).max()
    onward = (direction * travel[flat.stop : flat.stop + flat.length // 2 + 1]).max() - furthest
    slack = np.abs(np.diff(during[-3:])).max() / 2 + 8 * Signal(travel).noise
    if furthest - direction * during[-1] > _NOTABLE / 10 + slack or onward > _NOTABLE + 2 * slack:
        return False
    before, after = (np.flatnonzero(side > 0.1) for side in (flat.depth[: flat.start], flat.depth[flat.stop :]))
    if not before.size or not after.size:
        return True
    arriving = abs(travel[flat.start - 1] - travel[min(before[-1] + 1, flat.start - 1)])
    leaving = abs(travel[flat.stop + after[0]] - during[-1])
    return bool(arriving <= 1.3 * leaving + _NOTABLE / 2)
