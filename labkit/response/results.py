"""A structure's response, as strict JSON: in mm, kN, s and radians, with ratios as fractions."""

import math
from typing import Any, Literal, Self

from labkit.calibration.results import Record
from labkit.notices import PlainNotice
from labkit.response.structures.structure import Bound

Basis = Literal["text", "secondary", "device"]
"""Where a limit comes from: the code's text, a thesis or a transcription of it, or the device's data."""
Rule = Literal["mean", "worst", "mean-plus-deviation", "too-few"]


class Condition(Record):
    """A value against its limits. It is `missing` where the evidence does not cover it, which is no pass."""

    criterion: str
    title: str
    status: Literal["pass", "fail", "missing"]
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    strict: bool = False
    """Whether a value on the limit fails."""
    clause: str
    basis: Basis
    reason: str = ""
    bound: Bound | None = None
    """Of a condition of the linear design that is worst at the lower or the upper bound."""

    def unless(self, lacking: str) -> Self:
        """The condition, but missing in place of a pass if its evidence is `lacking` something."""
        return self.changed(status="missing", reason=lacking) if lacking and self.status == "pass" else self

    @property
    def gravity(self) -> tuple[int, float]:
        """Greater for a worse outcome: by status, and then by how far the value goes past the limit."""
        limit, sign = (self.lower, -1) if self.upper is None else (self.upper, 1)
        excess = 0.0 if self.value is None or limit is None else sign * (self.value - limit) / (abs(limit) or 1)
        return ("pass", "missing", "fail").index(self.status), excess


class DesignPoint(Record):
    """The equivalent linear system along one axis, at the displacement that the spectrum gives it."""

    period: float
    xi_e: float
    stiffness: float
    displacement: float
    """At the centre of stiffness, over the ground; for a deck held at its abutments, at midspan."""
    base_shear: float
    """M·Se, the force at the greatest displacement, where a fluid damper gives none."""
    peak_shear: float
    """The greatest force in a cycle, with the fluid dampers'. Without any, it is `base_shear`."""
    floor_forces: tuple[float, ...]


class LinearDevice(Record):
    """One device in the linear design."""

    name: str
    load: float
    ke: float
    xi_e: float | None
    displacement: float
    """Across the device, with torsion, and with 30% of the other direction."""


class BoundedDesign(DesignPoint):
    """The design along x at one bound, with that along `y`."""

    y: DesignPoint
    eccentricity: tuple[float, float]
    """Of the centre of mass from that of stiffness."""
    device_displacement: float
    """Across the worst bearing, with torsion, and with 30% of the other direction."""
    wall_gap: float
    """The most that a corner moves along x or y, with torsion."""
    devices: tuple[LinearDevice, ...]


class LinearDesign(BoundedDesign):
    """The nominal design, its bounds, and whether the codes allow the method."""

    lower: BoundedDesign | None
    upper: BoundedDesign | None
    conditions: tuple[Condition, ...]

    @property
    def designs(self) -> list[BoundedDesign]:
        """The nominal design, and any at the bounds."""
        return [each for each in (self, self.lower, self.upper) if each]

    @property
    def failed(self) -> list[str]:
        """The conditions that rule the method out. That the bounds are needed does not, as they are given."""
        unmet = (each.criterion for each in self.conditions if each.status == "fail")
        return [criterion for criterion in unmet if criterion != "nominal-suffices"]


class Peaks(Record):
    """Peaks over time. All are None for a run that diverged, and each is None where there is nothing to measure."""

    displacement: float | None = None
    """Of the vector across the worst bearing; with no bearings, of the first floor."""
    base_shear: float | None = None
    """Of the sum over all devices, and over a storey tied to the ground."""
    bearing_shear: float | None = None
    """As `base_shear`, without fluid dampers."""
    residual: float | None = None
    """How far from its place the worst bearing comes to rest."""
    rotation: float | None = None
    floor_acceleration: float | None = None
    """Absolute, at any floor's centre of mass."""
    drift: float | None = None
    pier_displacement: float | None = None
    damper_force: float | None = None
    impact_force: float | None = None
    separation: float | None = None
    """Of the approach to the neighbour."""
    separation_needed: float | None = None
    """As `separation`, had nothing collided."""
    wall_gap_needed: float | None = None
    """The most that a corner of the first floor moves along x or y, had nothing collided."""


class Run(Peaks):
    """One record, at one angle and bound."""

    record: str
    angle: float
    bound: Bound
    scale: float
    residual_x: float | None = None
    residual_y: float | None = None
    impacts: int | None = None
    least_load: float | None = None
    """On any bearing: zero where a slider lifts, and negative where a bearing is pulled."""
    greatest_load: float | None = None
    time_step: float
    energy_error: float | None = None
    """The greatest miss of the energy balance, over the greatest input energy."""
    flags: tuple[str, ...] = ()
    """The codes of the warnings that bear on this run."""

    @property
    def severity(self) -> float:
        """The displacement, which for a run that diverged is infinite."""
        return math.inf if self.displacement is None else self.displacement


class Statistic(Peaks):
    """The code's design values over the set at one bound. Each record counts at its worst angle."""

    bound: Bound
    rule: Rule
    records: int
    flags: tuple[str, ...]


class Demand(Record):
    """One device's worst over all the runs, or over the linear design's bounds; and its checks."""

    name: str
    source: Literal["linear", "records"]
    x: float
    y: float
    load: float
    displacement: float
    design_displacement: float
    """By the rule of the statistics, at the worst bound. It is this that the capacity must meet."""
    velocity: float
    force: float
    least_load: float
    greatest_load: float
    checks: tuple[Condition, ...]


class Gap(Record):
    """The codes' gaps to the neighbour, from one source of displacements."""

    source: Literal["site", "slv", "records"]
    displacement: float
    neighbour_displacement: float
    ntc2018: float
    ec8: float
    ec8_equal_levels: float | None
    """Where the floors are level with each other."""
    needed: float | None
    """The approach itself, which only records give."""


class StifferContact(Record):
    """The run with the hardest impact, again with a stiffer contact."""

    run: int
    """Its place among the runs, from 0."""
    factor: float
    impact_force: float | None
    floor_acceleration: float | None
    displacement: float | None


class Pounding(Record):
    """Gaps needed and given."""

    wall_gap_needed: float | None
    gaps: tuple[Gap, ...]
    checks: tuple[Condition, ...]
    stiffer_contact: StifferContact | None


class ScaledRecord(Record):
    """An earthquake as it was applied."""

    record: str
    scale: float
    pga: float
    """Of the stronger horizontal component, after scaling [mm/s²]."""
    duration: float


class Outcome(Record):
    """All that is known of a structure's response."""

    linear: LinearDesign | None
    runs: tuple[Run, ...]
    records: tuple[ScaledRecord, ...]
    record_checks: tuple[Condition, ...]
    """Of the set: its size, its compatibility with the site, and a bridge's floor on its results."""
    statistics: tuple[Statistic, ...]
    devices: tuple[Demand, ...]
    pounding: Pounding
    warnings: tuple[PlainNotice, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form that `labkit respond --json` prints."""
        return self.model_dump(mode="json")
