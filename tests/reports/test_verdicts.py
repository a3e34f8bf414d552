import pytest

from labkit.conformity.prescribed.library import load_protocol
from labkit.conformity.prescribed.quantities import QUANTITIES
from labkit.reports.language import translate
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
    assert 'missing (1, 2) No defect: no observation of "visual" is recorded' in reasons(result.checks)
    cells = matrix(result)
    assert list(cells) == [None, "1", "2"]
    assert [cells[serial]["design-ke"].status for serial in "12"] == ["fail", "pass"]


def test_a_failure_gives_its_value_limit_and_unit():
    check = only(verdict(EN, run("shear", level(0.7875))), "design-ke")
    assert (check_row(check).value, check_row(check).limits) == ("0.787", "0.840 to 1.260")
    assert check.reason == "cycle 3 gives 0.7875 kN/mm, below the lower limit of 0.8400 kN/mm, -25.00% from 1.05 kN/mm"
    assert translate(check.reason, "it") == (
        "il ciclo 3 dà 0,7875 kN/mm, sotto il limite inferiore di 0,8400 kN/mm, -25,00% rispetto a 1,05 kN/mm"
    )


@pytest.mark.parametrize("unit", sorted({each.unit for each in QUANTITIES.values()}))
def test_a_failure_is_translated_in_every_unit(unit):
    amount = "1.5%" if unit == "-" else f"1.5 {unit}"
    reason = f"the value is {amount}, above the upper limit of {amount}, +2.00% from {amount}; between 1 and 2"
    assert translate(reason, "it").startswith("il valore è 1,5")


def test_a_warnings_code_is_kept_from_people():
    check = only(verdict(EN, run("shear", level())), "design-ke")
    check = check.model_copy(update={"status": "invalid", "reason": "a [b] c.csv: [implausible-force] Too much"})
    assert reasons([check]) == ["invalid (1) Ke: a [b] c.csv: Too much"]
