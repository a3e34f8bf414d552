"""The OpenSees elements for one device. Each has an exact tangent, so that plain Newton iterations converge.

A law that takes several elements has them side by side on a node of its own, which a stiff link joins to `node_i`.
That link is `element`, so the one tag that the caller knows has the device's whole force.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labkit.calibration.layers import Layers
from labkit.logs import Floats
from labkit.models.base import Model
from labkit.models.dampers import Viscous
from labkit.models.springs import SM, SofteningSpring
from labkit.models.sticking import PlasticSlider
from labkit.models.yielding import BilinearSpring
from labkit.reports.exports.scripts import Code, Command, Word, computed, variable
from labkit.reports.exports.systems import UnitSystem

ARGUMENTS = "element node_i node_j tag"
_ELEMENT, _NODE_I, _NODE_J, _LAW = map(variable, ARGUMENTS.split())
_AXIAL, _ROTATION = (computed(f"{{}} + {offset}", "tag") for offset in (1, 2))
_OWN = [computed(f"-10 * {{}} - {n}", "element") for n in range(1, 10)]
"""Tags for a device's own node, elements and further materials. They are negative, to keep clear of the user's."""
_NO_WEIGHT, _STIFF_SHEAR, _STIFF_AXIAL, _STIFF_ROTATION, _DASHPOT = _OWN[:5]
_ALONG_X_IF_SHORT = Code(  # A link between nodes at one place has no axis of its own, and its force would be NaN.
    "*(['-orient', 1, 0, 0, 0, 1, 0] if ops.nodeCoord(node_i) == ops.nodeCoord(node_j) else [])",
    "{*}[expr {[nodeCoord $node_i] eq [nodeCoord $node_j] ? {-orient 1 0 0 0 1 0} : {}}]",
)
_UPRIGHT: Command = ("-orient", 0, 0, 1, 1, 0, 0)
_TURNED: Command = ("-orient", 0, 0, 1, 1, 1, 0)
_SLIGHT, _STIFF = 1e-6, 1e4
"""A stiffness that is to count for nothing, and one that is to be rigid, over the device's own."""
_LEVER = 1000.0
"""The stiff link resists rotation as its vertical spring would at this arm [mm]."""
_SPOKES = 12
"""How many springs, evenly spread over half a turn, make a spring that favours no direction."""
_TABLE_POINTS = 36

Part = tuple[str, Command]
"""An element's type, and its words after its tag and nodes."""


@dataclass(frozen=True)
class Mounting:
    """How a device sits in the structure."""

    along_axis: bool
    """Whether it acts from node to node, rather than in shear."""
    vertical: float | None
    """Its vertical stiffness [kN/mm]; None if it carries no weight."""
    amplitude: float
    """The displacement that it was tested to, or is meant for [mm]."""
    load: float | None = None
    """The load at which a spring that softens under load is frozen [kN]."""


def device_commands(law: Model, mounting: Mounting, units: UnitSystem) -> list[Command]:
    """The body of a function of `ARGUMENTS` that adds one device."""
    link: Command
    if mounting.along_axis:
        link = ("element", "twoNodeLink", _ELEMENT, _NODE_I, _NODE_J, "-mat", _LAW, "-dir", 1, _ALONG_X_IF_SHORT)
        return [*_along_axis(law, mounting, units), link]
    stiffness = law.greatest_stiffness() or 1.0
    commands = [
        _elastic(_AXIAL, mounting.vertical or _SLIGHT * stiffness, units),
        _elastic(_ROTATION, 1.0, units, "kN·mm"),
    ]
    materials, parts = _in_shear(law, mounting, units)
    if len(parts) == 1:
        return [*commands, *materials, ("element", parts[0][0], _ELEMENT, _NODE_I, _NODE_J, *parts[0][1])]
    inner, axial = _OWN[0], 100 * (mounting.vertical or stiffness)
    link = (_STIFF_AXIAL, _STIFF_SHEAR, _STIFF_SHEAR, *[_STIFF_ROTATION] * 3, "-dir", 1, 2, 3, 4, 5, 6, *_UPRIGHT)
    return [
        *commands,
        *materials,
        _elastic(_NO_WEIGHT, _SLIGHT * stiffness, units),
        _elastic(_STIFF_SHEAR, _STIFF * stiffness, units),
        _elastic(_STIFF_AXIAL, axial, units),
        _elastic(_STIFF_ROTATION, axial * _LEVER**2, units, "kN·mm"),
        ("node", inner, Code("*ops.nodeCoord(node_i)", "{*}[nodeCoord $node_i]")),
        ("element", "twoNodeLink", _ELEMENT, _NODE_I, inner, "-mat", *link),
        *(("element", kind, tag, inner, _NODE_J, *words) for tag, (kind, words) in zip(_OWN, parts, strict=False)),
    ]


