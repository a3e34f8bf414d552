"""Test and acceptance data for seismic isolators and dampers. The names below are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

from labkit.errors import LabkitError
from labkit.version import __version__ as __version__

if TYPE_CHECKING:
    from labkit.calibration.results import Calibration
    from labkit.conformity.verdict import Verdict
    from labkit.devices import Device, load_device
    from labkit.lab.public.analysis import Analysis, analyze, analyze_static
    from labkit.lab.public.checks_and_fits import calibrate, check
    from labkit.lab.public.response import Response, respond
    from labkit.models.catalog import build_model

__all__ = [
    "Analysis",
    "Calibration",
    "Device",
    "LabkitError",
    "Response",
    "Verdict",
    "analyze",
    "analyze_static",
    "build_model",
    "calibrate",
    "check",
    "load_device",
    "respond",
]

# Imported on first use, so that the command line starts without pandas or scipy.
_HOMES = {
    "Analysis": "labkit.lab.public.analysis",
    "Calibration": "labkit.calibration.results",
    "Device": "labkit.devices",
    "Response": "labkit.lab.public.response",
    "Verdict": "labkit.conformity.verdict",
    "analyze": "labkit.lab.public.analysis",
    "analyze_static": "labkit.lab.public.analysis",
    "build_model": "labkit.models.catalog",
    "calibrate": "labkit.lab.public.checks_and_fits",
    "check": "labkit.lab.public.checks_and_fits",
    "load_device": "labkit.devices",
    "respond": "labkit.lab.public.response",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'labkit' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
