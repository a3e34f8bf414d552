"""Small structures and motions for the tests."""

from dataclasses import replace

import numpy as np

from labkit.lab.files.responding import as_earthquake, as_structure
from labkit.readers.records.component import Component
from labkit.response.motions.earthquakes import Shaking, combine
from labkit.response.study import study
from tests.support import ROOT

SAMPLES = ROOT / "sample_data" / "structures"
G = 9806.65
BILINEAR = {"model": "bilinear", "parameters": {"k1": 126, "k2": 12.6, "qd": 1140}}
AUGUSTA = {"code": "ntc2018", "ag": 0.408, "f0": 2.348, "tc_star": 0.499, "soil": "B"}


def spring(k, c=0.0, **keys):
    return {"model": "sm", "parameters": {"k": k, "c": c}, **keys}


def block(*devices, mass="2400 t", floor=(), **tables):
    """The tables of one rigid mass on `devices`."""
    return {"floor": [{"mass": mass, **dict(floor)}], "device": list(devices or [BILINEAR]), **tables}


def with_law(structure, model):
    return replace(structure, devices=tuple(replace(device, model=model) for device in structure.devices))


def motion(x=None, y=None, z=None, step=0.01, name="motion"):
    return combine(name, [None if each is None else Component(np.asarray(each, float), step) for each in (x, y, z)])


def held(level, seconds=20.0, step=0.01):
    """An acceleration that rises to `level` so slowly that the structure follows it statically, and falls again."""
    return level * np.sin(np.linspace(0, np.pi, round(seconds / step) + 1)) ** 2


def pair(level, seconds=20.0):
    """`held` along x, and then a little less along y."""
    push = held(level, seconds)
    return motion([*push, *0 * push], [*0 * push, *0.9 * push])


def sample(number=1):
    return as_earthquake([SAMPLES / "records" / f"{number}{axis}.csv" for axis in "xy"])


def studied(structure, *earthquakes, **shaking):
    return study(as_structure(structure), earthquakes, Shaking(**shaking))


def outcome(structure, *earthquakes, **shaking):
    return studied(structure, *earthquakes, **shaking).outcome


def run(structure, earthquake, **shaking):
    return outcome(structure, earthquake, **shaking).runs[0]


def codes(found):
    return [warning.code for warning in found.warnings]


def statuses(conditions):
    return {each.criterion: each.status for each in conditions}


def shear_building(job, device):
    """The structure of a job for `opensees.shake`."""
    stiffness, damping, height = job["storey"]
    floors = [
        {"mass": f"{mass} t", "stiffness": stiffness, "damping": damping, "height": height} for mass in job["masses"]
    ]
    floors[0] = {"mass": floors[0]["mass"], "plan": job["plan"]}
    return {"floor": floors, "device": [{**device, "at": job["points"]}]}
