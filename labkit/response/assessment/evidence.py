"""Why a result may not cover a check. Each function gives the first reason, or "" where there is none.

Such a result can still fail a check, but it cannot pass one.
"""

from collections.abc import Sequence

from labkit.response.results import Condition, LinearDesign, Run
from labkit.response.rules import NEEDS_PAIRS, NEEDS_RESULTS, NEEDS_RUNS
from labkit.response.structures.structure import Structure

_NEEDED_OF_RECORDS = {
    "record-pairs": NEEDS_PAIRS,
    "record-count": "It needs enough different records for a design value.",
    "compatibility-least": "It needs records that reach the site's spectrum.",
    "compatibility-srss": "It needs records that reach the site's spectrum.",
}
_VOID = {"diverged", "energy-balance", "tipping", "geometric-limit", "buckling"}
"""Flags of a run whose numbers mean nothing."""


def lacking_in_records(structure: Structure, checks: Sequence[Condition], runs: Sequence[Run]) -> str:
    """Records that are too strong for the site err on the safe side, and so lack nothing."""
    if not runs:
        return NEEDS_RUNS
    unmet = {check.criterion for check in checks if check.status != "pass"}
    reasons = [reason for criterion, reason in _NEEDED_OF_RECORDS.items() if criterion in unmet]
    if any(_VOID.intersection(run.flags) for run in runs):
        reasons.append("A run goes beyond what the model can follow.")
    return reasons[0] if reasons else _lacking_in_plan(structure)


def lacking_in_design(structure: Structure, linear: LinearDesign | None) -> str:
    """A condition that is only `missing` is left to the designer, as regularity always is."""
    if linear is None:
        return NEEDS_RESULTS
    if linear.failed:
        return "The linear design does not hold here: run time histories."
    return _lacking_in_plan(structure)


def _lacking_in_plan(structure: Structure) -> str:
    return "Give the first floor's plan." if structure.twist_is_left_out else ""
