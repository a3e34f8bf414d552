from dataclasses import replace

import numpy as np
import pytest

from labkit.analysis.levels.scragging import recovery, strain_curves
from labkit.analysis.measure import measure
from labkit.devices import Device
from labkit.errors import MeasurementError
from tests.analysis.closed_forms import Ellipse, simulated_log


def softening(factors, amplitudes=None, device=None):
    """Ellipses of unit stiffness, each scaled by its factor."""
    log = simulated_log(Ellipse(k=1), amplitudes or [100] * len(factors))
    scale = np.r_[np.repeat(factors, 2000), factors[-1]]
    return measure(replace(log, channels={**log.channels, "force": scale * log.channels["force"]}), device)


def test_ratios_and_the_cycle_from_which_they_settle():
    found = softening([1.3, 1.1, 1.04, 1.01, 1.0, 0.995]).levels[0].scragging
    assert (found.ke, found.ed) == pytest.approx((1.25, 1.25), rel=1e-3)
    assert (found.ke_last, found.ed_last) == pytest.approx((1.3 / 0.995,) * 2, rel=1e-3)
    assert (found.stable_from, found.cause) == (4, "scragging")


def test_two_cycles_that_differ_have_no_third_and_never_settle():
    found = softening([1.3, 1.1]).levels[0].scragging
    assert (found.ke, found.ed, found.stable_from) == (None, None, None)


def test_in_lead_rubber_the_fall_is_named_heating():
    assert softening([1.2, 1.1, 1], device=Device(kind="lead-rubber")).levels[0].scragging.cause == "core-heating"


def test_a_level_below_an_earlier_one_is_not_virgin():
    device = Device(kind="elastomeric", geometry={"rubber_thickness": 100, "area": 100_000})
    points = strain_curves(
        softening([2, 1.8, 1.7, 1.3, 1.1, 1, 1.5, 1.5, 1.5], [50] * 3 + [100] * 3 + [50] * 3, device)
    )
    assert [point.shear_strain for point in points] == pytest.approx([0.5, 1, 0.5], rel=1e-3)
    assert [point.g_dyn_virgin for point in points] == [pytest.approx(2, rel=1e-3), pytest.approx(1.3, rel=1e-3), None]
    assert [point.g_dyn_scragged for point in points] == pytest.approx([1.7, 1, 1.5], rel=1e-3)


def test_recovery_between_two_runs():
    found = recovery(softening([1.4, 1.1, 1]), softening([1.1, 1, 1]), rest_time=86_400)
    assert (found.share, found.rest_time) == (pytest.approx(0.25, rel=1e-3), 86_400)
    with pytest.raises(MeasurementError, match="share no amplitude"):
        recovery(softening([1.4, 1]), softening([1.1, 1], [50, 50]))
    with pytest.raises(MeasurementError, match="none to recover"):
        recovery(softening([1, 1]), softening([1, 1]))
