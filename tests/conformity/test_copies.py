"""A copy is known by its noise, however it is disguised; separate recordings of like devices never are one."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from labkit.conformity.recorded.signature import signature_of
from labkit.conformity.validity.copies import copies, marks_of
from labkit.lab.files.checking import check_batch
from tests.simulation import KINDS, Level, Rig, Rubber, draw, draw_rig, draw_specimen, simulate

NOISY = Rig(samples=300, displacement_noise=0.0005, force_noise=0.002, hum=0.004, ringing=0.1)
BEARING = Rubber(1, 25, 8, scragging=0.1)


def groups(logs):
    return copies({name: marks_of(signature_of(*channels)) for name, channels in logs.items()})


def recorded(seed, rig=NOISY):
    channels = simulate(BEARING, [Level(150, 4)], rig, seed=seed).channels
    return np.array([channels["displacement"], channels["force"]])


def noise(log, size):
    return np.random.default_rng(9).normal(0, size, log.shape)


DISGUISES = {
    "cut": lambda log: log[:, 310:950],
    **{f"every {step}": lambda log, step=step: log[:, 1::step] for step in (2, 3, 4, 5, 10)},
    "offset": lambda log: log + np.array([[3.3], [0.5]]),
    "scaled": lambda log: (log * [[1.013], [0.93]]).round(4),
    "in other units": lambda log: (log / [[25.4], [4.448]]).round(5),
    "reversed": lambda log: log * [[1], [-1]],
    "rounded": lambda log: log.round(2),
    "rounded to a third of the noise": lambda log: log.round(1),
    "padded": lambda log: np.pad(log, [(0, 0), (2000, 70)]),
    "padded with noise": lambda log: np.hstack([noise(log, 0.1), log]),
    "only the force": lambda log: log + noise(log, 0.1) * [[1], [0]],
    "only the displacement": lambda log: log + noise(log, 0.4) * [[0], [1]],
    "all at once": lambda log: np.pad((1.02 * log[:, 150:-80:2] - 0.7).round(3), [(0, 0), (40, 40)], "edge"),
}


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("seed", range(3))
def test_a_disguised_copy_is_known(disguise, seed):
    logs = {"copy": DISGUISES[disguise](recorded(seed)), "other": recorded(seed + 10), "original": recorded(seed)}
    assert groups(logs) == [["copy", "original"]]


@pytest.mark.parametrize("seed", range(21))
def test_a_copy_from_any_rig_is_known(seed):
    run = draw(seed, KINDS[seed % 7])
    log = np.array([run.channels["displacement"], run.channels["force"]])
    copy = 0.98 * log[:, 3 : -4 : 2 if run.rig.samples > 40 else 1] + 1
    assert groups({"original": log, "copy": copy}) == [["original", "copy"]]


@pytest.mark.parametrize("seed", range(21))
def test_identical_devices_under_one_command_are_no_copies(seed):
    rng = np.random.default_rng(seed)
    specimen, sheet = draw_specimen(KINDS[seed % 7], rng)
    rig = replace(draw_rig(rng), idle=0, displacement_noise=rng.choice([0, 0.0005]), quantum=rng.choice([0, 0.001]))
    level = Level(sheet["design"]["displacement"], 4, waveform=rng.choice(["sine", "triangle"]))
    true = simulate(specimen, [level], rig, load=sheet["design"].get("axial_load")).true
    logs = [
        rig.record(true["time"], {role: true[role] for role in ("displacement", "force")}, 2, rng) for _ in range(8)
    ]
    assert groups({str(i): (log["displacement"], log["force"]) for i, log in enumerate(logs)}) == []


@pytest.mark.parametrize("digits", [2, 4, 12])
@pytest.mark.parametrize("samples", [24, 80, 1000])
def test_logs_without_noise_that_differ_are_no_copies(digits, samples):
    clean = recorded(0, Rig(samples=samples))
    assert groups({str(scale): (clean * [[1], [scale]]).round(digits) for scale in (1, 1.01, 0.97, 1.1)}) == []


@pytest.mark.parametrize("rows", [0, 1, 19, 20, 60])
@pytest.mark.parametrize("fill", [np.zeros, np.arange, lambda rows: np.arange(rows) % 2 * 1e30])
def test_a_log_with_no_noise_to_go_by_bears_no_mark(rows, fill):
    assert signature_of(np.arange(rows) * 1.0, fill(rows) * 1.0) == ""


def test_the_marks_are_those_that_labs_have_stored():
    """If this fails, stored signatures no longer match new ones: raise the evidence's `EDITION`."""
    steps = np.arange(400)
    log = np.array([steps * 0.37 % 50, steps * 0.11]) + steps**2 * 0.6180339887 % 1
    assert signature_of(*log)[:28] == "RPwfv9NhAEX8H7/TYQDCpF1bD9YA"


