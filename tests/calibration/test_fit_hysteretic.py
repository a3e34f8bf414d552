import numpy as np
import pytest

from labkit.calibration import solver
from labkit.errors import CalibrationError
from labkit.lab.files.calibrating import calibrate, rank
from labkit.models.catalog import build_model
from tests.calibration import simulated as sim
from tests.calibration.simulated import DAMPER, RUBBER, STEEL, values

T, U, V = sim.wave(100, 0.5, samples=500)
BILINEAR = 1.1 * U + 10 * sim.plastic_steps(U, 9)


def damper_runs(alpha, shape, frequencies=(0.05, 0.5)):
    waves = [sim.wave(100, frequency, samples=400, shape=shape) for frequency in frequencies]
    return sim.measured(DAMPER, [(t, u, 50 * np.sign(v) * abs(v) ** alpha, None) for t, u, v in waves])


@pytest.mark.parametrize("start", [0, 500])
def test_bilinear_comes_back_from_rest_or_from_mid_test(start):
    found = calibrate("bilinear", sim.measured(STEEL, [(None, U[start:], BILINEAR[start:], None)]), STEEL)
    assert values(found) == pytest.approx({"k1": 11.1, "k2": 1.1, "qd": 90}, rel=0.01)
    assert found.design.bilinear_match.within
    assert found.fit.rms_over_peak < 0.004


def test_ranking_puts_the_true_law_first():
    smooth = sim.measured(STEEL, [(None, U, 1.1 * U + 90 * sim.wen_steps(U, 9, 1), None)])
    best = rank(smooth, STEEL).calibrations[0]
    assert values(best) == pytest.approx({"k1": 11.1, "k2": 1.1, "qd": 90, "eta": 1}, rel=0.03)
    assert rank(sim.measured(STEEL, [(None, U, BILINEAR, None)]), STEEL).calibrations[0].model == "bilinear"


@pytest.mark.parametrize(("alpha", "shape"), [(0.15, "sine"), (0.6, "triangle")])
def test_a_damper_comes_back_without_a_spring(alpha, shape):
    assert values(calibrate("viscous", damper_runs(alpha, shape), DAMPER)) == pytest.approx(
        {"c": 50, "alpha": alpha}, rel=0.02
    )


def test_a_linear_maxwell_damper_comes_back():
    lag = 2 / 15 * np.pi  # c·ω/k
    force = 2 * 100 * np.pi / (1 + lag**2) * (np.cos(np.pi * T) + lag * np.sin(np.pi * T) - np.exp(-7.5 * T))
    found = calibrate("viscous", sim.measured(DAMPER, [(T, U, force, None)]), DAMPER)
    assert values(found) == pytest.approx({"c": 2, "alpha": 1, "k": 15}, rel=0.03)


def test_one_speed_gives_no_exponent():
    with pytest.raises(CalibrationError, match="cannot identify alpha"):
        calibrate("viscous", damper_runs(0.3, "triangle", [0.5]), DAMPER)


def test_successive_runs_of_one_specimen_share_their_damage():
    truth = {"k_stable": 0.5, "k_soft": 1.0, "k_virgin": 0.3, "q": 5.0}
    _, u, _ = sim.wave(150, 1, samples=200)
    first, second = np.split(build_model("scragging", truth, RUBBER).predict(np.r_[u, 0.5 * u]), 2)
    runs = sim.measured(RUBBER, [(None, u, first, None), (None, 0.5 * u, second, None)])
    fixed = {name: x for name, x in build_model("scragging", truth, RUBBER).parameters.items() if name not in truth}
    chained = calibrate("scragging", runs, RUBBER, fixed=fixed, same_specimen=True)
    assert values(chained) == pytest.approx(truth | fixed, rel=0.1)
    assert calibrate("scragging", runs, RUBBER, fixed=fixed).fit.rms_over_peak > 2 * chained.fit.rms_over_peak


def test_a_run_left_out_shows_its_own_error():
    fitted, stronger = sim.measured(STEEL, [(None, U, BILINEAR, None), (None, U, 1.25 * BILINEAR, None)])
    fit = calibrate("bilinear", fitted, STEEL, holdout=stronger).fit
    assert [cycle.ke_error for cycle in fit.left_out_runs.cycles] == pytest.approx([-0.2] * 3, abs=0.01)
    assert [cycle.index for cycle in fit.left_out_cycles.cycles] == [2]


def test_intervals_widen_with_correlated_residuals():
    def width(disturbance):
        runs = sim.measured(STEEL, [(None, U, BILINEAR + 4 * disturbance / disturbance.std(), None)], noise=0.0005)
        return np.ptp(calibrate("bilinear", runs, STEEL).parameters["qd"].interval)

    white = np.random.default_rng(0).standard_normal(len(U))
    assert width(np.convolve(white, np.ones(60), "same")) > 3 * width(white)


