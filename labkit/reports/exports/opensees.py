"""A device for a three-dimensional OpenSees model, written as Python or as Tcl."""

from labkit.calibration.results import Calibration
from labkit.calibration.stand_ins import carried_model
from labkit.calibration.sweeps import restated
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.springs import SofteningSpring
from labkit.reports.exports.elements import ARGUMENTS, Mounting, device_commands, table_reach
from labkit.reports.exports.scripts import (
    Code,
    Command,
    comments,
    python_function,
    python_line,
    tcl_line,
    tcl_procedure,
)
from labkit.reports.exports.sets import is_axial, statements, three_sets, vertical_stiffness
from labkit.reports.exports.systems import UnitSystem
from labkit.reports.numbers import significant

_ADD_NOMINAL: Command = (Code("add_nominal", "add_nominal"), 1, 1, 2, 1)
_ONE_DEVICE: list[Command] = [
    ("wipe",),
    ("model", "basic", "-ndm", 3, "-ndf", 6),
    ("node", 1, 0.0, 0.0, 0.0),
    ("node", 2, 0.0, 0.0, 0.0),
    ("fix", 1, 1, 1, 1, 1, 1, 1),
    ("fix", 2, 0, 0, 0, 1, 1, 1),
    _ADD_NOMINAL,
]


def _contents(calibration: Calibration, units: UnitSystem) -> tuple[list[str], dict[str, list[Command]]]:
    """The opening comments, and the commands that add one device of each set."""
    stored, other = calibration.exports["opensees"], restated(calibration)
    law, notes = carried_model(other or stored), statements(calibration, units, "opensees")
    if other:
        notes.append(
            f"So that an earthquake converges, this file also leaves out {'; '.join(other.omits)}. In a simulated "
            f"sweep that moves the force by {other.rms_from_model:.1%} of its peak (RMS), beyond any error above."
        )
    amplitude = calibration.validity.amplitude[1]
    mounting = Mounting(is_axial(calibration), vertical_stiffness(calibration), amplitude, stored.axial_load)
    sets = {name: device_commands(each, mounting, units) for name, each in three_sets(calibration, law).items()}
    return comments([*notes, *_usage(law, mounting, sets["nominal"])]), sets


def _usage(law: Model, mounting: Mounting, commands: list[Command]) -> list[str]:
    where = (
        "from node_i to node_j, or along X if they coincide"
        if mounting.along_axis
        else "with node_j on top and Z upwards"
    )
    notes = [
        f"add_nominal, add_lower and add_upper each add one device to a model with -ndm 3 -ndf 6, {where}. "
        "Each call takes the tags tag, tag + 1 and tag + 2 for its materials and friction model. "
        "Run alone, this file builds a model of one nominal device."
    ]
    if sum(command[0] == "element" for command in commands) > 1:
        notes.append(
            "This law takes several elements, which stand on a stiff link with the tag element. Read the device's "
            "force from that link, and its deformation from node_i and node_j. Each call also takes node, element "
            "and material tags from -10 * element - 1 to -10 * element - 9. Its node has no mass: use an "
            "implicit integrator."
        )
    if isinstance(law, SofteningSpring):
        reach = significant(table_reach(law, mounting.amplitude))
        notes.append(f"The spring is a table of the model's law up to {reach} mm, which is far beyond the tests.")
    elif isinstance(law, Viscous):
        notes.append("Modes do not see the damper. Should Newton's iterations fail, shorten the time step.")
    elif not mounting.along_axis:
        stiffness = significant(law.greatest_stiffness(law.constants.get("design_load", 0.0)))
        notes.append(f"Modes see the nominal device's stiffness at rest, {stiffness} kN/mm, and not its Ke.")
    return notes


def python_script(calibration: Calibration, units: UnitSystem) -> str:
    """A module for OpenSeesPy."""
    lines, sets = _contents(calibration, units)
    lines += ["", "import openseespy.opensees as ops"]
    for name, added in sets.items():
        lines += python_function(f"add_{name}", ARGUMENTS, added)
    return "\n".join([*lines, "", "", "if __name__ == '__main__':", *map(python_line, _ONE_DEVICE), ""])


def tcl_script(calibration: Calibration, units: UnitSystem) -> str:
    """A file to `source` in the OpenSees interpreter."""
    lines, sets = _contents(calibration, units)
    for name, added in sets.items():
        lines += tcl_procedure(f"add_{name}", ARGUMENTS, added)
    alone = "if {[info exists argv0] && $argv0 eq [info script]} {"
    return "\n".join([*lines, "", alone, *map(tcl_line, _ONE_DEVICE), "}", ""])
