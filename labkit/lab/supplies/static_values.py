"""A stored run's static readings, under the names that are kept for good."""

from collections.abc import Iterable

from labkit.conformity.probes import Reading
from labkit.lab.views import StaticValues

_NAMES = {
    "compression": {"kv": "kv"},
    "static-shear": {"g_static": "g_static"},
    "creep": {
        "creep": "creep",
        "creep_per_decade": "creep_per_decade",
        "duration": "duration",
        "axial_load": "axial_load",
    },
    "ramp": {"amplitude": "displacement", "rising": "rising_force", "axial_load": "axial_load"},
    "breakaway": {
        "mu_breakaway": "mu_breakaway",
        "velocity": "velocity",
        "axial_load": "axial_load",
        "duration": "preload_duration",
    },
    "hold": {"duration": "duration", "axial_load": "peak_load"},
}
"""By probe: the published name of each value."""
_TERMS = {"compression": ("load_from", "load_to"), "static-shear": ("rubber_thickness", "area"), "hold": ("load",)}


def static_values(readings: Iterable[Reading]) -> tuple[StaticValues, ...]:
    """Each reading that gave a value, with the terms on which it was taken."""
    return tuple(_published(reading) for reading in readings if reading.values and reading.probe.name in _NAMES)


def _published(reading: Reading) -> StaticValues:
    test = reading.probe.name
    values = {_NAMES[test][name]: value for name, value in reading.values.items() if name in _NAMES[test]}
    if "rising_force" in values:
        values["rising_force"] = bool(values["rising_force"])
    terms = dict(zip(_TERMS.get(test, ()), reading.probe.terms, strict=False))
    return StaticValues(test=test, values=values | terms)
