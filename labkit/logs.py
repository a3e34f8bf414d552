"""A log: one test's channels, by role, in labkit's units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from labkit.errors import Notice
from labkit.units import Dimension

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Role = Literal[
    "time", "displacement", "force", "axial_load", "vertical_displacement",
    "temperature", "acceleration", "displacement_y", "force_y",
]  # fmt: skip

ROLES: dict[Role, Dimension] = {
    "time": "time",
    "displacement": "length",
    "force": "force",
    "axial_load": "force",
    "vertical_displacement": "length",
    "temperature": "temperature",
    "acceleration": "acceleration",
    "displacement_y": "length",
    "force_y": "force",
}


@dataclass(frozen=True, slots=True)
class Column:
    """Where a role came from: the channel's name in the file, and the unit that it was read in."""

    name: str
    unit: str


@dataclass(frozen=True)
class Correction:
    """One change made to the channels after reading. `code` is stable; `message` gives the amount."""

    code: str
    message: str


@dataclass(frozen=True, eq=False)
class Log:
    """Channels of equal length in mm, kN, s and °C, with all that is needed to trace them to their file."""

    file: str
    channels: Mapping[Role, Floats]
    sha256: str | None = None
    """Of the raw bytes; None for arrays and DataFrames."""
    format: str = "arrays"
    mapping: Mapping[Role, Column] = field(default_factory=dict)
    metadata: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    corrections: tuple[Correction, ...] = ()
    breaks: tuple[int, ...] = ()
    """The first sample after each gap. Nothing is integrated across one."""
    machine_cycles: Floats | None = None
    """The machine's own number for the cycle that each sample lies in, where the log stores only some cycles."""
    frequency: float | None = None
    """Declared by the user [Hz], for a log without time."""
    axial_load: float | None = None
    """Declared by the user [kN], for a log without that channel."""
    uncertainty: Mapping[Role, float] = field(default_factory=dict)
    """The rig's expanded measurement uncertainty, as a fraction of the reading."""

    @property
    def rows(self) -> int:
        """The number of samples."""
        return len(next(iter(self.channels.values()), ()))
