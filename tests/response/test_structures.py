import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labkit.errors import SheetError
from labkit.lab.files.responding import as_structure
from labkit.response.motions import sites
from labkit.response.structures import sheet
from labkit.response.structures.standing import static_loads
from labkit.sheets import Sheet
from tests.manual import prose
from tests.response.builders import AUGUSTA, BILINEAR, G, block
from tests.support import ROOT

WEIGHT = 2.4 * G
PLAN = {"plan": ["32 m", "20 m"]}
ROW = [[-15000, 0], [15000, 0]]
DAMPER = {"model": "viscous", "parameters": {"c": 100, "alpha": 0.15, "k": 100}}
RUBBER = {"diameter": 500, "shim_diameter": 480, "layer_thickness": 6, "rubber_thickness": 150, "area": 196350}
UPPER = {"mass": "480 t", "stiffness": 800}


def storeys(*upper):
    return {"floor": [{"mass": "480 t"}, *upper], "device": [BILINEAR]}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"floor": [{"mass": "480 t"}]}, "cannot stand, as nothing carries its weight"),
        (block(DAMPER), "cannot stand, as nothing carries its weight"),
        (block(BILINEAR | {"kind": "elasto-plastic"}), "cannot stand, as nothing carries its weight"),
        (block({"model": "sm", "parameters": {"k": 0, "c": 1}}), "cannot stand, as its bearings have no stiffness"),
        (storeys({"mass": "480 t"}), "floor 2 cannot stand"),
        (block(BILINEAR | {"at": [[0, 5000], [9000, 5000]]}, floor=PLAN), "cannot stand, as its bearings lie on one"),
        (block(BILINEAR | {"at": [[5000, 0], [9000, 0]]}, floor=PLAN), "cannot stand, as device 1.2 is left with -"),
        (
            block({"model": "am1", "parameters": {"g0": 0.8, "cs": 0.3, "alpha": 2, "c": 0, **RUBBER}}),
            "buckles under its 23536",
        ),
        (block(floor={"stiffness": 100}), "also ties it to the ground"),
        (block(floor={"damping": 1}), "no storey below it to damp"),
        (block(BILINEAR | {"at": [[-17000, 0], [17000, 0]]}, floor=PLAN), "device 1.1 lies outside the plan"),
        (block(BILINEAR | {"at": ROW, "load": 5000}), "add up to 10000 kN, but it weighs 23536 kN"),
        (block(BILINEAR | {"direction": 90}), "acts in every direction"),
        (block(BILINEAR, DAMPER | {"load": 100}), "device 2 is a damper"),
        (storeys(UPPER | PLAN), "first floor has no plan"),
        (storeys(UPPER | {"height": 3000}, UPPER), "floor 3 has no height"),
        (storeys(UPPER | {"height": 3.2}), r'floor\[2\].height": a bare length is in mm.*"3.2 m"'),
        (storeys(UPPER | {"height": "320"}), "320 mm is too small"),
        (storeys(UPPER | {"height": "3200 m"}), "3200 m high"),
        (block(floor={"height": 15}), "15 mm is too small"),
        (block(floor={"plan": ["32 m", 20]}), "20 mm is too small"),
        (block(floor=PLAN | {"centre": [1.5, 0.8]}), "1.5 mm is too small"),
        (block(BILINEAR | {"at": [[-15, 0], [15, 0]]}, floor=PLAN), "15 mm is too small"),
        (block(BILINEAR | {"pier": UPPER | {"height": 25}}), "25 mm is too small"),
        (block(BILINEAR | {"capacity": 0.3}), "0.3 mm is too small"),
        (block(wall={"gap": 0.25}), "0.25 mm is too small"),
        (block({"model": "fp1", "parameters": {"mu": 0.05, "radius": 3.1}}), "radius of 3.1 mm"),
        (
            block(
                *(BILINEAR | {"at": [at], "load": load} for at, load in zip(ROW, (18000, 5536), strict=True)),
                floor=PLAN,
            ),
            "act 7944 mm from the centre of mass",
        ),
        (block(deck={}), "a deck is one floor"),
        (block(floor=PLAN, deck={"rigidity": 2e9}), "with its unit"),
        (block(mass=2400), r'floor\[1\].mass": a mass needs its unit'),
        (block(mass="-1 t"), "greater than 0"),
        (block(floor={"stifness": 1}), 'Did you mean "stiffness"'),
        ({"device": [BILINEAR]}, 'key "floor" is missing'),
        (block({}), "either a calibration, or a model"),
        (block({"model": "bilinear", "parameters": {"k1": 21}}), "device 1: bilinear lacks k2, qd"),
        (block({"model": "lrb"}), 'device 1: There is no model "lrb"'),
        (block({"calibration": "absent.json"}), "device 1: absent.json: cannot be opened"),
        (block(BILINEAR | {"at": []}), "at least 1 item"),
        (block(wall={"gap": 150, "law": "kelvin-voigt", "stiffness": 2000}), "contact needs restitution"),
        (block(wall={"gap": 150, "law": "hertzdamp", "stiffness": "4e5 kN/m", "restitution": 0.6}), "bare number"),
        (block(neighbour={"structure": {"floor": [{"mass": "1 t"}]}, "side": "+x"}), "cannot stand"),
        (block(site=AUGUSTA | {"ag": 4.0}), "less than or equal to 1.5"),
        (block(site=AUGUSTA | {"code": "ec8"}), "ec8 does not take f0"),
        (block(site={"code": "ntc2018", "ag": 0.3, "soil": "B"}), "needs f0 and tc_star"),
        (block(site={"code": "lg1998", "ag": 0.3, "soil": "D"}), "no soil D"),
    ],
)
def test_a_mistake_is_named(tables, message):
    with pytest.raises(SheetError, match=f"^structure: .*{message}"):
        as_structure(tables)


