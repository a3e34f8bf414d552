"""A run's peaks, in the designer's terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labkit.logs import Floats
from labkit.response.histories.assembly import Assembly
from labkit.response.histories.running import Trace


def measured_pairs(assembly: Assembly) -> list[int]:
    """The rows whose deformation is the structure's displacement: its bearings, or else its lowest storey."""
    bearings = [index for index, device in enumerate(assembly.structure.devices) if device.is_bearing]
    return bearings or [assembly.storeys[0]]


def approach(trace: Trace, pairs: Sequence[int]) -> float | None:
    """The greatest approach at any corner of these faces."""
    return _most(np.maximum(trace.greatest("deformation"), 0).reshape(-1, 2), pairs)


def side_displacements(trace: Trace) -> tuple[float, float]:
    """How far the structure and its neighbour each move, either way, where they face each other."""
    moved = trace.farthest("deformation").reshape(-1, 2)
    own, other = (_most(moved, gauges) or 0.0 for gauges in trace.assembly.sides)
    return own, other


def axis_peaks(trace: Trace) -> Floats:
    """The displacement and then the base shear, each as a row of its peaks along x and along y."""
    moved = trace.farthest("deformation").reshape(-1, 2)[measured_pairs(trace.assembly)].max(axis=0)
    first = 2 * trace.assembly.shear
    return np.array([moved, trace.farthest("sums")[first : first + 2]])


def peaks_of(trace: Trace, free: Trace) -> dict[str, Any]:
    """The fields of a `Run` that `trace` gives. `free` is the same run without contact."""
    assembly, structure = trace.assembly, trace.assembly.structure
    lengths, pairs = trace.lengths("deformation"), measured_pairs(assembly)
    resting = trace.resting("deformation").reshape(-1, 2)[pairs]
    residual = resting[np.hypot(*resting.T).argmax()]
    bearings = pairs if structure.is_isolated else []
    dampers = [index for index, device in enumerate(structure.devices) if device.is_damper]
    contacts = [structure.wall, structure.neighbour and structure.neighbour.contact]
    collides = any(contact and contact.law for contact in contacts)
    needs_moat = structure.is_isolated or structure.wall
    return {
        "displacement": _most(lengths, pairs),
        "base_shear": trace.lengths("sums")[assembly.shear],
        "bearing_shear": trace.lengths("sums")[assembly.shear + 1],
        "residual": np.hypot(*residual),
        "residual_x": residual[0],
        "residual_y": residual[1],
        "rotation": _most(trace.farthest("displacement"), assembly.rotations[:1]) or 0.0,
        "floor_acceleration": _most(trace.lengths("acceleration"), range(len(structure.floors))),
        "drift": _most(lengths, assembly.storeys),
        "pier_displacement": _most(lengths, assembly.piers),
        "damper_force": _most(trace.lengths("force"), dampers),
        "impact_force": trace.greatest("sums")[2 * assembly.shear + 4 :].max() if collides else None,
        "impacts": trace.impacts if collides else None,
        "separation": approach(trace, assembly.faces),
        "separation_needed": approach(free, assembly.faces) if free.finished else None,
        "wall_gap_needed": approach(free, assembly.walls) if free.finished and needs_moat else None,
        "least_load": trace.least("load")[bearings].min() if bearings else None,
        "greatest_load": _most(trace.greatest("load"), bearings),
        "energy_error": trace.energy_error,
    }


def _most(values: Floats, places: Sequence[int]) -> float | None:
    return float(values[list(places)].max()) if len(places) else None
