"""Pages and searches at 100,000 runs beside 10,000, and the ingest of 1,000 logs on two cores beside one (Linux).

Give `pages` or `ingest` to run only that half.
"""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median_low
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from sqlmodel import SQLModel

from dashboard import session
from labkit.lab.access import Lab
from labkit.lab.design.calibrations import release_calibration
from labkit.lab.design.fitting import calibrate_runs
from labkit.lab.design.forms import CalibrationForm
from labkit.lab.supplies.batches import count_batches
from labkit.lab.supplies.ingesting import ingest
from labkit.store.store import DATABASE, Store
from tests.api.clients import client_of, ok
from tests.benchmarks.timing import Cost, best_calls, report
from tests.dashboard.visiting import Screen
from tests.labs import TESTER
from tests.reports.certificate.papers import SAMPLE, table, write_supply

DEVICE_TYPES, DEVICES_A_BATCH = 10, 5
LOGS, ROWS = 1000, 20_000  # The same size of log as in bench_check.
# A process's peak memory starts from its parent's, so a small one stands between this and the command.
MEASURE = "import sys; from tests.benchmarks.timing import process_cost; print(*process_cost(*sys.argv[1:]))"
ROUNDS = 5
SHARED = ("manufacturer", "device_type", "device_sheet", "protocol_copy")
NAMES = {"raw_file": ("sha256",), "batch": ("code", "search_key")}


def write_seed(folder):
    """A lab of 100 runs: ten device types, each with a batch and a calibration. Some fail, and some are incomplete."""
    with contextlib.closing(Store.open(folder / "seed", create=True, database_url="")) as store:
        lab = Lab(store, TESTER)
        for i in range(DEVICE_TYPES):
            terms = {"manufacturer": f"Maker {i}", "stiffness": 0.5 if i == 3 else 1.0, "observed": i != 4}
            serials = [f"{i}-{number}" for number in range(DEVICES_A_BATCH)]
            batch = ingest(lab, write_supply(folder / str(i), serials, code=f"B{i}", **terms)).batch
            release_calibration(lab, calibrate_runs(lab, CalibrationForm(model="bilinear", runs=(batch.runs[-1].id,))))
    return folder / "seed"


def multiply(seed, folder, copies):
    """A lab with `copies` of the seed's rows. Its archive is empty, so a page that read a log would fail."""
    folder.mkdir()
    with contextlib.closing(sqlite3.connect(shutil.copy(seed / DATABASE, folder))) as database, database:
        database.execute("PRAGMA journal_mode = OFF")
        tables = [each for each in SQLModel.metadata.sorted_tables if each.name not in SHARED]
        last = {
            each.name: database.execute(f'SELECT max(rowid) FROM "{each.name}"').fetchone()[0] or 0 for each in tables
        }
        for copy in range(1, copies):
            for each in tables:
                values = ", ".join(copied(each, column, copy, last) for column in each.columns)
                names = ", ".join(f'"{column.name}"' for column in each.columns)
                rows = f'SELECT {values} FROM "{each.name}" WHERE rowid <= {last[each.name]}'
                database.execute(f'INSERT INTO "{each.name}" ({names}) {rows}')
    return Lab(Store.open(folder, database_url=""), TESTER)


def copied(table, column, copy, last):
    """The SQL for a column's value in the `copy`th copy of a row."""
    if column.name in NAMES.get(table.name, ()):
        return f"{column.name} || '/{copy}'"
    target = table.name if column.name == "id" else next((key.column.table.name for key in column.foreign_keys), "")
    return f'"{column.name}" + {copy * last[target]}' if target in last else f'"{column.name}"'


def draw(lab, name, expected, **query):
    with mock.patch.multiple(session, _store=lambda _: lab.store, lab_for=lambda *_: lab):
        assert expected in Screen.at(name, **query).words


def fetch(client, path, key):
    assert ok(client.get(f"/api/v1/{path}"))[key]


