"""The campaigns of a yielding steel device, and of a viscous damper."""

import datetime

from sample_data.bench import Bench, Sine
from sample_data.campaign import Campaign
from sample_data.machines import ITALIAN, LABVIEW
from sample_data.specimens import Damper, Yielding

STEEL = {
    "name": "Steel dissipator 330/120 (simulated)",
    "kind": "elasto-plastic",
    "design": {"displacement": 120, "k1": 20, "k2": 1.5, "qd": 148},
}
VISCOUS = {
    "name": "Viscous damper 800/150 (simulated)",
    "kind": "viscous",
    "design": {"displacement": 150, "velocity": 400, "c": 72.8, "alpha": 0.4}
    | {"temperature_min": -15, "temperature_max": 45},
}


def steel_qualification() -> Campaign:
    """One prototype for a supply of sixteen."""
    campaign = Campaign(
        id="Q-003",
        protocol="lg1998/elasto-plastic/qualification",
        manufacturer="Example Dampers",
        device=STEEL,
        serials=[f"E{place:02}" for place in range(1, 17)],
        date=datetime.date(2025, 11, 17),
        machine=ITALIAN,
    )
    bench, device = Bench(campaign.id), Yielding(20.4, 1.52, 151, heating=0.003)
    for test, level in (
        ("elastic", Sine(7.3, 0.1, 5)),
        ("quasi-static", Sine(120, 0.01, 10)),
        ("dynamic", Sine(120, 0.5, 5)),
        ("cycling", Sine(180, 0.01, 10)),
    ):
        campaign.run("E01", test, bench.cycles(device, [level], samples=160))
    campaign.observe("E01", "materials", "cycling")
    return campaign


def damper_qualification() -> Campaign:
    """The type tests on one damper: five velocities, at each of three temperatures."""
    campaign = Campaign(
        id="Q-004",
        protocol="en15129/viscous/qualification",
        manufacturer="Example Dampers",
        device=VISCOUS,
        serials=["D1"],
        date=datetime.date(2025, 12, 1),
        machine=LABVIEW,
    )
    bench, damper = Bench(campaign.id), Damper(c=74.5)
    campaign.run("D1", "low-velocity", bench.ramp(damper, 20, 0.08))
    for temperature in (23, -15, 45):
        for velocity in (4, 100, 200, 300, 400):
            record = bench.cycles(damper, [Sine.at_speed(100, velocity, 3)], temperature=temperature)
            label = f"{temperature}C".replace("-", "minus") + f"-{velocity}mms"
            campaign.run("D1", "constitutive", record, label, temperature=temperature)
    campaign.run("D1", "damping-efficiency", bench.cycles(damper, [Sine.at_speed(150, 400, 5)]))
    campaign.observe("D1", "pressure", "wind", "seal-wear")
    return campaign
