"""One structure's degrees of freedom, and how its parts deform with them. Rotations are small."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labkit.logs import Floats
from labkit.response.histories.arrays import Row
from labkit.response.histories.contact import Level
from labkit.response.motions.earthquakes import direction
from labkit.response.structures.sheet import KG
from labkit.response.structures.structure import Structure

_ORIGIN = (0.0, 0.0)


class Spring(NamedTuple):
    """A row with a linear spring and dashpot. `lever` is the overturning moment of a unit force in it [mm]."""

    row: Row
    stiffness: float = 0.0
    damping: float = 0.0
    lever: tuple[float, float] = (0.0, 0.0)


def combined(*terms: tuple[float, Row]) -> Row:
    """A weighted sum of rows."""
    total: dict[int, float] = {}
    for factor, row in terms:
        for column, weight in row.items():
            total[column] = total.get(column, 0.0) + factor * weight
    return total


@dataclass(frozen=True)
class Frame:
    """A structure whose x and y, floor by floor and then pier by pier, are numbered from `first`."""

    structure: Structure
    first: int
    rotations: tuple[int, ...]
    """Of each floor; none without a plan."""

    def movement(self, floor: int, axis: int, point: Sequence[float] = _ORIGIN) -> Row:
        """Of a point of a floor along x or y. Floor −1 is the ground."""
        if floor < 0:
            return {}
        arm = point[1 - axis] - self.structure.centres[floor, 1 - axis]
        turning = {self.rotations[floor]: float(arm if axis else -arm)} if self.rotations else {}
        return {self.first + 2 * floor + axis: 1.0} | turning

    def corners(self, level: Level, axis: int, reach: float) -> tuple[Row, Row]:
        """The movement along `axis` of the points `reach` to either side of it."""
        left, right = (
            combined(*((share, self.movement(floor, axis, (side, side))) for floor, share in level.items()))
            for side in (-reach, reach)
        )
        return left, right

    def _pier_tops(self) -> dict[int, int]:
        """The x of each pier, by the number of its device."""
        piers = [index for index, device in enumerate(self.structure.devices) if device.pier]
        return {index: self.first + 2 * (len(self.structure.floors) + n) for n, index in enumerate(piers)}

    def device_rows(self) -> Iterator[Row]:
        """Two for each device: along x and y, or along its line and nothing."""
        tops = self._pier_tops()
        for index, device in enumerate(self.structure.devices):
            x, y = (
                combined((1, self.movement(0, axis, device.at)), (-1, {tops[index] + axis: 1} if device.pier else {}))
                for axis in (0, 1)
            )
            yield from (
                (x, y) if device.line is None else (combined(*zip(direction(device.line), (x, y), strict=True)), {})
            )

    def storeys(self) -> Iterator[Spring]:
        """Four for each storey: x, y, its twist and a blank. Its stiffness is spread evenly over the plan."""
        for index, floor in enumerate(self.structure.floors):
            if floor.stiffness is None:
                continue
            height = floor.height or 0.0
            for axis, lever in enumerate(((height, 0.0), (0.0, height))):
                drift = combined((1, self.movement(index, axis)), (-1, self.movement(index - 1, axis)))
                yield Spring(drift, floor.stiffness, floor.damping, lever)
            twist = dict(zip(reversed(self.rotations[: index + 1]), (1.0, -1.0), strict=False))
            gyration = _gyration(self.structure)[index]
            yield from (Spring(twist, floor.stiffness * gyration, floor.damping * gyration), Spring({}))

    def piers(self) -> Iterator[Spring]:
        """Two for each pier."""
        for index, top in self._pier_tops().items():
            if pier := self.structure.devices[index].pier:
                yield from (Spring({top + axis: 1.0}, pier.stiffness, pier.damping) for axis in (0, 1))


def _gyration(structure: Structure) -> Floats:
    """Each floor's radius of gyration, squared [mm²]."""
    squares: Floats = (structure.plans**2).sum(axis=1) / 12
    return squares


def frames_of(structure: Structure) -> tuple[list[Frame], Floats, int]:
    """The structure and any neighbour; the mass of each degree of freedom; and how many of those are translations."""
    parts = [structure, *([structure.neighbour.structure] if structure.neighbour else [])]
    moving = [[*part.masses, *(KG * device.pier.mass for device in part.devices if device.pier)] for part in parts]
    masses = [mass for each in moving for mass in each for _ in "xy"]
    frames, first, translations = [], 0, len(masses)
    for part, own in zip(parts, moving, strict=True):
        inertias = (part.masses * _gyration(part)).tolist() if part.plan else []
        frames.append(Frame(part, first, tuple(range(len(masses), len(masses) + len(inertias)))))
        masses += inertias
        first += 2 * len(own)
    return frames, np.array(masses), translations
