"""Each warning has a log that raises it, and sound logs raise none."""

import numpy as np
import pytest

from labkit.analysis.measure import measure
from labkit.devices import Device
from labkit.lab.files.reading import ReadOptions, log_from_columns
from tests.analysis.closed_forms import Bilinear, Ellipse, Pendulum, motion, noisy, simulated_log

UNITS = {"time": "s", "displacement": "mm", "force": "kN", "axial_load": "kN", "vertical_displacement": "mm"}
LAWS = {"ellipse": Ellipse(), "bilinear": Bilinear(), "pendulum": Pendulum()}
PLATEAUS = {"plastic": Bilinear(k2=0.0), "flat slider": Pendulum(radius=np.inf), "spring": Ellipse(xi=0.0)}


def channels(law=LAWS["bilinear"], cycles=5, samples=400, **shape):
    return dict(simulated_log(law, [100.0] * cycles, samples=samples, **shape).channels)


def screened(columns, require=("displacement", "force")):
    named = {f"{role} [{UNITS[role]}]" if role in UNITS else role: values for role, values in columns.items()}
    return log_from_columns(named, ReadOptions(), require)


def warnings_of(columns, device=None):
    return {warning.code: warning for warning in measure(screened(columns), device).warnings}


def without(columns, rows):
    return {role: np.delete(values, rows) for role, values in columns.items()}


@pytest.mark.parametrize("law", LAWS | PLATEAUS)
@pytest.mark.parametrize("shape", [{}, {"shape": "triangle"}, {"dwell": 0.2, "idle": 0.5}, {"ramp": 1}], ids=str)
def test_sound_logs_raise_nothing(law, shape):
    for samples in (60, 401, 3000):
        for noise, count in ((0, 0), (0, 1e-4), (0, 0.05), (0, 0.5), (0.002, 0), (0.002, 0.5), (0.0002, 0.05)):
            columns = channels((LAWS | PLATEAUS)[law], 3, samples, noise=noise, **shape)
            if count:
                columns |= {role: np.round(columns[role] / count) * count for role in ("displacement", "force")}
            log = screened(columns | {"axial_load": np.full(len(columns["time"]), 1000.0)})
            assert not log.warnings, (samples, noise, count)


@pytest.mark.parametrize("decimals", [2, 4, 12])
@pytest.mark.parametrize("rate", [0.02, 0.1, 1])
def test_friction_that_saturates_with_speed_is_not_clipping(decimals, rate):
    u, phase = motion([100.0] * 3, 1000)
    velocity = 314 * np.cos(2 * np.pi * phase)
    force = np.round(np.sign(velocity) * (50 - 30 * np.exp(-rate * np.abs(velocity))), decimals)
    assert not screened({"displacement": u, "force": force}).warnings


def test_relaxation_in_a_dwell_is_not_clipping():
    u, _ = motion([100.0] * 3, 400, dwell=0.3)
    arm = np.zeros(len(u))
    for i in range(1, len(u)):
        arm[i] = 0.97 * arm[i - 1] + u[i] - u[i - 1]
    assert not screened({"displacement": u, "force": u + arm}).warnings


def test_a_held_load_with_creep_and_a_slowing_logger_is_sound():
    time = np.concatenate([np.arange(0, 60, 0.1), np.arange(60, 7200, 30.0), np.arange(7200, 7261, 0.1)])
    load = np.interp(time, [0, 50, 7200, 7250], [0, 1000, 1000, 0])
    deflection = load / 500 * (1 + 0.04 * np.log1p(np.maximum(time - 50, 0)))
    assert not screened({"time": time, "axial_load": load, "vertical_displacement": deflection}, ()).warnings
    assert not screened({"time": time, "force": load, "displacement": deflection}, ()).warnings


@pytest.mark.parametrize("law", [*LAWS, "spring"])
@pytest.mark.parametrize("role", ["force", "displacement"])
@pytest.mark.parametrize("noise", [0, 0.002])
@pytest.mark.parametrize("shape", ["sine", "triangle"])
def test_clipping(law, role, noise, shape):
    for share in (0.7, 0.9):
        for samples in (200, 2000):
            columns = channels((LAWS | PLATEAUS)[law], samples=samples, noise=noise, shape=shape)
            limit = share * columns[role].max()
            log = screened(columns | {role: columns[role].clip(-limit, limit)})
            assert [(warning.code, warning.affects) for warning in log.warnings] == [("clipped", (role,))], (
                share,
                samples,
            )


