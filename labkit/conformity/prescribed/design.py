"""Design values by name: from the device sheet, or derived from the keys that it has."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from labkit.conformity.wording import NOT_KNOWN
from labkit.devices import Device
from labkit.units import KN_PER_N, Dimension


class UnknownError(Exception):
    """A value cannot be had. The message, which becomes a check's reason, says what is lacking."""


class InvalidError(UnknownError):
    """A run was offered, and cannot give the value."""


@dataclass(frozen=True)
class Motion:
    """What a run did [mm, kN, mm/s]; None is "not known"."""

    amplitude: float | None = None
    """None for a motion that has none, such as the start of a slide: d_bd then stands for it."""
    axial_load: float | None = None
    velocity: float | None = None
    travel: float | None = None
    """The length of a cycle's path; by default, four amplitudes."""
    peak_share: float | None = None
    """The share of a straight stroke's peak force that a slider reaches on this path; by default, all of it."""
    viscous_path: float | None = None
    """∮|v|^α |du| over a cycle of a damper; by default, that of a sine."""


@dataclass(frozen=True)
class DesignPoint:
    """A device's design values [mm, kN, s, MPa] at a run's `motion`, or without one at the design's own.

    Each method raises `UnknownError` naming the key that the sheet lacks, or the condition that the run does not show.
    """

    device: Device
    motion: Motion | None = None

    def value(self, name: str) -> float:
        """The design value called `name`, one of `DESIGN_VALUES`."""
        derive = DESIGN_VALUES[name].derive
        return self.stated(name) if derive is None else derive(self)

    def stated(self, key: str) -> float:
        """The sheet's own value at `key`."""
        table = "design" if key in type(self.device.design).model_fields else "geometry"
        value: float | None = getattr(getattr(self.device, table), key)
        if value is None:
            raise UnknownError(f"the device sheet lacks {table}.{key}")
        return value

    def gives(self, *keys: str) -> bool:
        """Whether the sheet states all these keys of its [design] table."""
        return all(getattr(self.device.design, key) is not None for key in keys)

    def area(self, which: str) -> float:
        """The `"gross"` or the `"shim"` area."""
        area = self.device.area if which == "gross" else self.device.shim_area
        if area is None:
            raise UnknownError(f"the device sheet lacks geometry.{'diameter' if which == 'gross' else 'shim_diameter'}")
        return area

    def loaded_area(self) -> float:
        """The area that bears a stress: that of the shims, if the sheet gives it."""
        return self.device.shim_area or self.area("gross")

    def amplitude(self) -> float:
        """The motion's amplitude."""
        return (self.motion and self.motion.amplitude) or self.displacement_bd()

    def travel(self) -> float:
        """The length of the motion's path in one cycle."""
        return (self.motion and self.motion.travel) or 4 * self.amplitude()

    def peak_share(self) -> float:
        """The motion's share of a straight stroke's peak force."""
        return (self.motion and self.motion.peak_share) or 1.0

    def load(self) -> float:
        """The motion's axial load."""
        if self.motion is None:
            return self.stated("axial_load")
        if not self.motion.axial_load:
            raise InvalidError(NOT_KNOWN["axial_load"])
        return self.motion.axial_load

    def velocity(self) -> float:
        """The motion's peak velocity."""
        if self.motion is None:
            return self.stated("velocity")
        if not self.motion.velocity:
            raise InvalidError(NOT_KNOWN["velocity"])
        return self.motion.velocity

    def displacement_bd(self) -> float:
        """d_bd."""
        return self.device.design.displacement_bd or self.stated("displacement")

    def strain(self) -> float:
        """The shear strain at d_bd."""
        return self.displacement_bd() / self.stated("rubber_thickness")

    def yield_displacement(self) -> float:
        """d1, the knee of the bilinear curve."""
        if not self.gives("yield_displacement") and self.gives("k1") and self.stated("k1") > self.k2():
            return self.qd() / (self.stated("k1") - self.k2())
        return self.stated("yield_displacement")

    def k1(self) -> float:
        """The elastic slope."""
        if not self.gives("k1") and self.gives("yield_displacement"):
            return self.f1() / self.yield_displacement()
        return self.stated("k1")

    def k2(self) -> float:
        """The post-elastic slope."""
        if not self.gives("k2") and self.gives("ke", "qd"):
            return self.stated("ke") - self.stated("qd") / self.displacement_bd()
        return self.stated("k2")

    def qd(self) -> float:
        """The characteristic strength."""
        if not self.gives("qd") and self.gives("ke", "k2"):
            return (self.stated("ke") - self.stated("k2")) * self.displacement_bd()
        return self.stated("qd")

    def ke(self) -> float:
        """The secant stiffness. G·A/te serves for rubber alone, since a lead core adds to it."""
        if not self.gives("ke") and self.gives("k2", "qd"):
            return self.k2() + self.qd() / self.amplitude()
        if not self.gives("ke") and self.gives("shear_modulus") and self.device.kind != "lead-rubber":
            return KN_PER_N * self.stated("shear_modulus") * self.area("gross") / self.stated("rubber_thickness")
        return self.stated("ke")

    def xi_e(self) -> float:
        """The equivalent damping ratio; for a bilinear device, that of its loop."""
        if self.gives("xi_e") or not (self.gives("k1") or self.gives("yield_displacement")):
            return self.stated("xi_e")
        amplitude = self.amplitude()
        energy = 4 * self.qd() * max(0.0, amplitude - self.yield_displacement())
        return energy / (2 * math.pi * self.ke() * amplitude**2)

    def f1(self) -> float:
        """The force at d1."""
        return self.qd() + self.k2() * self.yield_displacement()

    def f2(self) -> float:
        """The force at the motion's amplitude."""
        if self.gives("k2", "qd"):
            return self.qd() + self.k2() * self.amplitude()
        return self.ke() * self.amplitude()

    def restoring_stiffness(self) -> float:
        """N/R; nothing for a flat slider."""
        return 0.0 if self.device.kind == "flat-slider" else self.load() / self.stated("radius")

    def force_gain(self) -> float:
        """What a slider's force gains from half of d2 to all of it, over its load. A mechanism's K2 counts too."""
        stiffness = self.restoring_stiffness()
        if self.device.design.added_mechanism:
            stiffness = max(stiffness, self.device.design.k2 or 0.0)
        return stiffness * self.stated("displacement") / 2 / self.load()

    def peak_force(self) -> float:
        """The greatest force in a cycle."""
        if self.device.is_slider:
            return self.peak_share() * (self.stated("mu") * self.load() + self.restoring_stiffness() * self.amplitude())
        if self.device.kind == "viscous":
            return self.stated("c") * math.pow(self.velocity(), self.stated("alpha"))
        return self.f2()

    def ed(self) -> float:
        """The energy of a cycle; for a damper, on the path that was run, or else on a sine."""
        if self.device.is_slider:
            return self.stated("mu") * self.load() * self.travel()
        if self.device.kind == "viscous" and self.motion and self.motion.viscous_path:
            return self.stated("c") * self.motion.viscous_path
        if self.device.kind == "viscous":
            alpha = self.stated("alpha")
            # ∮|cos θ|^(1 + α) dθ, which is π for a linear damper.
            shape = 2 ** (2 + alpha) * math.gamma(1 + alpha / 2) ** 2 / math.gamma(2 + alpha)
            return shape * self.peak_force() * self.amplitude()
        return 2 * math.pi * self.xi_e() * self.ke() * self.amplitude() ** 2

    def friction_for(self, name: str, value: float) -> float:
        """The friction at which a slider's `"ed"` or `"peak_force"` comes to `value`."""
        if name == "ed":
            return value / (self.load() * self.travel())
        # A slide that is just beginning has no amplitude, and no restoring force.
        reach = (self.motion and self.motion.amplitude) or 0.0
        return (value / self.peak_share() - self.restoring_stiffness() * reach) / self.load()


