"""OpenSees commands for a device in a three-dimensional model, written as Python or as Tcl."""

import textwrap
import unicodedata
from dataclasses import dataclass

import numpy as np

from labkit.calibration.results import Calibration
from labkit.calibration.stand_ins import carried_model
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.springs import SM, SofteningSpring
from labkit.models.sticking import PlasticSlider
from labkit.models.yielding import BoucWen, Yielding
from labkit.reports.exports.sets import is_axial, statements, three_sets, vertical_stiffness
from labkit.reports.exports.systems import UnitSystem


@dataclass(frozen=True)
class Code:
    """Words of a command that the script works out as it runs."""

    python: str
    tcl: str


Word = str | int | float | Code
Command = tuple[Word, ...]

_ENDS: Command = tuple(Code(name, f"${name}") for name in ("element", "node_i", "node_j"))
_LAW = Code("tag", "$tag")
_AXIAL, _ROTATION = (Code(f"tag + {offset}", f"[expr {{$tag + {offset}}}]") for offset in (1, 2))
# A link between nodes at one place has no axis of its own, and without one its force is NaN.
_ALONG_X_IF_SHORT = Code(
    "*(['-orient', 1, 0, 0, 0, 1, 0] if ops.nodeCoord(node_i) == ops.nodeCoord(node_j) else [])",
    "{*}[expr {[nodeCoord $node_i] eq [nodeCoord $node_j] ? {-orient 1 0 0 0 1 0} : {}}]",
)
_UPRIGHT: Command = ("-orient", 0, 0, 1, 1, 0, 0)
_SPRINGS: Command = ("-P", _AXIAL, "-T", _ROTATION, "-My", _ROTATION, "-Mz", _ROTATION, *_UPRIGHT)
_TABLE_POINTS = 30
_ONE_DEVICE: list[Command] = [
    ("wipe",),
    ("model", "basic", "-ndm", 3, "-ndf", 6),
    ("node", 1, 0.0, 0.0, 0.0),
    ("node", 2, 0.0, 0.0, 0.0),
    ("fix", 1, 1, 1, 1, 1, 1, 1),
    ("fix", 2, 0, 0, 0, 1, 1, 1),
]
_SYMBOLS = str.maketrans(
    {"μ": "mu", "λ": "lambda", "ψ": "psi", "γ": "gamma", "ξ": "xi", "±": "+/-", "−": "-", "·": "*", "×": "x"}
    | {"§": "section ", "²": "^2", "°": "deg ", "\\": "/", "{": "(", "}": ")"}
)


def commands(calibration: Calibration, units: UnitSystem) -> dict[str, list[Command]]:
    """The commands that add one device, for each set."""
    carried = carried_model(calibration.exports["opensees"])
    return {name: _device(model, calibration, units) for name, model in three_sets(calibration, carried).items()}


def _device(model: Model, calibration: Calibration, units: UnitSystem) -> list[Command]:
    supports: list[Command] = [
        ("uniaxialMaterial", "Elastic", _AXIAL, units.convert(vertical_stiffness(calibration), "kN/mm")),
        ("uniaxialMaterial", "Elastic", _ROTATION, units.convert(1.0, "kN·mm")),
    ]
    if isinstance(model, PlasticSlider):
        return [*supports, *_slider(model, units)]
    if isinstance(model, Yielding):
        return [*supports, _bearing(model, units)]
    material = ("uniaxialMaterial", *_material(model, calibration, units))
    if is_axial(calibration):
        return [material, ("element", "twoNodeLink", *_ENDS, "-mat", _LAW, "-dir", 1, _ALONG_X_IF_SHORT)]
    element = ("element", "twoNodeLink", *_ENDS, "-mat", _AXIAL, _LAW, _LAW, "-dir", 1, 2, 3, *_UPRIGHT)
    return [supports[0], material, element]


def _slider(model: PlasticSlider, units: UnitSystem) -> list[Command]:
    p = units.values(model)
    friction: Command = ("Coulomb", _LAW, model.a_hv)
    if model.alpha_dyn:
        # OpenSees has μ = a·N^(n−1), with N in the model's units; its last argument caps μ over μHV.
        slow, fast = (p[f"a_{end}"] * p["design_load"] ** (1 - p[f"n_{end}"]) for end in ("lv", "hv"))
        friction = ("VelNormalFrcDep", _LAW, slow, model.n_lv, fast, model.n_hv, p["alpha_dyn"], 0.0, 0.0, 100.0)
    shape = ("singleFPBearing", *_ENDS, _LAW, p["radius"]) if model.radius else ("flatSliderBearing", *_ENDS, _LAW)
    # The element's own tolerance is a fixed force, which large numbers cannot meet.
    iterations = ("-iter", 100, 1e-10 * p["design_load"])
    stiffness = units.convert(model.initial_stiffness, "kN/mm")
    return [("frictionModel", *friction), ("element", *shape, stiffness, *_SPRINGS, *iterations)]


