"""Logs whose parts differ in rate, speed or size. All are simulated, in closed form."""

import numpy as np
import pytest

import labkit


def written(tmp_path, **channels):
    units = {"time": "s", "displacement": "mm", "force": "kN"}
    path = tmp_path / "log.csv"
    header = ",".join(f"{name} [{units[name]}]" for name in channels)
    np.savetxt(path, np.transpose(list(channels.values())), delimiter=",", header=header, comments="", fmt="%.5f")
    return path


def ellipse(amplitude, stiffness=1.0):
    phase = np.linspace(0, 6 * np.pi, 301)
    return amplitude * np.sin(phase), stiffness * amplitude * (np.sin(phase) + 0.25 * np.cos(phase))


@pytest.mark.parametrize("seed", range(6))
def test_rest_that_is_logged_slowly_is_no_part_of_a_period(tmp_path, seed):
    rng, rest = np.random.default_rng(seed), np.zeros(60)
    u, force = (np.r_[rest, each, rest] + rng.normal(0, 0.15, 421) for each in ellipse(150))
    time = np.r_[np.arange(60), 60 + np.arange(301) / 50, 67 + np.arange(60)]
    cycles = labkit.analyze(written(tmp_path, time=time, displacement=u, force=force)).cycles
    assert cycles["frequency"].tolist() == pytest.approx([0.5] * 3, rel=0.02)
