"""The terms on which a criterion reads its values, and where two protocols differ in them."""

import math

from labkit.conformity.criteria import (
    AgainstReference,
    Compared,
    Criterion,
    Observed,
    OnQuantity,
    OnSteps,
    Spread,
    Stability,
)
from labkit.conformity.engine import reference_values
from labkit.conformity.programme import Programme, Requirement, programme_for
from labkit.conformity.protocol import Protocol
from labkit.conformity.supply import Reference
from labkit.conformity.verdict import Verdict
from labkit.devices import Device

_ON_AREA = ("g_static", "g_dyn")
_LAW = ("k1", "k2", "qd", "mu", "shear_modulus")
"""The design values that belong to the device itself, whatever displacement it is designed for."""


def changed_tests(base: Protocol, protocol: Protocol) -> set[str]:
    """The tests of `base` that `protocol` prescribes otherwise."""
    return {name for name in base.test if _steps(base, name) != _steps(protocol, name)}


def changed_criteria(base: Protocol, protocol: Protocol) -> set[str]:
    """The criteria of `base` that `protocol` reads from other runs, at another cycle, or in another way."""
    return {name for name, rule in base.criterion.items() if _terms(base, rule) != _terms(protocol, rule)}


def is_same_device(qualified: Device, device: Device) -> bool:
    """Whether a qualification's values carry over: one kind and geometry, and no constant of the law differs."""
    constants = ((getattr(qualified.design, key), getattr(device.design, key)) for key in _LAW)
    same_law = all(None in pair or math.isclose(*pair) for pair in constants)
    return same_law and (qualified.kind, qualified.geometry) == (device.kind, device.geometry)


def unlike_references(qualification: Protocol, protocol: Protocol, device: Device) -> list[str]:
    """The reference values that `protocol` needs for `device`, and that `qualification` reads on other terms.

    The loads between which Kv is read are not compared: one standard's two stages may differ in them.
    """
    source, programme = programme_for(qualification, device), programme_for(protocol, device)
    unlike = []
    for rule in programme.criteria.values():
        if isinstance(rule, AgainstReference) and rule.quantity in source.provides:
            provider = source.criteria[source.provides[rule.quantity]]
            if not (isinstance(provider, OnQuantity) and _reads_alike(source, provider, programme, rule)):
                unlike.append(rule.quantity)
    return list(dict.fromkeys(unlike))


def usable_references(found: Verdict, qualification: Protocol, protocol: Protocol, device: Device) -> Reference:
    """The values of a verdict that passed under `qualification`, less those that `protocol` reads on other terms."""
    return reference_values(found).model_copy(update=dict.fromkeys(unlike_references(qualification, protocol, device)))


def _reads_alike(source: Programme, provider: OnQuantity, programme: Programme, rule: OnQuantity) -> bool:
    return _reading(source.protocol, provider) == _reading(programme.protocol, rule) and all(
        any(_would_count(run, wanted) for run in source.at(*provider.test)) for wanted in programme.at(*rule.test)
    )


def _would_count(run: Requirement, wanted: Requirement) -> bool:
    """Whether a run on the targets of `run` meets each condition of `wanted`."""
    return all(
        any(window.admits(aim.target) for window in windows for aim in run.windows.get(condition, ()))
        for condition, windows in wanted.windows.items()
    )


def _reading(protocol: Protocol, rule: OnQuantity) -> tuple[object, ...]:
    """The quantity, with the cycle and the area that it is read on where it depends on them."""
    cyclic = any(step.method == "cycles" for step in protocol.steps_at(*rule.test))
    cycle = (rule.cycle or protocol.cycle) if cyclic and not isinstance(rule, Stability | Spread) else None
    return rule.quantity, cycle, protocol.area if rule.quantity in _ON_AREA else None


def _terms(protocol: Protocol, rule: Criterion) -> list[object]:
    """All that a criterion takes from the rest of its protocol."""
    places = rule.test if isinstance(rule, OnSteps) else (rule.test,) if isinstance(rule, Observed) else ()
    terms: list[object] = [_steps(protocol, *places, *(rule.baseline if isinstance(rule, Compared) else ()))]
    if isinstance(rule, OnQuantity):
        swap = protocol.substitute
        swapped = (swap.kind, swap.quantities[rule.quantity]) if swap and rule.quantity in swap.quantities else None
        terms += [_reading(protocol, rule), protocol.negligible.get(rule.quantity), swapped]
    return terms


def _steps(protocol: Protocol, *places: str) -> list[object]:
    """What decides whether a run counts at `places`, and which devices need one."""
    rules = {"also", "conditioning", "separate", "ascending", "devices"}
    return [(vars(step), protocol.test[step.test].model_dump(include=rules)) for step in protocol.steps_at(*places)]
