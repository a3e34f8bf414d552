"""Whether a set of records stands for the site, and the factors that make it do so."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from labkit.errors import LabkitError
from labkit.logs import Floats
from labkit.response.motions.earthquakes import Earthquake, twins_of
from labkit.response.motions.oscillators import component_spectra
from labkit.response.motions.spectra import NTC_LONGEST_PERIOD, Spectrum
from labkit.response.results import Condition
from labkit.response.rules import NEEDS_PAIRS, Limit

_CLAUSE = "NTC 2018, EN 1998-2"
LEAST = Limit("compatibility-least", "Mean spectrum over the site's, at its lowest", _CLAUSE, "secondary", lower=0.9)
MOST = Limit("compatibility-most", "Mean spectrum over the site's, at its highest", _CLAUSE, "secondary", upper=1.3)
SRSS = replace(
    LEAST, criterion="compatibility-srss", title="Mean SRSS spectrum over the site's, at its lowest", lower=1.3
)

_SHORTEST, _LONGEST, _BEYOND = 0.15, 2.0, 1.2
_PERIODS = 100
UNKNOWN_PERIOD = NTC_LONGEST_PERIOD / _BEYOND
"""Stands for an isolated period that no design gives, so that the records are matched to the spectrum's end."""


def matched_range(isolated_period: float | None) -> tuple[float, float]:
    """The periods [s] over which records must match the site."""
    return _SHORTEST, max(_LONGEST, _BEYOND * (isolated_period or 0))


@dataclass(frozen=True, eq=False)
class Match:
    """For each earthquake, its components' 5% spectra over the site's."""

    names: tuple[str, ...]
    ratios: tuple[Floats, ...]
    counted: tuple[int, ...]
    """The different earthquakes: one that is given again does not move the mean."""
    in_pairs: bool

    @classmethod
    def of(cls, earthquakes: Sequence[Earthquake], spectrum: Spectrum, isolated_period: float | None) -> "Match":
        """Over the range that `isolated_period` sets."""
        periods = np.geomspace(*matched_range(isolated_period), _PERIODS)
        ratios = (component_spectra(each, periods) / spectrum.acceleration(periods) for each in earthquakes)
        counted = tuple(sorted(set(twins_of(earthquakes))))
        in_pairs = all(earthquakes[index].is_pair for index in counted)
        return cls(tuple(each.name for each in earthquakes), tuple(ratios), counted, in_pairs)

    def conditions(self, scales: Sequence[float]) -> tuple[Condition, ...]:
        """The mean of all components against the band; and the mean of their SRSS, which needs pairs."""
        scaled = [abs(scales[index]) * self.ratios[index] for index in self.counted]
        mean = np.concatenate(scaled).mean(axis=0)
        srss = float(np.mean([np.hypot(*each) for each in scaled], axis=0).min()) if self.in_pairs else None
        return LEAST.judge(float(mean.min())), MOST.judge(float(mean.max())), SRSS.judge(srss, NEEDS_PAIRS)

    def scales(self) -> list[float]:
        """One factor for each earthquake, which centres it on the site; then all by the least that meets the floors."""
        for name, ratio in zip(self.names, self.ratios, strict=True):
            if not ratio.any():
                raise LabkitError(f"{name}: it is zero throughout, so it cannot be scaled to the site. Leave it out.")
        centred = [float(np.exp(-np.log((ratio**2).mean(axis=0)).mean() / 2)) for ratio in self.ratios]
        common = max(each.lower / each.value for each in self.conditions(centred) if each.lower and each.value)
        return [common * scale for scale in centred]
