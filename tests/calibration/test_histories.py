"""Calibration on histories that are not a rig's clean sines: sparse, uneven, offset, in plan, and earthquakes."""

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from labkit.analysis.measure import measure
from labkit.devices import Device
from labkit.errors import CalibrationError
from labkit.lab.files.calibrating import calibrate, prepare_runs
from labkit.logs import Log
from labkit.reports.calibration_charts import calibration_charts
from labkit.reports.exports.formats import export
from tests.calibration import simulated as sim
from tests.calibration.simulated import DAMPER, SLIDER, STEEL, codes, values
from tests.simulation import Bilinear, Damper, Level, Rig, simulate

TRUTH = {"k1": 11.1, "k2": 1.1, "qd": 90}


def bilinear(u):
    return 1.1 * u + 10 * sim.plastic_steps(u, 9)


def digitised(points, seed):
    """A sweep with its peaks, and `points` at random on each leg between them."""
    rng, peaks = np.random.default_rng(seed), [0, 20, -20, 40, -40, 70, -70, 100, -100, 0]
    at = np.sort(np.r_[np.arange(10), rng.uniform(0, 9, 9 * points)])
    return np.interp(at, np.arange(10), peaks)


def earthquake(seed, seconds=30, rate=100):
    t = np.arange(seconds * rate) / rate
    shaking = sosfiltfilt(
        butter(4, [0.25, 1.2], "band", fs=rate, output="sos"), np.random.default_rng(seed).normal(size=len(t))
    )
    u = shaking * np.sin(np.pi * t / seconds) ** 3
    return t, 120 * u / abs(u).max()


def errors(found):
    return [error for cycle in found.fit.cycles for error in (cycle.ke_error, cycle.ed_error) if error is not None]


@pytest.mark.parametrize("points", [8, 25, 120])
def test_exact_points_at_any_spacing_give_the_law_and_no_error(points):
    u = digitised(points, seed=points)
    found = calibrate("bilinear", sim.measured(STEEL, [(None, u, bilinear(u), None)], noise=0), STEEL)
    assert values(found) == pytest.approx(TRUTH, rel=1e-3)
    assert errors(found) == pytest.approx([0] * 8, abs=1e-3)


@pytest.mark.parametrize("history", [(None, digitised(8, 1)), earthquake(1), sim.wave(100, 0.5, samples=21)[:2]])
def test_a_model_that_is_a_fifth_too_strong_is_a_fifth_off_in_every_cycle(history):
    t, u = history
    runs = sim.measured(STEEL, [(t, u, bilinear(u), None)], noise=0)
    found = calibrate("bilinear", runs, STEEL, fixed={name: 1.2 * x for name, x in TRUTH.items()})
    assert len(errors(found)) > len(found.fit.cycles)
    assert errors(found) == pytest.approx([0.2] * len(errors(found)), abs=0.01)


@pytest.mark.parametrize("samples", [24, 60, 400])
@pytest.mark.parametrize("waveform", ["sine", "triangle"])
def test_the_law_comes_back_from_a_rig_that_stalls_jogs_and_overshoots(samples, waveform):
    rig = Rig(
        samples,
        uneven=0.5,
        stalls=4,
        dwell=0.03,
        jog=0.2,
        overshoot=0.03,
        idle=0.3,
        force_noise=0.002,
        displacement_noise=0.0005,
    )
    levels = [Level(amplitude, waveform=waveform) for amplitude in (40, 100)]
    found = calibrate("bilinear", simulate(Bilinear(**TRUTH), levels, rig, seed=samples).log(), STEEL)
    assert values(found) == pytest.approx(TRUTH, rel=0.03)
    assert max(map(abs, errors(found))) < 0.03


@pytest.mark.parametrize("samples", [29.4, 41.3, 61.7, 101.3])
@pytest.mark.parametrize(("shape", "timed"), [("triangle", True), ("triangle", False), ("sine", True)])
def test_a_law_unloads_from_a_peak_that_falls_between_two_samples(samples, shape, timed):
    t, u, _ = sim.wave(100, 0.5, samples=4000, shape=shape)
    logged = np.arange(0, len(u), 4000 / samples).astype(int)
    if not timed:
        logged = np.arange(0, len(u), round(4000 / samples) + 1)
    run = (t[logged] if timed else None, u[logged], bilinear(u)[logged], None)
    found = calibrate("bilinear", sim.measured(STEEL, [run], noise=2e-4), STEEL)
    assert values(found) == pytest.approx(TRUTH, rel=0.015)
    assert max(map(abs, errors(found))) < 0.01
    assert not codes(found) & {"misses-cycles", "bilinear-mismatch"}


