"""A simulated test, distorted by each effect of a rig, is restored."""

import datetime

import numpy as np
import pytest

from labkit.analysis.measure import measure
from labkit.errors import MeasurementError
from labkit.lab.files.reading import ReadOptions, log_from_columns
from labkit.rigs import Rig
from tests.analysis.closed_forms import noisy

AMPLITUDE, KE, XI, OMEGA, LOAD = 100.0, 1.2, 0.15, 2 * np.pi, 1000.0
ED = 2 * np.pi * XI * KE * AMPLITUDE**2

EFFECTS = {
    "pair": {"specimens": 2},
    "mass": {"moving_mass": 5000},
    "friction": {"friction": 6},
    "friction under load": {"friction_coefficient": 0.005},
    "compliance": {"frame_stiffness": 20},
    "delay": {"delay": {"force": 0.012}},
    "sign": {"sign": {"force": -1}},
    "zero": {"zero": {"force": 30}},
}
EFFECTS["all"] = {key: value for effect in EFFECTS.values() for key, value in effect.items()}


def recorded(rig, noise=0.0, samples=1000.3):
    """What `rig` records of four cycles of an elliptical loop at 1 Hz."""

    def state(time):
        u, v = AMPLITUDE * np.sin(OMEGA * time), AMPLITUDE * np.cos(OMEGA * time)
        friction = (rig.friction or 0) + (rig.friction_coefficient or 0) * LOAD
        inertia = -(rig.moving_mass or 0) * OMEGA**2 * u * 1e-6
        return u, rig.specimens * KE * (u + 2 * XI * v) + inertia + friction * np.sign(v)

    time, rng = np.arange(int(4.05 * samples)) / samples, np.random.default_rng(1)
    u, force = state(time)
    late = state(time - (rig.delay.force or 0))[1]
    return {
        "time [s]": time,
        "displacement [mm]": noisy(u + force / (rig.frame_stiffness or np.inf), noise, rng),
        "force [kN]": noisy((rig.sign.force or 1) * late, noise, rng) + (rig.zero.force or 0),
        "axial_load [kN]": np.full(len(time), LOAD),
    }


def assert_restored(log):
    for cycle in measure(log).cycles[1:3]:
        assert (cycle.amplitude, cycle.ke, cycle.ed) == pytest.approx((AMPLITUDE, KE, ED), rel=0.01)
        assert cycle.force_pos == pytest.approx(KE * AMPLITUDE, rel=0.01)


@pytest.mark.parametrize("effect", EFFECTS)
@pytest.mark.parametrize(("noise", "samples"), [(0, 200), (0, 1000.3), (0.002, 2000.7)])
def test_each_effect_is_undone_and_listed(effect, noise, samples):
    rig = Rig(**EFFECTS[effect])
    columns = recorded(rig, noise, samples)
    untouched = {name: values.copy() for name, values in columns.items()}
    log = log_from_columns(columns, ReadOptions(rig=rig))
    assert_restored(log)
    assert len(log.corrections) == (7 if effect == "all" else 1)
    assert not log.warnings
    assert all(np.array_equal(columns[name], untouched[name]) for name in columns)


@pytest.mark.parametrize("effect", sorted(EFFECTS.keys() - {"sign"}))
def test_each_effect_matters(effect):
    with pytest.raises(AssertionError):
        assert_restored(log_from_columns(recorded(Rig(**EFFECTS[effect]))))


def test_an_undeclared_sign_is_righted_before_the_rigs_share_is_taken():
    rig = Rig(moving_mass=5000, friction=6)
    log = log_from_columns(recorded(Rig(moving_mass=5000, friction=6, sign={"force": -1})), ReadOptions(rig=rig))
    assert_restored(log)
    assert [warning.code for warning in log.warnings] == ["force-sign"]


@pytest.mark.parametrize("facing", [1, -1])
def test_an_accelerometer_serves_in_place_of_time(facing):
    rig = Rig(moving_mass="5 t")
    columns = recorded(rig)
    columns["acceleration [g]"] = -facing * OMEGA**2 * columns["displacement [mm]"] / 9806.65
    del columns["time [s]"]
    assert_restored(log_from_columns(columns, ReadOptions(rig=rig)))


