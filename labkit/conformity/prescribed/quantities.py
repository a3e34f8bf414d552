"""The quantities that a criterion can name."""

from collections.abc import Callable
from dataclasses import dataclass

from labkit.conformity.prescribed import cycle_values as read
from labkit.conformity.prescribed.design import DesignPoint
from labkit.conformity.recorded.readings import Measurand, Method
from labkit.logs import Role
from labkit.units import Dimension, own_unit


@dataclass(frozen=True)
class Quantity:
    """A quantity. Under the method `cycles` it has a `reader`, or else is the cycle's field of the same name."""

    symbol: str
    dimension: Dimension
    methods: tuple[Method, ...] = ("cycles",)
    reader: Callable[[read.CycleSource], read.Value] | None = None
    needs: tuple[Measurand | Callable[[DesignPoint], Measurand | None], ...] = ()
    """What must be taken from a cyclic log besides its cycles; some of it depends on the device."""
    roles: tuple[Role, ...] = ("displacement", "force")

    @property
    def unit(self) -> str:
        """The unit in which labkit holds it."""
        return own_unit(self.dimension)


_UNDER_LOAD: tuple[Role, ...] = ("displacement", "force", "axial_load")
_FIT = (read.elastic_unloading,)


def _of_branches(symbol: str, dimension: Dimension, reader: Callable[[read.CycleSource], read.Value]) -> Quantity:
    return Quantity(symbol, dimension, reader=reader, needs=(read.BRANCH_BOUNDS,), roles=_UNDER_LOAD)


QUANTITIES: dict[str, Quantity] = {
    "ke": Quantity("Ke", "stiffness"),
    "xi_e": Quantity("ξe", "ratio"),
    "ed": Quantity("Ed", "energy", ("cycles", "orbit"), read.ed, (read.damper_path,)),
    "qd": Quantity("Qd", "force"),
    "k1": Quantity("K1", "stiffness", reader=read.k1, needs=(read.elastic_unloading,)),
    "k2": Quantity("K2", "stiffness", reader=read.k2),
    "f1": Quantity("force at d1", "force", reader=read.f1, needs=(read.force_at_yield,)),
    "f2": Quantity("force at the peaks", "force", reader=read.f2),
    "g_dyn": Quantity("Gdin", "stress", reader=read.g_dyn),
    "hardening_ratio": Quantity("K2/K1", "ratio", reader=read.hardening_ratio, needs=_FIT),
    "bilinear_energy": Quantity("bilinear over measured Ed", "ratio", reader=read.bilinear_energy, needs=_FIT),
    "linearity": Quantity("Ke over the initial secant", "ratio", reader=read.linearity, needs=(read.initial_secant,)),
    "peak_force": Quantity(
        "peak force", "force", ("cycles", "orbit", "stroke"), read.peak_force, (read.sliding_peaks,)
    ),
    "curve_change": Quantity(
        "change of the curve from cycle 1",
        "ratio",
        reader=lambda source: source.reading(read.CURVE),
        needs=(read.CURVE,),
    ),
    "amplitude": Quantity("displacement reached", "length", ("cycles", "orbit", "ramp")),
    "damper_force": Quantity("damper force", "force"),
    "mu": Quantity("μ", "ratio", ("cycles", "orbit"), roles=_UNDER_LOAD),
    "radius": _of_branches("R", "length", read.of_both_branches("radius")),
    "restoring_stiffness": _of_branches(
        "restoring stiffness", "stiffness", read.of_both_branches("restoring_stiffness")
    ),
    "branch_difference": _of_branches("difference between branches", "ratio", read.branch_difference),
    "mu_breakaway": Quantity("breakaway μ", "ratio", ("breakaway",)),
    "kv": Quantity("Kv", "stiffness", ("compression",)),
    "g_static": Quantity("G", "stress", ("static-shear",)),
    "creep": Quantity("creep", "ratio", ("creep",)),
    "creep_per_decade": Quantity("creep a decade", "ratio", ("creep",)),
}
