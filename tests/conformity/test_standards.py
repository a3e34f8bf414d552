"""The protocol files against the standards' literal numbers: the runs in by_hand.py, and the limits below."""

import tempfile
from functools import cache, partial
from pathlib import Path

import pytest

from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.lab.files.checking import check_batch
from tests.conformity import by_hand
from tests.conformity.by_hand import DAMPER, RUBBER, SLIDER, STEEL, Folder

FLAT = {"kind": "flat-slider", "design": SLIDER["design"] | {"mu": 0.02}}
SPRING = {"kind": "linear", "design": {"displacement": 100, "ke": 2.0, "xi_e": 0.05}}
SHEETS = {"elastomeric": RUBBER, "curved-slider": SLIDER, "flat-slider": FLAT}
SHEETS |= {"elasto-plastic": STEEL, "linear": SPRING, "viscous": DAMPER}
REFERENCE = {"kv": 1016, "g_static": 0.79, "g_dyn": 0.87, "xi_e": 0.15, "k1": 20, "mu_breakaway": 0.02}
CAMPAIGNS = {
    "elastomeric/acceptance": by_hand.rubber_acceptance,
    "en15129/elastomeric": by_hand.en_rubber_type,
    "elastomeric": by_hand.italian_rubber_type,
    "lg1998/flat-slider": by_hand.lg_slider,
    "slider/acceptance": by_hand.slider_acceptance,
    "ntc2018/viscous/qualification": by_hand.ntc_damper_type,
    "viscous": by_hand.en_damper,
    "lg1998/elasto-plastic": by_hand.lg_steel,
    "elasto-plastic": partial(by_hand.displacement_dependent, law=by_hand.bilinear()),
    "linear": partial(by_hand.displacement_dependent, law=by_hand.ellipse(2.0, 0.05)),
    "en15129": by_hand.en_slider_type,
    "ntc2018": by_hand.ntc_slider_type,
}
"""The first whose key is part of a protocol's id is its campaign."""


@cache
def checked(name, bare=False):
    campaign = next(each for key, each in CAMPAIGNS.items() if key in name)
    serials = "12" if campaign is by_hand.en_slider_type else "1"
    with tempfile.TemporaryDirectory() as path:
        folder = Folder(Path(path), name, SHEETS[name.split("/")[1]], serials, REFERENCE, bare)
        campaign(folder)
        return check_batch(folder.write())


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("name", protocol_ids())
def test_the_standards_own_runs_pass_with_the_plainest_device_sheet(name, bare):
    verdict = checked(name, bare)
    assert [(each.criterion, each.reason) for each in verdict.checks if each.status not in ("pass", "reported")] == []
    assert verdict.verdict == "pass"


def within(minus, plus=...):
    """Per cent below and above the nominal value; None for no limit."""
    return "share", minus, minus if plus is ... else plus


def between(lower, upper):
    return "fixed", lower, upper


def table(**rows):
    """A row of NTC's tables for each quantity: supply, ageing, temperature and frequency."""
    return {
        f"{column}-{quantity}": within(*(cell if isinstance(cell, tuple) else (cell,)))
        for quantity, row in rows.items()
        for column, cell in zip(("supply", "aged", "temperature", "frequency"), row, strict=True)
    }


TABLE_I = table(ke=(15, 20, 40, 10), xi_e=(15, 15, 15, 10)) | {"cycling-ke cycling-xi_e": within(10)}
TABLE_II = table(k2=(15, 20, 20, 10), ke=(15, 20, 40, 10), xi_e=(10, 15, 15, 10))
TABLE_III = table(damper_force=(15, 5, 5, 10), ed=((15, None), (5, None), (5, None), 10))
SUPPLY = {"supply-ke supply-xi_e": within(15), "supply-mean-ke supply-mean-xi_e": within(5)}
SLIDING = {"design-peak_force": within(15), "design-ed": within(15, None)}
RESTORING = {"restoring-branches": between(None, 0.05), "restoring-cycles": within(10)}
RESTORING |= {"design-restoring_stiffness": within(15)}
DAMPING = {"low-velocity": between(None, 8 * 400**0.3), "constitutive": within(15)}
DAMPING |= {"damping-efficiency": within(15, None)}
LIMITS = {
    "lg1998/elastomeric/qualification": SUPPLY
    | {
        "g_static-range g_dyn-range": between(0.4, 1.4),
        "cycling-ke cycling-xi_e temperature-ke temperature-xi_e": within(15),
        "aged-ke aged-xi_e": within(10),
        "aged-g_static": within(None, 15),
        "axial-load-ke": between(None, 0.105),
        "axial-load-xi_e": between(None, 0.015),
        "creep": between(None, 0.2),
    },
    "lg1998/elastomeric/acceptance": SUPPLY | {"type-kv type-g_static type-g_dyn type-xi_e": within(10)},
    "lg1998/elasto-plastic/qualification": {
        "supply-f1 supply-f2": within(15),
        "supply-mean-f1 supply-mean-f2 cycling-force": within(5),
    },
    "lg1998/elasto-plastic/acceptance": {"type-k1": within(10)},
    "lg1998/flat-slider/qualification": {
        "mu-range mu_breakaway-range": between(0, 0.03),
        "supply-mu temperature-mu": within(15),
        "supply-mean-mu": within(5),
        "aged-mu": within(10),
        "axial-load-mu": between(None, 0.002),
    },
    "lg1998/flat-slider/acceptance": {"type-mu_breakaway": within(10)},
    "en15129/elastomeric/qualification": {
        "design-ke design-xi_e frequency-ke frequency-xi_e aged-ke aged-xi_e": within(20),
        "temperature-hot-ke temperature-hot-xi_e": within(20),
        "temperature-cold-ke temperature-cold-xi_e": within(20, 80),
        "cycling-ke cycling-xi_e": between(0.7, None),
        "cycling-first-ke": between(0.6, None),
        "creep": between(None, 0.2),
        "bounds-ke bounds-xi_e": between(None, 1.8),
    },
    "en15129/elastomeric/acceptance": {"type-kv": within(30), "design-ke design-xi_e": within(20)},
    "en15129/curved-slider/qualification": SLIDING
    | RESTORING
    | {"aged-mu": within(20), "restoring-specimens": within(None, 15)},
    "en15129/curved-slider/acceptance": SLIDING | RESTORING,
    "en15129/flat-slider/qualification": SLIDING | {"aged-mu": within(20)},
    "en15129/flat-slider/acceptance": SLIDING,
    "en15129/linear/qualification": TABLE_I,
    "en15129/elasto-plastic/qualification": TABLE_II | {"cycling-ke cycling-k2 cycling-xi_e": within(10)},
    "en15129/viscous/qualification": DAMPING,
    "en15129/viscous/acceptance": DAMPING,
    "ntc2018/linear/qualification": TABLE_I | {"linear-xi_e": between(None, 0.15), "linearity": between(0.8, 1.2)},
    "ntc2018/elasto-plastic/qualification": TABLE_II
    | {"cycling-k2 cycling-xi_e": within(10), "bilinear-energy": between(0.9, 1.1)},
    "ntc2018/viscous/qualification": TABLE_III | {"cycling-ed": within(10)},
    "ntc2018/elastomeric/qualification": table(ke=(20, 20, 20, 20), xi_e=(20, 20, 20, 20))
    | {"supply-kv": within(30, None), "axial-load-ke": between(None, 0.1575), "axial-load-xi_e": between(None, 0.0225)},
    "ntc2018/curved-slider/qualification": {"cycling-mu": within(25)},
    "ntc2018/flat-slider/qualification": {"cycling-mu": within(25)},
}


