"""The equivalent linear method: the displacement at which the devices' stiffness and damping return it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from labkit.errors import LabkitError
from labkit.logs import Floats
from labkit.response.linear.secants import CYCLE, complex_stiffness, cycle_force, damping_ratio, in_series
from labkit.response.motions.earthquakes import direction
from labkit.response.motions.spectra import Spectrum
from labkit.response.results import BoundedDesign, DesignPoint, LinearDevice
from labkit.response.structures.standing import follows_overturning, leaning_loads, static_loads, support_shapes
from labkit.response.structures.structure import Structure

Complexes = NDArray[np.complex128]

ACCIDENTAL_ECCENTRICITY = 0.05
"""Of the plan's side across the motion. Unconfirmed."""
OTHER_DIRECTION = 0.3
_FIRST_PERIOD, _FIRST_DAMPING = 2.5, 0.15
_TOLERANCE, _MOST_ROUNDS = 1e-5, 400
"""The codes stop at 5%, which would let the answer depend on the first guess."""
_LEAST_AMPLITUDE = 1e-6


class NoDesignError(LabkitError):
    """The devices and the spectrum agree on no displacement."""


@dataclass(frozen=True, eq=False)
class Sway:
    """The structure in steady motion along one axis. The arrays have a value for each device."""

    point: DesignPoint
    amplitudes: Floats
    """Across each device [mm]."""
    lines: Floats
    """The cosine between each device and the axis."""
    own: Complexes
    """Each device's complex stiffness."""
    supports: Floats
    """What each adds to the stiffness along the axis, through its pier [kN/mm]."""

    @property
    def peak_forces(self) -> Floats:
        """On each floor, when the shear with the dampers' is greatest [kN]."""
        return np.asarray(np.multiply(self.point.floor_forces, self.point.peak_shear / self.point.base_shear))


def sway(structure: Structure, spectrum: Spectrum, axis: int) -> Sway:
    """The design along x (`axis` 0) or y (1)."""
    loads, lines = static_loads(structure).round(6).tolist(), _projections(structure, axis)
    shape, deck, mass, participation = _mode(structure, axis)
    period, displacement = _FIRST_PERIOD, participation * spectrum.displacement(_FIRST_PERIOD, _FIRST_DAMPING)
    shares, relaxation, last_change = np.ones(len(loads)), 1.0, 0.0
    for _ in range(_MOST_ROUNDS):
        amplitudes = displacement * shape * lines * shares
        pairs = zip(structure.devices, np.maximum(amplitudes, _LEAST_AMPLITUDE).tolist(), loads, strict=True)
        own = np.array([complex_stiffness(device.model, d, period, load) for device, d, load in pairs])
        supports, new_shares = _through_piers(structure, own, period)
        total = deck + complex(supports @ (shape * lines) ** 2)
        if not total.real > 0:
            raise NoDesignError(f"its devices have no stiffness left along {'xy'[axis]} at {displacement:.0f} mm")
        new_period, xi = 2 * math.pi * math.sqrt(mass / total.real), damping_ratio(total)
        change = participation * spectrum.displacement(new_period, xi) / displacement - 1
        if max(abs(change), abs(new_period / period - 1), np.abs(new_shares - shares).max()) < _TOLERANCE:
            share = participation**2 * mass / structure.mass
            forces = structure.masses * float(spectrum.acceleration(new_period, xi)) * share
            point = DesignPoint(
                period=new_period,
                xi_e=xi,
                stiffness=total.real,
                displacement=displacement * (1 + change),
                base_shear=float(forces.sum()),
                peak_shear=_peak_shear(structure, float(forces.sum()), period, amplitudes, lines, own),
                floor_forces=tuple(forces.tolist()),
            )
            return Sway(point, amplitudes, lines, own, supports.real * lines**2)
        # A law that hardens overshoots to and fro.
        relaxation *= 0.8 if change * last_change < 0 and relaxation > 0.2 else 1
        period, displacement, shares, last_change = (
            new_period,
            displacement * (1 + relaxation * change),
            new_shares,
            change,
        )
    raise NoDesignError(f"the iteration along {'xy'[axis]} does not settle")


def _peak_shear(
    structure: Structure, base_shear: float, period: float, amplitudes: Floats, lines: Floats, own: Complexes
) -> float:
    """To the springs' force, which is `base_shear`, each device adds what its loop has beyond its own spring."""
    if not any(device.is_damper and moved for device, moved in zip(structure.devices, amplitudes, strict=True)):
        return base_shear
    total = base_shear * CYCLE
    rows = zip(structure.devices, amplitudes.tolist(), lines, own.real, static_loads(structure).tolist(), strict=True)
    for device, moved, line, ke, load in rows:
        if moved:
            total = total + line * (cycle_force(device.model, moved, period, load) - ke * moved * CYCLE)
    return max(base_shear, float(np.abs(total).max()))


def _projections(structure: Structure, axis: int) -> Floats:
    """How far each device moves for a unit displacement along `axis`."""
    return np.array([1.0 if each.line is None else abs(direction(each.line)[axis]) for each in structure.devices])


def is_held(structure: Structure, axis: int) -> bool:
    """Whether the abutments hold the deck along `axis`."""
    return axis == 1 and structure.deck is not None and structure.deck.rigidity is not None