def _elastic(tag: Word, stiffness: float, units: UnitSystem, unit: str = "kN/mm") -> Command:
    return ("uniaxialMaterial", "Elastic", tag, units.convert(stiffness, unit))


def _supports(axial: Word, axes: Command = _UPRIGHT) -> Command:
    return ("-P", axial, "-T", _ROTATION, "-My", _ROTATION, "-Mz", _ROTATION, *axes)


def _in_shear(law: Model, mounting: Mounting, units: UnitSystem) -> tuple[list[Command], list[Part]]:
    """The materials and the elements. The first element carries the weight, and hands on its P·u moment."""
    if isinstance(law, PlasticSlider):
        return _slider(law, units)
    if isinstance(law, BilinearSpring):
        return [], [_bearing(law, units)]
    if isinstance(law, Layers):
        return [], _layers(law, units)
    assert isinstance(law, SM | SofteningSpring)
    k = law.k if isinstance(law, SM) and law.k else _SLIGHT * (law.greatest_stiffness() or 1.0)
    materials: list[Command] = []
    parts = [_bearing(_never_yielding(k), units)]
    if isinstance(law, SofteningSpring):
        u, force = _backbone(law, mounting)
        materials.append(_table(_LAW, u, _spoke_forces(u, force), 0.0, units))
        parts.append(("multipleShearSpring", (_SPOKES, "-mat", _LAW, "-orient", 0.0, 0.0, 1.0, 1.0, 0.0, 0.0)))
    if law.c:
        materials.append(("uniaxialMaterial", "Elastic", _DASHPOT, 0.0, units.convert(law.c, "kN·s/mm")))
        parts.append(("twoNodeLink", ("-mat", _DASHPOT, _DASHPOT, "-dir", 2, 3, *_UPRIGHT)))
    return materials, parts


def _never_yielding(k: float) -> BilinearSpring:
    return BilinearSpring(k1=k, k2=0.0, qd=1e9 * k)


def _bearing(law: BilinearSpring, units: UnitSystem, k3: float = 0.0, supports: Command = ()) -> Part:
    supports = supports or _supports(_AXIAL)
    p, cubic = units.values(law), units.convert(k3, "kN/mm³")
    return "elastomericBearingPlasticity", (p["k1"], p["qd"], p["k2"] / p["k1"], cubic / p["k1"], 3.0, *supports)


def _layers(law: Layers, units: UnitSystem) -> list[Part]:
    """An element hardens along its own two axes. Two of them 45° apart, with ⅔ of k3 each, favour no direction."""
    springs, share = law.springs, 2 / 3 * (law.k3 or 0.0)
    if share and len(springs) == 1:
        springs.append(_never_yielding(_SLIGHT * springs[0].k1))
    first, *others = springs
    return [
        _bearing(first, units, share),
        *(_bearing(second, units, share, _supports(_NO_WEIGHT, _TURNED)) for second in others[:1]),
        *(_bearing(spring, units, 0.0, _supports(_NO_WEIGHT)) for spring in others[1:]),
    ]