@pytest.mark.parametrize("name", LIMITS)
def test_each_limit_is_the_standards(name):
    for criteria, (kind, lower, upper) in LIMITS[name].items():
        for criterion in criteria.split():
            checks = [check for check in checked(name, False).checks if check.criterion == criterion]
            assert checks, criterion
            for check in checks:
                expected = [lower, upper]
                if kind == "share":
                    sides = zip((-1, 1), expected, strict=True)
                    expected = [share and check.nominal * (1 + sign * share / 100) for sign, share in sides]
                assert [check.lower, check.upper] == pytest.approx(expected), criterion


@pytest.mark.parametrize(
    ("name", "criterion", "origin", "cycle", "clause", "basis"),
    [
        ("lg1998/elastomeric/acceptance", "supply-ke", 0, 5, "3.6.1", "text"),
        ("lg1998/elastomeric/qualification", "cycling-ke", 1, 1, "3.6.1", "text"),
        ("lg1998/elasto-plastic/qualification", "supply-f2", 0, 5, "3.6.2", "text"),
        ("lg1998/elasto-plastic/acceptance", "type-k1", 0, 2, "3.6.2", "text"),
        ("en15129/elastomeric/acceptance", "design-ke", 0, 3, "8.2.1.2.2", "unconfirmed"),
        ("ntc2018/elastomeric/acceptance", "design-ke", 0, 3, "8.2.1.2.2", "unconfirmed"),
        ("en15129/viscous/qualification", "constitutive", 0, 2, "7", "unconfirmed"),
        ("ntc2018/elastomeric/qualification", "supply-ke", 0, 3, "Table 11.9.IV", "secondary"),
        ("ntc2018/linear/qualification", "cycling-ke", 1, 3, "11.9.4", "secondary"),
        ("ntc2018/curved-slider/qualification", "cycling-mu", 1, 3, "11.9.8", "text"),
    ],
)
def test_the_reference_cycle_clause_and_basis(name, criterion, origin, cycle, clause, basis):
    check = next(each for each in checked(name, False).checks if each.criterion == criterion)
    assert (check.origins[origin].number, check.clause, check.basis) == (cycle, clause, basis)


@pytest.mark.parametrize(("standard", "diameter"), [("lg1998", 480), ("ntc2018", 500)])
def test_the_area_of_the_shear_modulus(standard, diameter):
    check = next(
        each
        for each in checked(f"{standard}/elastomeric/qualification", False).checks
        if each.criterion.startswith("g_dyn")
    )
    assert check.value == pytest.approx(1050 * 150 / (0.785398 * diameter**2), rel=0.005)


@pytest.mark.parametrize(
    ("name", "samples"),
    [
        ("en15129/elastomeric/acceptance", [1, 2, 6, 9]),
        ("en15129/curved-slider/acceptance", [1, 1, 2, 3]),
        ("lg1998/elasto-plastic/qualification", [1, 1, 2, 3]),
        *((name, [3, 10, 30, 41]) for name in protocol_ids() if name.startswith("lg1998") and "acceptance" in name),
        *((name, [3, 4, 6, 9]) for name in protocol_ids() if name.startswith("ntc2018") and "acceptance" in name),
    ],
)
def test_the_size_of_the_sample(name, samples):
    assert [load_protocol(name).criterion["sampling"].required(size) for size in (3, 10, 30, 41)] == samples
