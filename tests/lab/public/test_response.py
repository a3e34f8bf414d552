import json

import numpy as np
import pandas as pd
import pytest

import labkit
from tests.response.builders import SAMPLES, block, spring

X, Y = (SAMPLES / "records" / f"1{axis}.csv" for axis in "xy")


@pytest.fixture(scope="module")
def response():
    return labkit.respond(SAMPLES / "building.toml", [(X, Y)], angles=[0, 45], scale=1.1)


def test_the_tables_hold_what_the_json_does(response):
    found = json.loads(json.dumps(response.to_dict(), allow_nan=False))
    assert response.runs.displacement.tolist() == [run["displacement"] for run in found["runs"]]
    assert response.runs.damper_force.isna().all()
    assert response.statistics.bound.tolist() == ["nominal", "lower", "upper"]
    assert response.devices.groupby("source").size().to_dict() == {"linear": 20, "records": 20}
    assert response.checks.query("criterion == 'wall-gap'").value.item() == response.pounding.wall_gap_needed
    assert response.linear.period == found["linear"]["period"]


def test_a_history_reaches_its_runs_peaks(response):
    run, floors = response.runs.iloc[4], response.history(4)
    assert np.hypot(floors.base_shear_x, floors.base_shear_y).max() == pytest.approx(run.base_shear, rel=0.002)
    assert floors.approach.max() == pytest.approx(run.separation, rel=0.002)
    assert floors.time.iloc[-1] == pytest.approx(45)
    worst = response.devices.query("source == 'records'").sort_values("displacement").iloc[-1]
    device = response.history(device=worst["name"])
    assert np.hypot(device.displacement, device.displacement_y).max() == pytest.approx(worst.displacement, rel=0.002)


def test_the_spectra_are_scaled_and_stand_beside_the_sites(response):
    found = response.spectra([0.01, 1])
    assert found.x[0] == pytest.approx(1.1 * pd.read_csv(X, comment="#").iloc[:, 1].abs().max(), rel=0.05)
    assert found.rotd50[1] == pytest.approx(1.1 * found.site[1], rel=0.15)


def test_tables_serve_in_place_of_files():
    table, structure = pd.read_csv(X, comment="#"), block(spring(20, 2))
    expected = labkit.respond(structure, X).runs.displacement[0]
    for record in (table, [(None, table)], table.set_index("Time [s]"), [str(X)]):
        assert labkit.respond(structure, record).runs.displacement[0] == pytest.approx(expected)
    with pytest.raises(labkit.LabkitError, match="table 1: the acceleration has no unit"):
        labkit.respond(structure, table.set_axis(["t", "a"], axis=1))


@pytest.mark.parametrize(
    "mistake",
    [
        lambda response: response.history(6),
        lambda response: response.history(device="absent"),
        lambda response: response.spectra([0]),
        lambda response: labkit.respond(block(), [np.zeros(9)]),
        lambda response: labkit.respond(block(), [[0.1, 0.2]]),
        lambda response: labkit.respond(block(), X, angles=[]),
        lambda response: labkit.respond(3, X),
    ],
)
def test_a_mistake_is_a_labkit_error(mistake, response):
    with pytest.raises(labkit.LabkitError):
        mistake(response)


def test_with_no_records_the_tables_are_empty():
    found = labkit.respond(SAMPLES / "bridge.toml")
    assert (len(found.runs), len(found.statistics), len(found.spectra([1, 2]))) == (0, 0, 2)
    assert "displacement" in found.runs