def test_no_parameters_from_the_wrong_device_a_useless_fit_or_one_that_does_not_converge(monkeypatch):
    runs = sim.measured(STEEL, [(T, U, BILINEAR, None)])
    with pytest.raises(CalibrationError, match='fp2 does not suit a device of kind "elasto-plastic"'):
        calibrate("fp2", runs, STEEL)
    with pytest.raises(CalibrationError, match="does not describe these runs"):
        calibrate("viscous", sim.measured(DAMPER, [(T, U, 3 * U + 0.05 * V, None)]), DAMPER, fixed={"k": 1e4})
    monkeypatch.setattr(solver, "MAX_STEPS", 2)
    with pytest.raises(CalibrationError, match="did not converge"):
        calibrate("bouc-wen", runs, STEEL)


def test_a_stiff_maxwell_spring_comes_back_from_coarse_triangles():
    t, u, _ = sim.wave(30, 0.5, samples=160, shape="triangle")
    force = [0.0]
    for dt, du in zip(np.diff(t), np.diff(u), strict=True):  # exact for c = 200 and k = 16000
        force.append(200 * du / dt + (force[-1] - 200 * du / dt) * np.exp(-80 * dt))
    found = calibrate("viscous", sim.measured(DAMPER, [(t, u, np.array(force), None)]), DAMPER, fixed={"alpha": 1})
    assert values(found) == pytest.approx({"c": 200, "alpha": 1, "k": 16000}, rel=0.015)


def test_a_spring_is_no_damper():
    with pytest.raises(CalibrationError, match="no dashpot"):
        calibrate("viscous", sim.measured(DAMPER, [(T, U, 3 * U, None)]), DAMPER)


def test_loops_that_give_out_energy_calibrate_nothing_but_a_bare_spring():
    runs = sim.measured(RUBBER, [(T, U, U - 0.05 * V, None)])
    with pytest.raises(CalibrationError, match="run0: the loops give out energy"):
        calibrate("am1", runs, RUBBER)
    assert values(calibrate("sm", runs, RUBBER, fixed={"c": 0}))["k"] == pytest.approx(1, rel=0.02)


def test_the_true_law_matches_the_design_cycle_however_round_its_knee():
    runs = sim.measured(STEEL, [(None, U, 0.3 * U + 200 * sim.wen_steps(U, 28, 1), None)])
    match = calibrate("bouc-wen", runs, STEEL).design.bilinear_match
    assert match.within
    assert match.k2_error == pytest.approx(0, abs=0.03)
    runs = sim.measured(STEEL, [(None, U, BILINEAR, None)])
    match = calibrate("bilinear", runs, STEEL, fixed={"k2": 1.32}).design.bilinear_match
    assert not match.within
    assert match.k2_error == pytest.approx(0.2, abs=0.02)


def test_a_slope_lost_in_noise_is_not_judged():
    runs = sim.measured(STEEL, [(None, U, 0.1 * U + 30 * sim.plastic_steps(U, 10), None)], noise=0.005)
    match = calibrate("bilinear", runs, STEEL).design.bilinear_match
    assert match.within
    assert match.k2_error is None


SWEEP = np.concatenate([sim.wave(amplitude, 1, samples=100)[1][:-1] for amplitude in (20, 75, 150, 225)])
RUBBER_LAW = {"k_stable": 0.35, "k_soft": 1.3, "k_filler": 7, "k_hard": 0.2, "k_virgin": 0.2, "q": 6}


@pytest.mark.parametrize(("before", "found_as", "status"), [(0.7, 0.7, "fitted"), (2, 1.5, "assumed")])
def test_a_bearing_that_was_strained_before_the_test_does_not_start_virgin(before, found_as, status):
    force = build_model("scragging", RUBBER_LAW, RUBBER).scragged(before).predict(SWEEP)
    found = calibrate("scragging", sim.measured(RUBBER, [(None, SWEEP, force, None)]), RUBBER)
    prestrain = found.parameters["prestrain"]
    assert (prestrain.value, prestrain.status) == (pytest.approx(found_as, rel=0.03), status)
    assert found.fit.rms_over_peak < 0.006
    assert "not-virgin" in sim.codes(found)
    assert found.design.effective.ke_virgin is None


def test_scragging_describes_whatever_bouc_wen_does():
    runs = sim.measured(RUBBER, [(None, SWEEP, 1.1 * SWEEP + 90 * sim.wen_steps(SWEEP, 9, 1), None)])
    rich, plain = (calibrate(name, runs, RUBBER) for name in ("scragging", "bouc-wen"))
    assert rich.fit.rms_over_peak < 1.02 * plain.fit.rms_over_peak
    assert [values(rich)[name] for name in ("qd", "uy", "eta")] == pytest.approx([90, 9, 1], rel=0.1)