def test_clipping_casts_doubt_only_on_the_cycles_that_reach_the_limit():
    columns = dict(simulated_log(Ellipse(), [50.0] * 3 + [100.0] * 3, noise=0.001, samples=400).channels)
    measurement = measure(screened(columns | {"force": columns["force"].clip(max=100)}))
    (warning,) = measurement.warnings
    assert [warning.touches(cycle.start, cycle.stop) for cycle in measurement.cycles] == [False] * 3 + [True] * 3


def test_a_gap_breaks_the_log():
    log = screened(without(channels(), slice(850, 950)))
    (warning,) = log.warnings
    assert (warning.code, log.breaks, warning.spans) == ("gap", (850,), ((849, 851),))
    assert "force" in warning.affects
    assert [cycle.complete for cycle in measure(log).cycles] == [True, True, False, True, True]


def test_a_few_lost_samples_cast_no_doubt():
    log = screened(without(channels(samples=2000), slice(4100, 4106)))
    assert ([(warning.code, warning.affects) for warning in log.warnings], log.breaks) == ([("gap", ())], ())


def test_a_pause_between_cycles_casts_no_doubt_on_them():
    columns = channels()
    columns["time"] = columns["time"] + 600 * (np.arange(len(columns["time"])) > 800)
    (warning,) = screened(columns).warnings
    assert (warning.touches(0, 801), warning.touches(801, 2001), warning.touches(0, 2001)) == (False, False, True)


def test_stored_cycles_keep_their_numbers():
    columns = channels(cycles=12)
    columns["Total Cycles"] = np.arange(len(columns["time"])) // 400 + 1.0
    log = screened(without(columns, np.flatnonzero(~np.isin(columns["Total Cycles"], (1, 2, 3, 10, 12)))))
    assert (log.breaks, [warning.affects for warning in log.warnings]) == ((1200, 1600), [()])
    assert [cycle.machine_cycle for cycle in measure(log).cycles] == [1, 2, 3, 10, 12]


def test_repeated_rows_make_time_go_backwards():
    log = screened({role: np.concatenate([values[:1000], values[850:]]) for role, values in channels().items()})
    (warning,) = log.warnings
    assert (warning.code, warning.spans, log.breaks) == ("time-backwards", ((999, 1150),), (1000,))
    assert (np.diff(log.channels["time"]) > 0).all()


def test_a_log_sorted_newest_first_is_turned_round():
    columns = channels()
    log = screened({role: values[::-1] for role, values in columns.items()})
    assert [warning.code for warning in log.warnings] == ["time-backwards"]
    assert np.array_equal(log.channels["force"], columns["force"])


def test_the_doubts_of_a_log_sorted_newest_first_are_turned_round_with_it():
    columns = channels() | {"axial_load": np.full(2001, 1000.0)}
    columns["axial_load"][100:300] = columns["force"][500:600] = np.nan
    log = screened({role: values[::-1] for role, values in columns.items()})
    assert {warning.spans for warning in log.warnings if warning.affects} == {((100, 300),), ((499, 501),)}
    assert log.breaks == (500,)


@pytest.mark.parametrize("value", [-1e6, 9.9e37, -9999])
def test_a_sentinel_is_no_sample(value):
    columns = channels()
    columns["force"][[10, 901]] = value
    measurement = measure(screened(columns))
    assert [(warning.code, warning.affects) for warning in measurement.warnings] == [("sentinel", ())]
    assert [cycle.ed for cycle in measurement.cycles[1:]] == pytest.approx([Bilinear().ed(100)] * 4, rel=1e-3)


def test_a_run_of_sentinels_is_a_gap():
    columns = channels()
    columns["force"][880:930] = -1e6
    log = screened(columns)
    assert ([(warning.code, warning.spans) for warning in log.warnings], log.breaks) == (
        [("sentinel", ((879, 881),))],
        (880,),
    )


def test_a_reading_that_equals_a_sentinel_is_kept():
    u, _ = motion([100.0] * 3, 400)
    assert not screened({"displacement": u, "force": np.round(1e4 * u), "axial_load": np.full(len(u), 1e6)}).warnings


def test_a_dead_load_channel_costs_no_rows():
    columns = channels()
    log = screened(columns | {"axial_load": np.full(2001, -1e6)})
    assert (log.rows, "axial_load" in log.channels, log.warnings[0].affects) == (2001, False, ("axial_load",))


def test_few_samples():
    assert warnings_of(channels(LAWS["ellipse"], samples=12))["few-samples"].affects == ("displacement", "force")
    assert not warnings_of(channels(LAWS["ellipse"], samples=50))


@pytest.mark.parametrize(("loss", "affects"), [(0.07, ()), (0.25, ("axial_load", "force"))])
def test_drifting_load(loss, affects):
    load = noisy(np.linspace(1000, 1000 * (1 - loss), 2001), 0.002, np.random.default_rng(0))
    assert warnings_of(channels() | {"axial_load": load})["drifting-load"].affects == affects


