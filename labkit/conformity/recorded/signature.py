"""A log's signature: about a hundred marks of its noise, some of which any copy of it also bears.

A mark is the hash of a short window of one channel. The windows lie at the channel's largest wiggles, so cutting and
padding leave them in place; they are free of level, scale and sign; and they are taken from the log as it is and as it
would be if thinned. Marks are stored, so a change to how they are made needs a new `EDITION` of evidence.
"""

import base64
import math
from collections.abc import Collection

import numpy as np

from labkit.conformity.recorded.wiggles import Wiggles, wiggles_of
from labkit.conformity.validity.copies import CONCLUSIVE, DRIVEN, MARK_BYTES
from labkit.logs import Floats, Ints, Log, Role

_EXACT = {1: 12, 2: 3, 3: 4, 4: 3, 5: 3, 10: 2}
"""How many marks are taken from each way of keeping every so many rows."""
_EXACT_WINDOW, _EXACT_STEP = np.arange(-5, 11), 1e-4
"""The step is a share of the window's spread: finer than a load cell's noise, coarser than most files' digits."""
_COARSE = 2e-4
"""A converter whose step is over this share of the range may hide the noise, and read two devices alike for a while."""
_COARSE_WINDOW, _COARSE_STEP = np.arange(-22, 26), 1e-3
_BOWED = 8
"""Steps of the converter between a window and its chord."""
_NOISE_FREE = 2e-5
"""Of the range. Like devices that were simulated without noise, and printed, are scaled copies of each other."""

_ROUGH = {1: 8, 2: 2, 3: 2}
_ORDER, _SIGNS = 8, 36
"""The noise is what a linear prediction from so many samples misses; it takes out motion, hum and ringing."""
_ROUGH_WINDOW = 5 + np.arange(_ORDER + _SIGNS)
_LAGS = np.arange(_SIGNS)[:, None] + np.arange(_ORDER + 1)
_MISSED = 1.7
"""What that prediction misses of the fourth differences of unit white noise."""
_ONLY_NOISE = 1.6
"""A window that misses by more than this many times the channel's noise holds corners, which like devices share."""
_ABOVE_ROUNDING = 0.65
"""Of a step of the converter. Rounding alone gives 0.29, and rounds one command signal alike in every test."""
_QUIETEST = 5e-6
"""Of the range. What is less is the arithmetic of whatever wrote the log."""

_WEIGHTS = np.cumprod(np.full(len(_COARSE_WINDOW), 0x9E3779B97F4A7C15, np.uint64))


def log_signature(log: Log, *, pressed: bool) -> str:
    """The signature of a test in shear, or of one under a press. Other columns, added or dropped, do not change it."""
    drive, response = tested_roles(log.channels, pressed=pressed or "force" not in log.channels)
    return signature_of(log.channels.get(drive), log.channels.get(response))


def tested_roles(roles: Collection[Role], *, pressed: bool) -> tuple[Role, Role]:
    """What the rig controls, and what the device answers with. A press may log them as its force and displacement."""
    if not pressed:
        return "displacement", "force"
    return (
        "axial_load" if "axial_load" in roles else "force",
        "vertical_displacement" if "vertical_displacement" in roles else "displacement",
    )


def signature_of(drive: Floats | None, response: Floats | None) -> str:
    """The signature of a test, from the channel that the rig controls and the one with which the device answers."""
    driven = None if drive is None else wiggles_of(drive, list(_ROUGH))
    answered = None if response is None else wiggles_of(response, list(_EXACT))
    marks = [np.zeros(0, np.int64) if driven is None else _rough_marks(driven) | DRIVEN]
    if answered is not None:
        marks.append(_rough_marks(answered))
        if _is_coarse(answered) or min(each.noise for each in (driven, answered) if each) > _NOISE_FREE:
            marks.append(_exact_marks(answered))
    unique = np.unique(np.concatenate(marks)).astype("<i8")
    return base64.b64encode(unique.view(np.uint8).reshape(-1, 8)[:, :MARK_BYTES].tobytes()).decode()


def _is_coarse(channel: Wiggles) -> bool:
    return channel.stepped and channel.step > _COARSE


def _exact_marks(channel: Wiggles) -> Ints:
    """Marks of the samples themselves. They need no stretch of plain noise, but do not survive coarse rounding."""
    coarse = _is_coarse(channel)
    window, step = (_COARSE_WINDOW, _COARSE_STEP) if coarse else (_EXACT_WINDOW, _EXACT_STEP)
    chosen = channel.highest(channel.have_room(window[0], window[-1]).nonzero()[0], _EXACT)
    windows = channel.values[channel.row[chosen, None] + channel.stride[chosen, None] * window] / channel.span
    windows -= windows.mean(axis=1, keepdims=True)
    steps = step * np.sqrt(np.square(windows).mean(axis=1))
    # Where a window is straight but for a count or two, another device's may be the same by chance.
    bends = (np.abs(np.diff(windows, 2)) > 1.5 * channel.step).sum(axis=1)
    chords = np.linspace(windows[:, 0], windows[:, -1], len(window), axis=1)
    curved = (bends >= len(_EXACT_WINDOW) // 4) | (np.abs(windows - chords).max(axis=1) > _BOWED * channel.step)
    telling = curved & (coarse | (2 * steps < channel.noise))
    scale = (steps * np.sign(channel.height[chosen]))[telling, None]
    return _hashed(np.rint(windows[telling] / scale).astype(np.int64)) | (0 if coarse else CONCLUSIVE)


def _rough_marks(channel: Wiggles) -> Ints:
    """Marks of the signs of the noise just after a wiggle. They survive rounding to a fraction of the noise."""
    if channel.noise < (least := max(_ABOVE_ROUNDING * channel.step, _QUIETEST)):
        return np.zeros(0, np.int64)
    usual, size = channel.noise * math.sqrt(70), np.abs(channel.height)
    # The largest wiggles are the surest to be chosen in a copy too, unless they are the device's own corners.
    fits = channel.have_room(0, _ROUGH_WINDOW[-1] + 4) & (channel.stride <= max(_ROUGH)) & (size < 6 * usual)
    (among,) = fits.nonzero()
    after = channel.differences[channel.place[among, None] + channel.stride[among, None] * _ROUGH_WINDOW]
    spread = np.sqrt(np.einsum("ij,ij->i", after, after) / len(_ROUGH_WINDOW))
    chosen = channel.highest(among[(spread > usual / 2) & (spread < 2 * usual)], _ROUGH)
    if not chosen.size:
        return chosen
    lagged = (after[np.searchsorted(among, chosen)].astype(float) / usual)[:, _LAGS]
    products = lagged.transpose(0, 2, 1) @ lagged + 1e-9 * np.eye(_ORDER + 1)
    weights = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])
    missed = lagged[:, :, -1] - (lagged[:, :, :-1] @ weights)[:, :, 0]
    noise = np.sqrt(np.square(missed).mean(axis=1)) * usual / _MISSED
    signs = missed * channel.height[chosen, None] > 0
    return _hashed(signs[(noise > least) & (noise < _ONLY_NOISE * channel.noise)].astype(np.int64))


def _hashed(rows: Ints) -> Ints:
    """A number of `MARK_BYTES` for each row, with its lowest two bits clear, and the same on every machine."""
    mixed = (rows.astype(np.uint64) * _WEIGHTS[: rows.shape[1]]).sum(axis=1, dtype=np.uint64)
    return np.asarray((mixed ^ mixed >> np.uint64(29)) * _WEIGHTS[0] >> np.uint64(66 - 8 * MARK_BYTES), np.int64) << 2