@pytest.mark.parametrize("effect", ["mass", "delay"])
def test_without_time_the_frequency_is_needed(effect):
    rig = Rig(**EFFECTS[effect])
    columns = recorded(rig)
    del columns["time [s]"]
    assert_restored(log_from_columns(columns, ReadOptions(rig=rig, frequency=1)))
    with pytest.raises(MeasurementError, match=r"^data: .*--frequency"):
        log_from_columns(columns, ReadOptions(rig=rig))


def test_the_option_wins_over_the_rigs_specimens_and_leaves_the_load_whole():
    log = log_from_columns(recorded(Rig(specimens=2)), ReadOptions(rig=Rig(specimens=4), specimens=2))
    assert_restored(log)
    assert log.channels["axial_load"][0] == LOAD


def test_a_compression_log_with_negative_signs_and_a_soft_frame():
    load = np.linspace(0, 1000, 50)
    columns = {"Vertical load [kN]": -load, "Vertical displacement [mm]": -load / 800 - load / 4000}
    log = log_from_columns(columns, ReadOptions(rig=Rig(vertical_frame_stiffness=4000)), require=())
    assert log.channels["axial_load"] == pytest.approx(load)
    assert log.channels["vertical_displacement"] == pytest.approx(-load / 800)


@pytest.mark.parametrize(
    ("day", "expired"), [(datetime.date(2020, 6, 30), False), (datetime.date(2020, 7, 1), True), (None, True)]
)
def test_calibration_expiry_and_uncertainty(day, expired):
    rig = Rig(calibration_expires="2020-06-30", uncertainty={"force": "0.5 %"})
    log = log_from_columns(recorded(rig), ReadOptions(rig=rig, date=day))
    assert [(warning.code, "force" in warning.affects) for warning in log.warnings] == [
        ("calibration-expired", True)
    ] * expired
    assert log.uncertainty == {"force": 0.005}


@pytest.mark.parametrize(("day", "expired"), [(30, False), (31, True)])
def test_an_undated_test_is_no_later_than_the_day_its_log_came_in(day, expired):
    rig = Rig(calibration_expires="2020-07-30")
    log = log_from_columns(recorded(rig), ReadOptions(rig=rig, received=datetime.date(2020, 7, day)))
    assert [warning.code for warning in log.warnings] == ["calibration-expired"] * expired


def test_taking_out_friction_makes_no_spikes():
    rig = Rig(friction=8)
    assert not measure(log_from_columns(recorded(rig, 0.002, 4000), ReadOptions(rig=rig))).warnings


def test_a_spike_is_not_carried_into_another_channel():
    rig = Rig(frame_stiffness=20, delay={"force": 0.0104})
    columns = recorded(rig)
    columns["force [kN]"][1400] += 500
    result = measure(log_from_columns(columns, ReadOptions(rig=rig)))
    assert [warning.message.split(",")[0] for warning in result.warnings] == ["1 spike sample in force"]


@pytest.mark.parametrize(
    ("real", "declared", "affects"),
    [
        ({"sign": {"force": -1}, "moving_mass": 1000}, {"sign": {"force": 1}, "moving_mass": 1000}, ("force",)),
        ({"sign": {"force": -1}}, {"vertical_frame_stiffness": 9000}, ()),
    ],
)
def test_a_sign_found_only_after_the_rigs_share_was_taken_puts_the_force_in_doubt(real, declared, affects):
    columns = recorded(Rig(**real))
    columns["Vertical displacement [mm]"] = columns["axial_load [kN]"] / 800
    result = measure(log_from_columns(columns, ReadOptions(rig=Rig(**declared))))
    assert [(warning.code, warning.affects) for warning in result.warnings] == [("force-sign", affects)]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_ramp_that_stiffens_is_no_loop_that_runs_backwards(sign):
    u = np.linspace(0, 300, 1000)
    force = u + 300 * (u / 300) ** 3
    columns = {"displacement [mm]": u + force / 50, "force [kN]": sign * force}
    log = log_from_columns(columns, ReadOptions(rig=Rig(frame_stiffness=50)))
    assert log.channels["displacement"] == pytest.approx(u)
    assert [warning.code for warning in log.warnings] == ["force-sign"] * (sign < 0)
