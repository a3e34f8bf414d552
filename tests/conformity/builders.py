"""Evidence written by hand, so that a value can sit exactly on a limit."""

import itertools

from labkit.analysis.results import Cycle, Level, Scragging
from labkit.conformity.engine import judge
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import Declared, Evidence
from labkit.conformity.recorded.supply import Observation, Reference, Run, Supply
from labkit.devices import Device

DEVICE = Device.model_validate(
    {
        "kind": "elastomeric",
        "geometry": {"diameter": 500, "shim_diameter": 480, "rubber_thickness": 150},
        "design": {"displacement": 150, "axial_load": 1086, "ke": 1.05, "xi_e": 0.15},
    }
)
_numbers = itertools.count(1)


def level(ke=1.05, cycles=3, amplitude=150.0, frequency=0.5, axial_load=1086.0, **fields):
    """A level's cycles; `ke` is one value, or one for each cycle."""
    stiffnesses = ke if isinstance(ke, list) else [ke] * cycles
    common = {"amplitude": amplitude, "frequency": frequency, "axial_load": axial_load, "xi_e": 0.15} | fields
    return [common | {"ke": value, "number": number} for number, value in enumerate(stiffnesses, 1)]


def run(test, *levels, serial="1", temperature=23.0, specimens=1, entry=None, **evidence):
    cycles, summaries = [], []
    for index, rows in enumerate(levels, 1):
        for row in rows:
            span = {"index": len(cycles) + 1, "start": 100 * len(cycles), "stop": 100 * len(cycles) + 100}
            cycles.append(Cycle(level=index, complete=True, centre=0, centre_kind="rest", **span, **row))
        summaries.append(
            Level(
                level=index,
                cycles=len(rows),
                **{key: rows[0].get(key) for key in ("amplitude", "frequency", "axial_load", "peak_velocity")},
                temperature=None,
                shear_strain=None,
                entry_ramp_cycles=0,
                scragging=Scragging(None, None, None, None, None, "scragging"),
                bilinear=None,
            )
        )
    number = next(_numbers)
    fields = {"file": f"{number}.csv", "sha256": f"{number}", "fingerprint": f"f{number}"} | evidence
    declared = Declared(temperature=temperature, specimens=specimens)
    found = Evidence(cycles=cycles, levels=summaries, declared=declared, **fields)
    return Run(**{"id": f"run{number}"} | (entry or {}), serial=serial, test=test, evidence=found)


def observation(test, passed=True, serial="1", **entry):
    return Observation(**{"id": f"observation{next(_numbers)}"} | entry, serial=serial, test=test, passed=passed)


def protocol(criterion, tests=None, **top):
    """A protocol with the one criterion "c"."""
    source = {"clause": "1", "basis": "text"}
    return Protocol.model_validate(
        {"id": "test", "title": "Test", "version": "1", "stage": "qualification", "kinds": ["elastomeric"]}
        | {"test": {name: {"title": name} | source | test for name, test in (tests or {"a": {"cycles": 3}}).items()}}
        | {"criterion": {"c": source | criterion}}
        | top
    )


def verdict(under, *entries, device=DEVICE, serials=None, reference=None, **options):
    supply = Supply(
        device=device,
        serials=tuple(serials or dict.fromkeys(entry.serial for entry in entries) or ["1"]),
        runs=tuple(entry for entry in entries if isinstance(entry, Run)),
        observations=tuple(entry for entry in entries if isinstance(entry, Observation)),
        reference=Reference(**reference or {}),
    )
    return judge(under, supply, **options)


def only(result, criterion="c", serial=...):
    (check,) = [each for each in result.checks if each.criterion == criterion and serial in (..., each.serial)]
    return check


def with_design(device=DEVICE, kind=None, **design):
    content = device.model_dump()
    return Device.model_validate(content | {"kind": kind or device.kind, "design": content["design"] | design})
