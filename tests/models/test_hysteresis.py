from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.models import hysteresis
from tests.calibration.simulated import plastic_steps, wen_steps

paths = st.lists(st.floats(-10, 10).map(lambda x: round(x, 3)), min_size=2, max_size=25).map(np.array)


def wen(path, uy, eta=2):
    return np.array([*accumulate(np.diff(path) / uy + 0j, lambda z, du: hysteresis.wen(z, du, eta), initial=0j)])


def elastic_part(path, limit):
    steps = zip(np.diff(path) + 0j, np.broadcast_to(limit, len(path))[1:], strict=True)
    return np.array([*accumulate(steps, lambda stretch, step: hysteresis.slip(stretch, *step), initial=0j)])


def test_wen_on_paper():
    top = np.tanh(2)
    assert wen(np.array([0, 1, 1, 0.75, -1]), 0.5) == pytest.approx([0, top, top, top - 0.5, -np.tanh(4 - top)])
    assert wen(np.array([0, 1.0]), 1, eta=1)[1] == pytest.approx(1 - np.exp(-1), abs=1e-4)


@given(paths, st.floats(0.3, 5), st.sampled_from([1, 2, 3.5]))
def test_wen_agrees_with_small_steps(path, uy, eta):
    fine = np.interp(np.arange(100 * len(path) - 99) / 100, np.arange(len(path)), path)
    assert wen(path, uy, eta) == pytest.approx(wen_steps(fine, uy, eta)[::100], abs=0.01)


@given(paths, st.floats(0.3, 5), st.floats(0, 6.3))
def test_wen_in_plan_along_any_line_is_wen(path, uy, angle):
    heading = np.exp(1j * angle)
    assert wen(path * heading, uy) == pytest.approx(wen(path, uy) * heading, abs=1e-6)


def test_wen_on_a_circle_points_along_the_motion():
    path = 100 * np.exp(1j * np.linspace(0, 6, 5000))
    assert wen(path, 0.1)[100:] == pytest.approx(1j * path[100:] / 100, abs=0.005)


@given(paths, st.integers(0, 99))
def test_a_slider_with_a_changing_limit_agrees_with_stepping(path, seed):
    limit = np.random.default_rng(seed).uniform(0, 6, len(path))
    assert elastic_part(path, limit) == pytest.approx(plastic_steps(path, limit), abs=1e-9)
