"""A smooth loop as elasto-plastic layers side by side (Iwan's model), which any solver can iterate on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import least_squares, nnls

from labkit.logs import Flags, Floats
from labkit.models.base import Model, parameter
from labkit.models.history import History, Planar
from labkit.models.yielding import BilinearSpring, BoucWen

_MOST = 4
_NEGLIGIBLE = 1e-4
"""A term that never gives this share of the peak force is dropped."""
_YIELD_RANGE = (0.005, 0.8)
"""Of the amplitude: where the layers of a fitted loop may yield."""
_WEN_RANGE, _WEN_PEAKS = (0.02, 12.0), (1, -1, 2, -2, 4, -4, 8, -8, 16, -16, 16)
"""In yield displacements: where the layers of Wen's term may yield, and the peaks of the path that they follow."""
_BINDING = 300.0
"""The weight, in samples, that makes the layers keep Wen's initial stiffness and final strength."""


@dataclass(frozen=True, kw_only=True)
class Layers(Model):
    """F = (k2 + k3·|u|²)·u + Σ qᵢ·Zᵢ, where Zᵢ is elastic over uyᵢ and then yields on the unit circle."""

    name = "layers"
    kinds = BilinearSpring.kinds

    k2: float = parameter("kN/mm", strength=True)
    k3: float | None = parameter("kN/mm³", strength=True, default=None)
    q1: float = parameter("kN", positive=True, strength=True)
    uy1: float = parameter("mm", positive=True)
    q2: float | None = parameter("kN", positive=True, strength=True, default=None)
    uy2: float | None = parameter("mm", positive=True, default=None)
    q3: float | None = parameter("kN", positive=True, strength=True, default=None)
    uy3: float | None = parameter("mm", positive=True, default=None)
    q4: float | None = parameter("kN", positive=True, strength=True, default=None)
    uy4: float | None = parameter("mm", positive=True, default=None)

    @classmethod
    def of(cls, k2: float, k3: float | None, layers: Sequence[tuple[float, float]]) -> Self:
        """From each layer's strength and yield displacement."""
        named = {
            f"{name}{i}": x for i, layer in enumerate(layers, 1) for name, x in zip(("q", "uy"), layer, strict=True)
        }
        return cls(k2=k2, k3=k3 or None, **named)

    @property
    def springs(self) -> list[BilinearSpring]:
        """Each layer as a law of its own. The first has `k2` too."""
        p = self.parameters
        layers = [(p[f"q{i}"], p[f"uy{i}"], self.k2 if i == 1 else 0.0) for i in range(1, _MOST + 1) if f"q{i}" in p]
        return [BilinearSpring(k1=k2 + q / uy, k2=k2, qd=q) for q, uy, k2 in layers]

    def parts(self) -> Iterator[Model]:
        """The laws whose forces add up to this one's."""
        yield from self.springs
        if self.k3:
            yield BoucWen(k1=1e-12, k2=0.0, qd=1e-12, k3=self.k3)

    def force(self, history: History) -> Planar:
        """The sum of its parts'."""
        force: Planar = np.sum([part.force(history) for part in self.parts()], axis=0)
        return force

    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """Before any layer yields."""
        return sum(part.greatest_stiffness(load, reach) for part in self.parts())

    def _values(self) -> tuple[float, ...]:
        raise TypeError("Layers has no step of its own. Step each of its parts.")


def layers_of_wen(law: BoucWen) -> Layers:
    """The layers with the initial stiffness and the strength of `law`, and the nearest knee."""
    u = np.interp(
        np.linspace(0, len(_WEN_PEAKS), 40 * len(_WEN_PEAKS) + 1), range(len(_WEN_PEAKS) + 1), (0, *_WEN_PEAKS)
    )
    path = History(u)
    target = np.append(BoucWen(k1=1.0, k2=0.0, qd=1.0, eta=law.eta).force(path), [_BINDING, _BINDING])

    def columns(yields: Floats) -> Floats:
        return np.vstack([_states(path, yields), _BINDING / yields, np.full(len(yields), _BINDING)])

    yields, shares = _best(columns, target, _WEN_RANGE)
    layers = [(q * law.qd, uy * law.uy) for q, uy in zip(shares.tolist(), yields.tolist(), strict=True) if q]
    return Layers.of(law.k2, law.k3, layers)


def nearest_layers(model: Model, samples: Sequence[tuple[History, Flags]]) -> Layers:
    """The layers, with a hardening spring, that come nearest to the force of `model` at these samples."""

    def stacked(values: Callable[[History], Planar]) -> Floats:
        rows = np.concatenate([values(history)[wanted] for history, wanted in samples])
        return np.concatenate([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows

    reach = max(float(np.abs(history.displacement).max()) for history, _ in samples)
    linear = stacked(lambda history: history.displacement / reach)
    cubic = stacked(lambda history: history.displacement * np.abs(history.displacement) ** 2 / reach**3)

    def columns(yields: Floats) -> Floats:
        return np.column_stack([linear, cubic, stacked(lambda history: _states(history, reach * yields))])

    yields, forces = _best(columns, stacked(model.force), _YIELD_RANGE)
    k2, k3, *strengths = forces.tolist()
    layers = [(q, uy * reach) for q, uy in zip(strengths, yields.tolist(), strict=True) if q]
    return Layers.of(k2 / reach, k3 / reach**3, layers or [(_NEGLIGIBLE * (k2 + k3), reach)])


def _states(history: History, yields: Floats) -> Planar:
    """A column of Z for each yield displacement."""
    return np.column_stack([BilinearSpring(k1=1 / uy, k2=0.0, qd=1.0).force(history) for uy in yields.tolist()])


def _best(columns: Callable[[Floats], Floats], target: Floats, within: tuple[float, float]) -> tuple[Floats, Floats]:
    """The yield displacements whose `columns` best add up to `target`; and their amounts, none of them negative."""
    peak, ends = float(np.abs(target).max()), np.log(within)

    def misfit(logs: Floats) -> Floats:
        matrix = columns(np.exp(logs))
        residuals: Floats = (matrix @ nnls(matrix, target)[0] - target) / peak
        return residuals

    start = np.linspace(ends[0], ends[1], _MOST + 2)[1:-1]
    yields = np.exp(np.sort(least_squares(misfit, start, bounds=tuple(ends), ftol=1e-4, gtol=None, max_nfev=30).x))
    amounts = nnls(columns(yields), target)[0]
    return yields, np.where(amounts > _NEGLIGIBLE * amounts.sum(), amounts, 0.0)
