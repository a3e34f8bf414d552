"""Every protocol, on simulated logs of each run in its plan."""

import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labkit.conformity.engine import judge, reference_values
from labkit.conformity.prescribed.library import load_protocol, protocol_ids
from labkit.conformity.prescribed.plan import make_plan
from labkit.conformity.prescribed.protocol import Protocol
from labkit.conformity.recorded.evidence import Evidence
from labkit.conformity.recorded.supply import Reference, Run
from labkit.conformity.verdict import Verdict
from labkit.devices import Device
from labkit.lab.files.checking import open_batch, read_supply
from labkit.lab.files.planning import plan_device
from sample_data import dampers, rubber, sliders
from sample_data.bench import Bench, Sine
from sample_data.campaign import Campaign
from sample_data.specimens import Damper, Rubber, Slider, Yielding


class Family(NamedTuple):
    sheet: dict
    good: object
    bad: object


FLAT = {"mu": 0.025, "mu_min": 0.015, "mu_max": 0.03, "mu_breakaway_max": 0.03}
FLAT |= {"axial_load_min": 1750, "axial_load_max": 2250}
FLAT_SLIDER = Slider(radius=float("inf"), mu_fast=0.0256, mu_slow=0.022, mu_static=0.028, heat=1e6)
FAMILIES = {
    "elastomeric": Family(rubber.DEVICE, Rubber(scragging=0.08, cold=0.003), Rubber(ke=1.4)),
    "curved-slider": Family(sliders.DEVICE, Slider(), Slider(heat=300)),
    "flat-slider": Family(
        {"kind": "flat-slider", "design": sliders.DEVICE["design"] | FLAT},
        FLAT_SLIDER,
        replace(FLAT_SLIDER, mu_slow=0.04, mu_static=0.05, heat=1700),
    ),
    "elasto-plastic": Family(dampers.STEEL, Yielding(20, 1.5, 148), Yielding(27, 2.0, 200)),
    "linear": Family(
        {"kind": "linear", "design": {"displacement": 100, "ke": 2.0, "xi_e": 0.014}},
        Yielding(2.4, 1.95, 5),
        Yielding(3.0, 2.55, 5),
    ),
    "viscous": Family(dampers.VISCOUS, Damper(cold=0.001), Damper(c=55)),
}
REFERENCE = {"kv": 1016, "g_static": 0.85, "g_dyn": 0.85, "xi_e": 0.15, "k1": 17.5, "mu_breakaway": 0.026}


def record(bench, specimen, planned):
    aim = {condition: windows[0].target for condition, windows in planned.conditions.items()}
    load, amplitude = aim.get("axial_load"), aim.get("amplitude", 100)
    if "amplitude" in aim and planned.conditions["amplitude"][0].lab_own and planned.method == "cycles":
        amplitude = max(amplitude, 50)
    match planned.method:
        case "cycles":
            level = Sine(amplitude, aim.get("frequency", 0.4), max(planned.cycles, 3))
            if "velocity" in aim and planned.conditions["velocity"][0].upper:
                level = Sine.at_speed(amplitude, aim["velocity"], planned.cycles)
            return bench.cycles(specimen, [level], load, aim.get("temperature", 23), 200 if planned.cycles < 20 else 80)
        case "ramp" | "static-shear" | "stroke":
            return bench.ramp(specimen, amplitude, aim.get("velocity", 2), load)
        case "compression" | "hold":
            return bench.compression(1016, load or planned.between[1], aim.get("duration", 5))
        case "creep":
            return bench.creep(1016, load, aim["duration"])
        case "breakaway":
            return bench.breakaway(specimen, load)
    return bench.clover(specimen, amplitude, aim["velocity"], load)


