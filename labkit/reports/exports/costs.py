"""What an export costs a designer: how far its stand-in laws move a structure's displacement and shear."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Literal

from labkit.calibration.layers import Layers
from labkit.calibration.results import Calibration, Record, StandIn, Target
from labkit.calibration.stand_ins import carried_model, wen_link
from labkit.calibration.sweeps import restated, swept_stand_ins
from labkit.devices import Device
from labkit.models.base import Model
from labkit.models.springs import SM
from labkit.notices import PlainNotice
from labkit.reports.cycle_tables import TextTable
from labkit.reports.exports.sap2000 import period_under
from labkit.reports.numbers import significant
from labkit.response.motions.earthquakes import Earthquake, Shaking
from labkit.response.results import Outcome
from labkit.response.structures.standing import static_loads
from labkit.response.structures.structure import Bound, Placed, Structure
from labkit.response.study import study

SOLVERS: dict[Target, str] = {"opensees": "OpenSees", "sap2000": "SAP2000"}
_USUAL_AMPLITUDE = 200.0
"""Where nothing says how far a device moves, its stand-in is fitted up to this [mm]."""
_WEIGHTLESS = Device(kind="elasto-plastic")
_NOTABLE = 0.10
"""A change of displacement or shear that earns a warning."""
_swept = functools.lru_cache(maxsize=256)(swept_stand_ins)


class Change(Record):
    """A peak with the structure's own laws and with their stand-ins. None where a run diverged."""

    calibrated: float | None
    exported: float | None
    change: float | None
    """exported/calibrated − 1."""


class Cost(Record):
    """For one solver, in the linear design or in one run."""

    target: Target
    record: str | None
    """None for the linear design."""
    angle: float | None
    bound: Bound
    displacement: Change
    base_shear: Change


