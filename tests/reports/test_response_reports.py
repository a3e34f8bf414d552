import numpy as np
import pytest

from labkit.reports.language import is_translated
from labkit.reports.paper import render
from labkit.reports.response_charts import response_charts
from labkit.reports.response_tables import response_tables
from labkit.reports.screen import figure
from tests.response.builders import SAMPLES, block, motion, sample, studied


@pytest.fixture(scope="module")
def study():
    return studied(SAMPLES / "building.toml", sample(1), sample(2), angles=(0, 60), scale=3)


@pytest.fixture(scope="module")
def charts(study):
    return {chart.title.split(" of ")[0]: chart for chart in response_charts(study)}


def test_the_orbit_is_the_worst_runs_and_is_drawn_to_scale(study, charts):
    orbit, capacity = charts["Orbit"].series
    assert np.hypot(orbit.x, orbit.y).max() == pytest.approx(
        max(run.displacement for run in study.outcome.runs), rel=0.01
    )
    assert np.hypot(capacity.x, capacity.y) == pytest.approx(150)
    assert figure(charts["Orbit"]).layout.yaxis.scaleanchor == "x"
    assert {"Loops", "Load on " + charts["Orbit"].title.split(" of ")[1], "Impacts", "Energy"} <= charts.keys()


def test_the_design_point_lies_on_the_displacement_spectrum(study, charts):
    point = next(series for series in charts["Displacement spectra"].series if series.name == "Linear design")
    assert (point.x[0], point.y[0]) == pytest.approx((study.outcome.linear.period, study.outcome.linear.displacement))


def test_the_words_are_in_italian_too(study, charts):
    texts = [text for chart in charts.values() for text in (chart.title, chart.x_label, chart.y_label)]
    texts += [each.name for chart in charts.values() for each in (*chart.series, *chart.guides)]
    for found in (study, studied(SAMPLES / "bridge.toml", sample())):
        for title, table in response_tables(found.outcome):
            names = [name for name, _ in table.headings]
            texts += [title, *names, *(row[names.index("Check")] for row in table.rows if "Check" in names)]
    assert sorted({text for text in texts if not is_translated(text)}) == []


def test_a_run_that_diverges_or_never_moves_is_still_drawn():
    rubber = {"diameter": 500, "shim_diameter": 480, "layer_thickness": 6, "rubber_thickness": 150, "area": 196350}
    structure = block(
        {"model": "am1", "parameters": {"g0": 0.8, "cs": 0.3, "alpha": 2, "c": 0.05, **rubber}}, mass="400 t"
    )
    for earthquake, last in ((sample(), "diverged"), (motion([0, 0]), "")):
        found = studied(structure, earthquake, scale=5)
        assert render(response_charts(found)[-2:], "svg").startswith(b"<?xml")
        assert dict(response_tables(found.outcome))["Peaks"].rows[0][-1] == last