class DesignValue(NamedTuple):
    """What a design value measures, how it is written, and how it is derived if it is not simply stated."""

    dimension: Dimension
    symbol: str
    derive: Callable[[DesignPoint], float] | None = None


DESIGN_VALUES: dict[str, DesignValue] = {
    "displacement": DesignValue("length", "d2"),
    "displacement_bd": DesignValue("length", "d_bd", DesignPoint.displacement_bd),
    "displacement_service": DesignValue("length", "the service movement"),
    "yield_displacement": DesignValue("length", "d1", DesignPoint.yield_displacement),
    "strain": DesignValue("ratio", "the design strain", DesignPoint.strain),
    "axial_load": DesignValue("force", "N_Sd"),
    "axial_load_min": DesignValue("force", "N_min"),
    "axial_load_max": DesignValue("force", "N_max"),
    "velocity": DesignValue("velocity", "v_Ed"),
    "frequency": DesignValue("frequency", "the isolation frequency"),
    "temperature_min": DesignValue("temperature", "the lowest service temperature"),
    "temperature_max": DesignValue("temperature", "the highest service temperature"),
    "ke": DesignValue("stiffness", "Ke", DesignPoint.ke),
    "xi_e": DesignValue("ratio", "ξe", DesignPoint.xi_e),
    "kv": DesignValue("stiffness", "Kv"),
    "k1": DesignValue("stiffness", "K1", DesignPoint.k1),
    "k2": DesignValue("stiffness", "K2", DesignPoint.k2),
    "qd": DesignValue("force", "Qd", DesignPoint.qd),
    "f1": DesignValue("force", "F1", DesignPoint.f1),
    "f2": DesignValue("force", "F2", DesignPoint.f2),
    "ed": DesignValue("energy", "Ed", DesignPoint.ed),
    "hardening_ratio": DesignValue("ratio", "K2/K1", lambda point: point.k2() / point.k1()),
    "peak_force": DesignValue("force", "the design force", DesignPoint.peak_force),
    "damper_force": DesignValue("force", "C·v^α", DesignPoint.peak_force),
    "restoring_stiffness": DesignValue("stiffness", "N/R", DesignPoint.restoring_stiffness),
    "force_gain": DesignValue("ratio", "the force gained from d2/2 to d2 over N_Sd", DesignPoint.force_gain),
    "mu": DesignValue("ratio", "μ"),
    "mu_min": DesignValue("ratio", "the designer's least μ"),
    "mu_max": DesignValue("ratio", "the designer's greatest μ"),
    "mu_breakaway_max": DesignValue("ratio", "the designer's greatest breakaway μ"),
}