def _slider(law: PlasticSlider, units: UnitSystem) -> tuple[list[Command], list[Part]]:
    p = units.values(law)
    friction: Command = ("Coulomb", _LAW, law.a_hv)
    if law.alpha_dyn:
        # OpenSees has μ = a·N^(n−1), with N in the model's units; its last argument caps μ over μHV.
        slow, fast = (p[f"a_{end}"] * p["design_load"] ** (1 - p[f"n_{end}"]) for end in ("lv", "hv"))
        friction = ("VelNormalFrcDep", _LAW, slow, law.n_lv, fast, law.n_hv, p["alpha_dyn"], 0.0, 0.0, 100.0)
    kind, shape = ("singleFPBearing", (_LAW, p["radius"])) if law.radius else ("flatSliderBearing", (_LAW,))
    # The element's own tolerance is a fixed force, which large numbers cannot meet.
    iterations = ("-iter", 100, 1e-10 * p["design_load"])
    stiffness = units.convert(law.initial_stiffness, "kN/mm")
    return [("frictionModel", *friction)], [(kind, (*shape, stiffness, *_supports(_AXIAL), *iterations))]


def _along_axis(law: Model, mounting: Mounting, units: UnitSystem) -> list[Command]:
    """The materials, of which the last is the whole law."""
    p = units.values(law)
    if isinstance(law, SM):
        return [("uniaxialMaterial", "Elastic", _LAW, p["k"], p["c"])]
    if isinstance(law, Viscous):
        if not law.k:
            return [("uniaxialMaterial", "Viscous", _LAW, p["c"], law.alpha)]
        return [("uniaxialMaterial", "ViscousDamper", _LAW, p["k"], p["c"], law.alpha)]
    if isinstance(law, SofteningSpring):
        return [_table(_LAW, *_backbone(law, mounting), law.c, units)]
    assert isinstance(law, BilinearSpring | Layers)
    materials: list[Command] = []
    for tag, spring in zip(_OWN, law.springs if isinstance(law, Layers) else [law], strict=False):
        strength, stiffness = units.convert(spring.k1 * spring.uy, "kN"), units.convert(spring.k1, "kN/mm")
        materials.append(("uniaxialMaterial", "Steel01", tag, strength, stiffness, spring.k2 / spring.k1))
    if k3 := law.parameters.get("k3"):
        u = _stations(mounting.amplitude / 10, 6 * mounting.amplitude)
        materials.append(_table(_OWN[len(materials)], u, k3 * u**3, 0.0, units))
    return [*materials, ("uniaxialMaterial", "Parallel", _LAW, *_OWN[: len(materials)])]


def table_reach(law: SofteningSpring, amplitude: float) -> float:
    """How far a spring's table goes [mm]: well beyond the tests, and beyond any overlap of the bearing's ends."""
    return max(6 * amplitude, 2 * (law.limit or 0), 6 * law.rubber_thickness)


def _stations(first: float, last: float) -> Floats:
    return np.geomspace(first, last, _TABLE_POINTS)


def _backbone(law: SofteningSpring, mounting: Mounting) -> tuple[Floats, Floats]:
    """Its first point is so near to rest that the modulus has not fallen by 1%."""
    reach = table_reach(law, mounting.amplitude)
    knee = min(law.rubber_thickness / law.alpha, mounting.amplitude)
    u = np.append(knee / 100, _stations(knee / 20, reach))
    return u, law.stiffness(u, mounting.load) * u


def _spoke_forces(u: Floats, force: Floats) -> Floats:
    """The table of a spring, `_SPOKES` of which together give `force` at `u` in any direction."""
    cosines = np.cos((np.arange(90) + 0.5) * np.pi / 180)
    at = np.sort(np.concatenate([u, np.sqrt(u[1:] * u[:-1])]))
    stretches = np.outer(at, cosines)
    # Each column is the secant stiffness that the spokes give, on average over directions, for one point of the table.
    columns = [np.interp(stretches, [0, *u], [0, *unit]) @ cosines / at for unit in np.diag(u)]
    matrix = np.column_stack(columns) * _SPOKES / len(cosines)
    forces: Floats = u * np.linalg.lstsq(matrix, np.interp(at, u, force / u), rcond=None)[0]
    return forces


def _table(tag: Word, u: Floats, force: Floats, damping: float, units: UnitSystem) -> Command:
    def both_ways(values: Floats, unit: str) -> Sequence[float]:
        return [units.convert(x, unit) for x in (*-values[::-1], 0.0, *values)]

    points: Command = ("-strain", *both_ways(u, "mm"), "-stress", *both_ways(force, "kN"))
    return ("uniaxialMaterial", "ElasticMultiLinear", tag, units.convert(damping, "kN·s/mm"), *points)