def _bearing(model: Yielding, units: UnitSystem) -> Command:
    p = units.values(model)
    backbone = (*_ENDS, p["k1"], p["qd"], p["k2"] / p["k1"], p.get("k3", 0.0) / p["k1"], 3.0)
    if isinstance(model, BoucWen):
        return ("element", "elastomericBearingBoucWen", *backbone, model.eta, 0.5, 0.5, *_SPRINGS)
    return ("element", "elastomericBearingPlasticity", *backbone, *_SPRINGS)


def _material(model: Model, calibration: Calibration, units: UnitSystem) -> Command:
    p = units.values(model)
    if isinstance(model, SM):
        return ("Elastic", _LAW, p["k"], p["c"])
    if isinstance(model, Viscous):
        return (
            ("ViscousDamper", _LAW, p["k"], p["c"], model.alpha) if model.k else ("Viscous", _LAW, p["c"], model.alpha)
        )
    assert isinstance(model, SofteningSpring)
    half = calibration.validity.amplitude[1] * np.linspace(0, 1, _TABLE_POINTS + 1)[1:] ** 2
    u = np.concatenate([-half[::-1], [0], half])
    force = model.stiffness(np.abs(u), calibration.exports["opensees"].axial_load) * u
    strains, stresses = ([units.convert(x, unit) for x in values] for values, unit in ((u, "mm"), (force, "kN")))
    return ("ElasticMultiLinear", _LAW, p["c"], "-strain", *strains, "-stress", *stresses)


def _header(calibration: Calibration, units: UnitSystem) -> list[str]:
    """Comments in plain ASCII, which no user's text can break out of."""
    where = (
        "from node_i to node_j, or along X if they coincide"
        if is_axial(calibration)
        else "with node_j on top and Z upwards"
    )
    usage = (
        f"add_nominal, add_lower and add_upper each add one device to a model with -ndm 3 -ndf 6, {where}. "
        "Each call takes the tags tag, tag + 1 and tag + 2 for its materials and friction model. "
        "Run alone, this file builds a model of one nominal device."
    )
    notes, lines = statements(calibration, units, "opensees"), []
    if isinstance(carried_model(calibration.exports["opensees"]), SofteningSpring):
        notes.append("The spring is a table over the tested range. Beyond it, OpenSees keeps the table's last slope.")
    for statement in (*notes, usage):
        plain = unicodedata.normalize("NFKD", statement.translate(_SYMBOLS).replace("\uff3c", "/"))
        plain = "".join(c if " " <= c <= "~" and c != "\\" else "?" for c in plain if not unicodedata.combining(c))
        lines += textwrap.wrap(plain, 110, initial_indent="# ", subsequent_indent="#   ")
    return lines


def _number(value: int | float) -> str:
    return str(value) if isinstance(value, int) else repr(float(f"{value:.9g}"))


def _python(command: Command) -> str:
    words = (w.python if isinstance(w, Code) else f"'{w}'" if isinstance(w, str) else _number(w) for w in command[1:])
    return f"    ops.{command[0]}({', '.join(words)})"


def _tcl(command: Command) -> str:
    return "    " + " ".join(w.tcl if isinstance(w, Code) else w if isinstance(w, str) else _number(w) for w in command)


def python_script(calibration: Calibration, units: UnitSystem) -> str:
    """A module for OpenSeesPy."""
    lines = [*_header(calibration, units), "", "import openseespy.opensees as ops"]
    for name, added in commands(calibration, units).items():
        lines += ["", "", f"def add_{name}(element, node_i, node_j, tag):", *map(_python, added)]
    lines += ["", "", "if __name__ == '__main__':", *map(_python, _ONE_DEVICE), "    add_nominal(1, 1, 2, 1)", ""]
    return "\n".join(lines)


def tcl_script(calibration: Calibration, units: UnitSystem) -> str:
    """A file to `source` in the OpenSees interpreter."""
    lines = _header(calibration, units)
    for name, added in commands(calibration, units).items():
        lines += ["", f"proc add_{name} {{element node_i node_j tag}} {{", *map(_tcl, added), "}"]
    alone = "if {[info exists argv0] && $argv0 eq [info script]} {"
    return "\n".join([*lines, "", alone, *map(_tcl, _ONE_DEVICE), "    add_nominal 1 1 2 1", "}", ""])
