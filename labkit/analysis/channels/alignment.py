"""Putting channels that were sampled at different instants on one clock."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from labkit.analysis.channels.screening import sentinels
from labkit.digits import figures
from labkit.errors import Notice, ReadError
from labkit.logs import Correction, Floats, Ints, Log, Role

_PAIRS: tuple[tuple[Role, Role], ...] = (("displacement", "force"), ("vertical_displacement", "axial_load"))
_SAME_INSTANT = 0.01
"""As a share of the sampling interval: the rounding of written times."""
_STRAY_SHARE = 0.01
_SLOWER = 1.01
_NEARLY_ALL = 0.9
_GAP = 3.5
"""No line is drawn across a step of this many intervals."""


def leading_role(clocks: Mapping[Role, Floats | None]) -> Role:
    """The role whose instants the log keeps: the slower of the test's pair, so that sparse sampling still shows."""
    pair = _pair(clocks)
    first, last = clocks[pair[0]], clocks[pair[-1]]
    if first is None or last is None or first is last:
        return pair[0]
    return pair[-1] if _interval(last) > _SLOWER * _interval(first) else pair[0]


def aligned(raw: Log, clocks: Mapping[Role, Floats | None], leader: Role) -> tuple[Log, Ints | None]:
    """`raw` with every channel at the instants of `leader`, and which of the leader's rows it keeps (None for all).

    `clocks` has the time of each channel's samples [s], or None for a channel that is paired by row. Only the rows
    that both of the test's pair cover are kept.
    """
    clock = clocks[leader]
    apart = {role: own for role, own in clocks.items() if clock is not None and own is not None and _differ(own, clock)}
    if clock is None or not apart:
        return raw, None
    channels, mapping, notes, warnings = dict(raw.channels), dict(raw.mapping), [], []
    rows = np.flatnonzero(np.isfinite(clock))
    if not rows.size:
        raise ReadError(f'column "{raw.mapping[leader].name}" has no times. Export the channels on one clock.')
    for role, own in apart.items():
        if role == "time":
            channels[role], mapping[role] = clock, replace(mapping[role], unit="s")
            continue
        vital, name = role in _pair(clocks), raw.mapping[role].name
        time, values = own[np.isfinite(own)], raw.channels[role][np.isfinite(own)]
        covered = _covered(time, clock, rows)
        if not covered.size:
            problem = (
                f'the times of column "{name}" fall back, or never meet those of "{raw.mapping[leader].name}". '
                "Export the channels on one clock."
            )
            if vital:
                raise ReadError(problem)
            warnings.append(Notice("unused-channel", f"The log is read without {role}: {problem}", (role,)))
            del channels[role], mapping[role]
            continue
        if vital:
            warnings += _uncovered(raw, (leader, role), clock[rows], time)
            rows = covered
        channels[role] = _resampled(values, time, clock, role)
        start, step = time[0] - clock[np.isfinite(clock)][0], _interval(time)
        note = (
            f"{role}, sampled every {figures(1e3 * step, 6)} ms from {figures(1e3 * start, 6)} ms, read at the "
            f"instants of {leader}"
        )
        notes.append(Correction("aligned", note))
    log = replace(
        raw,
        channels={role: values[rows] for role, values in channels.items()},
        mapping=mapping,
        breaks=tuple(row for row in np.searchsorted(rows, raw.breaks).tolist() if 0 < row < len(rows)),
        machine_cycles=None if raw.machine_cycles is None else raw.machine_cycles[rows],
        warnings=(*raw.warnings, *warnings),
        corrections=(*raw.corrections, *notes),
    )
    return log, rows


def _uncovered(raw: Log, pair: tuple[Role, Role], one: Floats, other: Floats) -> list[Notice]:
    """A warning if the test's pair share clearly less than all of their time."""
    shared, whole = min(one[-1], other[-1]) - max(one[0], other[0]), max(one[-1], other[-1]) - min(one[0], other[0])
    if shared >= _NEARLY_ALL * whole:
        return []
    names = " and ".join(f'"{raw.mapping[role].name}"' for role in pair)
    message = (
        f"Columns {names} were sampled together for only {figures(shared)} s of {figures(whole)} s. "
        "The rest is left out. Check their start times and rates."
    )
    # With so little in common, the stated times are as likely to be wrong as right.
    return [Notice("missing-values", message, pair if shared < whole / 2 else ())]


def _pair(roles: Mapping[Role, object]) -> list[Role]:
    """The two roles that make the test, or as much of them as there is."""
    return max(([role for role in pair if role in roles] for pair in _PAIRS), key=len) or [*roles][:1]


def _interval(time: Floats) -> float:
    steps = np.diff(time[np.isfinite(time)])
    return float(np.median(steps) or steps.mean()) if steps.size else 0.0


def _differ(one: Floats, other: Floats) -> bool:
    """Whether two clocks disagree in more than a few stray stamps."""
    if one is other or len(one) != len(other):
        return one is not other
    return bool((np.abs(one - other) > _SAME_INSTANT * abs(_interval(other))).mean() > _STRAY_SHARE)


def _covered(time: Floats, clock: Floats, rows: Ints) -> Ints:
    """Those of the `rows` of `clock` that lie within `time`; none unless that rises."""
    if len(time) < 2 or (np.diff(time) < 0).any():
        return rows[:0]
    slack = _SAME_INSTANT * _interval(time)
    return np.asarray(rows[(clock[rows] >= time[0] - slack) & (clock[rows] <= time[-1] + slack)])


def _resampled(values: Floats, time: Floats, wanted: Floats, role: Role) -> Floats:
    """Straight lines between the samples. The end values hold for one interval; beyond that there is no number."""
    interval = _interval(time)
    result = np.interp(wanted, time, values)
    after = np.searchsorted(time, wanted).clip(1, len(time) - 1)
    far = np.minimum(np.abs(wanted - time[after - 1]), np.abs(time[after] - wanted)) > _SLOWER * interval
    outside = (wanted < time[0]) | (wanted > time[-1])
    result[far & (outside | (time[after] - time[after - 1] > _GAP * interval))] = np.nan
    # A logger's error value must stay one, and not be blended into a plausible reading.
    faulty = sentinels(values, role)
    for near in (after - 1, after):
        result[faulty[near]] = values[near[faulty[near]]]
    return result
