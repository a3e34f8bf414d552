"""Which values of a qualification a supply may be compared with."""

import math

from labkit.conformity.engine import reference_values
from labkit.conformity.prescribed.criteria import (
    AgainstReference,
    OnQuantity,
)
from labkit.conformity.prescribed.deviations import how_read
from labkit.conformity.prescribed.programme import Programme, Requirement, programme_for
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.supply import Reference
from labkit.conformity.verdict import Verdict
from labkit.devices import Device

_LAW = ("k1", "k2", "qd", "mu", "shear_modulus")
"""The design values that belong to the device itself, whatever displacement it is designed for."""


def is_same_device(qualified: Device, device: Device) -> bool:
    """Whether a qualification's values carry over: one kind and geometry, and no constant of the law differs."""
    constants = ((getattr(qualified.design, key), getattr(device.design, key)) for key in _LAW)
    same_law = all(None in pair or math.isclose(*pair) for pair in constants)
    return same_law and (qualified.kind, qualified.geometry) == (device.kind, device.geometry)


def unlike_references(qualification: Protocol, protocol: Protocol, device: Device) -> list[str]:
    """The reference values that `protocol` needs for `device`, and that `qualification` reads under other conditions.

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
    """The values of a verdict that passed under `qualification`, less those that `protocol` reads otherwise."""
    return reference_values(found).model_copy(update=dict.fromkeys(unlike_references(qualification, protocol, device)))


def _reads_alike(source: Programme, provider: OnQuantity, programme: Programme, rule: OnQuantity) -> bool:
    return how_read(source.protocol, provider) == how_read(programme.protocol, rule) and all(
        any(_would_count(run, wanted) for run in source.at(*provider.test)) for wanted in programme.at(*rule.test)
    )


def _would_count(run: Requirement, wanted: Requirement) -> bool:
    """Whether a run on the targets of `run` meets each condition of `wanted`."""
    return all(
        any(window.admits(aim.target) for window in windows for aim in run.windows.get(condition, ()))
        for condition, windows in wanted.windows.items()
    )
