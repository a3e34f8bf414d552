"""Loss of strength: found wherever a simulated device is broken, and never in a sound one on any rig."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.special import erf

from labkit.analysis.review.strength import strength_loss, strength_notice, vertical_collapse
from labkit.devices import Device
from labkit.lab.files.reading import ReadOptions, load_log
from labkit.logs import Log
from tests.analysis.closed_forms import Ellipse, simulated_log
from tests.simulation import (
    KINDS,
    Bilinear,
    Damper,
    Level,
    Rig,
    Rubber,
    Slider,
    draw,
    draw_rig,
    draw_specimen,
    simulate,
)

SPECIMENS = {
    "elastomeric": Rubber(1, 25, 8, scragging=0.3, relaxation=0.15),
    "lead-rubber": Bilinear(15, 1, 60, True, 0.3, 2500),
    "curved-slider": Slider(0.05, 3000, slow=0.6, breakaway=0.5, heating=0.2),
    "flat-slider": Slider(0.05, slow=0.6, breakaway=0.5, heating=0.2),
    "elasto-plastic": Bilinear(20, 1, 200),
    "linear": Bilinear(6.5, 5, 50, True),
    "viscous": Damper(100, 0.3, 200),
}
SENSORS = Rig(samples=200, displacement_noise=0.0005, force_noise=0.002, lag=0.002)
PERIOD = 2.0


def cycled(kind):
    return simulate(SPECIMENS[kind], [Level(100, 6)], SENSORS, load=1000 if "slider" in kind else None).channels


def broken(channels, at, share, over=1e-9):
    kept = np.interp(channels["time"], [at, at + over], [1, share])
    return channels | {role: channels[role] * kept for role in channels if role.startswith("force")}


def loss_in(channels, kind=None):
    return strength_loss(Log("simulated.csv", channels), kind and Device(kind=kind))


def along(times, places, specimen, rig=SENSORS, seed=0):
    """The log of straight moves between `places` [mm], reached at `times` [s]."""
    t = np.linspace(0, times[-1], 8000)
    u = np.interp(t, times, places)
    force = specimen.force(u, t[1], np.full(len(t), 1000.0))
    return rig.record(t, {"displacement": u, "force": force}, times[-1] / 2, np.random.default_rng(seed))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("share", [0.0, 0.5])
def test_a_sudden_break_is_found_at_any_instant(kind, share):
    sound = cycled(kind)
    for at in PERIOD * np.r_[np.arange(0.13, 5.8, 0.173), 5.85, 5.9]:
        loss = loss_in(broken(sound, at, share), kind)
        assert loss is not None, at
        # In the first cycle there may be nothing to compare with until the device passes that way again.
        assert sound["time"][loss.sample] == pytest.approx(at, abs=(1.2 if at < 1.25 * PERIOD else 0.55) * PERIOD)
        assert loss.share == pytest.approx(share, abs=0.2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_break_in_the_last_three_per_cent_of_the_last_cycle_is_found(kind):
    assert loss_in(broken(cycled(kind), 5.97 * PERIOD, 0), kind).displacement == pytest.approx(-19, abs=4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cycles", [1, 3])
def test_half_the_force_lost_over_some_cycles_is_found(kind, cycles):
    sound = cycled(kind)
    loss = loss_in(broken(sound, 2.2 * PERIOD, 0.5, cycles * PERIOD), kind)
    assert 2 < sound["time"][loss.sample] / PERIOD < 2.2 + cycles


@pytest.mark.parametrize("kind", KINDS)
def test_a_break_in_a_trailing_part_cycle_is_found(kind):
    channels = {role: values[:1080] for role, values in cycled(kind).items()}
    assert loss_in(channels, kind) is None
    assert loss_in(broken(channels, 5.15 * PERIOD, 0.1), kind).reached == pytest.approx(100, abs=1)


def test_a_device_that_still_pushes_but_no_longer_pulls_has_lost_strength():
    channels = cycled("elasto-plastic")
    torn = np.where(channels["time"] > 7, np.minimum(channels["force"], 0), channels["force"])
    assert loss_in(channels | {"force": torn}, "elasto-plastic").share < 0.05


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (1, -1)])
@pytest.mark.parametrize(("kind", "share"), [("elastomeric", 0.03), ("elastomeric", 0.5), (None, 0.03)])
def test_a_ramp_says_how_far_it_got_before_it_broke(kind, signs, share):
    channels = broken(along([0, 100], [0, 400], SPECIMENS["elastomeric"]), 75, share)
    signed = {role: sign * channels[role] for role, sign in zip(("displacement", "force"), signs, strict=True)}
    loss = loss_in(signed, kind)
    assert (loss.displacement, loss.reached) == pytest.approx((300 * signs[0], 300), abs=2)
    assert loss.share == pytest.approx(share, abs=0.1)
    assert f"(sample {loss.sample + 1})" in strength_notice(loss).message


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("at", [4, 46])
def test_a_break_near_either_end_of_a_ramp_that_is_then_unloaded(kind, at):
    sound = along([0, 50, 100], [0, 300, 0], SPECIMENS[kind])
    assert loss_in(broken(sound, at, 0.35), kind).reached == pytest.approx(6 * at, abs=4)


def test_half_the_force_lost_in_a_pause_is_more_than_relaxation():
    sound = along([0, 20, 60, 90, 140], [0, 120, 120, 300, 0], SPECIMENS["linear"])
    assert loss_in(broken(sound, 40, 0.48), "linear").reached == pytest.approx(120, abs=2)


@pytest.mark.parametrize("kind", KINDS[:6])
@pytest.mark.parametrize("at", [2.7, 3.1, 3.45])
def test_a_settled_device_that_loses_three_tenths_at_once(kind, at):
    assert loss_in(broken(cycled(kind), at * PERIOD, 0.7), kind).share == pytest.approx(0.7, abs=0.08)


@pytest.mark.parametrize("offset", [-60, -45, 30, 45, 60])
def test_a_load_cell_far_off_its_zero_is_no_loss(offset):
    channels = simulate(Slider(0.05, 3000), [Level(25, 3, waveform="triangle")], SENSORS, load=1000).channels
    channels["force"] += offset
    assert (loss_in(channels, "curved-slider"), loss_in(channels)) == (None, None)


def test_a_last_sample_that_has_relaxed_at_the_centre_is_no_loss():
    channels = simulate(Rubber(1, 18, 8), [Level(120, 3)], Rig(samples=70)).channels
    channels["force"][-1] *= 0.65
    assert loss_in(channels, "elastomeric") is None


def test_a_slip_in_the_fixings_is_no_loss():
    channels = cycled("linear")
    slipped = channels["force"] - 5 * 12 * (channels["time"] > 5.5)
    assert loss_in(channels | {"force": slipped}, "linear") is None


@pytest.mark.parametrize(("times", "places"), [([0, 50, 100], [0, 300, 300]), ([0, 50, 100, 150], [0, 300, 300, 0])])
def test_a_bond_that_breaks_while_it_is_held(times, places):
    sound = along(times, places, SPECIMENS["elastomeric"])
    assert loss_in(sound, "elastomeric") is None
    assert loss_in(broken(sound, 80, 0.03), "elastomeric").reached == pytest.approx(300, abs=1)


@pytest.mark.parametrize("seed", [*range(70), 1851])
def test_sound_devices_on_drawn_rigs_lose_none_and_broken_ones_do(seed):
    run = draw(seed)
    bare = {role: run.channels[role] for role in ("displacement", "force")}
    assert [loss_in(run.channels, run.kind), loss_in(run.channels), loss_in(bare, run.kind)] == [None] * 3
    at = np.random.default_rng(seed).uniform(run.cycles[0].end, run.cycles[-1].start)
    assert loss_in(broken(run.channels, at, 0.03), run.kind) is not None


PROGRAMMES = [
    [Level(1, 3), Level(0.1, 3), Level(0.5, 3), Level(1, 3)],
    [Level(1, 2, 0.5), Level(1, 2, 0.05), Level(1, 2, 0.25)],
    [Level(0.2, 3), Level(1, 3), Level(0.2, 3, 0.1)],
    [Level(1, 12)],
]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(len(PROGRAMMES)))
def test_levels_at_other_speeds_and_amplitudes_are_no_loss(kind, seed):
    rng = np.random.default_rng(seed)
    specimen, sheet = draw_specimen(kind, rng)
    design = sheet["design"]
    levels = [replace(each, amplitude=each.amplitude * design["displacement"]) for each in PROGRAMMES[seed % 4]]
    run = simulate(specimen, levels, draw_rig(rng), load=design.get("axial_load"), seed=rng)
    assert (loss_in(run.channels, kind), loss_in(run.channels)) == (None, None)


@pytest.mark.parametrize(
    ("kind", "specimen"),
    [
        ("elastomeric", Rubber(1, 25, 8, scragging=0.9)),  # cycle 1 is 40% stiffer than cycle 3
        ("lead-rubber", Bilinear(15, 1, 90, True, 0.6, 1200)),
        ("curved-slider", Slider(0.1, 4000, slow=0.4, breakaway=1, heating=0.45, heating_path=1000)),
        ("flat-slider", Slider(0.05, slow=0.4, breakaway=1, heating=0.4, heating_path=1000)),
    ],
)
def test_strong_scragging_and_heating_are_no_loss(kind, specimen):
    channels = simulate(specimen, [Level(100, 10)], replace(SENSORS, ringing=0.15), load=1000).channels
    assert (loss_in(channels, kind), loss_in(channels)) == (None, None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_pauses_and_earthquakes_are_no_loss(kind, seed):
    rng = np.random.default_rng(seed)
    specimen = replace(SPECIMENS[kind], relaxation=0.4) if kind == "elastomeric" else SPECIMENS[kind]
    rig = replace(draw_rig(rng), samples=400, lag=0.01)
    pauses = along([0, 10, 40, 50, 80, 90, 120, 150], [0, 100, 100, 200, 200, 300, 300, 0], specimen, rig, seed)
    quake = gaussian_filter1d(rng.normal(size=600), 8) * np.hanning(600)
    quake = along(np.linspace(0, 30, 600), 150 * quake / np.abs(quake).max(), specimen, rig, seed)
    assert (loss_in(pauses, kind), loss_in(quake, kind), loss_in(quake)) == (None, None, None)


@pytest.mark.parametrize("amplitudes", [[150], [15, 75, 150, 300], [300, 30, 150]])
def test_the_mullins_effect_is_no_loss(amplitudes):
    """Ogden and Roxburgh's softening, to 55% of the virgin force at small strains, with 15% more by scragging."""
    true = simulate(Rubber(1, 15, 8, 2e-5, scragging=0.3), [Level(each, 3) for each in amplitudes]).true
    u = true["displacement"]
    force = true["force"] * (1 - 0.45 * erf(2 * (1 - u**2 / np.maximum(np.maximum.accumulate(u**2), 1e-9))))
    channels = SENSORS.record(true["time"], {"displacement": u, "force": force}, PERIOD, np.random.default_rng(0))
    assert (loss_in(channels, "elastomeric"), loss_in(channels)) == (None, None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("creeps_on", [0, 2, 8])
def test_letting_the_force_go_after_the_last_cycle_is_no_loss(kind, creeps_on):
    channels, rest = cycled(kind), np.linspace(0, 1, 100)[1:]
    after = {"time": 12 + 3 * rest, "displacement": creeps_on * rest, "force": channels["force"][-1] * (1 - rest)}
    assert loss_in({role: np.append(channels[role], after[role]) for role in after}, kind) is None


def test_a_slider_whose_load_is_taken_off_loses_none():
    t = np.linspace(0, 12, 2400)
    u, load = 100 * np.sin(np.pi * t), np.interp(t, [0, 4, 4.5, 8, 8.5], [2000, 2000, 800, 800, 0])
    channels = {"time": t, "displacement": u, "force": Slider(0.05, 3000).force(u, t[1], load + 1e-9)}
    assert loss_in(channels | {"axial_load": load}, "curved-slider") is None
    assert loss_in(channels, "curved-slider") is not None


def test_a_fall_that_every_cycle_repeats_is_the_shape_of_the_loop():
    channels = cycled("viscous")
    bypassed = channels["force"] * np.interp(np.abs(channels["displacement"]), [30, 55], [1, 0.1])
    assert loss_in(channels | {"force": bypassed}, "viscous") is None


def test_a_gap_in_the_log_is_no_loss():
    kept = np.r_[0:270, 730:1200]
    channels = {role: values[kept] for role, values in cycled("elasto-plastic").items()}
    assert strength_loss(Log("simulated.csv", channels, breaks=(270,)), Device(kind="elasto-plastic")) is None


@pytest.mark.parametrize("shape", ["clover", "circle", "line"])
def test_two_directions(shape):
    t = np.linspace(0, 12, 2400)
    place = {
        "clover": 100 * np.sin(np.pi * t) * np.exp(0.5j * np.pi * t),
        "circle": 100 * np.minimum(t, 1) * np.exp(1j * np.pi * t),
        "line": 100 * np.sin(np.pi * t) * np.exp(1.5j),
    }[shape]
    force = 1000 * (place / 3000 + 0.05 * np.exp(1j * np.angle(np.gradient(place))))
    true = {"displacement": place.real, "displacement_y": place.imag, "force": force.real, "force_y": force.imag}
    sound = SENSORS.record(t, true, 2, np.random.default_rng(0))
    assert loss_in(sound, "curved-slider") is None
    for at, share in [(0.3, 0.03), (5.2, 0.45), (11.55, 0.03)]:
        assert sound["time"][loss_in(broken(sound, at, share), "curved-slider").sample] == pytest.approx(at, abs=0.9)


def test_a_long_log_is_thinned_without_losing_the_instant():
    t = np.linspace(0, 20, 400_000)
    u = 100 * np.sin(np.pi * t) + np.random.default_rng(0).normal(0, 0.2, len(t))
    channels = {"time": t, "displacement": u, "force": 100 * np.sin(np.pi * t + 0.3)}
    assert loss_in(channels, "elastomeric") is None
    assert loss_in(broken(channels, 12.3, 0.5), "elastomeric").sample == pytest.approx(246_000, abs=300)


@pytest.mark.parametrize("seed", range(40))
def test_any_channels_get_an_answer(seed):
    rng = np.random.default_rng(seed)
    rows = int(rng.choice([1, 3, 8, 9, 20, 300]))
    roles = ["displacement", "force", "time", "axial_load", "displacement_y", "force_y"][: rng.integers(2, 7)]
    channels = {role: np.round(rng.normal(size=rows).cumsum() * rng.choice([0, 1, 100, 100])) for role in roles}
    for loss in (loss_in(channels, KINDS[seed % 7]), vertical_collapse(Log("simulated.csv", channels))):
        assert loss is None or (0 <= loss.sample < rows and 0 <= loss.share <= 1)


@pytest.mark.parametrize(
    ("file", "mapping", "kind"),
    [
        ("rubber-bearing/Test.mat", "displacement=d:cm force=f:tonf", "elastomeric"),
        ("friction-damper/0.5Hz36lbtension1amplitude.json", "time=1:s displacement=2:in force=3:kip", "elasto-plastic"),
        ("friction-damper/2Hz36lbtension0.5amplitude.json", "time=1:s displacement=2:in force=3:kip", "elasto-plastic"),
        ("mr-damper/ensaio.vali.1.mat", "time=Tout:s displacement=dist:mm force=forc:N", "viscous"),
        ("steel-connection/ufp_xyTestData.csv", "displacement=1:in force=2:kip", "elasto-plastic"),
    ],
)
def test_measured_devices_are_sound_until_their_force_is_halved(shared_data, file, mapping, kind):
    log = load_log(shared_data / file, ReadOptions(dict(each.split("=") for each in mapping.split())))
    assert (strength_loss(log), strength_loss(log, Device(kind=kind))) == (None, None)
    halved = log.channels["force"] * np.where(np.arange(log.rows) < 0.55 * log.rows, 1, 0.5)
    assert loss_in({**log.channels, "force": halved}, kind).sample == pytest.approx(0.55 * log.rows, rel=0.1)


def test_a_measured_wall_that_collapses_in_its_last_push(shared_data):
    log = load_log(shared_data / "masonry-walls/FD_S2_Mazzon2010.csv")
    loss = strength_loss(log)
    assert loss.sample > 0.99 * log.rows
    assert (loss.displacement, loss.share) == (pytest.approx(9.5, abs=1), pytest.approx(0.1, abs=0.05))


def pressed(loads, deflections, noise=0.003):
    rng, steps = np.random.default_rng(1), np.linspace(0, len(loads) - 1, 100 * len(loads))
    channels = {"axial_load": loads, "vertical_displacement": deflections}
    channels = {role: np.interp(steps, range(len(loads)), values) for role, values in channels.items()}
    return Log("simulated.csv", {role: x + rng.normal(0, noise * x.max(), len(x)) for role, x in channels.items()})


@pytest.mark.parametrize(
    ("loads", "deflections"),
    [
        ([0, 300, 1000, 300, 0, 300, 1000, 0], [0, 0.5, 1, 0.7, 0.3, 0.7, 1.05, 0.35]),
        ([0, 1000, 1000, 1000, 300, 0], [0, 1, 1.3, 1.5, 1.4, 0.6]),
        ([0, 1000, 1000, 0], [0, 1, 1.05, 1.05]),
        ([1000, 1000, 1000, 0], [1, 1.02, 1.03, 0.1]),
    ],
    ids=["cycles", "creep", "a set", "starts under load"],
)
@pytest.mark.parametrize("noise", [0, 0.003, 0.02])
def test_a_sound_bearing_under_a_press_does_not_collapse(loads, deflections, noise):
    assert vertical_collapse(pressed(loads, deflections, noise)) is None


@pytest.mark.parametrize(
    ("loads", "deflections"),
    [([0, 1000, 1000, 1000, 0], [0, 1, 1.05, 5, 4.5]), ([0, 1000, 200, 200], [0, 1, 1.3, 2])],
    ids=["sinks under a held load", "sheds its load"],
)
def test_a_collapse_under_a_press(loads, deflections):
    loss = vertical_collapse(pressed(loads, deflections))
    assert loss.displacement == pytest.approx(1.15, abs=0.2)
    assert loss.share < 0.4


@pytest.mark.parametrize("amplitudes", [[150, 30, 150], [150, 75], [150, 100, 50, 15], [150, 7.5]], ids=str)
@pytest.mark.parametrize("samples", [40, 200])
@pytest.mark.parametrize("xi", [0.1, 0.25])
def test_viscous_rubber_loses_no_strength_where_a_smaller_level_sets_in(amplitudes, samples, xi):
    log = simulated_log(Ellipse(xi=xi), np.repeat(amplitudes, 3), 0.0002, samples=samples)
    assert strength_loss(log, Device(kind="elastomeric")) is None


@pytest.mark.parametrize("samples", [25.3, 100.2, 100.7, 400.4])
@pytest.mark.parametrize("kind", ["elastomeric", "linear", None])
@pytest.mark.parametrize("rest", [0.011, 1])
def test_a_viscous_force_that_stops_with_the_rig_is_no_loss(samples, kind, rest):
    phase = np.arange(int((3 + rest) * samples) + 1) / samples
    u, speed = (wave(2 * np.pi * phase) * (phase < 3) for wave in (np.sin, np.cos))
    noise = np.random.default_rng(0).normal(0, 0.02, (2, len(u)))
    channels = {"time": 2 * phase, "displacement": 150 * u + noise[0], "force": 157 * u + 47 * speed + noise[1]}
    assert strength_loss(Log("simulated", channels), kind and Device(kind=kind)) is None


@pytest.mark.parametrize("seed", range(5))
def test_noise_on_a_dampers_slow_stroke_is_no_loss(seed):
    angle = np.linspace(0, 2 * np.pi, 1500)
    force = 0.17 * np.cos(angle) + np.random.default_rng(seed).normal(0, 0.2, len(angle))
    log = Log("simulated", {"time": 200 * angle, "displacement": 10 * np.sin(angle), "force": force})
    assert strength_loss(log, Device(kind="viscous")) is None


@pytest.mark.parametrize(("amplitude", "share"), [(15, 0.0), (15, 0.03), (40, 0.1), (15, 1.0), (40, 0.7)])
def test_a_spring_that_is_dead_in_later_small_cycles_has_lost_its_strength(amplitude, share):
    phase = np.linspace(0, 12 * np.pi, 601)
    later = phase > 6 * np.pi
    size = np.where(later, amplitude, 150)
    force = size * (np.sin(phase) + 0.25 * np.cos(phase)) * np.where(later, share, 1)
    found = loss_in({"time": phase / np.pi, "displacement": size * np.sin(phase), "force": force}, "elastomeric")
    assert (found is not None) == (share < 0.5)
