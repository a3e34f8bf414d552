import csv
import gzip
import json
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.response.motions.oscillators import component_spectra, rotd50
from labkit.response.motions.spectra import ec8, lg1998, ntc2018
from tests.response.builders import G, motion

MISPRINTED = ("Visso SLV S", "Amatrice SLC S")


def test_the_theses_sixteen_spectra_reproduce_but_for_two_misprints(cases):
    pattern = re.compile(r"(\w+ SL\w (\w+)) \(ag (\S+) F0 (\S+) TC\* (\S+) soil (\w)\)")
    with (cases / "worked.csv").open(encoding="utf-8") as file:
        rows = [(found, row) for row in csv.DictReader(file) if (found := pattern.fullmatch(row["quantity"]))]
    assert len(rows) == 64
    for found, row in rows:
        value = getattr(ntc2018(*map(float, found.groups()[2:5]), found[6]), found[2].lower())
        assert value == pytest.approx(float(row["recomputed"]), rel=1e-4)
        assert (value == pytest.approx(float(row["printed"]), rel=0.004)) == (found[1] not in MISPRINTED)


@pytest.mark.parametrize(
    ("site", "period", "xi", "expected"),
    [
        ((0.432, 2.409, 0.357, "C"), 2.127, 0.28, 171.44),
        ((0.408, 2.348, 0.499, "B"), 2.4, 0.15, 259.02),
        ((0.408, 2.348, 0.499, "B"), 2.4, 0.05, 366.3),
        ((0.334, 2.4, 0.36, "C"), 3.1, 0.30, 207.57),
        ((0.202, 2.555, 0.307, "C"), 4.39, 0.15, 150.82 / math.hypot(1, 0.3)),
    ],
)
def test_worked_displacements(site, period, xi, expected):
    assert ntc2018(*site).displacement(period, xi) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("spectrum", "period", "xi", "in_g"),
    [
        (ec8(0.3, "B"), 0, 0.05, 0.36),
        (ec8(0.3, "B"), 0.075, 0.05, 0.63),
        (ec8(0.3, "B"), 0.3, 0.05, 0.9),
        (ec8(0.3, "B"), 1, 0.05, 0.45),
        (ec8(0.3, "B"), 3, 0.05, 0.1),
        (ec8(0.3, "B"), 0.3, 0.5, 0.55 * 0.9),
        (ec8(0.1, "D", 2), 2.4, 0.05, 0.45 * 0.3 * 1.2 / 2.4**2),
        (lg1998(0.35, "C"), 2, 0.05, 0.35 * 0.9 * 2.5 * 0.4),
        (lg1998(0.35, "A"), 0.3, 0.12, 0.875 * 0.5 ** (1 / 3)),
        (lg1998(0.35, "A"), 0.3, 0.3, 0.875 * 0.7),
        (ntc2018(0.05, 2.5, 0.25, "D", "T4"), 0.3, 0.05, 0.05 * 1.8 * 1.4 * 2.5),
        (ntc2018(0.2, 2.5, 0.25, "E"), 1, 0.05, 0.2 * 1.45 * 2.5 * 1.15 * 0.25**0.6),
    ],
)
def test_each_branch_by_hand(spectrum, period, xi, in_g):
    assert spectrum.acceleration(period, xi) == pytest.approx(in_g * G)


def test_the_guidelines_own_example_of_a_longer_period():
    before, after = lg1998(0.25, "B").acceleration([2.0, 2.5])
    assert 1 - after / before == pytest.approx(0.20)


@given(st.floats(0.02, 0.6), st.floats(2.2, 3), st.floats(0.15, 0.6), st.sampled_from("ABCDE"), st.floats(0, 0.5))
def test_a_spectrum_has_no_jump_and_its_displacement_never_falls(ag, f0, tc_star, soil, xi):
    spectrum = ntc2018(ag, f0, tc_star, soil)
    for corner in (spectrum.tb, spectrum.tc, spectrum.td):
        assert spectrum.acceleration(corner - 1e-9, xi) == pytest.approx(spectrum.acceleration(corner + 1e-9, xi))
    assert np.diff([spectrum.displacement(period, xi) for period in np.linspace(0, 6, 60)]).min() > -1e-9


def test_the_isolators_damping_begins_at_four_fifths_of_their_period():
    spectrum, periods = ec8(0.3, "B"), np.array([1.59, 1.6])
    assert spectrum.isolated(periods, 2, 0.15) / spectrum.acceleration(periods) == pytest.approx([1, 0.5**0.5])


@pytest.mark.parametrize("xi", [0, 0.05, 0.3])
def test_a_sudden_acceleration_overshoots_as_theory_says(xi):
    overshoot = 1 + math.exp(-math.pi * xi / math.sqrt(1 - xi**2))
    found = component_spectra(motion(np.full(6001, 100.0), step=0.001), np.array([0.5, 2]), xi)
    assert found == pytest.approx(100 * overshoot, rel=1e-4)


def test_peers_own_spectra_reproduce(shared_data, recorded):
    peer = json.loads(gzip.decompress((shared_data / "ground-motions/peer_nga_west2.json.gz").read_bytes()))[0]
    earthquake, periods = recorded(*peer["fnames"]), np.array(peer["period"])[::3]
    for each in peer["spectra"]:
        assert rotd50(earthquake, periods, each["damping"]) / G == pytest.approx(each["rotd50"][::3], rel=1e-4)
    components = np.array([each["h1"], each["h2"]])[:, ::3]
    assert component_spectra(earthquake, periods) / G == pytest.approx(components, rel=1e-4)
