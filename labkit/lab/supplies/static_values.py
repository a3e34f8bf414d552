"""A stored run's static readings, under the names that are kept for good."""

from collections.abc import Iterable

from labkit.conformity.recorded.readings import Reading
from labkit.lab.views import StaticValues

_NAMES = {
    "compression": {"kv": "kv", "load_to": "load_to", "frequency": "frequency"},
    "static-shear": {"g_static": "g_static"},
    "creep": {
        "creep": "creep",
        "creep_per_decade": "creep_per_decade",
        "duration": "duration",
        "axial_load": "axial_load",
    },
    "ramp": {
        "amplitude": "displacement",
        "rising": "rising_force",
        "rising_to": "rising_to",
        "axial_load": "axial_load",
    },
    "breakaway": {
        "mu_breakaway": "mu_breakaway",
        "velocity": "velocity",
        "axial_load": "axial_load",
        "duration": "preload_duration",
    },
    "hold": {"duration": "duration", "axial_load": "peak_load"},
}
"""By measurand: the published name of each value."""
_PARAMETERS = {"compression": ("load_from", "load_to"), "static-shear": ("rubber_thickness", "area"), "hold": ("load",)}


def static_values(readings: Iterable[Reading]) -> tuple[StaticValues, ...]:
    """Each reading that gave a value, with the parameters on which it was taken."""
    return tuple(_published(reading) for reading in readings if reading.values and reading.measurand.name in _NAMES)


def _published(reading: Reading) -> StaticValues:
    test = reading.measurand.name
    values = {_NAMES[test][name]: value for name, value in reading.values.items() if name in _NAMES[test]}
    if "rising_force" in values:
        values["rising_force"] = bool(values["rising_force"])
    parameters = dict(zip(_PARAMETERS.get(test, ()), reading.measurand.parameters, strict=False))
    return StaticValues(test=test, values=parameters | values)
