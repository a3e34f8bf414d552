"""Devices against their tolerance band: within one batch, and from batch to batch."""

from collections.abc import Sequence

import numpy as np

from labkit.conformity.production.characteristics import Scale, ScaledCheck, scale_of
from labkit.conformity.production.study import Characteristic
from labkit.conformity.verdict import Check
from labkit.reports.charts import GREY, INK, PALETTE, Chart, Guide, Series
from labkit.reports.verdicts import check_row, symbol_of

_BLUE, _RED, _GREEN, _, _AMBER = PALETTE[:5]


def band_chart(checks: Sequence[Check]) -> Chart:
    """One criterion's measured checks, each device at its own place, with the limits that it was held to."""
    scale = scale_of(checks)
    readings = [scale.read(check) for check in checks]
    series = _limits(readings)
    guides = _band(readings[0]) if all(reading.has_limits_of(readings[0]) for reading in readings) else []
    for place, (check, reading) in enumerate(zip(checks, readings, strict=True)):
        colour, note = _RED if check.status == "fail" else _BLUE, f"Serial {check.serial}"
        series.append(Series([place], [reading.value], style="markers", colour=colour, note=note))
    names = [f"{'✗ ' * (check.status == 'fail')}{check.serial}" for check in checks]
    title = check_row(checks[0]).title or checks[0].criterion
    return Chart(title, "Serial", _axis(checks[0], scale), series, guides, x_names=names)


def control_chart(characteristic: Characteristic) -> Chart:
    """Each batch's devices and their mean, with the tolerance band, the control limits and any drift."""
    groups = characteristic.subgroups
    points = np.array([(i, *each) for i, one in enumerate(groups) for each in zip(one.values, one.failed, strict=True)])
    failed = points[:, 2].astype(bool)
    series = [
        Series(points[~failed, 0], points[~failed, 1], "Devices", "markers", GREY),
        Series(list(range(len(groups))), [group.mean for group in groups], "Batch mean", "line+markers", _BLUE, 2),
    ]
    if failed.any():
        series.append(Series(points[failed, 0], points[failed, 1], "Failed devices", "markers", _RED))
    if drift := characteristic.drift:
        trend = ([drift.first, drift.last], [drift.start, drift.end])
        step = ([0, drift.first - 0.5, drift.first - 0.5, drift.last], [drift.start, drift.start, drift.end, drift.end])
        x, y = trend if drift.kind == "trend" else step
        series.append(Series(x, y, "Drift", "line", _AMBER, 3))
    series += _limits([characteristic.band] * len(groups), named=True)
    guides = _band(characteristic.band)
    if control := characteristic.control:
        guides += [Guide(control.lower, "Control limits", colour=INK), Guide(control.upper, colour=INK)]
    y_label = _axis(characteristic.check, characteristic.scale)
    return Chart("", "Batch, by date of test", y_label, series, guides, x_names=[group.code for group in groups])


def _limits(readings: Sequence[ScaledCheck], *, named: bool = False) -> list[Series]:
    """A line along each limit, which steps where the limit does."""
    x = np.add.outer(np.arange(len(readings)), (-0.5, 0.5)).ravel()
    sides = np.array([(reading.upper, reading.lower) for reading in readings], dtype=np.float64).T
    return [
        Series(x, side.repeat(2), name * named, colour=_GREEN, note=name)
        for name, side in zip(("Upper limit", "Lower limit"), sides, strict=True)
        if not np.isnan(side).all()
    ]


def _band(reading: ScaledCheck) -> list[Guide]:
    return [] if reading.lower is None or reading.upper is None else [Guide(reading.lower, "", reading.upper, _GREEN)]


def _axis(check: Check, scale: Scale) -> str:
    return f"{symbol_of(check)} / reference [%]" if scale.relative else f"{symbol_of(check)} [{scale.unit}]"
