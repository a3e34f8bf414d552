from dataclasses import replace

import numpy as np
import pytest

from labkit.calibration.bounds import PSI, BoundOptions, bound_factors
from labkit.errors import CalibrationError
from labkit.lab.files.calibrating import calibrate, with_bounds
from tests.calibration import simulated as sim


@pytest.mark.parametrize(
    ("nominal", "modifications", "lower", "upper", "digits"),
    [(0.1298, (1.1, 1.085), 0.1038, 0.1828, 4), (3.03, (1.2, 1.084), 2.42, 4.61, 2)],
)
def test_worked_bounds(nominal, modifications, lower, upper, digits):
    factors = bound_factors(0.2, modifications, PSI["III"])
    assert [round(nominal * factor, digits) for factor in factors] == [lower, upper]


def slider_run(mu, amplitude=200):
    t, u, _ = sim.wave(amplitude, 0.2, samples=400)
    return sim.measured(sim.SLIDER, [(t, u, 1500 * (u / 3100 + mu * sim.wen_steps(u, 0.2)), 1500)])


def test_a_test_wins_over_the_user_and_each_factor_names_its_source():
    nominal = calibrate("fp1", slider_run(0.1298), sim.SLIDER)
    assert nominal.bounds.missing == ("ageing", "temperature")
    options = BoundOptions(0.2, "III", {"ageing": 1.5, "temperature": 1.085})
    found = with_bounds(nominal, options, aged=slider_run(1.1 * 0.1298))
    assert (found.bounds.lower, found.bounds.upper) == pytest.approx((0.1038, 0.1828), rel=0.005)
    assert [(m.effect, m.source) for m in found.bounds.modifications] == [("ageing", "test"), ("temperature", "user")]
    assert "modification-from-test" in sim.codes(found)
    assert not found.bounds.mean_values_allowed
    steady = {"ageing": 1.0, "temperature": 1.0}
    assert with_bounds(nominal, BoundOptions(0.09, "II", steady)).bounds.mean_values_allowed
    assert not with_bounds(nominal, BoundOptions(0.091, "II", steady)).bounds.mean_values_allowed
    assert not with_bounds(nominal, BoundOptions(0.09, "II", {"ageing": 1.0})).bounds.mean_values_allowed
    with pytest.raises(CalibrationError, match="no level matches"):
        with_bounds(nominal, options, temperature=slider_run(0.15, amplitude=100))


def test_a_fitted_run_cannot_also_be_the_aged_one():
    (run,) = slider_run(0.1)
    run = replace(run, log=replace(run.log, sha256="0" * 64))
    with pytest.raises(CalibrationError, match="the same file as"):
        with_bounds(calibrate("fp1", run, sim.SLIDER), BoundOptions(modifications={"ageing": 1.2}), aged=run)


def test_the_bounds_of_a_slider_need_its_measured_friction():
    (run,) = slider_run(0.1)
    without_friction = replace(run, cycles=tuple(replace(cycle, mu=None) for cycle in run.cycles))
    with pytest.raises(CalibrationError, match="gives no mu"):
        calibrate("fp1", without_friction, sim.SLIDER)


@pytest.mark.parametrize(
    "values",
    [(20,), (0.2, "IV"), (0.2, "I", {"aging": 1.1}), (0.2, "I", {"ageing": 0.9}), (0.2, "I", {"travel": np.nan})],
)
def test_impossible_options_are_refused(values):
    with pytest.raises(CalibrationError):
        BoundOptions(*values)