def measure_pages(folder):
    seed = write_seed(folder)
    os.environ["LABKIT_LAB"] = str(seed)
    calls = {}
    for runs in (10_000, 100_000):
        lab = multiply(seed, folder / f"lab{runs}", runs // (2 * DEVICE_TYPES * DEVICES_A_BATCH))
        client, batches = client_of(lab), sum(count_batches(lab).values())
        assert batches * 2 * DEVICES_A_BATCH == runs
        calls |= {
            ("the overview", runs): partial(draw, lab, "overview", "Needs attention"),
            ("a batch page", runs): partial(draw, lab, "batch", "HDRB", id=batches // 2 + 1),
            ("API search for a serial", runs): partial(fetch, client, "search?text=7-3", "serials"),
            ("API search for a batch", runs): partial(fetch, client, "search?text=b7/5", "batches"),
            ("API search for calibrations", runs): partial(fetch, client, "calibrations?text=maker+7", "items"),
            ("API list of failed batches", runs): partial(fetch, client, "batches?status=fail", "items"),
        }
    best = best_calls(calls, repeats=7)
    for name in dict.fromkeys(name for name, _ in calls):
        small, large = best[name, 10_000], best[name, 100_000]
        figure = f"{large * 1000:.0f} ms at 100,000 runs against {small * 1000:.0f} ms at 10,000, {large / small:.2f}×"
        report(name, figure, "within 1 s and 2×", large <= min(1, 2 * small))


def write_logs(folder):
    """A sample device's two tests, sampled more finely, with noise of their own for each of many devices."""
    shutil.copy(SAMPLE / "device.toml", folder)
    random = np.random.default_rng(0)
    for test in ("compression", "shear"):
        log = pd.read_csv(SAMPLE / "logs" / f"1401-{test}.csv", comment="#")
        fine = {name: np.interp(np.linspace(0, len(log) - 1, ROWS), log.index, log[name]) for name in log}
        for serial in range(LOGS // 2):
            noisy = {
                name: (values + ("Time" not in name) * random.normal(0, 0.001 * np.ptp(values), ROWS)).round(5)
                for name, values in fine.items()
            }
            csv.write_csv(pa.table(noisy), folder / f"{serial}-{test}.csv")


def write_batches(folder, logs, logs_a_batch):
    paths = []
    for first in range(0, logs // 2, logs_a_batch // 2):
        serials = [str(serial) for serial in range(first, first + logs_a_batch // 2)]
        terms = {"device": "device.toml", "protocol": "en15129/elastomeric/acceptance", "simulated": True}
        parts = [table("", id=f"B{first}", serials=serials, **terms), table("[reference]", kv=1016)]
        for serial in serials:
            for test in ("compression", "shear"):
                parts.append(table("[[run]]", serial=serial, test=test, file=f"{serial}-{test}.csv", temperature=23))
        paths.append(folder / f"{logs}-{logs_a_batch}-{first}.toml")
        paths[-1].write_text("\n".join(parts), encoding="utf-8")
    return paths


def ingest_cost(folder, batches, cores):
    """Of the whole command, on those of this machine's `cores`. Memory is that of its largest process."""
    allowed = ",".join(str(sorted(os.sched_getaffinity(0))[core]) for core in cores)
    with tempfile.TemporaryDirectory(dir=folder) as lab:
        command = [sys.executable, "-c", MEASURE, "-m", "labkit", "ingest", *batches, "--lab", lab]
        printed = subprocess.check_output(["taskset", "-c", allowed, *command], stderr=subprocess.DEVNULL)
    return Cost(*map(float, printed.split()))


def side_by_side(folder, batches):
    """Two unrelated ingests at once, on a core each. Cores that a host shares out give less than twice the work."""
    with ThreadPoolExecutor(2) as threads:
        return max(threads.map(partial(ingest_cost, folder, batches), ([0], [1])))


def ingest_round(folder, batches):
    return ingest_cost(folder, batches, [0]), ingest_cost(folder, batches, [0, 1]), side_by_side(folder, batches)


def measure_ingest(folder):
    write_logs(folder)
    for title, logs_a_batch in (("in batches of 20", 20), ("in one batch", LOGS)):
        batches = write_batches(folder, LOGS, logs_a_batch)
        ones, twos, pairs = zip(*(ingest_round(folder, batches) for _ in range(ROUNDS)), strict=True)
        # A host's speed drifts, so each run is compared with its neighbour.
        gains = [one.seconds / two.seconds for one, two in zip(ones, twos, strict=True)]
        most = [2 * one.seconds / pair.seconds for one, pair in zip(ones, pairs, strict=True)]
        one, two, gain = median_low(ones), median_low(twos), median_low(gains)
        few = ingest_cost(folder, write_batches(folder, LOGS // 5, min(logs_a_batch, LOGS // 5)), [0, 1])
        name = f"ingest of {LOGS:,} logs of {ROWS:,} rows {title}"
        report(name, f"{two.seconds:.1f} s on two cores, {one.seconds:.1f} s on one, {gain:.2f}×", "1.6×", gain >= 1.6)
        print(f"  from {min(gains):.2f}× to {max(gains):.2f}×; two unrelated ingests gain {median_low(most):.2f}×")
        figure = f"{two.megabytes:.0f} MB against {few.megabytes:.0f} MB for a fifth of the logs"
        report(f"{name}, memory", figure, "flat, within 1.25×", two.megabytes <= 1.25 * few.megabytes)


def main():
    for name in ("LABKIT_DATABASE_URL", "LABKIT_ARCHIVE_URL"):
        os.environ.pop(name, None)
    for name, measure in (("ingest", measure_ingest), ("pages", measure_pages)):
        if name in (sys.argv[1:] or [name]):
            with tempfile.TemporaryDirectory() as folder:
                measure(Path(folder))


if __name__ == "__main__":
    main()
