from types import SimpleNamespace

import pytest

from labkit.calibration.results import BilinearMatch, DesignValues, LinearUse, Parameter
from labkit.reports.calibration_tables import design_remarks, parameter_table
from labkit.reports.language import is_translated
from labkit.reports.numbers import beside


@pytest.mark.parametrize(
    ("value", "interval", "shown"),
    [
        (2.682e-10, (0, 2.041), "0"),
        (2.682e-10, (1e-10, 4e-10), "2.682e-10"),
        (2.682e-10, (0, 6e-10), "2.682e-10"),
        (2.682e-10, None, "2.682e-10"),
        (0.5, (0, 1e5), "0.5000"),
    ],
)
def test_only_what_a_fit_cannot_tell_from_zero_reads_as_zero(value, interval, shown):
    entry = Parameter(value=value, unit="kN/mm", interval=interval, status="fitted")
    assert parameter_table(SimpleNamespace(parameters={"k": entry})).rows[0][1] == shown


@pytest.mark.parametrize(
    ("value", "limit", "shown"),
    [
        (4.2, 5, ("4.200", "5.000")),
        (5, 5, ("5.000", "5.000")),
        (5.0004, 5, ("5.0004", "5.0000")),
        (1, None, ("1.000", "-")),
    ],
)
def test_a_value_is_told_from_its_limit(value, limit, shown):
    assert beside(value, limit) == shown


def test_a_refusal_is_not_explained_by_a_figure_that_meets_the_limit():
    design = DesignValues.model_construct(
        reference=SimpleNamespace(axial_load=None, frequency=None),
        effective=SimpleNamespace(ke_virgin=None),
        linear_model=LinearUse(allowed=False, xi_e=0.1004, band=0.4003),
        bilinear_match=BilinearMatch(within=False, force_error=-0.1002, k2_error=None, ed_error=0.031),
    )
    _, linear, bilinear = design_remarks(SimpleNamespace(design=design))
    assert "ξe is 10.04% (at most 10%), and the loop's height 0.4003·F(d2)" in linear
    assert bilinear.endswith("end force -10.02%, slope not judged, energy 3.1%.")
    assert [is_translated(linear), is_translated(bilinear)] == [True, True]
