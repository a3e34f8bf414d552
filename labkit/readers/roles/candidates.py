"""Which channels could fill each role, judged by their names and units."""

from collections.abc import Collection, Sequence

import numpy as np

from labkit.logs import ROLES, Role
from labkit.readers.channels.headings import measures
from labkit.readers.channels.vocabulary import Direction, meaning, words
from labkit.readers.contents import Channel
from labkit.units import Dimension, find_unit

Candidates = dict[Role, list[Channel]]

_BY_DIRECTION: dict[Direction | None, dict[Dimension, Role]] = {
    None: {"length": "displacement", "force": "force", "acceleration": "acceleration"},
    "horizontal": {"length": "displacement", "force": "force", "acceleration": "acceleration"},
    "transverse": {"length": "displacement_y", "force": "force_y"},
    "vertical": {"length": "vertical_displacement", "force": "axial_load"},
    "axial": {"length": "vertical_displacement", "force": "axial_load", "acceleration": "acceleration"},
}
_LOAD_WORDS = {"load", "carico", "carga", "charge", "last", "axiallast"}

# How well a channel fits, best first. Only the channels that fit a role best are its candidates.
#   _NAMED          its name tells the quantity, and any unit agrees
#   _STAMPS         time worked out from stamps, or by the logger
#   _SECOND_CHOICE  named, but a time within a cycle, a temperature of something else, or after another quantity
#   _SLIGHT         a mere symbol, or a time, without a unit
#   _EMPTY          named, but without numbers
#   _UNIT_ONLY      only its unit tells the quantity
#   _WRONG_UNIT     named, but in a unit of something else, such as volts
_NAMED, _STAMPS, _SECOND_CHOICE, _SLIGHT, _EMPTY, _UNIT_ONLY, _WRONG_UNIT = range(7)

_MOST_COMPARED = 8
_SAME_CLOCK, _SAME_VALUES = 1e-3, 1e-6
"""Two channels repeat each other within this share of the duration, or of the largest value."""


def find_candidates(
    channels: Sequence[Channel], given: Collection[Role] = (), guests: Sequence[Channel] = ()
) -> Candidates:
    """The channels that fit each role equally well, leaving out the roles that the user has `given`.

    The `guests` are of other tables, and count only where they fit better.
    """
    fits: dict[Role, dict[tuple[int, bool], list[Channel]]] = {}
    for number, channel in enumerate((*channels, *guests)):
        if not (fit := _fit(channel)):
            continue
        role, rank = fit
        # A column that is headed as a channel and holds no numbers is a last resort, so that the user hears of it.
        headed = (rank == _NAMED and (channel.unit or role == "axial_load")) or (role, rank) == ("time", _SLIGHT)
        if not channel.is_empty or headed:
            place = _EMPTY if channel.is_empty else rank, number >= len(channels)
            fits.setdefault(role, {}).setdefault(place, []).append(channel)
    candidates = {role: _distinct(role, ranks[min(ranks)]) for role, ranks in fits.items()}
    _adopt_only_direction(candidates, given)
    _adopt_actuator_axis(candidates, given)
    return {role: candidates[role] for role in ROLES if role in candidates and role not in given}


def named_role(channel: Channel) -> Role | None:
    """The role that the name or the stamps of `channel` speak for."""
    fit = _fit(channel)
    return fit[0] if fit and (fit[1] != _UNIT_ONLY or meaning(channel.name).direction) else None


