"""The campaigns of a high-damping rubber bearing, and of a lead-rubber bearing."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

from sample_data.bench import Bench, Sine
from sample_data.campaign import Campaign
from sample_data.machines import ITALIAN, LABVIEW, MTS, PLAIN, Machine
from sample_data.specimens import Rubber, Yielding

LOAD, KV = 1086.0, 1016.0
DEVICE = {
    "name": "HDRB 500/150 (simulated)",
    "kind": "elastomeric",
    "geometry": {"diameter": 500, "shim_diameter": 480, "rubber_thickness": 150, "layer_thickness": 6},
    "design": {"displacement": 150, "axial_load": LOAD, "axial_load_min": 600, "axial_load_max": 1500}
    | {"ke": 1.05, "xi_e": 0.15, "kv": KV, "temperature_min": -10, "temperature_max": 40},
}
LEAD_RUBBER = {
    "name": "LRB 600/160 (simulated)",
    "kind": "lead-rubber",
    "geometry": {"diameter": 600, "shim_diameter": 580, "rubber_thickness": 160, "layer_thickness": 8},
    "design": {"displacement": 160, "axial_load": 1585, "k1": 11.0, "k2": 1.06, "qd": 110},
}

RIG = {
    "name": "Example bearing rig",
    "uncertainty": {"force": "0.5 %", "displacement": "0.3 %", "axial_load": "1 %", "vertical_displacement": "1 %"},
    "correction_uncertainty": {"delay": "0.5 ms", "friction": "0.3 kN"},
}

_FULL = Sine(150, 0.5, 3)
_PRODUCTION = Sine(150, 0.5, 5)
"""Five cycles, so that the same run can be read under each standard."""


def qualification() -> Campaign:
    """The type tests, on two prototypes."""
    campaign = Campaign(
        id="Q-001",
        protocol="en15129/elastomeric/qualification",
        device=DEVICE,
        serials=["P1", "P2"],
        date=datetime.date(2025, 2, 10),
        machine=MTS,
    )
    bench = Bench(campaign.id)
    first, second = Rubber(), Rubber(ke=1.07)
    sweep = [Sine(150 * strain, 0.5, 3) for strain in (0.05, 0.1, 0.2, 0.5, 1.0, 1.5)]
    for serial, bearing, kv in (("P1", first, KV * 0.99), ("P2", second, KV * 1.01)):
        campaign.run(serial, "compression", bench.compression(kv, LOAD))
        campaign.run(serial, "compression-capacity", bench.compression(kv, LOAD, hold=190))
        campaign.observe(serial, "compression-capacity")
        campaign.run(serial, "strain-sweep", bench.cycles(bearing, sweep, LOAD))
    for frequency in (0.1, 0.5, 2.0):
        record = bench.cycles(first, [_FULL._replace(frequency=frequency)], LOAD)
        campaign.run("P1", "frequency", record, f"{frequency:g}Hz")
    for temperature in (40, 23, 0, -10):
        record = bench.cycles(first, [_FULL], LOAD, temperature)
        campaign.run("P1", "temperature", record, f"{temperature}C".replace("-", "minus"), temperature=temperature)
    campaign.run("P1", "cycling", bench.cycles(first, [_FULL._replace(cycles=10)], LOAD))
    for load in (600, 1500):
        campaign.run("P1", "lateral-capacity", bench.ramp(first, 175, 2, load), f"{load}kN")
    campaign.observe("P1", "lateral-capacity")
    campaign.run("P2", "aged", bench.cycles(replace(second, ke=1.08 * second.ke, damping=0.95), [_FULL], LOAD))
    campaign.run("P2", "creep", bench.creep(KV, LOAD, 7 * 86400))
    return campaign


def supply(number: int, date: datetime.date, size: int, stiffness: Mapping[int, float], machine: Machine) -> Campaign:
    """A supply of `size` bearings. `stiffness` gives each tested one, by its place, as a share of the prototype's."""
    campaign = Campaign(
        id=f"B-{number:03}",
        protocol="en15129/elastomeric/acceptance",
        device=DEVICE,
        serials=[f"{number}{place:02}" for place in range(1, size + 1)],
        date=date,
        machine=machine,
        details={"customer": "Example Construction", "site": f"Example building {number}", "reference": {"kv": KV}},
    )
    bench = Bench(campaign.id)
    for place, share in stiffness.items():
        serial = campaign.serials[place - 1]
        bearing = Rubber(ke=1.05 * share * bench.scatter(0.012), damping=bench.scatter(0.04))
        campaign.run(serial, "compression", bench.compression(KV * share * bench.scatter(0.04), LOAD))
        campaign.run(serial, "shear", bench.cycles(bearing, [_PRODUCTION], LOAD))
        campaign.observe(serial, "visual")
    return campaign


def conforming_supply() -> Campaign:
    """Twelve bearings, four of them tested. One shear test stopped early, and was run again."""
    campaign = supply(14, datetime.date(2026, 3, 9), 12, {1: 1.0, 4: 0.98, 8: 1.02, 12: 0.99}, PLAIN)
    stopped = next(run for run in campaign.runs if (run["serial"], run["test"]) == ("1408", "shear"))
    bench, bearing = Bench("retest"), Rubber(ke=1.07)
    campaign.logs[str(stopped["file"])] = PLAIN.write(bench.cycles(bearing, [_FULL._replace(cycles=2)], LOAD))
    reason = "The hydraulic pump tripped after cycle 2."
    campaign.run(
        "1408", "shear", bench.cycles(replace(bearing, scragging=0.06), [_PRODUCTION], LOAD), "retest", retest=reason
    )
    return campaign


def soft_supply() -> Campaign:
    """Twelve bearings, four of them tested, of which one is a quarter too soft."""
    return replace(supply(15, datetime.date(2026, 4, 20), 12, {1: 0.99, 4: 1.01, 7: 0.75, 11: 0.98}, ITALIAN), rig=RIG)


def rejected_supply() -> Campaign:
    """Four bearings, all tested since one of them is too soft. The demo rejects that one."""
    return replace(supply(16, datetime.date(2026, 5, 11), 4, {1: 1.0, 2: 0.76, 3: 0.99, 4: 1.02}, PLAIN), rig=RIG)


def earlier_supplies() -> list[Campaign]:
    """Six small supplies that all conform, while their stiffness drifts upwards by 2.5% from each to the next."""
    return [
        supply(8 + n, datetime.date(2025, 4 + n, 14), 8, dict.fromkeys((1, 5), 0.97 + 0.025 * n), PLAIN)
        for n in range(6)
    ]


def lead_rubber_supply() -> Campaign:
    """Eight lead-rubber bearings, two of them tested, and judged on K2 and Qd."""
    campaign = Campaign(
        id="L-003",
        protocol="en15129/elastomeric/acceptance",
        device=LEAD_RUBBER,
        serials=[f"L{place:02}" for place in range(1, 9)],
        date=datetime.date(2026, 2, 16),
        machine=LABVIEW,
        details={"reference": {"kv": 1450}},
    )
    bench = Bench(campaign.id)
    for serial in ("L01", "L05"):
        bearing = Yielding(11.0, 1.06 * bench.scatter(0.04), 124 * bench.scatter(0.04), heating=0.09)
        campaign.run(serial, "compression", bench.compression(1450 * bench.scatter(0.05), 1585))
        campaign.run(serial, "shear", bench.cycles(bearing, [Sine(160, 0.5, 5)], 1585, samples=150))
        campaign.observe(serial, "visual")
    return campaign
