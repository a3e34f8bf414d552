"""A whole structure as an OpenSees script that runs: gravity, the first period, and any records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from labkit.calibration.results import Calibration
from labkit.errors import LabkitError
from labkit.models.base import Model
from labkit.reports.exports import drivers
from labkit.reports.exports.costs import carried_structure
from labkit.reports.exports.elements import ARGUMENTS, Mounting, device_commands
from labkit.reports.exports.framing import Framing
from labkit.reports.exports.scripts import Command, comments, number, plain, python_function, tcl_procedure
from labkit.reports.exports.systems import UnitSystem
from labkit.response.motions.earthquakes import Earthquake
from labkit.response.structures.structure import Structure
from labkit.units import GRAVITY

FORMATS = ("opensees-py", "opensees-tcl")
_STEP, _STEPS_IN_CONTACT = 0.005, 40
"""The longest time step [s], and how many steps the period of the floor on a wall gets at least."""
_TAIL = 2.0
"""How long a run goes on after its record [s], lest it end just before a peak."""
_TOLERANCE = 1e-6
"""Of a step's displacements [mm]."""
_VALUES_A_LINE = 8

Value = str | int | float | Sequence["Value"]


@dataclass(frozen=True)
class Script:
    """The file's text, and what the designer must know of it, which its comments say too."""

    text: str
    notes: tuple[str, ...]


def check_format(format: str) -> None:
    """Refuse a format that cannot hold a structure."""
    if format not in FORMATS:
        raise LabkitError(f'A structure cannot be exported as "{format}". Use {" or ".join(FORMATS)}.')


def structure_script(
    structure: Structure,
    calibrations: Sequence[Calibration],
    format: str,
    units: UnitSystem,
    earthquakes: Sequence[Earthquake] = (),
    remarks: Sequence[str] = (),
) -> Script:
    """`calibrations` are those of its devices. `earthquakes` go into the file as they are."""
    check_format(format)
    carried, omits = carried_structure(replace(structure, neighbour=None), calibrations, "opensees")
    adders: dict[tuple[Command, ...], str] = {}

    def function_for(law: Model, mounting: Mounting) -> str:
        return adders.setdefault(tuple(device_commands(law, mounting, units)), f"add_device_{len(adders) + 1}")

    framings = {bound: Framing(carried.bounded(bound), units, function_for) for bound in structure.bounds}
    nominal = framings["nominal"]
    constants: dict[str, Value] = {
        "FORCE": units.force,
        "LENGTH": units.length,
        "G": units.convert(GRAVITY, "mm"),
        "STEP": _time_step(structure),
        "WALL": int(bool(structure.wall and structure.wall.law)),
        "TAIL": _TAIL,
        "TOLERANCE": units.convert(_TOLERANCE, "mm"),
        "BOUNDS": structure.bounds,
        "WEIGHTS": nominal.weights,
        "GAUGES": nominal.gauges,
        "SHEARS": nominal.shears,
        "RECORDS": [_record(each, units) for each in earthquakes],
    }
    functions = [(name, ARGUMENTS, body) for body, name in adders.items()]
    functions += [(f"build_{bound}", "", tuple(framing.commands)) for bound, framing in framings.items()]
    notes = (*_left_out(structure, omits), *remarks, *(f"Warning [{w.code}]: {w.message}" for w in structure.warnings))
    lines = comments([f"{structure.name}, exported by labkit. Units: {units}.", *_usage(structure), *notes])
    if format == "opensees-py":
        lines += ["", "import math", "", "import openseespy.opensees as ops"]
        lines += [line for function in functions for line in python_function(*function)]
        lines += ["", "", *(f"{name} = {_written(value, tcl=False)}" for name, value in constants.items())]
        return Script("\n".join([*lines, drivers.PYTHON[1:]]), notes)
    lines += [line for function in functions for line in tcl_procedure(*function)]
    lines += ["", *(f"set {name} {_written(value, tcl=True)}" for name, value in constants.items())]
    return Script("\n".join([*lines, drivers.TCL]), notes)


def _usage(structure: Structure) -> list[str]:
    builders = " or ".join(f"build_{bound}" for bound in structure.bounds)
    return [
        f"Call {builders}, then gravity, then first_period or shake. Run alone, this file does so for each bound and "
        "each of RECORDS. Node n is the centre of mass of floor n, and Z is upwards.",
        "As in labkit respond, floors are rigid, and storeys and bearings all but rigid vertically. Floors have no "
        "vertical mass: a vertical record scales the weight. There is no damping but that of the storeys, piers and "
        "devices. GAUGES lists the two nodes of each bearing, and SHEARS the elements that give the base shear.",
    ]


def _left_out(structure: Structure, omits: Sequence[str]) -> list[str]:
    notes = [f"The devices' laws in OpenSees leave out: {'; '.join(omits)}."] if omits else []
    if structure.neighbour:
        notes.append("The neighbour is left out, and with it any collision. Export its own file to see it move.")
    if structure.deck:
        notes.append("The deck is rigid and free at its ends, as in labkit's time histories.")
    return notes


def _time_step(structure: Structure) -> float:
    wall = structure.wall
    if not (wall and wall.stiffness):
        return _STEP
    stiffness = wall.stiffness * (10 if wall.law == "hertzdamp" else 1)  # Hertz's tangent, some 40 mm in.
    return min(_STEP, 2 * math.pi * math.sqrt(structure.masses[0] / stiffness) / _STEPS_IN_CONTACT)


def _record(earthquake: Earthquake, units: UnitSystem) -> Value:
    columns = earthquake.acceleration.T / units.millimetres
    return [earthquake.name, earthquake.step, *(column.tolist() if column.any() else [] for column in columns)]


def _written(value: Value, *, tcl: bool) -> str:
    if isinstance(value, str):
        return f"{{{plain(value)}}}" if tcl else repr(plain(value))
    if isinstance(value, int | float):
        return number(value)
    items, comma = [_written(item, tcl=tcl) for item in value], "" if tcl else ","
    rows = (f"{comma} ".join(items[i : i + _VALUES_A_LINE]) for i in range(0, len(items), _VALUES_A_LINE))
    return ("{%s}" if tcl else "[%s]") % f"{comma}\n    ".join(rows)