def test_groups_are_joined_through_the_marks_that_they_share():
    logs = {"a": {4, 8, 12}, "b": {16, 20}, "c": {4, 8, 16, 20}, "chance": {12, 24}, "d": {30}, "e": {30}}
    assert copies(logs) == [["a", "b", "c"], ["d", "e"]]


DEVICE = """kind = "elastomeric"
geometry = { diameter = 500, shim_diameter = 480, rubber_thickness = 150 }
design = { displacement = 150, axial_load = 1086, ke = 1.15, xi_e = 0.1 }
"""


def table(test, seed):
    if test == "shear":
        return pd.DataFrame(simulate(BEARING, [Level(150, 3)], NOISY, load=1086, seed=seed).channels)
    load, rng = np.interp(np.arange(600), [0, 500], [0, 1100]), np.random.default_rng(seed)
    noisy = {"axial_load": rng.normal(load, 2), "vertical_displacement": rng.normal(load / 1000, 0.002)}
    return pd.DataFrame({"time": np.arange(600) / 5} | noisy)


def objections(tmp_path, test, runs):
    """Why `check` sets aside each serial's run of `test`. `runs` are files with their settings, by serial."""
    units = {"time": "s", "force": "kN", "axial_load": "kN", "displacement": "mm", "vertical_displacement": "mm"}
    batch = 'id = "B"\nmanufacturer = "M"\ndevice = "device.toml"\nprotocol = "en15129/elastomeric/acceptance"\n'
    batch += f"serials = {list(runs)}\nreference = {{ kv = 1000 }}\n"
    for serial, (name, frame, settings) in runs.items():
        headings = {
            each: f"{each.replace('_', ' ').replace('axial', 'vertical')} [{units.get(each, 'mm')}]" for each in frame
        }
        frame.rename(columns=headings).to_csv(tmp_path / name, index=False, float_format="%.5f")
        batch += f'[[run]]\nserial = "{serial}"\ntest = "{test}"\nfile = "{name}"\ntemperature = 23\n{settings}\n'
    (tmp_path / "device.toml").write_text(DEVICE, encoding="utf-8")
    (tmp_path / "batch.toml").write_text(batch, encoding="utf-8")
    criterion = "design-ke" if test == "shear" else "type-kv"
    checks = [each for each in check_batch(tmp_path / "batch.toml").checks if each.criterion == criterion]
    return {each.serial: each.reason if each.status == "invalid" else None for each in checks}


@pytest.mark.parametrize("test", ["shear", "compression"])
def test_a_copy_with_other_columns_serves_no_other_device(test, tmp_path):
    original = table(test, 0)
    copy = original.iloc[4:, ::-1].assign(**{original.columns[2]: original.iloc[4:, 2] * 1.02})
    copy = copy.assign(vertical_displacement=np.sin(copy.time)) if test == "shear" else copy
    runs = {"1": ("1.csv", original, ""), "2": ("2.csv", copy, ""), "3": ("3.csv", table(test, 1), "")}
    found = objections(tmp_path, test, runs)
    assert found["3"] is None
    assert all("offered for serials 1 and 2 (one is a copy" in found[serial] for serial in "12")


@pytest.mark.parametrize(
    ("test", "serials", "shared"), [("shear", "12", True), ("shear", "1234", False), ("compression", "12", False)]
)
def test_only_a_pair_in_shear_shares_a_log(test, serials, shared, tmp_path):
    frame = table(test, 0)
    frame = frame.assign(force=frame.force * len(serials)) if test == "shear" else frame
    found = objections(tmp_path, test, dict.fromkeys(serials, ("log.csv", frame, f"specimens = {len(serials)}")))
    assert len(found) == len(serials)
    assert all(reason is None if shared else "only a pair in shear" in reason for reason in found.values())


def test_one_file_serves_as_many_devices_as_it_measured_apart(tmp_path):
    first, second = (table("compression", seed).vertical_displacement for seed in (1, 2))
    frame = table("compression", 0).iloc[:, :2].assign(upper=first, lower=second, third=second * 1.01)
    runs = {
        serial: ("stack.csv", frame, f'map = {{ vertical_displacement = "{column}:mm" }}')
        for serial, column in zip("123", ("upper", "lower", "third"), strict=True)
    }
    found = objections(tmp_path, "compression", runs)
    assert found["1"] is None
    assert all("serials 2 and 3" in found[serial] for serial in "23")
