"""The `[site]` of a structure file."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from labkit.response.motions.spectra import LG_SOILS, Code, Spectrum, ec8, lg1998, ntc2018
from labkit.sheets import Sheet, quantity

_OWN_KEYS = {"ntc2018": {"f0", "tc_star", "topography", "slv"}, "ec8": {"type"}, "lg1998": set()}


def _in_g(value: object) -> object:
    return value.strip().removesuffix("g") if isinstance(value, str) else value


Ag = Annotated[float, Field(gt=0, le=1.5), BeforeValidator(_in_g)]
"""In g. The ceiling catches most values in m/s²."""
F0 = Annotated[float, Field(ge=1, le=5)]
TcStar = Annotated[float, Field(gt=0, le=1), quantity("time")]


class Hazard(Sheet):
    """NTC's three values for one limit state."""

    ag: Ag
    f0: F0
    tc_star: TcStar


class Site(Sheet):
    """The earthquake that the isolation system is designed for: under NTC, that of the SLC."""

    code: Code
    ag: Ag
    soil: Literal["A", "B", "C", "D", "E"]
    f0: F0 | None = None
    tc_star: TcStar | None = None
    topography: Literal["T1", "T2", "T3", "T4"] = "T1"
    slv: Hazard | None = None
    """The same site at the SLV, for which the gaps are then given too."""
    type: Literal[1, 2] = 1
    """Of EC8's spectrum."""

    @model_validator(mode="after")
    def _keys_suit_the_code(self) -> Self:
        given = self.model_dump(exclude_defaults=True).keys() - {"code", "ag", "soil"}
        if foreign := sorted(given - _OWN_KEYS[self.code]):
            raise ValueError(f"{self.code} does not take {foreign[0]}. Remove it, or check the code")
        if self.code == "ntc2018" and not (self.f0 and self.tc_star):
            raise ValueError("ntc2018 needs f0 and tc_star. Add them")
        if self.code == "lg1998" and self.soil not in LG_SOILS:
            raise ValueError(f"lg1998 has no soil {self.soil}. Use A, B or C")
        return self

    @property
    def spectrum(self) -> Spectrum:
        """The site's elastic spectrum."""
        if self.f0 and self.tc_star:
            return ntc2018(self.ag, self.f0, self.tc_star, self.soil, self.topography)
        return ec8(self.ag, self.soil, self.type) if self.code == "ec8" else lg1998(self.ag, self.soil)

    @property
    def slv_spectrum(self) -> Spectrum | None:
        """The spectrum at the SLV, where the site gives it."""
        slv = self.slv
        return None if slv is None else ntc2018(slv.ag, slv.f0, slv.tc_star, self.soil, self.topography)
