"""A characteristic and its drift, in words."""

import math

from dashboard.controls.lists import number
from dashboard.session import t
from labkit.conformity.production.study import Characteristic
from labkit.conformity.verdict import Check
from labkit.reports.verdicts import check_row


def name_of(check: Check) -> str:
    """What a check judges, in the visitor's language."""
    return t(check_row(check).title or check.criterion)


def drift_text(characteristic: Characteristic) -> str:
    """What moved, how far, and for a trend that goes on, how soon it would reach a limit."""
    if (drift := characteristic.drift) is None:
        return ""
    groups, unit = characteristic.subgroups, characteristic.scale.unit
    facts = {
        "first": groups[drift.first].code,
        "last": groups[drift.last].code,
        "start": number(drift.start),
        "end": f"{number(drift.end)} {unit}",
    }
    if drift.kind == "shift":
        return t("Since batch {first}, the mean has been {end}. Before, it was {start}.", **facts)
    rising = drift.end > drift.start
    if rising:
        text = t("The mean rose steadily from {start} to {end} between batches {first} and {last}.", **facts)
    else:
        text = t("The mean fell steadily from {start} to {end} between batches {first} and {last}.", **facts)
    if not characteristic.drifting:
        return f"{text} {t('Later batches do not continue it.')}"
    if (limit := characteristic.band.upper if rising else characteristic.band.lower) is None:
        return f"{text} {t('It is moving away from the limit.')}"
    if (batches := drift.batches_to(limit)) < 2:
        return f"{text} {t('At this rate, the next batches fail.')}"
    outlook = t(
        "At this rate it reaches the limit of {limit} in about {count} batches, and single devices fail sooner.",
        limit=f"{number(limit)} {unit}",
        count=math.floor(batches),
    )
    return f"{text} {outlook}"
