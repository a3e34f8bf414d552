"""What the verdicts on successive supplies of one device type say about its production."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from labkit.analysis.trends.control import Capability, ControlLimits, Drift, capability, control_limits, find_drift
from labkit.conformity.production.characteristics import Place, Scale, ScaledCheck, by_place, scale_of
from labkit.conformity.verdict import Check, Verdict

LEAST_DRIFT = 0.1
"""A change of less than this share of the tolerance band is not flagged, however certain it is."""


@dataclass(frozen=True)
class JudgedBatch:
    """A supply with its verdict. `date` is that of its last test, in ISO form."""

    id: int
    code: str
    date: str
    verdict: Verdict


@dataclass(frozen=True)
class Subgroup:
    """One batch's readings of a characteristic."""

    batch_id: int
    code: str
    date: str
    serials: tuple[str, ...]
    values: tuple[float, ...]
    failed: tuple[bool, ...]

    @property
    def mean(self) -> float:
        """Of its devices."""
        return fmean(self.values)


@dataclass(frozen=True)
class Characteristic:
    """One criterion's quantity across batches, oldest first. `check` is the latest, and `band` holds its limits."""

    protocol: str
    check: Check
    scale: Scale
    band: ScaledCheck
    limits_changed: bool
    """Whether some earlier device was held to other limits."""
    subgroups: tuple[Subgroup, ...]
    control: ControlLimits | None
    capability: Capability | None
    drift: Drift | None

    @property
    def devices(self) -> int:
        """How many were measured."""
        return sum(len(subgroup.values) for subgroup in self.subgroups)

    @property
    def drifting(self) -> bool:
        """Whether a drift reaches the latest batch."""
        return self.drift is not None and self.drift.last == len(self.subgroups) - 1


def characteristics(batches: Sequence[JudgedBatch]) -> list[Characteristic]:
    """Each characteristic of the batches, which are given oldest first; those that drift come first.

    Two protocols test under different conditions, so their readings are never charted together.
    """
    found: dict[tuple[str, Place], list[tuple[JudgedBatch, list[Check]]]] = {}
    for batch in batches:
        for place, checks in by_place(batch.verdict.checks).items():
            found.setdefault((batch.verdict.protocol.id, place), []).append((batch, checks))
    studied = [_study(protocol, groups) for (protocol, _), groups in found.items()]
    return sorted(studied, key=lambda each: (not each.drifting, each.drift is None))


def _study(protocol: str, groups: Sequence[tuple[JudgedBatch, list[Check]]]) -> Characteristic:
    every = [check for _, checks in groups for check in checks]
    scale = scale_of(every)
    band = scale.read(every[-1])
    subgroups = tuple(
        Subgroup(
            batch.id,
            batch.code,
            batch.date,
            serials=tuple(check.serial or "" for check in checks),
            values=tuple(scale.read(check).value for check in checks),
            failed=tuple(check.status == "fail" for check in checks),
        )
        for batch, checks in groups
    )
    means = [subgroup.mean for subgroup in subgroups]
    return Characteristic(
        protocol=protocol,
        check=every[-1],
        scale=scale,
        band=band,
        limits_changed=not all(scale.read(check).has_limits_of(band) for check in every),
        subgroups=subgroups,
        control=control_limits(means),
        capability=capability([subgroup.values for subgroup in subgroups], band.lower, band.upper),
        drift=find_drift(means, LEAST_DRIFT * _width(band, fmean(means))),
    )


def _width(band: ScaledCheck, mean: float) -> float:
    """Of the tolerance band; with one limit, twice its distance from the mean."""
    limits = [limit for limit in (band.lower, band.upper) if limit is not None]
    return limits[1] - limits[0] if len(limits) == 2 else 2 * abs(limits[0] - mean)
