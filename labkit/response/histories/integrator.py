"""M·ü + Bᵀ·f(B·u) = −M·üg by central differences, compiled. Importing this module loads numba."""

from labkit.logs import Floats
from labkit.models.compiling import compiled
from labkit.models.stepping import step
from labkit.response.histories.arrays import Extremes, Motion, Sparse, System
from labkit.response.histories.impacts import closing, collide
from labkit.response.histories.inlining import inner
from labkit.response.histories.loads import share_weight
from labkit.units import GRAVITY

_RUNAWAY = 1e5
"""A displacement [mm] that only a run that has diverged reaches."""
_PUT_IN, _KINETIC, _ABSORBED, _MISS = range(4)


@compiled
def integrate(
    system: System,
    motion: Motion,
    ground: Floats,
    interval: float,
    parts: int,
    contact_parts: int,
    extremes: Extremes,
    kept: Floats,
) -> bool:
    """Advance `motion` through the rows of `ground`, `interval` apart; False if it diverges.

    Each interval is cut into `parts`, or near an impact into `contact_parts`. Where `kept` has rows, they take the
    signals at the end of each interval.
    """
    for sample in range(1, len(ground)):
        near = closing(system.contacts, motion.deformation, motion.rate, _first_contact(system), interval)
        _cross(system, motion, ground, sample, interval, contact_parts if near else parts, extremes)
        if not _bounded(motion.displacement):
            return False
        for i in range(len(motion.signals) if len(kept) else 0):
            kept[sample - 1, i] = motion.signals[i]
    return True


@inner
def _first_contact(system: System) -> int:
    return 2 * len(system.devices.laws) + len(system.springs)


@inner
def _cross(
    system: System, motion: Motion, ground: Floats, sample: int, interval: float, parts: int, extremes: Extremes
) -> None:
    """From the sample before to this one. Input energy is summed over time, and absorbed energy along the path."""
    masses, translations, dt = system.masses, system.translations, interval / parts
    u, v, absolute, energy = motion.displacement, motion.velocity, motion.acceleration, motion.energy
    gx, gy = ground[sample - 1, 0], ground[sample - 1, 1]
    for part in range(1, parts + 1):
        put_in = absorbed = kinetic = 0.0
        # The first half of the step, with the forces as they were.
        for i in range(len(u)):
            shaking = 0.0 if i >= translations else gy if i % 2 else gx
            put_in -= masses[i] * shaking * v[i]
            change = (absolute[i] - shaking) * dt / 2
            v[i] += change
            u[i] += v[i] * dt
            absorbed -= masses[i] * absolute[i] * v[i]
            motion.foreseen[i] = v[i] + change
        share = part / parts
        gx = (1 - share) * ground[sample - 1, 0] + share * ground[sample, 0]
        gy = (1 - share) * ground[sample - 1, 1] + share * ground[sample, 1]
        gz = (1 - share) * ground[sample - 1, 2] + share * ground[sample, 2]
        _set_forces(system, motion, 1 + gz / GRAVITY, dt)
        _multiply(system.accelerations, motion.force, absolute)
        # The second half, with the new forces.
        for i in range(len(u)):
            shaking = 0.0 if i >= translations else gy if i % 2 else gx
            absorbed -= masses[i] * absolute[i] * v[i]
            v[i] += (absolute[i] - shaking) * dt / 2
            put_in -= masses[i] * shaking * v[i]
            kinetic += masses[i] * v[i] * v[i] / 2
        energy[_PUT_IN] += put_in * dt / 2
        energy[_ABSORBED] += absorbed * dt / 2
        energy[_KINETIC], energy[_MISS] = kinetic, energy[_PUT_IN] - energy[_ABSORBED] - kinetic
        _note(motion.signals, extremes.least, extremes.greatest, extremes.squares)


@inner
def _set_forces(system: System, motion: Motion, gravity: float, dt: float) -> None:
    """Deform every row, and find its force."""
    devices, states, load = system.devices, motion.states, motion.load
    deformation, rate, force = motion.deformation, motion.rate, motion.force
    starts, columns, weights = system.rows
    for row in range(len(deformation)):
        moved = moving = 0.0
        for at in range(starts[row], starts[row + 1]):
            moved += weights[at] * motion.displacement[columns[at]]
            moving += weights[at] * motion.foreseen[columns[at]]
        deformation[row], rate[row] = moved, moving
    for i in range(len(system.springs)):
        row = 2 * len(states) + i
        force[row] = system.springs[i] * deformation[row] + system.dashpots[i] * rate[row]
    collide(system.contacts, motion, _first_contact(system), dt)
    # The devices' own part in the overturning moment is that of the step before.
    for row in range(2 * len(motion.tipped)):
        motion.sums[row] = _product(system.sums, row, force) + _product(system.leaning, row, deformation)
    share_weight(devices, motion.sums, gravity, load, motion.tipped)
    for i in range(len(states)):
        x, y = 2 * i, 2 * i + 1
        dx, dy = deformation[x] - states[i, 0], deformation[y] - states[i, 1]
        law, parameters = devices.laws[i], devices.parameters[i]
        force[x], force[y] = step(law, parameters, states[i], dx, dy, rate[x], rate[y], dt, load[i])
        motion.heat[i] += max(load[i], 0.0) * (rate[x] ** 2 + rate[y] ** 2) * dt
    _multiply(system.sums, force, motion.sums)


@inner
def _multiply(matrix: Sparse, vector: Floats, product: Floats) -> None:
    for row in range(len(product)):
        product[row] = _product(matrix, row, vector)


@inner
def _product(matrix: Sparse, row: int, vector: Floats) -> float:
    total = 0.0
    for at in range(matrix.starts[row], matrix.starts[row + 1]):
        total += matrix.weights[at] * vector[matrix.columns[at]]
    return total


@inner
def _note(signals: Floats, least: Floats, greatest: Floats, squares: Floats) -> None:
    for i in range(len(signals)):
        least[i], greatest[i] = min(least[i], signals[i]), max(greatest[i], signals[i])
    for i in range(len(squares)):
        squares[i] = max(squares[i], signals[2 * i] ** 2 + signals[2 * i + 1] ** 2)


@inner
def _bounded(displacement: Floats) -> bool:
    farthest = 0.0
    for value in displacement:
        farthest += value * value
    return farthest < _RUNAWAY**2
