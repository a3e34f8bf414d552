"""The compiled entry to every law. Importing this module loads numba."""

from numba.extending import register_jitable

from labkit.logs import Floats
from labkit.models import steps
from labkit.models.compiling import OPTIONS, compiled
from labkit.models.dampers import damper_step
from labkit.models.history import Planar
from labkit.models.scragging import scragging_step
from labkit.models.sliders import HEAT, fp1_step, fp2_step
from labkit.models.springs import linear_step, softening_step
from labkit.models.steps import POSITION, compilable, keep, vector
from labkit.models.sticking import sticking_step
from labkit.models.yielding import bilinear_step, bouc_wen_step


@compilable
def _force(law: int, p: Floats, state: Floats, du: complex, v: complex, dt: float, load: float) -> complex:
    if law == steps.LINEAR:
        return linear_step(p, state, v)
    if law == steps.SOFTENING:
        return softening_step(p, state, v, load)
    if law == steps.SCRAGGING:
        return scragging_step(p, state, du, v)
    if law == steps.BILINEAR:
        return bilinear_step(p, state, du, v)
    if law == steps.BOUC_WEN:
        return bouc_wen_step(p, state, du, v)
    if law == steps.PENDULUM:
        return fp1_step(p, state, du, load)
    if law == steps.HEATED_PENDULUM:
        return fp2_step(p, state, du, v, dt, load)
    if law == steps.STICKING_PENDULUM:
        return sticking_step(p, state, du, v, load)
    return complex(damper_step(p, state, du.real, v.real, dt), 0.0)


for _function in steps.COMPILABLE:
    # They allocate nothing, and counting references to their arrays would take longer than most laws do.
    register_jitable(_nrt=False, **OPTIONS)(_function)


@compiled
def step(
    law: int, p: Floats, state: Floats, dx: float, dy: float, vx: float, vy: float, dt: float, load: float
) -> tuple[float, float]:
    """The force [kN] after a straight step [mm] that takes `dt` [s], and ends at velocity `vx`, `vy` under `load`.

    `law`, `p` and `state` are a model's `law`, `packed()` and `initial_state()`. The state moves on in place.
    """
    du = complex(dx, dy)
    keep(state, POSITION, vector(state, POSITION) + du)
    force = _force(law, p, state, du, complex(vx, vy), dt, load)
    return force.real, force.imag


@compiled
def follow(law: int, p: Floats, state: Floats, table: Floats, force: Planar) -> None:
    """Fills `force` along the rows of a history's `table`."""
    for i in range(len(table)):
        u, v, dt = complex(table[i, 0], table[i, 1]), complex(table[i, 2], table[i, 3]), table[i, 4]
        if law == steps.HEATED_PENDULUM:
            # A history that was thinned, or has gaps, knows its heat better than its steps do.
            state[HEAT], dt = table[i, 6], 0.0
        du = u - vector(state, POSITION)
        keep(state, POSITION, u)
        force[i] = _force(law, p, state, du, v, dt, table[i, 5])
