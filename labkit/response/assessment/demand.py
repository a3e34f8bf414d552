"""What is asked of each device, against what it is built for and what it was tested to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from labkit.devices import Device
from labkit.logs import Floats
from labkit.models.geometry import nominal
from labkit.models.sliders import Slider
from labkit.models.springs import SM, SofteningSpring
from labkit.response.histories.running import Trace
from labkit.response.linear.design import Sway, load_ranges
from labkit.response.results import BoundedDesign, Condition, Demand
from labkit.response.rules import NEEDS_OVERTURNING, Limit
from labkit.response.structures.standing import follows_overturning, static_loads
from labkit.response.structures.structure import Placed, Structure
from labkit.units import KN_PER_N

_STROKE_SLACK, _LOAD_SLACK = 0.02, 0.05
"""A rig misses its nominal amplitude or speed, and its load, by about this much."""
_FREQUENCY_SLACK = 3.0
"""A dashpot that stands for rubber's hysteresis takes more energy the faster it moves, and rubber does not. An
earthquake's peaks give up to twice a structure's own frequency."""
_STEEPEST = 0.2
"""d/R at which the slope, which the sliders' laws leave out, adds about 6% to the force."""
_SHEET, _TESTS, _LAW, _CIRCOLARE = "Device sheet", "Calibration tests", "The device's law", "Circolare 2019 C11.9.7"
_STRAIN = Limit("capacity-shear-strain", "Shear strain", _CIRCOLARE, "secondary", upper=2.0)
_STABILITY = Limit(
    "capacity-stability", "Greatest load [kN] within stability and total strain", _CIRCOLARE, "secondary"
)
_RUBBER = ("elastomeric", "lead-rubber")


class Measures(NamedTuple):
    """Of one device [mm, mm/s, kN, kN·mm²/s]. More is worse in each, so the least load is held as a `pull`."""

    displacement: float
    velocity: float
    force: float
    load: float
    pull: float
    heat: float
    frequency: float
    """Peak velocity over 2π times peak displacement [Hz]."""
    buckling: float
    """(P/P'cr)² of a law that has it, at the greatest load and displacement together."""


class DeviceLimit(NamedTuple):
    """A limit on one measure, and the code of the warning that passing it earns."""

    limit: Limit
    measure: str
    code: str
    per: float = 1.0
    """What the measure is divided by."""

    def value(self, measures: Measures) -> float:
        """What is held against the limit."""
        return -measures.pull if self.measure == "pull" else float(getattr(measures, self.measure)) / self.per

    def allows(self, measures: Measures) -> bool:
        """Whether the device is within it."""
        return self.limit.allows(self.value(measures))


def limits_of(device: Placed) -> list[DeviceLimit]:
    """All that the device's law, sheet and tests say."""
    return [*_of_the_law(device), *_of_the_sheet(device), *_of_the_tests(device)]


def _at_most(criterion: str, title: str, clause: str, upper: float) -> Limit:
    return Limit(criterion, title, clause, "device", upper=upper)


def _of_the_law(device: Placed) -> Iterator[DeviceLimit]:
    model, geometry = device.model, device.sheet.geometry if device.sheet else None
    if reach := model.limit or (geometry and (geometry.shim_diameter or geometry.diameter)):
        limit = _at_most("geometry", "Displacement [mm] within the geometric limit", _LAW, reach)
        yield DeviceLimit(limit, "displacement", "geometric-limit")
    if isinstance(model, Slider) and model.radius:
        limit = _at_most("slope", "Displacement [mm] within a fifth of the radius", _LAW, _STEEPEST * model.radius)
        yield DeviceLimit(limit, "displacement", "steep-slider")
    if isinstance(model, SofteningSpring) and model.feels_load:
        yield DeviceLimit(
            _at_most("buckling", "Share of the stiffness lost to the load", _LAW, 1), "buckling", "buckling"
        )
    if device.is_bearing:
        limit = Limit("compression", "Least load [kN]", _LAW, "device", lower=0, strict=True)
        yield DeviceLimit(limit, "pull", "uplift")


