"""Whether the force belongs to the motion, and whether its sign is right."""

from dataclasses import replace

import numpy as np

from labkit.analysis.loops.hysteresis import Columns
from labkit.errors import Notice
from labkit.logs import Correction, Flags, Floats, Log, Role

_NIL_DAMPING = 0.005
_SIGNED_CORRECTIONS = frozenset({"compliance", "inertia", "friction"})
"""The corrections that make a force worse if its sign is wrong."""


def _shares(columns: Columns) -> tuple[Floats, Floats]:
    """Each cycle's stiffness as a share of its peak stiffness, and its damping on that peak stiffness."""
    scale = np.maximum(columns["ke_peak"], 1e-100)
    energy = columns["ed"] - columns["ed_y"] if "ed_y" in columns else columns["ed"]
    return columns["ke"] / scale, np.nan_to_num(energy) / (2 * np.pi * scale * columns["amplitude"] ** 2)


def _throughout(flags: Flags) -> bool:
    return bool(flags.mean() >= 0.9)


def is_incoherent(columns: Columns) -> bool:
    """Whether stiffness and energy both change sign at random, as between two channels of noise."""
    shares = _shares(columns)
    return len(shares[0]) >= 8 and all(abs(share.sum()) <= 0.5 * np.abs(share).sum() for share in shares)


def reversed_forces(columns: Columns) -> list[Role]:
    """The force channels whose loops run backwards throughout. A spring has no loop, so its slope decides."""
    stiffness, damping = _shares(columns)
    roles: list[Role] = []
    backwards = _throughout(damping < 0) and not _throughout(stiffness > 0.5)
    if backwards or (_throughout(stiffness < -0.5) and _throughout(damping < _NIL_DAMPING)):
        roles.append("force")
    if "ed_y" in columns and _throughout(columns["ed_y"] < 0):
        roles.append("force_y")
    return roles


def with_reversed(log: Log, roles: list[Role]) -> Log:
    """The log with the sign of each of `roles` changed, and a `force-sign` warning.

    That only informs, unless the rig's share has already been taken from the force with the wrong sign.
    """
    names = " and ".join(roles)
    spoiled = any(correction.code in _SIGNED_CORRECTIONS for correction in log.corrections)
    cause = "The rig's share had been taken with the wrong sign, or is too large. " if spoiled else ""
    message = f"The loops run backwards, so the sign of {names} was reversed. {cause}Declare the sign in a rig file."
    return replace(
        log,
        channels={role: -values if role in roles else values for role, values in log.channels.items()},
        warnings=(*log.warnings, Notice("force-sign", message, tuple(roles) if spoiled else ())),
        corrections=(*log.corrections, Correction("force-sign", f"sign of {names} reversed")),
    )


def unphysical_loops(columns: Columns, spans: list[tuple[int, int]]) -> list[Notice]:
    """A warning for cycles that give out energy or pull away from the centre, which no change of sign explains."""
    stiffness, damping = _shares(columns)
    wrong = np.flatnonzero((damping < -_NIL_DAMPING) | (stiffness < -0.5))
    if not wrong.size:
        return []
    message = (
        f"{len(wrong)} of {len(spans)} cycles have negative energy or negative stiffness, which no passive device "
        "shows. Check for a delay between the channels, the rig's inertia and the choice of force channel."
    )
    return [Notice("unphysical-loop", message, ("force",), tuple(spans[i] for i in wrong))]
