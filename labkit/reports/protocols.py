"""A protocol as people read it: its tests and criteria in words, and the manual's page of them all."""

from collections.abc import Iterable, Sequence

from labkit.conformity.prescribed import criteria
from labkit.conformity.prescribed.conditions import Amount, Condition, Setting, When, condition_text
from labkit.conformity.prescribed.design import DESIGN_VALUES
from labkit.conformity.prescribed.lab_conditions import lab_settings
from labkit.conformity.prescribed.protocol import Protocol, Step
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.conformity.verdict import Basis

TEST_HEADER = ("test", "method", "conditions", "clause", "basis")
CRITERION_HEADER = ("criterion", "test", "requirement", "clause", "basis")

BASES: dict[Basis, str] = {
    "text": "read in the standard's wording",
    "secondary": "taken from transcriptions of the standard, or from papers",
    "unconfirmed": "from general knowledge of the standard, not checked against a copy",
    "lab": "not from the standard: chosen by labkit, a lab or a project",
}


def step_rows(protocol: Protocol) -> list[tuple[str, ...]]:
    """A row under `TEST_HEADER` for each step."""
    return [
        (step.place, step.method, _conditions(protocol, step), test.clause, test.basis)
        for step in protocol.steps
        for test in [protocol.test[step.test]]
    ]


def criterion_rows(protocol: Protocol) -> list[tuple[str, ...]]:
    """A row under `CRITERION_HEADER` for each criterion."""
    rows: list[tuple[str, ...]] = []
    for name, rule in protocol.criterion.items():
        tests = rule.test if isinstance(rule, criteria.OnSteps) else (getattr(rule, "test", ""),)
        rows.append((name, ", ".join(tests), requirement_text(rule, protocol), rule.clause, rule.basis))
    return rows


def protocol_notes(protocol: Protocol) -> list[str]:
    """What holds throughout a protocol."""
    notes = list(protocol.notes)
    if swap := protocol.substitute:
        usual, other = (
            " and ".join(QUANTITIES[name].symbol for name in names)
            for names in (swap.quantities, swap.quantities.values())
        )
        notes.append(f"A {swap.kind} device whose sheet gives {other}, and not both {usual}, is judged on {other}.")
    for name, least in protocol.negligible.items():
        quantity = QUANTITIES[name]
        size = _percent(least) if quantity.dimension == "ratio" else f"{least:g} {quantity.unit}"
        notes.append(
            f"Two values of {quantity.symbol} under {size} are reported, not compared; labkit chose that size."
        )
    if protocol.k2_line == "quarter":
        notes.append("K2 is the line through a quarter of the amplitude and the peak.")
    settings = [{**step.settings, **lab_settings(protocol, step, protocol.kinds[0])} for step in protocol.steps]
    if any(setting.lab_own for each in settings for choices in each.values() for setting in choices):
        notes.append("A condition marked * is the lab's own.")
    return notes


def criteria_page(protocols: Iterable[Protocol]) -> str:
    """docs/criteria.md."""
    lines = [
        "# Tests and criteria",
        "",
        "The tests and limits of each protocol that comes with labkit. [Protocols](protocols.md) has the rules.",
        "`labkit protocol list --markdown` generates this page from the files in `protocols/`.",
        "",
        *_markdown(("basis", "meaning"), list(BASES.items())),
    ]
    for protocol in protocols:
        lines += ["", f"## {protocol.id}", "", " ".join([f"{protocol.title}.", *protocol_notes(protocol)]), ""]
        lines += [
            *_markdown(TEST_HEADER, step_rows(protocol)),
            "",
            *_markdown(CRITERION_HEADER, criterion_rows(protocol)),
        ]
    return "\n".join(lines) + "\n"


def _markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    body = [(f"`{first}`", *rest) for first, *rest in rows]
    return [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *body)]


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _design(amount: Amount) -> str:
    return ("" if amount.times == 1 else f"{amount.times:g} × ") + DESIGN_VALUES[amount.of or ""].symbol


def _setting(condition: Condition, setting: Setting) -> str:
    if setting.of:
        text = _design(setting)
    elif setting.stress:
        text = f"{setting.stress:g} MPa"
    elif setting.nearest_strain:
        text = f"γ nearest the design strain, of {', '.join(map(_percent, setting.nearest_strain))}"
    else:
        text = f"γ {_percent(setting.strain)}" if setting.strain else condition_text(condition, setting.value or 0.0)
    if setting.tolerance and setting.bound == "near":
        text += f" ± {setting.tolerance:g} °C" if condition == "temperature" else f" ± {_percent(setting.tolerance)}"
    return {"near": "", "at-least": "≥ ", "at-most": "≤ "}[setting.bound] + text + "*" * setting.lab_own


def _when(when: When) -> str:
    bounds = [
        f"{sign} {at:g}" for sign, at in ((">", when.above), ("<", when.below), ("≤", when.at_most)) if at is not None
    ]
    if when.of:
        return f"if {DESIGN_VALUES[when.of].symbol} {' and '.join(bounds)}"
    return f"{'with' if when.added_mechanism else 'without'} an added mechanism"


