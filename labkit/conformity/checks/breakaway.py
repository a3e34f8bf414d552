"""The breakaway with which a slider's cycles begin. It is no part of their peak force, and has a limit of its own."""

from collections.abc import Iterator
from dataclasses import replace

from labkit.conformity.checks.checker import Checker
from labkit.conformity.checks.measured import design_value
from labkit.conformity.prescribed.criteria import AgainstDesign
from labkit.conformity.prescribed.cycle_values import reading_of, sliding_peaks
from labkit.conformity.prescribed.design import UnknownError
from labkit.conformity.prescribed.limits import Limits
from labkit.conformity.recorded.loops import of_breakaway
from labkit.conformity.validity.matching import Match
from labkit.conformity.verdict import Check


def excessive_breakaway(checker: Checker, rule: AgainstDesign, match: Match) -> Iterator[Check]:
    """A check, beside that on the peak force, if the breakaway is more than the designer allows."""
    design, plus = checker.programme.design, rule.band()[1]
    if rule.quantity != "peak_force" or plus is None or (mu := _breakaway(checker, match)) is None:
        return
    sheet = design.device.design
    try:
        peak = checker.measure(match, "peak_force", 1)
        most_force = rule.about(design_value(checker.programme, "peak_force", peak)).upper or 0.0
    except UnknownError:
        return
    # Friction that is allowed in sliding is allowed as sliding begins.
    if mu <= max(sheet.mu_max or 0.0, 0.0 if rule.absolute else (1 + plus) * (sheet.mu or 0.0)):
        return
    limit, note = sheet.mu_breakaway_max, "this is the breakaway friction"
    if limit is None:
        limit, note = (
            most_force / (peak.motion.axial_load or 1.0),
            f"{note}; the device sheet lacks design.mu_breakaway_max",
        )
    measured = replace(peak, value=mu, note=note, cycle=None, bound=0.0)
    check = checker.compare(measured, Limits(upper=limit), quantity="mu_breakaway", unit="-")
    if check.status != "pass":
        # Only the designer can say whether friction beyond an implied limit is acceptable.
        yield check if sheet.mu_breakaway_max else check.model_copy(update={"status": "missing"})


def _breakaway(checker: Checker, match: Match) -> float | None:
    if match.reading:
        return match.reading.values.get(of_breakaway(1))
    if not (measurand := sliding_peaks(checker.programme.design)):
        return None
    # The slider may break away in a ramp cycle that leads into the level.
    first = {1, *(cycle.index for number, cycle in match.cycles.items() if number == 1)}
    values = reading_of(match.run.evidence, measurand).values
    return max((values[key] for key in map(of_breakaway, first) if key in values), default=None)