def _of_the_sheet(device: Placed) -> Iterator[DeviceLimit]:
    design = device.sheet.design if device.sheet else None
    if capacity := device.stroke:
        limit = _at_most("capacity-displacement", "Displacement [mm] within capacity", _SHEET, capacity)
        yield DeviceLimit(limit, "displacement", "over-capacity")
    if device.sheet and device.sheet.kind in _RUBBER and (te := device.sheet.geometry.rubber_thickness):
        yield DeviceLimit(_STRAIN, "displacement", "over-capacity", te)
    if design and design.velocity:
        limit = _at_most("capacity-velocity", "Velocity [mm/s] within capacity", _SHEET, design.velocity)
        yield DeviceLimit(limit, "velocity", "over-capacity")
    if design and device.is_bearing and (most := design.axial_load_max or design.axial_load):
        yield DeviceLimit(
            _at_most("capacity-load", "Greatest load [kN] within capacity", _SHEET, most), "load", "over-capacity"
        )
    if design and device.is_bearing and design.axial_load_min is not None:
        limit = Limit("capacity-least-load", "Least load [kN] within capacity", _SHEET, "device", design.axial_load_min)
        yield DeviceLimit(limit, "pull", "over-capacity")


def _of_the_tests(device: Placed) -> Iterator[DeviceLimit]:
    if not (tested := device.tested):
        return
    loads = tested.axial_load if device.is_bearing else None
    for measure, title, interval, slack in (
        ("displacement", "Displacement [mm]", tested.amplitude, _STROKE_SLACK),
        ("velocity", "Velocity [mm/s]", tested.peak_velocity, _STROKE_SLACK),
        ("load", "Greatest load [kN]", loads, _LOAD_SLACK),
        ("heat", "Heat [kN·mm²/s]", tested.heat if device.lifts else None, _STROKE_SLACK),
    ):
        if interval:
            limit = _at_most(f"tested-{measure}", f"{title} within the tests", _TESTS, interval[1] * (1 + slack))
            yield DeviceLimit(limit, measure, "beyond-tested-range")
    if tested.frequency and isinstance(device.model, SM | SofteningSpring) and device.model.c and not device.is_damper:
        title = "Frequency [Hz] near that of the tests, at which alone the dashpot holds"
        limit = _at_most("tested-frequency", title, _TESTS, _FREQUENCY_SLACK * tested.frequency[1])
        yield DeviceLimit(limit, "frequency", "beyond-tested-range")
    if loads:
        least = loads[0] * (1 - _LOAD_SLACK)
        limit = Limit("tested-least-load", "Least load [kN] within the tests", _TESTS, "device", least)
        yield DeviceLimit(limit, "pull", "beyond-tested-range")


def run_measures(trace: Trace) -> Floats:
    """A row of `Measures` for each device; NaN for a run that diverged."""
    devices = trace.assembly.structure.devices
    if not trace.finished:
        return np.full((len(devices), len(Measures._fields)), np.nan)
    columns = [trace.lengths(name) for name in ("deformation", "rate", "force")]
    columns += [trace.greatest("load"), -trace.least("load"), trace.end.heat]
    return _with_derived(devices, np.column_stack([column[: len(devices)] for column in columns]))


def linear_measures(structure: Structure, sways: tuple[Sway, Sway], design: BoundedDesign) -> Floats:
    """A row of `Measures` for each device, in steady cycles at its design displacement. Heat is left out."""
    loads = static_loads(structure)
    ranges = load_ranges(structure, sways)
    least, greatest = (loads, loads) if ranges is None else ranges.T
    displacement = np.array([device.displacement for device in design.devices])
    velocity = 2 * math.pi / min(design.period, design.y.period) * displacement
    governing = np.where(sways[0].amplitudes >= sways[1].amplitudes, sways[0].own, sways[1].own)
    force = np.maximum(governing.real, governing.imag) * displacement
    return _with_derived(
        structure.devices, np.column_stack([displacement, velocity, force, greatest, -least, 0 * loads])
    )


