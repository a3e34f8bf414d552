"""Analysing one log, with no store."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

from labkit.analysis.channels.spikes import remove_spikes
from labkit.analysis.measure import measure
from labkit.analysis.results import Measurement, provenance
from labkit.analysis.review.strength import strength_loss, strength_notice, vertical_collapse
from labkit.analysis.static import readings as static
from labkit.errors import LabkitError, SheetError
from labkit.lab.files.reading import ReadOptions, load_log
from labkit.logs import Log
from labkit.readers.source import Source

if TYPE_CHECKING:
    from labkit.devices import Device

StaticTest = Literal["compression", "static-shear", "creep", "ramp", "breakaway"]
_LOAD_RANGE = ("axial_load_min", "axial_load_max")
_PUBLIC_NAMES = {
    "ratio": "creep",
    "per_decade": "creep_per_decade",
    "rising": "rising_force",
    "mu": "mu_breakaway",
    "load": "axial_load",
}


def analyze_log(source: Source, options: ReadOptions, device: Device | None = None) -> Measurement:
    """Read a cyclic test and measure its cycles and levels."""
    return measure(load_log(source, options), device)


@dataclass(frozen=True, eq=False)
class StaticResult:
    """The quantities of a test that has no cycles."""

    log: Log
    test: StaticTest
    values: dict[str, float | bool | None]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit analyze --static` prints."""
        return provenance(self.log) | {"test": self.test, "values": self.values}


def analyze_static(
    log: Log, test: StaticTest, device: Device | None = None, load_range: tuple[float, float] = (1 / 3, 1)
) -> StaticResult:
    """Measure a compression, static shear, creep, ramp or breakaway test.

    Kv is taken over `load_range`, in fractions of the design axial load, or of the greatest load without one.
    """
    log = remove_spikes(log)
    values: dict[str, float | bool | None]
    if test == "compression":
        if not 0 <= load_range[0] < load_range[1]:
            raise LabkitError(f"the load range is {load_range[0]} to {load_range[1]}. Give rising fractions: 0.3 1.")
        reference = (device.design.axial_load if device else None) or static.hold(log, 0).peak_load
        low, high = (fraction * reference for fraction in load_range)
        found = static.compression(log, low, high)
        values = {"kv": found.kv, "load_from": low, "load_to": found.load_to, "frequency": found.frequency}
    elif test == "static-shear":
        values = _static_shear(log, device)
    elif test == "creep":
        values = _named(static.creep(log), "ratio", "per_decade", "duration", "load")
    elif test == "ramp":
        ramp = static.ramp(log)
        values = _named(ramp, "displacement", "force", "rising", "axial_load", "velocity")
        values |= _named(ramp, "rising_to", "peak_velocity", *_LOAD_RANGE)
    elif test == "breakaway":
        slider = _needed(device, log, "breakaway friction")
        radius = None if slider.kind == "flat-slider" else slider.require("geometry.radius", "breakaway friction")
        values = _named(static.breakaway(log, radius), "mu", "velocity", "axial_load", "preload_duration", *_LOAD_RANGE)
    else:
        raise LabkitError(f'"{test}" is no static test. Choose compression, static-shear, creep, ramp or breakaway.')
    loss = vertical_collapse(log) if test in ("compression", "creep") else strength_loss(log, device)
    if loss is not None:
        log = replace(log, warnings=(*log.warnings, strength_notice(loss)))
    return StaticResult(log, test, values)


def _named(found: object, *fields: str) -> dict[str, float | bool | None]:
    """The values of `fields`, in order, under the names that protocols and cycles give them."""
    return {_PUBLIC_NAMES.get(name, name): getattr(found, name) for name in fields}


def _static_shear(log: Log, device: Device | None) -> dict[str, float | bool | None]:
    purpose = "the static shear modulus"
    bearing = _needed(device, log, purpose)
    thickness = bearing.require("geometry.rubber_thickness", purpose)
    if bearing.area is None and bearing.shim_area is None:
        bearing.require("geometry.diameter", purpose)
    areas = {"g_static": bearing.area, "g_static_shim": bearing.shim_area}
    on_unit_area = static.static_shear(log, thickness, 1)
    conditions = _named(on_unit_area, "frequency", "axial_load", *_LOAD_RANGE)
    return {name: area and on_unit_area.modulus / area for name, area in areas.items()} | conditions


def _needed(device: Device | None, log: Log, purpose: str) -> Device:
    if device is None:
        raise SheetError(f"{log.file}: {purpose} needs the device's geometry. Give its sheet with --device.")
    return device
