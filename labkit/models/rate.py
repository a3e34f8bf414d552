"""What the hysteretic laws share: an optional dashpot beside the loop."""

import warnings
from dataclasses import dataclass

from numpy.typing import ArrayLike

from labkit.logs import Floats
from labkit.models.base import Model, parameter


@dataclass(frozen=True, kw_only=True)
class Hysteretic(Model):
    """A law that is independent of rate, unless it has the rate term `c`, which adds c·v to its force."""

    c: float | None = parameter("kN·s/mm", strength=True, default=None)

    @property
    def needs(self) -> tuple[str, ...]:
        """Velocity, if it has a rate term."""
        return ("velocity",) if self.c else ()

    def greatest_damping(self, load: float = 0.0) -> float:
        """The rate term's."""
        return self.c or 0.0

    def predict(
        self,
        displacement: ArrayLike,
        time: ArrayLike | None = None,
        axial_load: ArrayLike | None = None,
        velocity: ArrayLike | None = None,
    ) -> Floats:
        """As for any model. With neither `time` nor `velocity` the motion is taken as slow, with a warning."""
        if self.c and time is None and velocity is None:
            warnings.warn(f"Without time, the rate term of {self.name} is left out of its force.", stacklevel=2)
            return self.changed({"c": None}).predict(displacement, axial_load=axial_load)
        return super().predict(displacement, time, axial_load, velocity)