def _with_derived(devices: Sequence[Placed], table: Floats) -> Floats:
    lost = [
        1 - float(model.stiffness(row[:1], row[3])[0] / model.stiffness(row[:1])[0])
        if isinstance(model := device.model, SofteningSpring)
        else 0.0
        for device, row in zip(devices, table, strict=True)
    ]
    return np.column_stack([table, table[:, 1] / (2 * math.pi * np.maximum(table[:, 0], 1e-9)), lost])


def demands(
    structure: Structure, source: Literal["linear", "records"], worst: Floats, design: Floats, lacking: str
) -> list[Demand]:
    """Capacity is held against the `design` measures, and all else against the `worst`.

    Where those are `lacking` something, only the checks that say whether the law held for them can pass.
    """
    found, loads_known = [], follows_overturning(structure)
    for index, (device, load) in enumerate(zip(structure.devices, static_loads(structure).tolist(), strict=True)):
        most, usual = Measures(*worst[index].tolist()), Measures(*design[index].tolist())
        limits = [each for each in limits_of(device) if source == "records" or each.measure != "heat"]
        checks = [each.limit.judge(each.value(usual if each.code == "over-capacity" else most)) for each in limits]
        checks += _of_rubber(device.sheet, usual)
        if not loads_known:
            checks = [_without_overturning(check) for check in checks]
        checks = [check if check.clause == _TESTS else check.unless(lacking) for check in checks]
        found.append(
            Demand(
                name=device.name,
                source=source,
                x=device.at[0],
                y=device.at[1],
                load=load,
                displacement=most.displacement,
                design_displacement=usual.displacement,
                velocity=most.velocity,
                force=most.force,
                least_load=-most.pull + 0,
                greatest_load=most.load,
                checks=(*checks, *_unknown(device, checks)),
            )
        )
    return found


def _without_overturning(check: Condition) -> Condition:
    """A load that leaves out overturning can fail a check, but cannot pass one."""
    on_load = check.criterion.endswith(("load", "compression", "buckling", "stability"))
    return check.unless(NEEDS_OVERTURNING) if on_load else check


def _of_rubber(sheet: Device | None, demand: Measures) -> Iterator[Condition]:
    """The Circolare's limit on the load of a circular bearing, without rotation."""
    if sheet is None or sheet.kind not in _RUBBER or not (demand.displacement and demand.load > 0):
        return
    geometry, design = sheet.geometry, sheet.design
    stiffness = design.k2 if sheet.kind == "lead-rubber" else design.ke
    te, area = geometry.rubber_thickness, sheet.area
    modulus = design.shear_modulus or (stiffness and te and area and stiffness * te / (area * KN_PER_N))
    if modulus and te and geometry.diameter and geometry.shim_diameter and geometry.layer_thickness:
        loaded = design.model_copy(update={"displacement": demand.displacement, "axial_load_max": demand.load})
        found = nominal(sheet.model_copy(update={"design": loaded}), modulus)
        yield replace(_STABILITY, upper=found.max_load).judge(demand.load)
    else:
        lacking = "Give the diameters, the thicknesses and the shear modulus in its sheet."
        yield from (limit.judge(None, lacking) for limit in ((_STABILITY,) if te else (_STRAIN, _STABILITY)))


def _unknown(device: Placed, checks: Sequence[Condition]) -> Iterator[Condition]:
    """What could not be checked is listed, so that no device passes by saying nothing."""
    made = {check.criterion for check in checks}
    untested = "Its tests do not record it." if device.tested else "Its law is not calibrated on tests."
    for criterion, title, clause, lacking in (
        ("capacity-displacement", "Displacement [mm] within capacity", _SHEET, "Give its capacity, or its sheet."),
        ("tested-displacement", "Displacement [mm] within the tests", _TESTS, untested),
        ("tested-velocity", "Velocity [mm/s] within the tests", _TESTS, untested),
        ("tested-load", "Greatest load [kN] within the tests", _TESTS, untested),
    ):
        if criterion not in made and (device.is_bearing or criterion != "tested-load"):
            yield Limit(criterion, title, clause, "device").judge(None, lacking)
