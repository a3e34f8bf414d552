"""From a structure, with its wall and its neighbour, to the equations of motion."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.steps import PACKED_SIZE, STATE_SIZE
from labkit.response.histories.arrays import Contacts, Devices, Row, Sparse, System
from labkit.response.histories.contact import facing_levels, hertzdamp_factor, kelvin_voigt_dashpot
from labkit.response.histories.frames import Frame, Spring, combined, frames_of
from labkit.response.motions.earthquakes import direction
from labkit.response.structures.sheet import Contact
from labkit.response.structures.standing import leaning_loads, static_loads, support_shapes
from labkit.response.structures.structure import Placed, Structure

_DAMPER_PERIOD = 0.05
"""Of the first floor on the springs given to dampers that have none [s]. They stretch by hundredths of a mm."""


class Face(NamedTuple):
    """The two corners of a side that may meet something, each as its approach."""

    corners: tuple[Row, Row]
    contact: Contact
    mass: float


@dataclass(frozen=True, eq=False)
class Assembly:
    """A `System`, and where the first structure's parts are in it. Parts are numbered by their pair of rows."""

    structure: Structure
    system: System
    states: Floats
    models: tuple[Model, ...]
    """Of every device, the neighbour's included."""
    storeys: tuple[int, ...]
    """From the lowest, which for a fixed base is the one on the ground."""
    piers: tuple[int, ...]
    walls: tuple[int, ...]
    faces: tuple[int, ...]
    """Towards the neighbour."""
    sides: tuple[tuple[int, ...], tuple[int, ...]]
    """The gauges on each of the two structures at those faces."""
    rotations: tuple[int, ...]
    """The floors' degrees of freedom."""
    shear: int
    """The pair of sums that is the base shear. The next is that without dampers, and then come the impact forces."""


def lacks_spring(device: Placed) -> bool:
    """Whether it is a damper whose force rises so steeply from rest that no time step could follow it."""
    return math.isinf(device.model.greatest_damping(0.0))