class Costs(Record):
    """For every solver."""

    costs: tuple[Cost, ...]
    omits: dict[Target, tuple[str, ...]]
    warnings: tuple[PlainNotice, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit export-cost --json` prints."""
        return self.model_dump(mode="json")

    def worst(self, target: Target, quantity: Literal["displacement", "base_shear"]) -> float | None:
        """The change that is farthest from nothing; None unless every one is known."""
        changes = [getattr(cost, quantity).change for cost in self.costs if cost.target == target]
        return None if None in changes else max(changes, key=abs, default=None)

    def remark(self, target: Target) -> str:
        """The worst changes, in a sentence."""
        moved, shear = self.worst(target, "displacement"), self.worst(target, "base_shear")
        if moved is None or shear is None:
            return f"What the laws in {SOLVERS[target]} cost this structure is not known."
        return (
            f"The laws in {SOLVERS[target]} move this structure's displacement by up to {moved:+.1%}, and its base "
            f"shear by up to {shear:+.1%}."
        )


def carried_structure(
    structure: Structure, calibrations: Sequence[Calibration], target: Target
) -> tuple[Structure, tuple[str, ...]]:
    """The structure with each device's stand-in for its law, and all that those leave out.

    A device with the law of one of `calibrations` gets the stand-in of that one's own export.
    """
    by_law, devices = {each.build(): each for each in calibrations}, []
    omits: list[str] = []
    stored = functools.cache(lambda law: _stored(by_law[law], target))
    for device, load in zip(structure.devices, static_loads(structure).tolist(), strict=True):
        calibration = by_law.get(device.model)
        amplitude = (device.tested.amplitude[1] if device.tested else device.stroke) or _USUAL_AMPLITUDE
        stand_in = stored(device.model) if calibration else _swept(device.model, amplitude, load)[target]
        law = carried_model(stand_in)
        if target == "sap2000":
            law = _as_link(law, device, load, calibration)
        devices.append(replace(device, model=law))
        omits += stand_in.omits
    return replace(structure, devices=tuple(devices)), tuple(dict.fromkeys(omits))


def _stored(calibration: Calibration, target: Target) -> StandIn:
    stored = calibration.exports[target]
    other = restated(calibration) if target == "opensees" else None
    return other.changed(omits=(*stored.omits, *other.omits)) if other else stored


def _as_link(law: Model, device: Placed, load: float, calibration: Calibration | None) -> Model:
    """As the `s2k` has it: a dissipator keeps its knee, and a linear bearing its damping ratio."""
    if device.sheet and device.sheet.kind == "elasto-plastic":
        return wen_link(device.model, law)
    frequency = calibration.design.reference.frequency if calibration else None
    if isinstance(law, SM) and device.is_bearing and frequency and (period := period_under(load, law.k)):
        return law.changed({"c": law.c * frequency * period})
    return law


def in_parts(structure: Structure) -> Structure | None:
    """The structure with a device for each part of a layered law, so that it can be stepped. None if one has a pier."""
    devices = []
    for device in structure.devices:
        first, *others = device.model.parts() if isinstance(device.model, Layers) else [device.model]
        if others and device.pier:
            return None
        devices.append(replace(device, model=first))
        devices += [replace(device, model=part, sheet=_WEIGHTLESS, load=None) for part in others]
    return replace(structure, devices=tuple(devices))


def costs_of(
    structure: Structure,
    calibrations: Sequence[Calibration],
    earthquakes: Sequence[Earthquake] = (),
    shaking: Shaking | None = None,
    *,
    targets: Sequence[Target] = tuple(SOLVERS),
) -> Costs:
    """Both sets of laws go through labkit's own analyses, so a change is the stand-ins' alone."""
    own = study(structure, earthquakes, shaking)
    # Records keep the factors that they had for the structure's own period.
    scaled = [
        replace(each, acceleration=applied.scale * each.acceleration)
        for each, applied in zip(earthquakes, own.outcome.records, strict=True)
    ]
    costs: list[Cost] = []
    omits, warnings = {}, []
    for target in targets:
        carried, omits[target] = carried_structure(structure, calibrations, target)
        if stepped := in_parts(carried):
            other = study(stepped, scaled, Shaking((shaking or Shaking()).angles)).outcome
            costs += _compared(target, own.outcome, other)
        else:
            message = f"labkit cannot run the layers that {SOLVERS[target]} gets on a pier. Compare the two programs."
            warnings.append(PlainNotice("export-cost-unknown", message))
    found = Costs(costs=tuple(costs), omits=omits, warnings=())
    for target in targets:
        if any(abs(found.worst(target, quantity) or 0) > _NOTABLE for quantity in ("displacement", "base_shear")):
            warnings.append(PlainNotice("export-cost", f"{found.remark(target)} Check the design with labkit respond."))
    return found.changed(warnings=tuple(warnings))


def _compared(target: Target, own: Outcome, other: Outcome) -> Iterator[Cost]:
    if own.linear and other.linear:
        bounds: tuple[Bound, ...] = ("nominal", "lower", "upper")
        for bound, mine, theirs in zip(bounds, own.linear.designs, other.linear.designs, strict=False):
            moved = _change(mine.device_displacement, theirs.device_displacement)
            shear = _change(*(max(each.base_shear, each.y.base_shear) for each in (mine, theirs)))
            yield Cost(target=target, record=None, angle=None, bound=bound, displacement=moved, base_shear=shear)
    for run, rerun in zip(own.runs, other.runs, strict=True):
        moved, shear = _change(run.displacement, rerun.displacement), _change(run.base_shear, rerun.base_shear)
        yield Cost(
            target=target, record=run.record, angle=run.angle, bound=run.bound, displacement=moved, base_shear=shear
        )


def _change(calibrated: float | None, exported: float | None) -> Change:
    change = exported / calibrated - 1 if calibrated and exported is not None else None
    return Change(calibrated=calibrated, exported=exported, change=change)


def cost_table(costs: Costs) -> TextTable:
    """A row for each solver and case."""

    def cells(peak: Change) -> tuple[str, ...]:
        values = ("-" if value is None else significant(value) for value in (peak.calibrated, peak.exported))
        return (*values, "-" if peak.change is None else f"{100 * peak.change:+.1f}")

    rows = [
        (
            SOLVERS[cost.target],
            "linear design" if cost.record is None else cost.record + (f" at {cost.angle:g}°" if cost.angle else ""),
            cost.bound,
            *cells(cost.displacement),
            *cells(cost.base_shear),
        )
        for cost in costs.costs
    ]
    headings = [("solver", ""), ("case", ""), ("bound", "")]
    for name, unit in (("displacement", "mm"), ("base shear", "kN")):
        headings += [(name, unit), ("exported", unit), ("change", "%")]
    return TextTable(headings, rows, (0, 1, 2))
