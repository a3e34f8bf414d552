import pytest

from labkit.conformity.prescribed.library import load_protocol
from labkit.reports.verdicts import check_row, matrix, reasons
from tests.conformity.builders import level, only, run, verdict

EN = load_protocol("en15129/elastomeric/acceptance")


@pytest.mark.parametrize(
    ("ke", "value", "upper"), [(1.1, "1.100", "1.260"), (1.26, "1.260", "1.260"), (1.260004, "1.260004", "1.260000")]
)
def test_there_are_enough_digits_to_explain_the_status(ke, value, upper):
    row = check_row(only(verdict(EN, run("shear", level(ke))), "design-ke"))
    assert (row.value, row.limits.split()[-1]) == (value, upper)


def test_ratios_are_in_per_cent_and_counts_are_whole():
    result = verdict(EN, run("shear", level()))
    damping, sampling = (check_row(only(result, name)) for name in ("design-xi_e", "sampling"))
    assert (damping.value, damping.limits, damping.margin, damping.unit) == ("15.00", "12.00 to 18.00", "+3.00", "%")
    assert (sampling.serial, sampling.value, sampling.limits) == ("supply", "1", "≥ 1")


def test_a_shared_reason_is_given_once_and_the_matrix_has_each_tested_device():
    result = verdict(EN, run("shear", level(2.0)), run("shear", level(), serial="2"), serials=["1", "2", "3"])
    assert 'missing (1, 2) visual: no observation of "visual" is recorded' in reasons(result.checks)
    cells = matrix(result)
    assert list(cells) == [None, "1", "2"]
    assert [cells[serial]["design-ke"].status for serial in "12"] == ["fail", "pass"]