@cache
def simulate(name, good=True):
    """One device through the whole plan; a second through the benchmark, where two must agree."""
    family = FAMILIES[name.split("/")[1]]
    paired = name == "en15129/curved-slider/qualification"
    campaign = Campaign(id=name, protocol=name, device=family.sheet, serials=["1", "2"][: 1 + paired])
    campaign.details = {"reference": REFERENCE}
    bench = Bench(name)
    plan = plan_device(Device.model_validate(family.sheet), name)
    # Steps of one test that come to the same conditions need only one run.
    for planned in {(each.test, each.method, each.required, str(each.conditions)): each for each in plan.runs}.values():
        if planned.required and planned.method == "observation":
            campaign.observe("1", planned.test)
        elif planned.required:
            temperature = planned.conditions["temperature"][0].target if "temperature" in planned.conditions else 23
            for serial in campaign.serials if planned.test == "benchmark" else ["1"]:
                log = record(bench, family.good if good else family.bad, planned)
                campaign.run(serial, planned.test, log, planned.step or "", temperature=temperature)
    with tempfile.TemporaryDirectory() as folder:
        return read_supply(open_batch(campaign.write(Path(folder))))


@pytest.mark.parametrize("name", protocol_ids())
def test_a_good_device_passes(name):
    protocol = load_protocol(name)
    verdict = judge(protocol, simulate(name))
    assert [(each.criterion, each.reason) for each in verdict.checks if each.status not in ("pass", "reported")] == []
    assert verdict.verdict == "pass"
    assert not any(planned.outstanding for planned in make_plan(protocol, simulate(name)).runs)
    assert set(verdict.reference) == set(protocol.provides)


@pytest.mark.parametrize("name", protocol_ids())
def test_a_bad_device_fails_on_a_measured_value(name):
    verdict = judge(load_protocol(name), simulate(name, good=False))
    assert verdict.verdict == "fail"
    assert any(check.status == "fail" and (check.margin or 0) < 0 for check in verdict.checks)


@pytest.mark.parametrize("name", [name for name in protocol_ids() if name.endswith("acceptance")])
def test_a_qualification_gives_the_reference_values_for_its_acceptance(name):
    qualification = name.replace("acceptance", "qualification")
    protocol = load_protocol(qualification)
    supply = simulate(name)
    reference = reference_values(judge(protocol, simulate(qualification))) if protocol.provides else Reference()
    assert judge(load_protocol(name), replace(supply, reference=reference)).verdict == "pass"


@settings(max_examples=200)
@given(name=st.sampled_from(protocol_ids()), data=st.data())
def test_removing_required_evidence_never_leaves_a_pass(name, data):
    protocol, supply = load_protocol(name), simulate(name)
    # A run is removed together with those of other tests that could stand for it.
    pieces = [{observation.id} for observation in supply.observations]
    for run in supply.runs:
        related = {other.id for other in supply.runs if other.test in protocol.test[run.test].also}
        pieces.append({run.id, *related})
    removed = set().union(*data.draw(st.lists(st.sampled_from(pieces), min_size=1, max_size=3)))
    runs, observations = (
        tuple(e for e in entries if e.id not in removed) for entries in (supply.runs, supply.observations)
    )
    assert judge(protocol, replace(supply, runs=runs, observations=observations)).verdict == "incomplete"


@settings(max_examples=60)
@given(name=st.sampled_from(protocol_ids()), data=st.data())
def test_an_unreadable_log_never_leaves_a_pass(name, data):
    supply = simulate(name)
    lost = data.draw(st.sampled_from(supply.runs))
    unreadable = lost.model_copy(update={"evidence": Evidence(file="lost.csv", unreadable="it is empty")})
    verdict = judge(
        load_protocol(name), replace(supply, runs=tuple(unreadable if r is lost else r for r in supply.runs))
    )
    assert verdict.verdict == "incomplete"
    assert any(check.status == "invalid" and "lost.csv" in check.reason for check in verdict.checks)


@pytest.mark.parametrize("name", protocol_ids())
def test_protocol_evidence_and_verdict_survive_being_stored(name):
    protocol, supply = load_protocol(name), simulate(name)
    stored = protocol.model_dump_json(exclude_unset=True, by_alias=True, exclude_computed_fields=True)
    runs = tuple(Run.model_validate_json(run.model_dump_json(exclude_defaults=True)) for run in supply.runs)
    verdict = judge(Protocol.model_validate_json(stored), replace(supply, runs=runs))
    assert runs == supply.runs
    assert all("time" in run.evidence.mapping for run in runs)
    assert Verdict.model_validate_json(verdict.model_dump_json(exclude_defaults=True)) == judge(protocol, supply)
