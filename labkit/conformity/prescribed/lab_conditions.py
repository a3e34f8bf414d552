"""The lab's own conditions, which apply wherever a protocol leaves free one that changes the result."""

import re
from collections.abc import Iterator

from labkit.conformity.prescribed.conditions import Condition, Setting
from labkit.conformity.prescribed.criteria import OnQuantity
from labkit.conformity.prescribed.protocol import METHOD_CONDITIONS, Protocol, Step
from labkit.conformity.wording import listed
from labkit.devices import Kind
from labkit.errors import Notice

Settings = dict[Condition, tuple[Setting, ...]]

_AMBIENT = (Setting(value=23, lab_own=True, if_known=True),)
_STATIC = Setting(value=0.1, bound="at-most", lab_own=True)
"""Static and quasi-static mean no faster than a sine of this frequency [Hz]."""
_PAST_THE_OIL = (
    Setting(value=5, bound="at-least", lab_own=True),
    Setting(of="displacement_bd", bound="at-least", lab_own=True),
)
"""A damper's oil yields by a millimetre or two. It must move 5 mm, or all of a smaller design displacement."""
_DESIGN_STROKE = (Setting(of="displacement_bd", lab_own=True), Setting(of="displacement", lab_own=True))
_HALF_STROKE = (Setting(of="displacement_bd", times=0.5, bound="at-least", lab_own=True),)
"""At another frequency than its own, a damper cannot have both its design amplitude and its design velocity."""
_DESIGN_VELOCITY = (Setting(of="velocity", lab_own=True),)

_CALLED_STATIC = re.compile(r"(^|[-_.]|quasi[- ]?)static", re.IGNORECASE)
RATES: frozenset[Condition] = frozenset({"frequency", "velocity"})
_BEARINGS: frozenset[Kind] = frozenset({"elastomeric", "lead-rubber", "curved-slider", "flat-slider"})


def lab_settings(protocol: Protocol, step: Step, kind: Kind) -> Settings:
    """The conditions that `step` does not set, and that a run on a device of `kind` is held to all the same."""
    if step.method == "observation":
        return {}
    settings: Settings = {}
    if kind == "viscous":
        settings |= _of_a_damper(protocol, step)
    if _is_static(protocol, step) and not RATES & step.settings.keys():
        # A press, and a rig that only pushes, often log no time and cannot go fast.
        only_slow = step.method != "cycles"
        settings.pop("velocity", None)
        settings["frequency"] = (_STATIC.model_copy(update={"if_known": only_slow}),)
    settings["temperature"] = _AMBIENT
    return {condition: setting for condition, setting in settings.items() if condition not in step.settings}


def _is_static(protocol: Protocol, step: Step) -> bool:
    if step.method == "cycles":
        return any(map(_CALLED_STATIC.search, (step.place, protocol.test[step.test].title)))
    return step.method in ("static-shear", "compression", "breakaway")


def _of_a_damper(protocol: Protocol, step: Step) -> Settings:
    read = {
        rule.quantity
        for rule in protocol.criterion.values()
        if isinstance(rule, OnQuantity) and any(each.test == step.test for each in protocol.steps_at(*rule.test))
    }
    if step.method != "cycles" or "ed" not in read:
        return {"amplitude": _PAST_THE_OIL} if read and step.method in ("cycles", "stroke") else {}
    if "frequency" in step.settings:
        return {"amplitude": _HALF_STROKE}
    return {"amplitude": _DESIGN_STROKE, "velocity": _DESIGN_VELOCITY}


def free_conditions(protocol: Protocol) -> Iterator[Notice]:
    """A warning for each step that sets no value for a condition that changes its result."""
    for step in protocol.steps:
        test = protocol.test[step.test]
        tables = (protocol.conditions, test, test.step.get(step.name or "", test))
        settled = {*step.settings, *(condition for table in tables for condition in table.not_prescribed)}
        if settled & RATES:
            settled |= RATES
        if not _BEARINGS.intersection(protocol.kinds):
            settled.add("axial_load")
        if step.method == "breakaway":
            settled.add("duration")
        if free := [condition for condition in METHOD_CONDITIONS[step.method] if condition not in settled]:
            own = lab_settings(protocol, step, protocol.kinds[0]).keys()
            held = [each for each in free if each in own or (each in RATES and own & RATES)]
            outcomes = (
                f"The lab's own applies for {listed(held)}. " * bool(held),
                f"Any {' or '.join(each for each in free if each not in held)} will count. " * (held != free),
            )
            yield Notice(
                "free-condition",
                f'The test "{step.place}" leaves free: {listed(free)}. {"".join(outcomes)}'
                'Set each, or list it under "not_prescribed".',
            )
