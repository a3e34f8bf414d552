import numpy as np
import pytest

from labkit.conformity.production.study import JudgedBatch, characteristics
from labkit.conformity.verdict import Check, ProtocolStamp, Verdict
from labkit.reports.production_charts import band_chart, control_chart


def check(value, nominal=1.0, share=0.2, **fields):
    limits = {"lower": nominal * (1 - share), "upper": nominal * (1 + share), "nominal": nominal}
    status = "pass" if limits["lower"] <= value <= limits["upper"] else "fail"
    usual = {"criterion": "design", "serial": "1", "status": status, "quantity": "ke", "unit": "kN/mm"}
    return Check(clause="1", basis="lab", value=value, **usual | limits | fields)


def batch(*checks, protocol="p"):
    stamp = ProtocolStamp(id=protocol, title="", version="1", sha256="")
    verdict = Verdict(verdict="pass", checks=checks, protocol=stamp, decision_rule="simple", limits_unconfirmed=False)
    return JudgedBatch(1, "B", "2026-01-01", verdict)


def test_only_valid_measurements_of_single_devices_count_and_failures_do():
    others = (check(1, status="invalid"), check(1, serial=None), check(1, status="reported"))
    (found,) = characteristics([batch(check(1.1), check(0.7), *others)])
    assert (found.subgroups[0].values, found.subgroups[0].failed) == ((1.1, 0.7), (False, True))


def test_a_new_design_value_is_no_drift():
    (found,) = characteristics([batch(check(1.01 * nominal, nominal)) for nominal in [1.0] * 6 + [1.5] * 6])
    assert (found.scale.relative, found.drift, found.limits_changed) == (True, None, False)
    assert (found.subgroups[-1].mean, found.band.lower, found.band.upper) == pytest.approx((101, 80, 120))


def test_the_latest_limits_hold_and_a_change_is_said():
    (found,) = characteristics([batch(check(1, share=0.2)), batch(check(1, share=0.1))])
    assert found.limits_changed
    assert found.band.upper == pytest.approx(1.1)


def test_protocols_and_steps_are_kept_apart_and_drift_comes_first():
    drifting = [batch(check(1), check(1 + 0.02 * n, step="fast")) for n in range(6)]
    found = characteristics([batch(check(1), protocol="other"), *drifting])
    assert [(each.protocol, each.check.step, each.drifting) for each in found] == [
        ("p", "fast", True),
        ("other", None, False),
        ("p", None, False),
    ]


def test_ratios_are_charted_in_per_cent_against_their_one_limit():
    friction = {"quantity": "mu", "unit": "-", "lower": None, "upper": 0.08, "status": "pass"}
    chart = control_chart(characteristics([batch(check(0.05, **friction), check(0.06, **friction))])[0])
    drawn = {series.name: list(series.y) for series in chart.series}
    assert chart.y_label == "μ [%]"
    assert drawn == {"Devices": [5, 6], "Batch mean": [5.5], "Upper limit": [8, 8]}


def test_each_device_is_drawn_against_its_own_limits_and_a_failure_is_marked_in_words():
    chart = band_chart([check(1.0, serial="A"), check(1.15, share=0.1, serial="B")])
    assert chart.x_names == ["A", "✗ B"]
    np.testing.assert_allclose(chart.series[0].y, [1.2, 1.2, 1.1, 1.1])
    assert not chart.guides
