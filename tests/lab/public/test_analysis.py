"""The Python API."""

import numpy as np
import pandas as pd
import pytest

import labkit
from tests.analysis.closed_forms import Pendulum, simulated_log

LAW = Pendulum()
CHANNELS = simulated_log(LAW, [200] * 3).channels
U, F = CHANNELS["displacement"], CHANNELS["force"]


def test_a_file_arrays_and_a_dataframe_agree(tmp_path):
    table = pd.DataFrame({"Displacement [m]": U / 1000, "Force [N]": F * 1000})
    table.to_csv(tmp_path / "run.csv", index=False)
    bare = pd.DataFrame({"x": U / 25.4, "y": F})
    for result in (
        labkit.analyze(displacement=U, force=list(F)),
        labkit.analyze(table),
        labkit.analyze(tmp_path / "run.csv"),
        labkit.analyze(bare, map={"displacement": "x:in", "force": "y:kN"}),
    ):
        assert result.cycles.ke.tolist() == pytest.approx([LAW.ke(200)] * 3, rel=1e-4)
        assert result.levels.scragging_ed.tolist() == pytest.approx([1], rel=1e-3)
        assert result.cycles.mu.dtype == float
        assert result.friction.empty
        assert result.channels.force.tolist() == pytest.approx(F, abs=1e-9)


@pytest.mark.parametrize("load", [1000, np.full(len(U), 1000)])
def test_a_load_may_be_a_number_or_a_channel(load):
    result = labkit.analyze(displacement=U, force=2 * F, axial_load=load, frequency=0.5, specimens=2)
    assert result.friction.mu.tolist() == pytest.approx([0.05] * 3, rel=1e-3)
    assert result.curves.ke_scragged.tolist() == pytest.approx([LAW.ke(200)], rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give either"),
        ({"data": pd.DataFrame({"displacement": U, "force": F})}, "unit"),
        ({"data": U}, "roles"),
        ({"displacement": U}, "force"),
        ({"displacement": U, "forse": F}, "force"),
        ({"displacement": U, "force": F[:-5]}, "length"),
    ],
)
def test_mistakes_raise_a_named_error(arguments, message):
    with pytest.raises(labkit.LabkitError, match=message):
        labkit.analyze(**arguments)


def test_a_static_test():
    load = np.linspace(0, 900, 500)
    result = labkit.analyze_static("compression", axial_load=load, vertical_displacement=load / 750)
    assert result["values"].pop("frequency") is None
    assert result["values"] == pytest.approx({"kv": 750, "load_from": 300, "load_to": 900}, rel=0.005)


def test_every_public_name_exists():
    assert all(hasattr(labkit, name) for name in labkit.__all__)
    assert not hasattr(labkit, "measure")


def test_an_index_may_be_the_time():
    table, time = pd.DataFrame({"d [mm]": U, "F [kN]": F}), CHANNELS["time"]
    for index in (pd.Index(time, name="Time [s]"), pd.to_datetime(time, unit="s")):
        assert labkit.analyze(table.set_index(index)).cycles.frequency[1] == pytest.approx(0.5)


def test_columns_of_one_name_are_refused():
    with pytest.raises(labkit.LabkitError, match="several columns"):
        labkit.analyze(pd.DataFrame(np.c_[U, F, 2 * F], columns=["d [mm]", "F [kN]", "F [kN]"]))


def test_masked_samples_are_missing():
    force = np.ma.masked_array(F, np.arange(len(F)) == 700)
    assert [warning.code for warning in labkit.analyze(displacement=U, force=force).warnings] == ["missing-values"]
