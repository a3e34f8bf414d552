"""A hysteretic law for high-damping rubber that hardens, and softens for good with strain and travel.

Every spring's stored energy only falls with damage, and every slider slips with its force, so no path from rest
yields energy. docs/models.md gives the equations.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from labkit.logs import Floats
from labkit.models.base import parameter
from labkit.models.history import History, Planar
from labkit.models.hysteresis import slip, wen
from labkit.models.rate import Hysteretic
from labkit.models.steps import OWN, POSITION, SCRAGGING, STATE_SIZE, compilable, keep, polar, vector

_SLIDERS = 5
_SLIDER_SPACING = 3.0
_VIRGIN_TRAVEL = 0.03
"""The strain over which the links that a new largest strain meets give way."""
_LASTING_SHARE = 0.2
"""What endless travel leaves of the terms that it wears."""
_Z, _STRETCHES = OWN, OWN + 2
_TRAVEL, _LARGEST, _RADIUS, _LAG, _CENTRE, _CENTRE_LAG = (_STRETCHES + 2 * _SLIDERS + i for i in (0, 1, 2, 3, 4, 6))
"""The state, in strains. The path so far lies within a circle; damage trails its radius and centre by the lags."""
_ASYMMETRY = 19
"""Its place among the packed parameters, which is left at 0 but for a history in one direction."""


@dataclass(frozen=True, kw_only=True)
class ScraggingRubber(Hysteretic):
    """Five springs and five elasto-plastic sliders in parallel. It starts virgin unless `prestrain` is set.

    With `qd`, Bouc-Wen's term stands beside them, so that whatever that law describes, this one does too.
    """

    name = "scragging"
    kinds = ("elastomeric", "lead-rubber")
    law = SCRAGGING

    k_stable: float = parameter("kN/mm", positive=True, strength=True)
    k_soft: float = parameter("kN/mm", strength=True, default=0.0)
    gamma_soft: float = parameter("-", 0.2, 20, positive=True, default=1.0)
    k_filler: float = parameter("kN/mm", strength=True, default=0.0)
    gamma_filler: float = parameter("-", 0.01, 0.2, positive=True, default=0.06)
    k_hard: float = parameter("kN/mm", strength=True, default=0.0)
    gamma_hard: float = parameter("-", 0.05, 100, positive=True, default=0.8)
    k_virgin: float = parameter("kN/mm", strength=True, default=0.0)
    travel_ref: float = parameter("-", 1, 1e6, positive=True, default=100.0)
    q: float = parameter("kN", positive=True, strength=True)
    q_ratio: float = parameter("-", 0.2, 3, positive=True, default=1.0)
    gamma_y: float = parameter("-", 2e-4, 0.1, positive=True, default=0.003)
    h_peak: float = parameter("-", 0, 20, default=1.0)
    h_strain: float = parameter("-", 0, 20, default=1.0)
    asymmetry: float = parameter("-", -0.3, 0.3, default=0.0)
    prestrain: float | None = parameter("-", 0, 10, default=None)
    qd: float | None = parameter("kN", strength=True, default=None)
    uy: float | None = parameter("mm", positive=True, default=None)
    eta: float | None = parameter("-", 0.2, 20, positive=True, default=None)
    rubber_thickness: float

    def scragged(self, strain: float) -> Self:
        """The same bearing after three cycles to ±`strain`."""
        return self.changed({"prestrain": strain})

    @property
    def _yield_displacement(self) -> float:
        return self.uy or self.gamma_y * self.rubber_thickness

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """With every slider stuck and every spring whole."""
        strain = reach / self.rubber_thickness
        sliders = sum(self.q * (self.q_ratio / _SLIDER_SPACING) ** i for i in range(_SLIDERS)) / self.gamma_y
        hardening = self.k_hard * strain**2 * (3 + strain / self.gamma_hard)
        springs = self.k_stable + self.k_soft + self.k_filler + self.k_virgin * (1 + strain / _VIRGIN_TRAVEL)
        return springs + hardening + sliders / self.rubber_thickness + (self.qd or 0) / self._yield_displacement

    def initial_state(self) -> Floats:
        """At rest, after the cycles to `prestrain` if it has one."""
        return self._after(np.zeros(1)) if self.prestrain else np.zeros(STATE_SIZE)

    def _prepared(self, history: History) -> tuple[Floats, Floats]:
        packed = self.packed()
        # The two sides of a test's own axis mean nothing in plan.
        packed[_ASYMMETRY] = 0 if history.in_plan else self.asymmetry
        return packed, self._after(np.append(history.earlier, history.displacement[0]))

    def _after(self, path: Planar) -> Floats:
        """The state at the end of `path`. The sliders relax between tests, while the damage stays."""
        cycles = np.array([1.0, 0, -1, 0] * 3) * (self.prestrain or 0) * self.rubber_thickness
        state = np.zeros(STATE_SIZE)
        self._follow(self.packed(), state, History(np.append(cycles, path)))
        state[_Z:_TRAVEL] = 0
        return state

    def _values(self) -> tuple[float, ...]:
        springs = self.k_stable, self.k_soft, self.k_filler, self.k_hard, self.k_virgin
        strains = self.gamma_soft, self.gamma_filler, self.gamma_hard
        sliders = self.q, self.q_ratio, self.gamma_y, self.h_peak, self.h_strain
        further = self.c or 0.0, self.qd or 0.0, self._yield_displacement, self.eta or 2.0
        return self.rubber_thickness, self.travel_ref, *springs, *strains, *sliders, *further


@compilable
def scragging_step(p: Floats, state: Floats, du: complex, v: complex) -> complex:
    """Damage first; then the springs and the sliders, as it leaves them."""
    te, travel_ref = p[0], p[1]
    q, q_ratio, gamma_y, h_peak, h_strain = p[10], p[11], p[12], p[13], p[14]
    c, qd, uy, eta, asymmetry = p[15], p[16], p[17], p[18], p[_ASYMMETRY]
    strain, change = vector(state, POSITION) * (1 / te), du * (1 / te)
    size, side = polar(strain)
    _damage(state, strain, polar(change)[0])
    state[_LARGEST] = max(state[_LARGEST], size)
    wear = _LASTING_SHARE + (1 - _LASTING_SHARE) / (1 + state[_TRAVEL] / travel_ref)
    force: complex = te * (1 + asymmetry * side.real) * _springs(p, state, size, side, wear) + c * v
    slip_strain = gamma_y * (1 + h_peak * state[_LARGEST] + h_strain * size * size) * wear
    stiffness = q / gamma_y
    for place in range(_STRETCHES, _TRAVEL, 2):
        force += stiffness * keep(state, place, slip(vector(state, place), change, slip_strain))
        slip_strain *= _SLIDER_SPACING
        stiffness *= q_ratio / _SLIDER_SPACING
    if qd:
        force += qd * keep(state, _Z, wen(vector(state, _Z), du * (1 / uy), eta))
    return force


@compilable
def _damage(state: Floats, strain: complex, travel: float) -> None:
    """Widens the circle, as little as will hold both `strain` and the old one. Along a line its ends are the peaks."""
    state[_TRAVEL] += travel
    distance, outward = polar(strain - vector(state, _CENTRE))
    gain = max(distance - state[_RADIUS], 0.0)
    state[_RADIUS] += gain / 2
    keep(state, _CENTRE, vector(state, _CENTRE) + gain / 2 * outward)
    # New ground is covered at the end of a step, so its own length is the travel since it began.
    fresh = -_VIRGIN_TRAVEL * math.expm1(-gain / _VIRGIN_TRAVEL) / 2 if gain else 0.0
    decay = math.exp(-travel / _VIRGIN_TRAVEL) if state[_LAG] > 1e-15 else 0.0
    state[_LAG] = decay * state[_LAG] + fresh
    keep(state, _CENTRE_LAG, decay * vector(state, _CENTRE_LAG) + fresh * outward)


@compilable
def _springs(p: Floats, state: Floats, size: float, side: complex, wear: float) -> complex:
    """The gradient of the springs' stored energy, at the strain `size` towards `side`, over te."""
    k_stable, k_soft, k_filler, k_hard, k_virgin = p[2], p[3], p[4], p[5], p[6]
    gamma_soft, gamma_filler, gamma_hard = p[7], p[8], p[9]
    centre, lag = vector(state, _CENTRE) * side.conjugate(), vector(state, _CENTRE_LAG) * side.conjugate()
    peak = state[_RADIUS] + centre.real
    broken = peak - state[_LAG] - lag.real
    soft = wear * k_soft * math.exp(-peak / gamma_soft)
    hard = wear * k_hard * size * size * math.exp((size - peak) / gamma_hard)
    filler = k_filler * math.exp(-peak / gamma_filler)
    virgin = k_virgin * max(size - broken, 0.0) / _VIRGIN_TRAVEL
    across = 0.0
    if centre.imag != 0 or lag.imag != 0:
        # The energy falls towards the more damaged side. Without this pull, an orbit could draw work from the rubber.
        softening = (soft / gamma_soft + filler / gamma_filler) / 2 + hard * _stored(size / gamma_hard) / gamma_hard
        across = -size * softening * centre.imag
        if virgin > 0:
            across -= virgin * (size + broken) / (2 * size) * (centre.imag - lag.imag)
    return side * complex((k_stable + soft + hard + filler + virgin) * size, across)


@compilable
def _stored(x: float) -> float:
    """∫t³·exp(−x·(1 − t)) dt from 0 to 1: the hardening spring's energy, over its force times its strain."""
    if x < 0.02:
        return 1 / 4 - x / 20 + x * x / 120
    return (((x - 3) * x + 6) * x + 6 * math.expm1(-x)) / (x * x * x * x)
