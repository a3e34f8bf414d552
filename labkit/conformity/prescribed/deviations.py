"""Where a lab's protocol deviates from the one that it extends."""

from labkit.conformity.prescribed.criteria import (
    Compared,
    Criterion,
    Observed,
    OnQuantity,
    OnSteps,
    Spread,
    Stability,
)
from labkit.conformity.prescribed.protocol import Protocol

_ON_AREA = ("g_static", "g_dyn")


def changed_tests(base: Protocol, protocol: Protocol) -> set[str]:
    """The tests of `base` that `protocol` prescribes otherwise."""
    return {name for name in base.test if _steps(base, name) != _steps(protocol, name)}


def changed_criteria(base: Protocol, protocol: Protocol) -> set[str]:
    """The criteria of `base` that `protocol` reads from other runs, at another cycle, or in another way."""
    return {name for name, rule in base.criterion.items() if _context(base, rule) != _context(protocol, rule)}


def how_read(protocol: Protocol, rule: OnQuantity) -> tuple[object, ...]:
    """The quantity, with the cycle that it is read at, and the area or the definition where it has a choice of them."""
    cyclic = any(step.method == "cycles" for step in protocol.steps_at(*rule.test))
    cycle = (rule.cycle or protocol.cycle) if cyclic and not isinstance(rule, Stability | Spread) else None
    definition = {"k2": protocol.k2_line, "hardening_ratio": protocol.k2_line, "f1": protocol.elastic_test}
    return rule.quantity, cycle, protocol.area if rule.quantity in _ON_AREA else definition.get(rule.quantity)


def _context(protocol: Protocol, rule: Criterion) -> list[object]:
    """All that a criterion takes from the rest of its protocol."""
    places = rule.test if isinstance(rule, OnSteps) else (rule.test,) if isinstance(rule, Observed) else ()
    context: list[object] = [_steps(protocol, *places, *(rule.baseline if isinstance(rule, Compared) else ()))]
    if isinstance(rule, OnQuantity):
        swap = protocol.substitute
        swapped = (swap.kind, swap.quantities[rule.quantity]) if swap and rule.quantity in swap.quantities else None
        context += [how_read(protocol, rule), protocol.negligible.get(rule.quantity), swapped]
    return context


def _steps(protocol: Protocol, *places: str) -> list[object]:
    """What decides whether a run counts at `places`, and which devices need one."""
    rules = {"also", "conditioning", "separate", "ascending", "devices"}
    return [(vars(step), protocol.test[step.test].model_dump(include=rules)) for step in protocol.steps_at(*places)]
