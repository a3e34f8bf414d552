"""`check_batch` on 200 devices with two 20,000-row logs each, beside pandas reading the same files."""

import tempfile
from pathlib import Path
from time import perf_counter, process_time

import numpy as np
import pandas as pd

from labkit.lab.files.checking import check_batch
from labkit.lab.workers import Workers
from sample_data import rubber
from sample_data.campaign import Campaign
from tests.benchmarks.timing import best_processes, report

DEVICES, ROWS = 200, 20_000

READ = "import sys, pathlib, pandas\nfor log in pathlib.Path(sys.argv[1]).iterdir(): pandas.read_csv(log)"


def write_supply(folder):
    random = np.random.default_rng(0)
    time = np.linspace(0, 10, ROWS)
    load = rubber.LOAD * np.interp(time, [0, 2.5, 5, 7.5, 10], [0, 1.02, 0, 1.02, 0])
    tests = {
        "shear": {
            "Displacement [mm]": 150 * np.sin(np.pi * time),
            "Force [kN]": 1.05 * 150 * (np.sin(np.pi * time) + 0.3 * np.cos(np.pi * time)),
            "Axial load [kN]": np.full(ROWS, rubber.LOAD),
        },
        "compression": {"Axial load [kN]": load, "Vertical displacement [mm]": load / rubber.KV},
    }
    campaign = Campaign(
        id="benchmark",
        protocol="en15129/elastomeric/acceptance",
        device=rubber.DEVICE,
        serials=[f"{number:03}" for number in range(DEVICES)],
        details={"reference": {"kv": rubber.KV}},
    )
    for serial in campaign.serials:
        campaign.observe(serial, "visual")
        for test, channels in tests.items():
            noisy = {name: values + random.normal(0, 0.002 * values.max(), ROWS) for name, values in channels.items()}
            file = f"logs/{serial}-{test}.csv"
            campaign.logs[file] = pd.DataFrame({"Time [s]": time} | noisy).round(5).to_csv(index=False).encode()
            campaign.runs.append({"serial": serial, "test": test, "file": file, "temperature": 23})
    return campaign.write(folder)


def wall_and_cpu(call):
    wall, cpu = perf_counter(), process_time()
    call()
    return perf_counter() - wall, process_time() - cpu


def main():
    with tempfile.TemporaryDirectory() as name:
        batch = write_supply(Path(name))
        logs = batch.parent / "logs"
        assert check_batch(batch).verdict == "pass"

        def read():
            for log in logs.iterdir():
                pd.read_csv(log)

        rounds = [[wall_and_cpu(call) for call in (lambda: check_batch(batch), read)] for _ in range(3)]
        wall, cpu = np.min(rounds, axis=0).T
        costs = best_processes({"labkit": ["-m", "labkit", "check", batch], "pandas": ["-c", READ, logs]}, repeats=3)
    for title, ours, theirs in (
        ("check_batch, in one process", *wall),
        (
            f"labkit check, as a whole command on {Workers().count} cores",
            costs["labkit"].seconds,
            costs["pandas"].seconds,
        ),
    ):
        figure = f"{ours:.2f} s against {theirs:.2f} s for pandas, {ours / theirs:.2f}×"
        report(title, figure, "at most 3×", ours <= 3 * theirs)
    # Logs are parsed on a second thread, so wall time flatters check_batch wherever a core is free.
    print(f"check_batch, in CPU time: {cpu[0]:.2f} s against {cpu[1]:.2f} s for pandas, {cpu[0] / cpu[1]:.2f}×")


if __name__ == "__main__":
    main()
