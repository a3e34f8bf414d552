"""Phrases that the reasons of checks and the errors in sheets share."""

import difflib
from collections.abc import Iterable, Sequence

NOT_KNOWN = {
    "amplitude": "the amplitude is not measured",
    "frequency": "the frequency is neither measured nor declared",
    "velocity": "the velocity is not measured, and no frequency is declared",
    "axial_load": "the axial load is neither measured nor declared",
    "temperature": "the temperature is neither measured nor declared",
    "duration": "the time under load is not known",
}
"""For each condition of a test, the reason given where a run does not show it."""

_LEAST_LIKENESS = 0.6


def listed(names: Sequence[str], most: int = 8) -> str:
    """Names in running text, as "a, b and c"; a long list is cut short, with a count."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the nearest of the `known` names, or else a list of them all."""
    names = sorted(known)
    nearest = difflib.get_close_matches(name.lower(), names, 1, _LEAST_LIKENESS)
    return f'Did you mean "{nearest[0]}"?' if nearest else f"Use one of: {', '.join(names)}"
