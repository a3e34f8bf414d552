"""What one format's own header says."""

import io
import json

import h5py
import numpy as np
import pytest

from labkit.errors import ReadError, UnitError
from labkit.readers.formats.hdf5 import read_variables
from tests.readers.saved import DISPLACEMENT, FORCE, HEADINGS, lvm, read


def test_lvm_segments_in_other_units_are_not_mixed():
    first = lvm("No")
    with pytest.raises(ReadError, match="segments differ in their units"):
        read(first + first[first.index("Channels") :].replace("mm\tkN", "mm\tN"))


def test_lvm_channels_of_unlike_rate_are_not_paired_by_row():
    with pytest.raises(ReadError, match=r'column "Force", its samples are 0\.02 s apart'):
        read(lvm("No").replace("0.010000\t0.010000", "0.010000\t0.020000"))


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


def test_packed_hdf5_counts_are_scaled_and_their_gaps_are_missing():
    data = io.BytesIO()
    with h5py.File(data, "w") as file:
        file["force"] = np.array([-200, 0, -32767, 30000], dtype=np.int16)
        file["force"].attrs.update(scale_factor=[2.5], add_offset=10, _FillValue=np.int16(-32767))
    np.testing.assert_array_equal(read_variables(data.getvalue())["force"], [-490, 10, np.nan, 75010])
