"""The design value of a peak over a set of records, as the codes take it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from labkit.logs import Floats
from labkit.response.motions.earthquakes import Earthquake, twins_of
from labkit.response.motions.spectra import Code
from labkit.response.results import Condition, Peaks, Rule, Run, Statistic
from labkit.response.rules import Limit
from labkit.response.structures.structure import Bound

_FOR_THE_MEAN = 7
_FEWEST = Limit("record-count", "Different records", "NTC 2018, EN 1998-2", "secondary", lower=3)
_FEWEST_IN_GUIDE = Limit("record-count", "Different records", "Linee Guida 1998", "secondary", lower=4)
_PAIRS = Limit("record-pairs", "Records of one component", "NTC 2018, EN 1998-2", "secondary", upper=0)


@dataclass(frozen=True, eq=False)
class RecordSet:
    """The runs' order: by earthquake, then by angle, then by bound. A record that is given twice counts once."""

    twins: tuple[int, ...]
    """For each earthquake, the one that stands for it."""
    singles: int
    """How many different records shake along one line only."""
    angles: int
    bounds: tuple[Bound, ...]
    code: Code | None

    @classmethod
    def of(
        cls, earthquakes: Sequence[Earthquake], angles: int, bounds: tuple[Bound, ...], code: Code | None
    ) -> "RecordSet":
        """The set that these earthquakes make."""
        twins = twins_of(earthquakes)
        return cls(twins, sum(not earthquakes[twin].is_pair for twin in set(twins)), angles, bounds, code)

    @property
    def count(self) -> int:
        """Of different records."""
        return len(set(self.twins))

    @property
    def size(self) -> Condition:
        """Whether there are enough."""
        return (_FEWEST_IN_GUIDE if self.code == "lg1998" else _FEWEST).judge(self.count)

    @property
    def pairs(self) -> Condition:
        """Whether each shakes in both directions at once. Turning one component does not stand for that."""
        return _PAIRS.judge(self.singles)

    @property
    def rule(self) -> Rule:
        """With too few records the worst is given, and is no design value."""
        if self.size.status == "fail":
            return "too-few"
        return "mean-plus-deviation" if self.code == "lg1998" else "mean" if self.count >= _FOR_THE_MEAN else "worst"

    def by_bound(self, peaks: Floats) -> Floats:
        """The design value at each bound, from a row of `peaks` for each run. It is NaN if any run's is."""
        turned = peaks.reshape(len(self.twins), self.angles, len(self.bounds), *peaks.shape[1:]).max(axis=1)
        records = np.array([turned[np.equal(self.twins, twin)].max(axis=0) for twin in set(self.twins)])
        if self.rule in ("worst", "too-few"):
            return np.asarray(records.max(axis=0))
        return np.asarray(records.mean(axis=0) + (records.std(axis=0, ddof=1) if self.rule != "mean" else 0))

    def statistics(self, runs: Sequence[Run]) -> tuple[Statistic, ...]:
        """Of every peak, at each bound."""
        names = list(Peaks.model_fields)
        values = self.by_bound(np.array([[getattr(run, name) for name in names] for run in runs], dtype=np.float64))
        return tuple(
            Statistic(
                bound=bound,
                rule=self.rule,
                records=self.count,
                flags=tuple(dict.fromkeys(flag for run in runs if run.bound == bound for flag in run.flags)),
                **{name: None if np.isnan(value) else value for name, value in zip(names, row.tolist(), strict=True)},
            )
            for bound, row in zip(self.bounds, values, strict=True)
        )