def _fit(channel: Channel) -> tuple[Role, int] | None:
    """The one role that `channel` could fill, and how well."""
    named = meaning(channel.name)
    possible = [dimension for dimension in measures(channel.unit) if dimension in ROLES.values()]
    if channel.derived:
        return "time", _STAMPS
    if not named.measured:
        return None
    if named.dimension and (named.dimension in possible or channel.unit is None):
        slight = not channel.unit and (named.symbol or named.dimension == "time")
        dimension, rank = named.dimension, _SLIGHT if slight else _SECOND_CHOICE if named.weak else _NAMED
    elif other := next((each for each in named.mentioned if each in possible), None):
        dimension, rank = other, _SECOND_CHOICE
    elif named.dimension and not named.symbol:
        dimension, rank = named.dimension, _WRONG_UNIT
    elif possible[:1] == ["force"] and named.direction == "horizontal":
        # Beside "Shear [kN]" or "H [kN]", a plain "Load" or "P" may well be the vertical one.
        dimension, rank = "force", _NAMED
    elif possible[:1] == ["force"] and named.direction:
        dimension, rank = "force", _UNIT_ONLY
    elif possible and channel.unit not in ("d", "g", "kg"):
        # Days are a date, and grams and kilograms may be a mass.
        dimension, rank = possible[0], _NAMED if channel.name == "T" else _UNIT_ONLY
    else:
        return None
    if dimension in ("time", "temperature"):
        return ("time" if dimension == "time" else "temperature"), rank
    role = _BY_DIRECTION[named.direction].get(dimension)
    return None if role is None else (role, rank)


def _distinct(role: Role, channels: list[Channel]) -> list[Channel]:
    """Drop the channels that only repeat another, as a second clock or the same force in another unit does."""
    kept: list[Channel] = []
    for channel in channels:
        if len(kept) > _MOST_COMPARED or not any(_repeats(role, channel, other) for other in kept):
            kept.append(channel)
    return kept


def _repeats(role: Role, first: Channel, second: Channel) -> bool:
    one, other = (find_unit(channel.unit or "", ROLES[role]) for channel in (first, second))
    if one is None or other is None or first.fault or second.fault:
        return False
    with np.errstate(all="ignore"):
        a, b = first.values * one.scale + one.offset, second.values * other.scale + other.offset
        if role == "time":
            return bool(np.abs((a - a[0]) - (b - b[0])).max() <= _SAME_CLOCK * abs(a[-1] - a[0]))
        return bool(np.abs(a - b).max() <= _SAME_VALUES * np.abs(a).max())


def _adopt_only_direction(candidates: Candidates, given: Collection[Role]) -> None:
    """A test run only along Y, or across the bearing, has one horizontal pair: that one is the test's."""
    if {"displacement_y", "force_y"} <= candidates.keys() and not {"displacement", "force"} & {*candidates, *given}:
        candidates["displacement"], candidates["force"] = candidates.pop("displacement_y"), candidates.pop("force_y")


def _adopt_actuator_axis(candidates: Candidates, given: Collection[Role]) -> None:
    """A uniaxial machine calls its only actuator "axial": with no other pair, that one is the test's."""
    loads, strokes = (
        [channel for channel in candidates.get(role, ()) if meaning(channel.name).direction == "axial"]
        for role in ("axial_load", "vertical_displacement")
    )
    others = [*candidates.get("force", ()), *candidates.get("displacement", ())]
    if any(meaning(channel.name).direction == "horizontal" for channel in others):
        return
    has_force, has_stroke = (
        role in given or any(meaning(channel.name).dimension for channel in candidates.get(role, ()))
        for role in ("force", "displacement")
    )
    # Beside a plain "Displacement", an "Axial load" is the weight on the device, and the shear force is missing.
    is_weight = has_stroke and any(_LOAD_WORDS.intersection(words(channel.name)) for channel in loads)
    if loads and not has_force and not is_weight:
        _move(candidates, loads, "axial_load", "force")
    if strokes and not has_stroke and not (loads and has_force):
        _move(candidates, strokes, "vertical_displacement", "displacement")


def _move(candidates: Candidates, channels: list[Channel], source: Role, target: Role) -> None:
    candidates[target] = channels
    candidates[source] = [channel for channel in candidates[source] if channel not in channels]
    if not candidates[source]:
        del candidates[source]
