"""Writes the sample structures and their simulated records: `python -m sample_data.shaking [FOLDER]`.

A record is seeded noise under an envelope, its Fourier amplitudes corrected until its spectrum is near the site's.
"""

import sys
from pathlib import Path

import numpy as np

from labkit.logs import Floats
from labkit.response.motions.spectra import ntc2018

_LABEL = "# Simulated: no such structure stands, and no such device was made or tested.\n"
_HAZARD = (0.19, 2.5, 0.3, "C")
_SITE = """
[site]
code = "ntc2018"
ag = {}
f0 = {}
tc_star = {}
soil = "{}"
""".format(*_HAZARD)
_STEP, _SAMPLES, _PADDED = 0.02, 1251, 8192
_PAIRS, _ROUNDS = 7, 8
_VERTICAL = 0.5
"""The vertical component's share of the horizontal ones' strength."""

_STOREY = """
[[floor]]
mass = "{mass} t"
stiffness = {stiffness}
damping = {damping}
height = "3.2 m"
"""
_GRID = "".join(
    f"    {', '.join(f'[{x}, {y}]' for x in range(-12000, 12001, 6000))},\n" for y in range(-9000, 9001, 6000)
)
_BUILDING = f"""name = "Clinic (simulated)"

[[floor]]
mass = "560 t"
plan = ["26 m", "20 m"]
centre = [600, 400]
{3 * _STOREY.format(mass=540, stiffness=1400, damping=2.5)}
[[device]]
name = "bearing"
model = "bouc-wen"
parameters = {{ k1 = 6, k2 = 0.8, qd = 38 }}
sheet = "../rubber-qualification/device.toml"
bounds = {{ lower = 0.8, upper = 1.35 }}
at = [
{_GRID}]

[wall]
gap = 250
law = "kelvin-voigt"
stiffness = 2000
restitution = 0.65

[neighbour]
structure = "school.toml"
side = "+x"
gap = 250
{_SITE}
[site.slv]
ag = 0.15
f0 = 2.5
tc_star = 0.29
"""
_SCHOOL = 'name = "School (simulated)"\n' + 2 * _STOREY.format(mass=450, stiffness=300, damping=1.8)
_BRIDGE = f"""name = "Viaduct (simulated)"

[[floor]]
mass = "1630 t"
plan = ["120 m", "12 m"]

[deck]

[[device]]
name = "pier"
model = "fp1"
parameters = {{ mu = 0.05 }}
sheet = "../slider-qualification/device.toml"
at = [[-20000, -3000], [-20000, 3000], [20000, -3000], [20000, 3000]]
load = 2660
pier = {{ mass = "50 t", stiffness = 230, damping = 0.34, height = "9 m" }}

[[device]]
name = "abutment"
model = "fp1"
parameters = {{ mu = 0.05 }}
sheet = "../slider-qualification/device.toml"
at = [[-60000, -3000], [-60000, 3000], [60000, -3000], [60000, 3000]]

[[device]]
name = "damper"
model = "viscous"
parameters = {{ c = 15, alpha = 0.4, k = 200 }}
capacity = 200
at = [[-60000, 0], [60000, 0]]
{_SITE}"""


def record(seed: int) -> Floats:
    """Ground acceleration [mm/s²]: 25 s, of which 10 s are at full strength."""
    time, frequencies = _STEP * np.arange(_SAMPLES), np.fft.rfftfreq(_PADDED, _STEP)
    envelope = np.interp(time, [0, 3, 13, 25], [0, 1, 1, 0]) ** 2
    tuned = np.geomspace(0.2, 12, 60)[:, None]
    oscillators = 1 / (1 - (frequencies / tuned) ** 2 + 0.1j * frequencies / tuned)
    target = ntc2018(*_HAZARD).acceleration(1 / tuned[:, 0])
    motion: Floats = envelope * np.random.default_rng(seed).standard_normal(_SAMPLES)
    # These shapes are taken out so that the ground ends at rest, and where it began.
    drifts, sums = np.array([envelope, envelope * time]), np.array([np.ones(_SAMPLES), time])
    for _ in range(_ROUNDS):
        fourier = np.fft.rfft(motion, _PADDED)
        found = np.abs(np.fft.irfft(oscillators * fourier)).max(axis=1)
        correction = np.interp(frequencies, [0, *tuned[:, 0], 25], [0, *(target / found), 0.5])
        motion = np.fft.irfft(fourier * correction)[:_SAMPLES] * np.minimum(20 * envelope, 1)
        motion -= np.linalg.solve(sums @ drifts.T, sums @ motion) @ drifts
    return motion


def _table(acceleration: Floats) -> str:
    rows = "".join(f"{_STEP * sample:.2f},{round(value)}\n" for sample, value in enumerate(acceleration.tolist()))
    return f"# Simulated: no instrument recorded this.\nTime [s],Acceleration [mm/s2]\n{rows}"


def files() -> dict[str, str]:
    """The text of each file, by its path within the folder."""
    structures = {"building.toml": _BUILDING, "school.toml": _SCHOOL, "bridge.toml": _BRIDGE}
    records = {
        f"records/{pair}{axis}.csv": _table(record(10 * pair + index))
        for pair in range(1, _PAIRS + 1)
        for index, axis in enumerate("xy")
    }
    vertical = {"records/1z.csv": _table(_VERTICAL * record(12))}
    return {name: _LABEL + text for name, text in structures.items()} | records | vertical


def main(arguments: list[str]) -> None:
    """Write the files into `structures`, beside this file, unless another folder is given."""
    folder = Path(arguments[0]) if arguments else Path(__file__).parent / "structures"
    for name, text in files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text.encode())
    print(folder)


if __name__ == "__main__":
    main(sys.argv[1:])