@pytest.mark.parametrize("seed", range(4))
def test_k1_comes_from_the_samples_just_after_a_peak_where_no_others_show_it(seed):
    t, u, _ = sim.wave(100, 0.5, samples=4000, shape="triangle")
    logged = np.arange(25 * seed, len(u), 4000 / 41.3).astype(int)
    found = calibrate(
        "bilinear", sim.measured(STEEL, [(t[logged], u[logged], bilinear(u)[logged], None)], 1e-3, seed), STEEL
    )
    assert values(found) == pytest.approx(TRUTH, rel=0.05)  # A few samples, each 0.1 mm out in some 5 mm.


def test_an_elastic_cycle_whose_energy_is_noise_has_no_error_in_it():
    t, u = earthquake(2)
    (run,) = sim.measured(STEEL, [(t, u, bilinear(u), None)], noise=0.004)
    found = calibrate("bilinear", [run], STEEL, fixed=TRUTH)
    lost = {cycle.index for cycle in run.cycles if cycle.complete and abs(cycle.ed) <= cycle.bound("ed")}
    assert {cycle.ed_error for cycle in found.fit.cycles if cycle.index in lost} == {None}


@pytest.mark.parametrize(("samples", "quantum"), [(23.3, 0), (61.7, 0), (198.4, 0.001)])
def test_the_true_damper_has_no_error_where_its_force_turns_over_between_two_samples(samples, quantum):
    levels = [Level(amplitude, waveform="triangle") for amplitude in (14, 70, 140)]
    log = simulate(Damper(c=0.5, alpha=1), levels, Rig(samples, quantum=quantum, displacement_noise=5e-5)).log()
    found = calibrate("viscous", log, DAMPER)
    assert values(found) == pytest.approx({"c": 0.5, "alpha": 1}, rel=0.03)
    assert max(map(abs, errors(found))) < 0.08


@pytest.mark.parametrize("seed", range(3))
def test_the_motion_of_an_earthquake_stays_on_its_samples(seed):
    t, u = earthquake(seed)
    (run,) = prepare_runs(sim.measured(STEEL, [(t, u, bilinear(u), None)], noise=0))
    assert np.ptp(run.history.displacement - u) < 0.15
    assert run.history.velocity == pytest.approx(np.gradient(u, t), abs=0.02 * abs(np.gradient(u, t)).max())


@pytest.mark.parametrize("offset", [-40, 400])
def test_a_dampers_offset_is_named_and_left_out(offset):
    t, u, v = sim.wave(100, 0.5, samples=200)
    found = calibrate("viscous", sim.measured(DAMPER, [(t, u, 0.3 * v + offset, None)], noise=0.0005), DAMPER)
    assert values(found) == pytest.approx({"c": 0.3, "alpha": 1}, rel=0.02)
    assert codes(found) == {"force-offset"}
    assert found.fit.runs[0].force_offset == pytest.approx(offset, rel=0.005)
    assert found.fit.rms_over_peak < 0.005
    assert found.design.effective.ke is None


def test_a_hysteretic_laws_offset_is_named_and_left_out():
    _, u, _ = sim.wave(100, 0.5, samples=300)
    found = calibrate("bilinear", sim.measured(STEEL, [(None, u, bilinear(u) + 30, None)]), STEEL)
    assert values(found) == pytest.approx(TRUTH, rel=0.02)
    assert (codes(found), found.fit.runs[0].force_offset) == ({"force-offset"}, pytest.approx(30, rel=0.02))


def test_a_damper_that_is_stronger_one_way_has_no_offset_and_no_stiffness():
    t, u, v = sim.wave(100, 0.5, samples=200)
    found = calibrate("viscous", sim.measured(DAMPER, [(t, u, np.where(v > 0, 0.4, 0.2) * v, None)]), DAMPER)
    assert codes(found) == {"one-way-force", "poor-fit"}
    assert found.design.effective.ke is None
    assert {cycle.ke_error for cycle in found.fit.cycles} == {None}
    assert all(export(found, name) for name in ("json", "xlsx", "opensees-py", "sap2000"))


def clover_leaf(samples=1200, cycles=3):
    phase = 2 * np.pi * np.arange(cycles * samples + 1) / samples
    return 2 * phase, 130 * np.sin(2 * phase) * np.exp(1j * phase)


def shaking_in_plan():
    (t, x), (_, y) = earthquake(1), earthquake(2)
    return t, x + 0.8j * y


def in_plan(t, u, force, device, **more):
    rng = np.random.default_rng(0)
    channels = {"displacement": u.real, "displacement_y": u.imag, "force": force.real, "force_y": force.imag}
    noisy = {role: x + 0.001 * abs(x).max() * rng.standard_normal(len(t)) for role, x in channels.items()}
    return measure(Log("plan", {"time": t} | noisy | more), device)