def assemble(structure: Structure) -> Assembly:
    """The equations of `structure`."""
    frames, masses, translations = frames_of(structure)
    devices = [row for frame in frames for row in frame.device_rows()]
    storeys, piers = [list(frame.storeys()) for frame in frames], [list(frame.piers()) for frame in frames]
    springs = [spring for lists in (storeys, piers) for each in lists for spring in each]
    walls = [face for frame in frames for face in _walls(frame)]
    facing, gauges = _facing(frames)
    faces = [*walls, *facing]
    rows = [*devices, *(each.row for each in springs), *(row for face in faces for row in face.corners), *gauges]

    first_spring = len(devices) // 2
    first_pier = first_spring + sum(map(len, storeys)) // 2
    first_face = first_spring + len(springs) // 2
    first_gauge = first_face + len(faces)
    starts = np.cumsum([0, *(len(frame.structure.devices) for frame in frames)])
    spring_starts = np.cumsum([len(devices), *map(len, storeys)]).tolist()
    models = tuple(_steppable(device, frame.structure) for frame in frames for device in frame.structure.devices)
    supports = [_supports(frame.structure) for frame in frames]
    sums: list[Row] = []
    leaning: list[Row] = []
    for index, (frame, (_, amounts)) in enumerate(zip(frames, supports, strict=True)):
        first = 2 * int(starts[index])
        sums += _tilts(amounts, _levers(frame.structure, first, spring_starts[index], storeys[index]))
        arms = np.kron(leaning_loads(frame.structure)[:, None], np.eye(2))
        leaning += _tilts(amounts, dict(enumerate(arms, first)))
    sums += [*_shears(structure, len(devices), dampers=True), *_shears(structure, len(devices), dampers=False)]
    reported = [*range(first_face, first_face + 4), *range(first_face + len(walls), first_gauge)]
    sums += [{2 * pair: 1.0, 2 * pair + 1: 1.0} for pair in reported]
    system = System(
        masses,
        translations,
        Sparse.of(rows),
        Sparse.of(_transposed(rows, masses)),
        Devices(
            np.array([model.law for model in models], dtype=np.int64),
            np.array([model.packed() for model in models]).reshape(-1, PACKED_SIZE),
            np.concatenate([static_loads(frame.structure) for frame in frames]),
            np.concatenate([shapes for shapes, _ in supports]),
            np.array([device.lifts for frame in frames for device in frame.structure.devices], dtype=np.bool_),
            starts.astype(np.int64),
        ),
        np.array([each.stiffness for each in springs], dtype=np.float64),
        np.array([each.damping for each in springs], dtype=np.float64),
        _contacts(faces),
        Sparse.of(sums),
        Sparse.of(leaning),
    )
    return Assembly(
        structure,
        system,
        np.array([model.initial_state() for model in models]).reshape(-1, STATE_SIZE),
        models,
        storeys=tuple(range(first_spring, first_spring + len(storeys[0]) // 2, 2)),
        piers=tuple(range(first_pier, first_pier + len(piers[0]) // 2)),
        walls=tuple(reported[:4]),
        faces=tuple(reported[4:]),
        sides=(tuple(range(first_gauge, len(rows) // 2, 2)), tuple(range(first_gauge + 1, len(rows) // 2, 2))),
        rotations=frames[0].rotations,
        shear=len(frames),
    )


def _transposed(rows: Sequence[Row], masses: Floats) -> list[dict[int, float]]:
    accelerations: list[dict[int, float]] = [{} for _ in masses]
    for index, row in enumerate(rows):
        for freedom, weight in row.items():
            accelerations[freedom][index] = -weight / float(masses[freedom])
    return accelerations


def _steppable(device: Placed, structure: Structure) -> Model:
    if not lacks_spring(device):
        return device.model
    mass = structure.masses[0] / sum(each.is_damper for each in structure.devices)
    return device.model.changed({"k": float(mass * (2 * math.pi / _DAMPER_PERIOD) ** 2)})


def _supports(structure: Structure) -> tuple[Floats, Floats]:
    """As `support_shapes`, with a row of zeros for each device that carries no weight."""
    bearings = np.array([device.is_bearing for device in structure.devices], dtype=bool)
    shapes, amounts = np.zeros((len(bearings), 3)), np.zeros((3, 3))
    if bearings.any():
        shapes[bearings], amounts = support_shapes(structure.points[bearings])
    return shapes, amounts


def _along(structure: Structure, first: int) -> Iterator[tuple[Placed, int, tuple[float, float]]]:
    """Each of the devices' rows, numbered from `first`, with the direction of its force."""
    for index, device in enumerate(structure.devices):
        directions = [(1.0, 0.0), (0.0, 1.0)] if device.line is None else [direction(device.line)]
        yield from ((device, first + 2 * index + row, each) for row, each in enumerate(directions))


def _levers(structure: Structure, first: int, first_storey: int, storeys: Sequence[Spring]) -> dict[int, Floats]:
    """The overturning moment is each storey's shear times its height, the devices' being the lowest."""
    height = structure.floors[0].height or 0.0
    levers = {row: height * np.array(along) for _, row, along in _along(structure, first)}
    return levers | {first_storey + row: np.array(spring.lever) for row, spring in enumerate(storeys)}


def _tilts(amounts: Floats, levers: dict[int, Floats]) -> list[Row]:
    """The amounts of the two patterns of load that balance the moments which these rows give."""
    return [{row: float(pattern[1:] @ lever) for row, lever in levers.items()} for pattern in amounts[1:]]


def _shears(structure: Structure, first_storey: int, *, dampers: bool) -> Iterator[Row]:
    for axis in (0, 1):
        devices = {row: along[axis] for device, row, along in _along(structure, 0) if dampers or not device.is_damper}
        yield devices | ({} if structure.is_isolated else {first_storey + axis: 1.0})


def _walls(frame: Frame) -> Iterator[Face]:
    """With no wall, the four sides are still measured."""
    for axis in (0, 1):
        for sign in (1, -1):
            corners = frame.corners({0: float(sign)}, axis, frame.structure.plans[0, 1 - axis] / 2)
            yield Face(corners, frame.structure.wall or Contact(), float(frame.structure.masses[0]))


def _facing(frames: Sequence[Frame]) -> tuple[list[Face], list[Row]]:
    """The faces between two structures; and, for each, both corners' movement on the one and then on the other."""
    faces: list[Face] = []
    gauges: list[Row] = []
    if not (neighbour := frames[0].structure.neighbour):
        return faces, gauges
    for levels in facing_levels(frames[0].structure, neighbour.structure):
        pairs = list(zip(frames, levels, strict=True))
        widths = [frame.structure.plans[max(level, default=0), 1 - neighbour.axis] for frame, level in pairs]
        reach = min(filter(None, widths), default=0.0) / 2
        mine, theirs = (frame.corners(level, neighbour.axis, reach) for frame, level in pairs)
        left, right = (combined((neighbour.sign, mine[end]), (-neighbour.sign, theirs[end])) for end in (0, 1))
        yielding = sum(
            share**2 / frame.structure.masses[floor] for frame, level in pairs for floor, share in level.items()
        )
        faces.append(Face((left, right), neighbour.contact, float(1 / yielding)))
        gauges += [*mine, *theirs]
    return faces, gauges


def _contacts(faces: Sequence[Face]) -> Contacts:
    """Each corner has half of its face's stiffness, damping and mass."""
    rows = []
    for _, contact, mass in faces:
        k, e, hertz = contact.stiffness or 0.0, contact.restitution or 1.0, contact.law == "hertzdamp"
        dashpot = kelvin_voigt_dashpot(k, mass, e) if contact.law == "kelvin-voigt" else 0.0
        rows += 2 * [(contact.gap or 0.0, k / 2, dashpot / 2, hertz, hertzdamp_factor(e) if hertz else 0.0, mass / 2)]
    gaps, stiffness, dashpots, hertzian, hysteresis, masses = np.array(rows, dtype=np.float64).T.copy()
    return Contacts(gaps, stiffness, dashpots, hertzian > 0, hysteresis, masses)
