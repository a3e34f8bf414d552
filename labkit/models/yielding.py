"""Laws for lead-rubber and steel devices: an elastic spring beside one that yields."""

from dataclasses import dataclass

from labkit.errors import CalibrationError
from labkit.logs import Floats
from labkit.models.base import parameter
from labkit.models.hysteresis import slip, wen
from labkit.models.rate import Hysteretic
from labkit.models.steps import BILINEAR, BOUC_WEN, OWN, POSITION, compilable, keep, vector


@dataclass(frozen=True, kw_only=True)
class Yielding(Hysteretic):
    """Initial stiffness `k1`, post-elastic stiffness `k2`, and force `qd` at zero displacement."""

    kinds = ("lead-rubber", "elasto-plastic", "elastomeric")

    k1: float = parameter("kN/mm", positive=True, strength=True)
    k2: float = parameter("kN/mm", strength=True)
    qd: float = parameter("kN", positive=True, strength=True)

    @property
    def uy(self) -> float:
        """The yield displacement [mm]."""
        return self.qd / max(self.k1 - self.k2, 1e-9 * self.k1)

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """Before it yields."""
        return self.k1

    def check(self) -> None:
        """Refuse parameters that are not physical, alone or together."""
        super().check()
        if self.k1 <= self.k2:
            raise CalibrationError(f"k1 = {self.k1:g} is not above k2 = {self.k2:g}. {self.name} must soften on yield.")


@dataclass(frozen=True, kw_only=True)
class BilinearSpring(Yielding):
    """Two straight slopes, with kinematic hardening."""

    name = "bilinear"
    law = BILINEAR

    def _values(self) -> tuple[float, ...]:
        return self.k2, self.qd, self.uy, self.c or 0.0


@compilable
def bilinear_step(p: Floats, state: Floats, du: complex, v: complex) -> complex:
    """F = k2·u + qd·Z + c·v, where Z is the elastic stretch over uy, and yields on the unit circle."""
    k2, qd, uy, c = p[0], p[1], p[2], p[3]
    z = keep(state, OWN, slip(vector(state, OWN), du * (1 / uy), 1.0))
    force: complex = k2 * vector(state, POSITION) + qd * z + c * v
    return force


@dataclass(frozen=True, kw_only=True)
class BoucWen(Yielding):
    """F = k2·u + k3·u³ + qd·Z, where Z is Wen's variable with β = γ = ½; a larger `eta` sharpens the knee."""

    name = "bouc-wen"
    law = BOUC_WEN

    eta: float = parameter("-", 0.2, 20, positive=True, default=2.0)
    k3: float | None = parameter("kN/mm³", strength=True, default=None)

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """Before it yields, with the hardening at `reach`."""
        return self.k1 + 3 * (self.k3 or 0) * reach**2

    def _values(self) -> tuple[float, ...]:
        return self.k2, self.qd, self.uy, self.eta, self.k3 or 0.0, self.c or 0.0


@compilable
def bouc_wen_step(p: Floats, state: Floats, du: complex, v: complex) -> complex:
    """F = (k2 + k3·|u|²)·u + qd·Z + c·v."""
    k2, qd, uy, eta, k3, c = p[0], p[1], p[2], p[3], p[4], p[5]
    u, z = vector(state, POSITION), keep(state, OWN, wen(vector(state, OWN), du * (1 / uy), eta))
    force: complex = (k2 + k3 * (u.real * u.real + u.imag * u.imag)) * u + qd * z + c * v
    return force