@pytest.mark.parametrize("motion", [clover_leaf, shaking_in_plan])
def test_bilinear_comes_back_from_two_directions(motion):
    t, u = motion()
    run = in_plan(t, u, 1.1 * u + 10 * sim.circle_steps(u, 9), STEEL)
    found = calibrate("bilinear", run, STEEL)
    assert values(found) == pytest.approx(TRUTH, rel=0.02)
    assert found.fit.rms_over_peak < 0.005
    assert found.validity.amplitude[1] > 0.8 * abs(u).max()
    assert [chart.title for chart in calibration_charts(found, prepare_runs([run]))[:2]] == [
        "plan: bilinear (x)",
        "plan: bilinear (y)",
    ]


def test_a_slider_comes_back_from_a_clover_leaf():
    t, u = clover_leaf()
    run = in_plan(
        t, u, 1500 * (u / 3100 + 0.06 * sim.circle_steps(u, 0.3) / 0.3), SLIDER, axial_load=np.full(len(t), 1500.0)
    )
    found = calibrate("fp1", run, SLIDER)
    assert (values(found)["mu"], values(found)["radius"]) == pytest.approx((0.06, 3100), rel=0.01)
    assert max(map(abs, errors(found))) < 0.02
    assert calibration_charts(found, prepare_runs([run]))


def test_two_directions_need_both_forces_and_a_law_that_has_them():
    t, u = clover_leaf()
    with pytest.raises(CalibrationError, match="--map force_y"):
        calibrate(
            "bilinear",
            Log("plan", {"displacement": u.real, "displacement_y": u.imag, "force": bilinear(u.real)}),
            STEEL,
        )
    with pytest.raises(CalibrationError, match="viscous acts in one"):
        calibrate("viscous", in_plan(t, u, np.gradient(u, t), DAMPER), DAMPER)


def test_a_rate_term_comes_back_from_an_earthquake_and_exports_say_that_they_lack_it():
    t, u = earthquake(3)
    force = bilinear(u) + 0.08 * np.gradient(u, t)
    found = calibrate("bilinear", sim.measured(STEEL, [(t, u, force, None)]), STEEL)
    assert values(found) == pytest.approx(TRUTH | {"c": 0.08}, rel=0.03)
    for target, name in (("opensees", "opensees-py"), ("sap2000", "sap2000")):
        stand_in = found.exports[target]
        assert "c" not in stand_in.values
        assert stand_in.values["qd"] > 1.05 * TRUTH["qd"]
        assert stand_in.rms_from_model > 0.01
        assert "rate term" in " ".join(export(found, name).decode().replace("#", "").split())


def test_there_is_no_rate_term_unless_the_runs_show_one():
    t, u = earthquake(3)
    assert "c" not in values(calibrate("bilinear", sim.measured(STEEL, [(t, u, bilinear(u), None)]), STEEL))
    # At one frequency, a dashpot would only make up for a loop that grows with amplitude.
    waves = [sim.wave(amplitude, 0.5, samples=200) for amplitude in (30, 60, 100)]
    growing = [(t, u, u + u.max() * sim.wen_steps(u, 9, 1), None) for t, u, _ in waves]
    assert "c" not in values(calibrate("bilinear", sim.measured(STEEL, growing), STEEL))


def test_a_rate_term_comes_back_from_two_frequencies_beside_a_loop_of_another_shape():
    waves = [sim.wave(100, frequency, samples=200) for frequency in (0.05, 0.5)]
    runs = [(t, u, u + 90 * sim.wen_steps(u, 6, 2) + 0.1 * v, None) for t, u, v in waves]
    assert values(calibrate("bilinear", sim.measured(STEEL, runs), STEEL))["c"] == pytest.approx(0.1, rel=0.05)


def test_the_cases_that_were_once_wrong(shared_data):
    folder = shared_data.parent / "cases" / "logs"
    found = calibrate("bilinear", folder / "digitised.csv", folder / "digitised-device.toml")
    assert values(found) == pytest.approx({"k1": 50, "k2": 1, "qd": 200}, rel=1e-3)
    assert errors(found) == pytest.approx([0] * 10, abs=1e-3)
    offset, one_way = (
        calibrate("viscous", folder / f"damper-{name}.csv", Device(kind="viscous")) for name in ("offset", "one-way")
    )
    assert (codes(offset), offset.fit.runs[0].force_offset) == ({"force-offset"}, pytest.approx(40, abs=0.1))
    assert (one_way.design.effective.ke, one_way.fit.runs[0].force_offset) == (None, None)
