"""What every law shares: declared parameters, and a force for any history."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from labkit.devices import Kind
from labkit.errors import CalibrationError
from labkit.logs import Floats
from labkit.models.history import History, Planar, make_history
from labkit.models.steps import PACKED_SIZE, POSITION, STATE_SIZE, keep


@dataclass(frozen=True)
class Spec:
    """A parameter's unit and physical limits."""

    unit: str
    low: float = 0.0
    high: float = math.inf
    positive: bool = False
    """Zero is outside its limits, and it is known to within a factor, not a difference."""
    strength: bool = False
    """An upper or lower bound multiplies it."""

    def check(self, name: str, value: float) -> None:
        """Refuse a value that is not physical."""
        if not (math.isfinite(value) and self.low <= value <= self.high) or (self.positive and value <= 0):
            floor = "above 0" if self.positive and not self.low else f"of at least {self.low:g}"
            ceiling = f" and at most {self.high:g}" if self.high < math.inf else ""
            raise CalibrationError(f"{name} = {value:g} is not physical. Give a value {floor}{ceiling} [{self.unit}].")


def parameter(unit: str, low: float = 0.0, high: float = math.inf, **options: Any) -> Any:
    """Declares a field as a parameter; `options` are `default` and the flags of `Spec`."""
    default = {"default": options.pop("default")} if "default" in options else {}
    return field(metadata={"spec": Spec(unit, low, high, **options)}, **default)


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A law with its parameters. Fields that are not parameters are constants from the device sheet."""

    name: ClassVar[str]
    kinds: ClassVar[tuple[Kind, ...]]
    """The devices that it suits."""
    law: ClassVar[int]
    """The number of its step, for `stepping.step`."""
    two_directions: ClassVar[bool] = True

    @abstractmethod
    def _values(self) -> tuple[float, ...]:
        """The numbers that its step reads, in order."""

    @abstractmethod
    def greatest_stiffness(self, load: float = 0.0, reach: float = 0.0) -> float:
        """A bound on the tangent stiffness [kN/mm] under `load` [kN], within `reach` [mm] of rest."""

    def greatest_damping(self, load: float = 0.0) -> float:
        """A bound on the slope of force with velocity [kN·s/mm] under `load` [kN]."""
        return 0.0

    @property
    def limit(self) -> float | None:
        """The displacement [mm] beyond which its geometry makes the law meaningless, if it knows one."""
        return None

    @property
    def needs(self) -> tuple[str, ...]:
        """The channels of a history, besides displacement, without which it has no force."""
        return ()

    def packed(self) -> Floats:
        """Its parameters, as `stepping.step` takes them."""
        values = self._values()
        return np.array(values + (0.0,) * (PACKED_SIZE - len(values)), dtype=np.float64)

    def initial_state(self) -> Floats:
        """Its state at rest, as `stepping.step` takes it."""
        return np.zeros(STATE_SIZE)

    def force(self, history: History) -> Planar:
        """The force [kN] at each sample. At the first, nothing hysteretic is stretched."""
        for channel in self.needs:
            history.need(channel, self.name)
        if history.in_plan and not self.two_directions:
            raise CalibrationError(f"{self.name} acts in one direction. Give one column of displacement.")
        force = self._follow(*self._prepared(history), history)
        return force if history.in_plan else force.real.copy()

    def _prepared(self, history: History) -> tuple[Floats, Floats]:
        """The packed parameters, and the state at the first sample."""
        state = self.initial_state()
        keep(state, POSITION, complex(history.displacement[0]))
        return self.packed(), state

    def _follow(self, packed: Floats, state: Floats, history: History) -> Planar:
        from labkit.models.stepping import follow  # Only here, so that what asks for no force never loads numba.

        force = np.empty(len(history.displacement), dtype=np.complex128)
        follow(self.law, packed, state, history.table, force)
        return force

    def predict(
        self,
        displacement: ArrayLike,
        time: ArrayLike | None = None,
        axial_load: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
    ) -> Floats:
        """The force [kN] along a noise-free motion [mm, s, mm/s] under `axial_load` [kN], one value or one a sample.

        `displacement` is n values, or n rows of x and y; the force has the same shape.
        """
        history = make_history(displacement, time, axial_load, velocity)
        force = self.force(history)
        return np.column_stack([force.real, force.imag]) if history.in_plan else force

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        """Each parameter's unit and limits, by name."""
        # A rate term comes last, though it is inherited.
        items = sorted(fields(cls), key=lambda item: item.name == "c" and item.default is None)
        return {item.name: item.metadata["spec"] for item in items if item.metadata}

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters that have a value."""
        return {name: value for name in self.specs() if (value := getattr(self, name)) is not None}

    @property
    def constants(self) -> dict[str, float]:
        """The constants that have a value."""
        specs = self.specs()
        return {name: value for name, value in vars(self).items() if name not in specs and value is not None}

    def check(self) -> None:
        """Refuse parameters that are not physical, alone or together."""
        specs = self.specs()
        for name, value in self.parameters.items():
            specs[name].check(name, value)

    def changed(self, values: dict[str, Any]) -> Self:
        """The same law with other `values`."""
        return replace(self, **values)

    def scaled(self, factor: float) -> Self:
        """The law with its stiffness and strength, or its friction, multiplied by `factor`."""
        specs = self.specs()
        return self.changed({name: factor * value for name, value in self.parameters.items() if specs[name].strength})
