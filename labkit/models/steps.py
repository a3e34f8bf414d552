"""What the laws' steps are written with. Nothing here loads the compiler.

A step is `step(p, state, du, v, dt, load)`: it takes a law's packed parameters, moves its `state` in place through
the straight step `du` [mm], and returns the force [kN] at its end. `v` [mm/s] and `load` [kN] are those at the end.
Vectors in plan are complex numbers, x + iy, and each takes two places in a state.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from labkit.logs import Floats

PACKED_SIZE, STATE_SIZE = 22, 22
"""The lengths of every law's parameters and state, so that the devices of a structure make one table."""
POSITION = 0
"""Where every state holds the displacement, which is already that at the step's end when a law is called."""
OWN = 2
"""Where a law's own part of the state begins."""

LINEAR, SOFTENING, SCRAGGING, BILINEAR, BOUC_WEN, PENDULUM, HEATED_PENDULUM, STICKING_PENDULUM, DAMPER = range(9)
"""The numbers by which compiled code knows the steps."""

COMPILABLE: list[Callable[..., Any]] = []
_Function = TypeVar("_Function", bound=Callable[..., Any])


def compilable(function: _Function) -> _Function:
    """Marks a plain function that compiled code may call. It must allocate nothing."""
    COMPILABLE.append(function)
    return function


@compilable
def vector(state: Floats, place: int) -> complex:
    """The vector at `place`."""
    return complex(state[place], state[place + 1])


@compilable
def keep(state: Floats, place: int, value: complex) -> complex:
    """Stores the vector `value` at `place`, and returns it."""
    state[place], state[place + 1] = value.real, value.imag
    return value


@compilable
def polar(value: complex) -> tuple[float, complex]:
    """A vector's length and its direction, which is 0 if it has none."""
    if value.imag == 0:
        return abs(value.real), complex(math.copysign(1.0, value.real) if value.real else 0.0, 0.0)
    length = math.sqrt(value.real * value.real + value.imag * value.imag)
    return length, complex(value.real / length, value.imag / length) if length else 0j
