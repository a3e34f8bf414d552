"""A protocol applied to one device: its steps in real units, and the criteria that hold for it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from labkit.conformity.prescribed.conditions import Condition, Window, choices_text, resolve_windows
from labkit.conformity.prescribed.criteria import Banded, Compared, Criterion, Limit, OnQuantity, Report
from labkit.conformity.prescribed.design import DesignPoint, UnknownError
from labkit.conformity.prescribed.lab_conditions import Settings, lab_settings
from labkit.conformity.prescribed.protocol import Protocol, Step
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.recorded.readings import Measurand
from labkit.devices import Device
from labkit.errors import SheetError


@dataclass(frozen=True, eq=False)
class Requirement:
    """A step in real units."""

    step: Step
    required: bool
    settings: Settings
    """The step's, and the lab's own where it sets none."""
    windows: dict[Condition, tuple[Window, ...]]
    measurand: Measurand | None
    unknown: tuple[str, ...]
    """What the device sheet lacks, without which no run can be shown to be this step."""

    def __str__(self) -> str:
        return self._text(self.windows)

    def prescribed(self) -> str:
        """In words, without the conditions that the lab adds where the protocol sets none."""
        return self._text(condition for condition in self.windows if condition in self.step.settings)

    def _text(self, conditions: Iterable[Condition]) -> str:
        step = self.step
        parts = [f"{step.cycles} cycle{'s' * (step.cycles > 1)}"] if step.method in ("cycles", "orbit") else []
        if step.method == "compression" and self.measurand:
            parts.append("Kv between {:.0f} and {:.0f} kN".format(*self.measurand.parameters))
        parts += (choices_text(self.windows[condition]) for condition in conditions)
        return ", ".join(parts)


@dataclass(frozen=True, eq=False)
class Programme:
    """What `protocol` asks of one type of device."""

    protocol: Protocol
    design: DesignPoint
    requirements: tuple[Requirement, ...]
    criteria: dict[str, Criterion]
    provides: dict[str, str]

    def at(self, *places: str) -> list[Requirement]:
        """The requirements that `places` name, in the order of `places`."""
        return [each for place in places for each in self.requirements if place in (each.step.test, each.step.place)]

    def served_by(self, test: str) -> list[Requirement]:
        """The requirements that a run filed under `test` may meet."""
        return [
            each for each in self.requirements if test in (each.step.test, *self.protocol.test[each.step.test].also)
        ]

    def measurands(self, test: str) -> list[Measurand]:
        """The readings to take from a log filed under `test`."""
        served = self.served_by(test)
        measurands = [each.measurand for each in served if each.measurand]
        cyclic = [each for each in served if each.step.method == "cycles"]
        for name, places in self._reads():
            for need in QUANTITIES[name].needs if any(each in cyclic for each in self.at(*places)) else ():
                with suppress(UnknownError):
                    measurands += filter(None, [need(self.design) if callable(need) else need])
        return list(dict.fromkeys(measurands))

    def _reads(self) -> Iterator[tuple[str, tuple[str, ...]]]:
        """Each quantity that is read, and where."""
        for rule in self.criteria.values():
            if isinstance(rule, OnQuantity):
                yield rule.quantity, (*rule.test, *(rule.baseline if isinstance(rule, Compared) else ()))
        if self.protocol.elastic_test:
            yield "k1", (self.protocol.elastic_test,)


def programme_for(protocol: Protocol, device: Device) -> Programme:
    """Apply `protocol` to `device`."""
    if device.kind not in protocol.kinds:
        raise SheetError(
            f'The protocol "{protocol.id}" is for {" and ".join(protocol.kinds)} devices, and the device sheet has '
            f'kind = "{device.kind}". Choose a protocol for that kind: `labkit protocol list` shows them.'
        )
    design = DesignPoint(device)
    requirements = (_requirement(step, protocol, design) for step in protocol.steps)
    swaps = _swaps(protocol, design)
    names = {name: _renamed(name, protocol, swaps) for name in protocol.criterion}
    return Programme(
        protocol,
        design,
        tuple(requirement for requirement in requirements if requirement),
        {
            names[name]: rule.model_copy(update={"quantity": swaps[rule.quantity]})
            if isinstance(rule, OnQuantity) and names[name] != name
            else rule
            for name, rule in protocol.criterion.items()
        },
        {key if names[name] == name else swaps.get(key, key): names[name] for key, name in protocol.provides.items()},
    )


def _swaps(protocol: Protocol, design: DesignPoint) -> dict[str, str]:
    """The quantity that this device is judged on in place of each usual one; empty if it has no substitutes."""
    substitute = protocol.substitute
    if substitute is None or substitute.kind != design.device.kind:
        return {}

    def stated(names: Iterable[str]) -> bool:
        return all(getattr(design.device.design, name, None) is not None for name in names)

    swaps = substitute.quantities
    return swaps if stated(swaps.values()) and not stated(swaps) else {}


def _renamed(name: str, protocol: Protocol, swaps: dict[str, str]) -> str:
    """The criterion's name once its quantity is substituted; its own name where it keeps its quantity.

    Only limits that are proportions carry over to another quantity, and never onto another criterion's name.
    """
    rule = protocol.criterion[name]
    in_own_unit = isinstance(rule, Limit) or (isinstance(rule, Banded) and rule.absolute)
    if not isinstance(rule, OnQuantity) or isinstance(rule, Report) or in_own_unit or rule.quantity not in swaps:
        return name
    renamed = f"{name.removesuffix(f'-{rule.quantity}')}-{swaps[rule.quantity]}"
    return name if renamed in protocol.criterion else renamed


def _requirement(step: Step, protocol: Protocol, design: DesignPoint) -> Requirement | None:
    """None where this device does not need the step."""
    required = not step.optional
    with suppress(UnknownError):
        if step.when:
            if not step.when.holds(design):
                return None
            required = True
    windows: dict[Condition, tuple[Window, ...]] = {}
    unknown = []
    settings = step.settings | lab_settings(protocol, step, design.device.kind)
    for condition, choices in settings.items():
        try:
            windows[condition] = resolve_windows(condition, choices, design, protocol.tolerances)
        except UnknownError as error:
            unknown.append(f"{error}, which sets the {condition.replace('_', ' ')}")
    measurand = None
    try:
        measurand = _measurand(step, windows, design, protocol.area)
    except UnknownError as error:
        unknown.append(str(error))
    return Requirement(step, required, settings, windows, measurand, tuple(unknown))


def _measurand(
    step: Step, windows: dict[Condition, tuple[Window, ...]], design: DesignPoint, area: str
) -> Measurand | None:
    if step.method in ("cycles", "observation"):
        return None
    parameters: tuple[float, ...] = ()
    if step.method == "compression":
        parameters = tuple(share * design.stated("axial_load") for share in step.between or ())
    elif step.method == "static-shear":
        parameters = (design.stated("rubber_thickness"), design.area(area))
    elif step.method == "breakaway" and design.device.kind == "curved-slider":
        parameters = (design.stated("radius"),)
    elif step.method == "orbit" and design.device.kind == "curved-slider":
        with suppress(UnknownError):
            parameters = (design.stated("mu") * design.stated("radius"), design.stated("radius"))
    elif step.method == "ramp" and "amplitude" in windows:
        parameters = (min(window.target for window in windows["amplitude"]),)
    elif step.method == "hold":
        if "axial_load" not in windows:
            return None
        parameters = (min(window.lower or window.target for window in windows["axial_load"]),)
    return Measurand(step.method, parameters)
