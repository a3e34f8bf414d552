import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.digits import apart, evenly, figures


@pytest.mark.parametrize(
    ("value", "text"),
    [(157_512, "157500"), (1.05, "1.05"), (2e-5, "0.00002"), (-0.0, "0"), (1e300, "1e+300"), (math.nan, "nan")],
)
def test_a_number_in_a_sentence(value, text):
    assert figures(value) == text


@given(st.floats(1e-6, 1e14))
def test_no_exponent_and_four_true_figures(value):
    assert "e" not in figures(value)
    assert float(figures(value)) == pytest.approx(value, rel=5.001e-4)


def test_values_that_are_read_together_have_the_same_decimals():
    assert evenly(0.84, 1.26) == ["0.840", "1.260"]
    assert evenly(711.2, 1320.8) == ["711", "1321"]
    assert evenly(-1e-9, 9.99996) == ["0.00", "10.00"]
    assert evenly(0.012, 1500) == ["0.012", "1500.000"]
    assert apart(1.26004, 1.26) == ["1.26004", "1.26000"]
