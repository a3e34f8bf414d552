"""One earthquake: up to three components on one clock."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from labkit.errors import LabkitError, Notice, ReadError
from labkit.logs import Floats
from labkit.readers.records.component import Component
from labkit.units import GRAVITY

_AXES = ("x", "y", "z")
_STRONGEST = 5 * GRAVITY
"""More than any instrument has recorded."""
_FLATTEST = 0.1
"""The weaker principal component's RMS over the stronger's, below which the motion is along one line."""


@dataclass(frozen=True, eq=False)
class Earthquake:
    """Rows of ground acceleration [mm/s²] along x, y and z (upwards), `step` seconds apart."""

    name: str
    step: float
    acceleration: Floats
    horizontals: tuple[int, ...]
    """The columns of the horizontal components that were given."""
    warnings: tuple[Notice, ...] = ()

    @property
    def fingerprints(self) -> frozenset[str]:
        """One for each horizontal component that moves, whatever its name, its place and its padding."""
        columns = (np.trim_zeros(self.acceleration[:, axis]) for axis in self.horizontals)
        return frozenset(hashlib.sha256(column.tobytes()).hexdigest() for column in columns if len(column))

    @property
    def is_pair(self) -> bool:
        """Whether it shakes in plan. One component does not, even beside zeros or beside itself."""
        least, most = np.linalg.eigvalsh(self.acceleration[:, :2].T @ self.acceleration[:, :2])
        return bool(least > _FLATTEST**2 * most)

    def turned(self, angle: float, scale: float = 1.0) -> Floats:
        """The acceleration times `scale`, turned anticlockwise by `angle` degrees."""
        cos, sin = direction(angle)
        x, y, z = scale * self.acceleration.T
        return np.column_stack([cos * x - sin * y, sin * x + cos * y, z])


@dataclass(frozen=True)
class Shaking:
    """How the earthquakes are applied. `scale` multiplies them, after any scaling `to_site`."""

    angles: tuple[float, ...] = (0.0,)
    scale: float = 1.0
    to_site: bool = False

    def __post_init__(self) -> None:
        if not (self.angles and all(map(math.isfinite, self.angles))):
            raise LabkitError("An angle is missing or is not a number. Give each in degrees, such as 30.")
        if not (math.isfinite(self.scale) and self.scale):
            raise LabkitError(f"The scale is {self.scale:g}. Give a factor such as 1.2.")


def twins_of(earthquakes: Sequence[Earthquake]) -> tuple[int, ...]:
    """For each earthquake, the one that stands for all that share a component with it: their first pair, if any."""
    prints = [each.fingerprints for each in earthquakes]
    groups: list[set[int]] = []
    for index, own in enumerate(prints):
        linked = [group for group in groups if any(own & prints[other] or own == prints[other] for other in group)]
        groups = [group for group in groups if group not in linked] + [{index}.union(*linked)]
    firsts = [min(group, key=lambda index: (not earthquakes[index].is_pair, index)) for group in groups]
    twins = {index: first for group, first in zip(groups, firsts, strict=True) for index in group}
    return tuple(twins[index] for index in range(len(earthquakes)))


def direction(angle: float) -> tuple[float, float]:
    """The cosine and sine of `angle` degrees, exact along the axes."""
    return round(math.cos(math.radians(angle)), 15), round(math.sin(math.radians(angle)), 15)


def combine(name: str, components: Sequence[Component | None]) -> Earthquake:
    """The earthquake with these x, y and z components, at the finest of their steps and padded with zeros."""
    given = {axis: component for axis, component in enumerate(components) if component is not None}
    if len(components) > len(_AXES) or not given.keys() & {0, 1}:
        raise ReadError(f"{name}: an earthquake is one, two or three components. Give them as X, X,Y or X,Y,Z.")
    step = min(component.step for component in given.values())
    rows = 1 + max(round((len(each.acceleration) - 1) * each.step / step) for each in given.values())
    acceleration = np.zeros((rows, len(_AXES)))
    for axis, component in given.items():
        places = np.arange(len(component.acceleration)) * (component.step / step)
        acceleration[:, axis] = np.interp(np.arange(rows), places, component.acceleration, right=0)
    notices = (notice for axis, component in given.items() for notice in _doubts(axis, component))
    return Earthquake(
        name, step, acceleration, tuple(axis for axis in given if axis < 2), tuple(dict.fromkeys(notices))
    )


def _doubts(axis: int, component: Component) -> Iterator[Notice]:
    yield from component.warnings
    if component.vertical is not None and component.vertical != (axis == 2):
        said = "vertical" if component.vertical else "horizontal"
        yield Notice("record-axis", f"The file given as {_AXES[axis]} says that it is {said}. Check the order.")
    if (peak := float(np.abs(component.acceleration).max())) > _STRONGEST:
        message = f"The {_AXES[axis]} component peaks at {peak / GRAVITY:.3g} g. Check its unit."
        yield Notice("implausible-record", message)
