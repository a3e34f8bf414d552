"""Quantities of tests that are not cyclic: compression, static shear, creep, holds, ramps and breakaway.

Each takes a log that has been through `remove_spikes`, and raises a MeasurementError if the log cannot give the result.
"""

from labkit.analysis.static.breakaway import Breakaway, breakaway
from labkit.analysis.static.ramps import Ramp, ramp
from labkit.analysis.static.secants import StaticShear, force_at, loading_secant, static_shear
from labkit.analysis.static.vertical import Compression, Creep, Hold, compression, creep, hold

__all__ = [
    "Breakaway", "Compression", "Creep", "Hold", "Ramp", "StaticShear",
    "breakaway", "compression", "creep", "force_at", "hold", "loading_secant", "ramp", "static_shear",
]  # fmt: skip