def _mode(structure: Structure, axis: int) -> tuple[Floats, complex, float, float]:
    """The shape at each device, the deck's own stiffness, the modal mass, and the peak displacement over Sd."""
    deck, plan = structure.deck, structure.plan
    if not (is_held(structure, axis) and deck and deck.rigidity and plan):
        return np.ones(len(structure.devices)), 0j, structure.mass, 1.0
    bending = math.pi**4 * deck.rigidity / (2 * plan[0] ** 3)
    shape = np.abs(np.cos(math.pi * structure.points[:, 0] / plan[0]))
    return shape, bending * complex(1, 2 * deck.xi), structure.mass / 2, 4 / math.pi


def _through_piers(structure: Structure, own: Complexes, period: float) -> tuple[Complexes, Floats]:
    """Each support's complex stiffness, and the share of its displacement that the device takes."""
    supports, shares = own.copy(), np.ones(len(own))
    for index, device in enumerate(structure.devices):
        if device.pier:
            pier = complex(device.pier.stiffness, device.pier.damping * 2 * math.pi / period)
            supports[index], shares[index] = in_series(own[index], pier), abs(pier / (pier + own[index]))
    return supports, shares


def torsion_factors(structure: Structure, sways: tuple[Sway, Sway], points: Floats) -> tuple[Floats, Floats]:
    """For each of `points`, 1 + e·y/r² on x and its like on y; and the eccentricity without its accidental part."""
    factors = np.ones((len(points), 2))
    if not structure.plan:
        return factors, np.zeros(2)
    # Stiffness along y places the centre along x, and the other way about.
    springs = np.column_stack([sways[1].supports, sways[0].supports])
    centre = (springs * structure.points).sum(axis=0) / springs.sum(axis=0)
    eccentricity, twisting = structure.centre - centre, float((springs * (structure.points - centre) ** 2).sum())
    if twisting > 1e-6 * springs.sum() and not is_held(structure, 1):
        for axis, across in ((0, 1), (1, 0)):
            arms = points[:, across] - centre[across]
            moments = eccentricity[across] * arms + ACCIDENTAL_ECCENTRICITY * structure.plan[across] * np.abs(arms)
            # The side that the twist relieves is not given the benefit.
            factors[:, axis] = np.maximum(1 + moments * sways[axis].supports.sum() / twisting, 1)
    return factors, eccentricity


def edge_displacements(structure: Structure, sways: tuple[Sway, Sway]) -> Floats:
    """The most that a corner of the first floor moves along x, and along y [mm]."""
    corners = structure.plans[0] / 2 * np.array([[1, 1], [-1, -1]])
    factors = torsion_factors(structure, sways, corners)[0].max(axis=0)
    edges: Floats = factors * np.array([each.point.displacement for each in sways])
    return edges


def load_ranges(structure: Structure, sways: tuple[Sway, Sway]) -> Floats | None:
    """Each device's least and greatest load [kN] under the floor forces; None where that is not known."""
    if structure.levels is None or not follows_overturning(structure):
        return None
    bearings = [device.is_bearing for device in structure.devices]
    shapes, amounts = support_shapes(structure.points[bearings])
    leaning = leaning_loads(structure)
    moments = np.array([structure.levels @ each.peak_forces + leaning @ each.amplitudes for each in sways])
    along = np.abs(shapes @ amounts[:, 1:] * moments)
    change = np.zeros(len(bearings))
    change[bearings] = along.max(axis=1) + OTHER_DIRECTION * along.min(axis=1)
    loads = static_loads(structure)
    return np.column_stack([loads - change, loads + change])


def sways_of(structure: Structure, spectrum: Spectrum) -> tuple[Sway, Sway]:
    """The designs along x and y."""
    along_x = sway(structure, spectrum, 0)
    alike = not is_held(structure, 1) and all(device.line is None for device in structure.devices)
    return along_x, along_x if alike else sway(structure, spectrum, 1)


def bounded_design(structure: Structure, sways: tuple[Sway, Sway]) -> BoundedDesign:
    """Both directions, with each device's displacement."""
    factors, eccentricity = torsion_factors(structure, sways, structure.points)
    along = factors * np.column_stack([each.amplitudes for each in sways])
    major, minor = along.max(axis=1), OTHER_DIRECTION * along.min(axis=1)
    devices = []
    for index, (device, load) in enumerate(zip(structure.devices, static_loads(structure).tolist(), strict=True)):
        own = complex(sways[0 if device.line is None else int(along[index].argmax())].own[index])
        combined = math.hypot(major[index], minor[index]) if device.line is None else major[index] + minor[index]
        xi = damping_ratio(own) if own.real > 0 else None
        devices.append(LinearDevice(name=device.name, load=load, ke=own.real, xi_e=xi, displacement=combined))
    bearings = [each for each, device in zip(devices, structure.devices, strict=True) if device.is_bearing]
    return BoundedDesign(
        **dict(sways[0].point),
        y=sways[1].point,
        eccentricity=tuple(eccentricity.round(6).tolist()),
        device_displacement=max(each.displacement for each in bearings),
        wall_gap=float(edge_displacements(structure, sways).max()),
        devices=tuple(devices),
    )
