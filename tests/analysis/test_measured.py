"""Other labs' measured tests, against values computed independently of labkit."""

import pandas as pd
import pytest

import labkit
from tests.analysis.on_the_loop import allowed_secants

RUBBER = {"displacement": "d:cm", "force": "f:tonf"}


@pytest.fixture(scope="module")
def bearing(shared_data):
    return labkit.analyze(shared_data / "rubber-bearing/Test.mat", map=RUBBER)


def test_the_bearing_has_27_cycles_in_4_levels(bearing, shared_data):
    expected = pd.read_csv(shared_data / "rubber-bearing/expected.csv")
    assert bearing.cycles.complete.tolist() == [True] * 27 + [False]
    assert bearing.levels.cycles.tolist() == [7, 7, 7, 6]
    for name in ("index", "level", "number"):
        assert bearing.cycles[name][:27].tolist() == expected[name].tolist()
    assert bearing.warnings == ()


@pytest.mark.parametrize(
    ("name", "rel"), [("amplitude", 0.005), ("ed", 0.01), ("ke", 0.02), ("ke_peak", 0.02), ("xi_e", 0.025)]
)
def test_the_bearings_cycles(bearing, shared_data, name, rel):
    expected = pd.read_csv(shared_data / "rubber-bearing/expected.csv")
    assert bearing.cycles[name][:27].tolist() == pytest.approx(expected[name].tolist(), rel=rel)


@pytest.mark.parametrize(
    ("file", "frequency", "energies"),
    [("0.5Hz36lbtension1amplitude", 0.5, [1356, 1333, 1322]), ("2Hz36lbtension0.5amplitude", 2, [457, 448, 434])],
)
def test_the_friction_damper(shared_data, file, frequency, energies):
    mapping = {"time": "1:s", "displacement": "2:in", "force": "3:kip"}
    result = labkit.analyze(shared_data / f"friction-damper/{file}.json", map=mapping)
    assert result.cycles.complete.all()
    assert result.cycles.ramp.fillna("").tolist() == ["entry", "entry", "", "", "", "exit", "exit"]
    assert result.cycles.ed[2:5].tolist() == pytest.approx(energies, rel=0.015)
    assert result.levels.frequency.tolist() == pytest.approx([frequency], rel=0.005)
    assert result.warnings == ()


def test_the_steel_connection(shared_data):
    cycles = labkit.analyze(shared_data / "steel-connection/SPC1.csv").cycles
    assert (cycles.amplitude.min(), cycles.amplitude.max()) == (pytest.approx(2.4, abs=0.1), pytest.approx(85, abs=0.5))
    assert cycles.ed[cycles.amplitude.between(64, 66)].tolist() == pytest.approx([5546], rel=0.015)


def test_a_digitised_loop_keeps_its_own_extremes(shared_data):
    file = shared_data / "steel-connection/ufp_xyTestData.csv"
    cycles = labkit.analyze(file, map={"displacement": "1:in", "force": "2:kip"}).cycles
    points = pd.read_csv(file, header=None)[0] * 25.4
    assert cycles.complete.sum() == 10
    assert (cycles.displacement_neg.min(), cycles.displacement_pos.max()) == pytest.approx((points.min(), points.max()))


def test_stored_cycles_of_a_creeping_specimen(shared_data):
    cycles = labkit.analyze(shared_data / "mts-cyclic/sampledatafiletype2.dat").cycles
    assert cycles.complete.all()
    assert cycles.machine_cycle.tolist() == list(range(100, 1001, 100))
    assert cycles.frequency.tolist() == pytest.approx([10] * 10, rel=0.1)


WALLS = ["C2_Silva2014", "C6_Silva2014", "C7_Silva2014", "PG1_Almeida2012", "S2_Mazzon2010", "SC4_Godio2019"]
WALLS += ["SC6_Godio2019", "WR2100_Vasconcelos2009", "WS2100_Vasconcelos2009", "test6_Krzan2015"]


@pytest.mark.parametrize("wall", WALLS)
def test_every_stiffness_of_a_wall_is_one_that_its_samples_allow(shared_data, wall):
    result = labkit.analyze(shared_data / f"masonry-walls/FD_{wall}.csv")
    u, force = (result.channels[role].to_numpy() for role in ("displacement", "force"))
    for cycle in result.cycles[result.cycles.complete].itertuples():
        least, greatest = allowed_secants(u[cycle.start : cycle.stop], force[cycle.start : cycle.stop])
        assert least - 0.03 * abs(least) <= cycle.ke <= greatest + 0.03 * abs(greatest), cycle.index
    assert (result.cycles.stop[:-1].to_numpy() <= result.cycles.start[1:].to_numpy()).all()
    assert "off-the-loop" not in [warning.code for warning in result.warnings]


def test_the_walls_known_values(shared_data):
    sixth, tests = (labkit.analyze(shared_data / f"masonry-walls/FD_{WALLS[i]}.csv") for i in (1, 9))
    assert sixth.cycles.ke[6] == pytest.approx(169, rel=0.02)
    # The file holds five cycles at 1.5 mm, and stops within the third at 15 mm.
    assert tests.levels.cycles.tolist() == [3, 3, 3, 3, 5, 3, 3, 3, 3, 3, 3, 2]
