"""A structure as the plain arrays that the compiled integrator takes.

Whatever deforms is a *row*: a weighted sum of the degrees of freedom. Its force acts back through the same weights.
Rows come in pairs, mostly along x and y: first the devices', then the springs', the contacts' and the gauges'.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from labkit.logs import Flags, Floats, Ints

Row = Mapping[int, float]


class Sparse(NamedTuple):
    """A matrix by rows: row i has `weights[starts[i]:starts[i + 1]]` in those `columns`."""

    starts: Ints
    columns: Ints
    weights: Floats

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Sparse":
        """The matrix with these rows."""
        kept = [[(column, weight) for column, weight in row.items() if weight] for row in rows]
        return cls(
            np.cumsum([0, *map(len, kept)], dtype=np.uint32),
            np.array([column for row in kept for column, _ in row], dtype=np.uint32),
            np.array([weight for row in kept for _, weight in row], dtype=np.float64),
        )

    def dense(self, width: int) -> Floats:
        """The same matrix in full."""
        matrix = np.zeros((len(self.starts) - 1, width))
        matrix[np.repeat(np.arange(len(matrix)), np.diff(self.starts).astype(int)), self.columns] = self.weights
        return matrix


class Devices(NamedTuple):
    """A row for each device."""

    laws: Ints
    parameters: Floats
    loads: Floats
    """At rest [kN]."""
    shapes: Floats
    """Its part in the three patterns of load over its structure's bearings."""
    lifts: Flags
    groups: Ints
    """Where each structure's devices begin, and where the last end."""


class Contacts(NamedTuple):
    """A value for each contact row. One with no stiffness only measures the approach."""

    gaps: Floats
    stiffness: Floats
    dashpots: Floats
    """Kelvin-Voigt's c [kN·s/mm]."""
    hertz: Flags
    hysteresis: Floats
    """Hertzdamp's x."""
    masses: Floats
    """The reduced mass that meets there."""


class System(NamedTuple):
    """The equations of motion."""

    masses: Floats
    """Of each degree of freedom: x and y of each floor and pier in turn, and then the floors' rotations."""
    translations: int
    rows: Sparse
    accelerations: Sparse
    """What the rows' forces give each degree of freedom: −M⁻¹·Bᵀ."""
    devices: Devices
    springs: Floats
    dashpots: Floats
    contacts: Contacts
    sums: Sparse
    """Over the rows' forces: first two for each structure, which tilt its loads; then whatever is reported."""
    leaning: Sparse
    """Over the rows' deformations: what P·u adds to each tilt."""


class Motion(NamedTuple):
    """The state of a run. Those up to `energy` are views of `signals`, so that one loop finds every peak."""

    signals: Floats
    displacement: Floats
    acceleration: Floats
    """Absolute."""
    deformation: Floats
    rate: Floats
    force: Floats
    sums: Floats
    load: Floats
    energy: Floats
    """Put in, kinetic, absorbed, and the miss of their balance [J]."""
    velocity: Floats
    foreseen: Floats
    """The velocity at the end of a step, as far as it is known before the forces are."""
    states: Floats
    """Of each device's law."""
    heat: Floats
    """∫N·v² dt of each device [kN·mm²/s]."""
    entry_speeds: Floats
    """Of each contact row; zero while it is open."""
    impacts: Ints
    """How many there were on each pair of contact rows."""
    tipped: Flags
    """Whether each structure has tipped."""


class Extremes(NamedTuple):
    """Over a stretch of a run: each signal's least and greatest, and the greatest square of each pair's length."""

    least: Floats
    greatest: Floats
    squares: Floats

    @classmethod
    def fresh(cls, signals: int) -> "Extremes":
        """Before any sample."""
        return cls(np.full(signals, np.inf), np.full(signals, -np.inf), np.zeros(signals // 2))

    def joined(self, other: "Extremes") -> "Extremes":
        """Over both stretches."""
        least, greatest = np.minimum(self.least, other.least), np.maximum(self.greatest, other.greatest)
        return Extremes(least, greatest, np.maximum(self.squares, other.squares))


def layout(system: System) -> dict[str, slice]:
    """Where each of a motion's views lies among its signals. Each begins at an even place, to keep pairs whole."""
    freedoms, rows = len(system.masses), len(system.rows.starts) - 1
    sizes = (freedoms, freedoms, rows, rows, rows, len(system.sums.starts) - 1, len(system.devices.laws), 4)
    starts = np.cumsum([0, *(size + size % 2 for size in sizes)]).tolist()
    return {name: slice(at, at + size) for name, at, size in zip(Motion._fields[1:], starts, sizes, strict=False)}


def at_rest(system: System, states: Floats) -> Motion:
    """The motion before the earthquake, with the laws in their first `states`."""
    places = layout(system)
    signals = np.zeros(places["energy"].stop)
    signals[places["load"]] = system.devices.loads
    return Motion(
        signals,
        **{name: signals[place] for name, place in places.items()},
        velocity=np.zeros(len(system.masses)),
        foreseen=np.zeros(len(system.masses)),
        states=states.copy(),
        heat=np.zeros(len(states)),
        entry_speeds=np.zeros(len(system.contacts.gaps)),
        impacts=np.zeros(len(system.contacts.gaps) // 2, dtype=np.int64),
        tipped=np.zeros(len(system.devices.groups) - 1, dtype=np.bool_),
    )
