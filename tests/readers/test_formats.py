"""What one format's own header says."""

import json

import numpy as np
import pytest

from labkit.errors import ReadError, UnitError
from tests.readers.saved import DISPLACEMENT, FORCE, HEADINGS, lvm, read


def test_lvm_segments_in_other_units_are_not_mixed():
    first = lvm("No")
    with pytest.raises(ReadError, match="segments differ in their units"):
        read(first + first[first.index("Channels") :].replace("mm\tkN", "mm\tN"))


@pytest.mark.parametrize(
    "content",
    [
        lvm("One").replace("\tForce\t", "\tForce (N)\t"),
        json.dumps({"d [mm]": [0, 1], "Force [N]": [0, 2], "units": {"Force [N]": "kN"}}),
        json.dumps({"d [mm]": [0, 1], "Force [N]": [0, 2], "Force_unit": "kN"}),
    ],
    ids=["lvm", "by heading", "by name"],
)
def test_a_unit_stated_apart_may_not_contradict_the_name(content):
    with pytest.raises(UnitError, match="N or kN"):
        read(content)


def test_json_row_numbers_that_were_sorted_as_text_are_put_in_order():
    columns = [{str(row): value for row, value in enumerate(values)} for values in (DISPLACEMENT, FORCE)]
    log = read(json.dumps(dict(zip(HEADINGS[1:], columns, strict=True)), sort_keys=True))
    assert np.array_equal(log.channels["force"], FORCE)
