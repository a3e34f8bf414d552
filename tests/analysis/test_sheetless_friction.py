"""With no device sheet, friction is left out of a loop that is plainly no slider's, and of no other."""

from dataclasses import replace

import pytest

import labkit
from labkit.analysis.measure import measure
from tests.simulation.draws import draw
from tests.simulation.motion import Level
from tests.simulation.runs import simulate
from tests.simulation.specimens import Slider
from tests.support import ROOT


@pytest.mark.parametrize("log", ["rubber-supply/logs/1401-shear.csv", "lead-rubber-supply/logs/L01-shear.lvm"])
def test_a_rubber_loop_has_no_friction(log):
    cycles = labkit.analyze(ROOT / "sample_data" / log).cycles
    assert cycles.axial_load.notna().any()
    assert cycles[["mu", "radius", "mu_breakaway"]].isna().all(axis=None)


def test_nor_has_the_measured_bearing(shared_data):
    columns = {"displacement": "d:cm", "force": "f:tonf"}
    assert labkit.analyze(shared_data / "rubber-bearing/Test.mat", map=columns, axial_load=1000).cycles.mu.isna().all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", ["curved-slider", "flat-slider"])
def test_a_slider_on_an_imperfect_rig_keeps_its_friction(kind, seed):
    assert any(cycle.mu for cycle in measure(draw(seed, kind).log()).cycles)


@pytest.mark.parametrize("odd", [{"yield_displacement": 4.0}, {"slow": 0.05, "speed": 500.0}])
@pytest.mark.parametrize("amplitude", [6, 200])
def test_so_does_a_soft_slider_and_one_whose_friction_grows_with_speed(odd, amplitude):
    run = simulate(replace(Slider(0.05, 3000), **odd), [Level(amplitude, 3, 0.2, "sine")], load=1000)
    assert measure(run.log()).cycles[1].mu > 0