def test_a_small_length_with_its_unit_is_believed():
    assert as_structure(storeys(UPPER | {"height": "320 mm"})).roof == 320


@given(st.lists(st.tuples(st.floats(-4000, 4000), st.floats(-4000, 4000)), max_size=5), st.floats(-900, 900))
def test_the_bearings_carry_the_weight_at_its_centre(inner, centre):
    corners = [(x, y) for x in (-15000, 15000) for y in (-9000, 9000)]
    structure = as_structure(block(BILINEAR | {"at": corners + inner}, DAMPER, floor=PLAN | {"centre": [centre, 300]}))
    loads = static_loads(structure)
    assert (loads.sum(), loads[-1]) == pytest.approx((WEIGHT, 0))
    assert loads @ structure.points / WEIGHT == pytest.approx([centre, 300], abs=1e-6)


def test_a_given_load_leaves_the_rest_to_the_others():
    structure = as_structure(block(BILINEAR | {"at": ROW}, BILINEAR | {"at": [[7500, 0]], "load": 8000}, floor=PLAN))
    assert static_loads(structure) == pytest.approx([WEIGHT / 2 - 2000, WEIGHT / 2 - 6000, 8000])


def test_a_slider_without_a_design_load_takes_its_own():
    structure = as_structure(block({"model": "fp2", "at": ROW}))
    assert [device.model.design_load for device in structure.devices] == pytest.approx([WEIGHT / 2] * 2)


def test_the_fixed_base_period_of_two_equal_storeys():
    period, shape = as_structure(storeys(UPPER, UPPER)).first_mode()
    assert period == pytest.approx(2 * np.pi / np.sqrt((3 - np.sqrt(5)) / 2 * 800 / 0.48))
    assert shape == pytest.approx([0, 0.7236, 1.1708], abs=1e-4)


def test_paths_are_relative_to_the_file_and_neighbours_may_name_each_other(tmp_path):
    (tmp_path / "next").mkdir()
    for file, other in (("a.toml", "next/b.toml"), ("next/b.toml", "../a.toml")):
        text = f'[[floor]]\nmass = "9 t"\nstiffness = 5\n[neighbour]\nstructure = "{other}"\nside = "+x"\n'
        (tmp_path / file).write_text(text, encoding="utf-8")
    other = as_structure(tmp_path / "a.toml").neighbour.structure
    assert (other.name, other.neighbour) == (str(tmp_path / "next/b.toml"), None)


@pytest.mark.parametrize(("module", "page"), [(sheet, "structures.md"), (sites, "earthquakes.md")])
def test_the_manual_has_every_key(module, page):
    tables = [
        each for each in Sheet.__subclasses__() + sheet.Contact.__subclasses__() if each.__module__ == module.__name__
    ]
    keys = {key for table in tables for key in table.model_fields}
    assert len(keys) > 7
    assert {key for key in keys if f"`{key}`" not in prose(ROOT / "docs" / page)} == set()
