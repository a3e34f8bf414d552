"""A motion and load history, which is all that a law needs besides its parameters."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labkit.errors import CalibrationError
from labkit.logs import Floats, Ints

Planar = NDArray[Any]
"""Real for motion in one direction; x + iy for motion in two."""

MM_PER_M = 1e3

MM2_PER_M2 = MM_PER_M**2
"""FP2's law takes heat in kN·m²/s, as published; results give it in kN·mm²/s."""


@dataclass(frozen=True, eq=False)
class History:
    """Samples of a noise-free motion [mm, mm/s, s] and of the axial load [kN, compression positive]."""

    displacement: Planar
    velocity: Planar | None = None
    time: Floats | None = None
    load: Floats | None = None
    heat: Floats | None = None
    """∫P·v² dt from the first sample [kN·m²/s]."""
    earlier: Planar = field(default_factory=lambda: np.zeros(0))
    """The path that the same specimen followed before, for a law with a lasting memory."""

    @property
    def in_plan(self) -> bool:
        """Whether the motion has two directions."""
        return bool(np.iscomplexobj(self.displacement))

    @cached_property
    def table(self) -> Floats:
        """A row for each sample: x, y, their velocities, the time since the last, load and heat. What it lacks is 0."""
        zero = np.zeros(len(self.displacement))
        u, v, time, load, heat = (
            zero if channel is None else channel
            for channel in (self.displacement, self.velocity, self.time, self.load, self.heat)
        )
        return np.column_stack([u.real, u.imag, v.real, v.imag, np.diff(time, prepend=time[0]), load, heat])

    def at(self, samples: Ints) -> "History":
        """The history at some of its samples. Heat stays as it was integrated over all of them."""
        channels = {name: getattr(self, name) for name in ("displacement", "velocity", "time", "load", "heat")}
        return replace(self, **{name: values[samples] for name, values in channels.items() if values is not None})

    def need(self, channel: str, model: str) -> Planar:
        """The `channel`; an error if the history lacks it."""
        values: Planar | None = getattr(self, channel)
        if values is None:
            argument = "axial_load" if channel == "load" else "time"
            raise CalibrationError(f"The force of {model} depends on {channel}. Give {argument} with the displacement.")
        return values


def accumulate_heat(time: Floats, velocity: Planar, load: Floats, breaks: tuple[int, ...] = ()) -> Floats:
    """∫P·v² dt [kN·m²/s]. Nothing is added in uplift, or across a gap that ends at one of `breaks`."""
    power = np.maximum(load, 0) * (np.abs(velocity) / MM_PER_M) ** 2
    steps = np.concatenate([[0.0], np.diff(time) * (power[1:] + power[:-1]) / 2])
    steps[list(breaks)] = 0
    return np.cumsum(steps)


def make_history(
    displacement: ArrayLike,
    time: ArrayLike | None = None,
    axial_load: ArrayLike | None = None,
    velocity: ArrayLike | None = None,
) -> History:
    """A history from arrays. Without `velocity`, it is the central difference of the displacement."""
    u = _planar("displacement", displacement)
    t = None if time is None else _along("time", time, len(u))
    if t is not None and np.any(np.diff(t) <= 0):
        raise CalibrationError("time must increase from each sample to the next. Sort it and drop repeats.")
    v = None if velocity is None else _planar("velocity", velocity)
    if v is None and t is not None:
        v = np.gradient(u, t) if len(u) > 1 else np.zeros_like(u)
    if v is not None and (v.shape, v.dtype) != (u.shape, u.dtype):
        raise CalibrationError("velocity and displacement differ in shape. Give one velocity for each displacement.")
    load = None if axial_load is None else _along("axial_load", axial_load, len(u))
    heat = None if t is None or v is None or load is None else accumulate_heat(t, v, load)
    return History(u, v, t, load, heat)


def _finite(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise CalibrationError(f"{name} is not an array of numbers. Give one in mm, kN and s.") from None
    if not np.isfinite(array).all():
        raise CalibrationError(f"{name} holds a value that is not finite. Remove those samples.")
    return array


def _planar(name: str, values: ArrayLike) -> Planar:
    array = _finite(name, values)
    if array.size and array.ndim == 1:
        return array
    if array.size and array.ndim == 2 and array.shape[1] == 2:
        return array[:, 0] + 1j * array[:, 1]
    raise CalibrationError(f"{name} has shape {array.shape}. Give n values, or n rows of x and y.")


def _along(name: str, values: ArrayLike, samples: int) -> Floats:
    array = _finite(name, values)
    if array.shape not in ((), (samples,)):
        raise CalibrationError(f"{name} has shape {array.shape}. Give one value for each of the {samples} samples.")
    return np.broadcast_to(array, samples)