def _conditions(protocol: Protocol, step: Step) -> str:
    test = protocol.test[step.test]
    parts = [test.conditioning, test.title if step.method == "observation" else ""]
    if step.method in ("cycles", "orbit"):
        parts.append(f"{step.cycles} cycle{'s' * (step.cycles > 1)}")
    if step.method == "compression" and step.between:
        parts.append(f"from {' to '.join(map(_percent, step.between))} of N_Sd")
    own = lab_settings(protocol, step, protocol.kinds[0])
    for condition, settings in (step.settings | own).items():
        first, fallback = (
            [_setting(condition, each) for each in settings if each.fallback == kind] for kind in (False, True)
        )
        parts.append(" or ".join(first) + "".join(f" (else {each})" for each in fallback))
    if step.when:
        parts.append(_when(step.when))
    elif step.optional:
        parts.append("optional")
    parts.append({"sampled": "", "one": "on one device", "all": "on every device"}[test.devices])
    return "; ".join(filter(None, parts))


def _band(rule: criteria.Banded) -> str:
    minus, plus = (None if side is None else f"{side:g}" if rule.absolute else _percent(side) for side in rule.band())
    if minus is None or plus is None:
        return f"no more than {minus} below" if plus is None else f"no more than {plus} above"
    within = "by less than" if rule.strict else "within"
    return (
        ("differs " * rule.strict)
        + (f"{within} ±{plus}" if minus == plus else f"{within} −{minus}/+{plus}")
        + (" from" if rule.strict else " of")
    )


def _limits(rule: criteria.Limit) -> str:
    quantity = QUANTITIES[rule.quantity]

    def text(amount: Amount) -> str:
        if amount.of:
            return _design(amount)
        value = amount.value or 0.0
        return _percent(value) if quantity.dimension == "ratio" else f"{value:g} {quantity.unit}"

    signs = "><" if rule.strict else "≥≤"
    sides = [f"{sign} {text(amount)}" for sign, amount in zip(signs, (rule.lower, rule.upper), strict=True) if amount]
    implied = f" (else as implied by {' and '.join(rule.implied_by)})" if rule.implied_by else ""
    return " and ".join(sides) + implied + ", advisory" * rule.advisory


def _sampling(rule: criteria.Sampling) -> str:
    parts = [
        "every device" if rule.share == 1 else f"at least {_percent(rule.share)} of the devices" * (rule.share > 0),
        f"at least {rule.minimum}, or all if there are fewer" * (rule.minimum > 1),
        f"one device in each {rule.lot}" * (rule.lot is not None),
        "the first device" * rule.first_device,
    ]
    return "; ".join(filter(None, parts)) or "one device"


def _subject(rule: criteria.OnQuantity, protocol: Protocol) -> str:
    symbol = QUANTITIES[rule.quantity].symbol
    if rule.quantity in ("g_dyn", "g_static"):
        symbol += f" on the {protocol.area} area"
    if isinstance(rule, criteria.Stability | criteria.Spread):
        return symbol
    if not any(step.method == "cycles" for step in protocol.steps_at(*rule.test)):
        return symbol
    cycles = {"each": "in each cycle", "mean": "averaged over the cycles"}
    return f"{symbol} {cycles.get(str(rule.cycle), f'at cycle {rule.cycle or protocol.cycle}')}"


def _comparison(rule: criteria.Banded) -> str:
    match rule:
        case criteria.AgainstDesign():
            return ", interpolated at d_bd," * rule.interpolate + f" {_band(rule)} design"
        case criteria.SupplyMean():
            return f", mean of the devices, {_band(rule)} design"
        case criteria.Difference():
            share = min(side for side in rule.band() if side is not None)
            allowed = f"{share:g}" if rule.absolute else f"{_percent(share)} of design"
            return f" differs between the two by at most {allowed}"
        case criteria.Stability():
            other = "the cycle before" if rule.against == "previous" else f"cycle {rule.against}"
            return f" from cycle {rule.first} {_band(rule)} {other}"
        case criteria.Change():
            baseline = " or ".join(rule.baseline) + ", scaled by the design law" * rule.scaled
            return " in the last step needed" * rule.last_step + f" {_band(rule)} {baseline}"
        case criteria.Agreement():
            return f" {_band(rule)} another device's"
    return f" {_band(rule)} the qualification's"


def requirement_text(rule: criteria.Criterion, protocol: Protocol) -> str:
    """What a criterion asks, in words."""
    match rule:
        case criteria.Sampling():
            text = _sampling(rule)
        case criteria.Banded():
            text = _subject(rule, protocol) + _comparison(rule)
        case criteria.Limit():
            text = f"{_subject(rule, protocol)} {_limits(rule)}"
        case criteria.Spread():
            text = (
                f"least over greatest {_subject(rule, protocol)} in cycles {rule.first} to {rule.last} ≥ {rule.lower:g}"
            )
        case criteria.Bounds():
            text = f"upper over lower bound of {_subject(rule, protocol)} < {rule.upper:g}, with ψ = {rule.psi:g}"
        case criteria.OnQuantity():
            text = "change in " * isinstance(rule, criteria.Compared) + f"{_subject(rule, protocol)}, reported"
        case criteria.Observed():
            text = f"observed: {rule.title[:1].lower() + rule.title[1:] or 'passed'}"
            text += ", where recorded" * rule.optional
        case _:
            text = "force rises with displacement"
    return f"{text}, {_when(rule.when)}" if rule.when else text
