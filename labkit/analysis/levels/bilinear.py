"""The bilinear idealisation of NTC 2018 §11.9.5."""

from labkit.analysis.results import Bilinear


def ntc_bilinear(d2: float, first_loading: float, at_quarter: float, at_peak: float) -> Bilinear | None:
    """Idealise a loop of amplitude `d2` [mm]; None where the two lines do not meet within it.

    Forces [kN]: `first_loading` at d2/20 on the first loading; `at_quarter` and `at_peak` at d2/4 and d2 on cycle 3.
    """
    k1 = first_loading / (d2 / 20)
    k2 = (at_peak - at_quarter) / (0.75 * d2)
    intercept = at_peak - k2 * d2
    if k1 <= k2 or not 0 < (d1 := intercept / (k1 - k2)) < d2:
        return None
    return Bilinear(d1=d1, f1=k1 * d1, k1=k1, k2=k2, ed=4 * intercept * (d2 - d1))