def test_a_load_that_follows_the_motion_or_steps_between_levels_does_not_drift():
    columns = channels(LAWS["pendulum"], cycles=9)
    swing = columns["displacement"] / 100
    for load in (1000 + 60 * swing, 1000 - 60 * swing**2, 500.0 * (1 + np.arange(3601).clip(max=3599) // 1200)):
        assert "drifting-load" not in warnings_of(columns | {"axial_load": load})


@pytest.mark.parametrize(
    "sheet",
    [
        {"design": {"ke": 1.45, "displacement": 100}},
        {"design": {"qd": 45, "k2": 1}},
        {"design": {"mu": 0.05, "axial_load": 1500}, "geometry": {"radius": 2000}},
        {"design": {"c": 25, "alpha": 0.3}},
        {"geometry": {"diameter": 500, "rubber_thickness": 150}},
    ],
    ids=str,
)
def test_newtons_read_as_kilonewtons_are_implausible(sheet):
    device, columns = Device(kind="elastomeric", **sheet), channels()
    for factor, expected in ((1, set()), (2.5, set()), (1e3, {"implausible-force"}), (1e-3, {"implausible-force"})):
        assert warnings_of(columns | {"force": factor * columns["force"]}, device).keys() == expected


def test_implausible_displacement_and_load():
    device, columns = Device(kind="curved-slider", design={"displacement": 100, "axial_load": 1000}), channels()
    found = warnings_of(
        columns | {"displacement": columns["displacement"] / 1e3, "axial_load": np.full(2001, 2e6)}, device
    )
    assert {code: warning.affects for code, warning in found.items()} == {
        "implausible-displacement": ("displacement",),
        "implausible-force": ("axial_load",),
    }


def turning(time):
    """An ellipse of 100 mm at 0.5 Hz, sampled at `time`."""
    angle = np.pi * time
    return {"time": time, "displacement": 100 * np.sin(angle), "force": 120 * np.sin(angle) + 36 * np.cos(angle)}


@pytest.mark.parametrize("steps", [np.random.default_rng(0).uniform(0.1, 1.9, 3000), np.tile([1, 1, 1, 37], 750)])
def test_an_uneven_clock_is_no_gap_and_no_change_of_speed(steps):
    columns = turning(6 * np.r_[0, np.cumsum(steps)] / steps.sum())
    result = measure(screened(columns | {"force": noisy(columns["force"], 0.002, np.random.default_rng(1))}))
    assert not result.warnings
    assert [cycle.peak_velocity for cycle in result.cycles] == pytest.approx([100 * np.pi] * 3, rel=0.01)
    assert list(warnings_of(without(columns, slice(1300, 1500)))) == ["gap"]


@pytest.mark.parametrize("rows", [slice(560, 561), slice(560, 580)])
def test_stamps_that_fall_behind_leave_no_gap(rows):
    columns = turning(np.arange(1201) / 200)
    columns["time"][rows] -= 2
    result = measure(screened(columns))
    assert [warning.code for warning in result.warnings] == ["time-backwards"]
    assert [cycle.frequency for cycle in result.cycles] == pytest.approx([0.5] * 3, rel=1e-4)


@pytest.mark.parametrize("role", ["displacement", "force"])
def test_a_burst_is_bridged_and_doubted_where_it_is(role):
    columns = turning(np.arange(6001) / 1000)
    columns[role][2800:2830] += 700
    result = measure(screened(columns))
    assert [(each.code, each.affects, each.spans) for each in result.warnings] == [("spike", (role,), ((2800, 2830),))]
    assert [cycle.ed for cycle in result.cycles] == pytest.approx([3600 * np.pi] * 3, rel=1e-3)


@pytest.mark.parametrize(
    ("noise", "rows"), [(0.002, slice(560, 690)), (0.002, slice(560, 2001)), (0, slice(560, 2001))]
)
def test_a_frozen_force(noise, rows):
    columns = channels(noise=noise)
    columns["force"][rows] = columns["force"][560]
    frozen = warnings_of(columns)["frozen"]
    assert (frozen.affects, frozen.spans) == (("force",), ((rows.start, rows.stop),))


def test_slack_and_a_sparse_plateau_are_neither_frozen_nor_clipped():
    columns = channels()
    u = columns["displacement"]
    assert not warnings_of(columns | {"force": np.sign(u) * np.maximum(np.abs(u) - 30, 0)})
    assert not warnings_of(channels(Bilinear(k1=10, k2=0, qd=100), 3, 100, shape="triangle", idle=1))
